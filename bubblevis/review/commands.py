"""What each key means, in every tab, and the commands of the Review tab."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..errors import BubblevisError
from .layers import Floats
from .pointer import Pointer, outline_of
from .session import Session
from .stage import Stage
from .timeline import Timeline

Ask = Callable[[str, Callable[[Floats], None]], str]
#: A click this near to a site, on the screen, means that site.
NEAR_PX = 14
HOW = "draw around it, or straight across it for a circle"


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


class Command(NamedTuple):
    label: str
    #: Its entry of KEYS, if it has a key.
    meaning: str
    tip: str
    #: It may return what to tell the user.
    act: Callable[[], str | None]
    #: Whether the view then goes to the selected departure.
    jumps: bool = False


def commands(
    session: Session,
    stage: Stage,
    pointer: Pointer,
    ask: Ask,
    timeline: Timeline,
) -> list[list[Command]]:
    """Return rows of commands. ``ask(prompt, then)`` has the next stroke passed to ``then``."""

    def shift(by: int) -> None:
        session.retime(int(session.value("frame")) + by)

    def redraw(stroke: Floats) -> None:
        session.redraw(stage.frame, outline_of(stroke))

    def add(stroke: Floats) -> None:
        if len(stroke) > 1:
            session.add(stage.frame, outline_of(stroke))
        elif (row := session.overlay.under(stage.frame, *stroke[0])) is not None:
            session.add(stage.frame, session.overlay.polygons[row])
        else:
            raise BubblevisError(f"No outline is there: press M again and {HOW}.")

    def at_click(act: Callable[[float, float], None]) -> Callable[[Floats], None]:
        return lambda stroke: act(*stroke[-1].tolist())

    def move(x: float, y: float) -> None:
        session.move(x, y, NEAR_PX / stage.zoom)

    def tool(label: str, key: str, prompt: str, then: Callable[[Floats], None]) -> Command:
        return Command(label, key, prompt, lambda: ask(prompt, then))

    def judge(label: str, key: str, tip: str, act: Callable[[], str | None]) -> Command:
        return Command(label, key, tip, act, jumps=True)

    def burst(label: str, key: str, tip: str, act: Callable[[int], None]) -> Command:
        return Command(label, key, tip, lambda: act(stage.frame))

    return [
        [
            judge("Accept", "accept", "It is a departure.", session.accept),
            judge("Reject", "reject", "It is no bubble, or is counted twice.", session.reject),
            judge(
                "Collapsed",
                "collapsed",
                "It shrank on the wall.",
                lambda: session.reject("collapsed"),
            ),
        ],
        [
            judge("Previous", "previous", "Go back in the queue.", lambda: session.step(-1)),
            judge("Next", "next", "Go to the next one without judging.", lambda: session.step(1)),
            judge("Back to it", "back to it", "Show the selected departure again.", lambda: None),
        ],
        [
            judge("Earlier", "earlier", "It leaves a frame earlier.", lambda: shift(-1)),
            judge("Later", "later", "It leaves a frame later.", lambda: shift(1)),
            judge(
                "This frame", "leaves now", "It leaves now.", lambda: session.retime(stage.frame)
            ),
        ],
        [
            tool("Redraw", "draw", f"To size the bubble, {HOW}.", redraw),
            tool("Missed", "missed", f"In its first free frame, click the bubble, {HOW}.", add),
            tool(
                "Other site", "site", "Click its site, or the place of a new one.", at_click(move)
            ),
        ],
        [
            tool(
                "Merge site",
                "merge site",
                "Click the site that this joins.",
                at_click(session.merge_site),
            ),
            tool(
                "Split site",
                "split site",
                "Click the second site's place.",
                at_click(session.split_site),
            ),
            tool(
                "Ignore site",
                "ignore site",
                "Click the site to ignore.",
                at_click(session.ignore_site),
            ),
        ],
        [
            burst(
                "Burst start",
                "start here",
                "Start here.",
                lambda f: session.move_burst_edge(f, "start"),
            ),
            burst(
                "Burst end", "end here", "End here.", lambda f: session.move_burst_edge(f, "end")
            ),
            burst("± Burst", "burst", "Remove the burst here, or begin one.", session.toggle_burst),
        ],
        [
            *(command._replace(jumps=True) for command in undoing(session)),
            tool("Kymograph…", "", "Drag along the line to show.", timeline.band.draw_along),
        ],
        [judge("", "add or remove", "", timeline.toggle), *stepping(stage, pointer)],
    ]


def undoing(session: Session) -> list[Command]:
    return [
        Command("Undo", "undo", "Undo.", lambda: f"Undone: {session.undo()}."),
        Command("Redo", "redo", "Redo.", lambda: f"Redone: {session.redo()}."),
    ]


def stepping(stage: Stage, pointer: Pointer) -> list[Command]:
    """Return the commands that have keys and no buttons."""
    return [
        Command("", "frame back", "", lambda: stage.seek(stage.frame - 1)),
        Command("", "frame on", "", lambda: stage.seek(stage.frame + 1)),
        Command("", "ten back", "", lambda: stage.seek(stage.frame - 10)),
        Command("", "ten on", "", lambda: stage.seek(stage.frame + 10)),
        Command("", "cancel", "", lambda: pointer.ask(None)),
    ]
