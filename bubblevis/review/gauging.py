"""The caliper, the ellipse and the angle: the points that each asks for, and what is drawn."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

from ..corrections.edits import Gauge
from ..measurements.gauges import gauge_values
from ..wording.numbers import measured
from .keys import Keys
from .layers import Floats

Tool = Literal["caliper", "ellipse", "angle"]
#: What to drag, and what to click after that.
PROMPTS: dict[Tool, tuple[str, str]] = {
    "caliper": ("Drag from one end of the length to the other.", ""),
    "ellipse": ("Drag along the ellipse's long axis.", "Now click a point on its side."),
    "angle": (
        "Drag along the heater, from the liquid to where the bubble meets it.",
        "Now click a point on the tangent to the bubble.",
    ),
}


def ask_points(tool: Tool, keys: Keys, then: Callable[[Floats], None]) -> str:
    """Collect a tool's points, and return the first prompt."""
    drag, click = PROMPTS[tool]

    def dragged(stroke: Floats) -> None:
        ends = stroke[[0, -1]]
        if click:
            keys.ask(click, lambda third: then(np.vstack([ends, third[-1:]])))
        else:
            then(ends)

    return keys.ask(drag, dragged, drag=True)


def path_of(gauge: Gauge) -> Floats:
    """Return the (x, y) line that shows a measurement."""
    points = np.array(gauge.points)
    if gauge.tool != "ellipse":
        return points
    found, half = gauge_values(gauge.tool, gauge.points), (points[1] - points[0]) / 2
    turns = np.linspace(0, 2 * np.pi, 65)
    axes = np.array([half, half[::-1] * (-1, 1) * found["width_px"] / found["length_px"]])
    return np.vstack(
        [points[0], points[0] + half + np.column_stack([np.cos(turns), np.sin(turns)]) @ axes]
    )


def reading(gauge: Gauge, px_per_mm: float | None) -> str:
    """Return a measurement in words."""
    found = gauge_values(gauge.tool, gauge.points)
    if gauge.tool == "angle":
        return f"Angle {measured(found['angle_deg'], found['angle_deg_u'])}°"
    factor, unit = (1 / px_per_mm, "mm") if px_per_mm else (1.0, "px")
    sizes = (
        f"{name} {measured(found[f'{name}_px'], found[f'{name}_px_u'], factor)} {unit}"
        for name in ("length", "width", "diameter")
        if f"{name}_px" in found
    )
    return f"{gauge.tool.title()}: {', '.join(sizes)}"
