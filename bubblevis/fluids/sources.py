"""Where properties come from: CoolProp's equations of state, and the tables that fill its gaps."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from .state import Curve, Floats, interpolate

if TYPE_CHECKING:
    from CoolProp.CoolProp import AbstractState

_LIQUID = {
    "liquid_density_kg_m3": "rhomass",
    "surface_tension_n_m": "surface_tension",
    "liquid_heat_capacity_j_kgk": "cpmass",
    "liquid_conductivity_w_mk": "conductivity",
    "liquid_viscosity_pa_s": "viscosity",
    "liquid_expansion_per_k": "isobaric_expansion_coefficient",
}
SATURATION_LINE = (
    "pressure_pa",
    "surface_tension_n_m",
    "liquid_density_kg_m3",
    "liquid_viscosity_pa_s",
)
VAPOUR = {
    "vapour_density_kg_m3": "rhomass",
    "vapour_heat_capacity_j_kgk": "cpmass",
    "vapour_conductivity_w_mk": "conductivity",
    "vapour_viscosity_pa_s": "viscosity",
}
# Water is boiled just under its triple point too, so its line goes on into supercooled liquid.
_SUPERCOOLING_K = {"Water": 8.0}
#: Methane, at 191 K, is the last cryogen by this critical temperature.
_CRYOGENIC_CRITICAL_K = 200.0
#: The saturation line ends at this share of the critical temperature, where the phases merge.
_LINE_END = 0.995


@cache
def tables() -> dict[str, Any]:
    """``fluids`` that CoolProp lacks, and the ``gaps`` of those it has, by name."""
    text = files(__package__).joinpath("tables.json").read_text(encoding="utf-8")
    return dict(json.loads(text))


def _curves(entry: dict[str, Any]) -> dict[str, Curve]:
    return {
        name: tuple(zip(np.linspace(low, high, len(values)).tolist(), values, strict=True))
        for name, (low, high, *values) in entry.get("columns", {}).items()
    }


class TabulatedFluid:
    """A fluid whose every property is in ``tables.json``."""

    def __init__(self, name: str) -> None:
        entry = tables()["fluids"][name]
        self.name = name
        self.family: str = entry["family"]
        self.cas_number: str = entry["cas"]
        self.citation: str = entry["source"]
        self.constants: dict[str, float] = entry["constants"]
        self._curves = _curves(entry)
        line = self._curves["pressure_pa"]
        self.limits_k = (line[0][0], line[-1][0])

    def along_line(self, name: str, kelvin: Floats) -> Floats:
        """One of `SATURATION_LINE` on the saturation line."""
        return interpolate(self._curves[name], kelvin)

    def saturated(self, kelvin: float) -> dict[str, float]:
        """Every property of both phases."""
        return {name: float(interpolate(curve, kelvin)) for name, curve in self._curves.items()}

    def superheated(self, kelvin: Floats, pressure_pa: float) -> dict[str, Floats]:
        """The vapour's properties on an isobar that starts at saturation."""
        found = {name: interpolate(self._curves[name], kelvin) for name in VAPOUR}
        found["vapour_density_kg_m3"] = found["vapour_density_kg_m3"][0] * kelvin[0] / kelvin
        return found


