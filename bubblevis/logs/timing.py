"""Which columns of a table tell the time, and what time they tell."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from . import loggers, names
from .clocks import DAY, Clock, as_datetime, read_clock
from .epochs import numeric_clock, time_unit
from .limits import Unreadable
from .spellings import STAMP, kind
from .table import Column, Floats, Samples, Table

_STOPWATCH = re.compile(r"(?i)elapsed|duration|relative|run ?time|test ?time|since")
_FRACTION = re.compile(r"(?i)\bfrac|sub[ _-]?sec")
_FACTOR = re.compile(r"[(\[]\s*[x×*]?\s*(\d[\d.,eE^⁻³⁶−-]*)\s*[mµμun]?s(?:ec)?[)\]]")
_REMARKS = re.compile(r"(?i)comments?|notes?|remarks?|events?|kommentar|uwagi")
#: A column of times goes the wrong way in no more than this share of its steps.
_MOST_REVERSALS = 0.2
#: Two columns keep the same time if their spans agree within this share. Units differ far more.
_SAME_PACE = 0.2


@dataclass
class _Times:
    """The columns found so far."""

    clock: Clock | None = None
    elapsed: Floats | None = None
    used: list[Column] = field(default_factory=list)


def find_time(table: Table, day_first: bool | None = None, named: str | None = None) -> Samples:
    """Part a table into its time and its channels. ``named`` is the user's choice of column."""
    warnings = table.warnings
    columns = table.columns if named is None else [_named(table, named)]
    found = _Times()
    _find_clock(found, columns, table, day_first, forced=named is not None)
    ticks = _ticks(found, table)
    counters = [one for one in table.columns if loggers.is_counter(one, table)]
    _find_elapsed(found, columns, table, ticks, forced=named is not None)
    time = found.elapsed if found.elapsed is not None else ticks
    if interval := loggers.stated_interval(table):
        time = _counted(time, counters, interval, table.rows)
    if time is None and named is not None:
        raise Unreadable(f"{named!r} holds no times. Name another column.")
    channels, words = [], []
    for column in table.columns:
        if column in found.used or column in counters:
            continue
        is_remark = _REMARKS.fullmatch(column.name)
        if column.values is None:
            words += [] if is_remark else [column.name]
        elif not (is_remark and np.isnan(column.values).all()):
            channels.append(column)
    if words:
        warnings.append(f"Left out, as they hold no numbers: {names.listed(words, 8)}.")
    samples = Samples(time, channels, table.format, warnings=warnings)
    if time is not None:
        _set_start(samples, time, found.clock, table, day_first)
    return samples


def _named(table: Table, name: str) -> Column:
    headings = [column.name for column in table.columns]
    found = names.matches(name, headings, {})
    if len(found) != 1:
        raise Unreadable(f"it {names.not_found(name, headings)}")
    return table.columns[headings.index(found[0])]


def _find_clock(
    found: _Times, columns: list[Column], table: Table, day_first: bool | None, *, forced: bool
) -> None:
    """Take the first date and the first time of day, from one column or two."""
    for column in columns:
        have = found.clock
        whole = have is not None and have.days is not None and have.seconds is not None
        if column.values is not None:
            timely = forced or names.is_time(column.name) or column is table.columns[0]
            clock = numeric_clock(column, have) if timely else None
        elif STAMP not in map(kind, map(str.strip, column.text.drop_null()[:50].to_pylist())):
            continue
        else:
            clock = Clock() if whole else read_clock(column.text, day_first)
        if clock is None:
            continue
        found.used.append(column)
        if whole:
            continue
        stopwatch = clock.days is None and (clock.turn is None or _STOPWATCH.search(column.name))
        if clock.two_fields and (have is None or have.days is None):
            _settle_two_fields(clock, column, table.warnings)
        if stopwatch:
            found.elapsed = clock.seconds if found.elapsed is None else found.elapsed
        elif have is None or (clock.days is not None and clock.seconds is not None):
            found.clock = clock
        elif have.days is None and clock.days is not None:
            have.days, have.other_day, have.warnings = clock.days, clock.other_day, clock.warnings
        elif have.seconds is None:
            have.seconds, have.zone = clock.seconds, clock.zone
    clock = found.clock
    if clock is None or clock.seconds is None:
        return
    if clock.days is not None and not np.nanmax(clock.seconds):
        # A spreadsheet's dates come with a time of midnight; the true one is in the next column.
        for column in found.used[1:2]:
            later = read_clock(column.text) if column.values is None else None
            if later and later.days is None and later.seconds is not None:
                clock.seconds = later.seconds
    if not np.nansum(clock.seconds % 1):
        for column in columns:  # the fraction of the second may have a column of its own
            scale = time_unit(column) or bool(_FRACTION.search(column.name))
            if 0 < scale <= 1 and column.values is not None and _are_fractions(column, scale):
                clock.seconds = clock.seconds + column.values * scale
                found.used.append(column)


