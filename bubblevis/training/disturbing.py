"""Other takes of an outlined film, with the faults that real footage gives our segmenters.

A take costs a hundredth of what drawing and outlining a film does.
"""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from bubblevis._utils.arrays import Floats, Ints
from bubblevis.events.model import ENDS
from bubblevis.segmentation.outlines import Outlines, remeasured
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.tracking.linking import tracklets
from bubblevis.tracking.tracks import follow
from bubblevis.training.footage import Footage


def disturbed(footage: Footage, chance: Chance) -> Footage:
    """Return another take of footage whose outlines are whole bubbles."""
    frames = len(footage.found.starts) - 1
    transit = follow(footage.found, facing=footage.kind == "top").transit
    stride = chance.count(1, int(min(max(transit / 6, 1), max(frames / 45, 1), 3)))
    first, spare = (round(frames * chance.between(0, 0.25) * chance.odds(0.6)) for _ in range(2))
    footage = _some_frames(footage, range(first, frames - spare, stride))
    footage = _zoomed(footage, chance.scale(0.85, 2) if chance.odds(0.5) else 1)
    if len(footage.found.table) and chance.odds(0.75):
        footage = replace(footage, found=_faulty(footage.found, transit / stride, chance))
    return footage


def _taken(found: Outlines, rows: Ints, frames: Ints, count: int) -> Outlines:
    """These rows, in these frames out of ``count``."""
    table = found.table[rows]
    ends = table["count"].cumsum()
    points = np.repeat(table["start"] - ends + table["count"], table["count"])
    points += np.arange(len(points))
    table["frame"], starts = frames, frames.searchsorted(np.arange(count + 1))
    return remeasured(
        Outlines(table, found.points[points], found.kinds[points], starts, np.ones(count))
    )


def _some_frames(footage: Footage, kept: range) -> Footage:
    frames = footage.found.table["frame"]
    rows = np.flatnonzero(np.isin(frames, kept))
    found = _taken(footage.found, rows, (frames[rows] - kept.start) // kept.step, len(kept))
    bodies, stays = footage.bodies[np.isin(footage.bodies["frame"], kept)], footage.stays.copy()
    for column in (bodies["frame"], stays["frame"], stays["birth_frame"]):
        column[:] = np.ceil((column - kept.start) / kept.step)
    stays["fate"][stays["frame"] >= len(kept)] = ENDS.index("still_there")
    stays["frame"] = stays["frame"].clip(max=len(kept) - 1)
    return replace(footage, found=found, bodies=bodies, stays=stays[stays["frame"] > 0])


def _zoomed(footage: Footage, zoom: float) -> Footage:
    bodies, stays = footage.bodies.copy(), footage.stays.copy()
    for name in ("x_px", "y_px"):
        stays[f"birth_{name}"] *= zoom
    for name in ("x_px", "y_px", "diameter_px"):
        bodies[name] *= zoom
    found = remeasured(replace(footage.found, points=footage.found.points * np.float32(zoom)))
    background = cv2.resize(footage.background, None, fx=zoom, fy=zoom).astype(np.float32)
    return replace(footage, found=found, bodies=bodies, stays=stays, background=background)


def _faulty(found: Outlines, transit: float, chance: Chance) -> Outlines:
    """Let outlines wobble, vanish for a while, and get wrong doubles."""
    table = found.table
    order = np.argsort(tracklets(table, found.starts), kind="stable")

    def noise(lasting: float) -> Floats:
        """Of unit variance, and alike in one bubble for about so many frames."""
        values = gaussian_filter1d(chance.standard_normal(len(table) + 50), lasting + 0.2)
        return np.asarray(values / values.std())[order.argsort()]

    def brief() -> Floats:
        return noise(chance.scale(0.3, max(transit / 4, 1)))

    # Real bubbles that meet are less regular than drawn ones, and are outlined worse.
    unrest = chance.scale(0.003, 0.03) * (1 + chance.between(0, 2) * (table["notches"] > 0))
    moves = unrest * np.array([brief() + 0.5 * noise(0) for _ in range(4)])
    lost = brief() + chance.between(0, 1) * table["shared"] > chance.between(1.8, 5)
    doubled = np.flatnonzero(brief() + (table["notches"] > 0) > chance.between(2, 6))
    wrong = [size * noise(transit / 2)[doubled] for size in (0.3, 0.3, 0.2, 0.2)]
    rows = np.append(np.flatnonzero(~lost), doubled)
    moves, by_frame = np.hstack([moves[:, ~lost], wrong]), np.argsort(rows, kind="stable")
    found = _taken(found, rows[by_frame], table["frame"][rows[by_frame]], len(found.gains))

    table = found.table
    each = [table["x"], table["y"], np.sqrt(table["area"].clip(1)), *moves[:, by_frame]]
    x, y, size, wider, taller, right, down = np.repeat(each, table["count"], axis=1)
    found.points[:, 0] = x + np.exp(wider) * (found.points[:, 0] - x) + size * right / 2
    found.points[:, 1] = y + np.exp(taller) * (found.points[:, 1] - y) + size * down / 2
    table["confidence"] **= chance.scale(0.7, 2)
    return remeasured(found)
