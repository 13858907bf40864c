"""Sub-pixel outlines of the opaque patches in one box of a frame."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Image, Ints, Points
from bubblevis._utils.jit import kernel
from bubblevis.imaging.polygons import normal, perimeter

#: Rows and columns of nothing around a box, so that filters and tracing need no edge cases.
PAD = 3
#: The weights of `spill_terms`, for rings of all proportions under a Gaussian blur.
#: ``python -m tests.benchmarks.blur`` scores these, and fits the terms to a set of rings. The
#: best weights depend on the rings, so score the scenes before you take new ones.
SPILL = 0.3, 0.13, 0.4, -0.16
#: Sampling on pixels makes even a perfect edge this many pixels wide. The weights hold up to the
#: second width, and while the core has lost no more than this share of the rim's opacity.
_SHARPEST_EDGE_PX, _WIDEST_EDGE_PX, _MOST_FALL = 1.3, 6.5, 0.6
#: A highlight counts as no more opaque than this, or it would raise the edge level around it.
BRIGHTEST = 1.3
#: A pixel that is less opaque than this may be a seam between a bright part and a dark one.
_SEAM = 0.7
#: A bay opens down or up if this share of its mouth is level. It is then a core if its area is
#: this share of the squared mouth, and its roundness is over the third number; a circle's is 1.
_UPRIGHT, _UPRIGHT_AREA, _UPRIGHT_ROUND = 0.7, 0.2, 0.6
#: A bay with a narrow mouth is a core however it opens, with this area and roundness.
_NARROW_AREA, _NARROW_ROUND = 1.2, 0.35


@kernel
def smooth(field: Image, scratch: Image) -> None:
    """Apply a 3 x 3 binomial filter in place."""
    height, width = field.shape
    for y in range(height):
        for x in range(width - 2):
            scratch[y, x + 1] = field[y, x] + field[y, x + 1] + field[y, x + 1] + field[y, x + 2]
    for y in range(1, height - 1):
        for x in range(width - 2):
            middle = scratch[y, x + 1] + scratch[y, x + 1]
            total = scratch[y - 1, x + 1] + middle + scratch[y + 1, x + 1]
            field[y, x + 1] = total * np.float32(1 / 16)


@kernel
def join_signs(field: Image, scratch: Image) -> None:
    """Make signed changes into opacity, in place, filling the seams between bright and dark."""
    height, width = field.shape
    for y in range(height):
        for x in range(width):
            scratch[y, x] = min(max(field[y, x], -1.0), BRIGHTEST)
    for y in range(PAD, height - PAD):
        for x in range(PAD, width - PAD):
            most = abs(scratch[y, x])
            if most < _SEAM:
                for dy, dx in ((0, 1), (1, 0), (0, 2), (2, 0), (1, 1), (1, -1)):
                    a, b = scratch[y - dy, x - dx], scratch[y + dy, x + dx]
                    most = max(most, min(a, -b), min(-a, b))
            field[y, x] = most
    for y in range(height):
        for x in range(width):
            field[y, x] = abs(field[y, x])


@kernel
def subtract_level(
    opacity: Image, floor: Image, scratch: Image, excess: Floats, width: int
) -> None:
    """Write opacity less the edge level: half the darkest within 3 px, or the floor if higher.

    The half-way level is where a blurred edge truly lies, whatever the rim's own contrast.
    """
    # The box is taken as one long row, which vectorises well. Its pad keeps the rows apart.
    size, corner = len(opacity), PAD * width + PAD
    for i in range(size - 2 * PAD):
        left = max(max(opacity[i], opacity[i + 1]), max(opacity[i + 2], opacity[i + 3]))
        scratch[i] = max(max(left, opacity[i + 4]), max(opacity[i + 5], opacity[i + 6]))
    row, least, out = opacity[corner:], floor[corner:], excess[corner:]
    a, b, c, d = scratch, scratch[width:], scratch[2 * width :], scratch[3 * width :]
    e, f, g = scratch[4 * width :], scratch[5 * width :], scratch[6 * width :]
    for i in range(size - 2 * corner):
        peak = max(max(max(a[i], b[i]), max(c[i], d[i])), max(max(e[i], f[i]), g[i]))
        out[i] = row[i] - max(np.float32(0.5) * peak, least[i])
    for i in range(corner):
        excess[i] = excess[size - 1 - i] = -0.5
    for start in range(corner - 2 * PAD, size - corner, width):
        for i in range(start, start + 2 * PAD):
            excess[i] = -0.5


@kernel
def trace(
    excess: Floats, opacity: Image, floor: Image, starts: Ints, first: int, width: int, out: Points
) -> tuple[int, float, float]:
    """Walk clockwise round the patch whose pixel ``first`` has liquid on its left.

    The box's planes are flat. Such pixels of this patch are cleared from ``starts``. Returns the
    count of points written, the patch's strength as a multiple of the floor, and the width of its
    edge in pixels.
    """
    y, x = divmod(first, width)
    dx, dy = -1, 0
    count = 0
    strength = depth = slope = np.float32(0)
    while True:
        at, outward, onward = y * width + x, dy * width + dx, dx * width - dy
        # Unsigned, an index needs no test for counting from the end.
        here, beyond = np.uintp(at), np.uintp(at + outward)
        share = excess[here] / (excess[here] - excess[beyond])
        if count < len(out):
            out[count, 0] = np.float32(x) + share * np.float32(dx)
            out[count, 1] = np.float32(y) + share * np.float32(dy)
            count += 1
        deeper = max(opacity[np.uintp(at - outward)], opacity[np.uintp(at - 2 * outward)])
        behind = max(opacity[here], deeper)
        strength = max(strength, behind / floor[here])
        depth += behind
        slope += opacity[here] - opacity[beyond]
        starts[here] &= dx != -1
        tx, ty = -dy, dx
        # A rim one pixel thick touches itself only at corners, so those count as joined.
        if excess[np.uintp(at + onward + outward)] > 0:
            x, y, dx, dy = x + tx + dx, y + ty + dy, -tx, -ty
        elif excess[np.uintp(at + onward)] > 0:
            x, y = x + tx, y + ty
        else:
            dx, dy = tx, ty
        if y * width + x == first and dx == -1:
            return count, float(strength), float(depth / max(slope, 1e-6))


@kernel
def spill(points: Points, opacity: Image, radius: float) -> float:
    """Return how far the half-way outline lies outside the true edge, in pixels."""
    terms, total = spill_terms(points, opacity, radius), 0.0
    for k in range(len(SPILL)):
        total += SPILL[k] * terms[k]
    return total


@kernel
def spill_terms(points: Points, opacity: Image, radius: float) -> tuple[float, float, float, float]:
    """Return the terms that ``SPILL`` weighs.

    Blur keeps a thin rim from reaching its full darkness, which moves the outline outward, and
    it rounds off a curve, which moves it inward, until the whole bubble fades.
    """
    outside, inside = _profile(points, opacity, -0.5), _profile(points, opacity, 0.5)
    peak = max(inside, 1e-6)
    for depth in (1.0, 1.5, 2.0, 2.75, 3.5):
        peak = max(peak, _profile(points, opacity, depth))
    edge = min(peak / max(inside - outside, 1e-6), _WIDEST_EDGE_PX)
    fall = min(max(1 - _profile(points, opacity, min(1.5 * edge, radius)) / peak, 0.0), _MOST_FALL)
    blur = max(edge - _SHARPEST_EDGE_PX, 0.0)
    tight = min(edge / radius, 1.0)
    return blur * fall**2, (blur * fall) ** 2, blur * tight**2, blur * tight


@kernel
def _profile(points: Points, opacity: Image, depth: float) -> float:
    """The sum of the opacity at a dozen places, this many pixels inside an outline."""
    total = 0.0
    for i in range(0, len(points), 1 + len(points) // 12):
        nx, ny = normal(points, i)
        x = min(max(points[i, 0] - depth * nx, 0.0), opacity.shape[1] - 1.001)
        y = min(max(points[i, 1] - depth * ny, 0.0), opacity.shape[0] - 1.001)
        u, v = int(x), int(y)
        upper = opacity[v, u] + (x - u) * (opacity[v, u + 1] - opacity[v, u])
        lower = opacity[v + 1, u] + (x - u) * (opacity[v + 1, u + 1] - opacity[v + 1, u])
        total += upper + (y - v) * (lower - upper)
    return total


@kernel
def close_cores(points: Points, sums: Floats) -> int:
    """Bridge, in place, bright cores that are open at the wall, a dark band or a gap in the rim.

    Such a bay is round and opens down or up, or has a narrow mouth. The notch between two
    bubbles is pointed and a neck's is shallow, so both stay. The points are evenly spaced;
    returns how many remain.
    """
    count = len(points)
    for _ in range(32):
        outline = points[:count]
        step = perimeter(outline) / count
        sums[0] = 0.0
        for k in range(2 * count):
            a, b = k % count, (k + 1) % count
            cross = (
                np.float64(outline[a, 0]) * outline[b, 1]
                - np.float64(outline[b, 0]) * outline[a, 1]
            )
            sums[k + 1] = sums[k] + cross
        largest, start, length = 3.0, -1, 0
        stride = 1 + count // 300
        for i in range(0, count, stride):
            ax, ay = np.float64(outline[i, 0]), np.float64(outline[i, 1])
            for n in range(3, min(count // 2 + 1, 400 * stride), stride):
                j = i + n if i + n < count else i + n - count
                bx, by = np.float64(outline[j, 0]), np.float64(outline[j, 1])
                area = -0.5 * (sums[i + n] - sums[i] + bx * ay - ax * by)
                if area <= largest:
                    continue
                mouth = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2)
                roundness = 4 * math.pi * area / (n * step + mouth) ** 2
                upright = abs(ax - bx) > _UPRIGHT * mouth and area > _UPRIGHT_AREA * mouth**2
                narrow = area > _NARROW_AREA * mouth**2 and roundness > _NARROW_ROUND
                if narrow or (upright and roundness > _UPRIGHT_ROUND):
                    largest, start, length = area, i, n
        if start < 0:
            break
        count = _bridge(points, count, start, length, step)
    return count


@kernel
def _bridge(points: Points, count: int, start: int, length: int, step: float) -> int:
    """Replace ``length`` steps from ``start`` by a straight line with the same spacing."""
    old = points[:count].copy()
    kept = count - length + 1
    for k in range(kept):
        source = (start + length + k) % count
        points[k, 0], points[k, 1] = old[source, 0], old[source, 1]
    ax, ay = points[kept - 1, 0], points[kept - 1, 1]
    dx, dy = points[0, 0] - ax, points[0, 1] - ay
    steps = max(1, min(length - 1, round(math.sqrt(dx * dx + dy * dy) / step)))
    for k in range(1, steps):
        points[kept + k - 1, 0], points[kept + k - 1, 1] = ax + dx * k / steps, ay + dy * k / steps
    return kept + steps - 1


@kernel
def turning(points: Points, i: int, span: int) -> float:
    """Return the sine of the outline's turn at a point, capped at 1; a notch is negative."""
    count = len(points)
    before, after = i - span, i + span if i + span < count else i + span - count
    ax, ay = points[i, 0] - points[before, 0], points[i, 1] - points[before, 1]
    bx, by = points[after, 0] - points[i, 0], points[after, 1] - points[i, 1]
    cross = ax * by - ay * bx
    if ax * bx + ay * by < 0:
        return math.copysign(1.0, cross)
    return float(cross / math.sqrt((ax * ax + ay * ay) * (bx * bx + by * by) + 1e-9))
