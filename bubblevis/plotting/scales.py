"""The limits and the ticks of an axis."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from .figure import Axis

Kind = Literal["linear", "log", "count"]
#: Unless it is told otherwise, an axis whose values span this factor is logarithmic.
_LOGARITHMIC = 4
#: An axis reaches this share of the values' range beyond them, and up to the second for their bars.
_MARGIN, _MOST_MARGIN = 0.05, 0.5
#: On a logarithmic axis, the least span of the values and of the whole axis, as natural logarithms.
#: Points that hardly differ then do not look far apart.
_LEAST_LOG_SPAN, _LEAST_LOG_AXIS = 0.3, 0.35


def limits_of(
    data: pd.DataFrame, axis: Axis, *, from_zero: bool = False
) -> tuple[Kind, float, float]:
    """Return the kind of scale for an axis's values, and its ends."""
    data = data.dropna(subset=axis.column)
    values, u = axis.shown(data), axis.uncertainty(data)
    wide = values.max() >= _LOGARITHMIC * values.min()
    counts = not axis.unit and bool((values == values.round()).all())
    log = values.min() > 0 and (wide and not counts if axis.log is None else axis.log)
    scale: Callable[[float], float] = np.log if log else float
    low, high = scale(values.min()), scale(values.max())
    span = max(high - low, _LEAST_LOG_SPAN if log else 0.1 * abs(high) if high == low else 0) or 1.0
    least, most = np.maximum(values - u, 1e-300 if log else -np.inf).min(), (values + u).max()
    low = 0 if from_zero else max(scale(least), low - _MOST_MARGIN * span) - _MARGIN * span
    high = min(scale(most), high + _MOST_MARGIN * span) + _MARGIN * span
    if log:
        spare = max(_LEAST_LOG_AXIS - (high - low), 0) / 2
        return "log", float(np.exp(low - spare)), float(np.exp(high + spare))
    return "count" if counts else "linear", float(low), float(high)


def set_scale(axes: Axes, name: Literal["x", "y"], kind: Kind, low: float, high: float) -> None:
    """Set an axis, with minor ticks and labels that are plain numbers."""
    axis = getattr(axes, f"{name}axis")
    axes.set(**{f"{name}scale": "log" if kind == "log" else "linear", f"{name}lim": (low, high)})
    if kind == "count":
        axis.set_major_locator(ticker.MaxNLocator(5, integer=True, min_n_ticks=1))
    elif kind == "linear" or high < 3 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        fine = ticker.MaxNLocator(25, steps=[1, 2, 5, 10])
        axis.set_minor_locator(fine if kind == "log" else ticker.AutoMinorLocator())
    else:
        steps = (1, 2, 3, 5) if high < 12 * low else (1, 2, 5) if high < 200 * low else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_minor_locator(ticker.LogLocator(subs=range(1, 10), numticks=100))
    axis.set_major_formatter(lambda value, _: f"{round(value, 12) + 0:.10g}".replace("-", "−"))
    axis.set_minor_formatter(ticker.NullFormatter())
