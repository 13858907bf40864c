"""All the bubbles of a random film through time: births, merges, bursts and fates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations, count
from typing import Any

from bubblevis.synthetic.glassy.bodies import Body, Source
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.shapes import Shape

#: A bubble that its follower ties to the solid again departs anew if its volume grows by this
#: factor. Otherwise it is the same bubble, and counts once.
_RENEWED = 1.5
#: It must also have risen by this share of its diameter in between.
_CLEARED = 0.25


@dataclass(frozen=True)
class Seen:
    """A body in one frame."""

    number: int
    attached: bool
    shape: Shape
    source: Source


@dataclass(frozen=True)
class Liquid:
    """How readily bubbles merge, and where they end."""

    merging: float = 0.0  # the share of the pairs that touch
    surface: float | None = None  # the row of the free surface at rest
    floating: float = 0.0  # the transits for which a bubble lies under it before it bursts
    lift: float = 0.5  # the radii by which a bubble raises it first
    draining: float = 0.02  # the least share of a growth time for which two touch before they merge


class Pool:
    """Runs from long enough before the film that it has no start-up.

    ``frames`` holds the bodies in each frame, ``stays`` a row for each stay on the solid, and
    ``bursts`` the frame, x and radius of each bubble that broke the surface.
    """

    def __init__(
        self, sources: list[Source], liquid: Liquid, frames: int, pitch: float, chance: Chance
    ) -> None:
        self._liquid, self._chance, self._numbers = liquid, chance, count(1)
        self._bodies: list[Body] = []
        self._meetings: dict[tuple[Body, Body], float] = {}
        self._ends: dict[Body, float] = {}  # when those at the surface burst
        self._ties: dict[Body, tuple[float, Source]] = {}  # when a second stay ends, and where
        self._left_with: dict[Body, float] = {}  # the radius of each at its last departure
        self._flown_at: dict[Body, float] = {}  # and how far it had risen then
        self._shed: dict[Source, int] = {}  # the last departure of each
        self.stays: dict[int, dict[str, Any]] = {}
        self.bursts: list[tuple[int, float, float]] = []
        self.frames: list[list[Seen]] = []
        habits = [source.habit for source in sources]
        start = -math.ceil(max(min(h.growth + h.waiting, 1500) + 5 * h.transit for h in habits))
        self._births = {
            source: start
            - chance.random() * min(source.habit.growth, frames) * 0.9
            + chance.random() * source.habit.waiting
            for source in sources
        }
        for frame in range(start, frames):
            self._step(frame)
            if frame >= 0:
                self.frames.append(
                    [
                        Seen(b.number, b.attached or b in self._ties, b.shape(pitch), b.source)
                        for b in self._bodies
                        if b.radius > 0.7
                    ]
                )

    def _step(self, frame: int) -> None:
        for source, due in self._births.items():
            period, boiling = source.spell
            free = not source.leader or self._in_wake(source.leader, frame)
            if due < frame and frame % period < boiling * period and free:
                born = due if frame - due < 1 or not self.stays else frame - 0.5
                self._bodies.append(Body(next(self._numbers), source, born, self._chance))
                self._begin(self._bodies[-1], source, math.floor(born) + 1)
                self._births[source] = math.inf
        for body in list(self._bodies):
            attached = body.attached
            body.move(frame)
            if attached and not body.attached:
                self._end(body, body.source, frame, "departed")
            elif body in self._ties and frame >= self._ties[body][0]:
                self._end(body, self._ties.pop(body)[1], frame, "departed")
            if body.attached and body.phase >= 1:
                self._remove(body, frame, "collapsed")
            elif body.y < -2 * body.radius or not (body.attached or body.radius > 0.5):
                self._remove(body, frame, "left_frame")
            elif self._liquid.surface is not None:
                self._meet_surface(body, frame, self._liquid.surface)
        for pair in combinations(self._bodies, 2) if self._liquid.merging else ():
            self._meet(*pair, frame)

    def _in_wake(self, source: Source, frame: int) -> bool:
        """A site stirs up small bubbles for a while after its own has risen clear."""
        since = frame - self._shed.get(source, math.inf) - 0.2 * source.habit.transit
        return 0 < since < 0.4 * source.habit.waiting and self._births[source] < math.inf

    def _begin(self, body: Body, source: Source, frame: float) -> None:
        self.stays[body.number] = {
            "bubble": body.number,
            "birth_frame": frame,
            "birth_x_px": source.x,
            "birth_y_px": source.row,
            "fate": "still_there",
            "again": False,
        }

    def _end(self, body: Body, source: Source, frame: int, fate: str) -> None:
        self.stays[body.number] |= {"frame": frame, "fate": fate}
        if fate == "departed":
            self._shed[source] = frame
            again = body.radius**3 < _RENEWED * self._left_with.get(body, 0) ** 3
            again |= body.flown < self._flown_at.get(body, -math.inf) + _CLEARED
            self.stays[body.number]["again"] = again
            self._flown_at[body] = self._flown_at[body] if again else body.flown
            self._left_with[body] = self._left_with[body] if again else body.radius
        self._births[source] = frame + source.habit.waiting * self._chance.between(0.5, 1.5)

    def _remove(self, body: Body, frame: int, fate: str) -> None:
        self._bodies.remove(body)
        if body.attached:
            self._end(body, body.source, frame, fate)
        elif body in self._ties:
            self._end(body, self._ties.pop(body)[1], frame, fate)

    def _meet_surface(self, body: Body, frame: int, surface: float) -> None:
        """A bubble lifts the surface by a part of its radius, and then bursts."""
        through = surface - self._liquid.lift * body.radius - (body.y - body.radius * body.rounded)
        if through > 0:
            lying = self._liquid.floating * body.source.habit.transit * (not body.attached)
            self._ends.setdefault(body, frame + lying * self._chance.random())
            body.y += through * (not body.attached)
        if frame >= self._ends.get(body, math.inf):
            self.bursts.append((frame, body.x, body.radius))
            self._remove(body, frame, "burst")

    def _meet(self, one: Body, other: Body, frame: int) -> None:
        """Bodies that touch may merge, once the liquid between them has drained."""
        apart = math.hypot(one.x - other.x, one.y - other.y) / (one.radius + other.radius + 1e-9)
        if apart > 1:
            return
        small, large = sorted((one, other), key=lambda body: body.radius)
        chance, habit = self._chance, large.source.habit
        if (one, other) not in self._meetings:
            willing = one.source.depth == other.source.depth and chance.odds(self._liquid.merging)
            draining = (
                chance.scale(self._liquid.draining, 1) * habit.growth if willing else math.inf
            )
            self._meetings[one, other] = frame + draining
        # A follower is drawn into the bubble above it only when that has plainly left.
        if large.source is small.source and small.attached and frame < large.left + 4:
            return
        busy = small.guests or large in self._ties or small.radius < 1.5
        due = self._meetings[one, other]
        drained = frame >= due or (apart < 0.7 and due < math.inf)
        if not {one, other} <= set(self._bodies):
            return
        if busy or not drained:
            free, standing = sorted((one, other), key=lambda body: body.attached)
            beside = one.source is not other.source and one.source.depth == other.source.depth
            if beside and standing.attached and not free.attached:
                free.make_way(standing, (1 - apart) * (one.radius + other.radius))
            return
        lasts = max(min(chance.between(0.1, 0.4) * min(habit.transit, habit.growth), 25), 2)
        large.take_in(small, lasts)
        self._remove(small, frame, "merged")
        lifted = large if small.attached else small
        # One that lifts a little, only to join a neighbour on the solid, has not left.
        if one.attached != other.attached and one.source is not other.source and lifted.flown < 1:
            self.stays[lifted.number] |= {"fate": "merged"}
            self._left_with.pop(lifted, None)
            self._flown_at.pop(lifted, None)
        if small.attached and not large.attached:
            large.number = next(self._numbers)
            self._begin(large, small.source, math.nan)
            self._ties[large] = frame + lasts, small.source
            self._births[small.source] = math.inf
        elif large.attached and small.radius > 0.5 * large.radius and chance.odds(0.6):
            large.hasten(lasts * chance.between(1, 2.5))
