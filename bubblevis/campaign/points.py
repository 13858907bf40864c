"""A campaign as points to plot and fit: a row for each recording that was analysed."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..correlations.surface import surface_conditions
from ..fluids import FluidState
from ..thermal.branches import branches
from ..wording.columns import MOST_VALUES, ONE_SETTING, label, levels, settings_of
from ..wording.findings import Summary, caveat_of
from .conditions import measure_of
from .rigs import is_analysis_setting
from .runs import Plan
from .table import conditions_of

FLUX, PRESSURE = "heat_flux_w_m2", "pressure_kpa"
#: Where sizes form classes, correlations and fits take these from the class with most vapour.
OF_MAIN_CLASS = ("diameter_mm", "departure_frequency_hz", "growth_s", "waiting_s")
_QUANTITIES = (
    *(FLUX, PRESSURE, "superheat_k", "htc_w_m2k", "diameter_mm", "diameter_px"),
    *("departure_frequency_hz", "active_sites", "site_density_per_cm2", "cycle_period_s"),
    *("growth_s", "waiting_s", "vapour_fraction", "frequency_hz"),
    *(f"main_{name}" for name in OF_MAIN_CLASS),
    *("size_class_count", "surface_burst_diameter_mm", "surface_burst_rate_hz"),
    *("collapse_diameter_mm", "collapse_rate_hz", "departure_rate_hz"),
)
#: The means over departures that are shown, and the stems of their counts.
_MEANS = {
    **dict.fromkeys(("diameter_mm", "diameter_px"), "diameter"),
    "departure_frequency_hz": "departure_frequency",
}
#: What a condition may stand in for, where no log measured it, and the factor from SI.
_STAND_INS = {FLUX: (FLUX, 1), "pressure_pa": (PRESSURE, 1e-3), "superheat_k": ("superheat_k", 1)}
#: A numeric condition that explains this share of a quantity's variance is what sets it.
_SETS = 0.98
#: Conditions that only step through the heat flux.
_STEPS = re.compile(r"power|volt|current|step|_[wva]$")


@dataclass(frozen=True)
class Points:
    """The two tables share an index, which is the row's number in campaign.csv."""

    #: ``recording``, and each single value of the summaries. The main ones are always there.
    values: pd.DataFrame
    #: The conditions that tell curves apart, those asked for first.
    settings: pd.DataFrame
    #: Those that were asked for.
    asked: list[str]
    #: For heat flux and pressure, the settings that merely step through them.
    steps: dict[str, list[str]]
    states: dict[int, FluidState]
    #: For each of ``_MEANS``, the rows in which it rests on few values, and on how many.
    caveats: dict[str, dict[int, str]]
    #: The rows in film boiling, where the nucleate models do not apply.
    film: list[int]
    warnings: list[str]
    #: All the conditions, and those of them or of the rig that describe the surface, in SI.
    conditions: pd.DataFrame
    surface: pd.DataFrame

    @property
    def family(self) -> str | None:
        """The condition, such as the surface, for each of whose values laws are fitted."""
        stepping = {name for names in self.steps.values() for name in names}
        return next((name for name in self.settings.columns if name not in stepping), None)

    def families(self) -> Iterator[tuple[str, pd.Index]]:
        """Yield the label and the rows of each value of ``family``."""
        if self.family is None:
            yield "all", self.values.index
            return
        for value, rows in levels(self.settings[self.family]):
            yield label(self.family, value), rows


def by_window(plan: Plan, summaries: Sequence[Summary]) -> tuple[Plan, list[Summary]]:
    """Return the runs, and after them one more for each window of a run that has only a log.

    Those runs themselves are emptied. Like runs whose clocks are known make one sweep.
    """
    runs, rows = list(plan.runs), list(summaries)
    sweeps: dict[object, list[tuple[str, float, dict[str, Any]]]] = defaultdict(list)
    for place, (run, summary) in enumerate(zip(plan.runs, summaries, strict=True)):
        if summary.get("kind") != "log":
            continue
        rows[place], start = {}, summary["log"]["start"]
        alike = tuple((k, v) for k, v in run.conditions.items() if not steps_the_heat(k))
        for point in pd.read_csv(plan.out / run.folder / "points.csv").to_dict("records"):
            film = {"verdict": "film"} if point["after_crisis"] else {}
            row = {str(name): value for name, value in point.items()}
            row |= film | {"fluid_state": summary["fluid_state"]}
            sweeps[alike if start else place].append((start or "", point["start_s"], row))
            runs.append(run)
            rows.append(row)
    for sweep in sweeps.values():
        points = [row for *_, row in sorted(sweep, key=lambda each: each[:2])]
        for row, branch in zip(points, branches(row[FLUX] for row in points), strict=True):
            row["branch"] = branch
    return replace(plan, runs=runs), rows


