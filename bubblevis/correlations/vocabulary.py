"""What models predict, and the conditions that they take."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._utils.hints import suggest
from ..errors import BubblevisError
from ..fluids import FluidState
from .walls import find_wall


class Quantity(NamedTuple):
    title: str
    unit: str


QUANTITIES = {
    "departure_diameter": Quantity("Departure diameter", "m"),
    "frequency": Quantity("Departure frequency", "Hz"),
    "frequency_diameter": Quantity("Frequency times diameter", "m/s"),
    "growth_diameter": Quantity("Diameter of a growing bubble", "m"),
    "growth_time": Quantity("Growth time", "s"),
    "waiting_time": Quantity("Waiting time", "s"),
    "site_density": Quantity("Site density", "1/m2"),
    "site_spacing": Quantity("Site spacing", "m"),
    "site_crowding": Quantity("Crowding of sites", "1"),
    "onset_superheat": Quantity("Onset of boiling", "K"),
    "cavity_radius": Quantity("Active cavity radius", "m"),
    "regime_heat_flux": Quantity("Heat flux at a change of regime", "W/m2"),
    "convection_coefficient": Quantity("Natural convection coefficient", "W/m2K"),
    "heat_transfer_coefficient": Quantity("Nucleate boiling coefficient", "W/m2K"),
    "heat_flux": Quantity("Heat flux from sites and bubbles", "W/m2"),
    "tunnel_heat_flux": Quantity("Heat flux of tunnel surfaces", "W/m2"),
    "critical_heat_flux": Quantity("Critical heat flux", "W/m2"),
    "minimum_heat_flux": Quantity("Minimum heat flux", "W/m2"),
    "film_coefficient": Quantity("Film boiling coefficient", "W/m2K"),
    "taylor_wavelength": Quantity("Taylor wavelength", "m"),
    "taylor_growth_rate": Quantity("Growth rate of Taylor waves", "1/s"),
    "film_thickness": Quantity("Vapour film thickness", "m"),
    "film_bubble_diameter": Quantity("Film bubble diameter", "m"),
    "film_bubble_height": Quantity("Film bubble height", "m"),
    "film_bubble_heat": Quantity("Heat that a film bubble carries", "J"),
    "film_bubble_frequency": Quantity("Film bubble frequency", "Hz"),
    "film_bubble_flux": Quantity("Film bubbles per area and time", "1/m2s"),
    "contact_temperature": Quantity("Liquid-wall contact temperature", "K"),
    "minimum_film_temperature": Quantity("Minimum film boiling temperature", "K"),
}


class Condition(NamedTuple):
    symbol: str
    """The argument of a formula."""
    meaning: str
    default: float | str | None = None


CONDITIONS = {
    "heat_flux_w_m2": Condition("q", "q, wall heat flux"),
    "superheat_k": Condition("dT", "ΔT, wall less saturation temperature"),
    "subcooling_k": Condition("dTsub", "ΔTsub, saturation less liquid temperature", 0.0),
    "contact_angle_deg": Condition("theta", "θ, contact angle; 45 for water, otherwise 35"),
    "roughness_m": Condition("Ra", "Ra, mean roughness; Rp = Ra/0.4", 0.4e-6),
    "wall": Condition("wall", "the heater's material, a name or a `Wall`", "copper"),
    "cavity_radius_m": Condition("r", "r, radius of a cavity's mouth", 5e-6),
    "heater_size_m": Condition("size", "s, √area of a flat heater"),
    "wire_diameter_m": Condition("d", "d, diameter of a horizontal wire or tube"),
    "sphere_diameter_m": Condition("Ds", "Ds, diameter of a sphere"),
    "diameter_m": Condition("D", "D, departure diameter"),
    "frequency_hz": Condition("f", "f, departure frequency of one site"),
    "site_density_per_m2": Condition("n", "n, active sites per area"),
    "time_s": Condition("t", "t, a bubble's age"),
    "growth_s": Condition("tg", "tg, growth time"),
    "c_sf": Condition("Csf", "Rohsenow's constant for the liquid and surface"),
    "prandtl_exponent": Condition("m", "Rohsenow's m; 1 for water, otherwise 1.7"),
    "reference_htc_w_m2k": Condition("h0", "h0, Gorenflo's h at pr = 0.1 and 20 kW/m²"),
    "atmospheric_htc_w_m2k": Condition("h1", "h1, h at 1 atm and the same heat flux"),
    "atmospheric_heat_flux_w_m2": Condition("q1", "q1, q at 1 atm and the same superheat"),
    "area_ratio": Condition("wetted", "wetted over projected area", 1.0),
    "layer_thickness_m": Condition("layer", "δw, thickness of a heater's metal layer"),
    "boundary_layer_m": Condition("delta", "δ, thickness of the thermal boundary layer"),
    "jets": Condition("jets", "N, vapour jets on a small plate"),
    "emissivity": Condition("eps", "ε, of the wall"),
    "amplitude_ratio": Condition("gain", "film bubble diameter over the wave's first amplitude"),
    "nucleation_rate_per_m3s": Condition("J", "J, nuclei formed at the superheat limit", 1e11),
    "tunnel_width_m": Condition("w", "w, width of a tunnel"),
    "tunnel_height_m": Condition("ht", "ht, height of a tunnel", 1e-3),
    "tunnel_pitch_m": Condition("pitch", "P, distance between tunnels"),
    "pore_pitch_m": Condition("pp", "pp, distance between the foil's pores", 0.2e-3),
    "fin_height_m": Condition("hf", "hf, height of a main fin", 5e-3),
    "fin_thickness_m": Condition("tf", "tf, thickness of a main fin", 5e-3),
    "fin_parameter_per_m": Condition("mf", "mf, the fin parameter"),
    "meniscus_m": Condition("dm", "δt, thickness of the meniscus in a tunnel's corner"),
    "adsorbed_film_m": Condition("dne", "δne, thickness of the film that does not evaporate"),
}
KEYS = {condition.symbol: key for key, condition in CONDITIONS.items()}
_CEILINGS = {"contact_angle_deg": 180.0, "emissivity": 1.0}


def unknown(word: str, what: str, choices: Mapping[str, Any]) -> BubblevisError:
    cure = suggest(word, choices, 0.5)
    return BubblevisError(f"{word!r} is not a {what}. {cure[0].upper()}{cure[1:]}")


def by_symbol(state: FluidState, conditions: Mapping[str, Any]) -> dict[str, Any]:
    """The conditions, checked and with their defaults, as the arguments of formulas."""
    merged: dict[str, Any] = {key: one.default for key, one in CONDITIONS.items()}
    merged["contact_angle_deg"] = 45.0 if state.family == "water" else 35.0
    merged["prandtl_exponent"] = default_prandtl_exponent(state)
    for key, value in conditions.items():
        if key not in CONDITIONS:
            raise unknown(key, "condition", CONDITIONS)
        if value is not None:
            merged[key] = value
    values = {
        CONDITIONS[key].symbol: _checked(key, value)
        for key, value in merged.items()
        if value is not None
    }
    try:
        np.broadcast_shapes(*map(np.shape, values.values()))
    except ValueError:
        raise BubblevisError("Conditions that are arrays must be of one length.") from None
    return values


def _checked(key: str, value: Any) -> Any:
    if key == "wall":
        return find_wall(value)
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise BubblevisError(f"{key} must be a number, not {value!r}.") from None
    if (numbers < 0).any() or np.isinf(numbers).any():
        raise BubblevisError(f"{key} must be finite and not negative.")
    if (numbers > _CEILINGS.get(key, np.inf)).any():
        raise BubblevisError(f"{key} cannot be over {_CEILINGS[key]:g}.")
    return numbers


def default_prandtl_exponent(state: FluidState) -> float:
    """Return Rohsenow's exponent of the Prandtl number."""
    return 1.0 if state.family == "water" else 1.7
