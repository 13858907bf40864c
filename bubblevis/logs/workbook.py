"""xlsx workbooks. A sheet is written out as text, and then read like any other table."""

from __future__ import annotations

import warnings
import zipfile
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from . import names
from .delimited import head_lines
from .layout import Layout, find_records, find_samples, split
from .limits import MAX_COLUMNS, MAX_WORKBOOK_BYTES, Unreadable, check_shape, decoding
from .spellings import NUMBER, kind

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_SHEET_ROWS = 2**20
#: Sheets are compared by their first rows.
_GLANCE = 1000


def sheet_text(
    path: Path, sheet: str | None, *, records: bool, most: int = _SHEET_ROWS
) -> tuple[bytes, list[str]]:
    """Return the named sheet, or the likeliest, with tabs between its cells; and any warnings."""
    import openpyxl

    damage = decoding(path, "workbook", "Save it again, as xlsx or CSV.")
    # openpyxl goes by a name's suffix, but takes any open file.
    with path.open("rb") as stream, warnings.catch_warnings(), damage:
        warnings.simplefilter("ignore")  # of styles and extensions, which are not read
        _check_archive(stream)
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {one.title: one for one in book.worksheets}
        if not sheets:
            raise Unreadable(
                "it has no sheet that can be read, as with a Strict Open XML workbook. Save it "
                "as an ordinary Excel workbook, or as CSV."
            )
        if sheet is not None:
            return _text(sheets[names.choose(sheet, [*sheets], "sheet")], most), []
        sheet, others = _likeliest(sheets, records)
        note = (
            f"The sheet {sheet!r} is read, and not {names.listed(others, 8)}. "
            "To read another, give its name as the sheet option."
        )
        return _text(sheets[sheet], most), [note] if others else []


def _check_archive(stream: BinaryIO) -> None:
    with zipfile.ZipFile(stream) as archive:
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise Unreadable("it is an archive, but not an xlsx workbook. Save it as xlsx or CSV.")
        size = sum(member.file_size for member in archive.infolist())
    if size > MAX_WORKBOOK_BYTES:
        raise Unreadable(
            f"it unpacks to {size} bytes, past the limit of {MAX_WORKBOOK_BYTES}. Save it as CSV."
        )


def _likeliest(sheets: dict[str, ReadOnlyWorksheet], records: bool) -> tuple[str, list[str]]:
    """Prefer a visible sheet: the likeliest table of records, or the longest table with times."""
    if len(sheets) == 1:
        return next(iter(sheets)), []
    ranks = {}
    for name, sheet in sheets.items():
        text = _text(sheet, _GLANCE)
        try:
            lines = head_lines(text)
            layout = (find_records if records else find_samples)(lines)
        except Unreadable:
            continue
        first_row = "".join(lines[layout.first :][:1])
        timed = any(map(names.is_time, layout.headings)) or ":" in first_row
        merit = _merit_of_records(layout, lines) if records else (timed, layout.values)
        ranks[name] = (sheet.sheet_state == "visible", *merit)
    if not ranks:
        raise Unreadable(f"none of its sheets ({names.listed([*sheets], 8)}) holds a table.")
    best = max(ranks, key=lambda name: ranks[name])
    return best, [name for name in ranks if name != best]


def _merit_of_records(layout: Layout, lines: list[str]) -> tuple[bool, int]:
    """A sheet of notes has neither a column of paths nor numbers under headings."""
    rows = (split(line, layout.separator) for line in lines[layout.first :])
    numbered = bool(layout.headings) and any(NUMBER in map(kind, row) for row in rows)
    return any(map(names.is_file, layout.headings)), (layout.width > 1) * (1 + numbered)


def _text(sheet: ReadOnlyWorksheet, most: int) -> bytes:
    sheet.reset_dimensions()  # some writers state them wrongly
    lines: list[list[str]] = []
    widest = 0
    for row in islice(sheet.iter_rows(values_only=True), most):
        if len(row) > widest:
            row = row[: max((k + 1 for k, v in enumerate(row) if v is not None), default=0)]
            widest = max(widest, min(len(row), MAX_COLUMNS + 1))
        check_shape(len(lines), widest)
        lines.append([_number(cell) if type(cell) is float else _cell(cell) for cell in row])
    if widest == 1:  # a CSV file that was opened with the wrong separator
        return "\n".join(_unquoted("".join(line)) for line in lines).encode() + b"\n"
    rows = ("\t".join(line) + "\t" * (widest - len(line)) for line in lines)
    return "\n".join(rows).encode(errors="replace") + b"\n"


def _number(value: float) -> str:
    """A further zero shows that the point of 1.234 is not of thousands, as a text's may be."""
    text = repr(value)
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if cell.startswith('"') else cell


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        if value.year <= 1900:  # a duration of a day or more, formatted as a time
            return _cell(value - datetime(1899, 12, 31))
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    if isinstance(value, timedelta):
        return f"{value.days} d {(datetime.min + value % timedelta(days=1)).time()}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
