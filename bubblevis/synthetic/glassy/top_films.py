"""Random films of a heater that faces the camera: a plate from above, or an upright wall."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.lights import random_lights
from bubblevis.synthetic.glassy.random_films import BODY_COLUMNS, STAY_COLUMNS
from bubblevis.synthetic.glassy.scenery import random_scenery
from bubblevis.synthetic.glassy.sensor import random_sensor
from bubblevis.synthetic.glassy.shading import shade
from bubblevis.synthetic.glassy.shapes import Shape
from bubblevis.synthetic.glassy.stages import shows_plainly

#: No more of the picture than this is covered, on average.
MOST_COVERED = 0.3
#: A bubble that is blurred by this share of its radius is out of sight.
_BLURRED = 0.55
#: Two bubbles on the heater merge at this share of the sum of their radii.
_MERGING = 0.8


@dataclass(frozen=True)
class Manner:
    """How the bubbles of one film behave. Speeds are in radii, and times in growth times."""

    exponent: float  # of the growth law
    ripe: float  # the share of its stay after which a bubble grows no more
    scatter: float  # of sizes and times, from one bubble to the next
    drift: complex  # the speed that all free bubbles share, as x + iy
    wander: float  # that of each one's own, in any direction
    inertia: float  # in which a bubble gains its speed
    lasting: float  # for which a free bubble stays in sight
    blurring: bool  # whether it then goes out of focus
    condensing: bool  # or shrinks to nothing
    unrest: float  # how far a free bubble is stretched
    merging: bool


@dataclass(eq=False)
class _Bubble:
    number: int
    place: complex
    born: float
    left: float
    full: float  # its radius on leaving
    site: int = -1  # -1 if it only passes
    speed: complex = 0  # in pixels a frame
    radius: float = 0.0
    gone: float = math.inf
    blur: float = 0.0
    swing: tuple[float, float] = (0.0, 0.0)
    stay: dict[str, object] = field(default_factory=dict)


class TopFilm:
    """A seeded film: a sequence of 8-bit frames, rendered when asked for.

    It has from 5 to 100 ``sites`` unless their count is given. With none, bubbles only pass.
    """

    def __init__(self, seed: int, sites: int | None = None) -> None:
        self._seed, chance = seed, Chance(seed, 27)
        count = round(chance.scale(5, 100)) if sites is None else sites
        self._radius = radius = chance.scale(7, 20 if count < 30 else 12)
        self._growth = growth = chance.scale(12, 50 if count < 30 else 28)
        self._manner = manner = _random_manner(chance)
        waiting = growth * chance.scale(0.1, 1.5)
        self._frames = round(chance.between(4.5, 6.5) * (growth + waiting))
        # The picture is as large as it must be for the share that is to be covered.
        held = (manner.exponent * 2 + 1) ** -1 + 0.6 * min(manner.lasting, 3)
        covered = max(count, 6) * math.pi * radius**2 * held * growth / (growth + waiting)
        area = max(covered / chance.between(0.04, MOST_COVERED), count * 14 * radius**2, 96**2)
        wider = chance.scale(1, 1.4)
        size = round(math.sqrt(area / wider)), round(math.sqrt(area * wider))
        self._set_the_stage(chance, size)
        variety = chance.between(0.03, 0.2)
        self.sites = pd.DataFrame(_scattered(chance, count, size, radius), columns=["x_px", "y_px"])
        for name, usual in (("radius", radius), ("growth", growth), ("waiting", waiting)):
            self.sites[name] = usual * np.exp(chance.normal(0, variety, count))
        self._passing = chance.scale(0.2, 2) / growth * (not count or chance.odds(0.5))
        self._shown: list[list[tuple[_Bubble, complex, float, float]]] = []
        self._stays: list[dict[str, object]] = []
        self._run(chance)

    def __len__(self) -> int:
        return self._frames

    def __getitem__(self, index: int) -> NDArray[np.uint8]:
        if not 0 <= index < len(self):
            raise IndexError(index)
        picture = self._empty.copy()
        # Free bubbles are nearer to the camera, and the more so the earlier they left.
        for bubble, place, radius, blur in sorted(self._shown[index], key=lambda e: -e[0].left):
            free = min(max(index - bubble.left, 0) / self._growth * 4, 1)
            stretch = 1 + self._manner.unrest * free * math.sin(bubble.swing[0] * index)
            lobe = place.real, place.imag, radius * stretch, radius / stretch, bubble.swing[1]
            shade(Shape((lobe,)), self._empty, self._lights, defocus=blur).lay(picture)
        return self._sensor.record(picture, Chance(self._seed, index))

    @cached_property
    def bodies(self) -> pd.DataFrame:
        """Each bubble in each frame: its centre, its diameter and whether it is attached."""
        rows = [
            (frame, bubble.number, frame < bubble.left, place.real, place.imag, 2 * radius)
            for frame, shown in enumerate(self._shown)
            for bubble, place, radius, _ in shown
        ]
        return pd.DataFrame(rows, columns=BODY_COLUMNS)

    @cached_property
    def stays(self) -> pd.DataFrame:
        """Each stay on the heater, with its ``site``, its birth, its last frame and its fate."""
        table = pd.DataFrame(self._stays, columns=[*STAY_COLUMNS, "site"])
        return table[table["frame"] > 0].reset_index(drop=True)

    @cached_property
    def departures(self) -> pd.DataFrame:
        """The first free frame of each bubble that leaves, with its site, place and size."""
        left = self.stays.query("fate == 'departed'")[["frame", "bubble", "site"]]
        return left.merge(self.bodies.drop(columns="attached")).sort_values("frame")

    def _set_the_stage(self, chance: Chance, size: tuple[int, int]) -> None:
        while True:
            lighting = chance.pick(front=4, ring=2, wide=2, narrow=1)
            backlit = lighting in ("narrow", "wide")
            scenery = random_scenery(chance, size, "none" if backlit else "face", backlit=backlit)
            self._empty, self._lights = scenery.picture, random_lights(chance, lighting)
            exposure = chance.between(0.5, 1) * (0.5 + backlit / 2)
            self._sensor = random_sensor(chance, scenery.picture, exposure)
            places = [(x * size[1], y * size[0]) for x in (0.2, 0.5, 0.8) for y in (0.2, 0.5, 0.8)]
            shapes = [Shape(((x, y, self._radius, self._radius, 0.0),)) for x, y in places]
            if shows_plainly(shapes, scenery, self._lights, self._sensor):
                return

    def _run(self, chance: Chance) -> None:
        start, numbers, sites = -round(6 * self._growth), count(1), self.sites.to_numpy()
        due = start + chance.random(len(sites)) * sites[:, 3:].sum(axis=1)
        bubbles: list[_Bubble] = []
        for frame in range(start, self._frames):
            for site in np.flatnonzero(due < frame).tolist():
                bubbles.append(self._born(chance, next(numbers), site, max(due[site], frame - 1)))
                due[site] = math.inf
            if chance.odds(self._passing):
                bubbles.append(self._passer(chance, next(numbers), frame))
            for bubble in bubbles:
                self._move(bubble, frame)
            if self._manner.merging:
                self._merge([each for each in bubbles if frame < each.left], frame)
            for bubble in (each for each in bubbles if each.stay and frame >= each.left):
                fate = "merged" if bubble.gone <= frame else "departed"
                self._stays.append(bubble.stay | {"frame": frame, "fate": fate})
                pause = sites[bubble.site, 4] * math.exp(chance.normal(0, self._manner.scatter))
                due[bubble.site], bubble.stay = bubble.left + pause, {}
            bubbles = [each for each in bubbles if frame < each.gone]
            if frame >= 0:
                seen = [each for each in bubbles if each.radius > 0.7 and self._in_view(each)]
                self._shown.append([(e, e.place, e.radius, e.blur) for e in seen])
        last = {"frame": self._frames - 1, "fate": "still_there"}
        self._stays += [each.stay | last for each in bubbles if each.stay]

    def _in_view(self, bubble: _Bubble) -> bool:
        (height, width), margin = self._empty.shape, 1.5 * bubble.radius
        x, y = bubble.place.real, bubble.place.imag
        return bool(-margin < x < width + margin and -margin < y < height + margin)

    def _born(self, chance: Chance, number: int, site: int, time: float) -> _Bubble:
        manner, (x, y, radius, growth, _) = self._manner, self.sites.to_numpy()[site]
        radius, growth = np.exp(chance.normal(0, manner.scatter, 2)) * (radius, growth)
        bubble = _Bubble(number, complex(x, y), time, time + growth, radius, site)
        own = manner.wander * complex(*chance.standard_normal(2))
        bubble.speed = (manner.drift + own) * radius / self._growth
        bubble.gone = bubble.left + 1 + manner.lasting * self._growth * chance.scale(0.7, 1.4)
        bubble.swing = chance.between(2, 12) / self._growth, chance.between(0, 7)
        place = {"birth_frame": math.floor(time) + 1, "birth_x_px": x, "birth_y_px": y}
        bubble.stay = {"bubble": number, "site": site, "again": False, **place}
        return bubble

    def _passer(self, chance: Chance, number: int, frame: int) -> _Bubble:
        """One that comes from outside the picture, or into focus and out of it again."""
        (height, width), radius = self._empty.shape, self._radius * chance.scale(0.4, 1.6)
        way = np.exp(1j * (np.angle(self._manner.drift or 1j) + chance.normal(0, 0.3)))
        speed = way * self._radius / self._growth * chance.scale(3, 12)
        place = complex(chance.between(0, width), chance.between(0, height))
        bubble = _Bubble(number, place, -math.inf, frame, radius, speed=speed)
        if chance.odds(0.3):
            bubble.born, bubble.gone = frame, frame + self._growth * chance.scale(1, 3)
        else:
            bubble.radius, bubble.blur = radius, chance.between(0, 0.3) * radius * chance.odds(0.6)
            while self._in_view(bubble):
                bubble.place -= way * radius
            bubble.gone = frame + (height + width + 6 * radius) / abs(speed)
        return bubble

    def _move(self, bubble: _Bubble, frame: int) -> None:
        manner, free = self._manner, frame - bubble.left
        if bubble.site < 0:
            bubble.place, bubble.radius = bubble.place + bubble.speed, bubble.full
            if bubble.born > -math.inf:
                bubble.blur = (
                    _BLURRED * bubble.full * abs(2 * free / (bubble.gone - bubble.born) - 1)
                )
            return
        age = min((frame - bubble.born) / (bubble.left - bubble.born) / manner.ripe, 1)
        bubble.radius = bubble.full * age**manner.exponent
        if free > 0:
            bubble.place += bubble.speed * -math.expm1(-free / manner.inertia / self._growth)
            away = min(free / (bubble.gone - bubble.left), 1)
            bubble.blur = _BLURRED * bubble.full * away * manner.blurring
            bubble.radius *= math.sqrt(1 - away**2) if manner.condensing else 1 + 0.1 * away

    def _merge(self, standing: list[_Bubble], frame: int) -> None:
        """The larger takes the other's volume, is drawn toward it, and leaves at once."""
        places, radii = (np.array([getattr(e, n) for e in standing]) for n in ("place", "radius"))
        touching = np.abs(places[:, None] - places) < _MERGING * (radii[:, None] + radii)
        for one, other in np.argwhere(touching & (radii[:, None] > radii)).tolist():
            large, small = standing[one], standing[other]
            if frame < min(large.left, small.left):
                share = small.radius**3 / (large.radius**3 + small.radius**3)
                large.place += share * (small.place - large.place)
                large.radius = large.full = large.radius / (1 - share) ** (1 / 3)
                if share > 0.2:
                    large.gone, large.left = large.gone - large.left + frame + 1, frame + 1
                else:
                    age = min(
                        (frame - large.born) / (large.left - large.born) / self._manner.ripe, 1
                    )
                    large.full /= age**self._manner.exponent
                small.left = small.gone = frame


