"""Each frame's label image and the bubbles in it, for ``segment``."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..errors import BubblevisError
from ..imaging.frames import Frames, Progress
from ..imaging.noise import noise_of
from ..imaging.painting import in_view, paint, watched_pixels
from ..imaging.settings import VisionSettings
from ..imaging.streaming import reporting
from ..segmentation.footprints.segmenter import FootprintSegmenter
from ..segmentation.footprints.survey import survey
from ..segmentation.learned.model import load_model
from ..segmentation.learned.segmenter import StillSegmenter
from ..segmentation.outlines import FrameOutlines
from . import side_view

Labels = NDArray[np.uint16] | NDArray[np.uint32]

#: Fewer frames give no background.
LEAST_FRAMES = 20
_MOST_16_BIT = np.iinfo(np.uint16).max
#: So many frames, evenly spread, show whether the pictures are a recording of boiling.
_PROBES = 7
#: Tracks must cover this share of the area that is outlined in single frames, or they are not used.
_LEAST_FOLLOWED = 0.3
#: A pixel has changed if it differs by so many times the noise, and by this share of the mean grey.
_CHANGE_IN_NOISE, _CHANGE_IN_GREY = 3, 0.1
#: In a recording, the next frame changes less than this share of what a distant frame changes.
_NEAR_OVER_FAR = 0.85


@dataclass(frozen=True)
class LabelImage:
    """A label image, and for each of its ``numbers`` the whole outline, as an ``OUTLINE``."""

    labels: Labels
    numbers: NDArray[np.intp]
    bubbles: NDArray[np.void]


@dataclass(frozen=True)
class Labeller:
    """Makes the label images of some frames, from tracks if they are a recording of boiling."""

    frames: Frames
    background: Frames | None
    settings: VisionSettings
    progress: Progress | None
    threads: int | None

    def pages(self, view: str, alone: bool) -> Generator[LabelImage, None, None]:
        """Yield a page for each frame; ``alone`` takes each as a still."""
        if self.progress:
            self.progress(0, len(self.frames))
        if view == "side" and not alone and (followed := self._from_tracks()):
            yield from followed
        else:
            pages = self._stills(self.frames) if view != "bottom" else self._footprints(alone)
            yield from reporting(pages, len(self.frames), self.progress)

    def _stills(self, frames: Frames) -> Iterator[LabelImage]:
        segmenter = StillSegmenter(load_model(self.settings.model), self.settings)
        for still in segmenter.segment(frames, self.threads):
            numbers = np.arange(1, len(still.rows) + 1)
            labels = paint(still.shape, still.polygons, numbers.tolist())
            yield LabelImage(labels.astype(np.uint16), numbers, still.rows)

    def _footprints(self, alone: bool) -> Iterator[LabelImage]:
        look = None if alone else survey(self.frames, self.settings, self.background)[0]
        segmenter = FootprintSegmenter(self.settings, look, self.background)
        for patches in segmenter.segment(self.frames, self.threads):
            if len(patches) > _MOST_16_BIT:
                raise BubblevisError(
                    f"A frame holds {len(patches)} specks: raise [vision] min_diameter_px."
                )
            yield LabelImage(
                patches.labels.astype(np.uint16), np.arange(len(patches)) + 1, patches.rows
            )

    def _from_tracks(self) -> Iterator[LabelImage] | None:
        """The outlines of a side view's tracks, if the frames are a recording of boiling."""
        frames = self.frames
        if len(frames) < LEAST_FRAMES:
            return None
        probes = np.linspace(0, len(frames) - 2, _PROBES).astype(int).tolist()
        moves, follows = _motion(frames, probes)
        if moves and not follows:
            return None
        observation = side_view.observe(
            frames,
            self.settings,
            background_frames=self.background,
            progress=self.progress,
            threads=self.threads,
        )
        starts = np.searchsorted(observation.outlines["frame"], np.arange(len(frames) + 1))
        tracks = np.unique(observation.outlines["track"], return_inverse=True)[1] + 1
        kind = np.uint16 if tracks.max(initial=0) <= _MOST_16_BIT else np.uint32
        watched = watched_pixels(observation.background.shape, self.settings)

        def page(index: int) -> LabelImage:
            rows = range(starts[index], starts[index + 1])
            outlines = [observation.polygons[row] for row in rows]
            labels: Any = paint(watched.shape, outlines, tracks[rows].tolist()).astype(kind)
            bubbles = FrameOutlines.of(outlines, np.nan).rows.copy()
            bubbles["cut"] = [not in_view(outline, watched).all() for outline in outlines]
            return LabelImage(labels, tracks[rows], bubbles)

        # Bubbles that neither rise nor stand on a heater are not followed, but stills show them.
        if moves:
            followed = sum(np.count_nonzero(page(index).labels) for index in probes[1::2])
            shown = self._stills([frames[index] for index in probes[1::2]])
            if followed < _LEAST_FOLLOWED * sum(np.count_nonzero(still.labels) for still in shown):
                return None
        return map(page, range(len(frames)))


def _motion(frames: Frames, probes: list[int]) -> tuple[bool, bool]:
    """Whether anything moves, and whether neighbouring frames are more alike than distant ones."""

    def change(a: int, b: int) -> float:
        one, other = frames[a].astype(np.float32), frames[b].astype(np.float32)
        difference = one - other * (one.mean() / max(other.mean(), 1))
        least = max(_CHANGE_IN_NOISE * noise_of(difference), _CHANGE_IN_GREY * float(one.mean()))
        return float((np.abs(cv2.blur(difference, (3, 3))) > least).mean())

    near = sum(change(index, index + 1) for index in probes)
    far = sum(change(index, probes[k - _PROBES // 2]) for k, index in enumerate(probes))
    return far > 0, near < _NEAR_OVER_FAR * far
