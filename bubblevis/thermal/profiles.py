"""How well a gradient rig's sensors lie on the fitted profile."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..config import Heater
from .inputs import Input, Values, select_rows, sensors, temperature_of
from .model import Model
from .series import mean, subsample

COLUMNS = ("window", "channel", "depth_mm", "temperature_c", "residual_k")
#: Where the rig states no uncertainty, a profile is judged by those of a well-made one.
_GOOD_K, _GOOD_MM = 0.1, 0.1


def profile_table(model: Model, values: Values, windows: Sequence[slice]) -> pd.DataFrame:
    """Return each sensor's mean temperature and residual in each window; 0 is the whole log."""
    rows, m_squared = [], model.fin_parameter(values)
    depths = sensors(model.rig.heater.depth_mm)
    for number, window in enumerate(windows, 1) if windows else [(0, slice(0, model.samples))]:
        profile = model.profile(
            select_rows(values, subsample(np.arange(window.start, window.stop))), m_squared
        )
        for (name, depth), residuals in zip(depths.items(), profile.residuals, strict=True):
            celsius = mean(values[temperature_of(name)][window])
            rows.append((number, name, depth, float(celsius), float(mean(residuals))))
    return pd.DataFrame(rows, columns=COLUMNS)


def with_misfit(
    heater: Heater, inputs: Mapping[str, Input], table: pd.DataFrame, windows: Sequence[slice]
) -> dict[str, Input]:
    """Give sensors of no stated uncertainty the one that their lasting residuals show."""
    names = [temperature_of(name) for name in sensors(heater.depth_mm)]
    misfit = _misfit(heater, table)
    if misfit.isna().all():
        return dict(inputs)
    u = np.full(len(inputs[names[0]].value), misfit.median())
    for window, value in zip(windows, misfit.fillna(misfit.median()), strict=False):
        u[window] = value
    unstated = {name: replace(inputs[name], u=u) for name in names if inputs[name].u is None}
    return {**inputs, **unstated}


def profile_warnings(heater: Heater, table: pd.DataFrame) -> Iterator[str]:
    """Yield a warning if the residuals are more than the sensors' errors explain."""
    misfit, worst = _misfit(heater, table), []
    for number, rows in table.dropna().groupby("window"):
        slope = np.ptp(rows["temperature_c"]) / (np.ptp(rows["depth_mm"]) or np.inf)
        error = np.hypot(heater.temperature_u or _GOOD_K, slope * (heater.depth_mm_u or _GOOD_MM))
        if misfit[number] > 2 * error:
            worst.append(rows.iloc[int(rows["residual_k"].abs().argmax())])
    if worst:
        row = max(worst, key=lambda row: abs(row["residual_k"]))
        cure = "" if heater.side_losses else ", or try side_losses = true"
        where = f" in {len(worst)} of {len(misfit)} windows" if len(misfit) > 1 else ""
        if table["channel"].nunique() == 3:  # the middle one then always lies furthest off
            cure += ". Any of the three sensors may be the cause"
        yield (
            f"The temperature profile is bent{where}: {row['channel']} lies up to "
            f"{row['residual_k']:+.2g} K off the fit, so heat flux and wall temperature may be "
            f"biased. Check the depths and the calibration{cure}."
        )


def _misfit(heater: Heater, table: pd.DataFrame) -> pd.Series[float]:
    """The standard deviation about the fit in each window; NaN with no sensor to spare."""
    residuals = table["residual_k"].pow(2).groupby(table["window"])
    spare = residuals.count() - 2 - (heater.side_losses and heater.side_htc_w_m2k is None)
    return (residuals.sum() / spare.where(spare > 0)).pow(0.5)
