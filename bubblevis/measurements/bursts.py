"""Find the bursts of cyclic boiling, and the sites that take part in them.

The limits here were tuned on synthetic departures. tests/benchmarks/event_trains.py scores a change
by the cycles that are found and the false ones, and docs/method.md states the rules.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .burst_evidence import drifts, evidence, runs, splits
from .means import Floats, Mask

Integers = NDArray[np.intp]

#: The log likelihood ratio that spells must reach, in all and for each burst.
_EVIDENCE, _EVIDENCE_EACH = 7.0, 1.5
#: Sites may share their timing, so only this many add up their evidence.
_EVIDENCE_SITES = 4
#: By definition, how many times faster than in quiet spells bubbles leave in bursts: from the
#: bursting sites, and from the whole surface.
_CONTRAST, _SURFACE_CONTRAST = 4.0, 2.0
#: A bubble this many times as wide as a burst's usual ones is of another kind.
LARGE = 1.4
#: A bursting site is this many times as busy in bursts as outside them.
_SITE_CONTRAST = 3
#: This share of its departures follow another of its own in the same burst. A site of large bubbles
#: needs the second share, since such a site more often only triggers the burst.
_REPEATING, _REPEATING_IF_LARGE = 0.2, 0.5
#: A site that does not repeat still takes part if this share of its departures lie in bursts.
_MOSTLY_IN_BURSTS = 0.75
#: A burst this many times as long as all others together is one change of rate, and no cycle.
_DOMINANT = 4
#: Two bursts that fill this share of the time outside the pause between them are steady boiling.
_FILLING = 0.9
#: If at most this share of the departures in bursts are repeats, the bubbles come in pairs (for
#: which it is 0.5). The quiet spells must then be this many times longer again.
_PAIRED, _PAIRED_CONTRAST = 0.55, 4
#: The search is repeated on the bursting sites alone at most this many times.
_MOST_REPEATS = 2
#: Added to the score of a split whose sites have settled, so that it outranks every other.
_SETTLED = 1e9


@dataclass(frozen=True)
class Train:
    """Departures in order of time, in a recording of ``length`` frames."""

    frames: Floats
    sites: Integers
    diameters: Floats
    length: int

    def gaps(self, members: Mask) -> Floats:
        """The members' gaps, with those to the recording's ends."""
        return np.diff(self.frames[members], prepend=0, append=self.length - 1)

    def repeats(self, labels: Integers) -> Floats:
        """For each departure, the gap since its site's last one with the same label above 0."""
        order = np.argsort(self.sites, kind="stable")
        same = (np.diff(self.sites[order]) == 0) & (np.diff(labels[order]) == 0)
        gaps = np.full(len(order), np.nan)
        gaps[order[1:][same]] = np.diff(self.frames[order])[same]
        return np.where(labels > 0, gaps, np.nan)


@dataclass(frozen=True)
class Bursts:
    """Each burst's first and last frame, and which departures are from bursting sites."""

    starts: Floats
    ends: Floats
    members: Mask

    def spanning(self, train: Train) -> Integers:
        """The burst during which each departure happened, from 1; 0 in quiet spells."""
        number = np.searchsorted(self.starts, train.frames, side="right")
        return np.where(train.frames <= np.append(-1, self.ends)[number], number, 0)

    def labels(self, train: Train) -> Integers:
        """The burst that each departure is part of, or 0."""
        return self.spanning(train) * self.members

    def trimmed(self, train: Train) -> Bursts:
        """Cut each burst to its first and last departure. One that has none is left out."""
        labels = self.labels(train)
        frames = train.frames[labels > 0]
        _, first, counts = np.unique(labels[labels > 0], return_index=True, return_counts=True)
        return Bursts(frames[first], frames[first + counts - 1], self.members)

    def contrast(self, train: Train, among: Mask) -> float:
        """The rate of these departures in bursts over that in quiet spells."""
        inside, count = np.sum(among & (self.spanning(train) > 0)), len(self.starts)
        busy = np.sum(self.ends - self.starts + 1)
        # A burst is bounded by departures, so one of them belongs to the gap before it.
        quiet = (among.sum() - inside + count) / max(train.length - busy, 1)
        return float((inside - count) / busy / quiet)


