"""Which way the bubbles go, from their tracks."""

from __future__ import annotations

import numpy as np

from bubblevis.tracking.tracks import Tracks

#: Bubbles go another way than up if they travel this many times as far that way.
_FURTHER = 2.0


def heading(tracks: Tracks) -> tuple[int, int]:
    """Return the (right, down) direction of the most travel: up, unless that is clearly wrong.

    A mirror image moves as its bubble does, but fades long before that has gone its whole way.
    So the way beyond the first diameter tells up from down. In a shallow pool no bubble goes that
    far, so the whole way can tell it too, and tells up from sideways.
    """
    first, last = tracks.rows[tracks.starts[:-1]], tracks.rows[tracks.starts[1:] - 1]
    size = np.maximum(first["diameter"], last["diameter"])
    ways = np.array([last["x"] - first["x"], last["y"] - first["y"]], np.float64)
    directions = [(0, -1), (0, 1), (-1, 0), (1, 0)]
    middle = tracks.rows[(tracks.starts[:-1] + tracks.starts[1:]) // 2]
    sides = np.array([middle["width"], middle["height"]]).clip(1)  # a wave is long and thin
    weights = size * last["confidence"] * (sides.min(axis=0) / sides.max(axis=0)) ** 2
    far, whole = ((directions @ ways - spared).clip(0) @ weights for spared in (size, 0))
    # The least that counts is one large bubble's own diameter.
    least = (size * weights).max(initial=0)
    if whole[2:].max() > _FURTHER * whole[:2].max() + least:
        return directions[2 + int((whole + far)[2:].argmax())]
    return directions[any(way[1] > _FURTHER * way[0] + least for way in (far, whole))]
