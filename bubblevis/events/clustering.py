"""The step by which the births in a side view are gathered into sites."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Floats, Mask, Points
from bubblevis._utils.jit import lean_kernel

#: About so many points are tried as the centre, which keeps the work linear.
_TRIED = 500


def busiest(points: Points, reach: Floats) -> tuple[int, Mask]:
    """Return the point that has the most points within its own reach, and which those are."""
    places, reach = (np.ascontiguousarray(each, np.float64) for each in (points.T, reach))
    best = _busiest(places[0], places[1], reach)
    return best, ((points - points[best]) ** 2).sum(axis=1) < reach[best] ** 2


@lean_kernel
def _busiest(x: Floats, y: Floats, reach: Floats) -> int:
    best = most = 0
    for i in range(0, len(x), len(x) // _TRIED + 1):
        count = 0
        for j in range(len(x)):
            count += (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 < reach[i] ** 2
        if count > most:
            best, most = i, count
    return best
