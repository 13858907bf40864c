"""The segmentation of one frame, to try settings on before the pass over all of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import ExitStack
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config import Rig
from ..imaging.frames import Frames
from ..imaging.settings import MIN_DIAMETER, VisionSettings
from ..recordings import Recording, open_recording
from ..recordings.recording import oriented

Outline = NDArray[np.floating[Any]]
Outliner = Callable[[int], list[Outline]]


class Preview:
    """Surveys the recording again only when the settings change."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._last: tuple[object, Outliner] | None = None

    def outlines(self, rig: Rig, frame: int) -> list[Outline]:
        """Return the (x, y) outlines of a frame. Backlit ones that touch are parted only later."""
        key = rig.vision, rig.camera.view, rig.camera.background
        if self._last is None or self._last[0] != key:
            with ExitStack() as opened:
                path = rig.camera.background
                empty = None if path is None else opened.enter_context(open_recording(path))
                empty = None if empty is None else oriented(empty, rig.camera.orientation)
                start, settings = _bubbles, rig.vision_settings()
                if rig.camera.view == "bottom":
                    start = _from_below
                elif rig.camera.view == "top":
                    settings = settings.facing()
                self._last = key, start(self._recording, settings, empty)
        return self._last[1](frame)


def _bubbles(recording: Recording, settings: VisionSettings, empty: Frames | None) -> Outliner:
    from ..segmentation.choice import choose_segmenter
    from ..segmentation.outlines import SURE
    from ..segmentation.survey import survey

    surveyed = survey(recording, settings, empty)
    least = settings.min_diameter_px or MIN_DIAMETER
    segmenter = choose_segmenter(surveyed, settings).segmenter

    def outlines(frame: int) -> list[Outline]:
        (found,) = segmenter.segment(surveyed.frames[frame][None], threads=1)
        kept = (found.rows["confidence"] >= SURE) & (found.rows["area"] >= math.pi / 4 * least**2)
        return [surveyed.view.points_as_filmed(each) for each in compress(found.polygons, kept)]

    return outlines


def _from_below(recording: Recording, settings: VisionSettings, empty: Frames | None) -> Outliner:
    from ..segmentation.footprints.segmenter import FootprintSegmenter
    from ..segmentation.footprints.survey import survey

    segmenter = FootprintSegmenter(settings, survey(recording, settings, empty)[0])
    return lambda frame: list(next(segmenter.segment(recording[frame][None], threads=1)).polygons)
