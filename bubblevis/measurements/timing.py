"""What follows from the order of bubbles at each site: waiting, periods, activity and zones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..imaging.settings import Points
from ..observation import BUBBLE_COLUMNS
from .means import MOMENT_U, Columns, Floats, Groups, Mask

#: Fates that leave the site bare at a known moment. A merged bubble may go on covering it.
VACATING = ("departed", "collapsed", "burst")


def select(columns: Columns, rows: NDArray[np.intp]) -> Columns:
    """Return these rows of every column."""
    return {name: values[rows] for name, values in columns.items()}


def _previous(site: NDArray[np.intp], values: Floats) -> Floats:
    """The value in the row before, if that is of the same site; rows are sorted by site."""
    before = np.full(len(site), np.nan)
    before[1:] = np.where((site[1:] == site[:-1]) & (site[1:] > 0), values[:-1], np.nan)
    return before


def any_between(lost: Mask, starts: Floats, ends: Floats) -> Mask:
    """Tell for each span of frames whether a lost one lies in it."""
    places = np.flatnonzero(lost)
    return np.asarray((places.searchsorted(ends) > places.searchsorted(starts)) & (ends > starts))


def timed_bubbles(bubbles: pd.DataFrame, fps: float, start_time_s: float, lost: Mask) -> Columns:
    """Return the bubbles in order of ``frame``, with their times in seconds.

    No time spans a frame that is ``lost``.
    """
    table = bubbles.sort_values(["site", "frame", "bubble"])
    timed: Columns = {
        name: table[name].fillna("").to_numpy(object)
        if kind == "str"
        else table[name].to_numpy(kind)
        for name, kind in BUBBLE_COLUMNS.items()
    }
    kinds, kind = np.unique(timed["flags"].astype(str), return_inverse=True)
    for flag in ("cut", "birth_unseen", "small", "behind", "added", "after_gap"):
        timed[flag] = np.array([flag in flags.split(";") for flags in kinds], bool)[kind]
    site, frame = timed["site"], timed["frame"].astype(float)
    birth = np.where(timed["birth_unseen"], np.nan, timed["birth_frame"])
    vacates = np.isin(timed["fate"], VACATING)
    waiting = birth - _previous(site, np.where(vacates, frame, np.nan))
    # The table of a view from below does not state these.
    ended_u, edge_u = np.fmax(timed["frame_u"], MOMENT_U), np.nan_to_num(timed["edge_px_u"])
    vacated_u, (period, left_u) = _previous(site, ended_u), np.full((2, len(site)), np.nan)
    for alike in (timed["fate"] == fate for fate in VACATING):
        period[alike] = frame[alike] - _previous(site[alike], frame[alike])
        left_u[alike] = _previous(site[alike], ended_u[alike])
    waiting[timed["after_gap"]] = period[timed["after_gap"]] = np.nan
    for name, frames, start_u, end_u in (
        ("growth_s", np.where(frame >= birth, frame - birth, np.nan), MOMENT_U, ended_u),
        ("waiting_s", np.where(waiting >= 0, waiting, np.nan), vacated_u, MOMENT_U),
        ("period_s", np.where(period > 0, period, np.nan), left_u, ended_u),
    ):
        end = birth if name == "waiting_s" else frame
        frames[any_between(lost, end - frames, end)] = np.nan
        timed |= {name: frames / fps, f"{name}_u": frames * 0 + np.hypot(start_u, end_u) / fps}
    timed |= {
        "time_s": start_time_s + frame / fps,
        "time_s_u": ended_u / fps,
        "edge_px_u": edge_u,
        # Beyond the frames' own steps, departures may all be dated early or all late.
        "growth_shared_u": np.sqrt((ended_u**2 - MOMENT_U**2).clip(0)) / fps,
        "waiting_shared_u": np.sqrt((vacated_u**2 - MOMENT_U**2).clip(0)) / fps,
        "rise_speed_px_s": timed["rise_speed_px_per_frame"] * fps,
        "rise_speed_px_s_u": timed["rise_speed_px_per_frame_u"] * fps,
        # An extent has two edges, as a diameter has, and is no better known.
        "width_px_u": timed["width_px"] * 0 + timed["diameter_px_u"],
        "height_px_u": timed["height_px"] * 0 + timed["diameter_px_u"],
        "started": vacates | ~np.isnan(birth),
        "since": np.where(np.isnan(birth), np.nan_to_num(_previous(site, frame)), birth),
    }
    return select(timed, np.lexsort((site, frame)))


def site_places(timed: Columns, groups: Groups) -> Columns:
    """Return where each site is, and how far the nearest other is."""
    places: Columns = {}
    for axis in "xy":
        born = timed[f"birth_{axis}_px"]
        # A bubble first seen full-grown may already have slid.
        seen = ~np.isnan(born + timed["birth_frame"])
        points = np.where(seen | (groups.spread(groups.total(seen)) == 0), born, np.nan)
        placed = groups.spread(groups.total(~np.isnan(points))) > 0
        mean = groups.mean(axis, "px", np.where(placed, points, timed[f"{axis}_px"]))
        places |= mean | {f"{axis}_px_u": np.hypot(np.nan_to_num(mean[f"{axis}_px_u"]), MOMENT_U)}
    x, y = places["x_px"], places["y_px"]
    spacing, spacing_u = np.full((2, groups.size), np.nan)
    if len(rows := np.flatnonzero(np.isfinite(x + y))) > 1:
        points = (x + 1j * y)[rows]
        others = np.array([np.argpartition(np.abs(points - point), 1)[1] for point in points])
        u = np.maximum(places["x_px_u"], places["y_px_u"])[rows]
        spacing[rows], spacing_u[rows] = np.abs(points - points[others]), np.hypot(u, u[others])
    return places | {"spacing_px": spacing, "spacing_px_u": spacing_u}


def zone_of(x: Floats, y: Floats, zones: Mapping[str, Points]) -> NDArray[np.intp]:
    """Return the index of the first zone that holds each point, edges included, or -1."""
    index = np.full(len(x), -1, np.intp)
    for number, corners in enumerate(zones.values()):
        from skimage.measure import points_in_poly

        inside = points_in_poly(np.column_stack([x, y]), np.array(corners, float))  # type: ignore[no-untyped-call]
        index[inside & (index < 0) & np.isfinite(x + y)] = number
    return index


def activity(timed: Columns, sites: Groups, length: int) -> Columns:
    """Return, frame by frame, the active sites that hold a bubble and those that have so far."""
    rows = np.flatnonzero((sites.index < sites.size) & timed["started"])
    rows = rows[np.lexsort((timed["since"][rows], sites.index[rows]))]
    site = sites.index[rows]
    start = timed["since"][rows].astype(np.intp).clip(0, length)
    stop = (timed["frame"][rows] + (timed["fate"][rows] == "still_there")).clip(start, length)
    # A site's bubbles may overlap in time, so each counts only from the end of the earlier ones.
    offset = site * (length + 1)
    covered = np.append(0, np.maximum.accumulate(stop + offset))[:-1] - offset
    fresh = np.maximum(start, covered).clip(max=stop)

    def so_far(frames: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.cumsum(np.bincount(frames, minlength=length)[:length])

    return {
        "active_sites": so_far(fresh) - so_far(stop),
        "sites_so_far": so_far(start[np.unique(site, return_index=True)[1]]),
    }