def steps_the_heat(name: str) -> bool:
    """Tell by its name whether a condition only sets the heat flux."""
    measure = measure_of(name)
    return measure[0] != "pressure_pa" if measure else bool(_STEPS.search(name))


def gather_points(plan: Plan, summaries: Sequence[Summary]) -> Points:
    """Take what was measured, or else what a condition states."""
    rows = {place: summary for place, summary in enumerate(summaries) if summary}
    given = conditions_of(plan).loc[list(rows)]
    columns = [name + end for name in _QUANTITIES for end in ("", "_u")]
    cells = [[summary.get(name) for name in columns] for summary in rows.values()]
    values = pd.DataFrame(cells, given.index, columns, dtype=float)
    values.insert(0, "recording", given.pop("recording"))
    values["branch"] = [summary.get("branch", "rising") for summary in rows.values()]
    others = pd.DataFrame(map(_single_values, rows.values()), given.index)
    values = values.join(others.drop(columns=values.columns, errors="ignore"))
    stated: dict[str, list[str]] = {FLUX: [], PRESSURE: [], "superheat_k": []}
    warnings = []
    for name in given.columns:
        if measure := measure_of(name):
            quantity, factor = _STAND_INS[measure[0]]
            stated[quantity].append(name)
            numbers = pd.to_numeric(given[name], errors="coerce").astype(float)
            if count := int((values[quantity].isna() & numbers.notna()).sum()):
                values[quantity] = values[quantity].fillna(numbers * measure[1] * factor)
                warnings.append(
                    f"For {count} of {len(rows)} recordings, {quantity} was not measured: figures "
                    f"and fits take the condition {name}, with no uncertainty."
                )
    superheat = values["superheat_k"].where(values["superheat_k"] > 0)
    values["htc_w_m2k"] = values["htc_w_m2k"].fillna(values[FLUX] / superheat)

    axes = [*stated[PRESSURE], *stated[FLUX]]
    usable = [
        name
        for name in given.columns
        if given[name].nunique() > 1
        and (name in axes or (_is_setting(given[name]) and not is_analysis_setting(name)))
    ]
    words_first = sorted(usable, key=lambda name: pd.api.types.is_numeric_dtype(given[name]))
    settings = given[list(dict.fromkeys([*plan.group_by, *words_first]))].copy()
    steps = {}
    for quantity in (PRESSURE, FLUX):
        free = [name for name in settings.columns if name not in axes]
        steps[quantity] = [name for name in stated[quantity] if name in settings]
        steps[quantity] += [name for name in free if _sets(settings[name], values[quantity])]
        if not steps[quantity] and (rounded := settings_of(values[quantity])).nunique() > 1:
            settings[quantity], steps[quantity] = rounded, [quantity]
    film = [place for place, summary in rows.items() if summary.get("verdict") == "film"]
    caveats = {
        name: {place: text for place, summary in rows.items() if (text := caveat_of(summary, stem))}
        for name, stem in _MEANS.items()
    }
    rigs = (summary.get("settings", {}).get("rig") or {} for summary in rows.values())
    surfaces = [
        surface_conditions(rig.get("surface") or {}) | surface_conditions(plan.runs[row].conditions)
        for row, rig in zip(rows, rigs, strict=True)
    ]
    known = steps, _states(rows), caveats, film, warnings
    return Points(
        values, settings, plan.group_by, *known, given, pd.DataFrame(surfaces, given.index)
    )


def _single_values(summary: Summary) -> dict[str, Any]:
    own = {k: v for k, v in summary.items() if isinstance(v, int | float | str)}
    return own | {"view": summary.get("settings", {}).get("view")}


def _states(rows: Mapping[int, Summary]) -> dict[int, FluidState]:
    """Rows whose properties agree to three digits share a state, so models run once for them."""
    shared: dict[tuple[str, ...], FluidState] = {}
    states = {}
    for place, summary in rows.items():
        if saved := summary.get("fluid_state"):
            digits = (f"{value:.3g}" for value in saved.values() if isinstance(value, float))
            key = (saved["fluid"], *digits)
            states[place] = shared.setdefault(key, FluidState.from_dict(saved))
    return states


def varies(quantity: pd.Series) -> bool:
    """Tell whether values are of more than one setting."""
    known = quantity[quantity > 0]
    return len(known) > 1 and bool(known.max() > ONE_SETTING * known.min())


def _is_setting(column: pd.Series) -> bool:
    """Remarks are few, or all different."""
    return column.nunique() <= MOST_VALUES and column.count() > len(column) / 2


def _sets(condition: pd.Series, quantity: pd.Series) -> bool:
    logs = quantity[quantity > 0].apply(np.log)
    if not (pd.api.types.is_numeric_dtype(condition) and varies(quantity)):
        return False
    left = logs - logs.groupby(condition, dropna=False).transform("mean")
    return bool(left.var() <= (1 - _SETS) * logs.var())
