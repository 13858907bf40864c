"""The boiling curve, and h against heat flux."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...thermal import Reduction
from ..axes import Axis
from ..charts import HALF, Chart
from ..page import Section, section
from ..quantities import SHOWN, label
from ..svg import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION
from .log_results import events_of

EVENT_COLOURS = {"onset": GREEN, "excursion": ORANGE, "crisis": VERMILION}
#: The log is drawn behind the points in so many means, which takes out its noise.
_TRACE = 400


def build(reduction: Reduction, curves: Mapping[str, pd.DataFrame]) -> Section | None:
    samples = reduction.samples[["superheat_k", "heat_flux_w_m2", "htc_w_m2k"]]
    trace = samples.groupby(np.arange(len(samples)) * _TRACE // len(samples)).mean()
    if trace["superheat_k"].isna().all():
        return None
    charts = [_chart(reduction, trace, "superheat_k", "heat_flux_w_m2", curves)]
    if reduction.points["htc_w_m2k"].notna().any():
        charts.append(_chart(reduction, trace[:0], "heat_flux_w_m2", "htc_w_m2k", {}))
    return section("log_curve", "Boiling curve", charts=charts, models=bool(curves))


def _chart(
    reduction: Reduction, trace: pd.DataFrame, x: str, y: str, curves: Mapping[str, pd.DataFrame]
) -> Chart:
    points = reduction.points

    def shown(table: pd.DataFrame, name: str, suffix: str = "") -> pd.Series[float]:
        return table[name + suffix].astype(float) * SHOWN[name].factor

    def axis(name: str) -> Axis:
        values, u = shown(points, name), shown(points, name, "_u")
        # Film boiling lies decades from nucleate boiling.
        if name == "superheat_k" and reduction.summary["crisis"]:
            return Axis.around(label(name), shown(trace, name).clip(lower=1), log=True)
        return Axis.around(label(name), values - u, values + u, shown(trace, name), zero=True)

    chart = Chart(axis(x), axis(y), width=HALF, height=280)
    chart.points(shown(trace, x), shown(trace, y), colour="#c9ced6", label="The whole log")
    for (author, curve), colour in zip(curves.items(), (ORANGE, PURPLE, SKY, GREY), strict=False):
        chart.line(shown(curve, x), shown(curve, y), colour=colour, label=author)
    for (steady, branch), rows in points.groupby(["steady", "branch"]):
        tips = [(f"Window {number}", "") for number in rows["window"]]
        chart.points(
            shown(rows, x),
            shown(rows, y),
            x_u=shown(rows, x, "_u"),
            y_u=shown(rows, y, "_u"),
            colour=BLUE if steady else INK,
            hollow=not steady,
            marker="triangle" if branch == "falling" else "circle",
            label=("Steady" if steady else "Unsteady") + ", falling" * (branch == "falling"),
            note=tips.__getitem__,
        )
    for key, title, event in events_of(reduction.summary):
        if y in event:
            row = pd.DataFrame([event])
            colour = EVENT_COLOURS[key]
            chart.points(shown(row, x), shown(row, y), colour=colour, marker="diamond", label=title)
    return chart
