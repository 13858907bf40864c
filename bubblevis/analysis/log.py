"""The analysis of a log alone: read it, reduce it, and save the tables and a report."""

from __future__ import annotations

import math
import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from .._utils.paths import PathLike
from .._utils.tables import csv_bytes, write_csv
from ..config import Rig, rig_toml
from ..config.faults import naming_rig
from ..config.rig import RigSource, as_rig
from ..correlations import compare
from ..correlations.curve import assess
from ..correlations.surface import surface_conditions
from ..errors import BubblevisError
from ..fluids import FluidState, fluid
from ..logs import Log, read_log
from ..logs.several import read_several
from ..plotting.request import Physics
from ..report.log import ModelComparison, render_log_report
from ..results.figures import begin_figures
from ..results.folder import check_folder, occupying, read_summary, replacing
from ..results.inputs import identify, with_relative_paths
from ..results.summary import FORMAT, FORMAT_VERSION, plain, summary_or_remains, write_summary
from ..thermal import Reduction, reduce_log
from ..thermal.digits import decimals_of
from ..thermal.inputs import as_log

__all__ = ["analyze_log", "open_log"]

_Logs = PathLike | Sequence[PathLike] | Log | pd.DataFrame
#: The file that each table of a `Reduction` is saved in.
_TABLES = {
    "samples": "thermal.csv",
    "points": "points.csv",
    "dips": "dips.csv",
    "profiles": "profiles.csv",
    "budget": "uncertainty.csv",
}
REPORT, _RIG, _RANKING = "report.html", "rig-used.toml", "ranking.csv"


def open_log(source: _Logs, rig: Rig) -> Log:
    """Read logs as the rig's ``[log]`` section says. One that is already read is kept."""
    settings = rig.log

    def read(path: Path) -> Log:
        log = read_log(path, day_first=settings.day_first, sheet=settings.sheet, time=settings.time)
        return as_log(log, settings)

    if isinstance(source, pd.DataFrame):
        return as_log(source, settings)
    paths = [Path(source)] if isinstance(source, str | os.PathLike) else [*map(Path, source)]
    if not paths:
        raise BubblevisError("No log was given: name a file, several, or their folder.")
    return read_several(paths, read)


def analyze_log(log: _Logs, out: PathLike | None = None, *, rig: RigSource) -> Reduction:
    """Reduce a log to heat flux, superheat and the points of a boiling curve.

    Parameters
    ----------
    log : path, list of paths, Log or DataFrame
        A logger's file, or samples that are already read. Several files, or their folder, make
        one curve.
    out : path, optional
        The folder for the tables, figures and report. Without it nothing is written.
    rig : path, Rig or dict
        A rig file with a ``[heater]`` section. The superheat also needs a ``[fluid]`` section.

    Returns
    -------
    Reduction
        The tables ``samples``, ``points``, ``dips``, ``profiles`` and ``budget``, with ``summary``
        and ``warnings``. Heat fluxes are in W/m², temperatures in °C and superheats in K.

    Raises
    ------
    BubblevisError
        If an input cannot be used or the folder holds something else. Nothing is then changed.
    """
    path, rig = (Path(rig) if isinstance(rig, str | os.PathLike) else None), as_rig(rig)
    inputs = {"rig": identify(path, whole=True)} if path else {}
    if out is None:
        return _reduce(log, rig, inputs)[0]
    with occupying(folder := Path(out)):
        _check_out(folder)
        return _save(*_reduce(log, rig, inputs), rig, folder)


def _reduce(log: _Logs, rig: Rig, inputs: dict[str, Any]) -> tuple[Reduction, ModelComparison]:
    opened = open_log(log, rig)
    if all(file.is_file() for file in opened.files):
        inputs["log"] = identify(opened.path, opened.files, whole=True)
    with naming_rig(inputs):
        reduction = reduce_log(opened, rig)
    facts = {"name": opened.path.name, "has_time": opened.has_time}
    about = opened.info() | facts | {"files": [file.name for file in opened.files]}
    del opened
    models, physics = _compare_with_models(reduction, rig)
    warnings = [*rig.warnings, *reduction.warnings]
    summary = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "kind": "log",
        **reduction.summary,
        **models.summary(),
        "warnings": warnings,
        "log": about,
        "fluid_state": reduction.state.to_dict() if reduction.state else None,
        "settings": {"rig": rig.model_dump(mode="json", exclude_defaults=True)},
        "versions": {"bubblevis": __version__},
        "inputs": inputs,
    }
    return replace(reduction, summary=plain(summary), warnings=warnings, _physics=physics), models


