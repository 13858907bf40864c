"""What differs in the table of bubbles when the heater faces the camera."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bubblevis._utils.arrays import Records
from bubblevis.events.consistency import flag_rows

#: A site has had at least so many bubbles, and the birth of one was seen.
_AGAIN = 2
#: A period this many times the site's shorter ones has room for a bubble that was not seen.
_ROOM = 1.6


def as_seen_from_the_top(bubbles: pd.DataFrame, outlines: Records) -> None:
    """Keep only the sites that recur, and mark the periods in which one was hidden; in place.

    ``outlines`` are all that were found, in frame order.
    """
    sites = bubbles["site"].to_numpy()
    recur = (np.bincount(sites, minlength=1) >= _AGAIN) & (
        np.bincount(sites, bubbles["birth_frame"].notna(), 1) > 0
    )
    recur[0] = False
    bubbles["site"] = (recur * recur.cumsum())[sites]
    bubbles[["rise_speed_px_per_frame", "rise_speed_px_per_frame_u"]] = np.nan
    bubbles["later_fate"] = ""
    left = bubbles[(bubbles["fate"] == "departed") & (bubbles["site"] > 0)]
    period = left.groupby("site")["frame"].diff()
    long = left[period > _ROOM * period.groupby(left["site"]).transform("quantile", 0.25)]
    hidden = np.zeros(len(bubbles), bool)
    ends_of = long[["birth_x_px", "birth_y_px", "frame"]].assign(period=period[long.index])
    for row, x, y, end, frames in ends_of.itertuples():
        # A bubble that was missed would have stood there in the middle of the period.
        ends = outlines["frame"].searchsorted([end - 0.85 * frames, end - 0.5 * frames + 1])
        over = outlines[slice(*ends)]
        hidden[row] = (np.pi * ((over["x"] - x) ** 2 + (over["y"] - y) ** 2) < over["area"]).any()
    flag_rows(bubbles, hidden, "after_gap")
