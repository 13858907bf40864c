"""The Measure tab: follow bubbles by hand, mark complete spans, and measure single frames."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from qtpy.QtCore import Signal  # type: ignore[attr-defined]
from qtpy.QtWidgets import QVBoxLayout, QWidget

from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..labels.picture import Polygon
from ..segmentation.learned.model import load_model
from . import gauging, wording
from .commands import HOW, NEAR_PX, Command, stepping, undoing
from .following import Follower
from .hand_measuring import HandMeasuring
from .keys import Keys
from .layers import Floats, lines
from .pointer import Pointer, outline_of
from .session import Session
from .stage import Stage
from .tasks import Tasks
from .widgets import Notice, Text

BY_HAND = "by hand"
_SELECTED, _GAUGE = (0, 220, 140), (240, 228, 66)
_STEPS = (
    "Click a bubble to outline and follow it. Step to its first frame and press W, and to its "
    "first frame off the wall and press F. For a frequency, mark a span as complete."
)
_BOLD = "font-weight: bold"


class MeasurePanel(QWidget):
    """``spanned`` gives the first and last frame of the span that is being worked through."""

    spanned = Signal(int, int)

    def __init__(
        self, session: Session, stage: Stage, pointer: Pointer, tasks: Tasks, notice: Notice
    ) -> None:
        super().__init__()
        self._session, self._stage, self._tasks, self._notice = session, stage, tasks, notice
        self.work = HandMeasuring(session)
        self.track, self.span, self.readings, self.numbers = (
            Text(style=_BOLD),
            Text(style=_BOLD),
            Text(),
            Text(),
        )
        self.track.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._keys = keys = Keys(self, pointer, notice, lambda _: self.show_state())
        layout = QVBoxLayout(self)
        layout.addWidget(Text(_STEPS))
        layout.addWidget(self.track)
        layout.addLayout(keys.grid(self._track_commands()))
        layout.addWidget(self.span)
        layout.addLayout(keys.grid(self._span_commands()))
        layout.addWidget(Text("On this frame", _BOLD))
        layout.addLayout(keys.grid([*self._gauge_commands(), stepping(stage, pointer)]))
        for text in (self.readings, self.numbers):
            layout.addWidget(text)
        layout.addStretch()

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
        paths = [(gauging.path_of(each), _GAUGE) for each in gauges]
        if (row := self.work.outline_in(frame)) is not None:
            polygon = table.tracks.polygon(row).astype(float)
            paths.append((np.vstack([polygon, polygon[:1]]), _SELECTED))
        self._stage.draw(BY_HAND, lines(paths))
        scale = self._stage.project.px_per_mm
        self.readings.setText("\n".join(gauging.reading(each, scale) for each in gauges))

    @cached_property
    def _follower(self) -> Follower:
        project, seen = self._stage.project, self._session.editor.automatic
        model = load_model(project.rig.vision.model)
        return Follower(
            project.pixels(), seen.span, seen.background, seen.estimates.get("up", "top"), model
        )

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

    def _now(self, label: str, key: str, tip: str, act: Callable[[int], object]) -> Command:
        def run() -> None:
            act(self._stage.frame)

        return Command(label, key, tip, run)

    def _tool(
        self, label: str, key: str, prompt: str, then: Callable[[int, Floats], None]
    ) -> Command:
        ask = partial(self._keys.ask, prompt, lambda stroke: then(self._stage.frame, stroke))
        return Command(label, key, prompt, ask)

    def _track_commands(self) -> list[list[Command]]:
        work, now, tool = self.work, self._now, self._tool

        def site(frame: int, stroke: Floats) -> None:
            work.mark_site(frame, stroke[-1, 0], stroke[-1, 1], NEAR_PX / self._stage.zoom)

        def to_end(end: int, _: int) -> None:
            tracks = self._session.table.tracks
            if work.outline is not None:
                self._stage.seek(tracks.columns["frame"][tracks.track_of(work.outline)[end]])

        return [
            [
                tool(
                    "Follow",
                    "follow",
                    f"Click the bubble, or {HOW}.",
                    lambda _, stroke: self._follow(stroke),
                ),
                now(
                    "To its start",
                    "track's start",
                    "Show the track's first frame.",
                    partial(to_end, 0),
                ),
                now(
                    "To its end", "track's end", "Show the track's last frame.", partial(to_end, -1)
                ),
            ],
            [
                tool("Site", "site", "Click the site.", site),
                now("Born now", "born now", "This frame is the first that shows it.", work.born),
                now(
                    "Leaves now",
                    "leaves now",
                    "This is the first frame with it off the wall.",
                    work.leaves,
                ),
            ],
            [
                tool(
                    "Mend",
                    "draw",
                    f"To correct the outline in this frame, {HOW}.",
                    lambda f, s: work.mend(f, outline_of(s)),
                ),
                now("Cut here", "cut", "From this frame on, it is another bubble.", work.cut),
                tool(
                    "Join",
                    "join",
                    "Go to the other track, and click it.",
                    lambda f, s: work.join(f, *s[-1]),
                ),
            ],
            [
                now("Erase", "erase track", "Remove the track.", lambda _: work.erase()),
                *undoing(self._session),
            ],
        ]

    def _span_commands(self) -> list[list[Command]]:
        work, now = self.work, self._now

        def complete(label: str, key: str, tip: str, **how: bool) -> Command:
            return now(label, key, tip, lambda _: work.mark_complete(**how))

        def search() -> str:
            work.draw_span()
            self._stage.seek(work.span[0])
            return "Watch frames {} to {}. Add each missed departure, then press Enter.".format(
                *work.span
            )

        return [
            [
                now(
                    "Span start",
                    "start here",
                    "Start here.",
                    lambda frame: work.set_span(frame, "first"),
                ),
                now(
                    "Span end", "end here", "End here.", lambda frame: work.set_span(frame, "last")
                ),
                Command(
                    "Random", "random span", "Choose a span to search, for the recall.", search
                ),
            ],
            [
                complete(
                    "Complete", "complete", "Every departure in the span is marked.", one_site=False
                ),
                complete(
                    "For its site",
                    "complete for its site",
                    "Every departure of this bubble's site in the span is marked.",
                    one_site=True,
                ),
                complete(
                    "Not complete",
                    "",
                    "Some departures in the span may not be marked.",
                    one_site=False,
                    holds=False,
                ),
            ],
        ]

    def _gauge_commands(self) -> list[list[Command]]:
        session, stage = self._session, self._stage

        def keep(tool: gauging.Tool, points: Floats) -> None:
            session.editor.gauge(tool, stage.frame, points)
            session.edited(redraw=False)

        def erase(frame: int, stroke: Floats) -> None:
            session.editor.erase_gauge(frame, stroke[-1, 0], stroke[-1, 1], NEAR_PX / stage.zoom)
            session.edited(redraw=False)

        asks = {
            t: partial(gauging.ask_points, t, self._keys.ask, partial(keep, t))
            for t in gauging.PROMPTS
        }
        tools = [Command(t.title(), t, gauging.PROMPTS[t][0], asks[t]) for t in asks]
        return [
            [*tools, self._tool("Erase", "erase gauge", "Click one end of the measurement.", erase)]
        ]
