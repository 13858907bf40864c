"""The state of one bubble while it is followed from frame to frame."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Points, Record
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.imaging.ellipses import half_size

#: ``missed`` for a bubble that turned out to be a part of another.
GONE = 1000
#: A bubble's patch holds others too; is all its own; or is its own, but only a part of it.
SHARED, ALONE, VEILED = 0, 1, 2

STATE = np.dtype(
    [
        ("ellipse", "f8", (5,)),  # predicted, then fitted
        ("last", "f8", (3,)),  # x, y and r in the frame before
        ("speed", "f8", (3,)),  # their change per frame
        ("ground", "f8", (3,)),  # x, y and slope of the wall it stands on, or left
        ("seen", "f8"),  # the share of its outline that shows
        ("cover", "f8"),  # how much of it its patch covers
        ("id", "i4"),
        ("age", "i4"),
        ("missed", "i4"),  # frames since it last showed
        ("patch", "i4"),  # -1 for none
        ("alone", "i4"),  # SHARED, ALONE or VEILED
        ("proven", "i4"),  # whether most of its outline has ever shown
        ("free", "i4"),  # whether it is well clear of the wall
    ],
    align=True,
)

#: In the search for the nearest point of the wall, a row counts as this share of a column.
_ROW_WEIGHT = 0.3
#: The speed takes at least this share of each step's error, and more as more of the outline shows.
_LEAST_RATE = 0.15
#: A bubble is proven once this share of its outline has shown.
_PROVEN = 0.6
#: After sliding this many pixels it looks for new ground, which may be this many higher or lower.
_SLID_PX, _STEP_PX = 3, 2


@lean_kernel
def height_above(ground: Floats, x: float, y: float) -> float:
    """Return how far a point is above a bubble's ground line."""
    return float(ground[1] + ground[2] * (x - ground[0]) - y)


@lean_kernel
def find_ground(anchors: Points, x: float, y: float, ground: Floats) -> None:
    """Write the anchor (x, y, slope) nearest to a foot; rows count less than columns."""
    ground[0], ground[1], ground[2] = x, 1e9, 0.0
    best = math.inf
    for i in range(len(anchors)):
        distance = abs(anchors[i, 0] - x) + _ROW_WEIGHT * abs(anchors[i, 1] - y)
        if distance < best:
            best = distance
            ground[0], ground[1], ground[2] = anchors[i, 0], anchors[i, 1], anchors[i, 2]


@lean_kernel
def start_bubble(bubble: Record, anchors: Points, patch: int) -> None:
    """Reset a bubble whose ellipse has been set. It gets its id once the frame is done."""
    ellipse = bubble.ellipse
    find_ground(anchors, ellipse[0], ellipse[1] + 0.5 * ellipse[2], bubble.ground)
    for k in range(3):
        bubble.last[k], bubble.speed[k] = ellipse[k], 0.0
    bubble.id, bubble.age, bubble.missed, bubble.patch, bubble.alone, bubble.free = (
        0,
        0,
        0,
        patch,
        0,
        0,
    )
    bubble.seen, bubble.cover, bubble.proven = 0.0, 1.0, 0


@lean_kernel
def predict(bubble: Record) -> None:
    """Move a bubble on by one frame."""
    for k in range(3):
        bubble.last[k] = bubble.ellipse[k]
        bubble.ellipse[k] += bubble.speed[k]
    bubble.ellipse[2] = max(bubble.ellipse[2], 0.5)
    bubble.patch, bubble.alone, bubble.seen, bubble.cover = -1, 0, 0.0, 0.0


@kernel
def learn(bubble: Record, anchors: Points) -> None:
    """Update a bubble's speed and ground from where it was found."""
    ellipse = bubble.ellipse
    if bubble.age:
        rate = (
            1.0 if bubble.age == 1 and bubble.alone else min(0.5, _LEAST_RATE + 0.5 * bubble.seen)
        )
        for k in range(3):
            bubble.speed[k] += (
                rate / (1 + bubble.missed) * (ellipse[k] - bubble.last[k] - bubble.speed[k])
            )
    clearance = height_above(bubble.ground, ellipse[0], ellipse[1]) - half_size(ellipse)[1]
    bubble.free = clearance > 0.5 * ellipse[2] + 1
    if bubble.free:
        bubble.speed[2] = 0.0
    elif abs(ellipse[0] - bubble.ground[0]) > _SLID_PX:
        row = ellipse[1] + height_above(bubble.ground, ellipse[0], ellipse[1])
        ground = np.empty(3)
        find_ground(anchors, ellipse[0], row, ground)
        if abs(height_above(ground, ellipse[0], row)) < _STEP_PX:
            for k in range(3):
                bubble.ground[k] = ground[k]
    bubble.proven |= bubble.seen > _PROVEN
    bubble.age += 1
    bubble.missed = 0
