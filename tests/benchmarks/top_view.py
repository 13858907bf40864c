"""Sites in random synthetic films of a heater that faces the camera, with --view top.

python -m tests.benchmarks.top_view [--films N] [--first-seed S]

Each fifth seed also gives a film in which bubbles only pass.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import bubblevis
from bubblevis.synthetic import score_departures
from bubblevis.synthetic.glassy.top_films import TopFilm

#: The limit on jumping outlines was chosen with some of the hundred seeds before this in sight.
FIRST_SEED = 7100


def analysed(film):
    frames = np.stack([film[k] for k in range(len(film))])
    return bubblevis.analyze(frames, fps=1000, px_per_mm=10, view="top", threads=1)


def matched_sites(film, found):
    """Return the errors of the sites that lie within half a radius of a true one."""
    left = film.departures.groupby("site")
    true = film.sites.assign(
        diameter_px=left["diameter_px"].mean(),
        departure_frequency_hz=1000 / left["frame"].agg(lambda frames: frames.diff().mean()),
    )
    apart = found[["x_px", "y_px"]].to_numpy()[:, None] - true[["x_px", "y_px"]].to_numpy()
    far = np.linalg.norm(apart, axis=2) / true["radius"].to_numpy()
    ours, theirs = linear_sum_assignment(far.clip(max=1))
    near, names = far[ours, theirs] < 0.5, ["diameter_px", "departure_frequency_hz"]
    errors = found[names].to_numpy()[ours[near]] / true[names].to_numpy()[theirs[near]] - 1
    return pd.DataFrame(errors, columns=["diameter", "frequency"])


def scored(film, results):
    errors, found = matched_sites(film, results.sites), results.departures
    growth = film.sites["growth"].median()
    score = score_departures(found, film.departures, frames=max(4, growth / 4))
    return {
        "sites": len(film.sites),
        "found": len(results.sites),
        "matched": len(errors),
        "errors": errors,
        "withheld": results.summary["departures"] is None,
        "covered": results.summary["covered_fraction"],
        "f1": score.f1,
        "late": score.pairs["frame_error"].to_numpy() / growth,
    }


def judged(seed):
    film = TopFilm(seed)
    row = scored(film, analysed(film))
    return row | {"passing": len(analysed(TopFilm(seed, 0)).sites) if seed % 5 == 0 else np.nan}


def print_films(films):
    off, errors = (films["found"] / films["sites"] - 1).abs(), pd.concat(list(films["errors"]))
    late = np.abs(np.concatenate(list(films["late"])))
    print(
        f"{len(films)} films, {films['withheld'].sum()} withheld, with {films['sites'].min()} to "
        f"{films['sites'].max()} sites and up to {films['covered'].max():.0%} covered.\n"
        f"Sites: {films['found'].sum()} are found, of {films['sites'].sum()}; "
        f"{films['found'].sum() - films['matched'].sum()} are false. The count is within 5 % in "
        f"{(off <= 0.05).sum()} films; its mean error is {off.mean():.1%}.\n"
        f"Median error of a site's frequency: {errors['frequency'].abs().median():.1%}, "
        f"given for {errors['frequency'].count()}; of its diameter: "
        f"{errors['diameter'].abs().median():.1%}.\n"
        f"Departures: a mean F1 of {films['f1'].mean():.2f}. Half are dated within "
        f"{np.median(late):.0%} of the growth time, and nine in ten within "
        f"{np.quantile(late, 0.9):.0%}.\n"
        f"Sites in {films['passing'].count()} films of passing bubbles: "
        f"{films['passing'].sum():.0f}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--films", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(args.first_seed, args.first_seed + args.films)
        print_films(pd.DataFrame(pool.map(judged, seeds)))


if __name__ == "__main__":
    main()
