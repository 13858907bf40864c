"""What changes from frame to frame and is no bubble: thermal plumes, and a burnt-in counter."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from bubblevis._utils.arrays import Floats
from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.stills import Still


def cluttered(still: Still, chance: Chance) -> Still:
    """Now and then, add them to a picture. Its background shows no plume, and other digits."""
    image, background = still.image.copy(), still.background.copy()
    if chance.odds(0.15):
        light = np.prod([_plume(chance, *image.shape) for _ in range(chance.count(1, 4))], axis=0)
        image = (image * light).round().clip(0, 255).astype(np.uint8)
    if chance.odds(0.12):
        ink = (float(chance.count(200, 255) if image.mean() < chance.between(60, 200) else 0),)
        place = chance.count(-20, image.shape[1] - 40), chance.count(10, len(image))
        font = chance.count(0, 3), chance.scale(0.4, 1.4), ink, chance.count(1, 3), cv2.LINE_AA
        for frame in (image, background):
            cv2.putText(frame, str(chance.count(10, 10 ** chance.count(2, 8))), place, *font)
    return replace(still, image=image, background=background)


def _plume(chance: Chance, height: int, width: int) -> Floats:
    """The factor on the light: a bright streak beside a dark one, which winds as it rises."""
    rows, columns = np.ogrid[:height, :width]
    half, strength = chance.scale(1.5, 9), chance.scale(0.02, 0.15) * chance.choice([-1, 1])
    wave = rows / chance.scale(8, 50) + chance.between(0, 7)
    across = (columns - chance.between(0, width)) / half - chance.between(0.5, 4) * np.sin(wave)
    return np.asarray(1 + strength * across * np.exp((1 - across**2) / 2))
