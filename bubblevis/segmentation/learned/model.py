"""Running the networks, through ONNX on the processor."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevis.errors import BubblevisError
from bubblevis.segmentation.learned.encoding import BLOCK, OUTPUTS, STRIDE

#: A larger picture is run in tiles of this side, which bounds the memory. Each is given this much
#: of its surroundings, about as far as the network sees.
_TILE, _SURROUNDINGS = 1280, 112


class Model:
    """The two networks. Each call uses one core, and several threads may call at once."""

    def __init__(self, bubbles: bytes, edges: bytes) -> None:
        try:
            import onnxruntime
        except ImportError as error:
            raise BubblevisError(
                f"onnxruntime cannot be loaded ({error}). Install it again; on Windows it also "
                "needs the current Microsoft Visual C++ Redistributable."
            ) from error

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # it would keep a plan for every size of picture
        options.log_severity_level = 3
        onnxruntime.disable_telemetry_events()
        self._bubbles, self._edges = (
            onnxruntime.InferenceSession(onnx, options, ["CPUExecutionProvider"])
            for onnx in (bubbles, edges)
        )

    def shifts(self, strips: NDArray[np.float32]) -> NDArray[np.float32]:
        """Map strips round outlines to (outlines, RAYS): the samples from each to the edge."""
        return np.asarray(self._edges.run(None, {"input": strips})[0])

    def cells(self, planes: NDArray[np.float32]) -> NDArray[np.float32]:
        """Map (INPUTS, height, width) to (OUTPUTS, rows, columns), with cells that cover it."""
        _, height, width = planes.shape
        planes = np.pad(planes, ((0, 0), (0, -height % BLOCK), (0, -width % BLOCK)), "edge")
        cells = np.empty((OUTPUTS, *np.floor_divide(planes.shape[1:], STRIDE)), np.float32)
        for top in range(0, height, _TILE):
            for left in range(0, width, _TILE):
                above, beside = min(top, _SURROUNDINGS), min(left, _SURROUNDINGS)
                rows = slice(top - above, top + _TILE + _SURROUNDINGS)
                columns = slice(left - beside, left + _TILE + _SURROUNDINGS)
                tile: Any = self._bubbles.run(None, {"input": planes[None, :, rows, columns]})
                tile = tile[0][0, :, above // STRIDE :, beside // STRIDE :]
                into = cells[:, top // STRIDE :, left // STRIDE :]
                into[:, : tile.shape[1], : tile.shape[2]] = tile
        return cells[:, : -(-height // STRIDE), : -(-width // STRIDE)]


@cache
def shipped_model() -> Model:
    """Return the networks that come with bubblevis."""
    return Model(*((files(__package__) / f"{n}.onnx").read_bytes() for n in ("bubbles", "edges")))
