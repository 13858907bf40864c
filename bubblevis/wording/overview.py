"""The few lines that sum results up in the terminal and in a notebook."""

from __future__ import annotations

from collections.abc import Iterator

from . import findings
from .findings import Finding, Summary
from .numbers import counted

_COUNTS = {
    "departures": "Departures",
    "collapses": "Collapses",
    "surface_bursts": "Surface bursts",
    "active_sites": "Active sites",
}
_FOOTPRINT_COUNTS = {"births": "Footprints", "active_sites": "Active sites"}
_OF_CLASSES = ("diameter", "departure_frequency", "departure_rate", "growth", "waiting")
_HEAT = ("sync_offset", "sensor_lag", "heat_flux", "superheat", "htc")


def overview(summary: Summary) -> Iterator[tuple[str, object]]:
    """Yield labels and values, rounded as in the report. What was not measured is left out."""
    recording, fps = summary["recording"], summary["settings"]["fps"]
    span = [summary["estimates"].get(f"{end}_frame") for end in ("first", "last")]
    part = "frames {} to {} of ".format(*span) if span[0] is not None else ""
    length = (
        f"{part}{recording['frames']} frames at {fps:g} frames/s, {summary['duration_s']:.3g} s"
    )
    yield "Recording", f"{recording['name']}: {length}"
    if findings.is_measurable(summary):
        bursts = f", {counted(summary['bursts'], 'burst')}" if summary["bursts"] else ""
        yield "Regime", summary["regime"] + bursts
    else:
        yield "Verdict", " ".join(findings.conclusion(summary))
    bottom = findings.is_bottom(summary)
    for key, label in (_FOOTPRINT_COUNTS if bottom else _COUNTS).items():
        if summary.get(key) is not None and (summary[key] or key != "surface_bursts"):
            between = findings.sites_between(summary) * (key == "active_sites")
            yield label, f"{summary[key]} (may be {between})" if between else summary[key]
    for number, (title, means) in enumerate(findings.class_findings(summary), 1):
        yield f"Size class {number}", title
        for mean in (means[stem] for stem in _OF_CLASSES if stem in means):
            yield f"Class {number}: {mean.name.lower()}", _worded(mean)
    found = findings.bubble_findings(summary) | findings.heat_findings(summary)
    for stem in (
        *["site_density"] * (findings.view_of(summary) != "side"),
        *findings.leading(summary),
        *_HEAT,
    ):
        if stem in found:
            yield found[stem].name, _worded(found[stem])
    for sentence in (summary["corrections"] or {}).get("sentences", ()):
        yield "Corrections", sentence


def _worded(finding: Finding) -> str:
    count = f" (n = {finding.n})" if finding.n else ""
    count = f" (rough: n = {finding.caveat})" if finding.caveat else count
    return f"{finding.value} {finding.unit}{count}"
