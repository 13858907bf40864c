"""A bubble's shape: ellipsoids that blend into each other, in a bent and rippled plane.

The shape is a field, the square of the bubble's half thickness along the line of sight. Its zero
line is the outline, and its slope gives the normal of the surface.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.jit import kernel
from bubblevis.synthetic.glassy.chance import Chance, Image
from bubblevis.synthetic.shapes import Floats

#: Corners of a true outline.
CORNERS = 64
#: A shape is measured on a grid with this many points to its radius.
_MEASURED_POINTS = 12
#: A lobe is (x, y, half width, half height, angle), in pixels and radians.
Lobe = tuple[float, float, float, float, float]


@dataclass(frozen=True)
class Shape:
    """One body of vapour. Bends are measured from the first lobe, in units of its radius."""

    lobes: tuple[Lobe, ...]
    blend: float = 0.3  # the width of the fillet between lobes
    bend: float = 0.0  # above 0, the sides droop as on a cap
    taper: float = 0.0  # above 0, it narrows downward as on a balloon
    flat: float = 0.0  # above 0, the underside is flatter than the top
    #: Rows of (wave number in x, in y, phase, shift in x, shift in y, change of thickness).
    waves: Floats = field(default_factory=lambda: np.zeros((0, 6)))
    floor: float = math.inf  # the row of the heater, which cuts it off
    pitch: float = 0.0  # the sine of the angle by which the camera looks down

    @property
    def radius(self) -> float:
        return math.sqrt(self.lobes[0][2] * self.lobes[0][3])

    def moved(self, right: float, down: float) -> Shape:
        """Return the same shape somewhere else."""
        lobes = tuple((x + right, y + down, a, b, t) for x, y, a, b, t in self.lobes)
        return replace(self, lobes=lobes, floor=self.floor + down)

    def box(self) -> tuple[float, float, float, float]:
        """Return (left, top, right, bottom) of a box that surely holds it."""
        wobble = float(np.abs(self.waves[:, 3:5]).sum(axis=0).max(initial=0))
        slack = self.radius * (wobble + 0.5 * abs(self.taper) + 0.05) + 1.5
        spans = []
        for x, y, a, b, angle in self.lobes:
            across = math.hypot(a * math.cos(angle), b * math.sin(angle))
            down = math.hypot(a * math.sin(angle), b * math.cos(angle))
            down = down / (1 - abs(self.flat)) + abs(self.bend) * across**2 / self.radius
            spans.append((x - across, y - down, x + across, y + down))
        left, top, right, bottom = zip(*spans, strict=True)
        return min(left) - slack, min(top) - slack, max(right) + slack, max(bottom) + slack

    def sample(self, xs: Floats, ys: Floats) -> tuple[Image, Image]:
        """Return the field on a grid, and each point's distance inside the outline."""
        bends = self.blend, self.bend, self.taper, self.flat
        thickness = _thickness(xs, ys, np.array(self.lobes, float), self.waves, np.array(bends))
        return thickness, _inside(thickness, xs, ys, self.floor, self.pitch)


def measure(shape: Shape) -> tuple[Image, float, float, float]:
    """Return a shape's outline, the x and y of its centroid, and its diameter of equal area."""
    step = shape.radius / _MEASURED_POINTS
    left, top, right, bottom = shape.box()
    xs, ys = np.arange(left, right, step), np.arange(top, bottom, step)
    outline = trace(shape.sample(xs, ys)[1]) * step + np.array([left, top], np.float32)
    moments = cv2.moments(outline)
    area = max(moments["m00"], 1e-9)
    return outline, moments["m10"] / area, moments["m01"] / area, math.sqrt(4 * area / math.pi)


def random_waves(chance: Chance, wobble: float, ripple: float) -> Floats:
    """Return long waves that move the outline by ``wobble`` radii, and short capillary ones."""
    numbers = np.concatenate([chance.uniform(1.2, 3.6, 4), chance.uniform(3.5, 11, 4)])
    angles = chance.uniform(0, 2 * np.pi, 8)
    shifts = chance.normal(0, 1, (8, 2)) * (wobble * 2.2 / numbers**1.5)[:, None]
    depths = chance.normal(0, 1, 8) * ripple * 2.5 / numbers**1.2
    return np.column_stack(
        [
            numbers * np.cos(angles),
            numbers * np.sin(angles),
            chance.uniform(0, 7, 8),
            shifts,
            depths,
        ]
    )


