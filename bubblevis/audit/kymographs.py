"""Kymographs: a strip of the picture, less its background and averaged across, frame by frame."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._utils.arrays import Floats, Image, Ints
from ..errors import BubblevisError
from ..imaging.frames import Frames, Progress, Upright
from ..imaging.miniature import Reducer
from ..observation import Miniature
from .scene import LEAVING, Scene

#: A site's strip begins this many of its diameters under the wall, and is this many wide.
_UNDER, _WIDE = 0.3, 0.8
#: It reaches this many of its largest bubbles up, and on to a free surface within twice as many.
_HIGH = 5
#: Its lean is that of the site's bubbles between these heights, in diameters; at most the third.
_RISEN, _STEEPEST = (1.0, 4.0), 1.0
#: Streaks can be told apart at this many columns.
_APART = 12
#: So many frames are unpacked at a time.
_AT_ONCE = 64
#: A column of a picture is the mean of at most so many frames, which bounds the time.
_SAMPLES = 3
#: This share of a picture is black.
_BLACK = 0.005


@dataclass(frozen=True)
class Strip:
    """A band of the upright picture, from ``start`` to ``end``. Lengths are in pixels."""

    name: str
    start: tuple[float, float]
    end: tuple[float, float]
    width: float
    #: The site that it rises from; 0 if it is not a site's.
    site: int = 0
    #: How far along it the wall lies.
    wall: float = 0.0

    @property
    def length(self) -> float:
        return max(math.dist(self.start, self.end), 1.0)

    @property
    def axes(self) -> Floats:
        """The unit steps along it and across it."""
        x, y = np.subtract(self.end, self.start) / self.length
        return np.array([(x, y), (-y, x)])

    def places(self, points: ArrayLike) -> Floats:
        """Return how far along and across it (x, y) points lie."""
        return np.asarray((np.reshape(points, (-1, 2)) - self.start) @ self.axes.T, np.float64)

    def holds(self, bubbles: pd.DataFrame) -> Floats:
        """Return how far along it each upright bubble lies; NaN for one that is not its own."""
        along, across = self.places(bubbles[["x_px", "y_px"]].to_numpy(float)).T
        near = np.abs(across) < (self.width + bubbles["diameter_px"].to_numpy() / 2) / 2
        near &= along < self.length
        if self.site:
            near = np.where(bubbles["site"] != 0, bubbles["site"] == self.site, near)
        return np.where(near, along.clip(0, self.length), np.nan)


def heater_strip(scene: Scene) -> Strip:
    """Return the strip that is as wide as the picture, from the heater to the top."""
    height, width = scene.view.shape
    wall = float(scene.wall_at(np.arange(width)).max())
    low, middle = min(wall + _UNDER * scene.diameter, height - 1), (width - 1) / 2
    return Strip("Whole heater", (middle, max(low, 1)), (middle, 0), width, wall=low - wall)


def site_strips(scene: Scene) -> dict[int, Strip]:
    """Return each site's, along its path of rise. Where bubbles do not rise, it runs across it."""
    strips, leans = {}, _leans(scene)
    largest = scene.examples.groupby("site")["diameter_px"].max()
    surface = scene.observation.estimates.get("free_surface_row") or -np.inf
    for site, (x, y, size) in zip(scene.sites.index, scene.sites.to_numpy().tolist(), strict=True):
        name = f"Site {site}" if scene.bubbles["site"].any() else f"Possible site {site}"
        if "up" not in scene.observation.estimates:
            strips[site] = Strip(name, (x - size, y), (x + size, y), size / 2, site, size)
            continue
        high, lean = _HIGH * np.fmax(largest.get(site, 0), size), leans.get(site, 0.0)
        high = min(y - surface + size / 2 if y - surface < 2 * high else high, y)
        under = _UNDER * size
        ends = (x - lean * under, y + under), (x + lean * high, y - high)
        strips[site] = Strip(name, *ends, _WIDE * size, site, under * math.hypot(1, lean))
    return strips


def line_strip(scene: Scene, ends: ArrayLike) -> Strip:
    """Return the strip along a line between two (x, y) points of the recording."""
    points = np.reshape(np.asarray(ends, float), (2, 2))
    height, width = scene.observation.background.shape
    inside = (points >= -1) & (points <= (width, height))
    if not inside.all() or math.dist(*points) < 4:
        raise BubblevisError(
            f"A line must be 4 px or longer, and lie within the picture of {width} x {height} px."
        )
    (x0, y0), (x1, y1) = scene.upright(points).tolist()
    name = "From ({:.0f}, {:.0f}) to ({:.0f}, {:.0f}) px".format(*points.ravel())
    return Strip(name, (x0, y0), (x1, y1), _WIDE * scene.diameter / 2)


def readable_frames(scene: Scene, columns: int) -> int:
    """Return the most frames that so many columns can show, with a site's streaks apart."""
    periods = scene.examples.sort_values("frame").groupby("site")["frame"].diff().dropna()
    period = max(periods.quantile(0.25) if len(periods) else 3 * scene.transit, scene.transit)
    return round(columns * max(period / _APART, 1))


