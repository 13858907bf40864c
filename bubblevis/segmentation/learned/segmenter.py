"""The network as a segmenter, of stills and of a recording's frames."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from bubblevis._utils.arrays import Frame, Image, Mask
from bubblevis.imaging.background import bridge_rows
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.painting import in_view, paint, watched_pixels
from bubblevis.imaging.settings import MIN_DIAMETER, VisionSettings
from bubblevis.imaging.spread import lamp_gain
from bubblevis.imaging.streaming import between_keys, in_order
from bubblevis.segmentation.backlit.optics import Optics
from bubblevis.segmentation.learned.carrying import Seen, search, search_between
from bubblevis.segmentation.learned.detection import (
    CONFIDENCE,
    DIAMETER,
    Bubbles,
    Y,
    counted,
    covered_corners,
    detect_in_still,
    polygons_of,
    scales,
    votes_at,
)
from bubblevis.segmentation.learned.encoding import RAYS, white_level
from bubblevis.segmentation.learned.model import Model
from bubblevis.segmentation.learned.picture import Picture
from bubblevis.segmentation.learned.refinement import refine
from bubblevis.segmentation.outlines import (
    MAX_OUTLINES,
    SURE,
    FrameOutlines,
    Outlines,
    Segmentation,
)

Box = tuple[slice, slice]
_WHOLE: Box = np.s_[:, :]
#: The shipped network also outlines blurred and cut bubbles, so a still picture asks this of it.
_SHIPPED_SURE = 0.62
#: The network searches all that has changed in one frame of so many.
_KEY_STEP = 16
#: Bubbles are looked for where the mean of 3 x 3 pixels has changed by this many times a pixel's
#: noise, plus this share of white.
_NOISES, _FAINTEST = 1.5, 0.02
#: White rises in steps of this factor, so that the background need not be scaled for each frame.
#: It is kept for so many of them.
_WHITE_STEP, _WHITES_KEPT = 1.05, 6


@dataclass(frozen=True, kw_only=True)
class StillOutlines(FrameOutlines):
    """The outlines of a picture, and its size."""

    shape: tuple[int, ...]


@dataclass(frozen=True)
class StillSegmenter:
    """Outlines the whole bubbles of each picture alone. Pictures may differ in size."""

    model: Model
    settings: VisionSettings

    def segment(self, frames: Frames, threads: int | None = None) -> Iterator[StillOutlines]:
        return in_order(self._outline, frames, threads)

    def _outline(self, picture: Frame) -> StillOutlines:
        image = (picture / white_level(picture)).astype(np.float32)
        bubbles = detect_in_still(self.model, image)
        least = self.settings.min_diameter_px or MIN_DIAMETER
        sure = SURE if self.model.card else _SHIPPED_SURE
        kept = (bubbles[:, CONFIDENCE] >= sure) & (bubbles[:, DIAMETER] >= least)
        bubbles = refine(self.model, bubbles[kept][:MAX_OUTLINES], image, None)
        from_the_top = bubbles[np.argsort(bubbles[:, Y], kind="stable")]
        found = _outlines(from_the_top, watched_pixels(image.shape, self.settings))
        return StillOutlines(found.table, found.points, found.kinds, shape=image.shape)


class LearnedSegmenter:
    """Outlines the whole bubbles in the frames of a recording, with its background as a help."""

    name = "learned"

    def __init__(self, model: Model, background: Image, optics: Optics) -> None:
        self._model, self._watched = model, optics.watched
        self._background = lru_cache(_WHITES_KEPT)(lambda white: background * np.float32(1 / white))
        self._probes = tuple(optics.probes.T)
        self._levels = background[self._probes].clip(1)
        self._white = white_level(background)
        least = _NOISES * optics.noise + _FAINTEST * self._white
        self._weights = (optics.watched / least).astype(np.float32)

    def segment(self, frames: Frames, threads: int | None = None) -> Iterator[FrameOutlines]:
        return between_keys(self._key, self._from_key, frames, _KEY_STEP, threads)

    def bubbles_in(self, found: Outlines) -> Segmentation:
        return Segmentation(found, found)

    def outline(self, frame: Frame, box: Box = _WHOLE) -> FrameOutlines:
        """Return the outlines in a frame; or in a ``box`` of it, measured from its corner."""
        return _outlines(search(self._model, self._picture(frame, box)).bubbles, self._watched[box])

    def _key(self, frame: Frame) -> tuple[Seen, FrameOutlines]:
        seen = search(self._model, picture := self._picture(frame))
        return seen, _outlines(seen.bubbles, self._watched, picture)

    def _from_key(
        self,
        first: tuple[Seen, FrameOutlines],
        between: list[Frame],
        last: tuple[Seen, FrameOutlines] | None,
    ) -> list[FrameOutlines]:
        """Outline a key frame and the frames up to the next."""
        return [first[1], *(self._between(first[0], between, last[0]) if last else [])]

    def _between(self, first: Seen, frames: list[Frame], last: Seen) -> list[FrameOutlines]:
        """Take the middle frame, then the middle of each half, and so on."""
        if not frames:
            return []
        k = len(frames) // 2
        picture, share = self._picture(frames[k]), (k + 1) / (len(frames) + 1)
        bubbles, steady = search_between(self._model, picture, first, last, share)
        found = _outlines(bubbles, self._watched, picture)
        if not k:
            return [found]
        middle = Seen.of(bubbles, steady, picture)
        earlier = self._between(first, frames[:k], middle)
        return [*earlier, found, *self._between(middle, frames[k + 1 :], last)]

    def _picture(self, frame: Frame, box: Box = _WHOLE) -> Picture:
        gain = lamp_gain(frame[self._probes], self._levels)
        brighter = max(white_level(frame) / gain / self._white, 1)
        white = self._white * _WHITE_STEP ** round(math.log(brighter, _WHITE_STEP))
        behind = np.ascontiguousarray(self._background(white)[box])
        weights = np.ascontiguousarray(self._weights[box])
        return Picture.of(np.ascontiguousarray(frame[box]), behind, weights, gain, white)


def standing_in(model: Model, background: Image, confidence: float) -> Mask:
    """Return the pixels of the bubbles that a background holds, since they stand in most frames."""
    image = (background / white_level(background)).astype(np.float32)
    found = counted(np.concatenate([votes_at(model, image, None, s) for s in scales(image.shape)]))
    polygons = list(polygons_of(found[found[:, CONFIDENCE] >= confidence]))
    return paint(image.shape, polygons, [1] * len(polygons)) > 0


def without_bubbles(model: Model, usual: Image) -> Image:
    """Paint out of a median the bubbles that stand in it, which would never be a change."""
    covered = standing_in(model, usual, SURE).astype(np.uint8)
    return bridge_rows(usual, cv2.dilate(covered, np.ones((5, 5), np.uint8)) > 0)


def _outlines(bubbles: Bubbles, watched: Mask, picture: Picture | None = None) -> FrameOutlines:
    """Keep the bubbles that are centred on watched pixels, and mark what hides their edges."""
    polygons = polygons_of(bubbles)
    shown = in_view(polygons.sum(axis=1) / RAYS, watched)
    bubbles, polygons = bubbles[shown], polygons[shown]
    covered = covered_corners(bubbles, SURE)
    cut = ~in_view(polygons, watched)
    return FrameOutlines.of(
        list(polygons),
        bubbles[:, CONFIDENCE],
        cut=cut,
        covered=covered,
        gain=picture.gain if picture else 1.0,
        pictures=(picture.image, picture.background) if picture else None,
    )