class CoolPropFluid:
    """A fluid of CoolProp's, with the properties that it lacks read from ``tables.json``."""

    def __init__(self, name: str) -> None:
        from CoolProp import CoolProp

        self._id = name
        gaps = tables()["gaps"].get(name, {})
        self._gaps = _curves(gaps)
        eos = self._open()
        self.name = "water" if name == "Water" else name
        self.family = _family(name, CoolProp.get_fluid_param_string(name, "formula"), eos)
        self.cas_number: str = CoolProp.get_fluid_param_string(name, "CAS")
        self.citation = f"CoolProp {CoolProp.get_global_param_string('version')}"
        if gaps:
            self.citation += f"; where it has no model, {gaps['source']}"
        self.constants = {
            "critical_temperature_k": eos.T_critical(),
            "critical_pressure_pa": eos.p_critical(),
            "molar_mass_kg_mol": eos.molar_mass(),
        }
        self.limits_k = (eos.Tmin() - _SUPERCOOLING_K.get(name, 0), _LINE_END * eos.T_critical())

    def _open(self) -> AbstractState:
        """A fresh CoolProp object: they cannot be pickled, nor shared between threads."""
        from CoolProp import CoolProp

        return CoolProp.AbstractState("HEOS", self._id)

    def _read(
        self, methods: dict[str, str], kelvin: Floats, move: Callable[[AbstractState, float], None]
    ) -> dict[str, Floats]:
        eos = self._open()
        found = {name: np.full(len(kelvin), np.nan) for name in methods}
        for row, temperature in enumerate(kelvin):
            try:
                move(eos, temperature)
            except ValueError:
                continue
            for name, method in methods.items():
                with suppress(ValueError):  # it has no model for this property
                    found[name][row] = getattr(eos, method)()
        for name in found.keys() & self._gaps.keys():
            filler = interpolate(self._gaps[name], kelvin)
            found[name] = np.where(np.isnan(found[name]), filler, found[name])
        return found

    def _on_line(self, methods: dict[str, str], kelvin: Floats, quality: int) -> dict[str, Floats]:
        from CoolProp.CoolProp import QT_INPUTS

        return self._read(methods, kelvin, lambda eos, t: eos.update(QT_INPUTS, quality, t))

    def along_line(self, name: str, kelvin: Floats) -> Floats:
        """One of `SATURATION_LINE` on the saturation line."""
        return self._on_line({name: _LIQUID.get(name, "p")}, kelvin, 0)[name]

    def saturated(self, kelvin: float) -> dict[str, float]:
        """Every property of both phases, at one pressure: a blend's vapour is at its dew point."""
        liquid = self._on_line(_LIQUID | {"enthalpy": "hmass", "p": "p"}, np.array([kelvin]), 0)
        dew = self._dew_point(float(liquid.pop("p")[0]), kelvin)
        vapour = self._on_line(VAPOUR | {"enthalpy": "hmass"}, np.array([dew]), 1)
        latent = {"latent_heat_j_kg": vapour.pop("enthalpy") - liquid.pop("enthalpy")}
        return {name: float(value[0]) for name, value in (liquid | vapour | latent).items()}

    def superheated(self, kelvin: Floats, pressure_pa: float) -> dict[str, Floats]:
        """The vapour's properties on an isobar that starts at saturation."""
        from CoolProp.CoolProp import PT_INPUTS, iphase_gas

        def move(eos: AbstractState, temperature: float) -> None:
            eos.specify_phase(iphase_gas)
            eos.update(PT_INPUTS, pressure_pa, temperature)

        return self._read(VAPOUR, kelvin.clip(self._dew_point(pressure_pa, kelvin[0])), move)

    def _dew_point(self, pressure_pa: float, bubble_point_k: float) -> float:
        from CoolProp.CoolProp import PQ_INPUTS

        if (eos := self._open()).fluid_param_string("pure") != "true":
            with suppress(ValueError):
                eos.update(PQ_INPUTS, pressure_pa, 1)
                return float(eos.T())
        return bubble_point_k


def _family(name: str, formula: str, eos: AbstractState) -> str:
    elements = set(re.findall(r"[A-Z][a-z]?", formula))
    if name == "Water":
        return "water"
    if name in ("Methanol", "Ethanol"):
        return "alcohol"
    if eos.T_critical() < _CRYOGENIC_CRITICAL_K:
        return "cryogen"
    if elements == {"C", "H"}:
        return "hydrocarbon"
    if ("C" in elements and elements & {"F", "Cl"}) or re.match(r"R\d", name):
        return "halocarbon"
    return "other"
