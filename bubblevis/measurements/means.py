"""Means with counts and uncertainties, and their conversion to millimetres."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri, stdtrit

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Numbers = NDArray[np.number[Any]] | float
#: Arrays of one length, by name.
Columns = dict[str, Any]

#: The standard uncertainty, in frames, of a moment and of the time between two.
MOMENT_U, DURATION_U = math.sqrt(1 / 12), math.sqrt(1 / 6)
#: Neighbouring frames are alike, so the uncertainty of a mean over frames comes from this many
#: blocks of them.
_BLOCKS = 8


def ratio(top: Numbers, bottom: Numbers) -> Floats:
    """Divide, with NaN where the divisor is not above zero."""
    return np.asarray(top / np.where(np.asarray(bottom) > 0, bottom, np.nan), np.float64)


def student_factor(count: Floats) -> Floats:
    """Student's factor over the normal one, so that 1.96 u covers 95 % at any count."""
    return np.asarray(stdtrit(np.where(count > 1, count - 1, np.nan), 0.975) / ndtri(0.975))


class Groups:
    """Rows sorted into ``size`` groups; a row whose index is negative is in none."""

    def __init__(self, index: NDArray[np.intp], size: int) -> None:
        self.index, self.size = np.where(index < 0, size, index), size

    @classmethod
    def whole(cls, rows: int) -> Groups:
        """One group of all rows."""
        return cls(np.zeros(rows, np.intp), 1)

    def total(self, values: ArrayLike) -> Floats:
        """Each group's sum of the known values."""
        weights = np.nan_to_num(np.asarray(values, float))
        return np.bincount(self.index, weights, self.size + 1)[:-1].astype(float)

    def spread(self, values: Floats) -> Floats:
        """Each row's group's value."""
        return np.append(values, np.nan)[self.index]

    def moments(self, values: NDArray[np.floating[Any]]) -> tuple[Floats, Floats, Floats]:
        """Each group's count, mean and sample variance."""
        count = self.total(~np.isnan(values))
        mean = ratio(self.total(values), count)
        return count, mean, ratio(self.total((values - self.spread(mean)) ** 2), count - 1)

    def mean(
        self, stem: str, unit: str, values: Floats, own_u: Numbers = 0.0, shared_u: Numbers = 0.0
    ) -> Columns:
        """The columns of a mean. It is never surer than the values' own uncertainties allow.

        ``shared_u`` is the part of ``own_u`` by which all values err alike.
        """
        count, mean, variance = self.moments(values)
        own, shared = (np.where(np.isnan(values), 0, u) for u in (own_u, shared_u))
        floor = ratio(self.total((own**2 - shared**2).clip(0)), count)
        u = np.sqrt(ratio(np.maximum(variance * student_factor(count) ** 2, floor), count))
        u = np.hypot(u, ratio(self.total(shared), count))
        name = f"{stem}_{unit}" if unit else stem
        return {name: mean, f"{name}_u": u, f"{stem}_n": count.astype(np.int64)}


def mean_over_frames(stem: str, unit: str, values: Floats) -> Columns:
    """The mean of a value in each frame, as columns of one row."""
    count = min(_BLOCKS, len(values))
    blocks = np.array([part.mean() for part in np.array_split(values, count or 1) if len(part)])
    return Groups.whole(count).mean(stem, unit, blocks) | {
        f"{stem}_{unit}" if unit else stem: np.array([values.mean() if count else np.nan]),
        f"{stem}_n": np.array([len(values)]),
    }


def json_number(value: ArrayLike) -> float | int | None:
    """Return a number, or a column of one row, as the summary holds it: None if it is unknown."""
    number: float | int = np.asarray(value).item()
    return number if math.isfinite(number) else None


def frequency_columns(period: Columns, stem: str = "departure") -> Columns:
    """From the columns of a mean period, those of 1 over it."""
    frequency = ratio(1.0, period["period_s"])
    return {
        f"{stem}_frequency_hz": frequency,
        f"{stem}_frequency_hz_u": period["period_s_u"] * frequency**2,
        f"{stem}_frequency_n": period["period_n"],
    }


def with_millimetres(
    columns: Columns, wanted: dict[str, str], px_per_mm: float | None, px_per_mm_u: float
) -> Columns:
    """Add each wanted mm column from its px twin. The scale's error enters here, once."""
    scale, added = px_per_mm or math.nan, {}
    for name in wanted:
        twin = name.replace("_mm", "_px")
        if twin != name:
            power = 3 if "_mm3" in name else 1
            added[name] = np.asarray(columns[twin], float) / scale**power
            if name.endswith("_u"):
                added[name] = np.hypot(added[name], added[name[:-2]] * power * px_per_mm_u / scale)
    return columns | added
