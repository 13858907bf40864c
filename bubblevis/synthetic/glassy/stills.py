"""Single pictures of every kind of rig, which the network is trained on."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis.synthetic.glassy.chance import Chance, Image, Size, blurred
from bubblevis.synthetic.glassy.lights import random_lights
from bubblevis.synthetic.glassy.scenery import Scenery, random_scenery
from bubblevis.synthetic.glassy.sensor import Sensor, burn_marks, random_sensor
from bubblevis.synthetic.glassy.shading import Sprite, shade
from bubblevis.synthetic.glassy.shapes import CORNERS, Shape, attached_shape, free_shape


@dataclass(frozen=True)
class Still:
    """A picture with the whole outline of each bubble, hidden parts included."""

    image: NDArray[np.uint8]
    background: NDArray[np.uint8]  # as a recording's median would give it, faults included
    outlines: NDArray[np.float32]  # (bubbles, corners, 2), as x and y
    clarity: NDArray[np.float32]  # 1 for a plain bubble, 0 for one too hidden, faint or blurred


@dataclass(frozen=True)
class _Placed:
    shape: Shape
    depth: float  # the larger, the nearer to the camera
    defocus: float
    mirror_row: float | None

    @property
    def shadow_spread(self) -> float:
        """The size of its shadow over its own, which is about 1 until it is far out of focus."""
        return float((1 + (1.7 * self.defocus / self.shape.radius) ** 4) ** 0.25)


def render_still(seed: int, size: Size = (192, 192)) -> Still:
    """Render the picture of this seed."""
    chance = Chance(seed)
    lighting = chance.pick(narrow=3.0, wide=2.1, front=3.0, ring=1.4, drawn=0.9)
    backlit = lighting in ("narrow", "wide") or (lighting == "drawn" and chance.odds(0.7))
    heater = chance.pick(
        none=3.2, level=1.6, fins=0.3, wire=0.4, tube=0.4, oblique=3.6, crust=1.2, face=1.2
    )
    deep = lighting == "narrow" and chance.odds(0.27)
    scenery = random_scenery(chance, size, "none" if deep else heater, backlit=backlit)
    lights = random_lights(chance, lighting)
    dim = 0.04 if lighting == "ring" else 0.12
    brightness = chance.between(0.35, 1.15) if backlit else chance.scale(dim, 0.7)
    sensor = random_sensor(chance, scenery.picture, brightness)
    placed = _deep_cloud(chance, size) if deep else _place_bubbles(chance, scenery)
    placed.sort(key=lambda bubble: bubble.depth)

    picture, sprites, changes = scenery.picture.copy(), [], []
    if backlit and chance.odds(0.3):
        _add_mist(chance, picture)
    empty = picture.copy()
    sees_others, variety = chance.odds(0.6), chance.between(0, 0.5)
    mirror_blur, mirror_gain = chance.scale(0.2, 2.5), chance.between(0.3, 1)
    shadow = None if backlit or chance.odds(0.7) else chance.normal(0, 0.5, 2)
    for bubble in placed:
        sprite = shade(
            bubble.shape,
            picture if sees_others else empty,
            lights,
            defocus=bubble.defocus,
            gain=math.exp(chance.normal(0, variety)),
            skew=(chance.normal(0, 0.05), chance.normal(0, 0.05)),
        )
        if bubble.mirror_row is not None:
            sprite.mirrored(bubble.mirror_row, mirror_blur).lay(picture, scenery.gloss, mirror_gain)
            if shadow is not None:
                right, down = (shadow * bubble.shape.radius).astype(int)
                layers = blurred(sprite.layers * np.array([0, 0.4], np.float32), 2)
                Sprite(layers, sprite.left + right, sprite.top + down, sprite.outline).lay(picture)
        at = sprite.window(picture)[0]
        before = picture[at].copy()
        sprite.lay(picture)
        sprites.append(sprite)
        changes.append((before, picture[at].copy()))

    image = sensor.record(picture, chance)
    background = sensor.record(_with_ghosts(chance, empty, picture, sprites), chance, 0.25)
    if backlit and chance.odds(0.04):
        level = 0.7 * np.percentile(background, 85)
        image, background = ((each > level).astype(np.uint8) * 255 for each in (image, background))
    # A blurred shadow still has a contour, and is outlined there. A blurred glint has none.
    spreads = [bubble.shadow_spread if backlit else 1.0 for bubble in placed]
    outlines = [
        sprite.outline + (spread - 1) * (sprite.outline - sprite.outline.mean(axis=0))
        for sprite, spread in zip(sprites, spreads, strict=True)
    ]
    if chance.odds(0.12):
        burn_marks(chance, [image, background], outlines)
    blurs = [(b.defocus, b.shape.radius * by) for b, by in zip(placed, spreads, strict=True)]
    clarity = clarity_of(blurs, sprites, changes, sensor, image)
    return Still(image, background, np.reshape(outlines, (-1, CORNERS, 2)).astype("f4"), clarity)


def _place_bubbles(chance: Chance, scenery: Scenery) -> list[_Placed]:
    """Scatter bubbles over the heater and the liquid, some of them touching."""
    height, width = scenery.picture.shape
    crowd = chance.pick(few=5, many=2.5, swarm=1.6, giant=1.4)
    usual = chance.scale(*{"few": (8, 34), "swarm": (3, 12)}.get(crowd, (4, 22)))
    cover = chance.scale(*{"many": (0.12, 0.6), "swarm": (0.15, 1.0)}.get(crowd, (0.05, 0.35)))
    count = min(math.ceil(cover * height * width / (np.pi * usual**2)), 110 if cover > 0.3 else 40)
    radii = (usual * np.exp(chance.normal(0, chance.between(0.15, 0.65), count))).clip(1.5, 60)
    if crowd == "giant":
        radii = np.append([chance.scale(36, 110)], radii[: chance.count(0, 12)])
    unrest = (
        chance.between(0.4, 1.2)
        if chance.odds(0.6 if crowd in ("few", "giant") else 0.25)
        else 0.12
    )
    standing = {"none": 0.0, "face": 1.0, "crust": 0.9}.get(
        scenery.heater, chance.between(0.3, 0.9)
    )
    defocus = chance.scale(0.5, 5) * chance.odds(0.6)
    sharp_row, apart = chance.between(0, 1), chance.between(0.55, 1.1)
    placed: list[_Placed] = []
    taken = np.zeros((0, 3))
    for radius in sorted(radii.tolist(), reverse=True):
        own_unrest = unrest * min(1.0, radius / usual) * chance.between(0.3, 1)
        attached = chance.odds(standing)
        for _ in range(4):
            x, along = chance.between(-0.03, 1.03) * width, chance.random()
            column = min(max(int(x), 0), width - 1)
            row = float(scenery.far[column] + along * (scenery.near - scenery.far)[column])
            lowest = height if scenery.heater == "none" else row - radius
            y = row - 0.9 * radius if attached else lowest * (1 - 1.03 * chance.random() ** 1.5)
            gaps = np.hypot(taken[:, 0] - x, taken[:, 1] - y) / (taken[:, 2] + radius)
            if (gaps > apart).all() or chance.odds(0.03):
                break
        else:
            continue
        taken = np.vstack([taken, (x, y, radius)])
        off = abs(along - sharp_row) * 2 if attached else abs(chance.normal())
        blur = defocus * off * (attached * bool(scenery.pitch) or chance.random())
        if attached and scenery.heater != "face":
            shape = replace(attached_shape(chance, radius, own_unrest), pitch=scenery.pitch)
            shape = shape.moved(x, row)
        else:
            shape = free_shape(chance, radius, own_unrest).moved(x, y)
        mirror_row = None if scenery.heater == "none" else row
        if scenery.heater == "face":
            mirror_row = y + radius * chance.between(0, 0.4)
        placed.append(_Placed(shape, along, blur, mirror_row))
        if attached and crowd != "swarm" and scenery.heater != "face" and chance.odds(0.3):
            # The last bubble from this site has only just left, and may still touch it.
            size = min(radius * chance.scale(0.8, 4.5), 45)
            leaver = free_shape(chance, size, unrest * chance.random())
            top = shape.lobes[0][1] - shape.lobes[0][3]
            y = top + min(radius, size) * chance.between(-0.4, 0.7) - leaver.lobes[0][3]
            leaver = leaver.moved(x + chance.normal(0, 0.12 * size), y)
            placed.append(_Placed(leaver, along + chance.normal(0, 1e-3), blur, row))
            taken = np.vstack([taken, (x, y, size)])
    return placed


def _deep_cloud(chance: Chance, size: Size) -> list[_Placed]:
    """Small bubbles all through a deep chamber, most of them out of focus."""
    usual, blur = chance.scale(2.2, 6), chance.between(1.5, 5)
    placed = []
    for _ in range(chance.count(10, 70)):
        radius = min(max(usual * math.exp(chance.normal(0, 0.6)), 1.2), 30)
        shape = free_shape(chance, radius, 0.25).moved(*(chance.random(2) * size[::-1]))
        depth = chance.between(-1, 1)
        placed.append(_Placed(shape, depth, blur * abs(depth), None))
    return placed


def _add_mist(chance: Chance, picture: Image) -> None:
    """Darken a backlight, in place, with bubbles too small or too blurred to make out."""
    for sigma in (chance.between(0.6, 1.1), chance.between(4, 9)):
        specks: Image = (
            chance.random(picture.shape, np.float32) < chance.scale(0.001, 0.08) / sigma**2
        )
        specks = specks * chance.random(picture.shape, np.float32)
        picture *= np.exp(
            -blurred(specks, sigma) * (chance.between(1, 5 if sigma < 2 else 2) * sigma**2)
        )


def _with_ghosts(chance: Chance, empty: Image, picture: Image, sprites: list[Sprite]) -> Image:
    """A median keeps smeared bubbles wherever one sits in most frames."""
    background = empty * math.exp(chance.normal(0, 0.02))
    share = chance.between(0, 0.9) * chance.odds(0.6)
    for sprite in sprites:
        if chance.odds(share):
            size = len(sprite.layers)
            right, down = (chance.normal(0, 1, 2) * (0.04 * size, 0.15 * size)).astype(int)
            if chance.odds(0.3):  # of a site that is bare in this frame
                right = chance.count(-len(empty), len(empty)) // 2
            zoom = chance.between(0.6, 1.15)
            layers = cv2.resize(sprite.layers, None, fx=zoom, fy=zoom)
            layers = blurred(layers, size * chance.scale(0.004, 0.1)) * min(
                chance.between(0.5, 1.3), 1
            )
            inset = (np.subtract(sprite.layers.shape, layers.shape) // 2).tolist()
            left, top = sprite.left + inset[1] + right, sprite.top + inset[0] + down
            Sprite(layers, left, top, sprite.outline).lay(background)
    return np.asarray(blurred(picture, 6) if chance.odds(0.04) else background)


def clarity_of(
    blurs: list[tuple[float, float]],
    sprites: list[Sprite],
    changes: list[tuple[Image, Image]],
    sensor: Sensor,
    image: Image,
    hidden: Image | None = None,
) -> NDArray[np.float32]:
    """Judge each bubble by how much of it shows, with what contrast, and how sharply.

    ``blurs`` has each one's defocus and radius, and ``changes`` its window before and after it.
    """
    open_view = np.ones(image.shape, np.float32) - (0 if hidden is None else hidden)
    clarity = np.zeros(len(sprites), np.float32)
    white = float(np.percentile(image[::2, ::2], 99)) / 255 + 0.01
    plain = replace(sensor, blur=0.0, smear=None, bloom=0.0)
    for k in reversed(range(len(sprites))):
        at, layers = sprites[k].window(open_view)
        if not layers.size or (area := float(layers[..., 1].sum())) < 1:
            continue
        before, after = (plain.levels(each).clip(max=1) for each in changes[k])
        shown = float((layers[..., 1] * open_view[at]).sum()) / area
        signal = math.sqrt(float((((after - before) * open_view[at]) ** 2).sum()))
        noise = (sensor.noise + 0.003) * (area / 30) ** 0.25
        softness = math.hypot(blurs[k][0], sensor.blur) / blurs[k][1]
        # A small, sharp spot stands out where a large patch of the same contrast does not.
        contrast = signal / math.sqrt(area) / white * (1 + 60 / (area + 30))
        grades = (shown - 0.2) / 0.45, (signal / noise - 5) / 8, (1 - softness) / 0.42
        clarity[k] = max(min(*grades, (contrast - 0.015) / 0.05, 1), 0)
        open_view[at] *= 1 - layers[..., 1]
    return clarity
