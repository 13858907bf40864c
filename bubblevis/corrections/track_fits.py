"""Rise speed, growth exponent and uncertainties of bubbles whose tracks were made by hand."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ..measurements.tracks import UPWARD
from .bubble_table import BubbleTable

#: The rise speed is fitted to this many outlines after the departure. Later, the bubble is faster.
_RISING_FRAMES = 5


def fit_tracks(bubbles: pd.DataFrame, table: BubbleTable, up: str | None) -> None:
    """Fill in, in place, the table's rows whose tracks were made or changed by a person."""
    changed = {*table.retraced, *np.flatnonzero(table.marks == "added").tolist()}
    rows = [row for row in changed if not table.gone[row]]
    if up is None or not rows:
        return
    from ..events.growth import growth_exponent, line_at_start
    from ..events.uncertainty import BY_EYE_FRAMES, network_error

    tracks, columns = table.tracks, table.columns
    for row in rows:
        own = tracks.of_bubble(columns["bubble"][row])
        frames, sizes = tracks.columns["frame"][own], tracks.columns["diameter_px"][own]
        growing, found = frames < columns["frame"][row], dict[str, float]()
        if len(free := own[~growing][:_RISING_FRAMES]) > 2:
            places = np.column_stack([tracks.columns[name][free] for name in ("x_px", "y_px")])
            _, speed, _, speed_u = line_at_start(
                frames[~growing][:_RISING_FRAMES], places @ UPWARD[up]
            )
            found |= {"rise_speed_px_per_frame": speed, "rise_speed_px_per_frame_u": speed_u}
        # The fit takes the first outline to be the birth.
        if growing.any() and abs(frames[0] - columns["birth_frame"][row]) <= 1:
            exponent, exponent_u = growth_exponent(frames[growing], sizes[growing].astype(float))
        else:
            exponent = exponent_u = math.nan
        found |= {"growth_exponent": exponent, "growth_exponent_u": exponent_u}
        if row in table.drawn and len(free) and free[0] in tracks.followed:
            shared, whole = network_error(columns["diameter_px"][row])
            found |= {"edge_px_u": shared, "diameter_px_u": whole, "volume_diameter_px_u": whole}
            found["frame_u"] = BY_EYE_FRAMES
        for name, value in found.items():
            bubbles.loc[row, name] = value
