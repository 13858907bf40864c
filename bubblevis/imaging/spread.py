"""What a few dozen frames from all over the recording tell of the lamp, noise and each pixel."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Frame, Image, Ints
from bubblevis._utils.jit import kernel

#: The noise of rounding to whole grey levels, which no recording is below.
_ROUNDING_NOISE = 0.3
#: A lamp's gain is rounded to one part in so many, so that noise does not pass for flicker.
_GAIN_STEPS = 512


@dataclass(frozen=True)
class Lighting:
    """What a sparse grid of pixels tells of the lamp and the sensor."""

    gains: NDArray[np.float32]  # each sample's brightness, relative to the usual
    probes: NDArray[np.int64]  # (row, column) of bright pixels that are seldom covered
    levels: NDArray[np.float64]  # grey levels, rising
    noises: NDArray[np.float64]  # the standard deviation at each of them

    def noise_at(self, image: Floats) -> NDArray[np.float32]:
        """Return the noise to expect at each pixel of a picture."""
        table = np.interp(np.arange(int(image.max()) + 1), self.levels, self.noises)
        return table.astype(np.float32)[image.astype(np.uint16)]


@dataclass(frozen=True)
class Spread:
    """Each pixel's usual, lowest and highest value, with flicker taken out."""

    usual: NDArray[np.float32]
    lowest: NDArray[np.float32]
    highest: NDArray[np.float32]
    noise: NDArray[np.float32]


def measure_lighting(samples: NDArray[np.uint16]) -> Lighting:
    """Find each sample's gain, and how the noise grows with brightness."""
    _, height, width = samples.shape
    step = max(1, int(np.sqrt(height * width / 4000)))
    rows, columns = (a.ravel() for a in np.mgrid[step // 2 : height : step, 0:width:step])
    grid = samples[:, rows, columns].astype(np.float32)
    usual = np.median(grid, axis=0)
    lit = np.flatnonzero((usual >= 0.5 * np.percentile(usual, 90)) & (usual > 0))
    gains = np.ones(len(samples), np.float32)
    if len(lit):
        ratio = grid[:, lit] / usual[lit]
        unrest = np.abs(ratio - np.median(ratio, axis=1, keepdims=True)).mean(axis=0)
        calm = unrest <= np.median(unrest)
        lit = lit[calm]
        gains = np.median(ratio[:, calm], axis=1).clip(0.05)
    grid /= gains[:, None]
    usual = np.median(grid, axis=0)
    scatter = 1.4826 * np.median(np.abs(grid - usual), axis=0)
    # Noise differs from one pixel to the next, where a stream of bubbles moves both alike.
    beside = samples[:, rows, np.minimum(columns + 1, width - 1)] / gains[:, None] - grid
    grain = 1.4826 * np.median(np.abs(beside - np.median(beside, axis=0)), axis=0)
    shared = (scatter + _ROUNDING_NOISE) / (grain + _ROUNDING_NOISE)
    quiet = np.flatnonzero(shared <= max(1.2, 1.5 * np.percentile(shared, 40)))
    bins = np.array_split(quiet[np.argsort(usual[quiet])], min(12, len(quiet)))
    levels = np.array([np.median(usual[b]) for b in bins], np.float64)
    noises = np.array([np.median(scatter[b]) for b in bins], np.float64).clip(_ROUNDING_NOISE)
    if len(lit) and np.median(usual[lit]) < 5 * np.median(scatter[lit]):
        lit, gains = lit[:0], np.ones_like(gains)  # a black ground says nothing of the lamp
    lit = lit[:: len(lit) // 400 + 1]
    return Lighting(gains, np.column_stack([rows[lit], columns[lit]]), levels, noises)


def measure_spread(samples: NDArray[np.uint16], lighting: Lighting) -> Spread:
    """Summarise each pixel; the usual value is the mean, or the median where that differs."""
    mean, lowest, highest = _extremes(samples, 1 / lighting.gains)
    noise = lighting.noise_at(mean)
    busy = highest - lowest > 7 * noise
    rows, columns = np.nonzero(busy)
    for start in range(0, len(rows), 1 << 15):
        at = rows[start : start + (1 << 15)], columns[start : start + (1 << 15)]
        mean[at] = sorted_values(samples, 1 / lighting.gains, *at)[:, len(samples) // 2]
    return Spread(mean, lowest, highest, noise)


def is_swamped(samples: NDArray[np.uint16]) -> bool:
    """Tell whether vapour hides an even backlight for much of the time, over much of the view."""
    step = max(1, min(samples.shape[1:]) // 48)
    grid = samples[:, ::step, ::step].astype(np.float32)
    highest = np.percentile(grid, 95, axis=0)
    light = np.percentile(highest, 90)
    changing = (highest > 0.5 * light) & (grid.min(axis=0) < 0.4 * highest)
    if changing.mean() < 0.4 or len(samples) < 16 or grid.shape[2] < 2:
        return False
    hidden = (grid < 0.5 * highest)[:, changing].mean()
    # The highlights of front-lit bubbles make a brightest picture that is not even.
    even = np.median(np.abs(np.diff(highest, axis=1))[changing[:, 1:]]) < 0.04 * light
    return bool(even and 0.3 < hidden < 0.8)


def sorted_values(
    samples: NDArray[np.uint16], scales: Floats, rows: Ints, columns: Ints
) -> NDArray[np.float32]:
    """Return a row for each pixel: its values in all samples, scaled and rising."""
    taken = samples.reshape(len(samples), -1).take(rows * samples.shape[2] + columns, axis=1)
    values = np.array(cv2.transpose(taken) if taken.size else taken.T, np.float32)
    values *= scales.astype(np.float32)
    values.sort(axis=1)
    return values


@kernel
def _extremes(samples: Ints, scales: Floats) -> tuple[Image, Image, Image]:
    count, height, width = samples.shape
    mean = np.zeros((height, width), np.float32)
    lowest = np.full((height, width), np.inf, np.float32)
    highest = np.zeros((height, width), np.float32)
    share = np.float32(1 / count)
    for y in range(height):
        for i in range(count):
            scale = np.float32(scales[i])
            for x in range(width):
                value = np.float32(samples[i, y, x]) * scale
                mean[y, x] += value * share
                lowest[y, x] = min(lowest[y, x], value)
                highest[y, x] = max(highest[y, x], value)
    return mean, lowest, highest


@kernel
def lamp_gain(values: Frame | Floats, levels: Floats) -> float:
    """Return a frame's brightness: the median of its probes' values over their usual levels."""
    if len(levels) == 0:
        return 1.0
    gain = np.median(values[: len(levels)] / levels)
    return float(min(max(round(gain * _GAIN_STEPS) / _GAIN_STEPS, 0.05), 4.0))
