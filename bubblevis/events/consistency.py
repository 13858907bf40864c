"""Rows of the table of bubbles that contradict each other: a site holds one bubble at a time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bubblevis._utils.arrays import Mask
from bubblevis.events.lives import Life


def reconcile(bubbles: pd.DataFrame, lives: list[Life]) -> None:
    """Take, in place, a departure off a site that it cannot have come from; else flag it."""
    first = np.fmin([life.rows["frame"][0] for life in lives], bubbles["birth_frame"].to_numpy())
    frame, slack = bubbles["frame"].to_numpy(), 2 * bubbles["frame_u"].to_numpy()
    hidden, slid = (_flagged(bubbles, flag) for flag in ("hidden", "slid"))
    unplaced = hidden & _flagged(bubbles, "birth_unseen")
    places = bubbles[["birth_x_px", "birth_y_px"]].to_numpy()
    # One that slides away leaves room for the next before it departs.
    counted = ((bubbles["fate"] == "departed") & (bubbles["site"] > 0)).to_numpy() & ~slid
    behind, odd = np.zeros((2, len(bubbles)), bool)
    for site in np.unique(bubbles["site"][counted]):
        rows = np.flatnonzero(counted & (bubbles["site"] == site))
        off = np.linalg.norm(places - np.median(places[rows], axis=0), axis=1)
        kept: list[int] = []
        for row in rows[np.argsort(frame[rows], kind="stable")]:
            # While this one stood on the site, the last one left it.
            while kept and first[row] + 1 < frame[last := kept[-1]] - min(slack[last], slack[row]):
                if first[last] > first[row] or (unplaced[last] and off[last] >= off[row]):
                    behind[kept.pop()] = True
                else:
                    (behind if hidden[row] or hidden[last] else odd)[row] = True
                    break
            kept += [row] * (not behind[row])
    bubbles.loc[behind, "site"] = 0
    flag_rows(bubbles, behind, "behind")
    flag_rows(bubbles, odd, "inconsistent")


def _flagged(bubbles: pd.DataFrame, flag: str) -> Mask:
    return np.array([flag in text.split(";") for text in bubbles["flags"]], bool)


def flag_rows(bubbles: pd.DataFrame, rows: Mask, flag: str) -> None:
    flags = [{flag, *text.split(";")} - {""} for text in bubbles.loc[rows, "flags"]]
    bubbles.loc[rows, "flags"] = [";".join(sorted(each)) for each in flags]
