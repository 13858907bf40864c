"""The parts of a picture that the network is given, so that it sees little but what is asked."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Ints, Mask
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.segmentation.learned.encoding import BLOCK, STRIDE


@kernel
def boxes_round(asked: Mask, shape: tuple[int, int], scale: int, margin: int) -> Ints:
    """Return disjoint boxes (top, left, bottom, right) that hold the cells that are asked for.

    Reduced by ``scale``, each reaches at least ``margin`` pixels beyond its cells, as far as the
    picture allows. All lie on one grid of blocks, so what stands still is always drawn alike.
    """
    block, reach = BLOCK * scale, margin * scale
    boxes, count = np.empty(((shape[0] // block + 1) * (shape[1] // block + 1) + 1, 4), np.int64), 0
    for y in range(asked.shape[0]):
        row, x = asked[y], 0
        while x < len(row):
            start = x
            while x < len(row) and row[x]:
                x += 1
            if x > start:
                for axis, first, stop in ((0, y, y + 1), (1, start, x)):
                    boxes[count, axis] = max((first * STRIDE - reach) // block * block, 0)
                    end = -(-(stop * STRIDE + reach) // block) * block
                    boxes[count, axis + 2] = min(end, shape[axis])
                count = _join(boxes, count)
            x += 1
    return boxes[:count]


@lean_kernel
def _join(boxes: Ints, count: int) -> int:
    """Let box ``count`` take in those that it meets at more than a corner; return the new count."""
    top, left, bottom, right = boxes[count, 0], boxes[count, 1], boxes[count, 2], boxes[count, 3]
    k = count - 1
    while k >= 0:
        box = boxes[k]
        high, wide = min(bottom, box[2]) - max(top, box[0]), min(right, box[3]) - max(left, box[1])
        if min(high, wide) >= 0 and max(high, wide) > 0:
            top, left = min(top, box[0]), min(left, box[1])
            bottom, right = max(bottom, box[2]), max(right, box[3])
            k = count = count - 1
            for side in range(4):
                box[side] = boxes[count, side]
        k -= 1
    boxes[count, 0], boxes[count, 1], boxes[count, 2], boxes[count, 3] = top, left, bottom, right
    return count + 1
