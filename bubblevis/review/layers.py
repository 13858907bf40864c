"""A project as the data of napari layers. Points there are (y, x); all others here are (x, y)."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Rig
from ..export.overlay import COLOURS, Overlay
from ..observation import Observation
from ..recordings.indexing import indexed
from ..report.pictures import grey_levels
from .project import Project
from .session import Session

Floats = NDArray[np.float64]
LayerData = tuple[Any, dict[str, Any], str]
#: Line segments as napari's vectors, and each one's colour.
Lines = tuple[Floats, Floats]

#: The key of a layer's metadata that holds its project.
OWNER = "bubblevis"
#: The key that marks the sample's frames, which go when its results are shown.
SAMPLE = "bubblevis sample"
FRAMES, DIFFERENCE = "frames", "background removed"
MARKS = {
    "": "#f0e442",
    "accepted": "#2fc98f",
    "corrected": "#56b4e9",
    "added": "#56b4e9",
    "rejected": "#ff5c3d",
    "ignored": "#808080",
}
MISS = "#{:02x}{:02x}{:02x}".format(*COLOURS["proposed"])
YELLOW, GREEN, SKY = (240, 228, 66), (0, 220, 140), (86, 180, 233)
_WALL, _ZONE, _REGION = (0, 200, 140), (170, 120, 255), (128, 128, 128)
_TRACK, _MERGE = (0, 114, 178), (213, 94, 0)
#: Tracks reach so many frames back, in so many steps.
_TAIL, _TAIL_STEPS = 48, 12


class LazyFrames:
    """An array of (frames, height, width) that reads only the frames that it is asked for."""

    ndim = 3

    def __init__(self, read: Callable[[int], NDArray[Any]], count: int) -> None:
        self._read = lru_cache(maxsize=4)(read)
        first = self._read(0)
        self.shape, self.dtype, self.size = (count, *first.shape), first.dtype, count * first.size

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> NDArray[Any]:
        return indexed(lambda frame: self._read(range(len(self))[frame]), len(self), key)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)


def placing(px_per_mm: float | None, ndim: int) -> dict[str, Any]:
    """Return the scale and units that put a layer in millimetres, if there is a scale."""
    step, unit = (1 / px_per_mm, "mm") if px_per_mm else (1.0, "pixel")
    return {"scale": (1.0, step, step)[-ndim:], "units": ("pixel", unit, unit)[-ndim:]}


def image_layers(project: Project) -> list[LayerData]:
    """Return the frames and, for results, their difference from the background."""
    count, recording = project.shape[0], project.recording
    common = {"metadata": {OWNER: project}, "rgb": False, **placing(project.px_per_mm, 3)}
    if project.results is None:
        frames = LazyFrames(project.pixels().__getitem__, count)
    else:
        background = project.results.observation.background
        frames = LazyFrames(recording.__getitem__ if recording else lambda _: background, count)
    low, high = grey_levels(frames[0], frames[count // 2])
    layers = [(frames, common | {"name": FRAMES, "contrast_limits": (low, high)}, "image")]
    if project.results and recording:
        change = LazyFrames(lambda frame: frames[frame] - background, count)
        style = {"name": DIFFERENCE, "contrast_limits": (low - high, high - low), "visible": False}
        layers.append((change, common | style, "image"))
    return layers


def lines(paths: Iterable[tuple[ArrayLike, tuple[int, int, int]]], closed: bool = False) -> Lines:
    """Return the segments of paths of (x, y) points, each given with its colour."""
    segments, colours = [np.zeros((0, 2, 2))], [np.zeros((0, 4))]
    for path, colour in paths:
        points = np.asarray(path, float).reshape(-1, 2)[:, ::-1]
        points = np.vstack([points, points[:1]]) if closed else points
        segments.append(np.stack([points[:-1], np.diff(points, axis=0)], axis=1))
        colours.append(np.broadcast_to(np.divide([*colour, 255], 255), (len(segments[-1]), 4)))
    return np.concatenate(segments), np.concatenate(colours)


def track_lines(overlay: Overlay, observation: Observation, frame: int) -> Lines:
    """Return the recent paths of the bubbles in a frame, and the merges and splits among them."""
    steps = range(frame, max(frame - _TAIL, 0) - 1, -_TAIL // _TAIL_STEPS)
    rows = np.concatenate([overlay.rows(step, step) for step in steps])
    rows = rows[np.isin(overlay.track[rows], overlay.track[overlay.rows(frame, frame)])]
    rows = rows[np.argsort(overlay.track[rows], kind="stable")]
    tracks = np.split(rows, np.flatnonzero(np.diff(overlay.track[rows])) + 1)
    paths = [(track, _TRACK) for track in tracks]
    links = observation.links[["parent", "child", "frame"]].to_numpy()
    for parent, child, at in links[(links[:, 2] <= frame) & (links[:, 2] > frame - _TAIL)]:
        before, after = overlay.rows(at - 1, at - 1), overlay.rows(at, at)
        ends = before[overlay.track[before] == parent], after[overlay.track[after] == child]
        paths.append((np.concatenate(ends), _MERGE))
    return lines((np.column_stack([overlay.x[r], overlay.y[r]]), colour) for r, colour in paths)


def scene_lines(observation: Observation, rig: Rig) -> Lines:
    """Return the wall, the zones, and the regions that are looked at or left out."""
    regions = [*([rig.vision.roi] if rig.vision.roi else []), *rig.vision.exclude]
    rings = [(zone, _ZONE) for zone in rig.zones.values()] + [(ring, _REGION) for ring in regions]
    return lines([(observation.wall, _WALL), *(([*ring, ring[0]], tint) for ring, tint in rings)])


def departure_rings(session: Session, frame: int) -> tuple[Floats, Floats, list[str]]:
    """Return the place, size and colour of a ring round each bubble that leaves in a frame.

    If the selected one leaves out of sight, its ring is in the frame in which it comes into sight.
    """
    table, overlay = session.table, session.overlay
    columns, events = table.columns, table.events
    rows = events[columns["frame"][events] == frame].tolist()
    if session.row in events and (hidden := overlay.hidden_for(session.selected)):
        rows = [row for row in rows if row != session.row]
        rows += [session.row] * bool(frame == session.value("frame") + hidden)
    places = [
        overlay.centre({"bubble": columns["bubble"][row]}, frame)
        or (columns["x_px"][row], columns["y_px"][row])
        for row in rows
    ]
    sizes = 1.5 * np.nan_to_num(columns["diameter_px"][rows]) + 4
    points = np.nan_to_num(np.reshape(places, (-1, 2))[:, ::-1])
    return points, sizes, [MARKS[mark] for mark in table.marks[rows]]
