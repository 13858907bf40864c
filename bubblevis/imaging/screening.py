"""Frames that are blank, torn, unlit or repeated, found from a few rows of each as it is read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bubblevis._utils.arrays import Floats, Frame, Ints, Mask
from bubblevis._utils.jit import kernel
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.pixels import Pixels, as_pixels, read_row, reader

#: So many rows of each frame are noted, each as the means of so many cells.
_ROWS, _CELLS = 24, 12
#: A scene shows its lamp if its lit cells, brought to one brightness, vary by under this share.
_STEADY = 0.05
#: A frame is unlit if no cell has this share of the full light.
_UNLIT = 0.12
#: Flicker is deep if the light often falls under this share.
_DEEP = 0.6
#: A row is torn if all but one of its cells jump by this share of white.
_JUMP = 0.1
#: Or if, from pixel to pixel, it steps by this share. Random bytes step by a third.
_GARBLED = 0.2
#: A tear that mends lasts at most so many frames. A longer one is unlike the scene altogether.
_BRIEF = 16
#: A picture that stands still for more frames than this is frozen, not repeated.
_FROZEN = 4
#: With no noise to tell by, at least this share of the frames must repeat.
_OFTEN = 0.08
#: The usual picture is taken from so many frames. A row with less grain than this has no noise.
_SAMPLED, _ROUNDING = 300, 0.3
#: A dark picture has under so many times its noise.
_DARK = 16


class Noted:
    """A view of frames that takes note of some rows of each one that is read."""

    def __init__(self, frames: Frames) -> None:
        self.frames = frames
        height, self.width = frames[0].shape[:2]
        self._rows = np.linspace(0, height - 1, _ROWS).round().astype(np.int64)
        self.cells = np.zeros((len(frames), _ROWS, _CELLS), np.float32)
        #: The mean step from pixel to pixel in each row, and a checksum of all the rows.
        self.grain = np.full((len(frames), _ROWS), np.nan, np.float32)
        self.sums = np.zeros(len(frames), np.uint64)

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: int) -> Frame:
        self._note(index, as_pixels(frame := self.frames[index]))
        return frame

    def reader(self) -> Callable[[int], Pixels]:
        read = reader(self.frames)
        return lambda index: self._note(index, read(index))

    def _note(self, index: int, pixels: Pixels) -> Pixels:
        self.sums[index] = _summarise(pixels, self._rows, self.cells[index], self.grain[index])
        return pixels

    def complete(self) -> None:
        """Read the frames that nothing has read, as when masks are given."""
        for index in np.flatnonzero(np.isnan(self.grain[:, 0])).tolist():
            self[index]


@kernel
def _summarise(pixels: Pixels, rows: Ints, cells: Floats, grain: Floats) -> np.uint64:
    width, checksum = pixels[4], np.uint64(0)
    row = np.empty(width + 1, np.uint16)
    for k in range(len(rows)):
        read_row(pixels, rows[k], 0, width, row)
        steps = weighted = np.int64(0)
        for x in range(1, width):
            steps += abs(np.int64(row[x]) - np.int64(row[x - 1]))
            weighted += np.int64(row[x]) * x
        for cell in range(cells.shape[1]):
            start = cell * width // cells.shape[1]
            cells[k, cell] = row[
                start : max((cell + 1) * width // cells.shape[1], start + 1)
            ].mean()
        grain[k] = steps / width
        checksum = checksum * np.uint64(1_000_003) + np.uint64(weighted) + np.uint64(steps << 32)
    return checksum


@dataclass(frozen=True)
class Faults:
    """What is wrong with each frame."""

    lost: dict[str, Mask]  # by a word for the cause
    repeated: Mask
    gains: Floats | None  # each frame's light, if it flickers deeply
    dark: bool  # whether the whole recording shows nothing but noise

    @property
    def good(self) -> Mask:
        return np.asarray(~np.any([*self.lost.values()], axis=0))


def find_faults(noted: Noted) -> Faults:
    """Judge the frames. Only faults that no boiling can look like are named."""
    noted.complete()
    cells, grain = noted.cells, noted.grain
    plain = np.asarray((grain == 0).all(axis=1))
    gains, unlit = _light(cells, ~plain)
    grainy = np.quantile(grain, 0.9, axis=0) > _ROUNDING
    zeroed = (np.quantile(cells.min(axis=2), 0.9, axis=0) > 0) & grainy & (cells.max(axis=2) == 0)
    even, shown = cells / gains[:, None, None], _or_all(~(unlit | plain | zeroed.any(axis=1)))
    usual = np.median(even[shown][:: len(even) // _SAMPLED + 1], axis=0)
    white, noise = max(float(usual.max()), 1), float(np.median(grain))
    odd = np.abs(even - usual) > _JUMP * white

    # A row that was filled in has no noise. Where no row has any, it must also have a wrong level.
    filled = (grain == 0) & (odd.all(axis=2) | zeroed)
    garbled = grain > np.maximum(_GARBLED * white, 5 * np.quantile(grain[shown], 0.1, axis=0))
    blank = plain & (filled.any(axis=1) | (grainy.mean() > 0.5))
    torn = _sudden(filled | garbled, cells, white) | _excursions(even, odd, usual, white)
    unlit &= ~blank
    torn &= ~(blank | unlit)
    repeated, frozen = _repeats(noted, ~(blank | unlit | torn))

    dim, bright = np.quantile(gains[_or_all(~(blank | unlit | torn))], [0.02, 0.98])
    featureless = np.ptp(usual) < 2 * noise and np.abs(cells - usual).max() < 6 * noise
    return Faults(
        {"blank": blank, "unlit": unlit, "torn": torn, "frozen": frozen},
        repeated,
        gains if dim < _DEEP * bright else None,
        not cells.any() or bool(featureless and white < _DARK * noise and _is_noise(noted.frames)),
    )


def _is_noise(frames: Frames) -> bool:
    """In a fine texture, unlike noise, a pixel is close to its neighbours."""
    frame = frames[len(frames) // 2].astype(np.float32)
    return bool(np.diff(frame, axis=0).var() + np.diff(frame, axis=1).var() >= 2 * frame.var())


def _or_all(chosen: Mask) -> Mask:
    return chosen if chosen.any() else ~chosen


def _light(cells: Floats, filled: Mask) -> tuple[Floats, Mask]:
    """Each frame's share of the full light, and whether it is unlit; if the scene tells that."""
    rows = cells.reshape(len(cells), -1)
    level, unknown = (
        np.quantile(rows, 0.75, axis=1),
        (np.ones(len(rows)), np.zeros(len(rows), bool)),
    )
    if not filled.any() or not (full := np.quantile(level[filled], 0.95)):
        return unknown
    bright = np.flatnonzero(filled & (level > full / 2))
    bright = bright[:: len(bright) // _SAMPLED + 1]
    usual = full * np.median(rows[bright] / level[bright, None], axis=0)
    lit = usual > np.quantile(usual, 0.9) / 2
    shares = rows[:, lit] / usual[lit]
    gains = np.quantile(shares, 0.75, axis=1).clip(0.01)
    misfit = np.median(np.abs(shares / gains[:, None] - 1), axis=1)
    if np.median(misfit[bright]) > _STEADY:
        return unknown
    # Vapour that darkens the whole view also changes its pattern, which a dim lamp does not.
    known = np.flatnonzero(misfit <= 2 * _STEADY)
    return np.interp(range(len(rows)), known, gains[known]), shares.max(axis=1) < _UNLIT


def _jumps(one: Floats, other: Floats, white: float) -> Mask:
    """Tell whether two rows that follow each other have changed from side to side."""
    rows = (np.abs(one - other) > _JUMP * white).sum(axis=-1) >= _CELLS - 1
    return np.asarray((rows[..., 1:] & rows[..., :-1]).any(axis=-1))


def runs_of(marked: Mask) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of marked frames."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _sudden(rows: Mask, even: Floats, white: float) -> Mask:
    """Mark the frames with two such rows together, if they come and go at once. Vapour does not."""
    torn = np.asarray((rows[:, 1:] & rows[:, :-1]).any(axis=1))
    for start, stop in runs_of(torn):
        edges = [edge for edge in (start, stop) if 0 < edge < len(torn)]
        steps = [np.abs(even[k] - even[k - 1]).mean(axis=1).max() for k in edges]
        torn[start:stop] = min(steps, default=0) > _JUMP * white / 2
    return np.asarray(torn)


def _excursions(even: Floats, odd: Mask, usual: Floats, white: float) -> Mask:
    """Find the stretches between sudden jumps that leave the usual picture, and come back to it."""
    count, torn = len(even), np.zeros(len(even), bool)
    jumps = (1 + np.flatnonzero(_jumps(even[1:], even[:-1], white))).tolist()
    # Where even the calmer frames are far from the usual picture, a jump is nothing new.
    if not jumps or np.quantile(odd.mean(axis=(1, 2)), 0.25) > 0.1:
        return torn
    astray, pattern = _jumps(even, usual, white), (usual - usual.mean()).ravel()
    for start, stop in pairwise([0, *jumps, count]):
        part = even[start:stop].reshape(stop - start, -1)
        alike = (part @ pattern).mean() > 0.3 * pattern @ pattern
        torn[start:stop] = astray[start:stop].all() and (stop - start <= _BRIEF or not alike)
    return torn


def _repeats(noted: Noted, shown: Mask) -> tuple[Mask, Mask]:
    """Return the frames that equal the one before: for a moment, and for long."""
    same = np.append(False, noted.sums[1:] == noted.sums[:-1]) & shown
    none, frames = np.zeros(len(same), bool), noted.frames
    changes = np.flatnonzero(~same & shown)[1:]
    if not (same.any() and len(changes)):
        return none, none
    tried = np.flatnonzero(same)
    if any((frames[k - 1] != frames[k]).any() for k in tried[:: len(tried) // 8 + 1].tolist()):
        return none, none
    some = changes[:: len(changes) // 5 + 1].tolist()
    noisy = min((frames[k - 1] != frames[k]).mean() for k in some) > 0.1
    long = none.copy()
    for start, stop in runs_of(same):
        long[start:stop] = stop - start > _FROZEN
    brief = same & ~long
    if noisy:
        return brief, long
    # With no noise, an empty or a slow scene repeats by itself, but not in so even a rhythm.
    gaps = np.diff([start for start, _ in runs_of(brief)])
    even = len(gaps) > 4 and (np.abs(gaps - np.median(gaps)) <= 1).mean() > 0.9
    return brief & (even and brief.mean() > _OFTEN), none
