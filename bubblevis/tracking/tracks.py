"""Each bubble's detections as one track, and the graph of merges and splits between tracks."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from bubblevis._utils import large
from bubblevis._utils.arrays import Image, Ints, Mask, Points, Record, Records
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.imaging.polygons import contains
from bubblevis.segmentation.backlit.optics import Optics
from bubblevis.segmentation.outlines import Outlines

#: One bubble in one frame, in pixels. ``gap`` is the liquid seen between it and its wall, and
#: ``lift`` how far its ellipse's lowest point is above the wall. ``foot`` is the width of the
#: vapour that stands on the wall straight under it; NaN where a neighbour is in the way.
#: ``centre`` is its ellipse's, and ``grounded`` says that its patch touches the wall.
DETECTION = np.dtype(
    [(name, "f4") for name in ("x", "y", "diameter", "width", "height", "top", "gap", "lift")]
    + [(name, "f4") for name in ("foot", "wall", "seen", "centre_x", "centre_y", "blur")]
    + [("confidence", "f4")]
    + [
        ("row", "i4"),
        ("frame", "i4"),
        ("alone", "?"),
        ("cut", "?"),
        ("notched", "?"),
        ("grounded", "?"),
    ],
    align=True,
)

#: A bubble comes out of a patch if its centre is in it, or within this many diameters of its edge.
_OUT_OF = 0.6
#: It lies in another bubble if its centre is in that one's ellipse, widened by this share of its
#: own radius and then by this factor.
_WIDER_BY, _WIDER = 0.7, 1.1
#: The background has an edge where it changes by this share of a bubble's contrast.
_STATIC_EDGE = 0.4
#: A fringe keeps its top and its middle within these shares of its width, plus a pixel, of such an
#: edge; it does so in this share of its frames; and it wanders by under this many diameters.
_TOP_NEAR, _MIDDLE_NEAR, _CLINGING, _WANDERING = 0.15, 0.25, 0.85, 3


@dataclass(eq=False)
class Track:
    """One bubble through time. ``rows`` is of DETECTION."""

    number: int
    rows: Records
    parent: Track | None = None  # what it came out of
    host: Track | None = None  # what it went into
    from_wall: bool = False  # whether it came out of vapour that stood on the wall
    surfaced: bool = False  # whether it ended at the free surface
    guests: list[Track] = field(default_factory=list)  # what went into it

    @property
    def first(self) -> int:
        return int(self.rows["frame"][0])

    @property
    def last(self) -> int:
        return int(self.rows["frame"][-1])

    def at(self, frame: float) -> Record:
        """Return the first detection in or after a frame, or else the last."""
        index = int(self.rows["frame"].searchsorted(frame))
        found: Record = self.rows[min(index, len(self.rows) - 1)]
        return found


def build_tracks(fits: Records, detections: Records, patches: Outlines) -> list[Track]:
    """Group the detections by bubble, and link each track to those it began and ended in."""
    tracks = connect(detections, fits["track"])
    firsts = np.array([track.rows["row"][0] for track in tracks], np.int64)
    began = _from_wall(firsts, detections, fits, patches.table, patches.points)
    for track, from_wall in zip(tracks, began.tolist(), strict=True):
        track.from_wall = from_wall
    return tracks


def connect(table: Records, numbers: Ints) -> list[Track]:
    """Group rows of DETECTION, in frame order, by track; link each track to its parent and host."""
    numbers = np.ascontiguousarray(numbers, np.int32)
    order, counts = np.argsort(numbers, kind="stable"), np.bincount(numbers)
    used, grouped = np.flatnonzero(counts), large.taken(table, order)
    stops = counts.cumsum()[used]
    starts = stops - counts[used]
    ranges = zip(used.tolist(), starts.tolist(), stops.tolist(), strict=True)
    tracks = {n: Track(n, grouped[start:stop]) for n, start, stop in ranges}
    parents = _around(table, numbers, order[starts], -1).tolist()
    hosts = _around(table, numbers, order[stops - 1], 1).tolist()
    for track, parent, host in zip(tracks.values(), parents, hosts, strict=True):
        track.parent, track.host = tracks.get(parent), tracks.get(host)
        if track.host:
            track.host.guests.append(track)
    return list(tracks.values())


def without_fringes(tracks: list[Track], optics: Optics) -> list[Track]:
    """Drop the slivers that flicker along a static edge, such as a trembling seam bubble's rim."""
    steps = cv2.morphologyEx(optics.background, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    clear = (steps < _STATIC_EDGE * optics.contrast).astype(np.uint8)
    away = np.asarray(cv2.distanceTransform(clear, cv2.DIST_L2, 3), np.float32)
    fringes = {track for track in tracks if _clings(track.rows, away)}
    for track in tracks:
        track.parent = None if track.parent in fringes else track.parent
        track.host = None if track.host in fringes else track.host
        track.guests = [guest for guest in track.guests if guest not in fringes]
    return [track for track in tracks if track not in fringes]


@lean_kernel
def _rows_of_frame(table: Records, near: int, step: int) -> tuple[int, int]:
    """The first and last rows, plus one, of the frame before or after that of row ``near``."""
    frame, one = table[near].frame, near
    while 0 <= one < len(table) and table[one].frame == frame:
        one += step
    other = one
    while 0 <= other < len(table) and table[other].frame == frame + step:
        other += step
    return (one, other) if step > 0 else (other + 1, one + 1)


@kernel
def _around(table: Records, numbers: Ints, rows: Ints, step: int) -> Ints:
    """For each row, the track that holds most of it in the frame before or after; else -1."""
    found = np.full(len(rows), -1)
    for k in range(len(rows)):
        row, least = table[rows[k]], _WIDER
        margin = _WIDER_BY * row.diameter / 2 + 1
        start, stop = _rows_of_frame(table, rows[k], step)
        for i in range(start, stop):
            other = table[i]
            across = (other.x - row.x) / (other.width / 2 + margin)
            down = (other.y - row.y) / (other.height / 2 + margin)
            distance = math.sqrt(across * across + down * down)
            if distance < least and numbers[i] != numbers[rows[k]]:
                least, found[k] = distance, numbers[i]
    return found


@kernel
def _from_wall(rows: Ints, table: Records, fits: Records, patches: Records, points: Points) -> Mask:
    """Tell which rows are, or just were, part of a patch that is on the wall."""
    found = np.zeros(len(rows), np.bool_)
    for k in range(len(rows)):
        row = table[rows[k]]
        found[k] = row.grounded
        start, stop = _rows_of_frame(table, rows[k], -1)
        for i in range(start, stop):
            if table[i].grounded and not found[k]:
                patch = patches[fits[i].patch]
                outline, nearest = points[patch.start : patch.start + patch.count], math.inf
                for n in range(len(outline)):
                    nearest = min(
                        nearest, (outline[n, 0] - row.x) ** 2 + (outline[n, 1] - row.y) ** 2
                    )
                found[k] = nearest < (_OUT_OF * row.diameter) ** 2 or contains(
                    outline, row.x, row.y
                )
    return found


@lean_kernel
def _clings(rows: Records, away: Image) -> bool:
    """A bubble's top soon grows clear of its edge. ``away`` is each pixel's distance from one."""
    width = diameter = 0.0
    highest, lowest, near = math.inf, -math.inf, 0
    for row in rows:
        width, diameter = max(width, row.width), max(diameter, row.diameter)
        highest, lowest = min(highest, row.top), max(lowest, row.top)
    for row in rows:
        column = away[:, min(max(round(row.x), 0), away.shape[1] - 1)]
        top = column[min(max(round(row.top + 0.5), 0), len(column) - 1)]
        middle = column[min(max(round(row.y), 0), len(column) - 1)]
        near += top < 1 + _TOP_NEAR * width and middle < 1 + _MIDDLE_NEAR * width
    return bool(near > _CLINGING * len(rows) and lowest - highest < _WANDERING * diameter)
