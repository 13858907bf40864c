"""One call made in a second process, which has loaded its libraries while a core was idle."""

from __future__ import annotations

import gc
import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

from .cores import cores

A = TypeVar("A")
T = TypeVar("T")

_idle: list[subprocess.Popen[bytes]] = []


@contextmanager
def second_process(module: str) -> Iterator[None]:
    """Have a process ready for `begin`, which first calls the ``rehearse`` of this module."""
    process = None
    if cores() > 1:
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, module],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            _idle.append(process)
    try:
        yield
    finally:
        if process:
            process.kill()
            if process in _idle:
                _idle.remove(process)
                process.communicate()


def begin(function: Callable[[A], T], argument: A) -> Callable[[], T]:
    """Return what gives ``function(argument)``. With no second process, that does the work too."""
    if not _idle:
        return lambda: function(argument)
    process, pool = _idle.pop(), ThreadPoolExecutor(1)
    answer = pool.submit(process.communicate, pickle.dumps((function, argument)))
    pool.shutdown(wait=False)

    def result() -> T:
        output = answer.result()[0]
        # Whatever went wrong there either does not go wrong here, or is then reported.
        value: T = function(argument) if process.returncode else pickle.loads(output)
        return value

    return result


def _serve(module: str) -> None:
    gc.disable()
    output, sys.stdout = sys.stdout.buffer, sys.stderr
    importlib.import_module(module).rehearse()
    function, argument = pickle.load(sys.stdin.buffer)
    pickle.dump(function(argument), output)
    output.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1])
