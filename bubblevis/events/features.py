"""What the model is told of each step, and which other steps it may look at.

Lengths are in the bubble's own diameters, and nothing says left or right. So a mirrored, cropped or
enlarged recording reads alike. The factors here only bring each feature to a size of about 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bubblevis._utils.arrays import Floats, Image, Ints, Points, Records
from bubblevis._utils.jit import kernel
from bubblevis.events.steps import MARKS, Steps
from bubblevis.imaging.polygons import row_span
from bubblevis.segmentation.outlines import HIDDEN
from bubblevis.segmentation.ties import FULL, TIES
from bubblevis.tracking.tracks import Tracks

#: The other steps that one is joined to: of its track, and of its neighbours in the same frame.
EARLIER, LATER, UNDER, OVER, BESIDE = range(5)
#: An outline's width is read at these shares of its height, from the bottom.
_LEVELS = np.array([0.05, 0.14, 0.3, 0.85])
#: The map of marks is read between these depths under a bubble.
_BANDS = np.array([-1.0, -0.35, -0.1, 0.08, 0.22, 0.45, 0.9, 1.8, 3.5])
#: The empty scene is read at these places (right, down) from the underside, and at their mirror
#: images. The first is the liquid that the others are compared with.
_PROBES = np.column_stack(
    [
        (0.6, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.42, 0.55, 0.62),
        (-0.9, -0.25, -0.05, 0.05, 0.14, 0.3, 0.6, -0.08, 0.05, -0.45),
    ]
)


@dataclass(frozen=True)
class Graph:
    """The steps of some tracks."""

    rows: Records  # of DETECTION
    shapes: Image  # (steps, features): all that the outlines tell
    pixels: Image  # (steps, features): what the picture shows under them
    edges: Ints  # (5, steps): the steps that each is joined to; the count of steps for none

    @cached_property
    def necks(self) -> Floats:
        """For each step, the strongest tie within its frame that runs far down, or aslant."""
        roots = self.pixels[:, : math.prod(TIES)].reshape(-1, *TIES)
        return np.asarray(roots[:, 1, :2, -1].max(axis=1) ** 2)


def graph_of(tracks: Tracks, steps: Steps, background: Image, first: int, stop: int) -> Graph:
    """Describe the steps of the tracks from ``first`` up to ``stop``."""
    starts = steps.starts[first : stop + 1] - steps.starts[first]
    at = steps.rows[steps.starts[first] : steps.starts[stop]]
    outlines, rows = tracks.outlines, tracks.rows[at]
    joined = np.empty((5, len(at)), np.int64)  # as rows of the tracks
    joined[EARLIER], joined[LATER] = np.roll(at, 1), np.roll(at, -1)
    joined[EARLIER, starts[:-1]] = tracks.before[first:stop]
    joined[LATER, starts[1:] - 1] = tracks.after[first:stop]
    joined[UNDER:] = _neighbours(tracks.rows, at, outlines.starts, tracks.places)
    inside = (joined >= at[0]) & (joined <= at[-1])
    edges = np.where(inside, at.searchsorted(joined, "right") - 1, len(at))

    size, bottom = rows["diameter"], rows["top"] + rows["height"]
    frames = len(outlines.starts) - 1
    columns = [
        *_of_its_own(rows, steps.usual, tracks.transit, frames, background.shape),
        *_undersides(rows, outlines.table, outlines.points, outlines.kinds),
        *_of_its_track(rows, starts, tracks.transit),
        *_marks_under(rows, steps.marks),
    ]
    previous = tracks.rows[np.maximum(at - 1, np.repeat(at[starts[:-1]], np.diff(starts)))]
    columns.append(np.log((rows["frame"] - previous["frame"]).clip(1)))
    columns.append(np.arcsinh(20 * (bottom - previous["top"] - previous["height"]) / size))
    for edge, others in enumerate(joined):
        if edge != LATER:
            other = tracks.rows[others]
            compared = _step_from(rows, other, tracks.transit) if edge == EARLIER else []
            columns += [(others >= 0) * each for each in compared or _beside(rows, other)]
    ties = outlines.table["ties"][rows["row"]].reshape(len(at), -1) / np.float32(FULL)
    pixels = np.hstack([np.sqrt(ties), _solid_under(rows, background)], dtype=np.float32)
    return Graph(rows, np.array(columns, np.float32).T, pixels, edges)


def _of_its_own(
    rows: Records, usual: float, transit: float, frames: int, shape: tuple[int, ...]
) -> list[Floats]:
    size, width, height = (rows[name].clip(1) for name in ("diameter", "width", "height"))
    margins = (
        shape[0] - rows["top"] - height,
        rows["top"],
        np.minimum(rows["x"], shape[1] - 1 - rows["x"]) - width / 2,
    )
    return [
        np.full(len(rows), math.log(transit / 12)),
        np.log(size.clip(max=64) / 20),
        np.log(size / usual).clip(-3, 3),
        3 * np.log(width / height).clip(-1.5, 1.5),
        5 * (size**2 / (width * height) - 1).clip(-1, 1),
        20 * ((rows["y"] - rows["top"]) / height - 0.5),
        4 * (1 - rows["confidence"]),
        2 * (1 - rows["seen"]),
        *(rows[name] for name in ("alone", "cut", "notched")),
        *(np.exp(-4 * margin.clip(0) / size) for margin in margins),
        *(
            np.exp(-left / (1 + transit / 4))
            for left in (rows["frame"], frames - 1 - rows["frame"])
        ),
    ]


def _of_its_track(rows: Records, starts: Ints, transit: float) -> list[Floats]:
    counts, size, bottom = np.diff(starts), rows["diameter"], rows["top"] + rows["height"]
    first, last = np.repeat(starts[:-1], counts), np.repeat(starts[1:] - 1, counts)
    frame, step = rows["frame"], np.arange(len(rows))

    def most(values: Floats) -> Floats:
        return np.repeat(np.maximum.reduceat(values, starts[:-1]), counts)

    ways = [bottom[first], bottom[last], most(bottom), -most(-bottom)] - bottom
    aside = np.abs([rows["x"][first], rows["x"][last]] - rows["x"])
    return [
        *(np.arcsinh(5 * np.vstack([ways, aside, rows["top"][first] - rows["top"]]) / size) / 2),
        *(2 * np.log([size[first], size[last], most(size)] / size).clip(-2, 2)),
        *(np.log1p(4 * span / transit) / 2 for span in (frame - frame[first], frame[last] - frame)),
        np.log((frame[last] - frame[first] + 1).clip(max=100) / 30),
        step == first,
        step == last,
        frame[first] == 0,
    ]


def _step_from(rows: Records, other: Records, transit: float) -> list[Floats]:
    """How a bubble changed since its last step, and how fast."""
    size, frames = rows["diameter"], (rows["frame"] - other["frame"]).clip(1)
    risen = other["top"] - rows["top"]
    changes = [
        risen,
        risen + other["height"] - rows["height"],
        other["y"] - rows["y"],
        size - other["diameter"],
        rows["width"] - other["width"],
        np.abs(rows["x"] - other["x"]),
    ] / size
    speeds = np.arcsinh(4 * changes[:4] * transit / frames)
    return [*np.arcsinh(20 * changes), *speeds, np.log(frames), np.ones(len(rows))]


def _beside(rows: Records, other: Records) -> list[Floats]:
    """Where a neighbour lies, and how large it is."""
    larger, top = np.maximum(rows["diameter"], other["diameter"]), rows["top"]
    places = [
        np.abs(other["x"] - rows["x"]),
        other["top"] - top - rows["height"],
        other["top"] + other["height"] - top - rows["height"],
        other["top"] + other["height"] - top,
    ]
    ratio = np.log(other["diameter"] / rows["diameter"])
    return [*np.arcsinh(4 * np.array(places) / larger), ratio, np.ones(len(rows))]


@kernel
def _neighbours(rows: Records, at: Ints, starts: Ints, places: Ints) -> Ints:
    """The nearest bubbles to the bottom, the top and the middle of each; -1 if none is near."""
    found, least = np.full((3, len(at)), -1), np.empty(3)
    for k in range(len(at)):
        row, least[:] = rows[at[k]], 1.5
        for place in places[starts[row.frame] : starts[row.frame + 1]]:
            if place < 0 or place == at[k]:
                continue
            other = rows[place]
            larger, across = max(row.diameter, other.diameter), other.x - row.x
            if abs(across) < 1.5 * larger:
                under, over = other.top - row.top - row.height, row.top - other.top - other.height
                for side, down in enumerate((under, over, other.y - row.y)):
                    apart = math.sqrt(across**2 + down**2) / larger
                    if apart < least[side] and (side == 2 or (other.y > row.y) == (side == 0)):
                        least[side], found[side, k] = apart, place
    return found


@kernel
def _undersides(rows: Records, table: Records, points: Points, kinds: Ints) -> Image:
    """Each outline's widths, how lopsided its tip is, and how much of it ends on the solid."""
    found = np.zeros((len(_LEVELS) + 2, len(rows)), np.float32)
    for k in range(len(rows)):
        outline, width = table[rows[k].row], max(rows[k].width, 1)
        at = slice(outline.start, outline.start + outline.count)
        for n, level in enumerate(_LEVELS):
            left, right = row_span(points[at], outline.bottom - level * rows[k].height)
            if right > left:
                found[n, k] = 6 * ((right - left) / width - 2 * math.sqrt(level * (1 - level)))
                found[-2, k] += (n == 0) * 3 * abs(left + right - 2 * outline.x) / width
        for kind in kinds[at]:
            found[-1, k] += 5 * (kind == HIDDEN) / outline.count
    return found


