"""How well the audit and the review's queue find the errors, in random synthetic films.

python -m tests.benchmarks.audit [--films N] [--first-seed S] [--fit]

A tenth of each film's right departures are also deleted: once leaving their outlines, and once
with them. With --fit, it prints new WEIGHTS for audit/misses.py and audit/doubts.py.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

import bubblevis
from bubblevis.analysis.derive import derive
from bubblevis.analysis.setup import Setup
from bubblevis.audit.auditing import Audit
from bubblevis.audit.doubts import signs_of
from bubblevis.audit.misses import proposals
from bubblevis.audit.scene import PLACE
from bubblevis.corrections.tracks import reordered
from bubblevis.synthetic import score_departures
from bubblevis.synthetic.glassy.random_films import RandomFilm
from tests.benchmarks.random_films import FIRST_SEED

#: The weights are fitted to these films: a theme, and seeds.
_FITTED = {
    None: range(200_000, 200_500),
    "shallow": range(200_500, 200_600),
    "cluster": range(200_600, 200_700),
}
#: A departure is of the wrong size if it is this far out.
_SIZE = 0.25
#: In the fit, a proposal is right within this share of a transit and of a diameter.
_CLOSE = 0.7


def analysed(seed):
    film = RandomFilm(seed, theme=next((k for k, v in _FITTED.items() if seed in v), None))
    results = bubblevis.analyze(np.stack(list(film)), fps=1000, px_per_mm=10, threads=1)
    return results.observation, results.summary, film.departures, film.stage.habit.transit


def without(observation, bubbles, *, outlined):
    """Return an observation that has lost these bubbles, and perhaps their outlines."""
    theirs = observation.outlines["bubble"].isin(bubbles)
    outlines = observation.outlines.assign(bubble=observation.outlines["bubble"] * ~theirs)
    kept = np.flatnonzero(~theirs | outlined)
    return replace(
        observation,
        bubbles=observation.bubbles.query("bubble not in @bubbles").reset_index(drop=True),
        outlines=outlines.iloc[kept].reset_index(drop=True),
        polygons=reordered(observation.polygons, [], kept),
    )


def errors(observation, truth, transit):
    """Return the rows of the right and of the wrong departures, and the true ones that are missed.

    One that is found at the wrong time or place is one error, not two.
    """
    found = observation.bubbles.query("fate == 'departed'")
    score = score_departures(found, truth, frames=max(4, transit / 8))
    right = found.index[score.pairs.query("abs(diameter_error) <= @_SIZE")["found"]]
    reach = 2 * truth["diameter_px"].median() if len(truth) else None
    loosely = score_departures(
        score.spurious, score.missed, frames=max(4, transit), distance_px=reach
    )
    return right, found.index.difference(right), loosely.missed


def damaged(seed, observation, right):
    """Yield the name of each kind of damage, the observation with it, and what was deleted."""
    if len(right):
        rows = np.random.default_rng(seed).choice(right, max(round(len(right) / 10), 1), False)
        lost = observation.bubbles.loc[rows]
        for name, outlined in (("outlines kept", True), ("outlines deleted", False)):
            yield name, without(observation, list(lost["bubble"]), outlined=outlined), lost


def warns(observation, summary):
    return any("been missed" in text for text in derive(observation, Setup.of(summary)).warnings)


def judged(seed):
    observation, summary, truth, transit = analysed(seed)
    right, wrong, missed = errors(observation, truth, transit)
    audit, offered = Audit(observation), partial(score_departures, frames=max(4, transit))
    found = -1 - offered(audit.misses, missed).pairs["found"]
    row = {
        "queue": audit.queue[["score"]].assign(error=audit.queue.index.isin([*wrong, *found])),
        "departures": len(right) + len(wrong),
        "wrong": len(wrong),
        "missed": len(missed),
        "missed and offered": len(found),
        "warned": warns(observation, summary),
        "counted": summary["departures"] is not None,
    }
    for name, less, lost in damaged(seed, observation, right):
        pairs = offered(Audit(less).misses, lost).pairs
        row |= {"deleted": len(lost), name: len(pairs), f"{name}, warned": warns(less, summary)}
    return row


def print_films(films):
    total = films.drop(columns="queue").sum()
    for name in ("outlines kept", "outlines deleted"):
        print(
            f"Deleted departures, {name}: {total[name] / total['deleted']:.1%} of "
            f"{total['deleted']:.0f} are offered; {films[f'{name}, warned'].mean():.0%} of the "
            "films get a warning."
        )
    faulty = films["wrong"] + films["missed"] > 0
    for name, rows in (("no error", ~faulty), ("a real error", faulty), ("no deletion", True)):
        warned = films["warned"][films["counted"] & rows]
        print(f"Measured films with {name}: {warned.sum()} of {len(warned)} get a warning.")
    every = total["wrong"] + total["missed"]
    print(
        f"Real errors: {total['wrong']} wrong departures of {total['departures']}, and "
        f"{total['missed']} missed, of which {total['missed and offered']} are offered."
    )
    queues = [
        each.assign(place=(np.arange(len(each)) + 0.5) / len(each)) for each in films["queue"]
    ]
    queue = pd.concat(each for each in queues if len(each))
    queue["rank"] = queue["score"].rank(ascending=False, pct=True, method="first")
    print(f"The queues have {len(queue)} entries. Share of the errors that are in their")
    for words, share in (("first fifth", 0.2), ("first half", 0.5), ("whole", 1)):
        own, joint = (queue["error"][queue[n] <= share].sum() / every for n in ("place", "rank"))
        print(f"  {words}: {own:.0%} film by film, {joint:.0%} as one queue by score")


def examples(seed):
    """Return the signs of proposals and of departures, each with a ``label``."""
    observation, _, truth, transit = analysed(seed)
    right, wrong, _ = errors(observation, truth, transit)
    tables = []
    for each in (observation, *(less for _, less, _ in damaged(seed, observation, right))):
        audit = Audit(each)
        rows, signs = proposals(audit.scene, audit.lanes)
        missed = audit.scene.turned(errors(each, truth, transit)[2], "")[PLACE].to_numpy()
        frames, x, y, size = np.moveaxis(rows[PLACE].to_numpy()[:, None] - missed, 2, 0)
        close = np.abs(frames) <= _CLOSE * max(4, transit)
        close &= np.hypot(x, y) <= _CLOSE * missed[:, 3].clip(5)
        close &= np.abs(np.log1p(size / missed[:, 3])) <= _CLOSE**2
        tables.append(signs.assign(label=close.any(axis=1), tracked=rows["tracked"]))
    audit = Audit(observation)
    doubts = signs_of(audit.scene, audit.lanes)
    return pd.concat(tables), doubts.assign(label=doubts.index.isin(wrong))


def fitted(table):
    """Logistic regression, with a standard normal prior on each weight."""
    signs = table.drop(columns="label")
    x, y = signs.to_numpy(float), table["label"].to_numpy(bool)

    def loss(weights):
        odds = x @ weights
        value = weights @ weights / 2 - log_expit(np.where(y, odds, -odds)).sum()
        return value, weights + x.T @ (expit(odds) - y)

    weights = minimize(loss, np.zeros(x.shape[1]), jac=True, method="L-BFGS-B").x
    return dict(zip(signs.columns, weights.round(2).tolist(), strict=True))


def weights(rows):
    """Return those of the misses and of the doubts, from ``examples``."""
    misses, doubts = (pd.concat(t for t in ts if len(t)) for ts in zip(*rows, strict=True))
    loose, tracked = (fitted(part.drop(columns="tracked")) for _, part in misses.groupby("tracked"))
    return {name: (loose[name], tracked[name]) for name in loose}, fitted(doubts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--films", type=int, default=240)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--fit", action="store_true")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        if args.fit:
            for each in weights(pool.map(examples, chain(*_FITTED.values()))):
                print("WEIGHTS =", each)
        else:
            seeds = range(args.first_seed, args.first_seed + args.films)
            print_films(pd.DataFrame(pool.map(judged, seeds)))


if __name__ == "__main__":
    main()
