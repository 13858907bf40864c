"""A lock between processes, which ends when its holder does."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor, unlock_descriptor


@contextmanager
def locked(file: Path) -> Iterator[None]:
    """Wait until no other process holds the file. On a disk that cannot lock, go on at once."""
    with ExitStack() as held:
        _take(file, held, wait=True)
        yield


@contextmanager
def locked_if_free(file: Path) -> Iterator[bool]:
    """Yield False if another holds the file. Otherwise hold it, and remove it afterwards."""
    with ExitStack() as held:
        # The last holder may have removed it just after this one opened it.
        free = _take(file, held) and (file.exists() or _take(file, held))
        try:
            yield free
        finally:
            if free:
                if os.name == "nt":  # it removes no open file, so none that another now holds
                    held.close()
                with suppress(OSError):
                    file.unlink()


def _take(file: Path, held: ExitStack, *, wait: bool = False) -> bool:
    with suppress(OSError):
        descriptor = held.enter_context(file.open("ab")).fileno()
        if not lock_descriptor(descriptor, blocking=wait):
            return False
        held.callback(unlock_descriptor, descriptor)
    return True
