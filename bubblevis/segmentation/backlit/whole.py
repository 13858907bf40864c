"""Whole bubbles from patches: a patch itself if it is one bubble, else completed ellipses."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Ints, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis._utils.large import Growing
from bubblevis.imaging.ellipses import point_at
from bubblevis.imaging.polygons import bounds, moments
from bubblevis.segmentation.backlit.splitting import fit_bubbles
from bubblevis.segmentation.backlit.state import ALONE, SHARED
from bubblevis.segmentation.outlines import EDGE, OUTLINE, Outlines, Segmentation, gathered
from bubblevis.segmentation.ties import ties_in_patch

_SIDES = 24
#: The corners of a polygon with the area of the unit circle.
_CORNERS = math.sqrt(2 * math.pi / _SIDES / math.sin(2 * math.pi / _SIDES)) * np.array(
    [
        (math.cos(2 * math.pi * k / _SIDES), math.sin(2 * math.pi * k / _SIDES))
        for k in range(_SIDES)
    ]
)


def split(patches: Outlines) -> Segmentation:
    """Return the patches with the bubbles in them."""
    parts = Growing(), Growing(), Growing()
    for fits in fit_bubbles(patches):
        drawn = _draw(fits, patches.table, patches.points, patches.kinds)
        for part, array in zip(parts, drawn, strict=True):
            part.add(array.tobytes())
    bubbles = gathered(parts[0].array(OUTLINE), parts[1], parts[2], patches.gains)
    return Segmentation(bubbles, patches)


@kernel
def _draw(
    fits: Records, patches: Records, points: Points, kinds: Ints
) -> tuple[Records, Points, Ints]:
    table, used = np.empty(len(fits), patches.dtype), 0
    for i in range(len(fits)):
        table[i] = patches[fits[i].patch]
        table[i].count = table[i].count if fits[i].alone == ALONE else _SIDES
        used += table[i].count
    out, marks, used = np.empty((used, 2), np.float32), np.full(used, EDGE, np.uint8), 0
    for i in range(len(fits)):
        row, fit, patch = table[i], fits[i], patches[fits[i].patch]
        own = out[used : used + row.count]
        if fit.alone == ALONE:
            for k in range(row.count):
                own[k, 0], own[k, 1] = points[patch.start + k, 0], points[patch.start + k, 1]
                marks[used + k] = kinds[patch.start + k]
        else:
            for k in range(_SIDES):
                own[k, 0], own[k, 1] = point_at(fit.ellipse, _CORNERS[k, 0], _CORNERS[k, 1])
            row.area, row.x, row.y, row.e1, row.e2 = moments(own)
            row.left, row.top, row.right, row.bottom = bounds(own)
        row.seen, row.shared = fit.seen, fit.alone == SHARED
        if row.shared:
            ties_in_patch(row, own, points[patch.start : patch.start + patch.count])
        used += row.count
    return table, out, marks
