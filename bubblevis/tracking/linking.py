"""Linking whole outlines from frame to frame.

Distances are in diameters, and times in transits: the frames that a rising bubble takes to move
its own diameter.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevis.segmentation.outlines import LIKELY, Outlines

#: A link costs the step from the predicted place plus the logarithm of the change in size, and
#: may cost this much; more while a track is too young to have a speed.
_MOST_COST, _MOST_COST_YOUNG = 0.75, 1.3
#: The limit falls by this factor for a track that was lost, and for an outline that is not sure.
_STRICTER = 0.6
#: The network places an edge no better than this many pixels, however small the bubble.
_SLACK = 4.0
#: For how many transits a track waits for its bubble, in the open and behind another.
_WAIT_OPEN, _WAIT_BEHIND = 0.4, 2.0
_LEAST_WAIT = 2
#: The transit that is assumed, in frames, until bubbles have been seen to move.
_USUAL_TRANSIT = 10.0

_TRACK = np.dtype(
    [("place", "f8", (2,)), ("speed", "f8", (2,)), ("diameter", "f8")]
    + [(name, "i8") for name in ("number", "age", "missed")]
)


def link(outlines: Outlines) -> tuple[NDArray[np.int64], float]:
    """Return each outline's track, from 1, and the recording's transit in frames."""
    transit = _transit(outlines.table, _link(outlines, _USUAL_TRANSIT))
    return _link(outlines, transit), transit


def _link(outlines: Outlines, transit: float) -> NDArray[np.int64]:
    table = outlines.table
    found = np.zeros(len(table), _TRACK)
    found["place"] = np.column_stack([table["x"], table["y"]])
    found["diameter"] = np.sqrt(4 / np.pi * table["area"].clip(1))
    tracks, count = found[:0], 0
    for start, stop in zip(outlines.starts, outlines.starts[1:], strict=False):
        new, sure = found[start:stop], table["confidence"][start:stop] >= LIKELY
        tracks["place"] += tracks["speed"]
        tracks["missed"] += 1
        apart = np.linalg.norm(tracks["place"][:, None] - new["place"], axis=2)
        old, chosen = _match(tracks, new, apart, table["confidence"][start:stop])
        new["number"][chosen] = tracks["number"][old]
        tracks[old] = _updated(tracks[old], new[chosen], transit)

        behind = (apart < 0.5 * new["diameter"])[:, sure].any(axis=1)
        patience = np.minimum(np.where(behind, _WAIT_BEHIND, _WAIT_OPEN) * transit, tracks["age"])
        fresh = np.flatnonzero(new["number"] == 0)
        new["number"][fresh] = count + 1 + np.arange(len(fresh))
        count += len(fresh)
        waiting = tracks["missed"] <= np.maximum(patience, _LEAST_WAIT)
        tracks = np.concatenate([tracks[waiting], new[fresh]])
    return np.asarray(found["number"])


def _match(
    tracks: NDArray[Any],
    new: NDArray[Any],
    apart: NDArray[Any],
    confidence: NDArray[Any],
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Pair tracks with outlines at the least cost; return the rows of both."""
    from scipy.optimize import linear_sum_assignment

    before, after = tracks["diameter"][:, None] + _SLACK, new["diameter"] + _SLACK
    # A bubble grows and merges quickly, but it shrinks slowly.
    change = np.log(after / before)
    cost = apart / np.maximum(before, after) + np.where(change > 0, 0.7, -1.2) * change
    lost, unsure = tracks["missed"][:, None] > 1, confidence < LIKELY
    limit = np.where(tracks["age"] < 2, _MOST_COST_YOUNG, _MOST_COST)[:, None]
    limit = limit * _STRICTER ** (lost.astype(int) + unsure)
    # A sure outline, and a track that is long and was just seen, are served first.
    rank = 0.3 * (1 - confidence + lost + 1 / (1 + tracks["age"][:, None]))
    rows, columns = linear_sum_assignment(np.where(cost < limit, cost + rank - 2.2, 0).clip(max=0))
    allowed = (cost < limit)[rows, columns]
    return rows[allowed], columns[allowed]


def _updated(tracks: NDArray[Any], seen: NDArray[Any], transit: float) -> NDArray[Any]:
    tracks["age"] += 1
    # A centre also moves when an outline grows or merges, which says nothing of the speed.
    step = seen["place"] - tracks["place"]
    steady = np.abs(np.log(seen["diameter"] / tracks["diameter"])) < 0.15
    rate = np.maximum(1 / tracks["age"], min(4 / transit, 0.7)) * steady / tracks["missed"]
    tracks["speed"] += rate[:, None] * step
    tracks["place"], tracks["diameter"], tracks["missed"] = seen["place"], seen["diameter"], 0
    return tracks


def _transit(table: NDArray[Any], tracks: NDArray[np.int64]) -> float:
    """The transit of the faster bubbles, each weighted by its area."""
    order = np.argsort(tracks, kind="stable")
    rows, lag = table[order], 4
    before, after = rows[:-lag], rows[lag:]
    kept = (tracks[order][:-lag] == tracks[order][lag:]) & (after["confidence"] >= LIKELY)
    speeds = (before["y"] - after["y"])[kept] / (after["frame"] - before["frame"])[kept]
    areas = after["area"][kept].clip(1)
    speeds /= np.sqrt(4 / np.pi * areas)
    rising = speeds > 0.002
    if rising.sum() < 2 * lag:
        return _USUAL_TRANSIT
    return float(1 / np.quantile(speeds[rising], 0.7, weights=areas[rising], method="inverted_cdf"))
