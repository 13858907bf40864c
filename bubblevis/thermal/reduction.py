"""A log and a rig, reduced to samples, points of a boiling curve and a summary."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import compress, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..config import LogSettings, Rig
from ..errors import BubblevisError
from ..fluids import FluidState
from ..fluids.state import GRAVITY
from ..logs import Log
from ..plotting.of_logs import CURVES, IN_TIME, OF_SAMPLES, PARITY, points_table, samples_table
from ..plotting.request import Physics, Shelf, Table
from ..wording.notebook import as_html
from . import profiles
from .branches import branches, one_for_each_step
from .dips import find_dips
from .inputs import as_log, read_inputs
from .model import MAIN, Model
from .series import Floats, mean, subsample
from .swings import amplitude, change_of_regime
from .transitions import Event, find_crisis, find_onset
from .uncertainty import estimate
from .warnings import reduction_warnings
from .windows import is_steady, steady_windows

#: With no steady window, one that drifts up to this many times more is given, marked unsteady.
_LENIENT = 5
#: A table with no times and at most so many rows is a list of points, not a log.
_MOST_POINTS = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reduction:
    """A reduced log. docs/thermal.md defines the columns.

    Attributes
    ----------
    samples, points, dips : DataFrame
        A row is a sample of the log, a steady window, a dip of the wall's temperature.
    profiles, budget : DataFrame
        For each window, a row is a buried sensor, a cause of uncertainty.
    summary : dict
        Counts, the ``onset``, the ``crisis``, ``excursions``, and the longest ``window``'s values.
    warnings : list of str
        What to know before trusting the numbers, the log's own warnings first.
    state : FluidState or None
        The saturated fluid at the mean pressure on the wall.
    """

    samples: pd.DataFrame
    points: pd.DataFrame
    dips: pd.DataFrame
    profiles: pd.DataFrame
    budget: pd.DataFrame
    summary: dict[str, Any]
    warnings: list[str]
    state: FluidState | None
    _physics: Physics = field(default_factory=Physics)

    def plot(self, name: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """Draw a preset or any columns. It takes the arguments of `bubblevis.plotting.plot`."""
        from ..plotting import plot

        return plot(self, name, ax=ax, **options)

    def _shelf(self) -> Shelf:
        tables = {
            "points": partial(points_table, self.points, self._physics),
            "samples": partial(samples_table, self.samples),
            **{name: partial(Table, getattr(self, name)) for name in ("dips", "profiles")},
        }
        listed = len(self.points) == len(self.samples)
        return Shelf(tables, CURVES | ({} if listed else IN_TIME), PARITY | OF_SAMPLES)

    def _repr_html_(self) -> str:
        shown = self.points[["window", "branch", "heat_flux_w_m2", "superheat_k", "htc_w_m2k"]]
        table = shown.to_html(index=False, float_format="{:.4g}".format, max_rows=20)
        return as_html(f"{len(self.samples):,} samples", (), self.warnings, table)

    def __repr__(self) -> str:
        return (
            f"<Reduction: {len(self.samples)} samples, {len(self.points)} points, "
            f"{len(self.warnings)} warnings>"
        )


def reduce_log(log: Log | pd.DataFrame, rig: Rig) -> Reduction:
    """Find heat flux, superheat and h for every sample, and the points of the boiling curve.

    Raises ``BubblevisError`` if the rig does not say how, or names a channel that is not there.
    """
    log = as_log(log, rig.log)
    if rig.heater.method is None:
        raise BubblevisError(
            f"To reduce {log.path.name}, the rig file needs a [heater] section with method = "
            '"gradient", "power", "wire" or "sensor".'
        )
    if log.empty:
        raise BubblevisError(f"{log.path} has no samples: check that the logger was recording.")
    time = log["time_s"].to_numpy(dtype=float)
    timed = log.has_time or len(time) > _MOST_POINTS
    inputs, warnings = read_inputs(log, rig, timed=timed)
    values = {name: item.value for name, item in inputs.items()}
    model = Model(rig, values, len(time), timed=timed)
    found = model(values)
    if not np.isfinite(found["heat_flux_w_m2"]).any():
        raise BubblevisError(
            f"No sample of {log.path} has all the values that the heat flux needs: check the "
            f"channels named under [heater]. {' '.join(warnings)}".strip()
        )

    parts = _parts(log, time, found)
    windows, steady = _windows(time, found, rig.log, timed, parts)
    if len(log.files) > 1 and not rig.log.windows_s and timed:
        kept = one_for_each_step(found, windows, _part_of(windows, parts))
        windows, steady = list(compress(windows, kept)), list(compress(steady, kept))
    numbers = np.zeros(len(time), dtype=int)
    for number, window in enumerate(windows, 1):
        numbers[window] = number
    summary: dict[str, Any] = {"method": rig.heater.method, "samples": len(time)}
    unstated = [name for name, item in inputs.items() if item.u is None and np.any(item.value)]
    layers = pd.DataFrame(columns=profiles.COLUMNS)
    if rig.heater.method == "gradient":
        model.settled = subsample(np.flatnonzero(numbers)) if windows else model.settled
        layers = profiles.profile_table(model, values, windows)
        inputs = profiles.with_misfit(rig.heater, inputs, layers, windows)
        warnings += profiles.profile_warnings(rig.heater, layers)
        summary["fin_parameter_squared_per_m2"] = model.fin_parameter(values)

    del found
    samples, means, budget = estimate(model, inputs, windows)
    found = {name: samples[name].to_numpy() for name in samples.columns if not name.endswith("_u")}
    samples.insert(0, "time_s", time)
    samples["window"] = numbers
    state = _state(model, found, numbers)
    crisis, excursions, onset = _events(time, found, parts if timed else [], state)
    dips = find_dips(time, found["wall_temperature_c"], windows)
    until = crisis["time_s"] if crisis else math.inf
    points = _points(time, found, windows, steady, means, dips, until)
    points["file"] = pd.array([log.parts[k][1] for k in _part_of(windows, parts)], dtype="str")
    summary |= {
        "duration_s": time[-1] - time[0],
        "windows": len(points),
        **_longest(points),
        "onset": _with_uncertainty(onset, samples),
        "crisis": _with_uncertainty(crisis, samples),
        "excursions": [_with_uncertainty(each, samples) for each in excursions],
        "dips": len(dips),
        "htc_against": rig.fluid.htc_against,
        "saturation_at": rig.fluid.saturation_at,
        "uncertainty_from_residuals": [name for name in unstated if inputs[name].u is not None],
        "taken_as_exact": [name for name in unstated if inputs[name].u is None],
    }
    return Reduction(
        samples=samples,
        points=points,
        dips=dips,
        profiles=layers,
        budget=budget,
        summary=summary,
        warnings=[
            *log.warnings,
            *dict.fromkeys(warnings),
            *reduction_warnings(model, values, samples, points),
        ],
        state=state,
    )


def _parts(log: Log, time: Floats, found: Mapping[str, Floats]) -> list[slice]:
    """The stretches that were logged in one go."""
    starts = np.searchsorted(time, [first - 1e-9 for first, _ in log.parts[1:]]).tolist()
    parts = [slice(*ends) for ends in pairwise([0, *starts, len(time)])]
    for part, (_, name) in zip(parts, log.parts, strict=True):
        if len(log.files) > 1 and not np.isfinite(found["heat_flux_w_m2"][part]).any():
            raise BubblevisError(
                f"{name} lacks a channel that the heat flux needs: leave it out, or name its "
                "channels as the other logs do."
            )
    return parts


def _part_of(windows: list[slice], parts: list[slice]) -> list[int]:
    return [sum(part.start <= window.start for part in parts) - 1 for window in windows]


def _within(found: Mapping[str, Floats], part: slice) -> dict[str, Floats]:
    return {name: series[part] for name, series in found.items()}


def _windows(
    time: Floats,
    found: Mapping[str, Floats],
    settings: LogSettings,
    timed: bool,
    parts: list[slice],
) -> tuple[list[slice], list[bool]]:
    """Return the windows, and whether each is steady."""
    within = settings.steady_within
    if settings.windows_s:
        windows = [_between(time, *span) for span in settings.windows_s]
        return windows, [is_steady(time[w], _within(found, w), within) for w in windows]
    if not timed:
        return [slice(row, row + 1) for row in range(len(time))], [True] * len(time)

    chosen: list[tuple[slice, bool]] = []
    for part in (each for each in parts if each.stop > each.start):
        search = partial(_search, time, found, settings.min_window_s, part)
        calm = search(within)
        chosen += [(each, bool(calm)) for each in calm or search(_LENIENT * within)[-1:]]
    return [window for window, _ in chosen], [steady for _, steady in chosen]


def _search(
    time: Floats, found: Mapping[str, Floats], least_s: float | None, part: slice, within: float
) -> list[slice]:
    """A window that is calm and then swings is parted, and each side is searched again."""
    spans = steady_windows(time[part], _within(found, part), within, least_s)
    windows = [slice(part.start + span.start, part.start + span.stop) for span in spans]
    for window in windows:
        if cut := change_of_regime(found["wall_temperature_c"][window]):
            sides = slice(part.start, window.start + cut), slice(window.start + cut, part.stop)
            return [each for side in sides for each in _search(time, found, least_s, side, within)]
    return windows


def _events(
    time: Floats, found: Mapping[str, Floats], parts: list[slice], state: FluidState | None
) -> tuple[Event | None, list[Event], Event | None]:
    """The first crisis, the excursions before it, and the first onset. None spans two parts."""
    excursions: list[Event] = []
    crisis, onset = None, None
    for part in parts:
        own = _within(found, part)
        crisis, passed = find_crisis(time[part], own, _rough_critical_flux(state))
        dried = min((each["time_s"] for each in (crisis, *passed) if each), default=math.inf)
        begun = None if onset else find_onset(time[part], own, dried)
        for event in filter(None, (crisis, begun, *passed)):
            event["sample"] += part.start
        excursions, onset = excursions + passed, onset or begun
        if crisis:
            break
    return crisis, excursions, onset


def _between(time: Floats, start: float, end: float) -> slice:
    first, stop = np.searchsorted(time, start - 1e-9), np.searchsorted(time, end + 1e-9)
    if first == stop:
        raise BubblevisError(
            f"[log] windows_s: there is no sample from {start:g} to {end:g} s. The log runs from "
            f"{time[0]:g} to {time[-1]:g} s."
        )
    return slice(int(first), int(stop))


def _state(
    model: Model, found: Mapping[str, Floats], numbers: NDArray[np.int_]
) -> FluidState | None:
    if model.pool is None:
        return None
    usable = np.isfinite(found["saturation_temperature_c"])
    chosen = usable & (numbers > 0) if (usable & (numbers > 0)).any() else usable
    return model.pool.fluid.state(float(mean(found["saturation_pressure_kpa"][chosen])) * 1e3)


def _rough_critical_flux(state: FluidState | None) -> float:
    """Zuber's critical heat flux, W/m², against which a crisis is judged."""
    if state is None:
        return math.nan
    buoyancy = state.surface_tension_n_m * GRAVITY * state.density_difference
    return float(0.131 * state.latent_heat_j_kg * state.vapour_density_kg_m3**0.5 * buoyancy**0.25)


