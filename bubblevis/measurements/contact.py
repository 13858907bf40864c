"""Where an outline meets the wall, and at which angles."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._utils.jit import kernel
from ..imaging.polygons import bounds, revolved_diameter, row_span
from .means import Floats, Mask

Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]

#: The columns that ``contacts`` gives. The last four are there for the left, then the right.
HEIGHT, BASE, WIDTH, REVOLVED, SPAN, SPAN_U, FOOT, FOOT_U, ANGLE, ANGLE_U = range(10)
SIDE_COLUMNS = 4

#: Blur and the corners of a polygon round off so many pixels at the wall, or this share of the
#: height. The edge above them is carried down to the wall.
_ROUNDED_PX, _ROUNDED = 1.0, 0.04
#: The network smooths over this share.
_SMOOTHED = 0.12
#: An arc is fitted up to the first of these shares of the height within which it follows the edge.
_REACHES = (0.75, 0.55, 0.4)
#: It follows the edge if it misses it by less than so many pixels, plus this share of the height.
_FITS_PX, _FITS = 0.05, 0.002
#: The edge is read at this many heights. The power puts them closer at the bottom, where the edge
#: is flatter.
_LEVELS, _LEVEL_POWER = 12, 1.4
#: An arc must reach this many times as high as the rounded part, or it is too short to extend.
_LEAST_REACH = 3
#: A base is steep if its span changes by less than this share over the rounded height. That of a
#: sphere on a point changes by 0.4.
_STEEP = 0.2
#: The edge of one side wanders by this share of the wall's uncertainty.
_WANDERING = 0.3


@kernel
def contacts(
    points: NDArray[np.float32],
    starts: Indices,
    ends: Indices,
    turns: Complexes,
    walls: Floats,
    base_u: Floats,
) -> Floats:
    """Measure the outlines ``points[starts[k]:ends[k]]``.

    Parameters
    ----------
    turns : complex array
        The factors that turn each outline so that its wall is level, and under it.
    walls, base_u : array
        The wall's row once turned, and its standard uncertainty. With NaN, the outline was cut
        off at the wall, so its lowest row is taken.

    Returns
    -------
    (outlines, 14) array
        The height, the lowest row, the width and the diameter of equal volume; the span of a
        steep base, with its uncertainty; then for each side the place of its contact along the wall
        and the angle through the liquid in degrees, each with its uncertainty. NaN where the edge
        does not lead down to the wall.
    """
    out = np.full((len(starts), FOOT + 2 * SIDE_COLUMNS), np.nan)
    edges = np.empty((2, _LEVELS), np.complex128)
    for k in range(len(starts)):
        turned = np.empty((ends[k] - starts[k], 2))
        for i in range(len(turned)):
            point = complex(points[starts[k] + i, 0], points[starts[k] + i, 1]) * turns[k]
            turned[i, 0], turned[i, 1] = point.real, point.imag
        leftmost, top, rightmost, bottom = bounds(turned)
        out[k, WIDTH], out[k, REVOLVED] = rightmost - leftmost, revolved_diameter(turned)
        traced = np.isnan(walls[k])
        base = bottom if traced else walls[k]
        height = base - top
        out[k, HEIGHT], out[k, BASE] = height, bottom
        lowest = max(_ROUNDED_PX, (_ROUNDED if traced else _SMOOTHED) * height)
        low, high = row_span(turned, base - lowest), row_span(turned, base - 2 * lowest)
        narrow, wide = low[1] - low[0], high[1] - high[0]
        if abs(wide - narrow) < _STEEP * narrow and lowest > _ROUNDED_PX:
            out[k, SPAN], out[k, SPAN_U] = 2 * narrow - wide, math.hypot(wide - narrow, base_u[k])
        for reach in _REACHES:
            if reach * height < _LEAST_REACH * lowest or not np.isnan(
                out[k, FOOT] + out[k, FOOT + SIDE_COLUMNS]
            ):
                break
            for i in range(_LEVELS):
                above = lowest + (reach * height - lowest) * (i / (_LEVELS - 1)) ** _LEVEL_POWER
                left, right = row_span(turned, base - above)
                edges[0, i], edges[1, i] = complex(-left, above), complex(right, above)
            for side in range(2):
                found = out[k, FOOT + side * SIDE_COLUMNS :]
                if np.isnan(found[0]):
                    _carry_down(edges[side], _FITS_PX + _FITS * height, base_u[k], found)
        out[k, FOOT] *= -1
    return out


@kernel
def _carry_down(edge: Complexes, tolerance: float, base_u: float, found: Floats) -> None:
    """Fit an arc to a right-hand edge of x + i height, and write how it meets height 0."""
    middle, chord = (edge[0] + edge[-1]) / 2, edge[-1] - edge[0]
    along = chord / abs(chord)
    # Across the chord, v = a (u² + v²) + b u + c is any circle, or a line.
    local = (edge - middle) / along
    squares, u, v = np.abs(local) ** 2, local.real.copy(), local.imag.copy()
    ds, du, dv = squares - squares.mean(), u - u.mean(), v - v.mean()
    ss, su, uu, sv, uv = (
        (ds * ds).sum(),
        (ds * du).sum(),
        (du * du).sum(),
        (ds * dv).sum(),
        (du * dv).sum(),
    )
    a, b = (sv * uu - uv * su) / (ss * uu - su * su), (uv * ss - sv * su) / (ss * uu - su * su)
    c = v.mean() - a * squares.mean() - b * u.mean()
    miss = math.sqrt(((dv - a * ds - b * du) ** 2).mean())
    # The same circle is a |z|² + z · normal + c = 0, with z from the middle in the picture's axes.
    normal, down = complex(b, -1.0) * along, -middle.imag
    rest = a * down * down + normal.imag * down + c
    square = normal.real**2 - 4 * a * rest
    if not (miss <= tolerance and square > 0):
        return
    x = -2 * rest / (normal.real + math.sqrt(square))
    angle = math.atan2(2 * a * x + normal.real, -(2 * a * down + normal.imag))
    wandering = math.hypot(miss, _WANDERING * base_u)
    found[0], found[1] = (
        middle.real + x,
        math.hypot(wandering / math.sin(angle), base_u / math.tan(angle)),
    )
    found[2] = math.degrees(angle)
    # An arc whose middle is off by e turns by 4 e / chord at its ends, and this allows twice that.
    found[3] = math.degrees(
        math.hypot(8 * wandering / abs(chord), 2 * a * base_u / math.sin(angle))
    )


@kernel
def covered(
    circles: tuple[Floats, Floats, Floats],
    margin: float,
    rows: Indices,
    starts: Indices,
    ends: Indices,
    places: Complexes,
) -> Mask:
    """Tell for each place whether it is in or near any circle from its start to its end.

    Circles are x, y and diameter. That of the place's own row does not count.
    """
    x, y, diameters = circles
    out = np.zeros(len(rows), np.bool_)
    for k in range(len(rows)):
        for other in range(starts[k], ends[k]):
            squared = (x[other] - places[k].real) ** 2 + (y[other] - places[k].imag) ** 2
            out[k] |= other != rows[k] and squared < (diameters[other] / 2 + margin) ** 2
    return out
