"""One body of vapour in a random film: how it grows, hangs on its neck, rises and takes in others.

Lengths are in pixels and times in frames, unless they are said to be in radii.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.shapes import Lobe, Shape, random_waves


@dataclass(frozen=True)
class Habit:
    """What the bubbles of a site have in common."""

    radius: float  # on leaving
    growth: float  # from birth to departure
    waiting: float  # from a departure to the next birth
    transit: float  # in which a free bubble rises by its diameter
    exponent: float = 0.5  # of the growth law
    ripe: float = 1.0  # the share of its stay after which it grows no more
    seed: float = 0.0  # the share of its last radius that it is born with
    squat: float = 0.5  # the height of a young bubble's centre, in radii
    lying: float = 0.0  # the share of its growth for which that height holds
    necking: float = 0.8  # the share of its growth after which it hangs on a neck
    neck: float = 0.15  # the length at which that breaks, in radii; 0 for none
    stem: float = 0.35  # its first half width, in radii
    stretch: float = 1.05  # the ratio of height to radius on leaving; under 1 for a mushroom
    slide: float = 0.0  # along the solid before it leaves, in radii
    unrest: float = 0.3  # from 0 for spheres to 1 for wobbling caps
    inertia: float = 0.4  # the transits that it takes to gain its speed
    collapsing: float = 0.0  # the share of bubbles that collapse on the solid
    condensing: float = math.inf  # the transits after which a free bubble is gone
    swelling: float = 0.0  # the share by which its radius still grows in the warm liquid above
    kick: float = 0.2  # the share of its free speed that the snap of its neck gives it
    climb: float = 1.5  # the power of time by which its neck lengthens
    hop: float = 0.0  # the radii by which it may lift for a moment, and settle again
    scatter: float = 0.08  # of sizes and times, from one bubble to the next


@dataclass(frozen=True, eq=False)
class Source:
    """A nucleation site, or a place out of sight from which bubbles come."""

    x: float
    row: float
    habit: Habit
    depth: float = 0.0  # the larger, the nearer to the camera; bubbles meet only at equal depths
    facing: float = 0.0  # the solid's normal, in radians clockwise from straight up
    flat: bool = True  # whether the solid cuts its bubbles off, as a plane does
    spell: tuple[float, float] = (1.0, 1.0)  # the period of its bursts, and the share that boils
    defocus: float = 0.0
    leader: Source | None = None  # it boils only in the wake of this one's bubbles


@dataclass
class Guest:
    """A body that is being drawn into another, from this place relative to its centre."""

    x: float
    y: float
    radius: float
    since: float
    lasts: float
    foot: tuple[float, float] | None = None  # where it ties its free host to the solid again


@dataclass(eq=False)
class Body:
    """A bubble. ``move`` takes it on to the next frame."""

    number: int
    source: Source
    born: float
    chance: Chance
    attached: bool = True
    radius: float = 0.0
    guests: list[Guest] = field(default_factory=list)

    def __post_init__(self) -> None:
        habit, chance = self.source.habit, self.chance
        self.full = habit.radius * math.exp(chance.normal(0, habit.scatter))
        self.stay = habit.growth * math.exp(chance.normal(0, habit.scatter))
        self.collapses = chance.odds(habit.collapsing)
        self.x, self.y, self.foot = self.source.x, self.source.row, self.source.x
        self.right = self.up = self.aside = self.grown = self.flown = self.taken = self.stirred = (
            0.0
        )
        self.left, self.rounded, self.tilt = self.born + self.stay, 1.0, 0.0
        self._sway, self._swing = chance.normal(0, 0.25), chance.between(2, 5)
        self._flattest = habit.unrest * chance.between(0.05, 0.45)
        self._thinnest = chance.scale(0.03, 0.14)
        self._tail = chance.between(0.05, 0.3) * habit.transit * chance.odds(0.7)
        self._hop = chance.between(0.3, 0.8), chance.scale(0.02, 0.08), habit.hop * chance.random()
        self._warmed = chance.scale(0.1, 0.5) * habit.transit
        self._waves = random_waves(chance, 0.05 * habit.unrest, 0.12 * habit.unrest)
        self._time, self._hastened = self.born, (self.born, 0.0)

    @property
    def phase(self) -> float:
        """From 0 at its birth to 1 as it leaves or is gone."""
        since, reached = self._hastened
        return min(reached + (1 - reached) * (self._time - since) / (self.left - since), 1.0)

    def move(self, time: float) -> None:
        step, self._time = time - self._time, time
        self.guests = [guest for guest in self.guests if time < guest.since + 2 * guest.lasts]
        self.stirred *= math.exp(-step / self.source.habit.transit)
        if self.attached:
            self._grow(step)
            self.attached = self.collapses or time < self.left
        else:
            self._rise(step)

    def take_in(self, other: Body, lasts: float) -> None:
        """Gain another body's volume, and draw it in over so many frames."""
        tied = (other.foot, other.source.row) if other.attached and not self.attached else None
        place = other.x - self.x, other.y - self.y
        self.guests.append(Guest(*place, other.radius, self._time, lasts, tied))
        self.stirred = min(other.radius / self.radius, 1.0)

    def make_way(self, other: Body, overlap: float) -> None:
        """Roll aside, round a bubble that stands in its way."""
        self.x += math.copysign(min(overlap, 0.5 * self.up), self.x - other.x)

    def hasten(self, frames: float) -> None:
        """Leave within so many frames, as a bubble does that a merge throws off the solid."""
        if not self.collapses and self._time + frames < self.left:
            self._hastened, self.left = (self._time, self.phase), self._time + frames

    def shape(self, pitch: float) -> Shape:
        habit, radius = self.source.habit, self.radius
        lobes = [(self.x, self.y, radius / self.rounded, radius * self.rounded, self.tilt)]
        lobes += self._neck() + [lobe for guest in self.guests for lobe in self._guest(guest)]
        waves, age = self._waves.copy(), (self._time - self.born) / habit.transit
        # Short waves swing faster, as Rayleigh's modes do.
        waves[:, 2] += 1.2 * age * (waves[:, 0] ** 2 + waves[:, 1] ** 2) ** 0.75
        waves[:, 3:] *= min(0.25 * self.phase + self.flown, 1) + 1.5 * self.stirred
        settled = 1 - math.exp(-self.flown)
        grounded = self.attached or any(guest.foot for guest in self.guests)
        return Shape(
            tuple(lobes),
            blend=0.45,
            taper=0.25 * habit.unrest * self._necking() * (1 - settled) * bool(habit.neck),
            flat=0.8 * self._flattest * settled,
            waves=waves,
            floor=self.source.row if grounded and self.source.flat else math.inf,
            pitch=pitch,
        )

    def _necking(self) -> float:
        onset = self.source.habit.necking
        return 0.0 if self.collapses else max(self.phase - onset, 0) / (1 - onset)

    def _volume_taken(self, step: float) -> float:
        for guest in self.guests:
            if self._time - step < guest.since + guest.lasts:
                share = step / math.ceil(guest.lasts)
                self.taken += share * guest.radius**3
                pull = share * guest.radius**3 / (self.radius**3 + guest.radius**3)
                self.aside += pull * guest.x
                self.x, self.y = self.x + pull * guest.x, self.y + pull * guest.y
        return self.taken

    def _grow(self, step: float) -> None:
        source, habit, phase = self.source, self.source.habit, self.phase
        before, necking = (self.x, self.y), self._necking()
        age = min(
            (self._time - self.born) / self.stay / (0.45 if self.collapses else habit.ripe), 1
        )
        self.grown = self.full * (habit.seed + (1 - habit.seed) * age**habit.exponent)
        self.radius = (self.grown**3 + self._volume_taken(step)) ** (1 / 3)
        risen = min(max(phase - habit.lying, 0) / (habit.necking - habit.lying), 1)
        if self.collapses:
            self.radius *= (1 - (max(phase - 0.45, 0) / 0.55) ** 2) ** 0.8
            risen = math.sin(math.pi * phase)
        self.rounded = 1 + (habit.stretch - 1) * necking
        # Even the smallest neck leaves a gap that shows. A sphere that has none leaves by degrees.
        neck, (when, lasts, hop) = habit.neck and max(habit.neck, 1.2 / self.full), self._hop
        settled = max(0.95, habit.squat)
        height = habit.squat + (settled - habit.squat) * risen
        height += (1 + neck - settled) * necking**habit.climb
        height += hop * math.exp(-(((phase - when) / lasts) ** 2))
        reach = height * self.radius * self.rounded
        # From a steep solid, buoyancy turns it upward.
        self.tilt = source.facing * (1 - (0.7 * phase**2 if abs(source.facing) > 0.6 else 0))
        self.foot = source.x + habit.slide * self.full * phase**2 + self.aside * source.flat
        self.x = self.foot + reach * math.sin(self.tilt)
        self.y = source.row - reach * math.cos(self.tilt)
        fastest = 2 * self.full / habit.transit
        self.right = min(max((self.x - before[0]) / step, -fastest / 2), fastest / 2)
        self.up = min(max((before[1] - self.y) / step, fastest * habit.kick), fastest)

    def _rise(self, step: float) -> None:
        habit = self.source.habit
        kept = math.exp(-step / (habit.inertia * habit.transit))
        speed = 2 * self.full / habit.transit
        self.up, self.right = speed + (self.up - speed) * kept, self.right * kept
        self.flown += step * self.up / (2 * self.full)
        swing = self._sway * math.sin(2 * math.pi * self.flown / (2 * self._swing))
        self.x += step * (self.right + 0.6 * swing * self.up)
        self.y -= step * self.up
        gone = min((self._time - self.left) / (habit.condensing * habit.transit), 1)
        swollen = 1 - habit.swelling * math.expm1((self.left - self._time) / self._warmed)
        volume = (swollen * self.grown) ** 3 + self._volume_taken(step)
        self.y -= max(volume ** (1 / 3) - self.radius, 0) * (self.flown < 0.3 and not gone) / 2
        self.radius = volume ** (1 / 3) * math.sqrt(1 - gone**2)
        settled = 1 - math.exp(-1.5 * self.flown)
        self.rounded = habit.stretch ** (1 - settled) * math.exp(-self._flattest * settled)
        self.tilt = self.tilt * kept - (1 - kept) * swing * habit.unrest

    def _neck(self) -> list[Lobe]:
        """The neck that ties it to its foot; after the break, the tail that this leaves."""
        habit, necking = self.source.habit, self._necking()
        if self.source.flat and not habit.neck:
            return []
        if self.attached and (necking or not self.source.flat):
            half = self.radius * (self._thinnest + habit.stem * math.sqrt(1 - necking))
            foot, past = (self.foot, self.source.row), 0.25 if self.source.flat else 0.7
            return [_between(foot, (self.x, self.y), max(half, 0.6), past)]
        drawn = (self._time - self.left + 1) / (self._tail + 1e-9)
        if self.attached or drawn >= 1:
            return []
        reach = self.radius * self.rounded * (1 + 0.5 * habit.neck * (1 - drawn))
        tip = self.x - reach * math.sin(self.tilt), self.y + reach * math.cos(self.tilt)
        return [_between(tip, (self.x, self.y), 0.3 * self.radius, 0.0)]

    def _guest(self, guest: Guest) -> list[Lobe]:
        drawn = (self._time - guest.since) / guest.lasts
        if guest.foot and drawn < 1:
            half = guest.radius * (0.15 + 0.85 * math.sqrt(1 - drawn))
            return [_between(guest.foot, (self.x, self.y), max(half, 0.6), 0.08)]
        away = 0.8 * (2 - drawn) if guest.foot else max(1 - drawn, 0) ** 1.5
        size = guest.radius * (0.6 if guest.foot else 1 - 0.3 * drawn)
        return [(self.x + away * guest.x, self.y + away * guest.y, size, size, 0.0)] * (away > 0)