@kernel
def _marks_under(rows: Records, marks: Floats) -> Image:
    """How the marks in a bubble's lane are spread over the depths; last, growth in a wide lane."""
    found, sums = np.empty((MARKS + 1, len(_BANDS), len(rows)), np.float32), np.empty(len(_BANDS))
    for k in range(len(rows)):
        row = rows[k]
        for kind in range(MARKS + 1):
            reach = row.diameter * (0.3 if kind < MARKS else 4.0) + 1
            left = min(max(round(row.x - reach), 0), marks.shape[1] - 1)
            right = min(max(round(row.x + reach) + 1, 0), marks.shape[1] - 1)
            for n, depth in enumerate(_BANDS):
                y = round(row.top + row.height + depth * row.diameter + 0.5)
                y = min(max(y, 0), len(marks) - 1)
                sums[n] = marks[y, right, kind % MARKS] - marks[y, left, kind % MARKS]
            total = max(sums[-1] - sums[0], 0)
            # A long recording tells no more than one of a dozen cycles.
            found[kind, 0, k] = math.log1p(min(total, 12))
            for n in range(1, len(_BANDS)):
                found[kind, n, k] = 2 * math.sqrt(max(sums[n] - sums[n - 1], 0) / (total + 0.3))
    return found.reshape((MARKS + 1) * len(_BANDS), len(rows))


def _solid_under(rows: Records, background: Image) -> Image:
    """How much brighter or darker than the liquid the empty scene is round each underside."""
    size, (height, width) = rows["diameter"][:, None], background.shape
    y = ((rows["top"] + rows["height"])[:, None] + size * _PROBES[:, 1]).round().clip(0, height - 1)
    xs = (rows["x"][:, None] + side * size * _PROBES[:, 0] for side in (-1, 1))
    sides = [background[y.astype(int), x.round().clip(0, width - 1).astype(int)] for x in xs]
    levels = np.log(np.clip(sides, 0, None) + 0.05 * background[::8, ::8].max() + 1e-3)
    levels = np.tanh(2 * (levels[..., 1:] - levels[..., :1].mean(axis=0)))
    return np.hstack([levels.mean(axis=0), np.abs(levels[0] - levels[1])[:, -3:]])
