"""The table of outlines as edits of tracks are replayed on it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..observation import OUTLINE_COLUMNS, Observation, Polygons, typed_table
from . import edits as ed
from .drawn import centre_and_diameter

Rows = NDArray[np.intp]
#: Two outlines are of one bubble if their centres lie within this share of a diameter, and neither
#: is this many times as wide as the other. That allows for another segmenter, but not a neighbour.
_NEAR, _OTHER_SIZE = 0.35, 1.6


class Tracks:
    """Rows are only ever appended, so a row number stays good. The first are the analysis's."""

    def __init__(self, observation: Observation) -> None:
        self._automatic, self._count = observation, len(observation.outlines)
        self.columns = {name: observation.outlines[name].to_numpy() for name in OUTLINE_COLUMNS}
        self.gone = np.zeros(self._count, bool)
        #: The rows that the network outlined after a click, and not a person or the analysis.
        self.followed: set[int] = set()
        self._drawn: list[NDArray[np.float32]] = []
        self._changed = False

    def is_hand_made(self, row: int) -> bool:
        return row >= self._count

    def polygon(self, row: int) -> NDArray[np.float32]:
        if self.is_hand_made(row):
            return self._drawn[row - self._count]
        return self._automatic.polygons[row]

    def spot(self, row: int) -> ed.Spot:
        """Return the anchor that leads back to a row."""
        x, y, size = (
            round(float(self.columns[n][row]), 2) for n in ("x_px", "y_px", "diameter_px")
        )
        frame = int(self.columns["frame"][row])
        return ed.Spot(frame=frame, x_px=x, y_px=y, diameter_px=max(size, 0.1))

    def at(self, spot: ed.Spot | ed.Event) -> int | None:
        """Return the row that an anchor leads to, if there is any."""
        return self.find(spot.frame, spot.x_px, spot.y_px, spot.diameter_px)

    def in_frame(self, frame: int) -> Rows:
        frames = self.columns["frame"]
        start, end = np.searchsorted(frames[: self._count], np.array([frame, frame + 1], np.int32))
        added = self._count + np.flatnonzero(frames[self._count :] == frame)
        rows = np.append(np.arange(start, end), added)
        return rows[~self.gone[rows]]

    def under(self, frame: int, x: float, y: float) -> int | None:
        """Return the row of the smallest outline round a point, if there is one."""
        rows = self.in_frame(frame)
        sizes = self.columns["diameter_px"][rows]
        sizes = np.where(self._distances(rows, x, y) < sizes / 2 + 1, sizes, np.inf)
        return int(rows[sizes.argmin()]) if np.isfinite(sizes).any() else None

    def find(self, frame: int, x: float, y: float, diameter: float) -> int | None:
        """Return the row of the outline that is about this one, if there is any."""
        rows = self.in_frame(frame)
        ratio = self.columns["diameter_px"][rows].clip(0.1) / max(diameter, 0.1)
        far = self._distances(rows, x, y)
        alike = (far <= _NEAR * diameter + 1) & (np.maximum(ratio, 1 / ratio) < _OTHER_SIZE)
        return int(rows[alike][far[alike].argmin()]) if alike.any() else None

    def track_of(self, row: int) -> Rows:
        """Return the rows of a row's track, in order of frame."""
        return self._in_order(self.columns["track"] == self.columns["track"][row])

    def of_bubble(self, bubble: int) -> Rows:
        return self._in_order(self.columns["bubble"] == bubble)

    def add(self, first_frame: int, outlines: tuple[ed.Outline, ...]) -> Rows:
        """Begin a track. It replaces what was outlined in its place and is no counted bubble."""
        for frame, outline in enumerate(outlines, first_frame):
            old = self.find(frame, *centre_and_diameter(outline))
            if old is not None and not self.columns["bubble"][old]:
                self.gone[old] = True
        return self._append(first_frame, outlines, self._new_track(), 0)

    def mend(self, row: int, frame: int, outline: ed.Outline) -> int:
        """Put an outline into a row's track, in place of any that it has in that frame."""
        rows = self.track_of(row)
        apart = np.abs(self.columns["frame"][rows] - frame)
        self.gone[rows[apart == 0]] = True
        track, bubble = (self.columns[name][rows[apart.argmin()]] for name in ("track", "bubble"))
        return int(self._append(frame, (outline,), track, bubble)[0])

    def cut(self, row: int) -> tuple[Rows, Rows]:
        """Begin a new track at a row. Return the rows before it, and those from it on."""
        rows = self.track_of(row)
        later = self.columns["frame"][rows] >= self.columns["frame"][row]
        self.set(rows[later], track=self._new_track())
        return rows[~later], rows[later]

    def join(self, row: int, other: int) -> None:
        """Where both tracks have an outline, that of the first stays."""
        ours, theirs = self.track_of(row), self.track_of(other)
        frames = self.columns["frame"]
        self.gone[theirs[np.isin(frames[theirs], frames[ours])]] = True
        self.set(theirs, track=self.columns["track"][row])

    def erase(self, rows: Rows) -> None:
        self.set(rows, bubble=0)
        self.gone[rows] = True

    def claim(self, row: int, bubble: int) -> None:
        """Give a bubble those outlines of a row's track that are no other's."""
        rows = self.track_of(row)
        self.set(rows[self.columns["bubble"][rows] == 0], bubble=bubble)

    def set(self, rows: ArrayLike, **values: Any) -> None:
        if not self._changed:
            self.columns = {name: column.copy() for name, column in self.columns.items()}
            self._changed = True
        for name, value in values.items():
            self.columns[name][np.asarray(rows, np.intp)] = value

    def observation(self) -> Observation:
        """Return the analysis's observation with these outlines."""
        if not self._changed:
            return self._automatic
        order = self._in_order(~self.gone)
        table = typed_table(OUTLINE_COLUMNS, {k: v[order] for k, v in self.columns.items()})
        polygons = reordered(self._automatic.polygons, self._drawn, order)
        return replace(self._automatic, outlines=table, polygons=polygons)

    def _distances(self, rows: Rows, x: float, y: float) -> NDArray[Any]:
        return np.asarray(np.hypot(self.columns["x_px"][rows] - x, self.columns["y_px"][rows] - y))

    def _in_order(self, chosen: NDArray[np.bool_]) -> Rows:
        rows = np.flatnonzero(chosen & ~self.gone)
        return rows[np.argsort(self.columns["frame"][rows], kind="stable")]

    def _new_track(self) -> int:
        return int(self.columns["track"].max(initial=0)) + 1

    def _append(
        self, first_frame: int, outlines: tuple[ed.Outline, ...], track: int, bubble: int
    ) -> Rows:
        count = len(outlines)
        x, y, diameter = np.array([centre_and_diameter(each) for each in outlines]).T
        new = (first_frame + np.arange(count), track, bubble, False, x, y, diameter, True)
        self.columns = {
            name: np.append(old, np.full(count, values, old.dtype))
            for (name, old), values in zip(self.columns.items(), new, strict=True)
        }
        self.gone, self._changed = np.append(self.gone, np.zeros(count, bool)), True
        self._drawn += [np.array(each, np.float32) for each in outlines]
        return np.arange(len(self.gone) - count, len(self.gone))


def reordered(polygons: Polygons, more: list[NDArray[np.float32]], order: Rows) -> Polygons:
    """Return the rows ``order`` of some polygons, after which ``more`` are numbered."""
    count = len(polygons)
    if len(order) == count and not more:
        return polygons
    # Whole runs of old rows are copied at once: there may be millions.
    old = order < count
    breaks = np.flatnonzero((np.diff(order) != 1) | ~old[1:] | ~old[:-1]) + 1
    pieces = [
        polygons.points[polygons.offsets[run[0]] : polygons.offsets[run[-1] + 1]]
        if run[0] < count
        else more[run[0] - count]
        for run in np.split(order, breaks)
        if len(run)
    ]
    lengths = np.append(np.diff(polygons.offsets), [len(each) for each in more])
    offsets = np.append(0, np.cumsum(lengths[order])).astype(np.int64)
    return Polygons(np.concatenate([np.zeros((0, 2), np.float32), *pieces]), offsets)
