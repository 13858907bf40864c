"""Finding the stretches of a log in which the rig is steady.

A stretch is steady when the means of its four quarters agree, to within a tolerance or within what
the fluctuation inside a quarter explains. So cyclic boiling is steady over many cycles, and a drift
is not.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .series import MIN_SAMPLES, Floats, block_edges, block_means, mean, noise

#: A log is searched in at most so many block means, which bounds the time that it takes.
_BLOCKS = 1600
#: A window lasts at least this long or, in a short log, one of so many parts of it.
_SHORTEST_S, _SHORT_LOG_PARTS = 20.0, 8
#: A window between two that are this many times as long is only a transition.
_FAR_LONGER = 8
#: Under this share of its highest flux, the heater is off.
_OFF = 0.001
#: Tolerances shrink with flux and superheat, down to this share of the highest flux, and these K.
_LEAST_FLUX, _LEAST_SUPERHEAT_K = 0.05, 10.0
#: Boiling does not swing the flux by this share from one minute to the next; an operator does.
_SWING, _SWING_S = 0.25, 60.0
#: Means differ by chance up to so many standard errors. An operator's step is beyond the second.
_CHANCE_SIGMAS, _STEP_SIGMAS = 4, 8
#: Under an even drift, the means of the first and the last quarter differ by this share of it.
_QUARTERS_SPAN = 0.75
#: Each length that is tried is this share of the last, so the longest window is missed by 3 %.
_SHRINK = 0.97
#: The band that a window's middle stays in is between these quantiles, so spikes do not widen it.
_BAND_QUANTILES = (0.02, 0.98)
#: A ramp's drift beside a stretch, over the drift within it, is more than this.
_RAMP_PACE = 0.3
#: And it is less than these: before the stretch, after it, and before one that ends the log.
#: A faster drift is a change of setting, or the settling that follows one.
_PACE_BEFORE, _PACE_AFTER, _PACE_AT_END = 3, 2, 1.3
#: However long a gap is, the rig wanders by no more than so many tolerances at one setting.
_MOST_WANDERING = 3

_Span = tuple[int, int]


@dataclass(frozen=True)
class _Blocks:
    """The log in block means: a row for each signal, the heat flux first."""

    edges: NDArray[np.intp]
    signals: Floats
    tolerances: Floats
    noise: Floats
    seconds: float

    @classmethod
    def of(cls, time: Floats, found: Mapping[str, Floats], within: float) -> _Blocks:
        edges = block_edges(len(time), _BLOCKS)
        flux, wall, superheat = (
            block_means(found[name], edges)
            for name in ("heat_flux_w_m2", "wall_temperature_c", "superheat_k")
        )
        signals = np.nan_to_num([flux, wall, superheat])
        least = _LEAST_FLUX * np.abs(signals[0]).max()
        kelvin = np.fmax(np.abs(superheat), _LEAST_SUPERHEAT_K)
        scales = [np.fmax(np.abs(flux), least), kelvin, kelvin]
        white = np.array([[noise(signal)] for signal in signals])
        seconds = (time[-1] - time[0]) / max(len(edges) - 2, 1)
        return cls(edges, signals, within * np.array(scales), white, seconds)

    def quarters(self, start: int, stop: int, length: int) -> tuple[Floats, Floats, Floats]:
        """For each run of four quarters: their means' range, the tolerance, the fluctuation."""
        part = self.signals[:, start:stop] - self.signals[:, start, None]
        means = _running(part, length)
        variances = _running(part**2, length) - means**2
        deviations = np.sqrt(variances.clip(0) * length / max(length - 1, 1))
        count = stop - start - 4 * length + 1

        def four(values: Floats) -> Floats:
            return np.array([values[:, n * length : n * length + count] for n in range(4)])

        tolerance = _running(self.tolerances[:, start:stop], 4 * length)
        return np.ptp(four(means), axis=0), tolerance, np.sort(four(deviations), axis=0)[1]

    def chance(self, fluctuation: Floats, length: int) -> Floats:
        """How far means of this length may differ: noise averages out, slow swings need not."""
        white = np.minimum(self.noise, fluctuation)
        slow = np.sqrt(fluctuation**2 - white**2)
        return np.asarray(np.maximum(slow, _CHANCE_SIGMAS * fluctuation / math.sqrt(length)))

    def unsteadiness(self, start: int, stop: int, length: int) -> Floats:
        """The worst signal's range over what is allowed it: steady up to 1."""
        spread, tolerance, fluctuation = self.quarters(start, stop, length)
        allowed = np.maximum(_QUARTERS_SPAN * tolerance, self.chance(fluctuation, length))
        return np.asarray((spread / (allowed + 1e-12)).max(0))


