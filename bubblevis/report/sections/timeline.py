"""Departures, sites and vapour against time, with the bursts shaded."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...imaging.screening import runs_of
from ...observation import DAMAGE
from ..axes import Axis
from ..charts import Chart, stack
from ..page import Section, section
from ..subject import Subject
from ..svg import GREY, PURPLE, SKY, VERMILION

_DAMAGE = {
    "lost": ("Frames left out", GREY),
    "repeated": ("Repeated frames", PURPLE),
    "moved": ("Camera moved", SKY),
}


def build(subject: Subject) -> Section | None:
    frames = subject.results.frames
    has_vapour = frames["vapour_fraction"].any()
    if not (len(subject.results.departures) or frames["bubbles"].any() or has_vapour):
        return None
    departed = subject.counted and len(subject.results.departures) > 0
    charts = [raster(subject), _diameters(subject)] if departed else []
    charts += [_sites(subject)] if frames["active_sites"].notna().any() else []
    charts += [vapour(subject)] if frames["vapour_fraction"].notna().any() else []
    if subject.bottom and has_vapour:
        density = frames[f"contact_line_density_per_{subject.unit}"]
        charts.append(_line(subject, f"Contact line (1/{subject.unit})", density))
    charts += [_surface(subject)] if "surface_height_px" in frames else []
    return section(
        "timeline", "Over time", chart=stack(charts), departed=departed, bottom=subject.bottom
    )


def panel(subject: Subject, y: Axis, height: int = 100) -> Chart:
    """Return a chart against the recording's time, with bursts and damaged frames shaded."""
    chart, cycles = Chart(subject.time_axis, y, height=height), subject.results.cycles
    chart.spans(cycles["burst_start_s"], cycles["burst_end_s"], label="Burst")
    frames = subject.results.frames
    for kind, (label, colour) in _DAMAGE.items() if DAMAGE in frames else ():
        if runs := runs_of((frames[DAMAGE] == kind).to_numpy()):
            times = frames["time_s"].to_numpy()[np.array(runs) - (0, 1)]
            chart.spans(*times.T, colour=colour, label=label)
    return chart


def vapour(subject: Subject) -> Chart:
    """Return the panel of the vapour in view, which from below is the dry area."""
    name = "Dry area" if subject.bottom else "Vapour"
    return _line(subject, f"{name} (%)", 100 * subject.results.frames["vapour_fraction"])


def _sites(subject: Subject) -> Chart:
    frames = subject.results.frames
    held, so_far = frames["active_sites"], frames["sites_so_far"]
    chart = panel(subject, Axis.around("Active sites", held, so_far, zero=True, whole=True))
    chart.line(frames["time_s"], held, label="Holding a bubble", weight=1)
    chart.line(frames["time_s"], so_far, colour=GREY, dashed=True, label="Active so far")
    return chart


def _surface(subject: Subject) -> Chart:
    frames = subject.results.frames
    level, crest = (frames[f"{name}_height_{subject.unit}"] for name in ("surface", "crest"))
    chart = panel(subject, Axis.around(f"Free surface ({subject.unit})", level, crest, zero=True))
    chart.line(frames["time_s"], crest, colour=GREY, label="Highest crest", weight=1)
    chart.line(frames["time_s"], level, label="Median height", weight=1)
    return chart


def _line(subject: Subject, title: str, values: pd.Series) -> Chart:
    chart = panel(subject, Axis.around(title, values, zero=True))
    chart.line(subject.results.frames["time_s"], values, weight=1)
    return chart


def raster(subject: Subject) -> Chart:
    """Return the panel of departures, with a row for each site."""
    departures = subject.departures
    sites = np.union1d(departures["site"], subject.results.sites["site"])
    axis = Axis.of_names("Site", [str(site or "none") for site in sites])
    chart = panel(subject, axis, min(max(24 * len(sites), 60), 360))
    time, place = departures["time_s"], np.searchsorted(sites, departures["site"])
    chart.ticks(time, place, label="Departure", note=subject.note)

    def mark(rows: list[int], label: str, **style: Any) -> None:
        chart.points(
            time[rows], place[rows], label=label, note=lambda at: subject.note(rows[at]), **style
        )

    mark(list(subject.strips), "Has a film strip", marker="square", hollow=True)
    triggers = np.isin(departures["bubble"], subject.results.cycles["trigger_bubble"]).nonzero()[0]
    mark(triggers.tolist(), "Large bubble just before a burst", marker="diamond", colour=VERMILION)
    return chart


def _diameters(subject: Subject) -> Chart:
    departures, name = subject.departures, f"diameter_{subject.unit}"
    size, u = departures[name], departures[f"{name}_u"]
    label = f"{'Footprint' if subject.bottom else 'Diameter'} ({subject.unit})"
    chart = panel(subject, Axis.around(label, size, size + u, zero=True), 130)
    chart.points(departures["time_s"], subject.sizes, y_u=u, note=subject.note)
    chart.points(
        departures["time_s"],
        np.where(np.isnan(subject.sizes), size, np.nan),
        colour=VERMILION,
        marker="triangle",
        hollow=True,
        label="Cut by an edge: a lower bound",
        note=subject.note,
    )
    return chart
