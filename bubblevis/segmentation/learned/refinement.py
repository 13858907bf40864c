"""Moving each outline onto the bubble's edge, to a fraction of a pixel.

The pixels round an outline are unrolled into a strip, from which a second, tiny network reads how
far each ray is from the edge. The steepest slope would not do: before a wide backlight, a bubble's
outermost part mirrors the light, and its dark ring lies inside the true edge. Only where
a plain edge lies right at that outline does half its contrast decide, as in the backlit segmenter.
"""

from __future__ import annotations

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Image, Mask
from bubblevis._utils.jit import kernel, lean_kernel
from bubblevis.segmentation.learned.detection import DIAMETER, RADIUS, Bubbles, X, Y
from bubblevis.segmentation.learned.encoding import LARGEST, RAYS
from bubblevis.segmentation.learned.model import Model

#: A strip has this many samples along each ray, of which this many lie inside the outline.
SAMPLES, _INSIDE = 32, 21
#: Samples are this many diameters apart, and at least this many pixels.
_SPACING, _LEAST_SPACING = 0.016, 0.3
#: Across a ghost's edge, the frame has less than this share of the background's contrast.
_GHOSTLY = 0.35
#: An edge is plain if its contrast varies round the bubble by less than this share. It is sampled
#: this many pixels apart. It overrules the network within this many diameters, and fades beyond.
_EVEN, _PLAIN_STEP, _CLOSE = 0.25, 0.3, 0.011
#: A second round mends outlines that began far off.
_ROUNDS = 2


def refine(model: Model, bubbles: Bubbles, image: Image, background: Image | None) -> Bubbles:
    """Return the bubbles with their radii and diameters measured on a picture whose white is 1."""
    refined = bubbles.copy()
    if not model.refines:
        return refined
    image, background = (p if p is None else np.ascontiguousarray(p) for p in (image, background))  # type: ignore[assignment]
    halvings = np.ceil(np.log2(bubbles[:, DIAMETER] / LARGEST)).clip(0).astype(int)
    for level in range(halvings.max(initial=-1) + 1):
        if level:  # pixel k of a halved picture lies on pixel 2k
            image, background = (None if p is None else cv2.pyrDown(p) for p in (image, background))  # type: ignore[assignment]
        if (chosen := halvings == level).any():
            some = bubbles[chosen]
            some[:, X:] /= 2**level
            for _ in range(_ROUNDS):
                shifts = model.shifts(unroll(some, image, background)) * spacing(some)[:, None]
                _widen(some, shifts)
            _widen(some, _to_plain_edge(some, image)[:, None])
            refined[chosen, X:] = some[:, X:] * 2**level
    return refined


def _widen(bubbles: Bubbles, shifts: Floats) -> None:
    bubbles[:, RADIUS:] = (bubbles[:, RADIUS:] + shifts).clip(0.5)
    bubbles[:, DIAMETER] = 2 * np.sqrt((bubbles[:, RADIUS:] ** 2).mean(axis=1))


def _to_plain_edge(bubbles: Bubbles, image: Image) -> NDArray[np.float64]:
    """The pixels to half the contrast, where one plain edge runs all round, close to an outline."""
    steps = np.full(len(bubbles), _PLAIN_STEP)
    light = _sample(bubbles, steps, image)[..., 2 * _INSIDE - SAMPLES + 1 :] ** 2
    change = light - light[..., -1:]
    profile = np.median(change, axis=1)
    each, deepest = np.arange(len(bubbles)), np.abs(profile).argmax(axis=1)
    depth = profile[each, deepest]
    plain = change[each, :, deepest].std(axis=1) < _EVEN * np.abs(depth)
    share = profile / np.where(plain, depth, np.inf)[:, None]
    last = share.shape[1] - 1 - (share[:, ::-1] >= 0.5).argmax(axis=1)
    inner, outer = share[each, last], share[each, (last + 1).clip(max=share.shape[1] - 1)]
    shifts = (last + (inner - 0.5) / (inner - outer + 1e-9) - share.shape[1] // 2) * steps
    trust = (2 - np.abs(shifts) / (_CLOSE * bubbles[:, DIAMETER])).clip(0, 1)
    return np.asarray(np.where(plain, shifts * trust, 0.0))


def are_ghosts(bubbles: Bubbles, image: Image, background: Image) -> Mask:
    """Tell which outlines have their edge in the background, and not in the frame.

    A median keeps a bubble that sits in most frames, so a bare site differs from it too.
    """
    seen, behind = (
        _sample(bubbles, spacing(bubbles), each)[..., 2 * _INSIDE - SAMPLES :].std(axis=2)
        for each in (image, background)
    )
    return np.asarray(np.median(seen / (behind + 1e-4), axis=1) < _GHOSTLY)


def spacing(bubbles: Bubbles) -> NDArray[np.float64]:
    """Return the pixels from one sample of each bubble's strip to the next."""
    return np.asarray(np.maximum(_SPACING * bubbles[:, DIAMETER], _LEAST_SPACING))


def unroll(bubbles: Bubbles, image: Image, background: Image | None) -> Image:
    """Return strips of shape (bubbles, 2, 2 * RAYS, SAMPLES): the picture, and its change."""
    steps = spacing(bubbles)
    strips = np.zeros((len(bubbles), 2, 2 * RAYS, SAMPLES), np.float32)
    seen = _sample(bubbles, steps, image)
    spread = seen.std(axis=(1, 2), keepdims=True) + 0.005
    strips[:, 0] = (seen - seen[..., _INSIDE:].mean(axis=(1, 2), keepdims=True)) / spread
    if background is not None:
        strips[:, 1] = 0.5 + np.abs(seen - _sample(bubbles, steps, background)) / spread
    return strips.clip(-5, 5)


@kernel
def _sample(bubbles: Bubbles, steps: Floats, image: Image) -> Image:
    """The square root of the picture, along each ray and half-way between the rays."""
    out = np.empty((len(bubbles), 2 * RAYS, SAMPLES), np.float32)
    for b, bubble in enumerate(bubbles):
        for k in range(2 * RAYS):
            c, s = math.cos(math.pi * k / RAYS), math.sin(math.pi * k / RAYS)
            edge = (bubble[RADIUS + k // 2] + bubble[RADIUS + (k + 1) // 2 % RAYS]) / 2
            first, line = edge - _INSIDE * steps[b], out[b, k]
            x, y = bubble[X] + first * c, bubble[Y] + first * s
            read_line(image, x, y, steps[b] * c, steps[b] * s, line)
            for m in range(SAMPLES):
                line[m] = np.sqrt(max(line[m], np.float32(0)))
    return out


@lean_kernel
def read_line(image: Image, x: float, y: float, right: float, down: float, out: Image) -> None:
    """Write the picture at even steps from (x, y), between its pixels. Its edges go on for ever."""
    height, width = image.shape
    flat = image.reshape(height * width)
    beside, below = np.uintp(width > 1), np.uintp(width * (height > 1))
    for m in range(len(out)):
        u = max(min(x + m * right, width - 1.001), 0.0)
        v = max(min(y + m * down, height - 1.001), 0.0)
        # Unsigned, an index needs no test for counting from the end.
        at, across = np.uintp(int(v) * width + int(u)), np.float32(u - int(u))
        upper = flat[at] + across * (flat[at + beside] - flat[at])
        lower = flat[at + below] + across * (flat[at + below + beside] - flat[at + below])
        out[m] = upper + np.float32(v - int(v)) * (lower - upper)
