"""Swings of the wall's temperature: where they begin or end, and how large they are."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from .dips import dips_in
from .series import MIN_SAMPLES, Floats, block_edges, block_means

#: A window is searched in at most so many block means.
_BLOCKS = 1600
#: A spell swings if its wall scatters this many times as much as in the calm, and by this many K.
_SCATTER_RATIO, _LEAST_K = 3.0, 0.5
#: A calm spell lasts at least so many of the swings' periods. A shorter one is part of a cycle.
_CALM_PERIODS = 4
#: Each regime lasts at least one of so many parts of the window.
_SHORTEST_PART = 20


def change_of_regime(celsius: Floats) -> int | None:
    """Return the sample at which a calm wall begins to swing, or a swinging one calms down."""
    edges = block_edges(len(celsius), _BLOCKS)
    wall = block_means(celsius, edges)
    if (count := len(wall)) < 4 * MIN_SAMPLES or np.isnan(wall).any():
        return None
    # The likeliest place for a step in variance, about each side's own mean.
    wall = wall - wall.mean()
    margin = max(2 * MIN_SAMPLES, count // _SHORTEST_PART)
    cuts = np.arange(margin, count - margin + 1)
    sums, squares = np.cumsum(wall), np.cumsum(wall**2)
    rest = count - cuts
    before = squares[cuts - 1] / cuts - (sums[cuts - 1] / cuts) ** 2
    after = (squares[-1] - squares[cuts - 1]) / rest - (sums[cuts - 1] / rest) ** 2
    before, after = before.clip(1e-12), after.clip(1e-12)
    best = int(np.argmin(cuts * np.log(before) + rest * np.log(after)))
    (calm, calm_part), (swinging, swinging_part) = sorted(
        [(before[best], wall[: cuts[best]]), (after[best], wall[cuts[best] :])], key=lambda p: p[0]
    )
    if math.sqrt(swinging) < max(_SCATTER_RATIO * math.sqrt(calm), _LEAST_K):
        return None
    dips = dips_in(swinging_part)[0]
    lasting = len(dips) > 2 and len(calm_part) > _CALM_PERIODS * np.median(np.diff(dips))
    return int(edges[cuts[best]]) if lasting else None


def amplitude(time: Floats, values: Floats, dips_s: Floats) -> tuple[float, float]:
    """Return half the mean range from one dip to the next, and its standard error."""
    parts = [values[a : b + 1] for a, b in pairwise(np.searchsorted(time, dips_s))]
    halves = [(np.nanmax(part) - np.nanmin(part)) / 2 for part in parts if np.isfinite(part).any()]
    if len(halves) < 2:
        return math.nan, math.nan
    return float(np.mean(halves)), float(np.std(halves, ddof=1) / math.sqrt(len(halves)))
