"""A log against time, with its windows, and the spread of the heat flux within one."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...thermal import Reduction
from ..axes import Axis, floats
from ..charts import Chart, stack
from ..page import Section, section
from ..quantities import SHOWN, label
from ..svg import BLUE, GREEN, INK, PURPLE, SKY, VERMILION
from .distributions import histogram
from .log_curve import EVENT_COLOURS
from .log_results import events_of

_TEMPERATURES = {
    "wall_temperature_c": ("Wall", VERMILION),
    "saturation_temperature_c": ("Saturation", INK),
    "liquid_temperature_c": ("Liquid", GREEN),
}
_FEWEST_FOR_HISTOGRAM = 30


def build(reduction: Reduction) -> Section | None:
    samples, points = reduction.samples, reduction.points
    if not reduction.summary["log"]["has_time"] and len(points) == len(samples):
        return None
    time = samples["time_s"]
    x = Axis.around("Time in the log (s)", time, margin=0.004)

    def panel(title: str, *values: pd.Series[float]) -> Chart:
        chart = Chart(x, Axis.around(title, *values), height=130)
        chart.spans(points["start_s"], points["end_s"], colour=SKY, label="Window")
        for key, name, event in events_of(reduction.summary):
            chart.rule(x=event["time_s"], colour=EVENT_COLOURS[key], label=name)
        return chart

    def with_band(name: str, colour: str) -> Chart:
        value, u = (samples[key] * SHOWN[name].factor for key in (name, f"{name}_systematic_u"))
        chart = panel(label(name), value - u, value + u)
        chart.band(time, value - u, value + u, colour=colour)
        chart.line(time, value, colour=colour)
        return chart

    def has(name: str) -> bool:
        return name in samples and bool(samples[name].notna().any())

    charts = [with_band("heat_flux_w_m2", BLUE)]
    if shown := [name for name in _TEMPERATURES if has(name)]:
        charts.append(chart := panel("Temperature (°C)", *(samples[name] for name in shown)))
        for name in shown:
            title, colour = _TEMPERATURES[name]
            chart.line(time, samples[name], colour=colour, label=title)
        dips = reduction.dips["time_s"]
        at_dips = samples["wall_temperature_c"].to_numpy()[np.searchsorted(time, dips)]
        chart.points(dips, at_dips, colour=INK, marker="triangle", hollow=True, label="Dip")
    if has("superheat_k"):
        charts.append(with_band("superheat_k", VERMILION))
    if samples["pressure_kpa"].nunique() > 1:
        charts.append(with_band("pressure_kpa", PURPLE))
    return section("log_timeline", "Over time", chart=stack(charts), spreads=_spreads(reduction))


def _spreads(reduction: Reduction) -> list[tuple[Chart, str]]:
    """Histograms of the heat flux and of the dips' periods, in the longest window."""
    samples, dips = reduction.samples, reduction.dips
    if reduction.points.empty:
        return []
    number = reduction.summary["window"]
    flux = samples["heat_flux_w_m2"][samples["window"] == number].dropna() / 1e3
    periods = dips["period_s"][dips["window"] == number].dropna()
    found = []
    if len(flux) >= _FEWEST_FOR_HISTOGRAM and flux.nunique() > 1:
        caption = f"Each sample's heat flux in window {number}, the longest."
        found.append((_histogram(flux, label("heat_flux_w_m2"), "Samples"), caption))
    if periods.nunique() > 2:
        caption = f"Times from one dip of the wall's temperature to the next, in window {number}."
        found.append((_histogram(periods, "Period (s)", "Dips"), caption))
    return found


def _histogram(values: pd.Series[float], title: str, counted: str) -> Chart:
    """Its bins span the values, which in a steady window may differ by a thousandth."""
    rounded, bins = floats(values.round(9)), min(round(len(values) ** 0.5) + 1, 40)
    return histogram(title, rounded, counted, np.histogram_bin_edges(rounded, bins))
