"""An observation turned so that bubbles rise, with the few sizes that the audit measures by."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._utils.arrays import Floats, Ints, Points
from ..imaging.frames import Upright
from ..observation import Observation

#: The columns that say where a departure is.
PLACE = ["frame", "x_px", "y_px", "diameter_px"]
#: A bubble's centre is about this many diameters above the wall as it leaves.
LEAVING = 0.7
#: Two rows that are less ``apart`` than this are one departure.
SAME = 0.35
#: A height is known this many times less well than a place across, since it changes with time.
_HEIGHT = 3
#: The transit, in frames, where no bubble shows it.
_USUAL_TRANSIT = 20.0
#: The withheld departures that stand in for counted ones have at least this probability.
_LIKELY = 0.5


class Scene:
    """All places here are upright. ``view`` leads back to the recording's."""

    def __init__(self, observation: Observation) -> None:
        self.observation, self.span = observation, observation.span
        self.view = Upright([observation.background], observation.estimates.get("up", "top"))
        self.bubbles = self.turned(observation.bubbles.reset_index(drop=True), "", "birth_")
        self.candidates = self.turned(observation.candidates, "", "birth_")
        self.departures = self.bubbles[self.bubbles["fate"] == "departed"]

    @cached_property
    def outlines(self) -> pd.DataFrame:
        return self.turned(self.observation.outlines, "")

    @cached_property
    def counted_outlines(self) -> pd.DataFrame:
        """Those of the bubbles that depart."""
        return self.outlines[self.outlines["bubble"].isin(self.departures["bubble"])]

    @cached_property
    def examples(self) -> pd.DataFrame:
        """The departures, whether counted or withheld."""
        withheld = self.candidates[self.candidates["probability"] >= _LIKELY]
        both = [table[withheld.columns] for table in (self.departures, withheld) if len(table)]
        return pd.concat(both, ignore_index=True) if both else withheld

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Each site's ``x_px``, ``y_px`` and usual ``diameter_px``, by its number.

        If none is counted, they are those of the withheld departures.
        """
        born = self.bubbles if self.bubbles["site"].any() else self.candidates
        born = born[born["site"] > 0]
        sites = born.groupby(born["site"].astype(int))[["birth_x_px", "birth_y_px"]].median()
        largest = born.groupby("site")["diameter_px"].max()
        usual = self.departures.groupby("site")["diameter_px"].median().reindex(sites.index)
        sites["diameter_px"] = usual.fillna(largest).fillna(self.diameter)
        return sites.rename(columns=lambda name: name.removeprefix("birth_"))

    @cached_property
    def diameter(self) -> float:
        """That of the usual departure or, failing that, of the usual outline."""
        for sizes in (self.examples["diameter_px"], self.observation.outlines["diameter_px"]):
            if sizes.count():
                return max(float(sizes.median()), 1.0)
        return min(self.view.shape) / 10

    @cached_property
    def transit(self) -> float:
        """The frames in which a free bubble rises by its diameter."""
        speeds = self.departures["rise_speed_px_per_frame"]
        own = (self.departures["diameter_px"] / speeds)[speeds > 0]
        known = self.observation.estimates.get("transit_frames")
        return max(float(known or (own.median() if len(own) else _USUAL_TRANSIT)), 2.0)

    def moment(self, diameter: ArrayLike) -> Floats:
        """The frames within which two departures may be one. A large bubble takes longer."""
        larger = np.fmax(np.asarray(diameter) / self.diameter, 1)
        return np.asarray(max(self.transit, 4.0) * np.sqrt(larger), np.float64)

    def apart(self, one: Floats, other: Floats) -> Floats:
        """Tell how unlike rows of PLACE are. A ``moment`` counts 1, and so does a diameter."""
        (frames, x, y, _), sizes = (one - other).T, (one[..., 3], other[..., 3])
        size, grown = (sizes[0] + sizes[1]) / 2, np.log(sizes[0] / sizes[1])
        squares = (frames / self.moment(size)) ** 2 + (x**2 + (y / _HEIGHT) ** 2) / size**2
        return np.asarray(np.sqrt(squares + grown**2 / 2), np.float64)

    def nearest(
        self, rows: pd.DataFrame, others: pd.DataFrame, reach: float, *, at_once: bool = False
    ) -> tuple[Floats, Ints]:
        """For each row, how far ``apart`` the nearest other is, and its place among the others.

        They are ``reach`` and -1 if none is that near. ``at_once`` looks only in the same frame.
        """
        ours, theirs = rows[PLACE].to_numpy(float), [others[name].to_numpy() for name in PLACE]
        order = theirs[0].argsort(kind="stable")
        frames = 0.5 if at_once else reach * self.moment(ours[:, 3])
        first, stop = theirs[0][order].searchsorted([ours[:, 0] - frames, ours[:, 0] + frames])
        far, which = np.full(len(ours), float(reach)), np.full(len(ours), -1)
        for step in range(int((stop - first).max(initial=0))):
            live = np.flatnonzero(first + step < stop)
            at = order[first[live] + step]
            apart = self.apart(ours[live], np.column_stack([column[at] for column in theirs]))
            nearer = apart < far[live]
            far[live[nearer]], which[live[nearer]] = apart[nearer], at[nearer]
        return far, which

    def wall_at(self, x: ArrayLike) -> Floats:
        """The heater's row at each column: between the sites, or the wall's, or the bottom edge."""
        points = self.sites[["x_px", "y_px"]].dropna().to_numpy()
        if not len(points):
            points = self.view.points_upright(self.observation.wall)
        if not len(points):
            points = np.array([(0.0, self.view.shape[0] - 1)])
        across, rows = points[points[:, 0].argsort(kind="stable")].T
        return np.asarray(np.interp(np.asarray(x, float), across, rows), np.float64)

    def upright(self, points: ArrayLike) -> Points:
        return self.view.points_upright(np.asarray(points, np.float64))

    def turned(self, table: pd.DataFrame, *stems: str) -> pd.DataFrame:
        """Return a table with the places that begin with these stems made upright."""
        if self.view.up == "top":
            return table
        table = table.copy()
        for pair in ([f"{stem}x_px", f"{stem}y_px"] for stem in stems):
            table[pair] = self.view.points_upright(table[pair].to_numpy())
        return table
