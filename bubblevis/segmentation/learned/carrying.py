"""Outlining a frame with the help of one before and one after it, which spares the network.

A bubble that goes steadily from one to the other is carried to the frame between, and fitted to
the pixels there. The network looks only round what is new, and round the other bubbles: those that
are born, merge, depart or end.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Image, Ints, Mask
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.learned.alignment import align, edge_looks
from bubblevis.segmentation.learned.detection import (
    CONFIDENCE,
    DIAMETER,
    LEAST_REDUCED,
    MARGIN,
    RADIUS,
    SAME,
    Bubble,
    Bubbles,
    X,
    Y,
    counted,
    lower_nested_scores,
    merge_votes,
    overlap,
    scales,
    surest_first,
    votes_at,
)
from bubblevis.segmentation.learned.encoding import DIRECTIONS, RAYS, STRIDE, nearest_ray
from bubblevis.segmentation.learned.model import Model
from bubblevis.segmentation.learned.picture import Picture
from bubblevis.segmentation.learned.refinement import are_ghosts, refine
from bubblevis.segmentation.outlines import MAX_OUTLINES, WELL_DRAWN

#: In a recording, a less sure outline is kept too, since its track will tell.
_POSSIBLE = 0.3
#: A bubble under this many pixels has too short an edge to be fitted well, and is not carried.
_LEAST_CARRIED = 20.0
#: Two outlines may be one bubble if their places are within so many diameters,
_FURTHEST = 2.0
#: and their sizes differ by less than this share.
_RESIZED = 0.25
#: A carried outline holds if its look has this correlation with those of the other two.
_ALIKE = 0.85
#: Its underside must also keep to a steady pace: within this share of the way,
_OFF_PACE = 0.05
#: or within so many diameters.
_OFF_PLACE = 0.015
#: A change is new if it is this many times as strong as any that was no bubble,
_STRONGER = 1.5
#: within so many cells round it.
_CLUTTER_REACH = 3
#: It may be a bubble if it fills this share of a square as large as that scale's smallest bubble.
_FILLED = 0.3
#: A bubble of more pixels than this is left to the next smaller picture,
_FINEST = 48.0
#: and one of fewer than this to the next larger.
_COARSEST = 22.0
#: Between two frames, the network is given this many pixels round the cells it is asked about.
_CLOSE_MARGIN = 16
#: The change that a bubble makes reaches this share of its radius beyond it,
_HALO = 0.1
#: and so many pixels more.
_HALO_PX = 5.0
#: Gives, from an outline's radii, how far its underside lies below its centre.
_UNDERSIDE = np.where(DIRECTIONS[:, 1] > 0.8, DIRECTIONS[:, 1], 0) / (DIRECTIONS[:, 1] > 0.8).sum()


@dataclass(frozen=True)
class Seen:
    """What one frame showed."""

    bubbles: Bubbles
    steady: Mask  # for each, whether it is where a steady pace between two other frames puts it
    looks: Image  # of each bubble's edge
    contacts: Ints  # how many outlines each one overlaps
    clutter: Image  # for each cell, the strongest change nearby that was no bubble; at least 1

    @classmethod
    def of(cls, bubbles: Bubbles, steady: Mask, picture: Picture) -> Seen:
        clutter = (picture.change * ~_cells_of(bubbles, picture.change.shape)).clip(1)
        around = np.ones((2 * _CLUTTER_REACH + 1,) * 2, np.uint8)
        edges = edge_looks(bubbles, picture.image, picture.background)
        contacts = _overlapping(bubbles, bubbles, 0.0)
        clutter = np.asarray(cv2.dilate(clutter, around))
        return cls(bubbles, steady, edges, contacts, clutter)


def search(model: Model, picture: Picture) -> Seen:
    """Look at all that has changed."""
    votes = _votes(model, picture, picture.change > 1, np.empty((0, RADIUS + RAYS)), MARGIN)
    found = _measured(model, counted(votes), picture)
    return Seen.of(found, np.zeros(len(found), np.bool_), picture)


def search_between(
    model: Model, picture: Picture, first: Seen, last: Seen, share: float
) -> tuple[Bubbles, Mask]:
    """Look at a frame that lies this ``share`` of the way from one to the other.

    Return its bubbles, and which of them are steady.
    """
    pairs = _pairs(first.bubbles, last.bubbles)
    before, after = first.bubbles[pairs[0]], last.bubbles[pairs[1]]
    guessed, way = (1 - share) * before + share * after, np.abs(_underside(after - before))
    slack = np.maximum(_OFF_PACE * way, _OFF_PLACE * guessed[:, DIAMETER])

    # The underside is often too faint to show a departure, except to the network. So a bubble is
    # carried only if it stands still, or the network has seen it keep its pace.
    tried = (way <= slack) | first.steady[pairs[0]] | last.steady[pairs[1]]
    tried &= first.contacts[pairs[0]] == last.contacts[pairs[1]]
    tried &= _overlapping(guessed, _unpaired(first, last, pairs), 0.0) == 0
    ends, bubbles = pairs[:, tried], guessed[tried]
    expected = (1 - share) * first.looks[ends[0]] + share * last.looks[ends[1]]
    held = align(bubbles, expected, picture.image, picture.background) > _ALIKE
    held &= np.abs(_underside(bubbles - guessed[tried])) < slack[tried]
    bubbles, steady = bubbles[held], np.ones(held.sum(), np.bool_)

    new = picture.change > _STRONGER * np.maximum(first.clutter, last.clutter)
    new &= ~_cells_of(bubbles, new.shape)
    left = _unpaired(first, last, ends[:, held])
    if len(votes := _votes(model, picture, new, left, _CLOSE_MARGIN)):
        found = merge_votes(votes, 1)
        found = found[_overlapping(found, bubbles, SAME) == 0]
        lower_nested_scores(both := np.concatenate([found, bubbles]))
        found = _measured(model, surest_first(both[: len(found)]), picture)
        steady = np.append(steady, _keep_pace(found, guessed, slack))
        bubbles = np.concatenate([bubbles, found])
    order = np.argsort(-bubbles[:, CONFIDENCE], kind="stable")[:MAX_OUTLINES]
    return bubbles[order], steady[order]


def _measured(model: Model, found: Bubbles, picture: Picture) -> Bubbles:
    kept = found[found[:, CONFIDENCE] >= _POSSIBLE][:MAX_OUTLINES]
    if not len(kept):
        return kept
    kept = kept[~are_ghosts(kept, picture.image, picture.background)]
    return refine(model, kept, picture.image, picture.background)


def _keep_pace(found: Bubbles, guessed: Bubbles, slack: Floats) -> Mask:
    """Tell which bubbles have their underside where that of a guess is, within its slack."""
    ours, theirs = _pairs(found, guessed)
    steady = np.zeros(len(found), np.bool_)
    steady[ours] = np.abs(_underside(found[ours] - guessed[theirs])) < slack[theirs]
    return steady


def _underside(bubbles: Bubbles) -> NDArray[np.float64]:
    return np.asarray(bubbles[:, Y] + (bubbles[:, RADIUS:] * _UNDERSIDE).sum(axis=1))


def _votes(model: Model, picture: Picture, new: Mask, expected: Bubbles, margin: int) -> Bubbles:
    """Ask the network about new cells, and about expected bubbles at the scales that suit them.

    The smallest picture is asked first, and a bubble that is plain there is not asked about again.
    """
    votes = [expected[:0]]
    for scale in reversed(scales(picture.image.shape)):
        asked = _asked(new, picture.change, expected, scale)
        if not asked.any():
            continue
        votes.append(votes_at(model, picture.image, picture.background, scale, asked, margin))
        if scale > 1:
            found = merge_votes(votes[-1], 1)
            large = found[:, DIAMETER] > _FINEST / 2 * scale
            new = new & ~_cells_of(found[large & (found[:, CONFIDENCE] >= WELL_DRAWN)], new.shape)
    return np.concatenate(votes)


def _asked(new: Mask, change: Image, expected: Bubbles, scale: float) -> Mask:
    """Return the cells that may hold a bubble of this scale.

    Those are the changed ones of the expected bubbles that suit it, and the new ones that fill
    enough of their surroundings and belong to no smaller bubble.
    """
    sizes = expected[:, DIAMETER] / scale
    smaller = sizes < _COARSEST * (scale > 1)
    asked = _cells_of(expected[(sizes < _FINEST) & ~smaller], new.shape) & (change > 1)
    side = 3 if scale == 1 else round(LEAST_REDUCED * scale / STRIDE)
    return asked | _filled(new & ~_cells_of(expected[smaller], new.shape), side)


def _filled(cells: Mask, side: int) -> Mask:
    """Keep the cells that fill enough of a square of this side round them."""
    least = math.ceil(_FILLED * side**2)
    if np.count_nonzero(cells) < least:
        return np.zeros_like(cells)
    counts = cv2.boxFilter(
        cells.view(np.uint8), cv2.CV_32S, (side, side), None, (-1, -1), False, cv2.BORDER_CONSTANT
    )
    return np.asarray(cells & (counts >= least))


def _unpaired(first: Seen, last: Seen, pairs: Ints) -> Bubbles:
    left = np.ones(len(first.bubbles) + len(last.bubbles), np.bool_)
    left[pairs[0]] = left[len(first.bubbles) + pairs[1]] = False
    return np.asarray(np.concatenate([first.bubbles, last.bubbles])[left])


@kernel
def _pairs(first: Bubbles, last: Bubbles) -> Ints:
    """Return, as (2, pairs), the rows of the bubbles that are each other's best match."""
    best, least = np.full(len(last), -1), np.full(len(last), np.inf)
    pairs, count = np.full((2, len(first)), -1), 0
    for i in range(len(first)):
        lowest = np.inf
        for j in range(len(last)):
            one, other = first[i], last[j]
            size = (one[DIAMETER] + other[DIAMETER]) / 2
            way = math.sqrt((one[X] - other[X]) ** 2 + (one[Y] - other[Y]) ** 2) / (
                _FURTHEST * size
            )
            growth = abs(one[DIAMETER] - other[DIAMETER]) / (_RESIZED * size)
            if max(way, growth) < 1 and size > _LEAST_CARRIED:
                if way + growth < lowest:
                    lowest, pairs[1, i] = way + growth, j
                if way + growth < least[j]:
                    least[j], best[j] = way + growth, i
    for i in range(len(first)):
        if pairs[1, i] >= 0 and best[pairs[1, i]] == i:
            pairs[0, count], pairs[1, count] = i, pairs[1, i]
            count += 1
    return pairs[:, :count]


