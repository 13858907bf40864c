"""Someone's table of points, in the columns and units of a figure."""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from ..errors import BubblevisError
from ..logs import read_table
from ..wording.columns import in_unit, stem_and_unit
from .overlay import IN_SI
from .points import read_points

_LABELS = ("label", "source", "author", "reference", "series")


def published(path: Path, x: str, y: str) -> pd.DataFrame:
    """Return the two columns, their uncertainties if there are any, and a ``label``, or None."""
    table = read_table(path)
    found = pd.DataFrame({name: _column(path, table, name) for name in (x, y)})
    for name in (f"{each}_u" for each in (x, y) if f"{each}_u" in table):
        found[name] = pd.to_numeric(table[name], errors="coerce")
    labels = [name for name in table if str(name).lower() in _LABELS]
    found["label"] = table[labels[0]].map(str, na_action="ignore") if labels else None
    if (found := found.dropna(subset=[x, y])).empty:
        raise BubblevisError(f"No row of {path} has both {x} and {y}: check its columns.")
    return found


def _column(path: Path, table: pd.DataFrame, column: str) -> pd.Series:
    """Find it by its own name, in any unit, or else by a usual symbol, as in ``q [kW/m2]``."""
    stem = stem_and_unit(column)[0]
    for heading in table.columns:
        name, unit = stem_and_unit(re.sub(r"\W+", "_", str(heading).lower()).strip("_"))
        unit = table.attrs["units"].get(heading) or unit
        if name == stem and table[heading].dtype.kind in "fiu":
            try:
                _, factor, shift = in_unit(column, unit)
            except BubblevisError:
                continue
            return (table[heading] - shift) / factor
    key, factor = IN_SI.get(column.removeprefix("main_"), ("", 1.0))
    if key in (known := read_points(path).columns if key else {}):
        return pd.Series(known[key] / factor)
    raise BubblevisError(
        f"{path} has no column of numbers for {column}, only {', '.join(table.columns)}: give one "
        "that heading, or put its unit in brackets."
    )
