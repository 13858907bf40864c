"""The liquid's free surface, which no bubble passes, and the bubbles that end at it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bubblevis._utils.arrays import Floats, Ints, Mask, Records
from bubblevis.events.lives import Life
from bubblevis.events.reading import Story
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.waves import Box, find_waves, follow_waves
from bubblevis.tracking.tracks import Track

#: Waves are up to this share of a large bubble's diameter high.
_WAVES = 0.25
#: They are looked for within at least so many pixels.
_LEAST_REACH_PX = 8
#: A bubble is at the surface if its top comes within this many diameters, and 3 px more.
_NEAR = 0.15
#: Drops and mirror images may seem to pass it: up to this share of the bubbles, by their sizes.
_PASSING = 0.25
#: Lower waves than these count only if a bubble reaches them.
_SHIMMER_PX = 0.7


@dataclass(frozen=True)
class Surface:
    row: float  # at rest
    trough: float  # the lowest row that its waves stir
    course: Floats | None  # (frames, 2): its median row and its highest crest, if it was followed

    def hides_any(self, lives: list[Life]) -> bool:
        """Tell whether a bubble on the heater is lost, or seems to merge, among the waves."""
        lost = (life for life in lives if life.fate in ("lost", "merged"))
        return any(life.rows["top"][-1] < self.trough for life in lost)


def find_surface(
    frames: Frames, lives: list[Life], tracks: list[Track], given: float | None
) -> Surface | None:
    """Look for waves above the heater, in the rows that no bubble passes; or at a ``given`` row.

    One that is given on the picture's very edge is out of view.
    """
    if given is not None and given <= 1:
        return None
    waves, reach, passed = None, _LEAST_REACH_PX, _passed(tracks, lives, len(frames[0]))
    if lives:
        sizes = np.array([life.rows["diameter"].max() for life in lives])
        reach = max(round(_WAVES * np.average(sizes, weights=sizes**2)), reach)
        floor = min(round(np.median([life.foot[1] for life in lives])) - 2, len(passed))
        if given is None and passed.any():
            floor = min(floor, int(passed.argmax()) + 2 * reach)
        if floor > _LEAST_REACH_PX:
            spans = np.array([(each.first, each.last) for each in tracks]).reshape(-1, 2)
            waves = find_waves(frames, partial(_boxes, tracks, spans), floor, reach, given)
    if given is not None:
        return Surface(given, given + reach, follow_waves(frames, waves) if waves else None)
    if waves is None or passed[: max(round(waves.row) - waves.reach, 0)].any():
        return None
    highest = min((each.rows["top"].min() for each in tracks), default=np.inf)
    # Warm liquid makes an edge behind it shimmer too.
    if waves.height < _SHIMMER_PX and highest > waves.row + waves.reach:
        return None
    return Surface(waves.row, waves.edge + reach, follow_waves(frames, waves))


def _boxes(tracks: list[Track], spans: Ints, frame: int) -> Iterator[Box]:
    for k in np.flatnonzero((spans[:, 0] <= frame) & (frame <= spans[:, 1])):
        row = tracks[k].rows[tracks[k].rows["frame"].searchsorted(frame)]
        half = row["width"] / 2
        yield row["x"] - half, row["top"], row["x"] + half, row["top"] + row["height"]


def _passed(tracks: list[Track], lives: list[Life], height: int) -> Mask:
    """Tell which rows the bubbles rise through: from well under one, until they are above it."""
    passing = np.zeros(height)
    for rows in (track.rows for track in tracks):
        start, end = rows["top"][0] - rows["diameter"][0] / 2, (rows["top"] + rows["height"]).min()
        passing[max(round(end), 0) : max(round(start), 0)] += rows["diameter"].max()
    born = sum(life.rows["diameter"].max() for life in lives)
    return np.asarray(passing > _PASSING * max(passing.max(), born))


def end_at_surface(story: Story, surface: Surface | None) -> Story:
    """Cut each track where it meets the surface, and drop what begins above it.

    A stay that ends there is a surface burst. No other is, so that bubble merged or was lost.
    """
    row = -np.inf if surface is None else surface.row
    lives = [_with_fate(life, row) for life in story.lives if life.foot[1] > row]
    # A large bubble lifts the surface while it is still on the heater.
    needed = {life.track: max(life.frame, life.rows["frame"][life.sized]) for life in lives}
    for track in story.tracks if surface else ():
        rows = track.rows
        there = np.flatnonzero((rows["top"] < row + 1) & (rows["frame"] > needed.get(track, -1)))
        if len(there):
            track.rows = rows[: max(there[0], 1)]
        if len(there) or _reaches(track.rows, row):
            track.host, track.surfaced = None, True
    for life in lives:
        life.rows = life.rows[: life.rows["frame"].searchsorted(life.track.last, "right")]
    tracks = [track for track in story.tracks if len(track.rows) > 1 or not track.surfaced]
    return replace(story, tracks=tracks, lives=lives)


def _reaches(rows: Records, row: float) -> bool:
    return bool(rows["top"][-1] < row + 3 + _NEAR * rows["diameter"][-1])


def _with_fate(life: Life, row: float) -> Life:
    if (life.fate == "burst" or (life.born and life.fate in ("collapsed", "lost"))) and _reaches(
        life.rows, row
    ):
        life.fate = "burst"
    elif life.fate == "burst":
        life.fate = "merged" if life.track.host else "lost"
    return life
