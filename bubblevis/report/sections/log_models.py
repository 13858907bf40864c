"""The correlations ranked on a log's points, and the constants fitted to them."""

from __future__ import annotations

import pandas as pd

from ...correlations import Fit
from ...correlations.curve import Assessment
from ...wording.numbers import counted, number, percent
from ..page import Columns, Section, Table, section

#: So many models are listed; the others are folded away.
_FIRST = 6
_WORDS = "Model", "Author"


def build(assessment: Assessment) -> Section | None:
    ranking = assessment.ranking
    if ranking.empty or ranking["points"].max() < 2:
        return None
    fits = {
        "Fitted law": [fit.equation for fit in assessment.fits],
        "Constants, with 95 % intervals": [_constants(fit) for fit in assessment.fits],
        "Mean deviation": [percent(fit.mean_absolute_deviation) for fit in assessment.fits],
    }
    return section(
        "log_models",
        "Ranking and fits",
        points=counted(int(ranking["points"].max()), "point"),
        best=Table(ranking_columns(ranking[:_FIRST]), _WORDS),
        rest=Table(ranking_columns(ranking[_FIRST:]), _WORDS) if len(ranking) > _FIRST else None,
        fits=Table(fits, list(fits)[:2]) if assessment.fits else None,
        notes=dict.fromkeys(note for fit in assessment.fits for note in fit.notes),
    )


def ranking_columns(rows: pd.DataFrame) -> Columns:
    """Return what a page shows of these rows of ranking.csv."""
    return {
        "Model": rows["name"],
        "Author": rows["author"],
        "Mean absolute deviation": [*map(percent, rows["mean_absolute_deviation"])],
        "Mean signed deviation": [percent(e, signed=True) for e in rows["mean_signed_deviation"]],
        "Points": rows["points"],
        "In its range": rows["points_in_range"],
    }


def _constants(fit: Fit) -> str:
    return "; ".join(
        f"{name} = {number(row['value'])} ({number(row['low'])} to {number(row['high'])})"
        for name, row in fit.constants.iterrows()
    )
