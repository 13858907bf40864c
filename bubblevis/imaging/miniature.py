"""Making the miniature of a recording, as its frames are read for the outlines or on demand."""

from __future__ import annotations

import math
from collections.abc import Callable

import cv2
import numpy as np

from bubblevis._utils.arrays import Frame, Image, Ints, Mask
from bubblevis._utils.jit import kernel
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.pixels import Pixels, as_pixels, read_alternate, read_points, reader
from bubblevis.imaging.spread import lamp_gain
from bubblevis.observation import FULL_CHANGE, Miniature

#: A saved miniature has at most about so many cells, which keeps it under a tenth of the analysis.
_CELLS = 32_768
#: The lamp's brightness is read from a grid of so many points a side.
_PROBES = 16
#: A cell has changed if its pixels differ, on average, by this share of white beyond their noise.
_FAINTEST = 0.01
#: Where nearly all moves, the survey takes that for noise. No more than this share of white is.
_NOISIEST = 0.02


class Reducer:
    """Upright frames, each reduced to a packed frame of a miniature when it is asked for."""

    def __init__(
        self,
        frames: Frames,
        background: Image,
        noise: Image | float,
        watched: Mask | None = None,
        cells: int = _CELLS,
    ) -> None:
        self.frames, (height, width) = frames, background.shape
        self.cell = min(2 * math.ceil(math.sqrt(background.size / cells) / 2), height, width) & ~1
        self.shape = rows, columns = height // self.cell, width // self.cell
        # Every second pixel is read, in one row of a small cell and two of a larger one.
        within = [0] if self.cell == 2 else [self.cell // 4, 3 * self.cell // 4]
        self._rows = np.add.outer(self.cell * np.arange(rows), within)
        self._behind = background[self._rows, : columns * self.cell : 2].astype(np.float32)
        brightest = np.percentile(background[::4, ::4], 99.5)
        self._white = float(max(brightest, np.median(noise) / _NOISIEST / 2, 1))

        def reduced(image: Image | Mask | float) -> Image:
            whole = np.broadcast_to(image, background.shape).astype(np.float32)
            return np.asarray(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA))

        # The size of Gaussian noise has a mean of 0.8 and a standard deviation of 0.6.
        noises = 0.8 + 4 * 0.6 / math.sqrt(len(within) * self.cell / 2)
        self._floor = noises * reduced(noise).clip(max=_NOISIEST * self._white)
        self._floor += _FAINTEST * self._white
        if watched is not None:
            self._floor[reduced(watched) < 0.5] = np.inf
        grid = np.mgrid[: height - 1 : _PROBES * 1j, : width - 2 : _PROBES * 1j]
        probes = grid.reshape(2, -1).T.astype(np.int64)
        self._probes = probes[background[tuple(probes.T)] > self._white / 5]
        self._levels = background[tuple(self._probes.T)].astype(np.float32)

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: int) -> bytes:
        return self.packed(as_pixels(self.frames[index]))

    def packed(self, pixels: Pixels) -> bytes:
        looks = self._probes, self._levels, self._rows, self._behind
        return Miniature.pack(_reduce(pixels, *looks, self._floor, self._white))


class Tapped:
    """A view of a reducer's frames that keeps the miniature of each one that is read."""

    def __init__(self, reducer: Reducer) -> None:
        self._reducer, self._kept = reducer, [b""] * len(reducer)

    def __len__(self) -> int:
        return len(self._reducer)

    def __getitem__(self, index: int) -> Frame:
        frame = self._reducer.frames[index]
        self._kept[index] = self._reducer.packed(as_pixels(frame))
        return frame

    def reader(self) -> Callable[[int], Pixels]:
        read = reader(self._reducer.frames)

        def tapped(index: int) -> Pixels:
            pixels = read(index)
            self._kept[index] = self._reducer.packed(pixels)
            return pixels

        return tapped

    def miniature(self) -> Miniature:
        """Frames that nothing has read, as when masks are given, are read now."""
        kept = [packed or self._reducer[index] for index, packed in enumerate(self._kept)]
        return Miniature(self._reducer.cell, self._reducer.shape, kept)


@kernel
def _reduce(
    pixels: Pixels,
    probes: Ints,
    levels: Image,
    rows: Ints,
    behind: Image,
    floor: Image,
    white: float,
) -> Ints:
    values = np.empty(len(levels) + 1, np.uint16)
    read_points(pixels, probes, values)
    scale, deep, count = np.float32(1 / lamp_gain(values, levels)), rows.shape[1], behind.shape[2]
    across = floor.shape[1]
    out, wide = np.zeros(floor.shape, np.uint8), count // across
    row, sums = np.empty(count, np.uint16), np.empty(count, np.float32)
    share, totals = np.float32(1 / (deep * wide)), np.empty(across, np.float32)
    for y in range(len(out)):
        sums[:] = 0
        for k in range(deep):
            read_alternate(pixels, rows[y, k], row)
            usual = behind[y, k]
            for x in range(count):
                sums[x] += abs(np.float32(row[x]) * scale - usual[x])
        totals[:] = 0
        for k in range(wide):
            for x in range(across):
                totals[x] += sums[np.uintp(wide * x + k)]
        for x in range(across):
            change = totals[x] * share - floor[y, x]
            if change > 0:
                out[y, x] = FULL_CHANGE * math.sqrt(min(change / white, 1.0))
    return out
