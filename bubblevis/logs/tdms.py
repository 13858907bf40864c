"""NI's TDMS files: groups of channels, timed by waveform properties or by a channel of times."""

from __future__ import annotations

import io
import logging
import mmap
import os
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import names
from .decimals import parse_numbers
from .limits import Unreadable, check_shape, decoding
from .merging import merge
from .table import Column, Floats, Samples, Table
from .timing import find_time

#: The bytes before a segment's properties; and so many new start times are followed.
_LEAD_IN, _MOST_STARTS = 28, 100
#: The fewest bytes that a disk sets aside at once.
_SECTOR = 512
#: Each is of one channel, with its group's name.
_Timed = list[tuple[str, Samples]]


def read_tdms(path: Path, group: str | None, day_first: bool | None, named: str | None) -> Samples:
    warnings: list[str] = []
    groups = _load(path, group, warnings)
    headings = [*dict.fromkeys(names.tidy(one[0]) for each in groups.values() for one in each)]
    if named is not None and not names.matches(named, headings, {}):
        raise Unreadable(f"it {names.not_found(named, headings)}")
    parts = [
        (name, part)
        for name, channels in groups.items()
        for part in _of_group(channels, day_first, named, warnings)
    ]
    if not parts:
        raise Unreadable("it holds no channel of numbers. Check that the logger wrote to it.")
    timed = [(name, part) for name, part in parts if part.time is not None]
    if timed and len(timed) < len(parts):
        left = [f"{name}/{part.channels[0].name}" for name, part in parts if part.time is None]
        warnings.append(f"Left out, as they have no times: {names.listed(left, 8)}.")
    if not timed:
        for _, part in parts:
            part.time = np.arange(len(part.channels[0].numbers), dtype=float)
    start = _share_clock([part for _, part in timed], warnings)
    time, channels = merge(_series(timed or parts), warnings)
    ambiguous = any(part.start_ambiguous for _, part in timed)
    return Samples(time if timed else None, channels, "TDMS", start, ambiguous, warnings)


#: Our own property of a channel: each start time that it was given, by the row where it applies.
_STARTS = "starts by row"
_Channel = tuple[str, dict[str, Any], NDArray[Any]]


def _load(path: Path, wanted: str | None, warnings: list[str]) -> dict[str, list[_Channel]]:
    from nptdms import TdmsFile

    # Given a name, npTDMS would trust an index file beside it, which may be stale.
    with path.open("rb") as stream, _quiet() as complaints:
        with decoding(path, "TDMS file", "Copy or export it again."):
            size = _without_padding(stream)
            padding = stream.seek(0, 2) - size
            stream.seek(0)
            content = io.BytesIO(stream.read(size)) if padding else stream
            file = TdmsFile.open(content)
            groups = {group.name: group for group in file.groups()}
            if wanted is not None:
                groups = {name: groups[name] for name in [names.choose(wanted, [*groups], "group")]}
            lengths = [len(one) for group in groups.values() for one in group.channels()]
            check_shape(sum(lengths), 1)
            if sum(lengths) > 8 * path.stat().st_size:
                raise ValueError("it declares more samples than it can hold")
            content.seek(0)
            file = TdmsFile.read(content)
            with _quiet():
                starts = _starts(stream)
            loaded = {
                name: [
                    (c.name, dict(c.properties) | {_STARTS: starts[c.path]}, c[:])
                    for c in file[name].channels()
                    if len(c)
                ]
                for name in groups
            }
        if padding:
            warnings.append(
                f"The file ends in {padding} bytes of zeros, as after a crash. They are left out: "
                "check that its last samples are there."
            )
        elif file.file_status.incomplete_final_segment or complaints:
            warnings.append("The file is cut short or was not closed; its whole samples are read.")
    return loaded


def _segments(stream: BinaryIO) -> Iterator[tuple[int, int, int]]:
    """Yield each segment's start, its stated end and its properties' size, with the file there."""
    at = stream.seek(0)
    size = os.fstat(stream.fileno()).st_size
    while at + _LEAD_IN <= size:
        stream.seek(at)
        if not (lead := stream.read(_LEAD_IN)).startswith(b"TDSm"):
            return
        length, described = struct.unpack(">QQ" if lead[4] & 0x40 else "<QQ", lead[12:])
        yield at, at + _LEAD_IN + length, min(described, size)
        at += _LEAD_IN + length


def _without_padding(stream: BinaryIO) -> int:
    """The file's size, less the zeros that a disk leaves where nothing was written."""
    size = written = stream.seek(0, 2)
    while written:
        start = stream.seek(max(written - 2**20, 0))
        if (written := start + len(stream.read(written - start).rstrip(b"\0"))) > start:
            break
    end = max((end for _, end, _ in _segments(stream)), default=size)
    if end > size:  # the last segment was not closed, so its zeros would be read as samples
        return written if size - written >= _SECTOR else size
    return end if written <= end else size


