"""Linking whole bubbles: first the sure steps from frame to frame, then the gaps, all at once.

The two stages are those of Jaqaman et al., Nature Methods 5 (2008) 695. A link costs the distance
from the predicted place, in diameters, plus the logarithm of the change in size. A transit is the
number of frames in which a rising bubble moves its own diameter.
"""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Ints, Record, Records
from bubblevis._utils.jit import kernel

#: The most that a link may cost: beyond it, two outlines hardly overlap.
_MOST_COST = 0.7
#: A bubble with no speed yet may cost this many times as much.
_UNKNOWN_SPEED = 1.7
#: Pixels added to each diameter, since an edge is placed no better in a small bubble.
_SLACK_PX = 4.0
#: What a doubtful outline, a young track or a missed frame adds, when two links compete.
_RANK = 0.3
#: A sure step skips no more frames than this.
_MOST_MISSED = 2
#: A speed is a mean over this many frames.
_MEMORY = 4
#: A gap lasts up to this many transits: the time that one bubble takes to pass behind another.
_LONGEST_GAP = 2.0
#: The transit, in frames, that is assumed if nothing rises. A gap may always last this long.
USUAL_TRANSIT = 12.0

#: ``right`` and ``down`` are its speed.
_MOVING = np.dtype(
    [(name, "f8") for name in ("x", "y", "right", "down", "size")]
    + [(name, "i8") for name in ("number", "age", "missed")],
    align=True,
)


@kernel
def _size(outline: Record) -> float:
    return math.sqrt(4 / math.pi * max(outline.area, 1)) + _SLACK_PX


@kernel
def _cost(right: float, down: float, size: float, other: float) -> float:
    return math.sqrt(right**2 + down**2) / max(size, other) + abs(math.log(size / other))


@kernel
def tracklets(table: Records, starts: Ints) -> Ints:
    """Number the outlines, from 0, by runs in which each is the next one's best match."""
    numbers, moving, count = np.full(len(table), -1, np.int32), np.zeros(0, _MOVING), 0
    for frame in range(len(starts) - 1):
        at = slice(starts[frame], starts[frame + 1])
        new, own = table[at], numbers[at]
        for i in range(len(moving)):
            track = moving[i]
            track.x, track.y = track.x + track.right, track.y + track.down
            track.missed += 1
        while _link_best_pairs(moving, new, own):
            pass
        kept, used = np.zeros(len(moving) + len(new), _MOVING), 0
        for i in range(len(moving)):
            kept[used] = moving[i]
            used += moving[i].missed <= _MOST_MISSED
        for j in np.flatnonzero(own < 0):
            track = kept[used]
            track.x, track.y, track.size, track.number = new[j].x, new[j].y, _size(new[j]), count
            track.right = track.down = track.age = track.missed = 0
            own[j], used, count = count, used + 1, count + 1
        moving = kept[:used]
    return numbers


@kernel
def _link_best_pairs(moving: Records, new: Records, numbers: Ints) -> bool:
    """Link the free tracks and outlines that prefer each other. Tell whether any were left over."""
    wanted, wanting = np.full(len(moving), -1), np.full(len(new), -1)
    least, xs, ys, sizes = np.empty((4, len(new)))
    for j in range(len(new)):
        least[j], xs[j], ys[j], sizes[j] = np.inf, new[j].x, new[j].y, _size(new[j])
    for i in range(len(moving)):
        track, best = moving[i], np.inf
        most = _MOST_COST * (1 if track.age else _UNKNOWN_SPEED)
        most /= math.sqrt(max(track.missed, 1))
        for j in range(len(new) if track.missed else 0):
            right, down, reach = xs[j] - track.x, ys[j] - track.y, most * max(sizes[j], track.size)
            if abs(right) > reach or abs(down) > reach or numbers[j] >= 0:
                continue
            cost = _cost(right, down, track.size, sizes[j])
            if cost < most:
                cost += _RANK * (track.missed + 1 / (1 + track.age) - new[j].confidence)
                if cost < best:
                    best, wanted[i] = cost, j
                if cost < least[j]:
                    least[j], wanting[j] = cost, i
    left_over = False
    for i in range(len(moving)):
        track, j = moving[i], wanted[i]
        if j < 0 or wanting[j] != i:
            left_over |= j >= 0
            continue
        track.age += 1
        # A centre also moves as an outline changes its size, which is no speed.
        steady = max(1 - _MEMORY * abs(math.log(sizes[j] / track.size)), 0)
        rate = steady / min(track.age, _MEMORY) / track.missed
        track.right += rate * (xs[j] - track.x)
        track.down += rate * (ys[j] - track.y)
        track.x, track.y, track.size, track.missed = xs[j], ys[j], sizes[j], 0
        numbers[j] = track.number
    return left_over


