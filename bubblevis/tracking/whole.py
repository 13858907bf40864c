"""Tracks of outlines that are each one whole bubble, as the network draws them."""

from __future__ import annotations

import numpy as np

from bubblevis._utils import large
from bubblevis._utils.arrays import Ints, Points, Records
from bubblevis._utils.jit import lean_kernel
from bubblevis.observation import Polygons
from bubblevis.segmentation.outlines import LIKELY, Outlines
from bubblevis.tracking.linking import link
from bubblevis.tracking.tracks import DETECTION, Track, connect

#: A bubble counts as alone while this share of its outline lies outside all others.
_ALONE = 0.75
#: A track is believed where it has this many outlines, each within this many frames of the last.
#: A lone outline after a longer gap is more often a neck or a glint than the bubble that was lost.
_LEAST_FRAMES, _MOST_APART = 3, 3


def detections_of(outlines: Outlines) -> Records:
    """Return a row of DETECTION for each outline. Those that refer to a wall are left at 0."""
    found, table = outlines.table, large.zeros(len(outlines.table), DETECTION)
    for name in ("frame", "x", "y", "top", "confidence"):
        table[name] = found[name]
    table["row"] = np.arange(len(found))
    table["centre_x"], table["centre_y"] = found["x"], found["y"]
    table["diameter"] = np.sqrt(4 / np.pi * found["area"].clip(1))
    table["width"], table["height"] = found["right"] - found["left"], found["bottom"] - found["top"]
    table["seen"], table["cut"] = 1 - found["notches"] / found["count"], found["cut"] > 0
    table["alone"] = table["seen"] >= _ALONE
    return table


def whole_tracks(outlines: Outlines) -> tuple[list[Track], float]:
    """Return the tracks that the network is sure of, and the recording's transit in frames."""
    numbers, transit = link(outlines)
    table = detections_of(outlines)
    confidence = np.bincount(numbers, table["confidence"]) / np.bincount(numbers).clip(1)
    kept = (confidence >= LIKELY)[numbers] & (
        _run_lengths(numbers, table["frame"]) >= _LEAST_FRAMES
    )
    return connect(large.taken(table, np.flatnonzero(kept)), numbers[kept]), transit


def _run_lengths(numbers: Ints, frames: Ints) -> Ints:
    """For each outline, how many its track has in a row, with no long gap between them."""
    order, lengths = np.argsort(numbers, kind="stable"), np.empty(len(numbers), np.int32)
    breaks = (np.diff(numbers[order]) != 0) | (np.diff(frames[order]) > _MOST_APART)
    counts = np.diff(np.flatnonzero(breaks), prepend=-1, append=len(numbers) - 1)
    lengths[order] = counts.repeat(counts)
    return lengths


def polygons_at(outlines: Outlines, rows: Ints) -> Polygons:
    """Return the polygons of these rows of the outlines' table."""
    offsets = np.append(0, outlines.table["count"][rows].cumsum(dtype=np.int64))
    points = large.zeros(2 * int(offsets[-1]), np.float32).reshape(-1, 2)
    _copy(outlines.points, outlines.table["start"][rows], offsets, points)
    return Polygons(points, offsets)


@lean_kernel
def _copy(points: Points, starts: Ints, offsets: Ints, out: Points) -> None:
    for k in range(len(starts)):
        for i in range(offsets[k + 1] - offsets[k]):
            for axis in range(2):
                out[offsets[k] + i, axis] = points[starts[k] + i, axis]
