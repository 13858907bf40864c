"""Pictures of any colour and number type, as 8- or 16-bit grey."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .source import Source, evenly_spaced

_TOP = 65535
#: The range of values is taken from so many frames, evenly spaced.
_SAMPLED_FRAMES = 16
#: Room left, as a part of the range, for values beyond those of the sampled frames.
_HEADROOM = 0.25
#: Values up to 1 are fractions of white, unless the brightest is under this and needs more gain.
_DARKEST_FRACTION = 1 / 16
#: A blot of faulty pixels covers under this share of a frame.
_BLOT_SHARE = 1e-3
#: It lies this many times the frame's range beyond the rest. A bubble's edge would fill that gap.
_BLOT_GAP = 4


def luma(picture: NDArray[Any]) -> NDArray[Any]:
    """Return the Rec. 601 grey of RGB(A), which keeps equal channels exactly; drop any alpha."""
    if picture.ndim == 2:
        return picture
    if picture.shape[2] < 3:
        return np.ascontiguousarray(picture[..., 0])
    small = picture.dtype.kind == "u" and picture.dtype.itemsize <= 2
    red, green, blue = (picture[..., k].astype(np.uint32 if small else float) for k in range(3))
    total = 77 * red + 150 * green + 29 * blue
    grey: NDArray[Any] = ((total + 128) >> 8).astype(picture.dtype) if small else total / 256
    return grey


def colour_numbers(picture: NDArray[Any]) -> NDArray[Any]:
    """Return a number for each colour of a label image. That of a grey is its level."""
    if picture.ndim == 2 or picture.shape[2] < 3 or picture.dtype.kind != "u":
        return luma(picture)
    red, green, blue = (picture[..., k].astype(np.uint32) for k in range(3))
    return np.asarray(red + ((green ^ red) << 8) + ((blue ^ red) << 16))


def look_up(palette: NDArray[Any], indices: NDArray[Any]) -> NDArray[Any]:
    """Return the grey of a picture whose pixels are rows of an RGB palette."""
    return np.take(luma(palette[None]).ravel(), indices)


def blend_mosaic(mosaic: NDArray[Any]) -> NDArray[Any]:
    """Return (R + 2G + B) / 4 at every pixel, which a binomial filter gives for any Bayer order."""
    padded = np.pad(mosaic.astype(np.uint32), 1, mode="reflect")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    total = rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]
    grey: NDArray[Any] = ((total + 8) >> 4).astype(mosaic.dtype)
    return grey


def as_integers(source: Source, dtype: np.dtype[Any], name: str) -> Source:
    """Return the source itself if its type is uint8 or uint16, and otherwise a rescaled view."""
    return source if dtype in (np.uint8, np.uint16) else _Rescaled(source, name)


def _sound_values(frame: NDArray[Any]) -> NDArray[Any]:
    """A frame's values, without those of hot and dead pixels: lone ones, lines and small blots."""
    import cv2

    finite = np.isfinite(frame)
    with np.errstate(over="ignore"):
        filled = np.nan_to_num(np.where(finite, frame, 0).astype(np.float32, order="C"))
    smooth = cv2.medianBlur(np.pad(filled, 1, "reflect"), 3)[1:-1, 1:-1]
    ordered, few = np.sort(smooth, axis=None).astype(float), int(_BLOT_SHARE * frame.size)
    low, high = min(ordered[few], 0), max(ordered[-1 - few], 0)
    if low == high:  # the few pixels are all that it shows
        return np.asarray(frame[finite])
    high = _before_gap(ordered[-1 - few :], high - low) if high else 0
    low = -_before_gap(-ordered[few::-1], high - low) if low else 0
    # A value under 0 lifts the black level of every frame, so less is allowed there.
    least, most = low - _HEADROOM * (high - low) if low else 0, high + (high - low)
    return np.asarray(frame[finite & (frame >= np.float64(least)) & (frame <= np.float64(most))])


def _before_gap(rising: NDArray[Any], span: float) -> float:
    """The last of these values that no gap parts from the first, which ends a range of ``span``."""
    gaps = np.diff(rising, append=np.inf) > _BLOT_GAP * (span + rising - rising[0])
    return float(rising[gaps.argmax()])


class _Rescaled(Source):
    """Floats and wide or signed integers, brought to 16 bits by one straight line for all."""

    def __init__(self, source: Source, name: str) -> None:
        super().__init__(source.frames, source.width, source.height, 16)
        self._source, self.warnings = source, source.warnings
        low, high, hottest, whole = 0.0, 0.0, 0.0, True
        for index in evenly_spaced(source.frames, _SAMPLED_FRAMES):
            values = _sound_values(frame := source.read(index))
            low = min(low, float(values.min(initial=0)))
            high = max(high, float(values.max(initial=0)))
            hottest = max(hottest, float(np.fmax.reduce(frame, axis=None, initial=0)))
            whole = whole and (frame.dtype.kind != "f" or bool((values == np.rint(values)).all()))
        self._zero = low - _HEADROOM * (high - low) if low < 0 else 0.0
        if low == 0 and (high == 0 or _DARKEST_FRACTION < high <= 1):
            self._gain = float(_TOP)
        elif low == 0 and whole and high <= _TOP:
            self._gain = 1.0
        else:
            self._gain = _TOP / (high + _HEADROOM * (high - low) - self._zero)
        # Hot pixels at the top of 16 bits would still dwarf a picture that uses few of them.
        twice = round(2 * (high - self._zero) * self._gain)
        self._top = min(twice, _TOP) if hottest > high > 0 else _TOP
        self._clipped = (
            f"{name}: some pixels are not numbers, or lie far outside the range of the others "
            f"({low:g} to {high:g}), and were clipped. Save it with 16 bits to choose the range."
        )

    def read(self, index: int) -> NDArray[np.uint16]:
        with np.errstate(over="ignore"):
            values = np.rint((self._source.read(index).astype(float) - self._zero) * self._gain)
        if not (values.min() >= 0 and values.max() <= self._top):
            values = np.nan_to_num(values).clip(0, self._top)
            if self._clipped not in self.warnings:
                self.warnings.append(self._clipped)
        frame: NDArray[np.uint16] = values.astype(np.uint16)
        return frame

    def close(self) -> None:
        self._source.close()
