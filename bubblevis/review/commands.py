"""The commands of the Review tab."""

from __future__ import annotations

from functools import partial

from ..errors import BubblevisError
from .keys import Keys
from .layers import Floats
from .pointer import HOW, outline_of
from .session import Session
from .stage import Stage
from .timeline import Timeline


def add_commands(keys: Keys, session: Session, stage: Stage, timeline: Timeline) -> None:
    """Those that ``judge`` take the view to the selected departure afterwards."""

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

    def move(x: float, y: float) -> None:
        session.move(x, y, stage.reach)

    judge, edge = partial(keys.add, jumps=True), session.move_burst_edge
    judge("Accept", "accept", "It is a departure.", session.accept)
    judge("Reject", "reject", "It is no bubble, or is counted twice.", session.reject)
    judge("Collapsed", "collapsed", "It shrank on the wall.", lambda: session.reject("collapsed"))

    judge("Previous", "previous", "Go back in the queue.", lambda: session.step(-1))
    judge("Next", "next", "Go to the next one without judging.", lambda: session.step(1))
    judge("Back to it", "back to it", "Show the selected departure again.", lambda: None)

    judge("Earlier", "earlier", "It leaves a frame earlier.", lambda: shift(-1))
    judge("Later", "later", "It leaves a frame later.", lambda: shift(1))
    judge("This frame", "leaves now", "It leaves now.", lambda: session.retime(stage.frame))

    keys.stroke("Redraw", "draw", f"To size the bubble, {HOW}.", redraw)
    keys.stroke("Missed", "missed", f"In its first free frame, click the bubble, {HOW}.", add)
    keys.click("Other site", "site", "Click its site, or the place of a new one.", move)

    keys.click("Merge site", "merge site", "Click the site that this joins.", session.merge_site)
    keys.click("Split site", "split site", "Click the second site's place.", session.split_site)
    keys.click("Ignore site", "ignore site", "Click the site to ignore.", session.ignore_site)

    keys.now("Burst start", "start here", "Start here.", partial(edge, edge="start"))
    keys.now("Burst end", "end here", "End here.", partial(edge, edge="end"))
    keys.now("± Burst", "burst", "Remove the burst here, or begin one.", session.toggle_burst)

    judge("Undo", "undo", "Undo.", session.undo)
    judge("Redo", "redo", "Redo.", session.redo)
    keys.stroke("Kymograph…", "", "Drag along the line to show.", timeline.band.draw_along)
    judge("", "add or remove", "", timeline.toggle)
