"""The conditions that describe a surface, from names in any unit, such as ``tunnel_width_mm``."""

from __future__ import annotations

from collections.abc import Mapping

from .._utils.hints import suggest
from .._utils.units import SCALES
from .vocabulary import CONDITIONS

#: These are measured, or are no property of a surface.
_OTHERS = (
    *("heat_flux_w_m2", "superheat_k", "subcooling_k", "diameter_m", "frequency_hz", "time_s"),
    *("site_density_per_m2", "growth_s", "wall", "wire_diameter_m", "sphere_diameter_m"),
)
KEYS = [key for key in CONDITIONS if key not in _OTHERS]
#: Each name that is understood, with its key and its factor to SI.
SPELLINGS = {key: (key, 1.0) for key in KEYS} | {
    f"{key.removesuffix('m')}{unit}": (key, factor)
    for key in KEYS
    if key.endswith("_m") and not key.endswith("_per_m")
    for unit, factor in SCALES["length"].items()
}


def surface_conditions(given: Mapping[str, object]) -> dict[str, float]:
    """Return those of some values that describe the surface, in SI. The others are passed over."""
    return {
        SPELLINGS[name][0]: value * SPELLINGS[name][1]
        for written, value in given.items()
        if (name := written.lower().replace("μ", "u")) in SPELLINGS
        and isinstance(value, int | float)
        and value > 0
    }


def check_surface(given: Mapping[str, float]) -> None:
    """Raise ValueError for a name that is not understood, or a value that is given twice."""
    for name in (name for name in given if not surface_conditions({name: 1})):
        cure = suggest(name.lower(), SPELLINGS, 0.5, listed=KEYS).removesuffix(".")
        raise ValueError(f"has no key {name}: {cure}")
    if len(surface_conditions(given)) < len(given):
        raise ValueError("has one quantity in two units: keep one")
