"""The columns of the measured tables, with their types. docs/quantities.md defines them."""

from __future__ import annotations


def _typed(dtype: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), dtype)


def _uncertain(names: str) -> dict[str, str]:
    return {name + end: "float64" for name in names.split() for end in ("", "_u")}


def _mean(stem: str, units: str) -> dict[str, str]:
    """A mean in each unit with its uncertainty, and the count of values behind it."""
    return _uncertain(" ".join(f"{stem}_{unit}" for unit in units.split())) | {f"{stem}_n": "int64"}


DEPARTURE_COLUMNS = {
    "frame": "int64",
    **_uncertain("time_s"),
    "site": "int64",
    **_typed("float64", "x_px y_px"),
    **_uncertain("diameter_px diameter_mm volume_diameter_px volume_diameter_mm"),
    **_uncertain("width_px width_mm height_px height_mm growth_s waiting_s period_s"),
    **_uncertain("rise_speed_px_s rise_speed_mm_s growth_exponent"),
    **_typed("int64", "bubble cycle"),  # cycle is the burst that it is part of, or 0
    **_typed("str", "zone later_fate flags"),
    "probability": "float64",
    "size_class": "int64",  # 1 is the largest
}

#: A row is a bubble that ended on the wall: in a collapse, or in a surface burst.
ENDING_COLUMNS = {
    "frame": "int64",
    **_uncertain("time_s"),
    "site": "int64",
    **_typed("float64", "x_px y_px"),
    **_uncertain("diameter_px diameter_mm lifetime_s period_s"),
    "bubble": "int64",
    **_typed("str", "zone ending flags"),
}
#: The word for each of those fates, which begins the names of its means.
ENDINGS = {"burst": "surface_burst", "collapsed": "collapse"}

#: What is said of a site, of a zone and, in the summary, of the whole surface.
GROUP_COLUMNS = {
    **_typed("int64", "departures collapses merges"),
    **_mean("frequency", "hz"),  # the mean of 1/period, at one site
    **_uncertain("departure_rate_hz"),  # departures over the recording's duration
    **_mean("diameter", "px mm"),
    **_typed("float64", "diameter_sd_px diameter_p10_px diameter_median_px diameter_p90_px"),
    **_typed("float64", "diameter_sd_mm diameter_p10_mm diameter_median_mm diameter_p90_mm"),
    **_mean("volume_diameter", "px mm"),
    **_mean("sauter_diameter", "px mm"),
    **_mean("fd", "px_s mm_s"),
    **_mean("growth", "s"),
    **_mean("waiting", "s"),
    **_mean("period", "s"),
    **_mean("rise_speed", "px_s mm_s"),
    **_uncertain("growth_exponent"),
    "growth_exponent_n": "int64",
}

#: More of the same. They come last, so that older columns keep their places.
_LAST_COLUMNS = {
    **_mean("departure_frequency", "hz"),  # 1 over the mean period
    **_mean("departure_fd", "px_s mm_s"),
    "surface_bursts": "int64",
}
for _stem in ENDINGS.values():
    _LAST_COLUMNS |= {f"{_stem}_sites": "int64"} | _uncertain(f"{_stem}_rate_hz")
    _LAST_COLUMNS |= _mean(f"{_stem}_frequency", "hz") | _mean(f"{_stem}_diameter", "px mm")
    _LAST_COLUMNS |= _mean(f"{_stem}_lifetime", "s")

SITE_COLUMNS = {
    "site": "int64",
    **_uncertain("x_px y_px"),
    "zone": "str",
    "bubbles": "int64",
    **GROUP_COLUMNS,
    **_uncertain("spacing_px spacing_mm"),  # to the nearest active site
    "bursting": "bool",
    **_LAST_COLUMNS,
}

ZONE_COLUMNS = {
    "zone": "str",
    "active_sites": "int64",
    **GROUP_COLUMNS,
    **_mean("spacing", "px mm"),
    **_LAST_COLUMNS,
}

#: A row is a size class, from the largest.
CLASS_COLUMNS = {
    "size_class": "int64",
    **_typed("float64", "from_px to_px from_mm to_mm vapour_share"),
    **{name: kind for name, kind in ZONE_COLUMNS.items() if name != "zone"},
}

#: A row is one bubble that shows whole and apart in the liquid, for as long as it is followed.
TRACK_COLUMNS = {
    **_typed("int64", "track first_frame last_frame"),
    **_typed("float64", "x_px y_px"),
    **_uncertain("diameter_px diameter_mm rise_speed_px_s rise_speed_mm_s"),
}
TRACK_MEAN_COLUMNS = _mean("track_diameter", "px mm") | _mean("track_rise_speed", "px_s mm_s")

#: A row is one bubble on the wall, in one frame.
GROWTH_COLUMNS = {
    **_typed("int64", "bubble site frame"),
    "time_s": "float64",
    **_uncertain("age_s diameter_px diameter_mm height_px height_mm"),
    **_uncertain("foot_diameter_px foot_diameter_mm left_angle_deg right_angle_deg"),
    **_uncertain("width_px width_mm volume_px3 volume_mm3"),
}

#: A row is one use of the caliper, the ellipse or the angle.
GAUGE_COLUMNS = {
    "frame": "int64",
    "time_s": "float64",
    "tool": "str",
    **_typed("float64", "x_px y_px"),
    **_uncertain("length_px length_mm width_px width_mm diameter_px diameter_mm angle_deg"),
}

FILM_COLUMNS = _mean("film_spacing", "px mm") | _mean("film_diameter", "px mm")

#: A row is a burst and the quiet spell that follows it.
CYCLE_COLUMNS = {
    "cycle": "int64",
    **_uncertain("burst_start_s burst_end_s burst_s quiet_s period_s duty"),
    **_uncertain("burst_frequency_hz burst_site_frequency_hz quiet_frequency_hz"),
    **_uncertain("cycle_frequency_hz"),
    **_typed("int64", "burst_departures quiet_departures burst_sites"),
    **_typed("int64", "burst_start_frame burst_end_frame"),
    **_typed("int64", "trigger_bubble trigger_site"),  # 0 where no bubble set the burst off
    **_uncertain("trigger_time_s trigger_diameter_px trigger_diameter_mm"),
    **_typed("bool", "burst_cut quiet_cut"),
}

FRAME_COLUMNS = {
    "frame": "int64",
    "time_s": "float64",
    **_typed("int64", "bubbles attached active_sites sites_so_far departures"),
    "vapour_fraction": "float64",
}
#: The same where bubbles cannot be counted, so that the counts can be empty.
UNCOUNTED_FRAME_COLUMNS = {
    name: "float64" if name != "frame" else kind for name, kind in FRAME_COLUMNS.items()
}
