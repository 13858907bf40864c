"""The recordings that most need a look, and why."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..report.axes import Floats
from ..wording.findings import Summary, is_withheld
from ..wording.numbers import counted
from .points import FLUX, PRESSURE, Points, varies

_TRENDS = {
    "htc_w_m2k": "heat transfer coefficient",
    "diameter_mm": "diameter",
    "departure_frequency_hz": "frequency",
    "cycle_period_s": "cycle period",
}
#: In standard deviations. Chance gives one such point in some 16 000.
_FAR = 4.0
#: Under this, a mean is known to no better than a third of the scatter.
_FEW_DEPARTURES = 10
#: The weight of each kind of reason. A recording's weights add up to its place in the list.
_FAILED, _UNMEASURED, _OUTLIER, _FEW, _WARNED = 1000.0, 100.0, 10.0, 3.0, 1.0
#: The standard deviation of a normal distribution over its median absolute deviation.
_SD_PER_MAD = 1.4826
#: In standard deviations. Cauchy's weights of this width lose 5 % of the efficiency on clean data.
_CAUCHY_WIDTH = 2.385
#: A trend needs two points for each of its constants, and so many more.
_SPARE_POINTS = 4


def rank_for_review(
    points: Points, table: pd.DataFrame, summaries: Sequence[Summary]
) -> pd.DataFrame:
    """Return ``recording``, ``reasons`` and ``results``, the most urgent first."""
    found: dict[int, list[tuple[float, str]]] = defaultdict(list)
    shared = {text: rows for texts, rows in repeated_warnings(summaries) for text in texts}
    for row, summary in enumerate(summaries):
        if not summary:
            found[row].append((_FAILED, f"Failed: {table['error'][row]}"))
            continue
        verdict = summary.get("verdict", "measurable")
        if summary.get("measured_by") == "hand":
            found[row].append((_WARNED, "It was measured by hand."))
        elif is_withheld(summary):
            found[row].append((_UNMEASURED, f"Its counts are withheld ({verdict})."))
        ends = {
            name: summary.get(f"{name.replace(' ', '_')}s") or 0
            for name in ("departure", "surface burst", "collapse")
        }
        usually = max(ends, key=ends.__getitem__)
        counts = summary.get("departures") is not None and verdict != "film"
        if counts and ends[usually] < _FEW_DEPARTURES:
            found[row].append((_FEW, f"It has only {counted(ends[usually], usually)}."))
        # A warning that most recordings share says little about any one of them.
        for text in summary["warnings"]:
            if text not in shared:
                found[row].append((_WARNED, text))
            elif len(shared[text]) <= len(points.values) / 2 and not is_withheld(summary):
                found[row].append((_WARNED, text.partition(". ")[0].removesuffix(".") + "."))
    for row, weight, text in _outliers(points):
        found[row].append((weight, text))
    rows = sorted(found, key=lambda row: (-sum(weight for weight, _ in found[row]), row))
    reasons = [" ".join(text for _, text in sorted(found[row], reverse=True)) for row in rows]
    ranked = table.loc[rows, ["recording", "results"]]
    ranked.insert(1, "reasons", reasons)
    return ranked


def repeated_warnings(summaries: Sequence[Summary]) -> list[tuple[list[str], list[int]]]:
    """Return the texts and the rows of each warning that several runs have, the commonest first."""
    kinds: dict[str, tuple[list[str], list[int]]] = defaultdict(lambda: ([], []))
    for row, summary in enumerate(summaries):
        names = [each["name"] for each in summary.get("inputs", {}).values() if each.get("name")]
        for text in summary.get("warnings", ()):
            texts, rows = kinds[kind_of(text, names)]
            texts.append(text)
            rows += [row] * (row not in rows[-1:])
    return sorted((e for e in kinds.values() if len(e[1]) > 1), key=lambda each: -len(each[1]))


def kind_of(warning: str, names: Sequence[str] = ()) -> str:
    """Return a warning without these names, and without its numbers and paths."""
    for name in names:
        warning = warning.replace(name, "0")
    return re.sub(r"(\S*[\d/\\]\S*( and others\.)?\s*)+", "0 ", warning)


def _outliers(points: Points) -> Iterator[tuple[int, float, str]]:
    """Points far from a power law in heat flux and pressure, with a factor for each setting."""
    stepping = {name for names in points.steps.values() for name in names}
    axes = points.values[[name for name in (FLUX, PRESSURE) if varies(points.values[name])]]
    others = points.settings[[name for name in points.settings if name not in stepping]]
    factors = [pd.get_dummies(others[name], dtype=float) for name in others]
    design = pd.concat([axes.where(axes > 0).apply(np.log), *factors], axis=1).assign(one=1.0)
    for _, members in points.families():
        for quantity, words in _TRENDS.items():
            values = points.values.loc[members.difference(points.film)]
            values = values[(values[quantity] > 0) & design.loc[values.index].notna().all(axis=1)]
            x, y = design.loc[values.index].to_numpy(float), np.log(values[quantity].to_numpy())
            if not len(y) or len(y) < 2 * np.linalg.matrix_rank(x) + _SPARE_POINTS:
                continue
            residuals, scatter = _robust_residuals(x, y)
            own = (values[f"{quantity}_u"] / values[quantity]).fillna(0).to_numpy()
            scores = np.abs(residuals) / np.maximum(np.hypot(scatter, own), 1e-6)
            for row, residual, score in zip(values.index, residuals, scores, strict=True):
                if score > _FAR:
                    side = "above" if residual > 0 else "under"
                    gap = abs(np.expm1(residual))
                    text = f"Its {words} is {gap:.0%} {side} the others' trend."
                    yield row, _OUTLIER + min(score, _UNMEASURED / 10), text


def _robust_residuals(x: Floats, y: Floats) -> tuple[Floats, float]:
    """Fit with Cauchy's weights, so that a stray point does not draw the trend to itself."""
    weights, spare = np.ones(len(y)), len(y) - int(np.linalg.matrix_rank(x))
    for _ in range(10):
        residuals = y - x @ np.linalg.lstsq(x * weights[:, None], y * weights)[0]
        # The fit can pass through as many points as it has constants.
        scatter = _SD_PER_MAD * float(np.median(np.sort(np.abs(residuals))[-spare:]))
        weights = 1 / np.hypot(1, residuals / max(_CAUCHY_WIDTH * scatter, 1e-9))
    return residuals, scatter
