"""Each bubble on the wall, frame by frame: its age, size, foot and contact angles."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._utils import large
from ..observation import Observation, typed_table
from .columns import GROWTH_COLUMNS
from .heater_edge import UPRIGHT, heater_edge
from .means import MOMENT_U, Columns, Floats, Mask, with_millimetres

#: Points as x + iy.
Places = NDArray[np.complex128]

#: The uncertainty of an edge that was traced, and of one that the network infers, in pixels.
_EDGE_PX, _INFERRED_PX = 0.25, 0.5
#: The same of the wall's row under such outlines, as found on synthetic recordings.
_WALL_PX = 0.3, 0.8
#: The heater's edge is looked for under the smallest of a site's outlines: one in this many, and
#: at most this number. Young bubbles end nearest to the wall.
_ONE_IN, _YOUNG = 5, 50
#: An outline stands on the wall if its lowest point is this near to where its bubble's usually is:
#: so many pixels, plus this share of its diameter.
_STANDING_PX, _STANDING = 0.7, 0.015
#: A neighbour this near to a contact, in pixels, hides it.
_HIDING_PX = 1.5
#: The wall's slope is taken over at least so many pixels each way.
_SLOPE_PX = 20.0
#: In so many stretches.
_STRETCHES = 7
#: An angle that is less sure than this, in degrees, is not given, and nor is its foot.
_VAGUE_DEG = 12.0
#: The wall must cut so many pixels off the bubble's sphere. Under a flatter edge lies a wedge of
#: liquid that blur fills, and that may hide a neck.
_LEAST_CUT_PX = 3.0
_DECIMALS = {"px": 3, "px3": 1, "mm": 6, "mm3": 9, "deg": 2, "s": 9}


def measure_growth(
    observation: Observation,
    bubbles: pd.DataFrame,
    *,
    fps: float,
    start_time_s: float = 0.0,
    px_per_mm: float | None = None,
    px_per_mm_u: float = 0.0,
) -> pd.DataFrame:
    """Return a row for each outline on the wall of these ``bubbles``, by bubble and frame."""
    outlines = observation.outlines
    owner = pd.Index(bubbles["bubble"]).get_indexer(pd.Index(outlines["bubble"]))
    rows = np.flatnonzero(outlines["attached"].to_numpy() & (owner >= 0))
    if not len(rows):
        return typed_table(GROWTH_COLUMNS)
    rows = rows[np.argsort(outlines["bubble"].to_numpy()[rows], kind="stable")]
    bubble, site = (bubbles[name].to_numpy()[owner[rows]] for name in ("bubble", "site"))
    learned = observation.estimates.get("segmenter", "backlit") == "learned"
    traced = (~bubbles["flags"].str.contains("added").to_numpy(bool) & (not learned))[owner[rows]]
    unseen = bubbles["flags"].str.contains("birth_unseen")
    births = bubbles["birth_frame"].where(~unseen).to_numpy()
    walls = _walls(observation, rows, site, traced)
    shared = observation.estimates.get("edge_uncertainty", 0.0)

    def measured(part: slice) -> Columns:
        frame, size = (_at(outlines, name, rows[part]) for name in ("frame", "diameter_px"))
        size_u = np.hypot(np.where(traced[part], _EDGE_PX, _INFERRED_PX), shared * size)
        # A bubble appears, on average, half a frame before the first that shows it.
        age = (frame - births[owner[rows[part]]] + 0.5) / fps
        columns: Columns = {
            "bubble": bubble[part],
            "site": site[part],
            "frame": frame,
            "time_s": start_time_s + frame / fps,
            "age_s": age,
            "age_s_u": age * 0 + MOMENT_U / fps,
            "diameter_px": size,
            "diameter_px_u": size_u,
            "height_px_u": size_u,
            **_feet(observation, rows[part], walls[site[part]], size, traced[part]),
        }
        across = columns["revolved_px"]
        columns |= {
            "width_px_u": size_u,
            "volume_px3": np.pi / 6 * across**3,
            "volume_px3_u": np.pi / 2 * across**2 * size_u,
        }
        return with_millimetres(columns, GROWTH_COLUMNS, px_per_mm, px_per_mm_u)

    table = _empty_columns(len(rows))
    for part in large.in_groups(bubble):
        columns = measured(part)
        for name, column in table.items():
            # The table is long, and further digits mean nothing.
            unit = name.removesuffix("_u").rpartition("_")[2]
            column[part] = np.round(columns[name], _DECIMALS.get(unit, 0))
    return pd.DataFrame(table, copy=False)


def _empty_columns(count: int) -> Columns:
    """Those of a long table share one temporary file. Each has eight bytes in a row."""
    block = large.zeros(len(GROWTH_COLUMNS) * count, np.int64).reshape(-1, count)
    return {name: block[k].view(kind) for k, (name, kind) in enumerate(GROWTH_COLUMNS.items())}


def _at(outlines: pd.DataFrame, name: str, rows: NDArray[np.intp]) -> Floats:
    return np.asarray(outlines[name].to_numpy()[rows], np.float64)


def _walls(
    observation: Observation, rows: NDArray[np.intp], site: NDArray[np.int64], traced: Mask
) -> Places:
    """A point of the heater's edge for each site's number, where its outlines are not traced."""
    walls = np.full(site.max() + 1, np.nan, np.complex128)
    for number in np.unique(site[~traced & (site > 0)]):
        own = rows[~traced & (site == number)]
        by_size = own[_at(observation.outlines, "diameter_px", own).argsort()]
        young = by_size[: min(max(len(own) // _ONE_IN, 1), _YOUNG)]
        walls[number] = heater_edge(observation, [observation.polygons[row] for row in young])
    return walls


def _feet(
    observation: Observation,
    rows: NDArray[np.intp],
    edges: Places,
    size: Floats,
    traced: Mask,
) -> Columns:
    """``traced`` tells the outlines that follow a patch's edge down to the wall."""
    from . import contact

    outlines, polygons = observation.outlines, observation.polygons
    centres = _at(outlines, "x_px", rows) + 1j * _at(outlines, "y_px", rows)
    turns, bubble = _levelling(observation, centres, size), outlines["bubble"].to_numpy()[rows]
    walls = np.where(traced, np.nan, (edges * turns).imag)
    points = np.require(polygons.points, np.float32, ["C", "W"])
    ends = polygons.offsets[rows], polygons.offsets[rows + 1]
    found = contact.contacts(points, *ends, turns, walls, np.where(traced, *_WALL_PX))
    bottom = found[:, contact.BASE]
    usual = pd.Series(bottom).groupby(bubble).transform("median").to_numpy()
    slack = _STANDING_PX + _STANDING * size
    stands = np.where(traced, np.abs(bottom - usual) <= slack, bottom >= walls - slack)
    base = np.where(traced, bottom, walls)
    places = {"height": contact.HEIGHT, "width": contact.WIDTH, "revolved": contact.REVOLVED}
    columns, feet = {f"{name}_px": found[:, place] for name, place in places.items()}, []
    for side, name in enumerate(("left", "right")):
        first = contact.FOOT + side * contact.SIDE_COLUMNS
        foot, foot_u, angle, angle_u = found[:, first : first + contact.SIDE_COLUMNS].T
        cut_off = size / 2 * (1 - np.cos(np.radians(angle)))
        shows = stands & (angle_u < _VAGUE_DEG) & (cut_off > _LEAST_CUT_PX)
        shows &= ~_covered(outlines, rows, (foot + 1j * base) / turns)
        known = np.where(shows, 1.0, np.nan)
        columns |= {f"{name}_angle_deg": angle * known, f"{name}_angle_deg_u": angle_u * known}
        feet.append((foot * known, foot_u * known))
    (left, left_u), (right, right_u) = feet
    # No arc follows the side of a dome or a stem, but its steep base shows the foot all the same.
    middle = (centres * turns).real + 1j * base
    for way in (-0.5, 0.5):
        stands &= ~_covered(outlines, rows, (middle + way * found[:, contact.SPAN]) / turns)
    span, span_u = np.where(stands, found[:, [contact.SPAN, contact.SPAN_U]].T, np.nan)
    return columns | {
        "foot_diameter_px": np.where(right > left, right - left, span),
        "foot_diameter_px_u": np.where(right > left, left_u + right_u, span_u),
    }


