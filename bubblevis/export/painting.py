"""One annotated picture of a frame."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ..report.pictures import Box
from .overlay import Overlay, crop

Picture = NDArray[np.uint8]

#: OpenCV draws at this many bits of a pixel.
_SHIFT = 4


@dataclass(frozen=True)
class Painter:
    """How frames are shown: a box of each, enlarged by ``zoom``, between two grey levels."""

    box: Box
    zoom: float
    levels: tuple[float, float]
    overlay: Overlay | None = None
    #: If not 0, only this bubble is outlined.
    bubble: int = 0

    def paint(
        self, image: NDArray[Any], frame: int, proposed: NDArray[Any] | None = None
    ) -> Picture:
        """Return the box as RGB, with its outlines and one that is only ``proposed``."""
        low, high = self.levels
        grey = ((crop(image, self.box) - np.float32(low)) * (255 / (high - low))).clip(0, 255)
        size = [max(round(side * self.zoom), 1) for side in grey.shape[::-1]]
        method = cv2.INTER_LINEAR if self.zoom > 1 else cv2.INTER_AREA
        sized = cv2.resize(grey.round().astype(np.uint8), size, interpolation=method)
        picture: Any = cv2.cvtColor(sized, cv2.COLOR_GRAY2RGB)
        if self.overlay is not None:
            width = max(2 if self.bubble or self.zoom >= 2 else 1, round(min(size) / 350))
            for polygon, colour in self.overlay.drawn(frame, self.bubble or None, proposed):
                points = (polygon - self.box[:2] + 0.5) * self.zoom - 0.5
                corners = np.round(points * 2**_SHIFT).astype(np.int32)
                cv2.polylines(picture, [corners], True, colour, width, cv2.LINE_AA, _SHIFT)
        return np.asarray(picture, np.uint8)


def captioned(picture: Picture, text: str, px_per_mm: float | None = None) -> Picture:
    """Add a band under a picture, with text and, given the picture's own scale, a scale bar."""
    width = picture.shape[1]
    size = max(13, width // 45)
    band = Image.new("RGB", (width, 2 * size), "white")
    pen, font, pad = ImageDraw.Draw(band), _font(size), size // 3
    pen.text((pad, size), text, "black", font, "lm")
    if px_per_mm:
        length = round_down(width / 4 / px_per_mm)
        left = width - pad - round(length * px_per_mm)
        pen.rectangle((left, size - pad // 2, width - pad - 1, size + pad // 2), "black")
        pen.text((left - pad, size), f"{length:g} mm", "black", font, "rm")
    return np.vstack([picture, np.asarray(band)])


def round_down(value: float) -> float:
    """Return the largest of ..., 0.5, 1, 2, 5, 10, ... that is no larger."""
    decade = 10.0 ** math.floor(math.log10(value))
    return max((step * decade for step in (2, 5) if step * decade <= value), default=decade)


def milliseconds(time_s: float, fps: float) -> str:
    """Write a time with the digits that tell one frame from the next."""
    return f"{1000 * time_s:.{max(1, math.ceil(math.log10(fps / 1000)) + 1)}f} ms"


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
