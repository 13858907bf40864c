"""A campaign's tables and presets. ``plotting`` makes figures of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import pandas as pd

from ..errors import BubblevisError
from ..plotting.choosing import chosen
from ..plotting.figure import BRANCH, FLUX, HTC, PREDICTED, Figure
from ..plotting.of_bubbles import whole_sizes
from ..plotting.of_logs import CURVE, OF_SAMPLES, PARITY, samples_table
from ..plotting.request import Physics, Request, Shelf, Table
from ..wording.columns import heading
from ..wording.findings import Summary
from .points import PRESSURE, Points, varies
from .runs import Plan
from .surfaces import with_surfaces
from .table import pooled

_BUBBLES = {
    "diameter": "diameter_mm",
    "frequency": "departure_frequency_hz",
    "departure-rate": "departure_rate_hz",
    "active-sites": "active_sites",
    "cycle-period": "cycle_period_s",
}
#: These are drawn first, and only if some recording has several size classes.
_MAIN_CLASS = {"main-diameter": "main_diameter_mm", "main-frequency": "main_departure_frequency_hz"}


def campaign_shelf(
    plan: Plan, summaries: Sequence[Summary], points: Points, ranking: pd.DataFrame
) -> Shelf:
    """``points`` has a row for each recording, and then one for each window of a log alone."""
    first = next(iter(points.settings.columns), "recording")
    rows = points.values.assign(category=points.settings.get(first, points.values["recording"]))
    nucleate = {row: state for row, state in points.states.items() if row not in points.film}
    recordings = Table(
        rows,
        keys=["recording", *[BRANCH] * bool((rows[BRANCH] == "falling").any())],
        beside={"departure_frequency_hz": ("frequency_hz", "frequency_hz_u")},
        style="curve",
        conditions=points.settings.combine_first(points.conditions),
        series=list(points.settings.columns),
        asked=points.asked,
        steps=points.steps | {"category": [first]},
        names={"category": heading(first).capitalize()},
        rough=points.caveats,
        physics=Physics(nucleate, points.surface, ranking),
    )

    def of_each(name: str) -> Table:
        found, runs = pooled(plan, summaries, name)
        given = points.conditions.combine_first(points.settings)
        given = given.reindex(runs).set_index(found.index)
        given["recording"] = pd.Categorical([plan.runs[run].name for run in runs])
        if name == "thermal":
            series = [*recordings.series, "recording"]
            return replace(samples_table(found), conditions=given, series=series)
        found = found.assign(recording=given["recording"])
        kinds = recordings.series, points.asked
        return Table(whole_sizes(found), ["recording", "bubble"], {}, "points", given, *kinds)

    tables: dict[str, Callable[[], Table]] = {
        "recordings": lambda: recordings,
        "departures": cache(lambda: of_each("departures")),
        "samples": cache(lambda: of_each("thermal")),
    }
    extras = {"predicted-diameter": Request("diameter_mm", (PREDICTED,)), **OF_SAMPLES}
    shelf = Shelf(tables, dict(_presets(points)), extras)
    return with_surfaces(shelf, plan, summaries, points)


def _presets(points: Points) -> Iterator[tuple[str, Request]]:
    values = points.values
    columns = {"htc": HTC, **(_MAIN_CLASS if (values["size_class_count"] > 1).any() else {})}
    columns |= _BUBBLES
    if values["diameter_mm"].isna().all():
        columns["diameter"] = "diameter_px"
    for stem in ("surface_burst", "collapse"):
        if values[f"{stem}_diameter_mm"].count() > 1:
            name = stem.replace("_", "-")
            columns[f"{name}-diameter"] = f"{stem}_diameter_mm"
            columns[f"{name}-rate"] = f"{stem}_rate_hz"
    yield "boiling-curve", replace(CURVE, title="Boiling curves")
    axes = {"-against-heat-flux": FLUX, "-against-pressure": PRESSURE}
    axes = {end: x for end, x in axes.items() if varies(values[x])} or {"": "category"}
    for end, x in axes.items():
        for name, y in columns.items():
            surfaces = points.family if y == "departure_rate_hz" and end else None
            models = ("best",) * ((x, y) == (FLUX, HTC))
            yield name + end, Request(x, (y,), "recordings", surfaces or "", model=models)
    yield from PARITY.items()


def own_figures(shelf: Shelf, plan: Plan) -> tuple[list[Figure], list[str]]:
    """Return the figures that the campaign file lists, and a warning for each that fails."""
    figures, warnings = [], []
    for name, options in plan.figures.items():
        own = {key: value for key, value in options.items() if key != "preset"}
        try:
            figures.append(replace(chosen(shelf, options.get("preset"), own), name=name))
        except BubblevisError as error:
            warnings.append(f"The figure {name} was not drawn. {error}")
    return figures, warnings
