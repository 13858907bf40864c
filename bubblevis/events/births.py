"""Where blobs appear and grow on the spot: the surest sign of where the heater is.

Only a blob's top and width are trusted, since a mirror image may come and go below it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevis.segmentation.outlines import NOTCH, Outlines
from bubblevis.tracking.patches import track

#: How well a birth proves a site: the blob may only have come out from behind something, already
#: rising; it stood and grew; it stood, grew and then rose.
EMERGED, STOOD, LEFT = 0, 1, 2


def patch_runs(blobs: Outlines) -> list[NDArray[Any]]:
    """Return the rows of the outlines' table for each patch, followed with no wall."""
    sightings = track(blobs, np.zeros((0, 3)), split=False)
    order = np.argsort(sightings["body"], kind="stable")
    cuts = np.flatnonzero(np.diff(sightings["body"][order])) + 1
    return [run for run in np.split(sightings["blob"][order], cuts) if len(run) >= 3]


def find_births(blobs: Outlines, runs: list[NDArray[Any]]) -> NDArray[np.float64]:
    """Return a row (x, y, largest width, proof) for each blob that grew from one place."""
    births = (_birth(blobs.table[run], blobs) for run in runs)
    return np.array([birth for birth in births if birth], np.float64).reshape(-1, 4)


def _birth(run: NDArray[Any], blobs: Outlines) -> tuple[float, float, float, int] | None:
    top, bottom, x, width = run["top"], run["bottom"], run["x"], run["right"] - run["left"]
    lifted = bottom < min(bottom[0], top[0] + width[0]) - 1.5
    joined = np.abs(np.diff(x, prepend=x[0])) > 1 + 0.15 * width
    joined |= np.diff(top, prepend=top[0]) > 2 + 0.5 * width
    joined |= np.diff(run["frame"], prepend=run["frame"][0]) > 2
    stop = int(np.argmax(np.append(lifted | joined, True)))
    peak = int(np.argmax(width[:stop] >= 0.97 * width[:stop].max()))
    grown, height = width[peak] - width[0], bottom[peak] - top[peak]
    if peak < 2 or grown < 0.3 * width[0] or height < 4 or top[0] - top[peak] < 0.25 * grown:
        return None
    round_ = 0.25 < height / width[peak] < 3 and run["area"][peak] > 0.5 * height * width[peak]
    if not round_ or np.diff(width[: peak + 1]).max() > 0.85 * grown:
        return None
    if run["cut"][0] and not _lingers(run, stop):
        return None
    row = _foot(run[: peak + 1], blobs)
    # What comes out from behind something is widest when half of it shows.
    whole = row - top[peak] > 0.7 * width[peak]
    proof = max(_proof(run, peak, stop), STOOD if whole else EMERGED)
    return float(np.median(x[:3])), row, float(width[peak]), proof


def _foot(growth: NDArray[Any], blobs: Outlines) -> float:
    """The row that a blob grows from. A mirror image grows down from a waist in that row."""
    top, bottom, width = growth["top"], growth["bottom"], growth["right"] - growth["left"]
    if np.percentile(bottom, 75) - bottom[:3].mean() < 1 + 0.1 * (width[-1] - width[0]):
        return float(np.median(bottom[: max(3, len(bottom) // 2)]))
    waists = []
    for blob in growth[growth["notches"] > 1][:12]:
        at = slice(blob["start"], blob["start"] + blob["count"])
        x, y = blobs.points[at][blobs.kinds[at] == NOTCH].T
        sides = [y[x < blob["x"]], y[x >= blob["x"]]]
        if all(len(side) for side in sides) and np.ptp(y) < 3 + 0.2 * width[-1]:
            waists.append((sides[0].mean() + sides[1].mean()) / 2)
    if waists and top[0] < (row := float(np.median(waists))) < bottom[:3].max() + 1:
        return row
    height = bottom - top
    young = height <= max(height[2], (height[0] + height[-1]) / 2)
    spread = height[young] - height[young].mean()
    share = np.clip((spread * bottom[young]).sum() / ((spread**2).sum() + 1e-6), 0, 0.5)
    return float(np.median(bottom[young] - share * height[young]))


def _proof(run: NDArray[Any], peak: int, stop: int) -> int:
    """A growing bubble's top slows down, then speeds up as it leaves; a rising one's does not."""
    top, frame = run["top"], run["frame"]

    def speed(first: int, last: int) -> float:
        return float(top[first] - top[last]) / max(int(frame[last] - frame[first]), 1)

    late = speed(peak // 3, max(2 * peak // 3, peak // 3 + 1))
    flight = speed(min(stop + 3, len(run) - 1), min(stop + 15, len(run) - 1))
    if flight > 0 and top[peak] - top.min() > 0.5 * (run["right"] - run["left"])[peak]:
        return LEFT if late < 0.7 * flight else EMERGED
    return STOOD if speed(peak // 2, peak) < 0.7 * speed(0, peak // 2) else EMERGED


def _lingers(run: NDArray[Any], stop: int) -> bool:
    """Tell a bubble growing at the edge of the frame from one that is only coming into view."""
    later = run["y"][stop : stop + 8]
    if len(later) < 3:
        return False
    speed = (later[0] - later[-1]) / (len(later) - 1)
    return bool(speed * stop > 2 * (run["bottom"] - run["top"])[stop])
