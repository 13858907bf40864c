"""Departures in random synthetic films of every kind of scene, with default settings.

python -m tests.benchmarks.random_films [--films N] [--first-seed S] [--theme shallow]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import bubblevis
from bubblevis.synthetic import score_departures
from bubblevis.synthetic.glassy.random_films import RandomFilm

#: Nothing is fitted to the seeds from here to 100,000.
FIRST_SEED = 7000
#: A film is wrong below this F1.
_WRONG = 0.8
#: A free surface is right within so many pixels.
_SURFACE_PX = 4
#: A scene has one size class if the sizes of its sites differ by less than this factor.
_ONE_SIZE = 1.5
#: The probabilities that are checked, each with the range that counts as near it.
_NEAR = {0.6: (0.5, 0.7), 0.8: (0.7, 0.9), 0.95: (0.9, 1.0)}


def tolerance(film):
    """A match is within 4 frames, or the time in which a bubble rises an eighth of its diameter."""
    return max(4, film.stage.habit.transit / 8)


def judged(theme, seed):
    film = RandomFilm(seed, theme=theme)
    results = bubblevis.analyze(np.stack(list(film)), fps=1000, px_per_mm=10, threads=1)
    found, stage = results.departures, film.stage
    score = score_departures(found, film.departures, frames=tolerance(film))
    # A departure that is dated badly is still real.
    real = score_departures(found, film.departures, frames=max(4, stage.habit.transit)).pairs
    summary, radii = results.summary, [each.habit.radius for each in stage.sources]
    bursts = film.stays.query("fate == 'burst'") if stage.kind == "side" else []
    return {
        "seed": seed,
        "scene": stage.solid if stage.kind == "side" else f"no departures: {stage.kind}",
        "surface": stage.liquid.surface is not None,
        "surface found": (row := summary["estimates"]["free_surface_row"]) is not None,
        "surface right": abs((row or np.inf) - (stage.liquid.surface or 0)) <= _SURFACE_PX,
        "bursts": len(bursts),
        "bursts found": summary["surface_bursts"] or 0,
        "one size": max(radii) < _ONE_SIZE * min(radii) and len(found) > 1,
        "one class": summary.get("size_class_count") == 1,
        "matched": len(score.pairs),
        "missed": len(score.missed),
        "false": len(score.spurious),
        "error": score.pairs["diameter_error"].abs().sum(),
        "f1": score.f1,
        "withheld": results.summary["departures"] is None,
        "warned": bool(results.warnings),
        "probability": found.get("probability", pd.Series(np.nan, found.index)).to_numpy(),
        "real": np.isin(np.arange(len(found)), real["found"]),
    }


def _line(name, films):
    matched, missed, false = films[["matched", "missed", "false"]].sum()
    f1 = 2 * matched / (2 * matched + missed + false) if matched + missed else np.nan
    silent = ((films["f1"] < _WRONG) & ~films["warned"]).sum()
    cells = [name, len(films), matched + missed, missed, false, f"{f1:.3f}"]
    cells += [f"{films['error'].sum() / max(matched, 1):.1%}", films["withheld"].sum(), silent]
    print("|", " | ".join(map(str, cells)).replace("nan", ""), "|")


def print_films(films):
    heads = "scene, films, departures, missed, false, F1, diameter error, withheld"
    print("|", heads.replace(",", " |"), f"| under {_WRONG} with no warning |\n" + "|---" * 9 + "|")
    for name, group in films.groupby("scene"):
        _line(name, group)
    _line("those with a free surface", films[films["surface"]])
    _line("all", films)
    pools, deep, alike = (
        films[rows] for rows in (films["surface"], ~films["surface"], films["one size"])
    )
    print(
        f"Free surfaces: {pools['surface right'].sum()} of {len(pools)} are right, "
        f"{pools['surface found'].sum()} found; {deep['surface found'].sum()} of {len(deep)} films "
        f"with none get one.\nSurface bursts: {films['bursts found'].sum()} are counted, of "
        f"{films['bursts'].sum()}.\n"
        f"One size class: in {alike['one class'].sum()} of the {len(alike)} films that have one."
    )
    probability, real = (np.concatenate(list(films[name])) for name in ("probability", "real"))
    for near, (low, high) in _NEAR.items():
        if (within := (probability >= low) & (probability <= high)).any():
            print(f"Probability near {near}: {real[within].mean():.2f} of {within.sum()} are real.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--films", type=int, default=240)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--theme", help="only films of this theme")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(args.first_seed, args.first_seed + args.films)
        print_films(pd.DataFrame(pool.map(partial(judged, args.theme), seeds)))


if __name__ == "__main__":
    main()
