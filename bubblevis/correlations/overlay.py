"""Models in the columns and units of results, to be laid over figures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import BubblevisError
from ..fluids import FluidState
from .library import MODELS
from .ranking import MEASURED, with_defaults
from .vocabulary import CONDITIONS, QUANTITIES, unknown

_FLUX, _SUPERHEAT, _HTC = HEAT = "heat_flux_w_m2", "superheat_k", "htc_w_m2k"
#: For each column of results, its key among the models, and its factor to SI.
IN_SI = {
    **{name: (name, 1.0) for name in (*HEAT, "subcooling_k", "growth_s", "waiting_s")},
    "active_sites": ("active_sites", 1.0),
    "pressure_kpa": ("pressure_pa", 1e3),
    "diameter_mm": ("diameter_m", 1e-3),
    "departure_frequency_hz": ("frequency_hz", 1.0),
    "departure_fd_mm_s": ("frequency_diameter_m_s", 1e-3),
    "site_density_per_cm2": ("site_density_per_m2", 1e4),
}
#: A boiling curve reaches this factor beyond the heat fluxes of the points, at each end.
_REACH = 1.1


def quantity_of(column: str) -> str | None:
    """Return what the models of a column predict. All three of the boiling curve are of h."""
    key = _HTC if column in HEAT else IN_SI.get(column.removeprefix("main_"), [""])[0]
    return next((quantity for quantity, measured in MEASURED.items() if measured == key), None)


def author_of(name: str) -> str:
    """Return a model's author, with its name if that author has others of its kind."""
    if name not in MODELS:
        raise unknown(name, "model", MODELS)
    own = MODELS[name]
    alike = [m for m in MODELS.values() if (m.author, m.quantity) == (own.author, own.quantity)]
    return own.author if len(alike) == 1 else f"{own.author} ({name})"


def boiling_curve(
    name: str, flux: pd.Series, states: Mapping[Any, FluidState], surface: pd.DataFrame
) -> pd.DataFrame | None:
    """Return a model's curve over some points, at their median pressure, if it needs no more."""
    if flux.empty:
        return None
    ordered = sorted((states[row] for row in flux.index), key=lambda each: each.pressure_pa)
    state, known = ordered[len(ordered) // 2], surface.reindex(flux.index).drop_duplicates()
    grid = np.geomspace(flux.min() / _REACH, flux.max() * _REACH, 20)
    given = {str(key): value for key, value in known.iloc[0].dropna().items()} | {_FLUX: grid}
    if (len(known) > 1 and not known.empty) or MODELS[name].needs(state, **given):
        return None
    superheat = MODELS[name].predict(state, **given).superheat_k
    line = {_FLUX: grid, _HTC: grid / superheat, _SUPERHEAT: superheat}
    found = pd.DataFrame(line | {"model_pressure_pa": state.pressure_pa}).dropna()
    return found if len(found) else None


def _cells(rows: pd.DataFrame) -> dict[str, Any]:
    """The wall is a name, which all rows share."""
    return {str(k): rows[k].iloc[0] if k == "wall" else rows[k].to_numpy(float) for k in rows}


def predictions(
    name: str,
    column: str,
    rows: pd.DataFrame,
    states: Mapping[Any, FluidState],
    surface: pd.DataFrame,
) -> pd.Series:
    """Return what a model gives for a column in each row, from that row's other values."""
    model, (key, factor) = MODELS[name], IN_SI.get(column.removeprefix("main_"), ("", 1.0))
    on_curve = column in HEAT and model._has_curve
    quantity = "heat_flux" if column == _FLUX else quantity_of(column)
    if not (
        on_curve or (column != _SUPERHEAT and model.unit in QUANTITIES.get(quantity or "", ()))
    ):
        raise BubblevisError(
            f"{name} gives the {QUANTITIES[model.quantity].title.lower()}, not {column}: "
            "choose another model."
        )
    known = pd.DataFrame({k: rows[c] * f for c, (k, f) in IN_SI.items() if c in rows}, rows.index)
    known = known.where(known > 0).join(surface).dropna(axis=1, how="all")
    known = known[[each for each in known if each in CONDITIONS and each != key]]
    found, alike = pd.Series(np.nan, rows.index), pd.Series([id(states[k]) for k in rows.index])
    for _, some in known.groupby(alike.to_numpy()):
        state, given = states[some.index[0]], with_defaults(_cells(some))
        if needs := model.needs(state, **given):
            raise BubblevisError(
                f"{name} needs {', '.join(needs)}: measure it, or give it under [surface] in the "
                "rig file, or in the run sheet."
            )
        answer = model.predict(state, **given)
        flux, superheat = answer.heat_flux_w_m2, answer.superheat_k
        curve = {_FLUX: flux, _SUPERHEAT: superheat, _HTC: flux / superheat}
        found[some.index] = (curve[column] if on_curve else answer.value) / factor
    return found
