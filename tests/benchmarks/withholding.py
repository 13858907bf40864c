"""Footage in which no departure can be seen, beside the usual script. None may get departures.

python -m tests.benchmarks.withholding [--seeds N] [--first-seed S] [--no-peer]
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import pandas as pd

import bubblevis
from tests.benchmarks.accuracy import FIRST_SEED
from tests.benchmarks.hidden_departures import FETCHED, FOOTAGE, REAL, RENDERED
from tests.benchmarks.real_clips import MIRROR
from tests.benchmarks.usual_script import usual_departures

_HOLDING = {"track_diameter_px": "sizes", "track_rise_speed_px_s": "speeds"}
_HOLDING |= {"vapour_fraction": "vapour fraction"}


def judged(name, seed, peer):
    frames = RENDERED[name](seed) if name in RENDERED else (REAL | FETCHED)[name]()
    summary = bubblevis.analyze(frames, fps=1000, threads=1).summary
    return {
        "case": name + (" (synthetic)" if name in RENDERED else " (real)"),
        "verdict": summary["verdict"],
        "counted": summary["departures"] is not None,
        "holds": [words for key, words in _HOLDING.items() if summary[key] is not None],
        "peer": len(usual_departures(frames, 0.85 * frames.shape[1])) if peer else 0,
    }


def _tally(words, clips):
    return ", ".join(w if n == clips else f"{w} ({n})" for w, n in Counter(words).items())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--no-peer", dest="peer", action="store_false")
    args = parser.parse_args()
    real = [*REAL, *(FETCHED if any(MIRROR.glob("*/repo")) else ())] if FOOTAGE.exists() else []
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    cases = [(name, 0) for name in real] + [(name, seed) for name in RENDERED for seed in seeds]
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(judged, *case, args.peer) for case in cases]
        rows = pd.DataFrame([job.result() for job in jobs])
    print(
        "| footage | clips given departures | verdict | still given | usual script's departures |"
    )
    print("|---" * 5 + "|")
    for case, group in rows.groupby("case", sort=False):
        clips, peer = len(group), group["peer"].sum() if args.peer else ""
        verdicts, holds = _tally(group["verdict"], clips), _tally(group["holds"].sum(), clips)
        print(f"| {case} | {group['counted'].sum()} of {clips} | {verdicts} | {holds} | {peer} |")


if __name__ == "__main__":
    main()
