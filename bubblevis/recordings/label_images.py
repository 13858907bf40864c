"""Masks and label images, as numbers with 0 for liquid, however a program has stored them."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.paths import PathLike
from ..errors import BubblevisError
from .opening import open_recording
from .pixels import open_pixels
from .recording import Recording, array_source
from .series import IMAGE, TIFF
from .source import Filming, Source, evenly_spaced

_SAMPLED_FRAMES = 9
#: Bubbles seldom cover more of a picture than this. If they seem to, they may be the liquid.
_USUAL_COVER = 0.25


def open_labels(source: PathLike | Recording | NDArray[np.generic], fps: float | None) -> Recording:
    """Open label images without loading them. Their frames are unsigned, with 0 for liquid."""
    if isinstance(source, str | os.PathLike):
        source = open_recording(source, fps=fps)
    if not isinstance(source, Recording):
        labels = _Labels(array_source(source), None, "The array of masks")
        return Recording(Path("array"), (), "array", labels, Filming())
    source.require_pixels()
    grey = source._source
    stored = open_pixels(source.files, numbers=True) if source.format in (TIFF, IMAGE) else grey
    labels = _Labels(stored, None if stored is grey else grey, source.path.name)
    labels.orientation = grey.orientation
    source.close()
    return Recording(source.path, source.files, source.format, labels, Filming())


def as_labels(page: NDArray[Any], name: str) -> NDArray[Any]:
    """Return one image as unsigned numbers. Labels too large for a signed type are negative."""
    if page.dtype.kind in "bu":
        return page
    if page.dtype.kind == "f":
        page = np.nan_to_num(page, posinf=0.5, neginf=0.5)
    if page.dtype.kind not in "if" or (page % 1).any():
        raise BubblevisError(
            f"{name} holds values that are not whole numbers: give 0 for no bubble, and "
            "threshold probabilities first."
        )
    return page.astype(np.int64).astype(np.uint32)


class _Labels(Source):
    """``grey`` is the same file as a viewer shows it."""

    def __init__(self, stored: Source, grey: Source | None, name: str) -> None:
        super().__init__(stored.frames, stored.width, stored.height, stored.bit_depth)
        self._stored, self._name, self._liquid = stored, name, 0
        self.warnings = stored.warnings
        counts: Counter[int] = Counter()
        for index in evenly_spaced(self.frames, _SAMPLED_FRAMES):
            values, each = np.unique(self.read(index), return_counts=True)
            counts.update(dict(zip(values.tolist(), each.tolist(), strict=True)))
        commonest, count = counts.most_common(1)[0]
        # Classes count from 1. And a lookup table may show the liquid black, whatever its number.
        classes, black = min(counts) == 1 < len(counts), self._shown_black(grey)
        if classes or (black and commonest in (0, black)):
            self._liquid = commonest
            if classes or count < (1 - _USUAL_COVER) * counts.total():
                self.warnings.append(
                    f"{name}: its commonest value, {commonest}, is taken for the liquid. If that "
                    "is wrong, save it with 0 for liquid and no lookup table."
                )
        self.close()

    def _shown_black(self, grey: Source | None) -> int:
        """The number that is shown as black, or 0 if that is, or if none is."""
        if grey is None or self._stored.read(0).dtype.kind not in "bu":
            return 0
        for index in evenly_spaced(self.frames, _SAMPLED_FRAMES):
            page, dark = self._stored.read(index), grey.read(index) == 0
            if dark.any():
                return int(page[dark].min())
        return 0

    def read(self, index: int) -> NDArray[Any]:
        page = as_labels(self._stored.read(index), self._name)
        page = page.astype(np.uint8) if page.dtype == bool else page
        if self._liquid:  # it changes places with 0
            liquid = page == self._liquid
            page[page == 0] = self._liquid
            page[liquid] = 0
        return page

    def close(self) -> None:
        self._stored.close()
