"""Streaks that leave the wall, found in kymographs whether or not anything was outlined there.

Lanes stand side by side along the heater, one on each site. Each is correlated with what a
departure looks like: at its own site, at any site, and for a plain disc that lifts and rises.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._utils.arrays import Floats, Image, Ints, Mask
from .kymographs import Strip, kymographs
from .scene import Scene

#: A lane has so many rows, over so many diameters above the wall. It is this many wide.
_ROWS, _HIGH, _WIDE = 12, 3.0, 0.7
#: Lanes between the sites are this many diameters apart, and there are at most so many.
_APART, _MOST_LANES = 0.8, 64
#: More lanes look for bubbles of these many usual diameters.
_SCALES = 1, 2.2, 5
#: A transit is sampled so many times. A pattern spans so many samples before and after it leaves.
_SAMPLES, _BEFORE, _AFTER = 5, 2, 10
#: A streak correlates at least so well, and best within so many samples.
_LEAST_FIT, _ALONE = 0.3, 3
#: A lane that varies by less than this, in the miniature's units, is taken to be still.
_STILL = 0.3
#: A streak has at least this share of the usual departure's contrast.
_FAINTEST = 0.1
PATTERNS = ["own", "usual", "disc"]


@dataclass(frozen=True)
class Lanes:
    """How well each lane fits a departure in each sampled frame, less the bubbles with a fate."""

    places: Floats  # (lanes, 3): the x and y of its foot, and its diameter
    frames: Ints
    fits: Image  # (lanes, frames, PATTERNS): correlations, from -1 to 1
    strengths: Image  # (lanes, frames): the contrast, as a share of the usual departure's
    empty: Mask  # (lanes, frames): whether nothing at all moves there, with a fate or without
    alike: pd.Series  # each counted departure's correlation with its site's pattern, by its row

    def at(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the PATTERNS, ``strength`` and ``empty`` at the place nearest to each row."""
        lane, samples = _nearest_lane(self.places, rows), np.arange(len(self.frames))
        column = np.interp(rows["frame"], self.frames, samples).round().astype(int)
        around = (column[:, None] + np.arange(-1, 2)).clip(0, len(self.frames) - 1)
        fits = pd.DataFrame(self.fits[lane[:, None], around].max(axis=1), columns=PATTERNS)
        return fits.assign(strength=self.strengths[lane, column], empty=self.empty[lane, column])

    def streaks(self) -> pd.DataFrame:
        """Return where a bubble would have left, for each streak of its own or of a disc."""
        fits = self.fits[..., [0, -1]]
        highest = cv2.dilate(fits, np.ones((1, 2 * _ALONE + 1), np.uint8))
        plain = (fits > np.float32(_LEAST_FIT)) & (self.strengths[..., None] > _FAINTEST)
        lane, column, pattern = np.nonzero((fits >= highest) & plain)
        x, y, size = self.places[lane].T
        found = {"frame": self.frames[column], "x_px": x, "y_px": y - 0.6 * size}
        found |= {"diameter_px": size, "fit": fits[lane, column, pattern]}
        # A site's own pattern times a departure better than a disc does.
        own = highest[lane, column, 0]
        return pd.DataFrame(found).iloc[np.flatnonzero((pattern == 0) | (found["fit"] > own))]


def read_lanes(scene: Scene) -> Lanes:
    """Correlate the lanes. With no miniature, they show no streak and speak against none."""
    places, miniature = _places(scene), scene.observation.miniature
    step = max(scene.transit / _SAMPLES, 1)
    frames = np.arange(scene.span.start, scene.span.stop - 0.5, step).round().astype(np.int64)
    fits = np.zeros((len(places), len(frames), len(PATTERNS)), np.float32)
    if miniature is None:
        return Lanes(
            places, frames, fits + _LEAST_FIT, 1 + fits[..., 0], fits[..., 0] > 0, pd.Series()
        )
    strips = [Strip("", (x, y), (x, y - _HIGH * d), _WIDE * d) for x, y, d in places.tolist()]
    whole, lanes = (
        np.pad(
            kymographs(miniature, strips, frames, _ROWS, erase=erase),
            ((0, 0), (0, 0), (_BEFORE, _AFTER)),
            "edge",
        )
        for erase in (None, _eraser(scene, miniature.cell))
    )
    windows = np.lib.stride_tricks.sliding_window_view(whole, _BEFORE + _AFTER + 1, axis=2)

    left = scene.examples
    lane = _nearest_lane(places, left)
    column = np.rint((left["frame"].to_numpy() - frames[0]) / step).astype(int)
    seen = _centred(windows[lane, :, column.clip(0, len(frames) - 1)])
    contrast = np.median(seen.std(axis=(1, 2))) if len(seen) else _centred(whole).std()
    strengths, alike = np.zeros(fits.shape[:2], np.float32), np.zeros(len(seen))
    for k, picture in enumerate(lanes):
        # A bubble's speed goes as the root of its size.
        disc = _centred(_disc(step / scene.transit / np.sqrt(places[k, 2] / scene.diameter)))
        usual = seen.mean(axis=0) if len(seen) else disc
        own = seen[lane == k].mean(axis=0) if (lane == k).any() else usual
        spread = _spread(picture, len(frames))
        for n, pattern in enumerate((own, usual, disc)):
            shared = cv2.matchTemplate(picture, _unit(pattern), cv2.TM_CCORR)[0]
            fits[k, :, n] = shared / (spread + _STILL)
        strengths[k] = spread / max(contrast, _STILL)
        alike[lane == k] = (_unit(seen[lane == k]) * _unit(own)).sum(axis=(1, 2)) * own.size
    empty = np.array([_spread(each, len(frames)) for each in whole]) < _FAINTEST * contrast
    counted = scene.departures.index
    return Lanes(places, frames, fits, strengths, empty, pd.Series(alike[: len(counted)], counted))


