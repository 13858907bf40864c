"""Size classes: the groups that departure diameters clearly form, as leaders and followers do."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .means import Floats, json_number

_MOST_CLASSES = 4
#: The usual bubbles of two classes differ by at least this factor.
_LEAST_RATIO = 2.0
#: They also lie this many standard deviations apart, in the logarithm of the diameter. The halves
#: of an even distribution lie 3.5 apart.
_APART = 4.2
#: Few bubbles may fall into groups by chance, so this number over their count is added.
_CHANCE = 20.0
#: The scatter within a class is taken to be at least this, as between the sites of one surface.
_LEAST_SCATTER = 0.12
#: A class holds two bubbles and this share of all, or else five times this share of the vapour.
_LEAST_SHARE = 0.04
#: The means of the class with most vapour that the summary holds, as ``main_*``.
_MAIN = "diameter", "departure_frequency", "departure_rate", "departure_fd", "growth", "waiting"


def find_limits(diameters: Floats) -> list[float]:
    """Return the diameters that part the classes, rising. One broad distribution has none."""
    logs = np.sort(np.log(diameters[diameters > 0]))
    cuts, found = [0, len(logs)], list[int]()
    for _ in range(min(_MOST_CLASSES, len(logs)) - 1):
        splits = [_best_split(logs, *ends) for ends in pairwise(cuts) if ends[1] - ends[0] > 1]
        cuts = sorted([*cuts, max(splits)[1]])
        if _are_classes(np.split(logs, cuts[1:-1])):
            found = cuts[1:-1]
    return [float(np.exp(logs[cut - 1 : cut + 1].mean())) for cut in found]


def _best_split(logs: Floats, start: int, stop: int) -> tuple[float, int]:
    """Otsu's: the cut that takes most from the sum of squares, after how much it takes."""
    sums, counts = (logs[start:stop] - logs[start:stop].mean()).cumsum(), np.arange(1, stop - start)
    gains = sums[:-1] ** 2 * (1 / counts + 1 / counts[::-1])
    return float(gains.max()), start + 1 + int(gains.argmax())


def _are_classes(groups: list[Floats]) -> bool:
    counts, volumes = np.array([(len(each), np.exp(3 * each).sum()) for each in groups]).T
    many = counts >= max(2, _LEAST_SHARE * counts.sum())
    if not (many | (volumes >= 5 * _LEAST_SHARE * volumes.sum())).all():
        return False
    for small, large in pairwise(groups):
        count = len(small) + len(large)
        scatter = np.sqrt((len(small) * small.var() + len(large) * large.var()) / max(count - 2, 1))
        needed = (_APART + _CHANCE / count) * max(scatter, _LEAST_SCATTER)
        if large.mean() - small.mean() < max(needed, np.log(_LEAST_RATIO)):
            return False
    return True


def class_of(diameters: Floats, limits: list[float]) -> NDArray[np.int64]:
    """Number the class of each diameter, from 1 for the largest."""
    return np.asarray(len(limits) + 1 - np.searchsorted(limits, diameters, "right"), np.int64)


def class_summary(classes: pd.DataFrame) -> dict[str, Any]:
    """The summary's keys: the means of each class, and once more those of the main one."""
    means = [name for name in classes.columns if name.startswith(_MAIN) and "exponent" not in name]
    means = [name for name in means if not {"sd", "p10", "median", "p90"} & {*name.split("_")}]
    names = ["size_class", "departures", "vapour_share", *means]
    rows = [
        {name: json_number(classes[name].iloc[k]) for name in names} for k in range(len(classes))
    ]
    main = max(rows, key=lambda row: row["vapour_share"] or 0, default={})
    return {
        "size_class_count": len(rows),
        **{f"main_{name}": main.get(name) for name in names},
        "size_classes": rows,
    }
