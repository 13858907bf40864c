"""The parts of a picture that the network is given, so that it sees little but what is asked."""

from __future__ import annotations

import cv2
import numpy as np

from bubblevis._utils.arrays import Ints, Mask
from bubblevis.segmentation.learned.encoding import BLOCK, STRIDE


def boxes_round(asked: Mask, shape: tuple[int, int], scale: int, margin: int) -> Ints:
    """Return disjoint boxes (top, left, bottom, right) that hold the cells that are asked for.

    Reduced by ``scale``, each reaches at least ``margin`` pixels beyond its cells, as far as the
    picture allows. All lie on one grid of blocks, so what stands still is always drawn alike.
    """
    side = 2 * -(-margin // BLOCK) + 1
    blocks = any_in_squares(asked, BLOCK * scale // STRIDE).view(np.uint8)
    blocks = np.asarray(cv2.dilate(blocks, np.ones((side, side), np.uint8)), np.uint8)
    while True:  # a box that is filled in may meet another
        _, _, patches, _ = cv2.connectedComponentsWithStats(blocks, connectivity=4)
        x, y, width, height, area = patches[1:].T
        boxes = np.column_stack([y, x, y + height, x + width])
        if (area == width * height).all():
            return np.asarray(np.minimum(boxes * BLOCK * scale, shape * 2))
        for top, left, bottom, right in boxes.tolist():
            blocks[top:bottom, left:right] = 1


def any_in_squares(mask: Mask, side: int) -> Mask:
    """Reduce a mask. Squares at the right and lower edges may be smaller."""
    square = np.ones((side, side), np.uint8)
    return cv2.dilate(mask.astype(np.uint8), square, anchor=(0, 0))[::side, ::side] > 0
