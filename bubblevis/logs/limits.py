"""Refusing a file: limits far above real use, and the errors of reading."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import BubblevisError, raise_if_program_fault

MAX_BYTES = 2 * 2**30
MAX_WORKBOOK_BYTES = 2**30
MAX_COLUMNS = 4096
MAX_CELLS = 250_000_000
MAX_LINE = 2**18
#: The table must begin within these.
HEAD_LINES = 3000
HEAD_BYTES = 2**21


class Unreadable(Exception):
    """Cause and cure; whoever opened the file adds its name."""


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise Unreadable(
            f"it has {columns} columns, past the limit of {MAX_COLUMNS}. "
            "Save a column for each channel and a row for each sample."
        )
    if rows * columns > MAX_CELLS:
        raise Unreadable(
            f"{rows} rows of {columns} columns are past the limit of {MAX_CELLS} values. "
            "Save it in parts."
        )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read into a message that names the file."""
    try:
        with np.errstate(all="ignore"):  # damaged numbers overflow, and are then made missing
            yield
    except Unreadable as error:
        raise BubblevisError(f"{path}: {error}") from error
    except MemoryError as error:
        raise BubblevisError(
            f"{path} is too large for the free memory. Close other programs, or save it in parts "
            "or with fewer channels."
        ) from error
    except OSError as error:
        raise BubblevisError(
            f"{path} cannot be read ({error.strerror or error}). Close it in other programs, and "
            "check that its disk is connected."
        ) from error


@contextmanager
def decoding(path: Path, what: str, cure: str) -> Iterator[None]:
    """Turn a library's failure into a refusal. On damaged files they raise errors of any type."""
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:
        raise_if_program_fault(path, error)
        raise Unreadable(f"this {what} is damaged ({str(error)[:100]}). {cure}") from error
