"""COCO files: polygons, run-length masks and boxes on many pictures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bubblevis.errors import BubblevisError
from bubblevis.labels.classes import BUBBLE, COMPLETE, IGNORED, Warn, meanings
from bubblevis.labels.picture import (
    Labelled,
    Polygon,
    as_labelled,
    box_between,
    ellipse_in,
    one_bubble,
    outlines_of,
    read_picture,
)

#: One bubble fills more than this share of its convex hull. A crowd has gaps between its bubbles.
_ROUND_SOLIDITY = 0.85


def read_coco(path: Path, content: dict[str, Any], warn: Warn) -> Iterator[Labelled]:
    """Yield the pictures that have annotations, from a file whose JSON is ``content``."""
    names = {each["id"]: str(each["name"]) for each in content.get("categories") or ()}
    named, listed = meanings(names.values(), path, warn), {e["id"]: e for e in content["images"]}
    shapes: dict[int | str, dict[str | None, list[Polygon]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for each in content["annotations"]:
        if each["image_id"] not in listed:
            raise BubblevisError(
                f"{path} has an annotation of image {each['image_id']}, which it does not list: "
                "export it again."
            )
        meaning = named.get(names.get(each.get("category_id"), ""), BUBBLE)
        meaning = IGNORED if each.get("iscrowd") and _is_crowd(each) else meaning
        shapes[each["image_id"]][meaning] += _polygons(each, meaning == BUBBLE)
    for key, found in shapes.items():
        entry = listed[key]
        file = _place(path, entry["file_name"])
        name = f"{path} ({entry['file_name']})"
        image = as_labelled(
            read_picture(file, path), file, entry.get("width"), entry.get("height"), name
        )
        yield Labelled(name, image, found[BUBBLE], found[COMPLETE] or None, found[IGNORED])


def _place(path: Path, file_name: str) -> Path:
    """Pictures lie beside the file or its folder, in "images", or in a folder named in its name."""
    name, last = Path(file_name.replace("\\", "/")), path.stem.rpartition("_")[2]
    tops = path.parent, path.absolute().parent.parent
    folders = [top / sub for top in tops for sub in (".", "images", last, f"images/{last}")]
    places = [folder / each for each in (name, name.name) for folder in folders]
    return next((place for place in places if place.is_file()), places[0])


def _is_crowd(annotation: dict[str, Any]) -> bool:
    """Some programs mark every run-length mask as a crowd, but one round patch is one bubble."""
    first, *others = _polygons(annotation, False) or [np.zeros((3, 2))]
    corners = first.astype(np.float32)
    convex = cv2.contourArea(corners) > _ROUND_SOLIDITY * cv2.contourArea(cv2.convexHull(corners))
    return bool(others) or not convex or not isinstance(annotation.get("segmentation"), dict)


def _polygons(annotation: dict[str, Any], is_bubble: bool) -> list[Polygon]:
    """COCO puts the corner of the first pixel at 0, where we put its centre."""
    drawn = annotation.get("segmentation")
    if isinstance(drawn, dict):
        height, width = drawn["size"]
        runs = drawn["counts"] if isinstance(drawn["counts"], list) else _runs(drawn["counts"])
        parts = outlines_of(np.repeat(np.arange(len(runs)) % 2 > 0, runs).reshape(width, height).T)
    elif drawn and any(len(part) >= 6 for part in drawn):
        parts = [np.array(part, float).reshape(-1, 2) - 0.5 for part in drawn if len(part) >= 6]
    else:
        corner, size = np.array(annotation["bbox"], float).reshape(2, 2)
        parts = [(ellipse_in if is_bubble else box_between)(corner - 0.5, corner + size - 0.5)]
    return [one_bubble(parts)] if is_bubble and len(parts) > 1 else parts


def _runs(text: str) -> list[int]:
    """Each letter holds five bits, and whether more follow. Later runs are differences."""
    runs: list[int] = []
    value = shift = 0
    for letter in text:
        code = ord(letter) - 48
        value, shift = value | (code & 31) << shift, shift + 5
        if not code & 32:
            value -= (1 << shift) * bool(code & 16)
            runs.append(value + (runs[-2] if len(runs) > 2 else 0))
            value = shift = 0
    return runs
