"""Tasks on a Dask cluster whose workers see the same files under the same paths."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .._utils.installing import extra_command
from ..errors import BubblevisError
from .task import FAILED, Outcome, Task, perform, reason

_CONNECT_S = 15


def run_on_cluster(
    tasks: Sequence[Task], scheduler: str, threads: int | None
) -> Generator[tuple[int, Outcome | float], None, None]:
    """Yield each task's place and outcome. Dask gives a dead worker's task to another."""
    try:
        import distributed
    except ImportError:
        raise BubblevisError(
            f"--scheduler needs Dask. Install it with:\n{extra_command('cluster')}"
        ) from None
    dask: Any = distributed
    where = {"address": scheduler}
    if scheduler.lower().endswith(".json"):
        if not Path(scheduler).is_file():
            raise BubblevisError(f"{scheduler} does not exist: start the scheduler first.")
        where = {"scheduler_file": scheduler}
    try:
        client = dask.Client(**where, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise BubblevisError(
            f"No Dask scheduler answers at {scheduler}: start it, and give the address that it "
            "prints, such as tcp://HOST:8786."
        ) from None
    with client:
        _check_installed(client, scheduler)
        places = {
            client.submit(perform, task, threads or 1, pure=False, priority=-place): place
            for place, task in enumerate(tasks)
        }
        for future in dask.as_completed(list(places), loop=client.loop):
            place = places.pop(future)
            try:
                outcome = future.result()
            except dask.KilledWorker:
                outcome = Outcome(
                    FAILED, "Each worker that took this recording died. Give them more memory."
                )
            except Exception as error:
                if future.status != "error":
                    raise BubblevisError(
                        f"The scheduler at {scheduler} was lost. Finished recordings are kept: "
                        "start it, and run the same command again."
                    ) from None
                outcome = Outcome(FAILED, reason(error))
            future.release()  # or Dask would make it again if its worker died
            yield place, outcome


def _check_installed(client: Any, scheduler: str) -> None:
    """The scheduler unpacks each task, so it needs bubblevis as the workers do."""
    if client.run_on_scheduler(find_spec, "bubblevis") is None:
        raise BubblevisError(
            f"The Dask scheduler at {scheduler} has no bubblevis: install the same release for it "
            "as for the workers, and start it again."
        )
