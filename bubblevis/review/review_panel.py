"""The Review tab, with the film strip and timeline that go under the picture."""

from __future__ import annotations

from functools import partial
from typing import get_args

from qtpy.QtCore import Qt, QTimer, Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import QComboBox, QWidget

from ..analysis.pipeline import refresh
from ..results import Results
from ..results.store import REPORT
from . import wording
from .commands import add_commands
from .export_box import ExportBox
from .filmstrip import FilmStrip
from .keys import Keys
from .layers import Floats
from .pointer import Pointer
from .session import SAMPLE_SIZE, Order, Session
from .stage import Stage
from .tasks import Tasks
from .timeline import Timeline
from .widgets import BOLD, Notice, Text, browse, column, row

_ORDERS = "Most important first", "In order of time", "Random sample, for precision"
#: The tables and report are made again after this long with no edit.
_IDLE_MS = 700


class ReviewPanel(QWidget):
    """Its keys work anywhere in the window, for as long as it is showing."""

    #: An edit was made, and the tables have been made again.
    changed, refreshed = Signal(), Signal()

    def __init__(
        self, session: Session, stage: Stage, pointer: Pointer, tasks: Tasks, notice: Notice
    ) -> None:
        super().__init__()
        self._session, self._stage = session, stage
        self._tasks, self._notice = tasks, notice
        recording = stage.project.recording
        self.strip, self.timeline = FilmStrip(session, recording), Timeline(session, recording)
        self.progress, self.departure = Text(style=BOLD), Text()
        self.departure.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.numbers, self.account = Text(), Text()
        self.order = QComboBox()
        self.order.addItems(_ORDERS)
        self.order.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.order.activated.connect(notice.guard(self._reorder))
        self.more = notice.button(f"Draw {SAMPLE_SIZE} more", self._enlarge_sample)
        self.exports = ExportBox(session, stage, tasks, notice)
        self._timer = QTimer(self, singleShot=True, interval=_IDLE_MS)
        self._timer.timeout.connect(self.save_tables)

        keys = Keys(self, pointer, notice, self.show_departure)
        top = row(self.order, self.more, notice.button("Report", self._open_report))
        judging = self.progress, self.departure, keys.new_grid()
        column(self, top, *judging, self.numbers, self.account, self.exports).addStretch()
        add_commands(keys, session, stage, self.timeline)

        session.on_edit = self._edited
        for source in (self.strip, self.timeline):
            source.sought.connect(stage.seek)
        self.timeline.chosen.connect(self._choose)
        self.timeline.band.tasks.failed.connect(notice.complain)
        self._show_numbers()
        if session.is_stale:  # a crash came between an edit and its tables
            self._timer.start()

    def show_departure(self, jump: bool = True) -> None:
        """Describe the selected departure, and take the view to it."""
        session = self._session
        self.order.setCurrentIndex(get_args(Order).index(session.order))
        self.more.setVisible(session.order == "sample")
        self.progress.setText(wording.progress(session))
        self.departure.setText(wording.departure(session))
        self.account.setText(wording.account(session))
        if jump and session.row is not None:
            self._stage.seek(session.value("frame") + session.overlay.hidden_for(session.selected))
            self._stage.look_at(*session.overlay.place(session.selected))
        self._stage.show_frame()
        self.timeline.redraw()
        self.strip.redraw()
        self.strip.setVisible(bool(self.strip.tiles) and self.isVisible())

    def select(self, click: Floats) -> None:
        if self.isVisible() and self._session.select(self._stage.frame, *click[0]):
            self.show_departure(jump=False)

    def save_tables(self) -> None:
        """Start making the tables and report again, if they lag behind the corrections."""
        self._timer.stop()
        if self._session.is_stale:
            self._tasks.start(lambda _: refresh(self._session.folder), self._refreshed)

    def _choose(self, row: int) -> None:
        self._session.row = row
        self._notice.guard(self.show_departure)()

    def _reorder(self) -> None:
        try:
            self._session.set_order(get_args(Order)[self.order.currentIndex()])
        finally:
            self.show_departure()

    def _enlarge_sample(self) -> None:
        self._session.enlarge_sample()
        self.show_departure()

    def _edited(self) -> None:
        self._stage.show_edits()
        self.timeline.redraw()
        self.numbers.setEnabled(False)
        self._timer.start()
        self.changed.emit()

    def _refreshed(self, results: Results) -> None:
        if results.summary["observation_key"] != self._session.results.summary["observation_key"]:
            self._notice.say("The folder was analysed again while it was open: open it again.")
            return
        self._session.results = results
        self._show_numbers()
        self.timeline.redraw()
        self.refreshed.emit()

    def _show_numbers(self) -> None:
        self.numbers.setText(wording.numbers(self._session.results.summary))
        self.numbers.setEnabled(not self._session.is_stale)

    def _open_report(self) -> None:
        self.save_tables()
        self._tasks.start(
            lambda _: None, self._notice.guard(partial(browse, self._session.folder / REPORT))
        )