def _eraser(scene: Scene, cell: int) -> Callable[[int, NDArray[np.uint8]], None]:
    """Return what blanks, in a frame's cells, the bubbles that have a fate."""
    rows = np.flatnonzero(scene.outlines["bubble"].isin(scene.bubbles["bubble"]))
    frames, polygons = scene.outlines["frame"].to_numpy()[rows], scene.observation.polygons
    starts = frames.searchsorted(np.arange(scene.span.stop + 1))

    def erase(frame: int, cells: NDArray[np.uint8]) -> None:
        for row in rows[starts[frame] : starts[frame + 1]].tolist():
            points = polygons[row]
            points = scene.view.points_upright(points[:: len(points) // 16 + 1])
            corners = (points * (16 / cell) + (8 / cell - 8)).astype(np.int32)
            cv2.fillConvexPoly(cells, corners, (0,), shift=4)
            cv2.polylines(cells, [corners], True, (0,), 2, shift=4)

    return erase


def _unit(patterns: Image) -> Image:
    """Scaled so that the sum of a product with one is a covariance over its standard deviation."""
    spread = patterns.std(axis=(-2, -1), keepdims=True).clip(1e-6)
    return np.asarray(patterns / (spread * _ROWS * (_BEFORE + _AFTER + 1)), np.float32)


def _places(scene: Scene) -> Floats:
    sites, (height, width) = scene.sites.dropna().to_numpy(float), scene.view.shape
    places = [sites]
    for size in (scale * scene.diameter for scale in _SCALES):
        apart = max(_APART * size, width / _MOST_LANES)
        x = np.arange(min(apart, width) / 2, width, apart)
        more = np.column_stack([x, scene.wall_at(x), 0 * x + size])
        free = (_unlikeness(more, sites) > _APART * 2 / 3).all(axis=1)
        places.append(more[free & (size < height or len(places) == 1)])
    return np.vstack(places)


def _nearest_lane(places: Floats, rows: pd.DataFrame) -> Ints:
    own = rows[["x_px", "y_px", "diameter_px"]].to_numpy(float)
    return np.asarray(np.nan_to_num(_unlikeness(own, places)).argmin(axis=1), np.int64)


def _unlikeness(rows: Floats, places: Floats) -> Floats:
    """Between each row and each place: the diameters to one side, and the logarithm of the size."""
    x, size = rows[:, :1], rows[:, 2:]
    return np.hypot((x - places[:, 0]) / size, np.log(size / places[:, 2]))


def _centred(patterns: Image) -> Image:
    """What stays the same in a row is a standing bubble, or the free surface."""
    return np.asarray(patterns - patterns.mean(axis=-1, keepdims=True), np.float32)


def _spread(picture: Image, count: int) -> Image:
    """The standard deviation in each window of a lane, once its rows are centred."""
    size = _BEFORE + _AFTER + 1, 1
    means, squares = (cv2.blur(each, size, anchor=(0, 0)) for each in (picture, picture**2))
    return np.asarray(np.sqrt((squares - means**2).mean(axis=0).clip(0))[:count], np.float32)


def _disc(transits: float) -> Image:
    """A bubble that stands on the wall, and takes half a transit to reach its speed."""
    time = (transits * np.arange(-_BEFORE, _AFTER + 1)).clip(0)
    centre = 0.6 + time - 0.25 * (1 - np.exp(-4 * time))
    heights = (np.arange(_ROWS)[:, None] + 0.5) * _HIGH / _ROWS
    return np.asarray(np.sqrt((1 - (2 * (heights - centre)) ** 2).clip(0)), np.float32)
