"""Time that never runs backwards, whatever the logger's clock did."""

from __future__ import annotations

from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from .limits import Unreadable
from .table import Floats, Samples, count

#: Thirty thousand years.
_LONGEST = 1e12
#: Two rows that changed places go back by one step. A clock that was reset goes back by more.
_STEPS_BACK = 1.5
#: With coarser steps, an hour's change of the clock cannot be told from rows out of order.
_COARSEST_STEP_S = 900
#: Wherever clocks are put forward, they then show a time between midnight and this hour.
_LATEST_CHANGE_H = 4


def put_in_order(time: Floats, samples: Samples) -> Floats:
    """Leave out rows with no time, and mend time that is reversed, restarted or coarse."""
    warnings = samples.warnings
    timed = np.abs(time) < _LONGEST
    if not timed.any():
        raise Unreadable("no row has a time that can be read. Check the time column.")
    if not timed.all():
        held = np.any([np.isfinite(channel.numbers) for channel in samples.channels], axis=0)
        if lost := int((held & ~timed).sum()):
            warnings.append(f"Left out: {count(lost, 'row')} with no time that can be read.")
        time = _take(samples, time, np.flatnonzero(timed))
    steps = np.diff(time)
    if (steps < 0).sum() > (steps > 0).sum():
        warnings.append("The newest row comes first; the rows are put in order of time.")
        time = _take(samples, time, np.arange(len(time))[::-1])
        if time[-1] == 0:  # a clock, counted from what was the last sample
            if samples.start:
                samples.start += timedelta(seconds=float(max(time[0], -1e9)))
            time = time - time[0]
    time = _joined(time, samples)
    if back := int((np.diff(time) < 0).sum()):
        warnings.append(
            f"Time steps back {count(back, 'time')}; the rows are put in order of time."
        )
        time = _take(samples, time, np.argsort(time, kind="stable"))
    _warn_of_summer_time(time, samples)
    return _spread(time, warnings)


def _take(samples: Samples, time: Floats, rows: NDArray[np.intp]) -> Floats:
    for channel in samples.channels:
        channel.values = channel.numbers[rows]
    return time[rows]


def _joined(time: Floats, samples: Samples) -> Floats:
    """Carry on where the time starts again, or the clock is put back for the winter."""
    steps, warnings = np.diff(time), samples.warnings
    if not (steps < 0).any() or not (steps > 0).any():
        return time
    step = np.median(steps[steps > 0])
    # After a restart the time stays back; after one stray row it does not.
    back = (steps < -_STEPS_BACK * step) | ((steps < 0) & (time[1:] == time[0]))
    lasting = back & (np.append(time[2:], -np.inf) <= time[:-1])
    winter = (
        lasting
        & (np.abs(steps + 3600 - step) <= step)
        & (time[1:] != time[0])
        & (step < _COARSEST_STEP_S)
    )
    again = lasting & ~winter & (time[1:] <= max(time[0], 0) + step)
    if winter.any():
        warnings.append(
            f"The clock is put back an hour at {time[:-1][winter][0]:g} s. "
            "Later times are corrected for it."
        )
    if again.any():
        warnings.append(
            f"The time starts again {count(int(again.sum()), 'time')}, first after "
            f"{time[:-1][again][0]:g} s. The stretches are put end to end, so later times are not "
            "the log's own: to synchronise with one, save it as a file of its own."
        )
    shifts = np.where(winter, 3600, np.where(again, step - steps, 0))
    time = time + np.concatenate([[0], np.cumsum(shifts)])
    # Many stretches of one length are the blocks of one acquisition, not separate tests.
    lengths = np.diff(np.flatnonzero(again))
    samples.restarts = [] if len(lengths) > 2 and not np.ptp(lengths) else time[1:][again].tolist()
    return np.asarray(time)


def _warn_of_summer_time(time: Floats, samples: Samples) -> None:
    """A clock that is put forward looks like a pause of an hour, so the times are not changed."""
    steps, start = np.diff(time), samples.start
    if (start and start.tzinfo) or not (steps > 3600).any():
        return
    step = np.median(steps[steps > 0])
    gaps = np.flatnonzero(np.abs(steps - 3600 - step) <= step)
    if start:
        start_s = 3600 * start.hour + 60 * start.minute + start.second
        gaps = gaps[(start_s + time[gaps + 1]) // 3600 % 24 <= _LATEST_CHANGE_H]
    if len(gaps) == 1 and step < _COARSEST_STEP_S:
        samples.warnings.append(
            f"The time jumps forward an hour at {time[gaps[0]]:g} s, which is read as a pause. If "
            "the clock was put forward for the summer, later times are 3600 s too large: export "
            "the log in UTC or with elapsed time."
        )


def _spread(time: Floats, warnings: list[str]) -> Floats:
    """Space evenly the rows that share a stamp, where the clock is coarser than the sampling."""
    firsts = np.flatnonzero(np.diff(time, prepend=-np.inf) > 0)
    if len(firsts) == 1 and len(time) > 1:
        warnings.append("Every row has the same time. Export the log with finer time stamps.")
    if len(firsts) < 2 or len(time) - len(firsts) < max(2, len(time) / 4):
        return time
    sizes = np.diff(firsts, append=len(time))
    tick = np.median(np.diff(time[firsts]))
    spans = np.minimum(np.diff(time[firsts], append=np.inf), tick)
    slots, late = sizes.astype(float), np.zeros(len(sizes))
    usual = np.median(sizes[1:-1]) if len(sizes) > 2 else sizes.max()
    slots[[0, -1]] = np.maximum(slots[[0, -1]], usual)  # the log begins and ends within a tick
    late[0] = slots[0] - sizes[0]
    place = np.arange(len(time)) - np.repeat(firsts - late, sizes)
    warnings.append(
        f"Rows share time stamps, which step by {tick:g} s; they are spaced evenly in each step."
    )
    return np.asarray(time + place * np.repeat(spans / slots, sizes))
