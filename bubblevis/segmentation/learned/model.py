"""The two networks, shipped or taught, and their files."""

from __future__ import annotations

import hashlib
import json
import os
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevis.errors import BubblevisError
from bubblevis.segmentation.learned.encoding import BLOCK, INPUTS, OUTPUTS, STRIDE
from bubblevis.segmentation.learned.runtime import Network, gpus

#: A larger picture is run in tiles of this side, which bounds the memory. Each is given this much
#: of its surroundings, about as far as the network sees.
_TILE, _SURROUNDINGS = 1280, 112
#: A taught model is an ONNX file whose note of this name holds its card: JSON of this format.
CARD, FORMAT = "bubblevis", 1
_MOST_BYTES = 64 * 2**20


class Model:
    """The two networks. Each call uses one core, and several threads may call at once."""

    def __init__(self, bubbles: bytes, edges: bytes, name: str = "shipped") -> None:
        self._bubbles, self._edges = Network(bubbles), Network(edges)
        self.file, self.name, self.hash = bubbles, name, hashlib.sha256(bubbles).hexdigest()
        #: How a taught model was made and what it scored. The shipped one has none.
        self.card: dict[str, Any] = json.loads(self._bubbles.notes.get(CARD, "{}"))
        #: A model that was taught on pictures alone is not given a recording's background.
        self.uses_background = bool(self.card.get("uses_background", True))
        #: The edge network was not taught, and may draw a rig's bubbles worse.
        self.refines = bool(self.card.get("refines", True))

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting it."""
        score, before = self.card.get("score"), self.card.get("parent_score")
        if score is None or before is None or score >= before:
            return []
        return [
            f"The model {self.name} scored {score:.2f} on the labels that were left out, under the "
            f"{before:.2f} of the model that it started from. Use that one, or label more."
        ]

    def shifts(self, strips: NDArray[np.float32]) -> NDArray[np.float32]:
        """Map strips round outlines to (outlines, RAYS): the samples from each to the edge."""
        return self._edges(strips)

    def cells(self, planes: NDArray[np.float32]) -> NDArray[np.float32]:
        """Map (INPUTS, height, width) to (OUTPUTS, rows, columns), with cells that cover it."""
        _, height, width = planes.shape
        if height % BLOCK or width % BLOCK:
            planes = np.pad(planes, ((0, 0), (0, -height % BLOCK), (0, -width % BLOCK)), "edge")
        if max(height, width) <= _TILE:
            return self._bubbles(planes[None])[0, :, : -(-height // STRIDE), : -(-width // STRIDE)]
        cells = np.empty((OUTPUTS, *np.floor_divide(planes.shape[1:], STRIDE)), np.float32)
        for top in range(0, height, _TILE):
            for left in range(0, width, _TILE):
                above, beside = min(top, _SURROUNDINGS), min(left, _SURROUNDINGS)
                rows = slice(top - above, top + _TILE + _SURROUNDINGS)
                columns = slice(left - beside, left + _TILE + _SURROUNDINGS)
                tile = self._bubbles(planes[None, :, rows, columns])
                tile = tile[0, :, above // STRIDE :, beside // STRIDE :]
                into = cells[:, top // STRIDE :, left // STRIDE :]
                into[:, : tile.shape[1], : tile.shape[2]] = tile
        return cells[:, : -(-height // STRIDE), : -(-width // STRIDE)]


@cache
def shipped_model() -> Model:
    """Return the networks that come with bubblevis."""
    return Model(_shipped("bubbles"), _shipped("edges"))


@cache
def quick_model() -> Model:
    """Return the shipped networks as recordings use them: in 8 bits, unless there is a GPU."""
    return shipped_model() if gpus() else Model(_shipped("bubbles-8bit"), _shipped("edges-8bit"))


def load_model(path: str | os.PathLike[str] | None) -> Model:
    """Read a taught model; with no path, return the shipped one."""
    if path is None:
        return shipped_model()
    file = Path(path)
    if not file.is_file():
        fault = "is a folder" if file.is_dir() else "does not exist"
        raise BubblevisError(f"{file} {fault}: name the file that bubblevis train wrote.")
    with file.open("rb") as stream:
        return model_from(stream.read(_MOST_BYTES), file)


def model_from(content: bytes, path: Path) -> Model:
    """Make the model in a file's bytes. They hold weights and a graph of layers, but no code."""
    try:
        model = Model(content, _shipped("edges"), path.name)
        version = model.card["format"]
        if version == FORMAT:
            model.cells(np.zeros((INPUTS, BLOCK, BLOCK), np.float32))
    except BubblevisError:
        raise
    except Exception as error:  # onnxruntime's share no other base
        raise BubblevisError(
            f"{path} is damaged, or is no bubblevis model: copy it again, or make one with "
            "bubblevis train."
        ) from error
    if version != FORMAT:
        raise BubblevisError(f"{path} is a model of a newer format: update bubblevis.")
    return model


def _shipped(name: str) -> bytes:
    return (files(__package__) / f"{name}.onnx").read_bytes()
