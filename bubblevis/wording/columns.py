"""A column for a reader: its name, symbol and unit, and its values as labelled classes."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from .._utils.units import conversion
from ..errors import BubblevisError
from .findings import NAMES

#: The unit that each ending of a column's name stands for. The longest that fits is taken.
_UNITS = {
    **{"_kw_m2": "kW/m²", "_w_m2": "W/m²", "_w_cm2": "W/cm²", "_kpa": "kPa", "_pa": "Pa"},
    **{"_mbar": "mbar", "_bar": "bar", "_mm": "mm", "_um": "µm", "_k": "K", "_c": "°C"},
    **{"_w": "W", "_v": "V", "_s": "s", "_deg": "°", "_hz": "Hz", "_px": "px", "_m": "m"},
    **{"_w_m2k": "W/m²K", "_mm_s": "mm/s", "_px_s": "px/s", "_mm2": "mm²", "_px2": "px²"},
    **{"_per_cm2": "1/cm²", "_per_mm": "1/mm", "_per_px": "1/px", "_k_m": "K/m", "_w_mk": "W/mK"},
}
#: By stem, the names that differ from the report's, with their symbols.
_SYMBOLS = {
    "heat_flux": ("Heat flux", "q″"),
    "superheat": ("Wall superheat", "ΔT"),
    "htc": ("Heat transfer coefficient", "h"),
    "pressure": ("Pressure", "p"),
    "time": ("Time", "t"),
    "age": ("Time from birth", "t"),
    "diameter": ("Departure diameter", "D"),
    "departure_frequency": ("Departure frequency", "f"),
    "departure_rate": ("Surface's departure rate", "r"),
    "active_sites": ("Active sites", "N"),
    "site_density": ("Active-site density", "n"),
    "cycle_period": ("Cycle period", "τ"),
    "main_diameter": ("Main class's diameter", "D"),
    "main_departure_frequency": ("Main class's frequency", "f"),
    "x": ("x", ""),
    "y": ("y", ""),
}
#: Measured values within this ratio of each other are taken for one setting.
ONE_SETTING = 1.1
#: Numbers with more values than this are put in classes. If they do not cluster, in so many.
MOST_VALUES, _CLASSES = 12, 5


def stem_and_unit(column: str) -> tuple[str, str]:
    """Part ``heat_flux_w_m2`` into ``heat_flux`` and W/m²."""
    end = max((end for end in _UNITS if column.endswith(end)), key=len, default="")
    return column.removesuffix(end), _UNITS.get(end, "")


def name_and_symbol(column: str) -> tuple[str, str]:
    """Return what an axis calls a column."""
    stem = stem_and_unit(column)[0]
    return _SYMBOLS.get(stem) or (NAMES.get(stem) or stem.replace("_", " ").capitalize(), "")


def heading(name: str) -> str:
    """Return a condition's name for a reader: level_mm is "level (mm)"."""
    stem, unit = stem_and_unit(name)
    return stem.replace("_", " ") + f" ({unit})" * bool(unit)


def label(name: str, value: Any) -> str:
    """Return a condition with its value: "level 5 mm"."""
    stem, unit = stem_and_unit(name)
    words = stem.replace("_", " ")
    if value is None:
        return f"no {words}"
    return f"{words} {value if isinstance(value, str) else f'{value:.15g}'} {unit}".strip()


def in_unit(column: str, unit: str) -> tuple[str, float, float]:
    """Return a unit as it is printed, and the factor and the shift that take a column to it."""
    own = stem_and_unit(column)[1]
    pair = [own, unit]
    # What both have above or under the line is the same, and does not matter to the factor.
    for shared, instead in ((r"(?<=[2²])\W*K\)?$", ""), ("/s$", ""), (r"^1?/(?=.*[2²]$)", "W/")):
        if all(re.search(shared, each) for each in pair):
            pair = [re.sub(shared, instead, each) for each in pair]
    found = (100.0, 0.0) if pair == ["", "%"] else conversion(*pair)
    if found is None or (found[1] and own == "K"):  # a column in kelvins is a difference
        has = f"is in {own}" if own else "has no unit"
        raise BubblevisError(f"{column} {has}, and cannot be shown in {unit}: give another unit.")
    return re.sub(r"(?<=m)\^?2", "²", re.sub("^u(?=[ms]$)", "µ", unit)), *found


def levels(column: pd.Series) -> list[tuple[Any, pd.Index]]:
    """Return each value with its rows: numbers ascending, text as it comes, and last None."""
    values = list(column.dropna().unique())
    values = sorted(values) if pd.api.types.is_numeric_dtype(column) else values
    found = [(value, column.index[(column == value).fillna(False)]) for value in values]
    return [*found, (None, column.index[column.isna()])] if column.hasnans else found


def settings_of(measured: pd.Series) -> pd.Series:
    """Replace values that lie close together by their median, to three digits."""
    known = measured[measured > 0].sort_values()
    medians = known.groupby((known / known.shift() > ONE_SETTING).cumsum()).transform("median")
    return medians.map(lambda value: float(f"{value:.3g}")).reindex(measured.index)


def labels(table: pd.DataFrame, names: list[str]) -> pd.Series:
    """Return each row's values of these columns in words, as ordered categories.

    A column of categories holds its words already.
    """
    words, order = pd.Series("", table.index), np.zeros(len(table))
    for name in names:
        texts, places = pd.Series("", table.index), pd.Series(0, table.index)
        for place, (value, rows) in enumerate(classes := _classes(table[name])):
            texts[rows] = value if table[name].dtype == "category" and value else label(name, value)
            places[rows] = place
        words, order = words + ", " + texts, order * len(classes) + places.to_numpy()
    words = words.str.removeprefix(", ")
    ordered = words.iloc[order.argsort(kind="stable")].unique()
    return words.astype(pd.CategoricalDtype(list(ordered), ordered=True))


def _classes(column: pd.Series) -> list[tuple[Any, pd.Index]]:
    """Measured numbers form their settings or, if they have none, ranges."""
    if pd.api.types.is_bool_dtype(column):
        return levels(column.map({True: "yes", False: "no"}))
    if not pd.api.types.is_float_dtype(column) or column.nunique() <= MOST_VALUES:
        return levels(column)
    rounded = settings_of(column)
    if rounded.nunique() <= MOST_VALUES and (rounded / column).dropna().between(0.9, 1.1).all():
        return levels(rounded) if rounded.count() == column.count() else _ranges(column)
    return _ranges(column)


def _ranges(column: pd.Series) -> list[tuple[Any, pd.Index]]:
    ranges = levels(pd.qcut(column, _CLASSES, labels=False, duplicates="drop"))
    return [
        (None if k is None else f"{column[rows].min():.4g} to {column[rows].max():.4g}", rows)
        for k, rows in ranges
    ]
