"""One bubble of some results: its track, and the picture and mask of any of its frames."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import BubblevisError
from ..observation import Observation

if TYPE_CHECKING:
    from ..recordings import Recording


class Bubble:
    """One bubble of a recording, as `Results.bubble` returns it.

    Attributes
    ----------
    number : int
        Its number in the ``bubble`` column of the tables.
    track : DataFrame
        A row for each frame in which it has an outline. The columns are ``frame``, ``time_s``,
        ``attached``, ``x_px``, ``y_px``, ``diameter_px`` and ``diameter_mm``.
    """

    def __init__(
        self,
        number: int,
        observation: Observation,
        settings: dict[str, Any],
        opener: Callable[[], Recording],
    ) -> None:
        ends = observation.bubbles.loc[observation.bubbles["bubble"] == number, "frame"]
        if ends.empty:
            raise BubblevisError(f"There is no bubble {number}: take one from the bubble column.")
        self.number, self._end = number, int(ends.iloc[0])
        self._observation, self._opener = observation, opener
        self._rows = np.flatnonzero(observation.outlines["bubble"] == number)
        own = observation.outlines.iloc[self._rows][
            ["frame", "attached", "x_px", "y_px", "diameter_px"]
        ]
        own.insert(1, "time_s", settings["start_time_s"] + own["frame"] / settings["fps"])
        scaled = own.assign(diameter_mm=own["diameter_px"] / (settings["px_per_mm"] or np.nan))
        self.track: pd.DataFrame = scaled.reset_index(drop=True)

    def outline(self, frame: int | None = None) -> NDArray[np.float32]:
        """Return its outline in one frame.

        Parameters
        ----------
        frame : int, optional
            The frame, counted from 0. By default, the first in which it is seen off the wall.

        Returns
        -------
        ndarray of shape (points, 2)
            The x and y of each point, in pixels from the top left corner.
        """
        frame = self._chosen(frame)
        if not len(rows := self._rows[self.track["frame"] == frame]):
            raise BubblevisError(
                f"Bubble {self.number} has no outline in frame {frame}: see its track."
            )
        return self._observation.polygons[rows[0]]

    def mask(self, frame: int | None = None) -> NDArray[np.bool_]:
        """Return the pixels that it covers in one frame.

        Parameters
        ----------
        frame : int, optional
            The frame, counted from 0. By default, the first in which it is seen off the wall.

        Returns
        -------
        ndarray of bool, of shape (height, width)
            True inside its outline.
        """
        from ..imaging.painting import paint

        return paint(self._observation.background.shape, [self.outline(frame)], [1]) > 0

    def frame(self, frame: int | None = None) -> NDArray[np.generic]:
        """Read one whole picture from the recording.

        Parameters
        ----------
        frame : int, optional
            The frame, counted from 0. By default, the first in which it is seen off the wall.

        Returns
        -------
        ndarray of shape (height, width)
            The picture, in the recording's grey levels.
        """
        with self._opener() as recording:
            return recording[self._chosen(frame)]

    def _chosen(self, frame: int | None) -> int:
        """A bubble that left out of sight, or collapsed, has no outline in its last frame."""
        frames = self.track["frame"].to_numpy()
        if frame is not None or not len(frames):
            return self._end if frame is None else frame
        return int(frames[min(int(np.searchsorted(frames, self._end)), len(frames) - 1)])

    def __repr__(self) -> str:
        return f"<Bubble {self.number}: {len(self.track)} outlines, leaves in frame {self._end}>"
