"""Where the bubbles of a random film come from."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bubblevis.synthetic.glassy.bodies import Habit, Source, random_habit
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.scenery import Scenery


def random_sources(
    chance: Chance, kind: str, solid: str, usual: Habit, scenery: Scenery
) -> list[Source]:
    """Spread sites over a solid. The first has the usual habit."""
    (height, width), radius = scenery.picture.shape, usual.radius
    crowded = chance.odds(0.25 if usual.transit < usual.growth else 0.5) and solid not in (
        "needle",
        "nozzle",
    )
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


def cluster_of_sources(chance: Chance, usual: Habit, scenery: Scenery) -> list[Source]:
    """Two large, slow sites side by side, and small ones round them."""
    (height, width), sources = scenery.picture.shape, []
    condensing = chance.scale(1.2, 5) if chance.odds(0.7) else math.inf
    for index in range(chance.count(3, 6)):
        share = (
            1.0
            if index == 0
            else chance.between(0.55, 1)
            if index == 1
            else chance.scale(0.25, 0.7)
        )
        radius, transit = max(usual.radius * share, 3), max(usual.transit * share, 3)
        growth = usual.transit * chance.scale(4, 25) * share**0.5
        habit = random_habit(chance, radius, growth, transit)
        habit = replace(habit, neck=habit.neck / 2, necking=1 - min(transit / growth, 0.3))
        habit = replace(habit, exponent=chance.between(0.15, 0.5), slide=0.0, swelling=0.0)
        habit = replace(
            habit, condensing=condensing, collapsing=0.0, stretch=chance.between(1, 1.1)
        )
        aside = chance.between(1.3, 2.1) if index == 1 else chance.between(0, 1.5) * (index > 0)
        x = width / 2 + usual.radius * aside * chance.choice([-1, 1])
        row = float(scenery.far[round(x)] + chance.between(-0.1, 0.25) * usual.radius * (index > 0))
        depth = 0.0 if index < 2 or chance.odds(0.3) else chance.between(-1, 0.3)
        sources.append(Source(x, min(row, height - 3.0), habit, depth))
    return sources


def low_pressure_sources(chance: Chance, usual: Habit, scenery: Scenery) -> list[Source]:
    """A row of sites of large bubbles, each of which may draw small ones after it."""
    (height, width), sources = scenery.picture.shape, []
    followed, room = chance.odds(0.6), max(width - 2.4 * usual.radius, 1)
    count = chance.count(1, min(int(1 + room / (1.5 * usual.radius)), 3))
    for index in range(count):
        middle = round((width - room) / 2 + room * (index + chance.between(0.3, 0.7)) / count)
        near = np.arange(max(middle - 30, 0), min(middle + 30, width))
        # On fins, the tunnels open at the tips.
        x = float(near[(scenery.far[near] + 0.1 * np.abs(near - middle)).argmin()])
        habit = replace(usual, radius=usual.radius * chance.between(0.65, 1) ** bool(index))
        row = min(float(scenery.far[round(x)]), height - 3.0)
        sources.append(large := Source(x, row, habit))
        if followed:
            radius = max(habit.radius * chance.scale(0.08, 0.3), 4.5)
            growth = max(habit.growth * chance.scale(0.08, 0.3), 7)
            transit = max(habit.transit * chance.between(0.15, 0.5), 4)
            small = random_habit(chance, radius, growth, transit, chance.pick(plain=1, sphere=1))
            small = replace(small, waiting=growth * chance.scale(0.2, 1.5), slide=0.0)
            sources.append(Source(x, row, small, leader=large))
    return sources


def bystanders(chance: Chance, usual: Habit, scenery: Scenery, sites: list[Source]) -> list[Source]:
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


def reach_of(source: Source) -> float:
    """How far above its site the top of a bubble may be when it leaves."""
    habit = source.habit
    return habit.radius * (2.3 + habit.neck) * max(habit.stretch, 1) * (1 + 2 * habit.scatter)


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
        return replace(source, row=height + reach_of(source) * chance.between(1, 1.5))
    if solid == "nozzle":  # a level pipe, from whose mouth bubbles climb
        habit = replace(habit, squat=0.0, neck=chance.between(0.3, 1.2), collapsing=0.0)
        habit = replace(habit, stem=chance.between(0.2, 0.6), stretch=chance.between(1, 1.12))
        habit = replace(habit, necking=chance.between(0.35, 0.7), seed=chance.between(0, 0.5))
        facing = chance.choice([-1, 1]) * chance.between(1.2, 1.7)
        row = min(source.row, height - 0.8 * habit.radius)
        return replace(source, row=row, habit=habit, facing=facing, flat=False)
    return source
