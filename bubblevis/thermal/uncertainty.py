"""Standard uncertainties: the systematic part by propagation, the scatter from the samples."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from .inputs import Input
from .model import MAIN, Model
from .series import Floats, chunks, local_noise, mean, standard_error, subsample

#: The quantities that get an uncertainty, where the rig has them.
UNCERTAIN = (*MAIN, "liquid_temperature_c", "subcooling_k", "power_w")
#: An input is nudged by this share of its uncertainty, which keeps the response linear.
_NUDGE = 0.02


def estimate(
    model: Model, inputs: Mapping[str, Input], windows: Sequence[slice]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Run the model, and find how far each input's uncertainty moves each result.

    Return the values with ``NAME_u`` and its parts: for samples, for windows, and by cause.

    An input's error is the same in every sample, so averaging does not lessen it; the errors of
    different inputs are independent.
    """
    values = {name: item.value for name, item in inputs.items()}
    found = model(values)
    means = _means(model, found, windows)
    names = [name for name in UNCERTAIN if name in found]
    of_samples = {name: np.zeros(model.samples) for name in names}
    of_points = {name: np.zeros(len(windows)) for name in names}
    subsamples = [subsample(np.arange(window.start, window.stop)) for window in windows]
    rows = np.concatenate([np.zeros(0, np.intp), *subsamples])
    ends = np.cumsum([0, *map(len, subsamples)])
    spans = [slice(*pair) for pair in pairwise(ends)]
    before = _means(model, {name: series[rows] for name, series in found.items()}, spans)
    budget = []
    for cause, item in inputs.items():
        if item.u is None or not np.any(item.u):
            continue
        nudged = values | {cause: item.value + _NUDGE * item.u}
        m_squared = model.fin_parameter(nudged)
        for chunk in chunks(model.samples):
            moved = model.at(nudged, chunk, m_squared)
            for name in names:
                of_samples[name][chunk] += ((moved[name] - found[name][chunk]) / _NUDGE) ** 2
        after = _means(model, model.at(nudged, rows, m_squared), spans) if windows else before
        shares = {name: np.abs(after[name] - before[name]) / _NUDGE for name in names}
        for name in names:
            of_points[name] += shares[name] ** 2
        budget.append(_budget(cause, shares))
    scatter = {name: _scatter(model, found, means, windows, name) for name in names}
    samples = _table(found, of_samples, lambda name: local_noise(found[name]) * model.timed)
    points = _table(means, of_points, scatter.__getitem__, ("systematic", "scatter"))
    causes = pd.concat([*budget, _budget("scatter", scatter)])
    return samples, points, causes.sort_values("window", kind="stable", ignore_index=True)


def _means(
    model: Model, found: Mapping[str, Floats], windows: Sequence[slice]
) -> dict[str, Floats]:
    means = {
        name: np.array([mean(series[window]) for window in windows], dtype=float)
        for name, series in found.items()
    }
    return means | {"htc_w_m2k": model.htc(means)}


def _scatter(
    model: Model,
    found: Mapping[str, Floats],
    means: Mapping[str, Floats],
    windows: Sequence[slice],
    name: str,
) -> Floats:
    errors = []
    for index, window in enumerate(windows):
        series = found[name][window]
        if name == "htc_w_m2k":
            # A ratio of means, so its error is that of its linear part about them.
            centre = {key: values[index] for key, values in means.items()}
            near = {key: at + _NUDGE * (found[key][window] - at) for key, at in centre.items()}
            series = model.htc(near) / _NUDGE
        errors.append(standard_error(series))
    return np.array(errors, dtype=float)


def _budget(cause: str, shares: Mapping[str, Floats]) -> pd.DataFrame:
    columns = {f"{name}_u": shares[name] for name in MAIN}
    numbers = np.arange(1, len(shares[MAIN[0]]) + 1)
    return pd.DataFrame({"window": numbers, "cause": cause, **columns})


def _table(
    found: Mapping[str, Floats],
    variance: Mapping[str, Floats],
    scatter: Callable[[str], Floats],
    parts: tuple[str, ...] = ("systematic",),
) -> pd.DataFrame:
    """To spare memory, the variances' own arrays become columns."""
    columns: dict[str, Floats] = {}
    after: dict[str, Floats] = {}
    for name, value in found.items():
        columns[name] = value
        if name in variance:
            blank = np.where(np.isfinite(value), 0, np.nan)
            systematic = np.sqrt(variance[name], out=variance[name])
            systematic += blank
            both = {"systematic": systematic, "scatter": scatter(name) + blank}
            columns[f"{name}_u"] = np.hypot(*both.values())
            after |= {f"{name}_{part}_u": both[part] for part in parts if name in MAIN}
    return pd.DataFrame(columns | after, copy=False)
