"""The tables and the presets of one recording."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from ..wording.findings import Summary, is_bottom
from .figure import PALETTE
from .of_logs import IN_TIME, OF_SAMPLES, samples_table
from .request import Physics, Request, Shelf, Table

#: A mean curve goes on while this share of its bubbles is on the wall. The last are the slowest.
_STILL_THERE = 0.5
#: A distribution of fewer diameters says nothing that their points do not.
_FEWEST_FOR_BARS = 10


def recording_shelf(summary: Summary, tables: Mapping[str, pd.DataFrame]) -> Shelf:
    """Its presets are the diameters and the mean growth or, with no departures, the vapour."""
    size = "diameter_mm" if summary["settings"]["px_per_mm"] else "diameter_px"
    name = "Footprint diameter" if is_bottom(summary) else "Departure diameter"
    departures = whole_sizes(tables["departures"])
    departures["site"] = departures["site"].where(departures["site"] > 0).astype("Int64")

    def table(key: str) -> Table:
        rows, physics = departures if key == "departures" else tables[key], Physics()
        names = dict.fromkeys(("diameter_mm", "diameter_px"), "Diameter")
        if key in ("departures", "sites", "zones", "size_classes"):
            names = dict.fromkeys(names, name) | {"count": key.capitalize().replace("_", " ")}
            physics = Physics(dict.fromkeys(rows.index, state)) if state else physics
        style = "line" if key in ("frames", "phases") else "points"
        return Table(rows, ("bubble",), style=style, names=names, physics=physics)

    def mean() -> Table:
        rows = mean_growth(tables["growth"], departures, [size])
        return Table(rows, style="line", names={size: "Diameter"})

    state = None
    if summary.get("fluid_state"):
        from ..fluids import FluidState

        state = FluidState.from_dict(summary["fluid_state"])
    sites = "site" * (departures.dropna(subset=size)["site"].nunique(False) <= len(PALETTE))
    presets = {"diameters": Request("time_s", (size,), "departures", sites)}
    if (sized := departures[size].count()) >= _FEWEST_FOR_BARS:
        presets["diameter-distribution"] = Request(size, table="departures", title=f"{name}s")
    growth = Request("age_s", (size,), "mean_growth", x_unit="ms")
    presets["growth"] = replace(growth, title="Mean growth")
    if not sized and tables["frames"]["vapour_fraction"].any():
        presets["vapour"] = Request("time_s", ("vapour_fraction",), "frames")
    made = {key: partial(table, key) for key in tables if key != "thermal"}
    samples = partial(samples_table, tables["thermal"])
    return Shelf({**made, "samples": samples, "mean_growth": mean}, presets, IN_TIME | OF_SAMPLES)


def whole_sizes(departures: pd.DataFrame) -> pd.DataFrame:
    """Return departures with no size where an edge cut the bubble, which is only a lower bound."""
    sizes = [
        name for name in departures.columns if name.startswith(("diameter", "volume_diameter"))
    ]
    cut = departures["flags"].astype(str).str.contains("cut")
    return departures.assign(**{name: departures[name].mask(cut) for name in sizes})


def mean_growth(growth: pd.DataFrame, departures: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return, by age, these columns' means over the bubbles that departed, each with its u."""
    rows = growth[growth["bubble"].isin(departures["bubble"]) & growth["age_s"].notna()]
    ages = rows.groupby("age_s")[names]
    enough = ages.count() >= _STILL_THERE * rows["bubble"].nunique()
    errors = ages.sem().fillna(0).where(enough).add_suffix("_u")
    return ages.mean().where(enough).join(errors).dropna(how="all").reset_index()
