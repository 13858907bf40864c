"""What a figure shows, apart from how it is drawn."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

#: Okabe and Ito's colours, which hold for colour-blind readers; and that of text.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00")
INK = "#1c2430"
#: The colour that is the sum of stacked bars.
TOTAL = "Sum"
#: The roles that tell curves apart, which are columns of a figure's data.
PANEL, COLOUR, MARKER, CURVE, MODEL, BRANCH = (
    "panel",
    "colour",
    "marker",
    "curve",
    "model",
    "branch",
)


@dataclass(frozen=True)
class Axis:
    """The column that an axis shows, and the name, symbol and unit of its title."""

    column: str
    name: str
    symbol: str = ""
    unit: str = ""
    #: From the column's unit to this one.
    factor: float = 1.0
    #: Whether it is logarithmic, if its values are positive. None leaves that to their range.
    log: bool | None = None

    @property
    def title(self) -> str:
        words = ", ".join(filter(None, (self.name, self.symbol)))
        return f"{words} ({self.unit})" if self.unit else words


FLUX = Axis("heat_flux_w_m2", "Heat flux", "q″", "kW/m²", 1e-3, log=True)
SUPERHEAT = Axis("superheat_k", "Wall superheat", "ΔT", "K", log=True)
HTC = Axis("htc_w_m2k", "Heat transfer coefficient", "h", "kW/m²K", 1e-3, log=True)
TIME = Axis("time_s", "Time", "t", "s", log=False)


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
    #: Rows of the correlations' lines, with their model, panel and colour.
    lines: pd.DataFrame = field(default_factory=pd.DataFrame)
    caption: str = ""
    #: Markers joined by a line, markers alone, a line alone, or bars about their x. With ``models``
    #: the axes also reach the lines. A ``map`` is of a picture. ``stacked`` piles up the colours
    #: before TOTAL, and marks the others.
    style: Literal["curve", "points", "line", "bars", "models", "map", "stacked"] = "curve"


def with_roles(data: pd.DataFrame, colour: Iterable[str] | None = None) -> pd.DataFrame:
    """Return rows as one panel, with a curve for each of their ``colour`` labels."""
    names = [""] * len(data) if colour is None else list(colour)
    labels = pd.Categorical(names, list(dict.fromkeys(names)), ordered=True)
    plain = pd.Categorical([""] * len(data), [""], ordered=True)
    return data.assign(**{PANEL: plain, COLOUR: labels, MARKER: plain, CURVE: labels})


def columns_of(table: pd.DataFrame, *axes: Axis) -> list[str]:
    """Return the axes' columns, with those of their uncertainties that a table has."""
    return [name for axis in axes for name in (axis.column, f"{axis.column}_u") if name in table]


def worth_drawing(figures: Iterable[Figure]) -> dict[str, Figure]:
    """Return figures by name, less any of one point or none."""
    return {figure.name: figure for figure in figures if len(figure.data) > 1}
