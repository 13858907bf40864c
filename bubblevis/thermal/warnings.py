"""Warnings about a reduction whose numbers look wrong."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..config.fluid import USUAL_PRESSURE_KPA
from .inputs import Values, sensors, temperature_of
from .model import Model

#: A wall that is always further than this from boiling suggests a unit or a channel mixed up.
_FAR_K = 60.0
#: Some twenty times the critical heat flux of water at 1 atm.
_MOST_W_M2 = 2e7
#: A metal's conductivity hardly changes this far beyond the ends of its table.
_TABLE_MARGIN_K = 5
#: Under this share of its highest flux, the heater counts as off.
_OFF_SHARE = 0.02


def reduction_warnings(
    model: Model, values: Values, samples: pd.DataFrame, points: pd.DataFrame
) -> list[str]:
    """Return what to check before trusting these tables."""
    means = points if len(points) else samples.mean().to_frame().T
    return [
        *_missing(model, samples),
        *_beyond_the_table(model, values),
        *_unphysical(model, samples, means),
        *_unsteady(points),
    ]


def _missing(model: Model, samples: pd.DataFrame) -> Iterator[str]:
    if model.pool is None:
        yield "The rig has no [fluid], so there is no superheat. Give its name and pressure_kpa."
    elif lost := int(samples["saturation_temperature_c"].isna().sum()):
        yield (
            f"{lost} of {len(samples)} samples have no superheat: their pressure is missing, or "
            "the fluid does not boil at it."
        )
    if lost := int(samples["heat_flux_w_m2"].isna().sum()):
        yield f"{lost} of {len(samples)} samples have no heat flux, as values are missing."
    if model.rig.heater.method != "wire" and samples["wall_temperature_c"].isna().all():
        yield (
            "There is no wall temperature, and so no superheat. Under [heater], give "
            'wall_temperature_c = "channel", or depth_mm = {channel = 1} for a buried sensor.'
        )


def _beyond_the_table(model: Model, values: Values) -> Iterator[str]:
    names = sensors(model.rig.heater.depth_mm)
    if model.metal is None or not names:
        return
    ends = pd.Series(
        [end.reduce(values[temperature_of(name)]) for name in names for end in (np.fmin, np.fmax)]
    )
    (low, high), least, most = model.metal.range_c, ends.min(), ends.max()
    if least < low - _TABLE_MARGIN_K or most > high + _TABLE_MARGIN_K:
        yield (
            f"The sensors read {least:.0f} to {most:.0f} °C, but the conductivity is known from "
            f"{low:.0f} to {high:.0f} °C only. Beyond that, the value at the end is used."
        )


def _unphysical(model: Model, samples: pd.DataFrame, means: pd.DataFrame) -> Iterator[str]:
    flux, superheat = means["heat_flux_w_m2"], means["superheat_k"]
    # With the heater off, a wall under the boiling point is as it should be.
    heated = flux.abs() > _OFF_SHARE * flux.abs().max()
    if (cold := heated & (superheat < 0)).any():
        yield (
            f"The superheat is negative{_where(means, cold)}, down to {superheat[cold].min():.3g} "
            "K. A wall under the boiling point does not boil: unless the liquid is subcooled, "
            "check the pressure, the depths and the calibration."
        )
    if (inward := heated & (flux < -3 * means["heat_flux_w_m2_u"])).any():
        gradient = model.rig.heater.method == "gradient"
        cure = "that depth_mm counts down from the boiling surface" if gradient else "the losses"
        yield (
            f"The heat flux is negative{_where(means, inward)}: heat flows from the liquid into "
            f"the heater. If the heater was on, check {cure}."
        )
    if (nearest := samples["superheat_k"].abs().min()) > _FAR_K:
        yield (
            f"The wall is never within {nearest:.0f} K of boiling. Unless this is film boiling, "
            "check that [fluid] pressure_kpa is in kPa, not bar, and the channels' units: under "
            '[calibration], T1 = {unit = "K"} states one.'
        )
    if (most := flux.abs().max()) > _MOST_W_M2:
        yield (
            f"The heat flux reaches {most / 1e6:.3g} MW/m², far above any usual critical heat "
            "flux. Check that the heater's sizes are in mm, and the channels' units."
        )
    pressure = samples["pressure_kpa"].median()
    if pressure > USUAL_PRESSURE_KPA[1] and not isinstance(model.rig.fluid.pressure_kpa, float):
        yield (
            f"The logged pressure is about {pressure:.0f} kPa. If its channel is in another "
            'unit, state it under [calibration], as P = {unit = "Pa"}.'
        )


def _unsteady(points: pd.DataFrame) -> Iterator[str]:
    if points.empty:
        yield (
            "The log is unsteady throughout, so it gives no point of a boiling curve. To choose "
            "some, give [log] windows_s = [[start, end], ...]."
        )
    elif not points["steady"].all():
        yield (
            f"The rig is unsteady{_where(points, ~points['steady'])}: heat flux or wall "
            "temperature still drifts, and heat stored in the heater biases the means."
        )


def _where(means: pd.DataFrame, chosen: pd.Series[bool]) -> str:
    if "start_s" not in means:
        return " on average"
    numbers = means["window"][chosen].to_numpy()
    listed = ", ".join(map(str, numbers[:12])) + (" and more" if len(numbers) > 12 else "")
    return f" in window{'s' if np.size(numbers) > 1 else ''} {listed}"
