"""Figures fit to print: a journal's widths, embedded type, and colour-blind-safe colours."""

from __future__ import annotations

import io
import math
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Paper
from matplotlib.font_manager import get_font_names
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from ..errors import BubblevisError
from .figure import (
    BRANCH,
    COLOUR,
    CURVE,
    INK,
    MARKER,
    MODEL,
    PALETTE,
    PANEL,
    SOURCE,
    TOTAL,
    Figure,
)
from .scales import limits_of, set_scale

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.labelsize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "axes.linewidth": 0.6,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a condition may hold dollar signs
}
#: The first has no Chinese, Japanese or Korean, so those of the systems follow it.
_FONTS = "DejaVu Sans", "Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Noto Sans CJK JP"
_MARKERS = [
    {"marker": shape, "fillstyle": fill, "markerfacecoloralt": "0.8"}
    for fill in ("full", "left", "bottom", "right", "top")
    for shape in "os^DvP<X>h*p"
]
#: Other people's points are black, and open.
_OTHERS = {"color": INK, "linestyle": "", "fillstyle": "none", "markeredgewidth": 0.6}
_DASHES = (5, 2), (1, 1.5), (5, 1.5, 1, 1.5), (2.5, 2.5), (9, 2), (5, 1.5, 1, 1.5, 1, 1.5)
_RISING = {"markeredgecolor": "white", "markeredgewidth": 0.3}
_FALLING = {"markerfacecolor": "white", "markeredgewidth": 0.7, "linestyle": (0, (2, 1))}
_UNJOINED, _BARS = ("points", "parity", "map", "stacked", "bars"), ("bars", "stacked")
COLUMN_IN, PAGE_IN, _KEY_IN, _DPI = 3.5, 7.2, 0.15, 300
_MOST_KEYS, _MOST_TICKS, _NARROW_TICKS, _LONGEST_TEXT = 36, 40, 18, 58
#: More points than this get no error bars, which would hide them.
_MOST_BARS = 400
#: matplotlib's settings are shared by all threads.
_SETTINGS = threading.Lock()


def printed(figure: Figure, kinds: Sequence[str] = ("png", "pdf")) -> tuple[dict[str, bytes], bool]:
    """Return a figure's files by suffix, and whether it is as wide as a page."""
    more: dict[str, dict[str, Any]] = {
        "png": {"pil_kwargs": {"compress_level": 3}},
        "pdf": {"metadata": {"CreationDate": None}},
        "svg": {"metadata": {"Date": None}},
    }
    with journal_style():
        paper, files = compose(figure), {}
        for kind in kinds:
            paper.savefig(buffer := io.BytesIO(), format=kind, dpi=_DPI, **more[kind])
            paper.set_layout_engine("none")  # laying out takes as long as drawing
            files[kind] = buffer.getvalue()
    return files, paper.get_figwidth() > COLUMN_IN


def show(figure: Figure, axes: Axes | Sequence[Axes] | None) -> Axes:
    """Draw a figure on these axes or, with none, on a new figure of pyplot's."""
    if axes is None:
        from matplotlib import pyplot

        with journal_style():
            return compose(figure, pyplot.figure).axes[0]
    grid: list[Axes] = list(np.ravel(np.asarray(axes, object)))
    if len(grid) < (count := len(_panels(figure))):
        raise BubblevisError(f"This figure has {count} panels: give as many axes, or none.")
    with mpl.rc_context({"text.parse_math": False}):
        looks = _fill(grid[:count], figure)
        for each, (part, _) in zip(grid, _panels(figure), strict=False):
            each.set(xlabel=part.x.title, ylabel=part.y.title)
        corners = "upper left", "lower right", "upper right", "lower left", "center right"
        for keys, corner in zip(looks.keys(), corners, strict=False):
            grid[0].add_artist(_legend(grid[0], keys, loc=corner))
    return grid[0]


def _panels(figure: Figure) -> list[tuple[Figure, str]]:
    parts = figure, *figure.below
    return [(part, panel) for panel in figure.data[PANEL].cat.categories for part in parts]