def free_shape(chance: Chance, radius: float, unrest: float) -> Shape:
    """Return a rising bubble at the origin: a sphere for no ``unrest``, up to a cap for 1."""
    stretch = math.exp(unrest * chance.between(-0.22, 0.6) + chance.normal(0, 0.015))
    lobes = [(0.0, 0.0, radius * stretch, radius / stretch, chance.normal(0, 0.35))]
    if chance.odds(0.3 * unrest):  # just after coalescence
        other = radius * chance.between(0.35, 0.9)
        angle = chance.normal(np.pi / 2, 0.3) if chance.odds(0.5) else chance.between(0, 7)
        reach = math.hypot(math.cos(angle) / stretch, math.sin(angle) * stretch)
        apart = radius / reach * chance.between(0.6, 1.0) + other * chance.between(-0.2, 0.3)
        lobes.append((apart * math.cos(angle), apart * math.sin(angle), other, other, 0.0))
    return Shape(
        tuple(lobes),
        blend=chance.between(0.5, 1.0),
        bend=unrest * chance.normal(0.02, 0.09),
        taper=unrest * chance.normal(0.03, 0.2),
        flat=unrest * chance.between(-0.3, 0.4),
        waves=random_waves(chance, 0.11 * unrest * chance.random(), 0.3 * unrest * chance.random()),
    )


def standing_shape(radius: float, height: float, stretch: float = 1.0, neck: float = 0.0) -> Shape:
    """Return a bubble whose foot is the origin, with its centre ``height`` radii above it.

    Under 1 it is a cut sphere, with the contact angle arccos(height). Above 1 it hangs on a neck
    whose radius is ``neck`` of its own.
    """
    lobes = [(0.0, -height * radius * stretch, radius / stretch, radius * stretch, 0.0)]
    if neck:
        length = max(height - 0.7, 0.25) * radius * stretch
        lobes.append((0.0, -0.35 * length, neck * radius, length, 0.0))
    return Shape(tuple(lobes), blend=0.55, floor=0.0)


def attached_shape(chance: Chance, radius: float, unrest: float) -> Shape:
    """Return a bubble at any stage of its growth, with its foot at the origin."""
    stage = chance.pick(dome=2, sphere=5, neck=2.5 * unrest + 0.5, mushroom=1.5 * unrest)
    if stage == "dome":
        shape = standing_shape(radius, chance.between(0.0, 0.7), chance.between(0.85, 1.03))
    elif stage == "sphere":
        stretch = 1 + unrest * chance.between(-0.08, 0.2)
        shape = standing_shape(radius, chance.between(0.7, 1.0), stretch)
    elif stage == "neck":
        height, stretch = chance.between(0.95, 1.25), chance.between(1, 1.05 + 0.25 * unrest)
        shape = standing_shape(radius, height, stretch, chance.between(0.12, 0.4))
        shape = replace(shape, taper=chance.between(0, 0.1 + 0.5 * unrest))
    else:
        height, stretch = chance.between(1.2, 1.8), chance.between(0.8, 1.1)
        shape = standing_shape(radius, height, stretch, chance.between(0.35, 0.6))
        shape = replace(shape, blend=chance.between(0.55, 1), taper=chance.between(0, 0.4))
    waves = random_waves(chance, 0.07 * unrest * chance.random(), 0.25 * unrest * chance.random())
    return replace(shape, waves=waves)


