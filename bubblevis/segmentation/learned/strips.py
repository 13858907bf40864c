"""The pixels round an outline, unrolled into a strip: a row of samples along each ray."""

from __future__ import annotations

import numpy as np

from bubblevis._utils.arrays import Floats, Image
from bubblevis._utils.jit import kernel
from bubblevis.segmentation.learned.detection import DIAMETER, RADIUS, Bubble, Bubbles, X, Y
from bubblevis.segmentation.learned.encoding import RAYS

#: A strip has this many samples along each ray, of which this many lie inside the outline.
SAMPLES, _INSIDE = 32, 21
#: Samples are this many diameters apart, and at least this many pixels.
_SPACING, _LEAST_SPACING = 0.016, 0.3
#: The directions of the rays, and of those half-way between them.
_ANGLES = np.arange(2 * RAYS) * np.pi / RAYS
_COSINES, _SINES = np.cos(_ANGLES), np.sin(_ANGLES)


@kernel
def spacing(bubbles: Bubbles) -> Floats:
    """Return the pixels from one sample of each bubble's strip to the next."""
    steps = np.empty(len(bubbles))
    for b in range(len(bubbles)):
        steps[b] = max(_SPACING * bubbles[b, DIAMETER], _LEAST_SPACING)
    return steps


@kernel
def unroll(bubbles: Bubbles, image: Image, background: Image) -> Image:
    """Return strips of shape (bubbles, 2, 2 * RAYS, SAMPLES): the picture, and its change.

    Without a background, give an empty one.
    """
    strips, steps = np.zeros((len(bubbles), 2, 2 * RAYS, SAMPLES), np.float32), spacing(bubbles)
    for b in range(len(bubbles)):
        read_roots(image, bubbles[b], steps[b], _INSIDE, strips[b, 0])
        seen, change = strips[b, 0].ravel(), strips[b, 1].ravel()
        scale, outside = np.float32(1 / (np.std(seen) + 0.005)), np.float32(0)
        for k in range(2 * RAYS):
            outside += np.mean(strips[b, 0, k, _INSIDE:]) / np.float32(2 * RAYS)
        if len(background):
            read_roots(background, bubbles[b], steps[b], _INSIDE, strips[b, 1])
            for i in range(len(seen)):
                change[i] = min(np.float32(0.5) + abs(seen[i] - change[i]) * scale, np.float32(5))
        for i in range(len(seen)):
            seen[i] = min(max((seen[i] - outside) * scale, np.float32(-5)), np.float32(5))
    return strips


@kernel
def read_roots(image: Image, bubble: Bubble, step: float, inside: int, out: Image) -> None:
    """Do as `read_strip`, for the square root of the picture."""
    read_strip(image, bubble, step, inside, out)
    values = out.reshape(out.size)
    for i in range(len(values)):
        values[i] = np.sqrt(max(values[i], np.float32(0)))


@kernel
def read_strip(image: Image, bubble: Bubble, step: float, inside: int, out: Image) -> None:
    """Write the picture across an outline, between its pixels. Its edges go on for ever.

    ``out`` has ``RAYS`` rows, or twice as many. Their samples are ``step`` pixels apart, and
    ``inside`` of them lie within the outline.
    """
    height, width = image.shape
    rays, samples = out.shape
    # In three loops, since the first two can then be vectorised.
    work = np.empty((2, out.size), np.float32)
    xs, ys, values = work[0], work[1], out.reshape(out.size)
    for row in range(rays):
        k = row * 2 * RAYS // rays
        edge = (bubble[RADIUS + k // 2] + bubble[RADIUS + (k + 1) // 2 % RAYS]) / 2
        first, c, s = edge - inside * step, _COSINES[k], _SINES[k]
        x, y = np.float32(bubble[X] + first * c), np.float32(bubble[Y] + first * s)
        right, down = np.float32(step * c), np.float32(step * s)
        line_x, line_y = xs[row * samples :], ys[row * samples :]
        for m in range(samples):
            line_x[m], line_y[m] = x + np.float32(m) * right, y + np.float32(m) * down
    places = np.empty(out.size, np.uint32)
    last_x, last_y = np.float32(width - 1), np.float32(height - 1)
    before_x, before_y = np.float32(max(width - 2, 0)), np.float32(max(height - 2, 0))
    for i in range(len(places)):
        u, v = max(np.float32(0), min(last_x, xs[i])), max(np.float32(0), min(last_y, ys[i]))
        column, line = min(np.floor(u), before_x), min(np.floor(v), before_y)
        xs[i], ys[i], places[i] = u - column, v - line, np.int32(line) * width + np.int32(column)
    # Unsigned, an index needs no test for counting from the end.
    flat = image.reshape(height * width)
    beside, below = np.uintp(width > 1), np.uintp(width * (height > 1))
    for i in range(len(places)):
        at, across = np.uintp(places[i]), xs[i]
        upper = flat[at] + across * (flat[at + beside] - flat[at])
        lower = flat[at + below] + across * (flat[at + below + beside] - flat[at + below])
        values[i] = upper + ys[i] * (lower - upper)
