"""Running a campaign: plan, skip what is finished, work, and gather."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._utils.paths import PathLike
from ..analysis.checks import check_count
from ..plotting.request import Request, Shelf
from ..results.folder import occupying, read_summary
from ..wording.notebook import as_html
from .cache import Cache, open_cache
from .cluster import run_on_cluster
from .local import run_locally
from .outputs import check_outputs, claim_outputs, read_runs, write_outputs
from .planning import make_plan
from .revisiting import saved_plan
from .runs import Plan, Run
from .table import withheld_rows
from .task import FAILED, Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..imaging.frames import Progress


@dataclass(frozen=True, eq=False, repr=False)
class Campaign:
    """The results of a campaign, as `batch` returns them.

    Attributes
    ----------
    table : DataFrame
        The content of campaign.csv: a row for each recording. A column's name ends in its unit.
    work : list of str
        For each row, what this call did: "unchanged", "rederived", "analysed" or "failed".
    folder : Path
        The folder that holds the results.
    warnings : list of str
        The warnings about the whole campaign. Those of one recording are in ``table``.
    """

    table: pd.DataFrame
    work: list[str]
    folder: Path
    warnings: list[str]

    def plot(self, name: str | None = None, *, ax: Any = None, **options: Any) -> Axes:
        """Draw a preset or any columns. It takes the arguments of `bubblevis.plotting.plot`."""
        from ..plotting import plot

        return plot(self, name, ax=ax, **options)

    def _shelf(self) -> Shelf:
        from .figures import campaign_shelf
        from .laws import rank_and_fit
        from .points import by_window, gather_points

        plan = saved_plan(self.folder)
        _, summaries = read_runs(plan, [run.problem for run in plan.runs])
        points = gather_points(*by_window(plan, summaries))
        shelf = campaign_shelf(plan, summaries, points, rank_and_fit(points).ranking)
        known = {**shelf.presets, **shelf.extras}
        own = {
            name: known.get(each.pop("preset", ""), Request()).changed(each)
            for name, each in plan.figures.items()
        }
        return replace(shelf, presets={**shelf.presets, **own})

    def _repr_html_(self) -> str:
        from .workbook import main_columns

        conditions = list(self.table.loc[:, "error":"departures"].columns[1:-1])
        shown = main_columns(self.table, conditions).iloc[:, :-1]
        table = shown.to_html(index=False, na_rep="", max_rows=20)
        return as_html(repr(self).strip("<>"), (), self.warnings, table)

    def __repr__(self) -> str:
        withheld = f"{count} withheld, " if (count := withheld_rows(self.table).sum()) else ""
        return (
            f"<Campaign of {len(self.work)} recordings, {withheld}{self.work.count(FAILED)} failed>"
        )


def load_campaign(folder: Path) -> Campaign:
    """Read a campaign's folder."""
    plan = saved_plan(folder)
    table, _ = read_runs(plan, [run.problem for run in plan.runs])
    work = [FAILED if run.problem else "unchanged" for run in plan.runs]
    return Campaign(table, work, folder, read_summary(folder)["warnings"])


class Watcher:
    """Is told how the work goes. This base class does nothing."""

    def begin(self, runs: Sequence[Run], finished: int) -> None:
        """These runs go to workers; so many others are up to date."""

    def advance(self, run: Run, share: float) -> None:
        """This share of a run's frames is done."""

    def finish(self, run: Run, outcome: Outcome) -> None:
        """A run has ended, or could not begin."""

    def gather(self) -> None:
        """The campaign's tables and figures are being made."""


class _Counter(Watcher):
    def __init__(self, progress: Progress, total: int) -> None:
        self.progress, self.done, self.total = progress, 0, total

    def begin(self, runs: Sequence[Run], finished: int) -> None:
        self.done += finished
        self.progress(self.done, self.total)

    def finish(self, run: Run, outcome: Outcome) -> None:
        self.done += 1
        self.progress(self.done, self.total)


