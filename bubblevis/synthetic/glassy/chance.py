"""Random numbers and random textures."""

from __future__ import annotations

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Image = NDArray[Any]
Size = tuple[int, int]


class Chance(np.random.Generator):
    """A seeded generator with the few draws that scenes are made of."""

    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(list(seed)))

    def odds(self, probability: float) -> bool:
        """Return True with this probability."""
        return self.random() < probability

    def between(self, low: float, high: float) -> float:
        """Draw evenly."""
        return low + (high - low) * self.random()

    def scale(self, low: float, high: float) -> float:
        """Draw evenly on a logarithmic scale."""
        return float(low * (high / low) ** self.random())

    def count(self, low: int, high: int) -> int:
        """Draw a whole number, both ends included."""
        return int(self.integers(low, high + 1))

    def pick(self, **weights: float) -> str:
        """Draw one of the names, as often as its weight says."""
        ends = np.cumsum(list(weights.values()))
        return list(weights)[int(np.searchsorted(ends, self.random() * ends[-1]))]

    def clouds(self, size: Size, across: float, down: float | None = None) -> Image:
        """Return smooth noise of about unit variance, with features this many pixels large."""
        down = down or across
        cells = math.ceil(size[0] / down) + 3, math.ceil(size[1] / across) + 3
        coarse: Image = self.standard_normal(cells, np.float32)
        shift = np.array([[1 / across, 0, self.between(1, 2)], [0, 1 / down, self.between(1, 2)]])
        if min(across, down) > 6:  # linear steps would show
            coarse = cv2.resize(coarse, None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC) / 1.4
            shift *= 4
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return 1.4 * cv2.warpAffine(coarse, shift, size[::-1], flags=flags)


def blurred(image: Image, sigma: float) -> Image:
    """Return an image under a Gaussian blur of ``sigma`` pixels."""
    if sigma > 4:
        side = 2 * round(sigma) + 1
        for _ in range(3):
            image = cv2.blur(image, (side, side))
        return image
    return cv2.GaussianBlur(image, (0, 0), sigma) if sigma > 0.25 else image


def ramp(distance: Image, width: float) -> Image:
    """Rise smoothly from 0 to 1 as ``distance`` passes through zero, over about ``width``."""
    return np.asarray(0.5 + 0.5 * np.tanh(distance * (2 / width)), np.float32)
