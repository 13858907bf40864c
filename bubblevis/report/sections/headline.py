"""The numbers for the whole surface, each with its count and uncertainty."""

from __future__ import annotations

from collections.abc import Iterator

from ...wording import findings
from ...wording.findings import Finding, Summary
from ...wording.numbers import MISSING, counted, known, measured
from ..page import Columns, Section, Table, section
from ..subject import Subject
from ..svg import tag

#: A name, a value, its unit, a line of detail, and the anchor that the card leads to.
Card = tuple[str, str, str, str, str]

_LINKS = {
    **dict.fromkeys(("diameter", "growth", "waiting", "lifetime"), "#distributions"),
    **dict.fromkeys(("dry_area_fraction", "contact_line_density"), "#timeline"),
    "departure_frequency": "#sites",
    "cycle_period": "#cycles",
}


def build(subject: Subject) -> Section:
    summary, means = subject.summary, findings.bubble_findings(subject.summary)
    cards = [*_counts(summary), *_classes(summary)]
    for stem in findings.leading(summary):
        if stem in means:
            cards.append(_card(means[stem], _LINKS.get(stem, "") if subject.counted else ""))
        else:
            cards.append((findings.name_of(summary, stem), MISSING, "", "not measured", ""))
    rows = means.values()
    columns: Columns = {
        "Quantity": [mean.name for mean in rows],
        "Mean ± u": [mean.value for mean in rows],
        "Unit": [mean.unit for mean in rows],
        "n": [mean.caveat or (f"{mean.n:,}" if mean.n else "") for mean in rows],
        "Definition": [mean.meaning for mean in rows],
        "In summary.json": [tag("code", mean.key) for mean in rows],
    }
    table = Table(columns, words=("Quantity", "Unit", "Definition", "In summary.json"))
    return section(
        "headline",
        "Results",
        conclusion=findings.conclusion(summary),
        withheld=not subject.counted,
        bottom=subject.bottom,
        corrections=summary.get("corrections"),
        cards=cards,
        table=table if rows else None,
    )


def _counts(summary: Summary) -> Iterator[Card]:
    departed, sites = summary["departures"], summary["active_sites"]
    if departed is not None:
        others = [counted(summary[f"{noun}s"] or 0, noun) for noun in ("collapse", "merge")]
        if summary.get("surface_bursts"):
            others.append(counted(summary["surface_bursts"], "surface burst"))
        link = "#timeline" if departed else ""
        if findings.is_by_hand(summary):
            yield "Departures", f"{departed:,}", "", "marked by hand", link
        elif findings.is_bottom(summary):
            detail = f"appeared; {departed:,} vanished, {others[1]}"
            yield "Footprints", f"{summary['births']:,}", "", detail, link
        else:
            yield "Departures", f"{departed:,}", "", f"also {', '.join(others)}", link
    if sites is not None:
        density = summary.get("site_density_per_cm2")
        per_area = measured(density, summary.get("site_density_per_cm2_u")) + " per cm²"
        detail = per_area if known(density) else "each started at least one bubble"
        detail = "marked by hand" if findings.is_by_hand(summary) and not known(density) else detail
        if between := findings.sites_between(summary):
            detail = f"told apart; there may be {between}"
        yield "Active sites", f"{sites:,}", "", detail, "#scene"


def _classes(summary: Summary) -> Iterator[Card]:
    for number, (title, means) in enumerate(findings.class_findings(summary), 1):
        often = "departure_frequency" if "departure_frequency" in means else "departure_rate"
        for stem in (stem for stem in ("diameter", often) if stem in means):
            name, value, unit, detail, _ = _card(means[stem], "")
            detail = title if stem == "diameter" else detail
            yield f"Class {number}: {name.lower()}", value, unit, detail, "#size_classes"


def _card(mean: Finding, link: str) -> Card:
    if mean.n == 1:
        return mean.name, mean.value, mean.unit, "one value, so no uncertainty", ""
    if mean.caveat:
        return mean.name, mean.value, mean.unit, f"rough: the mean of {mean.caveat}", link
    return mean.name, mean.value, mean.unit, f"mean of {mean.n:,}" if mean.n else mean.meaning, link
