"""Sharing one patch's outline among the bubbles that overlap in it.

Notches cut the outline into convex arcs. Each arc goes to the bubble whose predicted ellipse it
follows, and an arc that follows none shows a bubble not known before.
"""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Ints, Points, Record, Records
from bubblevis._utils.jit import kernel
from bubblevis.imaging.ellipses import fit, fit_circle, misfit, offset
from bubblevis.imaging.polygons import normal, perimeter
from bubblevis.segmentation.backlit.state import GONE, start_bubble
from bubblevis.segmentation.outlines import EDGE, HIDDEN

#: A new bubble needs an arc of this many radians, and this radius in pixels.
_LEAST_TURN = 1.2
_LEAST_RADIUS = 2.0
_FREE, _SPENT = -1, -2
#: The points within this many pixels of a standing bubble's floor are its base.
_BASE_PX = 2.5
#: A base faces down with at least this cosine.
_LEVEL = 0.9
#: A bubble that has not risen in so many frames stands.
_SETTLED = 5
#: Bubbles are not quite ellipses. An arc misfits its own by these pixels plus this many radii.
_MISFIT_PX, _MISFIT = 0.45, 0.05
#: An arc may miss a predicted ellipse by the sum of: these pixels, this many radii, this share of
#: its motion in a frame, and these pixels over its age in frames.
_GATE_PX, _GATE_RADII, _GATE_MOTION, _GATE_YOUNG_PX = 1.2, 0.22, 0.4, 2.0
#: A bubble that did not show in the last frame has this share of the gate against it.
_MISSED = 0.2
#: Two bubbles are one if a single ellipse fits both arcs within this share of the tolerance.
_ONE_ELLIPSE = 0.7
#: A new bubble within this many radii of a known one, in place and size together, is a bump on it.
_TWIN = 0.4
#: A fit may move a centre by about these pixels, this many radii, and this share of its speed.
_MOVE_PX, _MOVE_RADII, _MOVE_SPEED = 0.25, 0.01, 0.15
#: It may change a radius by about these pixels in flight; on the wall, by these pixels plus this
#: share of its growth in a frame.
_RESIZE_FREE_PX, _RESIZE_PX, _RESIZE_GROWTH = 0.05, 0.15, 0.3
#: Both are looser by this factor for a new bubble, and by this share for each frame it was missed.
_LOOSER_YOUNG, _LOOSER_MISSED = 6.0, 0.3
#: A predicted ellipse keeps this share of its stretch, so hidden bubbles become round.
_KEPT_STRETCH = 0.97
#: A fit to a new arc may move and resize by these pixels, which leaves it free.
_FREELY_PX = 5.0
#: A fit may change the stretch by about this much: of a known bubble, a new one, and one that is
#: pushed back into its patch.
RESHAPE, _RESHAPE_NEW, _RESHAPE_PUSHED = 0.02, 0.03, 0.04


@kernel
def _copied(source: Ints, out: Ints) -> int:
    for i in range(len(source)):
        out[i] = source[i]
    return len(source)


