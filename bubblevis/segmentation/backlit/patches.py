"""The opaque patches of one frame. A patch is one bubble, or several that overlap."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Image, Ints, Points, Record, Records
from bubblevis._utils.jit import kernel
from bubblevis.imaging.pixels import Pixels, read_row
from bubblevis.imaging.polygons import bounds, contains, moments, normal, perimeter, resample
from bubblevis.segmentation.backlit.contours import (
    BRIGHTEST,
    PAD,
    close_cores,
    join_signs,
    smooth,
    spill,
    subtract_level,
    trace,
    turning,
)
from bubblevis.segmentation.backlit.optics import Maps
from bubblevis.segmentation.outlines import EDGE, HIDDEN, NOTCH

#: A patch with no notch is stored with at most this many points.
_PLAIN_POINTS = 28
#: An outline that turns inward by more than this sine (17 degrees) has a notch.
_NOTCH = -0.3
#: A patch must be this much more opaque than the floor somewhere.
_STRENGTH = 1.5
#: A ripple, or a static edge that shook, is eight times as long as it is thick. Its squared
#: stretch is then over the first number, and its area for each point of outline under the second.
_SLIVER, _SLIVER_PX = 0.94, 2.5
#: A plume's edge is over this many pixels wide, and as wide as the plume.
_DIFFUSE_PX = 3.5
#: An outline may have an open core if its squared length is this many times that of a circle.
_RAGGED = 1.5
#: An edge is the static picture's if the background beyond it has less than this share of light.
_STATIC_EDGE = 0.6

#: Working memory: four flat planes, the marks, a row of pixels, an outline as traced and as evenly
#: spaced, and sums along it.
Work = tuple[Image, Ints, Ints, Points, Points, Floats]


@kernel
def find_patches(
    pixels: Pixels,
    gain: float,
    boxes: Ints,
    maps: Maps,
    rules: tuple[int, bool, float],
    work: Work,
    out: tuple[Records, Points, Ints],
) -> tuple[int, int]:
    """Outline the patches in each box, and return how many patches and points were written.

    ``maps`` is ``Optics.maps()``. ``rules`` holds its smoothing, whether its polarity is mixed, and
    the least area. ``out`` holds patches, their points and each point's kind. What does not fit in
    ``out`` is dropped.
    """
    smoothing, mixed, min_area = rules
    planes, marks, line, raw, even, sums = work
    patches, points, kinds = out
    found = used = 0
    eights = marks.view(np.uint64)
    for b in range(len(boxes)):
        left, top, right, bottom = boxes[b, 0], boxes[b, 1], boxes[b, 2], boxes[b, 3]
        height, width = bottom - top + 2 * PAD, right - left + 2 * PAD
        size = height * width
        flat, least, spare, excess = (
            planes[0, :size],
            planes[1, :size],
            planes[2, :size],
            planes[3, :size],
        )
        opacity, scratch = flat.reshape(height, width), spare.reshape(height, width)
        _opacity(pixels, gain, left, top, maps, mixed, line, opacity, least.reshape(height, width))
        for _ in range(smoothing):
            smooth(opacity, scratch)
        if mixed:
            join_signs(opacity, scratch)
        subtract_level(flat, least, spare, excess, width)
        _mark_starts(excess, marks)

        first = found
        for eight in range(size // 8):
            if not eights[eight]:
                continue
            for at in range(8 * eight, 8 * eight + 8):
                if not marks[at]:
                    continue
                y, x = divmod(at, width)
                if _nested(x + left - PAD, y + top - PAD, patches[first:found], points):
                    continue
                count, strength, blur = trace(excess, flat, least, marks, at, width, raw)
                outline = raw[:count]
                area, cx, cy, e1, e2 = moments(outline)  # the area of a hole is negative
                sliver = e1 * e1 + e2 * e2 > _SLIVER and area < _SLIVER_PX * count
                diffuse = blur > _DIFFUSE_PX + smoothing and blur > 3 * area / count
                if (
                    area < min_area
                    or strength < _STRENGTH
                    or diffuse
                    or sliver
                    or found == len(patches)
                ):
                    continue
                inward = spill(outline, opacity, math.sqrt(area / math.pi))
                for i in range(count):
                    outline[i, 0] += left - PAD
                    outline[i, 1] += top - PAD
                patch, room = patches[found], (points[used:], kinds[used:])
                patch.area, patch.e1, patch.e2, patch.blur = area, e1, e2, blur
                patch.x, patch.y, patch.start = cx + left - PAD, cy + top - PAD, used
                count = _store(outline, inward, maps, even, sums, patch, room)
                if count:
                    found += 1
                    used += count
    return found, used


@kernel
def _opacity(
    pixels: Pixels,
    gain: float,
    left: int,
    top: int,
    maps: Maps,
    signed: bool,
    line: Ints,
    opacity: Image,
    least: Image,
) -> None:
    """Fill a padded box with each pixel's opacity and floor. If signed, brighter is negative."""
    background, darker, brighter, floor, _ = maps
    height, width = opacity.shape
    count, scale = width - 2 * PAD, np.float32(1 / gain)
    for v in range(height):
        whole = opacity[v]
        if not PAD <= v < height - PAD:
            for x in range(width):
                whole[x] = 0
            continue
        for x in range(PAD):
            whole[x] = whole[width - 1 - x] = 0
        y = top + v - PAD
        read_row(pixels, y, left, count, line)
        empty, down, lows = background[y, left:], darker[y, left:], floor[y, left:]
        row, low = whole[PAD:], least[v, PAD:]
        if len(brighter):
            up = brighter[y, left:]
            for x in range(count):
                change = empty[x] - np.float32(line[x]) * scale
                value = max(change * down[x], min(-change * up[x], np.float32(BRIGHTEST)))
                row[x] = -value if signed and change < 0 else value
        else:
            for x in range(count):
                row[x] = max((empty[x] - np.float32(line[x]) * scale) * down[x], np.float32(0))
        for x in range(count):
            low[x] = lows[x]


