"""A log's points, onset and crisis, as numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...thermal import Reduction
from ...wording.numbers import counted, known, measured, number
from ..page import MOST_ROWS, Section, Table, section
from ..quantities import SHOWN, label

_EVENTS = {"onset": "Onset of boiling (ONB)", "excursion": "Excursion", "crisis": "Boiling crisis"}


def events_of(summary: dict[str, Any]) -> list[tuple[str, str, dict[str, Any]]]:
    """Return the kind, the title and the facts of each event."""
    found = {
        kind: summary["excursions"] if kind == "excursion" else [summary[kind]] for kind in _EVENTS
    }
    return [(kind, _EVENTS[kind], each) for kind, some in found.items() for each in some if each]


def build(reduction: Reduction) -> Section:
    summary, points = reduction.summary, reduction.points
    rows = points.head(MOST_ROWS).to_dict("records")
    columns = {
        "Window": [f"{row['window']}{_remark(row)}" for row in rows],
        "Time (s)": [f"{number(row['start_s'], 4)} to {number(row['end_s'], 4)}" for row in rows],
        "n": [f"{row['samples']:,}" for row in rows],
    }
    if points["file"].nunique() > 1:
        columns["File"] = [row["file"] for row in rows]
    for name in SHOWN:
        if name in points and points[name].notna().any():
            columns[label(name)] = [_value(row, name) for row in rows]
    cards = []
    if len(rows) == 1:
        mean = f"mean of {counted(rows[0]['samples'], 'sample')}"
        for name in ("heat_flux_w_m2", "superheat_k", "htc_w_m2k"):
            detail = mean if known(rows[0][name]) else "not measured"
            cards.append((SHOWN[name].title, _value(rows[0], name), SHOWN[name].unit, detail))
    for _, title, event in events_of(summary):
        detail = f"at {number(event['time_s'], 4)} s, {event['evidence']}"
        cards.append((title, _value(event, "heat_flux_w_m2"), "kW/m²", detail))
    return section(
        "log_results",
        "Results",
        cards=cards,
        table=Table(columns, ("Window", "File")) if rows else None,
        cut=len(points) > len(rows),
        summary=summary,
    )


def _value(row: Mapping[Any, Any], name: str) -> str:
    value, u, factor = row[name], row[f"{name}_u"], SHOWN[name].factor
    if known(value) and not (known(u) and u > 1e-9 * abs(value)):
        return number(value * factor, 4)
    return measured(value, u, factor)


def _remark(row: Mapping[Any, Any]) -> str:
    remarks = ", falling" * bool(row["branch"] == "falling") + ", unsteady" * (not row["steady"])
    return remarks + ", after the crisis" * bool(row["after_crisis"])
