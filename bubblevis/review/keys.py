"""Commands as keys and buttons, and those that wait for the mouse."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from qtpy.QtGui import QKeySequence, QShortcut  # type: ignore[attr-defined]
from qtpy.QtWidgets import QGridLayout, QWidget

from .commands import KEYS, Command
from .layers import Floats
from .pointer import Pointer
from .widgets import Notice


class Keys:
    """A panel's keys work while it is showing. ``after`` is told whether the view should jump."""

    def __init__(
        self, panel: QWidget, pointer: Pointer, notice: Notice, after: Callable[[bool], object]
    ) -> None:
        self._panel, self._pointer, self._notice, self._after = panel, pointer, notice, after
        self._prompt = ""

    def grid(self, rows: Sequence[Sequence[Command]]) -> QGridLayout:
        """Bind the commands' keys, and return the buttons of those that have a label."""
        grid = QGridLayout()
        grid.setSpacing(4)
        for line, some in enumerate(rows):
            for column, command in enumerate(some):
                run = partial(self._run, command)
                keys = KEYS[command.meaning].split() if command.meaning else []
                for key in keys:
                    shortcut = QShortcut(QKeySequence(key), self._panel)
                    # A key that is held down must not judge what was not looked at.
                    shortcut.setAutoRepeat(not (command.label or command.jumps))
                    shortcut.activated.connect(self._notice.guard(run))
                if command.label:
                    label = f"{command.label}  {min(keys, key=len, default='')}".strip()
                    tip = f"{command.tip} ({' or '.join(keys)})".removesuffix(" ()")
                    grid.addWidget(self._notice.button(label, run, tip), line, column)
        return grid

    def ask(self, prompt: str, then: Callable[[Floats], None]) -> str:
        """Have the next stroke passed to ``then``, and return what to tell the user."""

        def finish(stroke: Floats) -> None:
            self._notice.guard(partial(then, stroke))()
            if self._pointer.is_waiting:
                self._notice.say(self._prompt)
            self._after(False)

        self._pointer.ask(finish)
        self._prompt = f"{prompt} Esc cancels."
        return self._prompt

    def _run(self, command: Command) -> None:
        if command.jumps:
            self._pointer.ask(None)
        self._notice.say(command.act() or (self._prompt if self._pointer.is_waiting else ""))
        if command.label or command.jumps:
            self._after(command.jumps)
