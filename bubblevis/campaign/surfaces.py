"""What recordings that face the heater give together: matched sites, and the partition."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ..correlations.partitioning import INPUTS, KEYS, PARTS, partition
from ..events.siting import assign_sites
from ..plotting.figure import TOTAL
from ..plotting.request import Request, Shelf, Table
from ..results.store import load_table
from ..wording.columns import label, labels
from ..wording.findings import Summary
from ..wording.numbers import number
from .conditions import Value
from .points import FLUX, Points, steps_the_heat
from .rigs import is_analysis_setting
from .runs import Plan

SITES, PARTITION = "sites.csv", "partition.csv"
#: Sites of two recordings are one within this share of their diameter, or so many pixels.
_SAME_SITE, _SAME_PX = 0.25, 3.0
#: Two recordings are of the same conditions only if their heat fluxes are within this ratio.
_SAME_FLUX = 1.1
#: What a side view may supply.
_OF_BUBBLES = "diameter_mm", "departure_frequency_hz"
_MAP = Request("x_px", ("y_px",), "sites", "active", panel="setup", style="map")
_SITE_COLUMNS = ["site", "x_px", "y_px", "quiet_at_k", "active_from_k", "setup"]
_PART_COLUMNS = ["recording", "superheat_k", "bubbles_view", FLUX, f"{FLUX}_u", *KEYS]


def _views(summaries: Sequence[Summary], *names: str) -> list[int]:
    """The rows that were filmed in these views, and gave counts."""
    return [
        row
        for row, each in enumerate(summaries)
        if each.get("departures") is not None and each.get("settings", {}).get("view") in names
    ]


def _experiment(plan: Plan, row: int) -> dict[str, Value]:
    return {k: v for k, v in plan.runs[row].conditions.items() if not is_analysis_setting(k)}


def match_sites(plan: Plan, summaries: Sequence[Summary], points: Points) -> pd.DataFrame:
    """Return a row for each site of each set-up, with the superheat at which it became active.

    A set-up's recordings have the same view, picture, scale and conditions, but for the heat.
    """
    setups: dict[tuple[object, ...], list[int]] = {}
    for row in _views(summaries, "top", "bottom"):
        settings, picture = summaries[row]["settings"], summaries[row]["recording"]
        fixed = _experiment(plan, row).items()
        stepped = points.steps[FLUX]
        names = [label(k, v) for k, v in fixed if not (steps_the_heat(k) or k in stepped)]
        name = ", ".join([f"{settings['view']} view", *names])
        key = name, picture["width"], picture["height"], settings["px_per_mm"]
        setups.setdefault(key, []).append(row)
    found = [
        _matched(plan, rows, points.values["superheat_k"]).assign(setup=str(key[0]))
        for key, rows in setups.items()
        if len(rows) > 1
    ]
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _matched(plan: Plan, rows: list[int], superheat: pd.Series) -> pd.DataFrame:
    tables = {row: load_table(plan.out / plan.runs[row].folder, "sites") for row in rows}
    seen = pd.concat(tables, names=["row", None]).reset_index("row").dropna(subset=["x_px", "y_px"])
    reach = np.fmax(_SAME_SITE * seen["diameter_px"].to_numpy(), _SAME_PX)
    seen["site"] = assign_sites(seen[["x_px", "y_px"]].to_numpy(), reach, np.ones(len(seen)))
    seen["active_from_k"] = superheat[seen["row"]].to_numpy()
    seen["first_recording"] = [plan.runs[row].name for row in seen["row"]]
    sites = seen.sort_values("active_from_k", kind="stable").groupby("site")
    table = sites[["x_px", "y_px"]].mean().join(sites[["active_from_k", "first_recording"]].first())
    steps = np.sort(superheat[rows].dropna().to_numpy())
    below = np.append(np.nan, steps)[steps.searchsorted(table["active_from_k"])]
    table.insert(2, "quiet_at_k", np.where(table["active_from_k"].notna(), below, np.nan))
    return table.assign(recordings=sites["row"].nunique()).reset_index()


def partition_table(plan: Plan, summaries: Sequence[Summary], points: Points) -> pd.DataFrame:
    """Return the partition of each top or bottom view, by its row of the campaign.

    A side view of the same conditions gives the diameter and frequency, if there is one.
    """
    values, sides, rows = points.values, _views(summaries, "side"), {}
    names = [name + end for name in INPUTS for end in ("", "_u")]
    for row in (row for row in _views(summaries, "top", "bottom") if row in points.states):
        own, source = values.loc[row, names].to_dict(), row
        for side in (each for each in sides if _experiment(plan, each) == _experiment(plan, row)):
            fluxes = values[FLUX][[row, side]]
            stated = bool(_experiment(plan, row)) and fluxes.isna().any()
            alike = stated or fluxes.max(skipna=False) < _SAME_FLUX * fluxes.min()
            bubbles = values.loc[side, [name for name in names if name.startswith(_OF_BUBBLES)]]
            if alike and bubbles[list(_OF_BUBBLES)].notna().all():
                own, source = own | bubbles.to_dict(), side
        colder = {"subcooling_k": summaries[row].get("subcooling_k")}
        if parts := partition(points.states[row], {str(k): v for k, v in own.items()} | colder):
            measured = values.loc[row, ["recording", FLUX, f"{FLUX}_u"]].to_dict()
            origin = {"bubbles_from": plan.runs[source].name}
            origin["bubbles_view"] = summaries[source]["settings"]["view"]
            rows[row] = measured | own | origin | parts
    return pd.DataFrame.from_dict(rows, orient="index")


def with_surfaces(shelf: Shelf, plan: Plan, summaries: Sequence[Summary], points: Points) -> Shelf:
    """Add the site density, the map of matched sites and the partition, if any view has them."""
    if not _views(summaries, "top", "bottom"):
        return shelf

    @cache
    def sites() -> Table:
        rows = match_sites(plan, summaries, points).reindex(columns=_SITE_COLUMNS)
        rows = rows.dropna(subset="active_from_k").sort_values("active_from_k")
        active = pd.Categorical([f"from {number(each, 3)} K" for each in rows["active_from_k"]])
        return Table(rows.assign(active=active).astype({"setup": "category"}), ["site"])

    @cache
    def parts() -> Table:
        table = partition_table(plan, summaries, points).reindex(columns=_PART_COLUMNS)
        names = {f"{stem}_heat_flux_w_m2": name for stem, name in PARTS.items()}
        each = [
            table[["recording", "superheat_k", "bubbles_view"]].assign(
                heat_flux_w_m2=table[key], heat_flux_w_m2_u=table[f"{key}_u"], part=name
            )
            for key, name in (names | {KEYS[-2]: TOTAL, FLUX: "Measured"}).items()
        ]
        fixed = [name for name in points.settings.columns if name not in points.steps[FLUX]]
        rows = pd.concat(each).join(labels(points.settings, fixed).rename("setup"))
        return Table(rows.reset_index(drop=True).astype({"part": "category"}), ["recording"])

    caption = f"The bars are Kurul and Podowski's parts, from measured values. See {PARTITION}."
    if (parts().rows["bubbles_view"] == "bottom").any():
        caption += " Where no side view gives the diameter, it is a footprint's, and too small."
    density = Request("superheat_k", ("site_density_per_cm2",), "recordings", y_scale="log")
    stacked = Request("superheat_k", (FLUX,), "partition", "part", panel="setup", style="stacked")
    presets = {
        "site-density": replace(density, where=("view=top,bottom",), model=("best",)),
        "site-map": replace(_MAP, title="Where sites become active"),
        "partition": replace(stacked, title="Heat-flux partition", caption=caption),
    }
    tables: dict[str, Callable[[], Table]] = {**shelf.tables, "sites": sites, "partition": parts}
    return Shelf(tables, {**shelf.presets, **presets}, shelf.extras)
