"""The steps of each track: the detections in which it has changed enough to be read again.

A bubble that grows in 10 frames and one that takes 1,000 have about as many steps, so one model
reads both. Steps also leave marks on a map, which shows where bubbles grow again and again.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bubblevis._utils.arrays import Floats, Image, Ints, Mask, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis.tracking.tracks import Tracks

#: An edge must move by this many diameters for a new step. Outlines tremble about as much.
_STEP = 0.03
#: And by this many pixels.
_STEP_PX = 0.5
#: No more steps than this are taken in a transit, unless an outline jumps by three of them.
_MOST_STEPS = 24
#: The step grows by this factor for each further diameter, once a bubble has risen by its own.
_SPARSER = 3.0
#: What the map holds where an underside lies: growth, the starts of tracks, and time in transits.
MARKS = 3


@dataclass(frozen=True)
class Steps:
    rows: Ints  # those of the tracks' rows that are steps
    starts: Ints  # each track's first step, and one more for the end
    marks: Floats  # (height + 1, width + 1, MARKS): the map, summed from its top left corner
    usual: float  # the diameter of the usual bubble


def steps_of(tracks: Tracks, shape: tuple[int, ...], wall: Points | None = None) -> Steps:
    """Take the steps. A ``wall`` that the user gave counts as a place where bubbles grow."""
    taken, marks = np.zeros(len(tracks.rows), np.bool_), np.zeros((*shape, MARKS), np.float32)
    _take(tracks.rows, tracks.starts, tracks.transit, taken, marks)
    rows = np.flatnonzero(taken)
    sizes = tracks.rows["diameter"][rows[:: len(rows) // 5000 + 1]]
    usual = float(np.average(sizes, weights=sizes)) if len(rows) else 1.0
    if wall is not None:
        line = cv2.polylines(
            np.zeros(shape, np.uint8), [wall.round().astype(np.int32)], False, (1,)
        )
        marks += line[..., None] / np.float32(usual)
    summed = np.asarray(cv2.integral(marks, sdepth=cv2.CV_64F), np.float64)
    return Steps(rows, rows.searchsorted(tracks.starts), summed, usual)


@kernel
def _take(rows: Records, starts: Ints, transit: float, taken: Mask, marks: Image) -> None:
    for track in range(len(starts) - 1):
        first, last = starts[track], starts[track + 1] - 1
        held, lowest, largest = rows[first], -math.inf, rows[first].diameter
        for i in range(first, last + 1):
            row = rows[i]
            bottom, frames = row.top + row.height, row.frame - held.frame
            lowest = max(lowest, bottom)
            risen = max((lowest - bottom) / row.diameter - 1, 0)
            change = max(abs(row.top - held.top), abs(bottom - held.top - held.height))
            change = max(change, abs(row.x - held.x), abs(row.width - held.width) / 2)
            change /= max(_STEP * row.diameter, _STEP_PX) * (1 + _SPARSER * risen)
            change += 3 * (row.alone != held.alone and not risen)
            due = change > 1 and frames * _MOST_STEPS >= transit
            if not (due or change >= 3 or i in (first, last)):
                continue
            taken[i] = taken[i - (change >= 3)] = True
            y = min(max(round(bottom), 0), marks.shape[0] - 1)
            x = min(max(round(row.x), 0), marks.shape[1] - 1)
            marks[y, x, 0] += min(max(math.log(row.diameter / largest), 0), 3 * _STEP)
            marks[y, x, 1] += i == first and row.frame > 0
            marks[y, x, 2] += min(frames / transit, 1)
            held, largest = row, max(largest, row.diameter)
