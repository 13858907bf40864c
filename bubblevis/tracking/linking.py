"""Linking whole outlines from frame to frame.

Distances are in diameters, and times in transits: the frames that a rising bubble takes to move
its own diameter.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils import large
from bubblevis._utils.arrays import Floats, Ints, Mask, Record, Records
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.segmentation.outlines import LIKELY, Outlines

#: A link costs the step from the predicted place plus the logarithm of the change in size, and
#: may cost this much; more while a track is too young to have a speed.
_MOST_COST, _MOST_COST_YOUNG = 0.75, 1.3
#: The limit falls by this factor for a track that was lost, and for an outline that is not sure.
_STRICTER = 0.6
#: The network places an edge no better than this many pixels, however small the bubble.
_SLACK = 4.0
#: For how many transits a track waits for its bubble, in the open and behind another.
_WAIT_OPEN, _WAIT_BEHIND = 0.4, 2.0
_LEAST_WAIT = 2
#: The transit that is assumed, in frames, until bubbles have been seen to move.
_USUAL_TRANSIT = 10.0
#: A change in size costs this much more: a bubble grows and merges quickly, but shrinks slowly.
_GROWING, _SHRINKING = 0.7, 1.2
#: A sure outline, and a track that is long and was just seen, are served first, with this weight.
_RANK = 0.3
#: What it costs to leave a pair unlinked, which is more than any link that is allowed.
_UNLINKED = 2.2
#: A centre also moves as an outline grows or merges. So the speed is learnt only while the
#: logarithm of the diameter changes by less than this.
_STEADY = 0.15
#: The speed is a mean over this many transits, in which one frame has at most this weight.
_MEMORY, _QUICKEST = 0.25, 0.7

#: ``right`` and ``down`` are its speed. ``behind`` says that another bubble covers its place.
_TRACK = np.dtype(
    [(name, "f8") for name in ("x", "y", "right", "down", "diameter")]
    + [(name, "i8") for name in ("number", "age", "missed")]
    + [("behind", "?")],
    align=True,
)
#: A bubble rises if it moves by this many diameters in a frame. The transit is that of this
#: quantile of the speeds, since the slower bubbles are still on the wall.
_RISING, _FASTER = 0.002, 0.7


def link(outlines: Outlines) -> tuple[NDArray[np.int64], float]:
    """Return each outline's track, from 1, and the recording's transit in frames."""
    transit = _transit(outlines.table, _link(outlines, _USUAL_TRANSIT))
    return _link(outlines, transit), transit


def _link(outlines: Outlines, transit: float) -> NDArray[np.int64]:
    from scipy.optimize import linear_sum_assignment

    numbers, tracks, count = np.zeros(len(outlines.table), np.int64), np.zeros(0, _TRACK), 0
    for start, stop in pairwise(outlines.starts.tolist()):
        new = outlines.table[start:stop]
        costs, allowed = _predict(tracks, new)
        rows, columns = linear_sum_assignment(costs)
        own = numbers[start:stop]
        tracks, count = _update(tracks, new, rows, columns, allowed, own, count, transit)
    return numbers


@lean_kernel
def _diameter(outline: Record) -> float:
    return math.sqrt(4 / math.pi * max(outline.area, 1))


@kernel
def _predict(tracks: Records, new: Records) -> tuple[Floats, Mask]:
    """Move the tracks on. Return what each pair with an outline costs, and which are allowed."""
    costs, allowed = np.zeros((len(tracks), len(new))), np.zeros((len(tracks), len(new)), np.bool_)
    for i in range(len(tracks)):
        track = tracks[i]
        track.x, track.y = track.x + track.right, track.y + track.down
        track.missed, track.behind = track.missed + 1, False
        lost, before = track.missed > 1, track.diameter + _SLACK
        most = (_MOST_COST_YOUNG if track.age < 2 else _MOST_COST) * (_STRICTER if lost else 1)
        for j in range(len(new)):
            outline, sure = new[j], new[j].confidence >= LIKELY
            apart = math.sqrt((track.x - outline.x) ** 2 + (track.y - outline.y) ** 2)
            track.behind |= sure and apart < _diameter(outline) / 2
            after = _diameter(outline) + _SLACK
            cost = apart / max(before, after)
            if cost < most:
                cost += (_GROWING if after > before else -_SHRINKING) * math.log(after / before)
                if cost < most * (1 if sure else _STRICTER):
                    rank = 1 - outline.confidence + lost + 1 / (1 + track.age)
                    costs[i, j], allowed[i, j] = min(cost + _RANK * rank - _UNLINKED, 0), True
    return costs, allowed


@kernel
def _update(
    tracks: Records,
    new: Records,
    rows: Ints,
    columns: Ints,
    allowed: Mask,
    numbers: Ints,
    count: int,
    transit: float,
) -> tuple[Records, int]:
    """Write the outlines' track ``numbers``. Return the tracks that go on, and the last number."""
    for k in range(len(rows)):
        if allowed[rows[k], columns[k]]:
            track, outline = tracks[rows[k]], new[columns[k]]
            track.age += 1
            if abs(math.log(_diameter(outline) / track.diameter)) < _STEADY:
                rate = max(1 / track.age, min(1 / (_MEMORY * transit), _QUICKEST)) / track.missed
                track.right += rate * (outline.x - track.x)
                track.down += rate * (outline.y - track.y)
            track.x, track.y, track.diameter = outline.x, outline.y, _diameter(outline)
            track.missed, numbers[columns[k]] = 0, track.number
    kept, used = np.zeros(len(tracks) + len(new), tracks.dtype), 0
    for track in tracks:
        patience = min((_WAIT_BEHIND if track.behind else _WAIT_OPEN) * transit, track.age)
        if track.missed <= max(patience, _LEAST_WAIT):
            kept[used] = track
            used += 1
    for j in range(len(new)):
        if numbers[j] == 0:
            track, used, count = kept[used], used + 1, count + 1
            track.x, track.y, track.diameter = new[j].x, new[j].y, _diameter(new[j])
            track.number = numbers[j] = count
    return kept[:used], count


def _transit(table: Records, tracks: NDArray[np.int64]) -> float:
    """The transit of the faster bubbles, each weighted by its area."""
    order = np.argsort(tracks, kind="stable")
    rows, lag = large.taken(table, order), 4
    before, after = rows[:-lag], rows[lag:]
    kept = (tracks[order][:-lag] == tracks[order][lag:]) & (after["confidence"] >= LIKELY)
    speeds = (before["y"] - after["y"])[kept] / (after["frame"] - before["frame"])[kept]
    areas = after["area"][kept].clip(1)
    speeds /= np.sqrt(4 / np.pi * areas)
    rising = speeds > _RISING
    if rising.sum() < 2 * lag:
        return _USUAL_TRANSIT
    speed = np.quantile(speeds[rising], _FASTER, weights=areas[rising], method="inverted_cdf")
    return float(1 / speed)
