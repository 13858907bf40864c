"""Films of boiling with glassy bubbles, and their true departures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.synthetic.glassy.chance import Chance, Image
from bubblevis.synthetic.glassy.cycles import Bubble, Site, bubbles_of
from bubblevis.synthetic.glassy.lights import random_lights
from bubblevis.synthetic.glassy.random_films import BODY_COLUMNS, STAY_COLUMNS
from bubblevis.synthetic.glassy.scenery import random_scenery
from bubblevis.synthetic.glassy.sensor import random_sensor
from bubblevis.synthetic.glassy.shading import shade
from bubblevis.synthetic.glassy.shapes import measure


@dataclass(frozen=True)
class _Rig:
    lighting: str
    heater: str
    finish: str
    waiting: tuple[float, float] = (0.3, 1.0)  # relative to the growth time
    merging: float = 0.0


#: A foot is found on a grid this fine.
_FINE_PX = 0.05
RIGS = {
    "oblique-mirror": _Rig("wide", "oblique", "polished"),
    "front-lit-rough": _Rig("front", "oblique", "rough"),
    "thin-rims": _Rig("wide", "level", "rough"),
    "touching-successor": _Rig("wide", "oblique", "polished", waiting=(0.02, 0.08)),
    "merging": _Rig("front", "level", "polished", merging=0.6),
    "ring-lit-tube": _Rig("ring", "tube", "rough"),
    "backlit-wire": _Rig("narrow", "wire", "polished"),
}


class GlassyFilm:
    """A seeded film of one of the ``RIGS``: a sequence of 8-bit frames, rendered when asked for.

    ``zoom`` enlarges all of it, and ``pace`` is the frames taken for each usual one. With
    ``contact_deg``, bubbles grow at that contact angle until their necks form.
    """

    def __init__(
        self,
        rig: str,
        seed: int,
        frames: int = 300,
        *,
        zoom: float = 1.0,
        pace: float = 1.0,
        contact_deg: float | None = None,
    ) -> None:
        self._seed, self._frames, self._pace = seed, frames, pace
        chance, setup = Chance(seed, *rig.encode()), RIGS[rig]
        height, width = size = round(272 * zoom), round(368 * zoom)
        backlit = setup.lighting in ("narrow", "wide")
        row = height * (0.62 if setup.heater == "oblique" else 0.8)
        self._scenery = scenery = random_scenery(
            chance, size, setup.heater, backlit=backlit, row=row, finish=setup.finish
        )
        self._lights = replace(random_lights(chance, setup.lighting), haze=0.0)
        sensor = random_sensor(chance, scenery.picture, 0.8 if backlit else 0.35)
        self._sensor = replace(sensor, noise=min(sensor.noise, 0.02))
        self.sites: list[Site] = []
        count = 2 if setup.merging else chance.count(2, 4)
        for place in (np.arange(count) + 0.5) / count * 0.72 + 0.14:
            x, radius = width * (place + chance.normal(0, 0.01)), zoom * chance.scale(10, 27)
            far, near = scenery.far[round(x)], min(scenery.near[round(x)], 0.92 * height)
            growth = chance.between(22, 45)
            self.sites.append(
                Site(
                    x=x,
                    row=float(far + chance.between(0.2, 0.7) * max(near - far, 0)),
                    radius=radius,
                    growth=growth,
                    waiting=growth * chance.between(*setup.waiting),
                    speed=2 * radius / (growth * chance.between(0.3, 0.6)),
                    unrest=chance.between(0.2, 1.0),
                    merging=setup.merging,
                    contact_deg=contact_deg,
                )
            )
        back_to_front = sorted(self.sites, key=lambda site: site.row)
        span = math.ceil(frames / pace)
        self._bubbles = [b for site in back_to_front for b in bubbles_of(site, span, chance)]

    def __len__(self) -> int:
        return self._frames

    def __getitem__(self, index: int) -> NDArray[np.uint8]:
        if not 0 <= index < self._frames:
            raise IndexError(index)
        return self._sensor.record(self._render(index)[0], Chance(self._seed, index))

    def outlines(self, index: int) -> list[Image]:
        """Return the true (x, y) outlines of a frame."""
        return self._render(index)[1]

    def feet(self, index: int) -> list[tuple[float, float, float, float]]:
        """Return, for each bubble on the heater, the left and right x of its foot and the two
        contact angles, in degrees through the liquid.
        """
        shapes = (s for b in self._bubbles for s in b.shapes(index / self._pace, 0.0))
        feet = []
        for shape in (each for each in shapes if math.isfinite(each.floor) and each.radius > 1):
            left, _, right, _ = shape.box()
            xs = np.arange(left, right, _FINE_PX)
            field = shape.sample(xs, shape.floor + _FINE_PX * np.arange(-1.0, 2))[0]
            if len(inside := np.flatnonzero(field[1] > 0)):
                ends = inside[[0, -1]]
                inward = (field[1, ends + 1] - field[1, ends - 1]) * (1, -1)
                angles = np.degrees(np.arctan2(inward, field[0, ends] - field[2, ends]))
                feet.append((*xs[ends].tolist(), *angles.tolist()))
        return feet

    @property
    def site_count(self) -> int:
        """The places where bubbles are born in the film, those of swallowed neighbours included."""
        span = len(self) / self._pace
        merged = {b.site for b in self._bubbles if b.neighbour and b.born < span and b.merges > 0}
        return len(self.sites) + len(merged)

    @property
    def departures(self) -> pd.DataFrame:
        """Each bubble's first frame off the heater, with its centroid and diameter then."""
        frames = ((math.ceil(bubble.leaves * self._pace), bubble) for bubble in self._bubbles)
        rows = [self._departure(frame, bubble) for frame, bubble in frames if 0 < frame < len(self)]
        return pd.DataFrame(sorted(rows), columns=["frame", "x_px", "y_px", "diameter_px"])

    def truth(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return each bubble in each frame, and each stay on the heater, as a random film does."""
        bodies, stays, pace = [], [], self._pace
        for index, bubble in enumerate(self._bubbles):
            site, number = bubble.site, 2 * index + 1
            own = [(number, bubble.born, site.x, bubble.leaves, "departed")]
            if bubble.neighbour:
                born = bubble.born + 0.15 * (bubble.leaves - bubble.born)
                x = site.x + bubble.neighbour * 1.35 * bubble.radius
                own.append((number + 1, born, x, bubble.merges, "merged"))
            for which, born, x, ends, fate in own:
                first, last = math.ceil(born * pace), math.ceil(ends * pace)
                fate = fate if last < len(self) else "still_there"
                stays += [(which, first, x, site.row, min(last, len(self) - 1), fate, False)] * (
                    last > 0
                )
            for frame in range(len(self)):
                for k, shape in enumerate(bubble.shapes(frame / pace, self._scenery.pitch)):
                    if shape.radius > 1 and shape.lobes[0][1] > -2 * shape.radius:
                        attached = frame / pace < bubble.leaves
                        bodies.append((frame, number + k, attached, *measure(shape)[1:]))
        return pd.DataFrame(bodies, columns=BODY_COLUMNS), pd.DataFrame(stays, columns=STAY_COLUMNS)

    def _departure(self, frame: int, bubble: Bubble) -> tuple[int, float, float, float]:
        (shape,) = bubble.shapes(frame / self._pace + 1e-9, self._scenery.pitch)
        moments = cv2.moments(shade(shape, self._scenery.picture, self._lights).outline)
        area = moments["m00"]
        return frame, moments["m10"] / area, moments["m01"] / area, math.sqrt(4 * area / math.pi)

    def _render(self, index: int) -> tuple[Image, list[Image]]:
        scenery, outlines = self._scenery, []
        picture = scenery.picture.copy()
        for bubble in self._bubbles:
            for shape in bubble.shapes(index / self._pace, scenery.pitch):
                if shape.radius > 1 and shape.lobes[0][1] > -2 * shape.radius:
                    sprite = shade(shape, scenery.picture, self._lights)
                    sprite.mirrored(bubble.site.row, 0.8).lay(picture, scenery.gloss, 0.8)
                    sprite.lay(picture)
                    outlines.append(sprite.outline)
        return picture, outlines
