"""A recording's results handed to the sections on correlations and on the crisis."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..page import Section
from ..subject import Subject


def build(subject: Subject) -> Iterator[Section | None]:
    """Yield both sections, if the rig names a fluid."""
    summary = subject.summary
    if not summary.get("fluid_state"):
        return
    from ...correlations import compare
    from ...correlations.surface import surface_conditions
    from ...fluids import FluidState
    from . import crisis, predictions

    classed = (summary.get("size_class_count") or 0) > 1

    def value(key: str, factor: float = 1.0) -> float:
        key = f"main_{key}" if classed and f"main_{key}" in summary else key
        return math.nan if summary.get(key) is None else float(summary[key]) * factor

    state, heater = FluidState.from_dict(summary["fluid_state"]), subject.rig["heater"]
    is_wire = heater["method"] == "wire"
    # The models are of nucleate boiling, and a footprint's size is not its bubble's.
    nucleate, sized = summary["verdict"] != "film", math.nan if subject.bottom else 1e-3
    comparison = compare(
        state,
        heat_flux_w_m2=value("heat_flux_w_m2"),
        superheat_k=value("superheat_k"),
        subcooling_k=value("subcooling_k"),
        htc_w_m2k=value("htc_w_m2k") if subject.rig["fluid"]["htc_against"] != "liquid" else None,
        wire_diameter_m=heater["diameter_mm"] / 1e3 if is_wire else None,
        diameter_m=value("diameter_mm", sized),
        frequency_hz=value(
            "nucleation_frequency_hz" if subject.bottom else "departure_frequency_hz"
        ),
        frequency_diameter_m_s=value("departure_fd_mm_s", sized),
        site_density_per_m2=value("site_density_per_cm2", 1e4),
        **surface_conditions(subject.rig.get("surface") or {}),
    )
    if nucleate:
        at = f"size class {summary['main_size_class']}" if classed else ""
        yield predictions.build(state, comparison, at=at)
    yield crisis.build(comparison, subject.results.thermal)