def _compare_with_models(reduction: Reduction, rig: Rig) -> tuple[ModelComparison, Physics]:
    """Rank the models on all points of nucleate boiling, and compare them at the highest."""
    if rig.fluid.name is None or reduction.state is None:
        return ModelComparison(), Physics()
    liquid = fluid(rig.fluid.name, rig.fluid.properties)
    heater, summary = rig.heater, reduction.summary
    material = heater.material or heater.conductivity
    surface: dict[str, Any] = {"wall": material} if isinstance(material, str) else {}
    surface |= surface_conditions(rig.surface)
    points = reduction.points
    heated = points[~points["after_crisis"] & (points["heat_flux_w_m2"] > 0)]
    boiling = heated[heated["superheat_k"] > heated["superheat_k_u"]]
    if summary["onset"]:
        boiling = boiling[(boiling["start_s"] + boiling["end_s"]) / 2 > summary["onset"]["time_s"]]
    table = boiling[["heat_flux_w_m2", "superheat_k"]].assign(
        pressure_kpa=boiling["saturation_pressure_kpa"]
    )
    usable = boiling if len(boiling) else heated.assign(superheat_k=math.nan)
    point: dict[Hashable, Any] = {}
    if len(usable):
        point = usable.sort_values("heat_flux_w_m2").to_dict("records")[-1]
    at = summary["crisis"] or point
    pressure = at.get("saturation_pressure_kpa", math.nan)
    state = liquid.state(pressure * 1e3) if pressure > 0 else reduction.state
    samples = reduction.samples
    subcooling = float(samples["subcooling_k"].median()) if "subcooling_k" in samples else None
    comparison = compare(
        state,
        heat_flux_w_m2=point.get("heat_flux_w_m2"),
        superheat_k=point.get("superheat_k"),
        subcooling_k=at.get("subcooling_k", subcooling),
        wire_diameter_m=(heater.diameter_mm or 0) / 1e3 if heater.method == "wire" else None,
        **surface,
    )
    found = assess(table, liquid, **surface)
    # Only the models that the report draws are the best for a figure.
    ranking = found.ranking[found.ranking["author"].isin(found.curves)] if found.curves else None
    states = {row: liquid.state(1e3 * p) for row, p in table["pressure_kpa"].dropna().items()}
    physics = Physics(states, pd.DataFrame(surface, table.index), pd.DataFrame(ranking))
    return ModelComparison(found, state, comparison, point.get("window")), physics


def load_reduction(folder: Path) -> Reduction:
    """Read the results of a log, with the digits of their CSV files."""
    summary = read_summary(folder)
    try:
        tables: dict[str, Any] = {
            key: pd.read_csv(folder / name, encoding="utf-8-sig") for key, name in _TABLES.items()
        }
        state, rig = summary["fluid_state"], as_rig(summary["settings"]["rig"])
        state = FluidState.from_dict(state) if state else None
        found = Reduction(**tables, summary=summary, warnings=summary["warnings"], state=state)
        return replace(found, _physics=_compare_with_models(found, rig)[1])
    except (OSError, KeyError, ValueError) as error:
        raise BubblevisError(
            f"The results in {folder} are damaged ({str(error)[:80]}): run bubblevis thermal again."
        ) from error


def _check_out(folder: Path) -> None:
    check_folder(folder)
    if (summary := summary_or_remains(folder)) and summary.get("kind") != "log":
        raise BubblevisError(
            f"{folder} holds the results of a {summary.get('kind', 'recording')}, so it was left "
            "alone: give another folder. To join a log to a recording, use bubblevis analyze --log."
        )


def _save(reduction: Reduction, models: ModelComparison, rig: Rig, folder: Path) -> Reduction:
    with replacing(folder) as new:
        for table, name in _TABLES.items():
            rows = getattr(reduction, table)
            write_csv(new / name, rows, decimals_of(rows) if table == "samples" else {})
        if len(models.assessment.ranking):
            (new / _RANKING).write_bytes(csv_bytes(models.assessment.ranking))
        (new / REPORT).write_bytes(render_log_report(reduction, models).encode())
        (new / _RIG).write_bytes(rig_toml(rig, folder).encode())
        inputs = with_relative_paths(folder, reduction.summary["inputs"])
        summary = write_summary(new, reduction.summary | {"inputs": inputs})
    failed = begin_figures(reduction._shelf())(folder)
    return replace(reduction, summary=summary, warnings=[*reduction.warnings, *failed])
