"""The share of automatic departures that are real, estimated from a random sample."""

from __future__ import annotations

from typing import Any

import numpy as np

from .bubble_table import BubbleTable

CONFIDENCE = 0.95


def estimate_precision(table: BubbleTable) -> dict[str, Any] | None:
    """Return the sample's counts and, once all of it is judged, the estimate with its interval.

    Part of a sample is not random, as the hard cases are the ones that get put off. Departures
    of an ignored site are out of the population.
    """
    marks = table.marks[table.sample]
    marks = marks[marks != "ignored"]
    if not len(marks):
        return None
    size, judged = len(marks), int(np.sum(marks != ""))
    real = judged - int(np.sum(marks == "rejected"))
    return {
        "population": int(np.sum(table.marks[table.automatic] != "ignored")),
        "sample": size,
        "judged": judged,
        "real": real,
        "unchanged": int(np.sum(marks == "accepted")),
        **share_with_interval(real, size, judged == size),
    }


def share_with_interval(hits: int, trials: int, known: bool) -> dict[str, float | None]:
    """Return the summary's keys for a share, which are empty until it is ``known``."""
    value, low, high = (hits / trials, *clopper_pearson(hits, trials)) if known else [None] * 3
    return {"value": value, "low": low, "high": high, "confidence": CONFIDENCE}


def clopper_pearson(hits: int, trials: int) -> tuple[float, float]:
    """Return the exact two-sided interval of a binomial share."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
    return float(low), float(high)


def precision_sentence(estimate: dict[str, Any], *, with_recall: bool = False) -> str:
    """Say it as a methods section would."""
    if estimate["value"] is None:
        return (
            "{judged} of a random sample of {sample} departures have been judged. Precision is "
            "estimated once all are."
        ).format(**estimate)
    return (
        "In a random sample of {sample} of the {population} automatically found departures, {real} "
        "were confirmed by eye, {unchanged} of them with no change: a precision of {value:.1%} "
        "({confidence:.0%} Clopper–Pearson interval {low:.1%} to {high:.1%})."
    ).format(**estimate) + " This says nothing of missed departures." * (not with_recall)
