"""Someone's table of measured points, brought to fixed names and SI."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._utils.units import SCALES
from ..errors import BubblevisError
from ..fluids import Fluid, FluidState
from ..fluids import fluid as find_fluid
from ..fluids.state import Floats
from .surface import KEYS, SPELLINGS

Table: TypeAlias = "pd.DataFrame | str | os.PathLike[str] | Points"
Fluids: TypeAlias = str | Fluid | Sequence[FluidState] | None

_PRESSURE, _LENGTH, _TIME = (SCALES[kind] for kind in ("pressure", "length", "time"))
_FLUX = {unit: size for unit, size in SCALES["heat flux"].items() if unit != "mwcm2"}
_HTC = {f"{area}{degree}": factor for area, factor in _FLUX.items() for degree in ("k", "k1", "c")}
_KELVIN = {"": 1.0, "k": 1.0, "c": 1.0, "degc": 1.0}
_DENSITY = {
    f"{per}{area}": factor
    for per in ("", "1", "per", "sites")
    for area, factor in {"m2": 1.0, "cm2": 1e4, "mm2": 1e6}.items()
}
#: Each column's names, the full one first, and its units, all as `_key` writes them.
_COLUMNS = {
    "heat_flux_w_m2": ("heatflux q flux", _FLUX),
    "superheat_k": ("superheat wallsuperheat dt deltat dtsat deltatsat dtsup", _KELVIN),
    "htc_w_m2k": ("htc h alpha heattransfercoefficient", _HTC),
    "pressure_pa": ("wallpressure pressure p psat saturationpressure", _PRESSURE),
    "subcooling_k": ("subcooling dtsub deltatsub", _KELVIN),
    "diameter_m": ("diameter departurediameter bubblediameter d db dd", _LENGTH),
    "frequency_hz": ("departurefrequency frequency f", {"": 1.0, "hz": 1.0, "1s": 1.0}),
    "frequency_diameter_m_s": ("frequencydiameter departurefd fd", {"ms": 1.0, "mms": 1e-3}),
    "site_density_per_m2": ("sitedensity nucleationsitedensity n na", _DENSITY),
    "active_sites": ("activesites sites sitecount", {"": 1.0}),
    "growth_s": ("growth growthtime", _TIME),
    "waiting_s": ("waiting waitingtime", _TIME),
    "critical_heat_flux_w_m2": ("criticalheatflux chf", _FLUX),
    "wire_diameter_m": ("wirediameter", _LENGTH),
    "contact_angle_deg": ("contactangle", {"": 1.0, "deg": 1.0}),
    "roughness_m": ("roughness ra", _LENGTH),
}
_COLUMNS |= {
    key: (key.removesuffix("_m").replace("_", ""), _LENGTH if f"{key}m" in SPELLINGS else {"": 1.0})
    for key in KEYS
    if key not in _COLUMNS
}
_COLUMNS["fin_parameter_per_m"] = ("finparameter", {"perm": 1.0, "1m": 1.0})
#: Names that beat the shorter ones too. campaign.csv has both kinds of frequency and of f·D.
_PREFERRED = ("frequency", "departurefd")
_AT_WALL = "saturation_pressure_kpa"
_FILM_MARKS = {"after_crisis": ("true", "1", "1.0"), "verdict": ("film",)}
_EXAMPLES = {"pressure_pa": "pressure_kpa", "diameter_m": "diameter_mm"}
#: Points whose pressures agree this closely share a fluid state.
_PRESSURE_STEP = 1e-3


@dataclass
class Points:
    """Columns in SI, with NaN for what is empty or not above zero."""

    label: str
    length: int
    columns: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """Headings and values that were passed over."""
    fluids: list[str] | None = None

    def need(self, key: str) -> Floats:
        if key not in self.columns:
            raise self.refusal(f"it has no column such as {_EXAMPLES.get(key, key)}.")
        return self.columns[key]

    def refusal(self, reason: str) -> BubblevisError:
        return BubblevisError(" ".join([f"{self.label}: {reason}", *self.notes]))

    def by_state(self, fluid: Fluids) -> Iterator[tuple[FluidState, list[int]]]:
        """The rows in groups that share a fluid state."""
        if fluid is not None and not isinstance(fluid, str | Fluid):
            if len(fluid) != self.length:
                raise self.refusal("give one fluid state for each row.")
            alike: dict[FluidState, list[int]] = {}
            for row, state in enumerate(fluid):
                alike.setdefault(state, []).append(row)
            yield from alike.items()
            return
        if "pressure_pa" not in self.columns:
            raise self.refusal(
                "it has no column such as pressure_kpa. Add one, or give the pressure."
            )
        groups: dict[tuple[Fluid, int], list[int]] = {}
        pressure = self.columns["pressure_pa"]
        for row, liquid in enumerate(self._fluids(fluid)):
            if liquid and pressure[row] > 0:
                step = round(np.log(pressure[row]) / _PRESSURE_STEP)
                groups.setdefault((liquid, step), []).append(row)
        for (liquid, _), rows in groups.items():
            try:
                yield liquid.state(float(pressure[rows].mean())), rows
            except BubblevisError as error:
                raise BubblevisError(f"{self.label}, point {rows[0] + 1}: {error}") from None

    def _fluids(self, fluid: str | Fluid | None) -> list[Fluid | None]:
        given = find_fluid(fluid) if isinstance(fluid, str) else fluid
        if self.fluids is None and given is None:
            raise self.refusal("it has no column named fluid. Add one, or give the fluid.")
        names = self.fluids or [""] * self.length
        found: dict[str, Fluid | None] = {"": given}
        for name in set(names) - {""}:
            found[name] = given if given and given.name == name else find_fluid(name)
            if given and (other := found[name]):
                if other.name != given.name:
                    raise self.refusal(f"it has points of {name}, but {given.name} was given.")
                found[name] = given
        return [found[name] for name in names]


def read_points(table: Table, pressure_kpa: float | None = None) -> Points:
    """Find the known columns, and fill in q, ΔT, h and f·D from one another."""
    if isinstance(table, Points):
        return table
    label = "The table"
    if not isinstance(table, pd.DataFrame):
        from ..logs import read_table

        label, table = os.fspath(table), read_table(table)
    points = Points(label, len(table), notes=list(table.attrs.get("warnings", ())))
    units = table.attrs.get("units", {})
    headings = [_with_unit(str(name), units.get(name, "")) for name in table.columns]
    # bubblevis writes the pressure above the liquid and that at the wall, which the models need.
    at_wall = None
    if {"pressure_kpa", _AT_WALL} <= set(headings):
        place = headings.index(_AT_WALL)
        at_wall = _numbers(points, "pressure_pa", _AT_WALL, table.iloc[:, place]) * 1e3
        headings[place] = ""
    for key in _COLUMNS:
        if found := _find(points, key, headings):
            place, factor = found
            values = _numbers(points, key, headings[place], table.iloc[:, place])
            points.columns[key] = values * factor
    if at_wall is not None:
        above = points.columns["pressure_pa"]
        points.columns["pressure_pa"] = np.where(np.isnan(at_wall), above, at_wall)
    for place, heading in enumerate(headings):
        if _key(heading) == "fluid":
            points.fluids = [str(cell).strip() for cell in table.iloc[:, place].fillna("")]
    if pressure_kpa is not None:
        if "pressure_pa" in points.columns:
            raise points.refusal("it has its own pressures, so do not give another.")
        if not 0 < pressure_kpa < np.inf:
            raise BubblevisError("The pressure must be absolute, and above zero.")
        points.columns["pressure_pa"] = np.full(points.length, pressure_kpa * 1e3)
    _derive(points)
    _leave_out_film(points, table)
    return points


def _leave_out_film(points: Points, table: pd.DataFrame) -> None:
    """The models are of nucleate boiling. points.csv and campaign.csv mark the other rows."""
    film = np.zeros(points.length, bool)
    for place, name in enumerate(table.columns):
        if marks := _FILM_MARKS.get(str(name)):
            film |= table.iloc[:, place].astype(str).str.casefold().isin(marks).to_numpy()
    if film.any():
        points.notes.append(
            f"Points after the boiling crisis or in film boiling are left out: {film.sum()}."
        )
        points.columns = {k: np.where(film, np.nan, v) for k, v in points.columns.items()}


def _key(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading).casefold()
    for letter, spelt in {"δ": "d", "∆": "d", "α": "alpha", "μ": "u"}.items():
        text = text.replace(letter, spelt)
    return re.sub(r"[\W_]", "", text)


def _with_unit(name: str, unit: str) -> str:
    has_it = _key(name).endswith(_key(unit)) and _is_known(name)
    return f"{name} [{unit}]" if unit and not has_it else name


def _is_known(heading: str) -> bool:
    key = _key(heading)
    return any(
        key == name + unit
        for names, units in _COLUMNS.values()
        for name in names.split()
        for unit in units
    )


def _find(points: Points, key: str, headings: list[str]) -> tuple[int, float] | None:
    """The place of a column, and the factor that takes it to SI."""
    names, units = _COLUMNS[key][0].split(), _COLUMNS[key][1]
    spellings = {name + unit: (name, factor) for name in names for unit, factor in units.items()}
    if any(heading.casefold() == "p_atm" for heading in headings):  # the room's pressure
        spellings.pop("patm", None)
    found = {k: spellings[_key(text)] for k, text in enumerate(headings) if _key(text) in spellings}
    for name in (names[0], *_PREFERRED):
        if best := {k: match for k, match in found.items() if match[0] == name}:
            found = best
            break
    if len(found) > 1:
        both = " and ".join(repr(headings[place]) for place in found)
        raise points.refusal(f"{both} are the same quantity. Remove or rename one.")
    for place, (_, factor) in found.items():
        # In lower case, milli and mega are one letter.
        return place, factor * (1e-9 if re.search(r"mW|mPa", headings[place]) else 1)
    for heading in headings:
        if _key(re.split(r"[\[(/,]", heading)[0]) in names and not _is_known(heading):
            points.notes.append(
                f"The column {heading!r} is not used, as it has no known unit. "
                f"If it is meant, name it like {_EXAMPLES.get(key, key)}."
            )
    return None


def _numbers(points: Points, key: str, heading: str, cells: pd.Series) -> Floats:
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    for row in np.flatnonzero(np.isnan(values) & cells.notna().to_numpy()):
        if text := str(cells.iloc[row]).strip():
            raise points.refusal(
                f"{text!r}, in point {row + 1} of {heading!r}, is not a number. "
                "Correct or empty it."
            )
    if key == "subcooling_k":
        return np.where(values > 0, values, 0.0)
    unusable = (values <= 0) | np.isinf(values)
    if count := int(unusable.sum()):
        points.notes.append(
            f"Values of {heading!r} that are zero, negative or infinite are left out: {count}."
        )
    return np.where(unusable, np.nan, values)


def _derive(points: Points) -> None:
    columns, nothing = points.columns, np.full(points.length, np.nan)
    q, dT, h, f, size = (
        columns.get(key, nothing)
        for key in ("heat_flux_w_m2", "superheat_k", "htc_w_m2k", "frequency_hz", "diameter_m")
    )
    # Subcooling explains a few tens of percent; a wrong unit, a factor of ten or more.
    if (np.abs(np.log(h * dT / q)) > np.log(3)).any():
        points.notes.append("At some points h is far from q/ΔT. Check the columns' units.")
    derived = {
        "heat_flux_w_m2": h * dT,
        "superheat_k": q / h,
        "htc_w_m2k": q / dT,
        "frequency_diameter_m_s": f * size,
    }
    for key, values in derived.items():
        if np.isfinite(values).any():
            given = columns.get(key, nothing)
            columns[key] = np.where(np.isnan(given), values, given)
