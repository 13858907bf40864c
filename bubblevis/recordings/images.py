"""Sequences with one frame to a file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import BubblevisError
from .grey import colour_numbers, luma
from .limits import MAX_PIXELS, RESTORE, check_size, decoding, untested_layout
from .rawfile import Layout
from .series import RAWW, TIFF, kind_of
from .source import Source


class ImageSequence(Source):
    """Its frames' type is ``dtype``, which may be any. Only .raww files need the ``layout``."""

    def __init__(self, files: Sequence[Path], layout: Layout | None, numbers: bool) -> None:
        self._files, self._layout, self._numbers = files, layout, numbers
        first, bits = self._decode(files[0])
        super().__init__(len(files), first.shape[1], first.shape[0], bits)
        self.dtype = first.dtype
        if kind_of(files[0]) == RAWW:
            self.warnings.append(untested_layout(files[0].name, "RAWW"))

    def _decode(self, path: Path) -> tuple[NDArray[Any], int]:
        if kind_of(path) == TIFF:
            from .tiff import read_tiff

            return read_tiff(path, self._numbers)
        with decoding(path, "the image"):
            is_raw = kind_of(path) == RAWW
            frame = _raww(path, self._layout) if is_raw else _picture(path, self._numbers)
        return frame, 8 * frame.itemsize

    def read(self, index: int) -> NDArray[Any]:
        path = self._files[index]
        return self.checked(str(path), self._decode(path)[0], self.dtype)


def _raww(path: Path, layout: Layout | None) -> NDArray[Any]:
    if layout is None:
        raise BubblevisError(f"{path} has no header. Put its .cih or .cihx in the same folder.")
    words = Layout(layout.width, layout.height, 16, layout.colour)
    if (size := path.stat().st_size) != words.size:
        raise BubblevisError(
            f"{path} has {size} bytes, but the header's width and height need {words.size}. "
            + RESTORE
        )
    return words.decode(np.fromfile(path, np.uint8))


def _picture(path: Path, numbers: bool) -> NDArray[Any]:
    from PIL import Image

    flatten = colour_numbers if numbers else luma
    try:
        opened = Image.open(path, formats=("PNG", "BMP", "JPEG", "PPM"))
    except Image.DecompressionBombError:
        raise BubblevisError(
            f"{path}: the width and height are past the limit of {MAX_PIXELS} pixels. {RESTORE}"
        ) from None
    with opened as image:
        check_size(path, *image.size)
        if image.format == "PNG" and image.mode in ("RGB", "RGBA"):
            # Pillow would cut 16-bit colour down to 8.
            from imagecodecs import png_decode

            return flatten(png_decode(path.read_bytes()))
        if image.mode.startswith("I"):
            return np.array(image).astype(np.uint16, copy=False)
        plain = image.mode == "L" or (numbers and image.mode == "P")
        return flatten(np.array(image if plain else image.convert("RGBA")))
