"""What the sections of a recording's report share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..wording.findings import Summary, is_bottom, view_of
from ..wording.numbers import fixed, measured
from .axes import Axis, Floats
from .outlines import Outlines
from .pictures import Pictures, Strip

if TYPE_CHECKING:
    from ..results import Results


class Subject:
    """Results with their pictures, the unit of length, and links from departures to strips."""

    def __init__(self, results: Results, pictures: Pictures) -> None:
        self.results, self.pictures = results, pictures
        self.summary: Summary = results.summary
        self.settings: Mapping[str, Any] = self.summary["settings"]
        self.rig: Mapping[str, Any] = self.settings.get("rig") or {}
        self.fps: float = self.settings["fps"]
        self.px_per_mm: float | None = self.settings.get("px_per_mm")
        #: The unit of every length shown, which also ends the names of their columns.
        self.unit = "mm" if self.px_per_mm else "px"
        self.bottom = is_bottom(self.summary)
        #: Whether the heater is seen face on, from above or from below.
        self.facing = view_of(self.summary) != "side"
        #: False if the footage is beyond measuring, so that single bubbles are not to be shown.
        self.counted: bool = self.summary["departures"] is not None
        self.up: str = results.observation.estimates.get("up", "top")
        #: Degrees clockwise that bring that edge of the picture to the top.
        self.turn = {"top": 0, "left": 90, "bottom": 180, "right": 270}[self.up]
        self.outlines = Outlines(results.observation)
        self.departures: dict[str, Any] = {
            str(name): column.to_numpy() for name, column in results.departures.items()
        }

    @cached_property
    def time_axis(self) -> Axis:
        """The recording's whole length, for every chart against time."""
        time = self.results.frames["time_s"].to_numpy()
        ends = [time[0], time[-1] + 1 / self.fps] if len(time) else []
        return Axis.around("Time from the camera's trigger (s)", ends, margin=0.004)

    @cached_property
    def strips(self) -> dict[int, Strip]:
        """The strips by row of the departures, less those that a correction has outdated."""
        found, departures = {}, self.departures
        for strip in self.pictures.strips:
            x0, y0, x1, y1 = strip.crops[0].box
            for row in np.flatnonzero(departures["bubble"] == strip.bubble).tolist():
                x, y, frame = (departures[name][row] for name in ("x_px", "y_px", "frame"))
                inside = x0 - 1 <= x <= x1 and y0 - 1 <= y <= y1
                if inside and strip.crops[0].frame <= frame <= strip.crops[-1].frame:
                    found[row] = strip
        return dict(sorted(found.items(), key=lambda pair: (departures["site"][pair[0]], pair[0])))

    @cached_property
    def sizes(self) -> Floats:
        """The departures' diameters, with NaN where one was cut and is only a lower bound."""
        return np.where(self.flagged("cut"), np.nan, self.departures[f"diameter_{self.unit}"])

    def flagged(self, flag: str) -> NDArray[np.bool_]:
        """Tell which departures have a flag."""
        codes, texts = pd.factorize(self.departures["flags"])
        has_flag = np.array([*(flag in text.split(";") for text in texts), False])
        return np.asarray(has_flag[codes], bool)

    def link(self, row: int) -> str:
        """Return the anchor of a departure's strip, or nothing if it has none."""
        return f"#bubble-{self.departures['bubble'][row]}" if row in self.strips else ""

    def site_link(self, site: int) -> str:
        """Return the anchor of a site's first strip, or nothing if it has none."""
        return next((self.link(r) for r in self.strips if self.departures["site"][r] == site), "")

    def moment(self, seconds: float, factor: float = 1.0) -> str:
        """Give a time, in seconds times a factor, with the digits that tell frames apart."""
        return fixed(seconds * factor, max(math.ceil(math.log10(self.fps / factor) - 1e-9), 0))

    def diameter(self, row: int) -> str:
        """Give a departure's diameter with its uncertainty and unit."""
        name = f"diameter_{self.unit}"
        value = measured(self.departures[name][row], self.departures[f"{name}_u"][row])
        return f"{'at least ' * bool(np.isnan(self.sizes[row]))}{value} {self.unit}"

    def note(self, row: int) -> tuple[str, str]:
        """Return the tooltip and link that lead from a departure's mark to its frame."""
        bubble, frame = (self.departures[name][row] for name in ("bubble", "frame"))
        return f"Bubble {bubble}, frame {frame}, {self.diameter(row)}", self.link(row)