@kernel
def _cut(kinds: Ints) -> tuple[Ints, Ints]:
    """Return the indices of edge points in order, and each arc's range in them, longest first."""
    count = len(kinds)
    origin = 0
    while origin < count and kinds[origin] == EDGE:
        origin += 1
    order, arcs = np.empty(count, np.int64), np.empty((count // 3 + 1, 2), np.int64)
    used = start = found = 0
    for step in range(1, count + 2):
        i = (origin + step) % count
        if step <= count and kinds[i] == EDGE:
            order[used] = i
            used += 1
            continue
        if used - start >= 3:
            at = found
            while at and arcs[at - 1, 1] - arcs[at - 1, 0] < used - start:
                arcs[at, 0], arcs[at, 1] = arcs[at - 1, 0], arcs[at - 1, 1]
                at -= 1
            arcs[at, 0], arcs[at, 1] = start, used
            found += 1
        start = used
    return order, arcs[:found]


@kernel
def _tolerance(radius: float) -> float:
    return _MISFIT_PX + _MISFIT * radius


@kernel
def share_outline(
    points: Points,
    kinds: Ints,
    bubbles: Records,
    members: Ints,
    count: int,
    patch: int,
) -> int:
    """Fit the members to their arcs and append bubbles for the rest; return the new count."""
    normals, kinds = np.empty((len(points), 2)), kinds.copy()
    for i in range(len(points)):
        normals[i, 0], normals[i, 1] = normal(points, i)
        for m in members if normals[i, 1] > _LEVEL else members[:0]:
            standing = not bubbles[m].free and bubbles[m].age > _SETTLED
            if standing and abs(points[i, 1] - bubbles[m].floor) < _BASE_PX:
                kinds[i] = HIDDEN
    order, arcs = _cut(kinds)
    step = perimeter(points) / len(points)
    chosen = np.empty(2 * len(points), np.int64)
    owners = np.full(len(arcs), _FREE, np.int64)

    for a in range(len(arcs)):
        best = 1.0
        for m in members:
            bubble = bubbles[m]
            motion = abs(bubble.speed[0]) + abs(bubble.speed[1]) + abs(bubble.speed[2])
            gate = _GATE_PX + _GATE_RADII * bubble.ellipse[2] + _GATE_MOTION * motion
            gate += _GATE_YOUNG_PX / bubble.age
            cost = misfit(points, normals, order[arcs[a, 0] : arcs[a, 1]], bubble.ellipse) / gate
            cost += _MISSED if bubble.missed else 0.0
            if cost < best:
                best, owners[a] = cost, m
    for m in members:
        _settle(points, kinds, normals, order, arcs, owners, bubbles[m], m, step, chosen)

    for a in range(len(arcs)):
        if owners[a] != _FREE or count == len(bubbles):
            continue
        bubble, arc = bubbles[count], order[arcs[a, 0] : arcs[a, 1]]
        owners[a] = _SPENT
        if len(arc) < 4 or not fit_circle(points, arc, bubble.ellipse):
            continue
        start_bubble(bubble, patch)
        turn = len(arc) * step / bubble.ellipse[2]
        if turn < _LEAST_TURN or bubble.ellipse[2] < _LEAST_RADIUS:
            continue
        fit(points, arc, bubble.ellipse, _FREELY_PX, _FREELY_PX, _RESHAPE_NEW * turn)
        if misfit(points, normals, arc, bubble.ellipse) > 2 * _tolerance(bubble.ellipse[2]):
            continue
        owners[a] = count
        _settle(points, kinds, normals, order, arcs, owners, bubble, count, step, chosen)
        if bubble.seen > 0 and not _is_twin(bubbles, members, bubble):
            count += 1
        else:
            owners[a] = _SPENT
    for a in range(len(arcs)):
        for b in range(a):
            if min(owners[a], owners[b]) >= 0 and owners[a] != owners[b]:
                _fuse(points, normals, order, arcs, owners, bubbles, owners[a], owners[b], chosen)
    return count


@kernel
def _fuse(
    points: Points,
    normals: Points,
    order: Ints,
    arcs: Ints,
    owners: Ints,
    bubbles: Records,
    kept: int,
    lost: int,
    chosen: Ints,
) -> None:
    """Join two fits that are the two sides of one bubble, cut apart by another."""
    one, other = bubbles[kept], bubbles[lost]
    if (-other.missed, other.proven, other.age) > (-one.missed, one.proven, one.age):
        one, other, kept, lost = other, one, lost, kept
    apart = math.hypot(one.ellipse[0] - other.ellipse[0], one.ellipse[1] - other.ellipse[1])
    if (other.proven and not other.missed) or apart > one.ellipse[2] + other.ellipse[2]:
        return
    used = first = 0
    for index in (kept, lost):
        first = used
        for a in range(len(arcs)):
            if owners[a] == index:
                used += _copied(order[arcs[a, 0] : arcs[a, 1]], chosen[used:])
    trial = np.empty(5)
    if first == 0 or first == used or not fit_circle(points, chosen[:used], trial):
        return
    fit(points, chosen[:used], trial, _FREELY_PX, _FREELY_PX, _RESHAPE_NEW)
    for part in (chosen[:first], chosen[first:used]):
        if misfit(points, normals, part, trial) > _ONE_ELLIPSE * _tolerance(trial[2]):
            return
    share = (one.seen * one.ellipse[2] + other.seen * other.ellipse[2]) / trial[2]
    for k in range(5):
        if k < 3:
            one.last[k] += trial[k] - one.ellipse[k]  # a correction is no motion
        one.ellipse[k] = trial[k]
    one.seen, other.seen, other.missed = min(share, 1.0), 0.0, GONE
    for a in range(len(arcs)):
        owners[a] = kept if owners[a] == lost else owners[a]


@kernel
def _is_twin(bubbles: Records, members: Ints, new: Record) -> bool:
    """Tell whether a new bubble is only a bump on one that already shows."""
    for m in members:
        old = bubbles[m].ellipse
        apart = math.hypot(old[0] - new.ellipse[0], old[1] - new.ellipse[1])
        if bubbles[m].seen > 0 and apart + abs(old[2] - new.ellipse[2]) < _TWIN * old[2]:
            return True
    return False


@kernel
def _settle(
    points: Points,
    kinds: Ints,
    normals: Points,
    order: Ints,
    arcs: Ints,
    owners: Ints,
    bubble: Record,
    index: int,
    step: float,
    chosen: Ints,
) -> None:
    """Fit a bubble to its longest arc, then to each other own or free arc that agrees with that."""
    start, trial = bubble.ellipse.copy(), bubble.ellipse.copy()
    radius = start[2]
    young = 1.0 + _LOOSER_YOUNG / (1 + bubble.age) + _LOOSER_MISSED * bubble.missed
    place = (_MOVE_PX + _MOVE_RADII * radius + _MOVE_SPEED * abs(bubble.speed[1])) * young
    growing = _RESIZE_PX + _RESIZE_GROWTH * abs(bubble.speed[2])
    size = (_RESIZE_FREE_PX if bubble.free else growing) * young
    start[3] *= _KEPT_STRETCH
    start[4] *= _KEPT_STRETCH
    used = 0
    for turn in range(2):
        for a in range(len(arcs)):
            if owners[a] != (index if turn == 0 else _FREE) or (turn and not used):
                continue
            n = _copied(order[arcs[a, 0] : arcs[a, 1]], chosen[used:])
            added = chosen[used : used + n]
            owners[a] = _FREE
            if used and misfit(points, normals, added, bubble.ellipse) > 3 * _tolerance(radius):
                continue
            for k in range(5):
                trial[k] = start[k]
            fit(points, chosen[: used + n], trial, place, size, RESHAPE)
            if used and misfit(points, normals, added, trial) > _tolerance(radius):
                continue
            for k in range(5):
                bubble.ellipse[k] = trial[k]
            owners[a] = index
            used += n
    # A bubble lies inside its patch, so outline within the ellipse pushes it back.
    inside = _intruders(points, kinds, bubble, chosen[used:]) if used else 0
    if inside > 2:
        fit(
            points,
            chosen[: used + inside],
            bubble.ellipse,
            4 * place,
            4 * size + 0.5,
            _RESHAPE_PUSHED,
        )
        if _intruders(points, kinds, bubble, chosen[used:]) * step > bubble.ellipse[2] + 2:
            used = 0
            for k in range(5):
                bubble.ellipse[k] = start[k]
            for a in range(len(arcs)):
                owners[a] = (_FREE if bubble.age else _SPENT) if owners[a] == index else owners[a]
    bubble.seen = min(1.0, used * step / (2 * math.pi * bubble.ellipse[2]))


@kernel
def _intruders(points: Points, kinds: Ints, bubble: Record, out: Ints) -> int:
    # The heater cuts off the ellipse of a bubble that stands on it.
    count, base = 0, math.inf if bubble.free or not bubble.age else bubble.floor - _BASE_PX
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        deep = offset(bubble.ellipse, x, y)[0] < -2 * _tolerance(bubble.ellipse[2])
        if deep and kinds[i] != HIDDEN and y < base:
            out[count] = i
            count += 1
    return count
