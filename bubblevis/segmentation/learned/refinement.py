"""Moving each outline onto the bubble's edge, to a fraction of a pixel.

The pixels round an outline are unrolled into a strip, from which a second, tiny network reads how
far each ray is from the edge. The steepest slope would not do: before a wide backlight, a bubble's
outermost part mirrors the light, and its dark ring lies inside the true edge. Only where
a plain edge lies right at that outline does half its contrast decide, as in the backlit segmenter.
"""

from __future__ import annotations

import cv2
import numpy as np

from bubblevis._utils.arrays import Floats, Image, Mask
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.learned.detection import DIAMETER, RADIUS, Bubbles, X, Y, resize
from bubblevis.segmentation.learned.encoding import LARGEST, NO_BACKGROUND, RAYS
from bubblevis.segmentation.learned.model import Model
from bubblevis.segmentation.learned.strips import read_roots, read_strip, spacing, unroll

#: Across a ghost's edge, the frame has less than this share of the background's contrast.
_GHOSTLY = 0.35
#: An edge is plain if its contrast varies round the bubble by less than this share. It is sampled
#: this many pixels apart. It overrules the network within this many diameters, and fades beyond.
_EVEN, _PLAIN_STEP, _CLOSE = 0.25, 0.3, 0.011
#: Both look at this many samples on either side of the outline.
_BESIDE = 10
#: A second round mends outlines that began far off.
_ROUNDS = 2
#: No strip reaches further from its bubble's centre than this many of its longest radii.
_REACH = 1.6


def refine(model: Model, bubbles: Bubbles, image: Image, background: Image | None) -> Bubbles:
    """Return the bubbles with their radii and diameters measured on a picture whose white is 1."""
    refined = bubbles.copy()
    if not model.refines or not len(bubbles):
        return refined
    pictures = [image, NO_BACKGROUND if background is None else background]
    if bubbles[:, DIAMETER].max() <= LARGEST:
        _fit(model, refined, *pictures)
        return refined
    halvings = np.ceil(np.log2(bubbles[:, DIAMETER] / LARGEST)).clip(0).astype(int)
    for level in set(halvings.tolist()):
        some = bubbles[halvings == level]
        corner, reduced = _halved(pictures, some, level)
        some[:, X : Y + 1] -= corner
        some[:, X:] /= 2**level
        _fit(model, some, *reduced)
        refined[halvings == level, DIAMETER:] = some[:, DIAMETER:] * 2**level
    return refined


def _halved(pictures: list[Image], bubbles: Bubbles, times: int) -> tuple[Floats, list[Image]]:
    """Return the corner (x, y) of the part that holds the bubbles, and that part halved."""
    if not times:
        return np.zeros(2), pictures
    reach, last = _REACH * bubbles[:, RADIUS:].max(), np.subtract(pictures[0].shape[::-1], 1)
    corner = (bubbles[:, X : Y + 1].min(axis=0) - reach).clip(0, last) // 2**times * 2**times
    end = (bubbles[:, X : Y + 1].max(axis=0) + reach).clip(0) + 1
    parts = [p[int(corner[1]) : int(end[1]), int(corner[0]) : int(end[0])] for p in pictures]
    for _ in range(times):  # pixel k of a halved picture lies on pixel 2k
        parts = [np.asarray(cv2.pyrDown(part)) if len(part) else NO_BACKGROUND for part in parts]
    return corner, parts


def _fit(model: Model, bubbles: Bubbles, image: Image, background: Image) -> None:
    image, background = np.ascontiguousarray(image), np.ascontiguousarray(background)
    for _ in range(_ROUNDS):
        _widen(bubbles, model.shifts(unroll(bubbles, image, background)))
    _to_plain_edge(bubbles, image)


@kernel
def _widen(bubbles: Bubbles, shifts: Image) -> None:
    """Move each ray by so many samples."""
    steps = spacing(bubbles)
    for b in range(len(bubbles)):
        for k in range(RAYS):
            bubbles[b, RADIUS + k] += shifts[b, k] * steps[b]
        resize(bubbles[b])


@kernel
def _to_plain_edge(bubbles: Bubbles, image: Image) -> None:
    """Go to half the contrast, where one plain edge runs all round, close to an outline."""
    light = np.empty((2 * RAYS, 2 * _BESIDE + 1), np.float32)
    change, profile = np.empty(light.shape[::-1], np.float32), np.empty(2 * _BESIDE + 1)
    for bubble in bubbles:
        read_strip(image, bubble, _PLAIN_STEP, _BESIDE, light)
        deepest = last = 0
        for m in range(len(profile)):
            for k in range(len(light)):
                change[m, k] = light[k, m] - light[k, -1]
            profile[m] = np.median(change[m])
            deepest = m if abs(profile[m]) > abs(profile[deepest]) else deepest
        depth = profile[deepest]
        if not np.std(change[deepest]) < _EVEN * abs(depth):
            continue
        for m in range(len(profile) - 1):
            last = m if profile[m] / depth >= 0.5 else last
        inner, outer = profile[last] / depth, profile[last + 1] / depth
        shift = (last + (inner - 0.5) / (inner - outer + 1e-9) - _BESIDE) * _PLAIN_STEP
        shift *= min(max(2 - abs(shift) / (_CLOSE * bubble[DIAMETER]), 0.0), 1.0)
        for k in range(RAYS):
            bubble[RADIUS + k] += shift
        resize(bubble)


@kernel
def are_ghosts(bubbles: Bubbles, image: Image, background: Image) -> Mask:
    """Tell which outlines have their edge in the background, and not in the frame.

    A median keeps a bubble that sits in most frames, so a bare site differs from it too.
    """
    strips, ratios = np.empty((2, RAYS, 2 * _BESIDE + 2), np.float32), np.empty(RAYS, np.float32)
    ghosts, steps = np.empty(len(bubbles), np.bool_), spacing(bubbles)
    for b in range(len(bubbles)):
        read_roots(image, bubbles[b], steps[b], _BESIDE + 1, strips[0])
        read_roots(background, bubbles[b], steps[b], _BESIDE + 1, strips[1])
        for k in range(RAYS):
            ratios[k] = np.std(strips[0, k]) / (np.std(strips[1, k]) + 1e-4)
        ghosts[b] = np.median(ratios) < _GHOSTLY
    return ghosts
