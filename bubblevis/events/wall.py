"""The heater's surface as it is drawn, and the outlines that end on it."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Image, Ints, Mask, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis.events.lives import Life
from bubblevis.imaging.polygons import bounds, moments
from bubblevis.segmentation.outlines import Outlines
from bubblevis.tracking.tracks import describe_outlines

#: A site lies on an edge within this many pixels of it, which allows for the edge's blur.
_ON_WALL_PX = 3
#: A heater's edge changes the grey level by this share.
_PLAIN_EDGE = 0.25
#: A profile is the median of so many columns. That keeps the corners of fins, and drops specks.
_SMOOTHED_PX = 15


@dataclass(frozen=True)
class Wall:
    profile: NDArray[np.float64]
    source: str  # given, picture, feet or none


NO_WALL = Wall(np.zeros((0, 2)), "none")


def wall_under(sites: Points, background: Image) -> Wall:
    """Follow the static edge that most of the sites (x, y), from left to right, lie on."""
    if not len(sites):
        return NO_WALL
    (x, y), last = sites.T, background.shape[1] - 1
    rows = _edge_under(background, sites)
    if np.median(np.abs(rows[x.round().astype(int).clip(0, last)] - y)) < _ON_WALL_PX:
        columns = np.flatnonzero(np.isfinite(rows))
        points = np.column_stack([columns, rows[columns]]).astype(np.float32)
        corners = cv2.approxPolyDP(points, 0.5, closed=False)
        return Wall(corners.reshape(-1, 2).astype(np.float64), "picture")
    return Wall(np.vstack([(0, y[0]), sites, (last, y[-1])]), "feet")


def cut_at_feet(lives: list[Life], outlines: Outlines) -> None:
    """Cut off, in place, what outlines hold of a mirror image or of the heater."""
    for life in (life for life in lives if len(life.sunken)):
        _cut_rows(life, life.sunken, outlines, np.array([life.foot]))


def cut_at_wall(lives: list[Life], outlines: Outlines, wall: Wall) -> None:
    """An edge in the picture ends the bubbles on it more exactly than the model can."""
    for life in lives if wall.source == "picture" else ():
        x, y = life.foot
        if abs(np.interp(x, *wall.profile.T) - y) < _ON_WALL_PX:
            _cut_rows(life, np.arange(len(life.attached)), outlines, wall.profile)


def _cut_rows(life: Life, at: Ints, outlines: Outlines, line: Points) -> None:
    rows = life.rows[at]
    _cut(outlines.table, outlines.points, rows, *np.ascontiguousarray(line.T))
    describe_outlines(outlines.table, rows["row"].copy(), rows)
    life.rows[at] = rows


@kernel
def _cut(table: Records, points: Points, rows: Records, xs: Floats, ys: Floats) -> None:
    for row in rows:
        outline = table[row.row]
        own = points[outline.start : outline.start + outline.count]
        if outline.top < _row_at(outline.x, xs, ys) - 1:
            for k in range(len(own)):
                own[k, 1] = min(own[k, 1], _row_at(own[k, 0], xs, ys))
            outline.area, outline.x, outline.y, outline.e1, outline.e2 = moments(own)
            outline.left, outline.top, outline.right, outline.bottom = bounds(own)


@kernel
def _row_at(x: float, xs: Floats, ys: Floats) -> float:
    k = 0
    while k < len(xs) and xs[k] <= x:
        k += 1
    if k in (0, len(xs)):
        return float(ys[max(k - 1, 0)])
    return float(ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1]))


def _edge_under(background: Image, sites: Points) -> Floats:
    """The top of the body, darker or brighter than the liquid, on which the sites lie; else NaN."""
    height, width = background.shape
    x, y = sites.round().astype(int).clip(0, (width - 1, height - 1)).T
    under = (y + _ON_WALL_PX).clip(max=height - 1)
    above, below = background[(y - 2 * _ON_WALL_PX).clip(0), x].mean(), background[under, x].mean()
    if abs(above - below) < _PLAIN_EDGE * max(above, below, 1):
        return np.full(width, np.nan)
    depth = np.sign(above - below) * ((above + below) / 2 - background)
    _, labels = cv2.connectedComponents((depth > 0).astype(np.uint8))
    return _top_rows(depth, np.isin(labels, labels[under, x]) & (depth > 0))


def _top_rows(depth: Floats, solid: Mask) -> Floats:
    """Each column's sub-pixel row where liquid gives way to the solid; NaN where it does not."""
    columns, first, half = np.arange(solid.shape[1]), solid.argmax(axis=0), _SMOOTHED_PX // 2
    found = solid[first, columns] & (first > 0)
    inner, outer = depth[first, columns], depth[first - 1, columns]
    rows = np.where(found, first - inner / np.where(found, inner - outer, 1), np.nan)
    return np.sort(sliding_window_view(np.pad(rows, half, "edge"), _SMOOTHED_PX), axis=1)[:, half]
