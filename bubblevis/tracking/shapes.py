"""Each fit's outline and size: the patch if it is alone, else its completed ellipse."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils import large
from bubblevis._utils.arrays import Ints, Points, Record, Records
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.imaging.ellipses import half_size, point_at
from bubblevis.imaging.polygons import bounds, clip, contains, moments
from bubblevis.observation import Polygons
from bubblevis.segmentation.outlines import Outlines
from bubblevis.tracking.state import ALONE
from bubblevis.tracking.tracks import DETECTION

#: A bubble touches the wall if the gap under it is less than this many pixels plus this share of
#: its diameter. Blur hides so much liquid.
TOUCHING_PX, TOUCHING = 1.5, 0.08
#: Its patch must then end as near to the wall as this, in the same way.
_REACHING_PX, _REACHING = 4, 0.1
#: Outlines are drawn this many at a time, which bounds the memory.
_AT_ONCE = 8192
_SIDES = 24
#: The corners of a polygon with the area of the unit circle.
_CORNERS = math.sqrt(2 * math.pi / _SIDES / math.sin(2 * math.pi / _SIDES)) * np.array(
    [
        (math.cos(2 * math.pi * k / _SIDES), math.sin(2 * math.pi * k / _SIDES))
        for k in range(_SIDES)
    ]
)
#: A foot is measured this many pixels above the wall, clear of its blur.
_FOOT_PX = 1.5
#: It ends within this many diameters of the bubble's middle, and its two sides differ by less than
#: this many. Otherwise a neighbour is part of it.
_FOOT_REACH, _FOOT_LOPSIDED = 0.6, 0.35
#: In a crowd, the gap is read under the middle, and this many radii to either side.
_BESIDE = 0.3


def measure_detections(fits: Records, patches: Outlines) -> Records:
    """Return a row of DETECTION for each fit."""
    detections = large.zeros(len(fits), DETECTION)
    _measure(fits, patches.table, patches.points, detections)
    _mark_grounded(fits, patches.table, detections)
    return detections


def draw_outlines(fits: Records, patches: Outlines, rows: Ints) -> Polygons:
    """Return the polygons of the fits in these rows."""
    rows, offsets = np.ascontiguousarray(rows, np.int32), np.zeros(len(rows) + 1, np.int64)
    points = large.Growing()
    for start in range(0, len(rows), _AT_ONCE):
        part = rows[start : start + _AT_ONCE]
        points.add(_draw(fits, part, patches.table, patches.points, offsets[start:]).tobytes())
    return Polygons(points.array(np.float32).reshape(-1, 2), offsets)


@lean_kernel
def _room(patch: Record) -> int:
    """Clipping at the wall can add a point for every second one."""
    return int(2 * max(patch.count, _SIDES))


@lean_kernel
def _outline(row: Record, table: Records, points: Points, ring: Points, out: Points) -> int:
    patch = table[row.patch]
    whole = points[patch.start : patch.start + patch.count]
    if row.alone != ALONE:
        for k in range(_SIDES):
            ring[k, 0], ring[k, 1] = point_at(row.ellipse, _CORNERS[k, 0], _CORNERS[k, 1])
        whole = ring
    count = clip(whole, row.ellipse[0], row.wall, row.slope, out)
    if count < 3:
        count = clip(whole, 0.0, 1e9, 0.0, out)
    return count


@kernel
def _draw(fits: Records, rows: Ints, table: Records, points: Points, offsets: Ints) -> Points:
    """Return the points, and write where each polygon ends, counted on from ``offsets[0]``."""
    room = used = 0
    for i in rows:
        room += _room(table[fits[i].patch])
    ring, out = np.empty((_SIDES, 2), np.float32), np.empty((room, 2), np.float32)
    for k in range(len(rows)):
        used += _outline(fits[rows[k]], table, points, ring, out[used:])
        offsets[k + 1] = offsets[0] + used
    return out[:used]


@kernel
def _measure(fits: Records, table: Records, points: Points, detections: Records) -> None:
    room = 0
    for patch in table:
        room = max(room, _room(patch))
    ring, buffer = np.empty((_SIDES, 2), np.float32), np.empty((room, 2), np.float32)
    for i in range(len(fits)):
        row, detection, patch = fits[i], detections[i], table[fits[i].patch]
        detection.row, detection.frame, detection.wall, detection.seen = (
            i,
            row.frame,
            row.wall,
            row.seen,
        )
        detection.centre_x, detection.centre_y = row.ellipse[0], row.ellipse[1]
        detection.alone, detection.cut, detection.notched = (
            row.alone > 0,
            patch.cut > 0,
            patch.notches > 0,
        )
        detection.blur, detection.confidence = patch.blur, patch.confidence
        outline = buffer[: _outline(row, table, points, ring, buffer)]
        area, detection.x, detection.y, _, _ = moments(outline)
        left, detection.top, right, bottom = bounds(outline)
        detection.diameter = 2 * math.sqrt(max(area, 0.0) / math.pi)
        detection.width, detection.height = right - left, bottom - detection.top
        x = row.ellipse[0]
        lowest = row.ellipse[1] + half_size(row.ellipse)[1] * math.sqrt(1 + row.slope**2)
        detection.lift = row.wall - lowest
        whole = points[patch.start : patch.start + patch.count]
        if detection.lift < detection.diameter:
            detection.foot = _foot(whole, x, row.wall - _FOOT_PX, row.slope, detection.diameter)
        if row.alone == ALONE:
            gap = math.inf
            for k in range(len(outline)):
                gap = min(gap, row.wall + row.slope * (outline[k, 0] - x) - outline[k, 1])
            detection.gap = gap
        else:
            detection.gap = _clear_below(whole, x, lowest - 2, row.wall, _BESIDE * row.ellipse[2])


@kernel
def _mark_grounded(fits: Records, table: Records, detections: Records) -> None:
    """A patch touches the wall if it reaches down to it, and one of its bubbles stands there."""
    grounded = np.zeros(len(table), np.bool_)
    for i in range(len(detections)):
        detection, patch = detections[i], fits[i].patch
        stands = detection.gap < TOUCHING_PX + TOUCHING * detection.diameter
        reaches = (
            table[patch].bottom > detection.wall - _REACHING * detection.diameter - _REACHING_PX
        )
        grounded[patch] |= stands and reaches
    for i in range(len(detections)):
        detections[i].grounded = grounded[fits[i].patch]


@lean_kernel
def _foot(outline: Points, x: float, y: float, slope: float, diameter: float) -> float:
    """The length of the line through (x, y) that is inside, if that part is centred on x."""
    left, right = math.inf, -math.inf
    for i in range(len(outline)):
        ax, bx = outline[i - 1, 0] - x, outline[i, 0] - x
        a, b = y + slope * ax - outline[i - 1, 1], y + slope * bx - outline[i, 1]
        if (a > 0) != (b > 0):
            crossing = ax + (bx - ax) * a / (a - b)
            if abs(crossing) < _FOOT_REACH * diameter:
                left, right = min(left, crossing), max(right, crossing)
    if left > right:
        return math.nan if contains(outline, x, y) else 0.0
    centred = abs(left + right) < _FOOT_LOPSIDED * diameter
    return right - left if left < right and centred else math.nan


@lean_kernel
def _clear_below(outline: Points, x: float, top: float, wall: float, reach: float) -> float:
    """The length of liquid on the way down to the wall, in the column that has least."""
    least = math.inf
    if wall - top > 20 * reach:
        return wall - top - 2
    for column in (x - reach, x + 0.0, x + reach):
        clear, y = 0.0, wall - 0.25
        while y > top:
            clear += 0.0 if contains(outline, column, y) else 0.5
            y -= 0.5
        least = min(least, clear)
    return least
