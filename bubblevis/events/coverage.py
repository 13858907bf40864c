"""The pixels that vapour covers in each frame."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Ints, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis.imaging.painting import fill
from bubblevis.segmentation.outlines import Outlines


def covered_by(outlines: Outlines, chosen: Ints, shape: tuple[int, int]) -> NDArray[np.float64]:
    """Of the ``chosen`` outlines, in frame order. What overlaps counts once."""
    covered, canvas = np.zeros(len(outlines.starts) - 1), np.full(shape, -1, np.int32)
    _cover(outlines.table, outlines.points, chosen.astype(np.int64), canvas, covered)
    return covered


@kernel
def _cover(
    table: Records, points: Points, chosen: Ints, canvas: NDArray[np.int32], covered: Floats
) -> None:
    """Areas are added up, except those of outlines that meet others, whose pixels are counted."""
    for i in chosen:
        row = table[i]
        if row.notches > 0 or row.seen < 1:
            polygon = points[row.start : row.start + row.count]
            # With 64 bits, this and ``paint`` share one compiled ``fill``.
            covered[row.frame] += fill(canvas, polygon, np.int64(row.frame))
        else:
            covered[row.frame] += row.area
