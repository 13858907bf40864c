"""Figures fit to print: a journal's widths, embedded type, and colour-blind-safe colours."""

from __future__ import annotations

import io
import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Paper
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from ..errors import BubblevisError
from .figure import BRANCH, COLOUR, CURVE, INK, MARKER, MODEL, PALETTE, PANEL, TOTAL, Axis, Figure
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
_MARKERS = "os^DvP<X>h*p"
_DASHES = ((0, (5, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)))
_FALLING: dict[str, Any] = {
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
    "linestyle": (0, (2, 1)),
}
_UNJOINED, _BARS = ("points", "map", "stacked"), ("bars", "stacked")
COLUMN_IN, _PAGE_IN, _KEY_IN, _DPI = 3.5, 7.2, 0.15, 300
_MOST_KEYS, _MOST_TICKS, _LONGEST_TEXT = 18, 40, 40
#: More points than this get no error bars, which would hide them.
_MOST_BARS = 400
#: matplotlib's settings are shared by all threads.
_SETTINGS = threading.Lock()


def printed(figure: Figure) -> tuple[dict[str, bytes], bool]:
    """Return a figure's png and pdf by suffix, and whether it is as wide as a page."""
    with _journal_style(figure):
        paper, files = compose(figure), {}
        for suffix, facts, more in (
            ("png", {}, {"pil_kwargs": {"compress_level": 3}}),
            ("pdf", {"CreationDate": None}, {}),
        ):
            paper.savefig(buffer := io.BytesIO(), format=suffix, dpi=_DPI, metadata=facts, **more)  # type: ignore[arg-type]
            paper.set_layout_engine("none")  # laying out takes as long as drawing
            files[suffix] = buffer.getvalue()
    return files, paper.get_figwidth() > COLUMN_IN


def show(figure: Figure, axes: Axes | None) -> Axes:
    """Draw a figure on these axes or, with none, on a new figure of pyplot's."""
    if axes is None:
        from matplotlib import pyplot

        with _journal_style(figure):
            return compose(figure, pyplot.figure).axes[0]
    if len(panels := figure.data[PANEL].cat.categories) > 1:
        raise BubblevisError(f"{figure.name} has {len(panels)} panels: give no axes for it.")
    with mpl.rc_context({"text.parse_math": False}):
        looks = _fill([axes], figure)
        axes.set(xlabel=figure.x.title, ylabel=figure.y.title)
        for keys, corner in zip(
            looks.keys(), ("upper left", "lower right", "upper right", "lower left"), strict=False
        ):
            axes.add_artist(_legend(axes, keys, loc=corner))
    return axes


@contextmanager
def _journal_style(figure: Figure) -> Iterator[None]:
    """The caller's matplotlib settings are neither used nor changed."""
    with _SETTINGS, mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        mpl.rcParams["font.family"] = _fonts(figure)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def _fonts(figure: Figure) -> list[str]:
    """The default font has no Chinese, Japanese or Korean, so one of the system's follows it."""
    from matplotlib.font_manager import get_font_names

    eastern = ("Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Noto Sans CJK JP")
    words = figure.data.select_dtypes(exclude="number")
    needed = (
        max((max(str(t), default="") for name in words for t in words[name].unique()), default="")
        >= "\u2e80"
    )
    return ["DejaVu Sans", *(name for name in eastern if needed and name in get_font_names())]


def compose(figure: Figure, new: Callable[..., Paper] = Paper) -> Paper:
    """Lay out a figure's panels, under a row of keys for each thing that tells curves apart."""
    data = figure.data
    panels = list(data[PANEL].cat.categories)
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = math.ceil(len(panels) / across)
    categories = not pd.api.types.is_numeric_dtype(data[figure.x.column])
    wide = across > 1 or (categories and data[figure.x.column].nunique() > _MOST_KEYS)
    width, height = _PAGE_IN if wide else COLUMN_IN, 2.0 * down + 0.5 if across > 1 else 2.7
    paper = new(layout="constrained")
    grid = list(paper.subplots(down, across, sharex=True, sharey=True, squeeze=False).flat)
    looks = _fill(grid[: len(panels)], figure)
    for place in range(len(panels), len(grid)):
        grid[place].set_visible(False)
        grid[place - across].tick_params(labelbottom=True)
    if len(panels) > 1:
        paper.supxlabel(figure.x.title)
        paper.supylabel(figure.y.title)
    else:
        grid[0].set(xlabel=figure.x.title, ylabel=figure.y.title)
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
        self.markers = {name: _MARKERS[k % len(_MARKERS)] for k, name in enumerate(named)}
        if figure.style == "stacked":
            self.stacked = colours[: colours.index(TOTAL)]
            self.markers = (
                dict.fromkeys(colours, "D") | dict.fromkeys(self.stacked, "s") | {TOTAL: "_"}
            )
            self.colours |= {name: INK for name in colours if name not in self.stacked}
        models = figure.lines[MODEL].unique() if len(figure.lines) else ()
        self.dashes = dict(zip(models, _DASHES, strict=False))
        self.falls = BRANCH in data and bool((data[BRANCH] == "falling").any())
        #: The labels that are in view. Those of models join them as their lines are drawn.
        self.shown = {*data[COLOUR], *data[MARKER]}

    def keys(self) -> list[list[Line2D]]:
        """Return the keys of each kind: colours, markers, branches and models."""
        line, marked = {"linestyle": "" if self._style in _UNJOINED else "-"}, self.by == COLOUR
        kinds: list[dict[str, dict[str, Any]]] = [
            {
                k: {"color": c, "marker": self.markers[k] if marked else "", **line}
                for k, c in self.colours.items()
            },
            {k: {"marker": v, "linestyle": ""} for k, v in self.markers.items() if not marked},
            {name: {"linestyle": dashes, "lw": 0.8} for name, dashes in self.dashes.items()},
        ]
        kinds = [{k: look for k, look in kind.items() if k and k in self.shown} for kind in kinds]
        if self.falls:
            kinds.insert(2, {"rising": {"marker": "o"}, "falling": {"marker": "o", **_FALLING}})
        plain: dict[str, Any] = {"color": INK, "markersize": 3.5, "lw": 0.9}
        return [
            [Line2D([], [], label=_cut(name), **plain | look) for name, look in kind.items()]
            for kind in kinds
            if 0 < len(kind) <= _MOST_KEYS
        ]


