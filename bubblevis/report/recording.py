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
    growth,
    headline,
    heat,
    kymographs,
    models,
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
    yield from (headline.build(subject), tables.size_classes(subject))
    yield from (scene.build(subject), site_map.build(subject))
    yield from (timeline.build(subject), kymographs.build(subject))
    yield from (heat.build(subject), heat.cycle(subject), heat.partition(subject))
    if subject.counted:
        yield from (strips.build(subject), distributions.build(subject), growth.build(subject))
    yield from models.build(subject)
    if subject.counted:
        yield from (tables.sites(subject), tables.zones(subject), tables.cycles(subject))
        yield from (tables.departures(subject), tables.endings(subject), tables.flags(subject))
    yield tables.gauges(subject)
    text, figures = of_recording(subject.summary), saved_names(subject.results)
    yield section("methods", "Methods", text=text, figures=figures)
    yield record.build(subject.summary)
