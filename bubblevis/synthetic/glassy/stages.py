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
from bubblevis.synthetic.glassy.shapes import Shape, standing_shape
from bubblevis.synthetic.glassy.sources import (
    bystanders,
    cluster_of_sources,
    low_pressure_sources,
    random_sources,
    reach_of,
)

#: How often each kind is drawn. Only the first shows departures.
KINDS = {"side": 82, "above": 6, "passing": 4, "plate": 5, "mist": 1.5, "dense": 1.5}
#: And each theme of a side view. In a ``queue``, bubbles rise so slowly that each meets the next.
#: In a ``cluster``, small ones come from behind large ones that sit, as in a subcooled pool.
THEMES = {"plain": 78, "queue": 11, "cluster": 3, "nozzle": 8}
#: These themes come only when they are asked for: the huge domes of water at a few kPa, and a
#: ``column`` in which each bubble swells, wobbles, and swallows the next once that is well grown.
SHALLOW, COLUMN = "shallow", "column"
_SOLIDS = {"plane": 4, "oblique": 4, "slope": 1, "fins": 1.2, "wire": 0.8, "tube": 0.8}
_SOLIDS |= {"needle": 0.7, "unseen": 0.8}
#: A bubble must change the picture by this many times the noise, and this share of the full scale.
_PLAIN_NOISES, _PLAIN_CHANGE = 4, 0.04


@dataclass(frozen=True)
class Stage:
    kind: str  # one of KINDS
    theme: str  # one of THEMES
    solid: str
    frames: int
    habit: Habit  # of the usual bubble
    sources: list[Source]
    liquid: Liquid
    scenery: Scenery
    front: Image | None  # how far each pixel of the scenery hides the bubbles behind it
    lights: Lights
    sensor: Sensor


def random_stage(chance: Chance, theme: str | None = None, kind: str | None = None) -> Stage:
    """Draw each part of a scene by itself. With a ``theme``, it is a side view."""
    kind = "side" if theme else kind or chance.pick(**KINDS)
    theme = theme or (chance.pick(**THEMES) if kind == "side" else "plain")
    solid = "face" if kind == "above" else "nozzle" if theme == "nozzle" else chance.pick(**_SOLIDS)
    habit, frames, size = _scale(chance, kind, theme)
    if theme == "cluster":
        solid, frames = chance.pick(plane=2, unseen=2, oblique=0.5), round(20 * habit.transit)
        size = max(round(6.5 * habit.radius), 80), max(round(7 * habit.radius), 80)
    elif theme == SHALLOW:
        solid = chance.pick(fins=3, plane=3, oblique=1)
        habit, frames, size = _low_pressure(chance)
    elif theme == COLUMN:
        solid = chance.pick(oblique=3, plane=1)
        habit, frames, size = _column(chance)
    while True:
        lighting = chance.pick(narrow=3.4, wide=2.2, front=2.4, ring=0.8, drawn=1.2)
        lighting = "narrow" if theme in ("cluster", SHALLOW) and chance.odds(0.7) else lighting
        backlit = lighting in ("narrow", "wide", "drawn")
        row = size[0] - chance.between(4, 0.3 * size[0] if solid != "oblique" else 0.45 * size[0])
        scenery, front = _solid(chance, size, solid, backlit, row, habit.radius)
        lights = random_lights(chance, lighting)
        sensor = random_sensor(
            chance, scenery.picture, chance.between(0.5, 1) * (0.5 + backlit / 2)
        )
        if theme == "cluster":
            sources = cluster_of_sources(chance, habit, scenery)
        elif theme == SHALLOW:
            sources = low_pressure_sources(chance, habit, scenery)
        else:
            sources = random_sources(chance, kind, solid, habit, scenery)
        if solid in ("needle", "nozzle"):
            scenery, front = _with_pipes(chance, scenery, sources)
        shapes = [
            standing_shape(site.habit.radius, 1.0).moved(site.x, min(site.row, size[0] - 1))
            for site in sources[:4]
        ]
        if shows_plainly(shapes, scenery, lights, sensor):
            break
    queueing = habit.transit > 0.8 * (habit.growth + habit.waiting)  # each runs into the last
    liquid = Liquid(merging=1.0 if queueing else chance.between(0.3, 1) * chance.odds(0.55))
    liquid = Liquid(1.0, draining=chance.between(0.15, 0.6)) if theme == COLUMN else liquid
    lowest = min(source.row for source in sources)
    if theme == SHALLOW:
        domes = chance.odds(0.22)
        depth = chance.between(0.2, 0.5) if domes else chance.scale(1, 2.6)
        surface = max(lowest - 2 * habit.radius * depth, chance.between(10, 40))
        floating, lift = chance.scale(0.1, 1) * chance.odds(0.3), chance.between(0.3, 0.9)
        liquid = Liquid(1.0, surface, floating, lift)
    elif kind == "side" and chance.odds(0.22):
        surface = lowest - 2 * habit.radius * chance.scale(0.6, 4)
        floating = chance.scale(0.1, 3) * chance.odds(0.4)
        liquid = replace(liquid, surface=surface if surface > 6 else None, floating=floating)
    if kind == "plate":
        edge = lowest - max(reach_of(source) for source in sources) * chance.between(1, 1.4)
        scenery, front = _with_plate(chance, scenery, edge, backlit)
    if kind == "side" and theme != SHALLOW:
        sources += bystanders(chance, habit, scenery, sources)
    return Stage(kind, theme, solid, frames, habit, sources, liquid, scenery, front, lights, sensor)


