"""A camera that was bumped, or that drifts: how far the still scene has moved in each frame."""

from __future__ import annotations

from itertools import pairwise

import cv2
import numpy as np
import pandas as pd
from scipy.ndimage import median_filter, uniform_filter1d

from bubblevis._utils.arrays import Floats, Frame, Image, Ints
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.sampling import one_in_each_stretch

#: The still scene is the median of so many frames, in each of so many parts of the recording.
_SAMPLES, _PARTS = 5, 7
#: Pictures are reduced to about so many pixels a side, and searched over this share of that.
_SIDE, _REACH = 256, 0.2
#: A smaller move, in pixels, is left to the steadying of shake.
LEAST_MOVE = 3.0
#: An edge is plain at so many times the median detail, and at least this share of white.
_PLAIN, _FAINTEST, _VOTING = 12, 0.006, 0.25
#: Bubbles may hide it in one picture of so many.
_RARELY = 5
#: A move is real if so many pixels are for it, and so many more for each that is against it.
_LEAST_VOTES, _MAJORITY = 30, 4
#: The edges that agree on it must span this share of the picture. One bubble's do not.
_SPREAD = 0.5
#: A shift is taken to fit worse by this share of the range of fits, for each pixel of its length.
_PRICE = 0.002
#: So many frames are placed at first. Those between them are placed where the camera jumps.
_PLACED = 150


