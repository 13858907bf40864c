"""The liquid's free surface, found as the row at which bubbles end."""

from __future__ import annotations

import numpy as np

from bubblevis.tracking.paths import Path


def find_surface(paths: list[Path], frames: int) -> float | None:
    """Return the row that most bubbles reach at full size and none pass, if it is in view."""
    ends = []
    for path in paths:
        rows = path.rows
        size = rows["diameter"].max()
        if (
            len(rows) >= 5
            and path.last < frames - 1
            and rows["top"][0] - rows["top"].min() > size / 2
        ):
            whole = rows[rows["diameter"] > 0.7 * size]
            if len(rows) - len(whole) < 4 or whole["frame"][-1] > path.last - 8:
                ends.append((whole["top"].min(), size))
            else:
                ends.append((np.inf, size))  # it condensed
    if len(ends) < 5:
        return None
    tops, sizes = np.array(ends).T
    row = float(np.sort(tops)[len(tops) // 4])
    slack = 3 + 0.15 * sizes
    if not np.isfinite(row) or row < 2 * np.median(slack):
        return None
    reached, passed = np.abs(tops - row) < slack, tops < row - sizes - slack
    return row if reached.mean() > 0.6 and passed.mean() < 0.05 else None


def end_at_surface(paths: list[Path], row: float) -> list[Path]:
    """Cut each path where it meets the surface, and drop those that begin there."""
    for path in paths:
        there = np.flatnonzero(path.rows["top"] < row + 1)
        if len(there):
            path.rows = path.rows[: max(there[0], 1)]
        last = path.rows[-1]
        if len(there) or last["top"] < row + 3 + 0.15 * last["diameter"]:
            path.host, path.surfaced = None, True
    return [path for path in paths if len(path.rows) > 1 or not path.surfaced]
