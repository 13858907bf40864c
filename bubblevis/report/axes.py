"""A chart's axis: its range, its ticks, and where on it a value lies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..wording.numbers import fixed

Floats = NDArray[np.float64]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def floats(values: ArrayLike) -> Floats:
    """Return a number, a list or a column as a flat array."""
    return np.asarray(values, np.float64).ravel()


def nice_step(least: float) -> float:
    """Return the smallest of 1, 2 and 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


@dataclass(frozen=True)
class Axis:
    """An axis from ``low`` to ``high``. ``names`` labels the places 0, 1, 2 and so on."""

    label: str
    low: float
    high: float
    log: bool = False
    whole: bool = False  # ticks only at integers
    names: Sequence[str] = ()

    @classmethod
    def around(
        cls,
        label: str,
        *values: ArrayLike,
        log: bool = False,
        zero: bool = False,
        whole: bool = False,
        margin: float = 0.05,
    ) -> Axis:
        """Fit an axis to whichever values it can show, even if none; ``zero`` takes in 0."""
        data = np.concatenate([*map(floats, values), []])
        data = np.log10(data[data > 0]) if log else data
        data = data[np.isfinite(data)]
        low, high = (float(data.min()), float(data.max())) if len(data) else (0.0, 0.0)
        zero = zero and not log
        if zero:
            low, high = min(low, 0.0), max(high, 0.0)
        pad = (high - low) * margin
        if high - low <= 1e-12 * abs(high):
            pad = 0.5 if log else 1.0 if whole or not high else 0.1 * abs(high)
        low, high = low if zero and low == 0 else low - pad, high + pad
        return cls(label, 10**low, 10**high, True) if log else cls(label, low, high, whole=whole)

    @classmethod
    def of_names(cls, label: str, names: Sequence[str]) -> Axis:
        """Return an axis with one place for each name."""
        return cls(label, -0.5, max(len(names), 1) - 0.5, whole=True, names=names)

    def share(self, values: ArrayLike) -> Floats:
        """Return 0 at ``low`` and 1 at ``high``, and NaN for what cannot be shown."""
        data, low, high = floats(values), self.low, self.high
        data = np.where(np.isfinite(data), data, np.nan)
        if self.log:
            data, low, high = np.log(np.where(data > 0, data, np.nan)), np.log(low), np.log(high)
        return (data - low) / (high - low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Return round values, about so many at most, each with its text."""
        from matplotlib.ticker import LogLocator, MaxNLocator

        (low, high), most = sorted((self.low, self.high)), max(most, 3)
        if self.log:
            per_decade = (most + 1) / math.log10(high / low)
            leads = (1, 2, 5) if per_decade >= 3 else (1, 3) if per_decade >= 2 else (1,)
            values = self._within(LogLocator(subs=leads, numticks=most + 1).tick_values(low, high))
            if len(values) > 1:
                plain = values[0] > 9e-4 and values[-1] < 9e4
                return [(v, f"{v:g}" if plain else _scientific(v)) for v in values]
        steps, fewest = (1, 2, 5, 10), 1 if self.whole else 2
        locator = MaxNLocator(most, steps=steps, integer=self.whole, min_n_ticks=fewest)
        values = self._within(spaced := locator.tick_values(low, high))
        if self.names:
            return [(value, self.names[int(value)]) for value in values]
        size = math.floor(math.log10(max(abs(low), abs(high))))
        power = 0 if -5 < size < 6 else size
        decimals = max(power - math.floor(math.log10(spaced[1] - spaced[0]) + 0.01), 0)
        end = f"×{_power(power)}" if power else ""
        return [(v, fixed(v / 10**power, decimals) + end if v or not end else "0") for v in values]

    def _within(self, values: ArrayLike) -> list[float]:
        """matplotlib's ticks reach beyond the ends."""
        return list(floats(values)[np.abs(self.share(values) - 0.5) < 0.5 + 1e-9].tolist())


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def _scientific(value: float) -> str:
    lead, exponent = map(int, f"{value:.0e}".split("e"))
    return f"{lead}×" * (lead > 1) + _power(exponent)
