"""The Heat tab: the log and its channels, the fluid, the heater and the synchronisation."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qtpy.QtCore import QSignalBlocker
from qtpy.QtWidgets import QComboBox, QFormLayout, QLayout, QLineEdit, QWidget

from ..errors import BubblevisError
from .heat_form import CHANNEL, ENTRIES, Entry, HeatForm, has_uncertainty
from .log_plot import LogPlot
from .setup_panel import SetupPanel
from .tasks import Tasks
from .widgets import FAULT, Notice, Text, ask_file, column, narrow, row

if TYPE_CHECKING:
    from ..config import Rig
    from ..logs import Log

#: A log with more channels gets a depth field for only so many.
_MOST_DEPTHS = 32


class HeatPanel(QWidget):
    """It changes the rig that the Set up tab holds, whenever the form makes a whole one."""

    def __init__(self, setup: SetupPanel, notice: Notice) -> None:
        super().__init__()
        self._setup, self._notice, self._form = setup, notice, HeatForm(setup.rig)
        self._log: Log | None = None
        self._read: object = None
        self.reading = Tasks(self)
        self.reading.failed.connect(notice.complain)
        self.plotted, self.plot = narrow(QComboBox()), LogPlot()
        self.fault = Text(style=f"color: {FAULT}")
        self.plotted.currentTextChanged.connect(self._plot)
        self.fields: dict[str, QComboBox] = {}
        self.uncertainties: dict[str, QLineEdit] = {}
        self.depths: dict[str, QLineEdit] = {}
        self._lines: dict[str, QLayout] = {}
        self._rows, self._depth_rows = QFormLayout(), QFormLayout()
        self._depth_title = Text("Depth of each thermocouple under the surface, mm")
        log = row(Text("Log"), setup.log, notice.button("…", self._browse))
        column(self, log, self.plotted, self.plot, self.fault, self._rows).addStretch()
        for entry in ENTRIES:
            self._add_row(entry)
            if entry.key == "conductivity_w_mk":
                self._rows.addRow(self._depth_title)
                self._rows.addRow(self._depth_rows)
        setup.log.editingFinished.connect(self.enter)
        setup.replaced.connect(self._take_rig)
        self._show()

    def enter(self) -> None:
        """Read the log, unless it is read already."""
        path, rig = self._setup.path_in(self._setup.log), self._setup.rig
        if (wanted := (path, rig.log.sheet, rig.log.time)) == self._read:
            return
        self._read = wanted
        self._offer(None)
        if path:
            self.reading.start(lambda _: _open_log(path, rig), self._offer)

    def _add_row(self, entry: Entry) -> None:
        name, field = f"{entry.section}.{entry.key}", narrow(QComboBox())
        field.setEditable(entry.key != "method")
        field.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        typed = partial(self._typed, entry.section, entry.key, field.currentText)
        field.activated.connect(typed)
        if line := field.lineEdit():
            field.setCompleter(None)  # type: ignore[arg-type]
            line.editingFinished.connect(typed)
        self.fields[name] = field
        widgets: list[QWidget] = [field]
        if has_uncertainty(entry):
            self.uncertainties[name] = u = QLineEdit(placeholderText="± u")
            u.setFixedWidth(54)
            u.setToolTip("The standard uncertainty, in the same unit or as a share such as 2%.")
            u.editingFinished.connect(partial(self._typed, entry.section, f"{entry.key}_u", u.text))
            widgets.append(u)
        self._lines[name] = row(*widgets)
        self._rows.addRow(entry.label, self._lines[name])

    def _typed(self, section: str, key: str, text: Callable[[], str], *_: object) -> None:
        self._form.set(section, key, typed := text())
        if typed in self._form.channels:
            self.plotted.setCurrentText(typed)
        self._apply()

    def _deepened(self, channel: str) -> None:
        self._form.set_depth(channel, self.depths[channel].text())
        self.plotted.setCurrentText(_channel(self._log, channel))
        self._apply()

    def _apply(self) -> None:
        try:
            rig, self._setup.fault = self._form.into(self._setup.rig), ""
        except BubblevisError as error:
            self._setup.fault = str(error)
        else:
            self._setup.change(lambda _: rig)
            self.enter()
        self._show()

    def _take_rig(self) -> None:
        self._form, self._read, self._setup.fault = HeatForm(self._setup.rig), None, ""
        self._offer(None)

    def _offer(self, log: Log | None) -> None:
        """Put a log's channels into the fields."""
        self._log = log
        self._form.channels = channels = [] if log is None else list(log.channels)
        with QSignalBlocker(self.plotted):
            self.plotted.clear()
            self.plotted.addItems(channels)
        self._plot()
        self.depths = {}
        while self._depth_rows.rowCount():
            self._depth_rows.removeRow(0)
        # The rig may spell a channel more shortly than the log does.
        taken = {_channel(log, name) for name in self._form.depths}
        for name in [*self._form.depths, *(c for c in channels[:_MOST_DEPTHS] if c not in taken)]:
            self.depths[name] = field = QLineEdit(
                str(self._form.depths.get(name, "")), placeholderText="not used"
            )
            field.editingFinished.connect(partial(self._deepened, name))
            self._depth_rows.addRow(Text(name), field)
        self._show()

    def _show(self) -> None:
        form = self._form
        for entry in ENTRIES:
            field = self.fields[name := f"{entry.section}.{entry.key}"]
            field.clear()
            field.addItems(["", *(form.channels if entry.choices == CHANNEL else entry.choices)])
            field.setCurrentText(form.text(entry.section, entry.key))
            if name in self.uncertainties:
                self.uncertainties[name].setText(form.text(entry.section, f"{entry.key}_u"))
            self._rows.setRowVisible(self._lines[name], form.uses(entry.section, entry.key))
        buried = form.uses("heater", "depth_mm")
        self._depth_title.setVisible(buried and bool(self.depths))
        for place in range(self._depth_rows.rowCount()):
            self._depth_rows.setRowVisible(place, buried)
        self.fault.setText(self._setup.fault)
        self.fault.setVisible(bool(self._setup.fault))

    def _plot(self) -> None:
        log, name = self._log, self.plotted.currentText()
        for widget in (self.plotted, self.plot):
            widget.setVisible(log is not None)
        if log is not None and name:
            self.plot.show_curve(log["time_s"].to_numpy(), log[name].to_numpy(), log.units[name])

    def _browse(self) -> None:
        if path := ask_file(self, "The thermocouples' log"):
            self._setup.set_path(self._setup.log, path)
            self.enter()


def _channel(log: Log | None, name: str) -> str:
    with suppress(BubblevisError):
        return name if log is None else log.channel(name)
    return name


def _open_log(path: Path, rig: Rig) -> Log:
    from ..analysis.log import open_log

    return open_log(path, rig)
