"""A results folder as it now stands: with every correction, also those newer than its tables."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from .._utils.paths import PathLike
from ..errors import BubblevisError
from ..results.model import Results
from ..results.store import read_results

if TYPE_CHECKING:
    from ..corrections import Corrections

_NEWER = (
    "corrections.json changed after the tables were saved. These results follow it, but the "
    "folder's CSV files and report do not: write them again with bubblevis.analysis.refresh."
)


def load_recording(folder: PathLike) -> Results:
    """Read a recording's results. Corrections that are newer than its tables are applied."""
    saved = read_results(folder)
    assert saved.folder
    try:
        corrections = corrections_in(saved.folder)
    except BubblevisError as error:
        return _warned(saved, f"These are the tables as they were last saved, since {error}")
    if (corrections.key if corrections else None) == saved.summary.get("corrections_key"):
        return saved
    from .derive import derive
    from .setup import Setup

    setup = Setup.of(saved.summary, saved._heat)
    results = derive(saved._automatic or saved.observation, setup, corrections)
    kept = {key: saved.summary[key] for key in ("observation_key", "files") if key in saved.summary}
    return _warned(replace(results, summary=results.summary | kept, folder=saved.folder), _NEWER)


def corrections_in(folder: Path) -> Corrections | None:
    """Most folders have none, and are spared the import of every kind of edit."""
    if not os.path.exists(folder / "corrections.json"):  # noqa: PTH110 (never raises)
        return None
    from ..corrections import read_corrections

    return read_corrections(folder)


def _warned(results: Results, warning: str) -> Results:
    return replace(results, summary=results.summary | {"warnings": [warning, *results.warnings]})
