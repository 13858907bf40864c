"""The camera: lens, exposure, noise, faults of the sensor, compression and burnt-in marks."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis.synthetic.glassy.chance import Chance, Image, blurred


@dataclass(frozen=True)
class Sensor:
    """Levels are shares of the full scale."""

    blur: float  # pixels
    smear: Image | None  # a kernel: astigmatism, or motion during the exposure
    bloom: float  # the share of light that is scattered widely
    exposure: float
    gamma: float
    black: float
    noise: float  # at full scale; it falls to half in the dark
    pattern: Image  # added to every frame: stripes, and hot and dead pixels
    sharpening: float
    quality: int  # of JPEG; 0 for none

    def levels(self, radiance: Image) -> Image:
        """Return the picture as the lens and the tone curve leave it."""
        light = blurred(radiance, self.blur)
        if self.smear is not None:
            light = cv2.filter2D(light, -1, self.smear)
        if self.bloom:
            light = light + self.bloom * (blurred(light, 5) - light)
        toned = cv2.pow((light * self.exposure).clip(0, 1.2), self.gamma)
        return np.asarray(self.black + (1 - self.black) * toned)

    def record(self, radiance: Image, chance: Chance, noise: float = 1.0) -> NDArray[np.uint8]:
        """Return one frame, with this share of the usual noise."""
        level = self.levels(radiance)
        grain = chance.standard_normal(level.shape, np.float32) * (noise * self.noise / 2)
        level = level + self.pattern + grain * (1 + level)
        if self.sharpening:
            level += self.sharpening * (level - blurred(level, 1.0))
        frame = np.asarray((level * 255 + 0.5).clip(0, 255), np.uint8)
        if self.quality:
            packed = cv2.imencode(".jpg", frame, [cv2.IMWRITE_JPEG_QUALITY, self.quality])[1]
            return np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE), np.uint8)
        return frame


def random_sensor(chance: Chance, empty: Image, brightness: float) -> Sensor:
    """Return a camera that gives the bright parts of the ``empty`` scene this ``brightness``."""
    gamma = chance.between(0.45, 1.25) if chance.odds(0.6) else 1.0
    noise = chance.scale(0.003, 0.05) * min(1.0, 2 * brightness + 0.1)
    pattern = np.zeros(empty.shape, np.float32)
    if chance.odds(0.3):
        stripes = (1, empty.shape[1]) if chance.odds(0.7) else (len(empty), 1)
        pattern += chance.normal(0, 0.5 * noise, stripes)
    if chance.odds(0.25):
        faulty = chance.random(empty.shape, np.float32) < chance.scale(1e-4, 5e-3)
        pattern[faulty] = chance.normal(0, 0.25, int(faulty.sum()))
        pattern = blurred(pattern, chance.between(0, 0.8))
    return Sensor(
        blur=chance.scale(0.3, 1.3),
        smear=_smear(chance) if chance.odds(0.12) else None,
        bloom=chance.between(0, 0.2) * chance.odds(0.4),
        exposure=brightness ** (1 / gamma) / float(np.percentile(empty[::4, ::4], 85)),
        gamma=gamma,
        black=chance.between(0, 0.25) * chance.odds(0.4),
        noise=noise,
        pattern=pattern,
        sharpening=chance.between(0.3, 1.5) * chance.odds(0.12),
        quality=chance.count(25, 92) * chance.odds(0.35),
    )


def _smear(chance: Chance) -> Image:
    x, y = chance.count(-2, 2), chance.count(0, 2)
    line = cv2.line(np.zeros((5, 5), np.float32), (2 - x, 2 - y), (2 + x, 2 + y), (1.0,))
    return np.asarray(line / line.sum())


def burn_marks(chance: Chance, frames: list[NDArray[np.uint8]], outlines: list[Image]) -> None:
    """Draw the same caption, scale bar or circle on all frames, and outlines on the first."""
    height, width = frames[0].shape
    ink = (float(chance.count(190, 255) if chance.odds(0.7) else chance.count(0, 40)),)

    def text(length: int) -> str:
        return "".join(chance.choice(list("0123456789008ODAQmsfpe.:= "), length))

    for _ in range(chance.count(1, 3)):
        kind, stroke = chance.pick(text=3, bar=1, circle=0.5), chance.count(1, 2)
        place, size = (chance.count(-20, width), chance.count(0, height)), chance.scale(0.3, 1.1)
        words, font = text(chance.count(2, 12)), chance.count(0, 3)
        for frame in frames:
            if kind == "text":
                cv2.putText(frame, words, place, font, size, ink, stroke, cv2.LINE_AA)
            elif kind == "bar":
                cv2.line(frame, place, (place[0] + round(100 * size), place[1]), ink, 2 * stroke)
            else:
                cv2.circle(frame, place, round(25 * size), ink, 1)
    for outline in outlines[:8] if chance.odds(0.4) else ():
        if np.ptp(outline[:, 0]) > 20 and chance.odds(0.6):
            corners = (outline + chance.normal(0, 0.7, 2)).round().astype(np.int32)
            cv2.polylines(frames[0], [corners], True, ink, 1, cv2.LINE_AA)
            x, y = corners.mean(axis=0).astype(int).tolist()
            cv2.putText(frames[0], text(2), (x, y), 0, np.ptp(corners) / 400, ink, 1, cv2.LINE_AA)
