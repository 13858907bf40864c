"""The mouse on the picture: a click selects, unless a command is waiting for a stroke."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..corrections.drawn import centre_and_diameter
from ..imaging.polygons import circle
from .layers import YELLOW, Floats, lines
from .stage import PEN, Stage

HOW = "draw around it, or straight across it for a circle"
#: A press that moves less than this on the screen is a click.
_CLICK_PX = 4


class Pointer:
    """A stroke is (x, y) points in the recording's pixels. That of a click has one."""

    def __init__(self, stage: Stage, on_click: Callable[[Floats], object]) -> None:
        self.stage, self._on_click = stage, on_click
        self._waiting: Callable[[Floats], object] | None = None
        stage.viewer.mouse_drag_callbacks.append(self._drag)

    @property
    def is_waiting(self) -> bool:
        return self._waiting is not None

    def ask(self, then: Callable[[Floats], object] | None) -> None:
        """Have the next stroke passed on, in place of panning. None cancels."""
        self._waiting = then
        self.stage.viewer.scene.camera.mouse_pan = then is None
        self.stage.viewer.cursor.style = "standard" if then is None else "cross"
        self.stage.erase(PEN)

    def close(self) -> None:
        self.ask(None)
        self.stage.viewer.mouse_drag_callbacks.remove(self._drag)

    def _drag(self, viewer: Any, event: Any) -> Iterator[None]:
        if event.button != 1:
            return
        stage = self.stage
        points = [stage.pixel_at(event.position)]
        yield
        while event.type == "mouse_move":
            points.append(stage.pixel_at(event.position))
            if self._waiting:
                stage.draw(PEN, lines([(points, YELLOW)]))
            yield
        # The canvas drops moves that come quickly, so the last one may fall short of the release.
        if not np.array_equal(end := stage.pixel_at(event.position), points[-1]):
            points.append(end)
        stroke = np.array(points)
        is_click = np.ptp(stroke, axis=0).max() * stage.zoom < _CLICK_PX
        if then := self._waiting:
            self.ask(None)
            then(stroke[:1] if is_click else stroke)
        elif is_click:
            self._on_click(stroke[:1])


def outline_of(stroke: Floats) -> Floats:
    """Take a stroke round a bubble as it is, and one straight across it as a circle's diameter."""
    length = math.dist(stroke[0], stroke[-1])
    if centre_and_diameter([(x, y) for x, y in stroke])[2] >= length / 2:
        return stroke
    x, y = (stroke[0] + stroke[-1]) / 2
    return circle(x, y, length).astype(np.float64)
