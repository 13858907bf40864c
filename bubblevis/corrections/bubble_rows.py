"""The rows of the table of bubbles, and the anchors by which an edit finds its row again."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..imaging.settings import BEYOND_MEASURING
from ..observation import BUBBLE_COLUMNS, Observation
from . import edits as ed
from .tracks import Tracks

#: A departure is looked for within this share of its diameter, and within at least these pixels.
_REACH_DIAMETERS, _LEAST_REACH_PX = 0.75, 3.0
#: It is looked for within the time that it takes to rise one diameter, kept between these numbers
#: of frames. Two analyses can time a hidden departure that far apart.
_REACH_FRAMES = 4.0, 40.0
#: A bubble this many times wider or narrower is another one.
_OTHER_SIZE = 2.0
#: An anchor reaches this share of the way to its neighbour: under half, since anchors are rounded.
_HALFWAY = 0.49
_ANCHORED = ("frame", "x_px", "y_px", "diameter_px")


class BubbleRows:
    """Rows are only ever appended, so a row number stays good.

    ``marks`` holds for each row "", "accepted", "corrected", "added", "rejected" or "ignored".
    """

    def __init__(self, observation: Observation) -> None:
        withheld = observation.estimates.get("verdict") in BEYOND_MEASURING
        bubbles = observation.bubbles[: 0 if withheld else None]
        self.columns: dict[str, NDArray[Any]] = {
            name: bubbles[name].fillna("").to_numpy(object, copy=True)
            if BUBBLE_COLUMNS.get(name) == "str"
            else bubbles[name].to_numpy(copy=True)
            for name in bubbles.columns
        }
        self.marks = np.full(len(bubbles), "", object)
        #: Whether the row is left out of the corrected table.
        self.gone = np.zeros(len(bubbles), bool)
        #: The rows that the analysis gave as departures.
        self.automatic = np.flatnonzero(self.columns["fate"] == "departed")
        self.drawn: dict[int, tuple[int, ed.Outline]] = {}
        self.retimed: set[int] = set()
        self.moved: set[int] = set()
        #: The rows whose births or tracks were changed.
        self.retraced: set[int] = set()
        self.tracks = Tracks(observation)
        #: The births that were marked, by track. They wait there for a departure.
        self.born: dict[int, int] = {}
        #: The rows that only stand for a site that was marked.
        self.markers: list[int] = []
        #: The row that the last edit of a departure named; -1 if there was none.
        self.last_row = -1
        #: The same among the rows of ``tracks``.
        self.last_outline = -1
        self.frames, self._up = observation.span, observation.estimates.get("up", "top")
        #: Each row as it was first entered. Anchors refer to this, so edits do not move them.
        self._entered = bubbles[list(_ANCHORED)].to_numpy(np.float64, copy=True)
        self._is_event = self.columns["fate"] == "departed"
        rounded = np.nan_to_num(self._entered[self.automatic, :3]).round().astype("<i8")
        self.population = hashlib.sha256(rounded.tobytes()).hexdigest()[:16]

    @property
    def events(self) -> NDArray[np.intp]:
        """The rows that are departures, or were before they were rejected."""
        return np.flatnonzero(self._is_event)

    def sites(self) -> pd.DataFrame:
        """Return each site's place and usual diameter, indexed by its number."""
        rows = ~self.gone & (self.columns["site"] > 0)
        table = pd.DataFrame(self.births()[rows], columns=["x_px", "y_px"])
        table["diameter_px"] = self.columns["diameter_px"][rows]
        return table.groupby(self.columns["site"][rows]).median()

    def births(self) -> NDArray[np.float64]:
        """Return where each bubble was born or, failing that, seen."""
        born = np.column_stack([self.columns["birth_x_px"], self.columns["birth_y_px"]])
        return np.where(np.isnan(born), self._entered[:, 1:3], born)

    def event_of(self, row: int) -> ed.Event:
        """Return the anchor that leads back to a row."""
        frame, x, y, diameter = self._entered[row]
        speed = self.columns["rise_speed_px_per_frame"][row]
        return self.event_at(int(frame), x, y, diameter, speed, own_row=row)

    def event_at(
        self, frame: int, x: float, y: float, diameter: float, speed: float = 0, own_row: int = -1
    ) -> ed.Event:
        """Return an anchor that reaches no departure but ``own_row``."""
        diameter = float(np.fmax(diameter, 0.1))
        px = max(_REACH_DIAMETERS * diameter, _LEAST_REACH_PX)
        frames = float(np.clip(diameter / speed if speed > 0 else 0, *_REACH_FRAMES))
        others = self._distances(frame, x, y, frames, px)[self.events[self.events != own_row]]
        share = max(min(1.0, _HALFWAY * others.min(initial=np.inf)), 0.001)
        return ed.Event(
            frame=frame,
            x_px=round(float(x), 3),
            y_px=round(float(y), 3),
            diameter_px=round(diameter, 3),
            reach_frames=round(share * frames, 3),
            reach_px=round(share * px, 3),
        )

    def place_of(self, site: int) -> ed.Place:
        """Return the anchor that leads back to a site."""
        x, y, diameter = self.sites().loc[site].to_numpy(float)
        return self.place_at(x, y, diameter, own_site=site)

    def place_at(self, x: float, y: float, diameter: float, own_site: int = 0) -> ed.Place:
        """Return an anchor that reaches no site but ``own_site``."""
        far = self.nearest_site(x, y, but=own_site)[1]
        reach = min(np.fmax(diameter / 2, _LEAST_REACH_PX), _HALFWAY * far)
        return ed.Place(x_px=round(x, 3), y_px=round(y, 3), reach_px=round(max(reach, 0.002), 3))

    def nearest_site(self, x: float, y: float, but: int = 0) -> tuple[int, float]:
        """Return the site nearest to a point and how far it is; 0 and infinity if there is none."""
        sites = self.sites().drop(but, errors="ignore")
        far = np.append(np.hypot(sites["x_px"] - x, sites["y_px"] - y), np.inf)
        at = np.nanargmin(far)
        return int(np.append(sites.index, 0)[at]), float(far[at])

    def find_site(self, place: ed.Place) -> int | None:
        site, far = self.nearest_site(place.x_px, place.y_px)
        return site if far <= place.reach_px else None

    def owner_of(self, outline: int) -> int | None:
        """Return the row of the bubble that a row of ``tracks`` is of, if it is counted."""
        owners = (self.columns["bubble"] == self.tracks.columns["bubble"][outline]) & ~self.gone
        return int(owners.argmax()) if owners.any() else None

    def note_change(self, row: int) -> None:
        """Mark a bubble whose birth or track was changed."""
        self.retraced.add(row)
        if self.marks[row] in ("", "accepted") and self._is_event[row]:
            self._keep(row)

    def reflag(self, row: int, **flags: bool) -> None:
        """Set or clear flags of a row."""
        kept = set(self.columns["flags"][row].split(";")) - {"", *flags}
        self._set(row, flags=";".join(sorted(kept | {name for name, on in flags.items() if on})))

    def _distances(
        self, frame: int, x: float, y: float, frames: float, px: float
    ) -> NDArray[np.float64]:
        steps = (self._entered[:, :3] - (frame, x, y)) / (frames, px, px)
        return np.asarray(np.nan_to_num(np.sqrt(np.einsum("ij,ij->i", steps, steps)), nan=np.inf))

    def _find(self, event: ed.Event, among: NDArray[np.bool_]) -> int | None:
        far = self._distances(
            event.frame, event.x_px, event.y_px, event.reach_frames, event.reach_px
        )
        near = np.flatnonzero(among & (far <= 1))
        ratio = np.fmax(self._entered[near, 3], 0.1) / event.diameter_px
        near = near[(ratio < _OTHER_SIZE) & (ratio > 1 / _OTHER_SIZE)]
        return int(near[far[near].argmin()]) if len(near) else None

    def _keep(self, row: int) -> None:
        changed = any(row in rows for rows in (self.retimed, self.drawn, self.moved, self.retraced))
        mark = "corrected" if changed else "accepted"
        self._set(row, fate="departed")
        self.gone[row], self.marks[row] = False, mark if row in self.automatic else "added"

    def _append(self) -> int:
        # Withheld bubbles have no rows here, but their outlines still carry their numbers.
        number = max(self._next("bubble"), int(self.tracks.columns["bubble"].max(initial=0)) + 1)
        blank = {"O": "", "f": np.nan}
        for name, values in self.columns.items():
            last = np.array([blank.get(values.dtype.kind, 0)], values.dtype)
            self.columns[name] = np.append(values, last)
        self.marks = np.append(self.marks, "")
        self.gone, self._is_event = np.append(self.gone, False), np.append(self._is_event, False)
        self._entered = np.vstack([self._entered, np.zeros(len(_ANCHORED))])
        self._set(-1, bubble=number, flags="birth_unseen")
        return len(self.marks) - 1

    def _next(self, name: str) -> int:
        return int(self.columns[name].max(initial=0)) + 1

    def _set(self, row: int, **values: object) -> None:
        for name, value in values.items():
            self.columns[name][row] = value