def follow_camera(frames: Frames, good: Ints) -> Floats | None:
    """Return (right, down) in pixels for each of the ``good`` frames, or None if it stood still."""
    factor = max(max(frames[0].shape[:2]) // _SIDE, 1)
    if len(good) < _SAMPLES * _PARTS or min(frames[0].shape[:2]) < 24 * factor:
        return None
    picks = good[one_in_each_stretch(len(good), _SAMPLES * _PARTS)].tolist()
    samples = np.array([_edges(frames[k], factor) for k in picks])
    plain = np.float32(max(_PLAIN * np.median(np.abs(samples[:, ::3, ::3])), _FAINTEST))
    # A speck of the scene then counts for as much as the rim of a bubble.
    parts = np.array_split(samples := np.tanh(samples / plain), _PARTS)
    scenes, moves = [np.median(part, axis=0) for part in parts], np.zeros((_PARTS, 2))
    scene, reach = scenes[0], np.round(_REACH * np.array(samples.shape[:0:-1]))
    for _ in range(2):  # the second time, the scene holds no bubble
        moves = np.array(
            [_best(_costs(scene, each, -reach, reach), -reach, _PRICE) for each in scenes]
        )
        if factor * np.hypot(*np.ptp(moves, axis=0)) < LEAST_MOVE:
            return None
        steadied = [
            _shifted(each, move) for part, move in zip(parts, moves, strict=True) for each in part
        ]
        scene = _lasting(np.array(steadied))
    low, high = moves.min(axis=0).clip(max=0), moves.max(axis=0).clip(0)
    if not _is_sharper(scene, unmoved := _lasting(samples), high - low):
        return None
    spare = (2 + (high - low) / 4) * (high - low > 1)
    low, high = np.round(low - spare), np.round(high + spare)

    def costs_of(place: int) -> Image:
        return _costs(scene, np.tanh(_edges(frames[int(good[place])], factor) / plain), low, high)

    knots = np.unique(np.linspace(0, len(good) - 1, _PLACED).round().astype(int))
    found = median_filter([_best(costs_of(k), low) for k in knots], (9, 1), mode="mirror")
    bumps = np.flatnonzero(factor * np.hypot(*np.diff(found, axis=0).T) > LEAST_MOVE)
    calm = (uniform_filter1d(part, 15, 0, mode="nearest") for part in np.split(found, bumps + 1))
    found = np.concatenate([*calm])
    shifts = np.column_stack([np.interp(range(len(good)), knots, each) for each in found.T])
    for bump in bumps:  # find its frame
        (start, stop), ends = knots[bump : bump + 2], found[bump : bump + 2]
        (x0, y0), (x1, y1) = np.round(ends - low).astype(int)
        gains = [(costs := costs_of(k))[y1, x1] - costs[y0, x0] for k in range(start, stop)]
        shifts[start:stop] = ends[1]
        shifts[start : start + 1 + np.cumsum(gains).argmax()] = ends[0]
    final = _lasting(np.array([*map(_shifted, samples, shifts[good.searchsorted(picks)])]))
    if not _is_sharper(final, unmoved, np.ptp(shifts, axis=0)):
        return None
    return np.asarray(factor * (shifts - shifts[0]))


def _edges(frame: Frame, factor: int) -> Image:
    """The fine detail, whatever the light."""
    small = cv2.resize(frame, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
    small = small.astype(np.float32) / np.float32(max(np.quantile(small[::4, ::4], 0.9), 1))
    return np.asarray(cv2.GaussianBlur(small, (0, 0), 1) - cv2.GaussianBlur(small, (0, 0), 3))


def _costs(scene: Image, picture: Image, low: Floats, high: Floats) -> Image:
    """The squared difference for each shift from ``low`` to ``high``."""
    (left, top), (right, bottom) = -low.astype(int), high.astype(int)
    padded = cv2.copyMakeBorder(picture, top, bottom, left, right, cv2.BORDER_REPLICATE)
    return np.asarray(cv2.matchTemplate(padded, scene, cv2.TM_SQDIFF))


def _best(costs: Image, low: Floats, price: float = 0.0) -> Floats:
    """Along a straight edge, where all shifts fit alike, the ``price`` of length decides."""
    down, right = np.indices(costs.shape) + low[::-1, None, None]
    far = np.hypot(right, down)
    at = np.unravel_index((costs + price * np.ptp(costs) * far).argmin(), costs.shape)
    fine = np.zeros(2)
    for axis, line in enumerate((costs[at[0]], costs[:, at[1]])):
        if 0 < (k := at[1 - axis]) < len(line) - 1 and line[k] < min(line[k - 1], line[k + 1]):
            fine[axis] = (line[k - 1] - line[k + 1]) / 2 / (line[k - 1] + line[k + 1] - 2 * line[k])
    return np.asarray(low + at[::-1] + fine)


def _shifted(picture: Image, move: Floats) -> Image:
    matrix = np.column_stack([np.eye(2), -move])
    size = picture.shape[::-1]
    return np.asarray(cv2.warpAffine(picture, matrix, size, borderMode=cv2.BORDER_REPLICATE))


def _lasting(pictures: Floats) -> Image:
    """The detail that nearly all pictures share, which no bubble is."""
    ordered, few = np.sort(pictures, axis=0), len(pictures) // _RARELY
    return np.asarray(ordered[few].clip(0) + ordered[-1 - few].clip(max=0), np.float32)


def _is_sharper(followed: Image, unmoved: Image, move: Floats) -> bool:
    """Each pixel of a plain edge votes for the one of the two in which alone it lasts.

    An edge that runs along the ``move`` has no vote for it.
    """
    one, other = np.abs(followed), np.abs(unmoved)
    ways = [move * signs for signs in ((1, 1), (1, -1), (-1, 1), (-1, -1))]
    telling = np.all([np.abs(_shifted(followed, way) - followed) > one / 2 for way in ways], axis=0)
    votes = np.argwhere(telling & (one > _VOTING) & (one > 3 * other))
    if len(votes) < _LEAST_VOTES + _MAJORITY * np.sum((other > _VOTING) & (other > 3 * one)):
        return False
    spans = np.diff(np.quantile(votes, [0.05, 0.95], axis=0), axis=0)
    return bool((spans / one.shape).max() > _SPREAD)


def bump_along_the_wall(frames: Frames, bubbles: pd.DataFrame) -> Floats | None:
    """Return each frame's shift, if all sites stop at one time and start again, moved alike.

    An even wall before an even light shows such a bump in no other way.
    """
    born = bubbles[(bubbles["site"] > 0) & bubbles["birth_frame"].notna()].groupby("site")
    sites = born["birth_frame"].agg(["min", "max", "size"]).sort_values("min")
    places = born[["birth_x_px", "birth_y_px"]].median().loc[sites.index].to_numpy() @ (1, 1j)
    first, last, counts = sites.to_numpy().T
    for cut in (k for k in range(2, len(sites) - 1) if last[:k].max() < first[k]):
        apart = places[cut:] - places[:cut, None]
        nearest = np.abs(apart).argmin(axis=1)
        steps = apart[range(cut), nearest]
        step = complex(np.median(steps.real), np.median(steps.imag))
        alike = (np.abs(steps - step) < abs(step) / 4) & (counts[:cut] + counts[cut:][nearest] > 3)
        if alike.sum() >= max(2, 0.75 * cut) and LEAST_MOVE < abs(step) < _REACH * max(
            frames[0].shape
        ):
            move, span = (
                np.array([step.real, step.imag]),
                range(int(last[:cut].max()), int(first[cut]) + 1),
            )
            gains = [
                np.abs(other - one).mean() - np.abs(_shifted(other, move) - one).mean()
                for one, other in pairwise(_edges(frames[k], 1) for k in span)
            ]
            return np.outer(np.arange(len(frames)) > span[int(np.argmax(gains))], move)
    return None
