"""The thermal side of a recording's analysis. It is imported only with a fluid or a log.

``read_heat`` comes before the pass over the frames, and is all that needs the log or CoolProp.
``join_heat`` comes after it.
"""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..config import Rig, Sync
from ..config.faults import naming_rig
from ..errors import BubblevisError
from ..fluids import FluidState, fluid
from ..results.heat import Heat
from ..results.model import Results
from ..thermal import fluid_state, join, reduce_log
from ..thermal.join_readings import readings_for
from ..thermal.sync import Synchrony, synchronise

if TYPE_CHECKING:
    from .._utils.paths import PathLike
    from ..logs import Log
    from ..thermal import Reduction
    from .setup import Setup

#: The fluid's state is saved at pressures 1 % apart, or further apart if 64 do not span the log.
_PRESSURE_STEP, _MOST_STATES = 0.01, 64


def read_heat(source: PathLike | Log | None, plan: Setup) -> Heat:
    """Reduce and synchronise the log or, with none, look up the rig's fluid."""
    with naming_rig(plan.inputs):
        if source is not None:
            return _read_log(source, plan)
        state = fluid_state(plan.rig)
        return Heat(states=[state.to_dict()] if state else [])


def _read_log(source: PathLike | Log, plan: Setup) -> Heat:
    from .log import open_log

    rig = plan.rig
    log = open_log(source, rig)
    reduction = reduce_log(log, rig)
    sync, warnings = _sync_for(log, rig)
    if sync.method and not log.has_time:
        raise BubblevisError(
            f"{log.path} has no time column, so it cannot be synchronised: give [log] time or "
            "interval_s."
        )
    synchrony = synchronise(log, sync, plan.recording, plan.span_s)
    return Heat(
        states=_states(reduction, rig, synchrony, plan),
        samples=reduction.samples,
        points=reduction.points,
        signal=_signal(log, sync, reduction),
        summary=reduction.summary | log.info() | {"name": log.path.name},
        synchrony=asdict(synchrony),
        warnings=[*reduction.warnings, *warnings],
    )


def join_heat(results: Results, setup: Setup, heat: Heat) -> Results:
    """Return the results of the video alone with all that the fluid and the log add."""
    results = results if heat.synchrony is None else _join_log(results, setup, heat)
    summary = results.summary
    state = _nearest(heat.states, summary.get("saturation_pressure_kpa"))
    if state is None:
        return results
    summary = summary | {"fluid_state": state}
    if heat.synchrony is None:
        summary["pressure_kpa"] = setup.rig.fluid.pressure_kpa
    if setup.rig.camera.view == "side" and summary["verdict"] == "measurable":
        summary |= _latent(results, setup, FluidState.from_dict(state))
    elif setup.rig.camera.view != "side" and summary["verdict"] == "measurable":
        from ..correlations.partitioning import KEYS, partition

        summary |= dict.fromkeys(KEYS) | partition(FluidState.from_dict(state), summary)
    return replace(results, summary=summary)


def _sync_for(log: Log, rig: Rig) -> tuple[Sync, list[str]]:
    if rig.sync.method:
        return rig.sync, []
    try:
        name = log.channel("trigger")
    except BubblevisError:
        return rig.sync, ["The rig file has no [sync] section, so the log was not synchronised."]
    taken = f"The rig file has no [sync] section, so the channel {name!r} was taken as the trigger."
    return Sync(method="trigger", channel=name), [taken]


def _signal(log: Log, sync: Sync, reduction: Reduction) -> pd.DataFrame:
    """The channel whose dips follow the bubbles: the one named, or the wall's temperature."""
    values = reduction.samples["wall_temperature_c"]
    if sync.method == "correlation" and sync.channel:
        values = log[log.channel(sync.channel)]
    elif sync.method == "correlation" and values.isna().all():
        raise BubblevisError(
            "The rig gives no wall temperature to correlate with the bubbles: name a channel of "
            f"{log.path.name} as [sync] channel."
        )
    return pd.DataFrame({"time_s": reduction.samples["time_s"], "value": values.to_numpy(float)})


