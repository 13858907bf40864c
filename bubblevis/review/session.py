"""A review in progress: the queue of departures and possible misses, and the selected one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._utils.arrays import Points
from ..audit.auditing import Audit
from ..audit.scene import PLACE
from ..corrections import edits as ed
from ..corrections.bubble_table import BubbleTable
from ..corrections.hand_editor import HandEditor
from ..errors import BubblevisError
from ..export.overlay import Overlay
from ..imaging.polygons import circle
from ..imaging.settings import BEYOND_MEASURING
from ..results import Results
from ..results.observed import read_observation
from ..results.store import REPORT

Order = Literal["doubt", "time", "sample"]

#: If all of 60 are real, precision is above 94 % with 95 % confidence.
SAMPLE_SIZE = 60
#: These edits change no outline, so the outlines, which may be millions, are not made again.
_SAME_OUTLINES = (
    *(ed.Accept, ed.Dismiss, ed.Sample, ed.SetBursts, ed.Reviewed),
    *(ed.Complete, ed.Search, ed.Gauge, ed.EraseGauge),
)


class Session:
    """Each edit, also one made through ``editor``, is saved at once and calls ``on_edit``.

    A row of 0 or more is a departure's in the table. ``~row`` is a possible miss's in the audit.
    """

    def __init__(self, results: Results) -> None:
        assert results.folder
        self.results, self.folder = results, results.folder
        automatic = results._automatic or read_observation(self.folder)
        recording = results.summary["inputs"]["recording"]["hash"]
        self.editor = HandEditor(self.folder, automatic, recording)
        self.audit = Audit(automatic)
        self.ranking = self.audit.queue
        self._settle()
        self.overlay = Overlay(self.editor.corrected())
        self.editor.on_edit = lambda edit: self._edited(redraw=not isinstance(edit, _SAME_OUTLINES))
        self.on_edit: Callable[[], object] = lambda: None
        self.order: Order = "doubt"
        #: The row that is selected.
        self.row: int | None = None
        self.set_order("doubt")

    @property
    def table(self) -> BubbleTable:
        return self.editor.table

    @property
    def is_stale(self) -> bool:
        """Whether the folder's tables or report lag behind the corrections."""
        behind = (self.results.summary["corrections_key"] or "") != self.editor.corrections.key
        return behind or not (self.folder / REPORT).is_file()

    @property
    def is_withheld(self) -> bool:
        """Whether the footage is beyond measuring, so that only what a person adds is counted."""
        return self.results.summary["verdict"] in BEYOND_MEASURING

    @property
    def is_unanalysed(self) -> bool:
        return bool(self.results.summary["verdict"] == "by_hand")

    @property
    def is_from_below(self) -> bool:
        return bool(self.results.summary["settings"]["view"] == "bottom")

    @property
    def queue(self) -> list[int]:
        """The rows in the order of review, less those of ignored sites."""
        table = self.table
        if self.order == "sample":
            rows = table.sample
        elif self.order == "time":
            rows = self.entries()["frame"].sort_values(kind="stable").index.tolist()
        else:
            ranked = (self._added.get(row, row) for row in self.ranking.index.tolist())
            rows = list(dict.fromkeys([*ranked, *table.events.tolist()]))
        return [row for row in rows if self.mark_of(row) != "ignored"]

    def entries(self) -> pd.DataFrame:
        """Return the place, foot and site of each departure and possible miss, by its row."""
        names, rows = [*PLACE, "birth_x_px", "birth_y_px", "site"], self.table.events
        left = np.column_stack([self.table.columns[name][rows] for name in names])
        values = np.vstack([left, self.audit.misses[names].to_numpy(float)])
        index = np.append(rows, -1 - np.arange(len(self.audit.misses)))
        return pd.DataFrame(values, index, names).drop(list(self._added))

    def mark_of(self, row: int) -> str:
        """Return how a row was judged, as in the table's ``marks``."""
        return str(self.table.marks[row]) if row >= 0 else "rejected" * (row in self._dismissed)

    def proposed(self, frame: int) -> Points | None:
        """Return the outline of the selected possible miss, if it is of this frame."""
        is_due = self.row is not None and self.row < 0 and frame == self.value("frame")
        return self.audit.outline_of(~self._current()) if is_due else None

    @property
    def bursts(self) -> list[tuple[int, int]]:
        """Each burst's first and last frame."""
        found = self.results.cycles[["burst_start_frame", "burst_end_frame"]].to_numpy().tolist()
        return [(a, b) for a, b in (found if self.table.bursts is None else self.table.bursts)]

    def value(self, name: str) -> Any:
        """Return a column of the table of bubbles, for the selected departure."""
        if (row := self._current()) >= 0:
            return self.table.columns[name][row]
        misses = self.audit.misses
        return misses[name].iloc[~row] if name in misses else -1 if name == "bubble" else np.nan

    @property
    def selected(self) -> dict[str, Any]:
        """The selected departure, as a row of the table of bubbles."""
        return {name: self.value(name) for name in self.table.columns}

    def set_order(self, order: Order) -> None:
        """Go to the first departure still to be judged in this order. A sample is drawn once."""
        if order == "sample" and not self.table.sample:
            self.enlarge_sample()
        self.order = order
        self.row = self._unjudged(self.queue, next(iter(self.queue), None))

    def enlarge_sample(self) -> None:
        self.editor.draw_sample(SAMPLE_SIZE)
        self.set_order("sample")

    def step(self, by: int) -> None:
        """Go along the queue, round its ends."""
        if queue := self.queue:
            at = queue.index(self.row) + by if self.row in queue else 0
            self.row = queue[at % len(queue)]

    def select(self, frame: int, x: float, y: float) -> bool:
        """Select the departure whose outline or mark is at a point, if there is one."""
        columns, rows = self.table.columns, self.table.events
        outline = self.overlay.under(frame, x, y)
        bubble = 0 if outline is None else self.overlay.bubble[outline]
        near = np.hypot(columns["x_px"] - x, columns["y_px"] - y) < columns["diameter_px"] / 2
        hits = rows[((columns["bubble"] == bubble) | (near & (columns["frame"] == frame)))[rows]]
        if not len(hits):
            return False
        self.row = int(hits[0])
        return True

    def accept(self) -> None:
        self._keep()
        self._advance()

    def reject(self, fate: Literal["collapsed", "merged"] | None = None) -> None:
        self._drop(fate)
        self._advance()

    def toggle(self, row: int) -> str:
        """Select a row, and stop counting it or begin to. Say which."""
        self.row = row
        if row >= 0 and self.mark_of(row) not in ("rejected", "ignored"):
            self._drop()
            return "Removed."
        self._keep()
        return "Added."

    def add_at(
        self, frame: int, x: float, y: float, size: float, foot: tuple[float, float]
    ) -> bool:
        """Add the outline at a point, or a circle if there is none. Tell whether there was one."""
        row = self.overlay.under(frame, x, y)
        points = circle(x, y, size) if row is None else self.overlay.polygons[row]
        self.row = self.editor.confirm(frame, points, foot, np.nan, guessed=row is None)
        return row is not None

    def retime(self, frame: int) -> None:
        self.editor.retime(self._counted(), frame)

    def redraw(self, frame: int, points: ArrayLike) -> None:
        self.editor.redraw(self._counted(), frame, points)

    def add(self, frame: int, points: ArrayLike) -> None:
        self.row = self.editor.add(frame, points)

    def move(self, x: float, y: float, reach: float) -> None:
        self.editor.move(self._counted(), x, y, reach)

    def merge_site(self, x: float, y: float) -> None:
        """Merge the site of the selected departure into the other site nearest to a point."""
        if not (other := self.table.nearest_site(x, y, but=self.value("site"))[0]):
            raise BubblevisError("There is no other site to merge with.")
        self.editor.merge_sites(self.value("site"), other)

    def split_site(self, x: float, y: float) -> None:
        self.editor.split_site(self.value("site"), x, y)

    def ignore_site(self, x: float, y: float) -> None:
        """Ignore the site nearest to a point; it may be one with no departures."""
        if not (site := self.table.nearest_site(x, y)[0]):
            raise BubblevisError("There is no site to ignore.")
        self.editor.ignore_site(site)
        if self.row not in self.queue:
            self._advance()

    def move_burst_edge(self, frame: int, edge: Literal["start", "end"]) -> None:
        self.editor.move_burst_edge(self.bursts, frame, edge)

    def toggle_burst(self, frame: int) -> None:
        self.editor.toggle_burst(self.bursts, frame)

    def mark_reviewed(self) -> None:
        if not self.table.reviewed:
            self.editor.mark_reviewed()

    def undo(self) -> str:
        """Take back the last edit, go to the departure that it concerned, and describe it."""
        concerned = self.table.last_row
        self._return_to(edit := self.editor.undo(), concerned)
        return f"Undone: {edit}."

    def redo(self) -> str:
        self._return_to(edit := self.editor.redo(), self.table.last_row)
        return f"Redone: {edit}."

    def _return_to(self, edit: object, row: int) -> None:
        if self.order == "sample" and not self.table.sample:
            self.order = "doubt"
        self._settle()
        event = getattr(edit, "event", None)
        place = [(event.frame, event.x_px, event.y_px, event.diameter_px)] if event else []
        (misses,) = np.nonzero(self.audit.settled_by(np.reshape(place, (-1, 4))) >= 0)
        if isinstance(edit, ed.Confirm | ed.Dismiss) and len(misses):
            self.row = self._added.get(~int(misses[0]), ~int(misses[0]))
        elif event and row in self.table.events:
            self.row = row
        elif self.row not in self.queue:
            self.set_order(self.order)
        self._edited(redraw=not isinstance(edit, ed.Sample | ed.SetBursts))

    def _current(self) -> int:
        if self.row is None:
            raise BubblevisError("There is no departure to work on.")
        return self.row

    def _counted(self) -> int:
        """The selected row of the table. A possible miss is added first."""
        if (row := self._current()) < 0:
            miss, points = self.audit.misses.iloc[~row], self.audit.outline_of(~row)
            foot, guessed = (miss["birth_x_px"], miss["birth_y_px"]), bool(miss["guessed"])
            self.row = row = self.editor.confirm(
                int(miss["frame"]), points, foot, miss["birth_frame"], guessed=guessed
            )
        return row

    def _keep(self) -> None:
        if (mark := self.mark_of(self._counted())) in ("", "rejected"):
            self.editor.accept(self._current())
            if mark == "rejected":  # its outlines come back
                self._edited(redraw=True)

    def _drop(self, fate: Literal["collapsed", "merged"] | None = None) -> None:
        if (row := self._current()) >= 0:
            self.editor.reject(row, fate)
        elif not self.mark_of(row):
            self.editor.dismiss(int(self.value("frame")), *map(self.value, PLACE[1:]))

    def _settle(self) -> None:
        """Find the possible misses that have been added, with their new rows, and dismissed."""
        rows, places = self.table.settled
        found = dict(enumerate(self.audit.settled_by(places[: len(rows)]).tolist()))
        self._added = {~miss: int(rows[at]) for miss, at in found.items() if at >= 0}
        self._dismissed = set(~np.flatnonzero(self.audit.settled_by(places[len(rows) :]) >= 0))

    def _advance(self) -> None:
        queue = self.queue
        at = queue.index(self.row) + 1 if self.row in queue else 0
        self.row = self._unjudged(
            queue[at:] + queue[:at], queue[at % len(queue)] if queue else None
        )

    def _unjudged(self, rows: list[int], otherwise: int | None) -> int | None:
        return next((row for row in rows if not self.mark_of(row)), otherwise)

    def _edited(self, *, redraw: bool) -> None:
        """Take note of an edit. Without ``redraw``, it changed no outline."""
        self._settle()
        if self.row is not None:
            self.row = self._added.get(self.row, self.row)
        if redraw:
            self.overlay = Overlay(self.editor.corrected())
        self.on_edit()
