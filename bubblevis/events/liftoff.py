"""The frame in which a bubble's neck breaks."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Floats, Mask, Records
from bubblevis._utils.jit import lean_kernel
from bubblevis._utils.quantiles import quantile
from bubblevis.tracking.shapes import TOUCHING, TOUCHING_PX

#: Blur hides a gap narrower than this many pixels.
_VISIBLE_GAP = 0.7
#: In a crowd, a bubble stands only if its ellipse ends within this many diameters of the wall.
_LOW = 0.3
#: A bubble is surely off the wall with a gap of this many diameters, and this many pixels.
_AWAY, _AWAY_PX = 0.25, 2.5
#: In a crowd it is, if its ellipse is this many diameters up and this share of it shows.
_HIGH, _SHOWN = 0.8, 0.3
#: A gap only creeps while, over three frames, it gains less than this share of a frame's flight.
_CREEPING = 0.6
#: When a neck snaps, the gap opens this many pixels more than the top rises.
_SNAP_PX = 1.5
#: A gap is fitted up to this many pixels, and carried back if it would have been over this many.
_FITTED_GAP_PX, _OPEN_PX = 6.0, 0.1
#: The neck of a bubble under this many pixels fades from sight before it breaks, which makes up
#: for the gap that cannot be seen.
_FADING_PX = 12
#: A sphere on the wall has its centre 0.5 diameters up. Its neck narrows between these heights.
_SITTING, _STRETCHED = 0.53, 0.85
#: A foot is followed only if a neighbour hides it in no more than this share of the frames.
_MOST_HIDDEN = 0.2
#: A foot is a neck if it is under this many diameters wide, and under this share of its widest.
_NECK, _NARROWED = 0.45, 0.85
#: Once it was under this many diameters, a foot that widens again is the next bubble's.
_THIN_NECK = 0.25
#: After its neck breaks, a bubble covers this many diameters at this share of its free speed.
_FIRST_RISE, _LEAVING_PACE = 0.3, 0.35
#: Below this speed, in pixels a frame, a bubble is at rest.
_AT_REST = 0.05


def on_wall(rows: Records) -> Mask:
    """Tell which detections are near enough to the wall to be standing on it."""
    near = np.where(rows["alone"], TOUCHING_PX + TOUCHING * rows["diameter"], 1.0)
    low = rows["alone"] | (rows["lift"] < _LOW * rows["diameter"] + 1)
    return np.asarray((rows["gap"] < near) & low)


def centroid_height_ratio(rows: Records) -> Floats:
    """Return the height of each detection's centre above the wall, in diameters."""
    return np.asarray((rows["wall"] - rows["y"]) / np.maximum(rows["diameter"], 1))


def first_clear(rows: Records, start: int, ends_recording: bool) -> int | None:
    """Return the first detection, from ``start``, of an escape from the wall that lasts."""
    gap, diameter = rows["gap"], rows["diameter"]
    away = gap > np.maximum(_AWAY_PX, _AWAY * diameter)
    away |= ~rows["alone"] & (rows["lift"] > _HIGH * diameter) & (rows["seen"] > _SHOWN)
    lasting = away.copy()
    lasting[:-1] &= away[1:]
    lasting[:start] = False
    if lasting.any():
        sure = int(lasting.argmax())
    elif ends_recording and not on_wall(rows[-2:]).any():
        sure = len(rows) - 1
    else:
        return None
    resting = gap[start:sure][on_wall(rows[start:sure]) & rows["alone"][start:sure]]
    level = (quantile(resting, 0.3) if len(resting) > 3 else 0.0) + _VISIBLE_GAP
    index = sure
    while index > start and gap[index - 1] > level:
        index -= 1
    # A gap that only creeps is the blur under a bubble that still grows.
    flown = min(sure + 3, len(rows) - 1)
    pace = (gap[flown] - gap[sure]) / max(flown - sure, 1)
    while (
        index + 3 < sure and gap[index + 3] - gap[index] < _CREEPING * pace and rows["alone"][index]
    ):
        index += 1
    near = rows[index : sure + 1]
    return index + (_leap(near) if near["alone"].all() else 0)


def _leap(rows: Records) -> int:
    """The row in which the gap opens faster than the bubble rises, as a neck snaps; 0 for none."""
    gap, top = rows["gap"], rows["top"]
    leaps = (gap[1:] - gap[:-1]) + (top[1:] - top[:-1])
    return int(leaps.argmax()) + 1 if len(leaps) and leaps.max() > _SNAP_PX else 0


@lean_kernel
def unseen_frames(rows: Records, index: int) -> int:
    """Return for how many frames before ``index`` the gap was open, but too narrow to see."""
    after, count = rows[index : index + 10], 4
    while count < len(after) and after[count].gap < _FITTED_GAP_PX:
        count += 1
    if len(after) < count or after[0].diameter < _FADING_PX:
        return 0
    for row in after[:count]:
        if not row.alone:
            return 0
    later, unseen = _gap_at(after[:count], 0), 0
    while unseen < min(2, index - 1):
        gap, shown = _gap_at(after[:count], -1 - unseen), rows[index - 1 - unseen].gap
        # A gap that would have shown, and did not, was spanned by a neck.
        if not _OPEN_PX < gap < min(later, 2 * _VISIBLE_GAP, shown + _VISIBLE_GAP):
            break
        later, unseen = gap, unseen + 1
    return unseen