@kernel
def _thickness(xs: Floats, ys: Floats, lobes: Floats, waves: Floats, bends: Floats) -> Image:
    blend, bend, taper, flat = bends
    x0, y0, radius = lobes[0, 0], lobes[0, 1], math.sqrt(lobes[0, 2] * lobes[0, 3])
    across = (xs - x0) / radius
    phases = np.outer(waves[:, 0].copy(), across)
    sines, cosines = np.sin(phases), np.cos(phases)
    out = np.empty((len(ys), len(xs)), np.float32)
    u, v, gain, best = np.empty((4, len(xs)))
    fillet = blend**2 + 1e-6
    for i in range(len(ys)):
        down = (ys[i] - y0) / radius
        narrowing = math.exp(taper * min(max(down, -1.0), 1.0))
        for j in range(len(xs)):
            w = down - bend * across[j] ** 2
            u[j], v[j] = across[j] * narrowing, w * (1 + flat * w / math.sqrt(w * w + 0.2))
            gain[j], best[j] = 1.0, -1e9
        for k in range(len(waves)):
            phase = waves[k, 1] * down + waves[k, 2]
            s, c = math.sin(phase), math.cos(phase)
            right, lower, thicker = waves[k, 3], waves[k, 4], waves[k, 5]
            for j in range(len(xs)):
                wave = sines[k, j] * c + cosines[k, j] * s
                u[j] += right * wave
                v[j] += lower * wave
                gain[j] += thicker * wave
        for k in range(len(lobes)):
            x, y = (lobes[k, 0] - x0) / radius, (lobes[k, 1] - y0) / radius
            a, b = radius / lobes[k, 2], radius / lobes[k, 3]
            s, c = math.sin(lobes[k, 4]), math.cos(lobes[k, 4])
            for j in range(len(xs)):
                p, q = (u[j] - x) * c + (v[j] - y) * s, (v[j] - y) * c - (u[j] - x) * s
                own = (1 - (p * a) ** 2 - (q * b) ** 2) / (a * b)
                near = max(fillet - abs(own - best[j]), 0.0)
                best[j] = max(own, best[j]) + near * near / (4 * fillet)
        for j in range(len(xs)):
            out[i, j] = best[j] * max(gain[j], 0.3) * radius * radius
    return out


@kernel
def _inside(thickness: Image, xs: Floats, ys: Floats, floor: float, pitch: float) -> Image:
    step = xs[1] - xs[0]
    out = np.full(thickness.shape, -1.0, np.float32)
    # Seen from above, the ring in which it meets the heater bulges down the picture.
    base = thickness[int(min(max((floor - ys[0]) / step, 0), len(ys) - 1))]
    lowest = floor + pitch * np.sqrt(np.maximum(base, 0))
    for i in range(1, len(ys) - 1):
        for j in range(1, len(xs) - 1):
            right = thickness[i, j + 1] - thickness[i, j - 1]
            down = thickness[i + 1, j] - thickness[i - 1, j]
            slope = math.sqrt(right * right + down * down) / (2 * step) + 1e-6
            out[i, j] = min(thickness[i, j] / slope, lowest[j] - ys[i], 3.0)
    return out


@kernel
def trace(inside: Image) -> NDArray[np.float32]:
    """Return the outermost zero of ``inside`` along rays from its centroid, in grid steps."""
    height, width = inside.shape
    x0 = y0 = total = 0.0
    for i in range(height):
        for j in range(width):
            if inside[i, j] > 0:
                x0, y0, total = x0 + j, y0 + i, total + 1
    x0, y0 = (x0 / total, y0 / total) if total else (width / 2, height / 2)
    outline = np.empty((CORNERS, 2), np.float32)
    for k in range(CORNERS):
        c, s = math.cos(2 * math.pi * k / CORNERS), math.sin(2 * math.pi * k / CORNERS)
        reach = found = before = 0.0
        x, y = x0, y0
        while 0 <= x < width - 1 and 0 <= y < height - 1:
            i, j = int(y), int(x)
            upper = inside[i, j] + (x - j) * (inside[i, j + 1] - inside[i, j])
            lower = inside[i + 1, j] + (x - j) * (inside[i + 1, j + 1] - inside[i + 1, j])
            value = upper + (y - i) * (lower - upper)
            if before > 0 >= value:
                found = reach - value / (value - before)
            before, reach, x, y = value, reach + 1, x + c, y + s
        outline[k, 0], outline[k, 1] = x0 + found * c, y0 + found * s
    return outline