def _scale(chance: Chance, kind: str, theme: str) -> tuple[Habit, int, Size]:
    """Slow films have small frames, so that every film takes about as long to draw."""
    paces = {"fast": (16, 60), "slow": (60, 250), "slowest": (250, 1000)}
    pace = (
        chance.pick(fast=84, slow=13, slowest=3) if (kind, theme) == ("side", "plain") else "fast"
    )
    growth = chance.scale(*((8, 16) if pace == "fast" and chance.odds(0.15) else paces[pace]))
    lingering = theme == "queue"
    transit = growth * (chance.between(0.8, 2.5) if lingering else chance.scale(0.12, 0.9))
    transit = max(transit if pace == "fast" else min(transit * chance.scale(0.25, 1), 90), 3)
    diameter = chance.scale(*{"fast": (12, 100), "slow": (14, 56), "slowest": (16, 40)}[pace])
    diameter = min(diameter, 40) if kind in ("plate", "above") else diameter
    if theme == "cluster":
        diameter, transit = chance.scale(22, 50), chance.scale(7, 36)
    habit = random_habit(chance, max(diameter, 24 * lingering) / 2, growth, transit)
    if lingering:
        diameter, swelling = 2 * habit.radius, chance.between(0, 0.4) * chance.odds(0.7)
        habit = replace(habit, waiting=growth * chance.scale(0.005, 0.3))
        habit = replace(habit, swelling=swelling * bool(habit.neck))
        habit = replace(habit, neck=habit.neck / 2, condensing=math.inf, collapsing=0.0, slide=0.0)
    cycles = chance.between(1.5, 4.5) if pace == "fast" else chance.between(1.1, 2)
    frames = round(min(max(cycles * (growth + min(habit.waiting, growth)), 56), 200 + 1.3 * growth))
    frames = 40 if kind == "dense" else frames
    tall = chance.scale(1.45, 7) if kind == "side" else chance.between(4, 7)
    height = min(max(diameter * (tall + habit.neck / 2) * 1.3, 80), 288)
    width = min(max(diameter * chance.scale(2.2, 11), 80), 320 if pace == "fast" else 176)
    return habit, frames, (round(height), round(width))


