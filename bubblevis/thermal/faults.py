"""Spikes and frozen stretches of thermocouples, told from what a heater can really do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from .series import MIN_SAMPLES, Floats

#: No sensor leaps this far and straight back, K, whatever the others do.
_LEAP_K = 20.0
#: A smaller leap than this may be a dip at the wall, or a dry spot that no other sensor can deny.
_DIP_K = 5.0
#: A smaller disagreement between sensors may be real, K.
_LEAST_K = 1.0
#: A spike is this many times the usual change between samples, which is about the noise.
_SPIKE_CHANGES = 10
#: Where that change is 0, noise still reaches three of the logger's last digits.
_SPIKE_DIGITS = 3.5
#: The most samples in a spike.
_LONGEST_SPIKE = 10
#: And in one that swells or that no other sensor denies, which may be an excursion or a short step.
_LONGEST_DOUBTFUL_SPIKE = 3
#: Beside a spike, and in the other sensors, there is less than this share of it.
_QUIET = 0.1
#: Noise is judged by so many changes, and a reading is stuck once it has missed as many.
_CHANGES = 30
#: The coarsest last digit of a logger, K.
_COARSEST_K = 1.0

_Flags = NDArray[np.bool_]
#: Another sensor's readings, and the least share of its lasting changes that this one must show.
_Witness = tuple[Floats, float]


def without_faults(
    time: Floats, celsius: Mapping[str, Floats], depths: Mapping[str, float], warnings: list[str]
) -> dict[str, Floats]:
    """Return the readings of the sensors in one heater, with NaN for faults, and warn of those."""
    kept = dict(celsius)
    for frozen in (True, False):
        for name, values in kept.items():
            if len(known := np.flatnonzero(np.isfinite(values))) < MIN_SAMPLES:
                continue
            others = [
                (other[known], min(depths[name] / depths[key], 1) if depths[key] else 1)
                for key, other in kept.items()
                if key != name
            ]
            if frozen:
                bad = known[_frozen(values[known], others)]
            else:
                bad = known[_spikes(values[known], others, depths[name] == min(depths.values()))]
            if len(bad):
                kept[name] = values.copy()
                kept[name][bad] = np.nan
                warnings.append(
                    f"{name} {'is frozen' if frozen else 'has spikes'} in {len(bad)} of "
                    f"{len(values)} samples, from {time[bad[0]]:g} to {time[bad[-1]]:g} s. They "
                    "are left out: check that sensor and its wiring."
                )
    return kept


def _spikes(values: Floats, others: list[_Witness], outermost: bool) -> _Flags:
    """A spike comes and goes at once. A dip recovers slowly, and a step does not come back."""
    bad, changes = np.zeros(len(values), bool), np.abs(np.diff(values, append=values[-2]))
    if changes.max() <= _LEAST_K:
        return bad
    from scipy.ndimage import median_filter

    span = 2 * _LONGEST_SPIKE + 1
    off = values - median_filter(values, span, mode="mirror")
    chance = _SPIKE_CHANGES * median_filter(changes, 2 * span + 1, mode="mirror")
    chance = np.maximum(chance, _SPIKE_DIGITS * _digit(changes))
    for least in (_LEAP_K, _DIP_K, _LEAST_K):
        for start, stop in _runs(np.abs(off) > np.maximum(least, chance)):
            height, falls = np.abs(off[start:stop]).min(), off[start] < 0
            beside = [k for k in (start - 1, stop) if 0 <= k < len(values)]
            slack = max(_QUIET * height, chance[start] / 3)
            # A rise in the last samples may be the crisis.
            if (np.abs(off[beside]) > slack).any() or (stop == len(values) and not falls):
                continue
            if denied := _stay(others, slice(max(start - 1, 0), stop + 1), height):
                needed = _DIP_K if falls and outermost else _LEAST_K
            else:
                needed = _LEAP_K if falls or others else _DIP_K
            flat = np.ptp(off[start:stop]) < height / 2
            longest = _LONGEST_SPIKE if denied and flat else _LONGEST_DOUBTFUL_SPIKE
            bad[start:stop] |= height > needed and stop - start <= longest
    return bad


def _frozen(values: Floats, others: list[_Witness]) -> _Flags:
    """A constant reading is no fault, unless its noise has gone or the others have moved on."""
    bad, steps = np.zeros(len(values), bool), np.diff(values)
    changed, digit = np.flatnonzero(steps), _digit(steps)
    for start, last in _runs(steps == 0, _LONGEST_DOUBTFUL_SPIKE):
        length, at = last + 1 - start, int(np.searchsorted(changed, start))
        leap = abs(steps[start - 1]) if start else 0
        if length < _CHANGES and leap < _LEAP_K:
            continue
        silenced = any(
            _is_noise(steps[near], digit) and (leap > _LEAP_K or length > np.ptp(near))
            for near in (changed[max(at - _CHANGES, 0) : at], changed[at : at + _CHANGES])
            if len(near) == _CHANGES
        )
        # The reading that follows a dropout also leaps, but back to where the others are.
        dropped = (
            leap > _LEAP_K
            and _stay(others, slice(start - 1, start + 1), leap)
            and _apart(values, others, start) > _apart(values, others, start - 1)
        )
        # A sensor that thaws catches up at once. Two digits may be the rounding of two sensors.
        ends = last == len(steps) or abs(steps[last]) > 2 * digit
        behind = ends and _due(others, slice(start, last + 1)) > max(_LEAST_K, 2 * digit)
        bad[start : last + 1] = silenced or dropped or behind
    return bad


def _runs(flags: _Flags, least: int = 1) -> Iterator[tuple[int, int]]:
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return ((start, stop) for start, stop in ends[np.ptp(ends, axis=1) >= least].tolist())


def _is_noise(steps: Floats, digit: float) -> bool:
    """Noise bends a line to and fro, and by more than a last digit that flickers."""
    bends = np.diff(steps)
    turns = bends[1:] * bends[:-1] < 0
    return bool(turns.mean() > 1 / 2 and (turns & (np.abs(bends[1:]) > 2.5 * digit)).mean() > 1 / 5)


def _digit(steps: Floats) -> float:
    return float(np.abs(steps[steps != 0]).min(initial=_COARSEST_K))


def _stay(others: list[_Witness], rows: slice, height: float) -> bool:
    """Tell whether most of the other sensors show nothing of a leap."""
    ranges = [size for values, _ in others if np.isfinite(size := np.ptp(values[rows]))]
    return bool(ranges) and bool(np.median(ranges) < _QUIET * height)


def _apart(values: Floats, others: list[_Witness], row: int) -> float:
    return float(np.fmin.reduce([abs(values[row] - other[row]) for other, _ in others]))


def _due(others: list[_Witness], rows: slice) -> float:
    """The lasting change, K, that most of the other sensors call for."""
    changes = []
    for values, share in others:
        if len(known := values[rows][np.isfinite(values[rows])]) >= MIN_SAMPLES:
            changes.append(share * np.ptp([np.median(part) for part in np.array_split(known, 4)]))
    return float(np.quantile(changes, 0.5, method="lower")) if changes else 0.0
