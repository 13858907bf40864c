"""Stays that were outlined in pieces, as when a neighbour hides a growing bubble for a while."""

from __future__ import annotations

import math
from bisect import bisect_left

from bubblevis.events.lives import Life
from bubblevis.tracking.linking import longest_gap

#: Two pieces are of one bubble if their places, in diameters, and the logarithms of their sizes
#: differ by less than this together.
_ALIKE = 0.5


def joined(lives: list[Life], transit: float) -> list[Life]:
    """Give each stay whose birth was not seen the piece before it, and drop the other pieces.

    ``lives`` are in the order in which they ended. A piece is ``lost``, or seems to burst.
    """
    pieces = [life for life in lives if life.fate in ("lost", "burst")]
    longest, taken = longest_gap(transit), set[Life]()
    for life in (life for life in lives if not life.born):
        start = life.rows["frame"][0]
        first, stop = (
            bisect_left(pieces, frame, key=lambda piece: piece.frame)
            for frame in (start - longest, min(start + longest, life.frame + 1))
        )
        free = [p for p in pieces[first:stop] if p not in taken and p.rows["frame"][0] < start]
        piece = min(free, key=lambda each: _unlikeness(each, life), default=None)
        if piece and _unlikeness(piece, life) < _ALIKE:
            taken.add(piece)
            piece.rows = piece.rows[: piece.rows["frame"].searchsorted(start)]
            life.earlier, life.born = [*piece.earlier, piece], piece.born
            if piece.foot_u < life.foot_u:
                life.foot, life.foot_u = piece.foot, piece.foot_u
    return [life for life in lives if life.fate != "lost" and life not in taken]


def _unlikeness(piece: Life, life: Life) -> float:
    other = life.rows[0]
    one = piece.rows[piece.rows["frame"].searchsorted(other["frame"]) - 1]
    apart = math.hypot(one["x"] - other["x"], one["y"] - other["y"]) / other["diameter"]
    return float(apart + abs(math.log(other["diameter"] / one["diameter"])))
