"""From the automatic observation and the corrections to the corrected observation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._utils.arrays import Points
from ..observation import OUTLINE_COLUMNS, Observation, Polygons, typed_table
from . import edits as ed
from .bubble_table import BubbleTable
from .completeness import after_gaps, complete_frames, estimate_recall, recall_sentence, spans_of
from .drawn import SAME_CENTRE, centre_and_diameter
from .file import CORRECTIONS, Corrections
from .precision import estimate_precision, precision_sentence
from .track_fits import fit_tracks
from .tracks import reordered

#: The summary's counts, and what the report calls them.
_COUNTS = {
    "accepted": "departure{s} accepted unchanged",
    "rejected": "departure{s} rejected",
    "added": "missed departure{s} added",
    "retimed": "departure{s} put in another frame",
    "redrawn": "outline{s} redrawn",
    "moved": "departure{s} moved to another site",
    "retraced": "birth{s} or track{s} corrected",
    "sites_marked": "site{s} marked",
    "sites_merged": "pair{s} of sites merged",
    "sites_split": "site{s} split",
    "sites_ignored": "site{s} ignored",
    "bursts_set": "burst{s} with edges fixed by eye",
}
#: A warning names this many unmatched edits; the summary lists them all.
_NAMED = 3


@dataclass(frozen=True)
class Corrected:
    """An observation with corrections made, and the account of them."""

    observation: Observation
    #: (start_s, end_s) of each burst, or None to have them found.
    bursts: list[tuple[float, float]] | None
    #: The first and last frame of each span in which a person marked every departure.
    complete: list[tuple[int, int]]
    gauges: list[ed.Gauge]
    #: JSON values: ``key``, counts, ``unmatched``, ``precision``, ``recall`` and ``reviewed``.
    summary: dict[str, Any]
    #: What was corrected, for the report.
    sentences: list[str]
    warnings: list[str]
    #: The (frame, x, y, diameter) of each possible miss that was added or dismissed.
    _settled: Points = field(default_factory=lambda: np.zeros((0, 4)), repr=False)


def apply_corrections(
    observation: Observation,
    corrections: Corrections,
    *,
    fps: float,
    start_time_s: float = 0.0,
    recording: str | None = None,
) -> Corrected:
    """Replay corrections on an automatic observation, which is not changed.

    Edits that name nothing in it are listed as unmatched. So are all, if ``recording`` is the
    hash of another recording than the one that they were made on.
    """
    ours = corrections.belong_to(recording)
    table = BubbleTable(observation, corrections.edits if ours else ())
    unmatched = [str(edit) for edit in (table.unmatched if ours else corrections.edits)]
    counts, precision = _counts(table), estimate_precision(table)
    judged = table.marks[table.automatic] != ""
    summary = {"key": corrections.key, "edits": len(corrections), **counts} | {
        "unmatched": unmatched,
        "precision": precision,
        "recall": estimate_recall(table),
        "reviewed": table.reviewed or bool(len(judged) and judged.all()),
    }
    bursts = None
    if table.bursts is not None:
        bursts = [(start_time_s + a / fps, start_time_s + b / fps) for a, b in table.bursts]
    return Corrected(
        corrected_observation(observation, table),
        bursts,
        spans_of(complete_frames(table)),
        table.gauges,
        summary,
        [*_changes(counts, table), *estimate_sentences(table)],
        [_warning(unmatched, ours)] if unmatched else [],
        table.settled[1],
    )


def corrected_observation(observation: Observation, table: BubbleTable) -> Observation:
    """Return the observation with the table's bubbles, and outlines that agree with them."""
    if not table.applied:
        return observation
    bubbles = pd.DataFrame(table.columns)
    gaps = np.isin(bubbles.index, after_gaps(table))
    for mark in ("added", "corrected", "after_gap"):
        rows = gaps if mark == "after_gap" else table.marks == mark
        flags = [{mark, *text.split(";")} - {""} for text in bubbles["flags"][rows]]
        bubbles.loc[rows, "flags"] = [";".join(sorted(each)) for each in flags]
    bubbles.loc[(table.marks == "rejected") & ~table.gone, "later_fate"] = ""
    fit_tracks(bubbles, table, observation.estimates.get("up"))
    outlines, polygons = _with_drawings(table.tracks.observation(), table)
    frame, owner = outlines["frame"].to_numpy(), outlines["bubble"].to_numpy(copy=True)
    attached = outlines["attached"].to_numpy(copy=True)
    changed = np.flatnonzero(np.isin(table.marks, ["added", "corrected"]))
    theirs = np.flatnonzero(np.isin(owner, table.columns["bubble"][changed]))
    for row in changed:
        own, left = theirs[owner[theirs] == table.columns["bubble"][row]], bubbles["frame"][row]
        attached[own] = frame[own] < left
        for at in own[frame[own] == left][:1] if row in table.retimed else ():
            bubbles.loc[row, ["x_px", "y_px"]] = outlines[["x_px", "y_px"]].iloc[at].astype(float)
    owner[np.isin(owner, table.columns["bubble"][table.gone])] = 0
    count = len(observation.frames)
    gained = {
        name: observation.frames[name]
        + np.bincount(frame, now, count).astype(np.int32)
        - np.bincount(observation.outlines["frame"], before, count).astype(np.int32)
        for name, now, before in (
            ("bubbles", None, None),
            ("attached", attached, observation.outlines["attached"]),
        )
    }
    marker = np.isin(bubbles.index, table.markers)
    needless = marker & bubbles["site"].isin(bubbles["site"][~marker & ~table.gone])
    kept = bubbles[~table.gone & ~needless].sort_values("frame", kind="stable", ignore_index=True)
    return replace(
        observation,
        bubbles=kept.astype(observation.bubbles.dtypes.to_dict()),
        outlines=outlines.assign(
            bubble=owner, attached=attached, clear=outlines["clear"] & ~attached
        ),
        polygons=polygons,
        frames=observation.frames.assign(**gained),
    )


