"""The campaign's tables as one xlsx workbook, in which text is never a formula."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from ..wording.columns import heading
from ..wording.numbers import rounded

_BRIEF = {
    "Heat flux (kW/m²)": ("heat_flux_w_m2", 1e-3),
    "Superheat (K)": ("superheat_k", 1),
    "h (kW/m²K)": ("htc_w_m2k", 1e-3),
    "Regime": ("regime", 1),
    "Departures": ("departures", 1),
    "Active sites": ("active_sites", 1),
    "Diameter (mm)": ("diameter_mm", 1),
    "Frequency (Hz)": ("departure_frequency_hz", 1),
    "Cycle period (s)": ("cycle_period_s", 1),
    "Main class's diameter (mm)": ("main_diameter_mm", 1),
    "Surface burst diameter (mm)": ("surface_burst_diameter_mm", 1),
}
#: More departures than this take minutes to write and to open.
_MOST_DEPARTURES = 100_000
_DEPARTURES = [
    *("time_s", "site", "zone", "diameter_px", "diameter_mm", "diameter_mm_u"),
    *("growth_s", "waiting_s", "flags"),
]


def main_columns(table: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
    """Return the main columns of campaign.csv, under readable headings and rounded as in print."""
    columns = {"Recording": table["recording"]}
    columns |= {
        heading(name).capitalize()[:1] + heading(name)[1:]: table[name] for name in conditions
    }
    for title, (name, factor) in _BRIEF.items():
        name = f"measured_{name}" if f"measured_{name}" in table else name
        if name not in table or table[name].isna().all():
            continue
        title = f"{title}, measured" if title in columns else title
        if f"{name}_u" not in table:
            columns[title] = table[name]
            continue
        pairs = table[[name, f"{name}_u"]].astype(float).to_numpy() * factor
        values, errors = zip(*(rounded(*pair) for pair in pairs), strict=True)
        columns |= {
            title: pd.Series(values),
            f"± u of {title[0].lower()}{title[1:]}": pd.Series(errors),
        }
    notes = table["error"].where(table["error"] != "", table["warnings"]).fillna("")
    return pd.DataFrame(columns | {"Failure or warnings": notes})


def write_workbook(
    path: Path,
    sheets: Mapping[str, pd.DataFrame],
    departures: pd.DataFrame,
    conditions: Sequence[str],
) -> None:
    """Write a sheet for each table, and one with the main columns of the pooled departures."""
    listed = departures[list(dict.fromkeys(["recording", *conditions, *_DEPARTURES]))]
    if len(listed) > _MOST_DEPARTURES:
        note = f"The {len(listed)} departures are too many for a workbook: see departures.csv."
        listed = pd.DataFrame({"note": [note]})
    book = Workbook(write_only=True)
    for title, table in {**sheets, "Departures": listed}.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
        for number, name in enumerate(table, 1):
            texts = [
                max(str(name).split(), key=len),
                *(cell for cell in table[name][:200] if isinstance(cell, str)),
            ]
            width = min(max(len(str(text)) for text in texts) + 4, 60)
            sheet.column_dimensions[get_column_letter(number)].width = max(width, 12)
        headings = [_cell(sheet, str(name)) for name in table]
        for cell in headings:
            cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.append(headings)
        for row in table.astype(object).itertuples(index=False):
            sheet.append([_cell(sheet, value) for value in row])
    book.save(path)


def _cell(sheet: Any, value: str | float | None) -> Any:
    """Text becomes a cell that is never a formula, and a number that is not finite no cell."""
    if isinstance(value, str):
        if not value:
            return None
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"
        return cell
    return None if value is None or pd.isna(value) or not math.isfinite(value) else value
