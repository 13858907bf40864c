"""Small widgets that the panels share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qtpy.QtCore import Qt, QUrl
from qtpy.QtGui import QDesktopServices
from qtpy.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ..errors import BubblevisError
from .tasks import Cancelled

FAULT, BOLD = "#ffab91", "font-weight: bold"


class Text(QLabel):
    """Wrapped text that can be copied. It is never taken for markup: names come from files."""

    def __init__(self, text: str = "", style: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setStyleSheet(style)
        self.setMinimumWidth(1)  # or a long path would widen the dock


class Notice(Text):
    """The line that says what was done, what to do next, or what went wrong."""

    def say(self, text: str, colour: str = "#f0e442") -> None:
        plate = f"background: {colour}; color: black;" if text else ""
        self.setStyleSheet(f"{plate} padding: 4px; border-radius: 3px")
        self.setText(text)
        # Qt would make room only with its next events, and might first paint a line cut off.
        if (panel := self.parentWidget()) and (layout := panel.layout()):
            layout.activate()

    def complain(self, error: BaseException) -> None:
        """Show a fault of the input. Any other is a fault of the program, and is raised."""
        if isinstance(error, Cancelled):
            self.say("Cancelled.")
        elif isinstance(error, BubblevisError | OSError):
            self.say(str(error), FAULT)
        else:
            raise error

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except (BubblevisError, OSError) as error:
            self.complain(error)

    def guard(self, action: Callable[[], object]) -> Callable[..., None]:
        """Return a slot that clears the line, acts, and shows any fault."""

        def slot(*_: object) -> None:
            self.say("")
            with self.catching():
                action()

        return slot

    def button(self, label: str, action: Callable[[], object], tip: str = "") -> QPushButton:
        """Return a button whose faults are shown here. It leaves the keyboard where it is."""
        button = QPushButton(label)
        button.setToolTip(tip)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        button.clicked.connect(self.guard(action))
        return button


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    layout.setSpacing(4)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def column(panel: QWidget, *parts: QWidget | QLayout) -> QVBoxLayout:
    """Lay out a panel from the top down."""
    layout = QVBoxLayout(panel)
    for part in parts:
        if isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def scrolled(panel: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(panel)
    return area


def narrow(choice: QComboBox) -> QComboBox:
    """Keep a long choice from widening the dock."""
    choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    choice.setMinimumContentsLength(6)
    return choice


def confirm(parent: QWidget, question: str) -> bool:
    """Ask before something is replaced. The answer is no, unless the user says yes."""
    buttons = QMessageBox.StandardButton
    box = QMessageBox(
        QMessageBox.Icon.Question, "bubblevis", question, buttons.Yes | buttons.No, parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.No)
    return box.exec() == buttons.Yes


def browse(page: Path) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(page))):
        raise BubblevisError(f"No browser opened {page}.")


def ask_file(parent: QWidget, title: str, kinds: str = "", save: Path | None = None) -> Path | None:
    """Ask for a file to read or, starting from ``save``, to write."""
    if save is None:
        name = QFileDialog.getOpenFileName(parent, title, "", kinds)[0]
    else:
        name = QFileDialog.getSaveFileName(parent, title, str(save), kinds)[0]
    return Path(name) if name else None


def ask_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None
