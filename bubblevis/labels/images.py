"""Label images: each bubble has a number of its own, or all have one, and liquid has 0."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import find_objects

from bubblevis.errors import BubblevisError
from bubblevis.labels.classes import Warn
from bubblevis.labels.picture import Labelled, Polygon, as_labelled, outlines_of
from bubblevis.recordings import open_recording
from bubblevis.recordings.label_images import open_labels
from bubblevis.recordings.recording import oriented

_WORD = r"(?:labels?|masks?|seg|gt|annotations?)"
_SUFFIX, _FOLDER = re.compile(rf"[-_. ]{_WORD}$", re.I), re.compile(_WORD, re.I)
_KINDS = (".png", ".tif", ".tiff", ".bmp", ".jpg", ".jpeg")
#: With more numbers than this share of its marked pixels, an image holds grey levels.
_MOST_NUMBERS = 0.2
#: A patch narrower than this, in pixels, is a speck and not a bubble.
_SPECK_PX = 3
#: Bubbles in front cut one behind into two or three patches. With more patches than this to a
#: number, on average, the numbers stand for classes.
_MOST_PATCHES = 3
#: An image with more than this share of its pixels above 0 is a picture, and not its labels.
_MOST_MARKED = 0.9


def is_label_image(path: Path) -> bool:
    """Tell by its name, NAME_labels or NAME_mask, or by that of its folder."""
    named = _SUFFIX.search(path.stem) or _FOLDER.fullmatch(path.parent.name)
    return path.suffix.lower() in _KINDS and bool(named)


def picture_of(path: Path, among: Sequence[Path]) -> Path | None:
    """Return the picture that a label image belongs to: beside it, or beside its folder."""
    stem = _SUFFIX.sub("", path.stem)
    alike = [f for f in among if f.stem == stem and f.suffix.lower() in _KINDS and f != path]
    homes = [[f for f in alike if f.parent == path.parent]]
    if _FOLDER.fullmatch(path.parent.name):
        homes.append([f for f in alike if path.parent.parent in (f.parent, f.parent.parent)])
    return next((home[0] for home in homes if home), None)


def read_label_images(path: Path, picture: Path, warn: Warn) -> Iterator[Labelled]:
    """Yield each page that has labels, with the same page of ``picture``."""
    if path.suffix.lower() in (".jpg", ".jpeg"):
        raise BubblevisError(f"{path} is a JPEG, which changes labels: save it as PNG or TIFF.")
    with (
        oriented(open_labels(path, 1), "stored") as pages,
        oriented(open_recording(picture, fps=1), "stored") as frames,
    ):
        if len(frames) != len(pages):
            raise BubblevisError(
                f"{path} has {len(pages)} pages and {picture.name} has {len(frames)}: give one for "
                "each, and leave those empty that are not labelled."
            )
        for index, page in enumerate(pages):
            if page.any():
                name = f"{path}, page {index + 1}," if len(pages) > 1 else str(path)
                image = as_labelled(frames[index], picture, pages.width, pages.height, name)
                yield Labelled(name, image, _outlines(page, name))
        for warning in pages.warnings:
            warn(warning)


def _outlines(page: NDArray[Any], name: str) -> list[Polygon]:
    values, numbers = np.unique(page, return_inverse=True)
    numbers = numbers.reshape(page.shape)
    if values[0] != 0 or (page != 0).mean() > _MOST_MARKED:
        raise BubblevisError(
            f"{name} is not a label image: give liquid 0, and bubbles whole numbers."
        )
    outlines, patch_count = [], 0
    for number, box in enumerate(find_objects(numbers), 1):
        patches = [
            np.add(each, (box[1].start, box[0].start))
            for each in outlines_of(numbers[box] == number)
        ]
        patch_count += sum(not _is_speck(each) for each in patches)
        if len(values) > 2:  # a number is one bubble, whose largest patch stands for it
            patches = [max(patches, key=lambda patch: np.ptp(patch, axis=0).prod())]
        outlines += patches
    speckled = sum(map(_is_speck, outlines)) > max(len(outlines) / 2, 9)
    if speckled or len(values) > 2 + _MOST_NUMBERS * np.count_nonzero(page):
        raise BubblevisError(f"{name} holds grey levels, not labels: give each bubble one number.")
    if patch_count > _MOST_PATCHES * len(outlines):
        raise BubblevisError(
            f"{name} has {patch_count} patches but only {len(outlines)} numbers, which seem to be "
            "classes: give each bubble its own number, or all bubbles 1 and everything else 0."
        )
    return outlines


def _is_speck(outline: Polygon) -> bool:
    return bool(np.ptp(outline, axis=0).max() < _SPECK_PX)
