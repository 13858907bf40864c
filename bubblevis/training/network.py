"""The two networks, and their export to ONNX."""

from __future__ import annotations

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn

from bubblevis.segmentation.learned.encoding import INPUTS, OUTPUTS, RAYS, SCORE
from bubblevis.segmentation.learned.strips import SAMPLES


def _layer(inputs: int, outputs: int, side: int = 3, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, side, stride, (side - 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        norm = nn.BatchNorm2d(width)
        nn.init.constant_(norm.weight, 0.2)
        self.path = nn.Sequential(_layer(width, width), _layer(width, width)[0], norm)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(x + self.path(x))


class BubbleNetwork(nn.Module):
    """A small U-Net that maps ``network_input`` to the channels that ``encoding`` describes."""

    def __init__(self) -> None:
        super().__init__()
        self.to_4 = nn.Sequential(_layer(INPUTS, 16, 4, 2), _layer(16, 32, 4, 2), _Residual(32))
        self.to_8 = nn.Sequential(_layer(32, 64, 3, 2), _Residual(64))
        self.to_16 = nn.Sequential(
            _layer(64, 112, 3, 2), _Residual(112), _Residual(112), _layer(112, 64, 1)
        )
        self.back_8 = nn.Sequential(_Residual(64), _layer(64, 32, 1))
        self.back_4 = nn.Sequential(_layer(64, 48), _layer(48, 64, 1))
        self.head = nn.Conv2d(64, OUTPUTS, 1)
        self.enlarge = nn.Upsample(scale_factor=2)
        nn.init.normal_(self.head.weight, std=0.01)
        self.head.bias = nn.Parameter(-4.0 * (torch.arange(OUTPUTS) == SCORE))

    def forward(self, x: Tensor) -> Tensor:
        fine = self.to_4(x.contiguous(memory_format=torch.channels_last) if self.training else x)
        middle = self.to_8(fine)
        middle = self.back_8(middle + self.enlarge(self.to_16(middle)))
        features = self.back_4(torch.cat([fine, self.enlarge(middle)], dim=1))
        with torch.autocast("cpu", enabled=False):  # bfloat16 would round radii to 1 %
            output: Tensor = self.head(features.float())
        return output


class EdgeNetwork(nn.Module):
    """Maps the strips of ``refinement.unroll`` to each ray's shift, in samples."""

    def __init__(self) -> None:
        super().__init__()
        self.local = nn.Sequential(_layer(2, 16, 3, 2), _layer(16, 32), _layer(32, 16, 1))
        self.each_ray = nn.Sequential(nn.Linear(16 * SAMPLES // 2, 96), nn.ReLU())
        self.around = nn.ModuleList(
            nn.Sequential(nn.LayerNorm(384), nn.Linear(384, 64), nn.ReLU(), nn.Linear(64, 96))
            for _ in range(4)
        )
        self.head = nn.Linear(96, 1)

    def forward(self, x: Tensor) -> Tensor:
        x = self.local(x.contiguous(memory_format=torch.channels_last) if self.training else x)
        x = self.each_ray(x.permute(0, 2, 3, 1).reshape(-1, RAYS, 16 * SAMPLES // 2)).float()
        # Each ray hears ever further neighbours, and the whole ring.
        for layer, reach in zip(self.around, (1, 2, 4, 1), strict=True):
            ring = x.mean(dim=1, keepdim=True).expand_as(x)
            x = x + layer(torch.cat([x, x.roll(reach, 1), x.roll(-reach, 1), ring], dim=2))
        with torch.autocast("cpu", enabled=False):
            shifts: Tensor = self.head(x)
        return shifts[..., 0]


def export(network: nn.Module, example: Tensor, path: Path) -> None:
    """Write an ONNX file for inputs of any number and size, with the weights stored in 16 bits."""
    stream = io.BytesIO()
    axes = {"input": {0: "count", 2: "rows", 3: "columns"}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the newer exporter needs onnxscript
        torch.onnx.export(
            network.eval(),
            (example,),
            stream,  # type: ignore[arg-type]
            input_names=["input"],
            dynamic_axes=axes,
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(stream.getvalue())
    for weights in model.graph.initializer:
        name, values = weights.name, onnx.numpy_helper.to_array(weights)
        if values.ndim > 1:
            weights.CopyFrom(onnx.numpy_helper.from_array(values.astype(np.float16), f"{name}16"))
            cast = onnx.helper.make_node("Cast", [weights.name], [name], to=onnx.TensorProto.FLOAT)
            model.graph.node.insert(0, cast)
    path.write_bytes(model.SerializeToString())
