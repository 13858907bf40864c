"""The Campaign tab: all its recordings, most in need of a look first."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from qtpy.QtCore import Qt, Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ..campaign.conditions import spelt
from ..campaign.outputs import REPORT
from ..campaign.own_settings import Settings, listed
from ..campaign.revisiting import Listed, list_recordings, refresh_campaign, saved_plan
from ..campaign.runs import Run
from ..errors import BubblevisError
from ..imaging.frames import Progress
from . import widgets
from .analysing import apply_to, overruled, shared_settings
from .tasks import Tasks
from .widgets import Notice, Text, column, row

_MODEL = ("vision.model", "vision.segmenter")


class CampaignPanel(QWidget):
    """``chosen`` gives a run to open. The order stays as it was when the campaign was opened."""

    chosen = Signal(object)

    def __init__(self, out: Path, listing: list[Listed], tasks: Tasks, notice: Notice) -> None:
        super().__init__()
        self.out, self.listing, self._tasks, self._notice = out, listing, tasks, notice
        #: The place in the listing of the recording that is open.
        self.place = 0
        #: Steps start from here, which is past any recording that could not be opened.
        self._tried = 0
        #: Whether a recording may have changed since the campaign's tables were made.
        self.is_stale = True
        self.table, self.details = QTreeWidget(), Text()
        self.table.setHeaderLabels(["Recording", "Reviewed", "Warnings", "Conditions"])
        self.table.setRootIsDecorated(False)
        self.table.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setMaximumSectionSize(320)
        self.table.setMinimumHeight(160)
        self.table.currentItemChanged.connect(self._describe)
        self.table.itemActivated.connect(notice.guard(self._open_current))
        button = notice.button
        report = button("Open the campaign's report", self._open_report)
        opening = row(button("Open", self._open_current), report)
        heading = Text("Copy from the open recording to all the others:")
        copies = row(
            button("Its set-up…", self._apply_all), button("Its model…", self._apply_model)
        )
        column(self, self.table, self.details, opening, heading, copies).setStretch(0, 1)
        self._fill()

    @property
    def run(self) -> Run:
        return self.listing[self.place].run

    def step(self, by: int) -> None:
        """Open the next recording, or the one before."""
        self._tried = (self._tried + by) % len(self.listing)
        self.chosen.emit(self.listing[self._tried].run)

    def mark(self, place: int) -> None:
        """Show which recording is open."""
        self.place = self._tried = place
        self._fill()

    def note_reviewed(self, reviewed: bool) -> None:
        if reviewed:
            self.listing[self.place] = replace(self.listing[self.place], reviewed="yes")

    def refresh(self, then: Callable[[], object] = lambda: None) -> None:
        """Start making the campaign's tables and figures follow the corrections."""

        def work(_: Progress) -> list[Listed]:
            try:
                refresh_campaign(self.out)
            except (BubblevisError, OSError):  # such as a table that is open in another program
                self.is_stale = True
                raise
            return list_recordings(saved_plan(self.out))

        def listed_again(listing: list[Listed]) -> None:
            by_name = {each.run.name: each for each in listing}
            self.listing = [by_name.get(each.run.name, each) for each in self.listing]
            self._fill()
            then()

        self.is_stale = False
        self._tasks.start(work, listed_again)

    def _fill(self) -> None:
        self.table.clear()
        for place, each in enumerate(self.listing):
            conditions = ", ".join(f"{name} {spelt(v)}" for name, v in each.run.conditions.items())
            warnings = "failed" if each.run.problem else str(each.warnings or "")
            item = QTreeWidgetItem(self.table, [each.run.name, each.reviewed, warnings, conditions])
            if place == self.place:
                font = item.font(0)
                font.setBold(True)
                item.setFont(0, font)
                self.table.setCurrentItem(item)

    def _current(self) -> int:
        return max(self.table.currentIndex().row(), 0)

    def _describe(self) -> None:
        each = self.listing[self._current()]
        own = f"Own settings: {each.own_settings}." if each.own_settings else ""
        self.details.setText("\n".join(filter(None, [each.run.name, each.reasons[:400], own])))

    def _open_current(self) -> None:
        self.step(self._current() - self._tried)

    def _open_report(self) -> None:
        self.refresh(self._notice.guard(lambda: widgets.browse(self.out / REPORT)))

    def _apply_all(self) -> None:
        if not (settings := shared_settings(self.out / self.run.folder)):
            raise BubblevisError("Change this recording's set-up and press Analyse first.")
        self._apply(settings)

    def _apply_model(self) -> None:
        settings = shared_settings(self.out / self.run.folder)
        if not settings.get(_MODEL[0]):
            raise BubblevisError("Give this recording a taught model and press Analyse first.")
        self._apply({key: settings[key] for key in _MODEL if key in settings})

    def _apply(self, settings: Settings) -> None:
        others = [each.run for each in self.listing if each.run is not self.run and each.run.folder]
        question = f"Give {len(others)} other recordings these settings, and analyse them?"
        question += f"\n\n{listed(settings)}"
        if names := overruled(self.out, others, settings):
            question += (
                f"\n\nThis replaces what was set for {len(names)} of them, such as {names[0]}."
            )
        if widgets.confirm(self, question):
            self.is_stale = True
            self._notice.say("Analysing the others. If you cancel, bubblevis batch does the rest.")
            self._tasks.start(
                lambda progress: apply_to(self.out, others, settings, progress), self._applied
            )

    def _applied(self, faults: list[str]) -> None:
        more = f" And {len(faults) - 1} more failed." if len(faults) > 1 else ""
        self.refresh(
            lambda: self._notice.say(faults[0] + more if faults else "The campaign is up to date.")
        )
