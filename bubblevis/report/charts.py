"""Charts as inline SVG, whose size is bounded however much data they are given.

Make two axes, add marks from back to front, and put the chart in a template::

    chart = Chart(Axis.around("Time (s)", time), Axis.around("Superheat (K)", superheat))
    chart.spans(starts, ends, label="Burst")
    chart.line(time, superheat, label="Wall")

A mark with a ``label`` enters the legend. NaN is never drawn.
"""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from .axes import Axis, Floats, floats
from .svg import BLUE, INK, ORANGE, distinct, extremes, join, polyline, stamps, tag

#: Widths that fill the page, a half and a third of it.
FULL, HALF, THIRD = 960, 470, 308

MARKERS = {
    "circle": "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0",
    "square": "m-2.5-2.5h5v5h-5z",
    "triangle": "m0-4l3.8 6.6h-7.6z",
    "diamond": "m0-3.8l3.8 3.8-3.8 3.8-3.8-3.8z",
}

#: The margins of a chart and the height of a line of its legend, in pixels.
_LEFT, _RIGHT, _TOP, _LINE = 60, 14, 8, 17
#: The width of the plot in a chart that fills the page.
PLOT = FULL - _LEFT - _RIGHT
#: More marks than these would hide each other, and make the file large and slow to open.
_MOST_POINTS, _MOST_ERROR_BARS, _MOST_TICKS = 3000, 400, 25000
_LETTER = 6.4  # the mean width of a character, in pixels

#: Gives the tooltip and the link of the point in this row; either may be empty.
Note = Callable[[int], tuple[str, str]]


