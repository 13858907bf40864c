"""What the user should know before trusting an observation, in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bubblevis.events.verdict import Evidence
from bubblevis.imaging.settings import BEYOND_MEASURING
from bubblevis.segmentation.outlines import MAX_OUTLINES, Outlines

#: Past this share of the departures, a flag is worth a warning of its own.
_MANY = 0.2
#: So is doubt, when this share is expected to be wrong.
_DOUBTFUL = 0.1
_ABOUT_FLAGS = {
    "hidden": "were partly hidden by a neighbour, so their frames and sites are estimates",
    "inconsistent": "disagree with their own outline or with their site's last departure",
}
_WITHHELD = "so departures, their diameters, frequencies and sites are withheld."
_OVERRULE = (
    'To count bubbles all the same, set [vision] verdict = "measurable", or mark them by hand with '
    "bubblevis review."
)
_UNSEEN_FROM_THE_TOP = (
    f"Bubbles are in view, but too few were seen to grow in one place, {_WITHHELD} Focus on the "
    "heater, and film for several cycles."
)
_ABOUT_VERDICTS = {
    "dense": (
        f"The boiling is too dense to tell single bubbles apart, {_WITHHELD} Film at a lower heat "
        f"flux, a narrower strip of the heater, or from below. {_OVERRULE}"
    ),
    "undersampled": (
        f"The frames are too far apart to follow a bubble from birth to departure, {_WITHHELD} Any "
        f"frequency of the vapour may be an alias. Film at a higher rate. {_OVERRULE}"
    ),
    "unrecognised": (
        f"Something moves, but it was not recognised as bubbles, {_WITHHELD} Look at the outlines "
        f"in the report. Light the bubbles from behind, film closer, or teach the network "
        f"your rig with bubblevis train. {_OVERRULE}"
    ),
    "unresolved": f"The bubbles are too small to follow, {_WITHHELD} Film closer. {_OVERRULE}",
    "film": (
        "Equal bubbles leave evenly spaced places with no pause, as in film boiling: the sites are "
        'the crests of the film. If they are cavities, set [vision] verdict = "measurable".'
    ),
}


def warnings_about(
    bubbles: pd.DataFrame, outlines: Outlines, verdict: str, evidence: Evidence, facing: bool
) -> Iterator[str]:
    """Yield the warnings that an observation calls for."""
    if verdict == "unseen":
        yield f"{_UNSEEN_FROM_THE_TOP if facing else _why_unseen(evidence)} {_OVERRULE}"
    elif verdict in _ABOUT_VERDICTS:
        yield _ABOUT_VERDICTS[verdict]
    yield from _about_outlines(outlines, evidence)
    if verdict in BEYOND_MEASURING:
        return
    frames = len(outlines.starts) - 1
    if (
        bubbles.empty
        and not facing
        and (evidence.motion.moving > 0 or len(outlines.table) > frames / 10)
    ):
        yield (
            "Something moves, but no bubble was seen to grow on a heater. Look at the outlines in "
            "the report. If the heater is in view, give [vision] wall_row or wall."
        )
    if evidence.doubtful + evidence.unexplained > _DOUBTFUL * max(evidence.whole, 1):
        yield (
            f"{evidence.whole} bubbles were followed from the heater to their end, but about "
            f"{math.ceil(evidence.doubtful + evidence.unexplained)} may be false or missing. "
            "Counts and frequencies may be wrong: check them with bubblevis review."
        )
    flags = bubbles.loc[bubbles["fate"] == "departed", "flags"]
    for flag, meaning in () if facing else _ABOUT_FLAGS.items():
        count = sum(flag in each.split(";") for each in flags)
        if count > _MANY * len(flags):
            yield f"{count} of {len(flags)} departures {meaning} (flag '{flag}')."


def _why_unseen(evidence: Evidence) -> str:
    if evidence.heater_faces_camera:
        return (
            "Bubbles grow about their centres, as when the camera faces the heater. The gap under "
            f"a bubble cannot be seen from there, {_WITHHELD} Give --view top or, through a clear "
            "heater, --view bottom."
        )
    count = f"only {evidence.whole} of them were" if evidence.whole > 1 else "hardly any was"
    count = count if evidence.whole else "none was"
    return (
        f"Bubbles are in view, but {count} seen to grow on a heater "
        f"and leave it, {_WITHHELD} Film along the heater's surface, with the feet of the bubbles "
        "in view, for several cycles. If the camera faces the heater, give --view top."
    )


def _about_outlines(outlines: Outlines, evidence: Evidence) -> Iterator[str]:
    check = "so the vapour fraction is withheld. Look at the outlines in the report."
    if not evidence.motion_is_explained:
        yield (
            f"The outlines explain only {evidence.motion.explained:.0%} of what moves in the "
            f"picture, {check} If the rest is no vapour, leave it out with [vision] roi or exclude."
        )
    elif not evidence.outlines_are_sure:
        yield f"The network is unsure of its outlines ({evidence.confidence:.2f} of 1), {check}"
    elif not evidence.background_is_empty:
        yield (
            f"Bubbles that stand in most frames have gone into the background, {check} Give "
            '--background, or set [vision] segmenter = "learned".'
        )
    if full := int((np.diff(outlines.starts) >= MAX_OUTLINES).sum()):
        yield (
            f"{full} of {len(outlines.starts) - 1} frames hold more than {MAX_OUTLINES} bubbles or "
            "specks; the rest were left out. Narrow the view with [vision] roi, or raise threshold."
        )