@kernel
def _overlapping(bubbles: Bubbles, others: Bubbles, least: float) -> Ints:
    """Count the others that each bubble overlaps by more than this intersection over union."""
    counts = np.zeros(len(bubbles), np.int64)
    for i in range(len(bubbles)):
        for j in range(len(others)):
            counts[i] += overlap(bubbles[i], others[j]) > least
    return counts


@kernel
def _cells_of(bubbles: Bubbles, shape: tuple[int, int]) -> Mask:
    cells = np.zeros(shape, np.bool_)
    for bubble in bubbles:
        _mark(bubble, cells)
    return cells


@kernel
def _mark(bubble: Bubble, cells: Mask) -> None:
    """Mark the cells in a bubble, and those that its blurred edge reaches."""
    x, y = (bubble[X] + 0.5) / STRIDE - 0.5, (bubble[Y] + 0.5) / STRIDE - 0.5
    radii, wider, beyond = bubble[RADIUS:], (1 + _HALO) / STRIDE, _HALO_PX / STRIDE
    inner, reach = wider * min(radii) + beyond, wider * max(radii) + beyond
    for v in range(max(math.ceil(y - reach), 0), min(int(y + reach) + 1, cells.shape[0])):
        for u in range(max(math.ceil(x - reach), 0), min(int(x + reach) + 1, cells.shape[1])):
            away, edge = math.sqrt((u - x) ** 2 + (v - y) ** 2), inner
            if inner <= away < reach:
                edge = wider * radii[nearest_ray(u - x, v - y)] + beyond
            cells[v, u] |= away < edge
