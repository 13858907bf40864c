"""What a random film is made of: a solid with its sites, a liquid, a light and a camera."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bubblevis.synthetic.glassy.bodies import Habit, Source, random_habit
from bubblevis.synthetic.glassy.chance import Chance, Image, Size, ramp
from bubblevis.synthetic.glassy.lights import Lights, random_lights
from bubblevis.synthetic.glassy.pool import Liquid
from bubblevis.synthetic.glassy.scenery import Scenery, random_scenery
from bubblevis.synthetic.glassy.sensor import Sensor, random_sensor
from bubblevis.synthetic.glassy.shading import shade
from bubblevis.synthetic.glassy.shapes import standing_shape

#: How often each kind is drawn. Only the first shows departures.
KINDS = {"side": 82, "above": 6, "passing": 4, "plate": 5, "mist": 1.5, "dense": 1.5}
_SOLIDS = {"plane": 4, "oblique": 4, "slope": 1, "fins": 1.2, "wire": 0.8, "tube": 0.8}
_SOLIDS |= {"needle": 0.7, "nozzle": 0.9, "unseen": 0.8}
#: A bubble must change the picture by this many times the noise, and this share of the full scale.
_PLAIN_NOISES, _PLAIN_CHANGE = 4, 0.04


@dataclass(frozen=True)
class Stage:
    kind: str  # one of KINDS
    solid: str
    frames: int
    habit: Habit  # of the usual bubble
    sources: list[Source]
    liquid: Liquid
    scenery: Scenery
    front: Image | None  # how far each pixel of the scenery hides the bubbles behind it
    lights: Lights
    sensor: Sensor


def random_stage(chance: Chance) -> Stage:
    """Draw each part of a scene by itself."""
    kind = chance.pick(**KINDS)
    solid = "face" if kind == "above" else chance.pick(**_SOLIDS)
    habit, frames, size = _scale(chance, kind)
    while True:
        lighting = chance.pick(narrow=3.4, wide=2.2, front=2.4, ring=0.8, drawn=1.2)
        backlit = lighting in ("narrow", "wide", "drawn")
        row = size[0] - chance.between(4, 0.3 * size[0] if solid != "oblique" else 0.45 * size[0])
        scenery, front = _solid(chance, size, solid, backlit, row, habit.radius)
        lights = random_lights(chance, lighting)
        sensor = random_sensor(
            chance, scenery.picture, chance.between(0.5, 1) * (0.5 + backlit / 2)
        )
        sources = _sources(chance, kind, solid, habit, scenery)
        if solid in ("needle", "nozzle"):
            scenery, front = _with_pipes(chance, scenery, sources)
        if _shows_plainly(sources, scenery, lights, sensor):
            break
    queueing = habit.transit > 0.8 * (habit.growth + habit.waiting)  # each runs into the last
    liquid = Liquid(merging=1.0 if queueing else chance.between(0.3, 1) * chance.odds(0.55))
    lowest = min(source.row for source in sources)
    if kind == "side" and chance.odds(0.22):
        surface = lowest - 2 * habit.radius * chance.scale(0.6, 4)
        floating = chance.scale(0.1, 3) * chance.odds(0.4)
        liquid = replace(liquid, surface=surface if surface > 6 else None, floating=floating)
    if kind == "plate":
        edge = lowest - max(_reach(source) for source in sources) * chance.between(1, 1.4)
        scenery, front = _with_plate(chance, scenery, edge, backlit)
    if kind == "side":
        sources += _bystanders(chance, habit, scenery, sources)
    return Stage(kind, solid, frames, habit, sources, liquid, scenery, front, lights, sensor)


def _scale(chance: Chance, kind: str) -> tuple[Habit, int, Size]:
    """Slow films have small frames, so that every film takes about as long to draw."""
    paces = {"fast": (16, 60), "slow": (60, 250), "slowest": (250, 1000)}
    pace = chance.pick(fast=84, slow=13, slowest=3) if kind == "side" else "fast"
    growth = chance.scale(*((8, 16) if pace == "fast" and chance.odds(0.15) else paces[pace]))
    lingering = pace == "fast" and chance.odds(0.13)
    transit = growth * (chance.between(0.9, 2.5) if lingering else chance.scale(0.12, 0.9))
    transit = max(transit if pace == "fast" else min(transit * chance.scale(0.25, 1), 90), 3)
    diameter = chance.scale(*{"fast": (12, 100), "slow": (14, 56), "slowest": (16, 40)}[pace])
    diameter = min(diameter, 40) if kind in ("plate", "above") else diameter
    habit = random_habit(chance, diameter / 2, growth, transit)
    cycles = chance.between(1.5, 4.5) if pace == "fast" else chance.between(1.1, 2)
    frames = round(min(max(cycles * (growth + min(habit.waiting, growth)), 56), 200 + 1.3 * growth))
    frames = 40 if kind == "dense" else frames
    tall = chance.scale(1.45, 7) if kind == "side" else chance.between(4, 7)
    height = min(max(diameter * (tall + habit.neck / 2) * 1.3, 80), 288)
    width = min(max(diameter * chance.scale(2.2, 11), 80), 320 if pace == "fast" else 176)
    return habit, frames, (round(height), round(width))


def _solid(
    chance: Chance, size: Size, solid: str, backlit: bool, row: float, radius: float
) -> tuple[Scenery, Image | None]:
    """A scenery, and the lip of its solid where that hides the bubbles' feet."""
    heater = {"plane": "level", "slope": "level", "face": "none" if backlit else "face"}
    heater |= dict.fromkeys(["needle", "nozzle", "unseen"], "none")
    scenery = random_scenery(chance, size, heater.get(solid, solid), backlit=backlit, row=row)
    if solid == "slope":
        lifts = np.round((np.arange(size[1]) - size[1] / 2) * chance.between(-0.25, 0.25))
        rows = (np.arange(size[0])[:, None] - lifts.astype(int)).clip(0, size[0] - 1)
        picture, gloss = (np.take_along_axis(a, rows, 0) for a in (scenery.picture, scenery.gloss))
        far = scenery.far + lifts
        scenery = replace(scenery, picture=picture, gloss=gloss, far=far, near=far)
    if solid not in ("plane", "slope", "fins", "unseen") or chance.odds(0.6):
        return scenery, None
    front = ramp(np.arange(size[0])[:, None] - scenery.far, 1.5)
    return replace(scenery, near=scenery.far + radius * chance.between(0, 0.35)), front


