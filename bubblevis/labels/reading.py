"""Finding the labels in files and folders, whatever their kind."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bubblevis._utils.paths import is_litter
from bubblevis.analysis.inputs import find_recording
from bubblevis.errors import BubblevisError
from bubblevis.labels.classes import Warn
from bubblevis.labels.coco import read_coco
from bubblevis.labels.images import is_label_image, picture_of, read_label_images
from bubblevis.labels.labelme import read_labelme
from bubblevis.labels.picture import Labelled
from bubblevis.results.folder import TAUGHT
from bubblevis.results.store import read_results
from bubblevis.results.summary import find_summary

_KINDS = (
    "give pictures with labelme JSON or with label images (NAME_labels.png), a COCO file, or a "
    "results folder with taught frames."
)


def read_labels(sources: Sequence[Path], warn: Warn) -> list[Labelled]:
    """Return every picture that has a bubble or a complete region in it."""
    pictures: list[Labelled] = []
    for source in dict.fromkeys([each for each in sources if not is_litter(each.name)] or sources):
        if not source.exists():
            raise BubblevisError(f"{source} does not exist: check the path.")
        found = [each for each in _read(source, warn) if each.outlines or each.complete]
        if not found:
            raise BubblevisError(f"{source} holds no labels: {_KINDS}")
        pictures += found
    return pictures


def _read(source: Path, warn: Warn) -> Iterator[Labelled]:
    if source.is_dir() and (find_summary(source) or (source / TAUGHT).is_dir()):
        yield from _files(sorted((source / TAUGHT).glob("[!.]*.json")), [], warn)
        yield from _redrawn(source)
    elif source.is_dir():
        files = sorted(file for file in source.rglob("*") if not file.name.startswith("."))
        yield from _files(files, files, warn)
    else:
        yield from _files([source], sorted(source.parent.iterdir()), warn)


def _files(files: list[Path], around: list[Path], warn: Warn) -> Iterator[Labelled]:
    for file in files:
        try:
            if file.suffix.lower() == ".json":
                yield from _json(file, warn)
            elif is_label_image(file):
                if picture := picture_of(file, around):
                    yield from read_label_images(file, picture, warn)
                elif not file.with_suffix(".json").exists() and not _has_labels(file, around):
                    warn(f"{file} looks like a label image, but no picture has its name.")
        except (KeyError, TypeError, ValueError, AttributeError, IndexError, OSError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:80]
            raise BubblevisError(
                f"{file} is damaged ({cause}): save or export it again."
            ) from error


def _has_labels(file: Path, around: list[Path]) -> bool:
    """Tell whether a file is itself a picture, which only lies in a folder named "labels"."""
    return any(is_label_image(other) and picture_of(other, [file]) for other in around)


def _json(file: Path, warn: Warn) -> Iterator[Labelled]:
    content = json.loads(file.read_bytes())
    if isinstance(content, dict) and "shapes" in content:
        yield read_labelme(file, content, warn)
    elif isinstance(content, dict) and "annotations" in content:
        yield from read_coco(file, content, warn)
    else:
        warn(f"{file} is neither a labelme nor a COCO file, and is left out.")


def _redrawn(folder: Path) -> Iterator[Labelled]:
    """The outlines that were drawn in the review. Nothing is known of the rest of their frames."""
    from bubblevis.corrections import read_corrections
    from bubblevis.corrections.bubble_table import BubbleTable

    if not (corrections := read_corrections(folder)) or not find_summary(folder):
        return
    results = read_results(folder)
    seen = results._automatic or results.observation
    table = BubbleTable(seen, corrections.edits)
    drawn = [item for row, item in table.drawn.items() if not table.gone[row]]
    if not drawn or not corrections.belong_to(results.summary["inputs"]["recording"]["hash"]):
        return
    with find_recording(results) as recording:
        for frame in sorted({frame for frame, _ in drawn}):
            outlines = [np.array(outline, float) for at, outline in drawn if at == frame]
            name = f"{folder}, frame {frame},"
            picture = Labelled(name, recording[frame], outlines, [], background=seen.background)
            yield picture.upright(seen.estimates.get("up", "top"))
