"""Seeded synthetic trains of departures with known bursts, or none.

Run it to score the finding of cycles: python -m tests.benchmarks.event_trains [TRAINS_OF_EACH_KIND]
"""

import sys
import time

import numpy as np

from bubblevis.measurements import measure
from bubblevis.measurements.bursts import Train, find_bursts
from bubblevis.observation import BUBBLE_COLUMNS, FRAME_COLUMNS, typed_table

FPS = 1000.0


def tables(length, frame, **columns):
    """The bubbles and frames tables of departures at these frames; any column may be given."""
    frame = np.asarray(frame)
    usual = dict.fromkeys(BUBBLE_COLUMNS, np.nan) | {
        "bubble": np.arange(len(frame)) + 1,
        "frame": frame,
        "site": 1,
        "fate": "departed",
        "later_fate": "left_frame",
        "flags": "",
        "diameter_px": 20.0,
        "birth_x_px": 40.0 * np.asarray(columns.get("site", 1)),
        "birth_y_px": 200.0,
    }
    frames = typed_table(FRAME_COLUMNS, np.zeros((length, 3)))
    return typed_table(BUBBLE_COLUMNS, usual | columns), frames


def _train(sites, duration, large=()):
    times = np.concatenate(sites)
    site = np.repeat(np.arange(len(sites)), [len(one) for one in sites])
    order = np.argsort(times)
    order = order[(times[order] >= 0) & (times[order] < duration - 1 / FPS)]
    sizes = np.where(np.isin(site, large), 45.0, 20.0)
    return Train(np.ceil(times[order] * FPS), site[order] + 1, sizes[order], int(duration * FPS))


def _jittered(random, count, jitter):
    return np.cumsum(np.exp(jitter * random.normal(size=count))) - random.uniform(1, 2)


def steady(kind, seed):
    """A train with no cycles."""
    random = np.random.default_rng([seed, STEADY.index(kind)])
    count = int(np.exp(random.uniform(np.log(8), np.log(400))))
    sites = int(
        random.choice([2, 3, 5, 12] if "locked" in kind or kind == "beating" else [1, 1, 3, 6])
    )
    period, n = np.exp(random.uniform(np.log(0.03), np.log(0.5))), 4 * count + 50
    jitter, shape, sigma = random.uniform([0, 0.3, 0.7], [0.3, 0.8, 1.5])
    clock = (
        np.cumsum(random.exponential(size=n)) if "random" in kind else _jittered(random, n, jitter)
    )
    if kind == "unevenly locked":
        clock = np.cumsum(0.1 + random.gamma(shape, 1 / shape, n))
    grid, waves, step = np.linspace(0, 1, 500), random.uniform(0.3, 3), random.uniform(0.2, 0.8)
    rate = {
        "drifting": 1 + random.uniform(0.2, 0.7) * np.sin(2 * np.pi * (waves * grid + step)),
        "ramping": random.uniform(2, 20) ** (grid * random.choice([-1, 1])),
        "stepping": np.where(grid < step, 1, random.uniform(2, 40) ** random.choice([-1, 1])),
    }.get(kind)
    noisy, trains = random.uniform() < 0.5, []
    for _ in range(sites):
        poisson = np.cumsum(random.exponential(size=n))
        if kind == "periodic":
            times = _jittered(random, n, jitter) * random.uniform(0.6, 1.6)
        elif kind == "missed":
            times = _jittered(random, n, jitter / 3)[random.uniform(size=n) > 0.25]
        elif "locked" in kind:
            times = clock + random.normal(0, jitter / 5, n)
        elif kind == "beating":
            times = np.arange(n) * random.uniform(0.96, 1.04) + random.uniform() * noisy
        elif kind == "paired":
            times = np.concatenate([clock, clock + 0.1])
        elif kind == "poisson":
            times = poisson
        elif kind == "gamma":
            times = np.cumsum(0.1 * noisy + random.gamma(shape, 1 / shape, n)) - 5
        elif kind == "lognormal":
            times = np.cumsum(random.lognormal(-(sigma**2) / 2, sigma, n)) - 5
        elif kind == "weibull":
            times = np.cumsum(random.weibull(shape + 0.2, n)) - 5
        elif kind == "two-exponential":
            times = np.cumsum(random.exponential(np.where(random.uniform(size=n) < 0.8, 0.35, 3.5)))
        else:
            even = poisson if noisy else _jittered(random, n, jitter)
            times = np.interp(even, np.cumsum(rate) / rate.sum() * count, grid * count, -1, 1e9)
        trains.append(times * period)
    return _train(trains, count * period)


