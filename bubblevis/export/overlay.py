"""What is drawn over a frame, in files and on screen alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..report.outlines import Outlines
from ..report.pictures import Box

#: From Okabe and Ito's palette, which holds for colour-blind readers.
COLOURS = {
    "attached": (230, 159, 0),
    "departed": (86, 180, 233),
    "other": (204, 121, 167),  # vapour that is no counted bubble
    "proposed": (255, 60, 255),  # for a possible miss
}
#: A bubble's box reaches this many diameters from its centre, and at least so many pixels.
_AROUND, _LEAST_PX = 1.25, 16
#: So many frames are searched for a bubble that left out of sight.
_LONGEST_HIDDEN = 300


class Overlay(Outlines):
    """An observation's outlines, looked up a frame at a time."""

    def state(self, row: int) -> str:
        """Return the key of an outline's colour."""
        return "attached" if self.attached[row] else "departed" if self.bubble[row] else "other"

    def drawn(
        self, frame: int, bubble: int | None = None, proposed: NDArray[Any] | None = None
    ) -> list[tuple[NDArray[Any], tuple[int, int, int]]]:
        """Return a frame's outlines, or one bubble's, each with its colour."""
        rows = self.rows(frame, frame, bubble).tolist()
        own = [(self.polygons[row], COLOURS[self.state(row)]) for row in rows]
        return own if proposed is None else [*own, (proposed, COLOURS["proposed"])]

    def under(self, frame: int, x: float, y: float) -> int | None:
        """Return the row of the smallest outline round a point, if there is one."""
        rows = self.rows(frame, frame)
        rows = rows[np.hypot(self.x[rows] - x, self.y[rows] - y) < self.diameter[rows] / 2 + 1]
        return int(rows[self.diameter[rows].argmin()]) if len(rows) else None

    def hidden_for(self, bubble: Mapping[Any, Any]) -> int:
        """Return the frames from a bubble's leaving until it next has an outline."""
        frame = int(bubble["frame"])
        rows = self.rows(frame, frame + _LONGEST_HIDDEN, int(bubble["bubble"]))
        return int(self.frame[rows[0]]) - frame if len(rows) else 0

    def centre(self, bubble: Mapping[Any, Any], frame: int) -> tuple[float, float] | None:
        """Return where a bubble is in a frame, if it has an outline there."""
        rows = self.rows(frame, frame, int(bubble["bubble"]))
        return (float(self.x[rows[0]]), float(self.y[rows[0]])) if len(rows) else None

    def place(self, bubble: Mapping[Any, Any]) -> tuple[float, float, float]:
        """Return the centre and the diameter of what to show of a row of the table of bubbles.

        A hidden bubble's own place is where it came into sight, so its way from the wall is shown.
        """
        own = self.centre(bubble, int(bubble["frame"])) or (bubble["x_px"], bubble["y_px"])
        here, size = np.array(own), bubble["diameter_px"]
        foot = np.array([bubble["birth_x_px"], bubble["birth_y_px"]])
        if self.hidden_for(bubble) and (way := np.hypot(*(here - foot))) > size:
            here, size = (here + foot) / 2, (way + size) / 2
        return float(here[0]), float(here[1]), float(size)


def box_around(x: float, y: float, diameter: float, shape: tuple[int, ...]) -> Box:
    """Return a square about a bubble, moved or cut to lie within a frame of this shape."""
    half = int(np.fmax(_AROUND * diameter, _LEAST_PX))
    size = np.minimum(2 * half, shape[::-1])
    corner = np.clip(np.nan_to_num([x, y]).round() - half, 0, shape[::-1] - size).astype(int)
    (left, top), (right, bottom) = corner.tolist(), (corner + size).tolist()
    return left, top, right, bottom


def crop(image: NDArray[Any], box: Box) -> NDArray[Any]:
    return image[box[1] : box[3], box[0] : box[2]]
