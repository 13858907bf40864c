"""From a file to a log or a table."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import BubblevisError
from . import names, sniffing
from .decimals import parse_numbers
from .delimited import as_utf8, read_delimited
from .labview import is_labview, read_labview
from .limits import MAX_BYTES, Unreadable, reading
from .log import Log, make_log
from .loggers import recognise
from .table import Column, Table, column_labels
from .tdms import read_tdms
from .timing import find_time
from .workbook import sheet_text


def read_log(
    path: str | os.PathLike[str],
    *,
    day_first: bool | None = None,
    sheet: str | None = None,
    time: str | None = None,
) -> Log:
    """Read a logger's file, whose kind is told by its content.

    Parameters
    ----------
    path : str or Path
        CSV or other text, xlsx, LabVIEW .lvm or TDMS.
    day_first : bool, optional
        Whether 03/04/2024 is in April. Only needed where the dates do not show it.
    sheet : str, optional
        A workbook's sheet, or a TDMS file's group.
    time : str, optional
        The column of times, where it is not found or the wrong one is.

    Returns
    -------
    Log
        ``time_s``, in seconds, and the channels in the file's own units.

    Raises
    ------
    BubblevisError
        If it is missing, damaged or not a log. Smaller problems go into ``Log.warnings``.
    """
    path = Path(path)
    with reading(path):
        kind = _kind(path)
        if kind == sniffing.TDMS:
            return make_log(read_tdms(path, sheet, day_first, time), path)
        data, warnings = _text(path, kind, sheet, records=False)
        if is_labview(data):
            samples = read_labview(data, day_first, time)
        else:
            table = read_delimited(data)
            del data
            table.format = kind
            recognise(table)
            parse_numbers(table)
            samples = find_time(table, day_first, time)
            if samples.time is None and not table.headed and _is_prose(table):
                raise Unreadable(
                    "it has no table of numbers. Name a log, with a row for each sample."
                )
            del table
        samples.warnings[:0] = warnings
        log = make_log(samples, path)
    pa.default_memory_pool().release_unused()  # the cells' text took several times their numbers
    return log


def read_table(path: str | os.PathLike[str], *, sheet: str | None = None) -> pd.DataFrame:
    """Read a plain table of text and numbers, such as a run sheet.

    Encodings, separators and decimal commas are recognised as in a log.

    Parameters
    ----------
    path : str or Path
        CSV or other text, or xlsx.
    sheet : str, optional
        A workbook's sheet.

    Returns
    -------
    pandas.DataFrame
        A column holds numbers only if all its cells do. Dates stay text, and empty cells are NaN.
        ``attrs["units"]`` has each column's unit, and ``attrs["warnings"]`` what to check.

    Raises
    ------
    BubblevisError
        If the file is missing, damaged or not a table.
    """
    path = Path(path)
    with reading(path):
        kind = _kind(path)
        data, warnings = _text(path, kind, sheet, records=True)
        table = read_delimited(data, records=True)
        parse_numbers(table, strict=True)
    labels = column_labels(table.columns)
    frame = pd.DataFrame(dict(zip(labels, map(_series, table.columns), strict=True)))
    frame = frame.dropna(how="all").reset_index(drop=True)
    frame.attrs["units"] = {k: one.unit for k, one in zip(labels, table.columns, strict=True)}
    frame.attrs["warnings"] = warnings + table.warnings
    return frame


def _kind(path: Path) -> str:
    if path.is_dir():
        raise BubblevisError(f"{path} is a folder. Name the file in it.")
    if not path.exists():
        raise BubblevisError(f"{path} does not exist. Check the path.")
    if path.name.startswith(("._", "~$")):
        raise Unreadable(f"it is a hidden file made by a program. Name {path.name[2:]} instead.")
    if not path.is_file():
        raise Unreadable("it is not a plain file. Save the log as one.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise Unreadable(f"its {size} bytes are past the limit of {MAX_BYTES}. Save it in parts.")
    with path.open("rb") as file:
        head = file.read(4096)
    kind = sniffing.kind_of(head)
    if kind == sniffing.OLD_WORKBOOK:
        raise Unreadable("it is an old or password-protected workbook. Save it as xlsx or CSV.")
    if kind == sniffing.OTHER:
        raise Unreadable("it is a header or an index, with no samples. Name the log itself.")
    if kind == sniffing.TEXT:
        as_utf8(head, [])  # refuses a large binary file before it is read
    return kind


def _text(path: Path, kind: str, sheet: str | None, *, records: bool) -> tuple[bytes, list[str]]:
    if kind == sniffing.WORKBOOK:
        return sheet_text(path, sheet, records=records)
    warnings: list[str] = []
    return as_utf8(path.read_bytes(), warnings), warnings


def _is_prose(table: Table) -> bool:
    """Lines such as ``level_mm = 28.7`` split at their spaces into words and a number."""
    return 2 * sum(column.values is None for column in table.columns) > len(table.columns)


def _series(column: Column) -> pd.Series:
    text = pc.utf8_trim_whitespace(column.text)
    values = None if names.is_file(column.name) else column.values  # 1.10 is not 1.1
    if values is None or (column.unit and column.unit not in column.name and _has_letters(text)):
        return pd.Series([cell or np.nan for cell in text.to_pylist()])
    whole = (np.abs(values) < 2**53).all() and (values == values.round()).all()
    pointed = pc.any(pc.match_substring_regex(text, "[.,eE]")).as_py()
    return pd.Series(values.astype(np.int64) if whole and not pointed else values)


def _has_letters(text: pa.Array) -> bool:
    """A run may be named 2kPa or 10W; without its ending, the name would be lost."""
    return any(re.search(r"\d\s?[^\d\s.,eE+-]+$", cell or "") for cell in text[:100].to_pylist())
