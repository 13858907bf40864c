"""The heat flux as Kurul and Podowski divide it, from measured sites, diameter and frequency."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..fluids import FluidState
from .models.convection import fishenden_saunders
from .models.partition import latent_balance, transient_conduction
from .symbols import Symbols

#: The stem of each part's key, and its name.
PARTS = {"evaporation": "Evaporation", "quenching": "Quenching", "convection": "Convection"}
#: The keys that the parts are worked out from, and the factor to SI of each.
INPUTS = {
    "site_density_per_cm2": 1e4,
    "diameter_mm": 1e-3,
    "departure_frequency_hz": 1.0,
    "superheat_k": 1.0,
}
KEYS = [f"{stem}_heat_flux_w_m2{end}" for stem in (*PARTS, "partition") for end in ("", "_u")]


def partition(state: FluidState, values: Mapping[str, float | None]) -> dict[str, float]:
    """Return KEYS: each part, and their sum, with uncertainties. Nothing if an input is unknown.

    ``values`` holds INPUTS with their ``_u``, and may hold ``subcooling_k``.
    """
    means, errors = (
        np.array([(values.get(name + end) or 0) * unit for name, unit in INPUTS.items()], float)
        for end in ("", "_u")
    )
    if not (means > 0).all():
        return {}
    s, colder = Symbols(state), max(np.nan_to_num(values.get("subcooling_k") or 0), 0)

    def parts(n: float, D: float, f: float, dT: float) -> list[float]:
        # Each bubble stirs four times its own area, but no more than the whole wall is quenched.
        stirred = math.pi * D**2 * n
        quenching = transient_conduction(s, dT + colder, D, f, n) / max(stirred, 1)
        convection = max(1 - stirred, 0) * fishenden_saunders(s, dT, colder) * (dT + colder)
        each = [latent_balance(s, D, f, n), quenching, convection]
        return [*each, sum(each)]

    # Each input is moved by its uncertainty, or by half its value, to either side.
    errors = np.nan_to_num(errors)
    steps = np.minimum(errors, means / 2)
    changes = [
        np.subtract(parts(*means + step), parts(*means - step)) / 2 for step in np.diag(steps)
    ]
    u = np.linalg.norm(np.array(changes) * (errors / steps.clip(1e-300))[:, None], axis=0)
    return dict(zip(KEYS, np.column_stack([parts(*means), u]).ravel().tolist(), strict=True))
