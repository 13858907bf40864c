"""Every number that a reduction uses, from the rig or the log, with its uncertainty."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from .._utils.units import conversion, find_unit, split_ending
from ..config import LogSettings, Rig
from ..errors import BubblevisError
from ..logs import Log
from ..logs.log import NO_TIME
from ..logs.names import unit_of
from .faults import without_faults
from .materials import Conductivity
from .series import Floats, Rows, mean

#: A constant, or an array with a value for each sample.
Value = float | Floats
#: The `Value` of each input by name. Its users know which of the two each one is.
Values = Mapping[str, Any]

ATMOSPHERE_KPA = 101.325
_HEATER_KEYS = (
    *("area_mm2", "diameter_mm", "length_mm", "side_htc_w_m2k", "ambient_c"),
    *("power_w", "voltage_v", "supply_voltage_v", "current_a", "shunt_voltage_v", "shunt_ohm"),
    *("lead_ohm", "resistance_ohm", "tcr_per_k", "loss_w", "loss_fraction", "loss_w_k"),
    *("heat_flux_w_m2", "wall_temperature_c"),
)
_FLUID_KEYS = ("pressure_kpa", "level_mm", "liquid_temperature_c")


@dataclass(frozen=True)
class Input:
    """A value and its systematic standard uncertainty, which is None if the rig gives none."""

    value: Any
    u: Any


def select_rows(values: Values, rows: Rows) -> Values:
    """Return the inputs of some samples."""
    return {name: value[rows] if np.ndim(value) else value for name, value in values.items()}


def temperature_of(sensor: str) -> str:
    """Return the name of the input that is a buried sensor's temperature."""
    return f"temperature of {sensor}"


def depth_of(sensor: str) -> str:
    """Return the name of the input that is a buried sensor's depth."""
    return f"depth of {sensor}"


def sensors(rows: tuple[dict[str, float], ...]) -> dict[str, float]:
    """Return the depths of all rows' sensors."""
    return {name: depth for row in rows for name, depth in row.items()}


def as_log(table: Log | pd.DataFrame, settings: LogSettings) -> Log:
    """Return a table as a log; if it has no times, with those that ``interval_s`` gives it."""
    log = table if isinstance(table, Log) else Log.from_frame(table, day_first=settings.day_first)
    if log.has_time or settings.interval_s is None:
        return log
    return Log(
        log.data.assign(time_s=log["time_s"] * settings.interval_s),
        path=log.path,
        format=log.format,
        units=log.units,
        warnings=[warning for warning in log.warnings if not warning.endswith(NO_TIME)],
        parts=[(first * settings.interval_s, name) for first, name in log.parts],
        files=log.files,
    )


def read_inputs(log: Log, rig: Rig, *, timed: bool) -> tuple[dict[str, Input], list[str]]:
    """Return the inputs, by their rig keys and in those keys' units, and any warnings.

    If the rows are samples in time, the faults of thermocouples are left out.
    """
    heater, channels = rig.heater, _Channels(log, rig, timed)
    inputs: dict[str, Input] = {}
    for title, keys in (("heater", _HEATER_KEYS), ("fluid", _FLUID_KEYS)):
        section = getattr(rig, title)
        for key in keys:
            if (source := getattr(section, key)) is not None:
                stated = "temperature_u" if key == "wall_temperature_c" else f"{key}_u"
                u = getattr(section, stated, None) or None
                inputs[key] = channels.read(source, f"[{title}] {key}", u)
    if rig.fluid.name:
        inputs.setdefault("pressure_kpa", Input(ATMOSPHERE_KPA, None))
    if heater.method != "power" and not heater.section_mm2:
        inputs.pop("area_mm2", None)  # it only serves the density of sites

    buried: dict[str, str] = {}
    for key in ("depth_mm", "wall_depth_mm"):
        for name, depth in sensors(getattr(heater, key)).items():
            place = f"[heater] {key}"
            if buried.setdefault(channels.find(name, place), name) != name:
                raise BubblevisError(f"{place} names the channel {name!r} twice: keep one.")
            inputs[temperature_of(name)] = channels.read(name, place, heater.temperature_u)
            inputs[depth_of(name)] = Input(depth, heater.depth_mm_u or None)
    depths = {name: inputs[depth_of(name)].value for name in buried.values()}
    sound = channels.sound({name: inputs[temperature_of(name)] for name in depths}, depths)
    inputs |= {temperature_of(name): item for name, item in sound.items()}
    if heater.conductivity and buried:
        typical = mean(np.array([mean(inputs[temperature_of(n)].value) for n in buried.values()]))
        value = float(Conductivity(heater.conductivity).at(typical))
        u = _absolute(heater.conductivity_w_mk_u or None, value)
        # As a factor, since the conductivity may follow the temperature.
        inputs["conductivity_w_mk"] = Input(1.0, u / value if u else None)
    return inputs, channels.warnings


