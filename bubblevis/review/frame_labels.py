"""The frames that are labelled in napari, kept as pictures with labelme JSON in one folder."""

from __future__ import annotations

import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .._utils.saving import replacing_file
from ..errors import BubblevisError
from ..labels.classes import BUBBLE, COMPLETE, PROPOSED
from ..labels.labelme import NOTES, ON_CANVAS, TO_CANVAS, read_shapes
from ..labels.picture import Polygon

Polygons = tuple[Polygon, ...]
_BACKGROUND = "background.png"
#: A new outline replaces one with which it has this intersection over union.
_SAME = 0.35


@dataclass(frozen=True, eq=False)
class FrameLabels:
    """One frame's labels. Those that are only ``proposed`` teach nothing until confirmed."""

    frame: int
    proposed: Polygons = ()
    bubbles: Polygons = ()
    complete: Polygons = ()

    def without(self, x: float, y: float) -> FrameLabels | None:
        """Return them without the smallest outline round a point, or None if there is none."""
        under = [each for each in (*self.bubbles, *self.proposed) if _holds(each, x, y)]
        return self._less([min(under, key=_area)]) if under else None

    def with_bubble(self, outline: Polygon, *, mending: bool) -> FrameLabels:
        """Add an outline; if ``mending``, in place of the one that is most like it."""
        old = max((*self.bubbles, *self.proposed), key=lambda e: _alike(e, outline), default=None)
        mends = mending and old is not None and _alike(old, outline) > _SAME
        labels = self._less([old] if mends and old is not None else [])
        return replace(labels, bubbles=(*labels.bubbles, outline))

    def completed(self, region: Polygon) -> FrameLabels:
        """Take a region to have every bubble outlined, and its proposals to be right."""
        inside = [each for each in self.proposed if _holds(region, *each.mean(axis=0))]
        labels = self._less(inside)
        return replace(
            labels, bubbles=(*labels.bubbles, *inside), complete=(*self.complete, region)
        )

    def _less(self, gone: list[Polygon]) -> FrameLabels:
        def kept(outlines: Polygons) -> Polygons:
            return tuple(each for each in outlines if not any(each is other for other in gone))

        return replace(self, proposed=kept(self.proposed), bubbles=kept(self.bubbles))


class LabelFolder:
    """The labelled frames of the recording with this hash. Each is saved whole or not at all."""

    def __init__(self, folder: Path, recording: str) -> None:
        self.folder, self._recording = folder, recording
        self.saved = {labels.frame: labels for labels in map(self._read, self._files())}

    def save(
        self, labels: FrameLabels, picture: NDArray[Any], background: NDArray[Any], up: str
    ) -> None:
        path = self.folder / f"frame-{labels.frame:06}.json"
        images = {path.with_suffix(".png"): picture, self.folder / _BACKGROUND: background}
        for file, image in images.items():
            if not file.exists():
                encoded = cv2.imencode(".png", image.round().astype(picture.dtype))[1]
                with replacing_file(file) as stream:
                    stream.write(encoded.tobytes())
        kinds = {BUBBLE: labels.bubbles, PROPOSED: labels.proposed, COMPLETE: labels.complete}
        notes = {"recording": self._recording, "frame": labels.frame, "up": up}
        content = {
            "version": "5.0.0",
            "flags": {},
            "shapes": [_shape(label, each) for label, some in kinds.items() for each in some],
            "imagePath": path.with_suffix(".png").name,
            "imageData": None,
            "imageHeight": picture.shape[0],
            "imageWidth": picture.shape[1],
            NOTES: notes | ON_CANVAS | {"background": _BACKGROUND},
        }
        cure = "the edit was not made. Make room, or give another folder"
        with replacing_file(path, cure) as stream:
            stream.write(json.dumps(content).encode("ascii"))
        self.saved[labels.frame] = labels

    def export(self, folder: Path) -> int:
        """Copy the labels and their pictures to a folder, and return the number of frames."""
        if not (files := self._files()):
            raise BubblevisError("Nothing has been labelled yet.")
        copies = [*files, *(file.with_suffix(".png") for file in files), self.folder / _BACKGROUND]
        if taken := next((f.name for f in copies if (folder / f.name).exists()), None):
            raise BubblevisError(
                f"{folder / taken} exists, so nothing was copied: give an empty folder."
            )
        for file in copies:
            shutil.copyfile(file, folder / file.name)
        return len(files)

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob("frame-*.json"))

    def _read(self, path: Path) -> FrameLabels:
        try:
            content = json.loads(path.read_bytes())
            recording, frame = content[NOTES]["recording"], int(content[NOTES]["frame"])
            names = {shape["label"] for shape in content["shapes"]}
            found = read_shapes(path, content, {name: name for name in names}, lambda _: None)
        except (KeyError, TypeError, ValueError) as error:
            raise BubblevisError(f"{path} is damaged: repair it, or move it away.") from error
        if recording != self._recording:
            raise BubblevisError(
                f"{path} is of another recording: give this one a folder of its own."
            )
        if others := names - {PROPOSED, BUBBLE, COMPLETE}:
            raise BubblevisError(
                f"{path} has shapes named {min(others)!r}: continue with it in labelme."
            )
        return FrameLabels(frame, *(tuple(found[name]) for name in (PROPOSED, BUBBLE, COMPLETE)))


def _shape(label: str, polygon: Polygon) -> dict[str, Any]:
    points = (polygon + TO_CANVAS).round(2).tolist()
    return {
        "label": label,
        "points": points,
        "group_id": None,
        "shape_type": "polygon",
        "flags": {},
    }


def _holds(polygon: Polygon, x: float, y: float) -> bool:
    return cv2.pointPolygonTest(polygon.astype(np.float32), (float(x), float(y)), False) >= 0


def _area(polygon: Polygon) -> float:
    return cv2.contourArea(polygon.astype(np.float32))


def _alike(one: Polygon, other: Polygon) -> float:
    hulls = [cv2.convexHull(each.astype(np.float32)) for each in (one, other)]
    shared = cv2.intersectConvexConvex(hulls[0], hulls[1])[0]
    return float(shared / max(sum(map(cv2.contourArea, hulls)) - shared, 1e-9))
