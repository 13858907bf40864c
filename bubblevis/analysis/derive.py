"""The tables and the summary, from an observation, a setup and corrections. No file is opened."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from typing import TYPE_CHECKING, Any

import cv2

from .. import __version__, bottom, measurements
from ..audit.auditing import Audit, warnings_of
from ..measurements.depth import with_depth
from ..measurements.facing import with_heater
from ..observation import later
from ..results.model import Results
from ..results.summary import FORMAT, FORMAT_VERSION, plain

if TYPE_CHECKING:
    from ..corrections import Corrections
    from ..corrections.edits import Gauge
    from ..measurements import Measurements
    from ..observation import Observation
    from .setup import Setup

#: The libraries whose versions can change a number.
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "onnxruntime")
_MEANS = ("heat_flux_w_m2", "superheat_k", "htc_w_m2k", "pressure_kpa", "wall_temperature_c")
#: Every summary has these, so that a campaign's rows have the same columns with or without logs.
_THERMAL_KEYS = [name + end for name in (*_MEANS, "sync_offset_s") for end in ("", "_u")]
_NO_SCALE = (
    "No scale is known, so sizes are in pixels and the mm columns are empty. "
    "Give --px-per-mm, or [camera] px_per_mm in a rig file."
)


def derive(
    observation: Observation, setup: Setup, corrections: Corrections | None = None
) -> Results:
    """Make the results of an observation as it was found, with any corrections applied."""
    measured = automatic = _measure(observation, setup)
    final, notes, warnings = observation, None, [*setup.warnings, *observation.warnings]
    gauges: list[Gauge] = []
    audit = Audit(observation)
    misses, measure = audit.misses, partial(_measure, setup=setup)
    if corrections:
        from ..corrections import apply_corrections

        corrected = apply_corrections(
            observation,
            corrections,
            fps=setup.fps,
            start_time_s=setup.start_time_s,
            recording=setup.inputs["recording"]["hash"],
        )
        final, gauges = corrected.observation, corrected.gauges
        measure = partial(measure, bursts=corrected.bursts, complete=corrected.complete)
        measured, misses = measure(final), misses[audit.settled_by(corrected._settled) < 0]
        for first, last in corrected.complete:
            misses = misses[~misses["frame"].between(first, last)]
        notes = {
            **corrected.summary,
            "automatic_departures": len(automatic.departures),
            "sentences": corrected.sentences,
        }
        warnings += corrected.warnings
    warnings += warnings_of(misses, final, measured.summary, lambda each: measure(each).summary)
    warnings += measured.warnings
    camera = setup.rig.camera
    units: dict[str, Any] = {
        "fps": setup.fps,
        "px_per_mm": camera.px_per_mm,
        "px_per_mm_u": camera.px_per_mm_u,
    }
    tracks, track_means = measurements.measure_tracks(final.outlines, final.estimates, **units)
    units["start_time_s"] = setup.start_time_s
    with_growth = camera.view == "side" and measured.summary["departures"] is not None
    if camera.px_per_mm is None:
        warnings.append(_NO_SCALE)
    summary = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "verdict": _verdict(observation),
        **dict.fromkeys(_THERMAL_KEYS),
        "fluid_state": None,
        **measured.summary,
        **track_means,
        "corrections": notes,
        "warnings": list(dict.fromkeys(warnings)),
        "estimates": observation.estimates,
        **_provenance(setup),
        "corrections_key": corrections.key if corrections else None,
    }
    results = Results(
        departures=measured.departures,
        sites=measured.sites,
        zones=measured.zones,
        cycles=measured.cycles,
        frames=measured.frames,
        size_classes=measured.size_classes,
        endings=measured.endings,
        tracks=tracks,
        growth=measurements.measure_growth(
            final, final.bubbles[: None if with_growth else 0], **units
        ),
        hand_measurements=measurements.measure_gauges(gauges, **units),
        summary=summary,
        observation=final,
        automatic_departures=automatic.departures if corrections else None,
        _automatic=observation,
        _heat=setup.heat,
        _misses=misses,
    )
    if setup.heat is not None:
        from .heat import join_heat

        results = join_heat(results, setup, setup.heat)
    return replace(results, summary=plain(results.summary))


def _measure(
    observation: Observation,
    setup: Setup,
    bursts: Sequence[tuple[float, float]] | None = None,
    complete: Sequence[tuple[int, int]] = (),
) -> Measurements:
    """Measure the frames that were looked at, as if they were the whole recording."""
    rig, camera, first = setup.rig, setup.rig.camera, observation.span.start
    part = replace(
        observation,
        bubbles=later(observation.bubbles, -first),
        frames=observation.frames[first : observation.span.stop],
    )
    measured = measurements.measure(
        part.bubbles,
        part.frames,
        fps=setup.fps,
        start_time_s=setup.start_time_s + first / setup.fps,
        px_per_mm=camera.px_per_mm,
        px_per_mm_u=camera.px_per_mm_u,
        zones=rig.zones,
        heater_area_mm2=rig.heater.area_mm2,
        bursts=bursts,
        verdict=_verdict(observation),
        complete=[(start - first, end - first) for start, end in complete],
        size_limits_px=rig.sizes._in_pixels(camera.px_per_mm) if camera.view != "bottom" else [],
    )
    if camera.view == "bottom":
        measured = bottom.with_footprints(
            measured,
            part,
            fps=setup.fps,
            px_per_mm=camera.px_per_mm,
            px_per_mm_u=camera.px_per_mm_u,
        )
    elif camera.view == "top":
        scale = camera.px_per_mm, camera.px_per_mm_u
        measured = with_heater(measured, observation, rig.vision_settings(), *scale)
    else:
        scale = camera.px_per_mm, camera.px_per_mm_u
        measured = with_depth(measured, part, *scale, rig.fluid.level_mm)
    return replace(
        measured,
        departures=later(measured.departures, first),
        endings=later(measured.endings, first),
        cycles=later(measured.cycles, first),
        frames=later(measured.frames, first),
    )


def _verdict(observation: Observation) -> str:
    return str(observation.estimates.get("verdict", "measurable"))


def _provenance(setup: Setup) -> dict[str, Any]:
    """What says how the results were made, and lets ``Setup.of`` make them again."""
    camera = setup.rig.camera
    return {
        "settings": {
            "fps": setup.fps,
            "start_time_s": setup.start_time_s,
            "px_per_mm": camera.px_per_mm,
            "view": camera.view,
            "rig": setup.rig.model_dump(mode="json"),
        },
        "recording": setup.recording,
        "versions": _versions(),
        "inputs": setup.inputs,
        "input_warnings": setup.warnings,
        "observation_key": setup.observation_key,
        "setup_key": setup.key,
    }


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    libraries["opencv"] = cv2.__version__  # it comes under several names
    return {"bubblevis": __version__, "python": platform.python_version(), **libraries}
