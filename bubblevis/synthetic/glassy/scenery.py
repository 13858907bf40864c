"""The scene without bubbles: the liquid, the heater, and hardware that is no bubble."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from bubblevis.synthetic.glassy.chance import Chance, Image, Size, blurred, ramp


@dataclass(frozen=True)
class Scenery:
    """In each column, bubbles can stand on the rows from ``far`` to ``near``."""

    heater: str
    picture: Image
    far: Image
    near: Image
    gloss: Image  # how well each pixel mirrors, from 0 to 1
    pitch: float  # the sine of the angle by which the camera looks down


def random_scenery(
    chance: Chance,
    size: Size,
    heater: str,
    *,
    backlit: bool,
    row: float | None = None,
    finish: str | None = None,
) -> Scenery:
    """Return a scene whose heater's far edge is near ``row``.

    ``heater`` is ``none``, ``level``, ``fins``, ``wire``, ``tube``, ``oblique``, ``crust`` or
    ``face``, and ``finish`` is ``polished`` or ``rough``.
    """
    height, width = size
    y, x = np.arange(height, dtype=np.float32)[:, None], np.arange(width, dtype=np.float32)
    picture = _liquid(chance, size)
    row = height * chance.between(0.25, 0.95) if row is None else row
    finish = finish or chance.pick(polished=2 if heater == "oblique" else 1, rough=1)
    far = (row + (x - width / 2) * chance.normal(0, 0.03) * chance.odds(0.5)).astype(np.float32)
    soft, depth, pitch = chance.scale(1, 4), 0.0, 0.0
    level = chance.scale(0.02, 0.6) if backlit else chance.scale(0.25, 3)
    if heater == "fins":
        wave = np.sin(x * chance.scale(0.05, 0.4) + chance.between(0, 7))
        far += chance.scale(4, 30) * ramp(wave, chance.scale(0.2, 2))
    elif heater in ("oblique", "crust", "face"):
        pitch, soft = chance.between(0.05, 0.5), chance.scale(1, 14)
        depth = (height - row) * chance.between(0.5, 1.3)
        level = chance.scale(0.12, 1.5) if backlit else chance.scale(0.25, 2.5)
    elif heater == "tube" and chance.odds(0.5):  # seen along its axis
        radius = width * chance.between(0.3, 1.2)
        off = np.abs(x - width * chance.between(0.3, 0.7))
        far += radius - np.sqrt((radius**2 - off**2).clip(0)) + (off > radius) * height
    if heater == "crust" or (finish == "rough" and chance.odds(0.5)):
        bumps = chance.scale(0.4, 8 if heater == "crust" else 1.5)
        far += bumps * chance.clouds((1, width), bumps * chance.between(2, 8))[0]
    if heater == "face":
        far, depth = far * 0 - 20, height + 40.0
    body = ramp(y - far, soft) * (heater != "none")
    surface = level * _surface(chance, size, finish == "rough" or heater == "crust")
    if heater in ("wire", "tube"):
        across = chance.scale(2, 14) if heater == "wire" else chance.scale(25, 200)
        body *= ramp(far + across - y, soft)
        shine = (y - far) / across - chance.between(0.2, 0.6)
        surface *= 1 + chance.scale(0.2, 6) * np.exp(-((shine / chance.between(0.05, 0.3)) ** 2))
    elif heater != "face" and chance.odds(0.35):  # a chip or block with sides
        lean = (y - row) * chance.between(0, 1) * (heater == "oblique")
        body *= ramp(x - width * chance.between(-0.3, 0.15) + lean, soft)
        body *= ramp(width * chance.between(0.85, 1.3) - x + lean, soft)
    front = ramp(y - far - depth, chance.scale(1, 12)) * (heater == "oblique")
    surface *= 1 + front * (chance.scale(0.15, 1.3) - 1)
    if heater == "oblique" and chance.odds(0.5):  # the far side casts a dark or bright line
        line = np.exp(-(((y - far) / chance.scale(1, 7)) ** 2))
        surface *= 1 + line * (chance.scale(0.03, 2) - 1)
    picture += body * (surface - picture)
    _add_hardware(chance, picture)
    _add_blemishes(chance, picture)
    mirrors = finish == "polished" and heater in ("oblique", "level", "face", "tube")
    gloss = (
        body * (1 - front * chance.between(0.5, 1)) * (mirrors * min(chance.between(0.4, 1.4), 1))
    )
    return Scenery(heater, picture, far, far + depth, gloss, pitch)


def _liquid(chance: Chance, size: Size) -> Image:
    """Uneven light, with the bands, posts and windows of the chamber's far side."""
    height, width = size
    y, x = np.arange(height, dtype=np.float32)[:, None], np.arange(width, dtype=np.float32)
    light = chance.scale(0.02, 0.4) * chance.clouds(size, chance.scale(60, 400))
    if chance.odds(0.3):  # plumes, or what lies far out of focus
        grain = chance.scale(7, 40)
        light += chance.scale(0.02, 0.3) * chance.clouds(size, grain, grain * chance.scale(1, 4))
    for _ in range(chance.count(1, 3) * chance.odds(0.55)):
        angle = chance.pick(level=3, upright=1, any=1)
        tilt = {"level": 0.0, "upright": np.pi / 2, "any": chance.between(0, 7)}[angle]
        along = (y - height * chance.random()) * np.cos(tilt)
        along = along + (x - width * chance.random()) * np.sin(tilt)
        band = ramp(chance.scale(3, height / 2) - np.abs(along), chance.scale(1.5, 50))
        light += band * chance.between(-1.7, 0.5)
    if chance.odds(0.14):  # a round or cornered window, which may be small enough to fit
        right, down = x - width * chance.random(), y - height * chance.random()
        off, corner = np.hypot(right, down), 2 * np.pi / chance.count(4, 12)
        if chance.odds(0.5):
            off *= np.cos(np.arctan2(down, right) % corner - corner / 2)
        radius = width * chance.scale(0.12, 1)
        light -= ramp(off - radius, radius * chance.scale(0.03, 0.3)) * chance.between(1.2, 3)
    return np.exp(light, dtype=np.float32)


