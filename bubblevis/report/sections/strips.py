"""Film strips of departures, with their outlines and times."""

from __future__ import annotations

from typing import Any

import numpy as np
from markupsafe import Markup

from ...observation import FLAGS
from ...wording.numbers import known, measured, number
from ..page import Section, section
from ..pictures import Crop, Strip, data_address
from ..subject import Subject
from ..svg import SKY, VERMILION, polygon, tag

_MOST_NEIGHBOURS = 8


def build(subject: Subject) -> Section | None:
    if not subject.strips:
        return None
    return section(
        "strips",
        "Film strips",
        strips=[_strip(subject, row, strip) for row, strip in subject.strips.items()],
        total=len(subject.results.departures),
        bottom=subject.bottom,
        turned=subject.up != "top",
    )


def _strip(subject: Subject, row: int, strip: Strip) -> dict[str, Any]:
    departure = {name: column[row] for name, column in subject.departures.items()}
    facts = [
        f"left at {subject.moment(departure['time_s'], 1000)} ms",
        f"diameter {subject.diameter(row)}",
    ]
    spells = {"growth": "lifetime" if subject.bottom else "growth", "waiting": "waiting"}
    for name, title in spells.items():
        if known(departure[f"{name}_s"]):
            facts.append(
                f"{title} {measured(departure[f'{name}_s'], departure[f'{name}_s_u'], 1000)} ms"
            )
    x0, y0, x1, y1 = strip.crops[0].box
    across = y1 - y0 if subject.turn % 180 else x1 - x0
    across_text = number(across / subject.px_per_mm) if subject.px_per_mm else across
    tiles = []
    for crop in strip.crops:
        after = crop.frame - departure["frame"]
        time = "+" * int(after > 0) + subject.moment(after / subject.fps, 1000)
        tiles.append((_tile(subject, crop, strip.bubble), time, crop.frame, after == 0))
    flags = departure["flags"].split(";") if isinstance(departure["flags"], str) else []
    return {
        "bubble": strip.bubble,
        "site": f"Site {departure['site']}" if departure["site"] else "No site",
        "facts": [*facts, f"view {across_text} {subject.unit} wide"],
        "flags": [(flag, FLAGS.get(flag, "")) for flag in flags if flag],
        "tiles": tiles,
    }


def _tile(subject: Subject, crop: Crop, bubble: int) -> Markup:
    """Draw a crop and the outlines in it, turned so that bubbles rise."""
    outlines, (x0, y0, x1, y1) = subject.outlines, crop.box
    centre, size = np.array([x0 + x1 - 1, y0 + y1 - 1]) / 2, np.array([x1 - x0, y1 - y0])
    turn = subject.turn
    upright = size[::-1] if turn % 180 else size
    zoom = 120 / upright[0]
    rows = outlines.rows(crop.frame, crop.frame)
    offset = np.abs(np.column_stack([outlines.x[rows], outlines.y[rows]]) - centre) - size / 2
    gap = offset.max(axis=1) - outlines.diameter[rows] / 2
    own = outlines.bubble[rows] == bubble
    near = rows[~own & (gap < 0)][np.argsort(gap[~own & (gap < 0)])][:_MOST_NEIGHBOURS]

    def path(row: int, points: int, **style: object) -> Markup:
        return tag("path", d=polygon((outlines.polygons[row] - centre) * zoom, points), **style)

    width, height = size * zoom
    place = {"x": -width / 2, "y": -height / 2, "width": width, "height": height}
    parts = [tag("image", href=data_address(crop.image), preserveAspectRatio="none", **place)]
    parts += [path(row, 24, class_="other") for row in near]
    for row in rows[own]:
        parts.append(
            path(row, 64, stroke=VERMILION if outlines.attached[row] else SKY, class_="own")
        )
    tall = upright[1] * zoom
    group = tag("g", *parts, transform=f"rotate({turn})")
    box, name = f"-60 {-tall / 2:.2f} 120 {tall:.2f}", f"Bubble {bubble} in frame {crop.frame}"
    return tag("svg", group, viewBox=box, role="img", aria_label=name)
