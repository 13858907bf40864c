"""What the splitting of patches remembers of one bubble from frame to frame."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Record
from bubblevis._utils.jit import kernel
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
        ("floor", "f8"),  # the lowest row of its patches while it grew
        ("seen", "f8"),  # the share of its outline that shows
        ("cover", "f8"),  # how much of it its patch covers
        ("age", "i4"),
        ("missed", "i4"),  # frames since it last showed
        ("patch", "i4"),  # -1 for none
        ("alone", "i4"),  # SHARED, ALONE or VEILED
        ("proven", "i4"),  # whether most of its outline has ever shown
        ("free", "i4"),  # whether it has risen from its floor, so that its size is steady
    ],
    align=True,
)

#: The speed takes at least this share of each step's error, and more as more of the outline shows.
_LEAST_RATE = 0.15
#: A bubble is proven once this share of its outline has shown.
_PROVEN = 0.6


@kernel
def start_bubble(bubble: Record, patch: int) -> None:
    """Reset a bubble whose ellipse has been set."""
    for k in range(3):
        bubble.last[k], bubble.speed[k] = bubble.ellipse[k], 0.0
    bubble.age = bubble.missed = bubble.alone = bubble.free = bubble.proven = 0
    bubble.patch, bubble.floor, bubble.seen, bubble.cover = patch, -np.inf, 0.0, 1.0


@kernel
def predict(bubble: Record) -> None:
    """Move a bubble on by one frame."""
    for k in range(3):
        bubble.last[k] = bubble.ellipse[k]
        bubble.ellipse[k] += bubble.speed[k]
    bubble.ellipse[2] = max(bubble.ellipse[2], 0.5)
    bubble.patch, bubble.alone, bubble.seen, bubble.cover = -1, 0, 0.0, 0.0


@kernel
def learn(bubble: Record, patch: Record) -> None:
    """Update a bubble's speed from where it was found."""
    ellipse = bubble.ellipse
    if bubble.age:
        rate = (
            1.0 if bubble.age == 1 and bubble.alone else min(0.5, _LEAST_RATE + 0.5 * bubble.seen)
        )
        for k in range(3):
            bubble.speed[k] += (
                rate / (1 + bubble.missed) * (ellipse[k] - bubble.last[k] - bubble.speed[k])
            )
    lowest = min(ellipse[1] + half_size(ellipse)[1], patch.bottom)
    bubble.floor = max(bubble.floor, lowest)
    bubble.free = bubble.floor - lowest > 0.5 * ellipse[2] + 1
    if bubble.free:
        bubble.speed[2] = 0.0
    bubble.proven |= bubble.seen > _PROVEN
    bubble.age += 1
    bubble.missed = 0
