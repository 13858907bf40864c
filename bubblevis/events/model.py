"""The fitted model that reads tracks: a small graph network, run with numpy.

Each layer mixes a step with an earlier and a later one, ever further off, and with one neighbour.
``python -m bubblevis.training.departures`` fits it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import cycle

import numpy as np

from bubblevis._utils.arrays import Floats, Image, Ints, Records
from bubblevis.events.features import BESIDE, EARLIER, LATER, OVER, UNDER, Graph

#: What a step can be. ``facing`` is a bubble on a heater that faces the camera, and ``false`` is a
#: mirror image, a ripple, or a second outline of one bubble.
STATES = "attached", "free", "false", "facing"
#: How a stay on the heater can end. It is ``lost`` if the track ends and the bubble goes on.
ENDS = "departed", "collapsed", "merged", "burst", "still_there", "lost"
#: What the model says of each step. All but the estimates are logarithms of odds. An estimate is a
#: value, and the logarithm of its mean absolute error.
READING = np.dtype(
    [
        ("state", "f4", len(STATES)),
        ("end", "f4", len(ENDS)),
        ("leaves", "f4"),  # this is a departure's first free step
        ("near", "f4"),  # one of the NEAR steps on either side is
        ("begins", "f4"),  # the track passes here to a new bubble on the heater
        ("born", "f4"),  # the birth of this stay was seen
        ("lag", "f4", 2),  # since it left, in the units of ``lag_unit``
        ("size", "f4", 2),  # the logarithm of its true diameter, or that on leaving, over this one
        ("foot", "f4", 2),  # how far its site lies under it, in diameters
        ("aside", "f4"),  # the logarithm of how far to one side that is likely to be
        ("gone", "f4"),  # it has left the heater, and this is the track that carries it away
    ]
)
#: A departure is looked for within so many steps: about a quarter of a diameter of rise.
NEAR = 8
#: For each layer, the power of 2 of the steps that it looks back and on, and its neighbour.
LAYERS = list(zip((0, 1, 2, 3, 4, 5, 1, 0), cycle((UNDER, OVER, BESIDE))))

#: The sums are made for so many steps at a time, which fit in the processor's cache.
_CACHED = 2048

#: The files of its parameters, by whether the heater faces the camera.
FILES = {False: "departures.npz", True: "departures-top.npz"}

Weights = dict[str, Image]


def lag_unit(transit: float) -> float:
    """Return about the frames that a step takes as a bubble leaves."""
    return 1 + transit / 20


@cache
def shipped_weights(facing: bool = False) -> Weights:
    """Return the parameters that come with bubblevis, for a side view or a top view."""
    with (files(__package__) / FILES[facing]).open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def looked_at(edges: Ints) -> Iterator[Ints]:
    """Yield, for each layer, the (steps, 4) steps that each is mixed from. One more is nothing."""
    count = edges.shape[1]
    jumps = [np.pad(edges[[EARLIER, LATER]], ((0, 0), (0, 1)), constant_values=count)]
    for power, neighbour in LAYERS:
        while len(jumps) <= power:
            jumps.append(np.take_along_axis(jumps[-1], jumps[-1], axis=1))
        yield np.column_stack([np.arange(count), *jumps[power][:, :count], edges[neighbour]])


def read(graph: Graph, weights: Weights) -> Records:
    """Return a row of READING for each step.

    The last bits of a matrix product depend on the number of threads, so the sums are made in
    double precision and then rounded.
    """

    exact = {name: np.ascontiguousarray(each.T, np.float64) for name, each in weights.items()}

    def through(name: str, values: Floats) -> Floats:
        mixed: Floats = values @ exact[f"{name}.weight"]
        mixed += exact[f"{name}.bias"]
        return mixed

    def block(name: str, values: Floats) -> Floats:
        hidden = through(f"{name}.0", values)
        return through(f"{name}.2", np.maximum(hidden, 0, out=hidden))

    count = len(graph.rows)
    parts = [slice(start, min(start + _CACHED, count)) for start in range(0, count, _CACHED)]
    state, change = np.zeros((2, count + 1, len(exact["enter.2.bias"])))
    for at in parts:
        state[at] = block("enter", np.hstack([graph.shapes[at], graph.pixels[at]], dtype="f8"))
    for layer, steps in enumerate(looked_at(graph.edges)):
        for at in parts:
            mixed = state.take(steps[at], axis=0)
            change[at] = block(f"layers.{layer}", mixed.reshape(len(mixed), -1))
        state += change
    readings = np.vstack([block("leave", state[at]).round(4) for at in parts], dtype=np.float32)
    return readings.view(READING)[:, 0]
