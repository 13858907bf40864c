"""Progress on standard error: a bar in a terminal, and a plain line in a log."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ..imaging import frames
from .terminal import say


@contextmanager
def progress_bar(
    doing: str, then: str | None = None, unit: str = "frames"
) -> Iterator[frames.Progress]:
    """Yield a ``progress(done, total)`` callback. Nothing is shown until it is first called.

    ``then`` names the work that goes on once the count is full.
    """
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, refresh_per_second=5)
    task = bar.add_task(doing, total=None)
    started = False
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            nonlocal started
            if not started:
                started = True
                if console.is_interactive:
                    stack.enter_context(bar)
                else:
                    say(f"{doing} ({total} {unit})")
            label = then if then and done == total else doing
            bar.update(task, completed=done, total=total, description=label)

        yield advance


class _Notice(event.Listener):
    def __init__(self) -> None:
        self._once = threading.Lock()

    def on_start(self, event: event.Event) -> None:
        if self._once.acquire(blocking=False):
            say("First use: compiling for this computer takes a minute or two, and is done once.")

    def on_end(self, event: event.Event) -> None:
        pass


_NOTICE = _Notice()


@contextmanager
def compile_notice() -> Iterator[None]:
    """Say once why it is slow, if a kernel is compiled and not loaded from numba's cache."""
    install: Callable[..., AbstractContextManager[object]] = event.install_listener
    with install("numba:compile", _NOTICE):
        yield
