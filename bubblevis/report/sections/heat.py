"""The log beside the bubbles: its means, both on one time axis, and the mean cycle."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...wording.findings import Summary, heat_findings
from ...wording.methods import SYNC
from ...wording.numbers import MISSING, counted, known, measured, number, percent
from ..axes import Axis, floats
from ..charts import HALF, Chart, stack
from ..page import Section, Table, section
from ..quantities import SHOWN, label
from ..subject import Subject
from ..svg import BLUE, GREEN, PURPLE, VERMILION
from .distributions import bin_edges, histogram
from .timeline import panel, raster, vapour

#: The quantities that are shown, with their colours.
_COLOURS = {
    "wall_temperature_c": VERMILION,
    "superheat_k": PURPLE,
    "pressure_kpa": GREEN,
    "heat_flux_w_m2": BLUE,
}
_SPELLS = {
    "burst": "In bursts",
    "quiet": "In quiet spells",
    "burst_less_quiet": "Burst minus quiet",
}
_BASES = {
    "samples": "during the video",
    "window": "in the steady window",
    "nearest": "nearest to the video",
}


def build(subject: Subject) -> Section | None:
    summary, thermal = subject.summary, subject.results.thermal
    if thermal.empty:
        return None
    time = floats(thermal["video_time_s"])
    during = thermal[(time >= subject.time_axis.low) & (time <= subject.time_axis.high)]
    followed = summary["thermal_basis"] == "samples"
    figures = [_whole_log(subject), *([_histogram(during)] if followed else [])]
    return section(
        "heat",
        "Heat",
        synchrony=_synchrony(summary),
        cards=list(_cards(summary)),
        together=_together(subject, during) if followed else None,
        figures=[figure for figure in figures if figure],
        exact=summary["log"].get("taken_as_exact"),
    )


def cycle(subject: Subject) -> Section | None:
    """The thermal quantities through the mean cycle, and in bursts against quiet spells."""
    summary, phases = subject.summary, subject.results.phases
    names = [name for name in _COLOURS if known(summary.get(f"burst_less_quiet_{name}"))]
    names = [name for name in names if summary[f"burst_less_quiet_{name}"]]  # not a constant
    if not names:
        return None

    columns = {"Quantity": [label(name) for name in names]}
    for spell, heading in _SPELLS.items():
        keys = [(f"{spell}_{name}", SHOWN[name].factor) for name in names]
        columns[heading] = [measured(summary[k], summary[f"{k}_u"], factor) for k, factor in keys]
    drawn = [name for name in ("wall_temperature_c", "heat_flux_w_m2") if name in names]
    return section(
        "heat_cycle",
        "Heat over a cycle",
        table=Table(columns, words=("Quantity",)),
        compared=counted(summary["burst_less_quiet_n"], "cycle"),
        charts=[_phases(phases, name, summary["duty"]) for name in drawn] if len(phases) else [],
        averaged=counted(max(phases["cycles"], default=0), "whole cycle"),
    )


def partition(subject: Subject) -> Section | None:
    """The parts of the heat flux, beside the measured one."""
    summary = subject.summary
    if not known(summary.get("partition_heat_flux_w_m2")):
        return None
    from ...correlations.partitioning import PARTS

    keys = {name: f"{stem}_heat_flux_w_m2" for stem, name in PARTS.items()}
    keys |= {"Sum": "partition_heat_flux_w_m2", "Measured": "heat_flux_w_m2"}
    flux = summary["heat_flux_w_m2"]
    columns = {
        "Part": list(keys),
        "Heat flux (kW/m²)": [measured(summary[k], summary[f"{k}_u"], 1e-3) for k in keys.values()],
        "Of the measured": [percent(summary[k] / flux) if flux else MISSING for k in keys.values()],
    }
    table = Table(columns, ["Part"])
    return section("partition", "Heat-flux partition", table=table, bottom=subject.bottom)


def _synchrony(summary: Summary) -> str:
    found, name = heat_findings(summary), summary["log"]["name"]
    if "sync_offset" not in found:
        return f"{name} is not synchronised with the video."
    text = (
        f"{name} is synchronised {SYNC[summary['sync_method']]}: the recording's time zero is "
        f"at {found['sync_offset'].value} s of the log."
    )
    if "sensor_lag" in found:
        fit = summary["sync_correlation"]
        source = f"r = {fit:.2f}" if known(fit) else "as given"
        text += (
            f" The temperature lags vapour production by {found['sensor_lag'].value} s ({source}), "
            "which is not taken out of any value."
        )
    return text


def _cards(summary: Summary) -> Iterator[tuple[str, str, str, str]]:
    found = heat_findings(summary)
    basis = f"{counted(summary['thermal_n'], 'sample')} {_BASES.get(summary['thermal_basis'])}"
    boiling = number(summary.get("saturation_temperature_c"), 4)
    details = {
        "heat_flux": basis,
        "superheat": f"over saturation at {boiling} °C",
        "htc": f"against the {summary['log']['htc_against']} temperature",
        "wall_temperature": "at the boiling surface",
        "pressure": "over the liquid",
        "subcooling": "of the liquid",
    }
    if "latent_share" in found:
        latent = found["latent_heat_flux"]
        details["latent_share"] = f"{latent.value} {latent.unit} in the bubbles seen to leave"
    for stem, detail in details.items():
        if stem in found:
            yield found[stem].name, found[stem].value, found[stem].unit, detail


def _together(subject: Subject, during: pd.DataFrame) -> str:
    charts = [raster(subject)] if subject.counted and len(subject.results.departures) else []
    charts.append(vapour(subject))
    for name in ("wall_temperature_c", "pressure_kpa", "heat_flux_w_m2"):
        values = floats(during[name]) * SHOWN[name].factor
        if during[name].nunique() > (name == "pressure_kpa"):  # unless it was given as a constant
            charts.append(panel(subject, Axis.around(label(name), values)))
            charts[-1].line(during["video_time_s"], values, colour=_COLOURS[name])
    return stack(charts)


def _whole_log(subject: Subject) -> tuple[Chart, str]:
    thermal, offset = subject.results.thermal, subject.summary["sync_offset_s"]
    time, flux = floats(thermal["time_s"]), floats(thermal["heat_flux_w_m2"]) / 1e3
    x = Axis.around("Time of the log (s)", time, margin=0.004)
    chart = Chart(x, Axis.around(label("heat_flux_w_m2"), flux), width=HALF, height=150)
    if offset is not None:
        ends = offset + subject.time_axis.low, offset + subject.time_axis.high
        chart.spans(*ends, colour=GREEN, label="Video")
    chart.line(time, flux, weight=1)
    return chart, "The whole log."


def _histogram(during: pd.DataFrame) -> tuple[Chart, str] | None:
    flux = floats(during["heat_flux_w_m2"].dropna()) / 1e3
    if len(flux) < 2:
        return None
    chart = histogram(label("heat_flux_w_m2"), flux, "Samples", *bin_edges(flux))
    chart.rule(x=float(flux.mean()), label="Mean")
    scatter = number(flux.std(ddof=1), 2)
    return chart, f"The heat flux during the video. Its standard deviation is {scatter} kW/m²."


def _phases(phases: pd.DataFrame, name: str, duty: float | None) -> Chart:
    factor, colour = SHOWN[name].factor, _COLOURS[name]
    values, u = (floats(phases[column]) * factor for column in (name, f"{name}_u"))
    y = Axis.around(label(name), values, values - u, values + u)
    x = Axis("Phase, from one burst's start to the next", 0, 1)
    chart = Chart(x, y, width=HALF, height=170)
    chart.spans(0, duty or np.nan, label="Burst")
    chart.band(phases["phase"], values - u, values + u, colour=colour)
    chart.line(phases["phase"], values, colour=colour)
    return chart
