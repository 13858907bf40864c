"""Work on frames in several threads, with only a few of them in memory."""

from __future__ import annotations

import queue
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

from bubblevis._utils.arrays import Frame
from bubblevis.imaging.frames import Frames, Progress, thread_count

T = TypeVar("T")
K = TypeVar("K")

#: The frames that a thread takes at a time.
_RUN = 64


def _results(plan: Callable[[Executor], Iterator[Future[list[T]]]], threads: int) -> Iterator[T]:
    """Yield, in order, the results of the jobs that ``plan`` submits. It is kept a few ahead."""
    pool, waiting = ThreadPoolExecutor(threads), deque[Future[list[T]]]()
    try:
        for job in plan(pool):
            waiting.append(job)
            if len(waiting) > threads + 1:
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(work: Callable[[Frame], T], frames: Frames, threads: int | None = None) -> Iterator[T]:
    """Yield the work's result for each frame. Frames are read in turn, as videos need."""

    def plan(pool: Executor) -> Iterator[Future[list[T]]]:
        for index in range(len(frames)):
            yield pool.submit(lambda frame: [work(frame)], frames[index])

    return _results(plan, thread_count(threads))


def between_keys(
    key: Callable[[Frame], K],
    span: Callable[[K, list[Frame], K | None], list[T]],
    frames: Frames,
    step: int,
    threads: int | None = None,
) -> Iterator[T]:
    """Yield a result for each frame, where work on key frames helps with the frames between.

    Every ``step``-th frame is a key, and so is the last. ``span`` is given one key's result, the
    frames after it and the next key's, or None at the end. It returns all but that next key's.
    """

    def job(first: Future[K], between: list[Frame], last: Future[K] | None) -> list[T]:
        return span(first.result(), between, last.result() if last else None)

    def plan(pool: Executor) -> Iterator[Future[list[T]]]:
        first, between, count = pool.submit(key, frames[0]), [], len(frames)
        # A span is handed out after the key beyond its own two, so that it seldom waits for them.
        held: list[tuple[Future[K], list[Frame], Future[K] | None]] = []
        for index in range(1, count):
            if index % step and index < count - 1:
                between.append(frames[index])
                continue
            last = pool.submit(key, frames[index])
            yield from (pool.submit(job, *each) for each in held)
            held, first, between = [(first, between, last)], last, []
        yield from (pool.submit(job, *each) for each in [*held, (first, [], None)])

    return _results(plan, thread_count(threads))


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

    return _results(lambda pool: (pool.submit(run, k) for k in range(0, frames, _RUN)), threads)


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
