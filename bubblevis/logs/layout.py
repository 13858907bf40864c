"""Where the table lies in the first lines of a file: its separator, headings, units and rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from . import names
from .limits import HEAD_BYTES, HEAD_LINES, Unreadable, check_shape
from .spellings import BLANK, GAP, NUMBER, STAMP, WORDS, kind

SPACES = " "
_SEPARATORS = "\t;|,"
_WORD = re.compile(r'"[^"]*"|\S+(?: [AP]M\b)?')
#: Headings are sought in so many filled rows above the samples, or under so many rows of titles.
_HEADING_ROWS, _TITLE_ROWS = 8, 100
#: A row of headings fills at least this share of the widest row's cells. A title fills fewer.
_HEADING_FILL = 0.75
_FORMAT = re.compile(
    r"(?i)[\[(].*[\])]|[dmyhs]{1,4}(?:[-/:. ][dmyhs0f]{1,4})+|TS|RN|NO\.|A1234\d*|-+|units?:?"
)

Row = list[str]


@dataclass
class Layout:
    separator: str
    #: The line of the first row of data, from 0.
    first: int
    #: How many cells most rows have.
    width: int
    headings: Row = field(default_factory=list)
    units: Row = field(default_factory=list)
    preamble: list[Row] = field(default_factory=list)
    #: The numbers and times among the first lines.
    values: int = 0


def split(line: str, separator: str) -> Row:
    if separator == SPACES:
        return [cell.strip('"') for cell in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_samples(lines: list[str]) -> Layout:
    """Find a table that is mostly numbers, from its rows upwards."""
    separator = _separator(lines)
    rows = [split(line, separator) for line in lines]
    kinds = [_kinds(row) for row in rows]
    # A long list of channel settings may outweigh a short log, but has no heading of time.
    timed = (k for k, row in enumerate(rows) if _heads_times(row, kinds[k : k + 4]))
    top = next(timed, 0)
    usual, _ = _usual(kinds[top:])
    if not usual:
        raise Unreadable(
            f"no rows of numbers are in its first {HEAD_LINES} lines or {HEAD_BYTES >> 20} MiB. "
            "Name a log with a row for each sample, or remove the text above the rows."
        )
    check_shape(1, len(usual))
    first = _first_row(rows, kinds, usual)
    widths = Counter(len(rows[k]) for k in range(first, len(rows)) if _is_sample(kinds[k], usual))
    layout = Layout(separator, first, widths.most_common(1)[0][0])
    layout.values = sum(one.count(NUMBER) for one in kinds[first:])
    above = rows[:first]
    if separator == SPACES:
        above = [_spaced_headings(line, usual) for line in lines[:first]]
    _find_headings(layout, above, usual)
    for k in range(first - 1, len(layout.preamble), -1):  # first rows whose own time is damaged
        if _values(kinds[k]) < _values(usual) - 1 or re.fullmatch(r"\D+", "".join(rows[k][:1])):
            break
        layout.first = k if _values(kinds[k]) else layout.first
    return layout


def find_records(lines: list[str]) -> Layout:
    """Find a table that may be all text, from its headings downwards."""
    if paths := _list_of_paths(lines):
        return paths
    for one in _SEPARATORS:
        rows = [split(line, one) for line in lines]
        filled = [sum(map(bool, row)) for row in rows]
        widest = max(filled, default=0)
        for k, row in enumerate(rows):
            below = [other for other in rows[k + 1 :] if any(other)] if filled[k] > 1 else []
            if (
                filled[k] >= max(2, _HEADING_FILL * widest)
                and 2 * _kinds(row).count(WORDS) > filled[k]
                and not re.match(r"#.|.*[:=]$", row[0])
                and 2 * sum(len(other) > 1 for other in below) >= len(below)
                and (below or k == 0 or not any(filled[:k]))
            ):
                layout = Layout(one, k + 1, len(row), row, preamble=rows[:k], values=sum(filled))
                numbers = [NUMBER in _kinds(other) for other in below[:2]]
                if numbers == [False, True] and _are_units(below[0], row):
                    layout.units, layout.first = below[0], rows.index(below[0], k + 1) + 1
                return layout
            if k > _TITLE_ROWS:
                break
    top = next((k for k, line in enumerate(lines) if line.strip() and line[0] != "#"), None)
    try:
        layout = find_samples(lines)
        # Spaces part columns only if they part the headings likewise, or if there are none.
        headless = layout.first == top
        if top is None or layout.separator != SPACES or headless or len(layout.headings) > 1:
            return layout
    except Unreadable:
        if top is None:
            raise
    headings = split(lines[top], "\t")
    return Layout("\t", top + 1, len(headings), headings, values=1)


def _list_of_paths(lines: list[str]) -> Layout | None:
    """Find a lone column of paths, whose spaces, commas and semicolons part nothing."""
    found = None
    for k, line in enumerate(lines[:_TITLE_ROWS]):
        cells = [cell for cell in re.split(f'[{_SEPARATORS}"]', line) if cell.strip()]
        if any(map(names.is_file, cells)):
            if len(cells) > 1:  # what stood alone above it was a title
                return None
            separator = next((one for one in _SEPARATORS if one in line), "\t")
            row = split(line, separator)
            found = Layout(separator, k + 1, len(row), row, values=len(lines) - k)
    return found


def _kinds(row: Row) -> str:
    return "".join(map(kind, row)).rstrip(BLANK)


def _usual(kinds: list[str]) -> tuple[str, float]:
    """Return the pattern of cells that holds the most values, and its weight."""
    weights = {}
    for pattern, rows in Counter(one.replace(GAP, NUMBER) for one in kinds if _values(one)).items():
        share = _values(pattern) / (len(pattern) - pattern.count(BLANK))
        weights[pattern] = rows * _values(pattern) * share**3
    return max(weights.items(), key=lambda item: item[1], default=("", 0.0))


def _heads_times(row: Row, kinds: list[str]) -> bool:
    follows = not _values(kinds[0]) and any(_values(one) > 1 for one in kinds[1:])
    return follows and any(map(names.is_time, row[:3]))


def _values(kinds: str) -> int:
    return kinds.count(NUMBER) + kinds.count(STAMP)


def _separator(lines: list[str]) -> str:
    if lines and (declared := re.fullmatch(r'(?i)"?sep=([\t;|,])"?\s*', lines[0])):
        return declared[1]
    lines = lines[-300:]
    fits = {one: _usual([_kinds(split(line, one)) for line in lines]) for one in _SEPARATORS}
    best = max(fits, key=lambda one: fits[one][1])
    pattern, weight = fits[best]
    if best != "," and _values(pattern) > 1:
        return best
    spaced, spaced_weight = _usual([_kinds(split(line, SPACES)) for line in lines])
    # In "0,5 104,5" the commas leave "5 104", which passes for a number with its thousands apart.
    commas = sum(bool(re.fullmatch(r"\s*\S+(?: +[-+]?\d+,\d+)+\s*", line)) for line in lines)
    clean = _values(spaced) == len(spaced) > 1 and 2 * commas > len(lines)
    return SPACES if clean or spaced_weight > weight else best


def _is_sample(kinds: str, usual: str) -> bool:
    """Tell a row of data, however gappy, from a heading or a remark."""
    pairs = [(a, b) for a, b in zip(kinds, usual, strict=False) if b in (NUMBER, STAMP)]
    if not pairs or pairs[0][0].replace(GAP, NUMBER) != pairs[0][1]:
        return False
    return 2 * sum(a == WORDS for a, _ in pairs) <= len(pairs)


def _first_row(rows: list[Row], kinds: list[str], usual: str) -> int:
    first = next(
        k for k, one in enumerate(kinds) if _values(one) and one.replace(GAP, NUMBER) == usual
    )
    for k in range(first - 1, -1, -1):
        if _is_sample(kinds[k], usual):
            if _values(kinds[k]) > 1 or (k and _is_wide(rows[k - 1], usual)):
                first = k
        elif _is_wide(rows[k], usual) and WORDS in kinds[k] and rows[k] not in rows[:k]:
            break
    return first


def _is_wide(row: Row, usual: str) -> bool:
    filled = sum(map(bool, row))
    needed = len(usual) - usual.count(BLANK)
    if 2 * filled < needed or len(row) < min(2, needed):
        return False
    return filled > 1 or needed < 2 or not row[0]


def _spaced_headings(line: str, usual: str) -> Row:
    """Split headings that spaces part, though they may hold spaces themselves."""
    line = line.strip().lstrip("#% ")
    ways = [
        re.split(r"\s{2,}|\t", line),
        split(line, SPACES),
        re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line),
    ]
    for cells in ways:
        if len(cells) == len(usual):
            return [cell.strip('"') for cell in cells]
    for cells in ways:
        if len(cells) == len(usual) - 1 and STAMP * 2 in usual:
            cells.insert(usual.index(STAMP * 2), "Date")
            return cells
    return [line]


def _find_headings(layout: Layout, rows: list[Row], usual: str) -> None:
    filled = [k for k, row in enumerate(rows) if any(row)][-_HEADING_ROWS:]
    block = [k for k in filled if _is_wide(rows[k], usual)]
    layout.preamble = rows
    if not block:
        return

    def merit(k: int) -> tuple[float, int]:
        row = rows[k]
        cells = set(row[: layout.width]) - {""}
        score = sum(1 if kind(cell) == WORDS else 0.5 for cell in cells)
        score -= sum(map(bool, row[layout.width :])) / 2
        score -= sum(cell.endswith((":", "=")) or kind(cell) == STAMP for cell in cells)
        score += 2 * any(names.is_time(cell) and cell[-1] != ":" for cell in row[:4])
        score += not row[0] and usual[0] == STAMP
        score -= 0.25 * (len(filled) - filled.index(k))
        return score, k

    plain = [
        k for k in block if not any(_are_units(rows[k], rows[j]) for j in block if k - 3 <= j < k)
    ]
    top = max(plain, key=merit)
    stated = any(len(row) == 1 and row[0].endswith(":") for row in rows[top + 1 :])
    layout.headings, layout.preamble = list(rows[top]), rows[:top] + rows[top + 1 :] * stated
    layout.headings[0] = re.sub(r"^[#%]+\s*(?=\S)", "", layout.headings[0])
    layout.units = next((row for row in rows[top + 1 :] if _are_units(row, rows[top])), [])
    # Over columns with no heading, the nearest row of words may name them, and one give units.
    blank = [k for k in range(len(usual)) if usual[k] == NUMBER and not any(rows[top][k : k + 1])]
    for row in reversed([rows[k] for k in block if k < top and len(rows[k]) >= len(usual)]):
        if any(re.fullmatch(r"(?i)units?:?", cell) for cell in row[:4]):
            layout.units = layout.units or [cell * (k > 0) for k, cell in enumerate(row)]
        elif blank[1:] and all(kind(row[k]) == WORDS for k in blank):
            layout.headings += [""] * (len(usual) - len(layout.headings))
            for k in blank:
                layout.headings[k] = layout.headings[k] or row[k]


def _are_units(row: Row, headings: Row) -> bool:
    pairs = [pair for pair in zip(row, headings, strict=False) if pair[0]]
    if any(names.is_time(cell) and not names.is_time(above) for cell, above in pairs[:2]):
        return False
    cells = [cell for cell, above in pairs if names.key(cell) != names.key(above)]
    cells = [cell for cell in cells if not names.is_time(cell)]
    units = sum(names.is_unit(cell) or bool(_FORMAT.fullmatch(cell)) for cell in cells)
    return row[:1] in (["TS"], ["Units"]) or (units > 0 and 2 * units >= len(cells))
