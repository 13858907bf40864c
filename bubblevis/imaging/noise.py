"""The noise of a single picture."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.typing import NDArray


def noise_of(image: NDArray[np.float32]) -> float:
    """The scatter of a pixel's noise, from second differences in the brighter half."""
    if min(image.shape) < 3:
        return float(image.std())
    second = np.array([1, -2, 1], np.float32)
    rough = np.abs(cv2.sepFilter2D(image, -1, second, second))[::2, ::2]
    around = cv2.blur(image, (3, 3))[::2, ::2]
    return float(np.median(rough[around >= np.median(around)])) / (6 * 0.6745)
