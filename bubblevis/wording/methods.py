"""A paragraph for a paper's methods, with a run's own settings, counts and uncertainties."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from . import findings
from .findings import Summary
from .numbers import counted, known, measured, number

_OUTLINED = {
    "learned": "by a convolutional network that was trained on rendered images",
    "backlit": "at half their contrast against the estimated background",
    "masks": "from masks made by another program",
}
_FLUX = {
    "gradient": "a least-squares fit of the temperatures in the heater",
    "power": "the electric power, less the stated losses",
    "wire": "the electric power and the wire's surface",
    "sensor": "the logged heat flux",
}
SYNC = {
    "trigger": "by its trigger channel",
    "offset": "by a given offset",
    "clock": "by the two clocks",
    "correlation": "by correlating the wall's temperature with the vapour made",
}
_EVENTS = {"onset": "The onset of nucleate boiling (ONB)", "crisis": "The boiling crisis"}
#: What a diameter and a frequency are, in each view.
_DEFINED = {
    "top": "The heater faced the camera. A site is a place where at least two bubbles grew, and a "
    "bubble departs when it stops growing and drifts, blurs or vanishes.",
    "side": "A diameter is that of the circle of equal projected area on leaving the wall, and a "
    "frequency is 1 over the mean period at a site.",
    "bottom": "The diameter of a footprint is that of the circle of equal area, at its largest.",
}
_UNCERTAINTY = (
    "All uncertainties are standard uncertainties. They combine the scatter with the stated "
    "systematic errors."
)


def of_recording(summary: Summary) -> str:
    """Return the paragraph for one recording."""
    settings, estimates = summary["settings"], summary.get("estimates", {})
    camera = (settings.get("rig") or {}).get("camera", {})
    frames = summary["duration_s"] * settings["fps"]
    scale = settings.get("px_per_mm")
    scaled = f", at {measured(scale, camera.get('px_per_mm_u'))} px/mm" if scale else ""
    parts = [
        f"{counted(round(frames), 'frame')} ({number(summary['duration_s'])} s at "
        f"{settings['fps']:g} frames/s{scaled}) were analysed with {_program(summary)}."
    ]
    if findings.is_by_hand(summary):
        parts.append("The bubbles were chosen, and their births and departures marked, by eye.")
    elif findings.is_bottom(summary):
        parts.append(
            "Dry footprints were outlined through the heater, and followed between frames."
        )
    elif how := _OUTLINED.get(estimates.get("segmenter", "")):
        taught = " and then on labelled frames" * ("model" in summary.get("inputs", {}))
        parts.append(f"Bubbles were outlined {how}{taught}, and followed from frame to frame.")
    parts += _bubbles(summary)
    parts += (summary.get("corrections") or {}).get("sentences", ())
    if known(summary.get("heat_flux_w_m2")):
        heat = findings.heat_findings(summary)
        parts += _reduction(settings["rig"])
        parts.append(
            f"The log was synchronised {SYNC.get(summary['sync_method'], 'by its windows')}."
        )
        parts += _values(heat, ("heat_flux", "superheat"), "During the recording, the")
    return " ".join([*parts, _UNCERTAINTY])


def of_log(summary: Summary, steady: int) -> str:
    """Return the paragraph for a log that has so many ``steady`` windows."""
    rig, files = summary["settings"]["rig"], summary["log"].get("files") or [0]
    within = rig.get("log", {}).get("steady_within", 0.02)
    parts = [
        f"{counted(summary['samples'], 'sample')} in {counted(len(files), 'log')} were reduced "
        f"with {_program(summary)}.",
        *_reduction(rig),
        f"The points are the means of {counted(summary['windows'], 'window')}. In {steady} of "
        f"them, heat flux and temperature drifted by under {100 * within:g} % or by no more than "
        "they fluctuated.",
    ]
    for key, name in _EVENTS.items():
        if event := summary[key]:
            flux = measured(event["heat_flux_w_m2"], event["heat_flux_w_m2_u"], 1e-3)
            parts.append(f"{name} was at {flux} kW/m², where {event['evidence']}.")
    if exact := summary["taken_as_exact"]:
        parts.append(f"{counted(len(exact), 'input')} had no stated uncertainty.")
    return " ".join([*parts, _UNCERTAINTY])


def of_campaign(summaries: list[Summary]) -> str:
    """Return the paragraph for a campaign, from the summaries of the runs that did not fail."""
    filmed = [each for each in summaries if "recording" in each]
    counts = [each["departures"] for each in filmed if each["departures"] is not None]
    parts = []
    if filmed:
        rates = sorted({f"{each['settings']['fps']:g}" for each in filmed}, key=float)
        span = " to ".join(dict.fromkeys([rates[0], rates[-1]]))
        corrected = sum(bool(each.get("corrections")) for each in filmed)
        parts.append(
            f"{counted(len(filmed), 'recording')} at {span} frames/s {_was(len(filmed))} analysed "
            f"with {_program(filmed[0])}."
        )
        if counts:
            parts.append(f"{len(counts)} of them gave {counted(sum(counts), 'departure')}.")
            parts += dict.fromkeys(_DEFINED[findings.view_of(each)] for each in filmed)
        if corrected:
            parts.append(f"{counted(corrected, 'recording')} {_was(corrected)} corrected by eye.")
    if logs := len(summaries) - len(filmed):
        parts.append(f"{counted(logs, 'run')} had a log alone, which gave a point for each window.")
    logged = (
        each for each in summaries if known(each.get("heat_flux_w_m2")) and "settings" in each
    )
    parts += dict.fromkeys(next(_reduction(each["settings"]["rig"])) for each in logged)
    return " ".join([*parts, _UNCERTAINTY])


def _was(count: int) -> str:
    return "was" if count == 1 else "were"


def _program(summary: Summary) -> str:
    return f"bubblevis {summary.get('versions', {}).get('bubblevis', '')}".strip()


def _bubbles(summary: Summary) -> Iterator[str]:
    found = findings.bubble_findings(summary)
    if summary["departures"] is None:
        yield f"Departures were not counted. {findings.conclusion(summary)[0]}"
        yield from _values(found, ("track_diameter", "track_rise_speed", "vapour_fraction"), "The")
        return
    between = findings.sites_between(summary)
    sites = counted(summary["active_sites"], "site") + f" (possibly {between})" * bool(between)
    count = summary["departures"]
    yield f"{counted(count, 'departure')} from {sites} {_was(count)} measured."
    yield _DEFINED[findings.view_of(summary)]
    stems = ("diameter", "departure_frequency", "growth", "lifetime", "waiting", "cycle_period")
    classes = findings.class_findings(summary)
    for place, (title, means) in enumerate(classes, 1):
        yield from _values(means, stems, f"In size class {place} ({title}), the mean")
    yield from _values(found, stems[-1:] if classes else stems, "The mean")
    if findings.view_of(summary) == "top":
        yield from _values(found, ("site_density",), "The")
    ends = [stem for stem in findings.leading(summary) if stem.startswith(("surface_", "collapse"))]
    yield from _values(found, (*ends, "liquid_depth"), "The")


def _values(
    found: Mapping[str, findings.Finding], stems: tuple[str, ...], start: str
) -> Iterator[str]:
    words = [
        f"{each.name.lower()} was {each.value} {each.unit}" + f" (n = {each.n})" * bool(each.n)
        for each in (found[stem] for stem in stems if stem in found)
    ]
    if words:
        yield f"{start} {'; the '.join(words)}."


def _reduction(rig: Mapping[str, Any]) -> Iterator[str]:
    heater, fluid = rig.get("heater", {}), rig.get("fluid", {})
    depths = [f"{mm:g}" for row in heater.get("depth_mm") or () for mm in row.values()]
    k = heater.get("conductivity_w_mk") or heater.get("material")
    details = [f"sensors {', '.join(depths)} mm under the surface"] * bool(depths)
    if depths and isinstance(k, float):
        details.append(f"k = {k:g} W/mK")
    elif depths and k:
        details.append(f"k of {k}" if isinstance(k, str) else "k from a table")
    aside = f" ({'; '.join(details)})" if details else ""
    yield f"The heat flux is from {_FLUX[heater['method']]}{aside}."
    if fluid.get("name"):
        head = f" under {fluid['level_mm']:g} mm of liquid" if fluid.get("level_mm") else ""
        at_wall = fluid.get("saturation_at", "wall") == "wall"
        place = f"at the wall{head}" if at_wall else "over the liquid"
        yield f"The superheat is based on the saturation temperature of {fluid['name']} {place}."
