"""Each bubble's detections as one track, and the graph of merges and splits between tracks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bubblevis._utils import large
from bubblevis._utils.arrays import Ints, Records
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.outlines import Outlines
from bubblevis.tracking.linking import USUAL_TRANSIT, close_gaps, tracklets, transits

#: One bubble in one frame, in pixels. ``row`` is that of its outline.
DETECTION = np.dtype(
    [(name, "f4") for name in ("x", "y", "diameter", "width", "height", "top")]
    + [(name, "f4") for name in ("seen", "blur", "confidence")]
    + [("row", "i4"), ("frame", "i4"), ("alone", "?"), ("cut", "?"), ("notched", "?")],
    align=True,
)

#: The transit is this quantile of the tracks' own, since the slower ones are not yet free.
_FREELY = 0.3
#: From the side, a bubble that is followed from its birth lives for about three transits.
_OF_A_TRACK = 1 / 3
#: From the top, the transit is at least so many frames. Shorter tracks do not show growth.
LEAST_TRANSIT = 3.0
#: Fewer outlines than this are more often a glint than a bubble.
_LEAST_OUTLINES = 3


@dataclass(eq=False)
class Track:
    """One bubble through time. ``rows`` is of DETECTION."""

    number: int
    rows: Records
    parent: Track | None = None  # what it came out of
    host: Track | None = None  # what it went into
    surfaced: bool = False  # whether it ended at the free surface

    @property
    def first(self) -> int:
        return int(self.rows["frame"][0])

    @property
    def last(self) -> int:
        return int(self.rows["frame"][-1])


@dataclass(frozen=True)
class Tracks:
    """All the tracks of a recording, in the order in which they began."""

    outlines: Outlines
    rows: Records  # of DETECTION, track by track
    starts: Ints  # each track's first row, and one more for the end
    places: Ints  # each outline's row; -1 if it is in no track
    before: Ints  # for each track, the row of the bubble that it came out of; -1 for none
    after: Ints  # and of the one that it went into
    transit: float  # the frames in which a rising bubble moves its own diameter

    def each(self) -> list[Track]:
        """Return them one by one, numbered from 1."""
        ranges = pairwise(self.starts.tolist())
        tracks = [Track(k, self.rows[start:stop]) for k, (start, stop) in enumerate(ranges, 1)]
        owners = (self.starts.searchsorted(rows, "right") - 1 for rows in (self.before, self.after))
        for track, parent, host in zip(tracks, *owners, strict=True):
            track.parent = tracks[parent] if parent >= 0 else None
            track.host = tracks[host] if host >= 0 else None
        return tracks


def follow(outlines: Outlines, *, facing: bool = False) -> Tracks:
    """Link the outlines of whole bubbles into tracks.

    If the heater is ``facing`` the camera, nothing is seen to rise, so a share of the usual track's
    length stands for the transit.
    """
    table = outlines.table
    numbers = tracklets(table, outlines.starts)
    order, starts = _grouped(numbers)
    times, weights = transits(table, order, starts)
    transit = USUAL_TRANSIT
    if facing:
        lengths = np.diff(starts)
        times, weights = (_OF_A_TRACK * lengths).clip(LEAST_TRANSIT), lengths.astype(float)
    if len(times):
        transit = float(np.quantile(times, _FREELY, weights=weights, method="inverted_cdf"))
    roots, following = np.arange(len(starts) - 1), close_gaps(table, order, starts, transit)
    for k in np.flatnonzero(following >= 0).tolist():
        roots[following[k]] = roots[k]
    kept = np.bincount(roots, np.diff(starts), len(roots)) >= _LEAST_OUTLINES
    order, starts = _grouped(np.where(kept, kept.cumsum() - 1, -1)[roots].astype(np.int32)[numbers])
    places = np.full(len(table), -1, np.int32)
    places[order] = np.arange(len(order))
    rows = detections_of(outlines, order)
    before = _around(table, outlines.starts, places, order[starts[:-1]], -1)
    after = _around(table, outlines.starts, places, order[starts[1:] - 1], 1)
    return Tracks(outlines, rows, starts, places, before, after, transit)


def detections_of(outlines: Outlines, chosen: Ints) -> Records:
    """Return a row of DETECTION for each of the ``chosen`` outlines."""
    rows = large.zeros(len(chosen), DETECTION)
    describe_outlines(outlines.table, chosen.astype(np.int32), rows)
    return rows


def _grouped(numbers: Ints) -> tuple[Ints, Ints]:
    """List the rows that have a number, by number, and say where each number begins."""
    counts = np.bincount(numbers + 1, minlength=1)
    order = np.argsort(numbers, kind="stable")[counts[0] :].astype(np.int32)
    return order, np.append(0, counts[1:].cumsum())


@kernel
def describe_outlines(table: Records, chosen: Ints, rows: Records) -> None:
    """Fill in a row of DETECTION for each of the ``chosen`` outlines."""
    for k in range(len(chosen)):
        row, outline = rows[k], table[chosen[k]]
        row.row, row.frame, row.x, row.y = chosen[k], outline.frame, outline.x, outline.y
        row.diameter, row.top = math.sqrt(4 / math.pi * max(outline.area, 1)), outline.top
        row.width, row.height = outline.right - outline.left, outline.bottom - outline.top
        row.seen, row.blur, row.confidence = outline.seen, outline.blur, outline.confidence
        row.alone, row.cut, row.notched = not outline.shared, outline.cut > 0, outline.notches > 0


@kernel
def _around(table: Records, starts: Ints, places: Ints, ends: Ints, step: int) -> Ints:
    """For each outline, the row of the bubble that it touches most in the frame before or after."""
    found = np.full(len(ends), -1)
    for k in range(len(ends)):
        own, least = table[ends[k]], 1.0
        frame, margin = own.frame + step, math.sqrt(max(own.area, 1) / math.pi) + 1
        if 0 <= frame < len(starts) - 1:
            for i in range(starts[frame], starts[frame + 1]):
                other = table[i]
                across = (other.x - own.x) / ((other.right - other.left) / 2 + margin)
                down = (other.y - own.y) / ((other.bottom - other.top) / 2 + margin)
                if places[i] >= 0 and across**2 + down**2 < least:
                    least, found[k] = across**2 + down**2, places[i]
    return found