@contextmanager
def journal_style() -> Iterator[None]:
    """The caller's matplotlib settings are neither used nor changed."""
    with _SETTINGS, mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        installed = get_font_names()
        mpl.rcParams["font.family"] = [name for name in _FONTS if name in installed]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def compose(figure: Figure, new: Callable[..., Paper] = Paper) -> Paper:
    """Lay out a figure's panels, under a row of keys for each thing that tells curves apart."""
    data, count = figure.data, len(panels := _panels(figure))
    across = 1 if figure.below else 2 if count == 4 else min(count, 3)
    down = math.ceil(count / across)
    categories = data[figure.x.column].dtype.kind not in "fiu"
    wide = across > 1 or (categories and data[figure.x.column].nunique() > _NARROW_TICKS)
    width, height = PAGE_IN if wide else COLUMN_IN, 2.0 * down + 0.5 if across > 1 else 2.7
    height = 1.5 * down + 0.4 if figure.below else height + 0.5 * (figure.style == "parity")
    paper = new(layout="constrained")
    shared = {"sharex": True, "sharey": not figure.below}
    grid = list(paper.subplots(down, across, squeeze=False, **shared).flat)  # type: ignore[call-overload]
    looks = _fill(grid[:count], figure)
    for place in range(count, len(grid)):
        grid[place].set_visible(False)
        grid[place - across].tick_params(labelbottom=True)
    if across > 1:
        paper.supxlabel(figure.x.title)
        paper.supylabel(figure.y.title)
    else:
        grid[-1].set_xlabel(figure.x.title)
        for axes, (part, _) in zip(grid, panels, strict=True):
            axes.set_ylabel(part.y.title)
    rows = [(keys, _abreast(keys, width)) for keys in looks.keys()]  # noqa: SIM118
    tops = np.cumsum([0, *(_KEY_IN * math.ceil(len(keys) / count) + 0.03 for keys, count in rows)])
    height += 0.8 * categories + tops[-1]
    paper.set_size_inches(width, height)
    paper.set_layout_engine("constrained", rect=(0, 0, 1, 1 - tops[-1] / height))
    for (keys, count), top in zip(rows, tops, strict=False):
        at = {"loc": "upper center", "bbox_to_anchor": (0.5, 1 - top / height), "borderaxespad": 0}
        paper.legends.append(_legend(paper, keys, ncols=count, labelspacing=0.35, **at))
    return paper


def _legend(parent: Any, keys: list[Line2D], **place: Any) -> Legend:
    legend = Legend(parent, keys, [str(key.get_label()) for key in keys], **place)
    legend.set_in_layout(False)
    return legend


def _abreast(keys: list[Line2D], width: float) -> int:
    longest = max(len(str(key.get_label())) for key in keys)
    return max(min(int(width / (0.42 + 0.052 * longest)), 6, len(keys)), 1)


class _Looks:
    """Where markers stand for nothing else they follow the colours, for printing in grey."""

    def __init__(self, figure: Figure) -> None:
        data, self._style = figure.data, figure.style
        colours, markers = (list(data[role].cat.categories) for role in (COLOUR, MARKER))
        palette: list[Any] = [*PALETTE, INK]
        if len(colours) > len(palette):
            palette = list(mpl.colormaps["viridis"](np.linspace(0, 0.9, len(colours))))
        self.colours = dict(zip(colours, palette, strict=False))
        self.by = MARKER if len(markers) > 1 else COLOUR
        named = markers if self.by == MARKER else colours
        self.markers: dict[str, dict[str, Any]] = {
            name: _MARKERS[k % len(_MARKERS)] for k, name in enumerate(named)
        }
        if figure.style == "stacked":
            self.stacked = colours[: colours.index(TOTAL)]
            shapes = dict.fromkeys(colours, "D") | dict.fromkeys(self.stacked, "s") | {TOTAL: "_"}
            self.markers = {name: {"marker": shape} for name, shape in shapes.items()}
            self.colours |= {name: INK for name in colours if name not in self.stacked}
        drawn = figure.table().reindex(columns=[MODEL, SOURCE])
        dashes = [(0, each) for each in _DASHES]
        lines = pd.concat([part.lines for part in (figure, *figure.below)]).reindex(columns=[MODEL])
        styles = ["-", *dashes] if figure.style == "parity" else dashes
        self.dashes = dict(zip(lines[MODEL].unique(), cycle(styles), strict=False))
        self.others = dict(zip(drawn[SOURCE].dropna().unique(), cycle("x+123os^Dv"), strict=False))
        self.falls = BRANCH in data and bool((data[BRANCH] == "falling").any())
        #: The labels that are in view. Those of models join them as their lines are drawn.
        self.shown = {*data[COLOUR], *data[MARKER]}

    def keys(self) -> list[list[Line2D]]:
        """Return the keys of each kind: colours, markers, branches, models and sources."""
        marked = self.by == COLOUR and self._style not in ("line", "bars")
        line = {"linestyle": "" if self._style in _UNJOINED and marked else "-"}
        kinds: list[dict[str, dict[str, Any]]] = [
            {
                k: {"color": c, **(self.markers[k] if marked else {}), **line}
                for k, c in self.colours.items()
            },
            {k: v | {"linestyle": ""} for k, v in self.markers.items() if self.by == MARKER},
            {name: {"linestyle": dashes, "lw": 0.8} for name, dashes in self.dashes.items()},
        ]
        kinds = [{k: look for k, look in kind.items() if k and k in self.shown} for kind in kinds]
        if self.falls:
            kinds.insert(2, {"rising": {"marker": "o"}, "falling": {"marker": "o", **_FALLING}})
        kinds.append({name: _OTHERS | {"marker": shape} for name, shape in self.others.items()})
        plain: dict[str, Any] = {"color": INK, "markersize": 4.2, "lw": 0.9}
        return [
            [Line2D([], [], label=_cut(name), **plain | look) for name, look in kind.items()]
            for kind in kinds
            if 0 < len(kind) <= _MOST_KEYS
        ]


