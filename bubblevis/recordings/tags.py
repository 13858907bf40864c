"""What a picture file says of itself: its axes, its turn, its pixels' shape, a rate and a scale."""

from __future__ import annotations

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.units import conversion
from ..errors import BubblevisError
from .limits import decoding
from .series import IMAGE, TIFF, kind_of

_ORIENTATION, _X_RESOLUTION, _Y_RESOLUTION = 274, 282, 283
#: For each of EXIF's codes: whether a viewer transposes, and then its steps down and across.
TURNS = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
#: Describes label images that we made of frames as their tag turns them.
OF_TURNED_FRAMES = "Labels of the frames as a viewer shows them."
#: Pixels count as square up to this ratio, and steps of time as even up to this one.
_SQUARE, _EVEN = 1.005, 1.5
#: No camera has more colours than this, so more channels are frames under another name.
_MOST_CHANNELS = 4


@dataclass
class Tags:
    """A stated rate or scale is often a default or a leftover, so it is offered and not used."""

    aspect: float = 1.0  # a pixel's width over its height
    times: list[float] = field(default_factory=list)
    fps: float | None = None
    px_per_mm: float | None = None
    #: EXIF's code for how a viewer turns a picture, from 2 to 8. With 1 it does not.
    orientation: int = 1
    description: str = ""

    def warnings(self, name: str, fps: float | None) -> list[str]:
        """``fps`` is the rate that the user gave."""
        found = []
        if self.orientation > 1:
            found.append(
                "a viewer shows it flipped or turned, and so does bubblevis, unless a rig file, "
                "masks or earlier results refer to the frames as stored"
            )
        if not 1 / _SQUARE < self.aspect < _SQUARE:
            found.append(
                f"its pixels are not square, but {self.aspect:.3g} times as wide as high, so sizes "
                "will be wrong. Export it with square pixels"
            )
        steps = np.diff(sorted(self.times))
        usual = np.median(steps) if steps.size else 0
        if (steps > _EVEN * usual).any() or (steps * _EVEN < usual).any():
            found.append("its frames are unevenly spaced, but times assume that they are even")
        if self.fps and not (fps and math.isclose(fps, self.fps, rel_tol=1e-3)):
            found.append(
                f"it states that it was filmed at {self.fps:.6g} frames a second. If so, "
                f"give --fps {self.fps:.6g}"
            )
        if self.px_per_mm:
            found.append(
                f"it states a scale, which is not used. If it is right, give --px-per-mm "
                f"{self.px_per_mm:.6g}"
            )
        return [f"{name}: {text}." for text in found]


def turn(image: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Turn or mirror a stored picture as a viewer does."""
    transposed, down, across = TURNS[orientation]
    return np.ascontiguousarray((image.T if transposed else image)[::down, ::across])


def read_tags(path: Path) -> Tags:
    """Return the tags of a TIFF's first page, or of an image."""
    with decoding(path, "its tags"):
        return {TIFF: _of_tiff, IMAGE: _of_image}.get(kind_of(path), lambda _: Tags())(path)


def _of_image(path: Path) -> Tags:
    from PIL import Image

    with Image.open(path) as image:
        across, down = image.info.get("dpi") or image.info.get("aspect") or (0, 0)
        code = image.getexif().get(_ORIENTATION, 1)
    aspect = float(down / across) if across and down else 1.0
    return Tags(aspect, orientation=int(code) if code in TURNS else 1)


def _of_tiff(path: Path) -> Tags:
    from tifffile import TiffFile

    with TiffFile(path) as tiff:
        page = tiff.pages.first
        text, code = page.description, page.tags.valueof(_ORIENTATION, 1)
        across, down = (_ratio(page.tags.valueof(tag)) for tag in (_X_RESOLUTION, _Y_RESOLUTION))
    if text.startswith("ImageJ="):
        interval = _size(_field(text, "finterval"), _field(text, "tunit") or "s", "s")
        width = _size(str(1 / across) if across else "", _field(text, "unit"), "mm")
    else:
        interval = _stated(text, "TimeIncrement", "s", "s")
        width, height = (_stated(text, f"PhysicalSize{axis}", "um", "mm") for axis in "XY")
        across, down = (1 / width, 1 / height) if width and height else (across, down)
    times = [_size(each, "s", "s") for each in re.findall(r'\bDeltaT="([^"]*)"', text)]
    aspect = down / across if across and down else 1.0
    fps, px_per_mm = 1 / interval if interval else None, 1 / width if width else None
    return Tags(aspect, times, fps, px_per_mm, int(code) if code in TURNS else 1, text)


def _ratio(value: object) -> float:
    return value[0] / value[1] if isinstance(value, tuple) and len(value) == 2 and value[1] else 0.0


def _field(text: str, name: str) -> str:
    """A value of ImageJ's description, or an attribute of OME's."""
    match = re.search(rf'(?:^|\s){name}=(?:"([^"]*)"|(.*))', text)
    return (match[1] or match[2] or "").strip() if match else ""


def _stated(text: str, name: str, usual: str, unit: str) -> float:
    return _size(_field(text, name), _field(text, f"{name}Unit") or usual, unit)


def _size(number: str, unit: str, wanted: str) -> float:
    """0 unless the number is a size in a known unit."""
    found = conversion(re.sub(r"(?i)\\u00b5m|&#181;m|microns?", "um", unit), wanted)
    with suppress(ValueError):
        if found and 0 < float(number) < math.inf:
            return float(number) * found[0]
    return 0.0


def check_axes(path: Path, description: str, samples: int) -> None:
    """Refuse a TIFF whose pages run through anything but time. ``samples`` are those of a pixel.

    A lone axis of slices, or of many channels, passes: programs give frames those names too.
    """

    def count(name: str) -> int:
        text = _field(description, name)
        return int(text) if text.isdecimal() else 1

    channels = max(count("channels"), count("SizeC") // samples)
    lengths = [max(count("slices"), count("SizeZ")), max(count("frames"), count("SizeT"))]
    series = len(re.findall(r"<(?:\w+:)?Image\b", description))
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        shaped = json.loads(description)
        lengths = [int(n) for n in shaped["shape"][: -3 if samples > 1 else -2]]
        if 0 <= (place := shaped.get("axes", "").find("C")) < len(lengths):
            channels = lengths.pop(place)
    long = sum(length > 1 for length in lengths)
    if channels > _MOST_CHANNELS and not long:
        channels, long = 1, 1
    for kind, several in (
        ("channels", channels > 1),
        ("slices", long > 1),
        ("series", series > 1 and long),
    ):
        if several:
            raise BubblevisError(f"{path} interleaves several {kind}. Save one of them.")
