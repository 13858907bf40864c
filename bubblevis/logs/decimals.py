"""Columns of text as numbers, whichever mark their decimals and thousands have."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import spellings
from .limits import Unreadable
from .names import listed
from .stated_units import convert_cells, take_listed_units, take_unit_columns
from .table import Column, Floats, Table, Text, count

_PLAIN = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SWITCH = r"(?i)true|false|on|off|high|low|wahr|falsch|prawda|fałsz"
_ON = r"(?i)true|on|high|wahr|prawda"
_UNIT = spellings.UNIT_AFTER
#: A column is judged by so many of its cells, evenly spaced.
_SAMPLE = 2000
_OTHER = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}


def parse_numbers(table: Table, *, strict: bool = False, mark: str = "") -> None:
    """Give values to the columns of numbers.

    A column is one if most of its cells are, or all with ``strict``. ``mark`` holds the decimal
    marks that the file is known to use.
    """
    take_listed_units(table)
    written = [column for column in table.columns if column.text is not None]
    samples = [_sample(column.text) for column in written]
    numbers = [[c for c in cells if spellings.kind(c) == spellings.NUMBER] for cells in samples]
    proven = [_proven_mark(cells) for cells in numbers]
    used = Counter(m for cells in numbers for m in ".," if any(m in cell for cell in cells))
    for column, cells, some, own in zip(written, samples, numbers, proven, strict=True):
        kinds = Counter(map(spellings.kind, cells))
        if kinds[spellings.WORDS] + kinds[spellings.STAMP] > len(some):
            if not strict and all(re.fullmatch(_SWITCH, cell) for cell in cells):
                column.values = _switches(column.text)
            continue
        if strict and any(re.match(r"0\d+$", cell) for cell in some):
            continue  # 007 is a name
        doubted = next((m for m in ".," if any(m in cell for cell in some)), None)
        if own is None and doubted and doubted not in mark:
            own = _settle(column, some, doubted, {*proven, *mark}, used, table.warnings)
        _convert(column, own or doubted, strict, table.warnings)
    take_unit_columns(table, headed=strict)


def _sample(text: Text) -> list[str]:
    filled = text.drop_null()
    if len(filled) > _SAMPLE:
        filled = filled.take(np.linspace(0, len(filled) - 1, _SAMPLE).astype(np.int64))
    return [cell for cell in map(str.strip, filled.to_pylist()) if cell]


def _proven_mark(cells: list[str]) -> str | None:
    """Return the decimal mark, if some cell can be read in one way only."""
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if not marks:
            continue
        if len(set(marks)) == 2:
            return str(marks[-1])
        if len(marks) > 1:
            return _OTHER[marks[0]]
        if not re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}(?:\s?[^\deE].*)?", cell):
            return str(marks[0])
    return None


def _settle(
    column: Column,
    cells: list[str],
    mark: str,
    proven: set[str | None],
    used: Counter[str],
    warnings: list[str],
) -> str:
    """Return the decimal mark of a column whose every cell is like 1,234."""
    other = _OTHER[mark]
    if mark in proven and other not in proven:
        return mark
    hundreds = any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells)
    if other not in proven and not (hundreds and mark == ","):
        return mark
    thousands = mark not in proven and (hundreds or used[other] >= used[mark])
    example = next(cell for cell in cells if mark in cell)
    warnings.append(
        f"In {column.name!r}, the {_WORD[mark]} of {example!r} could mark decimals or thousands, "
        f"and is read as {'thousands' if thousands else 'decimals'}. If that is wrong, save the "
        "file with one decimal mark and no thousands separators."
    )
    return other if thousands else mark


def _convert(column: Column, mark: str | None, strict: bool, warnings: list[str]) -> None:
    text = column.text
    if mark == ",":
        if pc.any(pc.match_substring(text, ".")).as_py():
            text = _ungrouped(text, ".")
        text = pc.replace_substring(text, ",", ".")
    with suppress(pa.ArrowInvalid):
        column.values = _floats(text)
        return
    text = pc.utf8_trim_whitespace(text)
    with suppress(pa.ArrowInvalid):
        column.values = _floats(text)
        return
    odd = pc.invert(_is(text, _PLAIN))
    rest = text.filter(odd)  # few, as a rule, so the costly patterns see only these
    mended = _mended(rest, mark)
    good = _is(mended, _PLAIN)
    faults = _is(rest, spellings.FAULT)
    known = pc.or_(pc.or_(good, faults), _is(rest, f"{spellings.MISSING}|"))
    unread = column.text.filter(odd).filter(pc.invert(known)).drop_null()
    if strict and (len(unread) or pc.any(faults).as_py()):
        return
    cleaned = pc.replace_with_mask(text, odd, pc.if_else(good, mended, None))
    column.values = _floats(cleaned)
    column.faults = pc.sum(faults).as_py() or 0
    endings = pc.struct_field(pc.extract_regex(rest, rf"\d[ \xa0]?(?P<unit>{_UNIT})$"), "unit")
    if endings.null_count < len(endings):
        units = pc.replace_with_mask(pa.nulls(len(text), "string"), odd, endings)
        _with_units(column, units, strict)
    if len(unread):
        examples = [cell[:40] for cell in pc.unique(unread)[:3].to_pylist()]
        warnings.append(
            f"{column.name!r} has {count(len(unread), 'cell')} with no number "
            f"({listed(examples)}), read as missing."
        )


def _with_units(column: Column, units: Text, strict: bool) -> None:
    """In a run sheet, cells whose units do not agree are labels, as are 5k and 10k."""
    try:
        convert_cells(column, units)
    except Unreadable:
        if not strict:
            raise
        column.values = None
    if strict and not column.unit:
        column.values = None


def _mended(text: Text, mark: str | None) -> Text:
    text = pc.replace_substring_regex(text, rf"(\d)[ \xa0]?{_UNIT}$", r"\1")
    text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), "[−–]", "-")
    text = pc.replace_substring_regex(text, r"^(?:\+|(-)) *", r"\1")
    for gap in " \xa0\u202f'’" + ("," if mark == "." else ""):
        if pc.any(pc.match_substring(text, gap)).as_py():
            text = _ungrouped(text, gap)
    return text if mark else pc.replace_substring(text, ",", ".")


def _ungrouped(text: Text, gap: str) -> Text:
    grouped = spellings.GROUPED.replace("MARK", f"[{gap}]")
    fits = _is(text, rf" *{grouped}(?:[^\d{gap}eE].*)? *")
    return pc.if_else(fits, pc.replace_substring(text, gap, ""), text)


def _switches(text: Text) -> Floats:
    text = pc.utf8_trim_whitespace(text)
    return _floats(pc.if_else(_is(text, _SWITCH), _is(text, _ON), None))


def _is(text: Text, pattern: str) -> Text:
    return pc.fill_null(pc.match_substring_regex(text, f"^(?:{pattern})$"), False)


def _floats(text: Text) -> Floats:
    return np.asarray(pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False))
