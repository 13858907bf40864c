"""Which departures most need a look, and why."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..observation import Observation

# Each weight in this file is about the logarithm of how much a sign raises the odds of an error,
# as fitted on synthetic recordings; rare signs are weighed by judgement. They only order the queue,
# and tests/benchmarks/calibration.py scores that order.
_FLAGS = {
    "inconsistent": (2.0, "it disagrees with its outline or its site"),
    "small": (1.5, "it is very small"),
    "cut": (1.0, "an edge of the picture cuts it"),
    "birth_unseen": (0.6, "its birth was not seen"),
    "hidden": (0.5, "a neighbour hid it"),
    "pinched_again": (0.2, "it pinched off twice"),
    "merged": (0.2, "it merged on the wall"),
    "slid": (0.2, "it slid"),
}
#: No one sign adds more than this to a score, and one that adds less than the second is not named.
_MOST, _NAMED = 4.0, 1.0
#: A departure's own probability leads the order. Its odds of being false count from these, and the
#: signs, which also find wrong sizes, weigh this share beside them.
_SURE_ODDS, _SIGNS = 0.01, 0.5
#: Below this probability, a departure is said to be doubtful.
_UNSURE = 0.9
#: A period under this share of its site's median suggests one departure that was counted twice.
_SHORT_PERIOD = 0.4
#: A period this many times the longer of its neighbours is about two periods: one may be missing.
_DOUBLE_PERIOD = 1.7, 2.5
#: A bubble that is seen in under this share of the median number of frames may be a false outline.
_FEW_FRAMES = 0.2


def rank_departures_for_review(observation: Observation) -> pd.DataFrame:
    """Return a ``score`` and ``reasons`` for each departure, indexed by its row of the bubbles.

    The higher the score, the more likely the departure is false, mistimed or of the wrong size.
    """
    bubbles = observation.bubbles.reset_index(drop=True)
    departures = bubbles[bubbles["fate"] == "departed"].sort_values("frame", kind="stable")
    site, speed = departures["site"], departures["rise_speed_px_per_frame"]

    def deviation(values: pd.Series) -> pd.Series:
        """The size of the logarithm of each value over its site's median."""
        logs = values.where(values > 0).apply(np.log).astype(float)
        return (logs - logs.groupby(site).transform("median")).abs()

    gap = departures["frame"].groupby(site).diff().where(site > 0)
    usual = gap.groupby(site).transform("median")
    around = np.fmax(gap.groupby(site).shift(1), gap.groupby(site).shift(-1))
    seen = departures["bubble"].map(observation.outlines["bubble"].value_counts()).fillna(0)
    flags = ";" + departures["flags"].fillna("").astype(str) + ";"
    size, confidence = departures["diameter_px"], departures["confidence"]
    aspect = departures["height_px"] / departures["width_px"]
    growth = departures["frame"] - departures["birth_frame"]
    variance = departures["diameter_px_u"] ** 2 - departures["edge_px_u"].fillna(0) ** 2
    grades = {
        "the network is unsure of it": 13 * (confidence.median() - confidence),
        "its size is unusual for its site": 5 * deviation(size),
        "its shape is unusual for its site": 8 * deviation(aspect),
        "its speed is unusual for its site": 3.5 * deviation(speed),
        "its growth time is unusual for its site": 4.5 * deviation(growth),
        "its size varies between frames": 13 * variance.clip(lower=0) ** 0.5 / size,
    }
    signs = [
        (4.0, "it follows the last one very closely", gap < _SHORT_PERIOD * usual),
        (3.0, "it was seen in very few frames", seen < _FEW_FRAMES * seen.median()),
        (2.0, "it belongs to no site", site == 0),
        (2.0, "it is its site's only departure", (site > 0) & ~site.duplicated(keep=False)),
        (3.0, "it does not rise", speed <= 0),
        (0.5, "one may be missing before it", (gap / around).between(*_DOUBLE_PERIOD)),
        *((w, why, flags.str.contains(f";{flag};")) for flag, (w, why) in _FLAGS.items()),
    ]
    parts = pd.DataFrame(
        {why: weight * holds for weight, why, holds in signs} | grades, dtype=float
    )
    parts = parts.fillna(0).clip(0, _MOST)
    named = parts.to_numpy() > np.where(parts.columns.isin(list(grades)), _NAMED, 0)
    reasons = ["; ".join(parts.columns[row]) for row in named]
    probability = departures["probability"]
    reasons = [
        "; ".join([f"its probability is only {each:.2f}"] * (each < _UNSURE) + [why] * bool(why))
        for each, why in zip(probability, reasons, strict=True)
    ]
    doubt = np.log1p((1 - probability) / probability / _SURE_ODDS).fillna(0)
    score = doubt + _SIGNS * parts.sum(axis=1)
    return pd.DataFrame({"score": score, "reasons": reasons}, index=departures.index)
