"""The pass over backlit frames: only the boxes round what has changed are unpacked and traced."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Ints
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.pixels import Pixels, reader
from bubblevis.imaging.streaming import in_runs
from bubblevis.segmentation.backlit.contours import PAD
from bubblevis.segmentation.backlit.optics import Maps, Optics
from bubblevis.segmentation.backlit.patches import find_patches
from bubblevis.segmentation.backlit.scan import scan_frame
from bubblevis.segmentation.backlit.whole import split
from bubblevis.segmentation.outlines import (
    MAX_OUTLINES,
    OUTLINE,
    FrameOutlines,
    Outlines,
    Segmentation,
)

#: The most points in one frame and in one outline, which bound the memory.
_MAX_POINTS = 60_000
_MAX_OUTLINE = 6000


class Tracer:
    """One thread's working memory for outlining the boxes of a frame."""

    def __init__(self, shape: tuple[int, ...], rules: tuple[int, bool, float]) -> None:
        smoothing, mixed, min_diameter = rules
        self._rules = smoothing, mixed, math.pi / 4 * min_diameter**2
        size = math.prod(side + 2 * PAD for side in shape)
        self._work = (
            np.zeros((4, size), np.float32),
            np.zeros(size + -size % 8, np.uint8),
            np.zeros(shape[1] + 1, np.uint16),
            np.zeros((_MAX_POINTS, 2), np.float32),
            np.zeros((_MAX_OUTLINE, 2), np.float32),
            np.zeros(2 * _MAX_OUTLINE + 1),
        )
        self._out = (
            np.zeros(MAX_OUTLINES, OUTLINE),
            np.zeros((_MAX_POINTS, 2), np.float32),
            np.zeros(_MAX_POINTS, np.uint8),
        )

    def __call__(self, pixels: Pixels, gain: float, boxes: Ints, maps: Maps) -> FrameOutlines:
        found, used = find_patches(pixels, gain, boxes, maps, self._rules, self._work, self._out)
        table, points, kinds = self._out
        parts = table[:found], points[:used], kinds[:used]
        return FrameOutlines(parts[0].tobytes(), parts[1].tobytes(), parts[2].tobytes(), gain)


@dataclass(frozen=True)
class BacklitSegmenter:
    """Outlines opaque patches, and then splits them into bubbles. Its confidence is 1."""

    optics: Optics
    min_diameter: float
    name = "backlit"

    def segment(self, frames: Frames, threads: int | None = None) -> Iterator[FrameOutlines]:
        optics = self.optics
        shape, maps, limits = optics.background.shape, optics.maps(), _limits(optics)
        levels = optics.background[tuple(optics.probes.T)].clip(1)
        rules = optics.smoothing, optics.polarity == "mixed", self.min_diameter

        def start() -> Callable[[int], FrameOutlines]:
            read, tracer = reader(frames), Tracer(shape, rules)

            def outline(index: int) -> FrameOutlines:
                pixels = read(index)
                gain, boxes = scan_frame(pixels, shape[0], optics.probes, levels, *limits)
                return tracer(pixels, gain, boxes, maps)

            return outline

        return in_runs(start, len(frames), threads)

    def bubbles_in(self, found: Outlines) -> Segmentation:
        return split(found)


def _limits(optics: Optics) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    """The grey levels between which a pixel of the quick scan counts as unchanged."""
    at = (slice(None, None, 2),) * 2

    def margin(weight: NDArray[np.float32]) -> Floats:
        with np.errstate(divide="ignore"):
            least: Floats = optics.floor[at] / weight[at]
            return least.clip(3.5 * optics.noise[at])

    background = optics.background[at]
    bounds = background - margin(optics.darker), background + margin(optics.brighter)
    low, high = (bound.clip(0, 65535).round().astype(np.uint16) for bound in bounds)
    return low, high if optics.brighter.any() else high[:0]
