"""The tables of bubbles, candidates, links and frames, from the lives of a recording."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bubblevis._utils.arrays import Floats
from bubblevis.events.candidates import Candidate
from bubblevis.events.consistency import reconcile
from bubblevis.events.lives import Life
from bubblevis.events.siting import assign_sites
from bubblevis.events.sizing import describe
from bubblevis.events.surface import Surface
from bubblevis.observation import (
    BUBBLE_COLUMNS,
    CANDIDATE_COLUMNS,
    FRAME_COLUMNS,
    LINK_COLUMNS,
    SURFACE_COLUMNS,
    typed_table,
)
from bubblevis.segmentation.choice import EdgeError
from bubblevis.segmentation.outlines import Outlines
from bubblevis.tracking.tracks import Track

#: Births that are closer than this many pixels are never told apart.
_RESOLUTION_PX = 3.0
#: Nor are those within this many diameters: a bubble's foot is about as wide.
_RESOLUTION = 0.15
#: A bubble began within this many mean errors of its foot, but for one in a hundred.
_REACH = 4.6
#: Growth by this factor is more than a flickering speck or digit shows.
_GROWN = 2.0


def bubble_table(lives: list[Life], outlines: Outlines, edge: EdgeError) -> pd.DataFrame:
    """Return a row of BUBBLE_COLUMNS for each life."""
    _flag_merges(lives)
    rows = [describe(life, outlines, edge) | {"bubble": 0, "site": 0} for life in lives]
    table = typed_table(BUBBLE_COLUMNS, rows)
    table["bubble"] = np.arange(1, len(table) + 1)
    errors = np.array([max(life.foot_u, _slid_unseen(life)) for life in lives])
    reach = np.maximum(_RESOLUTION * table["diameter_px"].to_numpy(), _REACH * errors)
    proofs = [life.probability * _proves_site(life) for life in lives]
    places = table[["birth_x_px", "birth_y_px"]].to_numpy()
    table["site"] = assign_sites(places, reach.clip(_RESOLUTION_PX), np.array(proofs))
    reconcile(table, lives)
    return table


def _proves_site(life: Life) -> bool:
    """Tell whether a bubble departed, or was born and then grew plainly, collapsed or burst."""
    grew = life.rows["diameter"].max() > _GROWN * life.rows["diameter"][0]
    return life.fate == "departed" or (life.born and (grew or life.fate in ("collapsed", "burst")))


def _slid_unseen(life: Life) -> float:
    """One that is sliding as the recording starts may have come from a diameter or two away."""
    x, size = life.attached["x"], float(life.rows["diameter"][0])
    sliding = len(x) and life.rows["frame"][0] == 0 and np.ptp(x) > _RESOLUTION * size
    return size / 2 if sliding else 0.0


def candidate_table(candidates: list[Candidate], withheld: pd.DataFrame) -> pd.DataFrame:
    """Return CANDIDATE_COLUMNS in frame order, with the departures among ``withheld`` bubbles."""
    rows = [(c.frame, c.row["x"], c.row["y"], c.row["diameter"], c.probability) for c in candidates]
    unlikely = [dict(zip(CANDIDATE_COLUMNS, row, strict=False)) for row in rows]
    left = withheld[withheld["fate"] == "departed"].to_dict("records")
    table = typed_table(CANDIDATE_COLUMNS, [*unlikely, *left])
    return table.sort_values(["frame", "x_px"], ignore_index=True)


def _flag_merges(lives: list[Life]) -> None:
    """Flag the bubbles that took in one from the heater, before they left or after."""
    by_track: dict[Track | None, list[Life]] = {}
    for life in lives:
        by_track.setdefault(life.track, []).append(life)
    for guest in (life for life in lives if life.fate == "merged"):
        hosts = by_track.get(guest.track.host, [])
        if host := next((life for life in hosts if life.rows["frame"][-1] >= guest.frame), None):
            again = host.fate == "departed" and host.frame < guest.frame
            host.flags.add("pinched_again" if again else "merged")


def link_table(tracks: list[Track]) -> pd.DataFrame:
    """Return the splits and merges among these tracks, in frame order."""
    real = set(tracks)
    rows = [
        (p.parent.number, p.number, p.first, "split")
        for p in tracks
        if p.parent in real and p.parent
    ]
    rows += [
        (p.number, p.host.number, p.last + 1, "merge") for p in tracks if p.host in real and p.host
    ]
    return typed_table(LINK_COLUMNS, sorted(rows, key=lambda row: row[2]))


def frame_table(outlines: pd.DataFrame, vapour: Floats, surface: Surface | None) -> pd.DataFrame:
    """Return FRAME_COLUMNS, with the free surface's if it was followed."""
    frame, count = outlines["frame"].to_numpy(), len(vapour)
    table = typed_table(
        FRAME_COLUMNS,
        {
            "bubbles": np.bincount(frame, minlength=count),
            "attached": np.bincount(frame, outlines["attached"], count),
            "vapour_fraction": vapour,
        },
    )
    if surface and surface.course is not None:
        table[SURFACE_COLUMNS] = surface.course
    return table
