"""Tables as CSV for people, and as Parquet for reading back exactly."""

from __future__ import annotations

import io
import re
import zipfile
from codecs import BOM_UTF8
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

#: Where a spreadsheet would begin a formula. With decimal commas it splits cells at semicolons.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
#: A table of numbers with more rows than this is written in a way that is ten times as fast.
_MANY_ROWS = 2000
#: The significant digits of a number, and the rows that are held as text at one time.
_DIGITS, _AT_ONCE = 12, 10_000


def as_text(text: str) -> str:
    """Return text with an apostrophe wherever a spreadsheet would take it for a formula."""
    return _FORMULA.sub(r"\1'", text)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return a table as CSV that Excel and pandas both read, the same on every system."""
    if len(table) > _MANY_ROWS and _is_numeric(table):
        return csv_bytes(table[:0]) + _numbers(table)
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    header = [as_text(str(name)) for name in table]
    text = safe.to_csv(
        index=False, header=header, lineterminator="\r\n", float_format=f"%.{_DIGITS}g"
    )
    # Excel needs the byte-order mark to see UTF-8; other readers are spared it where they can be.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_csv(path: Path, table: pd.DataFrame, decimals: Mapping[str, int]) -> None:
    """Write what `csv_bytes` gives, with some columns rounded, without holding it all."""
    words = table.select_dtypes(exclude=["number", "bool"])
    texts = [*table.columns, *(cell for name in words for cell in words[name].unique())]
    heading = csv_bytes(table[:0]).removeprefix(BOM_UTF8)

    def piece(start: int) -> bytes:
        part = table[start : start + _AT_ONCE].round(dict(decimals))
        if start and _is_numeric(table):
            return _numbers(part)
        return csv_bytes(part).removeprefix(BOM_UTF8).removeprefix(heading)

    with path.open("wb") as file, ThreadPoolExecutor(2) as pool:
        file.write(heading if all(str(text).isascii() for text in texts) else BOM_UTF8 + heading)
        file.writelines(pool.map(piece, range(0, len(table), _AT_ONCE)))
    pa.default_memory_pool().release_unused()


def _is_numeric(table: pd.DataFrame) -> bool:
    return all(kind.kind in "if" for kind in table.dtypes)


def _numbers(table: pd.DataFrame) -> bytes:
    from pyarrow import csv

    columns = [
        pa.array(
            _rounded(column.to_numpy()) if column.dtype.kind == "f" else column, from_pandas=True
        )
        for _, column in table.items()
    ]
    stream = io.BytesIO()
    rows = pa.table(columns, names=[str(place) for place in range(len(columns))])
    csv.write_csv(rows, stream, csv.WriteOptions(include_header=False))
    return stream.getvalue().replace(b"\n", b"\r\n")


def _rounded(values: NDArray[np.floating]) -> NDArray[np.float64]:
    """To ``_DIGITS`` significant digits. Powers of ten are exact up to the 22nd."""
    with np.errstate(all="ignore"):
        decimals = _DIGITS - 1 - np.floor(np.log10(np.abs(values.astype(np.float64))))
        factor = 10.0 ** np.nan_to_num(decimals).clip(0, 22)
        return np.where(decimals > 22, values, np.round(values * factor) / factor)


def write_exact(path: Path | IO[bytes], tables: Mapping[str, pd.DataFrame]) -> None:
    """Write tables with their types and every digit, as a zip of Parquet files."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in tables.items():
            member = zipfile.ZipInfo(f"{name}.parquet")  # its date is fixed
            # A small table is mostly its schema, which Parquet does not compress.
            archive.writestr(
                member, table.to_parquet(index=False, compression="zstd"), zipfile.ZIP_DEFLATED, 1
            )


def read_exact(
    path: Path | IO[bytes], names: Iterable[str] | None = None
) -> dict[str, pd.DataFrame]:
    """Read the named tables, or all, of a file made by ``write_exact``."""
    with zipfile.ZipFile(path) as archive:
        if names is None:
            names = [name.removesuffix(".parquet") for name in archive.namelist()]
        return {
            name: pd.read_parquet(io.BytesIO(archive.read(f"{name}.parquet"))) for name in names
        }