def _fill(grid: list[Axes], figure: Figure) -> _Looks:
    """Draw each panel on its axes, which share their scales."""
    data, looks = figure.data, _Looks(figure)
    if categories := not pd.api.types.is_numeric_dtype(data[figure.x.column]):
        data = _numbered(data, figure.x, grid)
    else:
        set_scale(grid[0], "x", *limits_of(data, figure.x))
    spanned = pd.concat([data, figure.lines]) if figure.style == "models" else data
    set_scale(grid[0], "y", *limits_of(spanned, figure.y, from_zero=figure.style in _BARS))
    if figure.style == "map":
        grid[0].invert_yaxis()
    for axes, panel in zip(grid, data[PANEL].cat.categories, strict=True):
        rows = data[data[PANEL] == panel]
        if panel:
            axes.set_title(_cut(panel), pad=3)
        if figure.style == "bars":
            x, y = _xy(rows, figure)
            axes.bar(x, y, x[1] - x[0], color=PALETTE[0], edgecolor="white", linewidth=0.4)
            axes.set_xlim(2 * x[0] - x[1], 2 * x[-1] - x[-2])
            continue
        if figure.style == "map":
            axes.set_aspect("equal")
        elif figure.style == "stacked":
            rows = _stack(axes, figure, rows, looks)
        _uncertainties(axes, figure, rows, looks)
        _curves(axes, figure, rows, looks, joined=figure.style not in _UNJOINED and not categories)
        _models(axes, figure, panel, looks)
    return looks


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
    """A bar that would run off both ends of its axis says nothing there, and is left out."""
    for colour, rows in data.groupby(COLOUR, observed=True):
        bars, places = {}, _xy(rows, figure)
        ends = axes.get_xlim(), axes.get_ylim()
        for name, axis, at, (low, high) in zip(
            "xy", (figure.x, figure.y), places, ends, strict=True
        ):
            if f"{axis.column}_u" in rows:
                u = rows[f"{axis.column}_u"].to_numpy(float) * axis.factor
                bars[f"{name}err"] = np.where((at - u < low) & (at + u > high), 0, np.nan_to_num(u))
        if figure.style == "line" and "yerr" in bars:
            x, y = places
            axes.fill_between(
                x, y - bars["yerr"], y + bars["yerr"], color=looks.colours[colour], alpha=0.25, lw=0
            )
        elif bars and len(data) <= _MOST_BARS:
            thin: dict[str, Any] = {"fmt": "none", "elinewidth": 0.5, "alpha": 0.6, **bars}
            axes.errorbar(*places, ecolor=looks.colours[colour], **thin)


def _curves(axes: Axes, figure: Figure, data: pd.DataFrame, looks: _Looks, *, joined: bool) -> None:
    # A boiling curve is walked by raising the heat flux, whatever the superheat does.
    along = figure.y.column if figure.x.column == "superheat_k" else figure.x.column
    falling = data[BRANCH] == "falling" if looks.falls else pd.Series(False, data.index)
    for (_, falls), rows in data.sort_values(along).groupby([CURVE, falling], observed=True):
        first = rows.iloc[0]
        look: dict[str, Any] = {"color": looks.colours[first[COLOUR]], "lw": 0.8 * joined}
        if figure.style != "line":
            look |= {
                "marker": looks.markers[first[looks.by]],
                "markersize": 3.5 if len(data) <= _MOST_BARS else 1.5,
            }
            look |= (
                _FALLING
                if falls
                else {
                    "markeredgecolor": "white",
                    "markeredgewidth": 0.3 * (len(data) <= _MOST_BARS),
                }
            )
        style: dict[str, Any] = look | ({} if joined else {"linestyle": ""})
        axes.plot(*_xy(rows, figure), **style)


def _models(axes: Axes, figure: Figure, panel: str, looks: _Looks) -> None:
    if figure.lines.empty:
        return
    for (model, colour), rows in figure.lines[figure.lines[PANEL] == panel].groupby(
        [MODEL, COLOUR]
    ):
        x, y = _xy(rows, figure)
        if sum(axes.viewLim.contains(*point) for point in zip(x, y, strict=True)) > 1:
            axes.plot(
                x, y, lw=0.8, zorder=1, color=looks.colours[colour], linestyle=looks.dashes[model]
            )
            looks.shown.add(model)


def _xy(rows: pd.DataFrame, figure: Figure) -> list[Any]:
    return [rows[axis.column].to_numpy(float) * axis.factor for axis in (figure.x, figure.y)]


def _numbered(data: pd.DataFrame, x: Axis, grid: list[Axes]) -> pd.DataFrame:
    """Put categories at 0, 1, 2, and name them under the axis."""
    places, names = pd.factorize(data[x.column])
    step = math.ceil(len(names) / _MOST_TICKS)
    texts = [_cut(str(name), 24) for name in names[::step]]
    for axes in grid:
        axes.set_xticks(range(0, len(names), step), texts, rotation=45, ha="right")
        axes.set_xlim(-0.5, len(names) - 0.5)
    return data.assign(**{x.column: places})


def _cut(text: str, longest: int = _LONGEST_TEXT) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"…{text[1 - longest :]}"