def _low_pressure(chance: Chance) -> tuple[Habit, int, Size]:
    """A hemisphere grows fast, and then draws itself up on a stem. A third are filmed slowly."""
    growth = chance.between(10, 15) if chance.odds(1 / 3) else chance.scale(20, 90)
    radius, transit = chance.scale(18, 62), growth * chance.between(0.35, 1.1)
    habit = random_habit(chance, radius, growth, transit, chance.pick(mushroom=3, plain=1))
    habit = replace(habit, squat=chance.between(0, 0.25), ripe=chance.between(0.4, 1), seed=0.0)
    habit = replace(habit, neck=chance.between(0.1, 0.6), kick=chance.between(0.2, 0.8), slide=0.0)
    habit = replace(habit, waiting=growth * chance.between(0.8, 2.5), condensing=math.inf)
    habit = replace(habit, lying=habit.necking * chance.between(0, 0.75))
    frames = round(min(max(chance.between(1.2, 2) * (growth + habit.waiting), 90), 260))
    height, width = (min(radius * chance.between(*span), 320) for span in ((5, 8), (4, 9)))
    return habit, frames, (round(height), round(width))


def _column(chance: Chance) -> tuple[Habit, int, Size]:
    growth, radius = chance.scale(20, 55), chance.scale(16, 42)
    habit = random_habit(chance, radius, growth, growth * chance.between(0.9, 2.2), "plain")
    habit = replace(
        habit, waiting=growth * chance.scale(0.005, 0.1), unrest=chance.between(0.7, 1.6)
    )
    habit = replace(habit, swelling=chance.between(0.05, 0.4), neck=habit.neck / 2, seed=0.0)
    habit = replace(habit, condensing=math.inf, collapsing=0.0, slide=0.0)
    size = round(radius * chance.between(5.5, 7)), round(max(radius * chance.between(4, 5.5), 80))
    return habit, round(chance.between(3, 4.5) * growth), size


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


def _with_pipes(chance: Chance, scenery: Scenery, sources: list[Source]) -> tuple[Scenery, Image]:
    """Lay a pipe, of steel or of glass, behind the mouth of each source."""
    y, x = (np.asarray(each) for each in np.indices(scenery.picture.shape, np.float32))
    picture, front = scenery.picture.copy(), np.zeros_like(scenery.picture)
    level, glass = chance.scale(0.05, 0.6), chance.odds(0.5)
    for source in sources:
        sine, cosine = math.sin(source.facing), math.cos(source.facing)
        behind = (y - source.row) * cosine - (x - source.x) * sine
        off = np.abs((x - source.x) * cosine + (y - source.row) * sine)
        half = max(source.habit.radius * chance.between(0.3, 0.9), 1.5)
        pipe = ramp(behind + half * 0.4 * (not source.flat), 1.5) * ramp(half - off, 1.5)
        pipe *= 1 - glass * 0.95 * ramp(0.75 * half - off, 2)
        picture *= 1 + pipe * (level - 1)
        front = np.maximum(front, pipe * (1 - glass * level))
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


def shows_plainly(shapes: list[Shape], scenery: Scenery, lights: Lights, sensor: Sensor) -> bool:
    """Tell whether a person would see each of these bubbles."""
    empty = sensor.levels(scenery.picture).clip(max=1)
    for shape in shapes:
        shade(shape, scenery.picture, lights).lay(picture := scenery.picture.copy())
        change = ((sensor.levels(picture).clip(max=1) - empty) ** 2).sum()
        change = math.sqrt(change / (math.pi * shape.radius**2))
        if change < max(_PLAIN_NOISES * sensor.noise, _PLAIN_CHANGE):
            return False
    return True


def threshold_for(stage: Stage) -> float | None:
    """Return a grey level that parts the rims of bubbles from the liquid, if there is one."""
    site, empty = stage.sources[0], stage.scenery.picture
    row = min(site.row, len(empty) - 1)
    sprite = shade(standing_shape(site.habit.radius, 1.0).moved(site.x, row), empty, stage.lights)
    sprite.lay(picture := empty.copy())
    (at, layers), levels = sprite.window(picture), stage.sensor.levels(picture)
    rim = float(np.percentile(levels[at][layers[..., 1] > 0.5 * layers[..., 1].max()], 40))
    liquid = float(np.percentile(stage.sensor.levels(empty)[: max(round(row) - 5, 1)], 8))
    return 255 * (rim + liquid) / 2 if liquid - rim > 0.1 + 6 * stage.sensor.noise else None
