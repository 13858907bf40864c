"""The observation of a recording that is only to be measured by hand."""

from __future__ import annotations

import numpy as np

from bubblevis.imaging.frames import Frames
from bubblevis.imaging.settings import VisionSettings
from bubblevis.observation import (
    BUBBLE_COLUMNS,
    LINK_COLUMNS,
    OUTLINE_COLUMNS,
    Observation,
    Polygons,
    typed_table,
)

#: The background is the median of so many frames.
_SAMPLES = 15


def blank_observation(
    frames: Frames, settings: VisionSettings, columns: dict[str, str], *, facing: bool
) -> Observation:
    """Return one with a background and nothing in it. ``columns`` are those of its frames."""
    picks = np.unique(np.linspace(0, len(frames) - 1, _SAMPLES).round().astype(int))
    background = np.median([frames[index] for index in picks.tolist()], axis=0).astype(np.float32)
    known = {name: np.nan if kind == "float64" else 0 for name, kind in columns.items()}
    known["watched_px2"] = background.size
    up = {} if facing else {"up": settings.up or "top"}
    return Observation(
        bubbles=typed_table(BUBBLE_COLUMNS),
        outlines=typed_table(OUTLINE_COLUMNS),
        polygons=Polygons(np.zeros((0, 2), np.float32), np.zeros(1, np.int64)),
        links=typed_table(LINK_COLUMNS),
        frames=typed_table(columns, {k: np.full(len(frames), v) for k, v in known.items()}),
        background=background,
        wall=np.array(settings.wall or (), np.float64).reshape(-1, 2),
        estimates={"verdict": "by_hand", "wall_source": "given" if settings.wall else "none", **up},
    )
