"""The bubbles' tables with the log's quantities beside them. docs/synchronisation.md has them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ..config import Heater
from ..fluids import FluidState
from .join_readings import Readings
from .series import Floats, mean

_MEANS = (
    *("heat_flux_w_m2", "wall_temperature_c", "saturation_temperature_c", "superheat_k"),
    *("pressure_kpa", "liquid_temperature_c", "subcooling_k"),
)
#: What each departure and cycle gets, and what is compared over a cycle.
_EACH = ("heat_flux_w_m2", "superheat_k")
CYCLIC = ("heat_flux_w_m2", "wall_temperature_c", "superheat_k", "pressure_kpa")
#: The mean cycle has up to so many steps. With fewer than the second, it has no shape.
_MOST_PHASES, _LEAST_PHASES = 40, 4


def recording_means(readings: Readings, htc_against: str) -> dict[str, float]:
    """Return each quantity's mean during the video. h is the ratio of two of them."""
    means: dict[str, float] = {}
    for name in _MEANS:
        means[name], means[f"{name}_u"] = readings.over(name)
    means["saturation_pressure_kpa"] = readings.over("saturation_pressure_kpa")[0]
    difference = means["wall_temperature_c"] - means[f"{htc_against}_temperature_c"]
    htc = means["heat_flux_w_m2"] / difference if difference > 0 else math.nan
    u = readings.over("htc_w_m2k")[1] if difference > 0 else math.nan
    return means | {"htc_w_m2k": htc, "htc_w_m2k_u": u}


def at_departures(departures: pd.DataFrame, readings: Readings) -> pd.DataFrame:
    """Add what the log read as each bubble left."""
    columns: dict[str, Floats] = {}
    for name in _EACH:
        columns[name], columns[f"{name}_u"] = readings.at(name, departures["time_s"].to_numpy())
    return departures.assign(**columns)


def over_cycles(cycles: pd.DataFrame, readings: Readings) -> pd.DataFrame:
    """Add the means of each cycle, as far as it was filmed, and of its burst and quiet spell."""
    start, end = (cycles[f"burst_{edge}_s"].to_numpy() for edge in ("start", "end"))
    following = np.append(start[1:], np.inf)[: len(start)]
    columns: dict[str, Floats] = {}
    for prefix, names, spans in (
        ("", _EACH, (start, following)),
        ("burst_", CYCLIC, (start, end)),
        ("quiet_", CYCLIC, (end, following)),
    ):
        for name in names:
            pairs = [
                _mean_between(readings, name, a, b, not prefix) for a, b in zip(*spans, strict=True)
            ]
            columns[prefix + name], columns[f"{prefix}{name}_u"] = np.reshape(pairs, (-1, 2)).T
    return cycles.assign(**columns)


def _mean_between(
    readings: Readings, name: str, start: float, end: float, whole: bool
) -> tuple[float, float]:
    if readings.basis != "samples":
        return readings.over(name) if whole else (math.nan, math.nan)
    if end - start < readings.resolution_s:
        return math.nan, math.nan
    return readings.over(name, (readings.time_s >= start) & (readings.time_s < end))


def burst_against_quiet(cycles: pd.DataFrame, readings: Readings) -> dict[str, float]:
    """Return the means of bursts, of quiet spells and of their difference, cycle by cycle.

    The instruments' errors are the same in both spells, so the difference has only its scatter.
    """
    found: dict[str, float] = {}
    for name in CYCLIC:
        burst, quiet = (cycles[f"{spell}_{name}"].to_numpy() for spell in ("burst", "quiet"))
        both = np.isfinite(burst + quiet)
        for spell, values, systematic in (
            ("burst", burst, readings.systematic(name)),
            ("quiet", quiet, readings.systematic(name)),
            ("burst_less_quiet", burst - quiet, 0.0),
        ):
            found[f"{spell}_{name}"] = float(mean(values[both]))
            found[f"{spell}_{name}_u"] = math.hypot(systematic, _across(values[both, None])[0])
        found["burst_less_quiet_n"] = max(found.get("burst_less_quiet_n", 0), int(both.sum()))
    return found


def phase_average(cycles: pd.DataFrame, readings: Readings) -> pd.DataFrame | None:
    """Return the mean cycle, from one burst's start to the next, or None if it is not resolved.

    ``NAME_u`` is the scatter of the cycles' shapes, each taken about its own mean.
    """
    whole = cycles.dropna(subset="period_s")
    if readings.basis != "samples" or whole.empty:
        return None
    start, period = (whole[name].to_numpy()[:, None] for name in ("burst_start_s", "period_s"))
    count = min(int(np.median(period) / readings.resolution_s), _MOST_PHASES)
    if count < _LEAST_PHASES:
        return None
    # Each step of phase is read at several moments, so that a fast log's noise averages out.
    fine = count * math.ceil(period.max() / readings.interval_s / count)
    times = start + period * (np.arange(fine) + 0.5) / fine
    table: dict[str, Any] = {"phase": (np.arange(count) + 0.5) / count}
    for name in CYCLIC:
        values = mean(readings.at(name, times)[0].reshape(len(whole), count, -1), axis=2)
        table[name], table[f"{name}_u"] = mean(values), _across(values - mean(values, 1)[:, None])
        table["cycles"] = np.maximum(table.get("cycles", 0), np.isfinite(values).sum(0))
    return pd.DataFrame(table)


def _across(values: Floats) -> Floats:
    """Return the standard error of each column's mean; NaN if it has under two values."""
    return pd.DataFrame(values).sem().to_numpy(float)


def latent_flux(
    departures: pd.DataFrame, duration_s: float, heater: Heater, state: FluidState
) -> tuple[float, float]:
    """Return the heat flux that left as the departing bubbles' vapour, and its uncertainty."""
    size, size_u = (
        departures[f"volume_diameter_mm{end}"].fillna(departures[f"diameter_mm{end}"]).to_numpy()
        for end in ("", "_u")
    )
    volumes = math.pi / 6 * (size / 1e3) ** 3
    if not np.isfinite(volumes).any():
        return math.nan, math.nan
    per_volume = state.vapour_density_kg_m3 * state.latent_heat_j_kg / duration_s / _area(heater)
    # Bubbles come by chance, and an error in the outline or the scale is common to them all.
    u = math.hypot(np.nansum(volumes**2) ** 0.5, np.nansum(3 * volumes * size_u / size))
    return float(np.nansum(volumes)) * per_volume, u * per_volume


def _area(heater: Heater) -> float:
    if heater.area_mm2 or not heater.diameter_mm:
        return (heater.area_mm2 or math.nan) / 1e6
    return math.pi * heater.diameter_mm * (heater.length_mm or heater.diameter_mm / 4) / 1e6
