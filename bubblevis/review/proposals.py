"""What a network sees in the frames of a recording, and which of them are best worth labelling."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..config import Rig
from ..imaging.frames import Progress
from ..imaging.sampling import evenly_spaced
from ..labels.picture import Polygon, box_between, ellipse_in
from ..recordings import Recording
from ..segmentation.learned.detection import (
    CONFIDENCE,
    DIAMETER,
    Bubbles,
    X,
    Y,
    detect_in_frame,
    polygons_of,
)
from ..segmentation.learned.encoding import white_level
from ..segmentation.learned.model import Model, load_model
from ..segmentation.learned.refinement import refine
from ..segmentation.outlines import SURE
from ..segmentation.survey import survey

#: So many frames are looked at, and so many are offered.
_LOOKED_AT, _OFFERED = 12, 4
#: More bubbles than this are too many to check at a time, so only a part is offered.
_MOST_BUBBLES = 40
#: The size of a bubble that a click adds where the network has seen none, in pixels.
_USUAL_PX = 20.0


@dataclass(frozen=True, eq=False)
class Offer:
    """A frame, and the part of it to label."""

    frame: int
    region: Polygon


class Proposer:
    """Surveys the recording once. Its polygons are in the recording's own pixels."""

    def __init__(self, recording: Recording, rig: Rig) -> None:
        surveyed = survey(recording, rig.vision_settings())
        self._view, self._usual = surveyed.view, surveyed.usual
        self._watched = surveyed.optics.watched
        self.up, self.background = self._view.up, self._view.image_as_filmed(self._usual)
        self._path, self._seen = rig.vision.model, dict[int, Bubbles]()

    @cached_property
    def _model(self) -> Model:
        return load_model(self._path)

    def outlines(self, frame: int, model: Path | None = None) -> list[Polygon]:
        """Return the outlines of the rig's model, or of another."""
        found = self._found(frame) if model is None else self._detect(frame, load_model(model))
        return self._polygons(found[found[:, CONFIDENCE] >= SURE])

    def at(self, frame: int, x: float, y: float, near: list[Polygon]) -> Polygon:
        """Return the network's guess round a point, or a circle as large as those ``near``."""
        found, point = self._found(frame), self._view.points_upright(np.array([x, y]))
        around = np.hypot(*(found[:, X : Y + 1] - point).T) < 0.3 * found[:, DIAMETER]
        if around.any():
            return self._polygons(found[around][:1])[0]
        size = np.median([np.ptp(each, axis=0).mean() for each in near] or [_USUAL_PX])
        return ellipse_in(np.array([x, y]) - size / 2, np.array([x, y]) + size / 2)

    def offers(self, progress: Progress) -> list[Offer]:
        """Return frames from all over the recording, those with the most doubt first."""
        frames = evenly_spaced(len(self._view), _LOOKED_AT)
        worth = {}
        for done, frame in enumerate(frames.tolist()):
            progress(done, len(frames))
            # Where the network sees nothing, only the change from the background can tell.
            change = np.abs(self._view[frame] - self._usual).mean() / white_level(self._usual)
            worth[frame] = _doubt(self._found(frame)).sum() + change
        parts = np.array_split(frames, min(_OFFERED, len(frames)))
        best = [max(part.tolist(), key=worth.__getitem__) for part in parts]
        return [self.offer(frame) for frame in sorted(best, key=worth.__getitem__, reverse=True)]

    def offer(self, frame: int) -> Offer:
        """Return the whole frame or, if it is crowded, a box round its most doubtful bubbles."""
        found, last = self._found(frame), np.array(self._view.shape[::-1]) - 0.5
        places, corners = found[found[:, CONFIDENCE] >= SURE, X : Y + 1], ((-0.5, -0.5), last)
        if len(places) > _MOST_BUBBLES:
            reach = np.sort(np.abs(places[:, None] - places).max(axis=2), axis=1)[:, _MOST_BUBBLES]
            inside = np.abs(places[:, None] - found[:, X : Y + 1]).max(axis=2) < reach[:, None]
            k = (inside @ _doubt(found)).argmax()
            corners = (places[k] - reach[k]).clip(-0.5), np.minimum(places[k] + reach[k], last)
        return Offer(frame, box_between(*self._view.points_as_filmed(np.array(corners))))

    def _found(self, frame: int) -> Bubbles:
        if frame not in self._seen:
            self._seen[frame] = self._detect(frame, self._model)
        return self._seen[frame]

    def _detect(self, frame: int, model: Model) -> Bubbles:
        picture = self._view[frame]
        white = np.float32(max(white_level(picture), white_level(self._usual)))
        image, background = picture.astype(np.float32) / white, self._usual / white
        found = detect_in_frame(model, image, background, self._watched)
        return refine(model, found, image, background)

    def _polygons(self, bubbles: Bubbles) -> list[Polygon]:
        return list(self._view.points_as_filmed(polygons_of(bubbles)))


def _doubt(bubbles: Bubbles) -> Polygon:
    return np.asarray(bubbles[:, CONFIDENCE] * (1 - bubbles[:, CONFIDENCE]))
