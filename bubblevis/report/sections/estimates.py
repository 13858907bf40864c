"""The table of settings and estimates, each with the rig key that overrides it."""

from __future__ import annotations

from collections.abc import Iterator

from ..page import Table
from ..subject import Subject
from ..svg import tag

_WALLS = {
    "given": "as given",
    "picture": "found in the picture",
    "births": "taken from where bubbles are born",
    "feet": "each bubble is measured from its own foot",
    "none": "not found",
}
#: The name and unit of each estimate, and whether the key of that name in [vision] overrides it.
_ESTIMATES = {
    "segmenter": ("Segmenter", "", True),
    "segmenter_agreement": (
        "Agreement of the two segmenters",
        "(share of the sampled bubbles)",
        False,
    ),
    "confidence": ("Segmenter's confidence", "of 1", False),
    "motion_explained": ("Motion that the outlines explain", "(share)", False),
    "continuity": ("Similarity of one frame to the next", "(0 is unrelated, 1 is the same)", False),
    "bubbles_witnessed": ("Bubbles followed from the heater to their end", "", False),
    "transit_frames": ("Time scale of the tracks", "frames", False),
    "edge_uncertainty": (
        "Error that all diameters share",
        "(relative; the blur adds to it)",
        False,
    ),
    "up": ("Bubbles rise toward the", "", True),
    "polarity": ("Bubbles against the liquid", "", True),
    "threshold": ("Threshold", "of the bubbles' contrast", True),
    "min_diameter_px": ("Smallest bubble", "px", True),
    "free_surface_row": ("Free surface", "px from the edge that bubbles rise to", True),
    "contrast": ("Bubbles' contrast", "grey levels", False),
    "noise": ("Noise", "grey levels", False),
    "flicker": ("Lamp flicker", "(standard deviation over mean brightness)", False),
    "shake_px": ("Camera shake", "px (standard deviation)", False),
    "drift": ("Background drifts, and is followed", "", False),
    "verdict": ("Footage", "", True),
    "first_frame": ("First frame analysed", "", False),
    "last_frame": ("Last frame analysed", "", False),
}

#: Left alone, these are the same for every recording.
_DEFAULTS = ("threshold", "min_diameter_px")


def estimates_table(subject: Subject) -> Table:
    names, values, sources, keys = zip(*_camera(subject), *_vision(subject), strict=True)
    codes = [tag("code", key) for key in keys]
    headings = ("Setting", "Value", "Source", "Rig key that overrides it")
    return Table(dict(zip(headings, (names, values, sources, codes), strict=True)), words=headings)


def _camera(subject: Subject) -> Iterator[tuple[str, str, str, str]]:
    for name, key, unit in (("Frame rate", "fps", "frames/s"), ("Scale", "px_per_mm", "px/mm")):
        value, stated = subject.settings.get(key), subject.summary["recording"].get(key)
        # A recording opened with a rate states that rate, so the two cannot be told apart.
        source = "not known" if not value else "header or given" if value == stated else "given"
        yield name, f"{value:g} {unit}" if value else "none", source, f"[camera] {key}"
    other = subject.summary.get("inputs", {}).get("background")
    if masks := subject.summary.get("inputs", {}).get("masks"):
        yield "Outlines", f"from the masks in {masks['name']}", "given", ""
    if model := subject.summary.get("inputs", {}).get("model"):
        yield "Network", f"{model['name']} ({model['hash'][:8]})", "taught", "[vision] model"
    origin = (other.get("name") or "another recording") if other else "the recording"
    yield "Background", f"from {origin}", "given" if other else "estimated", "[camera] background"


def _vision(subject: Subject) -> Iterator[tuple[str, str, str, str]]:
    estimates, given = dict(subject.results.observation.estimates), subject.rig.get("vision") or {}
    wall = estimates.pop("wall_source", "none")
    source = "given" if wall == "given" else "estimated"
    if subject.facing:
        estimates.pop("free_surface_row", None)
    else:
        yield "Heater surface", _WALLS.get(wall, wall), source, "[vision] wall_row or wall"
    for key in dict.fromkeys([*_ESTIMATES, *sorted(estimates)]):
        if key not in estimates or (estimates[key] is None and not _ESTIMATES.get(key, [True])[-1]):
            continue
        name, unit, settable = _ESTIMATES.get(key, (key, "", key in given))
        value = estimates[key]
        settable &= key != "segmenter" or value in ("backlit", "learned")
        text = f"{value:.4g}" if isinstance(value, float) else str(value)
        text = ("yes" if value else "no") if isinstance(value, bool) else text
        default = key in _DEFAULTS and not (subject.bottom and key == "threshold")
        source = "default" if default else "estimated" if settable else "measured"
        source = "chosen" if key == "segmenter" else "given" if key.endswith("_frame") else source
        yield (
            name,
            "none" if value is None else f"{text} {unit}",
            source if given.get(key) is None else "given",
            f"[vision] {key}" if settable else "",
        )
