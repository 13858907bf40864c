"""``[heater]``: how heat flux and wall temperature follow from the log's channels."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .section import (
    ANY_CASE,
    Flag,
    Name,
    NotNegative,
    Number,
    Positive,
    Section,
    Source,
    Uncertainty,
    is_number,
    is_outside,
    is_points,
)

_MATERIALS = {
    "copper": r"(pure|ofhc)?(copper|cu)",
    "brass": r"brass",
    "aluminium": r"(pure)?(alumini?um|al)",
    "stainless": r"(stainless(steel)?|ss|aisi|sus)(304l?|14301)?|(304l?|14301)(stainless(steel)?)?",
}
_BLOCK = {"material", "conductivity_w_mk", "depth_mm", "wall_temperature_c"}
_ELECTRIC = {"power_w", "voltage_v", "supply_voltage_v", "current_a", "resistance_ohm"} | {
    *("shunt_voltage_v", "shunt_ohm", "lead_ohm"),
    *("loss_w", "loss_fraction", "loss_w_k", "ambient_c"),
}
_ANY_METHOD = {"method", "material", "area_mm2", "diameter_mm", "temperature"}
#: The other keys that each method uses, each with its uncertainty.
_KEYS = {
    "gradient": _BLOCK
    | {"wall_depth_mm", "section_mm2", "straight_line"}
    | {"side_losses", "side_htc_w_m2k", "ambient_c"},
    "power": _BLOCK | _ELECTRIC | {"length_mm"},
    "wire": _ELECTRIC | {"length_mm", "wall_temperature_c", "resistance_at_c", "tcr_per_k"},
    "sensor": _BLOCK | {"heat_flux_w_m2"},
}
#: Usual sizes. The same heaters measured in metres lie under these ranges.
_USUAL_SIZE_MM, _USUAL_DEPTH_MM, _USUAL_WIRE_MM = (1, 1000), (0.3, 1000), (0.01, 1000)
_USUAL_AREA_MM2 = (0.5, 1e5)
#: Conductivities from the poorest alloys to diamond. Copper's in W/(cm K) lies under them.
_USUAL_W_MK = (5, 2500)


def keys_of(method: str | None) -> set[str]:
    """Return the keys that a method uses, less their uncertainties."""
    return _ANY_METHOD | _KEYS.get(method or "", set())


def _material(name: object) -> str:
    plain = re.sub(r"[\W_]", "", str(name).casefold())
    for material, spellings in _MATERIALS.items():
        if re.fullmatch(spellings, plain):
            return material
    raise ValueError(
        f"is {name!r}, which is not known: choose from {', '.join(_MATERIALS)}, or give "
        "conductivity_w_mk as a number or as [[°C, W/mK], ...]"
    )


def _conductivity(value: object) -> object:
    if isinstance(value, str):
        return _material(value)
    if is_points(value) and len(value) >= 2 and all(k > 0 for _, k in value):
        table = sorted(map(tuple, value))
        if all(low[0] < high[0] for low, high in pairwise(table)):
            return table
    if not is_number(value) or value <= 0:
        raise ValueError('must be a number over 0, a "material", or a table [[°C, W/mK], ...]')
    return value


def _rows(value: object) -> object:
    rows: Sequence[Any] = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(row, dict) and row and all(map(is_number, row.values())) for row in rows):
        raise ValueError(
            'must pair each channel with its depth, as {T1 = 4, "T 2" = 10}, or be a list of such '
            "rows; put a name with a space or a dot in quotes"
        )
    if any(depth < 0 for row in rows for depth in row.values()):
        raise ValueError("has a negative depth: measure down from the boiling surface")
    names = [name for row in rows for name in row]
    if len(set(names)) < len(names):
        raise ValueError(f"has {max(names, key=names.count)} twice: keep one")
    return rows


_Rows = Annotated[tuple[dict[str, float], ...], BeforeValidator(_rows)]
_Conductivity = Annotated[
    float | str | tuple[tuple[float, float], ...], BeforeValidator(_conductivity)
]


class Heater(Section):
    """The ``[heater]`` section: how heat flux and wall temperature follow from a log.

    A *source* is a number, the name of a log's channel, or several names to average. Each
    ``NAME_u`` is the standard uncertainty of ``NAME``, in its unit. Most may also be a share, such
    as ``"0.5%"``.

    Attributes
    ----------
    method : str or None
        ``"gradient"``, ``"power"``, ``"wire"`` or ``"sensor"``. With None, no log can be reduced.
    area_mm2 : float or None
        The boiling surface, in mm².
    diameter_mm : float or None
        The diameter of a round surface, a rod or a wire, in mm.
    length_mm : float or None
        The heated length of a wire or tube, in mm.
    section_mm2 : float or None
        The cross-section at the sensors, in mm², if it differs from the boiling surface.
    material : str or None
        ``"copper"``, ``"brass"``, ``"aluminium"`` or ``"stainless"``.
    conductivity_w_mk : float, str, tuple or None
        In W/(m K): a number, a material, or pairs of temperature in °C and conductivity.
    depth_mm : tuple of dict
        For each row of sensors, each channel's depth under the boiling surface, in mm.
    wall_depth_mm : tuple of dict
        The same for further sensors, which give the wall temperature but not the gradient.
    wall_temperature_c : source or None
        A wall temperature that is measured directly, in °C.
    temperature_u : float or None
        The standard uncertainty of each temperature sensor, in K.
    straight_line : bool
        Fit a straight profile, with the conductivity at the sensors' mean temperature.
    side_losses : bool
        Fit the profile of a rod that loses heat through its sides.
    side_htc_w_m2k : float or None
        The coefficient of those losses, in W/(m² K), if it is known.
    ambient_c : source or None
        The temperature to which heat is lost, in °C.
    power_w : source or None
        The electrical power, in W.
    voltage_v : source or None
        The voltage across the heater, in V.
    supply_voltage_v : source or None
        The voltage across the heater, its leads and its shunt together, in V.
    current_a : source or None
        The current, in A.
    shunt_voltage_v : source or None
        The voltage across a shunt, in V.
    shunt_ohm : float or None
        The shunt's resistance, in Ω.
    lead_ohm : float
        The leads' resistance, in Ω.
    resistance_ohm : float or None
        The heater's resistance, in Ω.
    resistance_at_c : float or None
        The temperature at which a wire has that resistance, in °C.
    tcr_per_k : float or None
        The wire's temperature coefficient of resistance, in 1/K.
    loss_w : source
        Power that does not reach the liquid, in W.
    loss_fraction : float
        The share of the power that is lost, from 0 to 1.
    loss_w_k : float
        The loss for each kelvin that the heater is above ``ambient_c``, in W/K.
    heat_flux_w_m2 : source or None
        The reading of a heat flux sensor, in W/m².
    """

    method: Annotated[Literal["gradient", "power", "wire", "sensor"] | None, ANY_CASE] = None
    area_mm2: Positive | None = None
    area_mm2_u: Uncertainty = 0.0
    diameter_mm: Positive | None = None
    diameter_mm_u: Uncertainty = 0.0
    length_mm: Positive | None = None
    length_mm_u: Uncertainty = 0.0
    section_mm2: Positive | None = None

    material: Annotated[Name, BeforeValidator(_material)] | None = None
    conductivity_w_mk: _Conductivity | None = None
    conductivity_w_mk_u: Uncertainty = 0.0
    depth_mm: _Rows = ()
    depth_mm_u: NotNegative = 0.0
    wall_depth_mm: _Rows = ()
    wall_temperature_c: Source | None = None
    temperature_u: NotNegative | None = None
    straight_line: Flag = False
    side_losses: Flag = False
    side_htc_w_m2k: NotNegative | None = None
    side_htc_w_m2k_u: Uncertainty = 0.0
    ambient_c: Source | None = None
    ambient_c_u: NotNegative = 0.0

    power_w: Source | None = None
    power_w_u: Uncertainty = 0.0
    voltage_v: Source | None = None
    voltage_v_u: Uncertainty = 0.0
    supply_voltage_v: Source | None = None
    supply_voltage_v_u: Uncertainty = 0.0
    current_a: Source | None = None
    current_a_u: Uncertainty = 0.0
    shunt_voltage_v: Source | None = None
    shunt_voltage_v_u: Uncertainty = 0.0
    shunt_ohm: Positive | None = None
    shunt_ohm_u: Uncertainty = 0.0
    lead_ohm: NotNegative = 0.0
    lead_ohm_u: Uncertainty = 0.0
    resistance_ohm: Positive | None = None
    resistance_ohm_u: Uncertainty = 0.0
    resistance_at_c: Number | None = None
    tcr_per_k: Annotated[Positive, Field(lt=0.1)] | None = None
    tcr_per_k_u: Uncertainty = 0.0
    loss_w: Source = 0.0
    loss_w_u: Uncertainty = 0.0
    loss_fraction: Annotated[NotNegative, Field(lt=1)] = 0.0
    loss_fraction_u: Uncertainty = 0.0
    loss_w_k: NotNegative = 0.0
    loss_w_k_u: Uncertainty = 0.0

    heat_flux_w_m2: Source | None = None
    heat_flux_w_m2_u: Uncertainty = 0.0

    @property
    def conductivity(self) -> float | str | tuple[tuple[float, float], ...] | None:
        """In W/(m K): a number, a material's name, or a table against temperature in °C."""
        return self.conductivity_w_mk or self.material

    @model_validator(mode="after")
    def _complete(self) -> Self:
        used = {key.removesuffix("_u") for key in self.given()} - _ANY_METHOD
        if self.method is None:
            fits = [f'"{method}"' for method, keys in _KEYS.items() if used <= keys]
            if used:
                raise ValueError(
                    f"has no method: add method = {' or '.join(fits or map(repr, _KEYS))}"
                )
            return self
        if stray := sorted(used - _KEYS[self.method]):
            homes = " or ".join(f'"{name}"' for name, keys in _KEYS.items() if stray[0] in keys)
            raise ValueError(
                f'has {stray[0]}, which method = "{self.method}" does not use: delete it, or '
                f"choose {homes}"
            )
        if lacks := list(self._lacks()):
            raise ValueError(f'with method = "{self.method}" needs {"; and ".join(lacks)}')
        return self

    def _lacks(self) -> Iterator[str]:
        buried = any(depth for row in self.depth_mm for depth in row.values())
        if self.conductivity is None and (buried or self.method == "gradient"):
            yield 'conductivity_w_mk, as a number or a "material"'
        other_sensors = self.wall_depth_mm if self.method == "gradient" else self.depth_mm
        if self.wall_temperature_c is not None and (other_sensors or self.tcr_per_k):
            yield "one source of wall temperature only: delete wall_temperature_c or the other"
        if self.method == "gradient":
            yield from self._gradient_lacks()
        elif self.method == "sensor":
            if self.heat_flux_w_m2 is None:
                yield 'heat_flux_w_m2 = "channel"'
        else:
            yield from self._circuit_lacks()
            yield from self._surface_lacks()

    def _gradient_lacks(self) -> Iterator[str]:
        depths = len({depth for row in self.depth_mm for depth in row.values()})
        if depths < 2:
            yield "two or more different depths, as depth_mm = {T1 = 4, T2 = 10}"
        if self.section_mm2 and not self.area_mm2:
            yield "area_mm2, the boiling surface that section_mm2 feeds"
        if (self.side_losses or self.side_htc_w_m2k) and self.ambient_c is None:
            yield "ambient_c, the temperature to which the sides lose heat"
        if self.side_htc_w_m2k is not None and not self.diameter_mm:
            yield "the rod's diameter_mm for side_htc_w_m2k"
        if self.side_losses and self.side_htc_w_m2k is None and depths == 2:
            yield "three or more depths to fit side losses, or else side_htc_w_m2k"

    def _circuit_lacks(self) -> Iterator[str]:
        has = self.given()
        voltage = has & {"voltage_v", "supply_voltage_v"}
        current = has & {"current_a", "shunt_voltage_v"}
        for pair in (voltage, current):
            if len(pair) > 1:
                yield f"one of {' and '.join(sorted(pair))}, not both"
        if "shunt_voltage_v" in has and not self.shunt_ohm:
            yield "shunt_ohm (50 mV at 250 A is 0.0002)"
        if self.lead_ohm and "supply_voltage_v" not in has:
            yield "supply_voltage_v, from which the drop over lead_ohm is taken"
        if "power_w" in has and (voltage or current):
            yield "either power_w or voltage and current, not both"
        if "power_w" not in has and bool(voltage) + bool(current) + bool(self.resistance_ohm) < 2:
            yield (
                "power_w, or two of voltage_v (or supply_voltage_v), current_a (or "
                "shunt_voltage_v with shunt_ohm) and resistance_ohm"
            )
        thermometer = {"resistance_ohm", "resistance_at_c", "tcr_per_k"}
        if has & thermometer - {"resistance_ohm"} and not (
            has >= thermometer and voltage and current
        ):
            yield (
                "resistance_ohm, resistance_at_c, tcr_per_k, a voltage and a current to take "
                "the wire's temperature"
            )

    def _surface_lacks(self) -> Iterator[str]:
        if self.method == "wire" and not (self.diameter_mm and self.length_mm):
            yield "diameter_mm and length_mm"
        if self.method == "power" and not (self.area_mm2 or self.diameter_mm):
            yield "area_mm2, or the diameter_mm of a round surface"
        warm = self.depth_mm or self.tcr_per_k or self.wall_temperature_c is not None
        if self.loss_w_k and (self.ambient_c is None or not warm):
            yield "ambient_c and a temperature of the heater for loss_w_k"

    def _unusual_values(self) -> Iterator[str]:
        if self.area_mm2 and is_outside(self.area_mm2, _USUAL_AREA_MM2):
            yield f"area_mm2 = {self.area_mm2:g} is unusual. Check that it is in square mm."
        deepest = max((depth for row in self.depth_mm for depth in row.values()), default=0)
        usual_diameter = _USUAL_WIRE_MM if self.method == "wire" else _USUAL_SIZE_MM
        lengths = {
            "depth_mm": (deepest, _USUAL_DEPTH_MM),
            "diameter_mm": (self.diameter_mm, usual_diameter),
            "length_mm": (self.length_mm, _USUAL_SIZE_MM),
        }
        for key, (length, usual) in lengths.items():
            if length and is_outside(length, usual):
                yield f"{key} = {length:g} is unusual. Check that it is in mm."
        if isinstance(self.conductivity, float) and is_outside(self.conductivity, _USUAL_W_MK):
            yield (
                f"conductivity_w_mk = {self.conductivity:g} is unusual for a heater. Check that "
                "it is in W/(m K)."
            )
