"""What passes between the readers: a table as written, then samples with their time."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .names import distinct

TIME = "time_s"

Floats = NDArray[np.float64]
#: An Arrow array of strings, null where a cell is empty.
Text: TypeAlias = pa.Array


@dataclass(eq=False)
class Column:
    """``values`` is None where the cells are not numbers, ``text`` where the file is binary."""

    name: str
    unit: str = ""
    text: Text = None
    values: Floats | None = None
    #: How many cells held a logger's word for a fault.
    faults: int = 0

    @property
    def numbers(self) -> Floats:
        """The values of a column that is known to have them."""
        assert self.values is not None
        return self.values


@dataclass
class Table:
    columns: list[Column]
    rows: int
    format: str = "text"
    #: The rows above the headings.
    preamble: list[list[str]] = field(default_factory=list)
    headed: bool = True
    warnings: list[str] = field(default_factory=list)


@dataclass
class Samples:
    """Channels on one time axis. ``start`` is the clock at time 0."""

    time: Floats | None
    channels: list[Column]
    format: str
    start: datetime | None = None
    start_ambiguous: bool = False
    warnings: list[str] = field(default_factory=list)
    #: The times at which the file's own time starts again.
    restarts: list[float] = field(default_factory=list)


def column_labels(columns: list[Column], *taken: str) -> list[str]:
    """Return a distinct name for each column. The ``taken`` names stand before them."""
    labels = (one.name or f"column {k + 1 + len(taken)}" for k, one in enumerate(columns))
    return distinct([*taken, *labels])[len(taken) :]


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
