"""The liquid's free surface, found as the row at which bubbles end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bubblevis.events.lives import Life
from bubblevis.events.reading import Story
from bubblevis.tracking.tracks import Track

#: A bubble is at full size above this share of its largest diameter.
_FULL_SIZE = 0.7
#: It reaches a row if its top comes within this many diameters,
_NEAR = 0.15
#: and this many pixels more.
_NEAR_PX = 3
#: At the surface, more than this share of the bubbles end.
_REACHING = 0.6
#: Fewer than this share go on.
_PASSING = 0.05


def find_surface(tracks: list[Track], frames: int) -> float | None:
    """Return the row that most bubbles reach at full size and none pass, if it is in view."""
    ends = []
    for track in tracks:
        rows = track.rows
        size = rows["diameter"].max()
        if (
            len(rows) >= 5
            and track.last < frames - 1
            and rows["top"][0] - rows["top"].min() > size / 2
        ):
            whole = rows[rows["diameter"] > _FULL_SIZE * size]
            if len(rows) - len(whole) < 4 or whole["frame"][-1] > track.last - 8:
                ends.append((whole["top"].min(), size))
            else:
                ends.append((np.inf, size))  # it condensed
    if len(ends) < 5:
        return None
    tops, sizes = np.array(ends).T
    row = float(np.sort(tops)[len(tops) // 4])
    slack = _NEAR_PX + _NEAR * sizes
    if not np.isfinite(row) or row < 2 * np.median(slack):
        return None
    reached, passed = np.abs(tops - row) < slack, tops < row - sizes - slack
    return row if reached.mean() > _REACHING and passed.mean() < _PASSING else None


def without_deep_bursts(lives: list[Life]) -> list[Life]:
    """A bubble cannot burst where others rise far above it. It merged, or was only lost."""
    tops = [life.rows["top"].min() for life in lives if life.fate == "departed"]
    ceiling = np.median(tops) if tops else np.inf
    deep = {
        life
        for life in lives
        if life.fate == "burst" and life.rows["top"].min() > ceiling + life.rows["diameter"].max()
    }
    return [
        replace(life, fate="merged") if life in deep else life
        for life in lives
        if life not in deep or life.track.host
    ]


def end_at_surface(story: Story, row: float) -> Story:
    """Cut each track where it meets the surface, and drop what begins above it."""
    lives = [life for life in story.lives if life.foot[1] > row]
    # A large bubble lifts the surface while it is still on the heater.
    needed = {life.track: max(life.frame, life.rows["frame"][life.sized]) for life in lives}
    for track in story.tracks:
        rows = track.rows
        there = np.flatnonzero((rows["top"] < row + 1) & (rows["frame"] > needed.get(track, -1)))
        if len(there):
            track.rows = rows[: max(there[0], 1)]
        last = track.rows[-1]
        if len(there) or last["top"] < row + _NEAR_PX + _NEAR * last["diameter"]:
            track.host, track.surfaced = None, True
    for life in lives:
        life.rows = life.rows[: life.rows["frame"].searchsorted(life.track.last, "right")]
    tracks = [track for track in story.tracks if len(track.rows) > 1 or not track.surfaced]
    return replace(story, tracks=tracks, lives=lives)
