"""Fit the model that finds departures, on the tracks that our segmenters give on synthetic films.

python -m bubblevis.training.departures FOLDER [--films N] [--epochs N] [--alone] [--resume]

The folder keeps the outlined films and the checkpoint, ``departures.npz``. To ship that, copy it to
``bubblevis/events``. One film in ten is held out, and sets the probabilities' scale.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_expit

from bubblevis._utils.arrays import Floats, Records
from bubblevis.events.candidates import COUNTED, Candidate, candidates_of, weigh
from bubblevis.events.features import graph_of
from bubblevis.events.model import FILES, Weights, read, shipped_weights
from bubblevis.events.steps import steps_of
from bubblevis.segmentation.backlit.whole import split
from bubblevis.synthetic import score_departures
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.tracking.tracks import follow
from bubblevis.training.departure_network import Example, blinded, fit
from bubblevis.training.departure_targets import breaks, targets_of
from bubblevis.training.disturbing import disturbed
from bubblevis.training.footage import FIRST_SEED, FIRST_TOP_SEED, Footage, kept_footage

#: No film gives more steps than this, so that a blizzard of specks does not outweigh the rest.
_MOST_STEPS = 2500
_HELD_OUT = 10
#: Each film is also shown in so many disturbed takes.
_TAKES = 3


@dataclass(frozen=True)
class Case(Example):
    seed: int
    chosen: bool
    departures: Records


def cases_of(folder: Path, seed: int, takes: int = _TAKES) -> list[Case]:
    """Track a film as an analysis would, for each segmenter that outlined it, and other takes."""
    cases: list[Case] = []
    chance = Chance(seed, 2)
    for footage in kept_footage(folder, seed):
        found = footage.found if footage.segmenter == "learned" else split(footage.found).bubbles
        whole = replace(footage, found=found)
        others = takes // (2 - footage.chosen) if seed % _HELD_OUT else 0
        for take in (whole, *(disturbed(whole, chance) for _ in range(others))):
            cases += _case(take, seed)
    return cases


def _case(take: Footage, seed: int) -> Iterator[Case]:
    tracks = follow(take.found, facing=take.kind == "top")
    steps = steps_of(tracks, take.background.shape)
    stop = len(steps.starts) - 1
    if seed % _HELD_OUT:
        most = _MOST_STEPS * (3 if take.kind == "top" else 1)  # all its sites boil at once
        stop = min(int(steps.starts.searchsorted(most)), stop)
    if stop:
        graph, starts = graph_of(tracks, steps, take.background, 0, stop), steps.starts[: stop + 1]
        small = {name: getattr(graph, name).astype(np.float16) for name in ("shapes", "pixels")}
        targets = targets_of(take, graph.rows, starts, tracks.transit)
        example = replace(graph, **small), starts, targets, tracks.transit
        left, again = breaks(take), take.stays["bubble"][take.stays["again"] > 0]
        yield Case(*example, seed, take.chosen, left[~np.isin(left["bubble"], again)])


def found_in(case: Case, weights: Weights, alone: bool = False) -> list[list[Candidate]]:
    """Return the candidates that a model finds in each track of a film."""
    graph = blinded(case.graph) if alone else case.graph
    facing = case.seed >= FIRST_TOP_SEED
    return candidates_of(graph, read(graph, weights), case.starts, case.transit, facing=facing)


def are_real(case: Case, found: list[Candidate], transits: float) -> Floats:
    """Tell which candidates match a true departure, within 4 frames or so many transits."""
    rows = [(each.frame, each.row["x"], each.row["y"], each.row["diameter"]) for each in found]
    table = pd.DataFrame(rows, columns=["frame", "x_px", "y_px", "diameter_px"])
    score = score_departures(
        table, pd.DataFrame(case.departures), frames=max(4, case.transit * transits)
    )
    return np.isin(np.arange(len(found)), score.pairs["found"]).astype(float)


def calibrated(weights: Weights, held_out: Sequence[Case], alone: bool) -> tuple[Weights, float]:
    """Return the weights with the factors that make probabilities of them, and their F1."""
    films = [(case, found_in(case, weights, alone)) for case in held_out]
    factors, f1 = np.array([0.0, 0.5, 0.2]), 0.0
    for least in (0.02, 0.02, COUNTED):
        for case, found in films:
            weigh(found, case.transit, factors)
        kept = [
            (case, [e for e in chain(*found) if e.probability >= least]) for case, found in films
        ]
        # A departure that is dated badly is still real, but does not count for the F1.
        real = np.concatenate([are_real(*each, 1 if least < COUNTED else 1 / 8) for each in kept])
        f1 = 2 * real.sum() / (len(real) + sum(len(case.departures) for case in held_out))
        if least < COUNTED and len(real):
            signs = np.array([each.signs for _, found in kept for each in found])
            signed = signs * (2 * real - 1)[:, None]
            factors = minimize(lambda f, s=signed: f @ f - log_expit(s @ f).sum(), factors).x
    return weights | {"factors": factors.astype(np.float32)}, f1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--films", type=int, default=2400)
    parser.add_argument("--epochs", type=int, default=20)
    parser.add_argument("--alone", action="store_true", help="no neighbours and no pixels")
    parser.add_argument("--resume", action="store_true", help="start from the checkpoint")
    parser.add_argument("--top", action="store_true", help="for the top view, from the side's")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        first = FIRST_TOP_SEED if args.top else FIRST_SEED
        seeds = range(first, first + args.films)
        cases = list(chain.from_iterable(pool.map(partial(cases_of, args.folder), seeds)))
    held_out = [case for case in cases if case.seed % _HELD_OUT == 0 and case.chosen]
    checkpoint = args.folder / FILES[args.top]

    def report(weights: Weights, loss: float) -> None:
        weights, f1 = calibrated(weights, held_out, args.alone)
        halved: dict[str, Any] = {name: each.astype(np.float16) for name, each in weights.items()}
        np.savez_compressed(checkpoint, **halved)
        print(f"loss {loss:.4f}, F1 on the films that are held out {f1:.4f}", flush=True)

    start = dict(np.load(checkpoint)) if args.resume else shipped_weights() if args.top else None
    taught = [case for case in cases if case.seed % _HELD_OUT]
    fit(taught, args.epochs, report, start=start, alone=args.alone)


if __name__ == "__main__":
    main()
