"""What one pass over a recording saw, in pixels and frames. All later stages start from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

#: How a bubble's stay on the heater ended.
FATES = ("departed", "collapsed", "merged", "burst", "left_frame", "still_there")

#: What a flag on a bubble means. A bubble's ``flags`` joins its own with semicolons.
FLAGS = {
    "birth_unseen": "It was already there, or hidden, when it began: no growth time.",
    "cut": "The edge of the frame or of a region cut its outline: the diameter is a lower bound.",
    "hidden": "A neighbour hid it as it left: frame and diameter come from just before and after.",
    "merged": "It joined another bubble on the wall before it left.",
    "pinched_again": "It met the next bubble from its site and pinched off again; counted once.",
    "behind": "Another bubble held the nearest site at the time, so its own site is hidden.",
    "inconsistent": "Its outline on leaving has another size, or its site was not yet free.",
    "slid": "It left more than its own diameter from where it was born.",
    "added": "A person added it in review.",
    "guessed": "It was added in review with no outline: its diameter is its site's usual one.",
    "corrected": "A person changed its frame, outline, site or fate in review.",
    "after_gap": "One before it may be missing, at a site that was hidden or marked: no period.",
    "small": "It is under 5 px across, so its size is poorly resolved.",
}

#: A row is one bubble's stay on the heater. Unknown values are NaN.
BUBBLE_COLUMNS = {
    "bubble": "int64",
    "site": "int64",  # from 1; 0 where the bubble belongs to no site
    "birth_frame": "float64",  # the first frame that shows it; NaN if its birth was not seen
    "birth_x_px": "float64",  # the point of the wall on which it first stood
    "birth_y_px": "float64",
    "frame": "int64",  # the first frame off the wall or gone; the last frame if still there
    "frame_u": "float64",
    "fate": "str",  # one of FATES
    "later_fate": "str",  # once departed: condensed, merged, burst, left_frame or still_there
    "x_px": "float64",  # centroid at ``frame``, or where it was last seen
    "y_px": "float64",
    "diameter_px": "float64",  # equal projected area: on leaving, else the largest it reached
    "diameter_px_u": "float64",
    "edge_px_u": "float64",  # the part of that which the recording's diameters share
    "volume_diameter_px": "float64",
    "volume_diameter_px_u": "float64",
    "width_px": "float64",
    "height_px": "float64",
    "rise_speed_px_per_frame": "float64",
    "rise_speed_px_per_frame_u": "float64",
    "growth_exponent": "float64",  # n of D = C t^n while on the wall
    "growth_exponent_u": "float64",
    "confidence": "float64",  # the segmenter's, from 0 to 1, round the end of its stay
    "probability": "float64",  # that a departure is real; NaN for other fates and for a person's
    "flags": "str",
}

#: A row is a departure that the model saw but that does not count: it is unlikely, or withheld.
#: Only one that is withheld has a birth.
CANDIDATE_COLUMNS = {
    "frame": "int64",
    **dict.fromkeys(["x_px", "y_px", "diameter_px", "probability"], "float64"),
    **dict.fromkeys(["birth_frame", "birth_x_px", "birth_y_px", "site"], "float64"),
}

#: A row is one outline in one frame; rows are in frame order.
OUTLINE_COLUMNS = {
    "frame": "int32",
    "track": "int32",  # one body of vapour, for as long as it is followed
    "bubble": "int32",  # the row of the bubbles table; 0 for vapour never seen on the heater
    "attached": "bool",
    "x_px": "float32",
    "y_px": "float32",
    "diameter_px": "float32",
    "clear": "bool",  # whether it is all of one bubble, which stands apart in the liquid
}

#: A row is an edge of the track graph: at ``frame``, ``parent`` ends in ``child`` (a merge), or
#: ``child`` begins out of ``parent`` (a split).
LINK_COLUMNS = {"parent": "int32", "child": "int32", "frame": "int32", "kind": "str"}

#: A row is a frame.
FRAME_COLUMNS = {"bubbles": "int32", "attached": "int32", "vapour_fraction": "float64"}
#: It has these too if a free surface was followed: its median row, and that of its highest crest.
#: Rows count from the edge that bubbles rise to.
SURFACE_COLUMNS = ["surface_row", "crest_row"]
#: It has this column if any frame is damaged: 0 for a good one, or else one of these.
DAMAGE, LOST, REPEATED, MOVED = "damage", 1, 2, 3


def lost_frames(frames: pd.DataFrame) -> NDArray[np.bool_]:
    """Tell which rows of a table of frames are of frames that were left out."""
    return np.asarray(frames[DAMAGE] == LOST) if DAMAGE in frames else np.zeros(len(frames), bool)


@dataclass(frozen=True)
class Polygons:
    """Closed outlines of differing lengths, packed end to end as (x, y) points."""

    points: NDArray[np.float32]
    offsets: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> NDArray[np.float32]:
        return self.points[self.offsets[row] : self.offsets[row + 1]]


#: A cell of a miniature is this times the square root of its change, as a share of white.
FULL_CHANGE = 24


class Packed(Protocol):
    """The frames of a miniature, compressed one by one."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: int, /) -> bytes: ...


