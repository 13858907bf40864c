"""Each body's sightings as one path, and the graph of merges and splits between paths."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis.imaging.polygons import contains
from bubblevis.segmentation.backlit.optics import Optics
from bubblevis.segmentation.outlines import Outlines

COLUMNS = np.dtype(
    [(name, "f4") for name in ("x", "y", "diameter", "width", "height", "top", "gap", "lift")]
    + [(name, "f4") for name in ("foot", "wall", "seen", "centre_x", "centre_y", "blur")]
    + [("confidence", "f4")]
    + [
        ("row", "i4"),
        ("frame", "i4"),
        ("alone", "?"),
        ("cut", "?"),
        ("notched", "?"),
        ("grounded", "?"),
    ]
)


@dataclass(eq=False)
class Path:
    """One body through time. ``rows`` is of COLUMNS; ``centre`` is its ellipse's, and ``grounded``
    says that its blob touches the wall."""

    track: int
    rows: NDArray[Any]
    parent: Path | None = None  # what it came out of
    host: Path | None = None  # what it went into
    from_wall: bool = False  # whether it came out of vapour that stood on the wall
    surfaced: bool = False  # whether it ended at the free surface
    guests: list[Path] = field(default_factory=list)  # what went into it

    @property
    def first(self) -> int:
        return int(self.rows["frame"][0])

    @property
    def last(self) -> int:
        return int(self.rows["frame"][-1])

    def at(self, frame: float) -> Any:
        """Return the first sighting in or after a frame, or else the last."""
        return self.rows[min(int(np.searchsorted(self.rows["frame"], frame)), len(self.rows) - 1)]


def build_paths(sightings: NDArray[Any], shapes: NDArray[Any], blobs: Outlines) -> list[Path]:
    """Group the sightings by body, and link each path to those it began and ended in."""
    table, own = np.zeros(len(sightings), COLUMNS), sightings["blob"]
    for name in shapes.dtype.names or ():
        table[name] = shapes[name]
    for name in ("wall", "seen", "frame", "alone"):
        table[name] = sightings[name]
    table["centre_x"], table["centre_y"] = sightings["ellipse"][:, :2].T
    table["row"] = np.arange(len(table))
    grounded = np.zeros(len(blobs.table), bool)
    standing = shapes["gap"] < 1.5 + 0.08 * shapes["diameter"]
    reaches = blobs.table["bottom"][own] > sightings["wall"] - 0.1 * shapes["diameter"] - 4
    grounded[own[standing & reaches]] = True
    table["grounded"] = grounded[own]
    for name in ("blur", "confidence"):
        table[name] = blobs.table[name][own]
    table["cut"], table["notched"] = blobs.table["cut"][own] > 0, blobs.table["notches"][own] > 0

    def from_wall(row: Any) -> bool:
        """Tell whether a first sighting is, or just was, part of a blob that is on the wall."""
        frame = int(row["frame"])
        before = range(blobs.starts[max(frame - 1, 0)], blobs.starts[frame])
        for blob in blobs.table[before][grounded[before]]:
            points = blobs.points[blob["start"] : blob["start"] + blob["count"]]
            reach = np.hypot(*(points - (row["x"], row["y"])).T).min()
            if reach < 0.6 * row["diameter"] or contains(points, row["x"], row["y"]):
                return True
        return bool(row["grounded"])

    paths = connect(table, sightings["body"])
    for path in paths:
        path.from_wall = from_wall(path.rows[0])
    return paths


def connect(table: NDArray[Any], tracks: NDArray[Any]) -> list[Path]:
    """Group rows of COLUMNS, in frame order, by track; link each path to its parent and host."""
    order = np.argsort(tracks, kind="stable")
    numbers, starts = np.unique(tracks[order], return_index=True)
    paths = {
        int(track): Path(int(track), rows)
        for track, rows in zip(numbers, np.split(table[order], starts[1:]), strict=False)
    }
    frames = table["frame"].copy()

    def around(row: Any, frame: int, track: int) -> Path | None:
        """The other body, in a frame, that holds most of this sighting."""
        here = slice(*frames.searchsorted(np.array([frame, frame + 1], frames.dtype)))
        if here.start == here.stop:
            return None
        others, radius = table[here], row["diameter"] / 2
        across = (others["x"] - row["x"]) / (others["width"] / 2 + 0.7 * radius + 1)
        down = (others["y"] - row["y"]) / (others["height"] / 2 + 0.7 * radius + 1)
        distance = np.hypot(across, down)
        distance[tracks[here] == track] = np.inf
        best = int(distance.argmin())
        return paths[int(tracks[here][best])] if distance[best] < 1.1 else None

    for path in paths.values():
        path.parent = around(path.rows[0], path.first - 1, path.track)
        path.host = around(path.rows[-1], path.last + 1, path.track)
        if path.host:
            path.host.guests.append(path)
    return list(paths.values())


def without_fringes(paths: list[Path], optics: Optics) -> list[Path]:
    """Drop the slivers that flicker along a static edge, such as a trembling seam bubble's rim."""
    steps = cv2.morphologyEx(optics.background, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    clear = (steps < 0.4 * optics.contrast).astype(np.uint8)
    away = cv2.distanceTransform(clear, cv2.DIST_L2, 3)

    def clings(rows: NDArray[Any]) -> bool:
        """A bubble's top soon grows clear of the edge that it stands on."""
        y = np.array([rows["top"] + 0.5, rows["y"]]).round().astype(int)
        x = rows["x"].round().astype(int).clip(0, away.shape[1] - 1)
        top, middle = away[y.clip(0, away.shape[0] - 1), x]
        width = rows["width"].max()
        near = (top < 1 + 0.15 * width) & (middle < 1 + 0.25 * width)
        return bool(near.mean() > 0.85 and np.ptp(rows["top"]) < 3 * rows["diameter"].max())

    fringes = {path for path in paths if clings(path.rows)}
    for path in paths:
        path.parent = None if path.parent in fringes else path.parent
        path.host = None if path.host in fringes else path.host
        path.guests = [guest for guest in path.guests if guest not in fringes]
    return [path for path in paths if path not in fringes]
