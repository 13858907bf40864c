"""Vapour that was outlined and has no departure: it rises, or it is large and has no fate."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._utils.arrays import Floats
from .scene import PLACE, Scene

#: A bubble has left when its underside is this many diameters above its lowest place.
_LIFTED = 0.15
#: One that is first seen within this many diameters of the wall left where it was seen.
_AT_WALL = 0.3
#: One that is first seen higher than this many is not traced back to the wall.
_HIGHEST = 4.0
#: Vapour rises if it goes this many diameters up.
RISES = 0.25
#: Otherwise it is looked into only if it has no fate, and this share of the usual diameter.
_LARGE = 0.8
#: A bubble whose first outline has under this share of its diameter was seen to be born.
_NEWBORN = 0.6
_LEAST_OUTLINES = 3


def unexplained_vapour(scene: Scene) -> pd.DataFrame:
    """Return where each stretch of a track that is no departure's may have left the wall.

    ``rise`` is how many diameters it went up, and ``grew`` the logarithm of its growth. It is
    ``fated`` if the analysis says that it ended on the wall.
    """
    outlines = scene.outlines
    order = np.argsort(outlines["track"].to_numpy(), kind="stable")
    track, owner = (outlines[name].to_numpy()[order] for name in ("track", "bubble"))
    counted = np.isin(owner, scene.departures["bubble"])
    breaks = np.flatnonzero((track[1:] != track[:-1]) | (counted[1:] != counted[:-1])) + 1
    starts, stops = np.append(0, breaks), np.append(breaks, len(order))
    kept = stops - starts >= _LEAST_OUTLINES
    kept[kept] = ~counted[starts[kept]]
    columns = [outlines[name].to_numpy() for name in PLACE]
    wall, rows = scene.wall_at(np.arange(scene.view.shape[1])), []
    undersides = _undersides(scene) if kept.any() else np.zeros(0)
    for start, stop in zip(starts[kept].tolist(), stops[kept].tolist(), strict=True):
        frame, x, y, size = (column[order[start:stop]] for column in columns)
        under = undersides[order[start:stop]]
        lifted = (np.maximum.accumulate(under) - under) / size.clip(1)
        highest = int(lifted.argmax())
        rises = lifted[highest] > RISES
        fateless = not owner[start:stop].any() and frame[-1] < scene.span[-1]
        if not (rises or (size.max() > _LARGE * scene.diameter and fateless)):
            continue
        at = int(np.flatnonzero(lifted[:highest] < _LIFTED)[-1]) + 1 if rises else size.argmax()
        diameter, left, row = max(float(size[at]), 1.0), float(frame[at]), float(y[at])
        height = (wall[int(np.clip(x[at], 0, len(wall) - 1))] - under[: at + 1].max()) / diameter
        if rises and height > _AT_WALL:
            speed = (under[at - 1] - under[highest]) / (frame[highest] - frame[at - 1])
            left, row = left - height * diameter / speed, row + height * diameter
        if height < (_HIGHEST if rises else 1):
            born = size[0] < _NEWBORN * diameter and scene.span[0] < frame[0] < left - 1
            place = round(left), x[at], row, diameter, frame[0] if born else np.nan
            grew = np.log(diameter / max(size[0], 1))
            rows.append((*place, lifted[highest], grew, owner[start + at] > 0))
    return pd.DataFrame(rows, columns=[*PLACE, "birth_frame", "rise", "grew", "fated"], dtype=float)


def _undersides(scene: Scene) -> Floats:
    """Each outline's lowest row."""
    polygons = scene.observation.polygons
    origin, *steps = scene.upright([(0, 0), (1, 0), (0, 1)])[:, 1]
    axis = int(steps[1] != origin)
    sign = steps[axis] - origin
    extreme = (np.maximum if sign > 0 else np.minimum).reduceat
    return np.asarray(origin + sign * extreme(polygons.points[:, axis], polygons.offsets[:-1]))
