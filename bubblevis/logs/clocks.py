"""Columns of dates and times as seconds.

Cells are grouped by shape, so a pattern is matched once for a million rows that look alike.
"""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from . import spellings
from .table import Floats, Text

DAY = 86400.0
UNIX = datetime(1970, 1, 1)
_MOST_SHAPES = 2000
_DIGITS = ("y", "mo", "d", "a", "b", "days", "h", "m", "s", "zh", "zm")
_Fields = dict[str, Floats]


@dataclass
class Clock:
    """Days since 1970 and seconds into the day, kept apart so that no microsecond is lost."""

    days: Floats | None = None
    seconds: Floats | None = None
    zone: tzinfo | None = None
    #: The first day, were day and month swapped; None if they cannot be.
    other_day: float | None = None
    #: What a clock with no date counts up to before it begins again; None for a stopwatch.
    turn: float | None = DAY
    #: The cells are like 10:15, which may be hours or minutes.
    two_fields: bool = False
    warnings: list[str] = field(default_factory=list)


def as_datetime(day: float, second: float, zone: tzinfo | None = None) -> datetime | None:
    try:
        return (UNIX + timedelta(days=float(day), seconds=float(second))).replace(tzinfo=zone)
    except (OverflowError, ValueError):
        return None


def read_clock(text: Text, day_first: bool | None = None) -> Clock | None:
    """Return None unless most of the filled cells are dates or times."""
    text = pc.utf8_trim_whitespace(text)
    filled = pc.sum(pc.not_equal(text, "")).as_py() or 0
    parts = _fields(text)
    clock = Clock()
    if "h" in parts:
        _times(parts, clock)
    if "y" in parts:
        if clock.seconds is not None:  # spreadsheets write midnight as the bare date
            clock.seconds[np.isnan(parts["h"]) & ~np.isnan(parts["y"])] = 0
        _dates(parts, clock, day_first)
    for values in (clock.days, clock.seconds):
        if values is not None and 2 * np.isfinite(values).sum() > filled:
            if values is clock.seconds:
                clock.days = None
            return clock
    return None


def _fields(text: Text) -> _Fields:
    """Return each part of the stamps as numbers, NaN where a cell lacks it."""
    rows = len(text)
    short = pc.less_equal(pc.binary_length(text), spellings.LONGEST_STAMP)
    text = pc.fill_null(pc.if_else(short, text, None), "")
    width = pc.max(pc.binary_length(text)).as_py()
    if not width:
        return {}
    padded = pc.ascii_rpad(text.cast(pa.large_string()), width, " ")
    cells = np.frombuffer(padded.buffers()[2], np.uint8, rows * width).reshape(rows, width)
    masked = np.where((cells >= ord("0")) & (cells <= ord("9")), np.uint8(ord("0")), cells)
    shapes = pa.Array.from_buffers(pa.binary(width), rows, [None, pa.py_buffer(masked)])
    shapes = shapes.dictionary_encode()
    which = shapes.indices.to_numpy()
    sizes = np.bincount(which)
    order, ends = np.argsort(which, kind="stable"), np.cumsum(sizes)
    parts: _Fields = defaultdict(lambda: np.full(rows, np.nan))
    for k in np.argsort(-sizes)[:_MOST_SHAPES]:
        shape = shapes.dictionary[int(k)].as_py().decode().rstrip()
        where = order[ends[k] - sizes[k] : ends[k]] if len(sizes) > 1 else slice(None)
        for match in spellings.stamp(shape):
            for name, value in _parts(match, shape, cells[where]).items():
                parts[name][where] = value
    return dict(parts)


def _parts(match: re.Match[str], shape: str, cells: NDArray[np.uint8]) -> dict[str, Floats | float]:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Floats:
        first = len(shape[: match.start(name)].encode())
        total = np.zeros(len(cells))
        for k in range(first, first + min(len(found[name]), 9)):
            total *= 10
            total += cells[:, k] - ord("0")
        return total

    parts: dict[str, Floats | float] = {name: number(name) for name in _DIGITS if name in found}
    if "f" in found:
        parts["f"], parts["places"] = number("f"), min(len(found["f"]), 9)
        if found["point"] == ":":
            parts["colon"] = 1
    if "late" in found:  # milliseconds after the AM or PM
        parts["f"], parts["places"] = number("late"), 3
    if "name" in found:
        parts["mo"] = spellings.month_of(found["name"])
    if "a" in found and found["gap"] != "/":
        parts["dotted" if found["gap"] == "." else "dashed"] = 1
    if half := found.get("before") or found.get("after"):
        parts["pm"] = float(bool(re.match("[pP]|下午|午後|오후", half)))
    if "sign" in found or "utc" in found:
        parts["sign"] = -1 if found.get("sign") == "-" else 1
    return parts


