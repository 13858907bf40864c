"""The audit of an observation: its possible misses, its queue for review, and its warning."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._utils.arrays import Ints, Points
from ..imaging.polygons import circle
from ..imaging.settings import BEYOND_MEASURING
from ..measurements.timing import any_between
from ..observation import BUBBLE_COLUMNS, Observation, lost_frames, typed_table
from .doubts import doubts_of
from .misses import MISS_COLUMNS, possible_misses
from .scene import PLACE, Scene
from .streaks import Lanes, read_lanes

#: A miss is warned of from this probability, or from this score.
LIKELY, _WEIGHTY = 0.4, 0.8
#: By ``Scene.apart``: a departure that a person adds or dismisses this near is the same one.
_SETTLES = 0.6
#: The summary's keys that are checked against their uncertainties.
_HEADLINE = {
    "diameter_px": "mean diameter",
    "sauter_diameter_px": "Sauter diameter",
    "departure_frequency_hz": "departure frequency",
    "departure_rate_hz": "departure rate",
    "cycle_period_s": "cycle period",
}
#: The warning names so many frames.
_NAMED = 8


class Audit:
    """Of an observation as it was found. Each part is worked out when it is first needed."""

    def __init__(self, observation: Observation) -> None:
        self.observation, self.scene = observation, Scene(observation)

    @cached_property
    def lanes(self) -> Lanes:
        return read_lanes(self.scene)

    @cached_property
    def misses(self) -> pd.DataFrame:
        """The departures that may have been missed. Only a side view has any."""
        if "up" not in self.observation.estimates:
            return pd.DataFrame(columns=[*MISS_COLUMNS, "score"], dtype=float)
        misses = possible_misses(self.scene, self.lanes)
        frame, near = (
            misses["frame"].to_numpy(),
            self.observation.estimates.get("transit_frames", 1),
        )
        unseen = any_between(lost_frames(self.observation.frames), frame - near, frame + near)
        return self._scored(misses[~unseen].reset_index(drop=True))

    @cached_property
    def queue(self) -> pd.DataFrame:
        """``probability`` of an error, ``reasons`` and ``score``, the highest first.

        The index is a departure's row of the bubbles, or ``~row`` for a row of ``misses``.
        """
        doubts = doubts_of(self.scene, self.lanes).join(self.scene.departures["diameter_px"])
        doubts = self._scored(doubts)
        misses = self.misses[doubts.columns].set_axis(-1 - self.misses.index)
        queue = pd.concat([each for each in (doubts, misses) if len(each)] or [doubts])
        return queue.sort_values("score", ascending=False, kind="stable")

    def outline_of(self, row: int) -> Points:
        """Return the (x, y) points that are proposed for a row of ``misses``."""
        miss = self.misses.iloc[row]
        if miss["outline"] >= 0:
            return self.observation.polygons[int(miss["outline"])]
        return circle(*miss[PLACE[1:]])

    def settled_by(self, places: Points) -> Ints:
        """For each miss, the row of these (frame, x, y, diameter) that stands for it; else -1."""
        tables = self.misses[PLACE].astype(float), pd.DataFrame(places, columns=PLACE)
        misses, others = (self.scene.turned(table, "") for table in tables)
        return self.scene.nearest(misses, others, _SETTLES)[1]

    def _scored(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A score is the likely change in the count and the mean diameter, in usual departures."""
        mean = np.nan_to_num(self.scene.examples["diameter_px"].mean(), nan=self.scene.diameter)
        effect = 1 + (rows["diameter_px"] / mean - 1).abs().fillna(0)
        return rows.assign(score=rows["probability"] * effect)


def warnings_of(
    misses: pd.DataFrame,
    observation: Observation,
    summary: Mapping[str, Any],
    measure: Callable[[Observation], Mapping[str, Any]],
) -> list[str]:
    """Warn if the likely misses would move a headline number by more than its uncertainty."""
    likely = misses[(misses["probability"] >= LIKELY) | (misses["score"] >= _WEIGHTY)]
    if likely.empty or observation.estimates.get("verdict") in BEYOND_MEASURING:
        return []
    bubbles, count = observation.bubbles, len(likely)
    added = likely.assign(fate="departed", later_fate="", flags="", probability=np.nan)
    added["bubble"] = bubbles["bubble"].to_numpy().max(initial=0) + 1 + np.arange(count)
    added["volume_diameter_px"] = added["diameter_px"]
    added["site"] = added["site"].where(added["site"].isin(bubbles["site"]), 0)
    more = pd.concat([bubbles, typed_table(BUBBLE_COLUMNS, added)])
    other = measure(replace(observation, bubbles=more.sort_values("frame", ignore_index=True)))
    moved = [words for key, words in _HEADLINE.items() if _moves(key, summary, other)]
    if not moved:
        return []
    frames = sorted(likely.nlargest(_NAMED, "score")["frame"])
    which = "A departure " if count == 1 else f"{count} departures "
    return [
        f"{which}may have been missed, in frame{'s' * (count > 1)} {', '.join(map(str, frames))}"
        f"{' and others' * (count > _NAMED)}. That would change the {' and the '.join(moved[:2])} "
        "by more than the stated uncertainty. Look at the kymographs, or run bubblevis review."
    ]


def _moves(key: str, summary: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """A miss also widens a mean's interval, so the narrower one counts."""
    old, new = summary.get(key), other.get(key)
    if old is None or new is None:
        return old is None and new is not None and key == "diameter_px"
    known = [u for each in (summary, other) if (u := each.get(f"{key}_u"))]
    return bool(known) and abs(new - old) > min(known)
