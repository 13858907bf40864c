"""From the table of bubbles to everything that is reported about them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import BubblevisError
from ..imaging.settings import BEYOND_MEASURING, Points
from ..observation import DAMAGE, lost_frames, typed_table
from .bursts import Bursts, Train, typical
from .classes import class_of, class_summary, find_limits
from .columns import (
    CLASS_COLUMNS,
    CYCLE_COLUMNS,
    DEPARTURE_COLUMNS,
    ENDING_COLUMNS,
    ENDINGS,
    FILM_COLUMNS,
    FRAME_COLUMNS,
    GAUGE_COLUMNS,
    SITE_COLUMNS,
    TRACK_COLUMNS,
    TRACK_MEAN_COLUMNS,
    UNCOUNTED_FRAME_COLUMNS,
    ZONE_COLUMNS,
)
from .cycles import bursts_beside, chosen_bursts, cycle_columns, cycle_means, steady_regime
from .film import film_columns
from .gauges import Gauge, gauge_columns
from .groups import group_columns
from .means import Columns, Groups, Mask, frequency_columns, json_number, ratio, with_millimetres
from .site_range import site_range
from .sizes import RESOLVED_PX
from .timing import VACATING, activity, select, site_places, timed_bubbles, zone_of
from .tracks import track_columns, track_means
from .vapour import vapour_columns

#: With fewer frames than this to a period, whole bubbles may come and go unseen.
_LEAST_PERIOD_FRAMES = 5
#: A few such departures hardly move a mean. There is a warning above these shares of them: those
#: that are small, and those with no site.
_MANY_SMALL, _MANY_WITHOUT_SITE = 1 / 4, 1 / 10
#: What would be 0, and so seem measured, where no bubble is counted.
_NEVER_MARKED = (
    *("merges", "active_sites_low", "active_sites_high"),
    *(stem + end for stem in ENDINGS.values() for end in ("s", "_sites", "_rate_hz", "_rate_hz_u")),
)
_COUNTS = (
    *("departures", "active_sites", "size_class_count", *_NEVER_MARKED),
    *("departure_rate_hz", "departure_rate_hz_u", "site_density_per_cm2", "site_density_per_cm2_u"),
)


@dataclass(frozen=True)
class Measurements:
    """The measured tables. docs/quantities.md defines their columns and the summary's keys."""

    departures: pd.DataFrame
    sites: pd.DataFrame
    zones: pd.DataFrame
    cycles: pd.DataFrame
    frames: pd.DataFrame
    summary: dict[str, Any]
    warnings: list[str]
    size_classes: pd.DataFrame = field(default_factory=partial(typed_table, CLASS_COLUMNS))
    endings: pd.DataFrame = field(default_factory=partial(typed_table, ENDING_COLUMNS))


