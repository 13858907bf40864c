"""A recording's conditions: their names, their values, and patterns that take them from paths."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import PurePosixPath
from typing import TypeAlias

from .._utils.hints import suggest
from .._utils.units import conversion, split_ending
from ..errors import BubblevisError
from ..recordings.series import KINDS

Value: TypeAlias = str | int | float

_FIELD = re.compile(r"\{([^{}]*)\}")
_PIECES = re.compile(r"(\{[^{}]*\}|\*\*/|\*)")
#: File names spell 0.75 as 0,75 or 0p75 too.
_NUMBER = re.compile(r"[+-]?[0-9]{1,15}([.,p][0-9]+)?(e[+-]?[0-9]{1,2})?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def folded(text: str) -> str:
    """Return text as it is compared: whatever its case, and however its letters are stored."""
    return unicodedata.normalize("NFKC", text).casefold()


def column_name(heading: str) -> str:
    """Return a heading as a column's name: "Heat flux [W/cm²]" is heat_flux_w_cm2."""
    return re.sub(r"[^\w.]+", "_", folded(heading)).strip("_.")


def typed(value: Value) -> Value:
    """Return text that spells a number as that number. "1,000" can be read two ways, and stays."""
    if isinstance(value, str):
        value = value.strip()
        if not _NUMBER.fullmatch(value) or _THOUSANDS.fullmatch(value):
            return value
        value = float(re.sub("[,pP]", ".", value))
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else value


def without_unit(name: str, value: Value) -> Value:
    """Return "2.87 cm" as 28.7, if the condition's name ends in mm. Other text stays."""
    if isinstance(value, str) and (number := _NUMBER.match(value)):
        unit, size = value[number.end() :].strip(), typed(number[0])
        if unit and name.endswith(f"_{column_name(unit)}"):
            return number[0]
        found = conversion(unit, split_ending(name)[1]) if unit else None
        if found and not isinstance(size, str):
            return float(f"{size * found[0] + found[1]:.12g}")
    return value


def spelt(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


@cache
def measure_of(name: str) -> tuple[str, float] | None:
    """Tell whether a condition is a heat flux, a pressure or a superheat, and its factor to SI."""
    import pandas as pd

    from ..correlations.points import read_points

    columns = read_points(pd.DataFrame({name: [1.0]})).columns
    keys = (key for key in ("heat_flux_w_m2", "pressure_pa", "superheat_k") if key in columns)
    return next(((key, float(columns[key][0])) for key in keys), None)


class Pattern:
    """Such as ``{surface}/{pressure_kpa}kPa/*``. It matches whole folder and file names."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names = [column_name(field.partition(":")[0]) for field in _FIELD.findall(text)]
        if not self.names or "" in self.names or re.search("[{}]", _FIELD.sub("", text)):
            raise BubblevisError(
                f"The pattern {text} cannot be read: put each condition's name in braces, as in "
                "{surface}/{pressure_kpa}kPa."
            )
        if len(set(self.names)) < len(self.names) or "}{" in text:
            raise BubblevisError(
                f"The pattern {text} can be read two ways: name each condition once, with some "
                "text between one and the next."
            )
        wild = {"*": "[^/]*", "**/": "(?:[^/]+/)*"}
        pieces = _PIECES.split(text.replace("\\", "/").strip("/"))
        body = "".join(
            wild.get(piece, "([^/]+?)") if k % 2 else re.escape(piece)
            for k, piece in enumerate(pieces)
        )
        self._regex = re.compile(f"(?:^|/){body}(?=/|$)", re.IGNORECASE)

    def match(self, *names: str) -> dict[str, str] | None:
        """Return the conditions in the first path that fits, with or without its suffix."""
        for name in names:
            for text in (stem_of(name), name):
                if found := self._regex.search(text):
                    return dict(zip(self.names, found.groups(), strict=True))
        return None


def stem_of(name: str) -> str:
    """Return a path without a recording's suffix. A folder named q1.5 keeps its .5."""
    suffix = PurePosixPath(name).suffix
    return name.removesuffix(suffix) if suffix.lower() in KINDS else name


def fill(template: str, values: Mapping[str, Value]) -> str:
    """Put a recording's conditions into a path such as ``logs/{surface}/{stem}.csv``."""

    def value(field: re.Match[str]) -> str:
        name = column_name(field[1])
        if name not in values:
            raise BubblevisError(
                f"{template} needs {field[0]}, which this recording lacks: {suggest(name, values)}"
            )
        return spelt(values[name])

    return _FIELD.sub(value, template)
