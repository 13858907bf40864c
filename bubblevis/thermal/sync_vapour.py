"""What the bubbles add to synchronisation: the offset by correlation, and the sensor's lag."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ..config import Sync
from .series import Floats
from .sync import Synchrony
from .sync_dips import CHANCE, LEAST_STEPS, Match, match_dips

#: Unrelated boiling of the same rhythm can pass the test of significance, but not by this much.
_SURE_CHANCE = 1e-4
_CURE = "so the log was not synchronised. Use a trigger, or give [sync] offset_s."


def with_vapour(
    known: Synchrony,
    sync: Sync,
    signal: pd.DataFrame,
    departures: pd.DataFrame,
    frames: pd.DataFrame,
    fps: float,
) -> Synchrony:
    """Complete a synchrony from the dips in ``signal``, which has ``time_s`` and ``value``."""
    first, duration = float(frames["time_s"].iloc[0]), len(frames) / fps

    def match(low: float, high: float) -> Match | None:
        time, values = (signal[name].to_numpy(float) for name in ("time_s", "value"))
        made = _production(departures, frames, fps)
        bounds = (low + first, high + first)
        return match_dips(time, values, made, fps, lag_s=sync.lag_s, between_s=bounds)

    if known.method == "correlation":
        reach = math.inf if sync.offset_s is None else 3 * (sync.offset_s_u or duration)
        found = match((sync.offset_s or 0.0) - reach, (sync.offset_s or 0.0) + reach)
        if found is None or not found.is_sure:
            return replace(known, warnings=[_refusal(found, first)])
        # It is not known just when in its growth a bubble draws its heat.
        growth = departures["growth_s"].dropna()
        u = math.hypot(found.start_s_u, growth.median() / math.sqrt(12) if len(growth) else 0)
        return Synchrony(
            "correlation",
            found.start_s - first,
            u,
            found.lag_s,
            found.lag_s_u if sync.lag_s is None else None,
            found.correlation,
            [_weak_match(found)] * (found.chance > _SURE_CHANCE),
        )
    if sync.lag_s is not None or known.offset_s is None or known.method == "clock":
        return replace(known, lag_s=sync.lag_s)
    found = match(known.offset_s, known.offset_s + duration / 4)
    if found is None or not found.is_sure:
        return known
    return replace(
        known,
        lag_s=max(found.start_s - first - known.offset_s + found.lag_s, 0.0),
        lag_s_u=math.hypot(found.response_s_u, known.offset_s_u or 0.0),
        correlation=found.correlation,
    )


def _production(departures: pd.DataFrame, frames: pd.DataFrame, fps: float) -> list[Floats]:
    """Return three measures of the vapour made in each frame.

    A sensor may feel the volume of all bubbles, or the many small ones near it; and where single
    bubbles cannot be told apart, there is only the vapour in view.
    """
    end = departures["frame"].to_numpy(int).clip(1, len(frames))
    growth = departures["growth_s"].fillna(departures["growth_s"].dropna().mean()).fillna(0) * fps
    start = (end - growth.to_numpy().round().clip(1)).clip(0).astype(int)

    def spread(amounts: Floats) -> Floats:
        rate, size = np.nan_to_num(amounts) / (end - start), len(frames) + 1
        changes = np.bincount(start, rate, size) - np.bincount(end, rate, size)
        return np.cumsum(changes, dtype=float)[:-1]

    volumes = departures["diameter_px"].to_numpy(float) ** 3
    in_view = np.nan_to_num(frames["vapour_fraction"].to_numpy(float))
    return [spread(volumes), spread(np.ones(len(end))), in_view]


def _refusal(found: Match | None, first: float) -> str:
    if found is None:
        return (
            f"Correlation needs {LEAST_STEPS} log samples or more during the video, and both "
            f"vapour and temperature that vary. They were not there, {_CURE}"
        )
    best = f"an offset of {found.start_s - first:.2f} s (r = {found.correlation:.2f})"
    if found.chance >= CHANCE or found.rival_s is None:
        return f"The correlation's highest peak, at {best}, is not significant, {_CURE}"
    return (
        f"The correlation's peak at {best} is not significantly above another at "
        f"{found.rival_s - first:.2f} s, {_CURE}"
    )


def _weak_match(found: Match) -> str:
    return (
        f"The correlation that gave the offset (r = {found.correlation:.2f}) is only just "
        "significant. Check in the report that the dips follow the bubbles."
    )
