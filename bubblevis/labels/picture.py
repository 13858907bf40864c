"""One picture with the bubbles that a person outlined in it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bubblevis.errors import BubblevisError
from bubblevis.imaging.frames import Upright
from bubblevis.imaging.painting import paint
from bubblevis.recordings import open_recording
from bubblevis.recordings.recording import oriented
from bubblevis.recordings.tags import read_tags, turn

Polygon = NDArray[np.float64]
_RING = np.exp(2j * np.pi * np.arange(48) / 48)


@dataclass(frozen=True)
class Labelled:
    """Outlines and regions are (x, y) polygons, with pixel centres on whole numbers."""

    name: str  # of its file, for messages
    image: NDArray[Any]
    outlines: list[Polygon]
    #: The regions in which every bubble is outlined. None if the labels do not say.
    complete: list[Polygon] | None = None
    ignored: list[Polygon] = field(default_factory=list)
    background: NDArray[Any] | None = None

    def __post_init__(self) -> None:
        height, width = self.image.shape
        for outline in self.outlines:
            if (outline.min(axis=0) > (width, height)).any() or (outline.max(axis=0) < 0).any():
                x, y = outline.mean(axis=0)
                raise BubblevisError(
                    f"{self.name} has a bubble at x = {x:.0f}, y = {y:.0f}, outside its picture of "
                    f"{width} x {height}: give the picture that it was drawn on."
                )

    def upright(self, up: str) -> Labelled:
        """Return it turned so that the edge ``up`` is on top."""
        view = Upright(self.image[None], up)
        turned, behind = view.points_upright, self.background
        return replace(
            self,
            image=view.image_upright(self.image).copy(),
            outlines=[turned(each) for each in self.outlines],
            complete=self.complete and [turned(each) for each in self.complete],
            ignored=[turned(each) for each in self.ignored],
            background=None if behind is None else view.image_upright(behind).copy(),
        )

    def cover(self, polygons: Sequence[Polygon]) -> NDArray[np.bool_]:
        """Tell which of the picture's pixels lie in any of these polygons."""
        return paint(self.image.shape, polygons, [1] * len(polygons)) > 0


def ellipse_in(one: ArrayLike, other: ArrayLike) -> Polygon:
    """Return the upright ellipse in the box between two corners."""
    return ellipse_within(box_between(one, other))


def ellipse_within(corners: Polygon) -> Polygon:
    """Return the ellipse in a box at any angle, whose four corners are in order."""
    ring = np.column_stack([_RING.real, _RING.imag])
    return np.asarray(corners.mean(axis=0) + ring @ np.diff(corners[:3], axis=0) / 2)


def box_between(one: ArrayLike, other: ArrayLike) -> Polygon:
    """Return the four corners of a box, from two."""
    (left, top), (right, bottom) = np.sort(np.array([one, other], float), axis=0)
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float)


def one_bubble(parts: Sequence[Polygon]) -> Polygon:
    """Return the outline of a bubble that others have cut into these parts."""
    return np.asarray(cv2.convexHull(np.vstack(parts).astype(np.float32))[:, 0], float)


def outlines_of(mask: NDArray[np.bool_]) -> list[Polygon]:
    """Return the outer edge of each patch of a mask, along the sides of its pixels."""
    rows, columns = np.nonzero(mask)
    if not len(rows):
        return []
    top, left = rows.min(), columns.min()
    part = mask[top : rows.max() + 1, left : columns.max() + 1]
    # A contour runs through the centres of the outermost pixels, so those are made small.
    fine = np.kron(part, np.ones((4, 4), np.uint8)).astype(np.uint8)
    contours = cv2.findContours(fine, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    outlines = []
    for contour in contours:
        points, area = contour[:, 0].astype(float), cv2.contourArea(contour)
        # Half of each outermost pixel is still left out.
        widening = np.sqrt(1 + cv2.arcLength(contour, closed=True) / 2 / area)
        middle = points.mean(axis=0)
        outlines.append((middle + widening * (points - middle) - 1.5) / 4 + (left, top))
    return outlines


def read_picture(path: Path, labels: object) -> NDArray[Any]:
    """Read the one picture in a file as stored, which the file ``labels`` refers to."""
    if not path.is_file():
        raise BubblevisError(f"{labels} needs the picture {path}, which is missing: put it there.")
    with open_recording(path, fps=1) as recording:
        return oriented(recording, "stored")[0]


def as_shown(image: NDArray[Any], path: Path) -> NDArray[Any]:
    """Turn or mirror a stored picture as the orientation tag of its file tells a viewer to."""
    orientation = read_tags(path).orientation
    return image if orientation == 1 else turn(image, orientation)


def as_labelled(
    image: NDArray[Any], path: Path, width: object, height: object, labels: object
) -> NDArray[Any]:
    """Return a picture as stored or as shown, whichever has the size that its labels state.

    Some labelling programs follow the orientation tag and others do not.
    """
    if (shown := as_shown(image, path)) is not image:
        if shown.shape == image.shape or None in (width, height):
            raise BubblevisError(
                f"{path} has a tag that turns or mirrors it, and {labels} does not say whether its "
                "labels follow the tag: save the picture as it was labelled, without the tag."
            )
        image = shown if shown.shape == (height, width) else image
    check_size(image, width, height, labels)
    return image


def check_size(image: NDArray[Any], width: object, height: object, labels: object) -> None:
    """Refuse a picture of another size than its labels state."""
    if None not in (width, height) and (height, width) != image.shape:
        raise BubblevisError(
            f"{labels} was drawn on a picture of {width} x {height}, but the picture is "
            f"{image.shape[1]} x {image.shape[0]}: give the one that it was drawn on."
        )


def labels_hash(pictures: Iterable[Labelled]) -> str:
    """Return a hash of pixels and labels, whatever the files are called."""
    digests = []
    for each in pictures:
        parts = each.image, *each.outlines, *(each.complete or ()), *each.ignored
        digests.append(hashlib.sha256(b"".join(part.tobytes() for part in parts)).digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()
