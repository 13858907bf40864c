"""The models by name, and all of them at once for one state."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from ..errors import BubblevisError
from ..fluids import FluidState
from . import models  # noqa: F401  (fills the register)
from .model import REGISTER, Model, Prediction
from .vocabulary import CONDITIONS, QUANTITIES, by_symbol, unknown

MODELS: Mapping[str, Model] = MappingProxyType(
    {m.name: m for quantity in QUANTITIES for m in REGISTER.values() if m.quantity == quantity}
)
"""Every model by name, grouped by quantity."""

#: A condition that is not given, the model that stands in for it, and that model's output.
_STAND_INS = (
    ("superheat_k", "labuntsov", "superheat_k"),
    ("heat_flux_w_m2", "labuntsov", "heat_flux_w_m2"),
    ("diameter_m", "fritz", "value"),
    ("growth_s", "mikic_growth_time", "value"),
)
_SURFACE = ("contact_angle_deg", "roughness_m", "wall", "cavity_radius_m")
_COLUMNS = [
    "name",
    "quantity",
    "value",
    "unit",
    "in_range",
    "author",
    "outside",
    "assumes",
    "heat_flux_w_m2",
    "superheat_k",
]


def predict(name: str, state: FluidState, **conditions: Any) -> Prediction:
    """Evaluate one model.

    Parameters
    ----------
    name : str
        A key of `MODELS`, such as ``"rohsenow"``.
    state : FluidState
        The saturated fluid.
    **conditions
        Values in SI units, under the keys of the correlation reference, such as
        ``heat_flux_w_m2=1e5``. They may be arrays.

    Returns
    -------
    Prediction
        The value in SI units, and whether it is within the model's range.

    Raises
    ------
    BubblevisError
        If the model or a condition is not known, or a needed condition is missing.

    Examples
    --------
    >>> from bubblevis.fluids import fluid
    >>> answer = predict("zuber", fluid("water").state(101_325))
    >>> f"{answer.value:.3g} {answer.unit}"
    '1.11e+06 W/m2'
    """
    if name not in MODELS:
        raise unknown(name, "model", MODELS)
    return MODELS[name].predict(state, **conditions)


def models_of(quantities: str | Collection[str] | None) -> list[Model]:
    """The models of some quantities, or of all."""
    names = [quantities] if isinstance(quantities, str) else quantities
    for name in names or ():
        if name not in QUANTITIES:
            raise unknown(name, "quantity", QUANTITIES)
    return [one for one in MODELS.values() if names is None or one.quantity in names]


def tabulate(
    state: FluidState, quantities: str | Collection[str] | None = None, **conditions: Any
) -> pd.DataFrame:
    """Evaluate every model that the conditions allow, at one point.

    Parameters
    ----------
    state : FluidState
        The saturated fluid.
    quantities : str or collection of str, optional
        Such as ``"departure_diameter"``. The default is all of them.
    **conditions
        Values in SI units, under the keys of the correlation reference, such as
        ``heat_flux_w_m2=1e5``. They must be single values.

    Returns
    -------
    pandas.DataFrame
        A row for each model, with its ``value`` in its SI ``unit``. ``outside`` has the limits
        that are broken. ``assumes`` has the surface's defaults that were used, and any input taken
        from another model, such as the superheat when only the heat flux is given.
        ``attrs["left_out"]`` says why each other model is absent.
    """
    by_symbol(state, conditions)
    if any(np.ndim(value) for value in conditions.values()):
        raise BubblevisError("A table is for one point. For arrays of conditions use predict.")
    given = {key: value for key, value in conditions.items() if not pd.isna(value)}
    stand_ins = _stand_ins(state, given)
    rows, left_out = [], {}
    for one in models_of(quantities):
        borrowed = {key: stand_ins[key] for key in one.needs(state, **given) if key in stand_ins}
        inputs = given | {key: value for key, (value, _, _) in borrowed.items()}
        if needs := one.needs(state, **inputs):
            left_out[one.name] = f"needs {', '.join(needs)}"
            continue
        answer = one.predict(state, **inputs)
        if math.isnan(answer.value):
            lacking = ", ".join(answer.lacking)
            left_out[one.name] = f"needs the fluid's {lacking}" if lacking else "has no value here"
            continue
        outside = [*answer.outside]
        outside += [f"range of {name}" for _, name, valid in borrowed.values() if not valid]
        assumes = [f"{key} by {name}" for key, (_, name, _) in borrowed.items()]
        assumes += _defaults(one, state, given)
        rows.append(
            (
                *(one.name, one.quantity, answer.value, one.unit, not outside, one.author),
                *("; ".join(outside), "; ".join(assumes)),
                *(answer.heat_flux_w_m2, answer.superheat_k),
            )
        )
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"value": float, "in_range": bool})
    table.attrs["left_out"] = left_out
    return table


def _stand_ins(state: FluidState, given: Mapping[str, Any]) -> dict[str, tuple[float, str, bool]]:
    """By key: the value, the model that gave it, and whether that was within its range."""
    found: dict[str, tuple[float, str, bool]] = {}
    for key, name, output in _STAND_INS:
        needs = MODELS[name].needs(state, **given)
        if key not in given and found.keys() >= set(needs):
            answer = predict(name, state, **given, **{k: found[k][0] for k in needs})
            if math.isfinite(value := getattr(answer, output)):
                found[key] = (value, name, answer.in_range and all(found[k][2] for k in needs))
    return found


def _defaults(one: Model, state: FluidState, given: Mapping[str, Any]) -> list[str]:
    values = by_symbol(state, {})
    return [
        f"{CONDITIONS[key].default} wall"
        if key == "wall"
        else f"{key} {values[CONDITIONS[key].symbol]:g}"
        for key in one.conditions
        if key in _SURFACE and key not in given
    ]
