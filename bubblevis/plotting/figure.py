"""What a figure shows, apart from how it is drawn."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

#: Okabe and Ito's colours, which hold for colour-blind readers; and that of text.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00")
INK = "#1c2430"
#: The colour that is the sum of stacked bars.
TOTAL = "Sum"
#: The roles that tell curves apart, which are columns of a figure's data.
PANEL, COLOUR, MARKER, CURVE = "panel", "colour", "marker", "curve"
#: Its other columns: the model of a line, the branch of a point and the source of another's.
MODEL, BRANCH, SOURCE, PREDICTED = "model", "branch", "source", "predicted"
FLUX, SUPERHEAT, HTC = HEAT = "heat_flux_w_m2", "superheat_k", "htc_w_m2k"


@dataclass(frozen=True)
class Axis:
    """The column that an axis shows, and the name, symbol and unit of its title."""

    column: str
    name: str
    symbol: str = ""
    unit: str = ""
    #: From the column's unit to this one.
    factor: float = 1.0
    shift: float = 0.0
    #: Whether it is logarithmic, if its values are positive. None leaves that to their range.
    log: bool | None = None

    @property
    def title(self) -> str:
        words = ", ".join(filter(None, (self.name, self.symbol)))
        return f"{words} ({self.unit})" if self.unit else words

    def shown(self, rows: pd.DataFrame) -> Any:
        """Return its values, in its unit."""
        return rows[self.column].to_numpy(float) * self.factor + self.shift

    def uncertainty(self, rows: pd.DataFrame) -> Any:
        """Return their uncertainties, with 0 where there is none."""
        u = rows.get(f"{self.column}_u", pd.Series(0.0, rows.index))
        return np.nan_to_num(u.to_numpy(float)) * self.factor


@dataclass(frozen=True)
class Figure:
    """The data and the axes of one figure. ``name`` is that of its files."""

    name: str
    title: str
    #: Its column holds text if the figure is of categories.
    x: Axis
    y: Axis
    #: A row for each point, with its panel, colour, marker and curve as ordered categories.
    data: pd.DataFrame
    #: Rows of lines, with their model, panel, colour and curve. The axes may ``reach`` them.
    lines: pd.DataFrame = field(default_factory=pd.DataFrame)
    reach: bool = False
    #: Rows of other people's points, with their source.
    others: pd.DataFrame = field(default_factory=pd.DataFrame)
    caption: str = ""
    #: A ``curve`` of joined markers, ``points``, a ``line``, or ``bars`` about their x. ``parity``
    #: and a ``map`` have equal axes. ``stacked`` piles up the colours before TOTAL.
    style: str = "curve"
    #: The figures under it, which share its x.
    below: tuple[Figure, ...] = ()

    def table(self) -> pd.DataFrame:
        """Return all that is drawn, for the figure's CSV file."""
        own = self.data.astype({PANEL: str, COLOUR: str}), self.lines, self.others
        return pd.concat([*own, *(each.table() for each in self.below)])
