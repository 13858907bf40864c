"""Undoing camera shake and uneven drift of the light, where a recording has them."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Frame, Ints
from bubblevis._utils.jit import kernel
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.spread import Lighting, Spread, lamp_gain

#: The largest shake that is searched for, and the least that is worth undoing, in pixels.
_REACH = 5
_LEAST_SHAKE = 0.15
#: Uneven drift below this share of the light is too faint to matter.
_LEAST_DRIFT = 0.03


class Steadied:
    """A view of frames without the shake or the drift. ``shifts`` notes each frame's, once read."""

    def __init__(self, frames: Frames, shake: Shake | None, drift: Drift | None) -> None:
        self._frames, self._shake, self._drift = frames, shake, drift
        self.shifts = np.zeros((len(frames), 2), np.float32)

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int) -> NDArray[np.uint16]:
        frame = self._frames[index]
        if self._drift:
            frame = self._drift.level(frame)
        if self._shake:
            right, down = self.shifts[index] = self._shake.shift(frame)
            matrix = np.array([(1, 0, -right), (0, 1, -down)], np.float64)
            frame = cv2.warpAffine(
                frame, matrix, frame.shape[::-1], borderMode=cv2.BORDER_REPLICATE
            )
        return frame


class Shake:
    """Finds a frame's shift from short lines of pixels across the static picture's edges.

    OpenCV's phase correlation and ECC use the whole frame. They follow the bubbles, and are slower.
    """

    def __init__(self, spread: Spread, lighting: Lighting) -> None:
        self._lamp = tuple(lighting.probes.T)
        self._levels = spread.usual[self._lamp].clip(1)
        soft = cv2.GaussianBlur(spread.usual, (0, 0), 1.0)
        least = np.maximum(0.5 * spread.noise, 0.004 * soft.max())
        cell, border = max(8, max(soft.shape) // 24), _REACH + 4
        # An edge that changes more than a shake could explain belongs to bubbles.
        span = cv2.morphologyEx(spread.usual, cv2.MORPH_GRADIENT, np.ones((7, 7)))
        busy = spread.highest - spread.lowest > 1.5 * span + 8 * spread.noise
        lines = []
        for step in ((0, 1), (1, 0)):
            strength = np.abs(cv2.Sobel(soft, -1, step[1], step[0], scale=1 / 8)) / least
            strength[busy] = 0
            peaks = _strongest(strength[border:-border, border:-border], cell) + border
            lines += [peaks + k * np.array(step) for k in range(-2, 3)]
        # A few edges could be those of bubbles that sit and wobble.
        self._enough = np.array([len(lines[0]), len(lines[-1])]) >= 14
        self._probes = np.concatenate(lines)
        at = tuple(self._probes.T)
        slopes = [np.gradient(spread.usual, axis=axis)[at] for axis in (0, 1)]
        self._expected = np.column_stack([spread.usual[at], *slopes, spread.noise[at]])
        self._shape = soft.shape

    def shift(self, frame: NDArray[np.uint16]) -> tuple[float, float]:
        """Return how far the picture has moved right and down."""
        gain = lamp_gain(frame[self._lamp], self._levels)
        return _register(frame, gain, self._probes, self._expected)

    def shows_in(self, samples: NDArray[np.uint16], lighting: Lighting) -> bool:
        """Tell whether both halves of the picture move, and alike."""
        if not self._enough.any() or len(samples) < 16:
            return False
        along = self._probes[:, np.ptp(self._probes, axis=0).argmax()]
        if np.ptp(along) < 0.5 * min(self._shape):
            return False
        first = along < (along.min() + along.max()) / 2
        one, other = (
            np.array(
                [
                    _register(sample, float(gain), self._probes[half], self._expected[half])
                    for sample, gain in zip(samples[::2], lighting.gains[::2], strict=True)
                ]
            )
            for half in (first, ~first)
        )
        # A half with only level edges cannot see a shift along them.
        shared = (one * other).mean(axis=0)
        alike = shared > 0.3 * (one**2 + other**2).mean(axis=0)
        return bool((alike & self._enough & (shared > _LEAST_SHAKE**2)).any())


def _strongest(strength: Floats, cell: int) -> NDArray[np.int64]:
    """The (row, column) of the strongest pixel in each cell, if it is above 1."""
    rows, columns = strength.shape[0] // cell, strength.shape[1] // cell
    tiled = strength[: rows * cell, : columns * cell].reshape(rows, cell, columns, cell)
    cells = tiled.transpose(0, 2, 1, 3).reshape(rows, columns, cell * cell)
    corners = np.argwhere(cells.max(axis=2, initial=0) > 1)
    inside = np.divmod(cells.argmax(axis=2)[tuple(corners.T)], cell)
    return np.asarray(corners * cell + np.column_stack(inside), np.int64)


@kernel
def _register(frame: Frame, gain: float, probes: Ints, expected: Floats) -> tuple[float, float]:
    """Search whole shifts, then refine the best by weighted least squares."""
    best = np.inf
    right = down = 0.0
    # With no edge across an axis, only passing bubbles could seem to move along it.
    level = upright = 0
    for i in range(len(probes)):
        level += abs(expected[i, 1]) > 2 * expected[i, 3]
        upright += abs(expected[i, 2]) > 2 * expected[i, 3]
    high, wide = _REACH * (level > 3), _REACH * (upright > 3)
    for dy in range(-high, high + 1):
        for dx in range(-wide, wide + 1):
            cost = 0.0
            for i in range(len(probes)):
                cost += abs(frame[probes[i, 0] + dy, probes[i, 1] + dx] / gain - expected[i, 0])
            cost *= 1 + 0.01 * (abs(dx) + abs(dy))  # along a straight edge, stay
            if cost < best:
                best, right, down = cost, float(dx), float(dy)
    for round_ in range(6):
        xx = xy = yy = bx = by = 0.0
        astray = sharp = 0.0
        x0, y0 = int(np.floor(right)), int(np.floor(down))
        u, v = right - x0, down - y0
        for i in range(len(probes)):
            x, y = probes[i, 1] + x0, probes[i, 0] + y0
            upper = (1 - u) * frame[y, x] + u * frame[y, x + 1]
            lower = (1 - u) * frame[y + 1, x] + u * frame[y + 1, x + 1]
            error = expected[i, 0] - ((1 - v) * upper + v * lower) / gain
            gy, gx, noise = expected[i, 1], expected[i, 2], expected[i, 3]
            slack = 2 * noise + (abs(gx) + abs(gy)) / (1 + round_)
            weight = 1 / (slack**2 + error**2)
            xx, xy, yy = xx + weight * gx * gx, xy + weight * gx * gy, yy + weight * gy * gy
            if abs(gx) > max(2 * noise, abs(gy)):
                astray, sharp = astray + abs(gx * error), sharp + gx * gx
            bx, by = bx + weight * gx * error, by + weight * gy * error
        damping = 2 + 0.005 * (xx + yy)
        xx, yy = xx + damping, yy + damping
        determinant = xx * yy - xy * xy
        right = min(max(right + (bx * yy - by * xy) / determinant, -wide), wide)
        down = min(max(down + (by * xx - bx * xy) / determinant, -high), high)
    # A bubble may cover the only speck that shows a shift along the heater.
    return right if astray <= sharp else 0.0, down


class Drift:
    """Finds the light in a frame, relative to the usual, as a smooth surface."""

    def __init__(self, spread: Spread) -> None:
        self._shape = height, width = spread.usual.shape
        step = max(1, int(np.sqrt(height * width / 1200)))
        rows, columns = (a.ravel() for a in np.mgrid[step // 2 : height : step, 0:width:step])
        usual = spread.usual[rows, columns]
        lit = usual > np.maximum(0.3 * np.percentile(usual, 90), 5 * spread.noise[rows, columns])
        self._at, self._usual = (rows[lit], columns[lit]), usual[lit]
        self._terms = _terms(rows[lit] / height, columns[lit] / width)
        coarse = (np.mgrid[:24, :24] + 0.5) / 24
        self._coarse = _terms(*coarse.reshape(2, -1))

    def _fit(self, frame: NDArray[np.uint16]) -> tuple[Floats, float, float]:
        """Return the surface's terms, and the usual misfit of an even light and of this one."""
        change = np.log(frame[self._at].clip(1) / self._usual)
        weights, terms = np.zeros(self._terms.shape[1]), self._terms
        weights[0] = np.median(change)
        even = misfit = float(np.median(np.abs(change - weights[0])))
        for _ in range(4):
            errors = change - terms @ weights
            misfit = float(np.median(np.abs(errors))) + 1e-4
            trusted = terms.T * (1 - (errors / (5 * misfit)) ** 2).clip(0) ** 2
            weights += np.linalg.solve(
                trusted @ terms + 0.1 * np.eye(len(weights)), trusted @ errors
            )
        return weights, even, misfit

    def shows_in(self, samples: NDArray[np.uint16]) -> bool:
        """Tell whether the light changes unevenly, and by enough to matter."""
        if len(self._usual) < 100:
            return False
        for sample in samples[[0, len(samples) // 3, 2 * len(samples) // 3, -1]]:
            weights, even, misfit = self._fit(sample)
            if np.ptp(self._terms @ weights) > 2 * _LEAST_DRIFT and misfit < 0.9 * even:
                return True
        return False

    def level(self, frame: NDArray[np.uint16]) -> NDArray[np.uint16]:
        """Return the frame as it would be in the usual light."""
        weights = self._fit(frame)[0]
        fitted = self._terms @ weights
        change = (self._coarse @ weights).clip(fitted.min(), fitted.max()).reshape(24, 24)
        scale = cv2.resize(np.exp(-change).astype(np.float32), self._shape[::-1])
        return np.asarray(cv2.multiply(frame, scale, dtype=cv2.CV_16U), np.uint16)


def _terms(y: Floats, x: Floats) -> Floats:
    """Polynomials up to the third degree, the constant first."""
    x, y = 2 * x - 1, 2 * y - 1
    return np.column_stack([x**i * y**j for i in range(4) for j in range(4 - i)])
