"""Picking a few frames or rows: evenly, or so that they beat with no period of boiling."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

#: The multiples of the golden ratio spread evenly between whole numbers, however many are taken.
GOLDEN = 0.618034


def scattered(count: int, wanted: int) -> list[int]:
    """Return up to ``wanted`` of ``count`` frames, in an order of which any start is spread too."""
    picks = (np.arange(0.5, wanted) * GOLDEN % 1 * count).astype(int)
    return list(dict.fromkeys(picks.tolist())) if count > 0 else []


def one_in_each_stretch(count: int, wanted: int) -> list[int]:
    """Return a frame from each of up to ``wanted`` equal stretches, in rising order."""
    steps = np.arange(min(wanted, count))
    return sorted(set(((steps + steps**2 * GOLDEN % 1) * count / len(steps)).astype(int).tolist()))


def evenly_spaced(count: int, most: int) -> NDArray[np.intp]:
    """Return at most so many of ``range(count)``, from the middles of equal parts."""
    parts = min(count, most)
    return ((np.arange(parts) + 0.5) * count / max(parts, 1)).astype(np.intp)
