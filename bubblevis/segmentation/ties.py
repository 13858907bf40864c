"""What lies just under an outline: a neck or a neighbour that ties it, or liquid.

An outline may leave out a thin neck, and the frames are read only once. So each segmenter notes
how unlike the liquid the picture stays along short rays from the outline's lower half.
"""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Image, Ints, Points, Record, Records
from bubblevis._utils.jit import kernel
from bubblevis.imaging.polygons import contains

#: How far each step of a ray lies beyond the outline, in diameters and in pixels.
_STEPS = np.array([(0.02, 1.0), (0.06, 1.5), (0.11, 2.0), (0.18, 2.5), (0.27, 3.0)])
#: Rays are grouped by the cosine of their angle from straight down: under, aslant and beside.
_SECTORS = np.array([0.93, 0.45, -0.15])
#: A tie is noted to every second step, for each sector, and in two ways: as a change from the
#: background, and as a difference from what lies round it in the same frame.
TIES = 2, len(_SECTORS), (len(_STEPS) + 1) // 2
#: A tie with the bubble's own contrast is stored as this.
FULL = 100
#: A bubble's contrast is taken to be at least this share of white.
_LEAST_CONTRAST = 0.03


@kernel
def _ray(outline: Record, points: Points, k: int) -> tuple[float, float, float, float, int]:
    """The start, direction and sector of a ray. Every second one starts between two corners."""
    one, other = (k + 1) // 2 - 1, k // 2
    x, y = (points[one, 0] + points[other, 0]) / 2, (points[one, 1] + points[other, 1]) / 2
    reach = math.sqrt((x - outline.x) ** 2 + (y - outline.y) ** 2) + 1e-9
    right, down, sector = (x - outline.x) / reach, (y - outline.y) / reach, 0
    while sector < len(_SECTORS) and down < _SECTORS[sector]:
        sector += 1
    return x, y, right, down, sector


@kernel
def _beyond(outline: Record, step: int) -> float:
    return float(_STEPS[step, 0] * math.sqrt(4 / math.pi * outline.area) + _STEPS[step, 1])


@kernel
def ties_in_patch(outline: Record, points: Points, patch: Points) -> None:
    """Note how far the patch that a bubble lies in goes on under it."""
    for k in range(0, 2 * len(points), 2):
        x, y, right, down, sector = _ray(outline, points, k)
        for step in range(len(_STEPS) if sector < len(_SECTORS) else 0):
            beyond = _beyond(outline, step)
            if not contains(patch, x + beyond * right, y + beyond * down):
                break
            outline.ties[0, sector, step // 2] |= FULL * (step % 2 == 0)


@kernel
def _at(image: Image, x: float, y: float) -> float:
    row, column = min(max(round(y), 0), len(image) - 1), min(max(round(x), 0), image.shape[1] - 1)
    return float(image[row, column])


@kernel
def ties_in_picture(table: Records, corners: Points, image: Image, background: Image) -> None:
    """Note the ties of outlines in a picture whose white is 1."""
    for outline in table:
        points = corners[outline.start : outline.start + outline.count]
        light = np.empty((2, len(_STEPS), 2 * len(points)), np.float32)
        sectors, count, contrast = np.empty(2 * len(points), np.int64), 0, 0.0
        for k in range(2 * len(points)):
            x, y, right, down, sector = _ray(outline, points, k)
            for share in (0.08, 0.25):
                u, v = x + share * (outline.x - x), y + share * (outline.y - y)
                contrast += abs(_at(image, u, v) - _at(background, u, v)) / (4 * len(points))
            for step in range(len(_STEPS) if sector < len(_SECTORS) else 0):
                u, v = x + _beyond(outline, step) * right, y + _beyond(outline, step) * down
                light[1, step, count] = _at(image, u, v)
                light[0, step, count] = light[1, step, count] - _at(background, u, v)
            sectors[count] = sector
            count += sector < len(_SECTORS)
        for step in range(len(_STEPS) if count else 0):
            light[1, step, :count] -= np.median(light[1, step, :count])
        _pool(outline, light, sectors[:count], FULL / max(contrast, _LEAST_CONTRAST))


@kernel
def _pool(outline: Record, light: Floats, sectors: Ints, scale: float) -> None:
    """A ray ties as far as no step of it is like the liquid. A sector keeps its strongest."""
    for way in range(len(light)):
        for k in range(len(sectors)):
            weakest = 255.0
            for step in range(len(_STEPS)):
                weakest = min(weakest, abs(light[way, step, k]) * scale)
                if step % 2 == 0 and weakest > outline.ties[way, sectors[k], step // 2]:
                    outline.ties[way, sectors[k], step // 2] = int(weakest)
