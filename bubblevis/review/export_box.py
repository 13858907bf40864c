"""The controls that export a film strip or a video."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QCheckBox, QLabel, QSpinBox, QWidget

from ..errors import BubblevisError
from ..export import export_span
from ..imaging.frames import Progress
from . import widgets
from .session import Session
from .stage import Stage
from .tasks import Tasks
from .widgets import Notice, ask_file, column, row


class ExportBox(QWidget):
    def __init__(self, session: Session, stage: Stage, tasks: Tasks, notice: Notice) -> None:
        super().__init__()
        self._session, self._project = session, stage.project
        self._tasks, self._notice = tasks, notice
        self.one_bubble = QCheckBox("Export only the selected bubble")
        self.one_bubble.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.first, self.last = QSpinBox(), QSpinBox()
        for box in (self.first, self.last):
            box.setRange(0, stage.project.shape[0] - 1)
            box.editingFinished.connect(box.clearFocus)  # which gives the review its keys back
            self.one_bubble.toggled.connect(box.setDisabled)
        self.last.setValue(self.last.maximum())
        self.one_bubble.setChecked(session.row is not None)
        strip = notice.button("Film strip…", partial(self._ask, "png"))
        video = notice.button("Video…", partial(self._ask, "mp4"))
        span = row(QLabel("or frames"), self.first, QLabel("to"), self.last)
        column(self, self.one_bubble, span, row(strip, video)).setContentsMargins(0, 8, 0, 4)

    def export(self, out: Path) -> None:
        """Start writing a file, with every correction so far."""
        session, recording = self._session, self._project.pixels()
        bubble = int(session.value("bubble")) if self.one_bubble.isChecked() else None
        if bubble and bubble < 0:
            raise BubblevisError("This is only a possible miss: accept it, or export some frames.")
        first, last = (None, None) if bubble else (self.first.value(), self.last.value())
        results = replace(session.results, observation=session.editor.corrected())

        def work(progress: Progress) -> Path:
            return export_span(
                results,
                out,
                first=first,
                last=last,
                bubble=bubble,
                recording=recording,
                overwrite=True,  # the user was asked
                progress=progress,
            )

        self._tasks.start(work, lambda path: self._notice.say(f"Saved {path.name}."))

    def _ask(self, suffix: str) -> None:
        proposed = self._session.folder / f"{Path(self._project.name).stem}-export.{suffix}"
        if not (named := ask_file(self, "Export", f"{suffix.upper()} (*.{suffix})", save=proposed)):
            return
        out = named if named.suffix else named.with_suffix(f".{suffix}")
        # The dialog has asked only about the name as it was typed.
        if out == named or not out.exists() or widgets.confirm(self, f"Replace {out.name}?"):
            self.export(out)
