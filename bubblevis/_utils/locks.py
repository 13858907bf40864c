"""A lock between processes, which ends when its holder does."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(file: Path) -> Iterator[None]:
    """Wait until no other process holds the file. On a disk that cannot lock, go on at once."""
    with ExitStack() as held:
        while not _take(file, held):
            pass  # each try waits a second
        yield


@contextmanager
def locked_if_free(file: Path) -> Iterator[bool]:
    """Yield False if another holds the file. Otherwise hold it, and remove it afterwards."""
    with ExitStack() as held:
        # The last holder may have removed it while this one waited.
        free = _take(file, held) and (file.exists() or _take(file, held))
        try:
            yield free
        finally:
            if free:
                if os.name == "nt":  # it removes no open file, so none that another now holds
                    held.close()
                with suppress(OSError):
                    file.unlink()


def _take(file: Path, held: ExitStack) -> bool:
    try:
        database = sqlite3.connect(file, timeout=1, isolation_level=None)
        held.callback(database.close)
        database.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;")
    except sqlite3.Error as error:
        held.close()
        return error.sqlite_errorname != "SQLITE_BUSY"
    return True