def typical(values: Floats) -> float:
    """The median of the known values, or NaN."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else math.nan


def bursting(train: Train, bursts: Bursts) -> Mask:
    """Return which departures are from the sites that take part in these bursts."""
    _, site = np.unique(train.sites, return_inverse=True)
    labels = bursts.spanning(train)
    inside = labels > 0
    total, within = np.bincount(site), np.bincount(site, inside)
    repeats = np.bincount(site, ~np.isnan(train.repeats(labels)))
    busy = np.sum(bursts.ends - bursts.starts + 1) / max(train.length, 1)
    busier = within * (1 - busy) >= _SITE_CONTRAST * (total - within) * busy
    sized = ~np.isnan(train.diameters)
    sizes = np.bincount(site, np.nan_to_num(train.diameters)) / np.bincount(site, sized).clip(1)
    limit = LARGE * typical(train.diameters[inside])
    large = sizes > limit
    # A site that fires again and again in bursts, and more often than otherwise.
    share = np.where(large, _REPEATING_IF_LARGE, _REPEATING)
    core = busier & (repeats >= np.maximum(share * total, 1 + large))
    # One that adds a single bubble takes part too, unless all it does is to go before the others.
    first = np.full(len(bursts.starts) + 1, np.inf)
    np.minimum.at(first, labels[core[site]], train.frames[core[site]])
    follows = np.bincount(site, inside & (train.frames > first[labels])) > 0
    joins = busier & ~large & (within >= _MOSTLY_IN_BURSTS * total) & (follows | (within <= 2))
    members: Mask = (core | joins)[site] & ~((train.sites == 0) & (train.diameters > limit))
    return members


def _bursts(train: Train, members: Mask, fast: Mask) -> Bursts:
    frames = train.frames[members]
    starts, stops = runs(fast[1:-1])
    return Bursts(frames[starts], frames[stops], members)


def _alternates(train: Train, bursts: Bursts) -> bool:
    """Tell bursts from sites that merely fire together, each at its own steady pace."""
    labels = bursts.labels(train)
    repeats = train.repeats(labels)
    repeating = len(np.unique(labels[repeats > 0]))
    if len(bursts.starts) < 2 or repeating < max(2, len(bursts.starts) / 2):
        return False
    spans, quiet = bursts.ends - bursts.starts, bursts.starts[1:] - bursts.ends[:-1]
    if spans.max() > max(_DOMINANT * (spans.sum() - spans.max()), quiet.max()):
        return False  # one change of rate, with a short run beside it
    if len(spans) == 2 and spans.sum() > max(quiet[0], _FILLING * (train.length - quiet[0])):
        return False  # one pause in boiling that otherwise fills the recording
    # Sites that release their bubbles in pairs are steady, unless the pairs lie very far apart.
    paired = np.sum(repeats >= 0) <= _PAIRED * np.sum(labels > 0)
    return typical(quiet) >= _CONTRAST * typical(repeats) * (_PAIRED_CONTRAST if paired else 1)


def _site_evidence(train: Train, bursts: Bursts) -> float:
    """The busiest sites' evidence, each taken alone: pooling hides how regular they are."""
    labels, total = bursts.labels(train), 0.0
    sites, counts = np.unique(train.sites[labels > 0], return_counts=True)
    for site in sites[np.argsort(-counts, kind="stable")[:_EVIDENCE_SITES]]:
        own = train.sites == site
        before, after = np.append(0, labels[own]), np.append(labels[own], 0)
        fast = (before == after) & (after > 0)
        fast[0] = after[0] == 1 and bursts.starts[0] < typical(train.gaps(own)[fast])
        if fast[1:-1].sum() >= 2 and not fast[1:-1].all():
            total += evidence(train.gaps(own), fast)
    return total


def _uneven_sites(train: Train) -> Mask:
    """Departures from sites at which most gaps are under half the mean."""
    _, site, counts = np.unique(train.sites, return_inverse=True, return_counts=True)
    gaps = train.repeats(np.ones(len(site), np.intp))
    short = np.bincount(site, gaps < 0.5 * train.length / counts[site])
    uneven: Mask = (short >= np.maximum(0.5 * counts, 2))[site]
    return uneven


def find_bursts(train: Train) -> Bursts | None:
    """Return the bursts, or None if the boiling is not shown to be cyclic."""
    everyone = np.ones(len(train.frames), bool)
    queue, tried = [(everyone, 0), (_uneven_sites(train), 0)], set()
    best, found = -math.inf, None
    while queue:
        members, depth = queue.pop(0)
        if members.tobytes() in tried:
            continue
        tried.add(members.tobytes())
        gaps = train.gaps(members)
        for fast in splits(gaps):
            bursts = _bursts(train, members, fast)
            if not _alternates(train, bursts):
                continue
            taking_part = bursting(train, bursts)
            if depth < _MOST_REPEATS and not np.array_equal(taking_part, members):
                queue.append((taking_part, depth + 1))
                rank = 0.0  # stands only if the bursting sites alone show nothing
            else:
                rank = _SETTLED
            if (
                bursts.contrast(train, members) < _CONTRAST
                or bursts.contrast(train, everyone) < _SURFACE_CONTRAST
                or drifts(gaps, fast)
            ):
                continue
            score, needed = evidence(gaps, fast), _EVIDENCE + _EVIDENCE_EACH * len(bursts.starts)
            if score + rank > best and (score >= needed or _site_evidence(train, bursts) >= needed):
                best, found = score + rank, bursts
    if found is None:
        return None
    return given_bursts(train, found.starts, found.ends)


def given_bursts(train: Train, starts: Floats, ends: Floats) -> Bursts:
    """Return the bursts within these spans, from first to last departure of the bursting sites."""
    spans = Bursts(starts, ends, np.ones(len(train.frames), bool))
    members, labels = bursting(train, spans), spans.spanning(train)
    # Where the bursting sites have no part in a span, whatever leaves in it is the burst.
    members |= (labels > 0) & ~np.isin(labels, labels[members])
    return Bursts(starts, ends, members).trimmed(train)
