"""A measured boiling curve beside the models: their ranking, their curves, and new fits."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import BubblevisError
from ..fluids import Fluid
from .fitting import Fit, fit_all
from .library import predict
from .ranking import rank

#: So many of the best models are drawn, and this factor beyond the measured heat fluxes.
_DRAWN, _MARGIN = 3, 1.5
#: The models' curves are drawn only through points whose pressures are within this factor.
_ONE_PRESSURE = 1.2


@dataclass(frozen=True)
class Assessment:
    """What the models make of some points. It is empty if they can make nothing of them."""

    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As from `rank`, for the heat transfer coefficient."""
    curves: dict[str, pd.DataFrame] = field(default_factory=dict)
    """``heat_flux_w_m2`` and ``superheat_k`` of the best models within range, by author."""
    fits: list[Fit] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)


def assess(points: pd.DataFrame, fluid: Fluid, **conditions: Any) -> Assessment:
    """Assess points of positive ``heat_flux_w_m2``, ``superheat_k`` and ``pressure_kpa``."""
    try:
        ranking = rank(points, fluid, quantities="heat_transfer_coefficient", **conditions)
    except BubblevisError:  # no points, or too few of the fluid's properties
        return Assessment()
    flux, pressure = points["heat_flux_w_m2"], points["pressure_kpa"]
    curves = {}
    if pressure.max() <= _ONE_PRESSURE * pressure.min():
        state = fluid.state(pressure.mean() * 1e3)
        grid = np.geomspace(flux.min() / _MARGIN, flux.max() * _MARGIN, 30)
        best = ranking[ranking["points_in_range"] == ranking["points"]].head(_DRAWN)
        for name, author in zip(best["name"], best["author"], strict=True):
            line = predict(name, state, heat_flux_w_m2=grid, **conditions)
            curves[author] = pd.DataFrame({"heat_flux_w_m2": grid, "superheat_k": line.superheat_k})
    return Assessment(ranking, curves, *fit_all(points, fluid))
