"""What the user should know before trusting an observation, in plain words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bubblevis.events.wall import Wall
from bubblevis.imaging.settings import BEYOND_MEASURING
from bubblevis.segmentation.outlines import MAX_OUTLINES, Outlines

#: Past this share of the departures, a flag is worth a warning of its own.
_MANY = 0.2
_ABOUT_FLAGS = {
    "hidden": "were partly hidden by a neighbour, so their frames and sites are estimates",
    "cut": "were cut by the edge of the frame or of a region, so their diameters are too small",
    "small": "are under 5 px across; film closer to measure them",
}
_OVERRULE = 'To count bubbles all the same, set [vision] verdict = "measurable".'
_ABOUT_VERDICTS = {
    "dense": (
        "The boiling is too dense to tell single bubbles apart, so departures, diameters, "
        "frequencies and sites cannot be measured and are withheld. The vapour fraction still "
        f"holds, as does its frequency if one stands out. {_OVERRULE}"
    ),
    "undersampled": (
        "There are too few frames to a bubble's cycle, so departures, diameters, frequencies and "
        "sites cannot be measured and are withheld. The vapour fraction still holds, but its "
        f"frequency may be an alias. Film at a higher rate. {_OVERRULE}"
    ),
    "film": (
        "Equal bubbles leave evenly spaced places with no pause, as in film boiling: the sites are "
        'the crests of the film. If they are cavities, set [vision] verdict = "measurable".'
    ),
}


def doubts(bubbles: pd.DataFrame, blobs: Outlines, wall: Wall, verdict: str) -> list[str]:
    """Return the warnings that an observation calls for."""
    found = [_ABOUT_VERDICTS[verdict]] if verdict in _ABOUT_VERDICTS else []
    if verdict in BEYOND_MEASURING:
        return found
    frames = len(blobs.starts) - 1
    if wall.source == "births":
        found.append(
            "The heater was not found in the picture, so its surface was taken from where "
            "bubbles are born. Check it in the report; [vision] wall overrides it."
        )
    elif wall.source == "none" and len(blobs.table) > frames / 10:
        found.append(
            "Something moves, but no bubble was seen to grow on a heater, so no departure can be "
            "measured. If the heater is in view, give [vision] wall_row or wall."
        )
    if full := int((np.diff(blobs.starts) >= MAX_OUTLINES).sum()):
        found.append(
            f"{full} of {frames} frames hold more than {MAX_OUTLINES} bubbles or specks; the rest "
            "were left out. Narrow the view with [vision] roi, or raise threshold."
        )
    flags = bubbles.loc[bubbles["fate"] == "departed", "flags"]
    for flag, meaning in _ABOUT_FLAGS.items():
        count = sum(flag in each.split(";") for each in flags)
        if count > _MANY * len(flags):
            found.append(f"{count} of {len(flags)} departures {meaning} (flag '{flag}').")
    return found
