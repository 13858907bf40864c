"""How hot loops are compiled, and kept on disk for the next run."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event

from ..errors import BubblevisError
from .fingerprint import module_code
from .locks import locked

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and run without the GIL."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(F, _refuse)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    file = Path(inspect.getfile(function))
    try:
        # numba watches only the kernel's own file, but it names the saved code after the function.
        function.__qualname__ += (mark := f"_{module_code(file)[:8]}")
        compiled = numba.njit(cache=True, **options)(function)
    except (OSError, RuntimeError):  # no source, or no folder to write to, so each run compiles
        return cast(F, numba.njit(**options)(function))
    _remove_old_code(Path(compiled.stats.cache_path), file.stem, mark)
    return cast(F, compiled)


@cache
def _remove_old_code(folder: Path, module: str, mark: str) -> None:
    with suppress(OSError):
        for file in folder.glob(f"{module}.*.nb[ic]"):
            if mark not in file.name:
                file.unlink()


def _refuse(*_: object) -> NoReturn:
    """As plain Python, the kernels would take hours, and their small integers would overflow."""
    raise BubblevisError(
        "bubblevis cannot work on pictures while NUMBA_DISABLE_JIT is set: unset that variable."
    )


class _OneCompilerAtATime(event.Listener):
    """Processes that write the cache at once can corrupt it. So one compiles, and the rest load.

    numba numbers the files of a kernel's signatures by those in its index. Two processes that add
    one each take the same number, and the index may then lead to the other's code.
    """

    def __init__(self, file: Path) -> None:
        self._file, self._own = file, threading.local()

    def on_start(self, event: event.Event) -> None:
        turns = vars(self._own).setdefault("turns", [])
        turns.append(ExitStack())
        if len(turns) == 1:
            turns[0].enter_context(locked(self._file))

    def on_end(self, event: event.Event) -> None:
        if turns := vars(self._own).get("turns"):
            turns.pop().close()


def _guard_the_cache() -> None:
    folder = getattr(getattr(kernel(_guard_the_cache), "stats", None), "cache_path", None)
    if folder:
        guard = _OneCompilerAtATime(Path(folder) / "compiling.lock")
        event.register("numba:compiler_lock", guard)  # type: ignore[no-untyped-call]


_guard_the_cache()
