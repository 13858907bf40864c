"""Finding outlines by frame and bubble, without a pass over the whole table."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..observation import Observation


class Outlines:
    """An observation's outlines as arrays."""

    def __init__(self, observation: Observation) -> None:
        table = observation.outlines
        self.frame, self.bubble = table["frame"].to_numpy(), table["bubble"].to_numpy()
        self.x, self.y = table["x_px"].to_numpy(), table["y_px"].to_numpy()
        self.attached, self.diameter = table["attached"].to_numpy(), table["diameter_px"].to_numpy()
        self.track, self.polygons = table["track"].to_numpy(), observation.polygons

    def rows(self, first: int, last: int, bubble: int | None = None) -> NDArray[np.intp]:
        """Return the rows from the first frame to the last, of all bubbles or of one."""
        start, end = np.searchsorted(self.frame, np.array([first, last + 1], self.frame.dtype))
        rows = np.arange(start, end)
        return rows if bubble is None else rows[self.bubble[start:end] == bubble]
