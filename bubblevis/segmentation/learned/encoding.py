"""What the network is given and what it gives back, shared by its training and its use.

For each cell of ``STRIDE`` pixels it gives a score, the way to the centre of the bubble that the
cell lies in, and that bubble's radius along each of ``RAYS`` directions. So outlines may overlap.
"""

from __future__ import annotations

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Frame, Image, Points
from bubblevis._utils.jit import kernel

STRIDE = 4
#: The sides of an input are multiples of this many pixels.
BLOCK = 16
RAYS = 32
ANGLES = np.arange(RAYS) * (2 * np.pi / RAYS)
DIRECTIONS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
_BETWEEN_RAYS = np.tan(ANGLES[: RAYS // 4] + np.pi / RAYS)
#: The diameters that the network is trained on, in pixels. Larger ones show in reduced pictures.
SMALLEST, LARGEST = 4.5, 76.0
#: Output channels: the score's logit, the logit of lying in any bubble, the way to the centre in
#: units of ``UNIT`` pixels, and the logarithms of the radii in those units.
SCORE, VAPOUR, OFFSET, RADII = 0, 1, slice(2, 4), slice(4, 4 + RAYS)
INPUTS, OUTPUTS, UNIT = 4, 4 + RAYS, 8.0

#: Contrast is measured in a square of this many pixels.
_NEIGHBOURHOOD = 25, 25
#: It is not raised beyond that of this share of white.
_FAINTEST = 0.012
#: Stands for a background that is not known.
NO_BACKGROUND = np.empty((0, 0), np.float32)


def white_level(image: Frame | Image) -> float:
    """Return the grey level that only the brightest hundredth of a picture exceeds."""
    step = max(1, math.isqrt(image.size) // 128)
    values = image[::step, ::step].flatten()
    values.partition(rank := round(0.99 * (len(values) - 1)))
    return max(float(values[rank]), 0.1 * float(image.max()), 1e-6)


def network_input(
    image: NDArray[np.float32], background: NDArray[np.float32] | None
) -> NDArray[np.float32]:
    """Return the network's input for a picture in which white is 1.

    Parameters
    ----------
    image : (height, width) array
    background : (height, width) array or None
        The same scene without its moving bubbles, if that is known.

    Returns
    -------
    (INPUTS, height, width) array
        Brightness, local contrast, the change from the background, and whether there is one.
    """
    planes, root = np.zeros((INPUTS, *image.shape), np.float32), _root(image)
    detail = root - cv2.blur(root, _NEIGHBOURHOOD)
    spread = cv2.blur(np.abs(detail), _NEIGHBOURHOOD)
    planes[0], planes[1] = 3 * root - 2, (0.7 * detail / (spread + _FAINTEST)).clip(-4, 4)
    if background is not None and len(background):
        change = root - _root(background)
        planes[2], planes[3] = 3 * change / (np.abs(change) + 0.15), 1
    return planes


def _root(image: Image) -> Image:
    return np.asarray(np.sqrt(image.clip(0, 2), dtype=np.float32))


@kernel
def nearest_ray(x: float, y: float) -> int:
    """Return the ray that points most nearly this way. It is much quicker than an arc tangent."""
    ray = 0
    for slope in _BETWEEN_RAYS:
        ray += abs(y) > slope * abs(x)
    ray = RAYS // 2 - ray if x < 0 else ray
    return RAYS - ray if y < 0 and ray else ray


@kernel
def rays_of(polygon: Points) -> NDArray[np.float64]:
    """Return a polygon's centroid (x, y) and area, then its outermost radius along each ray."""
    out = np.zeros(3 + RAYS)
    x0, y0 = float(polygon[0, 0]), float(polygon[0, 1])
    for i in range(len(polygon)):
        ax, ay = polygon[i - 1, 0] - x0, polygon[i - 1, 1] - y0
        bx, by = polygon[i, 0] - x0, polygon[i, 1] - y0
        cross = ax * by - ay * bx
        out[0] += (ax + bx) * cross
        out[1] += (ay + by) * cross
        out[2] += cross
    if abs(out[2]) < 1e-6:
        return out
    x0, y0 = x0 + out[0] / (3 * out[2]), y0 + out[1] / (3 * out[2])
    out[0], out[1], out[2] = x0, y0, abs(out[2]) / 2
    for i in range(len(polygon)):
        ax, ay = polygon[i - 1, 0] - x0, polygon[i - 1, 1] - y0
        bx, by = polygon[i, 0] - x0, polygon[i, 1] - y0
        for k in range(RAYS):
            c, s = DIRECTIONS[k, 0], DIRECTIONS[k, 1]
            a, b = ay * c - ax * s, by * c - bx * s
            if (a > 0) != (b > 0):
                reach = (ax * c + ay * s) + a / (a - b) * ((bx - ax) * c + (by - ay) * s)
                out[3 + k] = max(out[3 + k], reach)
    return out
