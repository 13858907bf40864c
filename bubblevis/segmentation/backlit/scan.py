"""The quick look at a whole frame that says where fine work is needed."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Floats, Ints
from bubblevis._utils.jit import kernel
from bubblevis.imaging.pixels import Pixels, read_alternate, read_points
from bubblevis.imaging.spread import lamp_gain

#: Every second pixel of every second row is looked at, in tiles of this many such pixels.
TILE = 4
#: Pixels added round a box, to hold the faint edge of what was hit. Even, for ``read_row``.
_MARGIN = 4


@kernel
def scan_frame(
    pixels: Pixels, height: int, probes: Ints, levels: Floats, low: Ints, high: Ints
) -> tuple[float, Ints]:
    """Return a frame's lamp gain and its boxes, in one call: each costs a wait for the GIL."""
    values = np.empty(len(levels) + 1, np.uint16)
    read_points(pixels, probes, values)
    gain = lamp_gain(values, levels)
    return gain, find_boxes(pixels, height, gain, low, high)


@kernel
def find_boxes(pixels: Pixels, height: int, gain: float, low: Ints, high: Ints) -> Ints:
    """Return disjoint boxes (left, top, right, bottom) round the pixels that have changed.

    ``low`` and ``high`` bound an unchanged pixel, for every second pixel of every second row.
    ``high`` is empty if nothing brighter counts.
    """
    rows, columns = low.shape
    tiles = np.zeros((rows // TILE + 3, columns // TILE + 3), np.uint8)
    hits = np.zeros((columns // TILE + 1) * TILE, np.uint8)
    _mark_tiles(pixels, gain, low, high, np.empty(columns, np.uint16), hits, tiles)
    return boxes_of_tiles(tiles, height, pixels[4])


@kernel
def _mark_tiles(
    pixels: Pixels, gain: float, low: Ints, high: Ints, row: Ints, hits: Ints, tiles: Ints
) -> None:
    rows, columns = low.shape
    scale = np.float32(1 / gain)
    for y in range(rows):
        read_alternate(pixels, 2 * y, row)
        lows = low[y]
        for x in range(columns):
            hits[x] |= np.float32(row[x]) * scale < np.float32(lows[x])
        if len(high):
            highs = high[y]
            for x in range(columns):
                hits[x] |= np.float32(row[x]) * scale > np.float32(highs[x])
        if y % TILE == TILE - 1 or y == rows - 1:
            marks = tiles[y // TILE + 1, 1:]
            for x in range(len(hits) // TILE):
                marks[x] = hits[4 * x] | hits[4 * x + 1] | hits[4 * x + 2] | hits[4 * x + 3]
            for x in range(len(hits)):
                hits[x] = 0


@kernel
def boxes_of_tiles(tiles: Ints, height: int, width: int) -> Ints:
    """Box each group of touching tiles; ``tiles`` has an empty border, and is cleared."""
    rows, columns = tiles.shape
    flat = tiles.reshape(rows * columns)
    boxes = np.empty((rows * columns // 4 + 1, 4), np.int32)
    stack = np.empty(rows * columns, np.int32)
    count = 0
    for start in range(rows * columns):
        if not flat[start]:
            continue
        left, top, right, bottom = columns, rows, 0, 0
        flat[start], stack[0], waiting = 0, start, 1
        while waiting:
            waiting -= 1
            y, x = divmod(stack[waiting], columns)
            left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
            for v in range(y - 1, y + 2):
                for tile in range(v * columns + x - 1, v * columns + x + 2):
                    if flat[tile]:
                        flat[tile], stack[waiting] = 0, tile
                        waiting += 1
        size = 2 * TILE
        left, top = max((left - 1) * size - _MARGIN, 0), max((top - 1) * size - _MARGIN, 0)
        right, bottom = min(right * size + _MARGIN, width), min(bottom * size + _MARGIN, height)
        other = 0
        while other < count:
            box = boxes[other]
            if box[0] < right and left < box[2] and box[1] < bottom and top < box[3]:
                left, top = min(left, box[0]), min(top, box[1])
                right, bottom = max(right, box[2]), max(bottom, box[3])
                count -= 1
                for k in range(4):
                    box[k] = boxes[count, k]
                other = 0
            else:
                other += 1
        boxes[count, 0], boxes[count, 1], boxes[count, 2] = left, top, right
        boxes[count, 3] = bottom
        count += 1
    return boxes[:count]
