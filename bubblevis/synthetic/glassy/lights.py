"""The light that a bubble reflects and refracts: a backlight, and a room with lamps in it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bubblevis.synthetic.glassy.chance import Chance, Image, blurred, ramp

#: The room is a map of this many cells a side. A direction lies as far from its middle as it
#: turns from the line of sight, so the map's rim is the camera.
ROOM = 160
#: Entries in the tables over the sine of the angle of incidence.
STEPS = 512
_DOWN, _RIGHT = (np.mgrid[:ROOM, :ROOM].astype(np.float32) / (ROOM - 1) - 0.5) * 2 * np.pi
_TURN = np.hypot(_RIGHT, _DOWN) + 1e-6
_RAYS = np.stack([_RIGHT * np.sin(_TURN) / _TURN, _DOWN * np.sin(_TURN) / _TURN, np.cos(_TURN)], -1)


@dataclass(frozen=True)
class Lights:
    """Radiances are relative to that of the liquid behind the bubbles, which is about 1."""

    kind: str
    rooms: list[Image]  # ever more blurred, for ever smaller bubbles
    #: For each path of light and each incidence: its turn, its share, the part of that share
    #: that comes from the scene behind, and the tangent of its turn.
    paths: Image
    distance: float  # to the scene behind, in bubble radii
    haze: float  # the share of the scene that shows straight through a bubble
    glow: Image  # light added at each incidence


def random_lights(chance: Chance, kind: str) -> Lights:
    """Return a ``narrow`` or ``wide`` backlight, or ``front``, ``ring`` or ``drawn`` lighting."""
    degrees = {"narrow": (5, 30), "wide": (30, 75), "front": (15, 110), "ring": (10, 60)}
    cone = math.radians(chance.scale(*degrees.get(kind, (1, 2))))
    room = _room(chance, kind, cone)
    rooms = [blurred(room, sigma) for sigma in (0.0, 1.2, 2.5, 5.0)]
    paths, glow = _paths(chance, cone), np.zeros(STEPS, np.float32)
    haze = chance.between(0, 0.3) if chance.odds(0.5) else 0.0
    if kind == "drawn":
        paths, glow = _drawn(chance, paths)
        haze = 0.0
    elif chance.odds(0.12):
        haze = chance.between(0.3, 0.8)
    return Lights(kind, rooms, paths, chance.scale(0.4, 8), haze, glow)


def _paths(chance: Chance, cone: float) -> Image:
    """The reflected ray, and those that cross the bubble once, twice and three times."""
    sine = np.linspace(0, 0.9999, STEPS)
    index = 1.33 if chance.odds(0.6) else chance.between(1.18, 1.4)
    outer, inner = np.arcsin(sine), np.arcsin((index * sine).clip(max=1))
    a, b = np.cos(outer), np.cos(inner)
    fresnel = ((index * a - b) / (index * a + b)) ** 2 + ((a - index * b) / (a + index * b)) ** 2
    fresnel /= 2
    turns = [np.pi - 2 * outer] + [2 * (inner - outer) - k * (np.pi - 2 * inner) for k in range(3)]
    mirror = 1.0 if chance.odds(0.5) else chance.between(0.4, 1)
    clear = 1.0 if chance.odds(0.4) else chance.between(0.5, 1.1)
    shares = [mirror * fresnel] + [clear * (1 - fresnel) ** 2 * fresnel**k for k in range(3)]
    turn = (np.array(turns) + np.pi) % (2 * np.pi) - np.pi
    behind = ramp(cone - np.abs(turn), cone * chance.scale(0.1, 1.2))
    behind /= behind.max()
    return np.stack([turn, shares, behind, np.tan(turn.clip(-1.2, 1.2))], -1).astype(np.float32)


def _drawn(chance: Chance, paths: Image) -> tuple[Image, Image]:
    """A plain ring or disc, as in thresholded footage and in drawings, with glints at most."""
    sine = np.linspace(0, 1, STEPS, dtype=np.float32)
    core = ramp(chance.between(0.1, 0.93) - sine, chance.scale(0.03, 0.5)) * chance.odds(0.85)
    rim, middle = chance.between(0.02, 0.6), chance.between(0.5, 1.1)
    paths[1:] = 0
    paths[0, :, 2] = 0
    paths[1, :, 1], paths[1, :, 2] = rim + (middle - rim) * core, 1
    glow = np.zeros(STEPS, np.float32)
    if chance.odds(0.35):
        glow += chance.scale(0.15, 4) * (1 - chance.between(0.2, 1) * core)
    return paths, glow


def _room(chance: Chance, kind: str, cone: float) -> Image:
    size = ROOM, ROOM
    backlit = kind in ("narrow", "wide", "drawn")
    ambient = chance.scale(0.01, 0.45) if backlit else chance.scale(0.15, 2.0)
    uneven = chance.between(0, 0.9) * chance.clouds(size, chance.scale(10, 60))
    uneven += chance.between(0, 0.5) * chance.clouds(size, chance.scale(3, 10))
    room = ambient * np.exp(uneven - chance.between(-0.3, 1.5) * _RAYS[..., 1])
    if chance.odds(0.5):  # the heater fills the lower half
        floor = ramp(_RAYS[..., 1] - chance.between(-0.1, 0.3), chance.scale(0.05, 0.5))
        room *= 1 + floor * (chance.scale(0.1, 2) - 1)
    if kind != "drawn" and chance.odds(0.55):  # a panel or window, seldom straight behind
        x, y = chance.normal(0, 0.25), chance.normal(-0.5, 0.4)
        edge = chance.scale(0.04, 0.4)
        panel = ramp(chance.between(0.3, 1.2) - np.abs(_RIGHT - x), edge)
        panel *= ramp(chance.between(0.2, 0.8) - np.abs(_DOWN - y), edge)
        room += panel * chance.scale(0.4, 4)
    room *= 1 - chance.between(0.6, 1) * ramp(cone - _TURN, 0.4 * cone)
    lamps = chance.count(1, 5) * chance.odds(0.45 if backlit else 0.95)
    power = chance.scale(1, 30) if backlit else chance.scale(1.5, 150)
    for _ in range(lamps):
        turn = chance.between(0.7, 3.1)
        around = chance.normal(-np.pi / 2, 0.9) if chance.odds(0.6) else chance.between(0, 7)
        toward = np.sin(turn) * np.cos(around), np.sin(turn) * np.sin(around), np.cos(turn)
        width = chance.scale(0.06, 0.55)
        lamp = ramp(_RAYS @ np.array(toward, np.float32) - math.cos(width), 0.4 * width**2)
        room += lamp * (power * chance.scale(0.3, 2) * (0.15 / width))
    for _ in range(chance.count(1, 3) if kind == "ring" else chance.odds(0.1)):
        room += _ring(chance) * chance.scale(3, 200)
    if not backlit and chance.odds(0.5):  # other bubbles and hardware, which sparkle
        sparks = chance.random(size, np.float32) < chance.scale(0.001, 0.03)
        patches = chance.clouds(size, 40) - _RAYS[..., 1] > 0
        room += cv2.blur((sparks & patches).astype(np.float32), (2, 2)) * chance.scale(3, 150)
    return np.asarray(room, np.float32)


def _ring(chance: Chance) -> Image:
    """A ring light round the line of sight, whole or of single diodes."""
    x, y = _RIGHT - chance.normal(0, 0.15), _DOWN - chance.normal(0, 0.15)
    turn, width = chance.between(0.6, 2.8), chance.scale(0.04, 0.3)
    ring = ramp(width - np.abs(np.hypot(x, y) - turn), 0.06)
    if chance.odds(0.5):
        ring *= ramp(np.sin(chance.count(6, 30) * np.arctan2(y, x)) - chance.between(-0.5, 0.6), 1)
    uneven = chance.between(0, 2) * chance.clouds((ROOM, ROOM), chance.scale(4, 50))
    return np.asarray(ring * np.exp(uneven - 1))
