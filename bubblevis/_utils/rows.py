"""Statistics of a short row of finite values, for use inside kernels."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Floats, Image
from .jit import lean_kernel


@lean_kernel
def mean(values: Floats) -> float:
    """Return the mean."""
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@lean_kernel
def deviation(values: Floats) -> float:
    """Return the standard deviation."""
    total = squares = 0.0
    for i in range(len(values)):
        total, squares = total + values[i], squares + np.float64(values[i]) ** 2
    return math.sqrt(max(squares / len(values) - (total / len(values)) ** 2, 0.0))


@lean_kernel
def median(values: Image) -> float:
    """Return the median. For a few dozen values, counting their ranks is quicker than sorting."""
    lower = upper = np.float32(np.inf)
    for value in values:
        rank = 0
        for i in range(len(values)):
            rank += values[i] <= value
        lower = min(lower, value if 2 * rank >= len(values) else lower)
        upper = min(upper, value if 2 * rank > len(values) else upper)
    return float(lower + upper) / 2
