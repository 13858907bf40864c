"""The rows of a table as columns of cells, however ragged or cut short they are."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from . import spellings
from .layout import SPACES, Row, split
from .limits import HEAD_BYTES, MAX_LINE, Unreadable, check_shape
from .table import Text, count


def without_cut_end(body: bytes, separator: str, warnings: list[str]) -> bytes:
    """Leave out a last line that was not written to its end: 10 may be all there is of 104.5."""
    if body.endswith(b"\n"):
        return body
    *before, last = body[-MAX_LINE:].decode(errors="replace").split("\n")[-12:]
    rows = [split(line, separator) for line in before if line.strip()]
    cells = split(last, separator)
    if not rows or not any(cells) or spellings.kind(cells[0]) == spellings.WORDS:
        return body
    cut = len(cells) < min(map(len, rows)) or last.count('"') % 2 == 1
    if not cut and len(rows) > 2 and all(len(row) == len(cells) for row in rows):
        cut = _is_cut_number(cells[-1], [row[-1] for row in rows])
    if not cut:
        return body
    warnings.append(f"The last line is cut short ({last[-40:]!r}), and is left out.")
    return body[: body.rfind(b"\n") + 1]


def _is_cut_number(cell: str, above: list[str]) -> bool:
    """Tell whether a number lacks digits that all those above it have."""
    if any(spellings.kind(one) != spellings.NUMBER for one in above):
        return False
    *places, own = (len(re.sub(r"^[-+]?\d*", "", one)) for one in (*above, cell))
    padded = len(set(places)) == 1 and (len(above) > 8 or any(one[-1] == "0" for one in above))
    wholes = min(len(one) - tail for one, tail in zip(above, places, strict=True))
    return own < min(places) and (padded or 0 < len(cell) < wholes)


def read_cells(
    body: bytes, separator: str, usual: int, width: int, above: int | None, warnings: list[str]
) -> list[Text]:
    """Return ``width`` columns of rows that mostly have ``usual`` cells, less the empty rows."""
    lines = body.count(b"\n") + (not body.endswith(b"\n"))
    check_shape(lines, width)
    if not body or body.isspace():
        return [pa.array([], pa.string())] * width
    if separator == SPACES:
        body, separator = _tabbed(body), "\t"
    elif b'"' in body and separator.encode() + b' "' in body:
        body = body.replace(separator.encode() + b' "', separator.encode() + b'"')
    columns, odd = _parse(body, separator, usual)
    rows = len(columns[0]) + len(odd)
    if rows < lines:
        _check_quotes(columns, odd, separator, usual)
    columns += [pa.nulls(len(columns[0]), pa.string())] * (width - usual)
    if odd:
        columns = _with_odd_rows(columns, odd, separator, above, warnings)
    filled = pc.is_valid(columns[0])
    for column in columns[1:] if columns[0].null_count else ():
        filled = pc.or_(filled, pc.is_valid(column))
    return [column.filter(filled) for column in columns] if filled.false_count else columns


def _tabbed(body: bytes) -> bytes:
    if re.search(rb'"|\d [AP]M', body[:HEAD_BYTES]):
        lines = body.decode().split("\n")
        return "\n".join("\t".join(split(line, SPACES)) for line in lines).encode()
    return b"\n".join(b"\t".join(line.split()) for line in body.split(b"\n"))


def _parse(body: bytes, separator: str, width: int) -> tuple[list[Text], dict[int, str]]:
    """Return the rows of this width as columns, and the others by their number."""
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip"

    keys = [str(k) for k in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body if body.endswith(b"\n") else body + b"\n"),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=2**24),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                ignore_empty_lines=False,
                newlines_in_values=b'"' in body,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(keys, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        raise Unreadable(
            "a quotation mark is never closed, or a line never ends. "
            "Correct the file, or export it again."
        ) from None
    return [column.combine_chunks() for column in table.columns], odd


def _check_quotes(columns: Sequence[Text], odd: dict[int, str], separator: str, width: int) -> None:
    """Refuse a stray quotation mark, which makes one cell of all the rows after it."""
    spanning = [text for text in odd.values() if "\n" in text]
    for column in columns:
        spanning += column.filter(pc.match_substring(column, "\n")).to_pylist()
    for text in spanning:
        first, *rest = text.split("\n")
        if any(line.count(separator) >= max(width - 1, 1) for line in rest):
            raise Unreadable(
                f"a quotation mark near {first[-40:]!r} is not closed on its line. Remove it."
            )


def _with_odd_rows(
    columns: list[Text], odd: dict[int, str], separator: str, above: int | None, warnings: list[str]
) -> list[Text]:
    width = len(columns)
    rows: list[Row] = []
    long = []
    for number, line in odd.items():
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader(io.StringIO(line), delimiter=separator))
        else:
            cells = line.split(separator)
        # A remark may follow a row, but more numbers mean that its cells are out of place.
        overflows = any(cell.strip() for cell in cells[width:])
        if overflows and spellings.WORDS not in map(spellings.kind, cells[width - 1 :]):
            long.append(number)
            cells = []
        rows.append(cells)
    if long:
        where = repr(odd[long[0]][:40]) if above is None else f"on line {above + long[0] + 1}"
        warnings.append(
            f"Left out: {count(len(long), 'row')} with more values than there are columns, "
            f"the first {where}."
        )
    regular = np.delete(np.arange(len(columns[0]) + len(odd)), list(odd))
    order = np.argsort(np.append(regular, list(odd)), kind="stable")
    return [
        pa.concat_arrays(
            [column, pa.array([row[k] or None if k < len(row) else None for row in rows], "string")]
        ).take(order)
        for k, column in enumerate(columns)
    ]