STEADY = (
    *("periodic", "missed", "locked", "randomly locked", "beating", "paired", "poisson", "gamma"),
    *("lognormal", "weibull", "two-exponential", "drifting", "ramping", "stepping"),
    "unevenly locked",
)

#: Ranges of burst and quiet duration (s) and of a site's rate in bursts (Hz); the count of bursting
#: sites; the rate in quiet spells (Hz); and whether those bubbles have sites of their own.
CYCLIC = {
    "long bursts": ((0.3, 2), (2, 11), (15, 25), 3, 0.8, True),
    "short bursts": ((0.12, 0.3), (3, 20), (15, 22), 3, 0.7, True),
    "a handful, one site": ((0.15, 0.3), (3, 20), (25, 35), 1, 0, True),
    "empty quiet": ((0.3, 0.5), (1, 3), (25, 40), 4, 0, True),
    "busy quiet": ((0.3, 0.5), (1, 3), (25, 40), 3, 5, True),
    "one site for both": ((0.3, 0.5), (1, 3), (35, 40), 1, 3, False),
    "brief quiet": ((0.15, 0.3), (0.3, 0.6), (20, 30), 3, 2, True),
    "slow bursts": ((0.4, 0.8), (1, 2), (8, 12), 3, 1, True),
    "random in bursts": ((0.3, 2), (2, 11), (15, 25), 3, 0.8, True),
}


def cyclic(kind, seed):
    """A train of two to six bursts, and the first and last departure of each in frames."""
    random = np.random.default_rng([seed, 100 + list(CYCLIC).index(kind)])
    burst, quiet, rate, count, sparse, apart = CYCLIC[kind]
    sites, edges = [[] for _ in range(count + 2)], []
    now = random.uniform(*quiet) * random.uniform(0.3, 1)
    rates = random.uniform(*rate, count)
    for _ in range(random.choice([2, 2, 3, 3, 4, 6])):
        span, own = random.uniform(*burst), []
        for site, hz in zip(sites, rates, strict=False):
            gaps = (
                random.exponential(size=200) if "random" in kind else random.lognormal(0, 0.15, 200)
            )
            times = (np.cumsum(gaps) - random.uniform() * gaps[0]) / hz
            own += list(now + times[times < span])
            site += list(now + times[times < span])
        edges.append((min(own), max(own)))
        if sparse and apart:
            sites[count + random.integers(2)].append(min(own) - random.uniform(0.01, 0.15))
        now += span + random.uniform(*quiet)
    duration = edges[-1][1] + random.uniform(*quiet) * random.uniform(0.3, 1)
    for moment in random.uniform(0, duration, random.poisson(sparse * duration)):
        if apart:
            sites[count + random.integers(2)].append(moment)
        elif not any(start - 0.1 < moment < end + 0.1 for start, end in edges):
            sites[0].append(moment)
    large = (count, count + 1)
    return _train([np.array(one) for one in sites], duration, large), np.ceil(np.array(edges) * FPS)


def edge_error_ms(train, edges):
    """The worst edge's error; infinite for a wrong count of bursts and NaN for none."""
    found = find_bursts(train)
    if found is None:
        return np.nan
    if len(found.starts) != len(edges):
        return np.inf
    return np.abs(np.column_stack([found.starts, found.ends]) - edges).max() / FPS * 1000


def main(count):
    for kind in STEADY:
        wrong = [seed for seed in range(count) if find_bursts(steady(kind, seed))]
        print(f"{kind:22} called cyclic: {len(wrong)} of {count} {wrong[:8] or ''}")
    for kind in CYCLIC:
        errors = np.array([edge_error_ms(*cyclic(kind, seed)) for seed in range(count)])
        print(
            f"{kind:22} cyclic: {np.sum(~np.isnan(errors))}, "
            f"all bursts: {np.isfinite(errors).sum()}, "
            f"all edges within 60 ms: {np.sum(errors <= 60)} of {count}"
        )
    random = np.random.default_rng(0)
    for kind, frame in (
        ("random", random.integers(0, 100_000, 20_000)),
        ("cyclic", random.integers(0, 50, 20_000) * 2000 + random.integers(500, 1000, 20_000)),
    ):
        given = tables(100_000, frame, site=random.integers(1, 41, len(frame)))
        measure(*given, fps=FPS)
        start = time.process_time()
        regime = measure(*given, fps=FPS).summary["regime"]
        print(f"20,000 {kind} bubbles: {time.process_time() - start:.2f} s, {regime}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
