"""The departure model in PyTorch, and how it is fitted. ``events.model`` runs the same sums."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from bubblevis._utils.arrays import Ints, Records
from bubblevis.events.features import UNDER, Graph
from bubblevis.events.model import LAYERS, READING, Weights, looked_at
from bubblevis.training.departure_targets import TARGET
from bubblevis.training.precision import quickest_precision

_WIDTH, _HIDDEN = 56, 72
#: A batch holds whole films, and about so many steps.
_BATCH = 5000
_RATE, _DECAY = 2.5e-3, 0.05
#: The result is the mean of the weights after this share of the run. The last ones alone overfit.
_SETTLED = 0.2
#: This share of the films is shown without its pixels, so that the outlines alone must do.
_BLIND = 0.2
#: What each part of the loss weighs. Events are rare among the steps.
_WEIGHTS = {"state": 0.5, "end": 0.15, "leaves": 6, "near": 2, "begins": 3, "born": 0.15}
_WEIGHTS |= {"lag": 0.6, "size": 0.08, "foot": 0.04, "aside": 0.02, "gone": 0.6}


@dataclass(frozen=True)
class Example:
    """One film."""

    graph: Graph
    starts: Ints  # where each track begins among its steps
    targets: Records
    transit: float


def _block(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))


class Network(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        self.enter = _block(features, 2 * _WIDTH, _WIDTH)
        self.layers = nn.ModuleList(_block(4 * _WIDTH, _HIDDEN, _WIDTH) for _ in LAYERS)
        self.leave = _block(_WIDTH, _HIDDEN, READING.itemsize // 4)

    def forward(self, features: Tensor, looks: list[Tensor]) -> Tensor:
        state = self.enter(features).float()
        for layer, steps in zip(self.layers, looks, strict=True):
            mixed = functional.pad(state, (0, 0, 0, 1)).index_select(0, steps.ravel())
            state = state + layer(mixed.view(len(state), -1))
        with torch.autocast("cpu", enabled=False):  # bfloat16 would round the dates
            readings: Tensor = self.leave(state)
        return readings

    def weights(self) -> Weights:
        return {name: value.numpy().copy() for name, value in self.state_dict().items()}


def fit(
    examples: Sequence[Example],
    epochs: int,
    report: Callable[[Weights, float], None],
    *,
    start: Weights | None = None,
    alone: bool = False,
) -> Weights:
    """Fit the model, and report it with its loss after each epoch.

    ``alone`` fits one that sees only a track's own steps, with no pixels.
    """
    torch.manual_seed(0)
    rng, graph = np.random.default_rng(0), examples[0].graph
    network = Network(graph.shapes.shape[1] + graph.pixels.shape[1])
    if start:
        network.load_state_dict({name: torch.from_numpy(start[name]) for name in network.weights()})
    mean = copy.deepcopy(network).requires_grad_(False)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY, fused=True)
    sizes, averaged = np.array([len(each.targets) for each in examples]), 100
    for epoch in range(epochs):
        order, losses = rng.permutation(len(examples)), []
        batches = np.split(order, np.flatnonzero(np.diff(sizes[order].cumsum() // _BATCH)) + 1)
        for k, batch in enumerate(batches):
            done = (epoch + k / len(batches)) / epochs
            optimiser.param_groups[0]["lr"] = _RATE * min(50 * done + 0.02, 1, 1.4 * (1.01 - done))
            features, looks, targets = _batch([examples[i] for i in batch], rng, alone)
            with quickest_precision():
                readings = network(features, looks)
            loss = _loss(readings, targets) / _BATCH
            optimiser.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            averaged += done > _SETTLED
            for kept, new in zip(mean.parameters(), network.parameters(), strict=True):
                kept.lerp_(new.detach(), 1 / averaged)
            losses.append(loss.item())
        report(mean.weights(), float(np.mean(losses)))
    return mean.weights()


def blinded(graph: Graph) -> Graph:
    """Return the graph as a model that is fitted ``alone`` sees it."""
    edges = graph.edges.copy()
    edges[UNDER:] = edges.shape[1]
    return Graph(graph.rows, graph.shapes, 0 * graph.pixels, edges)


def _batch(
    examples: list[Example], rng: np.random.Generator, alone: bool
) -> tuple[Tensor, list[Tensor], Tensor]:
    total, offset = sum(len(each.targets) for each in examples), 0
    parts, edges = [], []
    for example in examples:
        graph, count = blinded(example.graph) if alone else example.graph, len(example.targets)
        shown = rng.lognormal(0, 0.25, (1, graph.pixels.shape[1])) * (rng.random() > _BLIND)
        part = np.hstack([graph.shapes, graph.pixels * np.float32(shown)], dtype=np.float32)
        part[:, 0] += rng.normal(0, 0.3)  # the transit is only an estimate
        part += 0.04 * rng.standard_normal(part.shape[1], np.float32)
        parts.append(part)
        edges.append(np.where(graph.edges < count, graph.edges + offset, total))
        offset += count
    targets = np.concatenate([each.targets for each in examples]).view(np.float32)
    return (
        torch.from_numpy(np.vstack(parts)),
        [torch.from_numpy(each) for each in looked_at(np.hstack(edges))],
        torch.from_numpy(targets.reshape(total, -1)),
    )


def _loss(readings: Tensor, targets: Tensor) -> Tensor:
    names, loss = TARGET.names or (), torch.zeros(())
    widths = [math.prod(READING[name].shape) for name in names]
    for name, all_said, column in zip(
        names, torch.split(readings, widths, 1), targets.T, strict=True
    ):
        known = column.isfinite()
        said, true = all_said[known], column[known]
        if name in ("state", "end"):
            each = functional.cross_entropy(said, true.long(), reduction="sum")
        elif name == "aside" or said.shape[1] == 2:  # Laplace's distribution
            error = (true if name == "aside" else true - said[:, 0]).abs() + 0.003
            spread = said[:, -1].clamp(min=-6)
            each = (error / spread.exp() + spread + (spread - said[:, -1])).sum()
        else:
            each = functional.binary_cross_entropy_with_logits(said[:, 0], true, reduction="sum")
        loss = loss + _WEIGHTS[name] * each
    return loss
