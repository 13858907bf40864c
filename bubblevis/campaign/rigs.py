"""A run's rig: a rig file, with those of the run's conditions that stand for its keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from .._utils.tomlfile import TomlFile, read_toml
from .._utils.units import conversion, split_ending
from ..config import Rig, load_rig
from ..config.rig import SECTIONS, checked_rig
from .conditions import Value, measure_of

#: Conditions that set a key of the rig. Any other key is set by its full name, as heater.power_w.
SHORT = {
    "fps": "camera.fps",
    "px_per_mm": "camera.px_per_mm",
    "view": "camera.view",
    "fluid": "fluid.name",
    "level_mm": "fluid.level_mm",
    "offset_s": "sync.offset_s",
    "sync_offset_s": "sync.offset_s",
}
_PRESSURE, _LEVEL = "fluid.pressure_kpa", "fluid.level_mm"


class Rigs:
    """Reads each rig file once."""

    def __init__(self) -> None:
        self._read, self._load, self._merge = cache(_read), cache(load_rig), cache(self._merged)

    def settle(
        self, path: Path | None, conditions: Mapping[str, Value]
    ) -> tuple[Rig, dict[str, Value]]:
        """Return the rig that applies, and the keys in it that the conditions set."""
        changes = _changes(self._read(path).data, conditions)
        if changes:
            return self._merge(path, tuple(changes.items())), changes
        return self._load(path) if path else Rig(), changes

    def _merged(self, path: Path | None, changes: tuple[tuple[str, Value], ...]) -> Rig:
        file = self._read(path)
        data = dict(file.data)
        for dotted, value in changes:
            section, key = dotted.split(".", 1)
            if isinstance(data.setdefault(section, {}), dict):
                data[section] = {**data[section], key: value}
        return checked_rig(replace(file, data=data), file.path.parent, dict(changes))


def key_of(name: str) -> str:
    """Return the key of the rig that a condition stands for, as section.key, or ""."""
    key, measure = SHORT.get(name, name), measure_of(name)
    if _in_millimetres(name):
        return _LEVEL
    if "." in key and key.partition(".")[0] in SECTIONS:
        return key
    pressure = measure and measure[0] == "pressure_pa"
    return _PRESSURE if pressure and "sat" not in name and "wall" not in name else ""


def _in_millimetres(name: str) -> float | None:
    """The factor to millimetres, if a condition is the liquid's level."""
    stem, unit = split_ending(name)
    found = conversion(unit, "mm") if stem == "level" else None
    return found and found[0]


def is_analysis_setting(name: str) -> bool:
    """Tell whether a condition is a setting of the analysis rather than of the experiment."""
    return key_of(name).startswith(("camera.", "sync.", "log.", "vision.", "sizes."))


def _read(path: Path | None) -> TomlFile:
    if path is None:
        return TomlFile(Path("Its conditions"), [], {}, ())
    file = read_toml(path)
    return replace(file, data=_lowered(file.data, within=True))


def _lowered(data: dict[str, Any], *, within: bool) -> dict[str, Any]:
    """Sections and keys in lower case. Zones, channels and keys given twice keep theirs."""
    lowered = {
        key.strip().lower(): _lowered(value, within=False)
        if within and isinstance(value, dict) and SECTIONS.get(key.strip().lower())
        else value
        for key, value in data.items()
    }
    return lowered if len(lowered) == len(data) else data


def _changes(rig: Mapping[str, Any], conditions: Mapping[str, Value]) -> dict[str, Value]:
    fluid = rig["fluid"] if isinstance(rig.get("fluid"), dict) else None
    changes: dict[str, Value] = {}
    for name, value in conditions.items():
        key = key_of(name)
        if not key or (fluid is None and key.startswith("fluid.") and key != name):
            continue
        if (factor := _in_millimetres(name)) and not isinstance(value, str):
            changes[key] = value * factor if factor != 1 else value
        elif key != _PRESSURE or key == name:
            changes[key] = value
        # A pressure that the log measures overrides the one that was aimed at.
        elif not isinstance((fluid or {}).get("pressure_kpa"), str | list):
            measure = measure_of(name)
            assert measure
            changes.setdefault(key, value if isinstance(value, str) else value * (measure[1] / 1e3))
    if "sync.offset_s" in changes:
        changes.setdefault("sync.method", "offset")
    return changes