def _times(parts: _Fields, clock: Clock) -> None:
    def part(name: str) -> Floats:
        return np.nan_to_num(parts[name]) if name in parts else np.zeros(1)

    hours, minutes, seconds, places = parts["h"], parts["m"], part("s"), part("places")
    if "colon" in parts and np.nanmin(parts["places"]) < places.max():
        places = np.maximum(places.max(keepdims=True), 3)  # milliseconds with no leading zeros
    fraction = part("f") / 10**places
    if "pm" in parts:
        half = np.isfinite(parts["pm"]) & (hours <= 12)
        hours = np.where(half, hours % 12 + 12 * part("pm"), hours)
    alone = not parts.keys() & {"y", "pm", "sign", "days"}
    if alone and "s" not in parts and "f" in parts:  # a spreadsheet's mm:ss.0
        clock.seconds, clock.turn = hours * 60 + minutes + fraction, 3600
        return
    if alone and "colon" in parts and places.max() == 2 and part("f").max() < 60 and hours[0] == 0:
        clock.seconds = hours * DAY + minutes * 3600 + seconds * 60 + part("f")
        clock.turn = None
        return
    clock.two_fields = alone and "s" not in parts
    total = part("days") * DAY + hours * 3600 + minutes * 60 + seconds + fraction
    total[(minutes > 59) | (seconds > 60) | (("y" in parts) & (hours > 24))] = np.nan
    if "days" in parts or np.nanmax(hours) > 24:
        clock.turn = None
    if "sign" in parts:
        offsets = parts["sign"] * (part("zh") * 3600 + part("zm") * 60)
        first = offsets[np.isfinite(offsets)][0]
        if abs(first) < DAY:
            clock.zone = timezone(timedelta(seconds=first)) if first else UTC
            total -= np.nan_to_num(offsets - first)
    clock.seconds = total


def _dates(parts: _Fields, clock: Clock, day_first: bool | None) -> None:
    year = parts["y"]
    spelt = _days(year, parts["mo"], parts["d"]) if "d" in parts else np.full(len(year), np.nan)
    if "a" not in parts:
        clock.days = spelt
        return
    a, b = parts["a"], parts["b"]
    orders = {"day": _days(year, b, a), "month": _days(year, a, b)}
    short = np.nanmax(year) < 100
    if short and day_first is None:
        orders["year"] = _days(a, b, year)
    orders = {name: np.where(np.isnan(a), spelt, days) for name, days in orders.items()}
    valid = {name: int(np.isfinite(days).sum()) for name, days in orders.items()}
    if not max(valid.values()):
        return
    fitting = [name for name in orders if valid[name] == max(valid.values())]
    usual = "month" if "pm" in parts and "dotted" not in parts else "day"
    usual = "year" if "dashed" in parts and "year" in fitting and usual == "day" else usual
    asked = {None: None, True: "day", False: "month"}[day_first]
    # A log runs on from one day to the next, not to the same day of the next month.
    spans = {name: np.nanmax(orders[name]) - np.nanmin(orders[name]) for name in fitting}
    chosen = min(fitting, key=lambda name: (name != asked, spans[name], name != usual))
    clock.days = days = orders[chosen]
    first = np.flatnonzero(np.isfinite(days))[0]
    if asked and chosen != asked:
        clock.warnings.append(f"The dates can only have the {chosen} first, and are read so.")
    rival = {"day": "month", "month": "day"}.get(chosen)
    if not asked and rival in fitting and rival and not ("dotted" in parts and chosen == "day"):
        runs_on = 0 < spans[chosen] < spans[rival] and np.nanmax(np.abs(np.diff(days))) <= 7
        if not runs_on and (orders[rival][first] != days[first] or spans[rival] != spans[chosen]):
            clock.other_day = orders[rival][first]
    if short and not asked and clock.other_day is None and "dotted" not in parts:
        clock.warnings.append(
            f"Years have two digits; the first date is read as "
            f"{as_datetime(days[first], 0):%d %B %Y}."
        )


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Return days since 1970, NaN for a date that does not exist."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (year >= 1899) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    firsts = np.arange("1899-01", "2200-02", dtype="datetime64[M]").astype("datetime64[D]")
    starts = firsts.astype(np.int64)
    index = np.where(valid, (year - 1899) * 12 + month - 1, 0).astype(np.int64)
    days = starts[index] + day - 1
    return np.where(valid & (days < starts[index + 1]), days, np.nan)
