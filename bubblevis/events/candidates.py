"""Whether and when: the departures that the model's readings of a track point to."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise, starmap

import numpy as np
from scipy.special import expit, logit, softmax

from bubblevis._utils.arrays import Floats, Ints, Mask, Record, Records
from bubblevis.events.features import LATER, Graph
from bubblevis.events.model import NEAR, STATES, lag_unit

#: A departure counts from this probability.
COUNTED = 0.5
#: A candidate is kept, for the audit, from this one.
OFFERED = 0.02
#: A step that is less likely than this to be the first free one makes no candidate.
_FAINT = 0.1 / NEAR
#: A bubble is plainly on the heater so many steps before it leaves, and plainly gone so many after.
_FAR = 3 * NEAR
#: It is tied again if the probability that it has gone falls by this much.
_TIED_AGAIN = 0.3
#: No reading is taken to be wrong less often than this.
_SUREST = 0.003
#: A neighbour lies this many diameters to one side. A follower from the same site lies nearer.
_BESIDE = 0.25
#: Under a bubble, a neck shows with more than this share of its contrast,
_NECK = 0.6
#: and liquid with less than this.
_LIQUID = 0.25
#: Two candidates are one if they lie within this many diameters and transits of each other.
_SAME = 0.5
#: A bubble that its follower ties to the heater again departs anew if its volume has grown by this
#: factor. Otherwise it is the same bubble, and counts once.
_RENEWED = 1.5
#: It must also have been clear of the heater in between, by this share of its diameter.
_CLEARED = 0.25


@dataclass(eq=False)
class Candidate:
    """A departure that may have happened."""

    step: int  # its first free step, among those of its track
    row: Record  # the detection of that step
    frame: int
    frame_u: float
    signs: tuple[float, ...]  # what its probability is worked out from
    track: Records  # all the steps of its track
    most: float  # that its probability can be
    probability: float = 0.0


def candidates_of(
    graph: Graph, readings: Records, starts: Ints, transit: float, *, facing: bool = False
) -> list[list[Candidate]]:
    """Return those of each track, whose steps begin at ``starts``, the likeliest first.

    A track is caught if it ends in a neighbour on the heater. If the heater is ``facing`` the
    camera, neither a neck nor a rise can be looked for.
    """
    rows, hosts, unit = graph.rows, graph.edges[LATER], lag_unit(transit)
    attached = softmax(readings["state"], axis=1)[:, STATES.index("attached")] > 0.5
    beside = np.abs(np.append(rows["x"], 0)[hosts] - rows["x"]) > _BESIDE * rows["diameter"]
    caught, likely = beside & np.append(attached, False)[hosts], readings["leaves"] > logit(_FAINT)
    found = []
    for at in starmap(slice, pairwise(starts.tolist())):
        found.append(list(_candidates(rows[at], readings[at], unit)) if likely[at].any() else [])
        for each in () if facing else found[-1]:
            _wait_for_liquid(each, graph.necks[at])
            if not _seen_free(each, attached[at], caught[at.stop - 1]):
                each.most *= COUNTED  # so it is only offered
    return found


def _candidates(rows: Records, readings: Records, unit: float) -> Iterator[Candidate]:
    left: Floats = expit(readings["leaves"].astype(np.float64))
    gone, taken = expit(readings["gone"]), [-1, len(rows)]
    while left[peak := int(left.argmax())] > _FAINT:
        back, on = -gone[peak::-1][: NEAR + 1], gone[peak:][: NEAR + 1]
        near = slice(peak + 1 - _rising(back), peak + _rising(on))
        weights, lag = left[near] / left[near].sum(), readings["lag"][near]
        middle = int(weights.cumsum().searchsorted(0.5))
        times = rows["frame"][near] - unit * lag[:, 0]
        errors = (times - times[middle]) ** 2 + 2 * (unit * np.exp(lag[:, 1])) ** 2
        step, frame = near.start + middle, round(times[middle])
        # That a bubble has gone is plain later on, even where it is not plain when it went.
        place = bisect(taken, step)
        before = gone[max(taken[place - 1] + 1, step - _FAR) : step].min(initial=float(step > 0))
        after = gone[step : min(taken[place], step + _FAR)].max()
        rise = logit(np.clip(after - before, _SUREST, 1 - _SUREST))
        taken.insert(place, step)
        left[near] = 0
        if frame > 0:
            error = math.sqrt(weights @ errors + 1 / 12)
            signs = 1.0, float(readings["near"][near] @ weights), float(rise)
            yield Candidate(
                step, rows[step], frame, error, signs, rows, min(float(after), 1 - _SUREST)
            )


def _wait_for_liquid(candidate: Candidate, necks: Floats) -> None:
    """Put a departure off while the picture shows a neck that the outline leaves out."""
    soon = slice(candidate.step, candidate.step + NEAR + 2)
    rows, necks = candidate.track[soon], necks[soon]
    held = int(np.argmin(necks > _NECK))
    broken = held + 1 < len(necks) and necks[held : held + 2].max() < _LIQUID
    # A gap takes a frame to show. A neighbour's outline would pass for a neck.
    frame = int(rows["frame"][held]) - 1
    if held and broken and frame > candidate.frame and not rows["notched"][: held + 1].any():
        candidate.frame_u = max(candidate.frame_u, (frame - candidate.frame) / 2)
        candidate.step, candidate.row, candidate.frame = candidate.step + held, rows[held], frame


def steps_free(attached: Mask) -> int:
    """Count the steps from a departure until the track is on the heater again."""
    return int(np.append(attached[1:] > attached[:-1], True).argmax()) + 1


def _seen_free(candidate: Candidate, attached: Mask, caught: bool) -> bool:
    """Tell whether a bubble rises by its diameter.

    If it is tied to the heater again before that, it must come clear in between. If its track ends
    before that, it must not be ``caught``.
    """
    attached = attached[candidate.step :]
    stop = steps_free(attached)
    free = candidate.track[candidate.step :][:stop]
    bottoms = free["top"] + free["height"]
    if bottoms[0] - bottoms.min() > free["diameter"][0]:
        return True
    return not caught if stop == len(attached) else bool(free["alone"].any())


def _rising(gone: Floats) -> int:
    """Count the steps up to the first in which a bubble is tied to the heater again."""
    return int(np.append(np.maximum.accumulate(gone) - gone > _TIED_AGAIN, True).argmax())


def weigh(tracks: list[list[Candidate]], transit: float, factors: Floats) -> None:
    """Give the candidates of each track their probabilities. One that repeats another gets none."""
    ordered = sorted(chain.from_iterable(tracks), key=lambda each: each.frame)
    for each in ordered:
        each.probability = min(float(expit(factors @ each.signs)), each.most)
    for k, one in enumerate(ordered):
        for other in (ordered[later] for later in range(k + 1, len(ordered))):
            if other.frame - one.frame > _SAME * transit:
                break
            sizes = one.row["diameter"], other.row["diameter"]
            apart = math.hypot(one.row["x"] - other.row["x"], one.row["y"] - other.row["y"])
            alike = apart + abs(sizes[0] - sizes[1]) < _SAME * max(sizes)
            if alike and one.track is not other.track:
                min(one, other, key=lambda each: each.probability).probability = 0.0
    for candidates in (each for each in tracks if len(each) > 1):
        _count_once(sorted(candidates, key=lambda each: each.step))


def _count_once(candidates: list[Candidate]) -> None:
    """A track that shrinks much between two departures has passed to the next bubble."""
    last = None
    for each in candidates:
        if last:
            between = each.track[last.step : each.step + 2]
            sizes, bottoms = between["diameter"], between["top"] + between["height"]
            volumes = (sizes / sizes[0]) ** 3
            cleared = np.ptp(bottoms[: max(each.step - last.step, 1)]) / sizes[0]
            renewed = volumes[-2:].mean() > _RENEWED and cleared > _CLEARED
            if not renewed and volumes.min() > _RENEWED**-3:
                if cleared <= _CLEARED and each.probability >= COUNTED:  # either may be the break
                    last.frame_u = max(last.frame_u, (each.frame - last.frame) / 2)
                each.probability = 0.0
        last = each if each.probability >= COUNTED else last
