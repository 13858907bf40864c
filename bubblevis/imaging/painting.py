"""Outlines and regions as images. A pixel belongs to a polygon if its centre does."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Mask, Points
from bubblevis._utils.jit import kernel
from bubblevis.imaging.settings import VisionSettings


@kernel
def fill(image: NDArray[np.int32], points: NDArray[np.float32], value: int | np.int64) -> int:
    """Paint a polygon, and return how many pixels had another value before."""
    crossings, changed = np.empty(len(points)), 0
    top, bottom = math.ceil(points[:, 1].min()), math.ceil(points[:, 1].max())
    for row in range(max(top, 0), min(bottom, image.shape[0])):
        count = 0
        for k in range(len(points)):
            x0, y0, x1, y1 = points[k - 1, 0], points[k - 1, 1], points[k, 0], points[k, 1]
            if (y0 <= row) != (y1 <= row):
                x, place = x0 + (row - y0) / (y1 - y0) * (x1 - x0), count
                while place and crossings[place - 1] > x:
                    crossings[place] = crossings[place - 1]
                    place -= 1
                crossings[place] = x
                count += 1
        for k in range(0, count, 2):
            left, right = math.ceil(crossings[k]), math.ceil(crossings[k + 1])
            for column in range(max(left, 0), min(right, image.shape[1])):
                changed += image[row, column] != value
                image[row, column] = value
    return changed


def paint(
    shape: tuple[int, ...], outlines: Sequence[Points], values: Sequence[int]
) -> NDArray[np.int32]:
    """Return a label image. Where outlines overlap, the smaller one has the pixel."""
    image = np.zeros(shape, np.int32)
    sound = [k for k, points in enumerate(outlines) if len(points) and np.isfinite(points).all()]
    for k in sorted(sound, key=lambda k: -cv2.contourArea(outlines[k].astype(np.float32))):
        fill(image, np.array(outlines[k], np.float32, order="C"), int(values[k]))
    return image


def watched_pixels(shape: tuple[int, ...], settings: VisionSettings) -> Mask:
    """Return which pixels are in the region of interest and not excluded, edges included."""
    mask = np.full(shape, settings.roi is None, np.uint8)
    regions = [] if settings.roi is None else [(settings.roi, 1)]
    for polygon, value in regions + [(polygon, 0) for polygon in settings.exclude]:
        cv2.fillPoly(mask, [np.round(polygon).clip(-1e6, 1e6).astype(np.int32)], (value,))
    return mask.astype(bool)


def in_view(points: Points, watched: Mask) -> Mask:
    """Tell which (x, y) points are on watched pixels, other than the picture's outermost."""
    flat = np.ascontiguousarray(points, np.float64).reshape(-1, 2)
    return _in_view(flat, np.ascontiguousarray(watched)).reshape(points.shape[:-1])


@kernel
def _in_view(points: Points, watched: Mask) -> Mask:
    shown = np.zeros(len(points), np.bool_)
    for i in range(len(points)):
        x, y = np.rint(points[i, 0]), np.rint(points[i, 1])
        if 0 < x < watched.shape[1] - 1 and 0 < y < watched.shape[0] - 1:
            shown[i] = watched[int(y), int(x)]
    return shown
