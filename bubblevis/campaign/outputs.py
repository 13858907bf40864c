"""The campaign's folder. Its files are made again only when something in them would change."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__
from .._utils.fingerprint import all_code
from .._utils.tables import write_csv
from ..errors import BubblevisError
from ..results.figures import draw, write_figures
from ..results.folder import check_folder, claim_folder, read_summary, replacing
from ..results.summary import (
    FIGURES,
    find_summary,
    json_bytes,
    listed_files,
    summary_or_remains,
    write_summary,
)
from ..wording.findings import Summary
from .cache import results_hash
from .own_settings import listed, read_own
from .runs import RECORDINGS, Plan, Run
from .table import campaign_table, pooled_departures, withheld_rows

TABLE, REPORT = "campaign.csv", "report.html"
_DEPARTURES, _WORKBOOK = "departures.csv", "campaign.xlsx"
_FILES = (TABLE, _DEPARTURES, "ranking.csv", "fits.csv", _WORKBOOK, REPORT)
KIND = "campaign"


def check_owner(out: Path) -> None:
    """Refuse a folder that holds anything but a campaign's results. Nothing is written."""
    summary = summary_or_remains(out)
    if summary and summary.get("kind") != KIND:
        raise BubblevisError(
            f"{out} holds the results of another command, so it was left alone: give a new or "
            "empty folder."
        )
    if out.exists() and not summary:
        check_folder(out)


def claim_outputs(out: Path) -> None:
    """Make the folder ours, so that an interrupted run can carry on in it."""
    check_owner(out)
    if not summary_or_remains(out):
        claim_folder(out)


def check_outputs(plan: Plan) -> None:
    """Raise now, rather than after hours of work, if a file is open in Excel or is not ours."""
    out = plan.out
    check_folder(out, _FILES, deeper=max((len(run.folder) + 1 for run in plan.runs), default=0))
    check_folder(out / FIGURES)
    (out / RECORDINGS).mkdir(exist_ok=True)


def write_outputs(
    plan: Plan, errors: Sequence[str], notify: Callable[[], None]
) -> tuple[pd.DataFrame, list[str]]:
    """Bring the campaign's own files up to date, and return campaign.csv and the warnings."""
    table, summaries = read_runs(plan, errors)
    runs = [_saved_run(plan, run, error) for run, error in zip(plan.runs, errors, strict=True)]
    saved = {"runs": runs, "group_by": plan.group_by, "warnings": plan.warnings}
    saved |= {"figures": plan.figures} if plan.figures else {}
    own = [summary.get("own_settings") for summary in summaries]
    data = [Path(file) for each in plan.figures.values() for file in each.get("data", ())]
    own += [file.stat().st_mtime_ns for file in data if file.is_file()]
    key = hashlib.sha256(json_bytes([all_code(), plan.title, saved, own])).hexdigest()
    if not (_is_current(plan.out, key) and _is_current(plan.out / FIGURES, key)):
        notify()
        _write(plan, table, summaries, key, saved)
    return table, read_summary(plan.out)["warnings"]


def read_runs(plan: Plan, errors: Sequence[str]) -> tuple[pd.DataFrame, list[Summary]]:
    """Return campaign.csv, and each run's summary with what the review added; {} if it failed."""
    summaries: list[Summary] = []
    for run, error in zip(plan.runs, errors, strict=True):
        summary = {} if error else read_summary(plan.out / run.folder)
        if summary:
            summary["reviewed"] = bool((summary.get("corrections") or {}).get("reviewed"))
            summary["own_settings"] = listed(read_own(plan.out / run.folder))
        summaries.append(summary)
    return campaign_table(plan, errors, summaries), summaries


def _saved_run(plan: Plan, run: Run, error: str) -> dict[str, Any]:
    """What the review needs of a run, to open it and to gather the campaign again."""
    fields = ("name", "folder", "conditions", "inputs", "changes")
    seal = results_hash(plan.out / run.folder) if run.folder else ""
    return {name: getattr(run, name) for name in fields} | {"error": error, "seal": seal}


def _is_current(folder: Path, key: str) -> bool:
    summary = find_summary(folder) or {}
    return summary.get("key") == key and all((folder / n).exists() for n in listed_files(summary))


def _write(
    plan: Plan,
    table: pd.DataFrame,
    summaries: Sequence[Summary],
    key: str,
    saved: Mapping[str, Any],
) -> None:
    from ..plotting.building import figures_of
    from .attention import rank_for_review
    from .figures import campaign_shelf, own_figures
    from .laws import rank_and_fit
    from .page import render_campaign
    from .points import by_window, gather_points
    from .surfaces import PARTITION, SITES, match_sites, partition_table
    from .workbook import main_columns, write_workbook

    points = gather_points(plan, summaries)
    windows = gather_points(*by_window(plan, summaries))
    laws, to_review = rank_and_fit(windows), rank_for_review(points, table, summaries)
    shelf = campaign_shelf(plan, summaries, windows, laws.ranking)
    figures, undrawn = own_figures(shelf, plan)
    presets = {name: each for name, each in shelf.presets.items() if name not in plan.figures}
    own, drawn = ([*map(draw, each)] for each in (figures, figures_of(shelf, presets)))
    departures = pooled_departures(plan, summaries)
    failed = int((table["status"] == "failed").sum())
    warnings = [*plan.warnings, *points.warnings, *undrawn]
    write_figures(plan.out, own + drawn, key=key)
    facts = {"kind": KIND, "title": plan.title, "recordings": len(table), "failed": failed}
    facts |= {"withheld": int(withheld_rows(table).sum()), "warnings": warnings}
    with replacing(plan.out) as new:
        tables = {TABLE: table, "ranking.csv": laws.whole_ranking, "fits.csv": laws.fits}
        for name, make in ((SITES, match_sites), (PARTITION, partition_table)):
            tables |= {name: rows} if len(rows := make(plan, summaries, points)) else {}
        for name, rows in (tables | {_DEPARTURES: departures}).items():
            write_csv(new / name, rows, {})
        sheets = {
            "Summary": main_columns(table, plan.conditions),
            "Recordings": table,
            "Needing a look": to_review,
            "Ranking": laws.whole_ranking,
            "Fits": laws.fits,
        }
        write_workbook(new / _WORKBOOK, sheets, departures, plan.conditions)
        page = render_campaign(
            plan.title, table, points, drawn, laws, to_review, warnings, summaries, own
        )
        (new / REPORT).write_bytes(page.encode())
        made = {"key": key, "plan": saved, "versions": {"bubblevis": __version__}}
        write_summary(new, facts | made)
