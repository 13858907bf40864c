"""Tasks in processes on this computer. Each has one task at a time, so its death fails no other.

They are plain subprocesses: ``multiprocessing`` would run the caller's script again in each one,
and its pools give up every task when one worker dies.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress

from .._utils.cores import cores
from .task import FAILED, Outcome, Task

#: Each process costs some hundreds of MB, so further cores are given to threads.
_MOST_JOBS = 8
_MOST_THREADS = 8
_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")


def share(tasks: int, jobs: int | None, threads: int | None) -> tuple[int, int]:
    """Return the number of processes, and of threads in each, that fill the cores and no more."""
    jobs = max(min(jobs or min(cores() // (threads or 1), _MOST_JOBS), tasks), 1)
    return jobs, threads or min(max(cores() // jobs, 1), _MOST_THREADS)


class _Worker:
    """A process, and a thread that posts its messages, and at last None."""

    def __init__(self, threads: int, post: queue.SimpleQueue[tuple[_Worker, object]]) -> None:
        limits = {f"{library}_NUM_THREADS": "1" for library in _LIBRARIES}
        path = os.pathsep.join(entry or os.curdir for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker", str(threads)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **limits, "PYTHONPATH": path},
            # Ctrl-C is for the parent alone, which then stops its workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._listen, args=(post,), daemon=True).start()

    def _listen(self, post: queue.SimpleQueue[tuple[_Worker, object]]) -> None:
        assert self.process.stdout
        try:
            with self.process.stdout as answers, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    post.put((self, pickle.load(answers)))
        finally:
            post.put((self, None))

    def give(self, task: Task) -> None:
        assert self.process.stdin
        with suppress(OSError):  # if it has died, its listener says so
            self.process.stdin.write(pickle.dumps(task))
            self.process.stdin.flush()

    def stop(self) -> int:
        assert self.process.stdin
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        return self.process.wait()


def run_locally(
    tasks: Sequence[Task], jobs: int | None, threads: int | None
) -> Generator[tuple[int, Outcome | float], None, None]:
    """Yield a task's place with the share of its frames that is done, and at last its outcome."""
    jobs, threads = share(len(tasks), jobs, threads)
    post: queue.SimpleQueue[tuple[_Worker, object]] = queue.SimpleQueue()
    waiting = deque(range(len(tasks)))
    busy: dict[_Worker, int] = {}

    def employ(worker: _Worker) -> None:
        busy[worker] = waiting.popleft()
        worker.give(tasks[busy[worker]])

    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                employ(_Worker(threads, post))
            try:
                worker, message = post.get(timeout=0.5)  # Windows hears no Ctrl-C in a longer wait
            except queue.Empty:
                continue
            if worker not in busy:
                continue
            place = busy[worker]
            if isinstance(message, float):
                yield place, message
            elif isinstance(message, Outcome) and waiting:
                employ(worker)
                yield place, message
            else:
                status = worker.stop()
                del busy[worker]
                yield place, message if isinstance(message, Outcome) else _death(status)
    finally:
        for worker in busy:
            worker.stop()


def _death(status: int) -> Outcome:
    how = f"signal {-status}" if status < 0 else f"exit status {status}"
    return Outcome(
        FAILED,
        f"The worker died ({how}) on this recording. Run the command again; if memory ran out, "
        "with fewer --jobs.",
    )
