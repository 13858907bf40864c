"""A frame's pixels read straight from its stored bytes, so that only those looked at are unpacked.

``Pixels`` is a plain tuple, which compiled code takes fastest: the frame's bytes, the same as
16-bit words, the bits of a stored value, its shift to the right, and the frame's width.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Frame, Ints
from bubblevis._utils.jit import kernel
from bubblevis.imaging.frames import Frames, Upright

Pixels = tuple[NDArray[np.uint8], NDArray[np.uint16], int, int, int]


def as_pixels(frame: Frame) -> Pixels:
    """Wrap a frame of 8 or 16 bits."""
    frame = np.require(frame, np.uint8 if frame.dtype == np.uint8 else np.uint16, ["C", "W"])
    return _wrap(frame.reshape(-1).view(np.uint8), 8 * frame.itemsize, 0, frame.shape[1])


def _wrap(stored: NDArray[np.uint8], bits: int, shift: int, width: int) -> Pixels:
    return stored, stored[: len(stored) & ~1].view(np.uint16), bits, shift, width


def reader(frames: Frames) -> Callable[[int], Pixels]:
    """Return a function, for one thread, whose result holds until it is called again."""
    source: Any = frames.source if isinstance(frames, Upright) and frames.up == "top" else frames
    if hasattr(source, "reader"):  # a view that takes note of what is read
        own: Callable[[int], Pixels] = source.reader()
        return own
    packing = getattr(source, "packing", None)
    if packing is None or packing.bits == 10 or (packing.bits == 12 and source.width % 2):
        return lambda index: as_pixels(source[index])
    pixels = _wrap(source.stored(0), packing.bits, packing.shift, source.width)

    def read(index: int) -> Pixels:
        source.stored(index, pixels[0])
        return pixels

    return read


@kernel
def read_row(pixels: Pixels, y: int, left: int, count: int, out: Ints) -> None:
    """Write ``count`` pixels of a row from an even column, and perhaps one more."""
    stored, words, bits, shift, width = pixels
    first = y * width + left
    if bits == 12:
        packed = stored[first // 2 * 3 :]
        for i in range((count + 1) // 2):
            middle = np.uint16(packed[3 * i + 1])
            out[2 * i] = np.uint16(packed[3 * i]) << 4 | middle >> 4
            out[2 * i + 1] = (middle & 15) << 8 | np.uint16(packed[3 * i + 2])
    elif bits == 16:
        wide = words[first:]
        for i in range(count):
            out[i] = wide[i]
    else:
        narrow = stored[first:]
        for i in range(count):
            out[i] = narrow[i]
    for i in range(count if shift else 0):
        out[i] >>= shift


@kernel
def read_alternate(pixels: Pixels, y: int, out: Ints) -> None:
    """Write every second pixel of a row."""
    stored, words, bits, shift, width = pixels
    first = y * width
    if bits == 12:
        packed = stored[first // 2 * 3 :]
        for i in range(len(out)):
            out[i] = np.uint16(packed[3 * i]) << 4 | np.uint16(packed[3 * i + 1]) >> 4
    elif bits == 16:
        wide = words[first:]
        for i in range(len(out)):
            out[i] = wide[2 * i]
    else:
        narrow = stored[first:]
        for i in range(len(out)):
            out[i] = narrow[2 * i]
    for i in range(len(out) if shift else 0):
        out[i] >>= shift


@kernel
def read_points(pixels: Pixels, points: Ints, out: Ints) -> None:
    """Write the pixel at each (row, column). ``out`` has room for one more."""
    for i in range(len(points)):
        odd = points[i, 1] & 1
        read_row(pixels, points[i, 0], points[i, 1] - odd, 1 + odd, out[i:])
        out[i] = out[i + odd]
