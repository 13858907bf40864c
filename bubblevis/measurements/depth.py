"""The depth of the liquid over the heater, where its free surface is in view."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..imaging.frames import Upright
from ..observation import SURFACE_COLUMNS, Observation
from .means import json_number, with_millimetres

if TYPE_CHECKING:
    from .tables import Measurements

#: The surface's row and the heater's together are known to about this many pixels.
_DEPTH_U_PX = 2.0
#: A measured depth disagrees with the rig file's if it is off by this share, beyond its error.
_DISAGREES = 0.15


def with_depth(
    measured: Measurements,
    observation: Observation,
    px_per_mm: float | None,
    px_per_mm_u: float,
    level_mm: float,
) -> Measurements:
    """Add the depth, the surface's height in each frame, and a warning if ``level_mm`` is off."""
    (depth, deepest), scale = _depths(observation), px_per_mm or math.nan
    found = {"liquid_depth_px": depth, "liquid_depth_px_u": 0 * depth + _DEPTH_U_PX}
    wanted = dict.fromkeys(["liquid_depth_mm", "liquid_depth_mm_u"], "float64")
    found = with_millimetres(found, wanted, px_per_mm, px_per_mm_u)
    frames, warnings = measured.frames, list(measured.warnings)
    if SURFACE_COLUMNS[0] in observation.frames and math.isfinite(depth):
        sites = depth + observation.estimates["free_surface_row"]
        level, crest = (sites - observation.frames[SURFACE_COLUMNS].to_numpy()).T
        frames = frames.assign(surface_height_px=level, surface_height_mm=level / scale)
        frames = frames.assign(crest_height_px=crest, crest_height_mm=crest / scale)
    # The rig file may give the level over the tips of fins, or over their base.
    slack = _DISAGREES * level_mm + 2 * _DEPTH_U_PX / scale
    if level_mm and (level_mm < depth / scale - slack or level_mm > deepest / scale + slack):
        warnings.append(
            f"The liquid stands {depth / scale:.1f} mm over the sites in the picture, but [fluid] "
            f"level_mm is {level_mm:g}. That level sets the saturation temperature: check it, the "
            "scale, and the free surface in the report."
        )
    summary = measured.summary | {name: json_number(value) for name, value in found.items()}
    return replace(measured, frames=frames, summary=summary, warnings=warnings)


def _depths(observation: Observation) -> tuple[float, float]:
    """Return the depth over the sites, and over the lowest part of the heater; NaN if unknown."""
    row, bubbles = observation.estimates.get("free_surface_row"), observation.bubbles
    sites = bubbles.loc[bubbles["site"] > 0, ["birth_x_px", "birth_y_px"]].dropna().to_numpy()
    if row is None or not (len(sites) or len(observation.wall)):
        return math.nan, math.nan
    view = Upright(observation.background[None], observation.estimates.get("up", "top"))
    feet, wall = (view.points_upright(each)[:, 1] for each in (sites, observation.wall))
    usual = float(np.median(feet if len(feet) else wall))
    return usual - row, float(wall.max(initial=usual)) - row