class Chart:
    """A panel. ``width`` is that of the whole chart and ``height`` that of its plot, in pixels."""

    def __init__(self, x: Axis, y: Axis, *, width: int = FULL, height: int = 200) -> None:
        self.x, self.y, self.width, self.height = x, y, width, height
        self._inner = width - _LEFT - _RIGHT
        self._marks: list[Markup] = []
        self._keys: dict[str, Markup] = {}

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        colour: str = BLUE,
        label: str = "",
        weight: float = 1.3,
        dashed: bool = False,
        opacity: float = 1.0,
    ) -> None:
        """Join the points. A long line must have x ascending."""
        across, down = self._across(x), self._down(y)
        if len(across) > 2 * self._inner:
            kept = extremes(across.clip(-1, self._inner + 1), down)
            across, down = across[kept], down[kept]
        dashes = "5 4" if dashed else None
        style = {"stroke": colour, "stroke_width": weight, "stroke_dasharray": dashes}
        self._add(polyline(across, down), "M-8 0h16", label, opacity=opacity, **style)

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, *, colour: str = BLUE, label: str = ""
    ) -> None:
        """Fill between two lines, such as a value less and plus its uncertainty; x ascends."""
        across, under, over = self._across(x), self._down(low), self._down(high)
        placed = np.isfinite(across)
        across, under, over = across[placed].clip(-1, self._inner + 1), under[placed], over[placed]
        starts = np.flatnonzero(np.diff(np.floor(across), prepend=-np.inf))
        if not len(starts):
            return
        across = across[starts]
        under, over = np.fmax.reduceat(under, starts), np.fmin.reduceat(over, starts)
        good = np.flatnonzero(np.isfinite(under + over))
        data = "".join(
            polyline(across[np.append(run, run[::-1])], np.append(over[run], under[run[::-1]]))
            for run in np.split(good, np.flatnonzero(np.diff(good) > 1) + 1)
        )
        self._add(data, "M-8-4h16v8h-16z", label, fill=colour, fill_opacity=0.2)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        x_u: ArrayLike | None = None,
        y_u: ArrayLike | None = None,
        colour: str = BLUE,
        marker: str = "circle",
        hollow: bool = False,
        label: str = "",
        note: Note | None = None,
    ) -> None:
        """Mark the points, with error bars of ±u and notes if there are no more than 400."""
        across, down = self._across(x), self._down(y)
        rows = distinct(across, down, _MOST_POINTS)
        if len(rows) <= _MOST_ERROR_BARS:
            bars = self._error_bars(floats(x), floats(y), x_u, y_u)
            self._add(bars, "", "", stroke=colour, opacity=0.55)
        shape, fill = MARKERS[marker], "#fff" if hollow else colour
        data = stamps(across[rows], down[rows], shape)
        self._add(data, "M0 0" + shape, label, stroke=colour, fill=fill, fill_opacity=0.75)
        self._annotate(across, down, note)

    def ticks(self, x: ArrayLike, y: ArrayLike, label: str = "", note: Note | None = None) -> None:
        """Draw a raster of events: an upright stroke at each, in rows one unit of y apart."""
        across, down = self._across(x), self._down(y)
        rows = distinct(across, down, _MOST_TICKS)
        tall = min(max(0.6 * self.height / abs(self.y.high - self.y.low), 1.5), 14)
        data = stamps(across[rows], down[rows] - tall / 2, f"v{tall:.1f}")
        self._add(data, "M0-5v10", label, stroke=INK, stroke_width=1.2)
        self._annotate(across, down, note)

    def bars(self, edges: ArrayLike, heights: ArrayLike) -> None:
        """Draw a bar between each two edges, from 0 or, on a log axis, from the foot."""
        across, down = self._across(edges), self._down(heights)
        foot = self.height if self.y.log else self._down(0)[0]
        data = "".join(
            f"M{a:.1f} {foot:.1f}V{top:.1f}H{b:.1f}V{foot:.1f}z"
            for a, b, top in zip(across[:-1], across[1:], down, strict=True)
            if np.isfinite(a + b + top) and top != foot
        )
        style = {"fill": BLUE, "fill_opacity": 0.7, "stroke": "#fff", "stroke_width": 0.7}
        self._add(data, "", "", **style)

    def picture(self, address: str) -> None:
        """Fill the plot with an image."""
        size = {"width": self._inner, "height": self.height}
        self._marks.append(tag("image", href=address, preserveAspectRatio="none", **size))

    def spans(
        self, starts: ArrayLike, ends: ArrayLike, *, colour: str = ORANGE, label: str = ""
    ) -> None:
        """Shade stretches of x, each at least a pixel wide."""
        left, right = self._across(starts), self._across(ends)
        data = "".join(
            f"M{left[row]:.1f} 0H{max(right[row], left[row] + 1):.1f}"
            f"v{self.height}H{left[row]:.1f}z"
            for row in distinct(left, right, self._inner)
        )
        self._add(data, "M-8-5h16v10h-16z", label, fill=colour, fill_opacity=0.22)

    def rule(
        self, *, x: float = np.nan, y: float = np.nan, colour: str = INK, label: str = ""
    ) -> None:
        """Draw a dashed line right across the plot, at an x or a y."""
        data = polyline(self._across([x, x]), floats([0, self.height]))
        data += polyline(floats([0, self._inner]), self._down([y, y]))
        self._add(data, "M-8 0h16", label, stroke=colour, stroke_dasharray="5 4")

    def __html__(self) -> Markup:
        return stack([self])

    def _across(self, values: ArrayLike) -> Floats:
        return floats(self.x.share(values).clip(-100, 100) * self._inner)

    def _down(self, values: ArrayLike) -> Floats:
        return floats((1 - self.y.share(values).clip(-100, 100)) * self.height)

    def _add(self, data: str, key: str, label: str, **style: object) -> None:
        if data:
            self._marks.append(tag("path", d=data, **style))
            if label:
                self._keys.setdefault(label, tag("path", d=key, **style))

    def _error_bars(
        self, x: Floats, y: Floats, x_u: ArrayLike | None, y_u: ArrayLike | None
    ) -> str:
        data, reach = "", np.array([-1, 1, np.nan])
        if x_u is not None:
            ends = np.maximum(x[:, None] + floats(x_u)[:, None] * reach, self.x.low)
            data += polyline(self._across(ends), self._down(y).repeat(3))
        if y_u is not None:
            ends = np.maximum(y[:, None] + floats(y_u)[:, None] * reach, self.y.low)
            data += polyline(self._across(x).repeat(3), self._down(ends))
        return data

    def _annotate(self, across: Floats, down: Floats, note: Note | None) -> None:
        rows = np.flatnonzero(np.isfinite(across + down)).tolist()
        if note is None or len(rows) > _MOST_ERROR_BARS:
            return
        for row in rows:
            tip, link = note(row)
            place = {"cx": round(across[row], 1), "cy": round(down[row], 1)}
            spot = tag("circle", tag("title", tip), r=5, class_="spot", **place)
            self._marks.append(tag("a", spot, href=link) if link else spot)

    def _panel(self, x_ticks: list[tuple[float, str]], foot: bool) -> Markup:
        """Draw the plot with its top left corner at the origin; ``foot`` labels the x axis."""
        y_ticks = self.y.ticks(self.height // (14 if self.y.names else 26))
        across = self._across([value for value, _ in x_ticks])
        down = self._down([value for value, _ in y_ticks])
        strokes = stamps(across, across * 0 + self.height, "v4") + stamps(down * 0, down, "h-4")
        parts = [
            tag("path", d=stamps(down * 0, down, f"h{self._inner}"), class_="grid"),
            tag("svg", *self._marks, width=self._inner, height=self.height),
            tag("path", d=f"M0 0V{self.height}H{self._inner}{strokes}", class_="axis"),
        ]
        for at, (_, text) in zip(down, y_ticks, strict=True):
            parts.append(tag("text", text, x=-7, y=at + 4, text_anchor="end"))
        lines = textwrap.wrap(self.y.label, int((self.height + 16) / _LETTER))
        for row, text in enumerate(lines):
            place = f"translate({12 - _LEFT + 13 * row} {self.height / 2})rotate(-90)"
            parts.append(tag("text", text, transform=place, class_="label"))
        if foot:
            for at, (_, text) in zip(across, x_ticks, strict=True):
                parts.append(tag("text", text, x=at, y=self.height + 17, text_anchor="middle"))
            middle = self._inner / 2
            parts.append(tag("text", self.x.label, x=middle, y=self.height + 35, class_="label"))
        return join(parts)


def stack(charts: Sequence[Chart]) -> Markup:
    """Draw charts of one width and x axis above each other, each under its new legend keys."""
    width, parts, top = charts[0].width, [], _TOP
    x_ticks = charts[0].x.ticks(
        charts[0]._inner // (75 if width > HALF else 48 if charts[0].x.log else 42)
    )
    shown: set[tuple[str, Markup]] = set()
    for chart in charts:
        keys, left = [key for key in chart._keys.items() if key not in shown], _LEFT
        shown.update(keys)
        for label, key in keys:
            wide = round(34 + _LETTER * len(label))
            if left > _LEFT and left + wide - 12 > width:
                left, top = _LEFT, top + _LINE
            text = tag("text", label, x=13, y=4)
            parts.append(tag("g", key, text, transform=f"translate({left + 8} {top + 2})"))
            left += wide
        top += _LINE * bool(keys)
        panel = chart._panel(x_ticks, foot=chart is charts[-1])
        parts.append(tag("g", panel, transform=f"translate({_LEFT} {top})"))
        top += chart.height + 20
    name = f"{', '.join(chart.y.label for chart in charts)} against {charts[0].x.label}"
    box = f"0 0 {width} {top + 22}"
    return tag("svg", *parts, viewBox=box, width=width, class_="chart", role="img", aria_label=name)
