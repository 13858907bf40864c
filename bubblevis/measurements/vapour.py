"""The share of vapour in view and its dominant frequency, which hold even in dense boiling."""

from __future__ import annotations

import numpy as np

from .means import Columns, Floats, Mask, mean_over_frames

#: An oscillation must repeat this often in the recording, and have this many times the median
#: power within an octave of it.
_LEAST_CYCLES, _PROMINENCE = 2, 4
#: A series of fewer frames has too few frequencies for a peak to stand out.
_LEAST_FRAMES = 16
#: The series is padded to this many times its length, which places a peak between frequencies.
_PADDING = 4


def vapour_columns(fraction: Floats, fps: float, lost: Mask) -> Columns:
    """The mean and the dominant frequency of each frame's share, as columns of one row."""
    seen = fraction[~lost]
    seen = seen[: len(seen) * np.isfinite(seen).all()]  # withheld as a whole
    frequency, error = _dominant(np.where(lost, seen.mean(), fraction) if len(seen) else seen)
    return mean_over_frames("vapour_fraction", "", seen) | {
        "vapour_frequency_hz": np.array([frequency * fps]),
        "vapour_frequency_hz_u": np.array([error * fps]),
    }


def _dominant(series: Floats) -> tuple[float, float]:
    """The periodogram's highest peak and its uncertainty, in cycles a frame; NaN for none."""
    length = len(series)
    if length < _LEAST_FRAMES or not np.ptp(series):
        return np.nan, np.nan
    times = np.arange(length)
    level = series - np.polyval(np.polyfit(times, series, 1), times)
    power = np.abs(np.fft.rfft(level * np.hanning(length), _PADDING * length)) ** 2
    peaks = np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])) + 1
    peaks = peaks[peaks >= _LEAST_CYCLES * _PADDING]
    if not len(peaks):
        return np.nan, np.nan
    peak = int(peaks[power[peaks].argmax()])
    around = np.arange(peak // 2, min(2 * peak + 1, len(power)))
    # The highest of many random peaks is about the logarithm of their count above the mean.
    chance = np.median(power[around]) / np.log(2) * np.log(max(len(around) / _PADDING, 2))
    if power[peak] < max(_PROMINENCE * np.median(power[around]), 2 * chance):
        return np.nan, np.nan
    high = around[power[around] > power[peak] / 2]
    width = max(float(np.sqrt(np.mean((high - peak) ** 2))), _PADDING / np.sqrt(12))
    return peak / (_PADDING * length), width / (_PADDING * length)
