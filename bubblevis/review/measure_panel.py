"""The Measure tab: follow bubbles by hand, mark complete spans, and measure single frames."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np
from qtpy.QtCore import Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import QLayout, QWidget

from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..labels.picture import Polygon
from ..segmentation.learned.model import load_model
from . import gauging, wording
from .following import Follower
from .hand_measuring import HandMeasuring
from .keys import Keys
from .layers import GREEN, YELLOW, Floats, lines
from .pointer import HOW, Pointer, outline_of
from .session import Session
from .stage import Stage
from .tasks import Tasks
from .widgets import BOLD, Notice, Text, column

BY_HAND = "by hand"
_STEPS = (
    "Click a bubble to outline and follow it. Step to its first frame and press W, and to its "
    "first frame off the wall and press F. For a frequency, mark a span as complete."
)


class MeasurePanel(QWidget):
    """``spanned`` gives the first and last frame of the span that is being worked through."""

    spanned = Signal(int, int)

    def __init__(
        self, session: Session, stage: Stage, pointer: Pointer, tasks: Tasks, notice: Notice
    ) -> None:
        super().__init__()
        self._session, self._stage, self._tasks, self._notice = session, stage, tasks, notice
        self.work = HandMeasuring(session)
        self.track, self.span = Text(style=BOLD), Text(style=BOLD)
        self.readings, self.numbers = Text(), Text()
        self.track.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        keys = Keys(self, pointer, notice, lambda _: self.show_state())
        following = Text(_STEPS), self.track, self._track_commands(keys)
        spans = self.span, self._span_commands(keys)
        gauges = Text("On this frame", BOLD), self._gauge_commands(keys), self.readings
        column(self, *following, *spans, *gauges, self.numbers).addStretch()

    def click(self, stroke: Floats) -> None:
        """Select the track under a click or, if there is none, make one."""
        self._notice.say("")
        if self.work.take(self._stage.frame, *stroke[0]):
            self.show_state()
        else:
            self._follow(stroke)

    def leave(self) -> None:
        self._stage.erase(BY_HAND)

    def show_state(self) -> None:
        session = self._session
        self.track.setText(wording.track(self.work))
        self.span.setText(wording.span(self.work))
        self.numbers.setText(
            f"{wording.numbers(session.results.summary)}\n{wording.account(session)}".strip()
        )
        self.numbers.setEnabled(not session.is_stale)
        self.spanned.emit(*self.work.span)
        self.show_frame()

    def show_frame(self) -> None:
        """Draw the selected track, and this frame's measurements."""
        if not self.isVisible():
            return
        frame, table = self._stage.frame, self._session.table
        gauges = [each for each in table.gauges if each.frame == frame]
        paths = [(gauging.path_of(each), YELLOW) for each in gauges]
        if (row := self.work.outline_in(frame)) is not None:
            polygon = table.tracks.polygon(row).astype(float)
            paths.append((np.vstack([polygon, polygon[:1]]), GREEN))
        self._stage.draw(BY_HAND, lines(paths))
        scale = self._stage.project.px_per_mm
        self.readings.setText("\n".join(gauging.reading(each, scale) for each in gauges))

    @cached_property
    def _follower(self) -> Follower:
        project, seen = self._stage.project, self._session.editor.automatic
        model = load_model(project.rig.vision.model)
        up = seen.estimates.get("up", "top")
        return Follower(project.pixels(), seen.span, seen.background, up, model)

    def _follow(self, stroke: Floats) -> None:
        frame, start = self._stage.frame, stroke if len(stroke) == 1 else outline_of(stroke)
        _, height, width = self._stage.project.shape
        if not ((start.mean(axis=0) >= 0) & (start.mean(axis=0) < (width, height))).all():
            return
        if frame not in (frames := self._session.table.frames):
            raise BubblevisError(f"These results are of frames {frames[0]} to {frames[-1]}.")

        def work(progress: Progress) -> tuple[int, list[Polygon]]:
            return self._follower.follow(frame, start, progress)

        def then(found: tuple[int, list[Polygon]]) -> None:
            self._notice.guard(partial(self.work.trace, *found))()
            self.show_state()

        self._notice.say("Following the bubble…")
        self._tasks.start(work, then)

    def _track_commands(self, keys: Keys) -> QLayout:
        work, stage, grid = self.work, self._stage, keys.new_grid()

        def go(end: int) -> None:
            tracks = self._session.table.tracks
            if work.outline is not None:
                stage.seek(tracks.columns["frame"][tracks.track_of(work.outline)[end]])

        def site(x: float, y: float) -> None:
            work.mark_site(stage.frame, x, y, stage.reach)

        def mend(stroke: Floats) -> None:
            work.mend(stage.frame, outline_of(stroke))

        def join(x: float, y: float) -> None:
            work.join(stage.frame, x, y)

        keys.stroke("Follow", "follow", f"Click the bubble, or {HOW}.", self._follow)
        keys.add("To its start", "track's start", "Show the track's first frame.", lambda: go(0))
        keys.add("To its end", "track's end", "Show the track's last frame.", lambda: go(-1))

        keys.click("Site", "site", "Click the site.", site)
        keys.now("Born now", "born now", "This frame is the first that shows it.", work.born)
        keys.now("Leaves now", "leaves now", "This is its first frame off the wall.", work.leaves)

        keys.stroke("Mend", "draw", f"To correct the outline in this frame, {HOW}.", mend)
        keys.now("Cut here", "cut", "From this frame on, it is another bubble.", work.cut)
        keys.click("Join", "join", "Go to the other track, and click it.", join)

        keys.add("Erase", "erase track", "Remove the track.", work.erase)
        keys.add("Undo", "undo", "Undo.", self._session.undo)
        keys.add("Redo", "redo", "Redo.", self._session.redo)
        return grid

    def _span_commands(self, keys: Keys) -> QLayout:
        work, grid = self.work, keys.new_grid()

        def search() -> str:
            first, last = work.span = self._session.editor.draw_span()
            self._stage.seek(first)
            return f"Watch frames {first} to {last}. Add each missed departure, then press Enter."

        def complete(label: str, meaning: str, tip: str, **how: bool) -> None:
            keys.add(label, meaning, tip, partial(work.mark_complete, **how))

        keys.now("Span start", "start here", "Start here.", partial(work.set_span, end="first"))
        keys.now("Span end", "end here", "End here.", partial(work.set_span, end="last"))
        keys.add("Random", "random span", "Choose a span to search, for the recall.", search)

        complete("Complete", "complete", "Every departure in the span is marked.")
        of_site = "Every departure of this bubble's site in the span is marked."
        complete("For its site", "complete for its site", of_site, one_site=True)
        complete("Not complete", "", "Some departures in the span may not be marked.", holds=False)
        return grid

    def _gauge_commands(self, keys: Keys) -> QLayout:
        editor, stage, grid = self._session.editor, self._stage, keys.new_grid(4)

        def keep(tool: gauging.Tool, points: Floats) -> None:
            editor.gauge(tool, stage.frame, points)

        def erase(x: float, y: float) -> None:
            editor.erase_gauge(stage.frame, x, y, stage.reach)

        for tool, (prompt, _) in gauging.PROMPTS.items():
            ask = partial(gauging.ask_points, tool, keys, partial(keep, tool))
            keys.add(tool.title(), tool, prompt, ask)
        keys.click("Erase", "erase gauge", "Click one end of the measurement.", erase)
        return grid
