"""Nucleation sites, in any view: the places where bubbles begin, again and again."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Points

#: A site with one birth joins a busier one from this many times its reach.
_LONE_REACH = 1.5


def assign_sites(places: Points, reach: Floats, weights: Floats) -> NDArray[np.int64]:
    """Number each bubble's site from the left; 0 for none.

    Each began within its ``reach`` of its place. Births mark out sites by their ``weights``, the
    most crowded places first. A bubble of no weight only joins a site that is within its reach.
    """
    sites, births = np.full(len(places), -1), np.flatnonzero(weights > 0)
    if not len(births):
        return np.zeros(len(places), np.int64)
    births, sharpest = births[places[births, 0].argsort(kind="stable")], reach[births].min()
    xs = places[births, 0]
    cells = np.unique(np.round(places[births] / sharpest), axis=0, return_inverse=True)[1].ravel()
    crowd = np.bincount(cells, weights[births] / reach[births] ** 2)[cells]
    centres, counts, used = np.zeros((len(births), 2)), np.zeros(len(births)), 0
    for row in births[np.lexsort((births, reach[births], -crowd))]:
        if sites[row] >= 0:
            continue
        centre, members = places[row], np.array([row])
        for _ in range(2):
            near = births[slice(*xs.searchsorted([centre[0] - reach[row], centre[0] + reach[row]]))]
            near = near[np.hypot(*(places[near] - centre).T) <= reach[row]]
            members = np.union1d(near[sites[near] < 0], [row])
            centre = np.median(places[members], axis=0)
        apart = np.hypot(*(centres[:used] - centre).T) / reach[row]
        apart /= np.where(counts[:used] > 1, _LONE_REACH, 1) if len(members) == 1 else 1
        if apart.min(initial=np.inf) < 1:
            sites[members] = apart.argmin()
        else:
            sites[members], centres[used], used = used, centre, used + 1
        counts[sites[row]] += len(members)

    for row in np.flatnonzero(sites < 0):
        apart = np.hypot(*(centres[:used] - places[row]).T)
        sites[row] = apart.argmin() if apart.min() < reach[row] else -1
    numbers = np.zeros(used + 1, np.int64)
    numbers[np.lexsort(centres[:used].T[::-1])] = np.arange(1, used + 1)
    return np.asarray(numbers[sites], np.int64)
