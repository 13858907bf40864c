"""What is laid over a figure's points: models, fits and other people's data."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import BubblevisError
from .figure import COLOUR, CURVE, FLUX, HEAT, MODEL, PANEL, PREDICTED, SOURCE, Figure
from .request import Request, Table

_BEST, _MOST_MODELS = "best", 5


def with_overlays(figure: Figure, table: Table, asked: Request, *, parity: bool) -> Figure:
    """Return a figure with them. In a ``parity`` figure, the models give the values of y."""
    if figure.style == "bars" and (asked.model or asked.fit or asked.data):
        raise BubblevisError("A histogram takes no model, fit or data: give a y, or leave it out.")
    names = _names(figure, table, asked.model or (_BEST,) * parity)
    if parity:
        return _parity(figure, table, names if asked.model else names[:1], asked.band)
    lines: list[pd.DataFrame] = []
    for name in names:  # one of the best may lack an input here, and is then left out
        with suppress(*[BubblevisError] * (name not in asked.model)):
            lines += _model_lines(figure, table, name)
    caption = "Dashed lines are correlations." * bool(lines)
    fits = list(_fits(figure, asked.fit)) if asked.fit else []
    caption += "".join(f" {each['equation'][0]}." for each in fits)
    others = []
    if asked.data:
        from ..correlations.published import published

        titles = [*asked.label, *(Path(path).stem for path in asked.data[len(asked.label) :])]
        for path, title in zip(asked.data, titles, strict=False):
            rows = published(Path(path), figure.x.column, figure.y.column)
            others.append(rows.assign(**{SOURCE: rows.pop("label").fillna(title)}))
    return replace(
        figure,
        lines=pd.concat(lines + fits or [pd.DataFrame()], ignore_index=True),
        others=pd.concat(others or [pd.DataFrame()], ignore_index=True),
        caption=f"{figure.caption} {caption.strip()}".strip(),
        reach=bool(lines) and (asked.model != (_BEST,) or figure.y.column not in HEAT),
    )


def _names(figure: Figure, table: Table, asked: tuple[str, ...]) -> list[str]:
    names, ranking = [name for name in asked if name != _BEST], table.physics.ranking
    if len(names) > _MOST_MODELS:
        raise BubblevisError(f"A figure can tell {_MOST_MODELS} models apart: give fewer.")
    if names and not figure.data.index.isin(table.physics.states).any():
        raise BubblevisError("A model needs points of nucleate boiling, and a [fluid] in the rig.")
    if _BEST in asked and len(ranking):
        from ..correlations.overlay import quantity_of

        best = ranking.loc[ranking["quantity"] == quantity_of(figure.y.column), "name"]
        names += list(best[: max(3 - figure.data[COLOUR].nunique() // 2, 1)])
    return list(dict.fromkeys(names))[:_MOST_MODELS]


def _predicted(figure: Figure, table: Table, name: str) -> pd.DataFrame:
    """The rows that a model answers for, with its author and its value."""
    from ..correlations.overlay import author_of, predictions

    author, known = author_of(name), table.physics
    data = figure.data[figure.data.index.isin(known.states)]
    rows = table.rows.loc[data.index]
    values = predictions(name, figure.y.column, rows, known.states, known.surface)
    return data.assign(model=author, predicted=values).dropna(subset=PREDICTED)


def _model_lines(figure: Figure, table: Table, name: str) -> Iterator[pd.DataFrame]:
    """A smooth boiling curve for each colour, or else a line through each curve's predictions."""
    from ..correlations.overlay import author_of, boiling_curve

    x, y, known, author = figure.x.column, figure.y.column, table.physics, author_of(name)
    data = figure.data[figure.data.index.isin(known.states)]
    for (panel, colour), rows in data.groupby([PANEL, COLOUR], observed=True):
        keys = {MODEL: author, PANEL: str(panel), COLOUR: str(colour)}
        flux = table.rows[FLUX][rows.index] if {x, y} <= {*HEAT} else pd.Series()
        if (line := boiling_curve(name, flux[flux > 0], known.states, known.surface)) is not None:
            yield line.assign(**keys, curve=str(colour))
            continue
        line = _predicted(replace(figure, data=rows), table, name).sort_values(x)
        line = line[[x, PREDICTED, CURVE]].rename(columns={PREDICTED: y})
        yield line.astype({CURVE: str}).assign(**keys)


def _parity(figure: Figure, table: Table, names: list[str], band: float) -> Figure:
    data = pd.concat([_predicted(figure, table, n) for n in names] or [figure.data[:0]])
    if len(data) < 2:
        raise BubblevisError(f"No model predicts {figure.x.column} here: name one, or a fluid.")
    x, models = figure.x, pd.Categorical(data[MODEL], data[MODEL].unique(), ordered=True)
    if len(names) > 1:  # the models take the colours, whose meaning goes to the markers
        words = (data[COLOUR].astype(str) + ", " + data["marker"].astype(str)).str.strip(", ")
        data = data.assign(colour=models, marker=pd.Categorical(words, words.unique(), True))
        data[CURVE] = pd.Categorical(data[CURVE].astype(str) + ", " + data[MODEL])
    values = data[[x.column, PREDICTED]].to_numpy(float)
    ends = np.linspace(values.min() / 1.1, values.max() * 1.1, 20)
    lines = [
        pd.DataFrame(
            {x.column: ends, PREDICTED: ends * (1 + share / 100), CURVE: str(share)}
        ).assign(model=f"±{band:g} %" if share else "equal", panel=panel, colour=None)
        for share in dict.fromkeys((0, -band, band))
        for panel in data[PANEL].cat.categories
    ]
    within = (np.abs(values[:, 1] / values[:, 0] - 1) <= band / 100).mean()
    what, by = x.symbol or x.name.lower(), f", by {data[MODEL].iloc[0]}" * (len(names) == 1)
    return replace(
        figure,
        title=f"{x.name}: predicted against measured",
        x=replace(x, name=f"Measured {what}", symbol=""),
        y=replace(x, column=PREDICTED, name=f"Predicted {what}{by}", symbol=""),
        data=data.reset_index(drop=True),
        lines=pd.concat(lines, ignore_index=True),
        caption=f"{100 * within:.0f} % of the predictions are within ±{band:g} %.",
        style="parity",
    )


def _fits(figure: Figure, kind: str) -> Iterator[pd.DataFrame]:
    """Least squares for each curve, in the axes' units; for a power law, on logarithms."""
    x, y, power = figure.x, figure.y, kind == "power"
    for curve, rows in figure.data.groupby(CURVE, observed=True):
        points = np.array([axis.shown(rows) for axis in (x, y)])
        points = np.log(points[:, (points > 0).all(axis=0)]) if power else points
        if len(np.unique(points[0])) < 2:
            continue
        slope, start = np.polyfit(points[0], points[1], 1)
        line = np.linspace(points[0].min(), points[0].max(), 20) * [[1], [slope]] + [[0], [start]]
        line, (a, b) = np.exp(line) if power else line, (x.symbol or "x", y.symbol or "y")
        text = f"{np.exp(start):.4g} {a}^{slope:.3g}" if power else f"{slope:.4g} {a} {start:+.4g}"
        keys = {k: str(rows[k].iloc[0]) for k in (PANEL, COLOUR, CURVE)}
        keys |= {MODEL: f"{kind} fit", "equation": f"{curve}: {b} = {text}".removeprefix(": ")}
        ends = {k.column: (v - k.shift) / k.factor for k, v in zip((x, y), line, strict=True)}
        yield pd.DataFrame(ends | keys)
