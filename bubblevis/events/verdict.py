"""Whether single bubbles can be counted in a recording at all."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.events.lives import Life
from bubblevis.imaging.settings import Verdict
from bubblevis.measurements.film import looks_like_film
from bubblevis.segmentation.outlines import Outlines
from bubblevis.tracking.paths import Path

#: Footage is muddled if less than this share of its vapour was followed from the wall to a fate.
_EXPLAINED = 0.6
#: In a mass of vapour, less than this share of a bubble's outline shows.
_SEEN = 0.7
#: A stay on the wall, or a site's cycle, of fewer frames than this is not followed reliably.
_LEAST_FRAMES = 6


def judge(
    bubbles: pd.DataFrame, lives: list[Life], paths: list[Path], blobs: Outlines, area: int
) -> Verdict:
    """Judge a recording of ``area`` watched pixels by how well its bubbles were followed."""
    frames, areas = len(blobs.starts) - 1, blobs.table["area"].astype(np.float64)
    if not paths or len(areas) < frames / 2:
        return "measurable"
    vapour = np.array([_vapour(path.rows) for path in paths])
    told = [life for life in lives if life.fate != "merged" and len(life.stay) >= 3]
    muddled = sum(_vapour(life.rows) for life in told) < _EXPLAINED * vapour.sum()
    brief = np.median([len(life.stay) for life in lives] or [0]) < _LEAST_FRAMES
    tangled = np.average(blobs.table["notches"] > 0, weights=areas) > 0.5
    cover = areas.sum() / (frames * area)
    seen = np.average([path.rows["seen"].mean() for path in paths], weights=vapour)
    buried = cover > 0.25 and seen < _SEEN
    if tangled and (buried or (muddled and cover > (0.03 if brief else 0.15))):
        return "dense"
    if brief and (_cycle_frames(bubbles) < _LEAST_FRAMES or (muddled and _fleeting(paths, vapour))):
        return "undersampled"
    return "film" if looks_like_film(bubbles) else "measurable"


def _vapour(rows: NDArray[Any]) -> float:
    return float(np.sum(rows["diameter"].astype(np.float64) ** 2))


def _cycle_frames(bubbles: pd.DataFrame) -> float:
    """The shorter of the sites' periods, since each missed departure makes a long one."""
    left = bubbles[(bubbles["fate"] == "departed") & (bubbles["site"] > 0)]
    periods = left.groupby("site")["frame"].diff().dropna()
    return float(periods.quantile(0.25)) if len(periods) >= 8 else np.inf


def _fleeting(paths: list[Path], vapour: NDArray[np.float64]) -> bool:
    """Tell whether most vapour is in bodies of some size that jump by half of it in a frame."""
    jumps = [
        len(rows) > 1
        and rows["diameter"].max() > 6
        and np.median(np.hypot(np.diff(rows["x"]), np.diff(rows["y"])) / rows["diameter"][1:]) > 0.5
        for rows in (path.rows for path in paths)
    ]
    return bool(np.average(jumps, weights=vapour) > 0.5)
