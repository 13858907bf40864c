"""A dry run: every input is opened and checked, and nothing is analysed or written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..analysis.inputs import Options, open_job
from .cache import open_cache
from .outputs import check_owner
from .runs import Plan, Run
from .task import Task, reason


@dataclass(frozen=True)
class CheckedRun:
    """A run, and whether it is up to date, would fail, or would give warnings."""

    run: Run
    finished: bool = False
    problem: str = ""
    warnings: tuple[str, ...] = ()


def check_runs(plan: Plan) -> Iterator[CheckedRun]:
    """Yield what would become of each run."""
    check_owner(plan.out)
    with open_cache(plan.out, writing=False) as cache:
        for run in plan.runs:
            if run.task is None:
                yield CheckedRun(run, problem=run.problem)
            elif cache.is_current(run.task.folder, run.stamp):
                yield CheckedRun(run, finished=True)
            else:
                try:
                    own = [text for text in _input_warnings(run.task) if text not in plan.warnings]
                except Exception as error:
                    yield CheckedRun(run, problem=reason(error))
                else:
                    yield CheckedRun(run, warnings=tuple(own))


def _input_warnings(task: Task) -> list[str]:
    if task.is_log:
        from ..analysis.log import analyze_log

        return analyze_log(task.recording, **task.options).warnings
    with open_job(task.recording, Options(**task.options), task.folder) as job:
        return job.setup.warnings
