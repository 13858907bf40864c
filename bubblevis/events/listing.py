"""The observation's table of outlines and their polygons, from the detections of its tracks."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis._utils import large
from bubblevis._utils.arrays import Ints, Mask, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis.events.lives import Life
from bubblevis.imaging.frames import Upright
from bubblevis.observation import OUTLINE_COLUMNS, Polygons, typed_table
from bubblevis.segmentation.outlines import SURE, WELL_DRAWN, Outlines
from bubblevis.tracking.tracks import DETECTION, Track, detections_of

#: (frames, 2): each frame's shake, if it had any.
Shifts = NDArray[np.float32] | None
#: What the table needs of a detection. A ``plain`` one is a well-drawn bubble, whole and alone.
_COPIED = "row", "frame", "x", "y", "diameter"
LISTED = np.dtype(
    [(name, DETECTION[name]) for name in _COPIED] + [("track", "i4"), ("plain", "?")],
    align=True,
)
#: So many outlines are handled at a time, which bounds the memory.
_AT_ONCE = 8192
_TRACKS_AT_ONCE = _AT_ONCE // 32


def listed(rows: Records, numbers: Ints) -> Records:
    """Return a row of LISTED for each detection, given the number of its track."""
    out = np.zeros(len(rows), LISTED)
    for name in _COPIED:
        out[name] = rows[name]
    out["track"] = numbers
    out["plain"] = (rows["seen"] == 1) & rows["alone"] & ~rows["cut"] & ~rows["notched"]
    out["plain"] &= rows["confidence"] >= WELL_DRAWN
    return out


def in_frame_order(tracks: list[Track]) -> Records:
    """Return a row of LISTED for each detection of the tracks."""
    joined = large.Growing()
    for start in range(0, len(tracks), _TRACKS_AT_ONCE):
        some = tracks[start : start + _TRACKS_AT_ONCE]
        rows = np.frombuffer(b"".join(track.rows.tobytes() for track in some), DETECTION)
        numbers = np.repeat([track.number for track in some], [len(track.rows) for track in some])
        joined.add(listed(rows, numbers).tobytes())
    table = joined.array(LISTED)
    return large.taken(table, table["row"].argsort())


def outline_table(
    rows: Records, clear: Mask, lives: list[Life], view: Upright, shifts: Shifts
) -> pd.DataFrame:
    """Return OUTLINE_COLUMNS for rows of LISTED. One that is attached is never ``clear``."""
    pieces = [(k, piece) for k, life in enumerate(lives, 1) for piece in (*life.earlier, life)]
    count = max([rows["row"].max(initial=0), *(life.rows["row"].max() for _, life in pieces)]) + 1
    bubble, attached = np.zeros(count, np.int32), np.zeros(count, bool)
    for number, life in pieces:
        bubble[life.rows["row"]] = number
        attached[life.attached["row"]] = True
    bubble, attached = bubble[rows["row"]], attached[rows["row"]]
    places = np.column_stack([rows["x"], rows["y"]])
    if shifts is not None:
        places += shifts[rows["frame"]]
    x, y = view.points_as_filmed(places).T
    frame, track, size = rows["frame"], rows["track"], rows["diameter"]
    columns = frame, track, bubble, attached, x, y, size, clear & ~attached
    return typed_table(OUTLINE_COLUMNS, dict(zip(OUTLINE_COLUMNS, columns, strict=True)))


def polygons_at(outlines: Outlines, rows: Ints) -> Polygons:
    """Return the polygons of these rows of the outlines' table."""
    offsets = np.append(0, outlines.table["count"][rows].cumsum(dtype=np.int64))
    points = large.zeros(2 * int(offsets[-1]), np.float32).reshape(-1, 2)
    _copy(outlines.points, outlines.table["start"][rows], offsets, points)
    return Polygons(points, offsets)


@kernel
def _copy(points: Points, starts: Ints, offsets: Ints, out: Points) -> None:
    for k in range(len(starts)):
        for i in range(offsets[k + 1] - offsets[k]):
            for axis in range(2):
                out[offsets[k] + i, axis] = points[starts[k] + i, axis]


def polygons_as_filmed(drawn: Polygons, frames: Ints, view: Upright, shifts: Shifts) -> Polygons:
    """Outlines are drawn on the frames as filmed, so they shake with them."""
    if shifts is None and view.up == "top":
        return drawn
    for start in range(0, len(drawn), _AT_ONCE):
        offsets = drawn.offsets[start : start + _AT_ONCE + 1]
        points = drawn.points[offsets[0] : offsets[-1]]
        if shifts is not None:
            points += np.repeat(shifts[frames[start : start + _AT_ONCE]], np.diff(offsets), axis=0)
        points[...] = view.points_as_filmed(points)
    return drawn


def snapshots(found: Outlines, least: float) -> Records:
    """The detections that need no track to vouch for them."""
    rows = detections_of(found, np.flatnonzero(found.table["confidence"] >= SURE))
    rows = large.taken(rows, np.flatnonzero(rows["diameter"] >= least))
    return listed(rows, np.arange(1, len(rows) + 1))
