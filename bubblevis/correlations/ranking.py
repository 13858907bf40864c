"""Models in the order of their agreement with measured points."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .library import models_of
from .points import Fluids, Table, read_points
from .surface import KEYS
from .vocabulary import CONDITIONS

#: The column that each quantity is compared with.
MEASURED = {
    "heat_transfer_coefficient": "htc_w_m2k",
    "departure_diameter": "diameter_m",
    "frequency": "frequency_hz",
    "frequency_diameter": "frequency_diameter_m_s",
    "growth_time": "growth_s",
    "waiting_time": "waiting_s",
    "site_density": "site_density_per_m2",
    "heat_flux": "heat_flux_w_m2",
    "tunnel_heat_flux": "heat_flux_w_m2",
    "critical_heat_flux": "critical_heat_flux_w_m2",
}
RANKING_COLUMNS = [
    "quantity",
    "name",
    "author",
    "mean_absolute_deviation",
    "mean_signed_deviation",
    "points",
    "points_in_range",
]


def rank(
    points: Table,
    fluid: Fluids = None,
    *,
    pressure_kpa: float | None = None,
    quantities: str | Collection[str] | None = None,
    **conditions: Any,
) -> pd.DataFrame:
    """Rank the models by their agreement with measured points.

    Parameters
    ----------
    points : pandas.DataFrame, str or Path
        A table or its file, with a row for each point. Headings give the quantity and its unit,
        as in ``heat_flux_w_m2`` or ``q [kW/m2]``.
    fluid : str, Fluid or sequence of FluidState, optional
        The fluid, or its state for each row. It is not needed if there is a ``fluid`` column.
    pressure_kpa : float, optional
        The absolute pressure, in kPa, for a table that has none.
    quantities : str or collection of str, optional
        Such as ``"departure_diameter"``. The default is all of them.
    **conditions
        Single values in SI units that hold for all points, such as ``wall="brass"``. A column of
        the table is used in preference.

    Returns
    -------
    pandas.DataFrame
        A row for each model, the best first within each quantity. A deviation is (predicted -
        measured) / measured. Models that answer at fewer points come after those that answer at
        more. ``attrs["warnings"]`` names the columns and values that were not used.
        ``attrs["missing"]`` has the keys of the surface that each model still needs.

    Raises
    ------
    BubblevisError
        If the fluid or the pressure is missing, or no model predicts any column.
    """
    table = read_points(points, pressure_kpa)
    models = [m for m in models_of(quantities) if MEASURED.get(m.quantity) in table.columns]
    if not {"tunnel_width_m", "atmospheric_heat_flux_w_m2"} & {*table.columns, *conditions}:
        models = [m for m in models if m.name != "fin_conduction"]  # of a tunnel's outer face
    missing: dict[str, tuple[str, ...]] = {}
    predicted = {one.name: np.full(table.length, np.nan) for one in models}
    inside = {one.name: np.zeros(table.length, bool) for one in models}
    for state, rows in table.by_state(fluid) if models else ():
        known = {key: values[rows] for key, values in table.columns.items() if key in CONDITIONS}
        for one in models:
            inputs = with_defaults(known, conditions)
            inputs.pop(MEASURED[one.quantity], None)  # no model is told the answer
            if needs := one.needs(state, **inputs):
                missing |= {one.name: needs} if {*needs} & {*KEYS} else {}
            else:
                answer = one.predict(state, **inputs)
                predicted[one.name][rows], inside[one.name][rows] = answer.value, answer.in_range
    found = []
    for one in models:
        deviation = predicted[one.name] / table.columns[MEASURED[one.quantity]] - 1
        if (used := np.isfinite(deviation)).any():
            means = np.abs(deviation[used]).mean(), deviation[used].mean()
            counts = used.sum(), inside[one.name][used].sum()
            found.append((one.quantity, one.name, one.author, *means, *counts))
    if not found:
        raise table.refusal(
            "it has no points that a model predicts. Give heat_flux_w_m2 with superheat_k or "
            "htc_w_m2k, or a column such as diameter_mm."
        )
    order = list(MEASURED)
    found.sort(key=lambda row: (order.index(row[0]), -row[-2], row[3]))
    ranking = pd.DataFrame(found, columns=RANKING_COLUMNS)
    ranking.attrs["warnings"] = table.notes
    ranking.attrs["missing"] = missing
    return ranking


def with_defaults(
    columns: Mapping[str, Any], conditions: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return both. An empty cell of the surface takes the single value, or else the default."""
    given = dict(conditions or {})
    for key, values in columns.items():
        usual = given.get(key, CONDITIONS[key].default) if key in KEYS else None
        if key not in KEYS or not pd.isna(values).all():
            given[key] = values if usual is None else np.where(np.isnan(values), usual, values)
    return given
