"""A recording's summary in words and rounded numbers, for the report and the terminal alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from .numbers import counted, is_rough, known, measured, percent

#: The content of a summary.json.
Summary = Mapping[str, Any]

#: Why single bubbles were not counted, and what to do about it.
_VERDICTS = {
    "dense": (
        "This footage is beyond measuring: it is too dense to tell bubbles apart.",
        "Film at a lower heat flux or, from the side, a narrower strip of the heater.",
    ),
    "undersampled": (
        "This footage is beyond measuring: the frame rate is too low to follow the bubbles.",
        "Film at a higher rate.",
    ),
    "unseen": (
        "No departure can be seen in this footage.",
        "The warning says how to film it.",
    ),
    "unrecognised": (
        "What moves in this footage was not recognised as bubbles.",
        "Light the bubbles from behind, film closer, or give masks.",
    ),
    "unresolved": ("The footprints are too small to be counted.", "Film closer."),
    "unusable": ("The frames show nothing.", "Check the lens cap, the lamp and the file."),
    "by_hand": ("This footage was not analysed.", "Mark its bubbles with bubblevis review."),
    "film": ("Film boiling.", "Vapour covers the heater, so there are no nucleation sites."),
}
_REGIMES = {
    "none": ("No boiling seen.", "No bubble departed, collapsed or ended in a surface burst."),
    "isolated": ("Isolated bubbles.", "No cycle of bursts and quiet spells was found."),
    "continuous": ("Continuous boiling.", "Most bubbles begin soon after the one before has left."),
    "cyclic": ("Cyclic boiling.", "Bursts of departures alternate with quiet spells."),
}
#: The end of a key, the unit shown for it, and the factor between them. L is the unit of length.
_UNITS = {
    "length": ("_{L}", "{L}", 1),
    "speed": ("_{L}_s", "{L}/s", 1),
    "line": ("_per_{L}", "per {L}", 1),
    "ms": ("_s", "ms", 1000),
    "s": ("_s", "s", 1),
    "hz": ("_hz", "Hz", 1),
    "one": ("", "", 1),
    "share": ("", "%", 100),
    "sites": ("_per_cm2", "per cm²", 1),
    "flux": ("_w_m2", "kW/m²", 1e-3),
    "htc": ("_w_m2k", "kW/m²K", 1e-3),
    "kelvin": ("_k", "K", 1),
    "celsius": ("_c", "°C", 1),
    "kpa": ("_kpa", "kPa", 1),
}
#: By the stem of a summary's key: a name, the kind of unit, and what is averaged.
_CYCLE = {
    "cycle_period": ("Cycle period", "s", "from one burst's start to the next"),
    "burst": ("Burst duration", "s", "from a burst's first departure to its last"),
    "quiet": ("Quiet spell", "s", "from a burst's end to the next one's start"),
    "duty": ("Duty", "one", "burst duration over cycle period"),
    "burst_frequency": ("Rate in bursts", "hz", "the bursting sites together"),
    "quiet_frequency": ("Rate in quiet spells", "hz", "all sites together"),
}
_ENDINGS = {
    f"{stem}_{name}": (f"{title} {name}", kind, meaning)
    for stem, title in (("surface_burst", "Surface burst"), ("collapse", "Collapse"))
    for name, kind, meaning in (
        ("diameter", "length", "the largest that the bubble reached on the wall"),
        ("lifetime", "ms", "from its birth to its end"),
        ("frequency", "hz", "1 over the mean time between two at a site"),
        ("rate", "hz", "their count over the duration, all sites together"),
    )
}
_SIDE = {
    "diameter": ("Departure diameter", "length", "the circle of equal projected area"),
    "volume_diameter": ("Volume diameter", "length", "the sphere as large as the revolved outline"),
    "sauter_diameter": ("Sauter diameter", "length", "ΣD³/ΣD² of the volume diameters"),
    "departure_frequency": ("Departure frequency", "hz", "1 over the mean period at a site"),
    "burst_departure_frequency": ("Frequency in bursts", "hz", "of the periods within a burst"),
    "quiet_departure_frequency": (
        "Frequency otherwise",
        "hz",
        "of the periods with a quiet spell",
    ),
    "departure_rate": ("Departure rate", "hz", "departures over the duration, all sites together"),
    "departure_fd": ("f·D", "speed", "departure frequency times mean diameter"),
    "growth": ("Growth time", "ms", "from birth to departure"),
    "waiting": ("Waiting time", "ms", "from the end of a site's last bubble to the next birth"),
    "growth_exponent": ("Growth exponent", "one", "n of D = C tⁿ on the wall"),
    "rise_speed": ("Rise speed", "speed", "of the centroid, just after leaving"),
    "spacing": ("Site spacing", "length", "to the nearest active site in the picture"),
    **_CYCLE,
    **_ENDINGS,
    "liquid_depth": ("Liquid depth", "length", "from the sites up to the free surface at rest"),
    "film_spacing": ("Spacing along the film", "length", "between the crests that shed bubbles"),
    "film_diameter": ("Diameter from the film", "length", "of the bubbles that the film sheds"),
    "film_frequency": ("Frequency from the film", "hz", "of shedding, at one crest"),
    "track_diameter": (
        "Diameter in the liquid",
        "length",
        "of those that stand apart: often the smallest",
    ),
    "track_rise_speed": ("Speed in the liquid", "speed", "of those that rise by their diameter"),
    "vapour_fraction": ("Vapour in view", "share", "of the analysed picture; not a void fraction"),
    "vapour_frequency": ("Vapour's frequency", "hz", "the main oscillation of the vapour in view"),
}
_BOTTOM = {
    "diameter": ("Footprint diameter", "length", "at its largest; the bubble itself is wider"),
    "lifetime": ("Footprint lifetime", "ms", "from its first frame until it vanishes"),
    "nucleation_frequency": ("Frequency at a site", "hz", "1 over the mean time between births"),
    "waiting": ("Waiting time", "ms", "from the end of a site's footprint to its next"),
    "site_density": ("Site density", "sites", "active sites over the analysed area"),
    "spacing": ("Site spacing", "length", "to the nearest active site, across the surface"),
    "dry_area_fraction": ("Dry area", "share", "the footprints' share of the analysed area"),
    "contact_line_density": ("Contact-line density", "line", "their edges' length over that area"),
    **_CYCLE,
}
_TOP = {
    "site_density": ("Site density", "sites", "active sites over the heater's area"),
    **{k: v for k, v in _SIDE.items() if not k.startswith(("vapour_fraction", "track", "rise"))},
    "spacing": ("Site spacing", "length", "to the nearest active site, across the surface"),
    "random_spacing": ("Spacing by chance", "length", "of as many sites, scattered at random"),
    "covered_fraction": ("Heater covered", "share", "by all the outlined bubbles"),
    "hidden_fraction": ("Heater hidden", "share", "by the outlined bubbles that are not on it"),
    "bubble_density": ("Bubbles per area", "sites", "in one frame, on the heater or over it"),
    "bubble_diameter": ("Diameter in view", "length", "of all bubbles; no departure diameter"),
}
_OF_VIEW = {"side": _SIDE, "top": _TOP, "bottom": _BOTTOM}
_HEAT = {
    "heat_flux": ("Heat flux", "flux", ""),
    "superheat": ("Superheat", "kelvin", ""),
    "htc": ("Heat transfer coefficient", "htc", ""),
    "wall_temperature": ("Wall temperature", "celsius", ""),
    "pressure": ("Pressure", "kpa", ""),
    "subcooling": ("Subcooling", "kelvin", ""),
    "latent_heat_flux": ("Latent heat flux", "flux", ""),
    "latent_share": ("Latent share", "share", ""),
    "sync_offset": ("Log time at time zero", "s", ""),
    "sensor_lag": ("Sensor's lag", "s", ""),
}
#: The name of each stem.
NAMES = {k: v[0] for each in (_BOTTOM, _TOP, _SIDE, _HEAT) for k, v in each.items()}
#: The means to which every departure could add a value.
_OF_DEPARTURES = (
    *("diameter", "volume_diameter", "sauter_diameter", "departure_frequency", "departure_fd"),
    *("growth", "waiting", "growth_exponent", "rise_speed"),
)
_COUNTED_BY = {"departure_rate": "departures", "site_density": "active_sites"}
_COUNTED_BY |= {"surface_burst_rate": "surface_bursts", "collapse_rate": "collapses"}


class Finding(NamedTuple):
    """One value of a summary, ready to be shown."""

    name: str
    key: str
    #: "value ± u", rounded.
    value: str
    unit: str
    #: The count behind a mean, if the summary gives one.
    n: int | None
    meaning: str
    #: Why the mean may not stand for the recording, such as "only 3 of 26"; or nothing.
    caveat: str = ""


def view_of(summary: Summary) -> str:
    return str(summary["settings"].get("view") or "side")


def is_bottom(summary: Summary) -> bool:
    return view_of(summary) == "bottom"


def is_measurable(summary: Summary) -> bool:
    return summary.get("verdict") not in _VERDICTS


def is_withheld(summary: Summary) -> bool:
    """Tell whether a recording was looked at, but gave no counts."""
    return "verdict" in summary and summary.get("departures") is None


def is_by_hand(summary: Summary) -> bool:
    """Tell whether all that is counted was marked by a person."""
    return summary.get("measured_by") == "hand"


def conclusion(summary: Summary) -> tuple[str, str]:
    """Return what kind of boiling it is, or why that cannot be said, and a sentence more."""
    if is_by_hand(summary):
        return (
            "Measured by hand.",
            "The values are those of the bubbles and sites that were marked.",
        )
    regime = _REGIMES.get(summary["regime"], (summary["regime"], ""))
    return _VERDICTS.get(summary.get("verdict", ""), regime)


def bubble_findings(summary: Summary) -> dict[str, Finding]:
    """Return all that was measured from the video, by the stem of its key."""
    found = _findings(summary, _OF_VIEW[view_of(summary)])
    if summary.get("vapour_fraction") == 0:  # nothing was seen, which the conclusion says
        found.pop("vapour_fraction", None)
    return found


def class_findings(summary: Summary) -> list[tuple[str, dict[str, Finding]]]:
    """Return a title and the means of each size class, if there are several."""
    rows = summary.get("size_classes") or []
    return [
        (
            f"{counted(row['departures'], 'departure')}, {percent(row['vapour_share'] or 0)} of "
            "the vapour",
            _findings({**row, "settings": summary["settings"]}, _SIDE),
        )
        for row in rows * (len(rows) > 1)
    ]


def heat_findings(summary: Summary) -> dict[str, Finding]:
    """Return all that the log and the fluid add, by the stem of its key."""
    found = _findings(summary, _HEAT)
    if "sync_offset" in found and not summary["sync_offset_s_u"]:  # no digit of it can be spared
        exact = f"{round(summary['sync_offset_s'], 6):.13g}".replace("-", "−")
        found["sync_offset"] = found["sync_offset"]._replace(value=exact)
    return found


def leading(summary: Summary) -> list[str]:
    """Return the stems of the few means that come first, whether or not they were measured."""
    if not is_measurable(summary) and not is_by_hand(summary):
        # The bubbles that stand apart may be drops, or the smallest, so their size never leads.
        held = [stem for stem in bubble_findings(summary) if not stem.startswith("track")]
        return sorted(held, key=lambda stem: not stem.startswith(("film", "vapour")))[:6]
    if is_bottom(summary):
        first = ["diameter", "lifetime", "dry_area_fraction", "contact_line_density"]
        return first + ["cycle_period"] * bool(summary["bursts"])
    ends = [stem for stem in ("surface_burst", "collapse") if summary.get(f"{stem}s")]
    # Where most bubbles end on the wall, those are the result.
    ends = [stem for stem in ends if summary[f"{stem}s"] >= (summary["departures"] or 0)]
    first = [f"{stem}_{name}" for stem in ends for name in ("diameter", "lifetime", "rate")]
    first += ["liquid_depth"] * known(summary.get("liquid_depth_px"))
    first += ["spacing", "covered_fraction", "hidden_fraction"] * (view_of(summary) == "top")
    if class_findings(summary) or (ends and not summary["departures"]):
        return first + ["cycle_period"] * bool(summary["bursts"])
    if summary["bursts"]:
        spells = [f"{spell}_departure_frequency" for spell in ("burst", "quiet")]
        return ["diameter", "departure_frequency", *spells, "growth", "cycle_period", *first]
    return ["diameter", "departure_frequency", "growth", "waiting", *first]


def sites_between(summary: Summary) -> str:
    """Return "3 to 6" if the sites cannot all be told apart; else nothing."""
    low, high = summary.get("active_sites_low"), summary.get("active_sites_high")
    return f"{low:,} to {high:,}" if low != high else ""


def name_of(summary: Summary, stem: str) -> str:
    return _OF_VIEW[view_of(summary)][stem][0]


def _findings(summary: Summary, kinds: Mapping[str, tuple[str, str, str]]) -> dict[str, Finding]:
    length, found = "mm" if summary["settings"].get("px_per_mm") else "px", {}
    for stem, (name, kind, meaning) in kinds.items():
        end, unit, factor = _UNITS[kind]
        key, count = stem + end.format(L=length), summary.get(_COUNTED_BY.get(stem, f"{stem}_n"))
        if known(summary.get(key)) and count != 0:
            value = measured(summary[key], summary.get(f"{key}_u"), factor)
            unit, caveat = unit.format(L=length), caveat_of(summary, stem)
            found[stem] = Finding(name, key, value, unit, count, meaning, caveat)
    return found


def caveat_of(summary: Summary, stem: str) -> str:
    """Say so if a mean is of very few values, or of a small share of the departures."""
    count = summary.get(f"{stem}_n")
    among = (summary.get("departures") or 0) * (stem in _OF_DEPARTURES)
    if not count or not is_rough(count, among):
        return ""
    return f"only {count} of {among}" if count < among else f"only {count}"
