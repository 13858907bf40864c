"""Histograms of what was measured on each departure, and the sites side by side."""

from __future__ import annotations

import math

import numpy as np

from ...wording.numbers import number
from ..axes import Axis, Floats, nice_step
from ..charts import HALF, THIRD, Chart
from ..page import Section, section
from ..subject import Subject

#: Bins are spaced by ratio if the largest value is so many times the least, and the median.
_WIDE_RANGE, _LONG_TAIL = 30, 10
#: Fewer values do not show their 10th and 90th percentiles.
_FEWEST_FOR_PERCENTILES = 10


def build(subject: Subject) -> Section | None:
    departures, unit, frame_ms = subject.departures, subject.unit, 1000 / subject.fps
    size, stay = ("Footprint", "Lifetime") if subject.bottom else ("Departure", "Growth time")
    figures = [
        _spread(f"{size} diameter ({unit})", subject.sizes),
        _spread(f"{stay} (ms)", 1000 * departures["growth_s"], frame_ms),
        _spread("Waiting time (ms)", 1000 * departures["waiting_s"], frame_ms),
        _spread("Period at a site (ms)", 1000 * departures["period_s"], frame_ms),
        _spread(f"Rise speed ({unit}/s)", departures[f"rise_speed_{unit}_s"]),
        _sites(subject),
    ]
    shown = [figure for figure in figures if figure]
    return section("distributions", "Distributions", figures=shown) if shown else None


def bin_edges(values: Floats, quantum: float = 0.0) -> tuple[Floats, bool]:
    """Return edges that hold every value, and whether they are spaced by ratio.

    Values that come in steps of ``quantum`` get a whole number of steps to each even bin, since
    bins of unlike counts of steps would show a pattern that is not there.
    """
    low, high = float(values.min()), float(values.max())
    bins = min(max(round(2 * len(values) ** 0.5), 6), 36)
    if low > 0 and high > _WIDE_RANGE * low and high > _LONG_TAIL * np.median(values):
        return np.geomspace(low / 1.01, high * 1.01, bins + 1), True
    least = max(high - low, 0.1 * abs(high)) / bins or 1.0
    step = math.ceil(least / quantum) * quantum if quantum else nice_step(least)
    first, last = (math.floor((end + quantum / 2) / step) for end in (low, high))
    edges = np.arange(first, last + 2) * step - quantum / 2
    edges[[0, -1]] = min(edges[0], low), max(edges[-1], high)
    return edges, False


def histogram(
    label: str, values: Floats, counted: str, edges: Floats, log: bool = False, width: int = HALF
) -> Chart:
    """Return a bar for the values between each two edges. ``counted`` says what they are."""
    counts = np.histogram(values, edges)[0]
    x = Axis.around(label, edges, log=log, margin=0.05 if len(edges) > 3 else 1.0)
    chart = Chart(x, Axis.around(counted, counts, zero=True, whole=True), width=width, height=150)
    chart.bars(edges, counts)
    return chart


def _spread(label: str, values: Floats, quantum: float = 0.0) -> tuple[Chart, str] | None:
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    chart = histogram(label, values, "Departures", *bin_edges(values, quantum), THIRD)
    low, median, high = np.percentile(values, [10, 50, 90])
    chart.rule(x=median)
    caption = f"n = {len(values):,}; median {number(median)}"
    if len(values) >= _FEWEST_FOR_PERCENTILES:
        caption += f"; 10 to 90 %: {number(low)} to {number(high)}"
    return chart, caption


def _sites(subject: Subject) -> tuple[Chart, str] | None:
    name = f"diameter_{subject.unit}"
    sites = subject.results.sites.dropna(subset=[name, "departure_frequency_hz"])
    if len(sites) < 2:
        return None
    size, size_u = sites[name], sites[f"{name}_u"]
    rate, rate_u = sites["departure_frequency_hz"], sites["departure_frequency_hz_u"]
    x = Axis.around(f"Mean diameter ({subject.unit})", size, size + size_u, zero=True)
    y = Axis.around("Frequency (Hz)", rate, rate + rate_u, zero=True)
    chart = Chart(x, y, width=THIRD, height=150)
    tips = [(f"Site {site}", subject.site_link(site)) for site in sites["site"]]
    chart.points(size, rate, x_u=size_u, y_u=rate_u, note=tips.__getitem__)
    return chart, f"Each point is a site, with bars of ± u; n = {len(sites):,}"
