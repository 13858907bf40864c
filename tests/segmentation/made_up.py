"""Synthetic stills of overlapping bubbles, with each bubble's whole outline as the truth."""

import numpy as np
from scipy import ndimage


def still(ellipses, shape=(200, 240), core=0.5, noise=2.0, seed=0):
    """Draw (x, y, radius, aspect, angle) as dark rims with bright cores, one through another."""
    y, x = np.indices(shape)
    light, bubbles = 200 + 25 * x / shape[1], []
    for cx, cy, radius, aspect, angle in ellipses:
        u = (x - cx) * np.cos(angle) + (y - cy) * np.sin(angle)
        v = (y - cy) * np.cos(angle) - (x - cx) * np.sin(angle)
        reach = np.hypot(u / aspect**0.5, v * aspect**0.5) / radius
        light = light * np.where(reach < core, 0.8, np.where(reach < 1, 0.15, 1))
        bubbles.append(np.flatnonzero(reach < 1))
    light = ndimage.gaussian_filter(light, 0.7)
    light += np.random.default_rng(seed).normal(0, noise, shape)
    return light.round().clip(0, 255).astype(np.uint8), bubbles


def crowd(seed, count=40, shape=(300, 300), **looks):
    """Bubbles at random, none with its centre in another."""
    random, ellipses = np.random.default_rng(seed), []
    while len(ellipses) < count:
        x, y = random.uniform(10, np.array(shape[::-1]) - 10)
        radius = random.uniform(6, 22)
        if all(np.hypot(x - e[0], y - e[1]) > 1.1 * max(radius, e[2]) for e in ellipses):
            ellipses.append((x, y, radius, random.uniform(1, 1.4), random.uniform(0, np.pi)))
    return still(ellipses, shape, seed=seed, **looks)
