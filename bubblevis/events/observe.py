"""The pass over a recording, from frames to the table of bubbles."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.events.doubts import doubts
from bubblevis.events.following import Followed, follow_bubbles, follow_patches
from bubblevis.events.lives import Life
from bubblevis.events.sizing import describe
from bubblevis.events.verdict import judge
from bubblevis.events.wall import NO_WALL
from bubblevis.imaging.frames import Frames, Progress, Upright
from bubblevis.imaging.settings import BEYOND_MEASURING, MIN_DIAMETER, VisionSettings
from bubblevis.observation import (
    BUBBLE_COLUMNS,
    FRAME_COLUMNS,
    LINK_COLUMNS,
    OUTLINE_COLUMNS,
    Observation,
    Polygons,
    typed_table,
)
from bubblevis.segmentation.choice import Choice, choose_segmenter
from bubblevis.segmentation.masks import MaskSegmenter
from bubblevis.segmentation.outlines import find_outlines
from bubblevis.segmentation.survey import survey
from bubblevis.tracking.paths import COLUMNS, Path

_Shifts = NDArray[np.float32] | None


def observe(
    frames: Frames,
    settings: VisionSettings,
    *,
    background_frames: Frames | None = None,
    masks: Frames | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Observation:
    """Find every bubble in a recording, and what became of it.

    ``masks`` holds a binary or label image for each frame, to use in place of our segmentation.
    ``progress(done, total)`` is called now and then, and may raise to cancel.
    """
    surveyed = survey(frames, settings, background_frames)
    view, optics = surveyed.view, surveyed.optics
    min_diameter = settings.min_diameter_px or MIN_DIAMETER
    if masks is None:
        choice = choose_segmenter(surveyed, settings)
    else:
        choice = Choice(MaskSegmenter(view, optics.watched, settings.least_followed_px))
    source = surveyed.frames if masks is None else masks
    found = find_outlines(choice.segmenter, source, progress, threads)
    whole = choice.segmenter.whole
    followed = (follow_bubbles if whole else follow_patches)(found, surveyed, settings)
    lives, wall = followed.lives, followed.wall
    bubbles = _bubbles(followed, view)
    area = max(int(optics.watched.sum()), 1)
    verdict = settings.verdict or judge(bubbles, lives, followed.paths, found, area)

    real = _real_paths(followed.paths, lives, min_diameter)
    rows, tracks = _in_frame_order(real)
    shifts = surveyed.shifts if masks is None else None
    outlines = _outlines(rows, tracks, lives, view, shifts)
    vapour = found.table["area"]
    if verdict not in BEYOND_MEASURING:
        # Bubbles that overlap cover no more than their patch, which may also hold a mirror image.
        own = np.pi / 4 * rows["diameter"].astype(np.float64) ** 2
        vapour = np.minimum(np.bincount(followed.sources[rows["row"]], own, len(vapour)), vapour)
    elif wall.source in ("births", "feet"):  # what looked like births were not
        wall = NO_WALL
    return Observation(
        bubbles=bubbles,
        outlines=outlines,
        polygons=_as_filmed(followed.outline(rows["row"]), rows["frame"], view, shifts),
        links=_links(real),
        frames=_frames(outlines, np.bincount(found.table["frame"], vapour, len(view)) / area),
        background=view.image_as_filmed(surveyed.usual if whole else optics.background),
        wall=view.points_as_filmed(wall.profile),
        estimates={
            "segmenter": choice.segmenter.name,
            "segmenter_agreement": choice.agreement,
            "verdict": verdict,
            "min_diameter_px": min_diameter,
            "free_surface_row": followed.surface,
            "wall_source": wall.source,
            "flicker": round(float(found.gains.std()), 4),
            **surveyed.estimates(thresholded=not whole),
        },
        warnings=doubts(bubbles, found, wall, verdict),
    )


def _in_frame_order(paths: list[Path]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The sightings of all paths, and the track of each."""
    rows = np.frombuffer(b"".join(path.rows.tobytes() for path in paths), COLUMNS)
    tracks = np.repeat([path.track for path in paths], [len(path.rows) for path in paths])
    order = rows["row"].argsort()
    return rows[order], tracks[order]


def _as_filmed(drawn: Polygons, frames: NDArray[Any], view: Upright, shifts: _Shifts) -> Polygons:
    """Outlines are drawn on the frames as filmed, so they shake with them."""
    if shifts is not None:
        drawn.points[...] += np.repeat(shifts[frames], np.diff(drawn.offsets), axis=0)
    return Polygons(view.points_as_filmed(drawn.points), drawn.offsets)


def _real_paths(paths: list[Path], lives: list[Life], min_diameter: float) -> list[Path]:
    """Keep what lived on the wall or rose; the rest is time stamps, ripples and the like."""
    living = {life.path for life in lives}

    def rises(rows: NDArray[Any]) -> bool:
        size = rows["diameter"].max()
        return len(rows) >= 3 and size >= min_diameter and rows["y"][0] - rows["y"][-1] > size / 2

    return [path for path in paths if path in living or rises(path.rows)]


def _bubbles(followed: Followed, view: Upright) -> pd.DataFrame:
    rows = [describe(life, followed.outline, len(view)) for life in followed.lives]
    table = typed_table(BUBBLE_COLUMNS, [row | {"bubble": 0, "site": 0} for row in rows])
    table["bubble"] = np.arange(1, len(table) + 1)
    table["site"] = followed.sites(table["diameter_px"].to_numpy())
    for pair in (["x_px", "y_px"], ["birth_x_px", "birth_y_px"]):
        table[pair] = view.points_as_filmed(table[pair].to_numpy())
    return table


def _outlines(
    rows: NDArray[Any], tracks: NDArray[Any], lives: list[Life], view: Upright, shifts: _Shifts
) -> pd.DataFrame:
    count = rows["row"].max(initial=0) + 1
    bubble, attached = np.zeros(count, np.int32), np.zeros(count, bool)
    for number, life in enumerate(lives, 1):
        bubble[life.rows["row"]] = number
        attached[life.stay["row"]] = True
    moved = 0 if shifts is None else shifts[rows["frame"]]
    x, y = view.points_as_filmed(np.column_stack([rows["x"], rows["y"]]) + moved).T
    at = rows["row"]
    columns = rows["frame"], tracks, bubble[at], attached[at], x, y, rows["diameter"]
    return typed_table(OUTLINE_COLUMNS, dict(zip(OUTLINE_COLUMNS, columns, strict=True)))


def _links(paths: list[Path]) -> pd.DataFrame:
    real = set(paths)
    rows = [
        (p.parent.track, p.track, p.first, "split") for p in paths if p.parent in real and p.parent
    ]
    rows += [
        (p.track, p.host.track, p.last + 1, "merge") for p in paths if p.host in real and p.host
    ]
    return typed_table(LINK_COLUMNS, sorted(rows, key=lambda row: row[2]))


def _frames(outlines: pd.DataFrame, vapour: NDArray[Any]) -> pd.DataFrame:
    frame, count = outlines["frame"].to_numpy(), len(vapour)
    return typed_table(
        FRAME_COLUMNS,
        {
            "bubbles": np.bincount(frame, minlength=count),
            "attached": np.bincount(frame, outlines["attached"], count),
            "vapour_fraction": vapour,
        },
    )
