"""File names: their kinds, their natural order, and the counters in them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from ..errors import BubblevisError

HEADER, MRAW, RAWW, TIFF, IMAGE = "header", "mraw", "raww", "tiff", "images"
VIDEO, CINE = "video", "cine"
KINDS = {
    **dict.fromkeys((".cihx", ".cih"), HEADER),
    ".mraw": MRAW,
    ".raww": RAWW,
    **dict.fromkeys((".tif", ".tiff"), TIFF),
    **dict.fromkeys((".png", ".bmp", ".jpg", ".jpeg", ".pgm", ".ppm"), IMAGE),
    **dict.fromkeys((".avi", ".mp4", ".mov", ".m4v", ".mkv", ".webm", ".wmv", ".gif"), VIDEO),
    ".cine": CINE,
}
_DIGITS = re.compile(r"([0-9]+)")
_NUMBER = re.compile(r"([ _=-](?=-))?(-?)([0-9]+)")
#: A date or a time of day, with any numbers that follow it but the last.
_STAMP = re.compile(r"(?:[0-9]{6}|[0-9]{2}(?:[-_.hm][0-9]{2}){2})[-_.Ts0-9]*(?=[^0-9][0-9]+$)")


def kind_of(path: Path) -> str:
    """Return the kind of file that a suffix stands for, or "" if it is none of a recording's."""
    return KINDS.get(path.suffix.lower(), "")


def natural(path: Path) -> tuple[list[str | int], str]:
    """A key that sorts frame2 before frame10, in any letter case."""
    parts = _DIGITS.split(path.name.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], path.name


def split_series(files: Iterable[Path]) -> list[list[Path]]:
    """Group images whose names differ by a counter, each group in the order of its counter."""
    alike = defaultdict(list)
    for file in sorted(files, key=natural):
        alike[_DIGITS.sub("/", file.name.casefold())].append(file)
    for name in list(alike):  # frames before a trigger at 0 have a minus, and later ones none
        head, _, tail = name.rpartition("-/")
        later = alike.get(f"{head}+/{tail}") or alike.get(f"{head}/{tail}")
        if later and not _numbers(later)[-1][0] and _numbers(alike[name])[-1][0]:
            later += alike.pop(name)
    series = []
    for group in alike.values():
        columns = _varying(group)
        if len(columns) < 2 or len(set(columns[0])) == len(group) or has_stamps(group):
            series.append(group)
            continue
        # As in run1_001 and run2_001: the last number counts frames and the others name runs.
        runs = defaultdict(list)
        for file, *numbers in zip(group, *columns, strict=True):
            runs[tuple(numbers[:-1])].append(file)
        series += runs.values()
    return [[file for _, file in sorted(zip(counters(s), s, strict=True))] for s in series]


def _numbers(files: Sequence[Path]) -> list[tuple[int, ...]]:
    """The numbers in names of one pattern, a tuple for each place in the name.

    A hyphen is a minus if it follows another gap, or if only some of the names have it.
    """
    columns: list[tuple[int, ...]] = []
    for cells in zip(*(_NUMBER.findall(file.stem) for file in files), strict=True):
        signed = len({hyphen for _, hyphen, _ in cells}) > 1 or all(gap for gap, _, _ in cells)
        signed = signed or (not columns and all(file.name[0] == "-" for file in files))
        columns.append(tuple(int(hyphen * signed + digits) for _, hyphen, digits in cells))
    return columns or [(1,) * len(files)]


def _varying(files: Sequence[Path]) -> list[tuple[int, ...]]:
    return [column for column in _numbers(files) if len(set(column)) > 1]


def counters(series: Sequence[Path]) -> Sequence[int]:
    """Return each file's counter: of the numbers that change, those that step most evenly."""

    def unevenness(column: tuple[int, ...]) -> tuple[int, int, int]:
        steps = Counter(after - before for before, after in pairwise(sorted(column)))
        return steps[0], -max(steps.values()), max(column) - min(column)

    return min(_varying(series), key=unevenness, default=range(len(series)))


def has_stamps(series: Sequence[Path]) -> bool:
    """Tell whether names hold a time that changes, and a counter that runs on through them."""
    numbers = counters(series)
    stamps = {tuple(_STAMP.findall(file.stem)[:1]) for file in series}
    return len(stamps) > 1 and len(_varying(series)) > 1 and len(set(numbers)) == len(series)


def pattern(series: Sequence[Path]) -> Path:
    """Return the name that stands for a series: its files' name with # for what changes."""
    first, last = _DIGITS.split(series[0].name), _DIGITS.split(series[-1].name)
    alike = "".join(first[::2]).casefold() == "".join(last[::2]).casefold()
    parts = (a if a.casefold() == b.casefold() else "#" for a, b in zip(first, last, strict=True))
    return series[0].with_name("".join(parts) if alike else _signed(last))


def _signed(parts: list[str]) -> str:
    """Where only the last counter's sign differs, # stands for it too."""
    return "".join(parts[:-2]).removesuffix("+") + "#" + parts[-1]


def counter_step(files: Sequence[Path], numbers: Sequence[int]) -> int:
    """Return the step between counters. A gap is refused: it would falsify every later time."""
    steps = [after - before for before, after in pairwise(numbers)]
    counts = Counter(steps)
    usual = min(counts, key=lambda step: (-counts[step], step), default=1)
    for k, step in enumerate(steps):
        if step == 0:
            raise BubblevisError(
                f"{files[k]} and {files[k + 1].name} have the same number. Move one away."
            )
        if step != usual:
            raise BubblevisError(
                f"{files[k].parent}: there is a gap in the sequence. {files[k].name} is followed "
                f"by {files[k + 1].name}, so number {numbers[k] + usual} is missing. Restore it, "
                "or move the files on one side of the gap to another folder."
            )
    return usual
