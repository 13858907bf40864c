"""Diameter against age for bubbles that were followed from birth to departure."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...imaging.sampling import evenly_spaced
from ...plotting.of_bubbles import mean_growth
from ...wording.numbers import known, measured
from ..axes import Axis, Floats
from ..charts import HALF, MARKERS, Chart
from ..page import Section, section
from ..subject import Subject
from ..svg import GREY, INK, PALETTE, VERMILION

_MOST_CURVES, _MOST_POINTS = 60, 80
_LAWS = {
    "mikic_growth": "Mikic, Rohsenow and Griffith",
    "benjamin_growth": "Benjamin and Balakrishnan",
}


class _Curve(NamedTuple):
    site: int
    age_ms: Floats
    diameter: Floats


def build(subject: Subject) -> Section | None:
    departures = subject.departures
    whole = np.flatnonzero(np.isfinite(departures["growth_s"] + subject.sizes))
    curves = [_curve(subject, row) for row in whole[evenly_spaced(len(whole), _MOST_CURVES)]]
    curves = sorted((c for c in curves if len(c.age_ms) > 1), key=lambda curve: curve.site)
    if not curves or subject.bottom:  # a footprint spreads and shrinks by no law of growth
        return None
    scaled = [_Curve(s, age / age[-1], size / size[-1]) for s, age, size in curves]
    plain = _chart(curves, "Time from birth (ms)", f"Diameter ({subject.unit})", log=False)
    law = _chart(scaled, "t / t at departure", "D / D at departure", log=True)
    exponent, means = subject.summary["growth_exponent"], _means_by_age(subject)
    if known(exponent):
        ends = np.array([law.x.low, 1.0])
        law.line(ends, ends**exponent, colour=INK, dashed=True, weight=1.8, label="Mean exponent")
    return section(
        "growth",
        "Growth",
        plain=plain,
        law=law,
        mean=_mean_growth(subject, means) if len(means) > 1 else None,
        angles=_angles(means) if means["angle"].count() > 1 else None,
        shown=len(curves),
        total=len(whole),
        exponent=measured(exponent, subject.summary["growth_exponent_u"]),
        fits=subject.summary["growth_exponent_n"],
    )


def _means_by_age(subject: Subject) -> pd.DataFrame:
    """The mean diameter and contact angle of the bubbles that departed, by their age in ms."""
    rows = subject.results.growth
    angle = rows[["left_angle_deg", "right_angle_deg"]].mean(axis=1)
    table = rows[["bubble", "age_s"]].assign(size=rows[f"diameter_{subject.unit}"], angle=angle)
    means = mean_growth(table, subject.results.departures, ["size", "angle"])
    return means.set_index(1000 * means["age_s"])


def _mean_growth(subject: Subject, means: pd.DataFrame) -> Chart:
    age, size, summary = means.index.to_numpy(), means["size"].to_numpy(), subject.summary
    laws = {}
    if subject.px_per_mm and summary["fluid_state"] and (summary["superheat_k"] or 0) > 0:
        from ...correlations import predict
        from ...fluids import FluidState

        state, superheat = FluidState.from_dict(summary["fluid_state"]), summary["superheat_k"]
        for name, author in _LAWS.items():
            law = predict(name, state, time_s=age / 1000, superheat_k=superheat)
            if np.all(law.in_range):
                laws[author] = 1000 * np.asarray(law.value)
    ends = {"∝ √t, limited by heat": np.sqrt(age / age[-1]), "∝ t, by inertia": age / age[-1]}
    laws = laws or {name: size[-1] * share for name, share in ends.items()}
    y = Axis.around(f"Diameter ({subject.unit})", size, *laws.values(), log=True)
    chart = Chart(Axis.around("Time from birth (ms)", age, log=True), y, width=HALF, height=250)
    chart.line(age, size, colour=INK, weight=2, label="Measured mean")
    for (name, values), colour in zip(laws.items(), (VERMILION, GREY), strict=False):
        chart.line(age, values, colour=colour, dashed=True, label=name)
    return chart


def _angles(means: pd.DataFrame) -> Chart:
    x = Axis.around("Time from birth (ms)", means.index, zero=True)
    y = Axis.around("Apparent contact angle (°)", means["angle"], zero=True)
    chart = Chart(x, y, width=HALF, height=250)
    chart.line(means.index, means["angle"], colour=INK, weight=2)
    return chart


def _curve(subject: Subject, row: int) -> _Curve:
    departures, outlines = subject.departures, subject.outlines
    end = int(departures["frame"][row])
    birth = end - round(departures["growth_s"][row] * subject.fps)
    rows = outlines.rows(birth, end - 1, departures["bubble"][row])
    if len(rows) > _MOST_POINTS:  # more closely at first, where growth is fast
        rows = rows[np.unique((np.linspace(0, 1, _MOST_POINTS) ** 2 * (len(rows) - 1)).astype(int))]
    # A bubble appears, on average, half a frame before the first that shows it.
    age = np.append(outlines.frame[rows], end) - birth + 0.5
    size = np.append(outlines.diameter[rows] / (subject.px_per_mm or 1.0), subject.sizes[row])
    return _Curve(int(departures["site"][row]), 1000 * age / subject.fps, size)


def _chart(curves: list[_Curve], across: str, up: str, log: bool) -> Chart:
    x = Axis.around(across, *(curve.age_ms for curve in curves), log=log, zero=True)
    y = Axis.around(up, *(curve.diameter for curve in curves), log=log, zero=True)
    chart = Chart(x, y, width=HALF, height=250)
    sites = sorted({curve.site for curve in curves})
    apart = len(sites) <= len(PALETTE)
    for site, age, size in curves:
        index = sites.index(site) * apart
        colour, marker = PALETTE[index], list(MARKERS)[index % len(MARKERS)]
        chart.line(age, size, colour=colour, weight=1.1, opacity=0.7)
        if not log:
            label = (f"Site {site}" if site else "No site") if apart else "Departure"
            hollow = index >= len(MARKERS)
            chart.points(
                age[-1], size[-1], colour=colour, marker=marker, hollow=hollow, label=label
            )
    return chart