def _starts(stream: BinaryIO) -> defaultdict[str, dict[int, np.datetime64]]:
    """npTDMS keeps a property's last value only, so the file is read up to each new start."""
    from nptdms import TdmsFile

    def channels(size: int) -> dict[str, Any]:
        if not size:
            return {}
        with mmap.mmap(stream.fileno(), size, access=mmap.ACCESS_READ) as part:
            return {c.path: c for g in TdmsFile.read_metadata(part).groups() for c in g.channels()}

    spans: list[tuple[int, int]] = []
    last, size = None, stream.seek(0, 2)
    for at, end, described in _segments(stream):
        stamps = re.findall(rb"(?s)wf_start_time.{4}(.{16})", stream.read(described))
        if stamps and stamps != last:
            spans, last = [*spans, (at, min(end, size))], stamps
    found: defaultdict[str, dict[int, np.datetime64]] = defaultdict(dict)
    for at, end in spans[:: len(spans) // _MOST_STARTS + 1] if len(spans) > 1 else ():
        before = channels(at)
        for path, channel in channels(end).items():
            start = channel.properties.get("wf_start_time")
            if isinstance(start, np.datetime64) and start not in found[path].values():
                found[path][len(before.get(path, ()))] = start
    return found


@contextmanager
def _quiet() -> Iterator[list[logging.LogRecord]]:
    """Collect what npTDMS would print."""
    complaints: list[logging.LogRecord] = []

    def collect(record: logging.LogRecord) -> bool:
        # Those of "types" are about names in a Windows code page, which are no damage.
        if record.levelno >= logging.WARNING and record.name != "nptdms.types":
            complaints.append(record)
        return False

    loggers = [logging.getLogger(f"nptdms.{name}") for name in ("reader", "tdms_segment", "types")]
    for logger in loggers:
        logger.addFilter(collect)
    try:
        yield complaints
    finally:
        for logger in loggers:
            logger.removeFilter(collect)


def _of_group(
    channels: list[_Channel], day_first: bool | None, named: str | None, warnings: list[str]
) -> list[Samples]:
    """Return each channel alone. A channel of times outranks the waveform properties."""
    alike: dict[int, list[tuple[Column, dict[str, Any]]]] = defaultdict(list)
    for name, properties, data in channels:
        unit = properties.get("unit_string") or properties.get("NI_UnitDescription") or ""
        column = Column(names.tidy(name), names.tidy(unit) or names.unit_of(names.tidy(name)))
        if data.dtype.kind in "fiub":
            column.values = data.astype(float)
        elif data.dtype.kind == "M":
            column.text = pa.array(np.datetime_as_string(data, "us", "UTC"))
        else:
            column.text = pa.array([str(cell) or None for cell in data], pa.string())
        # A file that was cut leaves its last channels a little short.
        rows = next((n for n in alike if 0 < n - len(data) <= n / 10), len(data))
        if column.values is None or "wf_increment" in properties:
            rows = len(data)
        else:
            column.values = np.pad(column.values, (0, rows - len(data)), constant_values=np.nan)
        alike[rows].append((column, properties))
    parts = []
    for rows, members in alike.items():
        table = Table([column for column, _ in members], rows, warnings=warnings)
        parse_numbers(table)
        has = named and names.matches(named, [column.name for column in table.columns], {})
        found = find_time(table, day_first, named if has else None)
        for column, properties in members:
            if column in found.channels:
                time, start = _waveform(properties, rows)
                if found.time is not None:
                    time, start = found.time, found.start or start
                parts.append(Samples(time, [column], "TDMS", start, found.start_ambiguous))
    return parts


def _waveform(properties: dict[str, Any], rows: int) -> tuple[Floats | None, datetime | None]:
    step, offset = properties.get("wf_increment"), properties.get("wf_start_offset", 0)
    if not isinstance(step, int | float) or not 0 < step < np.inf:
        return None, None
    scale = names.seconds_in(str(properties.get("wf_xunit_string", ""))) or 1
    offset = offset if isinstance(offset, int | float) else 0
    time = (offset + np.arange(rows, dtype=float) * step) * scale
    starts = list(properties[_STARTS].items()) or [(0, properties.get("wf_start_time"))]
    stamp, origin = starts[0][1], time[0]
    for row, again in starts[1:]:
        pause = origin + (again - stamp) / np.timedelta64(1, "s") - time[min(row, rows - 1)]
        time[row:] += pause if pause > step * scale else 0
    start = stamp.astype("datetime64[us]").item() if isinstance(stamp, np.datetime64) else None
    known = isinstance(start, datetime) and 1904 < start.year < 2200
    return time.astype(float), start.replace(tzinfo=UTC) if start and known else None


def _share_clock(parts: list[Samples], warnings: list[str]) -> datetime | None:
    """Count every channel's time from the earliest start, and return that."""
    starts = [part.start for part in parts if part.start]
    zoned = [start for start in starts if start.tzinfo] or starts
    if not zoned:
        return None
    first = min(zoned)
    if len(zoned) < len(parts):
        warnings.append("Some channels have no start time; they are taken to start with the first.")
    for part in parts:
        if part.time is not None and part.start and bool(part.start.tzinfo) == bool(first.tzinfo):
            part.time = part.time + (part.start - first) / timedelta(seconds=1)
    return first


def _series(parts: _Timed) -> list[tuple[Floats, Column]]:
    """Join a channel that goes on from group to group; name by its group one that runs beside."""
    runs: list[tuple[str, Column, list[Floats], list[Floats]]] = []
    latest: dict[tuple[str, str], int] = {}
    for group, part in parts:
        column, time = part.channels[0], part.time
        assert time is not None
        k = latest.get((column.name, column.unit))
        if k is None or not time[0] > runs[k][2][-1][-1]:
            k = latest[column.name, column.unit] = len(runs)
            runs.append((group, column, [], []))
        runs[k][2].append(time)
        runs[k][3].append(column.numbers)
    repeats = Counter(column.name for _, column, _, _ in runs)
    for group, column, _, values in runs:
        column.values = np.concatenate(values)
        if repeats[column.name] > 1:
            column.name = f"{names.tidy(group)}/{column.name}"
    return [(np.concatenate(times), column) for _, column, times, _ in runs]