def measure(
    bubbles: pd.DataFrame,
    frames: pd.DataFrame,
    *,
    fps: float,
    start_time_s: float = 0.0,
    px_per_mm: float | None = None,
    px_per_mm_u: float = 0.0,
    zones: Mapping[str, Points] | None = None,
    heater_area_mm2: float | None = None,
    bursts: Sequence[tuple[float, float]] | None = None,
    verdict: str = "measurable",
    complete: Sequence[tuple[int, int]] = (),
    size_limits_px: Sequence[float] | None = None,
) -> Measurements:
    """Measure departures, sites, zones, size classes and cycles.

    Parameters
    ----------
    bubbles, frames : DataFrame
        The tables of an ``Observation``. They are not changed.
    fps, start_time_s : float
        Stored frames a second, and the first frame's time from the trigger.
    px_per_mm, px_per_mm_u : float, optional
        The scale and its standard uncertainty. With no scale the mm columns are empty.
    zones : mapping of name to polygon, optional
    heater_area_mm2 : float, optional
        Gives the density of active sites.
    bursts : sequence of (start_s, end_s), optional
        Used in place of the bursts that would be found. Empty means that there are none.
    verdict : str, optional
        The observation's. If it is beyond measuring, only bubbles that a person added count. With
        none, the tables are empty and counts are None.
    complete : sequence of (first, last), optional
        The frames in which that person marked every departure. Only they give rates.
    size_limits_px : sequence of float, optional
        The diameters that part the size classes, in place of those that would be found.
    """
    for name, value in (("fps", fps), ("px_per_mm", px_per_mm), ("area_mm2", heater_area_mm2)):
        if value is not None and not 0 < value < math.inf:
            raise BubblevisError(f"{name} cannot be {value}: give a number above 0.")
    zones, length = zones or {}, len(frames)
    names = np.array([*zones, ""], object)

    def table(kinds: dict[str, str], columns: Columns) -> pd.DataFrame:
        columns = with_millimetres(columns, kinds, px_per_mm, px_per_mm_u)
        return typed_table(kinds, columns)

    withheld, film = verdict in BEYOND_MEASURING, verdict == "film"
    if film:  # the swell of a film between its crests is no bubble
        bubbles = bubbles[bubbles["fate"] == "departed"]
    elif withheld:
        bubbles = bubbles[bubbles["flags"].str.contains("added")]
    by_hand, counted = withheld and len(bubbles) > 0, np.full(length, not withheld)
    for first, last in complete if by_hand else ():
        counted[first : last + 1] = True
    if bursts is None and not counted.all():
        bursts = ()
    lost = lost_frames(frames)
    timed = timed_bubbles(bubbles, fps, start_time_s, lost)
    active = np.unique(timed["site"][timed["started"] & (timed["site"] > 0)])
    site = np.where(np.isin(timed["site"], active), np.searchsorted(active, timed["site"]), -1)
    by_site = Groups(site, len(active))
    places = site_places(timed, by_site)
    site_zone = zone_of(places["x_px"], places["y_px"], zones)
    zone = np.append(site_zone, -1)[site]
    zone[site < 0] = zone_of(timed["birth_x_px"][site < 0], timed["birth_y_px"][site < 0], zones)

    rows = np.flatnonzero(timed["fate"] == "departed")
    whole = timed["diameter_px"][rows[~timed["cut"][rows]]]
    limits = find_limits(whole) if size_limits_px is None else sorted(size_limits_px)
    timed |= {"zone": names[zone], "size_class": class_of(timed["diameter_px"], limits)}
    departures = select(timed, rows)
    train = Train(
        departures["frame"].astype(float), departures["site"], departures["diameter_px"], length
    )
    found = (
        bursts_beside(train, lost)
        if bursts is None
        else chosen_bursts(train, bursts, fps, start_time_s)
    )
    found = found or Bursts(np.empty(0), np.empty(0), np.zeros(len(rows), bool))
    departures["cycle"] = found.labels(train)
    cycles = cycle_columns(train, found, departures, fps, start_time_s, lost)
    cyclic, duration_s = len(found.starts) > 0, np.sum(~lost) / fps

    def grouped(index: NDArray[np.intp], size: int, timed: Columns = timed) -> Columns:
        columns = group_columns(timed, index, size, duration_s, cyclic)
        if by_hand:
            within = np.where(counted[timed["frame"]], index, -1)
            known = group_columns(timed, within, size, counted.sum() / fps, cyclic)
            columns |= {name: known[name] for name in ("departure_rate_hz", "departure_rate_hz_u")}
        return columns

    def region(index: NDArray[np.intp], site_index: NDArray[np.intp], size: int) -> Columns:
        sites = Groups(site_index, size)
        return {
            "active_sites": sites.total(np.ones(len(active))).astype(np.int64),
            **grouped(index, size),
            **_spacing(sites, places),
        }

    def size_class(number: int) -> Columns:
        """Periods and waiting times are between the bubbles of this class alone."""
        members = class_of(bubbles["diameter_px"].to_numpy(), limits) == number
        own = timed_bubbles(bubbles[members], fps, start_time_s, lost) if limits else timed
        held = Groups(np.isin(active, own["site"][own["started"]]) - 1, 1)
        volumes = np.nan_to_num(departures["volume_diameter_px"] ** 3)
        return {
            "size_class": [number],
            "from_px": [[0.0, *limits][-number]],
            "to_px": [[*limits, math.nan][-number]],
            "vapour_share": [ratio(volumes @ (departures["size_class"] == number), volumes.sum())],
            "active_sites": held.total(np.ones(len(active))),
            **grouped(np.zeros(len(own["site"]), np.intp), 1, own),
            **_spacing(held, places),
        }

    parts = [size_class(number) for number in range(1, len(limits) + 2)]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    classes = table(CLASS_COLUMNS, joined)[: None if len(rows) else 0]
    ended = select(timed, np.flatnonzero(np.isin(timed["fate"], [*ENDINGS])))
    ended |= {"lifetime_s": ended["growth_s"], "lifetime_s_u": ended["growth_s_u"]}
    ended["ending"] = np.array([ENDINGS[fate] for fate in ended["fate"]], object)
    sites = {
        "site": active,
        "zone": names[site_zone],
        "bubbles": by_site.total(timed["started"]),
        "bursting": np.isin(active, departures["site"][departures["cycle"] > 0]),
        **places,
        **grouped(site, len(active)),
    }
    timeline = {
        **{name: frames[name].to_numpy() for name in ("bubbles", "attached", "vapour_fraction")},
        "frame": np.arange(length),
        "time_s": start_time_s + np.arange(length) / fps,
        "departures": np.bincount(departures["frame"], minlength=length)[:length],
        **activity(timed, by_site, length),
    }
    surface = region(np.zeros_like(site), np.zeros_like(site_zone), 1)
    surface = with_millimetres(surface, ZONE_COLUMNS, px_per_mm, px_per_mm_u) | cycle_means(cycles)
    area_cm2 = (heater_area_mm2 or math.nan) / 100 if counted.any() else math.nan
    boiling = np.isin(timed["fate"], VACATING).any()
    summary = {
        "regime": "cyclic" if cyclic else steady_regime(departures) if boiling else "none",
        "measured_by": _measured_by(timed, withheld),
        "hand_made_departures": int(departures["added"].sum()),
        "duration_s": duration_s,
        "bursts": len(found.starts),
        "surface_bursts": None,  # which keeps its place among a campaign's columns
        **{name: json_number(values[0]) for name, values in surface.items()},
        **site_range(timed, by_site),
        "site_density_per_cm2": json_number(len(active) / area_cm2),
        "site_density_per_cm2_u": json_number(math.sqrt(max(len(active), 1)) / area_cm2),
    }
    released = film_columns(bubbles if film else bubbles[:0], fps)
    held = with_millimetres(released, FILM_COLUMNS, px_per_mm, px_per_mm_u)
    held |= vapour_columns(frames["vapour_fraction"].to_numpy(), fps, lost)
    summary |= {name: json_number(values[0]) for name, values in held.items()}
    zoned = {"zone": names[:-1], **region(zone, site_zone, len(zones))}
    warnings = [_hand_warning(counted)] if by_hand else []
    warnings += _warnings(departures, zoned, summary, fps)
    if bursts is not None and len(found.starts) < len(bursts):
        warnings.append("A marked burst holds no departure and was left out.")
    zone_table = table(ZONE_COLUMNS, zoned)
    spells = _by_spell(select(departures, np.arange(len(rows) * cyclic)))
    summary |= {name: json_number(values[0]) for name, values in spells.items()}
    summary |= class_summary(classes)
    if withheld:
        summary |= dict.fromkeys(_NEVER_MARKED if by_hand else _COUNTS)
        summary |= {} if counted.all() else {"regime": None}
        zone_table = zone_table[: None if by_hand else 0]
        counts = ("bubbles", "attached", "active_sites", "sites_so_far")
        timeline |= dict.fromkeys(counts, np.full(length, np.nan))
        timeline["departures"] = np.where(counted, timeline["departures"], np.nan)
    in_time = table(UNCOUNTED_FRAME_COLUMNS if withheld else FRAME_COLUMNS, timeline)
    if DAMAGE in frames:
        in_time[DAMAGE] = np.array(["", "lost", "repeated", "moved"])[frames[DAMAGE]]
    return Measurements(
        table(DEPARTURE_COLUMNS, departures),
        table(SITE_COLUMNS, sites),
        zone_table,
        table(CYCLE_COLUMNS, cycles),
        in_time,
        summary,
        warnings,
        classes,
        table(ENDING_COLUMNS, ended),
    )


