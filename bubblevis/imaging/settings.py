"""Overrides for what the vision stage otherwise estimates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

Points = Sequence[tuple[float, float]]
Edge = Literal["top", "left", "right", "bottom"]
Verdict = Literal[
    "measurable",
    "dense",
    "undersampled",
    "unseen",
    "unrecognised",
    "unresolved",
    "unusable",
    "film",
    "by_hand",
]
#: The verdicts under which counts, sizes and frequencies of bubbles are withheld.
BEYOND_MEASURING = (
    "dense",
    "undersampled",
    "unseen",
    "unrecognised",
    "unresolved",
    "unusable",
    "by_hand",
)
SegmenterName = Literal["backlit", "learned"]
#: Smaller specks in a side view are not bubbles, unless the rig file says so. In pixels.
MIN_DIAMETER = 4.0


@dataclass(frozen=True)
class VisionSettings:
    """Each value left at None is estimated from the recording. Points are (x, y) in pixels."""

    #: Whether bubbles are darker or brighter than what lies behind them, or partly each.
    polarity: Literal["dark", "bright", "mixed"] | None = None
    #: The least change that counts as a bubble, as a fraction of the bubbles' full contrast.
    threshold: float | None = None
    #: Smaller specks are not bubbles.
    min_diameter_px: float | None = None
    #: The heater's profile as a polyline; a row is a polyline of two points.
    wall: Points | None = None
    #: The row of the liquid's free surface.
    free_surface_row: float | None = None
    #: The edge of the picture toward which bubbles rise.
    up: Edge | None = None
    #: Only pixels inside this polygon are looked at.
    roi: Points | None = None
    #: Pixels inside these polygons are not looked at.
    exclude: Sequence[Points] = ()
    #: Whether single bubbles can be counted. With "by_hand", none is looked for.
    verdict: Verdict | None = None
    #: What outlines the bubbles of a side view.
    segmenter: SegmenterName | None = None
    #: A taught network, which then outlines them.
    model: Path | None = None

    def facing(self) -> VisionSettings:
        """Return them for a top view, which has no way up, no wall and no free surface.

        It takes the network, since a threshold cannot part bubbles that pass over each other.
        """
        tuned = self.polarity or self.threshold
        segmenter = self.segmenter or (None if tuned else "learned")
        return replace(self, up="top", wall=None, free_surface_row=0, segmenter=segmenter)

    @property
    def least_followed_px(self) -> float:
        """A bubble is followed from before it is large enough to count, to see its birth."""
        return min(self.min_diameter_px or MIN_DIAMETER, MIN_DIAMETER) / 2
