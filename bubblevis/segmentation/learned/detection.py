"""From a picture to its bubbles: the network on a pyramid, and a vote among its cells.

A bubble is a row of (confidence, x, y, diameter), followed by its radius along each ray.
"""

from __future__ import annotations

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Image, Mask
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.learned.boxes import any_in_squares, boxes_round
from bubblevis.segmentation.learned.encoding import (
    DIRECTIONS,
    LARGEST,
    NO_BACKGROUND,
    OFFSET,
    RADII,
    RAYS,
    SCORE,
    STRIDE,
    UNIT,
    nearest_ray,
    network_input,
    rays_of,
)
from bubblevis.segmentation.learned.model import Model

#: One such row, and several: (RADIUS + RAYS,) and (n, RADIUS + RAYS).
Bubble = NDArray[np.float64]
Bubbles = NDArray[np.float64]
CONFIDENCE, X, Y, DIAMETER, RADIUS = range(5)
_RIGHT, _FIRST_RADIUS = OFFSET.start, RADII.start

#: Cells that score less have no vote.
_LEAST_SCORE = 0.12
#: In a reduced picture, a bubble under this many pixels is left to the larger picture.
LEAST_REDUCED = 18.0
#: What is round and fills more of the picture's longer side than this is the chamber's window.
_WIDEST = 0.7
#: The network is given this many pixels round what has changed.
MARGIN = 32
#: Outlines with this intersection over union are of one bubble, and with this are averaged.
SAME, _AGREEING = 0.45, 0.7
#: What lies this far inside a bubble may be a glint or a part of it.
_NESTED = 0.65
#: It is a bubble all the same if it scores this much more.
_SURER = 0.15
#: The one that is doubted loses this share of its confidence, if the other is quite sure.
_DOUBT = 0.55


