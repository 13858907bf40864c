"""Measured values beside the published correlations."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from ...correlations import Comparison
from ...fluids import FluidState
from ...wording.numbers import MISSING, number, percent
from ..page import Columns, Section, Table, section

#: A quantity's title, the unit that it is shown in, and the factor from SI.
_SHOWN = {
    "departure_diameter": ("Departure diameter", "mm", 1e3),
    "frequency": ("Frequency", "Hz", 1.0),
    "frequency_diameter": ("f·D", "mm/s", 1e3),
    "site_density": ("Site density", "1/cm²", 1e-4),
    "heat_transfer_coefficient": ("Heat transfer coefficient", "W/m²K", 1.0),
    "heat_flux": ("Heat flux, from the sites", "kW/m²", 1e-3),
}
#: These give one share of the heat flux, so they are not expected to match it.
_SHARES = ("latent_balance", "transient_conduction")
_WORDS = "Quantity", "Nearest of them", "Model", "Author", "Outside its range", "Note"


def build(state: FluidState, comparison: Comparison, *, at: str = "") -> Section | None:
    """``at`` names the point that was measured, where there are several."""
    table = comparison.table
    groups = {name: rows for name in _SHOWN if len(rows := table[table["quantity"] == name])}
    if not groups:
        return None
    lines = pd.DataFrame([_overview(rows, *_SHOWN[name]) for name, rows in groups.items()])
    return section(
        "predictions",
        "Comparison with correlations",
        state=state,
        at=at,
        pressure=number(state.pressure_pa / 1e3, 4),
        overview=Table({name: lines[name] for name in lines.columns}, _WORDS),
        details=[
            (_SHOWN[name][0], len(rows), listing(rows, *_SHOWN[name][1:]))
            for name, rows in groups.items()
        ],
    )


def _overview(rows: pd.DataFrame, title: str, unit: str, factor: float) -> dict[str, str]:
    whole = rows[~rows["name"].isin(_SHARES)]
    valid = whole[whole["in_range"]]
    values = valid["value"] * factor
    nearest = MISSING
    if len(valid):
        best = valid.iloc[valid["deviation"].abs().argmin()]
        nearest = f"{best['author']}, {percent(best['deviation'], signed=True)}"
    ends = dict.fromkeys([number(values.min()), number(values.max())])
    return {
        "Quantity": f"{title} ({unit})",
        "Measured": number(rows["measured"].iloc[0] * factor),
        "Models in range": f"{len(valid)} of {len(whole)}",
        "Their median": number(values.median() if len(valid) else None),
        "Their span": " to ".join(ends),
        "Nearest of them": nearest,
    }


def listing(rows: pd.DataFrame, unit: str, factor: float) -> Table:
    """Return every model of one quantity, those within their range first."""
    rows = rows.sort_values(["in_range", "value"], ascending=[False, True])
    columns: Columns = {
        "Model": rows["name"],
        "Author": rows["author"],
        f"Predicted ({unit})": [number(value * factor) for value in rows["value"]],
        "Deviation": [percent(value, signed=True) for value in rows["deviation"]],
        "Outside its range": rows["outside"],
        "Note": [_note(row) for row in rows.to_dict("records")],
    }
    return Table(columns, _WORDS)


def _note(row: Mapping[Hashable, Any]) -> str:
    notes = ["gives only one part of the heat flux"] * (row["name"] in _SHARES)
    return "; ".join(notes + [f"assumes {row['assumes']}"] * bool(row["assumes"]))
