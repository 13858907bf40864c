"""What each key means, in every tab, and a tab's commands as keys and buttons."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qtpy.QtGui import QKeySequence, QShortcut  # type: ignore[attr-defined]
from qtpy.QtWidgets import QGridLayout, QWidget

from ..errors import BubblevisError
from .layers import Floats
from .pointer import Pointer
from .widgets import Notice

#: It may return what to tell the user.
Act = Callable[[], str | None]
#: A key has one meaning. A tab that has no use for it leaves it out.
KEYS = {
    "accept": "A",
    "reject": "R",
    "collapsed": "C",
    "previous": "P Up",
    "next": "N Down",
    "back to it": "Z",
    "earlier": ",",
    "later": ".",
    "leaves now": "F",
    "born now": "W",
    "draw": "D",
    "missed": "M",
    "add or remove": "Space",
    "site": "S",
    "merge site": "G",
    "split site": "T",
    "ignore site": "I",
    "start here": "[",
    "end here": "]",
    "burst": "B",
    "undo": "Ctrl+Z U",
    "redo": "Ctrl+Shift+Z Y",
    "follow": "O",
    "track's start": "Home",
    "track's end": "End",
    "cut": "X",
    "join": "J",
    "erase track": "Del",
    "random span": "Q",
    "complete": "Return Enter",
    "complete for its site": "V",
    "caliper": "L",
    "ellipse": "E",
    "angle": "Shift+L",
    "erase gauge": "K",
    "label this frame": "H",
    "box": "Shift+D",
    "frame back": "Left",
    "frame on": "Right",
    "ten back": "Shift+Left",
    "ten on": "Shift+Right",
    "cancel": "Esc",
}
_STEPS = {"frame back": -1, "frame on": 1, "ten back": -10, "ten on": 10}


class Keys:
    """A panel's keys work while it is showing. ``after`` is told whether the view should jump."""

    def __init__(
        self, panel: QWidget, pointer: Pointer, notice: Notice, after: Callable[[bool], object]
    ) -> None:
        self._panel, self._pointer, self._notice, self._after = panel, pointer, notice, after
        self._stage, self._prompt = pointer.stage, ""
        for meaning, by in _STEPS.items():
            self.add("", meaning, "", partial(self._step, by))
        self.add("", "cancel", "", lambda: pointer.ask(None))

    def new_grid(self, abreast: int = 3) -> QGridLayout:
        """Return the grid that takes the buttons of the commands that are added next."""
        self._grid, self._abreast = QGridLayout(), abreast
        self._grid.setSpacing(4)
        return self._grid

    def add(self, label: str, meaning: str, tip: str, act: Act, *, jumps: bool = False) -> None:
        """Add a command: a button if it has a ``label``, and the keys of its ``meaning`` if any."""
        keys, is_seen = KEYS[meaning].split() if meaning else [], bool(label) or jumps

        def run() -> None:
            if jumps:
                self._pointer.ask(None)
            self._notice.say(act() or (self._prompt if self._pointer.is_waiting else ""))
            if is_seen:
                self._after(jumps)

        for key in keys:
            shortcut = QShortcut(QKeySequence(key), self._panel)
            # A key that is held down must not judge what was not looked at.
            shortcut.setAutoRepeat(not is_seen)
            shortcut.activated.connect(self._notice.guard(run))
        if label:
            label = f"{label}  {min(keys, key=len, default='')}".strip()
            tip = f"{tip} ({' or '.join(keys)})".removesuffix(" ()")
            row, column = divmod(self._grid.count(), self._abreast)
            self._grid.addWidget(self._notice.button(label, run, tip), row, column)

    def now(self, label: str, meaning: str, tip: str, act: Callable[[int], None]) -> None:
        """Add a command that takes the frame in view."""
        self.add(label, meaning, tip, lambda: act(self._stage.frame))

    def stroke(self, label: str, meaning: str, prompt: str, then: Callable[[Floats], None]) -> None:
        """Add a command that waits for a stroke of the mouse."""
        self.add(label, meaning, prompt, partial(self.ask, prompt, then))

    def click(self, label: str, meaning: str, prompt: str, then: Callable[..., None]) -> None:
        """Add a command that waits for a click, and takes its x and y."""
        self.stroke(label, meaning, prompt, lambda stroke: then(*stroke[-1].tolist()))

    def ask(self, prompt: str, then: Callable[[Floats], None], *, drag: bool = False) -> str:
        """Have the next stroke passed to ``then``, and return what to tell the user."""

        def finish(stroke: Floats) -> None:
            if drag and len(stroke) < 2:
                self._notice.complain(BubblevisError(f"That was a click. {prompt}"))
            else:
                self._notice.guard(partial(then, stroke))()
            if self._pointer.is_waiting:
                self._notice.say(self._prompt)
            self._after(False)

        self._pointer.ask(finish)
        self._prompt = f"{prompt} Esc cancels."
        return self._prompt

    def _step(self, by: int) -> None:
        self._stage.seek(self._stage.frame + by)
