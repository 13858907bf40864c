"""Fits to one bubble's detections: its growth law, and its size and speed as it leaves."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Ints

#: The ages, in frames, that are tried for the first outline.
_AGES = np.linspace(0.1, 2.0, 12)[:, None]


def growth_exponent(frames: Ints, diameters: Floats) -> tuple[float, float]:
    """Fit D = C (t - t0)^n, with t0 up to two frames before the first; return n and its error."""
    if len(frames) < 5:
        return np.nan, np.nan
    times = np.log(frames - frames[0] + _AGES)
    sizes, weights = np.log(diameters), diameters**2 / (diameters**2).sum()
    times -= (times @ weights)[:, None]
    sizes -= sizes @ weights
    spread = times**2 @ weights
    exponents = (times * sizes) @ weights / spread
    errors = (sizes - exponents[:, None] * times) ** 2 @ weights + 1e-12
    best = int(errors.argmin())
    # Neighbouring frames err together, so a curve counts as a handful of points.
    points = min(len(frames) - 3, 6)
    plausible = exponents[errors <= errors[best] * (1 + 1 / points)]
    scatter = np.sqrt(errors[best] / spread[best] / points)
    return float(exponents[best]), float(np.hypot(scatter, np.ptp(plausible) / 2))


def line_at_start(frames: Ints, values: Floats) -> tuple[float, float, float, float]:
    """Fit a line; return its value at the first frame, its slope, and the errors of both."""
    if len(frames) < 3:
        return float(values[0]), np.nan, 0.0, np.nan
    # numpy's mean takes longer to start than these few sums take.
    times = frames - frames.sum() / len(frames)
    level = values.sum(dtype=np.float64) / len(frames)
    spread = float(times @ times)
    slope = float(times @ values) / spread
    residuals = values - (level + slope * times)
    noise = math.sqrt(residuals @ residuals / (len(frames) - 2))
    error = noise * math.sqrt(1 / len(frames) + times[0] ** 2 / spread)
    return float(level + slope * times[0]), slope, error, noise / spread**0.5
