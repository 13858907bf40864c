"""Teaching a network further, on a few labelled pictures."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import torch

from bubblevis.synthetic.glassy.chance import Chance
from bubblevis.synthetic.glassy.stills import render_still
from bubblevis.training.crops import SIDE, Crops
from bubblevis.training.examples import cell_examples
from bubblevis.training.lessons import Lesson
from bubblevis.training.precision import quickest_precision
from bubblevis.training.targets import cell_losses
from bubblevis.training.tunable import Tunable

#: A batch holds so many labelled pieces, and so many rendered ones, drawn from this many. Those
#: keep the network from forgetting the bubbles that the labels do not show.
_LABELLED, _RENDERED, _POOL = 7, 1, 150
_RATE, _WARM_UP = 4e-4, 15


class Tuner:
    """Takes ``steps`` in all, which may be parted among sets of lessons."""

    def __init__(self, file: bytes, steps: int, seed: int) -> None:
        self.network, self.done, self._steps = Tunable(file), 0, steps
        self._optimiser = torch.optim.Adam(
            self.network.parameters(), _RATE, (0.9, 0.98), fused=True
        )
        self._chance = Chance(seed)
        self._stills = [render_still(k, (SIDE, SIDE)) for k in range(min(_POOL, steps))]

    def learn(self, lessons: Sequence[Lesson], until: int, tell: Callable[[int], object]) -> None:
        """Go on to step ``until``. ``tell`` is given each step's number, and may raise."""
        chance, crops = self._chance, Crops(lessons, self._chance)
        while self.done < until:
            self.done += 1
            pieces = [crops() for _ in range(_LABELLED)]
            picks = chance.integers(len(self._stills), size=_RENDERED)
            pieces += [cell_examples(self._stills[k], chance) for k in picks]
            inputs, targets = (
                torch.from_numpy(np.concatenate(each)) for each in zip(*pieces, strict=True)
            )
            share = min(self.done / _WARM_UP, 1, 0.02 + 2 * (1 - self.done / self._steps))
            self._optimiser.param_groups[0]["lr"] = _RATE * share
            with quickest_precision():
                output = self.network(inputs)
            self._optimiser.zero_grad()
            # The map of vapour is not known where labels are partial, and nothing reads it.
            cell_losses(output, targets)[:2].sum().backward()  # type: ignore[no-untyped-call]
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), 3.0)
            self._optimiser.step()
            tell(self.done)
