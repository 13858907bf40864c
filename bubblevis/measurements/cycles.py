"""The table of cycles, and the regime."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..errors import BubblevisError
from .bursts import LARGE, Bursts, Train, find_bursts, given_bursts, typical
from .means import (
    DURATION_U,
    MOMENT_U,
    Columns,
    Floats,
    Groups,
    Mask,
    Numbers,
    ratio,
    student_factor,
)
from .timing import any_between

#: Between the fastest isolated (4 Hz) and slowest continuous (12 Hz) sites of low-pressure water.
_CONTINUOUS_HZ = 8.0
#: A bubble that leaves within this many diameters of the one before follows it closely.
_CLOSE_DIAMETERS = 2
#: A trigger leaves before its burst by at most this many of a site's periods in bursts, or this
#: share of the median quiet spell if that is longer. An earlier bubble is taken to be chance.
_TRIGGER_PERIODS, _TRIGGER_QUIET = 4, 0.15
#: A burst may go on unseen for this many times its longest gap (the 0.99 quantile), or this many
#: times its mean gap if that is more. An end of the recording within that time may have cut it.
_CUT_LONGEST_GAPS, _CUT_MEAN_GAPS = 1.5, 3


def bursts_beside(train: Train, lost: Mask) -> Bursts | None:
    """Find the bursts as if the lost frames had never been, so that those are no quiet spell."""
    good = np.flatnonzero(~lost)
    closed = Train(
        good.searchsorted(train.frames).astype(float), train.sites, train.diameters, len(good)
    )
    if (found := find_bursts(closed)) is None:
        return None
    starts, ends = (np.interp(each, range(len(good)), good) for each in (found.starts, found.ends))
    return Bursts(starts, ends, found.members)


def chosen_bursts(
    train: Train, edges: Sequence[tuple[float, float]], fps: float, start_time_s: float
) -> Bursts:
    """Return the bursts that a person marked, as (start, end) in seconds from the trigger."""
    spans = np.array(sorted(edges), float).reshape(-1, 2)
    if not (np.all(spans[:, 0] <= spans[:, 1]) and np.all(spans[1:, 0] > spans[:-1, 1])):
        raise BubblevisError("Bursts overlap or run backwards: give each as (start, end), apart.")
    starts, ends = np.round((spans - start_time_s) * fps).T
    found = given_bursts(train, starts, ends)
    # A departure on which an edge was put is part of the burst, whatever its site.
    members = found.members | np.isin(train.frames, [starts, ends])
    return Bursts(starts, ends, members).trimmed(train)


def _triggers(train: Train, bursts: Bursts) -> list[int]:
    """For each burst, the row of the large bubble that left just before it, or -1."""
    labels = bursts.labels(train)
    usual, pace = typical(train.diameters[labels > 0]), typical(train.repeats(labels))
    quiet = typical(bursts.starts[1:] - bursts.ends[:-1])
    reach = np.fmax(_TRIGGER_PERIODS * pace, _TRIGGER_QUIET * quiet)
    large = np.where(
        bursts.members, train.diameters > LARGE * usual, ~(train.diameters <= usual * LARGE**0.5)
    )
    rows = np.flatnonzero(large)
    frames, found = train.frames[rows], []
    for start, last_end in zip(bursts.starts, np.append(-1, bursts.ends), strict=False):
        at = int(np.searchsorted(frames, start, side="right")) - 1
        near = at >= 0 and frames[at] > last_end and start - frames[at] <= reach
        found.append(int(rows[at]) if near else -1)
    return found


def _rate(name: str, count: Numbers, count_u: Floats, span: Floats, fps: float) -> Columns:
    rate = ratio(count * fps, span)
    return {name: rate, f"{name}_u": ratio(np.hypot(count_u * fps, rate * DURATION_U), span)}


def cycle_columns(
    train: Train, bursts: Bursts, departures: Columns, fps: float, start_time_s: float, lost: Mask
) -> Columns:
    """Return a row for each burst and the quiet spell after it. Cut durations are NaN."""
    starts, ends, size = bursts.starts, bursts.ends, len(bursts.starts)
    labels = bursts.labels(train)
    groups, repeats = Groups(labels - 1, size), train.repeats(labels)
    gaps = Train(train.frames, labels, train.diameters, train.length).repeats(labels)
    count = groups.total(labels > 0)
    margin = 0.0
    if len(known := gaps[~np.isnan(gaps)]):
        margin = max(_CUT_LONGEST_GAPS * np.quantile(known, 0.99), _CUT_MEAN_GAPS * known.mean())
    cut_start = (starts <= margin) & (np.arange(size) == 0)
    last = np.arange(size) == size - 1
    cut = cut_start | (last & (train.length - 1 - ends <= margin))
    hidden = any_between(lost, starts - margin, starts)
    cut_start, cut = cut_start | hidden, cut | hidden | any_between(lost, starts, ends + margin + 1)
    following = np.append(starts, np.nan)[1:]
    following[any_between(lost, starts, following)] = np.nan
    burst, quiet = np.where(cut, np.nan, ends - starts), following - ends
    period = np.where(cut_start, np.nan, following - starts)
    until = np.searchsorted(train.frames, following)
    between = until - np.searchsorted(train.frames, ends, side="right")
    overall = until - np.searchsorted(train.frames, starts)
    steps, step, variance = groups.moments(gaps)
    count_u = ratio(np.sqrt(steps * variance) * student_factor(steps), step)
    duty = ratio(burst, period)
    pace = ratio(fps, repeats)
    columns: Columns = {
        "cycle": np.arange(1, size + 1),
        "duty": duty,
        "duty_u": ratio(MOMENT_U * np.sqrt(1 + duty**2 + (1 - duty) ** 2), period),
        **_rate("burst_frequency_hz", count - 1, count_u, ends - starts, fps),
        **groups.mean("burst_site_frequency", "hz", pace, pace**2 / fps * DURATION_U),
        **_rate("quiet_frequency_hz", between, np.sqrt(between + 1), quiet, fps),
        **_rate("cycle_frequency_hz", overall, np.sqrt(between + 1 + count_u**2), period, fps),
        "burst_departures": count,
        "quiet_departures": between,
        "burst_sites": groups.total(np.isnan(repeats) & (train.sites > 0)),
        "burst_start_frame": starts,
        "burst_end_frame": ends,
        "burst_cut": cut,
        "quiet_cut": last,
    }
    for name, frames in (("burst_start_s", starts), ("burst_end_s", ends)):
        columns |= {name: start_time_s + frames / fps, f"{name}_u": np.full(size, MOMENT_U / fps)}
    for name, frames in (("burst_s", burst), ("quiet_s", quiet), ("period_s", period)):
        columns |= {name: frames / fps, f"{name}_u": frames * 0 + DURATION_U / fps}
    rows = _triggers(train, bursts)
    for name in ("bubble", "site", "time_s", "time_s_u", "diameter_px", "diameter_px_u"):
        none = 0 if name in ("bubble", "site") else math.nan
        columns[f"trigger_{name}"] = np.append(departures[name], none)[rows]
    return columns


def cycle_means(cycles: Columns) -> Columns:
    """Return the means over whole spells."""
    whole = Groups.whole(len(cycles["cycle"]))
    means: Columns = {}
    for stem, unit, column in (
        ("cycle_period", "s", "period_s"),
        ("burst", "s", "burst_s"),
        ("quiet", "s", "quiet_s"),
        ("duty", "", "duty"),
        ("burst_frequency", "hz", "burst_frequency_hz"),
        ("burst_site_frequency", "hz", "burst_site_frequency_hz"),
        ("quiet_frequency", "hz", "quiet_frequency_hz"),
        ("cycle_frequency", "hz", "cycle_frequency_hz"),
    ):
        values = np.where(cycles["burst_cut"] & stem.startswith("burst"), np.nan, cycles[column])
        means |= whole.mean(stem, unit, values, cycles[f"{column}_u"])
    return means


def steady_regime(departures: Columns) -> str:
    """Return "continuous" if most bubbles closely follow the one before, else "isolated"."""
    period = departures["period_s"]
    waits = ratio(departures["waiting_s"], departures["growth_s"])
    lead = ratio(departures["rise_speed_px_s"] * period, departures["diameter_px"])
    unknown = np.isnan(waits) & np.isnan(lead)
    close = np.where(
        unknown, period <= 1 / _CONTINUOUS_HZ, (waits <= 1) | (lead <= _CLOSE_DIAMETERS)
    )
    timed = ~np.isnan(period)
    return "continuous" if close[timed].sum() > max(timed.sum() / 2, 1) else "isolated"
