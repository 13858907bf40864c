"""Which way the bubbles go, from their tracks."""

from __future__ import annotations

import numpy as np

from bubblevis.tracking.tracks import Tracks

#: Bubbles go another way than up if they travel this many times as far that way.
_FURTHER = 2.0


def heading(tracks: Tracks) -> tuple[int, int]:
    """Return the (right, down) direction of the most travel: up, unless that is clearly wrong.

    A mirror image moves as its bubble does, but fades long before that has gone its whole way.
    So only the way beyond the first diameter counts.
    """
    first, last = tracks.rows[tracks.starts[:-1]], tracks.rows[tracks.starts[1:] - 1]
    size = np.maximum(first["diameter"], last["diameter"])
    ways = np.array([last["x"] - first["x"], last["y"] - first["y"]], np.float64)
    directions = [(0, -1), (0, 1), (-1, 0), (1, 0)]
    travel = (directions @ ways - size).clip(0) @ (size * last["confidence"])
    # The least that counts is one large bubble's own diameter.
    travel[0] = _FURTHER * travel[0] + size.max(initial=0) ** 2
    return directions[int(travel.argmax())]