def _fill(grid: list[Axes], figure: Figure) -> _Looks:
    """Draw each panel on its axes. Those of one y have the same scales."""
    looks, categories = _Looks(figure), figure.data[figure.x.column].dtype.kind not in "fiu"
    points = pd.concat([each for one in (figure, *figure.below) for each in (one.data, one.others)])
    names = pd.Index(figure.table()[figure.x.column].dropna().unique())
    for axes, (part, panel) in zip(grid, _panels(figure), strict=True):
        part = _numbered(part, names, axes) if categories else part
        spanned = pd.concat([part.data, part.others, *[part.lines] * part.reach])
        limits = limits_of(spanned, part.y, from_zero=part.style in _BARS)
        if part.style == "parity":
            both = [part.data[each.column].rename(part.x.column) for each in (part.x, part.y)]
            limits = limits_of(pd.concat(both).to_frame(), part.x)
        set_scale(axes, "y", *limits)
        if not categories:
            set_scale(axes, "x", *(limits if part.style == "parity" else limits_of(points, part.x)))
        if part.style == "map":
            axes.set_ylim(limits[2], limits[1])
        if part.style in ("map", "parity"):
            axes.set_aspect("equal")
        if panel:
            axes.set_title(_cut(panel), pad=3)
        rows = part.data[part.data[PANEL] == panel]
        if part.style == "bars":
            _histogram(axes, part, rows, looks)
            continue
        rows = _stack(axes, part, rows, looks) if part.style == "stacked" else rows
        _uncertainties(axes, part, rows, looks)
        _curves(axes, part, rows, looks, joined=part.style not in _UNJOINED and not categories)
        _overlays(axes, part, panel, looks)
    return looks


def _histogram(axes: Axes, figure: Figure, data: pd.DataFrame, looks: _Looks) -> None:
    """Several are drawn as outlines, so that none hides another."""
    for _, rows in (curves := data.groupby(CURVE, observed=True)):
        (x, y), colour = _xy(rows, figure), looks.colours[rows[COLOUR].iloc[0]]
        if len(curves) == 1:
            axes.bar(x, y, x[1] - x[0], color=colour, edgecolor="white", linewidth=0.4)
        else:
            axes.stairs(y, np.append(x, 2 * x[-1] - x[-2]) - (x[1] - x[0]) / 2, color=colour)
        axes.set_xlim(2 * x[0] - x[1], 2 * x[-1] - x[-2])


def _stack(axes: Axes, figure: Figure, data: pd.DataFrame, looks: _Looks) -> pd.DataFrame:
    """Pile up the parts of each bar, which are in one order. Return the other rows."""
    places, floor = np.unique(_xy(data, figure)[0]), 0.0
    low, high = axes.get_xlim()
    width = np.clip(0.7 * np.diff(places).min(initial=np.inf), (high - low) / 40, (high - low) / 10)
    for name in looks.stacked:
        x, y = _xy(data[data[COLOUR] == name], figure)
        axes.bar(x, y, width, floor, color=looks.colours[name], edgecolor="white", linewidth=0.3)
        floor += y
    axes.set_xlim(min(low, places[0] - width), max(high, places[-1] + width))
    return data[~data[COLOUR].isin(looks.stacked)]


