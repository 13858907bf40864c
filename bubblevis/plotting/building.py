"""From a request and a table to a figure: its rows, its axes and the role of each condition."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import BubblevisError
from ..wording.columns import MOST_VALUES, in_unit, labels, name_and_symbol, stem_and_unit
from .figure import COLOUR, CURVE, FLUX, HEAT, MARKER, PANEL, PREDICTED, SUPERHEAT, Axis, Figure
from .overlays import with_overlays
from .request import Request, Shelf, Table, nearest

_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
#: So many curves fit in one panel, and a line is drawn in at most so many means.
_MOST_CURVES, _MOST_MEANS = 6, 2000
#: A measured number passes a filter within this share, if none is equal.
_NEARLY = 0.05


def figures_of(shelf: Shelf, requests: Mapping[str, Request]) -> Iterator[Figure]:
    """Yield the figure of each request that can be met."""
    for name, request in requests.items():
        with suppress(BubblevisError):
            yield build(shelf, name, request)


def build(shelf: Shelf, name: str, request: Request) -> Figure:
    """Return a figure. Each ``y`` after the first gives one more, under it."""
    table = _table_for(shelf, request)
    rows = table.rows.index
    for condition in request.where:
        rows = rows[_passes(table, condition)[rows].to_numpy(bool)]
    parts = [
        _figure(name, table, rows, request, y, "".join(request.y_unit[k : k + 1]))
        for k, y in enumerate(request.y or [""])
    ]
    return replace(parts[0], below=tuple(parts[1:]))


def _table_for(shelf: Shelf, request: Request) -> Table:
    """The one that is named, or else the first that has all the columns."""
    if request.table and request.table not in shelf.tables:
        raise BubblevisError(f"There is no table {request.table}: give {', '.join(shelf.tables)}.")
    names = [request.x, *request.y, request.colour, request.marker, request.panel]
    names += [_parted(each)[0] for each in request.where]
    names, known = [name for name in names if name not in ("", "none", PREDICTED)], []
    for make in [shelf.tables[request.table]] if request.table else shelf.tables.values():
        if {*names} <= {*(table := make()).columns}:
            return table
        known += table.columns
    for name in (name for name in names if name not in known):
        raise BubblevisError(f"There is no column {name}: {nearest(name, [*dict.fromkeys(known)])}")
    raise BubblevisError(f"No one table has all of {', '.join(names)}: choose other columns.")


def _parted(condition: str) -> tuple[str, ...]:
    if not (found := re.fullmatch(r"\s*(.+?)\s*(!=|[<>=]=?)\s*(.*?)\s*", condition)):
        raise BubblevisError(f"The filter {condition} cannot be read: write COLUMN=VALUE.")
    return found.groups()


def _passes(table: Table, condition: str) -> pd.Series:
    name, sign, text = _parted(condition)
    column = (table.conditions if name in table.conditions else table.rows)[name]
    if column.dtype.kind not in "fiu" and sign not in _TESTS:
        words = [each.strip().casefold() for each in (text, *text.split(","))]
        return column.astype(str).str.casefold().isin(words) != (sign == "!=")
    try:
        values, numbers = column.astype(float), np.array(text.split(","), float)
    except ValueError:
        raise BubblevisError(f"The filter {condition} needs numbers on both sides.") from None
    if sign in _TESTS:
        return pd.Series(_TESTS[sign](values, numbers[0]))
    set_by_user = name in table.conditions or column.dtype.kind != "f" or values.isin(numbers).any()
    near = np.isclose(values.to_numpy()[:, None], numbers, 1e-9 if set_by_user else _NEARLY, 0)
    return pd.Series(near.any(axis=1) != (sign == "!="), column.index)


def _axis(table: Table, column: str, unit: str, scale: str) -> Axis:
    name, symbol = name_and_symbol(column)
    own = stem_and_unit(column)[1]
    usual = f"k{own}" if own.startswith("W/m²") else "%" if column.endswith("_fraction") else own
    log = (column in HEAT or None) if table.style == "curve" else False
    log = scale == "log" if scale else log
    shown = in_unit(column, unit or usual)
    return Axis(column, table.names.get(column, name), symbol, *shown, log)


def _figure(name: str, table: Table, rows: pd.Index, asked: Request, y: str, unit: str) -> Figure:
    x = _axis(table, asked.x, asked.x_unit, asked.x_scale)
    columns = [each for each in dict.fromkeys((asked.x, y)) if each not in ("", PREDICTED)]
    stated = table.conditions[[name for name in columns if name not in table.rows]]
    values = table.rows.join(stated).loc[rows]
    ends = ("", "_u") if asked.error_bars and y else ("",)
    kept = [*table.keys, *(c + end for c in columns for end in ends), *table.beside.get(y, ())]
    data = values[[each for each in dict.fromkeys(kept) if each in values]]
    data = data.replace([np.inf, -np.inf], np.nan).dropna(subset=columns)
    for column, scale in ((asked.x, asked.x_scale), (y, asked.y_scale)):
        if column in data and data[column].dtype.kind not in "fiu":
            if len(data) and (column == y or y in ("", PREDICTED) or asked.fit or asked.data):
                raise BubblevisError(
                    f"{column} holds text: give it as the colour, marker or panel."
                )
        elif column in data and scale == "log":
            data = data[data[column] > 0]
    if len(data) < 2:
        cure = f"loosen {', '.join(asked.where)}" if asked.where else "choose other columns"
        cause = f"under two rows have {' and '.join(columns)}"
        raise BubblevisError(f"These results have no figure {name!r}, since {cause}: {cure}.")
    along = FLUX if asked.x == SUPERHEAT else asked.x
    stepped = along in (*table.steps, *table.series) and y != PREDICTED
    usual = table.style if stepped or table.style == "line" else "points"
    style = (asked.style or usual) if y else "bars"
    steps = table.steps.get(along, [along]) if stepped else table.steps.get(FLUX, []) * bool(y)
    data = data.join(_roles(table, rows, asked, steps, marked=style not in ("line", "bars")))
    data[PANEL] = data[PANEL].cat.remove_unused_categories()
    if y == PREDICTED:
        up = _axis(table, asked.x, unit or asked.x_unit, asked.y_scale)
    else:
        up = _axis(table, y, unit, asked.y_scale)
    against = "against" if data[x.column].dtype.kind in "fiu" else "by"
    title = f"{up.name} {against} {x.name.lower()}"
    if style == "bars":
        data, x, title = _counted(data, x), replace(x, log=False), f"{x.name}: a histogram"
        up = Axis("count", table.names.get("count", "Count"), "N", log=False)
    elif style == "line" and data.groupby(CURVE, observed=True).size().max() > _MOST_MEANS:
        data = _means(data.sort_values(asked.x))
    caption = asked.caption
    if rough := len(data.index.intersection(list(table.rough.get(y, ())))):
        caption += f" {rough} of the {len(data)} points are means of few values."
    figure = Figure(name, asked.title or title, x, up, data, caption=caption.strip(), style=style)
    return with_overlays(figure, table, asked, parity=y == PREDICTED)


def _roles(
    table: Table, rows: pd.Index, asked: Request, stepped: list[str], *, marked: bool
) -> pd.DataFrame:
    """Give each condition that varies a role, so that no two series look alike.

    A curve joins the points that differ only along the axis. Roles are dealt before points with
    no value are left out, so that a condition looks the same in every figure.
    """
    chosen = {PANEL: asked.panel, COLOUR: asked.colour, MARKER: asked.marker}
    roles = {role: [name] * (name not in ("", "none")) for role, name in chosen.items()}
    given = [name for names in roles.values() for name in names]
    own = table.rows[[name for name in dict.fromkeys(given) if name not in table.conditions]]
    known = own.join(table.conditions).loc[rows]
    rest: list[str] = []
    for name in (each for each in table.series if each not in stepped + given):
        kinds = known.assign(_=0)[["_", *dict.fromkeys(given + rest), name]].drop_duplicates()
        rest += [name] * bool(kinds.iloc[:, :-1].duplicated().any())  # it tells some apart
    curve, first = given + rest, [] if given else [n for n in rest if n in table.asked] or rest
    rest = [name for name in rest if name not in first]
    may_part = not asked.panel and len(asked.y) < 2
    crowded = len(first) > 1 and len(known[first].drop_duplicates()) > _MOST_CURVES
    if may_part and crowded and known[first[0]].nunique() <= MOST_VALUES:
        roles[PANEL] = [first.pop(0)]
    if not table.asked:  # the correlations depend on pressure, and take its colour
        first.sort(key=lambda name: not any(name in each for each in table.steps.values()))
    if not asked.colour and (first or rest):
        roles[COLOUR] = [(first or rest).pop(0)]
    roles[MARKER] += first
    if may_part and rest and not roles[PANEL] and (roles[MARKER] or rest[1:]):
        roles[PANEL] = [rest.pop(0)] if known[rest[0]].nunique() <= MOST_VALUES else []
    roles[MARKER] += rest
    if not marked:
        roles[COLOUR], roles[MARKER] = roles[COLOUR] + roles[MARKER], []
    return pd.DataFrame({k: labels(known, v) for k, v in (roles | {CURVE: curve}).items()})


def _counted(data: pd.DataFrame, x: Axis) -> pd.DataFrame:
    """A row for each bar of each curve. All have the same edges."""
    if data[x.column].nunique() < 2:
        raise BubblevisError(f"All values of {x.column} are equal: choose another column.")
    values = data[x.column].astype(float)
    edges = np.histogram_bin_edges(values, min(round(len(data) ** 0.5) + 2, 40))
    middles = (edges[1:] + edges[:-1]) / 2
    bars = [
        rows.iloc[[0] * len(middles), -4:].assign(
            **{x.column: middles, "count": np.histogram(values[rows.index], edges)[0]}
        )
        for _, rows in data.groupby(CURVE, observed=True)
    ]
    return pd.concat(bars, ignore_index=True)[[x.column, "count", PANEL, COLOUR, MARKER, CURVE]]


def _means(data: pd.DataFrame) -> pd.DataFrame:
    curves = data.groupby(CURVE, observed=True)
    stretch = curves.cumcount() * _MOST_MEANS // curves[CURVE].transform("size")
    ways = {name: "mean" if kind.kind == "f" else "first" for name, kind in data.dtypes.items()}
    return data.groupby([data[CURVE].cat.codes, stretch]).agg(ways).reset_index(drop=True)
