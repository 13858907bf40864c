"""Opening a results folder of any kind."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ._utils.paths import PathLike
from .results.summary import find_summary


def load_results(folder: PathLike) -> Any:
    """Read the results folder of a recording, a log or a campaign. The inputs are not needed.

    If a recording's corrections are newer than its saved tables, they are applied and a warning
    says so. The folder is not changed: `bubblevis.analysis.refresh` saves the new tables.

    Parameters
    ----------
    folder : path
        The folder that `analyze`, `analyze_log` or `batch` wrote, or one of its files.

    Returns
    -------
    Results, Reduction or Campaign
        What that function returned.

    Raises
    ------
    BubblevisError
        If the folder holds no results, is damaged, or is of a newer format.
    """
    path = Path(folder)
    home = path.parent if path.is_file() else path
    kind = (find_summary(home) or {}).get("kind")
    if kind == "campaign":
        from .campaign.running import load_campaign

        return load_campaign(home.absolute())
    if kind == "log":
        from .analysis.log import load_reduction

        return load_reduction(home)
    from .analysis.loading import load_recording

    return load_recording(folder)
