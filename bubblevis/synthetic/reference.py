"""A synthetic campaign like the reference study, which pipelines/campaign-reference.py runs.

Water boils at low pressure, on a flat and on a finned surface, at three levels. Large hemispheres
become mushrooms, and may draw small bubbles after them. At the lowest level they are domes that
end in surface bursts. The low heat flux is filmed at 125 frames/s, and the high one at 1000.
"""

from __future__ import annotations

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from .campaign import CAMPAIGN, LEVELS_MM, RIG, Point, point_log
from .glassy.bodies import Habit, Source
from .glassy.chance import Chance, ramp
from .glassy.lights import random_lights
from .glassy.pool import Liquid
from .glassy.random_films import RandomFilm
from .glassy.scenery import Scenery
from .glassy.sensor import Sensor
from .glassy.stages import SHALLOW, Stage
from .photron import write_photron

#: Each surface follows the laws of this one of the larger synthetic campaign.
_SURFACES = {"flat": "A", "finned": "C"}
_PRESSURES_KPA = (1.0, 4.0)
#: By heat flux in kW/m², the frames a second and the frames.
_FILMED = {8.0: (125, 240), 20.0: (1000, 800)}
_PX_PER_MM, _SIZE, _WALL_ROW = 4.0, (272, 256), 232.0
#: Three fins of this height and width stand on 27 mm. The site is on the middle one.
_FIN_MM = 5.0
_GROWTH_S = 0.1


def reference_runs() -> list[tuple[str, Point]]:
    """Return the 24 runs, each with the name of its surface."""
    ranges = itertools.product(_SURFACES, _PRESSURES_KPA, LEVELS_MM, _FILMED)
    return [(name, Point(_SURFACES[name], *rest)) for name, *rest in ranges]


def reference_film(surface: str, point: Point) -> RandomFilm:
    """Return the recording of one run."""
    fps, frames = _FILMED[point.q_kw_m2]
    radius, growth = 0.7 * point.true("diameter_mm") * _PX_PER_MM, _GROWTH_S * fps
    waiting = growth * (40 / point.q_kw_m2)
    habit = Habit(radius, growth, waiting, 0.6 * growth, exponent=0.6, ripe=0.6, squat=0.05)
    habit = replace(habit, lying=0.45, necking=0.65, neck=0.35, stem=0.6, stretch=0.85, kick=0.5)
    sources = [Source(_SIZE[1] / 2, _WALL_ROW, habit)]
    if fps == 1000:
        small = Habit(1.7 * _PX_PER_MM, 12, 6, 11, squat=0.85, unrest=0.1)
        sources.append(Source(_SIZE[1] / 2, _WALL_ROW, small, leader=sources[0]))
    liquid = Liquid(1.0, _WALL_ROW - point.level_mm * _PX_PER_MM, lift=0.65)
    seed = round(point.pressure_kpa + point.level_mm + point.q_kw_m2)
    sensor = Sensor(0.6, None, 0.0, 0.8, 1.0, 0.03, 0.01, np.zeros(_SIZE, np.float32), 0.0, 0)
    lights, scenery = random_lights(Chance(4), "narrow"), _scenery(surface == "finned")
    parts = frames, habit, sources, liquid, scenery, None, lights, sensor
    return RandomFilm(seed, upright=True, stage=Stage("side", SHALLOW, scenery.heater, *parts))


def _scenery(finned: bool) -> Scenery:
    """A dark sample before a lamp that is dimmer toward the corners."""
    y, x = np.indices(_SIZE, np.float32)
    across = (x[0] - _SIZE[1] / 2) / _PX_PER_MM
    between = (np.abs(across) > 13.5) | (np.abs((across + 5.5) % 11 - 5.5) > _FIN_MM / 2)
    far = (_WALL_ROW + finned * _FIN_MM * _PX_PER_MM * between).astype(np.float32)
    lamp = 1 - 0.6 * (((x - _SIZE[1] / 2) / _SIZE[1]) ** 2 + (y / _SIZE[0] - 0.5) ** 2)
    picture = lamp * (1 - 0.92 * ramp(y - far, 1.5))
    return Scenery("fins" if finned else "level", picture, far, far, 0 * picture, 0.0)


def write_reference(folder: Path, runs: list[tuple[str, Point]]) -> Path:
    """Write recordings, logs and a rig file, and return the campaign file. What exists is kept."""
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    for number, (surface, point) in enumerate(runs):
        parts = [surface, *point.parts[1:]]
        log = folder / "logs" / f"{'_'.join(parts)}.csv"
        if not log.exists():
            film, header = reference_film(surface, point), Path("raw", *parts, "C001H001S0001.cihx")
            frames = (film[index] for index in range(len(film)))
            write_photron(frames, folder / header, fps=_FILMED[point.q_kw_m2][0])
            log.write_text(point_log(point, Chance(number)), encoding="ascii")
    rig = RIG.replace("px_per_mm = 1\n", f"px_per_mm = {_PX_PER_MM:g}\n")
    for name, text in (("rig.toml", rig), ("campaign.toml", CAMPAIGN)):
        if not (folder / name).exists():
            (folder / name).write_text(text, encoding="ascii")
    return folder / "campaign.toml"
