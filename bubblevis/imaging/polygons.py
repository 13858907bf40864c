"""Geometry of closed outlines: (x, y) points, clockwise on the screen."""

from __future__ import annotations

import math

import numpy as np

from bubblevis._utils.arrays import Points
from bubblevis._utils.jit import kernel


def circle(x: float, y: float, diameter: float) -> Points:
    """Return the outline of a circle about a point."""
    turns = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    return np.asarray((x, y) + diameter / 2 * np.column_stack([np.cos(turns), np.sin(turns)]))


@kernel
def moments(points: Points) -> tuple[float, float, float, float, float]:
    """Return the area, the centroid, and the two stretch terms of the matching ellipse."""
    x0, y0 = np.float64(points[0, 0]), np.float64(points[0, 1])
    area = sx = sy = sxx = sxy = syy = 0.0
    ax, ay = points[-1, 0] - x0, points[-1, 1] - y0
    for i in range(len(points)):
        bx, by = points[i, 0] - x0, points[i, 1] - y0
        cross = ax * by - bx * ay
        area += cross
        sx += (ax + bx) * cross
        sy += (ay + by) * cross
        sxx += (ax * ax + ax * bx + bx * bx) * cross
        syy += (ay * ay + ay * by + by * by) * cross
        sxy += (ax * by + 2 * ax * ay + 2 * bx * by + bx * ay) * cross
        ax, ay = bx, by
    if area <= 1e-9:
        return area / 2, x0, y0, 0.0, 0.0
    x, y = sx / (3 * area), sy / (3 * area)
    xx, yy, xy = sxx / (6 * area) - x * x, syy / (6 * area) - y * y, sxy / (12 * area) - x * y
    return area / 2, x + x0, y + y0, (yy - xx) / (xx + yy), -2 * xy / (xx + yy)


@kernel
def bounds(points: Points) -> tuple[float, float, float, float]:
    """Return the left, top, right and bottom."""
    left = top = math.inf
    right = bottom = -math.inf
    for i in range(len(points)):
        left, right = min(left, points[i, 0]), max(right, points[i, 0])
        top, bottom = min(top, points[i, 1]), max(bottom, points[i, 1])
    return left, top, right, bottom


@kernel
def perimeter(points: Points) -> float:
    """Return the length all the way round."""
    length = 0.0
    for i in range(len(points)):
        dx, dy = points[i, 0] - points[i - 1, 0], points[i, 1] - points[i - 1, 1]
        length += math.sqrt(dx * dx + dy * dy)
    return length


@kernel
def contains(points: Points, x: float, y: float) -> bool:
    """Tell whether a point lies inside."""
    inside = False
    ax, ay = points[-1, 0], points[-1, 1]
    for i in range(len(points)):
        bx, by = points[i, 0], points[i, 1]
        if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
            inside = not inside
        ax, ay = bx, by
    return inside


@kernel
def normal(points: Points, i: int) -> tuple[float, float]:
    """Return the outward unit normal at a point."""
    after = i + 1 if i + 1 < len(points) else 0
    dx, dy = points[after, 0] - points[i - 1, 0], points[after, 1] - points[i - 1, 1]
    length = math.sqrt(dx * dx + dy * dy) + 1e-9
    return dy / length, -dx / length


@kernel
def resample(points: Points, around: float, out: Points) -> None:
    """Fill ``out`` with evenly spaced points along an outline that is ``around`` long."""
    step = around / len(out)
    done, ahead = 0, 0.0
    for i in range(len(points)):
        ax, ay = points[i - 1, 0], points[i - 1, 1]
        dx, dy = points[i, 0] - ax, points[i, 1] - ay
        length = math.sqrt(dx * dx + dy * dy)
        while ahead < length and done < len(out):
            out[done, 0], out[done, 1] = ax + dx * ahead / length, ay + dy * ahead / length
            done += 1
            ahead += step
        ahead -= length
    for i in range(done, len(out)):
        out[i, 0], out[i, 1] = points[-1, 0], points[-1, 1]


@kernel
def clip(points: Points, x: float, y: float, slope: float, out: Points) -> int:
    """Write the part above the line through (x, y) to ``out``; return its count of points."""
    count = 0
    ax, ay = points[-1, 0], points[-1, 1]
    a = y + slope * (ax - x) - ay
    for i in range(len(points)):
        bx, by = points[i, 0], points[i, 1]
        b = y + slope * (bx - x) - by
        if (a > 0) != (b > 0):
            share = a / (a - b)
            out[count, 0], out[count, 1] = ax + share * (bx - ax), ay + share * (by - ay)
            count += 1
        if b > 0:
            out[count, 0], out[count, 1] = bx, by
            count += 1
        ax, ay, a = bx, by, b
    return count


@kernel
def row_span(points: Points, y: float) -> tuple[float, float]:
    """Return where a row first enters and last leaves the outline; reversed if it misses."""
    left, right = math.inf, -math.inf
    for i in range(len(points)):
        ax, ay, bx, by = points[i - 1, 0], points[i - 1, 1], points[i, 0], points[i, 1]
        if (ay > y) != (by > y):
            x = ax + (y - ay) * (bx - ax) / (by - ay)
            left, right = min(left, x), max(right, x)
    return left, right


@kernel
def revolved_diameter(points: Points) -> float:
    """Return the diameter of the sphere as large as the outline's rows, each taken as a disc."""
    _, top, _, bottom = bounds(points)
    slices = 48
    thickness = (bottom - top) / slices
    volume = 0.0
    for k in range(slices):
        left, right = row_span(points, top + (k + 0.5) * thickness)
        if right > left:
            volume += (right - left) ** 2 * thickness
    return float((1.5 * volume) ** (1 / 3))