def batch(
    source: PathLike,
    out: PathLike,
    *,
    rig: PathLike | None = None,
    log: PathLike | None = None,
    fps: float | None = None,
    px_per_mm: float | None = None,
    view: str | None = None,
    background: PathLike | None = None,
    masks: PathLike | None = None,
    model: PathLike | None = None,
    pattern: str | None = None,
    group_by: str | Sequence[str] = (),
    jobs: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Campaign:
    """Analyse every recording of a campaign that is not up to date, and gather the results.

    If a recording fails, its row gives the reason and the others go on. The arguments from ``rig``
    to ``model`` apply to the recordings that do not have their own.

    Parameters
    ----------
    source : path
        A folder of recordings, a TOML campaign file, or a CSV or xlsx run sheet.
    out : path
        The folder for the results. It must be new or empty, or hold an earlier run.
    rig : path, optional
        A rig file. By default, the nearest rig.toml in or above each recording's folder.
    log : path, optional
        A thermocouple log.
    fps : float, optional
        The rate of the stored frames, in frames per second.
    px_per_mm : float, optional
        The scale, in pixels per millimetre.
    view : {"side", "top", "bottom"}, optional
        Whether the camera looks from the side, which is the default, at the heater or through it.
    background : path, optional
        A recording of the same scene with no bubbles.
    masks : path, optional
        Binary or label images from another program, one for each frame.
    model : path, optional
        A network that `train` has taught this rig.
    pattern : str, optional
        Where the conditions stand in each path, such as ``"{surface}/{pressure_kpa}kPa"``.
    group_by : str or list of str, optional
        The conditions that the figures tell apart.
    jobs : int, optional
        The number of recordings that are analysed at once. By default, one for each core, up to 8.
    threads : int, optional
        The number of threads for each recording. By default, the jobs share all the cores.
    scheduler : str, optional
        The address or file of a Dask scheduler, whose workers then do the work.
    progress : callable, optional
        Called as ``progress(done, total)``, in recordings. It may raise an exception to cancel.

    Returns
    -------
    Campaign
        The table of all recordings, and what was done for each.

    Raises
    ------
    BubblevisError
        If the campaign file, an argument or ``out`` cannot be used.
    """
    options = {"rig": rig, "log": log, "background": background, "masks": masks, "model": model}
    camera = {"fps": fps, "px_per_mm": px_per_mm, "view": view}
    groups = [group_by] if isinstance(group_by, str) else group_by
    plan = make_plan(Path(source), Path(out), {**options, **camera}, pattern, groups)
    watcher = _Counter(progress, len(plan.runs)) if progress else Watcher()
    return run_plan(plan, watcher, jobs=jobs, threads=threads, scheduler=scheduler)


def run_plan(
    plan: Plan, watcher: Watcher, *, jobs: int | None, threads: int | None, scheduler: str | None
) -> Campaign:
    """Do what is left of a plan."""
    check_count("--jobs", jobs)
    check_count("--threads", threads)
    with occupying(plan.out), ExitStack() as opened:
        claim_outputs(plan.out)
        cache = opened.enter_context(open_cache(plan.out))
        check_outputs(plan)
        outcomes = [_known(run, cache) for run in plan.runs]
        # The largest go first, so that no worker is left alone with one at the end.
        to_do = [place for place, outcome in enumerate(outcomes) if outcome is None]
        to_do.sort(key=lambda place: -plan.runs[place].size_bytes)
        runs = [plan.runs[place] for place in to_do]
        watcher.begin(runs, outcomes.count(Outcome("unchanged")))
        for run, outcome in zip(plan.runs, outcomes, strict=True):
            if outcome and outcome.error:
                watcher.finish(run, outcome)
        if tasks := [run.task for run in runs if run.task]:
            with closing(
                run_on_cluster(tasks, scheduler, threads)
                if scheduler
                else run_locally(tasks, jobs, threads)
            ) as events:
                for place, event in events:
                    if not isinstance(event, Outcome):
                        watcher.advance(runs[place], event)
                        continue
                    if not event.error and not cache.add(tasks[place].folder, runs[place].stamp):
                        event = _not_shared(tasks[place].folder)
                    outcomes[to_do[place]] = event
                    watcher.finish(runs[place], event)
        ended = [outcome for outcome in outcomes if outcome]
        table, warnings = write_outputs(plan, [outcome.error for outcome in ended], watcher.gather)
    return Campaign(table, [outcome.work for outcome in ended], plan.out, warnings)


def _known(run: Run, cache: Cache) -> Outcome | None:
    if run.task is None:
        return Outcome(FAILED, run.problem)
    return Outcome("unchanged") if cache.is_current(run.task.folder, run.stamp) else None


def _not_shared(folder: Path) -> Outcome:
    return Outcome(
        FAILED,
        f"The worker's results are not in {folder}: --out must be on a disk that this computer "
        "shares with the workers. Network disks can lag, so run the command again first.",
    )
