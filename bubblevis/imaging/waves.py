"""The liquid's free surface in the pixels: a long, level edge that waves.

The edges of hardware stand still, or shake as a whole. Those of bubbles are short. The picture is
read in lanes, each the mean of some columns, and an edge is a peak of the slope down a lane.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import compress

import cv2
import numpy as np

from bubblevis._utils.arrays import Floats, Frame, Image, Ints, Mask
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.sampling import one_in_each_stretch

#: Left, top, right and bottom.
Box = tuple[float, float, float, float]

#: The surface is looked for in so many frames, and so many lanes of at least 4 px.
_SAMPLES, _LANES = 32, 48
#: A lane shows an edge if its slope is this many times the noise, in three frames out of four.
_PLAIN = 3.0
#: Compression takes the noise away, and leaves steps of one grey level, which have this slope.
_GREY_LEVEL = 0.002
#: An edge also needs this share of the slope in the lanes that show it best.
_DIMMEST = 0.15
#: A surface shows, and waves, in this share of the lanes. A round window hides the others.
_SPANNED = 0.45
#: Where it waves, two lanes side by side rise and fall together in this share of the frames.
_TOGETHER = 0.64
#: Its higher waves reach so many pixels.
_LEAST_WAVE_PX = 0.1
#: Another edge belongs to it from this share of the highest waves, and of the strongest slope.
_PART = 0.3


@dataclass(frozen=True)
class Waves:
    """A surface, by the lowest of its edges."""

    row: float  # of the surface at rest
    edge: float  # the row of that edge at rest
    slope: float  # its usual slope, with its sign
    height: float  # of its higher waves, in pixels
    lanes: Mask  # those in which it shows
    reach: int  # the rows by which it usually rises or falls, at the most
    floor: int  # the first row that is not looked at


def find_waves(
    frames: Frames,
    bubbles: Callable[[int], Iterable[Box]],
    floor: int,
    reach: int,
    near: float | None,
) -> Waves | None:
    """Look above the row ``floor``, or only ``near`` a row, for waves of up to ``reach`` rows.

    ``bubbles`` gives the boxes in a frame in which any other edge seems to move.
    """
    picks = one_in_each_stretch(len(frames), _SAMPLES)
    slopes = np.stack([_slopes(frames[index], floor, reach) for index in picks])
    noise = 1.05 * float(np.median(np.abs(np.diff(slopes, axis=0))))
    noise = max(noise, _GREY_LEVEL / _smoothing(reach))
    usual, per_column = np.median(slopes, axis=0), slopes.shape[2] / frames[0].shape[1]
    for own, index in zip(slopes, picks, strict=True):
        for left, top, right, bottom in bubbles(index):
            lanes = slice(max(int(left * per_column), 0), int(right * per_column) + 1)
            at = slice(max(round(top) - reach // 4, 0), round(bottom) + reach // 4), lanes
            own[at] = usual[at]
    rows = range(0, floor, reach // 2) if near is None else [min(round(near), floor - 1)]
    found = [
        edge for sign in (-1, 1) for row in rows for edge in _edge(slopes, sign, row, reach, noise)
    ]
    if not found:
        return None
    # The peak of a faint edge jumps about, so waves of more than a pixel tell no more.
    signs = np.array([(abs(each.slope), min(each.height, 1)) for each in found])
    parts = (signs >= _PART * signs[signs.prod(axis=1).argmax()]).all(axis=1)
    return max(compress(found, parts), key=lambda each: each.edge)


def _smoothing(reach: int) -> float:
    return max(reach / 12, 0.8)


def _slopes(frame: Frame, floor: int, reach: int) -> Image:
    """The slope of the light's logarithm down each lane, which an uneven lamp does not change."""
    lanes = max(min(_LANES, frame.shape[1] // 4), 1)
    light = cv2.resize(
        frame[:floor].astype(np.float32), (lanes, floor), interpolation=cv2.INTER_AREA
    )
    light = np.log(light + 0.3 * frame[::8, ::8].mean() + 1)
    light = cv2.GaussianBlur(light, (1, 0), 0, sigmaY=_smoothing(reach))
    return np.asarray(np.gradient(light, axis=0))


def _edge(slopes: Image, sign: int, row: int, reach: int, noise: float) -> Iterator[Waves]:
    """Yield the edge of this sign that is strongest near a row, if it waves."""
    first = max(row - reach, 0)
    window = sign * slopes[:, first : row + reach + 1]
    strength = np.quantile(window.max(axis=1), 0.25, axis=0)
    lanes = strength > max(_PLAIN * noise, _DIMMEST * np.quantile(strength, 1 - _SPANNED / 2))
    if lanes.mean() < _SPANNED or window.shape[1] < 3:
        return
    peaks = window.argmax(axis=1).clip(1, window.shape[1] - 2)
    above, at, below = (np.take_along_axis(window, peaks[:, None] + k, 1)[:, 0] for k in (-1, 0, 1))
    shifts = (below - above) / np.maximum(2 * (2 * at - above - below), 1e-9)
    places = first + peaks + shifts.clip(-0.5, 0.5)
    edge = float(np.median(places[:, lanes]))
    waves = places - np.median(places, axis=0)
    waves -= np.median(waves[:, lanes], axis=1, keepdims=True)
    together = (waves[:, 1:] * waves[:, :-1] > 0).mean(axis=0) > _TOGETHER
    # An outline of bubbles, unlike a surface, jumps from one lane to the next.
    unbroken = (np.abs(np.diff(places, axis=1)) < max(reach / 3, 3)).mean(axis=0) > _TOGETHER
    # An edge that bubbles cross now and then lies quite still in between.
    calm, heights = np.quantile(np.abs(waves[:, 1:]), (0.35, 0.7), axis=0)
    waving = together & unbroken & (heights > _LEAST_WAVE_PX) & (calm > _DIMMEST * heights)
    waving &= lanes[1:]
    if waving.mean() >= _SPANNED and abs(edge - row) <= reach / 2 + 1:
        rest = edge - _depth_in_line(sign * slopes[..., lanes], first + peaks[:, lanes], reach)
        slope = sign * float(np.median(at[:, lanes]))
        height = float(np.median(heights[waving]))
        yield Waves(rest, edge, slope, height, lanes, reach, slopes.shape[1])


def _depth_in_line(slopes: Image, peaks: Ints, reach: int) -> float:
    """How far above its lower edge a surface lies: in the middle of a line, or on a band's rim."""
    above = (peaks[:, None] - np.arange(3 * reach)[:, None]).clip(0)
    profile = np.median(np.take_along_axis(slopes, above, 1), axis=(0, 2))
    # The other side of a line lies three times as far from the peak as half of its slope does.
    other_side = profile[: 4 * int(np.argmax(profile < profile[0] / 2)) + 1].min()
    return float(np.argmax(profile < 0) - 0.5) if other_side < -_PART * profile[0] else 0.0


def follow_waves(frames: Frames, waves: Waves) -> Floats:
    """Return, for each frame, the surface's median row and the row of its highest crest."""
    rows = np.empty((len(frames), 2))
    for start in range(0, len(frames), 64):
        indices = range(start, min(start + 64, len(frames)))
        slopes = np.stack([_slopes(frames[k], waves.floor, waves.reach) for k in indices])
        # No edge draws the line more than its own does, and a far one must draw it for longer.
        away = np.abs(np.arange(waves.floor) - waves.edge)[:, None] / waves.reach
        gains = (slopes / waves.slope).clip(0, 1) - _DIMMEST / 2 * away
        lines = _best_lines(gains, math.ceil(frames[0].shape[1] / len(waves.lanes)))[:, waves.lanes]
        rows[indices] = np.column_stack([np.median(lines, axis=1), lines.min(axis=1)])
    return np.asarray(rows + waves.row - waves.edge)


def _best_lines(gains: Floats, steepest: int) -> Ints:
    """Viterbi's path through the lanes of each frame, given (frames, rows, lanes) of gains."""
    totals, step = [gains[..., 0]], np.ones((1, 2 * steepest + 1), np.uint8)
    for lane in range(1, gains.shape[2]):
        totals.append(cv2.dilate(totals[-1], step) + gains[..., lane])
    lines, rows = [totals.pop().argmax(axis=1)], np.arange(gains.shape[1])
    for total in reversed(totals):
        apart = np.abs(rows - lines[-1][:, None])
        lines.append(np.where(apart <= steepest, total - 1e-3 * apart, -np.inf).argmax(axis=1))
    return np.column_stack(lines[::-1])
