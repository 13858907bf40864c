"""campaign.csv, and the departures of all recordings in one table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..wording.findings import Summary
from .conditions import spelt
from .runs import Plan

_MEANS = (
    *("heat_flux_w_m2", "superheat_k", "htc_w_m2k", "pressure_kpa"),
    *("diameter_mm", "frequency_hz", "cycle_period_s", "departure_frequency_hz"),
)
_FIRST = ["departures", "verdict", "regime", "active_sites"]
_FIRST += [name + end for name in _MEANS for end in ("", "_u")]
#: These keys of a summary hold no single value, or none that differs between runs.
_NOT_COLUMNS = (
    *("format", "format_version", "kind", "fluid_state", "corrections", "log"),
    *("margin", "onset", "crisis"),
)


def conditions_of(plan: Plan) -> pd.DataFrame:
    """Return a row for each run. A column is of numbers only if all its cells are."""
    cells = {name: [run.conditions.get(name) for run in plan.runs] for name in plan.conditions}
    names = pd.Series([run.name for run in plan.runs], dtype="str")
    return pd.DataFrame({"recording": names, **{k: _column(v) for k, v in cells.items()}})


def campaign_table(plan: Plan, errors: Sequence[str], summaries: Sequence[Summary]) -> pd.DataFrame:
    """Return campaign.csv. A result with the name of a condition becomes measured_NAME."""
    given = conditions_of(plan)
    columns = {
        "recording": given["recording"],
        "status": _column(["failed" if error else "ok" for error in errors]),
        "error": _column(list(errors)),
        **{name: given[name] for name in plan.conditions},
    }
    keys = dict.fromkeys([*_FIRST, *(key for summary in summaries for key in summary)])
    for key in keys:
        cells = [summary.get(key) for summary in summaries]
        if key.endswith("_key") or key in _NOT_COLUMNS:
            continue
        if not any(isinstance(cell, dict | list) for cell in cells):
            clash = key in given or key.removesuffix("_u") in given
            columns[f"measured_{key}" if clash else key] = _column(cells)
    pairs = zip(plan.runs, summaries, strict=True)
    columns["warnings"] = _column([" ".join(each.get("warnings", ())) for each in summaries])
    columns["results"] = _column([run.folder if summary else "" for run, summary in pairs])
    return pd.DataFrame(columns)


def withheld_rows(table: pd.DataFrame) -> pd.Series:
    """Tell which rows of campaign.csv are of recordings that gave no counts."""
    verdicts = table["measured_verdict" if "measured_verdict" in table else "verdict"]
    return verdicts.notna() & table["departures"].isna()


def pooled(plan: Plan, summaries: Sequence[Summary], name: str) -> tuple[pd.DataFrame, list[int]]:
    """Return the departures, or the thermal samples, of all runs, and the run of each row."""
    from ..measurements.columns import DEPARTURE_COLUMNS
    from ..results.store import load_table

    tables = {}
    for place, (run, summary) in enumerate(zip(plan.runs, summaries, strict=True)):
        if summary and summary.get("kind") != "log":
            tables[place] = load_table(plan.out / run.folder, name)
        elif summary and name == "thermal":
            tables[place] = pd.read_csv(plan.out / run.folder / "thermal.csv")
    columns = DEPARTURE_COLUMNS if name == "departures" else ("time_s", *_MEANS)
    filled = [table for table in tables.values() if len(table)] or [
        pd.DataFrame(columns=[*columns])
    ]
    places = [place for place, table in tables.items() for _ in range(len(table))]
    return pd.concat(filled, ignore_index=True), places


def pooled_departures(plan: Plan, summaries: Sequence[Summary]) -> pd.DataFrame:
    """Return every departure, after its recording's name and conditions."""
    rows, places = pooled(plan, summaries, "departures")
    given = conditions_of(plan).iloc[places].reset_index(drop=True)
    rows = rows.rename(columns={name: f"measured_{name}" for name in given if name in rows})
    return pd.concat([given, rows], axis=1)


def _column(cells: list[Any]) -> pd.Series:
    kinds = {type(cell) for cell in cells if cell is not None}
    if str in kinds:
        return pd.Series([None if cell is None else spelt(cell) for cell in cells], dtype="str")
    if kinds == {bool}:
        return pd.Series(cells, dtype="boolean")
    if kinds == {int}:
        return pd.Series(cells, dtype="Int64" if None in cells else "int64")
    return pd.Series(cells, dtype=float)
