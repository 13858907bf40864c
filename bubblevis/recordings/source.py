"""What every reader gives: a source of pixels, and what is known about them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import BubblevisError


class Source(ABC):
    """Frames of one size and type, which any thread may read."""

    def __init__(self, frames: int, width: int, height: int, bit_depth: int) -> None:
        self.frames, self.width, self.height, self.bit_depth = frames, width, height, bit_depth
        self.warnings: list[str] = []
        #: Bits by which ``read`` is above the sensor's values.
        self.shift = 0
        #: EXIF's code for how a viewer turns the frames. With 1 it does not.
        self.orientation = 1

    @abstractmethod
    def read(self, index: int) -> NDArray[Any]:
        """Return a new 2-D uint8 or uint16 array; ``index`` is known to be in range."""

    def close(self) -> None:  # noqa: B027
        """Let go of every open file. Not all sources keep one open."""

    def checked(self, name: str, frame: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
        """Return a frame, unless its size or type is not that of the first."""
        if frame.shape != (self.height, self.width) or frame.dtype != dtype:
            raise BubblevisError(
                f"{name} has the size {frame.shape[1]} x {frame.shape[0]} ({frame.dtype}), but the "
                f"first frame has {self.width} x {self.height} ({dtype}). "
                "Export all frames with one width, height and depth."
            )
        return frame


def evenly_spaced(frames: int, count: int) -> list[int]:
    """Return up to ``count`` frame numbers, evenly spaced from the first to the last."""
    return sorted({step * (frames - 1) // (count - 1) for step in range(count)})


@dataclass
class Filming:
    """How a recording was filmed. Stored frame i is camera frame ``start_frame + i * stride``."""

    rate: float | None = None
    start_frame: int = 0
    stride: int = 1
    px_per_mm: float | None = None
    exposure_s: float | None = None
    clock: datetime | None = None
    #: Further facts for ``Recording.info``.
    extras: dict[str, str | int | float | None] = field(default_factory=dict)
