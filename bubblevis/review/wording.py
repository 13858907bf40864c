"""What the Review and Measure tabs say."""

from __future__ import annotations

from typing import Any

from ..corrections.applying import estimate_sentences
from ..corrections.completeness import complete_frames
from ..wording.findings import bubble_findings, is_bottom
from ..wording.numbers import known
from .hand_measuring import HandMeasuring
from .session import Session


def progress(session: Session) -> str:
    if not (queue := session.queue):
        withheld = session.is_withheld
        return "There are no departures to review." if withheld else "No departures were found."
    judged, misses = sum(map(bool, map(session.mark_of, queue))), sum(row < 0 for row in queue)
    place = (
        f"{queue.index(session.row) + 1} of {len(queue)}" if session.row in queue else "Selected"
    )
    among = f" · {misses} possible miss{'es' * (misses > 1)}" if misses else ""
    return f"{place} · {'all' if judged == len(queue) else judged} judged{among}"


def departure(session: Session) -> str:
    if (row := session.row) is None:
        if session.is_withheld:
            return "\n\n".join(
                [*session.results.warnings, "The Measure tab follows bubbles that you click."]
            )
        return "Press M to add one that was missed."
    scale = session.results.summary["settings"]["px_per_mm"]
    size, site = session.value("diameter_px"), session.value("site")
    mark, reasons = session.mark_of(row), session.ranking["reasons"].get(row)
    name = f"{'Footprint' if session.is_from_below else 'Bubble'} {session.value('bubble')}"
    facts = [
        name if row >= 0 else f"Possible miss ({session.value('probability'):.0%})",
        f"site {site}" if site else "no site",
        f"{size / scale:.3g} mm" if scale else f"{size:.1f} px",
        mark or "not judged",
    ]
    notes = []
    if not site and mark == "added":
        notes.append(
            "It is not at a site or the heater. If it came from one, press S and click that."
        )
    if reasons:
        notes.append(f"{'Doubtful' if row >= 0 else 'Why'}: {reasons}.")
    if row < 0:
        notes.append(
            "A adds it" + ", with a guessed size." if session.value("guessed") else "A adds it."
        )
    if hidden := session.overlay.hidden_for(session.selected):
        notes.append(f"It becomes visible in frame {session.value('frame') + hidden}.")
    return f"{' · '.join(facts)}\n{' '.join(notes)}".strip()


def track(work: HandMeasuring) -> str:
    """What is known of the selected track."""
    if (outline := work.outline) is None:
        return "No bubble is selected."
    table, owner = work.session.table, work.owner
    frames = table.tracks.columns["frame"][table.tracks.track_of(outline)]
    birth: float | None = table.born.get(int(table.tracks.columns["track"][outline]))
    facts = ["no departure yet"]
    if owner is not None:
        birth, fate, end, site = (
            table.columns[n][owner] for n in ("birth_frame", "fate", "frame", "site")
        )
        facts = [
            f"{fate.replace('_', ' ').replace('burst', 'surface burst')} in {end}",
            f"site {site}" if site else "no site: press S",
        ]
    born = f"born in {birth:.0f}" if birth is not None and known(birth) else "no birth yet"
    return " · ".join([f"Frames {frames[0]} to {frames[-1]}", born, *facts])


def span(work: HandMeasuring) -> str:
    table, (first, last) = work.session.table, work.span
    sites = [
        s for s in (0, *table.sites().index) if complete_frames(table, s)[first : last + 1].all()
    ]
    state = "not complete" if not sites else "complete"
    which = f" for site {', '.join(map(str, sites))}" if sites and sites[0] else ""
    return f"Span {first} to {last}: {state}{which}"


def numbers(summary: dict[str, Any]) -> str:
    """The headline figures, as they are in the saved tables."""
    if summary["departures"] is None:
        return ""
    if is_bottom(summary):
        counts = "Footprints that vanished {departures} · sites {active_sites}"
        labels = {"diameter": "Footprint diameter", "nucleation_frequency": "Nucleation frequency"}
    else:
        counts = "Departures {departures} · sites {active_sites} · bursts {bursts}"
        labels = {"diameter": "Diameter", "departure_frequency": "Frequency"}
    lines, found = [counts.format(**summary)], bubble_findings(summary)
    for stem, label in labels.items():
        if mean := found.get(stem):
            caveat = f" (n = {mean.caveat})" if mean.caveat else ""
            lines.append(f"{label} {mean.value} {mean.unit}{caveat}")
    return "\n".join(lines)


def account(session: Session) -> str:
    """The precision and the recall, and the corrections that no longer apply."""
    lines = list(estimate_sentences(session.table))
    if session.is_withheld and session.queue and not complete_frames(session.table).any():
        lines.append(
            "The analysis withheld its counts, so only what you accept is counted. For a "
            "frequency, mark a span as complete in the Measure tab."
        )
    if unmatched := session.table.unmatched:
        lines += [
            "These corrections are kept, but match nothing in this analysis:",
            *(f"• {e}" for e in unmatched),
        ]
    return "\n".join(lines)