def _running(values: Floats, length: int) -> Floats:
    sums = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    return np.asarray((sums[:, length:] - sums[:, :-length]) / length)


def steady_windows(
    time: Floats, found: Mapping[str, Floats], within: float, shortest_s: float | None = None
) -> list[slice]:
    """Return the longest steady stretch at each setting. It may drift by ``within``."""
    if len(time) < MIN_SAMPLES:
        return [slice(0, len(time))] if is_steady(time, found, within) else []
    blocks = _Blocks.of(time, found, within)
    shortest_s = shortest_s or min(_SHORTEST_S, (time[-1] - time[0]) / _SHORT_LOG_PARTS)
    fewest = max(MIN_SAMPLES, math.ceil(shortest_s / (blocks.seconds or 1)))
    flux = np.abs(blocks.signals[0])
    spans = [
        span
        for span in sorted(_search(blocks, fewest))
        if not _is_on_a_ramp(blocks, span)
        and abs(blocks.signals[0, slice(*span)].mean()) >= _OFF * flux.max()
    ]
    longest = [max(group, key=lambda s: s[1] - s[0]) for group in _settings(blocks, spans)]
    # A moment between two far longer windows is part of the way from one to the other.
    lengths = [0, *(stop - start for start, stop in longest), 0]
    windows = [
        slice(int(blocks.edges[start]), int(blocks.edges[stop]))
        for (start, stop), before, after in zip(longest, lengths, lengths[2:], strict=False)
        if _FAR_LONGER * (stop - start) >= min(before, after)
    ]
    # The blocks bridge missing values, but a window ends where its values do.
    known = (w.start + np.flatnonzero(np.isfinite(found["heat_flux_w_m2"][w])) for w in windows)
    return [slice(int(rows[0]), int(rows[-1]) + 1) for rows in known if len(rows)]