def _absolute(u: float | str | None, value: Value) -> Value | None:
    return float(u.rstrip("%")) / 100 * value if isinstance(u, str) else u


class _Channels:
    """A log's channels, calibrated and in the units that the rig's keys end in."""

    def __init__(self, log: Log, rig: Rig, timed: bool) -> None:
        self.log, self._timed = log, timed
        self.warnings: list[str] = []
        self.calibrations = {
            self.find(name, "[calibration]"): entry for name, entry in rig.calibration.items()
        }
        if len(self.calibrations) < len(rig.calibration):
            raise BubblevisError("[calibration] names one channel twice: keep one entry for it.")

    def find(self, name: str, place: str) -> str:
        try:
            return self.log.channel(name)
        except BubblevisError as error:
            number = " For a constant, leave out the quotes." if _is_decimal(name) else ""
            raise BubblevisError(f"{place}: {error}{number}") from None

    def read(
        self, source: float | str | tuple[str, ...], place: str, u: float | str | None
    ) -> Input:
        """Return a constant, a channel or the mean of several; their own ``u`` beats this one."""
        if isinstance(source, int | float):
            return Input(source, _absolute(u, source))
        names = [source] if isinstance(source, str) else source
        read = [self._one(self.find(name, place), place) for name in names]
        if place.endswith("temperature_c"):
            read = [self.sound({n: one}, {n: 0})[n] for n, one in zip(names, read, strict=True)]
        if len(read) == 1:
            value, own = read[0].value, read[0].u
        else:
            value, own = mean(np.array([one.value for one in read])), None
            if all(one.u is not None for one in read):
                own = np.sqrt(sum(one.u**2 for one in read)) / len(read)
        return Input(value, _absolute(u, value) if own is None else own)

    def sound(self, read: dict[str, Input], depths: dict[str, float]) -> dict[str, Input]:
        """Return the temperatures of one body without their sensors' faults."""
        if not self._timed:
            return read
        celsius = {name: item.value for name, item in read.items()}
        kept = without_faults(self.log["time_s"].to_numpy(), celsius, depths, self.warnings)
        return {name: Input(kept[name], item.u) for name, item in read.items()}

    def _one(self, channel: str, place: str) -> Input:
        logged: Floats = self.log[channel].to_numpy(dtype=float, na_value=np.nan)
        if np.isinf(logged).any():
            logged = np.where(np.isfinite(logged), logged, np.nan)
        if np.isnan(logged).all():
            self.warnings.append(f"The channel {channel!r} has no values, and was left out.")
        entry = self.calibrations.get(channel)
        value = np.asarray(polyval(logged, entry.coefficients), float) if entry else logged
        scale, shift = self._conversion(channel, place)
        u = _absolute(entry.u, value) if entry else None
        converted = value if (scale, shift) == (1, 0) else value * scale + shift
        return Input(converted, None if u is None else u * scale)

    def _conversion(self, channel: str, place: str) -> tuple[float, float]:
        key = "temperature_c" if place.endswith("depth_mm") else place
        entry = self.calibrations.get(channel)
        stated = entry.unit if entry else None
        unit = stated or self.log.units.get(channel) or unit_of(channel)
        found = conversion(unit, split_ending(key)[1])
        if found is None and (stated or (find_unit(unit) and not entry)):
            absolute = "; a pressure must be absolute" if key.endswith("kpa") else ""
            raise BubblevisError(
                f"{place}: the channel {channel!r} is in {unit}, which does not convert to this "
                f'key\'s unit. Name another, or under [calibration] give "{channel}" = {{offset = '
                f'..., gain = ..., unit = "..."}} with the unit that results{absolute}.'
            )
        if found is None and unit and not entry:
            self.warnings.append(
                f"The unit {unit!r} of {channel!r} is not known, so its values are taken as they "
                f"are for {place}."
            )
        return found or (1.0, 0.0)


def _is_decimal(text: str) -> bool:
    return text.strip().replace(",", ".").replace(".", "", 1).isdigit()
