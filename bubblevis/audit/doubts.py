"""How likely each counted departure is to be false, mistimed or of the wrong size, and why."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from .scene import PLACE, SAME, Scene
from .streaks import Lanes

#: How much each of the ``signs`` adds to the logarithm of the odds. They were fitted to synthetic
#: films by python -m tests.benchmarks.audit --fit.
WEIGHTS = {
    "always": 1.68,
    "recording": 0.78,
    "the model is unsure of it": 0.61,
    "its frame is uncertain": 0.84,
    "its size is unusual for its site": 0.27,
    "its height is unusual for its site": 0.97,
    "it is far from its site": 2.89,
    "it left out of sight": -0.57,
    "it touches a neighbour": 0.22,
    "its streak is unlike its site's": 0.61,
    "no other departure has its site": 0.44,
    "it is near an end of the recording": 0.55,
}
#: A sign is named if it adds this much more than it does to the recording's usual departure.
_NAMED = 0.5
#: The probability that stands in where there is none, as from below.
_UNSTATED = 0.95
#: That of being wrong, for one that repeats the last. No synthetic film has any to fit it to.
_TWICE = 0.9


def signs_of(scene: Scene, lanes: Lanes) -> pd.DataFrame:
    """Return a row for each departure. A column that is not about the recording says why."""
    left = scene.departures.sort_values("frame", kind="stable")
    site, size = left["site"], left["diameter_px"]

    def unusual(values: pd.Series) -> pd.Series:
        return (values - values.groupby(site).transform("median")).abs().clip(upper=1)

    own = scene.counted_outlines
    since = own["frame"].to_numpy() - left.set_index("bubble")["frame"].reindex(own["bubble"])
    free = since.to_numpy() >= 0
    hidden = since[free].groupby(level=0).min().reindex(left["bubble"]).to_numpy()
    soon = own[free & (since.to_numpy() <= scene.transit / 2)]
    clear = left["bubble"].map(soon.groupby("bubble")["clear"].mean()).fillna(0)
    lift = (left["birth_y_px"] - left["y_px"]) / size
    probability, exact = left["probability"].fillna(_UNSTATED), max(4, scene.transit / 8)
    edge = np.minimum(left["frame"] - scene.span[0], scene.span[-1] - left["frame"])
    signs = {
        "always": 1.0,
        "recording": np.log(max((1 - probability).mean(), 1e-3)),
        "the model is unsure of it": -logit(probability.clip(1e-3, 1 - 1e-3)),
        "its frame is uncertain": (left["frame_u"] / exact).apply(np.log),
        "its size is unusual for its site": unusual(size.apply(np.log)),
        "its height is unusual for its site": unusual(lift),
        "it is far from its site": (lift - 0.8).clip(0, 2),
        "it left out of sight": np.nan_to_num(hidden / exact, nan=2).clip(0, 2),
        "it touches a neighbour": 1 - clear,
        "its streak is unlike its site's": 1 - lanes.alike.reindex(left.index),
        "no other departure has its site": (site == 0) | ~site.duplicated(keep=False),
        "it is near an end of the recording": (1 - edge / scene.transit).clip(0),
    }
    return pd.DataFrame(signs, index=left.index).astype(float).fillna(0)


def doubts_of(scene: Scene, lanes: Lanes) -> pd.DataFrame:
    """Return each departure's ``probability`` of being wrong and ``reasons``, by its row."""
    parts = signs_of(scene, lanes) * pd.Series(WEIGHTS)
    named = (parts - parts.median()).to_numpy() > _NAMED
    reasons = ["; ".join(parts.columns[row]) for row in named]
    left = scene.departures.loc[parts.index]
    probability = np.fmax(expit(parts.sum(axis=1)), 1 - left["probability"])
    doubts = pd.DataFrame({"probability": probability, "reasons": reasons})
    before = left.groupby("site")[PLACE].shift().to_numpy(float)
    twice = scene.apart(left[PLACE].to_numpy(float), before) < SAME
    doubts.loc[twice, ["probability", "reasons"]] = _TWICE, "it may be counted twice"
    return doubts
