"""Moving an outline until the pixels round it look as they did in nearby frames.

A *look* is the change from the background along each ray, across the outline. It has a mean of 0
and a length of 1, so the product of two looks is their correlation.
"""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Image
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.learned.detection import DIAMETER, RADIUS, Bubble, Bubbles, resize
from bubblevis.segmentation.learned.encoding import RAYS
from bubblevis.segmentation.learned.strips import read_strip

#: A look has this many samples along each ray, of which this many lie inside the outline.
_SAMPLES, _INSIDE = 14, 9
#: Samples are this many diameters apart, and at least this many pixels.
_SPACING, _LEAST_SPACING = 0.025, 0.7
#: A ray's shift is pooled with its neighbours', with these weights.
_POOLING = np.array([1.0, 4, 8, 10, 8, 4, 1]) / 36
#: A ray that shows no edge stays put: it is held by this share of the mean ray's evidence.
_HELD = 0.1
#: Alignment ends after so many rounds, or when no ray moves by more than this many samples.
_ROUNDS, _SETTLED = 3, 0.15


@kernel
def edge_looks(bubbles: Bubbles, image: Image, background: Image) -> Image:
    """Return the look of each outline, as (bubbles, RAYS, samples)."""
    out = np.empty((len(bubbles), RAYS, _SAMPLES), np.float32)
    for b in range(len(bubbles)):
        _look(bubbles[b], image, background, out[b])
    return out


@kernel
def align(bubbles: Bubbles, expected: Image, image: Image, background: Image) -> Floats:
    """Move the outlines in place, and return how well each then fits its ``expected`` look."""
    alike, seen = np.empty(len(bubbles)), np.empty((RAYS, _SAMPLES), np.float32)
    for b in range(len(bubbles)):
        _look(bubbles[b], image, background, seen)
        for _ in range(_ROUNDS):
            moved = _shift(bubbles[b], seen, expected[b])
            _look(bubbles[b], image, background, seen)
            if moved < _SETTLED:
                break
        product = length = 0.0
        for k in range(RAYS):
            for m in range(_SAMPLES):
                product += seen[k, m] * expected[b, k, m]
                length += expected[b, k, m] ** 2
        alike[b] = product / math.sqrt(length + 1e-12)
    return alike


@kernel
def _spacing(bubble: Bubble) -> float:
    return float(max(_SPACING * bubble[DIAMETER], _LEAST_SPACING))


@kernel
def _look(bubble: Bubble, image: Image, background: Image, out: Image) -> None:
    behind = np.empty((RAYS, _SAMPLES), np.float32)
    read_strip(image, bubble, _spacing(bubble), _INSIDE, out)
    read_strip(background, bubble, _spacing(bubble), _INSIDE, behind)
    change, empty = out.ravel(), behind.ravel()
    for i in range(len(change)):
        change[i] -= empty[i]
    middle, scale = np.mean(change), 1 / max(np.std(change) * math.sqrt(len(change)), 1e-6)
    for i in range(len(change)):
        change[i] = (change[i] - middle) * scale


@kernel
def _shift(bubble: Bubble, seen: Image, expected: Image) -> float:
    """Take one least-squares step along each ray; return the longest, in samples."""
    pull, evidence = np.zeros(RAYS), np.zeros(RAYS)
    for k in range(RAYS):
        for m in range(1, _SAMPLES - 1):
            slope = (seen[k, m + 1] - seen[k, m - 1] + expected[k, m + 1] - expected[k, m - 1]) / 4
            pull[k] += slope * (expected[k, m] - seen[k, m])
            evidence[k] += slope * slope
    hold, step, longest = _HELD * np.mean(evidence) + 1e-12, _spacing(bubble), 0.0
    for k in range(RAYS):
        pulled, weight = 0.0, hold
        for n in range(len(_POOLING)):
            ray = (k + n - len(_POOLING) // 2) % RAYS
            pulled, weight = pulled + _POOLING[n] * pull[ray], weight + _POOLING[n] * evidence[ray]
        shift = min(max(pulled / weight, -1.5), 1.5)
        bubble[RADIUS + k] += shift * step
        longest = max(longest, abs(shift))
    resize(bubble)
    return longest