def _sources(chance: Chance, kind: str, solid: str, usual: Habit, scenery: Scenery) -> list[Source]:
    (height, width), radius = scenery.picture.shape, usual.radius
    crowded = chance.odds(0.25) and solid not in ("needle", "nozzle")
    count = chance.count(1, max(min(int(width / (2.8 * radius)), 5), 1))
    count = 1 if solid == "nozzle" else count
    places = (np.arange(count) + chance.uniform(0.35, 0.65, count)) / count * 0.8 + 0.1
    xs = list(places * width)
    for _ in range(chance.count(1, 3) * crowded):
        beside = chance.choice([-1, 1]) * radius * chance.scale(0.7, 2.2)
        xs.append(xs[chance.count(0, count - 1)] + beside)
    if kind in ("mist", "dense", "above"):
        xs = list(chance.uniform(0.05, 0.95, chance.count(4, 14)) * width)
    spell = (usual.growth * chance.between(3, 8), chance.between(0.3, 0.7))
    spell, variety = spell if chance.odds(0.08) else (1.0, 1.0), chance.between(0, 0.5)
    sources, deep = [], chance.odds(0.5) or (solid == "oblique" and not crowded)
    for index, x in enumerate(min(max(x, 0.5 * radius), width - 0.5 * radius - 1) for x in xs):
        habit = usual
        if index:
            smaller = chance.scale(0.25, 1) if chance.odds(variety + crowded / 3) else 1.0
            pace = smaller ** chance.between(0, 1) * chance.scale(0.7, 1.4)
            own = max(radius * smaller * chance.scale(0.8, 1.15), 3)
            habit = replace(usual, radius=own, growth=max(usual.growth * pace, 8))
            habit = replace(habit, transit=max(usual.transit * (own / radius) ** 0.7, 3))
            if chance.odds(variety):
                habit = random_habit(chance, own, habit.growth, habit.transit)
        column = round(x)
        far, near = float(scenery.far[column]), min(float(scenery.near[column]), height - 4.0)
        row = min(far + chance.between(0.1, 0.8) * max(near - far, 0), height - 3.0)
        slope = float(np.ptp(scenery.far[max(column - 4, 0) : column + 5])) / 8
        rising = 1 if scenery.far[min(column + 4, width - 1)] > far else -1
        source = Source(float(x), row, habit, (row + index) * deep, spell=spell)
        if solid in ("slope", "tube"):
            source = replace(source, facing=rising * math.atan(min(slope, 0.5)))
        if solid not in ("plane", "oblique", "unseen") or kind != "side":
            source = replace(source, habit=replace(habit, slide=0.0))
        sources.append(_placed(chance, source, kind, solid, height))
    return sources


