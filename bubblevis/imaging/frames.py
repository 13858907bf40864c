"""Frames as the vision stage wants them: 16 bit, and turned so that bubbles rise."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.cores import cores
from bubblevis.imaging.settings import Edge

S = TypeVar("S", bound=np.generic)
F = TypeVar("F", bound=np.floating)

#: Is told how many frames are done, and of how many. It may raise to cancel.
Progress = Callable[[int, int], object]

#: Anticlockwise quarter turns that bring each edge of the picture to the top.
_TURNS = {"top": 0, "right": 1, "bottom": 2, "left": 3}


class Frames(Protocol):
    """Any sequence of grey images of one size, such as a recording or a 3-D array."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> NDArray[Any]: ...


def thread_count(asked: int | None) -> int:
    """By default one for each core that the process may use, up to eight."""
    return asked or min(cores(), 8)


class Upright:
    """A view of frames with the edge ``up`` on top, and the way between both coordinates."""

    def __init__(self, frames: Frames, up: str = "top") -> None:
        self.source = frames
        self.up = up
        self._turns = _TURNS[up]
        self._filmed: tuple[int, int] = frames[0].shape[:2]
        self.shape = self._filmed[::-1] if self._turns % 2 else self._filmed

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, index: int) -> NDArray[np.uint16]:
        frame = np.rot90(self.source[index], self._turns) if self._turns else self.source[index]
        return np.require(frame, np.uint16, ["C", "W"])

    def image_upright(self, image: NDArray[S]) -> NDArray[S]:
        """Turn an image of the recording upright."""
        return np.rot90(image, self._turns)

    def image_as_filmed(self, image: NDArray[S]) -> NDArray[S]:
        """Turn an upright image back."""
        return np.ascontiguousarray(np.rot90(image, -self._turns))

    def points_upright(self, points: NDArray[F]) -> NDArray[F]:
        """Map (x, y) points of the recording into the upright view."""
        return _turn(points, self._filmed, self._turns)

    def edge_toward(self, right: float, down: float) -> Edge:
        """Name the edge of the recording that a direction in the upright view points to."""
        start, end = self.points_as_filmed(np.array([(0.0, 0.0), (right, down)]))
        x, y = end - start
        return ("right" if x > 0 else "left") if abs(x) > abs(y) else "bottom" if y > 0 else "top"

    def points_as_filmed(self, points: NDArray[F]) -> NDArray[F]:
        """Map (x, y) points of the upright view into the recording."""
        return _turn(points, self.shape, -self._turns % 4)


def _turn(points: NDArray[F], shape: tuple[int, int], turns: int) -> NDArray[F]:
    height, width = shape
    for _ in range(turns):
        points = np.stack([points[..., 1], width - 1 - points[..., 0]], axis=-1)
        height, width = width, height
    return points
