"""Arrays that grow with a recording. Large ones lie in temporary files, which bounds the memory."""

from __future__ import annotations

import mmap
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import BubblevisError
from .arrays import Ints

#: An array of more bytes than this goes to a file.
MOST_IN_MEMORY = 48 * 2**20
#: The bytes that are copied at a time.
_PIECE = 4 * 2**20
#: The rows of a table that are worked on at a time.
_ROWS = 2**16


class Growing:
    """Bytes that are added piece by piece, and then read as one array."""

    def __init__(self) -> None:
        self._held = bytearray()
        self._file: IO[bytes] | None = None

    def add(self, data: bytes) -> None:
        """Append these bytes."""
        self._held += data
        if len(self._held) > (_PIECE if self._file else MOST_IN_MEMORY):
            self._write()

    def array(self, dtype: DTypeLike) -> NDArray[Any]:
        """Return all that was added. Nothing may be added afterwards."""
        if self._file is None:
            return np.frombuffer(self._held, dtype)
        self._write()
        with self._file:
            mapped = mmap.mmap(self._file.fileno(), 0)
        return np.frombuffer(mapped, dtype)

    def _write(self) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, _close, self._file)
            self._file.write(self._held)
            self._file.flush()
        except OSError as error:
            raise BubblevisError(
                f"The outlines cannot be kept in the temporary folder {tempfile.tempdir} "
                f"({error.strerror}): make room there, or set TMPDIR to a folder on a larger disk."
            ) from error
        self._held = bytearray()


def zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return an array of zeros. Those of a file are written out, so a full disk shows at once."""
    size = count * np.dtype(dtype).itemsize
    if size <= MOST_IN_MEMORY:
        return np.zeros(count, dtype)
    growing = Growing()
    for start in range(0, size, _PIECE):
        growing.add(bytes(min(_PIECE, size - start)))
    return growing.array(dtype)


def taken(table: NDArray[Any], rows: NDArray[np.integer]) -> NDArray[Any]:
    """Return ``table[rows]``, for an array of one dimension."""
    growing, step = Growing(), _PIECE // table.itemsize
    whole = table.view(f"V{table.itemsize}")  # which is not copied field by field
    for start in range(0, len(rows), step):
        growing.add(whole[rows[start : start + step]].tobytes())
    return growing.array(table.dtype)


def in_groups(keys: Ints) -> Iterator[slice]:
    """Cut sorted keys into parts that are small enough to work on, keeping equal ones together."""
    starts = np.unique(np.searchsorted(keys, keys[::_ROWS])).tolist() or [0]
    return map(slice, starts, [*starts[1:], None])


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # a full disk has been reported already
        file.close()
