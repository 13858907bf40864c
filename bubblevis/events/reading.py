"""The one path from tracks to lives, for every segmenter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from bubblevis._utils.arrays import Floats, Image, Ints, Points
from bubblevis.events.candidates import COUNTED, OFFERED, Candidate, candidates_of, weigh
from bubblevis.events.features import graph_of
from bubblevis.events.lives import Life, ReadTrack, lives_of
from bubblevis.events.model import STATES, read, shipped_weights
from bubblevis.events.steps import steps_of
from bubblevis.tracking.tracks import Track, Tracks

#: The model reads about so many steps at a time, which keeps the time linear and bounds the memory.
_AT_ONCE = 30_000
#: It is also shown so many more on either side, for their neighbours.
_MARGIN = 1500
#: A track is left out from this probability that it is no bubble. A lost bubble is the worse fault.
_SURELY_FALSE = 0.7


@dataclass(frozen=True)
class Story:
    """What became of the bubbles of a recording, upright."""

    tracks: list[Track]
    states: Floats  # (tracks, STATES): the steps of each track that are likely to be of each
    lives: list[Life]  # in the order in which they ended
    candidates: list[Candidate]  # the departures that fall short of counting
    transit: float


def read_tracks(
    tracks: Tracks, background: Image, wall: Points | None = None, *, facing: bool = False
) -> Story:
    """Find the lives on a heater, which may be ``facing`` the camera. ``wall`` is a user's."""
    steps, weights = steps_of(tracks, background.shape, wall), shipped_weights(facing)
    each, frames = tracks.each(), len(tracks.outlines.starts) - 1
    story = Story(each, np.zeros((len(each), len(STATES))), [], [], tracks.transit)
    for own, first, stop in _parts(steps.starts):
        graph = graph_of(tracks, steps, background, first, stop)
        readings = read(graph, weights)
        starts = steps.starts[first : stop + 1] - steps.starts[first]
        states = softmax(readings["state"], axis=1)
        story.states[own] = np.add.reduceat(states, starts[:-1])[own.start - first :][: len(own)]
        parts = [slice(*ends) for ends in pairwise(starts.tolist())]
        found = candidates_of(graph, readings, starts, tracks.transit, facing=facing)
        weigh(found, tracks.transit, weights["factors"])
        for k in own:
            at, candidates = parts[k - first], found[k - first]
            story.candidates.extend(c for c in candidates if OFFERED <= c.probability < COUNTED)
            counted = [c for c in candidates if c.probability >= COUNTED]
            if counted or states[at, 0].max() > 0.5:
                rows = steps.rows[steps.starts[k] : steps.starts[k + 1]] - tracks.starts[k]
                told = ReadTrack(each[k], rows, readings[at], states[at, 0])
                story.lives.extend(lives_of(told, counted, frames))
    story.lives.sort(key=lambda life: (life.frame, life.track.number))
    return story


def _parts(starts: Ints) -> Iterator[tuple[range, int, int]]:
    """Yield the tracks of each part, and the first and last, plus one, of those shown with them."""
    count = len(starts) - 1
    cuts = np.unique([*starts.searchsorted(np.arange(0, starts[-1], _AT_ONCE)), count]).tolist()
    for start, stop in pairwise(cuts):
        first, last = starts.searchsorted(
            [starts[start] - _MARGIN, starts[stop] + _MARGIN]
        ).tolist()
        yield range(start, stop), first, min(last, count)


def real_tracks(story: Story, least: float) -> list[Track]:
    """Leave out mirror images, time stamps, ripples and the like."""
    living = {piece.track for life in story.lives for piece in (*life.earlier, life)}
    real = story.states[:, STATES.index("false")] < _SURELY_FALSE * story.states.sum(axis=1)
    return [
        track
        for track in story.tracks
        if track in living or (real[track.number - 1] and track.rows["diameter"].max() >= least)
    ]