def detect_in_still(model: Model, image: Image) -> Bubbles:
    """Return the bubbles in a picture in which white is 1, the surest first.

    It is looked at mirrored too, and at sizes between the halvings.
    """
    votes, mirrored = (
        np.concatenate([votes_at(model, each, None, s) for s in scales(image.shape, math.sqrt(2))])
        for each in (image, image[:, ::-1].copy())
    )
    mirrored[:, X] = image.shape[1] - 1 - mirrored[:, X]
    mirrored[:, RADIUS:] = mirrored[:, RADIUS + (RAYS // 2 - np.arange(RAYS)) % RAYS]
    return counted(np.concatenate([merge_votes(votes, 1), merge_votes(mirrored, 1)]), views=2)


def detect_in_frame(model: Model, image: Image, background: Image, changed: Mask) -> Bubbles:
    """Return the bubbles of a frame that lie round ``changed`` pixels, the surest first."""
    asked = any_in_squares(changed, STRIDE)
    votes = [votes_at(model, image, background, scale, asked) for scale in scales(image.shape)]
    return counted(np.concatenate(votes))


def counted(votes: Bubbles, views: int = 1) -> Bubbles:
    """Return the bubbles that votes stand for, the surest first."""
    bubbles = merge_votes(votes, views)
    lower_nested_scores(bubbles)
    return surest_first(bubbles)


def surest_first(bubbles: Bubbles) -> Bubbles:
    """Return the bubbles in falling order of confidence."""
    return np.asarray(bubbles[np.argsort(-bubbles[:, CONFIDENCE], kind="stable")])


@kernel
def polygons_of(bubbles: Bubbles) -> NDArray[np.float64]:
    """Return (bubbles, RAYS, 2) corners, clockwise, with the area of the smooth outlines."""
    wedge, corners = 2 * math.pi / RAYS, np.empty((len(bubbles), RAYS, 2))
    for b in range(len(bubbles)):
        for k in range(RAYS):
            radius = bubbles[b, RADIUS + k] * math.sqrt(wedge / math.sin(wedge))
            for axis in range(2):
                corners[b, k, axis] = bubbles[b, X + axis] + radius * DIRECTIONS[k, axis]
    return corners


def scales(shape: tuple[int, ...], step: float = 2) -> list[float]:
    """Return the factors by which a picture is reduced, so that bubbles of any size show."""
    found = [1.0]
    while LARGEST * found[-1] <= _WIDEST * max(shape):
        found.append(found[-1] * step)
    return found


def votes_at(
    model: Model,
    image: Image,
    background: Image | None,
    scale: float,
    asked: Mask | None = None,
    margin: int = MARGIN,
) -> Bubbles:
    """Return the outline that each cell draws in a picture reduced by ``scale``.

    With a mask of cells, the network looks only round those that are ``asked`` for.
    """
    votes = [np.empty((0, RADIUS + RAYS))]
    least, most = LEAST_REDUCED * (scale > 1), min(LARGEST, _WIDEST * max(image.shape) / scale)
    shape = height, width = image.shape
    if background is None or not model.uses_background:
        background = NO_BACKGROUND
    image, background = (np.ascontiguousarray(each, np.float32) for each in (image, background))
    boxes = [(0, 0, height, width)]
    if asked is not None:
        boxes = boxes_round(asked, shape, round(scale), margin).tolist()
    for top, left, bottom, right in boxes:
        box = top, left, bottom, right
        size = max(round((right - left) / scale), 1), max(round((bottom - top) / scale), 1)
        parts = (each[top:bottom, left:right] for each in (image, background))
        planes = network_input(*(part if scale == 1 else _reduced(part, size) for part in parts))
        cells = np.ascontiguousarray(model.cells(planes))
        found = _read_cells(cells, (right - left) / size[0], (bottom - top) / size[1])
        votes.append(found[: _place(found, box, shape, least * scale, most * scale)])
    return np.concatenate(votes)


@kernel
def _place(
    votes: Bubbles,
    box: tuple[int, int, int, int],
    shape: tuple[int, int],
    least: float,
    most: float,
) -> int:
    """Move votes from a box into the picture. Put first those that hold, and return their count.

    Those lie between the two diameters, and are cut by no side of the box but the picture's own.
    """
    top, left, bottom, right = box
    count = 0
    for vote in votes:
        x, y, reach = vote[X] + left, vote[Y] + top, 0.5 * vote[DIAMETER] + STRIDE
        cut = 0 < left >= x - reach or shape[1] > right <= x + reach
        cut |= 0 < top >= y - reach or shape[0] > bottom <= y + reach
        if least <= vote[DIAMETER] < most and not cut:
            vote[X], vote[Y] = x, y
            for k in range(len(vote)):
                votes[count, k] = vote[k]
            count += 1
    return count


def _reduced(image: Image, size: tuple[int, int]) -> Image:
    if not len(image):
        return NO_BACKGROUND
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.float32)


@kernel
def resize(bubble: Bubble) -> None:
    """Set a bubble's diameter from its radii, none of which may vanish."""
    squares = 0.0
    for k in range(RADIUS, RADIUS + RAYS):
        bubble[k] = max(bubble[k], 0.5)
        squares += bubble[k] ** 2
    bubble[DIAMETER] = 2 * math.sqrt(squares / RAYS)


@kernel
def _read_cells(cells: Image, across: float, down: float) -> Bubbles:
    """The votes of a picture that was reduced by these factors."""
    rows, columns = np.nonzero(cells[SCORE] > math.log(_LEAST_SCORE / (1 - _LEAST_SCORE)))
    votes, stretch = np.empty((len(rows), RADIUS + RAYS)), np.empty(RAYS)
    for k in range(RAYS):
        stretch[k] = UNIT * math.hypot(DIRECTIONS[k, 0] * across, DIRECTIONS[k, 1] * down)
    for i in range(len(rows)):
        vote, cell, squares = votes[i], cells[:, rows[i], columns[i]], 0.0
        vote[CONFIDENCE] = 1 / (1 + math.exp(-cell[SCORE]))
        vote[X] = ((columns[i] + 0.5) * STRIDE + UNIT * cell[_RIGHT]) * across - 0.5
        vote[Y] = ((rows[i] + 0.5) * STRIDE + UNIT * cell[_RIGHT + 1]) * down - 0.5
        for k in range(RAYS):
            vote[RADIUS + k] = stretch[k] * math.exp(cell[_FIRST_RADIUS + k])
            squares += vote[RADIUS + k] ** 2
        vote[DIAMETER] = 2 * math.sqrt(squares / RAYS)
    return votes


@kernel
def _depth(bubble: Bubble, x: float, y: float) -> float:
    """How far inside a bubble's edge a point lies, which is measured from its centre."""
    return float(bubble[RADIUS + nearest_ray(x, y)] - math.sqrt(x * x + y * y))


@kernel
def share_inside(one: Bubble, other: Bubble) -> float:
    """Return the share of one bubble's area that lies inside another."""
    right, down = one[X] - other[X], one[Y] - other[Y]
    if right * right + down * down > (0.9 * (one[DIAMETER] + other[DIAMETER])) ** 2:
        return 0.0
    inside = total = 0.0
    for k in range(0, RAYS, 2):
        radius = one[RADIUS + k]
        for ring in range(4):
            reach = radius * math.sqrt((ring + 0.5) / 4)
            x, y = right + reach * DIRECTIONS[k, 0], down + reach * DIRECTIONS[k, 1]
            inside += radius**2 * min(max(_depth(other, x, y) * 8 / radius + 0.5, 0.0), 1.0)
            total += radius**2
    return inside / total


@kernel
def overlap(one: Bubble, other: Bubble) -> float:
    """Return the intersection of two bubbles over their union."""
    small, large = (one, other) if one[DIAMETER] < other[DIAMETER] else (other, one)
    shared = share_inside(small, large) * small[DIAMETER] ** 2
    return float(shared / (one[DIAMETER] ** 2 + other[DIAMETER] ** 2 - shared))


@kernel
def merge_votes(votes: Bubbles, views: int) -> Bubbles:
    """Let the surest vote take those that are like it, and average those that agree.

    The confidence is the mean of the best vote and, from two ``views``, the next.
    """
    votes = votes[np.argsort(-votes[:, CONFIDENCE], kind="mergesort")]
    taken, bubbles, count = np.zeros(len(votes), np.bool_), np.empty_like(votes), 0
    order = np.argsort(votes[:, X])
    xs = votes[order, X]
    for i in range(len(votes)):
        if taken[i]:
            continue
        best, corners, total = votes[i], np.zeros((RAYS, 2)), 0.0
        reach, second = 0.6 * best[DIAMETER], 0.0
        for j in order[np.searchsorted(xs, best[X] - reach) : np.searchsorted(xs, best[X] + reach)]:
            vote = votes[j]
            if taken[j] or abs(vote[Y] - best[Y]) > reach:
                continue
            alike = 1.0 if j == i else overlap(best, vote)
            taken[j] = alike > SAME
            if taken[j] and j != i:
                second = max(second, vote[CONFIDENCE])
            if alike > _AGREEING:
                weight = vote[CONFIDENCE] ** 3
                total += weight
                for k in range(RAYS):
                    corners[k, 0] += weight * (vote[X] + vote[RADIUS + k] * DIRECTIONS[k, 0])
                    corners[k, 1] += weight * (vote[Y] + vote[RADIUS + k] * DIRECTIONS[k, 1])
        rays = rays_of(corners / total)
        bubble, count = bubbles[count], count + 1
        bubble[CONFIDENCE] = (best[CONFIDENCE] + (views - 1) * second) / views
        bubble[X], bubble[Y] = rays[0], rays[1]
        for k in range(RAYS):
            bubble[RADIUS + k] = rays[3 + k]
        resize(bubble)
    return bubbles[:count]


@kernel
def lower_nested_scores(bubbles: Bubbles) -> None:
    """Lower, in place, the confidence of what lies within a bubble, as far as that is sure."""
    for i in np.argsort(-bubbles[:, DIAMETER]):
        large = bubbles[i]
        for small in bubbles:
            if small[DIAMETER] < large[DIAMETER] and share_inside(small, large) > _NESTED:
                if small[CONFIDENCE] < large[CONFIDENCE] + _SURER:
                    small[CONFIDENCE] *= 1 - _DOUBT * large[CONFIDENCE] ** 2
                elif small[DIAMETER] > 0.5 * large[DIAMETER]:
                    large[CONFIDENCE] *= 1 - _DOUBT * small[CONFIDENCE] ** 2


@kernel
def covered_corners(bubbles: Bubbles, least_confidence: float) -> Mask:
    """Tell, for each bubble and ray, whether its edge lies within another bubble."""
    covered = np.zeros((len(bubbles), RAYS), np.bool_)
    for other in bubbles[bubbles[:, CONFIDENCE] >= least_confidence]:
        for i, one in enumerate(bubbles):
            right, down = one[X] - other[X], one[Y] - other[Y]
            if 0 < right**2 + down**2 < (one[DIAMETER] + other[DIAMETER]) ** 2:
                for k in range(RAYS):
                    x = right + one[RADIUS + k] * DIRECTIONS[k, 0]
                    y = down + one[RADIUS + k] * DIRECTIONS[k, 1]
                    covered[i, k] |= _depth(other, x, y) > 0
    return covered
