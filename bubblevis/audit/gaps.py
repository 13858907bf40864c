"""Beats that a regular site seems to have skipped."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .scene import PLACE, Scene

#: A period is compared with so many on either side.
_AROUND = 3
#: Nothing is put in a gap of more periods than this, which is a quiet spell.
_LONGEST = 3


def skipped_beats(scene: Scene) -> pd.DataFrame:
    """Return a usual departure for each. The gaps at both ends of the recording count too."""
    rows = []
    for _, own in scene.departures[scene.departures["site"] > 0].groupby("site"):
        frames, place = np.sort(own["frame"].to_numpy()), own[PLACE[1:]].median().tolist()
        if not len(periods := np.diff(frames).clip(1)):
            continue
        usual = pd.Series(periods).rolling(2 * _AROUND + 1, 1, center=True).quantile(0.4, "lower")
        counts = np.rint(periods / usual.to_numpy()).astype(int)
        ends = (scene.span[0] - frames[0], 0), (scene.span[-1] - frames[-1], -1)
        found = [
            frames[k] + np.sign(rest) * usual.iloc[k]
            for rest, k in ends
            if abs(rest) < _LONGEST * usual.iloc[k]
        ]
        for k in np.flatnonzero((counts > 1) & (counts <= _LONGEST)):
            found += list(frames[k] + periods[k] * np.arange(1, counts[k]) / counts[k])
        rows += [(round(frame), *place) for frame in found]
    return pd.DataFrame(rows, columns=PLACE, dtype=float)
