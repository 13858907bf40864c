"""Text with separators, as columns of cells."""

from __future__ import annotations

import codecs
import re
from itertools import takewhile

import pyarrow.compute as pc

from .._utils.text import decode
from . import names, serial, spellings
from .layout import Layout, find_records, find_samples, split
from .limits import HEAD_BYTES, HEAD_LINES, MAX_LINE, Unreadable
from .rows import read_cells, without_cut_end
from .table import Column, Table, Text, count

_SUMMARY = re.compile(
    r"(?i)(?:totals?|sum|average|avg|mean|median|min|max|std ?dev|st\.? ?dev)\.?:?"
)
_SUMMARY_ROWS = 8
#: It keeps a spreadsheet from rounding a date or a time.
_APOSTROPHE = rb"""((?:^|[\n,;\t])"?)'(?=\d+[-/.:]\d+[-/.:]\d)"""
_NOT_TEXT = "it is not text, an xlsx workbook or a TDMS file. Export it as CSV."


def as_utf8(data: bytes, warnings: list[str]) -> bytes:
    """Return text of any usual encoding as UTF-8 with plain line ends."""
    if data.endswith(b"\0" * 4):  # what a power cut leaves of space that was set aside
        kept = len(data.rstrip(b"\0"))
        data = data[: kept + (kept % 2 if b"\0" in data[: min(kept, 64)] else 0)]
        warnings.append("The file ends in zero bytes, as after a power cut; they are left out.")
    if b"\0" in data and b"\0" not in data[:16] and not re.search(rb"[\x01-\x08]", data[:4096]):
        data = _without_zeros(data, warnings)
    if not data.isascii() or b"\0" in data:
        try:
            text, page = decode(data, cut=True)
        except UnicodeError:
            raise Unreadable(_NOT_TEXT) from None
        if page and re.search(r"[^\x00-\x7f°º²³µ±℃]", text[:HEAD_BYTES]):
            warnings.append(
                f"The text is not valid Unicode, and is read as {page}. If names look wrong, "
                "save it as UTF-8."
            )
        data = text.encode().replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")