def _are_fractions(column: Column, scale: float) -> bool:
    named = _FRACTION.search(column.name) or names.seconds_in(column.name)
    return bool(named and ((column.numbers >= 0) & (column.numbers * scale < 1)).all())


def _settle_two_fields(clock: Clock, column: Column, warnings: list[str]) -> None:
    assert clock.seconds is not None
    said = f"{column.name} {column.unit}".lower()
    if re.search(r"\bh+:m", said):
        return
    minutes = bool(re.search(r"m(in)?:s", said))
    if not minutes:
        minutes = clock.turn is None or _first(clock.seconds) == 0 or bool(_STOPWATCH.search(said))
        warnings.append(
            f"The times of {column.name!r} are read as {'mm:ss' if minutes else 'hh:mm'}. "
            "To settle it, put (hh:mm) or (mm:ss) in the heading."
        )
    if minutes:
        clock.seconds, clock.turn = clock.seconds / 60, 3600


def _ticks(found: _Times, table: Table) -> Floats | None:
    """Return the clock's seconds from the first sample, or a stopwatch's own."""
    clock = found.clock
    if clock is None or clock.seconds is None:
        return None
    seconds = clock.seconds.copy()
    if clock.days is not None:
        # The date may be written only where it changes.
        dated = np.isfinite(clock.days)
        latest = np.maximum.accumulate(np.where(dated, np.arange(len(dated)), np.argmax(dated)))
        sparse = 2 * dated.sum() < np.isfinite(seconds).sum()
        seconds += ((clock.days[latest] if sparse else clock.days) - _first(clock.days)) * DAY
    known = np.flatnonzero(np.isfinite(seconds))
    if not len(known):
        return None
    own, steps = clock.seconds[known], np.diff(seconds[known])
    if clock.turn:
        turns = np.where((steps < -clock.turn / 2) & (np.diff(own) < 0), clock.turn, 0)
        turns[steps < -clock.turn] = 0
        if own.min() >= 3600 and own.max() < 13 * 3600:  # twelve hours, with no AM or PM
            turns = np.where((own[:-1] >= DAY / 2) & (own[1:] < 7200) & (steps < 0), DAY / 2, turns)
        seconds[known[1:]] += np.cumsum(turns)
    stopwatch = clock.days is None and (
        table.format == "PicoLog" or (clock.turn == DAY and own[0] < 60)
    )
    if stopwatch or clock.turn == 3600:
        found.clock = None
    return seconds if stopwatch else np.round(seconds - seconds[known[0]], 9)


def _find_elapsed(
    found: _Times, columns: list[Column], table: Table, ticks: Floats | None, *, forced: bool
) -> None:
    candidates = []
    for column in columns:
        if column.values is None or column in found.used:
            continue
        leads = column is table.columns[0]
        sure = forced or names.is_time(_less_channel(column, table), column.unit)
        likely = (
            names.mentions_time(column.name) and time_unit(column) and (leads or ticks is not None)
        )
        unnamed = (
            leads and not column.name and not (table.headed and loggers.is_counter(column, table))
        )
        if forced or ((sure or likely or unnamed) and _rises(column.values, either_way=sure)):
            candidates.append((not sure, time_unit(column) != 1, column))
    for unsure, _, column in sorted(candidates, key=lambda one: one[:2]):
        reference = found.elapsed if found.elapsed is not None else ticks
        scale = time_unit(column)
        if reference is not None:
            measured = _scale(column.numbers, reference)
            scale = scale or measured
            if scale is None or (scale != measured and (unsure or found.elapsed is not None)):
                found.used += [] if unsure or found.elapsed is not None else [column]
                continue
        elif scale is None:
            scale = 1
            table.warnings.append(
                f"{repr(column.name) if column.name else 'The first column'} has no unit, and is "
                "read as time in seconds."
            )
        elif not forced:
            table.warnings += _heading_warnings(column, table)
        found.used.append(column)
        if found.elapsed is None:
            found.elapsed = column.numbers * scale


