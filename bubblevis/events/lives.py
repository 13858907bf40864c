"""From the model's readings to lives: each bubble's stay on the heater, its birth and its fate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.special import expit

from bubblevis._utils.arrays import Floats, Ints, Mask, Records
from bubblevis.events.candidates import Candidate, steps_free
from bubblevis.events.model import ENDS, NEAR
from bubblevis.tracking.tracks import Track

#: A stay that ends on the heater shows in at least so many steps.
_LEAST_STEPS = 3
#: A bubble that is first seen under this share of its last diameter has lived a fifth of its life.
_NEWBORN = 0.45
#: An outline that stays on the heater is still the same bubble, unless it changes by this factor.
_ANOTHER = 1.4
#: A departure is sized in its first step whose likely error is within this factor of the least.
_NEARLY_BEST = 1.4
#: An outline runs on under the heater if the model takes it to be too large by this share.
_TOO_LARGE = 0.07


@dataclass(eq=False)
class Life:
    """A stretch of a track that begins on the wall, or hidden just above it."""

    track: Track
    rows: Records
    fate: str
    frame: int  # the first frame off the wall or gone
    frame_u: float
    probability: float
    born: bool  # whether its birth was seen
    foot: tuple[float, float]  # where it began
    foot_u: float
    sized: int  # the row that shows its size best
    size_u: float  # the mean relative error of that
    sunken: Ints  # its rows that take in a mirror image, or a hidden part of their ellipse
    flags: set[str] = field(default_factory=set)
    earlier: list[Life] = field(default_factory=list)  # the pieces of its stay in other tracks

    @property
    def attached(self) -> Records:
        """The detections on the wall."""
        end = self.frame + (self.fate == "still_there")
        return self.rows[: self.rows["frame"].searchsorted(end)]

    @property
    def stay(self) -> Records:
        """The same, after those of its earlier pieces."""
        if not self.earlier:
            return self.attached
        return np.concatenate([*(piece.rows for piece in self.earlier), self.attached])


@dataclass(frozen=True)
class ReadTrack:
    """A track with what the model says of its steps."""

    track: Track
    at: Ints  # its rows that are steps
    readings: Records
    attached: Floats  # the probability of that, for each step


def lives_of(read: ReadTrack, departures: list[Candidate], frames: int) -> Iterator[Life]:
    """Cut a track where a new stay begins, and tell how each ended."""
    standing, leaving = read.attached > 0.5, {each.step: each for each in departures}
    cuts = {0, len(standing), *_new_stays(read, standing)}
    for one, other in pairwise(sorted(leaving)):
        if not any(one < cut <= other for cut in cuts):
            cuts.add(one + 1 + int(np.append(standing[one + 1 : other], True).argmax()))
    ends = read.track.host or read.track.last == frames - 1  # which explains a brief stay
    for start, stop in pairwise(sorted(cut for cut in cuts if cut <= len(standing))):
        left = next((leaving[step] for step in leaving if start <= step < stop), None)
        steps = start + np.flatnonzero(standing[start : left.step if left else stop])
        if left:
            yield _departed(read, np.append(steps, left.step), stop, left)
        elif len(steps) >= _LEAST_STEPS or (len(steps) and steps[0] == 0 and ends):
            yield _ended(read, steps, frames)


def _new_stays(read: ReadTrack, standing: Mask) -> Iterator[int]:
    """Yield the steps at which a track passes to a new bubble on the heater."""
    begins = np.convolve(expit(read.readings["begins"]), np.ones(3), "same")[: len(standing)] > 0.5
    sizes, last = read.track.rows["diameter"][read.at], 0
    for step in (np.flatnonzero(begins[1:] & ~begins[:-1]) + 2).tolist():
        before, after = sizes[last : step - 1], sizes[step - 1 : step + 1]
        alike = before.max(initial=0) < _ANOTHER * after.min()
        if not (standing[step - 2] and alike and after.max() < _ANOTHER * sizes[step - 2]):
            yield (last := step)


def _departed(read: ReadTrack, steps: Ints, stop: int, left: Candidate) -> Life:
    """``steps`` are those on the heater, and the first free one."""
    end = read.at[stop] if stop < len(read.at) else None
    rows, size = read.track.rows[read.at[steps[0]] : end], read.readings["size"]
    # It is sized in its first clear view, if that comes soon.
    free = steps_free(read.attached[left.step : stop] > 0.5)
    soon = slice(left.step, left.step + min(3 * NEAR, free))
    first = left.step + int(_is_clear(read.track.rows[read.at[soon]]).argmax())
    errors = np.hypot(size[:, 0], np.exp(size[:, 1]))[first : soon.stop]
    best = int(np.argmax(errors <= _NEARLY_BEST * errors.min()))
    sized = int(read.at[first + best] - read.at[steps[0]])
    fate = "departed", left.frame, left.frame_u, left.probability
    return Life(
        read.track, rows, *fate, *_birth(read, steps), sized, errors[best], _sunken(read, steps)
    )


def _is_clear(rows: Records) -> Mask:
    """An outline with a notch, of which nothing was completed, may hold a second bubble."""
    return np.asarray(rows["alone"] & ~(rows["notched"] & (rows["seen"] == 1)))


def _ended(read: ReadTrack, steps: Ints, frames: int) -> Life:
    """A stay that ends on the heater. One that is ``lost`` is only a piece of another."""
    rows = read.track.rows[read.at[steps[0]] : read.at[steps[-1]] + 1]
    ends = dict(zip(ENDS, read.readings["end"][steps[-_LEAST_STEPS:]].mean(axis=0), strict=True))
    fate = max((end for end in ENDS if end != "still_there"), key=ends.__getitem__)
    last = int(rows["frame"][-1])
    if read.track.last == frames - 1 and steps[-1] + NEAR > len(read.at):
        fate, rows, last = "still_there", read.track.rows[read.at[steps[0]] :], frames - 1
    elif fate == "lost" and rows["cut"][-1] and np.ptp(rows["x"]) > rows["diameter"].max() / 2:
        fate = "left_frame"
    elif fate == "departed":
        fate = "lost"
    probability = float(read.attached[steps].mean())
    sized, error = int(rows["diameter"].argmax()), np.exp(read.readings["size"][steps, 1]).mean()
    ending = fate, frames - 1 if fate == "still_there" else last + 1, math.sqrt(1 / 12), probability
    return Life(read.track, rows, *ending, *_birth(read, steps), sized, error, _sunken(read, steps))


def _birth(read: ReadTrack, steps: Ints) -> tuple[bool, tuple[float, float], float]:
    """Whether the birth was seen, and where: each step has a say by how sure the model is of it."""
    rows, said = read.track.rows[read.at[steps]], read.readings[steps]
    size = rows["diameter"]
    places = np.array([rows["x"], rows["top"] + rows["height"] + size * said["foot"][:, 0]])
    errors = size * np.exp([said["aside"], said["foot"][:, 1]])
    weights = errors.astype(np.float64) ** -3
    weights /= weights.sum(axis=1, keepdims=True)
    (x, y), error = (weights * places).sum(axis=1).tolist(), (weights * errors).sum(axis=1).max()
    young = said["born"][:_LEAST_STEPS].mean() > 0 or size[0] < _NEWBORN * size[-1]
    born = len(steps) > 1 and rows["frame"][0] > 0 and young
    return bool(born), (x, y), float(error)


def _sunken(read: ReadTrack, steps: Ints) -> Ints:
    too_large = read.readings["size"][steps, 0] < -_TOO_LARGE
    return np.flatnonzero(np.repeat(too_large[:-1], np.diff(read.at[steps])))
