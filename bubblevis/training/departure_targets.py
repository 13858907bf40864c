"""What the departure model should say of each step of a synthetic film."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd

from bubblevis._utils.arrays import Ints, Mask, Record, Records
from bubblevis.events.model import ENDS, NEAR, READING, STATES, lag_unit
from bubblevis.training.footage import Footage

#: NaN is where nothing is asked.
TARGET = np.dtype([(name, "f4") for name in READING.names or ()])
#: An outline is of a bubble if their centres and the logarithms of their sizes differ by less than
#: this many diameters together. Each diameter is given a few pixels more.
_ALIKE, _SLACK_PX = 0.62, 3.0
#: A departure can be told from a bubble that is first seen up to this many diameters away.
_FURTHEST = 4.5


def targets_of(footage: Footage, rows: Records, starts: Ints, transit: float) -> Records:
    """Return a row of TARGET for each step. ``starts`` is where each track begins among them."""
    targets = np.full((len(rows), TARGET.itemsize // 4), np.nan, np.float32).view(TARGET)[:, 0]
    own = _rows_of(footage.bodies, _matches(rows, footage.bodies))
    number, stays = np.nan_to_num(own["bubble"]).astype(int), footage.stays
    stay = _rows_of(stays, pd.Index(stays["bubble"]).get_indexer(number))
    attached = (own["attached"] == 1) & np.isfinite(stay["fate"])
    targets["state"] = np.where(number > 0, STATES.index("free"), STATES.index("false"))
    targets["leaves"] = targets["near"] = targets["begins"] = targets["gone"] = 0
    if footage.kind == "above":
        targets["state"][attached] = STATES.index("facing")
        return targets
    targets["state"][attached] = STATES.index("attached")
    size, tracks = rows["diameter"], np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    targets["size"] = np.where(attached, np.log(own["diameter_px"] / size), np.nan)
    placed = attached.copy()
    for left in breaks(footage):
        if (step := _leaving_step(rows, tracks, number == left["bubble"], left, transit)) is None:
            continue
        onward = np.arange(step, starts[tracks[step] + 1])
        onward = onward[: np.append(attached[onward[1:]], True).argmax() + 1]
        # An outline that has passed to another free bubble says nothing of this departure.
        targets["gone"][onward] = np.where(number[onward] == left["bubble"], 1, np.nan)
        off = np.abs(np.arange(len(rows)) - step) + 1e6 * (tracks != tracks[step])
        unsure = (off <= 1.5 * NEAR) & (targets["near"] == 0)
        targets["near"] = np.where(off <= NEAR, 1, np.where(unsure, np.nan, targets["near"]))
        targets["leaves"][step] = 1
        targets["lag"][off <= 1] = (rows["frame"][off <= 1] - left["frame"]) / lag_unit(transit)
        after = (off <= 3 * NEAR) & (rows["frame"] >= rows["frame"][step])
        targets["size"][after] = np.log(left["diameter_px"] / size[after]).clip(-1, 1)
        placed |= (off <= NEAR) & (number == left["bubble"])
    under = (stay["birth_y_px"] - rows["top"] - rows["height"]) / size
    targets["foot"] = np.where(placed, under, np.nan)
    targets["aside"] = np.where(placed, (stay["birth_x_px"] - rows["x"]) / size, np.nan)
    for start, stop in pairwise(starts):
        steps = start + np.flatnonzero(attached[start:stop])
        numbers = _smoothed(number[steps])
        for run in np.split(steps, np.flatnonzero(np.diff(numbers)) + 1) if len(steps) else ():
            told = stays[stays["bubble"] == numbers[steps.searchsorted(run[0])]][0]
            _tell_stay(targets, rows["frame"], run, told, transit)
            later = run[0] > steps[0] or run[0] > start + 2
            targets["begins"][run[0]] = later and np.isfinite(told["birth_frame"])
    if footage.kind == "chain":  # its truth does not say when a neck breaks again
        unknown = ~attached & (targets["near"] != 1) & (number > 0)
        for name in ("state", "leaves", "near", "gone"):
            targets[name][unknown] = np.nan
    return targets


def breaks(footage: Footage) -> Records:
    """Return the true bodies in the frames in which their necks break."""
    stays, bodies = footage.stays, footage.bodies
    left = stays[(stays["fate"] == ENDS.index("departed")) & (footage.kind != "above")]
    return bodies[np.isin(*(each["bubble"] + 1j * each["frame"] for each in (bodies, left)))]


def _rows_of(table: Records, rows: Ints) -> Records:
    """These rows of a table of floats; NaN for the row -1."""
    return np.append(table, np.full(1, np.nan, table.dtype))[rows]


def _matches(rows: Records, bodies: Records) -> Ints:
    """Each step's row of the true bodies; -1 for none. A much worse second outline has none."""
    first, stop = (bodies["frame"].searchsorted(rows["frame"], side) for side in ("left", "right"))
    near = first[:, None] + np.arange((stop - first).max() + 1)
    near[near >= stop[:, None]] = -1
    true, seen = _rows_of(bodies, near), rows[:, None]
    sizes = seen["diameter"] + _SLACK_PX, true["diameter_px"] + _SLACK_PX
    costs = np.hypot(seen["x"] - true["x_px"], seen["y"] - true["y_px"]) / np.maximum(*sizes)
    costs = np.nan_to_num(costs + 0.7 * np.abs(np.log(sizes[0] / sizes[1])), nan=np.inf)
    found, cost = near[np.arange(len(rows)), costs.argmin(axis=1)], costs.min(axis=1)
    least = np.full(len(bodies) + 1, np.inf)
    np.minimum.at(least, found, cost)
    return np.where(cost < np.minimum(least[found] + 0.15, _ALIKE), found, -1)


def _leaving_step(
    rows: Records, tracks: Ints, own: Mask, left: Record, transit: float
) -> int | None:
    """A bubble's first free step in the track that carries it away; or its last, if it is lost."""
    late = rows["frame"] - left["frame"]
    away = np.hypot(rows["x"] - left["x_px"], rows["y"] - left["y_px"]) / left["diameter_px"]
    free = np.flatnonzero(own & (late >= 0) & (away < _FURTHEST))
    if len(free):
        carrier = np.bincount(tracks[free], np.exp(-away[free])).argmax()
        return int(free[tracks[free] == carrier][0])
    last = np.flatnonzero(own & (late < 0) & (late >= -lag_unit(transit) - 1))
    return int(last[late[last].argmax()]) if len(last) else None


def _smoothed(numbers: Ints) -> Ints:
    """Take out the single steps in which an outline is nearer to a neighbour."""
    numbers = numbers.copy()
    slips = np.flatnonzero(numbers[:-2] == numbers[2:]) + 1
    numbers[slips] = numbers[slips - 1]
    return numbers


def _tell_stay(targets: Records, frames: Ints, run: Ints, stay: Record, transit: float) -> None:
    """Say how a run of steps on the heater ends, and whether it shows the birth."""
    first, last = frames[run[0]], frames[run[-1]]
    lasted = stay["frame"] - np.fmin(stay["birth_frame"], first)
    missing = 2 + lag_unit(transit)
    missing += (0.3 if stay["fate"] == ENDS.index("collapsed") else 0.15) * lasted
    targets["end"][run] = stay["fate"] if stay["frame"] - last <= missing else ENDS.index("lost")
    young = first - stay["birth_frame"] <= 2 + 0.2 * lasted
    targets["born"][run] = young and stay["birth_frame"] > 0
