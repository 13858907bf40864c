"""The report of one recording."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..plotting.choosing import saved_names
from ..wording.methods import of_recording
from ..wording.numbers import counted, number
from .page import Section, render_page, section
from .pictures import Pictures
from .sections import (
    distributions,
    flags,
    gauges,
    growth,
    headline,
    heat,
    kymographs,
    models,
    partition,
    record,
    scene,
    site_map,
    strips,
    tables,
    timeline,
)
from .subject import Subject

if TYPE_CHECKING:
    from ..results import Results

#: The sections on single bubbles. Each takes a ``Subject`` and returns a ``Section`` or None.
_FIGURES = (strips.build, distributions.build, growth.build)
_TABLES = (
    tables.sites,
    tables.zones,
    tables.cycles,
    tables.departures,
    tables.endings,
    flags.build,
)


def render_report(results: Results, pictures: Pictures) -> str:
    """Return report.html, to be written as UTF-8. It refers to no other file."""
    subject = Subject(results, pictures)
    recording = subject.summary["recording"]
    height, width = results.observation.background.shape
    facts = [
        f"{counted(len(results.frames), 'frame')} at {subject.fps:g} frames/s",
        f"{number(len(results.frames) / subject.fps)} s",
        f"{width} × {height} px",
        *([f"{recording['bit_depth']} bit"] if recording.get("bit_depth") else []),
        f"{subject.px_per_mm:g} px/mm" if subject.px_per_mm else "no scale: lengths are in pixels",
    ]
    return render_page(
        recording.get("name") or "Recording",
        _sections(subject),
        kind="Footprints, seen from below" if subject.bottom else "Bubble dynamics",
        facts=facts,
        warnings=results.warnings,
    )


def _sections(subject: Subject) -> Iterator[Section | None]:
    for build in (
        headline.build,
        tables.size_classes,
        scene.build,
        site_map.build,
        timeline.build,
        kymographs.build,
        heat.build,
        heat.cycle,
        partition.build,
    ):
        yield build(subject)
    yield from (build(subject) for build in _FIGURES if subject.counted)
    yield from models.build(subject)
    yield from (build(subject) for build in _TABLES if subject.counted)
    yield gauges.build(subject)
    text, figures = of_recording(subject.summary), saved_names(subject.results)
    yield section("methods", "Methods", text=text, figures=figures)
    yield record.build(subject.summary)