def _between(
    one: tuple[float, float], other: tuple[float, float], half: float, past: float
) -> Lobe:
    """A lobe of this half width that joins two points, and goes on ``past`` the first."""
    right, down = other[0] - one[0], other[1] - one[1]
    middle = (1 - past) / 2
    length = max(math.hypot(right, down) * (1 + past) / 2, 0.5)
    return one[0] + middle * right, one[1] + middle * down, half, length, math.atan2(right, -down)


def random_habit(
    chance: Chance, radius: float, growth: float, transit: float, kind: str | None = None
) -> Habit:
    """Return the habit of one ``kind`` of boiling: plain, sphere, mushroom or necked."""
    habit = Habit(
        radius,
        growth,
        growth * (chance.scale(0.15, 2.0) if chance.odds(0.62) else chance.scale(0.005, 0.1)),
        transit,
        exponent=chance.between(0.3, 0.7),
        seed=chance.between(0, 0.35) * chance.odds(0.3),
        squat=chance.between(0, 0.92),
        necking=chance.between(0.65, 0.93),
        neck=chance.between(0.02, 0.3),
        stem=chance.between(0.12, 0.42),
        stretch=chance.between(0.98, 1.15),
        slide=chance.normal(0, 2) * chance.odds(0.1),
        unrest=chance.between(0.05, 1.2),
        inertia=chance.scale(0.15, 0.9),
        collapsing=chance.between(0.2, 0.9) * chance.odds(0.12),
        condensing=chance.scale(1.2, 8) if chance.odds(0.15) else math.inf,
        swelling=chance.between(0, 0.3) * chance.odds(0.2),
        kick=chance.between(0.03, 0.45),
        climb=chance.between(0.9, 2),
        scatter=chance.scale(0.03, 0.25),
    )
    kind = kind or chance.pick(plain=5, sphere=1.5, mushroom=2, necked=1.5)
    if kind == "plain":
        return habit
    if kind == "sphere":
        squat, kick = min(chance.between(0.55, 1.2), 0.99), chance.scale(0.1, 1)
        habit = replace(habit, neck=0.0, stretch=1.0, squat=squat, kick=kick, swelling=0.0)
        hop = float(chance.odds(0.2))
        return replace(habit, unrest=habit.unrest / 3, inertia=habit.inertia / 2, hop=hop)
    habit = replace(habit, necking=chance.between(0.4, 0.75), slide=0.0)
    if kind == "necked":
        return replace(habit, neck=chance.between(0.3, 1.0), stretch=chance.between(1, 1.25))
    return replace(
        habit,
        squat=chance.between(0, 0.2),
        neck=chance.between(0.2, 0.8),
        stem=chance.between(0.4, 0.9),
        stretch=chance.between(0.72, 1),
    )
