"""What ``bubblevis correlations`` prints."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ..correlations import Fit
from ..correlations.vocabulary import QUANTITIES
from ..fluids import FluidState
from ..fluids.state import ZERO_CELSIUS
from .terminal import show_rows

#: Past these, a value was more likely typed in another unit than meant.
_USUAL = {
    "heat_flux_w_m2": (500, 1e8),
    "roughness_m": (1e-10, 1e-3),
    "cavity_radius_m": (1e-9, 5e-3),
    "diameter_m": (1e-6, 0.2),
    "wire_diameter_m": (5e-6, 0.2),
    "contact_angle_deg": (math.pi / 2, 180),  # a smaller one is probably in radians
}


def show_table(state: FluidState, table: pd.DataFrame, as_json: bool) -> None:
    if as_json:
        return _print_records(table)
    boiling = state.saturation_temperature_k - ZERO_CELSIUS
    heading = f"{state.fluid} at {state.pressure_pa / 1e3:g} kPa boils at {boiling:.2f} C"
    show_rows([("Fluid", heading), ("Properties", state.source)])
    for quantity, rows in table.groupby("quantity", sort=False):
        title, unit = QUANTITIES[str(quantity)]
        print(f"\n{title} ({unit})")
        show_rows((f"  {row['name']:<30}", _worded(row)) for row in rows.to_dict("records"))
    return None


def _worded(row: Mapping[Any, Any]) -> str:
    value = row["value"]
    notes = [f"{value:>10.0f}" if 1e3 <= value < 1e9 else f"{value:>10.4g}"]
    if math.isfinite(row["superheat_k"]):
        notes.append(f"{row['heat_flux_w_m2'] / 1e3:.4g} kW/m2 at {row['superheat_k']:.3g} K")
    if row["outside"]:
        notes.append(f"OUTSIDE its range: {row['outside']}")
    if row["assumes"]:
        notes.append(f"({row['assumes']})")
    return "  ".join(notes)


def left_out(table: pd.DataFrame, each: bool) -> Iterator[str]:
    """Say which models have no row, or only how many."""
    reasons = table.attrs["left_out"]
    if each:
        yield from (f"Not listed: {name} {reason}." for name, reason in reasons.items())
    elif reasons:
        yield f"{len(reasons)} more models lack an input. --quantity NAME tells which."


def input_warnings(state: FluidState, conditions: Mapping[str, Any]) -> Iterator[str]:
    for key, (low, high) in _USUAL.items():
        if key in conditions and not low <= conditions[key] <= high:
            yield f"{key} = {conditions[key]:g} is unusual. Check its unit."
    if state.missing:
        yield f"Not known for {state.fluid}: {', '.join(state.missing)}."


def show_ranking(ranking: pd.DataFrame, as_json: bool) -> None:
    if as_json:
        return _print_records(ranking)
    for place, (quantity, rows) in enumerate(ranking.groupby("quantity", sort=False)):
        title = QUANTITIES[str(quantity)].title
        print("\n" * bool(place) + f"{title:<34} absolute    signed  points  in range")
        for _, name, _, absolute, signed, points, inside in rows.itertuples(index=False):
            print(f"  {name:<32}{absolute:>9.1%}{signed:>+10.1%}{points:>8}{inside:>10}")
    for name, keys in ranking.attrs["missing"].items():
        print(f"Not ranked: {name} needs {', '.join(keys)}.")
    return None


def show_fits(fits: Sequence[Fit], refused: Mapping[str, str], as_json: bool) -> None:
    if as_json:
        print(json.dumps({"fits": [fit.to_dict() for fit in fits], "refused": refused}, indent=2))
        return
    for place, fit in enumerate(fits):
        print("\n" * bool(place) + fit.equation)
        for name, value, low, high in fit.constants.itertuples():
            print(f"  {name} = {value:.4g}  ({fit.confidence:.0%}: {low:.4g} to {high:.4g})")
        print(f"  {fit.points} points, mean absolute deviation {fit.mean_absolute_deviation:.1%}")


def _print_records(table: pd.DataFrame) -> None:
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    print(json.dumps(records, indent=2, allow_nan=False))
