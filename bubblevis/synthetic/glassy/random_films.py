"""Films of any kind of rig and of boiling, each drawn at random from its seed, with their truth."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import cv2
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.synthetic.glassy.chance import Chance, Image
from bubblevis.synthetic.glassy.free_surface import FreeSurface
from bubblevis.synthetic.glassy.pool import Pool, Seen
from bubblevis.synthetic.glassy.shading import Sprite, shade
from bubblevis.synthetic.glassy.shapes import CORNERS, Shape, measure
from bubblevis.synthetic.glassy.stages import SHALLOW, Stage, random_stage, threshold_for
from bubblevis.synthetic.glassy.stills import Still, clarity_of

_SIZES = ["x_px", "y_px", "diameter_px"]
BODY_COLUMNS = ["frame", "bubble", "attached", *_SIZES]
STAY_COLUMNS = ["bubble", "birth_frame", "birth_x_px", "birth_y_px", "frame", "fate", "again"]


class RandomFilm:
    """A seeded film: a sequence of 8-bit frames, rendered when asked for.

    The camera may lie on any side, unless it is to be ``upright``. ``theme`` is one of ``THEMES``,
    ``SHALLOW`` or ``COLUMN``. A ``stage`` replaces the random one.
    """

    def __init__(
        self,
        seed: int,
        *,
        upright: bool = False,
        theme: str | None = None,
        stage: Stage | None = None,
    ) -> None:
        self._seed, chance = seed, Chance(seed, 24)
        self.stage = stage = stage or random_stage(chance, theme)
        habit, row = stage.habit, stage.liquid.surface
        self._pool = Pool(stage.sources, stage.liquid, stage.frames, stage.scenery.pitch, chance)
        self._surface = (
            None if row is None else FreeSurface(chance, row, habit.radius, habit.transit)
        )
        if self._surface and stage.theme == SHALLOW:
            self._surface.make_shallow(chance, stage.sources[0].row - self._surface.row)
        self._mirror = chance.scale(0.3, 2), chance.between(0.3, 1)
        self._flicker = chance.between(0, 0.06) * chance.odds(0.1), chance.between(0.2, 2)
        # Seen from above, a bubble that has left drifts up the picture, and out of focus.
        self._drift, self._blurring = chance.scale(0.1, 1), chance.between(1, 5) * chance.odds(0.6)
        binary = stage.lights.kind == "narrow" and not (
            stage.scenery.pitch or stage.theme == SHALLOW
        )
        binary &= chance.odds(0.8 if stage.theme == "cluster" else 0.2)
        self._threshold = threshold_for(stage) if binary else None
        self.turns = chance.count(1, 3) * chance.odds(0.12) * (not upright)

    def __len__(self) -> int:
        return self.stage.frames

    def __getitem__(self, index: int) -> NDArray[np.uint8]:
        if not 0 <= index < len(self):
            raise IndexError(index)
        frame = self._recorded(self._picture(index)[0], index)
        return np.ascontiguousarray(np.rot90(frame, self.turns))

    def stills(self, indices: list[int]) -> list[Still]:
        """Return upright frames with their truth. Their median is the background of each."""
        drawn, stage = [self._picture(index) for index in indices], self.stage
        images = [self._recorded(each[0], k) for each, k in zip(drawn, indices, strict=True)]
        background, stills = np.median(images, axis=0).astype(np.uint8), []
        for index, image, (_, sprites, changes) in zip(indices, images, drawn, strict=True):
            blurs = [(blur, shape.radius) for _, shape, blur in self._bodies(index)]
            clarity = clarity_of(blurs, sprites, changes, stage.sensor, image, stage.front)
            outlines = np.reshape([sprite.outline for sprite in sprites], (-1, CORNERS, 2))
            stills.append(Still(image, background, outlines.astype(np.float32), clarity))
        return stills

    def outlines(self, index: int) -> list[Image]:
        """Return the true outlines of an upright frame, hidden parts and all."""
        return [measure(shape)[0] for _, shape, _ in self._bodies(index)]

    def labels(self, index: int) -> NDArray[np.int32]:
        """Return the true label image of a frame."""
        labels = np.zeros(self.stage.scenery.picture.shape, np.int32)
        for seen, shape, _ in self._bodies(index):
            corners = (measure(shape)[0] * 16).round().astype(np.int32)
            cv2.fillPoly(labels, [corners], (seen.number,), shift=4)
        if self.stage.front is not None:
            labels[self.stage.front > 0.5] = 0
        return np.ascontiguousarray(np.rot90(labels, self.turns))

    @cached_property
    def bodies(self) -> pd.DataFrame:
        """Each bubble in each frame: its centroid, its diameter and whether it is attached."""
        rows = [
            (frame, seen.number, seen.attached, *measure(shape)[1:])
            for frame in range(len(self))
            for seen, shape, _ in self._bodies(frame)
        ]
        table = pd.DataFrame(rows, columns=BODY_COLUMNS)
        return self._turned(table, "x_px", "y_px")

    @cached_property
    def stays(self) -> pd.DataFrame:
        """Each stay on a solid that is in view, with its birth, its last ``frame`` and its fate."""
        table = pd.DataFrame(list(self._pool.stays.values()), columns=STAY_COLUMNS)
        table["frame"] = table["frame"].fillna(len(self) - 1).astype(int)
        shown = table["birth_y_px"] < len(self.stage.scenery.picture)
        table = table[shown & (table["frame"] > 0) & (self.stage.kind in ("side", "above"))]
        return self._turned(table.reset_index(drop=True), "birth_x_px", "birth_y_px")

    @cached_property
    def departures(self) -> pd.DataFrame:
        """The first free frame of each bubble that is seen to leave, with its place and size."""
        left = self.stays.query("fate == 'departed' and not again")
        left = left if self.stage.kind == "side" else left[:0]
        rows = [
            (frame, number, *measure(shape)[1:])
            for frame, number in zip(left["frame"], left["bubble"], strict=True)
            for seen, shape, _ in self._bodies(frame)
            if seen.number == number
        ]
        table = pd.DataFrame(sorted(rows), columns=["frame", "bubble", *_SIZES])
        return self._turned(table, "x_px", "y_px")

    def _turned(self, table: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
        height, width = self.stage.scenery.picture.shape
        for _ in range(self.turns):
            table[x], table[y], height, width = table[y], width - 1 - table[x], width, height
        return table

    def _bodies(self, index: int) -> list[tuple[Seen, Shape, float]]:
        """Those in view, from back to front, each with its shape in the picture and its blur."""
        (height, width), found = self.stage.scenery.picture.shape, []
        for seen in sorted(self._pool.frames[index], key=lambda seen: seen.source.depth):
            shape, blur = seen.shape, seen.source.defocus
            x, y, *_ = shape.lobes[0]
            if self.stage.kind == "above":
                habit, height_now = seen.source.habit, seen.source.row - y
                risen = max(height_now - (1 + habit.neck) * habit.radius, 0) * (not seen.attached)
                blur = self._blurring * risen / habit.radius
                shape = replace(shape, lobes=shape.lobes[:1], taper=0.0, flat=0.0)
                shape = shape.moved(0, height_now - self._drift * risen - 0.2 * shape.radius)
            margin = 1.5 * shape.radius
            if -margin < x < width + margin and -margin < shape.lobes[0][1] < height + margin:
                found += [(seen, shape, blur)] * (blur < 6)
        return found

    def _recorded(self, picture: Image, index: int) -> NDArray[np.uint8]:
        lamp = 1 + self._flicker[0] * math.sin(self._flicker[1] * index)
        frame = self.stage.sensor.record(picture * lamp, Chance(self._seed, index))
        if self._threshold is None:
            return frame
        return (frame > self._threshold).astype(np.uint8) * np.uint8(255)

    def _picture(self, index: int) -> tuple[Image, list[Sprite], list[tuple[Image, Image]]]:
        """With the picture come its bubbles, and the window of each before and after it."""
        stage, surface = self.stage, self._surface
        empty, (softness, gain) = stage.scenery.picture, self._mirror
        picture, sprites, changes = empty.copy(), [], []
        for seen, shape, blur in self._bodies(index):
            sprite = shade(shape, empty, stage.lights, defocus=blur)
            if stage.kind != "above":
                sprite.mirrored(seen.source.row, softness).lay(picture, stage.scenery.gloss, gain)
            if surface and surface.mirroring:
                heights = surface.row - np.arange(len(empty))[:, None] + 0 * empty
                above = (heights > 0) & (heights < (surface.band or np.inf))
                sprite.mirrored(surface.row, 1.5).lay(picture, surface.mirroring * above)
            at = sprite.window(picture)[0]
            before = picture[at].copy()
            sprite.lay(picture)
            sprites.append(sprite)
            changes.append((before, picture[at].copy()))
        if stage.front is not None:
            picture += stage.front * (empty - picture)
        if surface:
            surface.draw(picture, index, self._pool.frames[index], self._pool.bursts)
        return picture, sprites, changes
