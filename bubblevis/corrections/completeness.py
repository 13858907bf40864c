"""The spans in which a person has marked every departure: they give periods, and the recall."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import edits as ed
from .bubble_table import BubbleTable
from .precision import share_with_interval


def complete_frames(table: BubbleTable, site: int = 0) -> NDArray[np.bool_]:
    """Tell for each frame whether all departures of a site are marked; with 0, of every site."""
    complete = np.zeros(table.frames.stop, bool)
    for edit in table.applied:
        if isinstance(edit, ed.Complete) and (
            edit.site is None or table.find_site(edit.site) == site
        ):
            complete[edit.first : edit.last + 1] = edit.holds
    complete[: table.frames.start] = False
    return complete


def spans_of(chosen: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the first and last frame of each run of chosen frames."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return [(first, stop - 1) for first, stop in edges.tolist()]


def after_gaps(table: BubbleTable) -> list[int]:
    """Return the departures before which one may be missing, at sites that only a person found."""
    site, frame = table.columns["site"], table.columns["frame"]
    departed = ~table.gone & (table.columns["fate"] == "departed") & (site > 0)
    found = []
    for number in np.setdiff1d(site[departed], site[departed & (table.marks != "added")]):
        rows = np.flatnonzero(departed & (site == number))
        rows, complete = rows[frame[rows].argsort()], complete_frames(table, number)
        pairs = zip(frame[rows[:-1]], rows[1:].tolist(), strict=True)
        found += [row for before, row in pairs if not complete[before : frame[row] + 1].all()]
    return found


def searched_spans(table: BubbleTable) -> list[tuple[int, int]]:
    """Return the spans that were drawn at random, in the order of their drawing."""
    return [(edit.first, edit.last) for edit in table.applied if isinstance(edit, ed.Search)]


def estimate_recall(table: BubbleTable) -> dict[str, Any] | None:
    """Return the counts in the random spans and, once all are complete, the estimate."""
    if not (spans := searched_spans(table)):
        return None
    complete, searched = complete_frames(table), np.zeros(table.frames.stop, bool)
    for first, last in spans:
        searched[first : last + 1] = True
    departed = ~table.gone & (table.columns["fate"] == "departed")
    departed &= searched[table.columns["frame"].clip(max=len(searched) - 1)]
    real, missed = int(departed.sum()), int(np.sum(table.marks[departed] == "added"))
    done = sum(bool(complete[first : last + 1].all()) for first, last in spans)
    known = done == len(spans) and real > 0
    return {
        "spans": len(spans),
        "checked": done,
        "frames": int(searched.sum()),
        "real": real,
        "found": real - missed,
        **share_with_interval(real - missed, real, known),
    }


def recall_sentence(estimate: dict[str, Any]) -> str:
    """Say it as a methods section would."""
    if estimate["checked"] < estimate["spans"]:
        return (
            "{checked} of {spans} random spans have been searched for missed departures. Recall is "
            "estimated once all are."
        ).format(**estimate)
    if estimate["value"] is None:
        return "The {frames} frames that were chosen at random hold no departure.".format(
            **estimate
        )
    return (
        "In {frames} frames chosen at random and searched by eye, {found} of {real} departures had "
        "been found automatically: a recall of {value:.1%} ({confidence:.0%} Clopper–Pearson "
        "interval {low:.1%} to {high:.1%})."
    ).format(**estimate)