def _without_zeros(data: bytes, warnings: list[str]) -> bytes:
    """Leave out the lines of 8-bit text that hold zero bytes, where logging went on after a cut."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or (
        b"\n\0" in data[:1024] and b"\0\0" not in data[:1024]
    ):
        return data
    lines = data.split(b"\n")
    whole = [line for line in lines if b"\0" not in line]
    warnings.append(f"Left out: {count(len(lines) - len(whole), 'line')} damaged by zero bytes.")
    return b"\n".join(whole)


def head_lines(data: bytes) -> list[str]:
    lines = data[:HEAD_BYTES].decode(errors="replace").split("\n", HEAD_LINES)
    if max(map(len, lines[:HEAD_LINES])) > MAX_LINE:
        raise Unreadable(f"a line is past the limit of {MAX_LINE} characters. Export it as CSV.")
    return lines[:-1] if len(lines) > HEAD_LINES or len(data) > HEAD_BYTES else lines


def read_delimited(data: bytes, *, records: bool = False) -> Table:
    """Read UTF-8 text as a table of samples, or of ``records`` that may be all text."""
    if not data or data.isspace():
        raise Unreadable("it is empty. Copy or export it again.")
    data = _mended(data)
    if not records:
        data = serial.as_table(data, [line for line in head_lines(data)[-50:] if line.strip()])
    lines = head_lines(data)
    layout = (find_records if records else find_samples)(lines)
    warnings: list[str] = []
    if not records and not layout.first and _is_cut(lines, layout):
        warnings.append(f"The first line is incomplete ({lines[0][:40]!r}), and is left out.")
        layout.first = 1
    body = b"".join(data.split(b"\n", layout.first)[layout.first :])
    if not records:
        body = without_cut_end(body, layout.separator, warnings)
    headings = layout.headings
    while headings and not headings[-1]:
        headings.pop()
    width = max(layout.width, len(headings))
    cells = read_cells(body, layout.separator, layout.width, width, layout.first, warnings)
    if not records:
        cells = _without_repeated_headings(cells, layout)
    cells = _without_summary(cells, warnings)
    columns = []
    for k, text in enumerate(cells):
        name = names.tidy(headings[k]) if k < len(headings) else ""
        unit = names.bare_unit(layout.units[k]) if k < len(layout.units) else ""
        if name or text.null_count < len(text):
            columns.append(Column(name, unit or names.unit_of(name), text))
    _check_width(layout, cells, warnings)
    return Table(columns, len(cells[0]), "text", layout.preamble, bool(headings), warnings)


def _is_cut(lines: list[str], layout: Layout) -> bool:
    """A port that is opened while a board is sending begins in the middle of a line."""
    first, *others = (len(split(line, layout.separator)) for line in lines[:4])
    return first < min(others, default=0)


def _mended(data: bytes) -> bytes:
    """Undo what spreadsheets need or do: apostrophes, broken headings, rows saved as one cell."""
    if b"'" in data[:HEAD_BYTES] and re.search(_APOSTROPHE, data[:HEAD_BYTES]):
        data = re.sub(_APOSTROPHE, rb"\1", data)
    lines = [line for line in head_lines(data)[-50:] if line]
    if lines and all(re.fullmatch(r'"(?:[^"]|"")*[,;\t](?:[^"]|"")*"', line) for line in lines):
        return b"\n".join(
            line[1:-1].replace(b'""', b'"') if line.startswith(b'"') else line
            for line in data.split(b"\n")
        )
    head = data[: 2**14]
    joined = re.sub(
        rb'(?:^|(?<=[\n,;\t]))"[^"]{0,200}"(?=[\n,;\t])',
        lambda cell: cell[0].replace(b"\n", b" ") if cell[0].count(b"\n") < 3 else cell[0],
        head,
    )
    return data if joined == head else joined + data[len(head) :]


def _without_repeated_headings(cells: list[Text], layout: Layout) -> list[Text]:
    for row in (layout.headings, layout.units):
        named = [
            k for k, cell in enumerate(row[: len(cells)]) if spellings.kind(cell) == spellings.WORDS
        ]
        if not named:
            continue
        again = pc.fill_null(pc.equal(cells[named[0]], row[named[0]]), False)
        if not again.true_count:
            continue
        for k, heading in enumerate(row[: len(cells)]):
            others = {cell.strip() for cell in cells[k].filter(again).drop_null().to_pylist()}
            if others - {heading} and row is layout.headings:
                raise Unreadable(
                    f"its headings come again further down, with {min(others - {heading})!r} in "
                    f"place of {heading!r}. Save each table as a file of its own."
                )
        cells = [column.filter(pc.invert(again)) for column in cells]
    return cells


def _without_summary(cells: list[Text], warnings: list[str]) -> list[Text]:
    """Leave out the totals and means that people add under a table."""
    labels = [(cell or "").strip() for cell in cells[0][-_SUMMARY_ROWS:].to_pylist()]
    found = list(takewhile(_SUMMARY.fullmatch, reversed(labels)))
    if not found or len(found) == len(cells[0]):
        return cells
    warnings.append(f"Left out, as a summary of the rows above: {names.listed(found[::-1])}.")
    return [column[: -len(found)] for column in cells]


def _check_width(layout: Layout, cells: list[Text], warnings: list[str]) -> None:
    """Rows of more numbers than headings may have had their decimal commas split."""
    extra = [text for text in cells[len(layout.headings) :] if 2 * text.null_count < len(text)]
    firsts = [text.drop_null()[0].as_py().strip() for text in cells if text.null_count < len(text)]
    if not layout.headings or not extra or spellings.kind(firsts[-1]) != spellings.NUMBER:
        return
    cause = f"{len(layout.headings) + len(extra)} cells under {len(layout.headings)} headings"
    if layout.separator == "," and not any(re.fullmatch(r"[-+]?\d*\.\d+", c) for c in firsts):
        raise Unreadable(
            f"its rows have {cause}, as when commas mark both columns and decimals. "
            "Export it with semicolons or with decimal points."
        )
    warnings.append(f"The rows have {cause}. Check that each channel has its own name.")