def _levelling(observation: Observation, centres: Places, size: Floats) -> Places:
    """The turn that lays the wall under each bubble level. A line through sites has no slope."""
    upright = UPRIGHT[observation.estimates.get("up", "top")]
    if observation.estimates.get("wall_source") not in ("given", "picture"):
        return np.full(len(centres), upright, np.complex128)
    wall = np.sort_complex(observation.wall @ (1, 1j) * upright)
    x, reach = (centres * upright).real, size.clip(_SLOPE_PX)
    # A median of several stretches, since the sides of fins are no slope.
    steps = np.linspace(-1, 1, _STRETCHES + 1)[:, None]
    rises = np.diff(np.interp(x + steps * reach, wall.real, wall.imag), axis=0)
    slopes = np.median(rises, axis=0) / (2 * reach / _STRETCHES)
    return np.asarray(upright * np.exp(-1j * np.arctan(slopes)))


def _covered(outlines: pd.DataFrame, rows: NDArray[np.intp], places: Places) -> Mask:
    """Tell whether another outline of each row's frame lies on its place."""
    from .contact import covered

    frames = outlines["frame"].to_numpy()
    starts, ends = (np.searchsorted(frames, frames[rows], side) for side in ("left", "right"))
    x, y, size = (outlines[name].to_numpy() for name in ("x_px", "y_px", "diameter_px"))
    return np.asarray(covered((x, y, size), _HIDING_PX, rows, starts, ends, places))
