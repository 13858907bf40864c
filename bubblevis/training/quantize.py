"""Make the 8-bit copies of the two networks, which recordings use.

python -m bubblevis.training.quantize bubbles|edges FOLDER

It reads NAME.onnx in FOLDER, and writes NAME-8bit.onnx beside it.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np
import onnx
from numpy.typing import NDArray
from onnxruntime.quantization import QuantType, quantize_dynamic, quantize_static

from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.stills import render_still
from bubblevis.training.examples import cell_examples

#: The range of each layer is measured on so many rendered pictures, and on nothing else.
_PICTURES = 64


class _Pictures:
    """Seeded inputs for the network, handed out as onnxruntime asks for them."""

    def __init__(self, count: int) -> None:
        chance = Chance(1)
        self._inputs = (cell_examples(render_still(k), chance)[0] for k in range(count))

    def get_next(self) -> dict[str, NDArray[np.float32]] | None:
        return next(({"input": each} for each in self._inputs), None)


def quantize(name: str, folder: Path) -> None:
    """Write a network of ``network.export`` with 8-bit layers."""
    model, out = onnx.load(folder / f"{name}.onnx"), folder / f"{name}-8bit.onnx"
    _widen_weights(model.graph)
    # With all 8 bits, sums overflow on processors that lack VNNI.
    options = {"per_channel": True, "reduce_range": True}
    with tempfile.TemporaryDirectory() as scratch:
        onnx.save(model, plain := Path(scratch) / "plain.onnx")
        if name == "edges":  # its few filters are no quicker in 8 bits
            quantize_dynamic(plain, out, op_types_to_quantize=["MatMul"], **options)
            return
        last = [node.name for node in model.graph.node if node.op_type == "Conv"][-1]
        quantize_static(
            plain,
            out,
            _Pictures(_PICTURES),
            activation_type=QuantType.QUInt8,
            nodes_to_exclude=[last],  # it would round the radii to 2 %
            **options,
        )


def _widen_weights(graph: onnx.GraphProto) -> None:
    """Replace the 16-bit weights, and their casts, by 32-bit weights."""
    stored = {weights.name: weights for weights in graph.initializer}
    for cast in [n for n in graph.node if n.op_type == "Cast" and n.input[0] in stored]:
        weights = stored[cast.input[0]]
        values = onnx.numpy_helper.to_array(weights).astype(np.float32)
        weights.CopyFrom(onnx.numpy_helper.from_array(values, cast.output[0]))
        graph.node.remove(cast)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=("bubbles", "edges"))
    parser.add_argument("folder", type=Path)
    quantize(**vars(parser.parse_args()))
