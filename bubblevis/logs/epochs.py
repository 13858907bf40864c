"""Clock times written as plain numbers."""

from __future__ import annotations

import re
from datetime import UTC

import numpy as np

from . import names
from .clocks import DAY, Clock, read_clock
from .table import Column

#: Days from the zero of spreadsheets and of MATLAB to 1970, and the decimals of a second they keep.
_DAY_COUNTS = {25569: 5, 719529: 3}
#: Days from LabVIEW's zero, the start of 1904, to 1970.
LABVIEW_ZERO = 24107
#: A count of seconds is a clock from the year 1989 on, whether it starts in 1970 or in 1904.
#: The last is the year 2046 by LabVIEW's count.
_FIRST_UNIX_S, FIRST_LABVIEW_S, LAST_CLOCK_S = 6e8, 2.7e9, 4.5e9
#: Boiling is not logged this slowly, but microseconds that are taken for seconds look so.
_SLOWEST_STEP_S = 600
#: In days from 1970.
_1990, _2100 = 7305, 47482
#: Spreadsheet days are recognised in steps of up to this, a little over an hour.
_LONGEST_STEP_DAYS = 0.05
#: A step is round if it lies within this share of a number with two digits.
_ROUND = 5e-4


def numeric_clock(column: Column, have: Clock | None) -> Clock | None:
    """Know spreadsheet days, and seconds since 1970 or 1904, by their size."""
    values = column.numbers
    known = values[np.isfinite(values)]
    unit = time_unit(column)
    if not len(known) or (column.name and not names.is_time(column.name)):
        return None
    low, high = np.percentile(known, [5, 95])
    step = (known[-1] - known[0]) / max(len(known) - 1, 1)
    # Ten minutes in microseconds are as large as a clock in seconds, so a stated unit decides.
    for scale in (round(1 / unit),) if unit and unit < 1 else (1, 1e3, 1e6, 1e9):
        if low / scale > _FIRST_UNIX_S and high / scale < LAST_CLOCK_S:
            first = known[0] // (DAY * scale)
            zero = LABVIEW_ZERO if low / scale > FIRST_LABVIEW_S else 0
            days = np.where(np.isnan(values), np.nan, first - zero)
            clock = Clock(days, (values - first * DAY * scale) / scale, UTC)
            if unit is None and step / scale > _SLOWEST_STEP_S:
                clock.warnings.append(
                    f"The times are read as dates, with {step / scale:.3g} s between samples. If "
                    "they count microseconds, give their column the heading 'time (us)'."
                )
            return clock
    dated = bool(re.search(r"(?i)dat[eau]|serial|excel|日", column.name))
    if dated and low > 1990_00_00 and high < 2100_00_00 and column.text is not None:
        return read_clock(column.text)
    if unit not in (None, DAY):
        return None
    # Steps of a round number are seconds; a day's fraction is round only when times 86400.
    daylike = 0 < step < _LONGEST_STEP_DAYS and not _is_round(step)
    for zero, decimals in _DAY_COUNTS.items():
        if low - zero > _1990 and high - zero < _2100 and (dated or unit == DAY or daylike):
            days = np.floor(values)
            seconds = np.round((values - days) * DAY, decimals)
            return Clock(days - zero, seconds if np.nanmax(seconds) else None)
    after_date = have is not None and have.seconds is None
    alone = have is None and unit is None and daylike and step < 1e-3 and _is_round(step * DAY)
    if low >= 0 and high < 1 and (after_date or (alone and low > 1 / 24)) and daylike:
        return Clock(None, np.round(values * DAY, 5))
    return None


def _is_round(step: float) -> bool:
    return bool(abs(float(f"{step:.2g}") / step - 1) < _ROUND)


def time_unit(column: Column) -> float | None:
    """Return the seconds in a column's unit, which may be the last word of its name."""
    name = column.name
    if name.casefold().startswith("scan sweep"):
        return None
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return names.seconds_in(column.unit) or (names.seconds_in(words[-1]) if words else None)
