"""The report of a log that was reduced alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..correlations import Comparison
from ..correlations.curve import Assessment
from ..fluids import FluidState
from ..plotting.choosing import saved_names
from ..thermal import Reduction
from ..wording.methods import of_log
from ..wording.numbers import counted, number
from .page import render_page, section
from .sections import (
    crisis,
    log_curve,
    log_models,
    log_results,
    log_timeline,
    log_uncertainty,
    predictions,
    record,
)


@dataclass(frozen=True)
class ModelComparison:
    """The correlations ranked on all of a log's points, and compared with one ``window``."""

    assessment: Assessment = field(default_factory=Assessment)
    state: FluidState | None = None
    comparison: Comparison | None = None
    window: int | None = None

    def summary(self) -> dict[str, Any]:
        """Return what of this goes into summary.json."""
        margin = self.comparison.margin if self.comparison else None
        return {
            "margin": margin
            and vars(margin) | {"fraction": margin.fraction, "window": self.window},
            "fits": [fit.to_dict() for fit in self.assessment.fits],
        }


def render_log_report(reduction: Reduction, models: ModelComparison) -> str:
    """Return report.html, to be written as UTF-8. It refers to no other file."""
    summary, state, comparison = reduction.summary, models.state, models.comparison
    facts = [
        counted(summary["samples"], "sample"),
        *[f"{number(summary['duration_s'])} s"] * summary["log"]["has_time"],
        f"heat flux by the {summary['method']} method",
        *([state.fluid] if state else []),
    ]
    at = f"window {models.window}" if models.window else ""
    methods = of_log(summary, int(reduction.points["steady"].sum()))
    sections = [
        log_results.build(reduction),
        log_curve.build(reduction, models.assessment.curves),
        log_timeline.build(reduction),
        log_uncertainty.build(reduction, models.window),
        log_models.build(models.assessment),
        predictions.build(state, comparison, at=at) if state and comparison else None,
        crisis.build(comparison, reduction.samples, at=at) if comparison else None,
        section("methods", "Methods", text=methods, figures=saved_names(reduction)),
        record.build(summary),
    ]
    return render_page(
        summary["log"]["name"], sections, kind="Log", facts=facts, warnings=reduction.warnings
    )