def _heading_warnings(column: Column, table: Table) -> Iterator[str]:
    """Yield the other meanings of a time column's heading, where no clock confirms it."""
    if (factor := _FACTOR.search(column.name)) and factor[1] != "1":
        yield (
            f"The heading {column.name!r} has the number {factor[1]} before its unit, and it is "
            "not applied to the times. If it is a factor, multiply the column by it and leave only "
            "the unit in the heading."
        )
    alike = [one for one in table.columns if re.fullmatch(r"t_\w+", one.name)]
    if len(alike) > 1 and column in alike and column is not table.columns[0]:
        yield (
            f"{column.name!r} is read as the time. If it is a temperature, write its heading "
            "with a capital T."
        )


def _less_channel(column: Column, table: Table) -> str:
    """A channel may have its own times, as "Time CH101" after "CH101"."""
    place = table.columns.index(column)
    for other in table.columns[max(place - 1, 0) : place + 2]:
        name = names.split_unit(other.name)[0]
        if other is not column and len(name) > 1 and name in re.split(r"[\s_]+", column.name):
            return column.name.replace(name, "", 1).strip(" _")
    return column.name


def _rises(values: Floats, *, either_way: bool) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    up, down = (steps > 0).sum(), (steps < 0).sum()
    if either_way and np.isfinite(values).any():
        return bool(min(up, down) <= max(1, _MOST_REVERSALS * len(steps)))
    return bool(up and not down)


def _scale(values: Floats, seconds: Floats) -> float | None:
    """Return the unit of time in which the values keep pace with the seconds, if one does."""
    both = np.isfinite(values) & np.isfinite(seconds)
    span = np.ptp(values[both]) if both.any() else 0
    if span:
        for unit in (1, 1e-3, 60, 3600, 1e-6, DAY):
            if abs(np.ptp(seconds[both]) / (span * unit) - 1) < _SAME_PACE:
                return unit
    return None


def _counted(time: Floats | None, counters: list[Column], interval: float, rows: int) -> Floats:
    """Return the times that a stated rate gives, where there are none or only rounded ones."""
    index = counters[0].numbers if counters else np.arange(rows, dtype=float)
    counted = (index - _first(index)) * interval
    if time is None:
        return counted
    counted += _first(time)
    steps = np.diff(time)
    tick = next((t for t in (1, 0.1, 0.01, 1e-3) if np.allclose(np.round(steps / t) * t, steps)), 0)
    return counted if tick and np.abs(counted - time).max() < 0.999 * tick else time


def _set_start(
    samples: Samples, time: Floats, clock: Clock | None, table: Table, day_first: bool | None
) -> None:
    if clock is None or clock.days is None or clock.seconds is None:
        stated = loggers.stated_start(table, day_first)
        if stated is None or stated.days is None:
            return
        if clock is not None and clock.seconds is not None:
            stated.seconds, stated.zone = clock.seconds, clock.zone
            stated.days = np.broadcast_to(stated.days, time.shape)
        else:
            time = np.zeros(1)
        clock = stated
    if clock.days is None or clock.seconds is None:
        return
    whole = np.flatnonzero(np.isfinite(clock.days + clock.seconds + time))
    if not len(whole):
        return
    first = as_datetime(clock.days[whole[0]], clock.seconds[whole[0]], clock.zone)
    if first is None or first.year < 1905 or abs(time[whole[0]]) > 1e10:
        return
    samples.start = first - timedelta(seconds=float(time[whole[0]]))
    samples.warnings += clock.warnings
    if clock.other_day is not None:
        samples.start_ambiguous = True
        samples.warnings.append(
            f"The first date could be {first:%d %B %Y} or "
            f"{as_datetime(clock.other_day, 0):%d %B %Y}. "
            "To use the log's clock, say which with day_first."
        )


def _first(values: Floats) -> float:
    return float(values[np.argmax(np.isfinite(values))])
