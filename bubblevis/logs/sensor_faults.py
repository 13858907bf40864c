"""The values that loggers write for an open thermocouple, made missing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._utils.units import spelling
from . import names
from .table import Column, Floats

#: SCPI instruments write 9.9E+37 for an overload.
_OVERLOAD = 1e30
_CODES = np.array([999, 999.9, 999.99, 3276.7, 3276.8, 6999, 7999, 8888, 9999, 9999.9, 9999.99,
                   32767, 32768, 88888, 99999, 99999.9, 999999])  # fmt: skip
#: The ends of the type K table, and a digital probe that does not answer.
_CELSIUS_CODES = np.array([1372, 1370, -270, -127])
#: From absolute zero to past the end of every thermocouple table but tungsten's.
_POSSIBLE = {"c": (-273.15, 1820), "k": (0, 2093), "f": (-459.67, 3308)}
#: Beside channels above 0 °C, a reading under this is more likely an open thermocouple's drift.
_COLD_C = -150
#: A code lies beyond the readings by their own range, and by this share of its size.
_CODE_DISTANCE = 0.25


def mask_faults(channels: list[Column], warnings: list[str]) -> None:
    dead, hit, cold, warm = [], [], [], False
    for channel in channels:
        scale = spelling(channel.unit)
        bad = _faulty(channel.numbers, scale, channel.name)
        if faults := int(bad.sum()) + channel.faults:
            channel.values = np.where(bad, np.nan, channel.numbers)
            if np.isnan(channel.numbers).all():
                dead.append(channel.name)
            else:
                hit.append(f"{channel.name!r} ({faults} of {len(bad)})")
        if scale == "c" and np.isfinite(channel.numbers).any():
            cold += [channel.name] if np.nanmin(channel.numbers) < _COLD_C else []
            warm = warm or bool(np.nanmin(channel.numbers) > 0)
    if dead:
        warnings.append(
            f"Open thermocouple or overload throughout, read as missing: {names.listed(dead)}."
        )
    if hit:
        warnings.append(
            f"Open thermocouple or overload in some samples, read as missing: {', '.join(hit)}. "
            "If a probe is loose, its other values may be wrong too."
        )
    if cold and warm:
        warnings.append(
            f"Below {_COLD_C} °C while other channels are warm: {names.listed(cold)}. "
            "The values are kept, but an open thermocouple can drift there."
        )


def _faulty(values: Floats, scale: str, name: str) -> NDArray[np.bool_]:
    size = np.abs(values)
    bad = size > _OVERLOAD
    if scale in _POSSIBLE:
        low, high = _POSSIBLE[scale]
        # A difference of temperatures may be below zero kelvin.
        bad |= (values < (-high if scale == "k" else low)) | (values > high)
    codes = np.concatenate([_CODES, -_CODES, _CELSIUS_CODES if scale == "c" else []])
    large = np.flatnonzero(size >= np.abs(codes).min())
    coded = large[np.isin(np.round(values[large], 3), codes)]
    if len(coded):
        # A heat flux may pass through 9999: a code is one only far from the channel's readings.
        rest = np.delete(np.where(bad, np.nan, values), coded)
        rest = rest[np.isfinite(rest)]
        if len(rest):
            reach = np.ptp(rest) + _CODE_DISTANCE * size[coded]
            far = (values[coded] > rest.max() + reach) | (values[coded] < rest.min() - reach)
            signed = (values[coded] < 0) & (rest.min() >= 0)
            bad[coded[far | signed]] = True
        else:
            thermocouple = scale in _POSSIBLE or (not scale and name[:1] in "Tt")
            bad[coded[(values[coded] < 0) | thermocouple]] = True
    return bad
