"""Work on frames in several threads, with only a few of them in memory."""

from __future__ import annotations

import queue
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from numpy.typing import NDArray

from bubblevis.imaging.frames import Frames, Progress, thread_count

T = TypeVar("T")

#: The frames that a thread takes at a time.
_RUN = 64


def in_order(
    work: Callable[[NDArray[Any]], T], frames: Frames, threads: int | None = None
) -> Iterator[T]:
    """Yield the work's result for each frame. Frames are read in turn, as videos need."""
    threads = thread_count(threads)
    waiting: deque[Future[T]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for done in range(len(frames)):
            while len(waiting) <= threads and (index := done + len(waiting)) < len(frames):
                waiting.append(pool.submit(work, frames[index]))
            yield waiting.popleft().result()


def in_runs(
    start: Callable[[], Callable[[int], T]], frames: int, threads: int | None = None
) -> Iterator[T]:
    """Yield a result for each frame's index, for work so quick that reading must be shared too.

    Each thread takes runs of frames, with a function of its own from ``start``.
    """
    threads = min(thread_count(threads), -(-frames // _RUN))
    idle: queue.SimpleQueue[Callable[[int], T]] = queue.SimpleQueue()
    for _ in range(threads):
        idle.put(start())

    def run(first: int) -> list[T]:
        work = idle.get()
        try:
            return [work(index) for index in range(first, min(first + _RUN, frames))]
        finally:
            idle.put(work)

    pool = ThreadPoolExecutor(threads)
    try:
        for results in pool.map(run, range(0, frames, _RUN)):
            yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def reporting(results: Iterator[T], total: int, progress: Progress | None) -> Iterator[T]:
    """Pass results on, and tell ``progress``. If it raises, the work behind them is stopped."""
    try:
        for done, result in enumerate(results, 1):
            yield result
            if progress:
                progress(done, total)
    finally:
        if isinstance(results, Generator):
            results.close()
