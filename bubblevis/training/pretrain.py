"""Train one of the two shipped networks, on rendered pictures alone.

python -m bubblevis.training.pretrain bubbles|edges FOLDER [--steps N] [--start CHECKPOINT]

FOLDER gets a checkpoint and an ONNX file now and then. Run it again to go on from there.
The network that finds bubbles can also start from an ONNX file, such as the shipped one.
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any

import torch
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn
from torch.utils.data import DataLoader

from bubblevis.training.examples import Batches, cell_examples, edge_examples
from bubblevis.training.network import BubbleNetwork, EdgeNetwork, export
from bubblevis.training.precision import quickest_precision
from bubblevis.training.targets import cell_losses, edge_losses
from bubblevis.training.tunable import Tunable

#: Each network with its examples, its losses, the pictures rendered for a step, and its steps.
_PARTS: dict[str, Any] = {
    "bubbles": (BubbleNetwork, cell_examples, cell_losses, 3, 18_000),
    "edges": (EdgeNetwork, edge_examples, edge_losses, 1, 12_000),
}
_WARM_UP, _SAVE_EVERY = 200, 500
_FIRST_PICTURES = 640


def pretrain(
    name: str, folder: Path, steps: int | None, seed: int, rate: float, start: Path | None
) -> None:
    """Train for ``steps`` batches, from the weights in ``start`` or else from random ones."""
    torch.manual_seed(seed)
    build, examples, losses, fresh, usual_steps = _PARTS[name]
    network, steps = build().to(memory_format=torch.channels_last), steps or usual_steps
    if start is not None and start.suffix == ".onnx":
        network = Tunable(start.read_bytes())
    elif start is not None:
        network.load_state_dict(torch.load(start)["network"])
    mean = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.995), use_buffers=True)  # type: ignore[no-untyped-call]
    groups = [
        {"params": [p for p in network.parameters() if (p.ndim > 1) == many], "weight_decay": decay}
        for many, decay in ((True, 0.03), (False, 0.0))
    ]
    optimiser = torch.optim.AdamW(groups, rate, betas=(0.9, 0.98), fused=True)
    parts: dict[str, Any] = {"network": network, "mean": mean, "optimiser": optimiser}
    checkpoint, done = folder / f"{name}.pt", 0
    folder.mkdir(parents=True, exist_ok=True)
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        done = saved["step"]
        for key, part in parts.items():
            part.load_state_dict(saved[key])
    source = Batches(examples, min(_FIRST_PICTURES, steps), fresh, (seed, done))
    batches = DataLoader(
        source, batch_size=None, num_workers=1, prefetch_factor=8, multiprocessing_context="spawn"
    )
    totals, began = torch.zeros(()), time.monotonic()
    for step, (inputs, targets) in zip(range(done + 1, steps + 1), batches, strict=False):
        for group in optimiser.param_groups:
            group["lr"] = rate * min(step / _WARM_UP, 1, 0.01 + 2 * (1 - step / steps))
        with quickest_precision():
            output = network(inputs)
        loss = losses(output, targets)
        optimiser.zero_grad()
        loss.sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 3.0)
        optimiser.step()
        mean.update_parameters(network)
        totals = totals + loss.detach()
        if step % _SAVE_EVERY == 0 or step == steps:
            state = {key: part.state_dict() for key, part in parts.items()}
            torch.save(state | {"step": step}, unfinished := checkpoint.with_suffix(".part"))
            unfinished.replace(checkpoint)
            if isinstance(mean.module, Tunable):
                (folder / f"{name}.onnx").write_bytes(mean.module.file({}))
            else:
                export(mean.module, inputs[:1], folder / f"{name}.onnx")
            means = (totals / (step - done)).numpy().round(3)
            print(f"step {step}: losses {means}, {time.monotonic() - began:.0f} s", flush=True)
            totals, done = torch.zeros(()), step


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=_PARTS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rate", type=float, default=2e-3)
    parser.add_argument("--start", type=Path)
    pretrain(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
