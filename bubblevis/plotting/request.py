"""What is asked of a figure, and the tables that it can be asked of."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from ..errors import BubblevisError

if TYPE_CHECKING:
    from ..fluids import FluidState

_CHOICES = {
    **dict.fromkeys(("x_scale", "y_scale"), ("linear", "log")),
    "style": ("curve", "points", "line"),
    "fit": ("power", "linear"),
}


@dataclass(frozen=True)
class Request:
    """The options of one figure. docs/figures.md explains them. A preset is one with a name."""

    x: str = ""
    y: tuple[str, ...] = ()
    table: str = ""
    colour: str = ""
    marker: str = ""
    panel: str = ""
    where: tuple[str, ...] = ()
    x_unit: str = ""
    y_unit: tuple[str, ...] = ()
    x_scale: str = ""
    y_scale: str = ""
    style: str = ""
    error_bars: bool = True
    fit: str = ""
    model: tuple[str, ...] = ()
    band: float = 35
    data: tuple[str, ...] = ()
    label: tuple[str, ...] = ()
    title: str = ""
    caption: str = ""

    def changed(self, options: Mapping[str, Any]) -> Request:
        """Return it with a user's options, which are checked. Filters add to its own."""
        new: dict[str, Any] = {}
        for key, value in ((k, v) for k, v in options.items() if v is not None):
            if key not in (keys := [each.name for each in fields(self)]):
                raise BubblevisError(f"A figure has no option {key}: {nearest(key, keys)}")
            kind = type(getattr(Request, key))
            if key == "where" and isinstance(value, Mapping):
                value = [f"{name}={','.join(_texts(each))}" for name, each in value.items()]
            new[key] = _texts(value) if kind is tuple else value
            if not isinstance(new[key], int | float if key == "band" else kind):
                raise BubblevisError(
                    f"A figure's {key} cannot be {value!r}: give one {kind.__name__}."
                )
            if value not in _CHOICES.get(key, [value]):
                raise BubblevisError(f"{key} cannot be {value}: give {' or '.join(_CHOICES[key])}.")
        if not 0 <= new.get("band", 0) < 100:
            raise BubblevisError("A band is in percent, from 0 to under 100.")
        return replace(self, **new | {"where": self.where + new.get("where", ())})


@dataclass(frozen=True)
class Physics:
    """What models need, for the rows of nucleate boiling: the fluid, and the surface in SI."""

    states: Mapping[Any, FluidState] = field(default_factory=dict)
    surface: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: As from ``correlations.rank``.
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Table:
    """Rows to plot. All its parts share their index."""

    rows: pd.DataFrame
    #: The columns that say which row a point is, and those that go with another into the file.
    keys: Sequence[str] = ()
    beside: Mapping[str, Sequence[str]] = field(default_factory=dict)
    style: str = "points"
    #: What was set for each row. ``series`` are the ones that tell curves apart, ``asked`` first.
    conditions: pd.DataFrame = field(default_factory=pd.DataFrame)
    series: Sequence[str] = ()
    asked: Sequence[str] = ()
    #: For a column, the series that merely step through it.
    steps: Mapping[str, list[str]] = field(default_factory=dict)
    #: The names of columns that mean something else here.
    names: Mapping[str, str] = field(default_factory=dict)
    #: For a column, the rows in which it is a mean of few values.
    rough: Mapping[str, Iterable[int]] = field(default_factory=dict)
    physics: Physics = Physics()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.rows.columns, *self.conditions.columns]))


class Plottable(Protocol):
    """What ``analyze``, ``analyze_log`` and ``batch`` return."""

    def _shelf(self) -> Shelf: ...


@dataclass(frozen=True)
class Shelf:
    """The tables of some results, which are read when asked for, and their presets."""

    tables: Mapping[str, Callable[[], Table]]
    #: These are saved with the results. The ``extras`` are drawn only when they are named.
    presets: Mapping[str, Request]
    extras: Mapping[str, Request] = field(default_factory=dict)


def nearest(name: str, known: Sequence[str]) -> str:
    """Return the cure for a name that is not known."""
    name = name.lower().replace(" ", "_")
    near = [each for each in known if each.startswith(name) and not each.endswith("_u")][:3]
    near = list(dict.fromkeys(near + difflib.get_close_matches(name, known, 3)))[:4]
    return f"did you mean {' or '.join(near)}?" if near else f"choose from {', '.join(known[:20])}."


def _texts(value: Any) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple | set) else [value]))
