"""The counts and means of a group of bubbles: a site, a zone or the whole surface."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .columns import ENDINGS
from .means import Columns, Floats, Groups, frequency_columns, ratio, student_factor
from .timing import select

#: Fewer periods than this do not show how regular a site is, so its count is taken as Poisson.
_LEAST_PERIODS = 3


def _sauter(groups: Groups, diameters: Floats, own_u: Floats, edge_u: Floats) -> Columns:
    count, square, _ = groups.moments(diameters**2)
    sauter = groups.spread(ratio(groups.total(diameters**3), count * square))
    # Each bubble's first-order effect on the ratio; these have the Sauter mean as their mean.
    effects = sauter + diameters**2 * (diameters - sauter) / groups.spread(square)
    return groups.mean("sauter_diameter", "px", effects, own_u, edge_u)


def _distribution(groups: Groups, diameters: Floats) -> Columns:
    grouped = pd.Series(diameters).groupby(groups.index)
    return {"diameter_sd_px": np.sqrt(groups.moments(diameters)[2])} | {
        f"diameter_{name}_px": grouped.quantile(share).reindex(range(groups.size)).to_numpy()
        for name, share in (("p10", 0.1), ("median", 0.5), ("p90", 0.9))
    }


def _count_variance(groups: Groups, times: Floats) -> Floats:
    """The variance of each group's count of events, from the scatter of the gaps between them."""
    gaps = pd.Series(times).groupby(groups.index).diff().to_numpy()
    steps, mean, variance = groups.moments(gaps)
    count = groups.total(np.ones(len(times)))
    # That of a renewal process. The 1/6 is from where in a period the recording starts and ends.
    renewal = count * ratio(variance, mean**2) * student_factor(steps) ** 2 + 1 / 6
    # Gaps that span only part of the recording say little about the rest of it.
    return np.where((steps >= _LEAST_PERIODS) & ~np.isnan(renewal), renewal, count + 1)


def _endings(timed: Columns, index: NDArray[np.intp], size: int, duration_s: float) -> Columns:
    """The same of the bubbles that end on the wall, for each way in which they do."""
    columns = Columns()
    for fate, stem in ENDINGS.items():
        own = select(timed, rows := np.flatnonzero(timed["fate"] == fate))
        groups, sited = Groups(index[rows], size), own["site"] > 0
        count, whole = groups.total(np.ones(len(rows))), np.where(own["cut"], np.nan, 1)
        firsts = np.unique(own["site"] * (size + 1) + groups.index, return_index=True)[1]
        period = groups.mean("period", "s", own["period_s"], own["period_s_u"])
        sizes = own["diameter_px"] * whole, own["diameter_px_u"], own["edge_px_u"]
        columns |= {
            f"{stem}s": count.astype(np.int64),
            f"{stem}_sites": Groups(index[rows][firsts], size)
            .total(sited[firsts])
            .astype(np.int64),
            f"{stem}_rate_hz": ratio(count, duration_s),
            f"{stem}_rate_hz_u": ratio(np.sqrt(count + 1), duration_s),
            **frequency_columns(period, stem),
            **groups.mean(f"{stem}_diameter", "px", *sizes),
            **groups.mean(f"{stem}_lifetime", "s", own["growth_s"], own["growth_s_u"]),
        }
    return columns


def group_columns(
    timed: Columns, index: NDArray[np.intp], size: int, duration_s: float, cyclic: bool
) -> Columns:
    """Return the counts and means of each group; ``index`` is each bubble's group, or -1."""
    everything, departed = Groups(index, size), timed["fate"] == "departed"
    groups = Groups(index[departed], size)
    count = everything.total(departed)
    times, whole = timed["time_s"][departed], np.where(timed["cut"], np.nan, 1)

    def values(name: str, known: Floats | float = 1.0) -> tuple[Floats, Floats]:
        return (timed[name] * known)[departed], timed[f"{name}_u"][departed]

    # Steady sites count independently of each other; bursting ones do not.
    pairs, pair = np.unique(
        timed["site"][departed] * (size + 1) + groups.index, return_inverse=True
    )
    by_site = _count_variance(Groups(pair, len(pairs)), times)
    variance = Groups(pairs % (size + 1), size).total(by_site)
    variance = np.where(cyclic | (count == 0), _count_variance(groups, times), variance)
    period, period_u = values("period_s")
    area, volume = values("diameter_px", whole), values("volume_diameter_px", whole)
    edge, endings = timed["edge_px_u"][departed], _endings(timed, index, size, duration_s)
    columns = {
        "departures": count.astype(np.int64),
        "collapses": endings.pop("collapses"),
        "merges": everything.total(timed["fate"] == "merged").astype(np.int64),
        "departure_rate_hz": ratio(count, duration_s),
        "departure_rate_hz_u": ratio(np.sqrt(variance), duration_s),
        **groups.mean("frequency", "hz", 1 / period, period_u / period**2),
        **groups.mean("diameter", "px", *area, edge),
        **_distribution(groups, area[0]),
        **groups.mean("volume_diameter", "px", *volume, edge),
        **_sauter(groups, *volume, edge),
        **groups.mean("growth", "s", *values("growth_s"), timed["growth_shared_u"][departed]),
        **groups.mean("waiting", "s", *values("waiting_s"), timed["waiting_shared_u"][departed]),
        **groups.mean("period", "s", period, period_u),
        **groups.mean("rise_speed", "px_s", *values("rise_speed_px_s")),
        **groups.mean("growth_exponent", "", *values("growth_exponent")),
    }
    columns |= frequency_columns(columns)
    for product, stem in (("fd", "frequency"), ("departure_fd", "departure_frequency")):
        f, f_u, d = columns[f"{stem}_hz"], columns[f"{stem}_hz_u"], columns["diameter_px"]
        columns |= {
            f"{product}_px_s": f * d,
            f"{product}_px_s_u": np.hypot(f * columns["diameter_px_u"], d * f_u),
            f"{product}_n": np.minimum(columns[f"{stem}_n"], columns["diameter_n"]),
        }
    return columns | endings
