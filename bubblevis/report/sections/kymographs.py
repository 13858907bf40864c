"""Kymographs of the whole heater and of each site, with the departures and the possible misses."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...audit.auditing import LIKELY
from ...audit.kymographs import Strip, heater_strip, pictures, readable_frames, site_strips
from ...audit.scene import Scene
from ...wording.numbers import number
from ..axes import Axis
from ..charts import PLOT, Chart, stack
from ..page import Columns, Section, Table, section
from ..pictures import data_address, encode
from ..subject import Subject
from ..svg import SKY, VERMILION

#: So many sites are in view, and up to the second count are folded away.
_OPEN, _MOST_SITES = 5, 100
#: A possible miss is marked from this probability, and the table lists so many.
_MARKED, _LISTED = LIKELY / 2, 10


def build(subject: Subject) -> Section | None:
    if subject.results.observation.miniature is None or subject.facing:
        return None
    scene, misses = Scene(subject.results.observation), subject.results._misses
    misses = scene.candidates[:0] if misses is None else misses[misses["probability"] >= _MARKED]
    marked = scene.turned(misses, "")
    counts = scene.examples["site"].value_counts()
    sites = sorted(site_strips(scene).values(), key=lambda each: -counts.get(each.site, 0))
    first = sorted(sites[:_OPEN], key=lambda each: each.site)
    rest = sorted(sites[_OPEN:_MOST_SITES], key=lambda each: each.site)
    heater, span = heater_strip(scene), _excerpt(scene, misses)
    charts = _charts(subject, scene, [heater, *first, *rest], span, marked)
    whole = None
    if span != scene.span:
        (whole,) = _charts(subject, scene, [heater], scene.span, marked[:0])
        whole.spans(*_times(subject, [[span.start], [span.stop]]), label="Shown below")
    listed = misses.nlargest(_LISTED, "probability").sort_values("frame")
    return section(
        "kymographs",
        "Kymographs",
        whole=whole,
        charts=stack(charts[: len(first) + 1]),
        folded=stack(charts[len(first) + 1 :]) if rest else None,
        more=len(rest),
        span=span,
        table=_table(subject, listed) if len(listed) and subject.counted else None,
    )


def _excerpt(scene: Scene, misses: pd.DataFrame) -> range:
    """As many frames as can be read: round the likeliest miss, or else the middle departure."""
    span, length = scene.span, readable_frames(scene, PLOT)
    if len(span) <= 2 * length:  # crowded streaks are better than a part
        return span
    frames = misses.nlargest(1, "probability")["frame"] if len(misses) else scene.examples["frame"]
    middle = int(frames.iloc[len(frames) // 2]) if len(frames) else span[len(span) // 2]
    start = int(np.clip(middle - length // 2, span.start, span.stop - length))
    return range(start, start + length)


def _times(subject: Subject, frames: object) -> np.ndarray:
    return np.asarray(subject.settings["start_time_s"] + np.asarray(frames, float) / subject.fps)


def _charts(
    subject: Subject, scene: Scene, strips: list[Strip], span: range, misses: pd.DataFrame
) -> list[Chart]:
    miniature = scene.observation.miniature
    assert miniature is not None
    time = Axis(subject.time_axis.label, *_times(subject, [span.start - 0.5, span.stop - 0.5]))
    scale, charts = subject.px_per_mm or 1, []
    kinds = (scene.departures, "Departure", SKY), (misses, "Possible miss", VERMILION)
    for strip, picture in zip(strips, pictures(miniature, strips, span, PLOT), strict=True):
        heights = -strip.wall / scale, (strip.length - strip.wall) / scale
        chart = Chart(time, Axis(f"{strip.name} ({subject.unit})", *heights), height=104)
        chart.picture(data_address(encode(picture, (0, 255), PLOT)))
        for rows, label, colour in kinds:
            rows = rows[rows["frame"].between(span.start, span.stop - 1)]
            height = (strip.holds(rows) - strip.wall) / scale
            frames = rows["frame"].to_numpy(int)[np.isfinite(height)]
            chart.points(
                _times(subject, frames),
                height[np.isfinite(height)],
                colour=colour,
                marker="circle" if colour == SKY else "diamond",
                hollow=colour != SKY,
                label=label,
                note=lambda row, frames=frames: (f"Frame {frames[row]}", ""),  # type: ignore[misc]
            )
        charts.append(chart)
    return charts


def _table(subject: Subject, misses: pd.DataFrame) -> Table:
    sizes = misses["diameter_px"] / (subject.px_per_mm or 1)
    columns: Columns = {
        "Possible miss in frame": misses["frame"],
        "Site": [site or "none" for site in misses["site"]],
        f"Diameter ({subject.unit})": [*map(number, sizes)],
        "Probability": [f"{each:.1f}" for each in misses["probability"]],
        "Why": misses["reasons"],
    }
    return Table(columns, ["Why"])
