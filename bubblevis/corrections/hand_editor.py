"""The edits of a person who measures by hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import BubblevisError
from . import edits as ed
from .completeness import searched_spans
from .editor import Editor, checked_outline

#: A span that is searched for missed departures holds about this many that were found, which
#: one person can check at a time.
_SEARCHED_DEPARTURES = 20
#: A click this many pixels from a measurement's point means that measurement.
_NEAR_PX = 3.0


class HandEditor(Editor):
    """An outline is named by its row of ``table.tracks``, and stands for its track."""

    def trace(self, first_frame: int, outlines: Sequence[ArrayLike]) -> int:
        """Add a track, with an outline for each frame from the first, and return a row of it."""
        self._check_frame(first_frame)
        self._make(
            ed.Trace(frame=first_frame, outlines=tuple(checked_outline(e, 1) for e in outlines))
        )
        return self.table.last_outline

    def mend(self, outline: int, frame: int, points: ArrayLike) -> int:
        """Draw a track's outline in a frame, and return the new row."""
        self._check_frame(frame)
        spot = self.table.tracks.spot(outline)
        self._make(ed.Mend(spot=spot, frame=frame, outline=checked_outline(points)))
        return self.table.last_outline

    def cut(self, outline: int) -> None:
        """Cut a track just before this outline."""
        if self.table.tracks.track_of(outline)[0] == outline:
            raise BubblevisError("The track begins here: go to the first frame of its second part.")
        self._make(ed.Cut(spot=self.table.tracks.spot(outline)))

    def join(self, outline: int, other: int) -> None:
        table = self.table
        if other in table.tracks.track_of(outline):
            raise BubblevisError("That is the same track: click an outline of another.")
        owners = {table.owner_of(outline), table.owner_of(other)} - {None}
        fates = sorted((table.columns["frame"][e], table.columns["fate"][e]) for e in owners)
        if len(fates) == 2 and fates[0][1] == "departed":
            raise BubblevisError(
                "The earlier of these bubbles has departed. If it has not, reject that first."
            )
        self._make(ed.Join(spot=table.tracks.spot(outline), other=table.tracks.spot(other)))

    def erase(self, outline: int) -> None:
        """Remove a track, and its departure if that was added by hand."""
        owner = self.table.owner_of(outline)
        if owner is not None and self.table.marks[owner] != "added":
            raise BubblevisError("The analysis counted this bubble: reject it in the Review tab.")
        self._make(ed.Erase(spot=self.table.tracks.spot(outline)))

    def set_birth(self, outline: int, frame: int) -> None:
        """Say in which frame a track's bubble first shows on the heater."""
        self._check_frame(frame)
        owner = self.table.owner_of(outline)
        if owner is not None and frame >= (end := self.table.columns["frame"][owner]):
            raise BubblevisError(f"It ends in frame {end}, so it must be born before that.")
        self._make(ed.Birth(spot=self.table.tracks.spot(outline), frame=frame))

    def mark_site(self, frame: int, x: float, y: float, reach: float) -> None:
        """Add an active site. No other may lie within ``reach``."""
        self._check_frame(frame)
        site, far = self.table.nearest_site(x, y)
        if far <= reach:
            raise BubblevisError(f"Site {site} is there already. Zoom in to mark one beside it.")
        self._make(ed.MarkSite(site=self.table.place_at(x, y, 2 * reach), frame=frame))

    def mark_complete(self, first: int, last: int, site: int = 0, *, holds: bool = True) -> None:
        """Say whether every departure in these frames is marked: of one site, or with 0 of all."""
        for frame in (first, last):
            self._check_frame(frame)
        if first >= last:
            raise BubblevisError("The span ends before it starts: set its start, and then its end.")
        place = self._place(site) if site else None
        self._make(ed.Complete(first=first, last=last, site=place, holds=holds))

    def draw_span(self, seed: int | None = None) -> tuple[int, int]:
        """Choose at random some frames to be searched for missed departures, and return them."""
        frames, found = self.table.frames, len(self.table.automatic)
        if not found:
            raise BubblevisError("The analysis found no departures, so it has no recall.")
        edges = np.linspace(frames.start, frames.stop, math.ceil(found / _SEARCHED_DEPARTURES) + 1)
        starts, taken = edges.round().astype(int).tolist(), searched_spans(self.table)
        spans = [
            (first, stop - 1)
            for first, stop in pairwise(starts)
            if first < stop - 1 and not any(a < stop and first <= b for a, b in taken)
        ]
        if not spans:
            raise BubblevisError("Every span has already been chosen.")
        first, last = spans[np.random.default_rng(seed).integers(len(spans))]
        self._make(ed.Search(first=first, last=last))
        return first, last

    def gauge(
        self, tool: Literal["caliper", "ellipse", "angle"], frame: int, points: ArrayLike
    ) -> None:
        """Keep a measurement. ``edits.Gauge`` says what its points are."""
        self._check_frame(frame)
        corners = tuple((x, y) for x, y in np.round(np.asarray(points, float), 2).tolist())
        if fault := ed.gauge_fault(tool, corners):
            raise BubblevisError(f"Nothing was measured, because {fault}: try again.")
        self._make(ed.Gauge(tool=tool, frame=frame, points=corners))

    def erase_gauge(self, frame: int, x: float, y: float, reach: float = _NEAR_PX) -> None:
        """Remove the measurement that has a point nearest to this one."""
        near = [
            (far, number)
            for number, gauge in enumerate(self.table.gauges)
            if gauge.frame == frame
            and (far := min(math.dist(point, (x, y)) for point in gauge.points)) <= reach
        ]
        if not near:
            raise BubblevisError("No measurement is there: click one of its ends.")
        self._make(ed.EraseGauge(gauge=self.table.gauges[min(near)[1]]))

    def mark_reviewed(self) -> None:
        """Note that a person is done with this analysis."""
        self._make(ed.Reviewed(population=self.table.population))
