"""Property values that a user gives: their keys, and the checks on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real

from .._utils.hints import closest
from ..errors import BubblevisError
from .state import ZERO_CELSIUS

# The limits take in helium and mercury, yet catch most values given in the wrong unit.
_LIMITS = {
    "saturation_temperature_c": (-272.0, 3000.0),
    "reference_pressure_kpa": (1e-3, 5e4),
    "liquid_density_kg_m3": (30.0, 2e4),
    "vapour_density_kg_m3": (1e-6, 2e3),
    "latent_heat_j_kg": (5e3, 3e7),
    "surface_tension_n_m": (1e-5, 1.0),
    "liquid_heat_capacity_j_kgk": (100.0, 1e5),
    "liquid_conductivity_w_mk": (5e-3, 150.0),
    "liquid_viscosity_pa_s": (1e-6, 0.1),
    "liquid_expansion_per_k": (1e-6, 1.0),
    "vapour_heat_capacity_j_kgk": (50.0, 1e5),
    "vapour_conductivity_w_mk": (1e-3, 1.0),
    "vapour_viscosity_pa_s": (1e-7, 1e-3),
    "critical_temperature_c": (-270.0, 5000.0),
    "critical_pressure_kpa": (100.0, 2e5),
    "molar_mass_g_mol": (1.0, 2e3),
}
PROPERTY_KEYS: tuple[str, ...] = tuple(_LIMITS)
"""The keys under which a user may give properties. Each ends in its unit."""

_TO_SI = {"_c": ("_k", 1.0, ZERO_CELSIUS), "_kpa": ("_pa", 1e3, 0), "_g_mol": ("_kg_mol", 1e-3, 0)}


def in_si(properties: Mapping[str, float]) -> dict[str, float]:
    """The values, checked, under the names and in the units of `FluidState`."""
    converted = dict(_convert(key, value) for key, value in properties.items())
    if "reference_pressure_pa" in converted and "saturation_temperature_k" not in converted:
        raise BubblevisError(
            "reference_pressure_kpa is the pressure at which saturation_temperature_c holds. "
            "Give both, or leave it out."
        )
    return converted


def user_key(name: str) -> str:
    """The key that a user would give for a field of `FluidState`."""
    return next(key for key in PROPERTY_KEYS if _si_form(key)[0] == name)


def _si_form(key: str) -> tuple[str, float, float]:
    for suffix, (si_suffix, factor, offset) in _TO_SI.items():
        if key.endswith(suffix):
            return key.removesuffix(suffix) + si_suffix, factor, offset
    return key, 1.0, 0.0


def _convert(key: str, value: object) -> tuple[str, float]:
    if key not in _LIMITS:
        near = closest(str(key).lower(), PROPERTY_KEYS, 0.6)
        cure = f"Did you mean {near}?" if near else f"Use {', '.join(PROPERTY_KEYS)}."
        raise BubblevisError(f"{key!r} is not a fluid property. {cure}")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise BubblevisError(f"The fluid property {key} must be a number, not {value!r}.")
    low, high = _LIMITS[key]
    if not low <= float(value) <= high:
        raise BubblevisError(
            f"The fluid property {key} is {value}, but boiling liquids lie between {low:g} and "
            f"{high:g}. Give it in the unit that ends the key."
        )
    name, factor, offset = _si_form(key)
    return name, float(value) * factor + offset