def bubble_at(
    scene: Scene, miniature: Miniature, strip: Strip, frame: int, share: float
) -> tuple[float, ...]:
    """Return the x, y, diameter and foot, as filmed, of a bubble that leaves at a point of a strip.

    The point is ``share`` of the way along. In a site's strip, the bubble is just above the site.
    """
    size = float(scene.sites["diameter_px"].get(strip.site, scene.diameter))
    along = strip.wall + size * LEAVING * ("up" in scene.observation.estimates)
    along, across = along if strip.site else share * strip.length, 0.0
    if not strip.site:
        cells = _cells(miniature, strip, None)
        row = np.append(miniature[frame], 0)[cells[min(int(share * len(cells)), len(cells) - 1)]]
        row = cv2.GaussianBlur(row.astype(np.float32), (0, 0), size / miniature.cell / 3)
        across = ((row.argmax() + 0.5) / len(row) - 0.5) * strip.width if row.any() else 0.0
    centre = np.array([along, across]) @ strip.axes + strip.start
    foot = scene.sites.loc[strip.site].iloc[:2] if strip.site else centre + np.array([0, size / 2])
    x, y, *foot = scene.view.points_as_filmed(np.array([centre, foot])).ravel().tolist()
    return x, y, size, *foot


def _leans(scene: Scene) -> dict[int, float]:
    """The pixels by which each site's bubbles drift to the right, for one that they rise."""
    outlines = scene.outlines[:: len(scene.outlines) // 50_000 + 1]
    left = scene.departures[scene.departures["site"] > 0].set_index("bubble")
    own = left[["site", "birth_x_px", "birth_y_px", "diameter_px"]].reindex(outlines["bubble"])
    rise = own["birth_y_px"] - outlines["y_px"].to_numpy()
    lean = (outlines["x_px"].to_numpy() - own["birth_x_px"]) / rise
    risen = (rise / own["diameter_px"]).between(*_RISEN).to_numpy()
    leans = lean[risen].groupby(own["site"].to_numpy()[risen]).median().clip(-_STEEPEST, _STEEPEST)
    return dict(zip(leans.index.astype(int), leans, strict=True))


def miniature_from(scene: Scene, recording: Frames) -> Miniature:
    """Return a finer miniature than the saved one. It reads each frame when that is asked for."""
    background = scene.view.image_upright(scene.observation.background)
    noise = scene.observation.estimates.get("noise", 0.0)
    reducer = Reducer(Upright(recording, scene.view.up), background, noise, cells=background.size)
    return Miniature(reducer.cell, reducer.shape, reducer)


def kymographs(
    miniature: Miniature,
    strips: Sequence[Strip],
    frames: Ints,
    rows: int | None = None,
    progress: Progress | None = None,
    erase: Callable[[int, NDArray[np.uint8]], object] | None = None,
) -> list[Image]:
    """Return each strip's, with a column for each frame. The first row is at the strip's start.

    By default there is a row for each cell along it. ``erase(frame, cells)`` may change a frame.
    """
    cells = [_cells(miniature, strip, rows) for strip in strips]
    found = [np.zeros((len(each), len(frames)), np.float32) for each in cells]
    # One more cell, which stays empty, stands for all that is outside the picture.
    block = np.zeros((_AT_ONCE, math.prod(miniature.shape) + 1), np.uint8)
    for start in range(0, len(frames), _AT_ONCE):
        some = frames[start : start + _AT_ONCE].tolist()
        for k, frame in enumerate(some):
            block[k, :-1] = miniature[frame]
            if erase:
                erase(frame, block[k, :-1].reshape(miniature.shape))
        by_cell = cv2.transpose(block[: len(some)])
        for out, at in zip(found, cells, strict=True):
            sums = by_cell[at].sum(axis=1, dtype=np.uint16)
            out[:, start : start + len(some)] = sums / np.float32(at.shape[1])
        if progress:
            progress(start + len(some), len(frames))
    return found


def _cells(miniature: Miniature, strip: Strip, rows: int | None) -> Ints:
    """The (along, across) cells of a strip, as places in a frame."""
    (height, width), cell = miniature.shape, miniature.cell
    counts = rows or math.ceil(strip.length / cell), min(max(round(strip.width / cell), 1), 1024)
    along, across = ((np.arange(count) + 0.5) / count for count in counts)
    points = (
        np.multiply.outer(along * strip.length, strip.axes[0])[:, None]
        + np.multiply.outer((across - 0.5) * strip.width, strip.axes[1])
        + strip.start
    )
    x, y = np.moveaxis(np.floor((points + 0.5) / cell).astype(np.int64), 2, 0)
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    return np.where(inside, y * width + x, height * width)


def pictures(
    miniature: Miniature,
    strips: Sequence[Strip],
    span: range,
    columns: int,
    progress: Progress | None = None,
) -> list[NDArray[np.uint8]]:
    """Return each strip's, dark on white with its start at the foot, in up to so many columns."""
    columns = min(columns, len(span))
    count = min(len(span), _SAMPLES * columns)
    frames = span.start + ((np.arange(count) + 0.5) * len(span) / count).astype(np.int64)
    shown = []
    for values in kymographs(miniature, strips, frames, progress=progress):
        pooled = cv2.resize(values, (columns, len(values)), interpolation=cv2.INTER_AREA)
        black = max(float(np.quantile(pooled[:, :: columns // 256 + 1], 1 - _BLACK)), 1.0)
        shown.append((255 - 255 * (pooled[::-1] / black).clip(max=1)).astype(np.uint8))
    return shown