@lean_kernel
def _gap_at(rows: Records, time: int) -> float:
    """The parabola that fits the gaps best, so many frames after the first row."""
    n = t1 = t2 = t3 = t4 = g0 = g1 = g2 = 0.0
    for row in rows:
        t = float(row.frame - rows[0].frame - time)
        n, t1, t2, t3, t4 = n + 1, t1 + t, t2 + t**2, t3 + t**3, t4 + t**4
        g0, g1, g2 = g0 + row.gap, g1 + t * row.gap, g2 + t**2 * row.gap
    a, b, c = t2 * t4 - t3 * t3, t2 * t3 - t1 * t4, t1 * t3 - t2 * t2
    return (a * g0 + b * g1 + c * g2) / (a * n + b * t1 + c * t2)


def narrowest(rows: Records, index: int) -> int | None:
    """Return the row in which the foot is narrowest, where the next bubble follows at once.

    No gap shows then. But a neck narrows until it breaks, and the next bubble widens from there.
    """
    level = centroid_height_ratio(rows[: index + 1])
    low = np.flatnonzero(level < _SITTING)
    if not len(low):
        return None
    risen = int(np.argmax(np.append(level[low[-1] :] > _STRETCHED, True)))
    start, stop = max(int(low[-1]) - max(risen, 4), 0), int(low[-1]) + risen
    feet = rows["foot"][start:stop]
    if (
        len(feet) < 4
        or np.count_nonzero(np.isnan(feet)) / len(feet) > _MOST_HIDDEN
        or np.isnan(feet[0])
    ):
        return None
    so_far = np.fmin.accumulate(feet)
    refilled = (feet > so_far + 1) & (so_far < _THIN_NECK * rows["diameter"][start])
    follows = int(refilled.argmax()) if refilled.any() else len(rows)
    least = int(so_far[:follows].argmin())
    widest = np.fmax.reduce(feet[: least + 1])
    if feet[least] > min(_NECK * rows["diameter"][start + least], _NARROWED * widest):
        return None
    if np.isnan(feet[max(least - 3, 0) : least + 1]).any():
        return None
    later = rows[start + least :]
    up = later["top"] < later["top"][0] - _FIRST_RISE * later["diameter"][0]
    later = later[: 2 + int(up.argmax())]
    pace = (later["top"][0] - later["top"][-1]) / max(later["frame"][-1] - later["frame"][0], 1)
    if pace < _LEAVING_PACE * free_speed(rows, index)[1]:
        return None  # it stayed
    first = max(start + least - 2, 0)
    around = rows[first : min(first + 5, start + follows)]
    if (around["foot"] < 1).any() and (leap := _leap(around)):
        return first + leap
    wide = np.flatnonzero(
        feet[:least] > feet[least] + max(_VISIBLE_GAP, 0.5 * (widest - feet[least]))
    )
    return start + int(wide[-1]) + 1 if len(wide) else None


def rise_to(rows: Records, index: int, height: float, start: int) -> float:
    """Return the frame, before ``index``, in which the centre rose through ``height`` diameters.

    If it was out of sight by then, its first speed is carried back.
    """
    frames, level = rows["frame"], centroid_height_ratio(rows)
    lower = np.flatnonzero(level[start : index + 1] < height)
    if len(lower):
        i = min(start + int(lower[-1]), len(rows) - 2)
        share = (height - level[i]) / max(level[i + 1] - level[i], 1e-6)
        return float(frames[i] + min(share, 1.0) * (frames[i + 1] - frames[i]))
    early = rows[start : max(index, start) + 8]
    speed = -np.polyfit(early["frame"], early["top"], 1)[0] if len(early) > 2 else 0.0
    distance = (level[start] - height) * rows["diameter"][start]
    return float(frames[start] - (distance / speed if speed > _AT_REST else 0))


def free_speed(rows: Records, index: int) -> tuple[int, float]:
    """Return the row, from ``index``, in which it is clear of the crowd, and its speed there."""
    flying = np.flatnonzero(~rows["grounded"][index:] | (rows["lift"] > rows["diameter"])[index:])
    risen = rows["y"][index:] < rows["y"][index] - rows["diameter"][index]
    index += max(int(flying[0]) if len(flying) else 0, int(risen.argmax()))
    later = rows[index : index + 10]
    span = later["frame"][-1] - later["frame"][0]
    return index, float((later["y"][0] - later["y"][-1]) / span) if span else 0.0


def sped_up(rows: Records, index: int) -> float:
    """Return the frame in which a bubble off the wall at ``index`` reached half its free speed."""
    index, speed = free_speed(rows, index)
    if speed <= 0:
        return -np.inf
    # It is furthest behind something that keeps half that speed when the two are as fast.
    behind = rows["y"][: index + 1] + 0.5 * speed * rows["frame"][: index + 1]
    start = int(behind.argmax())
    return float(rows["frame"][start]) if start else -np.inf