def _with_drawings(observation: Observation, table: BubbleTable) -> tuple[pd.DataFrame, Polygons]:
    """Put each drawn outline in place of the one that it mends, or beside its frame's others."""
    outlines, polygons = observation.outlines, observation.polygons
    drawn = sorted((*item, row) for row, item in table.drawn.items() if not table.gone[row])
    if not drawn:
        return outlines, polygons
    frames, track = outlines["frame"].to_numpy(), int(outlines["track"].to_numpy().max(initial=0))
    rows, replaced = [], []
    for frame, outline, row in drawn:
        bubble, (x, y, diameter) = table.columns["bubble"][row], centre_and_diameter(outline)
        here = outlines.iloc[slice(*np.searchsorted(frames, [frame, frame + 1]))]
        apart = np.hypot(here["x_px"] - x, here["y_px"] - y)
        under = (apart < SAME_CENTRE * diameter) & ~here["attached"]
        old = here[here["bubble"] == bubble]
        old = old if len(old) else here[under & (here["bubble"] == 0)]
        replaced += list(old.index[:1])
        track += old.empty
        own_track = track if old.empty else old["track"].iloc[0]
        rows.append((frame, own_track, bubble, False, x, y, diameter, False))
    joined = pd.concat([outlines, typed_table(OUTLINE_COLUMNS, rows)], ignore_index=True)
    joined = joined.drop(replaced).sort_values("frame", kind="stable")
    more = [np.array(outline, np.float32) for _, outline, _ in drawn]
    return joined.reset_index(drop=True), reordered(polygons, more, joined.index.to_numpy())


def _counts(table: BubbleTable) -> dict[str, int]:
    marks, kinds = Counter(table.marks), Counter(type(edit) for edit in table.applied)
    corrected = set(np.flatnonzero(table.marks == "corrected").tolist())
    return {
        "accepted": marks["accepted"],
        "rejected": int(np.sum(table.marks[table.automatic] == "rejected")),
        "added": marks["added"],
        "retimed": len(corrected & table.retimed),
        "redrawn": len(corrected & set(table.drawn)),
        "moved": len(corrected & table.moved),
        "retraced": len(corrected & table.retraced),
        "sites_marked": int(np.sum(~table.gone[table.markers])),
        "sites_merged": kinds[ed.MergeSites],
        "sites_split": kinds[ed.SplitSite],
        "sites_ignored": kinds[ed.IgnoreSite],
        "bursts_set": len(table.bursts or ()),
    }


def estimate_sentences(table: BubbleTable) -> Iterator[str]:
    """Yield what a methods section says of precision and recall."""
    precision, recall = estimate_precision(table), estimate_recall(table)
    if precision:
        yield precision_sentence(
            precision, with_recall=bool(recall and recall["value"] is not None)
        )
    if recall:
        yield recall_sentence(recall)


def _changes(counts: dict[str, int], table: BubbleTable) -> Iterator[str]:
    parts = [
        f"{count} {_COUNTS[name].format(s='' if count == 1 else 's')}"
        for name, count in counts.items()
        if count
    ]
    if table.bursts == ():
        parts.append("all bursts removed")
    if parts:
        yield f"These results were reviewed by eye: {', '.join(parts)}."


def _warning(unmatched: list[str], ours: bool) -> str:
    if not ours:
        return (
            f"{CORRECTIONS} was made on another recording, so none of its edits was used. Move it "
            "away, or give this recording a folder of its own."
        )
    more = f"; and {len(unmatched) - _NAMED} more" if len(unmatched) > _NAMED else ""
    return (
        f"Corrections that match nothing in this analysis were kept but not used: "
        f"{'; '.join(unmatched[:_NAMED])}{more}. summary.json lists them."
    )
