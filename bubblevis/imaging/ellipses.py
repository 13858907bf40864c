"""Ellipses fitted to the visible parts of an outline.

An ellipse is five numbers (x, y, r, e1, e2): the points at an offset (u, v) from its centre with
``(1 + e1) u^2 + 2 e2 u v + (1 - e1) v^2 = r^2``. Unlike axes and an angle, these stay well
behaved for a circle.
"""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Floats, Ints, Points
from bubblevis._utils.jit import kernel

#: No bubble is flatter than this stretch, an aspect ratio of 3.5.
_FLATTEST = 0.85


@kernel
def offset(ellipse: Floats, x: float, y: float) -> tuple[float, float, float]:
    """Return how far a point lies outside the ellipse, and the outward normal there."""
    u, v = x - ellipse[0], y - ellipse[1]
    gu, gv = (1 + ellipse[3]) * u + ellipse[4] * v, ellipse[4] * u + (1 - ellipse[3]) * v
    reach = math.sqrt(u * gu + v * gv) + 1e-9
    length = math.sqrt(gu * gu + gv * gv) + 1e-9
    return (reach - ellipse[2]) * reach / length, gu / length, gv / length


@kernel
def half_size(ellipse: Floats) -> tuple[float, float]:
    """Return half the width and half the height."""
    squeeze = 1 - ellipse[3] ** 2 - ellipse[4] ** 2
    return (
        ellipse[2] * math.sqrt((1 - ellipse[3]) / squeeze),
        ellipse[2] * math.sqrt((1 + ellipse[3]) / squeeze),
    )


@kernel
def point_at(ellipse: Floats, u: float, v: float) -> tuple[float, float]:
    """Map a point of the unit disc into the ellipse."""
    root = math.sqrt(1 - ellipse[3] ** 2 - ellipse[4] ** 2)
    scale = ellipse[2] / (root * math.sqrt(2 + 2 * root))
    return (
        ellipse[0] + scale * ((1 - ellipse[3] + root) * u - ellipse[4] * v),
        ellipse[1] + scale * ((1 + ellipse[3] + root) * v - ellipse[4] * u),
    )


@kernel
def set_ellipse(ellipse: Floats, area: float, x: float, y: float, e1: float, e2: float) -> None:
    """Write the ellipse with these moments."""
    ellipse[0], ellipse[1], ellipse[3], ellipse[4] = x, y, e1, e2
    _limit(ellipse)
    ellipse[2] = math.sqrt(area / math.pi * math.sqrt(1 - ellipse[3] ** 2 - ellipse[4] ** 2))


@kernel
def _limit(ellipse: Floats) -> None:
    stretch = math.sqrt(ellipse[3] ** 2 + ellipse[4] ** 2)
    if stretch > _FLATTEST:
        ellipse[3] *= _FLATTEST / stretch
        ellipse[4] *= _FLATTEST / stretch
    ellipse[2] = max(ellipse[2], 0.5)


@kernel
def fit(
    points: Points, chosen: Ints, ellipse: Floats, place: float, size: float, shape: float
) -> None:
    """Move an ellipse, in place, onto the points at the indices ``chosen``.

    It may stray from where it starts by about ``place`` and ``size`` pixels, and ``shape`` in
    stretch, so what a short arc leaves open keeps its earlier value.
    """
    work, terms = np.empty((6, 6)), np.empty((7, len(chosen)))
    prior = work[5]
    for k in range(5):
        prior[k] = ellipse[k]
    for round_ in range(4):
        x, y, radius, e1, e2 = ellipse[0], ellipse[1], ellipse[2], ellipse[3], ellipse[4]
        slack = (0.4 + 0.03 * radius) * (1.0 if round_ > 1 else 3.0)
        for n in range(len(chosen)):
            u, v = points[chosen[n], 0] - x, points[chosen[n], 1] - y
            gu, gv = (1 + e1) * u + e2 * v, e2 * u + (1 - e1) * v
            reach = math.sqrt(u * gu + v * gv) + 1e-9
            over = 1 / reach
            # The miss's slope by each of the five numbers, the miss itself, and its weight.
            terms[0, n], terms[1, n], terms[2, n] = gu * over, gv * over, 1.0
            terms[3, n], terms[4, n] = 0.5 * (v * v - u * u) * over, -u * v * over
            terms[5, n] = reach - radius
            terms[6, n] = 4 * slack**2 / (slack**2 + (reach - radius) ** 2)
        for j in range(5):
            s0 = s1 = s2 = s3 = s4 = s5 = 0.0
            for n in range(len(chosen)):
                w = terms[6, n] * terms[j, n]
                s0, s1, s2 = s0 + w * terms[0, n], s1 + w * terms[1, n], s2 + w
                s3, s4, s5 = s3 + w * terms[3, n], s4 + w * terms[4, n], s5 + w * terms[5, n]
            row, hold = work[j], 1 / (place if j < 2 else size if j == 2 else shape) ** 2
            row[0], row[1], row[2], row[3], row[4] = s0, s1, s2, s3, s4
            row[j] += hold
            row[5] = s5 + hold * (prior[j] - ellipse[j])
        for j in range(5):
            for other in range(5):
                if other != j:
                    factor = work[other, j] / work[j, j]
                    for k in range(j, 6):
                        work[other, k] -= factor * work[j, k]
        for j in range(5):
            ellipse[j] += work[j, 5] / work[j, j]
        _limit(ellipse)


@kernel
def fit_circle(points: Points, chosen: Ints, ellipse: Floats) -> bool:
    """Write the circle through the chosen points; False if they lie on a straight line."""
    x = y = 0.0
    for i in chosen:
        x += points[i, 0] / len(chosen)
        y += points[i, 1] / len(chosen)
    uu = uv = vv = us = vs = 0.0
    for i in chosen:
        u, v = points[i, 0] - x, points[i, 1] - y
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
        us, vs = us + u * (u * u + v * v) / 2, vs + v * (u * u + v * v) / 2
    determinant = uu * vv - uv * uv
    if determinant <= 1e-4 * (uu + vv) ** 2:
        return False
    u, v = (us * vv - vs * uv) / determinant, (vs * uu - us * uv) / determinant
    ellipse[0], ellipse[1], ellipse[3], ellipse[4] = x + u, y + v, 0.0, 0.0
    ellipse[2] = math.sqrt(u * u + v * v + (uu + vv) / len(chosen))
    return True


@kernel
def misfit(points: Points, normals: Points, chosen: Ints, ellipse: Floats) -> float:
    """Return the chosen points' mean distance from the ellipse; facing otherwise adds to it."""
    total = 0.0
    for i in chosen:
        distance, nx, ny = offset(ellipse, points[i, 0], points[i, 1])
        total += abs(distance) + 0.5 * ellipse[2] * (1 - nx * normals[i, 0] - ny * normals[i, 1])
    return total / len(chosen)
