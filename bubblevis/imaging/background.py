"""The scene without its bubbles."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Image, Ints, Mask, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis.imaging.polygons import normal, row_span
from bubblevis.imaging.spread import Lighting, Spread, sorted_values

#: Pixels beyond its outline that a blurred bubble still darkens.
_FRINGE = 2.5


def estimate_background(
    samples: NDArray[np.uint16], lighting: Lighting, spread: Spread, sign: int
) -> NDArray[np.float32]:
    """Return the empty scene; ``sign`` is 1 for dark bubbles and -1 for bright ones.

    The median fails where a bubble sits in most frames, and the brightest value fails where
    cores and highlights outshine the background. So a pixel that is sometimes much brighter
    than usual takes its brightest value that does not exceed the undisturbed pixels to its
    left and right.
    """
    best = spread.highest if sign > 0 else spread.lowest
    usual = sign * spread.usual
    doubtful = sign * best - usual > 5 * spread.noise + 0.02 * np.abs(best)
    rows, columns = np.nonzero(doubtful)
    ceiling = _beside(usual, doubtful)[rows, columns]
    background = spread.usual.copy()
    for start in range(0, len(rows), 1 << 15):
        part = slice(start, start + (1 << 15))
        at = rows[part], columns[part]
        values = sorted_values(samples, sign / lighting.gains, *at)
        slack = 3 * lighting.noise_at(np.abs(best[at])) + 0.03 * np.abs(best[at])
        allowed = values <= (ceiling[part] + slack)[:, None]
        top = np.where(allowed, values, -np.inf).max(axis=1)
        cluster = allowed & (values >= (top - slack)[:, None])
        level = (values * cluster).sum(axis=1) / cluster.sum(axis=1).clip(1)
        background[at] = sign * np.where(cluster.any(axis=1), level, usual[at]).clip(usual[at])
    return _smoother(spread.usual, background, 3 * spread.noise)


def _smoother(
    usual: NDArray[np.float32], other: NDArray[np.float32], slack: NDArray[np.float32]
) -> NDArray[np.float32]:
    """In each patch where two pictures differ, keep the one with fewer edges: it has no ghost."""
    differs = (np.abs(other - usual) > slack).astype(np.uint8)
    count, patches = cv2.connectedComponents(cv2.dilate(differs, np.ones((3, 3), np.uint8)))
    rows, columns = np.nonzero(patches[:-1, :-1])

    def edges(image: NDArray[np.float32]) -> Floats | Ints:
        here = image[rows, columns]
        steps = np.abs(image[rows + 1, columns] - here) + np.abs(image[rows, columns + 1] - here)
        return np.bincount(patches[rows, columns], steps, count)

    return np.where((edges(usual) < edges(other))[patches.astype(int)], usual, other)


@kernel
def bridge_rows(image: Image, unknown: Mask) -> Image:
    """Return a copy with each run of unknown pixels drawn straight from the pixels at its ends."""
    height, width = image.shape
    out = image.copy()
    for y in range(height):
        x = 0
        while x < width:
            start = x
            while x < width and unknown[y, x]:
                x += 1
            if 0 < x - start < width:
                left = image[y, start - 1 if start else x]
                right = image[y, x] if x < width else left
                for k in range(start, x):
                    out[y, k] = left + (right - left) * (k - start + 1) / (x - start + 1)
            x += 1
    return out


@kernel
def uncover(
    background: Image, samples: Ints, gains: Floats, starts: Ints, patches: Records, points: Points
) -> Mask:
    """Mend, in place, each often-covered pixel: it takes the median of the samples that show it.

    This removes what a first estimate keeps of faint fringes and bright cores. Returns the pixels
    that hardly any sample shows.
    """
    count, height, width = samples.shape
    covers = np.zeros((height, width), np.uint64)
    times = np.zeros((height, width), np.uint8)
    for i in range(count):
        bit = np.uint64(1) << np.uint64(i)
        for patch in patches[starts[i] : starts[i + 1]]:
            outline = points[patch.start : patch.start + patch.count]
            wider = outline.copy()
            for k in range(len(outline)):
                nx, ny = normal(outline, k)
                wider[k, 0] += _FRINGE * nx
                wider[k, 1] += _FRINGE * ny
            for y in range(max(int(patch.top - _FRINGE), 0), min(int(patch.bottom) + 4, height)):
                left, right = row_span(wider, y + 0.0)
                if left < right:
                    for x in range(max(int(left) + 1, 0), min(int(right) + 1, width)):
                        times[y, x] += not covers[y, x] & bit
                        covers[y, x] |= bit
    values = np.empty(count, np.float32)
    for y in range(height):
        for x in range(width):
            if 0.3 * count < times[y, x] < count - 2:
                shown = 0
                for i in range(count):
                    values[shown] = samples[i, y, x] / gains[i]
                    shown += not covers[y, x] >> np.uint64(i) & np.uint64(1)
                background[y, x] = np.median(values[:shown])
    unseen: Mask = times >= count - 2
    return unseen


@kernel
def _beside(usual: Image, doubtful: Mask) -> Image:
    """For each doubtful pixel, the brightest of the few sure ones on either side in its row."""
    height, width = usual.shape
    ceiling = usual.copy()
    for y in range(height):
        x = 0
        while x < width:
            start = x
            while x < width and doubtful[y, x]:
                x += 1
            if x > start:
                # A bubble's rim can be covered in every sample, and so pass for sure.
                reach = 4 + (x - start) // 2
                best = -np.inf
                for k in range(max(start - reach, 0), min(x + reach, width)):
                    if not doubtful[y, k]:
                        best = max(best, usual[y, k])
                for k in range(start, x):
                    ceiling[y, k] = best if best > -np.inf else np.inf
            x += 1
    return ceiling