def measure_tracks(
    outlines: pd.DataFrame,
    estimates: Mapping[str, Any],
    *,
    fps: float,
    px_per_mm: float | None = None,
    px_per_mm_u: float = 0.0,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the table of an observation's tracks, and their means for the summary."""
    up, edge = estimates.get("up", "top"), estimates.get("edge_uncertainty", 0.0)
    tracks = track_columns(outlines, fps, up, edge)
    means = with_millimetres(track_means(tracks), TRACK_MEAN_COLUMNS, px_per_mm, px_per_mm_u)
    tracks = with_millimetres(tracks, TRACK_COLUMNS, px_per_mm, px_per_mm_u)
    return typed_table(TRACK_COLUMNS, tracks), {k: json_number(v[0]) for k, v in means.items()}


def measure_gauges(
    gauges: Sequence[Gauge],
    *,
    fps: float,
    start_time_s: float = 0.0,
    px_per_mm: float | None = None,
    px_per_mm_u: float = 0.0,
) -> pd.DataFrame:
    """Return the table of what was measured with the caliper, the ellipse and the angle."""
    columns = gauge_columns(gauges, fps, start_time_s)
    return typed_table(
        GAUGE_COLUMNS, with_millimetres(columns, GAUGE_COLUMNS, px_per_mm, px_per_mm_u)
    )


def _by_spell(departures: Columns) -> Columns:
    """The departure frequency from the periods that lie within a burst, and from all others."""
    before = pd.Series(departures["cycle"]).groupby(departures["site"]).shift().to_numpy()
    within = (departures["cycle"] > 0) & (departures["cycle"] == before)
    whole, columns = Groups.whole(len(within)), Columns()
    for spell, rows in (("burst", within), ("quiet", ~within)):
        periods = np.where(rows, departures["period_s"], np.nan)
        mean = whole.mean("period", "s", periods, departures["period_s_u"])
        columns |= frequency_columns(mean, f"{spell}_departure")
    return columns


def _spacing(sites: Groups, places: Columns) -> Columns:
    spacing = sites.mean("spacing", "px", places["spacing_px"], places["spacing_px_u"])
    # A lone site's distance to one outside its zone is as well known as the two places.
    alone = sites.total(places["spacing_px_u"])
    return spacing | {
        "spacing_px_u": np.where(spacing["spacing_n"] == 1, alone, spacing["spacing_px_u"])
    }


def _measured_by(timed: Columns, withheld: bool) -> str:
    added = timed["added"].any()
    return "hand" if withheld and added else "analysis and hand" if added else "analysis"


def _hand_warning(counted: Mask) -> str:
    return "The departures and sites were marked by hand, and the counts are of those alone. " + (
        f"Rates are from the {counted.sum()} frames that were marked as complete."
        if counted.any()
        else "No span is marked as complete for all sites, so there is no rate or density."
    )


def _warnings(
    departures: Columns, zones: Columns, summary: dict[str, Any], fps: float
) -> Iterator[str]:
    count = summary["departures"]
    if cut := int(departures["cut"].sum()):
        yield (
            f"{cut} of {count} departing bubbles were cut by the picture's or a region's edge. "
            "They are left out of mean diameters, which may therefore be too small."
        )
    if (small := int(departures["small"].sum())) > _MANY_SMALL * count:
        yield (
            f"{small} of {count} departing bubbles are under {RESOLVED_PX:g} px across: their "
            "sizes are rough."
        )
    if (without_site := int(np.sum(departures["site"] == 0))) > _MANY_WITHOUT_SITE * count:
        yield (
            f"{without_site} of {count} departures belong to no site. They count for the surface, "
            "but give no period or waiting time."
        )
    if (
        summary["measured_by"] != "hand"
        and summary["active_sites_low"] < summary["active_sites_high"] - 1
    ):
        yield (
            "Births are hidden, so sites cannot all be told apart: there may be {active_sites_low} "
            "to {active_sites_high}. If two count as one, its frequency is too high."
        ).format(**summary)
    if typical(departures["period_s"]) * fps < _LEAST_PERIOD_FRAMES:
        yield (
            f"Sites release a bubble in under {_LEAST_PERIOD_FRAMES} frames, so departures may be "
            "missed and frequencies too low. Film at a higher rate."
        )
    if gaps := int(np.sum(departures["after_gap"] & departures["added"])):
        yield (
            f"{gaps} departures that were marked by hand give no period, since one before them may "
            "be missing. Mark their span as complete, in the review's Measure tab."
        )
    elif count and summary["frequency_n"] < 2:
        yield "Too few bubbles left the same site for a mean frequency. Record for longer."
    if summary["bursts"] and summary["cycle_period_n"] < 2:
        yield (
            "The recording holds fewer than two whole cycles, so the scatter of their period is "
            "unknown. Record for longer."
        )
    for name, sites in zip(zones["zone"], zones["active_sites"], strict=True):
        if summary["active_sites"] and not sites:
            yield f'No active site lies in the zone "{name}". A zone must cover the wall itself.'
