"""Endless, seeded batches of rendered pictures, for each of the two networks."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np
from numpy.typing import NDArray
from torch.utils.data import IterableDataset

from bubblevis._utils.arrays import Image
from bubblevis.segmentation.learned.detection import DIAMETER, RADIUS
from bubblevis.segmentation.learned.encoding import (
    ANGLES,
    DIRECTIONS,
    LARGEST,
    NO_BACKGROUND,
    RAYS,
    SMALLEST,
    network_input,
    rays_of,
    white_level,
)
from bubblevis.segmentation.learned.strips import spacing, unroll
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.random_films import RandomFilm
from bubblevis.synthetic.glassy.stages import SHALLOW
from bubblevis.synthetic.glassy.stills import Still, render_still
from bubblevis.synthetic.shapes import Floats
from bubblevis.training.clutter import cluttered
from bubblevis.training.targets import make_targets

#: Inputs and targets, with any number of examples along the first axis.
Examples = tuple[NDArray[np.float32], NDArray[np.float32]]

#: A batch comes from this many pictures, drawn from the latest ``_POOL``.
_PICTURES, _POOL = 16, 12_000
_STRIPS_A_PICTURE = 4
_SIDE = 192
#: A film is drawn in so many frames, for its background. The first few are pictures to learn from.
_DRAWN, _TAKEN = 7, 5


@dataclass
class Batches(IterableDataset[Examples]):
    """Batches are drawn from a pool of ``first`` pictures, to which each adds ``fresh`` more."""

    examples: Callable[[Still, Chance], Examples]
    first: int
    fresh: int
    seed: tuple[int, ...]

    def __iter__(self) -> Iterator[Examples]:
        cv2.setNumThreads(1)
        chance, pool = Chance(*self.seed), deque[Still](maxlen=_POOL)
        pictures = (cluttered(still, chance) for still in _pictures(chance))
        while True:
            pool.extend(islice(pictures, self.fresh if pool else self.first))
            picks = chance.integers(len(pool), size=_PICTURES)
            inputs, targets = zip(*(self.examples(pool[k], chance) for k in picks), strict=True)
            yield np.concatenate(inputs), np.concatenate(targets)


def _pictures(chance: Chance) -> Iterator[Still]:
    """Half are stills, which hold the crowds. Half are from films: necks, pipes and surfaces."""
    while True:
        *seeds, last = chance.integers(2**32, 2**62, _TAKEN + 1).tolist()
        yield from (render_still(seed, (_SIDE, _SIDE)) for seed in seeds)
        film = RandomFilm(last, theme=SHALLOW if chance.odds(0.25) else None)
        indices = chance.choice(len(film), _DRAWN, replace=False).tolist()
        yield from (_squared(still, chance) for still in film.stills(indices)[:_TAKEN])


def _squared(still: Still, chance: Chance) -> Still:
    """Cut a square from near the heater, reduced if its bubbles are too large for the network."""
    largest = float(np.ptp(still.outlines, axis=1).mean(axis=1).max(initial=0))
    zoom = chance.between(0.5, 0.75) if largest > LARGEST and chance.odds(0.7) else 1.0
    both = np.dstack([still.image, still.background])
    reduced = cv2.resize(both, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    pair = np.asarray(reduced, np.uint8)
    spare = np.subtract(pair.shape[:2], _SIDE).clip(0)
    top, left = round(spare[0] * chance.random() ** 0.4), chance.count(0, spare[1])
    pair = pair[top : top + _SIDE, left : left + _SIDE]
    outlines = (still.outlines + 0.5) * zoom - 0.5 - (left, top)
    shown = outlines.clip(-0.5, np.subtract(pair.shape[1::-1], 0.5)).astype(np.float32)
    whole = np.ptp(shown, axis=1).prod(axis=1) / np.ptp(outlines, axis=1).prod(axis=1).clip(1)
    pair = np.pad(pair, [(0, _SIDE - side) for side in pair.shape[:2]] + [(0, 0)], "edge")
    clarity = still.clarity * (5 * whole - 0.75).clip(0, 1).astype(np.float32)
    return Still(pair[..., 0], pair[..., 1], shown, clarity)


def cell_examples(still: Still, chance: Chance) -> Examples:
    """Return a picture for the network that finds bubbles, and what it should give."""
    image, background, outlines = _varied(still, chance)
    targets = make_targets(list(outlines), still.clarity.tolist(), (len(image), image.shape[1]))
    return network_input(image, background)[None], targets[None]


def edge_examples(still: Still, chance: Chance) -> Examples:
    """Return strips round roughly drawn outlines, and the shifts that would mend them."""
    image, background, outlines = _varied(still, chance)
    bubbles, true = np.ones((2, _STRIPS_A_PICTURE, RADIUS + RAYS))
    count, last = 0, np.array(image.shape[::-1], np.float32) - 0.5
    # Large bubbles are the fewer, but theirs are the sizes that are published.
    turns = still.clarity * np.ptp(outlines[..., 0], axis=1) * chance.random(len(outlines))
    order = np.argsort(-turns)
    for k in order[still.clarity[order] > 0.7][: 2 * _STRIPS_A_PICTURE]:
        outline = outlines[k].clip(-0.5, last)
        x, y, area, *radii = rays_of(outline)
        diameter = 2 * np.sqrt(area / np.pi)
        whole = area > 0.6 * cv2.contourArea(outlines[k])
        if whole and SMALLEST < diameter < LARGEST and count < _STRIPS_A_PICTURE:
            bubbles[count, 1:], true[count, RADIUS:] = _roughened(x, y, np.array(radii), chance)
            count += 1
    bubbles, true = bubbles[:count], true[:count]
    shifts = (true - bubbles)[:, RADIUS:] / spacing(bubbles)[:, None]
    behind = NO_BACKGROUND if background is None else background
    return unroll(bubbles, image, behind), shifts.astype(np.float32)


def _roughened(x: float, y: float, radii: Floats, chance: Chance) -> tuple[Floats, Floats]:
    """An outline as the first network might draw it, and the true radii from its centre."""
    radius = radii.mean()
    error = chance.scale(0.3, 1.5) * (0.04 + 0.3 / radius)
    moved = chance.normal(0, 0.5 * error * radius, 2)
    corners = radii[:, None] * DIRECTIONS - moved
    angles = np.arctan2(corners[:, 1], corners[:, 0])
    true = np.interp(ANGLES, angles, np.hypot(*corners.T), period=2 * np.pi)
    waves = np.fft.rfft(np.log(radii.clip(0.5)))
    orders = np.arange(len(waves))
    waves *= np.exp(-((orders / chance.scale(2.5, 12)) ** 2))
    waves += chance.normal(0, RAYS * error, (len(waves), 2)) @ (1, 1j) / (1.3 + orders) ** 1.4
    waves[0] += RAYS * chance.normal(0, 0.03)  # or it would learn to trust the first size
    rough = np.exp(np.fft.irfft(waves))
    bubble = np.concatenate([(1, x + moved[0], y + moved[1], 0), rough])
    bubble[DIAMETER] = 2 * np.sqrt((rough**2).mean())
    return bubble[1:], true


def _varied(still: Still, chance: Chance) -> tuple[Image, Image | None, Image]:
    """A still's picture, perhaps its background, and its outlines: turned and exposed at random."""
    pair, outlines = np.stack([still.image, still.background]), still.outlines.copy()
    if chance.odds(0.5):
        pair, outlines[..., 0] = pair[:, :, ::-1], pair.shape[2] - 1 - outlines[..., 0]
    if chance.odds(0.03):
        pair, outlines[..., 1] = pair[:, ::-1], pair.shape[1] - 1 - outlines[..., 1]
    if chance.odds(0.06):
        pair, outlines = pair.transpose(0, 2, 1), outlines[..., ::-1].copy()
    # The brightest part of a frame may lie outside this piece of it.
    white = white_level(still.image) * (chance.scale(1, 2) if chance.odds(0.4) else 1)
    tones = (np.arange(256, dtype=np.float32) / min(white, 255)) ** chance.scale(0.75, 1.3)
    image, background = np.ascontiguousarray(tones[pair], np.float32)
    return image, background if chance.odds(0.35) else None, outlines
