"""Finding the bubbles in each patch, with the help of those in the frame before."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bubblevis._utils.arrays import Ints, Points, Record, Records
from bubblevis._utils.jit import kernel
from bubblevis.imaging.ellipses import fit, half_size, point_at, set_ellipse
from bubblevis.imaging.polygons import contains, perimeter
from bubblevis.segmentation.backlit.arcs import RESHAPE, share_outline
from bubblevis.segmentation.backlit.state import ALONE, STATE, VEILED, learn, predict, start_bubble
from bubblevis.segmentation.outlines import EDGE, HIDDEN, MAX_OUTLINES, Outlines

#: The ellipse fitted to one bubble in one frame.
FIT = np.dtype(
    [("ellipse", "f8", (5,)), ("seen", "f4"), ("patch", "i4"), ("alone", "i4")], align=True
)

#: Frames for which a bubble is kept while no patch is there, or while others cover it.
_MISSING_FRAMES = 2
_HIDDEN_FRAMES = 30
#: Points of the unit disc at which a bubble is tested against a patch.
_PROBES = np.array(
    [(0.0, 0.0)]
    + [(0.45 * math.cos(k * math.pi / 2), 0.45 * math.sin(k * math.pi / 2)) for k in range(4)]
    + [(0.82 * math.cos(k * math.pi / 4), 0.82 * math.sin(k * math.pi / 4)) for k in range(8)]
)
#: A bubble takes a patch that covers this share of it. One that has been hidden needs the second,
#: and it counts as hidden, not gone, while it has the third.
_CLAIMED, _RECLAIMED, _COVERED = 0.2, 0.5, 0.6
#: Else it takes a free patch within this many radii, or the second while it is young, whose radius
#: is within these multiples of its own.
_REACH, _REACH_YOUNG, _SMALLEST, _LARGEST = 1.5, 2.5, 0.6, 1.6
#: Out of sight on the wall, a bubble keeps these shares of its speed across and up in each frame.
_KEPT_ACROSS, _KEPT_UP = 0.7, 0.9
#: The ellipse of a patch that is partly hidden may move and resize by this many radii, and change
#: its stretch by this much.
_ROOM, _RESHAPE_STANDING = 0.3, 0.06
#: A band veils a bubble if it hides this share of the outline. This share must show for a fit.
_VEILING, _FITTED = 0.15, 0.15
#: A veiled bubble counts as seen to between these shares, and keeps this share of its stretch.
_LEAST_SEEN, _MOST_SEEN, _KEPT_STRETCH = 0.1, 0.85, 0.9
#: Its fit may move it by these pixels, and resize it by these in flight and on the wall.
_MOVE_PX, _RESIZE_FREE_PX, _RESIZE_PX = 2.0, 0.1, 0.5
#: With too little to fit, it moves this share of the way to its patch.
_DRAWN = 0.3


def fit_bubbles(patches: Outlines) -> Iterator[Records]:
    """Yield the fits of all bubbles, in frame order. Each array holds until the next is made."""
    bubbles, state = np.zeros(2 * MAX_OUTLINES, STATE), np.zeros(2, np.int64)
    data = (patches.table, patches.points, patches.kinds, patches.starts)
    out = np.zeros(5 * len(bubbles), FIT)
    while state[0] < len(patches.starts) - 1:
        yield out[: _follow(data, bubbles, state, out)]


@kernel
def _follow(
    data: tuple[Records, Points, Ints, Ints], bubbles: Records, state: Ints, out: Records
) -> int:
    """Go on until ``out`` is nearly full. ``state`` is the frame and the count of bubbles."""
    table, points, kinds, starts = data
    frame, count = state[0], state[1]
    members, nexts = np.empty(len(bubbles), np.int64), np.empty(len(bubbles), np.int64)
    written = 0
    while frame < len(starts) - 1 and written + len(bubbles) <= len(out):
        patches = table[starts[frame] : starts[frame + 1]]
        _claim(bubbles[:count], patches, points)
        # Each patch's members, as a chain. The last place is for the bubbles that have no patch.
        firsts = np.full(len(patches) + 1, -1)
        for m in range(count - 1, -1, -1):
            nexts[m], firsts[bubbles[m].patch] = firsts[bubbles[m].patch], m
        for b in range(len(patches)):
            n, m = 0, firsts[b]
            while m >= 0:
                members[n], n, m = m, n + 1, nexts[m]
            at = slice(patches[b].start, patches[b].start + patches[b].count)
            count = _resolve(patches[b], b, points[at], kinds[at], bubbles, members[:n], count)
        alive = 0
        for m in range(count):
            bubble = bubbles[m]
            if bubble.seen > 0:
                learn(bubble, patches[bubble.patch])
                row = out[written]
                for k in range(5):
                    row.ellipse[k] = bubble.ellipse[k]
                row.seen, row.alone = bubble.seen, bubble.alone
                row.patch = starts[frame] + bubble.patch
                written += 1
            else:
                bubble.missed += 1
                bubble.speed[2] = 0.0
                covered = bubble.cover > _COVERED and bubble.age > 3
                if bubble.missed > (_HIDDEN_FRAMES if covered else _MISSING_FRAMES):
                    continue
                if not bubble.free:
                    bubble.speed[0] *= _KEPT_ACROSS
                    bubble.speed[1] *= _KEPT_UP
            bubbles[alive] = bubble
            alive += 1
        count = alive
        frame += 1
    state[0], state[1] = frame, count
    return written


@kernel
def _claim(bubbles: Records, patches: Records, points: Points) -> None:
    """Give each bubble the patch that covers most of where it should be, or a like one nearby."""
    taken, boxes = np.zeros(len(patches), np.bool_), np.empty((4, len(patches)))
    for b in range(len(patches)):
        patch = patches[b]
        boxes[0, b], boxes[1, b], boxes[2, b], boxes[3, b] = (
            patch.left,
            patch.top,
            patch.right,
            patch.bottom,
        )
    near, probes = np.empty(len(patches), np.bool_), np.empty((2, len(_PROBES)))
    for bubble in bubbles:
        predict(bubble)
        ellipse = bubble.ellipse
        across, down = half_size(ellipse)
        x, y, tried = ellipse[0], ellipse[1], 0
        for b in range(len(patches)):
            beside = (boxes[0, b] > x + across) | (boxes[2, b] < x - across)
            near[b] = not (beside | (boxes[1, b] > y + down) | (boxes[3, b] < y - down))
        for k in range(len(_PROBES)):
            x, y = point_at(ellipse, _PROBES[k, 0], _PROBES[k, 1])
            probes[0, tried], probes[1, tried] = x, y
            tried += bubble.free or y < bubble.floor
        for b in range(len(patches)):
            if not near[b]:
                continue
            outline, inside = points[patches[b].start : patches[b].start + patches[b].count], 0
            for k in range(tried):
                inside += contains(outline, probes[0, k], probes[1, k])
            cover = inside / max(tried, 1)
            if cover > max(
                bubble.cover, _RECLAIMED if bubble.missed > _MISSING_FRAMES else _CLAIMED
            ):
                bubble.cover, bubble.patch = cover, b
        if bubble.patch >= 0 and bubble.missed <= _MISSING_FRAMES:
            taken[bubble.patch] = True
    for bubble in bubbles:
        if bubble.patch >= 0 or bubble.missed > _MISSING_FRAMES:
            continue
        radius = bubble.ellipse[2]
        best = 2 + (_REACH_YOUNG if bubble.age < 3 else _REACH) * radius + abs(bubble.speed[1])
        for b in range(len(patches)):
            right, down = patches[b].x - bubble.ellipse[0], patches[b].y - bubble.ellipse[1]
            if abs(right) > best or abs(down) > best:
                continue
            size, distance = math.sqrt(patches[b].area / math.pi) / radius, math.hypot(right, down)
            alike = _SMALLEST < size < _LARGEST or (distance < radius + 1 and not bubble.free)
            if alike and distance < best and not taken[b]:
                best, bubble.patch = distance, b
        if bubble.patch >= 0:
            taken[bubble.patch] = True


@kernel
def _resolve(
    patch: Record,
    index: int,
    points: Points,
    kinds: Ints,
    bubbles: Records,
    members: Ints,
    count: int,
) -> int:
    """Find which bubbles show in a patch, and where; return the new count of bubbles."""
    known = count
    if patch.notches or len(members) > 1:
        count = share_outline(points, kinds, bubbles, members, count, index)
    showing, owner = 0, known
    for m in range(known, count):
        if bubbles[m].seen > 0:
            bubbles[known + showing] = bubbles[m]
            showing += 1
    count = known + showing
    for m in members:
        if bubbles[m].seen > 0:
            showing, owner = showing + 1, m
    if showing > 1:
        return count
    if showing == 0 or owner == known:
        # One bubble shows, so the patch is the likeliest bubble's however much its shape changed.
        best = 0.0
        for m in members:
            claim = (bubbles[m].cover + 0.01) * min(bubbles[m].ellipse[2], patch.right - patch.left)
            if bubbles[m].missed <= _MISSING_FRAMES and claim > best:
                best, owner, count = claim, m, known
        if owner == len(bubbles):
            return count
    bubble = bubbles[owner]
    if owner == count:
        set_ellipse(bubble.ellipse, patch.area, patch.x, patch.y, patch.e1, patch.e2)
        start_bubble(bubble, index)
        count += 1
    _take_whole(patch, points, kinds, bubble, bubble.seen > 0)
    return count


@kernel
def _take_whole(patch: Record, points: Points, kinds: Ints, bubble: Record, fitted: bool) -> None:
    """Make a patch one bubble's own. On the wall, its ellipse runs on under the ground."""
    bubble.alone, bubble.seen = ALONE, 1.0
    if bubble.age > 2 and not patch.cut and _complete(patch, points, kinds, bubble):
        return
    if fitted and patch.notches:
        return
    set_ellipse(bubble.ellipse, patch.area, patch.x, patch.y, patch.e1, patch.e2)
    if not bubble.free or patch.cut:
        chosen = np.flatnonzero(kinds == EDGE)
        if 4 <= len(chosen) < len(kinds):
            room = _ROOM * bubble.ellipse[2]
            bubble.ellipse[3] *= 0.5
            fit(points, chosen, bubble.ellipse, room, room, _RESHAPE_STANDING)


