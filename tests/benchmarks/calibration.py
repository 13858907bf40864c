"""How often the 95 % intervals hold the truth, and how well the review's order finds the errors.

python -m tests.benchmarks.calibration [--seeds N] [--first-seed S]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

import bubblevis
from bubblevis.audit.auditing import Audit
from bubblevis.synthetic import scene, score_departures
from bubblevis.synthetic.glassy.films import RIGS, GlassyFilm
from tests.benchmarks.accuracy import FIRST_SEED

#: A departure is wrong if there was none within so many frames, or its diameter is this far out
#: beyond the error that its whole recording shares.
_FRAMES, _SIZE = 3, 0.1
#: Films as usual, and with small bubbles at half the frame rate, which gives errors to find.
_SETS = {
    "glassy": {"frames": 180},
    "glassy, small and fast": {"frames": 200, "zoom": 0.5, "pace": 0.5},
}
_DRAWN = ("crowd", "chain")


def filmed(kind, name, seed):
    if kind == "drawn crowds":
        made = scene(name, seed)
        return np.stack(list(made)), made.truth.departures
    film = GlassyFilm(name, seed, **_SETS[kind])
    return np.stack(list(film)), film.departures


def judged(results, truth):
    """A row for each departure that was found, with its errors in its own standard deviations."""
    found = results.departures
    pairs = score_departures(found, truth, frames=12).pairs.set_index("found").reindex(found.index)
    true = found["diameter_px"] / (1 + pairs["diameter_error"])
    scores = Audit(results.observation).queue.query("index >= 0")["score"]
    scores.index = results.observation.bubbles["bubble"].to_numpy()[scores.index]
    # Both frames are the first after the break, so the truth has the same step of half a frame.
    time_u = np.hypot(found["time_s_u"] * results.summary["settings"]["fps"], 12**-0.5)
    own = pairs["diameter_error"] - pairs["diameter_error"].median()
    mean, mean_u = (results.summary[f"diameter_px{end}"] or np.nan for end in ("", "_u"))
    return pd.DataFrame(
        {
            "diameter": (found["diameter_px"] - true) / found["diameter_px_u"],
            "time": pairs["frame_error"] / time_u,
            "mean diameter": pd.Series([(mean - truth["diameter_px"].mean()) / mean_u]),
            "wrong": ~((pairs["frame_error"].abs() <= _FRAMES) & (own.abs() <= _SIZE)),
            "doubt": found["bubble"].map(scores),
        },
        index=found.index,
    )


def rows_of(kind, name, seed):
    frames, truth = filmed(kind, name, seed)
    rows = judged(bubblevis.analyze(frames, fps=1000, threads=1), truth)
    return rows.assign(kind=kind, place=rows["doubt"].rank(ascending=False, pct=True))


def _covered(errors):
    return f"{(errors.dropna().abs() <= 1.96).mean():.0%} of {errors.count()}"


def print_rows(rows):
    print("| films | diameter | time | mean diameter |\n|---|---|---|---|")
    for kind, group in rows.groupby("kind", sort=False):
        cells = (_covered(group[name]) for name in ("diameter", "time", "mean diameter"))
        print("|", " | ".join([kind, *cells]), "|")
    wrong, right = (rows.loc[rows["wrong"] == each, "place"] for each in (True, False))
    sooner = mannwhitneyu(right, wrong).statistic / (len(right) * len(wrong))
    print(
        f"\n{len(wrong)} of {len(rows)} departures are wrong. A wrong one comes before a right one "
        f"in {sooner:.0%} of pairs. The queue's first quarter has {(wrong <= 0.25).mean():.0%}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    kinds = [(kind, rig) for kind in _SETS for rig in RIGS] + [("drawn crowds", n) for n in _DRAWN]
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(rows_of, *kind, seed) for kind in kinds for seed in seeds]
        print_rows(pd.concat([job.result() for job in jobs], ignore_index=True))


if __name__ == "__main__":
    main()
