"""One clock for the video and the log, from a trigger, an offset or the two clocks.

The offset is the log's time at the recording's time zero. docs/synchronisation.md has the methods.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from numpy.typing import NDArray

from ..config import Sync
from ..errors import BubblevisError
from ..logs import Log
from .series import Floats

Span = tuple[float, float]

#: A trigger's step is at least this many times its channel's change from sample to sample.
_CLEAR_STEP = 20
#: A trigger spends no more than this share of the log in the middle half of its range.
_MOST_BETWEEN = 0.1
_UTC_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-])(\d\d?)(?::?([0-5]\d))?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Synchrony:
    """How the clocks were matched. ``offset_s`` is None if they were not."""

    method: str | None = None
    offset_s: float | None = None
    offset_s_u: float | None = None
    #: The sensor's lag behind vapour production, and the correlation that shows it.
    lag_s: float | None = None
    lag_s_u: float | None = None
    correlation: float | None = None
    warnings: list[str] = field(default_factory=list)


def synchronise(log: Log, sync: Sync, recording: Mapping[str, Any], video: Span) -> Synchrony:
    """Find the offset by any method but correlation, which has to wait for the bubbles.

    ``recording`` is its ``info()`` with its name, and ``video`` its span in its own time.
    """
    if sync.method == "trigger":
        found = _by_trigger(log, sync)
    elif sync.method == "clock":
        found = _by_clock(log, sync, recording)
    elif sync.method == "offset":
        found = Synchrony("offset", sync.offset_s, sync.offset_s_u)
    else:
        return Synchrony(sync.method)
    found.warnings.extend(_check_overlap(log, found, recording["name"], video))
    return found


def _by_trigger(log: Log, sync: Sync) -> Synchrony:
    """The edge came between two samples, so its likeliest time is midway."""
    name = log.channel(sync.channel or "trigger")
    time, values = log.data[["time_s", name]].dropna().to_numpy(float).T
    after = _edges(values, sync.level, sync.edge)
    if not len(after):
        held = f"lies between {values.min():g} and {values.max():g}" if len(values) else "is empty"
        crossing = "" if sync.level is None else f" through {sync.level:g}"
        raise BubblevisError(
            f"{log.path}: {name!r} {held}, with no {sync.edge or 'clear'} edge{crossing}. Check "
            "[sync] channel, level and edge, or give offset_s."
        )
    moments, warnings = (time[after - 1] + time[after]) / 2, []
    chosen = 0 if sync.offset_s is None else int(np.abs(moments - sync.offset_s).argmin())
    if len(moments) > 1 and sync.offset_s is None:
        listed = ", ".join(f"{moment:.6g}" for moment in moments[:5]) + ", …" * (len(moments) > 5)
        warnings.append(
            f"{name!r} holds {len(moments)} triggers, at {listed} s, and the first was taken. For "
            "another, give its rough time as [sync] offset_s."
        )
    gap = float(time[after[chosen]] - time[after[chosen] - 1])
    return Synchrony("trigger", float(moments[chosen]), gap / math.sqrt(12), warnings=warnings)


def _edges(values: Floats, level: float | None, edge: str | None) -> NDArray[np.intp]:
    """Return the first sample past each edge: by default, each away from the first level."""
    if len(values) < 2:
        return np.empty(0, np.intp)
    low, high = float(values.min()), float(values.max())
    if level is None:
        level = (low + high) / 2
        between = np.abs(values - level) < (high - low) / 4
        noise = np.median(np.abs(np.diff(values)))
        # A temperature that ramps or wanders also crosses its middle, but it lingers there.
        if high - low <= _CLEAR_STEP * noise or between.mean() > _MOST_BETWEEN:
            return np.empty(0, np.intp)
    rising = values[0] < level if edge is None else edge == "rising"
    past = (values - level) * (1 if rising else -1)
    # A noisy edge counts once: the channel must go halfway back to rest before the next.
    resting, fired = past < past.min() / 2, past >= 0
    decided = np.flatnonzero(resting | fired)
    return np.asarray(decided[1:][fired[decided[1:]] & resting[decided[:-1]]])


def _by_clock(log: Log, sync: Sync, recording: Mapping[str, Any]) -> Synchrony:
    other = 'Use [sync] method = "trigger", "offset" or "correlation".'
    if not recording["clock"]:
        raise BubblevisError(f"{recording['name']} does not say when it was filmed. {other}")
    if log.start is None:
        raise BubblevisError(f"{log.path} has no date and time of day. {other}")
    if log.start_ambiguous:
        raise BubblevisError(
            f"{log.path}: its day and month could be swapped. Give [log] day_first = true or false."
        )
    filmed, started = datetime.fromisoformat(recording["clock"]), log.start
    # A zone that is given for one clock alone serves for both.
    log_zone = _zone(sync.timezone or sync.camera_timezone)
    camera_zone = _zone(sync.camera_timezone or sync.timezone)
    if started.tzinfo and not camera_zone:
        raise BubblevisError(
            f"{log.path} keeps {started.tzname()} time, and the camera names no zone. Give [sync] "
            'camera_timezone, such as "Europe/Warsaw" or "+01:00".'
        )
    moments = (
        (each if each.tzinfo else each.replace(tzinfo=zone or UTC)).astimezone(UTC)
        for each, zone in ((filmed, camera_zone), (started, log_zone))
    )
    offset = (next(moments) - next(moments)).total_seconds() + (sync.offset_s or 0.0)
    tick = 0.0 if filmed.microsecond else 1.0 if filmed.second else 60.0
    warning = "The offset comes from two computers' clocks, which may be seconds or hours apart."
    if tick:
        warning += (
            f" The camera's clock is coarse: like every Photron header, it gives whole "
            f"{'minutes' if tick == 60 else 'seconds'} only, and may be the time of saving."
        )
    u = math.hypot(tick / math.sqrt(3), sync.offset_s_u or 0.0)
    return Synchrony("clock", offset, u or None, warnings=[f"{warning} A trigger is far better."])


def _zone(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    try:
        if match := _UTC_OFFSET.fullmatch(name.strip()):
            shift = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
            return timezone(-shift if match[1] == "-" else shift)
        return ZoneInfo(name.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise BubblevisError(
            f'[sync] names the time zone {name!r}, which is not known: write it as "Europe/Warsaw" '
            'or "+01:00".'
        ) from None


def _check_overlap(log: Log, found: Synchrony, name: str, video: Span) -> list[str]:
    """Refuse a video that lies mostly outside the log, and warn of one that lies partly so."""
    time = log["time_s"].to_numpy(float)
    start, end = (moment + (found.offset_s or 0.0) for moment in video)
    slack = float(np.median(np.diff(time))) if len(time) > 1 else 0.0
    shared = min(end, time[-1] + slack) - max(start, time[0] - slack)
    if shared >= (end - start) * (1 - 1e-9):
        return []
    spans = (
        f"{name} runs from {_span(log, start, end)} of the log's time, and {log.path.name} from "
        f"{_span(log, time[0], time[-1])}"
    )
    if shared < (end - start) / 2:
        cure = "the clocks and their zones" if found.method == "clock" else "[sync]"
        raise BubblevisError(
            f"The video lies outside the log: {spans}. Check {cure}, and that they belong together."
        )
    return [f"The log covers only part of the video: {spans}. The rest has no thermal values."]


def _span(log: Log, start: float, end: float) -> str:
    text = f"{round(start, 3):.10g} to {round(end, 3):.10g} s"
    if log.start is None or log.start_ambiguous or max(abs(start), abs(end)) > 1e10:
        return text
    first, last = (log.start + timedelta(seconds=moment) for moment in (start, end))
    return f"{text} ({first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S})"
