"""A rig file's faults in plain words, each with its line and the cure."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .._utils.hints import closest
from .._utils.tomlfile import TomlFile
from ..errors import BubblevisError
from .logger import Calibration

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

_Sections = Mapping[str, Sequence[str]]

#: What people call a key when they guess, where spelling alone would not lead to it.
_GUESSES = {
    r"scale": "px_per_mm",
    r"frame_?rate": "fps",
    r"mask": "exclude",
    r"fluid|liquid|substance": "name",
    r"p|(pressure|p_).*|vapou?r_pressure.*": "pressure_kpa",
    r"(liquid_)?(level|head|height|fill).*|liquid_depth.*": "level_mm",
    r"(liquid|bulk|pool|water|fluid)_(t|ch|sens).*|t_?(l|bulk|pool).*": "liquid_temperature_c",
    r"(h|htc)_.*|(temperature_)?reference": "htc_against",
    r"saturation(_pressure|_ref.*)?|t_?sat_at": "saturation_at",
    r"k|k_w.*|lambda|(thermal_)?conductivity.*": "conductivity_w_mk",
    r"(thermocouple|sensor|position|depth|tc|row)s?(_depths?|_positions?)?(_m*)?": "depth_mm",
    r"(wall|surface)(_?t.*|_chan.*|_sens.*)?|t_?(w|wall|surface)(_c)?": "wall_temperature_c",
    r"(thermocouple|temperature|t)(_[ck])?_(u|unc.*|err.*)(_k)?": "temperature_u",
    r"(heater_)?power(_chan.*|_k?w)?|wattmeter.*": "power_w",
    r"(heat_)?loss(es)?(_w)?": "loss_w",
    r"loss(es)?_(percent|pct|share)|efficiency": "loss_fraction",
    r"u|v|volt(s|age)(_chan.*|_mv)?": "voltage_v",
    r"us|supply.*": "supply_voltage_v",
    r"i|amps|current.*": "current_a",
    r"shunt_(res.*|m?ohms?|a.*)": "shunt_ohm",
    r"ub|shunt.*": "shunt_voltage_v",
    r"r0?(_ohms?)?|(heater_|wire_|cold_)?resistance(_ohms?)?": "resistance_ohm",
    r"t0(_c)?|reference_temp.*": "resistance_at_c",
    r"tcr.*|alpha|temperature_coeff.*": "tcr_per_k",
    r"d|(wire_|rod_)?diam.*|radius.*": "diameter_mm",
    r"l|(wire_)?length.*": "length_mm",
    r"(surface_|heater_)?area.*": "area_mm2",
    r"q|(heat_)?flux.*": "heat_flux_w_m2",
    r"fin|rod|side_loss.*|model": "side_losses",
    r"(t_)?(ambient|air|room).*": "ambient_c",
    r"type|mode|kind": "method",
    r"(steady_)?windows?(_s)?|start_s|end_s": "windows_s",
    r"time_(col|chan).*": "time",
    r"tz|zone|time_zone|utc_offset.*": "timezone",
    r"trigger.*": "channel",
    r"threshold": "level",
    r"offset|delay.*": "offset_s",
}
_ELSEWHERE = {
    r"mm_per_px|mm_per_pixel|um_per_px|pixel_size": "give the inverse, px_per_mm, under [camera]",
    r"uncertaint(y|ies)|errors?": (
        "give each uncertainty beside its value, as depth_mm_u or pressure_kpa_u, and the "
        "thermocouples' as temperature_u under [heater]"
    ),
    r"channels?": 'name a channel in its own key, as heat_flux_w_m2 = "q" or power_w = "P"',
    r"temperature(_c|_channel)?": (
        "give wall_temperature_c or depth_mm under [heater], or liquid_temperature_c under [fluid]"
    ),
    r"calibrations?|offsets": "give [calibration] a section of its own, with lines like T1 = -0.1",
    r"(saturation_temp|t_?sat(_c)?$|latent|surface_tension|(liquid_|vapou?r_)?density).*": (
        "give your own fluid's values under [fluid.properties], as saturation_temperature_c = 56"
    ),
}


def explain(file: TomlFile, fault: ErrorDetails, sections: _Sections) -> str:
    """Put one of pydantic's errors into words."""
    keys = [key for key in fault["loc"] if isinstance(key, str)]
    if fault["type"] == "extra_forbidden":
        cause = _unknown(keys, sections)
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] in ("model_type", "dict_type"):
        cause = f"must be a section: write [{'.'.join(keys)}] on a line of its own, above its keys"
    elif fault["type"] == "float_type":
        cause = f"is {fault['input']!r}: write a number such as 10.5, with no quotes or unit"
    elif fault["type"] == "bool_type":
        cause = f"is {fault['input']!r}: write true or false, with no quotes"
    else:
        cause = f"is {fault['input']!r}: {fault['msg'].replace('Input should', 'it must')}"
    name = f"[{keys[0]}] {'.'.join(keys[1:])}" if len(keys) > 1 else "".join(keys) or "the file"
    if len(keys) == 1 and fault["type"] == "value_error":
        name = f"[{name}]"
    return f"{file.place(keys)}: {name} {cause}{'' if cause.endswith('?') else '.'}"


def _unknown(keys: list[str], sections: _Sections) -> str:
    *parent, key = keys
    if len(parent) > 1:
        return f"is not known: choose from {', '.join(Calibration.model_fields)}"
    local = list(sections[parent[0]] if parent else sections)
    homes = {known: section for section, names in reversed([*sections.items()]) for known in names}
    if near := _guess(key, local):
        return f"is not known: did you mean {near}{_in_its_unit(key, near)}?"
    for pattern, cure in _ELSEWHERE.items():
        if re.fullmatch(pattern, key) and (parent == ["heater"] or key not in homes):
            return f"is not known: {cure}"
    if key in homes:
        return f"is in the wrong place: put it under [{homes[key]}]"
    begun = next((name for name in local if name.startswith(key)), None)
    near = closest(key, [*local, *homes], 0.7) or begun or _guess(key, list(homes))
    if not near:
        plain = [name for name in local if not name.endswith("_u")]
        return f"is not known: choose from {', '.join(plain)}"
    where = "" if near in local else f", under [{homes[near]}]"
    return f"is not known: did you mean {near}{where}?"


def _guess(key: str, known: Sequence[str]) -> str | None:
    bare = re.sub(r"_(u|unc\w*|err\w*|tol\w*)(?=_|$)|^(u|sigma)_", "", key)
    for name, suffix in ((bare, "_u"), (key, "")) if bare != key else ((key, ""),):
        for pattern, meant in _GUESSES.items():
            if meant + suffix in known and re.fullmatch(pattern, name):
                return meant + suffix
    return None


def _in_its_unit(key: str, meant: str) -> str:
    if key.endswith("channel") and meant != "channel":
        return ", which takes a channel's name too"
    other = re.search(r"_(pa|bar|mbar|psi|m|cm|um|m2|cm2|kw|mv|mohm|w_cm2|percent|pct)$", key)
    return ", with the value converted to its unit" if other else ""


@contextmanager
def naming_rig(inputs: Mapping[str, Mapping[str, Any]]) -> Iterator[None]:
    """Put the rig file's name before a fault of one of its keys that shows only in use."""
    try:
        yield
    except BubblevisError as error:
        if "rig" not in inputs or not str(error).startswith("["):
            raise
        raise BubblevisError(f"{inputs['rig']['name']}: {error}") from error
