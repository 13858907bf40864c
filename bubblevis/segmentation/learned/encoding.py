"""What the network is given and what it gives back, shared by its training and its use.

For each cell of ``STRIDE`` pixels it gives a score, the way to the centre of the bubble that the
cell lies in, and that bubble's radius along each of ``RAYS`` directions. So outlines may overlap.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Frame, Image, Points
from bubblevis._utils.jit import kernel, lean_kernel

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

#: Contrast is measured in a square of this many pixels, which `_blurred` sums as five fives. It is
#: not raised beyond that of this share of white.
_NEIGHBOURHOOD, _FAINTEST = 25, 0.012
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
    image, background = (
        np.ascontiguousarray(each, np.float32)
        for each in (image, NO_BACKGROUND if background is None else background)
    )
    return input_of_box(image, background, (0, 0, image.shape[0], image.shape[1]))


@kernel
def input_of_box(image: Image, background: Image, box: tuple[int, int, int, int]) -> Image:
    """Do as `network_input`, for the part (top, left, bottom, right) of the two pictures."""
    top, left, bottom, right = box
    planes = np.zeros((INPUTS, bottom - top, right - left), np.float32)
    root, detail = planes[0], planes[1]
    for y in range(len(root)):
        _roots(image[top + y, left:right], root[y])
        if len(background):
            _roots(background[top + y, left:right], planes[2, y])
    usual = _blurred(root)
    roots, details, means = root.ravel(), detail.ravel(), usual.ravel()
    for i in range(len(roots)):
        details[i] = roots[i] - means[i]
        means[i] = abs(details[i])
    spread, changes, known = _blurred(usual).ravel(), planes[2].ravel(), planes[3].ravel()
    for i in range(len(roots) if len(background) else 0):
        change = roots[i] - changes[i]
        changes[i], known[i] = np.float32(3) * change / (abs(change) + np.float32(0.15)), 1
    for i in range(len(roots)):
        contrast = np.float32(0.7) * details[i] / (spread[i] + np.float32(_FAINTEST))
        details[i] = min(max(contrast, np.float32(-4)), np.float32(4))
        roots[i] = np.float32(3) * roots[i] - np.float32(2)
    return planes


@lean_kernel
def _roots(row: Image, out: Image) -> None:
    for x in range(len(row)):
        out[x] = np.sqrt(min(max(row[x], np.float32(0)), np.float32(2)))


@kernel
def _blurred(image: Image) -> Image:
    """What ``cv2.blur`` gives, which cannot be called from a kernel."""
    height, width = image.shape
    reach, share = _NEIGHBOURHOOD // 2, np.float32(1 / _NEIGHBOURHOOD**2)
    out, work = np.empty((height, width), np.float32), np.zeros((2, width + 2 * reach), np.float32)
    sums, fives, middle = work[0], work[1], work[0, reach:]
    beyond = np.empty((2, reach), np.int64)
    for k in range(reach):
        beyond[0, k], beyond[1, k] = _mirrored(k - reach, width), _mirrored(width + k, width)
    for y in range(-2 * reach, height):
        entering = image[_mirrored(y + reach, height)]
        for x in range(width):
            middle[x] += entering[x]
        if y < 0:
            continue
        for k in range(reach):
            sums[k], middle[width + k] = middle[beyond[0, k]], middle[beyond[1, k]]
        for x in range(len(sums) - 4):
            fives[x] = sums[x] + sums[x + 1] + sums[x + 2] + sums[x + 3] + sums[x + 4]
        row, leaving = out[y], image[_mirrored(y - reach, height)]
        for x in range(width):
            total = fives[x] + fives[x + 5] + fives[x + 10] + fives[x + 15] + fives[x + 20]
            row[x] = share * total
        for x in range(width):
            middle[x] -= leaving[x]
    return out


@lean_kernel
def _mirrored(index: int, count: int) -> int:
    period = max(2 * count - 2, 1)
    return min(index % period, -index % period)


@lean_kernel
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
