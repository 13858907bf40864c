"""Where patches appear and grow on the spot: the surest sign of where the heater is.

Only a patch's top and width are trusted, since a mirror image may come and go below it.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Ints, Records
from bubblevis._utils.quantiles import median, quantile
from bubblevis.segmentation.outlines import NOTCH, Outlines
from bubblevis.tracking.patches import fit_bubbles

#: How well a birth proves a site: the patch may only have come out from behind something, already
#: rising; it stood and grew; it stood, grew and then rose.
EMERGED, STOOD, LEFT = 0, 1, 2

#: A patch has left its place when its lower edge is this many pixels up.
_LIFTED_PX = 1.5
#: It has joined another if its middle jumps by this share of its width, or its top drops by this.
_SIDEWAYS, _DROPPED = 0.15, 0.5
#: It is full-grown at this share of its largest width.
_FULL_GROWN = 0.97
#: In a birth, the width gains this share, and the top rises by this share of the gain. No more
#: than this share of the gain comes in one frame.
_WIDENED, _RISEN, _MOST_AT_ONCE = 0.3, 0.25, 0.85
#: A bubble is this many pixels high, has a height over width in this range, and fills half its box.
_LEAST_HEIGHT_PX, _FLATTEST, _TALLEST = 4, 0.25, 3
#: What comes out from behind something is widest when half of it shows. A whole bubble is then
#: higher than this share of its width.
_WHOLE = 0.7
#: A lower edge that sinks by this share of the growth belongs to a mirror image.
_SINKING = 0.1
#: The two notches of a waist are level, within this share of the width.
_LEVEL = 0.2
#: One speed is clearly below another at this share of it.
_SLOWER = 0.7


def patch_runs(patches: Outlines) -> list[Ints]:
    """Return the rows of the outlines' table for each patch, followed with no wall."""
    fits = fit_bubbles(patches, np.zeros((0, 3)), split=False)
    order = np.argsort(fits["track"], kind="stable")
    cuts = np.flatnonzero(np.diff(fits["track"][order])) + 1
    return [run for run in np.split(fits["patch"][order], cuts) if len(run) >= 3]


def find_births(patches: Outlines, runs: list[Ints]) -> NDArray[np.float64]:
    """Return a row (x, y, largest width, proof) for each patch that grew from one place."""
    births = (_birth(patches.table.take(run), patches) for run in runs)
    return np.array([birth for birth in births if birth], np.float64).reshape(-1, 4)


def _birth(run: Records, patches: Outlines) -> tuple[float, float, float, int] | None:
    top, bottom, x, width = run["top"], run["bottom"], run["x"], run["right"] - run["left"]
    lifted = bottom < min(bottom[0], top[0] + width[0]) - _LIFTED_PX
    frame = run["frame"]
    joined = np.abs(x[1:] - x[:-1]) > 1 + _SIDEWAYS * width[1:]
    joined |= (top[1:] - top[:-1] > 2 + _DROPPED * width[1:]) | (frame[1:] - frame[:-1] > 2)
    lifted[1:] |= joined
    stop = int(lifted.argmax()) if lifted.any() else len(run)
    peak = int(np.argmax(width[:stop] >= _FULL_GROWN * width[:stop].max()))
    grown, height = width[peak] - width[0], bottom[peak] - top[peak]
    if peak < 2 or grown < _WIDENED * width[0] or top[0] - top[peak] < _RISEN * grown:
        return None
    if height < _LEAST_HEIGHT_PX:
        return None
    round_ = _FLATTEST < height / width[peak] < _TALLEST
    round_ &= run["area"][peak] > 0.5 * height * width[peak]
    if not round_ or np.diff(width[: peak + 1]).max() > _MOST_AT_ONCE * grown:
        return None
    if run["cut"][0] and not _lingers(run, stop):
        return None
    row = _foot(run[: peak + 1], patches)
    whole = row - top[peak] > _WHOLE * width[peak]
    proof = max(_proof(run, peak, stop), STOOD if whole else EMERGED)
    return median(x[:3]), row, float(width[peak]), proof


def _foot(growth: Records, patches: Outlines) -> float:
    """The row that a patch grows from. A mirror image grows down from a waist in that row."""
    top, bottom, width = growth["top"], growth["bottom"], growth["right"] - growth["left"]
    if quantile(bottom, 0.75) - bottom[:3].mean() < 1 + _SINKING * (width[-1] - width[0]):
        return median(bottom[: max(3, len(bottom) // 2)])
    waists = []
    for patch in growth[growth["notches"] > 1][:12]:
        at = slice(patch["start"], patch["start"] + patch["count"])
        x, y = patches.points[at][patches.kinds[at] == NOTCH].T
        sides = [y[x < patch["x"]], y[x >= patch["x"]]]
        if all(len(side) for side in sides) and np.ptp(y) < 3 + _LEVEL * width[-1]:
            waists.append((sides[0].mean() + sides[1].mean()) / 2)
    if waists and top[0] < (row := float(np.median(waists))) < bottom[:3].max() + 1:
        return row
    height = bottom - top
    young = height <= max(height[2], (height[0] + height[-1]) / 2)
    spread = height[young] - height[young].mean()
    share = np.clip((spread * bottom[young]).sum() / ((spread**2).sum() + 1e-6), 0, 0.5)
    return median(bottom[young] - share * height[young])


def _proof(run: Records, peak: int, stop: int) -> int:
    """A growing bubble's top slows down, then speeds up as it leaves; a rising one's does not."""
    top, frame = run["top"], run["frame"]

    def speed(first: int, last: int) -> float:
        return float(top[first] - top[last]) / max(int(frame[last] - frame[first]), 1)

    late = speed(peak // 3, max(2 * peak // 3, peak // 3 + 1))
    flight = speed(min(stop + 3, len(run) - 1), min(stop + 15, len(run) - 1))
    if flight > 0 and top[peak] - top.min() > 0.5 * (run["right"] - run["left"])[peak]:
        return LEFT if late < _SLOWER * flight else EMERGED
    return STOOD if speed(peak // 2, peak) < _SLOWER * speed(0, peak // 2) else EMERGED


def _lingers(run: Records, stop: int) -> bool:
    """Tell a bubble growing at the edge of the frame from one that is only coming into view."""
    later = run["y"][stop : stop + 8]
    if len(later) < 3:
        return False
    speed = (later[0] - later[-1]) / (len(later) - 1)
    return bool(speed * stop > 2 * (run["bottom"] - run["top"])[stop])