def _points(
    time: Floats,
    found: Mapping[str, Floats],
    windows: list[slice],
    steady: list[bool],
    means: pd.DataFrame,
    dips: pd.DataFrame,
    crisis_s: float,
) -> pd.DataFrame:
    numbers = np.arange(1, len(windows) + 1)
    starts, stops = np.array([(w.start, w.stop) for w in windows], dtype=int).reshape(-1, 2).T
    spans = {
        "window": numbers,
        "start_s": time[starts],
        "end_s": time[stops - 1],
        "samples": stops - starts,
        "steady": np.array(steady, dtype=bool),
        "after_crisis": (time[starts] + time[stops - 1]) / 2 > crisis_s,
    }
    each = dips.groupby("window")
    timing = {
        "dips": each.size().reindex(numbers, fill_value=0),
        "dip_period_s": each["period_s"].mean().reindex(numbers),
        "dip_period_s_u": each["period_s"].sem().reindex(numbers),
        "dip_depth_k": each["depth_k"].mean().reindex(numbers),
    }
    timed = pd.DataFrame(timing).reset_index(drop=True)
    for name, column in (("swing_k", "wall_temperature_c"), ("swing_w_m2", "heat_flux_w_m2")):
        at = (dips.loc[dips["window"] == number, "time_s"].to_numpy() for number in numbers)
        timed[[name, f"{name}_u"]] = np.reshape(
            [amplitude(time, found[column], s) for s in at], (-1, 2)
        )
    timed["branch"] = pd.array(branches(means["heat_flux_w_m2"]), dtype="str")
    return pd.concat([pd.DataFrame(spans), means, timed], axis=1)


def _longest(points: pd.DataFrame) -> dict[str, Any]:
    keys = ["window", *(key for name in (*MAIN, "dip_period_s") for key in (name, f"{name}_u"))]
    rows = points.sort_values("samples", kind="stable").tail(1).to_dict("records")
    return {key: rows[0][key] if rows else None for key in keys}


def _with_uncertainty(event: Event | None, samples: pd.DataFrame) -> Event | None:
    if event is None:
        return None
    row = samples.iloc[int(event.pop("sample"))]
    extra = ("heat_flux_w_m2_u", "superheat_k_u", "subcooling_k", "saturation_pressure_kpa")
    return event | {name: float(row.get(name, math.nan)) for name in extra}
