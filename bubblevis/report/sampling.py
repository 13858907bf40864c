"""Choosing the few frames and boxes that a report shows, and reading them."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..imaging.frames import Frames
from ..imaging.sampling import evenly_spaced
from ..observation import FLAGS, Observation, lost_frames
from .outlines import Outlines
from .pictures import Box, Crop, Pictures, Strip, encode, grey_levels

#: A report has at most so many film strips, each of so many frames.
MOST_STRIPS, STRIP_FRAMES = 12, 8
#: The longest side of the whole frame and of a crop as they are saved, and a crop's least side.
OVERVIEW_PX, _CROP_PX, _LEAST_PX = 1024, 180, 32
#: So many strips are kept for departures with a flag.
_MOST_FLAGGED = 4
#: A strip follows a free bubble until it is this many diameters from where it left.
_RISE_SHOWN = 0.6
#: A crop's upright height over its width.
_ASPECT = 1.2


def take_pictures(observation: Observation, frames: Frames) -> Pictures:
    """Read one whole frame and film strips of a few departures: under 100 frames in all."""
    if not len(frames):
        return Pictures()
    outlines = Outlines(observation)
    plans = [
        (row["bubble"], *_plan(row, outlines, observation))
        for row in _choose(observation.bubbles).to_dict("records")
    ]
    busy = _busy_frame(observation)
    wanted: dict[int, list[Box]] = defaultdict(list, {busy: []})
    for _, box, shown in plans:
        for frame in shown:
            wanted[frame].append(box)
    cuts: dict[tuple[int, Box], NDArray[np.generic]] = {}
    for frame in sorted(wanted):  # in order, since a video seeks forward fastest
        image = frames[frame]
        for box in wanted[frame]:
            cuts[frame, box] = image[box[1] : box[3], box[0] : box[2]].copy()
        if frame == busy:
            levels = grey_levels(image)
            whole = (0, 0, image.shape[1], image.shape[0])
            overview = Crop(frame, whole, encode(image, levels, OVERVIEW_PX))
    strips = []
    for bubble, box, shown in plans:
        own = grey_levels(*(cuts[frame, box] for frame in shown))
        crops = (Crop(frame, box, encode(cuts[frame, box], own, _CROP_PX)) for frame in shown)
        strips.append(Strip(int(bubble), tuple(crops)))
    return Pictures(overview, levels, tuple(strips))


def _busy_frame(observation: Observation) -> int:
    """Pick a frame with more vapour than nine in ten of those with any: busy, but no glitch."""
    vapour = np.where(lost_frames(observation.frames), 0, observation.frames["vapour_fraction"])
    if np.isnan(vapour).any():  # it is withheld
        vapour = observation.frames["bubbles"].to_numpy()
    order = np.argsort(vapour, kind="stable")
    order, span = order[vapour[order] > 0], observation.span
    return int(order[len(order) * 9 // 10]) if len(order) else span[len(span) // 2]


def _choose(bubbles: pd.DataFrame) -> pd.DataFrame:
    """Pick each busy site's median departure, one of each common flag, and the extremes."""
    departures = bubbles[bubbles["fate"] == "departed"].dropna(
        subset=["x_px", "y_px", "diameter_px"]
    )
    departures = departures.sort_values("diameter_px", kind="stable")
    if len(departures) <= MOST_STRIPS:
        return departures

    def median(among: NDArray[np.bool_]) -> int:
        rows = np.flatnonzero(among)
        return int(rows[len(rows) // 2])

    site = departures["site"].to_numpy()
    sites, counts = np.unique(site, return_counts=True)
    usual = [
        median(site == each) for each in sites[np.argsort(-counts, kind="stable")][:MOST_STRIPS]
    ]
    with_flag = [
        departures["flags"].str.contains(flag, regex=False).to_numpy(bool) for flag in FLAGS
    ]
    with_flag.sort(key=lambda among: -among.sum())
    flagged = [median(among) for among in with_flag if among.any()][:_MOST_FLAGGED]
    in_time = np.argsort(departures["frame"].to_numpy(), kind="stable")
    others = [
        *in_time[evenly_spaced(len(departures), 4)],
        *in_time[evenly_spaced(len(departures), MOST_STRIPS)],
    ]
    picks = dict.fromkeys([*flagged, 0, len(departures) - 1, *usual, *others])
    return departures.iloc[list(picks)[:MOST_STRIPS]]


def _plan(
    row: dict[Any, Any], outlines: Outlines, observation: Observation
) -> tuple[Box, list[int]]:
    """Return a box, and frames of the growth, of both sides of the departure and of the rise."""
    frame, size, last = int(row["frame"]), row["diameter_px"], observation.span[-1]
    first = int(row["birth_frame"]) if math.isfinite(row["birth_frame"]) else 0
    rows = outlines.rows(first, frame + max(frame - first, 50), row["bubble"])
    times = outlines.frame[rows]
    first = min(int(times[0]) if len(rows) else last, frame - 1)
    distance = np.hypot(outlines.x[rows] - row["x_px"], outlines.y[rows] - row["y_px"])
    near = times[(times >= frame) & (distance < _RISE_SHOWN * size)]
    end = max(int(near[-1]) if len(near) else 0, frame + 2)
    growth = [first + round(share * (frame - 1 - first)) for share in (0, 0.2, 0.5, 0.8, 1)]
    wanted = [*growth, frame, (frame + end) // 2, end]
    wanted += sorted(
        range(frame - STRIP_FRAMES, frame + STRIP_FRAMES), key=lambda f: abs(f - frame)
    )
    shown = sorted([f for f in dict.fromkeys(wanted) if 0 <= f <= last][:STRIP_FRAMES])

    centre = np.array([row["x_px"], row["y_px"]])
    drawn = [outlines.polygons[each] for each in rows[np.isin(times, shown)]]
    points = np.vstack([centre - size / 2, centre + size / 2, *drawn])
    birthplace = np.array([row["birth_x_px"], row["birth_y_px"]])
    if not len(rows) or not outlines.attached[rows[0]]:  # it was hidden: show where it stood
        points = np.vstack([points, np.where(np.isfinite(birthplace), birthplace, centre)])
    low, high = points.min(axis=0), points.max(axis=0)
    sideways = observation.estimates.get("up") in ("left", "right")
    shape = np.array([_ASPECT, 1] if sideways else [1, _ASPECT])
    limits = np.array(observation.background.shape[::-1])
    sides = np.minimum(
        shape * max(((high - low + 0.5 * size) / shape).max(), _LEAST_PX), limits
    ).round()
    corner = ((low + high - sides + 1) / 2).round().clip(0, limits - sides)
    left, top, right, bottom = map(int, (*corner, *(corner + sides)))
    return (left, top, right, bottom), shown
