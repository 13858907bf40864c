"""A free surface that waves, bulges over bubbles, mirrors them, and throws drops as they burst."""

from __future__ import annotations

import math

import cv2
import numpy as np

from bubblevis.synthetic.glassy.chance import Chance, Image, blurred, ramp
from bubblevis.synthetic.glassy.pool import Seen


class FreeSurface:
    """It rests on ``row``. Its waves scale with the usual bubble's ``radius`` and ``transit``."""

    def __init__(self, chance: Chance, row: float, radius: float, transit: float) -> None:
        self.row, self._radius, self._transit = row, radius, transit
        self._ripple = radius * chance.scale(0.01, 0.15)
        self._splash, self._drops = chance.between(0, 0.4), chance.count(0, 10) * chance.odds(0.6)
        self._waves = [
            (chance.scale(0.4, 3) / radius, chance.normal(0, 3) / transit, chance.between(0, 7))
            for _ in range(3)
        ]
        self._thickness, self._line = chance.scale(1, 2 + 0.4 * radius), chance.scale(0.08, 1.5)
        self._above, self.mirroring = chance.scale(0.4, 1.3), chance.random() * chance.odds(0.35)
        self.band, self._highest = 0.0, math.inf

    def make_shallow(self, chance: Chance, depth: float) -> None:
        """Keep its waves off the heater. Seen from a little below, it is a band that mirrors."""
        self._highest, self._line = 0.25 * depth, chance.scale(0.08, 0.6)
        self._thickness = min(self._thickness, 1 + 0.15 * depth)
        if chance.odds(0.35):
            self.band = chance.scale(8, 40)
            self._thickness, self.mirroring = chance.scale(1, 4), chance.between(0.2, 0.9)
            self._shade, self._streaks = chance.scale(0.2, 1.2), chance.between(0.05, 0.4)

    def draw(
        self, picture: Image, frame: int, bodies: list[Seen], bursts: list[tuple[int, float, float]]
    ) -> None:
        """Lay it over a picture, in place."""
        x = np.arange(picture.shape[1], dtype=np.float32)
        ages = [((frame - when) / self._transit, *rest) for when, *rest in bursts if when <= frame]
        swell = self._ripple + sum(self._splash * size * math.exp(-age) for age, _, size in ages)
        swell = min(swell, self._highest)
        rows = self.row + swell / 2 * sum(np.sin(k * x + w * frame + p) for k, w, p in self._waves)
        for body in bodies:
            middle, y, across, down, _ = body.shape.lobes[0]
            lifted = max(self.row + self._thickness - (y - down), 0)
            rows -= lifted * np.exp(-(((x - middle) / (1.1 * across)) ** 2))
        under = np.arange(len(picture), dtype=np.float32)[:, None] - rows
        picture *= 1 + (self._line - 1) * np.exp(-((under / self._thickness) ** 2))
        picture *= 1 + (self._above - 1) * ramp(-under - self.band, 2)
        if self.band:
            streaks = sum(
                np.sin(k * (x + 9 * np.cos(p) * under) + w * frame) for k, w, p in self._waves
            )
            inside = ramp(-under, 2) * ramp(under + self.band, 2)
            picture *= 1 + inside * (self._shade * np.exp(self._streaks * streaks / 2) - 1)
        drops = np.zeros_like(picture)
        for age, middle, size in (each for each in ages if each[0] < 2):
            spray = Chance(abs(round(1000 * size)))
            for _ in range(self._drops):
                height = size * (spray.between(2, 8) * age - 3 * age**2)
                place = round(middle + size * age * spray.normal(0, 2)), round(self.row - height)
                across = round(size * spray.scale(0.04, 0.25))
                cv2.circle(drops, place, across, (float(height > 0),), -1)
        picture *= 1 - 0.7 * blurred(drops, 0.6)