def _states(
    reduction: Reduction, rig: Rig, synchrony: Synchrony, plan: Setup
) -> list[dict[str, Any]]:
    """The state during the video or, if that has yet to be found, all that it may be."""
    if reduction.state is None:
        return []
    name, samples = "saturation_pressure_kpa", reduction.samples
    boiling = samples.loc[samples["saturation_temperature_c"].notna(), name]
    low, high = boiling.min(), boiling.max()
    count = min(math.ceil(math.log(high / low) / _PRESSURE_STEP) + 1, _MOST_STATES)
    pressures = np.geomspace(low, high, count).tolist()
    if synchrony.method != "correlation":
        readings = readings_for(plan.span_s, samples, reduction.points, synchrony)
        during = readings.over(name)[0] if readings else math.nan
        pressures = [during] if low <= during <= high else []
    found = fluid(rig.fluid.name or "", rig.fluid.properties)
    return [
        state.to_dict() for state in (reduction.state, *(found.state(1e3 * p) for p in pressures))
    ]


def _nearest(states: list[dict[str, Any]], pressure_kpa: float | None) -> dict[str, Any] | None:
    if pressure_kpa is not None and math.isfinite(pressure_kpa):
        states = sorted(states, key=lambda state: abs(state["pressure_pa"] - 1e3 * pressure_kpa))
    return states[0] if states else None


def _join_log(results: Results, setup: Setup, heat: Heat) -> Results:
    from ..thermal.sync_vapour import with_vapour

    known = Synchrony(**(heat.synchrony or {}))
    # A few departures that were marked by hand do not say when vapour was made.
    departures = results.departures[: 0 if results.summary["measured_by"] == "hand" else None]
    synchrony = with_vapour(
        known, setup.rig.sync, heat.signal, departures, results.frames, setup.fps
    )
    thermal = heat.samples.copy()
    offset = math.nan if synchrony.offset_s is None else synchrony.offset_s
    thermal.insert(1, "video_time_s", thermal["time_s"] - offset)
    readings = readings_for(setup.span_s, heat.samples, heat.points, synchrony)
    unjoined = "Nothing says when in the log the video was filmed, so it has no thermal values."
    warnings = [
        *heat.warnings,
        *synchrony.warnings,
        *(readings.warnings if readings else [unjoined]),
    ]
    summary = results.summary | {
        "sync_method": synchrony.method,
        "sync_offset_s": synchrony.offset_s,
        "sync_offset_s_u": synchrony.offset_s_u,
        "sync_correlation": synchrony.correlation,
        "sensor_lag_s": synchrony.lag_s,
        "sensor_lag_s_u": synchrony.lag_s_u,
        "thermal_basis": readings.basis if readings else None,
        "thermal_n": len(readings.samples) if readings else 0,
        "log": heat.summary,
        "warnings": list(dict.fromkeys([*results.warnings, *warnings])),
    }
    if readings is None:
        return replace(results, thermal=thermal, summary=summary)
    cycles, automatic = join.over_cycles(results.cycles, readings), results.automatic_departures
    summary |= join.recording_means(readings, setup.rig.fluid.htc_against)
    summary |= join.burst_against_quiet(cycles, readings)
    phases = join.phase_average(cycles, readings)
    return replace(
        results,
        departures=join.at_departures(results.departures, readings),
        automatic_departures=None if automatic is None else join.at_departures(automatic, readings),
        cycles=cycles,
        thermal=thermal,
        phases=results.phases if phases is None else phases[list(results.phases)],
        summary=summary,
    )


def _latent(results: Results, setup: Setup, state: FluidState) -> dict[str, float]:
    summary = results.summary
    latent, u = join.latent_flux(results.departures, summary["duration_s"], setup.rig.heater, state)
    flux, flux_u = (summary[f"heat_flux_w_m2{end}"] or 0.0 for end in ("", "_u"))
    share = latent / flux if flux > 0 else math.nan
    return {
        "latent_heat_flux_w_m2": latent,
        "latent_heat_flux_w_m2_u": u,
        "latent_share": share,
        "latent_share_u": math.hypot(u, share * flux_u) / flux if flux > 0 else math.nan,
    }
