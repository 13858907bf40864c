"""A campaign's results folder, opened without the files that it was made from."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..analysis.loading import corrections_in
from ..errors import BubblevisError
from ..results.folder import read_summary
from ..results.summary import find_summary
from .cache import open_cache, results_hash
from .conditions import typed
from .outputs import KIND, TABLE, read_runs, write_outputs
from .runs import RECORDINGS, Plan, Run


@dataclass(frozen=True)
class Listed:
    """One recording, as the review lists it."""

    run: Run
    #: Why it failed, or why it needs a look.
    reasons: str
    warnings: int
    #: "yes", "begun" or "no".
    reviewed: str
    own_settings: str


def campaign_of(path: Path) -> Path | None:
    """Return the campaign's folder, given it, a file in it, or the folder of one of its runs."""
    folder = path.absolute().parent if path.is_file() else path.absolute()
    folder = folder.parents[1] if folder.parent.name == RECORDINGS else folder
    return folder if (find_summary(folder) or {}).get("kind") == KIND else None


def saved_plan(out: Path) -> Plan:
    """Return the runs as they were last gathered. One that has been mended since has no problem."""
    summary = read_summary(out)
    try:
        saved = summary.get("plan") or _from_table(out / TABLE)
        runs = []
        for each in saved["runs"]:
            if Path(each["folder"]).parent != Path(RECORDINGS) and each["folder"]:
                raise ValueError(f"{each['folder']} is not among its recordings")
            failed = each["error"] and each["folder"]
            mended = failed and results_hash(out / each["folder"]) not in ("", each["seal"])
            inputs = {role: Path(path) for role, path in each["inputs"].items()}
            known = each["name"], each["folder"], each["conditions"], inputs, each["changes"]
            runs.append(Run(*known, problem="" if mended else each["error"]))
        listed = saved["group_by"], saved["warnings"], saved.get("figures", {})
        return Plan(summary["title"], out, runs, *listed)
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise BubblevisError(
            f"The campaign in {out} is damaged ({str(error)[:80]}): run bubblevis batch again."
        ) from error


def saved_folders(out: Path) -> dict[str, str]:
    """Return the folder that each run last had, by its name, even if the summary is lost."""
    try:
        saved = (find_summary(out) or {}).get("plan") or _from_table(out / TABLE)
        return {each["name"]: each["folder"] for each in saved["runs"]}
    except (OSError, KeyError, TypeError, ValueError):
        return {}


def list_recordings(plan: Plan) -> list[Listed]:
    """Return the recordings, those that most need a look first and those reviewed last."""
    from .attention import rank_for_review
    from .points import gather_points

    table, summaries = read_runs(plan, [_error_of(plan, run) for run in plan.runs])
    reasons = rank_for_review(gather_points(plan, summaries), table, summaries)["reasons"]
    listed = []
    for row in dict.fromkeys([*reasons.index, *table.index]):
        summary = summaries[row]
        state = (
            "yes" if summary.get("reviewed") else "begun" if summary.get("corrections") else "no"
        )
        count, own = len(summary.get("warnings", ())), summary.get("own_settings") or ""
        listed.append(Listed(plan.runs[row], reasons.get(row, ""), count, state, own))
    return sorted(listed, key=lambda each: each.reviewed == "yes")


def refresh_campaign(out: Path) -> None:
    """Make a campaign's tables and figures follow its recordings' results and corrections."""
    from ..analysis.pipeline import refresh

    with open_cache(out):
        plan = saved_plan(out)
        for run in plan.runs:
            if not _error_of(plan, run):
                corrections = corrections_in(folder := out / run.folder)
                key = corrections.key if corrections else None
                if key != read_summary(folder).get("corrections_key"):
                    refresh(folder)
        write_outputs(plan, [_error_of(plan, run) for run in plan.runs], lambda: None)


def _error_of(plan: Plan, run: Run) -> str:
    with suppress(BubblevisError):
        if not run.problem and read_summary(plan.out / run.folder):
            return ""
    return run.problem or "Its results are missing: run bubblevis batch again."


def _from_table(path: Path) -> dict[str, Any]:
    """The first release kept no plan. Its table has the conditions after the third column."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    table = table.map(lambda cell: cell.removeprefix("'"))
    names = list(table)[3 : list(table).index("departures")]
    runs: list[dict[str, Any]] = [
        {"name": row["recording"], "folder": row["results"], "error": row["error"], "seal": ""}
        | {"conditions": {name: typed(row[name]) for name in names if row[name]}}
        | {"inputs": {}, "changes": {}}
        for row in table.to_dict("records")
    ]
    return {"runs": runs, "group_by": [], "warnings": []}
