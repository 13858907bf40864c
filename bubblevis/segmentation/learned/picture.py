"""A frame as the networks are given it, and where it differs from the background."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bubblevis._utils.arrays import Frame, Image
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.learned.encoding import STRIDE


@dataclass(frozen=True)
class Picture:
    """A frame and its background, both with white as 1."""

    image: Image
    background: Image
    #: For each cell of ``STRIDE`` pixels, its largest change over the least that counts.
    change: Image
    gain: float  # the lamp's brightness

    @classmethod
    def of(
        cls, frame: Frame, background: Image, weights: Image, gain: float, white: float
    ) -> Picture:
        """Compare a frame with its background, in which white is 1 already.

        ``weights`` is 1 over each pixel's least change, in grey levels.
        """
        image = np.empty(frame.shape, np.float32)
        change = np.zeros([-(-side // STRIDE) for side in frame.shape], np.float32)
        factor = np.float32(1 / (gain * white))
        _compare(frame.astype(np.uint16, copy=False), background, weights, factor, image, change)
        return cls(image, background, change * np.float32(white / 9), gain)


@kernel
def _compare(
    frame: Frame,
    background: Image,
    weights: Image,
    factor: np.float32,
    image: Image,
    change: Image,
) -> None:
    """Scale the frame, and weigh the sums of 3 x 3 differences, in one pass over the memory."""
    height, width = frame.shape
    recent = np.zeros((3, width + 2), np.float32)
    most = np.zeros(change.shape[1] * STRIDE, np.float32)
    sums = np.empty(width + 2, np.float32)
    for y in range(height + 1):
        new = recent[y % 3, 1:]
        if y < height:
            raw, empty, seen = frame[y], background[y], image[y]
            for x in range(width):
                seen[x] = np.float32(raw[x]) * factor
            for x in range(width):
                new[x] = seen[x] - empty[x]
        else:
            new[:] = 0
        if y == 0:
            continue
        one, two, three, weight = recent[0], recent[1], recent[2], weights[y - 1]
        for x in range(width + 2):
            sums[x] = one[x] + two[x] + three[x]
        for x in range(width):
            most[x] = max(most[x], abs(sums[x] + sums[x + 1] + sums[x + 2]) * weight[x])
        if y % STRIDE == 0 or y == height:
            cells = change[(y - 1) // STRIDE]
            for x in range(len(cells)):
                largest = np.float32(0)
                for k in range(STRIDE):
                    largest = max(largest, most[STRIDE * x + k])
                cells[x] = largest
            most[:] = 0
