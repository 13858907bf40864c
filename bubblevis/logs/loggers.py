"""What particular loggers add to a plain table: their marks, and what their preambles state."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import names
from .clocks import Clock, read_clock
from .limits import Unreadable
from .table import Column, Table

_COUNTER = re.compile(
    r"(?i)(?:scan|sweep|sample|record|reading|row|point)s?[ _]?(?:#|no\.?|nr\.?|number|index)?"
    r"|#|no\.?|nr\.?|n|lp\.?|number|index|番号|扫描|序号|unnamed: 0|"
)
_ALARM = re.compile(
    r"(?i)alarm ?(?:[\d-]+|out(?:put)?|lp|pulse)?(?:\(.*\))?|(?:アラーム|警报|报警).*"
)
_RATE = re.compile(r"(?i)(?:scan|sampl(?:e|ing)|data)[ _]?(?:rate|frequency)|rate")
_INTERVAL = re.compile(
    r"(?i)(?:(?:scan|sampl(?:e|ing)|log(?:ging)?|time)[ _]?)?(?:interval|step)|dt"
)
_START = re.compile(
    r"(?i)(?:(?:test |log |acquisition )?start(?:ed|ing)?|trigger)"
    r"(?:[ _]?(?:dates?|times?|at|/|&))*|acquisition date"
)
_STOPWATCH = re.compile(r"[0-9]{1,6}(?::[0-5][0-9]){0,2}(?:[.,][0-9]+)?")
_CHANNEL = re.compile(
    r"(?i)(?:ch|chan|channel|sensor|probe|tag|variable|kanal)"
    r"(?:[ _]?(?:name|id|label|no\.?|number|#))?"
)
_PARTS = (
    ("Date", "-", ("year|yyyy", "month", "day")),
    ("Time", ":", ("hour|hh", "min(ute)?|mm", "sec(ond)?|ss")),
)
_DATE = re.compile(r"(?i)(?:date|datum|data|time|zeit|czas)(?:[ /&]*time)?")


def recognise(table: Table) -> None:
    """Name the logger, and take out the columns that are its own bookkeeping."""
    above = " ".join(cell for row in table.preamble[:200] for cell in row).casefold()
    headings = [column.name.casefold() for column in table.columns]
    logger = None
    if above.startswith("toa5"):
        logger = "TOA5"
    elif "graphtec" in above:
        logger = "Graphtec"
    elif headings[:2] in (["scan", "time"], ["扫描", "时间"]) or any(
        re.search(r"scan sweep time|^\d+.*\(time stamp\)", heading) for heading in headings
    ):
        logger = "BenchLink"
    elif "scan rate" in above and headings[:1] == ["sample"]:
        logger = "DAQami"
    elif headings[:1] == [""] and any(re.search(r" (\w+\.|last) \(", one) for one in headings):
        logger = "PicoLog"
    if logger in ("BenchLink", "Graphtec"):
        table.columns = [
            column
            for column in table.columns
            if not re.search(r"(?i)\(alarm\)$", column.name) and not _ALARM.fullmatch(column.name)
        ]
    for column in table.columns if logger == "BenchLink" else ():
        if column.name.casefold().startswith("scan sweep time"):
            column.unit = ""  # it says seconds over dates
    table.format = logger or table.format
    _join_parts(table)
    for column in table.columns:
        if names.is_time(column.name):
            _as_seconds(column)
        elif _CHANNEL.fullmatch(column.name):
            _refuse_long_form(column)


def _as_seconds(column: Column) -> None:
    """Rewrite a stopwatch that grows its fields as it runs: 59.0, then 1:00.0, then 1:00:00.0."""
    filled = column.text.drop_null()
    ends = [filled[k].as_py().strip() for k in (0, -1)] if len(filled) else [""]
    if not all(map(_STOPWATCH.fullmatch, ends)) or ends[0].count(":") >= ends[-1].count(":"):
        return
    if re.fullmatch(r"\d+:\d+", ends[0]) and "(s)" not in column.name:
        return  # a time of day that leaves out its seconds when they are 0

    def seconds(cell: str | None) -> str | None:
        if not cell or not _STOPWATCH.fullmatch(cell.strip()):
            return cell
        fields = reversed(cell.replace(",", ".").split(":"))
        return f"{sum(float(field) * 60**k for k, field in enumerate(fields)):.9f}"

    column.text, column.unit = pa.array(map(seconds, column.text.to_pylist()), pa.string()), "s"


def _refuse_long_form(column: Column) -> None:
    """Rows that take turns among channels would be read as one channel that jumps about."""
    cells = column.text[:200].to_pylist()
    turns = sum(a != b for a, b in pairwise(cells))
    if 1 < len(set(cells)) <= len(cells) / 2 < turns:
        raise Unreadable(
            f"its rows take turns among the channels named in {column.name!r}. "
            "Export it with a column for each channel."
        )


def _join_parts(table: Table) -> None:
    """Make one column of a date or a time that has a column for each of its parts."""
    for name, gap, parts in _PARTS:
        found = [
            next((one for one in table.columns if re.fullmatch(part, one.name.lower())), None)
            for part in parts
        ]
        if found[0] and found[1] and found[2]:
            cells = [pc.utf8_trim_whitespace(one.text) for one in found if one]
            found[0].name, found[0].text = name, pc.binary_join_element_wise(*cells, gap)
            table.columns = [one for one in table.columns if one not in found[1:]]


def is_counter(column: Column, table: Table) -> bool:
    """Tell whether a column only numbers the rows."""
    values = column.values
    if values is None or not _COUNTER.fullmatch(column.name):
        return False
    if not column.name and (column is not table.columns[0] or table.format == "PicoLog"):
        return False
    known = values[~np.isnan(values)]
    by_one = np.diff(known) == 1
    return bool(len(known) and (known == known.round()).all() and 2 * by_one.sum() >= len(by_one))


def stated_interval(table: Table) -> float | None:
    """Return the seconds between samples, if the preamble gives them or their rate."""
    for label, value in _statements(table):
        label, unit = names.split_suffix(label)
        if match := re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) ?(\S*)", value):
            number, unit = float(match[1].replace(",", ".")), (match[2] or unit).casefold()
            hertz = {"": 1, "hz": 1, "s/s": 1, "khz": 1000, "ks/s": 1000}.get(unit)
            if number and hertz and _RATE.fullmatch(label) and (unit or table.format == "DAQami"):
                return 1 / (number * hertz)
            seconds = names.seconds_in(unit or "s" * (label.casefold() == "dt"))
            if number and seconds and (_INTERVAL.fullmatch(label) or _RATE.fullmatch(label)):
                return number * seconds
    return None


def stated_start(table: Table, day_first: bool | None) -> Clock | None:
    """Return the start that the preamble gives: a date, with or without its time."""
    for pattern in (_START, _DATE):
        found = Clock()
        for label, value in _statements(table):
            if pattern.fullmatch(label) and (clock := read_clock(pa.array([value]), day_first)):
                if clock.days is not None and found.days is None:
                    found.days, found.other_day = clock.days, clock.other_day
                    found.warnings = clock.warnings
                if clock.seconds is not None and found.seconds is None:
                    found.seconds, found.zone = clock.seconds, clock.zone
        if found.days is not None:
            return found
    return None


def _statements(table: Table) -> list[tuple[str, str]]:
    """Return the preamble's labels with their values, whether a colon or a cell parts them."""
    pairs: list[tuple[str, str]] = []
    for row in table.preamble[:200]:
        cells = [cell for cell in row if cell] or [""]
        label, *value = re.split(r"\s*[:=]\s*", cells[0].lstrip("#% "), maxsplit=1)
        if pairs and not pairs[-1][1] and cells[0][:1].isdigit():  # a value under its label
            pairs[-1] = pairs[-1][0], cells[0]
        else:
            pairs.append((label, " ".join([*value, *cells[1:]]).strip()))
    return pairs
