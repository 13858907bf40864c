"""Measuring by hand: the selected track, and the span that is being worked through."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from numpy.typing import ArrayLike

from ..corrections.completeness import complete_frames, searched_spans
from ..corrections.edits import Spot
from ..errors import BubblevisError
from .session import Session


class HandMeasuring:
    """Every method that edits has saved the edit when it returns."""

    def __init__(self, session: Session) -> None:
        self.session, self._editor = session, session.editor
        self._spot: Spot | None = None
        frames, complete = session.table.frames, complete_frames(session.table)
        open_spans = (
            s for s in searched_spans(session.table) if not complete[s[0] : s[1] + 1].all()
        )
        #: Its first frame and its last.
        self.span = next(open_spans, (frames[0], frames[-1]))

    @property
    def outline(self) -> int | None:
        """A row of the selected track. It is looked up each time, since undoing renumbers them."""
        return None if self._spot is None else self.session.table.tracks.at(self._spot)

    @property
    def owner(self) -> int | None:
        """The table's row of the bubble whose track is selected, if it is counted."""
        return None if self.outline is None else self.session.table.owner_of(self.outline)

    def outline_in(self, frame: int) -> int | None:
        """Return the row that the selected track has in a frame."""
        tracks = self.session.table.tracks
        if (outline := self.outline) is None:
            return None
        rows = tracks.track_of(outline)
        return next((int(row) for row in rows if tracks.columns["frame"][row] == frame), None)

    def take(self, frame: int, x: float, y: float) -> bool:
        """Select the track at a point, if a person made it or it is a counted bubble's."""
        table = self.session.table
        row = table.tracks.under(frame, x, y)
        if row is None or not (table.tracks.is_hand_made(row) or table.owner_of(row) is not None):
            return False
        self._select(row)
        return True

    def trace(self, first_frame: int, outlines: Sequence[ArrayLike]) -> None:
        self._select(self._editor.trace(first_frame, outlines))

    def born(self, frame: int) -> None:
        self._editor.set_birth(self._selected(), frame)
        if (row := self.outline_in(frame)) is not None:
            self._select(row)

    def leaves(self, frame: int) -> None:
        """Make this the first frame with the bubble off the wall, and size it there."""
        session, row = self.session, self._here(frame)
        table, owner = session.table, self.session.table.owner_of(row)
        polygon = table.tracks.polygon(row)
        birth = table.born.get(int(table.tracks.columns["track"][row]), -1)
        if frame <= birth:
            raise BubblevisError(f"It was born in frame {birth}, so it must leave after that.")
        self._select(row)
        if owner is None:
            session.add(frame, polygon)
        elif owner not in table.events:
            raise BubblevisError(
                "The analysis found that it ends on the wall. Press O to follow it again."
            )
        else:
            session.row = owner
            session.retime(frame)
            if table.marks[owner] == "added":
                session.redraw(frame, polygon)

    def mend(self, frame: int, points: ArrayLike) -> None:
        session = self.session
        self._select(self._editor.mend(self._selected(), frame, points))
        owner = -1 if self.owner is None else self.owner
        if owner in session.table.events and frame == session.table.columns["frame"][owner]:
            session.row = owner
            self._editor.redraw(owner, frame, points)

    def cut(self, frame: int) -> None:
        self._editor.cut(row := self._here(frame))
        self._select(row)

    def join(self, frame: int, x: float, y: float) -> None:
        if (other := self.session.table.tracks.under(frame, x, y)) is None:
            raise BubblevisError("No outline is there: press J again, and click one.")
        self._editor.join(self._selected(), other)

    def erase(self) -> None:
        self._editor.erase(self._selected())
        self._spot = None

    def mark_site(self, frame: int, x: float, y: float, reach: float) -> None:
        """Give the selected departure this site, if it has none; else only mark the site."""
        session, owner = self.session, self.owner
        if owner is not None and not session.table.columns["site"][owner]:
            session.row = owner
            session.move(x, y, reach)
        else:
            self._editor.mark_site(frame, x, y, reach)

    def set_span(self, frame: int, end: Literal["first", "last"]) -> None:
        first, last = self.span
        self.span = (frame, max(last, frame)) if end == "first" else (min(first, frame), frame)

    def mark_complete(self, *, one_site: bool = False, holds: bool = True) -> None:
        sites, owner = self.session.table.columns["site"], self.owner
        site = int(sites[owner]) if one_site and owner is not None else 0
        if one_site and not site:
            raise BubblevisError("Click a bubble of that site first.")
        self._editor.mark_complete(*self.span, site, holds=holds)

    def _select(self, row: int) -> None:
        self._spot = self.session.table.tracks.spot(row)

    def _selected(self) -> int:
        if (row := self.outline) is None:
            raise BubblevisError("Click a bubble first.")
        return row

    def _here(self, frame: int) -> int:
        self._selected()
        if (row := self.outline_in(frame)) is None:
            raise BubblevisError("The track has no outline in this frame: press D, and draw one.")
        return row