@kernel
def _complete(patch: Record, points: Points, kinds: Ints, bubble: Record) -> bool:
    """Carry a bubble's ellipse on where a dark band veils a part of it; False if none does."""
    veiled = shown = 0
    chosen = np.empty(len(points), np.int64)
    for i in range(len(points)):
        if kinds[i] == HIDDEN:
            veiled += points[i, 1] < bubble.floor - 0.5 * bubble.ellipse[2] - 2.5
        elif kinds[i] == EDGE:
            chosen[shown] = i
            shown += 1
    if veiled < max(3, _VEILING * shown):
        return False
    ellipse = bubble.ellipse
    arc = shown * perimeter(points) / len(points) / (2 * math.pi * ellipse[2])
    bubble.alone, bubble.seen = VEILED, min(max(arc, _LEAST_SEEN), _MOST_SEEN)
    if arc > _FITTED:
        ellipse[3] *= _KEPT_STRETCH
        ellipse[4] *= _KEPT_STRETCH
        resize = _RESIZE_FREE_PX if bubble.free else _RESIZE_PX
        fit(points, chosen[:shown], ellipse, _MOVE_PX, resize, RESHAPE)
    elif bubble.free:
        ellipse[0] += _DRAWN * (patch.x - ellipse[0])
        ellipse[1] += _DRAWN * (patch.y - ellipse[1])
    else:
        bubble.alone = ALONE
        return False
    return True
