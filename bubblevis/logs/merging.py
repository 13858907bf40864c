"""Channels that each have their own times, on one axis."""

from __future__ import annotations

import numpy as np

from . import names
from .limits import check_shape
from .sensor_faults import mask_faults
from .table import Column, Floats

#: A gap of so many of a channel's usual steps is a pause, and not a few lost samples.
_PAUSE_STEPS = 5


def merge(series: list[tuple[Floats, Column]], warnings: list[str]) -> tuple[Floats, list[Column]]:
    """Return the times of the longest channel, extended by those of the others beyond its ends."""
    base = max((time for time, _ in series), key=len)
    columns = [column for _, column in series]
    check_shape(len(base), len(series))
    if all(np.array_equal(time, base[: len(time)], equal_nan=True) for time, _ in series):
        for column in columns:
            gap = len(base) - len(column.numbers)
            column.values = np.pad(column.numbers, (0, gap), constant_values=np.nan)
        return base, columns
    mask_faults(columns, warnings)  # before a code can be averaged with a reading
    ordered = []
    for time, column in series:
        rows = np.flatnonzero(np.isfinite(time))
        rows = rows[np.argsort(time[rows], kind="stable")]
        ordered.append((time[rows], column.numbers[rows]))
        column.faults = 0
    base = max((time for time, _ in ordered), key=len)
    for time, _ in ordered:
        if len(time):
            slack = _step(base) / 2
            before, after = time[time < base[0] - slack], time[time > base[-1] + slack]
            base = np.concatenate([before, base, after])
    check_shape(len(base), len(series))
    moved = []
    for (time, values), column in zip(ordered, columns, strict=True):
        column.values = _resampled(base, time, values)
        if not np.isin(base[np.isfinite(column.values)].round(7), time.round(7)).all():
            moved.append(column.name)
    if moved:
        warnings.append(
            f"Sampled at other times than the fastest channel, and interpolated to its times: "
            f"{names.listed(moved, 8)}."
        )
    return base, columns


def _step(time: Floats) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else 0.0


def _resampled(base: Floats, time: Floats, values: Floats) -> Floats:
    """Interpolate, but neither beyond the channel's ends nor across a pause in it."""
    if not len(time):
        return np.full(len(base), np.nan)
    result = np.interp(base, time, values)
    after = np.searchsorted(time, base).clip(max=len(time) - 1)
    before = (after - 1).clip(min=0)
    nearest = np.minimum(np.abs(base - time[before]), np.abs(base - time[after]))
    outside = (
        (base < time[0])
        | (base > time[-1])
        | (time[after] - time[before] > _PAUSE_STEPS * _step(time))
    )
    result[outside & (nearest > _step(base) / 2)] = np.nan
    return np.asarray(result)
