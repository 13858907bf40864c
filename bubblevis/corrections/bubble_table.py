"""The table of bubbles, with edits replayed on it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..measurements.sizes import RESOLVED_PX
from ..observation import Observation
from . import edits as ed
from .bubble_rows import BubbleRows
from .drawn import sizes
from .track_edits import claim, edit_track, set_birth, take_over

#: The standard uncertainty of a guessed diameter, as a share: about the scatter at one site.
_GUESS = 0.25


class BubbleTable(BubbleRows):
    """The bubbles of an automatic observation after some edits."""

    def __init__(self, observation: Observation, edits: tuple[ed.Edit, ...] = ()) -> None:
        super().__init__(observation)
        self.gauges: list[ed.Gauge] = []
        self.dismissed: list[ed.Event] = []
        self.reviewed = False
        self.bursts: tuple[tuple[int, int], ...] | None = None
        self.sample: list[int] = []
        self.applied: list[ed.Edit] = []
        self.unmatched: list[ed.Edit] = []
        for edit in edits:
            self.apply(edit)

    def apply(self, edit: ed.Edit) -> None:
        """Make an edit, or list it as unmatched if what it names is not there."""
        if isinstance(edit, ed.EventEdit):
            made = self._edit_event(edit)
        elif isinstance(edit, ed.SiteEdit):
            made = self._edit_site(edit)
        elif isinstance(edit, ed.Add):
            made = self._add(edit)
        elif isinstance(edit, ed.Confirm):
            made = self._confirm(edit)
        elif isinstance(edit, ed.Dismiss):  # another analysis need not offer it
            made, self.dismissed = True, [*self.dismissed, edit.event]
        elif isinstance(edit, ed.TrackEdit):
            made = edit_track(self, edit)
        elif isinstance(edit, ed.MarkSite):
            made = self._mark_site(edit)
        elif isinstance(edit, ed.SetBursts):
            if made := all(start < self.frames.stop for start, _ in edit.spans):
                self.bursts = edit.spans
        elif isinstance(edit, ed.Complete):
            made = edit.site is None or self.find_site(edit.site) is not None
        elif isinstance(edit, ed.Search):
            made = edit.first in self.frames and edit.last in self.frames
        elif isinstance(edit, ed.Gauge):
            made, self.gauges = True, [*self.gauges, edit]
        elif isinstance(edit, ed.EraseGauge):
            made, self.gauges = True, [each for each in self.gauges if each != edit.gauge]
        elif isinstance(edit, ed.Reviewed):  # after another analysis it lapses, with no warning
            made, self.reviewed = True, edit.population == self.population
        elif made := edit.population == self.population:
            rows = (self._find(event, self._is_event) for event in edit.events)
            self.sample = list(dict.fromkeys([*self.sample, *(r for r in rows if r is not None)]))
        (self.applied if made else self.unmatched).append(edit)

    def _edit_event(self, edit: ed.EventEdit) -> bool:
        row = self._find(edit.event, self._is_event)
        if row is None or getattr(edit, "frame", self.frames[0]) not in self.frames:
            return False
        self.last_row = row
        if self.marks[row] == "ignored":  # its site was ignored, which settles it
            return True
        if isinstance(edit, ed.Reject):
            self._set(row, fate=edit.fate or "departed")
            self.gone[row], self.marks[row] = edit.fate is None, "rejected"
            return True
        if isinstance(edit, ed.Retime):
            self._retime(row, edit.frame)
        elif isinstance(edit, ed.Redraw):
            self._redraw(row, edit.frame, edit.outline)
        elif isinstance(edit, ed.Move):
            self._move(row, edit.site)
        self._keep(row)
        return True

    def _retime(self, row: int, frame: int) -> None:
        self._set(row, frame=frame)
        self.retimed.add(row)
        if frame == self._entered[row, 0]:
            self.retimed.remove(row)

    def _redraw(self, row: int, frame: int, outline: ed.Outline) -> None:
        measured = sizes(outline, self._up)
        self._set(row, **measured)
        self.reflag(row, cut=False, guessed=False, small=measured["diameter_px"] < RESOLVED_PX)
        self.drawn[row] = frame, outline

    def _move(self, row: int, place: ed.Place) -> None:
        site = self.find_site(place) or self._next("site")
        self._set(row, site=site, birth_x_px=place.x_px, birth_y_px=place.y_px)
        self.moved.add(row)

    def _add(self, edit: ed.Add | ed.Confirm) -> bool:
        event = edit.event
        if event.frame not in self.frames:
            return False
        # A bubble that was followed, but thought to end on the wall here, keeps its birth.
        row = self._find(event, self._is_event)
        row = self._find(event, ~self.gone) if row is None else row
        if row is None or not self._is_event[row]:
            row = self._append() if row is None else row
            self._entered[row] = event.frame, event.x_px, event.y_px, event.diameter_px
            self._is_event[row] = True
        if edit.site and not self.columns["site"][row]:
            self._move(row, edit.site)
        self._retime(row, event.frame)
        self._redraw(row, event.frame, edit.outline)
        self._set(row, x_px=event.x_px, y_px=event.y_px)
        self._keep(row)
        outline = self.tracks.at(event)
        if outline is not None and self.owner_of(outline) is None:
            self.tracks.set(
                self.tracks.of_bubble(self.tracks.columns["bubble"][outline] or -1), bubble=0
            )
            claim(self, row, outline)
        self.last_row = row
        return True

    def _confirm(self, edit: ed.Confirm) -> bool:
        if not self._add(edit):
            return False
        row, event = self.last_row, edit.event
        if edit.guessed:
            error = _GUESS * event.diameter_px
            self._set(row, diameter_px_u=error, volume_diameter_px_u=error)
            self.reflag(row, guessed=True)
        if edit.birth is not None and np.isnan(self.columns["birth_frame"][row]):
            set_birth(self, row, edit.birth)
        outline = self.tracks.at(event)
        if outline is not None:
            take_over(self, row, outline)
        return True

    @property
    def settled(self) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """The rows of the added departures; and their places, before those of dismissed ones."""
        rows = np.setdiff1d(self.events, self.automatic)
        others = [(e.frame, e.x_px, e.y_px, e.diameter_px) for e in self.dismissed]
        return rows, np.vstack([self._entered[rows], np.reshape(others, (-1, 4))])

    def _mark_site(self, edit: ed.MarkSite) -> bool:
        if edit.frame in self.frames and self.find_site(edit.site) is None:
            self.markers.append(row := self._append())
            x, y = edit.site.x_px, edit.site.y_px
            self._entered[row] = np.nan
            self._set(row, site=self._next("site"), birth_x_px=x, birth_y_px=y, x_px=x, y_px=y)
            self._set(
                row, fate="still_there", flags="added", frame=edit.frame, birth_frame=edit.frame
            )
        return edit.frame in self.frames

    def _edit_site(self, edit: ed.SiteEdit) -> bool:
        if (site := self.find_site(edit.site)) is None:
            return False
        members = self.columns["site"] == site
        if isinstance(edit, ed.IgnoreSite):
            self.gone[members] = True
            self.marks[members & (self.marks != "rejected")] = "ignored"
        elif isinstance(edit, ed.MergeSites):
            if (into := self.find_site(edit.into)) is None:
                return False
            self.columns["site"][members] = into
        else:
            ends = np.array([edit.first, edit.second])
            second = np.linalg.norm(self.births()[:, None] - ends, axis=2).argmin(axis=1) == 1
            self.columns["site"][members & second] = self._next("site")
        return True