def _uncertainties(axes: Axes, figure: Figure, data: pd.DataFrame, looks: _Looks) -> None:
    for name, rows in data.groupby(COLOUR, observed=True):
        (x, y), colour = _xy(rows, figure), looks.colours[name]
        x_u = _within(axes.get_xlim(), x, figure.x.uncertainty(rows))
        y_u = _within(axes.get_ylim(), y, figure.y.uncertainty(rows))
        if figure.style == "line" and y_u.any():
            axes.fill_between(x, y - y_u, y + y_u, color=colour, alpha=0.25, lw=0)
        elif (x_u.any() or y_u.any()) and len(data) <= _MOST_BARS:
            axes.errorbar(x, y, y_u, x_u, fmt="none", ecolor=colour, elinewidth=0.5, alpha=0.6)


def _within(ends: tuple[float, float], at: Any, u: Any) -> Any:
    """A bar that would run off both ends of its axis says nothing there, and is left out."""
    return np.where((at - u < ends[0]) & (at + u > ends[1]), 0, u)


def _curves(axes: Axes, figure: Figure, data: pd.DataFrame, looks: _Looks, *, joined: bool) -> None:
    # A boiling curve is walked by raising the heat flux, whatever the superheat does.
    along = figure.y.column if figure.x.column == "superheat_k" else figure.x.column
    falling = data[BRANCH] == "falling" if looks.falls else pd.Series(False, data.index)
    few = len(data) <= _MOST_BARS
    for (_, falls), rows in data.sort_values(along).groupby([CURVE, falling], observed=True):
        first = rows.iloc[0]
        look: dict[str, Any] = {"color": looks.colours[first[COLOUR]], "lw": 0.8 * joined}
        if figure.style != "line":
            look |= looks.markers[first[looks.by]] | {"markersize": 4.2 if few else 1.5}
            look |= _FALLING if falls else _RISING if few else {"markeredgewidth": 0}
        if not joined:
            look["linestyle"] = ""
        axes.plot(*_xy(rows, figure), **look)


def _overlays(axes: Axes, figure: Figure, panel: str, looks: _Looks) -> None:
    """Lines that have no colour of their own are black."""
    lines = figure.lines.reindex(
        columns=[MODEL, PANEL, COLOUR, CURVE, figure.x.column, figure.y.column]
    )
    for _, rows in lines[lines[PANEL] == panel].groupby([MODEL, CURVE]):
        (x, y), (model, colour) = _xy(rows, figure), rows[[MODEL, COLOUR]].iloc[0]
        if sum(axes.viewLim.contains(*point) for point in zip(x, y, strict=True)) > 1:
            look = {"color": looks.colours.get(colour, INK), "linestyle": looks.dashes[model]}
            axes.plot(x, y, lw=0.8, zorder=1, **look)
            looks.shown.add(model)
    for source, rows in figure.others.groupby(SOURCE) if len(figure.others) else ():
        x_u, y_u = (axis.uncertainty(rows) for axis in (figure.x, figure.y))
        marks: dict[str, Any] = _OTHERS | {"marker": looks.others[source], "markersize": 4.2}
        axes.errorbar(*_xy(rows, figure), yerr=y_u, xerr=x_u, elinewidth=0.5, **marks)


def _xy(rows: pd.DataFrame, figure: Figure) -> tuple[Any, Any]:
    return figure.x.shown(rows), figure.y.shown(rows)


def _numbered(figure: Figure, names: pd.Index, axes: Axes) -> Figure:
    """Put categories at 0, 1, 2, and name them under the axis."""
    step, x = math.ceil(len(names) / _MOST_TICKS), figure.x.column
    texts = [_cut(str(name), 24) for name in names[::step]]
    axes.set_xticks(range(0, len(names), step), texts, rotation=45, ha="right")
    axes.set_xlim(-0.5, len(names) - 0.5)
    data, lines = (
        rows.assign(**{x: names.get_indexer(pd.Index(rows[x]))}) if x in rows else rows
        for rows in (figure.data, figure.lines)
    )
    return replace(figure, data=data, lines=lines)


def _cut(text: str, longest: int = _LONGEST_TEXT) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"…{text[1 - longest :]}"