@dataclass(frozen=True)
class Miniature:
    """How much each frame differs from the background: upright, in cells of ``cell`` pixels a side.

    Kymographs are cut from it, so they need neither the outlines nor the recording.
    """

    cell: int
    shape: tuple[int, int]
    packed: Packed = field(repr=False)
    first: int = 0  # the recording's number of its first frame

    @staticmethod
    def pack(cells: NDArray[Any]) -> bytes:
        return bytes(_CODEC.compress(cells.reshape(-1), asbytes=True))

    def __getitem__(self, frame: int) -> NDArray[np.uint8]:
        """Return the cells of a frame, row after row."""
        size = self.shape[0] * self.shape[1]
        return np.frombuffer(_CODEC.decompress(self.packed[frame - self.first], size), np.uint8)


_CODEC = pa.Codec("lz4_raw")


@dataclass(frozen=True)
class Observation:
    """The tables above, with the picture of the empty scene and the estimates behind them."""

    bubbles: pd.DataFrame
    outlines: pd.DataFrame
    polygons: Polygons  # one for each row of ``outlines``
    links: pd.DataFrame
    frames: pd.DataFrame
    background: NDArray[np.float32]  # in the recording's grey levels
    wall: NDArray[np.float64]  # (x, y) vertices of the heater's profile; none if not found
    estimates: dict[str, Any] = field(default_factory=dict)  # JSON values, keyed as in [vision]
    warnings: list[str] = field(default_factory=list)
    candidates: pd.DataFrame = field(default_factory=lambda: typed_table(CANDIDATE_COLUMNS))
    miniature: Miniature | None = None  # none from below, by hand, or from an earlier release

    @property
    def span(self) -> range:
        """The frames that were looked at. The table of frames has empty rows for all others."""
        last = self.estimates.get("last_frame", len(self.frames) - 1)
        return range(self.estimates.get("first_frame", 0), last + 1)


def placed(part: Observation, first: int, total: int) -> Observation:
    """Return the observation of some frames, numbered as in their recording of ``total`` frames."""
    count = len(part.frames)
    if count == total:
        return part
    frames = part.frames.set_axis(range(first, first + count)).reindex(range(total), fill_value=0)
    return replace(
        part,
        bubbles=later(part.bubbles, first),
        outlines=later(part.outlines, first),
        links=later(part.links, first),
        candidates=later(part.candidates, first),
        miniature=part.miniature and replace(part.miniature, first=first),
        frames=frames,
        estimates=part.estimates | {"first_frame": first, "last_frame": first + count - 1},
    )


def later(table: pd.DataFrame, frames: int) -> pd.DataFrame:
    """Return a table with so many added to each of its frame numbers."""
    return table.assign(**{n: table[n] + frames for n in _of_frames(table)}) if frames else table


def renumbered(table: pd.DataFrame, numbers: NDArray[Any]) -> pd.DataFrame:
    """Return a table in which frame k has become ``numbers[k]``."""
    places = np.arange(len(numbers))
    new = {name: np.interp(table[name], places, numbers) for name in _of_frames(table)}
    return table.assign(**new).astype(table.dtypes)


def _of_frames(table: pd.DataFrame) -> list[str]:
    return [n for n in table.columns if n.rpartition("_")[2] == "frame" and "per" not in n]


def typed_table(columns: dict[str, str], data: Any = None) -> pd.DataFrame:
    """Return rows or columns as a table with exactly these columns and types, even if empty."""
    if isinstance(data, dict) and columns.keys() <= data.keys():  # several times as fast
        return pd.DataFrame({name: _typed(data[name], kind) for name, kind in columns.items()})
    return pd.DataFrame(data, columns=list(columns)).astype(columns)


def _typed(values: Any, kind: str) -> Any:
    if np.ndim(values) == 0:  # the same in every row
        return values if kind == "str" else np.dtype(kind).type(values)
    return pd.Series(values).astype(str).array if kind == "str" else np.asarray(values, kind)
