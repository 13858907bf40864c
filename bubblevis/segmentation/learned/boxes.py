"""The parts of a picture that the network is given, so that it sees little but what is asked."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Ints, Mask
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.segmentation.learned.encoding import BLOCK, STRIDE

#: Starting the network takes as long as running it on this many pixels.
_START_PX = 2500


@kernel
def boxes_round(asked: Mask, shape: tuple[int, int], scale: int, margin: int) -> Ints:
    """Return boxes (top, left, bottom, right) that hold the cells that are asked for.

    Reduced by ``scale``, each reaches at least ``margin`` pixels beyond its cells and is made of
    whole blocks, as far as the picture allows. Boxes may overlap.
    """
    boxes, count = np.empty((asked.shape[0] * (asked.shape[1] // 2 + 1) + 1, 4), np.int64), 0
    for y in range(asked.shape[0]):
        row, x = asked[y], 0
        while x < len(row):
            start = x
            while x < len(row) and row[x]:
                x += 1
            if x > start:
                new = boxes[count]
                new[0], new[1], new[2], new[3] = y, start, y + 1, x
                count = _join(boxes, count, scale, margin)
            x += 1
    # On one grid of blocks, a bubble that stands still is drawn alike in every frame.
    block, reach = BLOCK * scale, margin * scale
    for box in boxes[:count]:
        for axis in range(2):
            first, last = box[axis] * STRIDE - reach, box[axis + 2] * STRIDE + reach - 1
            box[axis] = max(first // block * block, 0)
            box[axis + 2] = min((last // block + 1) * block, shape[axis])
    return boxes[:count]


@lean_kernel
def _join(boxes: Ints, count: int, scale: int, margin: int) -> int:
    """Let box ``count`` take in those that it touches, or that cost less with it than alone."""
    top, left, bottom, right = boxes[count, 0], boxes[count, 1], boxes[count, 2], boxes[count, 3]
    k = count - 1
    while k >= 0:
        box = boxes[k]
        both = min(top, box[0]), min(left, box[1]), max(bottom, box[2]), max(right, box[3])
        touches = top <= box[2] and box[0] <= bottom and left <= box[3] and box[1] <= right
        apart = _cost(bottom - top, right - left, scale, margin)
        apart += _cost(box[2] - box[0], box[3] - box[1], scale, margin)
        if touches or _cost(both[2] - both[0], both[3] - both[1], scale, margin) < apart:
            top, left, bottom, right = both
            k = count = count - 1
            for side in range(4):
                box[side] = boxes[count, side]
        k -= 1
    boxes[count, 0], boxes[count, 1], boxes[count, 2], boxes[count, 3] = top, left, bottom, right
    return count + 1


@lean_kernel
def _cost(rows: int, columns: int, scale: int, margin: int) -> float:
    added = 2 * margin + BLOCK - STRIDE / scale
    return (rows * STRIDE / scale + added) * (columns * STRIDE / scale + added) + _START_PX
