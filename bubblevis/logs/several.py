"""Several files as one log, as when each power step is saved alone."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import pandas as pd

from .._utils.paths import is_litter
from ..errors import BubblevisError
from . import names
from .log import Log
from .sniffing import is_log
from .table import TIME


def read_several(paths: Sequence[Path], read: Callable[[Path], Log]) -> Log:
    """Read files, and the logs in folders, into one log whose ``parts`` say where each begins."""
    logs, warnings = [], list[str]()
    # A pattern such as *.csv also finds the ._NAME files of a Mac.
    for path in dict.fromkeys([each for each in paths if not is_litter(each.name)] or paths):
        logs += _in_folder(path, read, warnings) if path.is_dir() else [read(path)]
    if len(logs) == 1:
        logs[0].warnings[:0] = warnings
        return logs[0]
    _check_alike(logs)
    clocked = all(log.start and log.has_time and not log.start_ambiguous for log in logs)
    clocked = clocked and len({log.start.tzinfo is None for log in logs if log.start}) == 1
    if clocked:
        ordered = sorted(logs, key=lambda log: _clock(log, logs[0], 0))
        clocked = all(_clock(a, a, -1) < _clock(b, a, 0) for a, b in pairwise(ordered))
        logs = ordered if clocked else logs
    tables: list[pd.DataFrame] = []
    parts, end = [], 0.0
    for log in logs:
        time = log[TIME].to_numpy()
        step = float(pd.Series(time).diff().median()) if len(time) > 1 else 1.0
        first = _clock(log, logs[0], 0) if clocked else end + step if tables else time[0]
        tables.append(log.data.assign(**{TIME: time - time[0] + first}))
        parts += [(float(at - time[0] + first), log.path.name) for at, _ in log.parts]
        end = time[-1] - time[0] + first
        warnings += [f"{log.path.name}: {text}" for text in log.warnings]
    if not clocked:
        warnings.append(
            "The files' clocks do not show their order, so they are put end to end in this order: "
            f"{names.listed([log.path.name for log in logs], 6)}. The order decides which points "
            "are on the falling branch of the boiling curve."
        )
    return Log(
        pd.concat(tables, ignore_index=True),
        path=paths[0] if paths[0].is_dir() else paths[0].absolute().parent,
        format=logs[0].format,
        units={name: unit for log in logs for name, unit in log.units.items()},
        start=logs[0].start if clocked else None,
        has_time=logs[0].has_time,
        warnings=warnings,
        parts=parts,
        files=[log.path for log in logs],
    )


def _clock(log: Log, origin: Log, row: int) -> float:
    """The time of a log's row, counted from the other's zero."""
    assert log.start
    assert origin.start
    return (log.start - origin.start).total_seconds() + float(log[TIME].iloc[row])


def natural_order(path: Path) -> list[object]:
    """A key by which step2 comes before step10."""
    parts = re.split(r"(\d+(?:\.\d+)?)", path.stem.casefold())
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def _in_folder(folder: Path, read: Callable[[Path], Log], warnings: list[str]) -> list[Log]:
    """Tables of results often lie among logs, so those with unlike channels are left out."""
    logs = [read(file) for file in sorted(filter(is_log, folder.iterdir()), key=natural_order)]
    if not logs:
        raise BubblevisError(
            f"{folder} holds no log with a time column: name the files themselves."
        )
    usual = set(Counter(frozenset(log.channels) for log in logs).most_common(1)[0][0])
    alike = [log for log in logs if 2 * len(usual & {*log.channels}) > len(usual | {*log.channels})]
    if others := [log.path.name for log in logs if not any(log is each for each in alike)]:
        warnings.append(
            f"These files have different channels, and are left out: {names.listed(others, 6)}."
        )
    return alike


def _check_alike(logs: list[Log]) -> None:
    units: dict[str, tuple[str, Path]] = {}
    for log in logs:
        if log.has_time != logs[0].has_time:
            raise BubblevisError(
                f"Only one of {logs[0].path} and {log.path.name} has a time column: "
                "analyse them separately."
            )
        for name, unit in log.units.items():
            if (known := units.setdefault(name, (unit, log.path)))[0] != unit:
                raise BubblevisError(
                    f"{log.path} has {name!r} in {unit or 'no unit'}, and {known[1].name} in "
                    f"{known[0] or 'no unit'}: save both in one unit, or analyse them separately."
                )
