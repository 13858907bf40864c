"""Which folder holds each run's results, and so its corrections."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from .conditions import folded, stem_of
from .revisiting import saved_folders
from .runs import RECORDINGS, Plan

#: The most characters that a recording's name gives its folder. Windows allows a path 260 in all.
_LONGEST_FOLDER = 48


def folder_of(name: str) -> str:
    """It depends on the name alone, so adding recordings moves no results or corrections."""
    parts = dict.fromkeys(stem_of(name).split("/"))
    words = re.sub(r"[^\w-]+", "_", "_".join(parts)).strip("_")[:_LONGEST_FOLDER]
    return f"{RECORDINGS}/{words or 'recording'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def earlier_folders(out: Path, names: Sequence[str]) -> dict[str, str]:
    """Return the folders that runs were given while their names were typed in another case."""
    usual = set(map(folder_of, names))
    saved = saved_folders(out)
    free = {
        folded(name): folder
        for name, folder in saved.items()
        if folder not in usual and Path(folder).parent == Path(RECORDINGS)
    }
    asking = [name for name in names if saved.get(name) not in usual]
    asking.sort(key=lambda name: name not in saved)  # of two alike, the one that had it keeps it
    return {name: free.pop(folded(name)) for name in asking if folded(name) in free}


def orphaned_corrections(plan: Plan) -> Iterator[str]:
    """Warn of corrections in folders that no run has."""
    ours = {plan.out / run.folder for run in plan.runs}
    for file in sorted(plan.out.glob(f"{RECORDINGS}/*/corrections.json")):
        if file.parent not in ours:
            yield (
                f"The corrections in {RECORDINGS}/{file.parent.name} belong to no recording of "
                f"this campaign. If theirs was renamed, copy {file.name} to its new folder."
            )