@kernel
def _mark_starts(excess: Floats, marks: Ints) -> None:
    """Mark each opaque pixel that has liquid on its left."""
    marks[0] = 0
    after, marked = excess[1:], marks[1:]
    for i in range(len(after)):
        marked[i] = (after[i] > 0) & (excess[i] <= 0)


@kernel
def _nested(x: float, y: float, patches: Records, points: Points) -> bool:
    """Tell whether a point is in an earlier patch, as its core's edge, or a speck in it, is."""
    for patch in patches:
        near = patch.left < x < patch.right and patch.top < y < patch.bottom
        if near and contains(points[patch.start : patch.start + patch.count], x, y):
            return True
    return False


@kernel
def _store(
    raw: Points,
    inward: float,
    maps: Maps,
    even: Points,
    sums: Floats,
    patch: Record,
    room: tuple[Points, Ints],
) -> int:
    """Close a traced outline's cores, thin out its points and describe it; 0 if out of room."""
    points, kinds = room
    area, length = patch.area, perimeter(raw)
    step = max(min(length / 24, 1.5), 2 * area / length / 14, length / len(even))
    count = min(len(even), max(8, int(length / step)))
    outline = even[:count]
    resample(raw, length, outline)
    span = 3 if count > 30 else 2
    notched = False
    for i in range(count):
        notched |= turning(outline, i, span) < _NOTCH
    if notched or length * length > 4 * math.pi * area * _RAGGED:
        closed = close_cores(outline, sums)
        if closed < count:
            outline = raw = even[:closed]
            patch.area, patch.x, patch.y, patch.e1, patch.e2 = moments(raw)
            notched = False
            for i in range(closed):
                notched |= turning(outline, i, span) < _NOTCH
    patch.left, patch.top, patch.right, patch.bottom = bounds(raw)

    count = len(outline) if notched else min(len(outline), _PLAIN_POINTS)
    if count > len(points):
        return 0
    stored = points[:count]
    resample(outline, perimeter(outline), stored)
    # Fewer points cut corners, so the outline is moved out again to the area that it should have.
    length = perimeter(stored)
    patch.area = max(patch.area - inward * length, 0.5 * patch.area)
    outward = (patch.area - moments(stored)[0]) / length
    for i in range(count):
        even[i, 0], even[i, 1] = normal(stored, i)
    for i in range(count):
        stored[i, 0] += outward * even[i, 0]
        stored[i, 1] += outward * even[i, 1]
    patch.count, patch.notches, patch.cut = count, 0, 0
    patch.confidence = patch.seen = 1.0
    for i in range(count):
        hidden, cut = _hidden(stored, i, maps)
        patch.cut += cut
        kinds[i] = HIDDEN if hidden or cut else EDGE
        if notched and kinds[i] == EDGE and turning(stored, i, span) < _NOTCH:
            kinds[i] = NOTCH
            patch.notches += 1
    return count


@kernel
def _hidden(points: Points, i: int, maps: Maps) -> tuple[bool, bool]:
    """Tell whether a point lies on an edge of the static picture, or of what is watched."""
    background, darker, brighter, _, blind = maps
    height, width = background.shape
    nx, ny = normal(points, i)
    x, y = points[i, 0], points[i, 1]
    near_x, near_y = round(x + 0.8 * nx), round(y + 0.8 * ny)
    if not (0 <= near_x < width and 0 <= near_y < height):
        return False, True
    if darker[near_y, near_x] == 0 and (len(brighter) == 0 or brighter[near_y, near_x] == 0):
        return False, True
    if len(blind) and blind[near_y, near_x]:
        return True, False
    outside = background[
        min(max(round(y + 1.5 * ny), 0), height - 1), min(max(round(x + 1.5 * nx), 0), width - 1)
    ]
    inside = background[
        min(max(round(y - 2 * ny), 0), height - 1), min(max(round(x - 2 * nx), 0), width - 1)
    ]
    return darker[near_y, near_x] > 0 and outside < _STATIC_EDGE * inside, False