@kernel
def transits(table: Records, order: Ints, starts: Ints) -> tuple[Floats, Floats]:
    """Return the transit and weight of each tracklet that ends by rising half a diameter."""
    found, count = np.empty((2, len(starts))), 0
    for k in range(len(starts) - 1):
        last = table[order[starts[k + 1] - 1]]
        for i in range(starts[k + 1] - 2, starts[k] - 1, -1):
            row = table[order[i]]
            risen = min(row.bottom - last.bottom, row.top - last.top) / (_size(row) - _SLACK_PX)
            if risen > 0.5:
                found[0, count] = (last.frame - row.frame) / risen
                found[1, count] = _size(row) * min(starts[k + 1] - starts[k], 2 * USUAL_TRANSIT)
                count += 1
                break
    return found[0, :count], found[1, :count]


def longest_gap(transit: float) -> float:
    """Return the frames for which a bubble may be out of sight and still be the same one."""
    return max(_LONGEST_GAP * transit, USUAL_TRANSIT)


def close_gaps(table: Records, order: Ints, starts: Ints, transit: float) -> Ints:
    """Return, for each tracklet, the one that it goes on as; -1 for none.

    ``order`` lists the outlines tracklet by tracklet, and ``starts`` is where each begins in it.
    """
    from scipy.sparse import csr_array, eye_array, hstack
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    following = np.full(len(starts) - 1, -1)
    ends, beginnings, costs = _gaps(table, order, starts, longest_gap(transit)).reshape(-1, 3).T
    if not len(costs):
        return following
    (ends, rows), (beginnings, columns) = (
        np.unique(each.astype(int), return_inverse=True) for each in (ends, beginnings)
    )
    links = csr_array((1 + costs, (rows.astype(np.int32), columns.astype(np.int32))))
    choices = hstack([links, eye_array(len(ends)) * (1 + _MOST_COST)], format="csr")
    rows, columns = min_weight_full_bipartite_matching(choices)
    linked = columns < len(beginnings)
    following[ends[rows[linked]]] = beginnings[columns[linked]]
    return following


@kernel
def _speed(one: Record, other: Record) -> tuple[float, float]:
    frames = other.frame - one.frame
    return (other.x - one.x) / frames, (other.y - one.y) / frames


@kernel
def _gaps(table: Records, order: Ints, starts: Ints, longest: float) -> Floats:
    """Rows, end to end, of a tracklet, a later one that it could go on as, and the cost."""
    firsts, lengths = np.empty(len(starts) - 1), starts[1:] - starts[:-1]
    for k in range(len(firsts)):
        firsts[k] = table[order[starts[k]]].frame
    found = [0.0][:0]
    for k in range(len(firsts)):
        if lengths[k] < 2:
            continue
        last = starts[k + 1] - 1
        end = table[order[last]]
        right, down = _speed(table[order[max(last - _MEMORY, starts[k])]], end)
        for other in range(np.searchsorted(firsts, end.frame + 1), len(firsts)):
            first, frames = starts[other], firsts[other] - end.frame
            if frames > longest:
                break
            if lengths[other] < 2 or frames > lengths[k] + lengths[other]:
                continue
            start = table[order[first]]
            speed = _speed(start, table[order[min(first + _MEMORY, starts[other + 1] - 1)]])
            across, along, sizes = start.x - end.x, start.y - end.y, (_size(end), _size(start))
            went = frames * (right + speed[0]) / 2, frames * (down + speed[1]) / 2
            cost = min(
                _cost(across - went[0], along - went[1], *sizes),
                _cost(across, along, *sizes) + _RANK,  # a standing bubble's speed is only noise
            )
            if (cost := cost + _RANK * frames / longest) < _MOST_COST:
                found.extend([float(k), float(other), cost])
    return np.array(found)