def is_steady(time: Floats, found: Mapping[str, Floats], within: float) -> bool:
    """Tell whether these samples, all of them, are steady."""
    blocks = _Blocks.of(time, found, within)
    count = len(blocks.edges) - 1
    if count < MIN_SAMPLES:
        return bool((np.ptp(blocks.signals, axis=1) <= 2 * blocks.tolerances.mean(1)).all())
    return bool(blocks.unsteadiness(0, count, count // 4).min() <= 1)


def _search(blocks: _Blocks, fewest: int) -> Iterator[_Span]:
    """Take the longest steady stretch, then do the same on either side of it."""
    pending = [(0, len(blocks.edges) - 1)]
    while pending:
        low, high = pending.pop()
        length = (high - low) // 4
        while 4 * length + 3 >= fewest and length >= MIN_SAMPLES // 4:
            scores = blocks.unsteadiness(low, high, length)
            if scores.min() <= 1:
                start = low + int(scores.argmin())
                rough = start, start + 4 * length
                if cut := _operators_step(blocks, *rough):
                    pending += [(low, cut), (cut, high)]
                    break
                start, stop = _fitted(blocks, rough, low, high)
                if stop - start >= fewest:
                    yield start, stop
                pending += [(low, start), (stop, high)]
                break
            length = min(length - 1, int(_SHRINK * length))


def _fitted(blocks: _Blocks, span: _Span, low: int, high: int) -> _Span:
    """Move a stretch's ends to where the signals leave the band that its middle stays in."""
    start, stop = span
    quarter = (stop - start) // 4
    middle = slice(start + quarter, stop - quarter)
    core = blocks.signals[:, middle]
    floor, ceiling = np.quantile(core, _BAND_QUANTILES, axis=1)
    sigma = np.array([noise(signal) for signal in blocks.signals[:, start:stop]])
    margin = np.maximum(blocks.tolerances[:, middle].mean(1) / 4, 2 * sigma)
    above, below = floor - margin <= blocks.signals.T, ceiling + margin >= blocks.signals.T
    inside = np.asarray((above & below).all(1))
    first = middle.start - _reach(inside[max(low, start - quarter) : middle.start][::-1])
    return first, middle.stop + _reach(inside[middle.stop : min(high, stop + quarter)])


def _reach(inside: NDArray[np.bool_]) -> int:
    """How far to go along, where one block outside the band outweighs three inside it."""
    return int(np.argmax(np.cumsum(np.concatenate([[0], np.where(inside, 1, -3)]))))


def _operators_step(blocks: _Blocks, start: int, stop: int) -> int | None:
    """Return where the flux steps, if the stretch only seems steady by repeating a programme."""
    length = max(MIN_SAMPLES, round(_SWING_S / (blocks.seconds or 1)))
    if stop - start < 4 * length:
        return None
    flux = blocks.signals[0, start:stop]
    means = _running(flux[None], length)[0]
    steps = np.abs(means[length:] - means[:-length])
    chance = _STEP_SIGMAS * max(float(np.median(steps)), noise(flux) / math.sqrt(length))
    if steps.max() <= max(_SWING * abs(flux.mean()), chance):
        return None
    return start + length + int(steps.argmax())


def _is_on_a_ramp(blocks: _Blocks, span: _Span) -> bool:
    """Tell a piece of a ramp, which goes on as it went, from a level that is still settling."""
    start, stop = span
    half, count = (stop - start) // 2, blocks.signals.shape[1]
    if stop - start > count / 4:
        return False
    for signal, tolerances in zip(blocks.signals, blocks.tolerances, strict=True):
        early, late = signal[start : start + half].mean(), signal[stop - half : stop].mean()
        chance = _CHANCE_SIGMAS * signal[stop - half : stop].std() / math.sqrt(half)
        drift = late - early
        if abs(drift) <= max(tolerances[start:stop].mean() / 4, chance):
            continue
        before = (early - float(mean(signal[max(start - half, 0) : start]))) / drift
        after = (float(mean(signal[stop : stop + half])) - late) / drift
        if count - stop < half:
            return bool(_RAMP_PACE < before < _PACE_AT_END)
        if _RAMP_PACE < after < _PACE_AFTER and (
            start < half or _RAMP_PACE < before < _PACE_BEFORE
        ):
            return True
    return False


def _settings(blocks: _Blocks, spans: list[_Span]) -> list[list[_Span]]:
    """Group the stretches between which the rig only wandered, and nobody changed a setting."""
    groups = [spans[:1]] if spans else []
    for earlier, later in pairwise(spans):
        lengths = [stop - start for start, stop in (earlier, later)]
        end = blocks.signals[:, earlier[1] - lengths[0] // 4 : earlier[1]]
        start = blocks.signals[:, later[0] : later[0] + lengths[1] // 4]
        between = blocks.signals[:, earlier[1] : later[0]]
        tolerance = blocks.tolerances[:, earlier[0] : later[1]].mean(1)
        # A longer gap leaves time to wander further.
        allowed = tolerance * min(1 + between.shape[1] / min(lengths), _MOST_WANDERING)
        fluctuation = np.minimum(end.std(1), start.std(1))[:, None]
        allowed += blocks.chance(fluctuation, min(lengths) // 4)[:, 0]
        levels = np.array([end.mean(1), start.mean(1), mean(between, 1)])
        if (np.nanmax(levels, 0) - np.nanmin(levels, 0) <= allowed).all():
            groups[-1].append(later)
        else:
            groups.append([later])
    return groups
