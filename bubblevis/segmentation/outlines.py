"""The seam between seeing and all that follows: a segmenter yields outlines with confidences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Image, Mask, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis._utils.large import Growing
from bubblevis.imaging.frames import Frames, Progress
from bubblevis.imaging.polygons import bounds, moments
from bubblevis.imaging.streaming import reporting
from bubblevis.segmentation.ties import TIES, ties_in_picture

#: One outline. Its ``count`` points begin at ``start``, and ``cut`` of them lie on the edge of the
#: view. ``e1`` and ``e2`` are its stretch, and ``blur`` is the width of its edge in pixels.
#: The share ``seen`` of it was not completed. It is ``shared`` if a neighbour hides much of it.
OUTLINE = np.dtype(
    [("start", "i8"), ("count", "i4"), ("frame", "i4"), ("notches", "i4"), ("cut", "i4")]
    + [(name, "f4") for name in ("area", "x", "y", "e1", "e2", "blur", "confidence")]
    + [(name, "f4") for name in ("left", "top", "right", "bottom", "seen")]
    + [("ties", "u1", TIES), ("shared", "?")],
    align=True,
)

#: What each point of an outline is: a bubble's edge, a place where two meet, or the edge of
#: something that hides the bubble (the heater, dirt, the frame).
EDGE, NOTCH, HIDDEN = 0, 1, 2

#: An outline of this confidence is more likely right than wrong.
SURE = 0.58
#: One of this confidence is, if the frames before and after show it too.
LIKELY = 0.42
#: One of this confidence is well drawn, too.
WELL_DRAWN = 0.75

#: A bubble stands apart while this share of its outline lies outside all others.
_APART = 0.75

#: A frame holds no more outlines, which bounds time and memory however crowded it is.
MAX_OUTLINES = 1500


@dataclass(frozen=True)
class FrameOutlines:
    """One frame's outlines, as the bytes of the arrays of ``Outlines``, which join quickly."""

    table: bytes
    points: bytes
    kinds: bytes
    gain: float = 1.0  # the lamp's brightness

    @staticmethod
    def of(
        polygons: Sequence[Points],
        confidence: Floats | float = 1.0,
        *,
        cut: Mask | None = None,
        covered: Mask | None = None,
        gain: float = 1.0,
        pictures: tuple[Image, Image] | None = None,
    ) -> FrameOutlines:
        """Measure (x, y) polygons that run clockwise.

        For polygons of equal length, ``cut`` marks the points on the edge of the view, and
        ``covered`` those that lie in another bubble. The ties are read from ``pictures``, the frame
        and its background.
        """
        table = np.zeros(len(polygons), OUTLINE)
        table["count"], table["confidence"] = [len(each) for each in polygons], confidence
        points = np.concatenate([np.empty((0, 2)), *polygons]).astype(np.float32)
        kinds = np.full(len(points), EDGE, np.uint8)
        for name, marks, kind in (("notches", covered, NOTCH), ("cut", cut, HIDDEN)):
            if marks is not None:
                table[name], kinds[marks.ravel()] = marks.sum(axis=1), kind
        _measure(table, points)
        table["seen"] = 1 - table["notches"] / table["count"].clip(1)
        table["shared"] = table["seen"] < _APART
        if pictures:
            ties_in_picture(table, points, *pictures)
        return FrameOutlines(table.tobytes(), points.tobytes(), kinds.tobytes(), gain)

    @property
    def rows(self) -> Records:
        """An ``OUTLINE`` for each outline."""
        return np.frombuffer(self.table, OUTLINE)

    @property
    def polygons(self) -> list[NDArray[np.float32]]:
        """The (x, y) points of each outline."""
        points = np.frombuffer(self.points, np.float32).reshape(-1, 2).copy()
        return np.split(points, self.rows["count"].cumsum())[:-1]


class Segmenter(Protocol):
    """Finds the bubbles in frames. It holds whatever it has learnt of the recording."""

    @property
    def name(self) -> str:
        """How the results and the rig file call it."""

    def segment(self, frames: Frames, threads: int | None = None) -> Iterator[FrameOutlines]:
        """Yield each frame's outlines in turn. They do not depend on the number of threads."""

    def bubbles_in(self, found: Outlines) -> Segmentation:
        """Make whole bubbles of all the outlines that ``segment`` gave."""


@dataclass(frozen=True)
class Outlines:
    """Every frame's outlines, in frame order."""

    table: Records  # of OUTLINE
    points: NDArray[np.float32]
    kinds: NDArray[np.uint8]  # of each point
    starts: NDArray[np.int64]  # each frame's first row, and one more for the end
    gains: Floats  # each frame's lamp brightness


@dataclass(frozen=True)
class Segmentation:
    """What a segmenter saw in a recording."""

    bubbles: Outlines  # each is one whole bubble
    vapour: Outlines  # all that it outlined, whether or not bubbles could be told apart in it


def find_outlines(
    segmenter: Segmenter,
    frames: Frames,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Outlines:
    """Make the pass over all frames, and keep their outlines."""
    tables, points, kinds, counts, gains = Growing(), Growing(), Growing(), [], []
    for found in reporting(segmenter.segment(frames, threads), len(frames), progress):
        tables.add(found.table)
        points.add(found.points)
        kinds.add(found.kinds)
        counts.append(len(found.table) // OUTLINE.itemsize)
        gains.append(found.gain)
    table = tables.array(OUTLINE)
    table["frame"] = np.repeat(np.arange(len(frames)), counts)
    return gathered(table, points, kinds, np.array(gains))


def gathered(table: Records, points: Growing, kinds: Growing, gains: Floats) -> Outlines:
    """Return the outlines of a table, in frame order, whose points were added in that order."""
    table["start"] = np.cumsum(table["count"], dtype=np.int64) - table["count"]
    starts = np.searchsorted(table["frame"], np.arange(len(gains) + 1))
    corners = points.array(np.float32).reshape(-1, 2)
    return Outlines(table, corners, kinds.array(np.uint8), starts, gains)


def remeasured(outlines: Outlines) -> Outlines:
    """Return outlines, whose points were moved and follow each other, with a table to match."""
    table = outlines.table.copy()
    _measure(table, outlines.points)
    return replace(outlines, table=table)


@kernel
def _measure(table: Records, points: Points) -> None:
    start = 0
    for i in range(len(table)):
        row, stop = table[i], start + table[i].count
        row.area, row.x, row.y, row.e1, row.e2 = moments(points[start:stop])
        row.left, row.top, row.right, row.bottom = bounds(points[start:stop])
        row.start, start = start, stop