def _surface(chance: Chance, size: Size, rough: bool) -> Image:
    """The brightness of a heater: smooth, or brushed, grainy, porous, woven and scratched."""
    light = chance.scale(0.02, 0.4) * chance.clouds(size, chance.scale(30, 200), 40)
    if not rough:
        return np.exp(light)
    for _ in range(chance.count(1, 3)):
        kind, grain = chance.pick(grain=4, brushed=2, pores=1.5, mesh=0.5), chance.scale(1.2, 10)
        if kind == "mesh":
            wires = [np.sin(np.arange(side, dtype=np.float32) * 2 / (1 + grain)) for side in size]
            texture = wires[0][:, None] + wires[1] * chance.odds(0.6)
        elif kind == "brushed":
            sides = grain * chance.scale(5, 40), 1 + grain / 4
            texture = chance.clouds(size, *(sides if chance.odds(0.75) else sides[::-1]))
        else:
            texture = chance.clouds(size, grain * chance.between(1, 2), grain)
        if kind == "pores":
            texture = -3 * ramp(texture - chance.between(0.5, 1.5), 0.6)
        light += chance.scale(0.04, 0.45) * texture
    surface = np.exp(light)
    if chance.odds(0.3):
        sparks: Image = chance.random(size, np.float32) < chance.scale(0.0005, 0.02)
        sparks = sparks * chance.random(size, np.float32) ** 3
        surface += blurred(sparks, chance.between(0.5, 1.2)) * chance.scale(2, 30)
    for _ in range(chance.count(1, 25) * chance.odds(0.4)):
        start = chance.random(2) * size[::-1]
        end = start + chance.normal(0, 1, 2) * (60, 20)
        level = (chance.scale(0.2, 3),)
        cv2.line(surface, start.astype(int).tolist(), end.astype(int).tolist(), level)
    return np.asarray(surface)


def _add_hardware(chance: Chance, picture: Image) -> None:
    """Lay in dirt, fibres, slots, plates and probes, in place."""
    size = np.array(picture.shape[::-1])
    for _ in range(chance.count(1, 3) * chance.odds(0.55)):
        mask = np.zeros(picture.shape, np.uint8)
        kind = chance.pick(dirt=2, fibre=2, slots=2, plate=1, probe=1, chips=1)
        place = chance.random(2) * size
        if kind == "dirt":
            for spot in chance.random((chance.count(1, 30), 2)) * size:
                cv2.circle(mask, spot.astype(int).tolist(), chance.count(0, 1), (255,), -1)
        elif kind == "fibre":
            angles = chance.between(0, 7) + np.cumsum(chance.normal(0, 0.45, chance.count(5, 16)))
            steps = np.column_stack([np.cos(angles), np.sin(angles)]) * chance.scale(1.5, 12)
            path = (place + steps.cumsum(axis=0)).astype(np.int32)
            cv2.polylines(mask, [path], False, (255,), chance.count(1, 3), cv2.LINE_AA)
        elif kind == "slots":
            half = round(chance.scale(3, 20))
            axes, pitch = (half, round(half * chance.between(0.05, 0.22))), chance.between(3, 6)
            rows, arc = 1 if chance.odds(0.5) else 8, chance.pick(top=1, bottom=1, whole=1)
            span = {"top": (180, 360), "bottom": (0, 180), "whole": (0, 360)}[arc]
            for offset in np.argwhere(np.ones((8, rows))) - (4, rows // 2):
                centre = (place + offset * pitch * half).astype(int).tolist()
                cv2.ellipse(mask, centre, axes, 0, *span, (255,), -1)
        elif kind == "chips":
            for spot in chance.random((chance.count(1, 5), 2)) * size:
                corners = spot + chance.normal(0, chance.scale(2, 9), (5, 2))
                cv2.fillPoly(mask, [corners.astype(np.int32)], (255,), cv2.LINE_AA)
        elif kind == "plate":
            corner = place + chance.normal(0, 50, 2)
            ends = place.astype(int).tolist(), corner.astype(int).tolist()
            cv2.rectangle(mask, *ends, (255,), -1 if chance.odds(0.6) else 2)
        else:
            angle = chance.between(0, 7)
            far = place + 2 * size.max() * np.array([np.cos(angle), np.sin(angle)])
            ends = place.astype(int).tolist(), far.astype(int).tolist()
            cv2.line(mask, *ends, (255,), round(chance.scale(2, 24)), cv2.LINE_AA)
        cover = blurred(mask.astype(np.float32) / 255, chance.scale(0.5, 2.5))
        picture *= 1 + cover * (chance.scale(0.05, 3) - 1)


def _add_blemishes(chance: Chance, picture: Image) -> None:
    """Lay in, in place, the faint discs and rings that dust on a lens or a window makes."""
    if chance.odds(0.75):
        return
    marks = np.zeros_like(picture)
    for spot in chance.random((chance.count(1, 6), 2)) * picture.shape[::-1]:
        radius, depth = round(chance.scale(3, 35)), chance.normal(0, 0.04)
        stroke = -1 if chance.odds(0.7) else max(radius // 3, 1)
        cv2.circle(marks, spot.astype(int).tolist(), radius, (depth,), stroke)
    picture *= 1 + blurred(marks, chance.scale(0.7, 3))
