"""What moves in the picture, and how much of it the outlines explain. No track is used."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Frame, Records
from bubblevis.imaging.sampling import GOLDEN, scattered
from bubblevis.imaging.spread import lamp_gain
from bubblevis.segmentation.learned.encoding import white_level
from bubblevis.segmentation.learned.model import quick_model
from bubblevis.segmentation.learned.segmenter import standing_in
from bubblevis.segmentation.outlines import LIKELY, WELL_DRAWN, Outlines
from bubblevis.segmentation.survey import Survey

#: So many pairs of frames are compared, at about this many pixels a side.
_PAIRS, _SIDE = 12, 192
#: The two of a pair are a hundredth of the recording apart, within these many frames.
_LAGS = 2, 20
#: A pixel has moved if it changes by this many times the noise, plus this share of white.
_NOISES, _FAINTEST = 3.0, 0.025
#: Where nearly all moves, the survey takes that for noise. No more than this share of white is.
_NOISIEST = 0.02
#: What moves this near an outline, in pixels of the reduced picture, belongs to it.
_REACH = 3
#: Outlines are compared with those of the next frame in so many frames.
_STEPS = 40
#: A background is searched for bubbles at about this many pixels a side.
_STANDING_SIDE = 256
#: If distant frames are as alike as this, the outlines do not change.
_UNCHANGING = 0.9


@dataclass(frozen=True)
class Motion:
    """All are shares from 0 to 1. The default is for a picture that was not looked at."""

    moving: float = 0.0  # of the watched picture
    explained: float = 1.0  # of the change, that which lies in or near an outline
    standing: float = 0.0  # of the vapour, that which has gone into the background


def measure_motion(surveyed: Survey, outlines: Outlines, waves: float) -> Motion:
    """Compare pairs of frames with their outlines. Above the row ``waves``, all else is surface."""
    optics, count = surveyed.optics, len(surveyed.view)
    step = max(round(max(surveyed.view.shape) / _SIDE), 1)
    lag = int(np.clip(count // 100, *_LAGS))
    probes = tuple(optics.probes.T)
    levels = surveyed.usual[probes].clip(1)

    def reduced(image: Frame) -> NDArray[np.float32]:
        return np.asarray(cv2.blur(image, (step + 1, step + 1))[::step, ::step], np.float32)

    watched, noise = optics.watched[::step, ::step], optics.noise[::step, ::step] * 2 / (step + 1)
    near = np.ones((2 * _REACH + 1,) * 2, np.uint8)
    moving, change, explained, pairs = 0, 0.0, 0.0, sorted(scattered(count - lag, _PAIRS))
    for first in pairs:
        frames = [surveyed.frames[index] for index in (first, first + lag)]
        one, other = (reduced(frame) / lamp_gain(frame[probes], levels) for frame in frames)
        white = white_level(one)
        least = _NOISES * np.minimum(noise, _NOISIEST * white) + _FAINTEST * white
        moved = (np.abs(one - other) - least).clip(0) * watched
        moved *= cv2.morphologyEx((moved > 0).astype(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2)))
        drawn = cv2.dilate(_drawn(outlines, [first, first + lag], step, moved.shape), near)
        stirred = slice(max(round(waves / step), 0))
        moved[stirred] *= drawn[stirred]
        moving, change = moving + int(np.count_nonzero(moved)), change + float(moved.sum())
        explained += float((moved * drawn).sum())
    return Motion(
        moving / max(int(watched.sum()) * len(pairs), 1), explained / change if change else 1.0
    )


def standing_share(surveyed: Survey, outlines: Outlines) -> float:
    """Return the share of the vapour that a threshold misses, since its background holds it."""
    background, count = surveyed.optics.background, len(surveyed.view)
    step = max(round(max(background.shape) / _STANDING_SIDE), 1)
    reduced = np.asarray(cv2.blur(background, (step, step))[::step, ::step], np.float32)
    standing = standing_in(quick_model(), reduced, WELL_DRAWN)
    standing &= surveyed.optics.watched[::step, ::step]
    drawn = [_drawn(outlines, [k], step, standing.shape) for k in scattered(count, _STEPS)]
    missed = sum(int(np.count_nonzero(standing > each)) for each in drawn)
    return missed / max(missed + int(np.sum(drawn)), 1)


def _drawn(outlines: Outlines, frames: list[int], step: int, shape: tuple[int, ...]) -> Frame:
    """Fill in the outlines of some frames, in a picture that is reduced by ``step``."""
    drawn = np.zeros(shape, np.uint8)
    for row in (row for frame in frames for row in _rows(outlines, frame)):
        corners = outlines.points[row["start"] :][: row["count"]] / step
        cv2.fillPoly(drawn, [corners.round().astype(np.int32)], (1,))
    return drawn


def continuity(outlines: Outlines, surface: float = -np.inf) -> float | None:
    """Return how far each frame's outlines follow from the last's: 1 wholly, 0 as by chance.

    Chance is measured between distant frames. None is for too few outlines, or none that change.
    Drops above the row ``surface`` are left out.
    """
    count = len(outlines.starts) - 1
    firsts = [k for k in scattered(count - 1, _STEPS) if len(_rows(outlines, k, surface))]
    if len(firsts) < 4:
        return None
    distant = [(k + round(count * (0.25 + 0.5 * (GOLDEN * k % 1)))) % count for k in firsts]
    near, far = (
        np.mean(
            np.concatenate(
                [
                    _likeness(_rows(outlines, one, surface), _rows(outlines, other))
                    for one, other in zip(firsts, others, strict=True)
                ]
            )
        )
        for others in ([k + 1 for k in firsts], distant)
    )
    return float((near - far) / (1 - far)) if far < _UNCHANGING else None


def _likeness(ours: Records, theirs: Records) -> NDArray[np.float64]:
    """For each outline, 1 if the other frame has the same, down to 0 for none like it nearby."""
    ours = ours[:, None]
    sizes = [np.sqrt(4 / np.pi * rows["area"].clip(1)) for rows in (ours, theirs)]
    apart = np.hypot(ours["x"] - theirs["x"], ours["y"] - theirs["y"])
    unlike = (apart + 2 * np.abs(sizes[0] - sizes[1])) / np.maximum(*sizes)
    return np.asarray((1 - unlike).max(axis=1, initial=0.0))


def _rows(outlines: Outlines, frame: int, surface: float = -np.inf) -> Records:
    rows = outlines.table[outlines.starts[frame] : outlines.starts[frame + 1]]
    return np.asarray(rows[(rows["confidence"] >= LIKELY) & (rows["y"] > surface)])
