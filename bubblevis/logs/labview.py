"""LabVIEW measurement files (.lvm): a header, then segments that each have a header and rows."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import names
from .clocks import DAY, as_datetime, read_clock
from .decimals import parse_numbers
from .epochs import FIRST_LABVIEW_S, LABVIEW_ZERO, LAST_CLOCK_S
from .limits import HEAD_BYTES, Unreadable, check_shape
from .merging import merge
from .rows import read_cells, without_cut_end
from .table import Column, Floats, Samples, Table
from .timing import find_time

_END = b"***End_of_Header***"
_TAGS = rb"Channels|Notes|Test_\w+|UUT_\S+|Samples|LabVIEW Measurement|\*\*\*"
_USED = {"Date", "Time", "Samples", "X0", "Delta_X", "X_Dimension", "Y_Unit_Label"}
_CURE = "Copy or export it again."


@dataclass
class _Segment:
    tags: dict[str, list[str]]
    headings: tuple[str, ...]
    body: bytes
    #: Seconds from the first segment's time stamp to this one's.
    stamp: float = np.nan

    def cell(self, tag: str, column: int) -> str:
        row = self.tags.get(tag, [])
        return row[column].strip() if column < len(row) else ""

    def number(self, tag: str, column: int) -> float:
        try:
            return float(self.cell(tag, column).replace(",", "."))
        except ValueError:
            return np.nan


def is_labview(data: bytes) -> bool:
    return data[:64].lstrip(b'\n "').startswith(b"LabVIEW Measurement")


def read_labview(data: bytes, day_first: bool | None, named: str | None) -> Samples:
    mark = re.search(rb'(?m)^"?(?:Separator|Writer_Version)"?([\t,;])', data[:HEAD_BYTES])
    separator = mark[1].decode() if mark else "\t"
    warnings: list[str] = []
    data = _without_specials(without_cut_end(data, separator, warnings))
    segments = _segments(data, separator)
    if not segments:
        raise Unreadable(f"it has a LabVIEW header but no rows of data. {_CURE}")
    samples = Samples(None, [], "LabVIEW", warnings=warnings)
    stamps = [f"{one.cell('Date', 1)} {one.cell('Time', 1)}" for one in segments]
    clock = read_clock(pa.array(stamps), day_first)
    if clock and clock.days is not None and clock.seconds is not None:
        since = (clock.days - clock.days[0]) * DAY + clock.seconds - clock.seconds[0]
        for segment, stamp in zip(segments, since, strict=True):
            segment.stamp = stamp
        if clock.days[0] > 1 - LABVIEW_ZERO:  # an unset time stamp is the start of 1904
            samples.start = as_datetime(clock.days[0], clock.seconds[0])
            samples.start_ambiguous = clock.other_day is not None
    series = _series(segments, separator, warnings)
    if not series:
        raise Unreadable(f"it has a LabVIEW header but no channels. {_CURE}")
    time, samples.channels = merge(series, warnings)
    if named is not None and not names.matches(named, ["X_Value"], {}):
        columns = [Column(one.name, one.unit, values=one.values) for one in samples.channels]
        return find_time(Table(columns, len(time), "LabVIEW", warnings=warnings), day_first, named)
    dimension = segments[0].cell("X_Dimension", 1)
    if dimension.casefold() not in ("", "time"):
        warnings.append(f"Its X values are {dimension!r}, not time.")
        samples.channels.insert(0, Column("X_Value", values=time))
        samples.start = None
    elif np.isfinite(time).any():
        first = float(time[np.isfinite(time)][0])
        if FIRST_LABVIEW_S < first < LAST_CLOCK_S:
            samples.start = samples.start or as_datetime(-LABVIEW_ZERO, first, UTC)
            time = time - first
        elif samples.start and clock and clock.days is not None and clock.seconds is not None:
            samples.start = as_datetime(clock.days[0], clock.seconds[0] - first)
        samples.time = time
    return samples


def _without_specials(data: bytes) -> bytes:
    first, *rest = data.split(b"***Start_Special***")
    return b"".join([first, *(part.partition(b"***End_Special***")[2] for part in rest)])


def _segments(data: bytes, separator: str) -> list[_Segment]:
    """Return the segments that have rows. Each inherits the tags that it does not repeat."""
    segments = []
    tags: dict[str, list[str]] = {}
    headings: tuple[str, ...] = ()
    header, *parts = data.split(_END)
    for part in parts:
        own = (line.replace('"', "").split(separator) for line in header.decode().split("\n"))
        tags = tags | {row[0]: row for row in own if row[0] in _USED}
        # What follows is the rest of the marker's line, the headings, rows, and the next header.
        ends = re.search(rb'\n"?(?:' + _TAGS + rb")", part)
        body, header = (part[: ends.start() + 1], part[ends.start() :]) if ends else (part, b"")
        body = re.sub(rb"\A[^\n]*(?:\n[\t,; ]*(?=\n))*\n?", b"", body, count=1)
        line, _, rest = body.partition(b"\n")
        if line.lstrip(b'"').startswith(b"X_Value"):
            cells = line.decode().replace('"', "").rstrip(separator + " ").split(separator)
            headings, body = tuple(map(str.strip, cells)), rest
        body = body.rstrip(b"\n " + separator.encode())
        if body:
            if not headings:
                raise Unreadable(f"its X_Value row of headings is missing. {_CURE}")
            segments.append(_Segment(tags, headings, body + b"\n"))
    return segments


def _series(
    segments: list[_Segment], separator: str, warnings: list[str]
) -> list[tuple[Floats, Column]]:
    """Return each channel with its times, its segments end to end."""
    parsed = _parsed(segments, separator, warnings)
    pieces: dict[str, list[tuple[Floats, Floats]]] = defaultdict(list)
    columns: dict[str, Column] = {}
    end, step, origin, before = -np.inf, 0.0, None, set[str]()
    guessed = False
    for segment, (channels, values) in zip(segments, parsed, strict=True):
        if not channels:
            continue
        stated_step = segment.number("Delta_X", 1)
        if len(values[0]) > 1 and not np.ptp(values[0]) and stated_step > 0:
            warnings.append("Its X values stand still, so the rows are spaced by its Delta_X.")
            values = [values[0] + np.arange(len(values[0])) * stated_step, *values[1:]]
        times = _times(segment, [k for k, _ in channels], values)
        time = max(times, key=lambda one: np.isfinite(one).sum())
        known = time[np.isfinite(time)]
        shift = 0.0
        if len(known):
            origin = known[0] if origin is None else origin
            own = {column.name for _, column in channels}
            stamped = origin + segment.stamp - known[0]
            if not own & before:  # other channels, which may well be of the same time
                shift = stamped if known[0] == origin and np.isfinite(stamped) else 0
            elif known[0] <= end:  # its X values start again
                guessed |= not known[0] + stamped > end
                shift = stamped if known[0] + stamped > end else end + step - known[0]
            before |= own
            end = known[-1] + shift
            step = known[-1] - known[-2] if len(known) > 1 else stated_step
        for (k, column), time in zip(channels, times, strict=True):
            columns.setdefault(column.name, column)
            pieces[column.name].append((time + shift, values[k]))
    if guessed:
        warnings.append("Its segments overlap in time, so they are put end to end.")
    series = []
    for name, column in columns.items():
        time, column.values = (np.concatenate(part) for part in zip(*pieces[name], strict=True))
        series.append((time, column))
    return series


_Parsed = tuple[list[tuple[int, Column]], list[Floats]]


def _parsed(segments: list[_Segment], separator: str, warnings: list[str]) -> list[_Parsed]:
    """Return each segment's channels by position, and all its columns' values.

    A file may have a segment for every sample, so those with the same headings are read at once.
    """
    alike = defaultdict(list)
    for k, segment in enumerate(segments):
        alike[segment.headings].append(k)
    check_shape(1, sum(map(len, alike)))
    parsed: dict[int, _Parsed] = {}
    for headings, members in alike.items():
        first = segments[members[0]]
        width = len(headings) + (headings[-1] != "Comment")
        # Each segment ends in a row that marks it, as empty and damaged rows are dropped.
        usual = min(first.body[: first.body.index(b"\n")].count(separator.encode()) + 1, width)
        marker = b"end" + separator.encode() * (usual - 1) + b"\n"
        body = b"".join(part for k in members for part in (segments[k].body, marker))
        if b"\n " in body:
            body = re.sub(rb"\n[ \t]+(?=\n)", b"", body)
        cells = read_cells(body.replace(b'"', b""), separator, usual, width, None, warnings)
        marks = pc.fill_null(pc.equal(cells[0], "end"), False)
        rows = np.flatnonzero(marks.to_numpy(zero_copy_only=False))
        if len(rows) != len(members):
            raise Unreadable(f"its X values are damaged. {_CURE}")
        labels = names.distinct(names.tidy(_unescaped(one)) for one in headings[: width - 1])
        kept = pc.invert(marks)
        columns = [
            Column(label, names.tidy(first.cell("Y_Unit_Label", k)), cells[k].filter(kept))
            for k, label in enumerate(labels)
        ]
        parse_numbers(Table(columns, kept.true_count, warnings=warnings), mark=".,")
        empty = np.full(kept.true_count, np.nan)
        values = [empty if column.values is None else column.values for column in columns]
        channels = [(k, one) for k, one in enumerate(columns) if headings[k] != "X_Value"]
        for _, column in channels:
            column.unit = column.unit or names.unit_of(column.name)
            if column.values is None:
                warnings.append(f"{column.name!r} holds no numbers.")
        edges = [0, *(rows - np.arange(len(rows)))]
        for k, low, high in zip(members, edges, edges[1:], strict=False):
            parsed[k] = (channels if high > low else []), [one[low:high] for one in values]
    return [parsed[k] for k in range(len(segments))]


def _unescaped(heading: str) -> str:
    return re.sub(r"\\(2C|09|0A|0D|5C)", lambda code: chr(int(code[1], 16)), heading)


def _times(segment: _Segment, channels: list[int], values: list[Floats]) -> list[Floats]:
    """Return each channel's times: from the X column to its left, or from X0 and Delta_X."""
    main = max(channels, key=lambda k: np.nan_to_num(segment.number("Samples", k)))
    block, step = segment.number("Samples", main), segment.number("Delta_X", main)
    rows = np.arange(len(values[0]))
    shared = segment.headings.count("X_Value") == 1
    common = values[0]
    if np.isnan(common).all() and step > 0:
        first = segment.number("X0", main)
        common = (first if first == first else 0) + rows * step
    times = []
    for k in channels:
        if not shared:
            times.append(values[k - 1] if segment.headings[k - 1] == "X_Value" else common)
            continue
        own, size = segment.number("Delta_X", k), segment.number("Samples", k)
        if 1 < size < block < 2**40 and own > step:  # slower, and at the top of each block of rows
            place = rows % int(block)
            times.append(np.where(place < size, common[rows - place] + place * own, np.nan))
        else:
            times.append(common)
    return times