def _random_manner(chance: Chance) -> Manner:
    """On an upright wall, bubbles slide one way and stay sharp. From above, they soon fade."""
    wall, ending = chance.odds(0.25), chance.pick(blurring=6, condensing=2, vanishing=1)
    speed = chance.scale(4, 14) if wall else chance.scale(0.5, 8) * chance.odds(0.7)
    turn = -math.pi / 2 if wall and chance.odds(0.7) else chance.between(0, 7)
    lasting = chance.scale(1, 4) if wall else chance.scale(0.15, 1.2)
    return Manner(
        exponent=chance.between(0.3, 0.7),
        ripe=chance.between(0.7, 1) if chance.odds(0.3) else 1.0,
        scatter=chance.scale(0.02, 0.15),
        drift=speed * complex(math.cos(turn), math.sin(turn)),
        wander=chance.scale(0.3, 2.5),
        inertia=chance.scale(0.03, 0.3),
        lasting=lasting * (0.15 if ending == "vanishing" and not wall else 1),
        blurring=ending == "blurring" and not wall,
        condensing=ending == "condensing" or wall,
        unrest=chance.scale(0.01, 0.15),
        merging=chance.odds(0.5),
    )


def _scattered(
    chance: Chance, count: int, size: tuple[int, int], radius: float
) -> NDArray[np.float64]:
    """Random places, of which no two are within a radius or so: those would be one site."""
    places, least = np.zeros((0, 2)), radius * chance.between(1.3, 2.2)
    while len(places) < count:
        place = chance.uniform(1.2 * radius, np.array(size[::-1]) - 1.2 * radius)
        if (np.hypot(*(places - place).T) > least).all():
            places = np.vstack([places, place])
    return places
