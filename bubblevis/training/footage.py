"""Synthetic films as our own segmenters see them, beside their truth."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bubblevis._utils.arrays import Image, Records
from bubblevis.events.model import ENDS
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.polygons import contains
from bubblevis.imaging.settings import VisionSettings
from bubblevis.segmentation.backlit.segmenter import BacklitSegmenter
from bubblevis.segmentation.choice import choose_segmenter
from bubblevis.segmentation.masks import MaskSegmenter
from bubblevis.segmentation.outlines import (
    FrameOutlines,
    Outlines,
    Segmentation,
    Segmenter,
    find_outlines,
)
from bubblevis.segmentation.survey import survey
from bubblevis.synthetic import SCORABLE, scene
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.films import RIGS, GlassyFilm
from bubblevis.synthetic.glassy.random_films import BODY_COLUMNS, STAY_COLUMNS, RandomFilm
from bubblevis.synthetic.glassy.shapes import CORNERS
from bubblevis.synthetic.glassy.stages import random_stage
from bubblevis.synthetic.glassy.top_films import TopFilm

#: Tests and benchmarks use only seeds below this.
FIRST_SEED = 100_000
#: From this seed on, the heater faces the camera.
FIRST_TOP_SEED = 500_000
#: In one sketch out of so many, the bubbles come from behind a plate.
_PLATES = 7
_DRAWN = sorted({*SCORABLE, "film", "undersampled"} - {"workload", "sideways", "cyclic"})


@dataclass(frozen=True)
class Footage:
    """One film, as one segmenter outlined it."""

    kind: str  # of a random film, or else the name of its scene or rig
    segmenter: str
    chosen: bool  # whether that is the segmenter which runs with no settings
    found: Outlines
    background: Image
    bodies: Records  # BODY_COLUMNS, as floats, in frame order
    stays: Records  # STAY_COLUMNS, as floats; a fate is its place in ENDS


def footage_of(seed: int) -> Iterator[Footage]:
    """Draw a film. Outline it with the segmenter that would run, and now and then with another."""
    if seed >= FIRST_TOP_SEED:
        yield _from_the_top(seed)
        return
    chance = Chance(seed, 1)
    kind, film, bodies, stays = _film(chance, seed)
    frames, settings = np.stack([film[k] for k in range(len(film))]), VisionSettings(up="top")
    surveyed = survey(frames, settings)
    optics, choice = surveyed.optics, choose_segmenter(surveyed, settings)
    runs: list[tuple[Segmenter, Any]] = [(choice.segmenter, surveyed.frames)]
    if choice.segmenter.name == "learned":
        if chance.odds(1.0 if (choice.agreement or 0) > 0.2 else 0.2):
            runs.append((BacklitSegmenter(optics, settings.least_followed_px), surveyed.frames))
    elif chance.odds(1.0 if isinstance(film, RandomFilm) else 0.25):
        learned = choose_segmenter(surveyed, VisionSettings(segmenter="learned")).segmenter
        runs.append((learned, surveyed.frames))
    if hasattr(film, "labels") and chance.odds(0.15):
        labels = np.stack([film.labels(k) for k in range(len(film))])
        if (labels > 0).mean() < 0.5:
            masks = MaskSegmenter(surveyed.view, optics.watched, settings.least_followed_px)
            runs.append((masks, labels > 0 if chance.odds(0.6) or kind == "dense" else labels))
    yield _sketch(seed)
    for segmenter, source in runs:
        found, chosen = find_outlines(segmenter, source, threads=1), segmenter is choice.segmenter
        yield Footage(
            kind, segmenter.name, chosen, found, optics.background, *_plain(bodies, stays)
        )


def _from_the_top(seed: int) -> Footage:
    """A film of few sites teaches as much for each outline as one of many."""
    chance = Chance(seed, 1)
    film = TopFilm(seed, round(chance.scale(4, 30)) * chance.odds(0.95))
    frames = np.stack([film[k] for k in range(len(film))])
    surveyed = survey(frames, settings := VisionSettings(up="top", segmenter="learned"))
    found = find_outlines(
        choose_segmenter(surveyed, settings).segmenter, surveyed.frames, threads=1
    )
    truth = _plain(film.bodies, film.stays)
    return Footage("top", "learned", True, found, surveyed.optics.background, *truth)


def _sketch(seed: int) -> Footage:
    """A film that is never drawn, and so costs little. Its bubbles move in many more ways."""
    chance = Chance(seed, 3)
    theme = chance.pick(plain=6, queue=2, shallow=1) if seed % _PLATES else None
    stage = random_stage(chance, theme, "plate")
    slower, kick = chance.scale(0.7, 8) if stage.theme != "queue" else 1, chance.scale(0.15, 2)
    changes: dict[str, Any] = {"kick": min(kick, 1), "unrest": chance.scale(0.01, 1)}
    if chance.odds(0.55):
        squat = min(chance.between(0.75, 1.2), 1)
        changes |= {"squat": squat, "neck": 0.0, "stretch": 1.0, "swelling": 0.0, "lying": 0.0}
    faster, sources = max(min(slower**0.5, stage.habit.growth / 6), 1), []
    for source in (each for each in stage.sources if not each.leader):
        old = source.habit
        habit = replace(old, growth=old.growth / faster, transit=old.transit * slower / faster)
        habit = replace(habit, waiting=old.waiting * slower / faster, **changes)
        sources.append(replace(source, habit=habit))
    film = RandomFilm(seed, upright=True, stage=replace(stage, sources=sources))
    blank = np.ones_like(stage.scenery.picture)
    found = find_outlines(_Faultless(film), np.broadcast_to(blank, (len(film), *blank.shape)))
    truth = _plain(film.bodies, film.stays)
    return Footage(stage.kind, _Faultless.name, False, found, blank, *truth)


class _Faultless:
    """Stands for a network that outlines every bubble of a film rightly, and sees no picture."""

    name = "learned"

    def __init__(self, film: RandomFilm) -> None:
        self._film = film

    def segment(self, frames: Frames, threads: int | None = None) -> Iterator[FrameOutlines]:
        stage, edge = self._film.stage, np.inf
        if stage.front is not None and stage.kind == "plate":  # it hides what is under its edge
            edge = float((np.median(stage.front, axis=1) > 0.5).argmax())
        for index in range(len(self._film)):
            drawn = [each[::2] for each in self._film.outlines(index)]
            drawn = [_above(each, edge) for each in drawn if each[:, 1].min() < edge - 2]
            drawn = [each for each in drawn if np.ptp(each[:, 0]) > 4 and each[:, 1].min() > 0]
            covered = np.zeros((len(drawn), CORNERS // 2), bool)
            for one, other in permutations(range(len(drawn)), 2):
                covered[one] |= [contains(drawn[other], x, y) for x, y in drawn[one].tolist()]
            yield FrameOutlines.of(drawn, 0.85, covered=covered)

    def bubbles_in(self, found: Outlines) -> Segmentation:
        return Segmentation(found, found)


def _above(outline: Image, row: float) -> Image:
    shown = outline[outline[:, 1] < row, 0]
    across = outline[:, 0].clip(shown.min(), shown.max())
    return np.column_stack([across, outline[:, 1].clip(max=row)]).astype(np.float32)


def _plain(bodies: pd.DataFrame, stays: pd.DataFrame) -> list[Records]:
    fates = [ENDS.index(fate if fate in ENDS else "lost") for fate in stays["fate"]]
    stays = stays.assign(fate=fates)
    tables = bodies.sort_values("frame", kind="stable")[BODY_COLUMNS], stays[STAY_COLUMNS]
    return [
        np.array(table.astype(float).to_records(index=False)).view(np.ndarray) for table in tables
    ]


def _film(chance: Chance, seed: int) -> tuple[str, Any, pd.DataFrame, pd.DataFrame]:
    source = chance.pick(random=80, rig=8, drawn=12)
    if source == "random":
        # The rarer themes are the harder ones, so they come more often than in the benchmark.
        theme = (
            chance.pick(cluster=3, queue=3, nozzle=2, shallow=5, column=3)
            if chance.odds(0.54)
            else None
        )
        film = RandomFilm(seed, upright=True, theme=theme)
        return film.stage.kind, film, film.bodies, film.stays
    if source == "rig":
        rig = list(RIGS)[chance.count(0, len(RIGS) - 1)]
        zoom, pace = chance.between(0.55, 1.05), chance.scale(0.6, 1.3)
        rigged = GlassyFilm(rig, seed, chance.count(70, 150), zoom=zoom, pace=pace)
        return rig, rigged, *rigged.truth()
    name = _DRAWN[chance.count(0, len(_DRAWN) - 1)]
    drawn = scene(name, seed, frames=chance.count(150, 400))
    return name, drawn, drawn.truth.outlines, drawn.truth.bubbles.assign(again=False)


def kept_footage(folder: Path, seed: int) -> list[Footage]:
    """The same, kept in a folder of the developer's own, since outlining takes most of the time."""
    file = folder / f"{seed}.pickle"
    if not file.exists():
        file.with_suffix(".part").write_bytes(pickle.dumps(list(footage_of(seed))))
        file.with_suffix(".part").replace(file)
    footage: list[Footage] = pickle.loads(file.read_bytes())
    return footage
