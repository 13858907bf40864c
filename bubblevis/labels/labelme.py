"""The JSON files of labelme: polygons, circles and boxes on one picture."""

from __future__ import annotations

import base64
import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis.errors import BubblevisError
from bubblevis.labels.classes import BUBBLE, COMPLETE, IGNORED, PROPOSED, Warn, meanings
from bubblevis.labels.picture import (
    Labelled,
    Polygon,
    as_shown,
    box_between,
    check_size,
    ellipse_in,
    ellipse_within,
    one_bubble,
    outlines_of,
    read_picture,
)

#: The key of our own notes in a file, which labelme keeps as it is.
NOTES = "bubblevis"
#: labelme puts the corner of the first pixel at 0, where we put its centre.
TO_CANVAS = 0.5
#: In the notes of a file whose shapes all do so. Earlier releases wrote centres.
ON_CANVAS = {"origin": "corner"}
#: Bubbles in front cut one behind into so many parts at most, which fill this share of it at least.
_MOST_PARTS, _LEAST_FILLED = 3, 1 / 3
#: The flattest bubbles are this many times as wide as high.
_LONGEST = 3
_LEAST_POINTS = {
    "polygon": 3,
    "linestrip": 3,
    "circle": 2,
    "rectangle": 2,
    "oriented_rectangle": 4,
    "mask": 2,
}
_BUBBLES = (BUBBLE, PROPOSED)
_PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")


def read_labelme(path: Path, content: dict[str, Any], warn: Warn) -> Labelled:
    """Read a file whose JSON is ``content``."""
    image, notes = _image(path, content), content.get(NOTES) or {}
    check_size(image, content.get("imageWidth"), content.get("imageHeight"), path)
    named = meanings((str(shape.get("label")) for shape in content["shapes"]), path, warn)
    found = read_shapes(path, content, named, warn)
    behind = notes.get("background")
    picture = Labelled(
        str(path),
        image,
        found[BUBBLE],
        found[COMPLETE] if found[COMPLETE] or notes else None,
        found[IGNORED],
        read_picture(path.parent / behind, path) if behind else None,
    )
    return picture.upright(notes.get("up", "top"))


def read_shapes(
    path: Path, content: dict[str, Any], named: Mapping[str, str | None], warn: Warn
) -> dict[str, list[Polygon]]:
    """Return the polygons of each meaning. Shapes with one name and group are one bubble."""
    notes = content.get(NOTES) or {}
    early = bool(notes) and not ON_CANVAS.items() <= notes.items()
    groups: dict[tuple[str, str, object], list[Polygon]] = defaultdict(list)
    for number, shape in enumerate(content["shapes"], 1):
        if meaning := named.get(label := str(shape.get("label"))):
            polygon = _polygon(shape, meaning in _BUBBLES, early, f"{path}, shape {number},")
            group = shape.get("group_id") if meaning in _BUBBLES else None
            groups[meaning, label, (number,) if group is None else group].append(polygon)
    found: dict[str, list[Polygon]] = defaultdict(list)
    for (meaning, _, group), parts in groups.items():
        if len(parts) > _MOST_PARTS or (len(parts) > 1 and not _are_of_one(parts)):
            warn(f"{path}: group {group} is too scattered for one bubble, so each shape is one.")
        elif len(parts) > 1:
            parts = [one_bubble(parts)]
        found[meaning] += parts
    return found


def _are_of_one(parts: list[Polygon]) -> bool:
    """Some people give all bubbles one group. The outline round those is long or mostly empty."""
    *corners, whole = (each.astype(np.float32) for each in (*parts, one_bubble(parts)))
    sides = cv2.minAreaRect(whole)[1]
    filled = sum(map(cv2.contourArea, corners)) >= _LEAST_FILLED * cv2.contourArea(whole)
    return filled and max(sides) <= _LONGEST * min(sides)


def _image(path: Path, content: dict[str, Any]) -> NDArray[Any]:
    stated = Path(str(content.get("imagePath") or "").replace("\\", "/"))
    places = [path.parent / stated, path.parent / stated.name, *map(path.with_suffix, _PICTURES)]
    # The copy inside the file may have only 8 bits.
    if file := next((place for place in places if place.is_file()), None):
        return as_shown(read_picture(file, path), file)  # as labelme shows it
    if not content.get("imageData"):
        return read_picture(places[0] if stated.name else places[2], path)
    return _decoded(content["imageData"], path)


def _decoded(text: str, where: object) -> NDArray[Any]:
    data = np.frombuffer(base64.b64decode(text), np.uint8)
    image = cv2.imdecode(data, cv2.IMREAD_GRAYSCALE | cv2.IMREAD_ANYDEPTH) if len(data) else None
    if image is None:
        raise BubblevisError(f"{where} holds a damaged picture: save it again in labelme.")
    return image


def _polygon(shape: dict[str, Any], is_bubble: bool, early: bool, where: str) -> Polygon:
    """The box round a bubble stands for the ellipse in it. An ``early`` release began the file."""
    kind, points = shape.get("shape_type") or "polygon", np.array(shape["points"], float)
    if (least := _LEAST_POINTS.get(kind)) is None:
        raise BubblevisError(
            f"{where} is a {kind}, which has no size: draw a polygon, circle or box."
        )
    if points.shape[1:] != (2,) or len(points) < least or not np.isfinite(points).all():
        raise BubblevisError(f"{where} needs {least} points or more as a {kind}: draw it again.")
    if kind == "mask":  # its points are the numbers of pixels
        patches = outlines_of(_decoded(shape["mask"], where) > 0)
        return np.asarray(max(patches, key=len) + points.min(axis=0))
    # Those releases wrote polygons to two decimals. What labelme has added since is not rounded.
    if not (early and kind == "polygon" and np.array_equal(points, points.round(2))):
        points -= TO_CANVAS
    if kind == "circle":
        radius = math.dist(*points[:2])
        return ellipse_in(points[0] - radius, points[0] + radius)
    if kind == "rectangle":
        points = box_between(points.min(axis=0), points.max(axis=0))
    return ellipse_within(points) if is_bubble and kind.endswith("rectangle") else points
