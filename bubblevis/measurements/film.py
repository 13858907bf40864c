"""Film boiling: the spacing, size and frequency of the bubbles that a blanket of vapour sheds.

Crests may wander and take turns, so these come from the departures alone, not from sites.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .bursts import typical
from .means import DURATION_U, Columns, Groups, ratio
from .spells import Floats

#: Departures this far apart in the list are not compared.
_WINDOW = 64


class _Releases(NamedTuple):
    """A value for each departure, NaN where unknown, in pixels and frames."""

    diameter: Floats
    growth: Floats
    spacing: Floats  # to the bubbles on either side that leave at about the same time
    period: Floats  # until the next one leaves the same place


def _releases(bubbles: pd.DataFrame) -> _Releases:
    left = bubbles[bubbles["fate"] == "departed"].sort_values("frame", kind="stable")
    frame, diameter = left["frame"].to_numpy(float), left["diameter_px"].to_numpy(float)
    growth = frame - left["birth_frame"].to_numpy()
    places = left[["birth_x_px", "birth_y_px"]].to_numpy()
    others = np.arange(len(left))[:, None] + np.arange(-_WINDOW, _WINDOW + 1)
    others = np.where((others < 0) | (others >= len(left)), others[:, [_WINDOW]], others)
    later = frame[others] - frame[:, None]
    apart = np.linalg.norm(places[others] - places[:, None], axis=2)
    along = places[:, int(len(left) and np.ptp(places, axis=0).argmax())]
    ahead = along[others] > along[:, None]
    # Crests that take turns in order are spaced as those that go together; others by place.
    for share in (0.4, 1.0):
        beside = (np.abs(later) < share * typical(growth)) & (apart > diameter[:, None] / 2)
        sides = np.array([_least(apart, beside & side) for side in (ahead, ~ahead)])
        adjacent = sides < 1.4 * np.fmin(*sides)
        spacing = ratio(np.where(adjacent, sides, 0).sum(axis=0), adjacent.sum(axis=0))
        if np.isfinite(_usual(spacing, 0.12)).sum() >= 0.9 * len(left):
            break
    period = _least(later, (later > 0) & (apart < typical(spacing) / 4))
    return _Releases(diameter, growth, spacing, period)


def _least(values: Floats, wanted: NDArray[np.bool_]) -> Floats:
    return np.asarray(np.fmin.reduce(np.where(wanted, values, np.nan), axis=1))


def _usual(values: Floats, share: float) -> Floats:
    """Blank the values that are further than this share from the median."""
    return np.where(np.abs(values / typical(values) - 1) < share, values, np.nan)


def looks_like_film(bubbles: pd.DataFrame) -> bool:
    """Tell whether like bubbles leave three or more evenly spaced places, with no pause."""
    left = bubbles[bubbles["fate"] == "departed"]
    if len(left) < 12:
        return False
    found = _releases(bubbles)
    size, growth, spacing, period = map(typical, found)
    reach = np.hypot(*np.ptp(left[["birth_x_px", "birth_y_px"]].to_numpy(), axis=0))
    if not (growth > 0.75 * period and 0.25 < size / spacing < 1 and reach > 1.7 * spacing):
        return False
    regular = zip((found.diameter, found.spacing, found.period), (0.1, 0.12, 0.15), strict=True)
    return all(np.isfinite(_usual(values, share)).mean() > 0.7 for values, share in regular)


def film_columns(bubbles: pd.DataFrame, fps: float) -> Columns:
    """The means, each a column of one row. A missed release doubles a gap, and is left out."""
    found = _releases(bubbles)
    whole, period = Groups.whole(len(found.period)), _usual(found.period, 0.5)
    # Each crest is measured again and again, so its place counts once.
    spacing = _usual(found.spacing, 0.4)
    places = whole.mean("film_spacing", "px", spacing)
    crests = max(bubbles.loc[bubbles["fate"] == "departed", "site"].nunique() - 1, 1)
    places["film_spacing_px_u"] *= np.sqrt(np.maximum(places["film_spacing_n"] / crests, 1))
    return {
        **places,
        **whole.mean("film_diameter", "px", found.diameter),
        **whole.mean("film_frequency", "hz", fps / period, fps * DURATION_U / period**2),
    }
