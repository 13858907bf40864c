"""One life's row in the table of bubbles."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bubblevis._utils.arrays import Mask, Records
from bubblevis.events.growth import growth_exponent, line_at_start
from bubblevis.events.lives import Life
from bubblevis.events.uncertainty import shared_error
from bubblevis.imaging.polygons import revolved_diameter
from bubblevis.segmentation.choice import EdgeError
from bubblevis.segmentation.outlines import Outlines

#: So many detections give a departure's diameter.
_SIZE_FRAMES = 5
#: Their diameters stay within this share of the first.
_STEADY = 0.1
#: An outline contradicts a diameter if they differ by more than this share.
_CONTRARY = 0.25
#: A position or growth is fitted to outlines of which this share shows.
_PARTLY_SEEN = 0.3
#: A diameter under this many pixels gets the flag "small".
_SMALL_PX = 5
#: Under Laplace's distribution, this many mean errors are half of the 95 % interval's reach.
_STANDARD = 1.53


def describe(life: Life, outlines: Outlines, edge: EdgeError) -> dict[str, Any]:
    """Measure a life."""
    attached, left = life.attached, life.fate == "departed"
    row: dict[str, Any] = {"frame": life.frame, "frame_u": life.frame_u, "later_fate": ""}
    born = life.born and len(life.stay) > 0
    if born:
        row |= _growth(life.stay)
    if left:
        after = life.rows[min(len(attached), len(life.rows) - 1) :]
        sized = life.rows[life.sized :][:_SIZE_FRAMES]
        steady = np.abs(sized["diameter"] / sized["diameter"][0] - 1) < _STEADY
        alike = (sized["alone"] == sized["alone"][0]) & (sized["cut"] == sized["cut"][0])
        sized = sized[: _leading(steady & alike)]
        # It is placed where it first shows with its own size.
        own = np.abs(after["diameter"] / sized["diameter"][0] - 1) <= _CONTRARY
        clear = after[0] if after["alone"][0] and own[0] else sized[0]
        shows = own & (after["seen"] > _PARTLY_SEEN) | (after["frame"] >= clear["frame"])
        place = after[shows.argmax()]
        seen = len(attached) > 0 and clear["frame"] - life.frame < 2 and sized["alone"].all()
        row |= _rise(after, float(sized["diameter"][0]))
        row["later_fate"] = _later_fate(life, len(outlines.starts) - 1)
    else:
        place, sized = life.rows[-1], life.rows[life.rows["diameter"].argmax(), None]
        seen = True

    diameter, _, scatter, _ = line_at_start(sized["frame"], sized["diameter"])
    first = outlines.table[sized["row"][0]]
    ratio = revolved_diameter(outlines.points[first["start"] :][: first["count"]])
    ratio /= sized["diameter"][0]
    drawn = life.rows["diameter"][life.rows["frame"] == life.frame][:left]
    otherwise = float(np.abs(drawn - diameter).sum())
    contrary = otherwise > _CONTRARY * diameter
    shared = shared_error(float(sized["blur"].mean()), diameter, edge)
    error = math.hypot(
        scatter, shared, _STANDARD * life.size_u * diameter, contrary * otherwise / 2
    )
    around = life.rows[max(len(attached) - _SIZE_FRAMES, 0) : len(attached) + _SIZE_FRAMES]
    flags = {
        "birth_unseen": not born,
        "cut": sized["cut"].any(),
        "small": diameter < _SMALL_PX,
        "hidden": not seen,
        "inconsistent": contrary,
        "slid": len(attached) > 0 and abs(attached["x"][-1] - life.foot[0]) > diameter,
    }
    return row | {
        "fate": life.fate,
        "probability": life.probability if left else np.nan,
        "confidence": around["confidence"].mean(),
        "birth_x_px": life.foot[0],
        "birth_y_px": life.foot[1],
        "x_px": place["x"],
        "y_px": place["y"],
        "diameter_px": diameter,
        "diameter_px_u": error,
        "edge_px_u": shared,
        "volume_diameter_px": diameter * ratio,
        "volume_diameter_px_u": error * ratio,
        "width_px": sized["width"][0],
        "height_px": sized["height"][0],
        "flags": ";".join(sorted(life.flags | {name for name, holds in flags.items() if holds})),
    }


def _growth(attached: Records) -> dict[str, Any]:
    row = {"birth_frame": attached["frame"][0]}
    shown = attached[(attached["seen"] > _PARTLY_SEEN) & ~attached["cut"]]
    if len(shown) and shown["frame"][0] == attached["frame"][0]:
        shown = shown[: int(shown["diameter"].argmax()) + 1]
        fitted = growth_exponent(shown["frame"], shown["diameter"].astype(np.float64))
        row["growth_exponent"], row["growth_exponent_u"] = fitted
    return row


def _rise(after: Records, diameter: float) -> dict[str, float]:
    """The speed over the first diameter of the way."""
    rising = after[: max(3, _leading(after["y"] > after["y"][0] - diameter))]
    rising = rising[(rising["seen"] > _PARTLY_SEEN) & ~rising["cut"]]
    if not len(rising):
        return {}
    _, slope, _, error = line_at_start(rising["frame"], rising["y"])
    return {"rise_speed_px_per_frame": -slope, "rise_speed_px_per_frame_u": error}


def _leading(holds: Mask) -> int:
    """Count the true values before the first false one."""
    return len(holds) if holds.all() else int(holds.argmin())


def _later_fate(life: Life, frames: int) -> str:
    last = life.rows[-1]
    if last["frame"] >= frames - 1:
        return "still_there"
    if life.track.surfaced:
        return "burst"
    if last["cut"] or last["top"] < last["height"]:
        return "left_frame"
    return "merged" if life.track.host or last["frame"] < life.track.last else "condensed"
