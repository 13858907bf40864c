"""``bubblevis batch``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from .options import Background, Fps, LogFile, Masks, ModelFile, Out, PxPerMm, RigFile, View
from .terminal import say, show_rows, warn

if TYPE_CHECKING:
    from ..campaign.runs import Plan, Run


def batch(
    campaign: Annotated[
        Path,
        Argument(metavar="FOLDER_OR_CAMPAIGN", help="A folder, a .toml file or a run sheet."),
    ],
    out: Out,
    rig: RigFile = None,
    log: LogFile = None,
    fps: Fps = None,
    px_per_mm: PxPerMm = None,
    view: View = None,
    background: Background = None,
    masks: Masks = None,
    model: ModelFile = None,
    pattern: Annotated[
        str | None,
        Option(metavar="TEXT", help='Conditions from paths, as "{surface}/{pressure_kpa}kPa".'),
    ] = None,
    group_by: Annotated[
        list[str] | None,
        Option(metavar="CONDITION", help="What the figures tell apart. It may be repeated."),
    ] = None,
    jobs: Annotated[
        int | None, Option("--jobs", "-j", metavar="N", help="Recordings analysed at once.")
    ] = None,
    threads: Annotated[int | None, Option(metavar="N", help="Threads for each of them.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler, or its .json file.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="List the plan and every problem; write nothing.")
    ] = False,
) -> None:
    """Analyse many recordings, and gather them into tables, figures and one report.

    Finished work is skipped, so the same command carries on after an interruption. The exit status
    is 1 if any recording failed.
    """
    from ..campaign.outputs import REPORT, TABLE
    from ..campaign.own_settings import listed
    from ..campaign.planning import make_plan
    from ..campaign.running import run_plan
    from ..campaign.table import withheld_rows
    from .batch_progress import Display

    options = {"rig": rig, "log": log, "background": background, "masks": masks, "model": model}
    camera = {"fps": fps, "px_per_mm": px_per_mm, "view": view}
    groups = [name for names in group_by or () for name in names.split(",")]
    plan = make_plan(campaign, out, {**options, **camera}, pattern, groups)
    warn(plan.warnings)
    if dry_run:
        raise Exit(int(_dry_run(plan) > 0))
    with Display() as display:
        done = run_plan(plan, display, jobs=jobs, threads=threads, scheduler=scheduler)
    warn(text for text in done.warnings if text not in plan.warnings)
    withheld = withheld_rows(done.table)
    counts = Counter("withheld" if w else each for each, w in zip(done.work, withheld, strict=True))
    rows = [("Recordings", _tally(counts)), ("Table", plan.out / TABLE)]
    own = [("Own settings", f"{run.name}: {listed(run.own)}") for run in plan.runs if run.own]
    show_rows([*own, *rows, ("Report", plan.out / REPORT)])
    if counts["failed"]:
        say(f"error: {counts['failed']} of {len(plan.runs)} failed; {TABLE} gives each reason.")
        raise Exit(1)


def _dry_run(plan: Plan) -> int:
    """Print the plan, and return the number of runs that would fail."""
    from ..campaign.dry_run import check_runs

    counts: Counter[str] = Counter()
    for found in check_runs(plan):
        state = "with a problem" if found.problem else "up to date" if found.finished else "to do"
        counts[state] += 1
        notes = [("problem", found.problem)] if found.problem else []
        notes += [("warning", text) for text in found.warnings]
        details = [(f"  {name}", text) for name, text in (*_details(found.run), *notes)]
        show_rows([("recording".ljust(12), f"{found.run.name} ({state})"), *details])
    show_rows([("Recordings".ljust(12), _tally(counts))])
    return counts["with a problem"]


def _details(run: Run) -> Iterator[tuple[str, object]]:
    for title, values in (("conditions", run.conditions), ("rig keys", run.changes)):
        if values:
            yield title, ", ".join(f"{name} = {value}" for name, value in values.items())
    if run.own:
        from ..campaign.own_settings import listed

        yield "own settings", listed(run.own)
    yield from ((role, path) for role, path in run.inputs.items() if role != "recording")


def _tally(counts: Counter[str]) -> str:
    return f"{counts.total()}: " + ", ".join(f"{n} {state}" for state, n in sorted(counts.items()))
