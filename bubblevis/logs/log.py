"""A log: a DataFrame that knows its units and when it started."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import BubblevisError
from . import names
from .dataframe import read_dataframe
from .limits import Unreadable, reading
from .order import put_in_order
from .sensor_faults import mask_faults
from .table import TIME, Samples, column_labels

NO_TIME = (
    "No column of times was found, so time_s only counts the rows. If there is one, give it the "
    "heading 'time (s)'."
)


class Log(pd.DataFrame):
    """A DataFrame with ``time_s``, in seconds, and then a float column for each channel.

    ``log["t1"]`` finds its column as `channel` does. Whatever pandas derives from a log (a slice,
    a copy, a mean) is a plain DataFrame or Series.

    Attributes
    ----------
    path : Path
        The file; for a log made from a DataFrame, a name for messages.
    format : str
        The kind of file, such as ``"LabVIEW"`` or ``"text"``.
    units : dict of str
        Each channel's unit as the file spells it, empty if it gives none. Values are not converted.
    start : datetime or None
        The clock time at ``time_s`` = 0, or None. It has a zone only if the file gives one.
    start_ambiguous : bool
        True if day and month could be swapped; ``start`` is then only the likelier reading.
    has_time : bool
        False if the file has no time column; ``time_s`` then only counts rows from 0.
    warnings : list of str
        What was assumed, left out or made missing.
    parts : list of (float, str)
        The ``time_s`` at which each stretch begins, with its file's name. A new one begins with
        each file of several, and where the file's own time starts again.
    files : list of Path
        The files that were read.
    """

    _metadata = [  # noqa: RUF012
        "path", "format", "units", "start", "start_ambiguous", "has_time", "warnings", "parts",
        "files",
    ]  # fmt: skip

    def __init__(
        self,
        data: pd.DataFrame,
        *,
        path: Path = Path("DataFrame"),
        format: str = "DataFrame",
        units: Mapping[str, str] | None = None,
        start: datetime | None = None,
        start_ambiguous: bool = False,
        has_time: bool = True,
        warnings: Iterable[str] = (),
        parts: Iterable[tuple[float, str]] = (),
        files: Iterable[Path] = (),
    ) -> None:
        super().__init__(data)  # type: ignore[call-arg]
        self.path, self.format = path, format
        self.units = {name: (units or {}).get(name, "") for name in self.channels}
        self.start, self.start_ambiguous, self.has_time = start, start_ambiguous, has_time
        self.warnings, self.files = list(warnings), list(files) or [path]
        self.parts = list(parts) or [(float(first), path.name) for first in data[TIME].iloc[:1]]

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        units: Mapping[str, str] | None = None,
        start: datetime | None = None,
        day_first: bool | None = None,
    ) -> Log:
        """Make a log of a DataFrame.

        Parameters
        ----------
        frame : pandas.DataFrame
            A row for each sample. The time, in a column or the index, is found as in a file.
        units : dict of str, optional
            Units by channel, such as ``{"T1": "°C"}``. They replace those in the headings.
        start : datetime, optional
            The clock time at ``time_s`` = 0.
        day_first : bool, optional
            Whether 03/04/2024 is in April. Only needed where the dates do not show it.

        Returns
        -------
        Log
            ``time_s``, in seconds, and the columns that hold numbers.

        Raises
        ------
        BubblevisError
            If it is empty, or no column holds numbers.

        Examples
        --------
        >>> log = Log.from_frame(pd.DataFrame({"time (ms)": [0, 500], "T1 (°C)": [101.2, 101.4]}))
        >>> log["time_s"].tolist(), log.channel("t1")
        ([0.0, 0.5], 'T1 (°C)')
        """
        path = Path("DataFrame")
        with reading(path):
            log = make_log(read_dataframe(frame, day_first), path)
        log.units.update({log.channel(name): unit for name, unit in (units or {}).items()})
        if start is not None:
            log.start, log.start_ambiguous = start, False
        return log

    @property
    def data(self) -> pd.DataFrame:
        """The samples as a plain DataFrame."""
        return pd.DataFrame(self)

    @property
    def channels(self) -> list[str]:
        """The columns other than ``time_s``."""
        return [name for name in self.columns if name != TIME]

    def channel(self, name: str) -> str:
        """Find the column that a name means.

        Parameters
        ----------
        name : str
            A channel's name. Its case, spaces and unit need not match the heading.

        Returns
        -------
        str
            The column's full heading.

        Raises
        ------
        BubblevisError
            If no channel has this name, or several do.
        """
        found = names.matches(name, self.channels, self.units)
        if len(found) > 1:
            raise BubblevisError(
                f"{self.path}: {name!r} could be any of {names.listed(found)}. Name one in full."
            )
        if not found:
            raise BubblevisError(f"{self.path} {names.not_found(name, self.channels)}")
        return found[0]

    def info(self) -> dict[str, Any]:  # type: ignore[override]
        """Describe the log, as ``bubblevis info --json`` does.

        Returns
        -------
        dict
            JSON values: the attributes, ``rows``, ``duration_s``, ``first_time_s`` and the median
            ``interval_s``. Its ``start`` is the clock time of the first sample, or None if day and
            month could be swapped.
        """
        time = self[TIME]
        timed = self.has_time and len(time) > 0
        start = None if self.start_ambiguous else self.start
        first = start + timedelta(seconds=float(time.iloc[0])) if start and timed else start
        return {
            "path": str(self.path),
            "format": self.format,
            "rows": len(self),
            "channels": self.channels,
            "units": dict(self.units),
            "duration_s": float(time.iloc[-1] - time.iloc[0]) if timed else None,
            "first_time_s": float(time.iloc[0]) if timed else None,
            "interval_s": float(time.diff().median()) if timed and len(time) > 1 else None,
            "start": first.isoformat() if first else None,
            "start_ambiguous": self.start_ambiguous,
            "warnings": list(self.warnings),
        }

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self.columns:
            found = names.matches(key, self.channels, self.units)
            if len(found) != 1:
                raise KeyError(names.not_found(key, self.channels).replace("has", "The log has", 1))
            key = found[0]
        return super().__getitem__(key)


def make_log(samples: Samples, path: Path) -> Log:
    """Return what a reader found as a log: with distinct names, in order, and faults masked."""
    channels, warnings = samples.channels, samples.warnings
    if not channels or not len(channels[0].numbers):
        raise Unreadable(
            "it has no channel of numbers. Name a log with a time and a reading in each row."
        )
    repeated = []
    for channel, label in zip(channels, column_labels(channels, TIME), strict=True):
        if channel.name not in ("", label):
            repeated.append(label)
        channel.name, channel.text = label, None
    if repeated:
        warnings.append(f"Headings repeat, so some are numbered: {names.listed(repeated, 8)}.")
    if samples.time is None:
        warnings.append(NO_TIME)
        time = np.arange(len(channels[0].numbers), dtype=float)
    else:
        time = put_in_order(samples.time, samples)
    mask_faults(channels, warnings)
    data = {TIME: time} | {one.name: one.values for one in channels}
    return Log(
        pd.DataFrame({k: np.require(v, requirements="W") for k, v in data.items()}, copy=False),
        path=path,
        format=samples.format,
        units={one.name: one.unit for one in channels},
        start=samples.start,
        start_ambiguous=samples.start_ambiguous,
        has_time=samples.time is not None,
        warnings=dict.fromkeys(warnings),
        parts=[(float(first), path.name) for first in (time[0], *samples.restarts)],
    )