def _placed(chance: Chance, source: Source, kind: str, solid: str, height: int) -> Source:
    """Turn a site on a plane into one of this solid and kind."""
    habit = source.habit
    if kind == "above":
        habit = replace(habit, collapsing=0.0, neck=0.1, stretch=1.0, stem=0.1)
        return replace(source, row=height * chance.between(0.15, 0.9), habit=habit, flat=False)
    if kind in ("mist", "dense"):
        radius = chance.scale(1.5, 4) if kind == "mist" else height * chance.scale(0.06, 0.22)
        transit, unrest = max(habit.transit, 5), 0.2 if kind == "mist" else 0.9
        habit = Habit(radius, transit, transit, transit, unrest=unrest, scatter=0.25)
        source = replace(source, habit=habit, defocus=chance.between(0, 2))
    if kind in ("passing", "mist", "dense"):
        return replace(source, row=height + _reach(source) * chance.between(1, 1.5))
    if solid == "nozzle":  # a level pipe, from whose mouth bubbles climb
        habit = replace(habit, squat=0.0, neck=chance.between(0.3, 1.2), collapsing=0.0)
        habit = replace(habit, stem=chance.between(0.25, 0.55), stretch=chance.between(1, 1.12))
        facing = chance.choice([-1, 1]) * chance.between(1.2, 1.7)
        row = min(source.row, height - 0.8 * habit.radius)
        return replace(source, row=row, habit=habit, facing=facing, flat=False)
    return source


def _reach(source: Source) -> float:
    """How far above its site the top of a bubble may be when it leaves."""
    habit = source.habit
    return habit.radius * (2.3 + habit.neck) * max(habit.stretch, 1) * (1 + 2 * habit.scatter)


def _with_pipes(chance: Chance, scenery: Scenery, sources: list[Source]) -> tuple[Scenery, Image]:
    """Lay a pipe, of steel or of glass, behind the mouth of each source."""
    y, x = np.indices(scenery.picture.shape, np.float32)
    picture, front = scenery.picture.copy(), np.zeros_like(scenery.picture)
    level, glass = chance.scale(0.05, 0.6), chance.odds(0.5)
    for source in sources:
        sine, cosine = math.sin(source.facing), math.cos(source.facing)
        behind = (y - source.row) * cosine - (x - source.x) * sine
        off = np.abs((x - source.x) * cosine + (y - source.row) * sine)
        half = max(source.habit.radius * chance.between(0.3, 0.9), 1.5)
        pipe = ramp(behind + half * 0.4 * (not source.flat), 1.5) * ramp(half - off, 1.5)
        pipe *= 1 - glass * 0.8 * ramp(0.7 * half - off, 2)
        picture *= 1 + pipe * (level - 1)
        front = np.maximum(front, pipe)
    return replace(scenery, picture=picture), front


def _with_plate(
    chance: Chance, scenery: Scenery, edge: float, backlit: bool
) -> tuple[Scenery, Image]:
    """A plate hides the sites, and looks like a heater."""
    plate = random_scenery(chance, scenery.picture.shape, "level", backlit=backlit, row=edge)
    rows = np.arange(len(plate.picture))[:, None]
    front = ramp(rows - plate.far + max(float(plate.far.max()) - edge, 0), 1.5)
    picture = scenery.picture + front * (plate.picture - scenery.picture)
    return replace(scenery, picture=picture, gloss=0 * front), front


def _bystanders(
    chance: Chance, usual: Habit, scenery: Scenery, sites: list[Source]
) -> list[Source]:
    """Bubbles that only pass, from below the picture, and bubbles that sit still."""
    height, width = scenery.picture.shape
    others = []
    for index in range(chance.count(1, 3) * chance.odds(0.12)):
        radius = max(usual.radius * chance.scale(0.1, 0.7), 1.5)
        habit = Habit(radius, 8, usual.growth * chance.scale(0.5, 4), max(usual.transit / 2, 3))
        place = chance.between(0, width), height + 4 * radius
        others.append(Source(*place, habit, -1.0 - index, defocus=chance.between(0, 2)))
    if chance.odds(0.1) and sites[0].flat and scenery.heater != "none":
        x = chance.between(0.05, 0.95) * width
        habit = Habit(usual.radius * chance.scale(0.3, 0.9), 1e6, 0, 1e2, seed=1, squat=0.75)
        others.append(Source(x, min(float(scenery.far[int(x)]), height - 3.0), habit, -9.0))
    return others


def _shows_plainly(sites: list[Source], scenery: Scenery, lights: Lights, sensor: Sensor) -> bool:
    """Tell whether a person would see the bubbles of each site."""
    empty = sensor.levels(scenery.picture).clip(max=1)
    for site in sites[:4]:
        row, picture = min(site.row, len(empty) - 1), scenery.picture.copy()
        shape = standing_shape(site.habit.radius, 1.0).moved(site.x, row)
        shade(shape, scenery.picture, lights).lay(picture)
        change = ((sensor.levels(picture).clip(max=1) - empty) ** 2).sum()
        change = math.sqrt(change / (math.pi * site.habit.radius**2))
        if change < max(_PLAIN_NOISES * sensor.noise, _PLAIN_CHANGE):
            return False
    return True
