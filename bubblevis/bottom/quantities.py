"""The bottom view's own columns and summary keys. docs/bottom-view.md defines them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevis.measurements.classes import class_summary
from bubblevis.measurements.means import (
    DURATION_U,
    Columns,
    Groups,
    frequency_columns,
    json_number,
    mean_over_frames,
)
from bubblevis.observation import lost_frames

if TYPE_CHECKING:
    from bubblevis.measurements import Measurements
    from bubblevis.observation import Observation

_FD = ("fd", "departure_fd")


def with_footprints(
    measured: Measurements,
    observation: Observation,
    *,
    fps: float,
    px_per_mm: float | None = None,
    px_per_mm_u: float = 0.0,
) -> Measurements:
    """Return what ``measure`` made of a bottom view, with that view's quantities added.

    Periods and waiting times that span a cut in the footage are emptied, as is f·D, which a
    footprint does not give. With a scale, the site density is that of the watched area.
    """
    seen, scale = observation.frames, px_per_mm or math.nan
    shots, area = seen["shot"].to_numpy(), float(seen["watched_px2"].iloc[0])
    numbers = pd.Index(measured.sites["site"])
    counted = measured.summary["departures"] is not None
    footprints = _lifetimes(observation.bubbles[: None if counted else 0], shots, fps)
    at_site = Groups(numbers.get_indexer(pd.Index(footprints["site"])), len(numbers))
    departures = _within_shots(measured.departures, shots, fps)
    zones = pd.Index(measured.zones["zone"])

    def timing(names: pd.Index[Any], column: str) -> Columns:
        return _timing(
            departures, Groups(names.get_indexer(pd.Index(departures[column])), len(names))
        )

    dry, line = seen["vapour_fraction"].to_numpy(), seen["contact_line_px"].to_numpy() / area
    totals = _lifetime_means(footprints, Groups.whole(len(footprints)), fps)
    totals |= _timing(departures, Groups.whole(len(departures)))
    totals |= mean_over_frames("dry_area_fraction", "", dry[~lost_frames(seen)])
    totals |= mean_over_frames("contact_line_density", "per_px", line[~lost_frames(seen)])
    per_px, per_px_u = (totals[f"contact_line_density_per_px{end}"] for end in ("", "_u"))
    area_cm2, share_u = area / scale**2 / 100, px_per_mm_u / scale
    totals |= {
        "contact_line_density_per_mm": per_px * scale,
        "contact_line_density_per_mm_u": np.hypot(per_px_u, per_px * share_u) * scale,
        "watched_area_px2": int(area),
        "watched_area_mm2": 100 * area_cm2,
        "births": int(footprints["birth"].notna().sum()),
        "repeating_sites": int((at_site.total(footprints["birth"].notna()) > 1).sum()),
        "cuts": int(shots[-1]),
        # The heater's whole area would be the wrong one for a view of part of it.
        "site_density_per_cm2": len(numbers) / area_cm2,
        "site_density_per_cm2_u": math.hypot(
            max(len(numbers), 1) ** 0.5, 2 * share_u * len(numbers)
        )
        / area_cm2,
    }
    if not counted or measured.summary["measured_by"] == "hand":
        counts = "births", "repeating_sites", "site_density_per_cm2", "site_density_per_cm2_u"
        totals |= dict.fromkeys(counts, math.nan)
    return replace(
        measured,
        departures=departures,
        size_classes=measured.size_classes[:0],
        endings=measured.endings[:0],
        sites=measured.sites.assign(
            **timing(numbers, "site"), **_lifetime_means(footprints, at_site, fps)
        ),
        zones=measured.zones.assign(**timing(zones, "zone")),
        frames=measured.frames.assign(
            dry_area_fraction=dry,
            contact_line_density_per_px=line,
            contact_line_density_per_mm=line * scale,
            shot=shots,
        ),
        summary=measured.summary
        | class_summary(measured.size_classes[:0])
        | {name: json_number(value) for name, value in totals.items()},
    )


def _lifetimes(bubbles: pd.DataFrame, shots: NDArray[np.int32], fps: float) -> pd.DataFrame:
    """Each footprint's lifetime, and the time since the birth before it at its site."""
    table = bubbles.sort_values(["site", "birth_frame"])
    birth = table["birth_frame"]
    shot = shots[birth.fillna(0).to_numpy(int).clip(0, len(shots) - 1)]
    interval = birth.groupby([table["site"], shot]).diff().where(table["site"] > 0)
    lifetime = (table["frame"] - birth).where(table["fate"].isin(["departed", "collapsed"]))
    columns = {"lifetime": lifetime / fps, "interval": interval.where(interval > 0) / fps}
    return pd.DataFrame({"site": table["site"], "birth": birth, **columns})


def _lifetime_means(footprints: pd.DataFrame, groups: Groups, fps: float) -> Columns:
    gap = groups.mean("period", "s", footprints["interval"].to_numpy(float), DURATION_U / fps)
    life = groups.mean("lifetime", "s", footprints["lifetime"].to_numpy(float), DURATION_U / fps)
    return life | frequency_columns(gap, "nucleation")


def _within_shots(departures: pd.DataFrame, shots: NDArray[np.int32], fps: float) -> pd.DataFrame:
    frame = departures["frame"].to_numpy().clip(0, len(shots) - 1)
    since_cut = (frame - np.searchsorted(shots, shots[frame]) + 0.5) / fps
    table = departures.copy()
    for name, span in (("period_s", ["period_s"]), ("waiting_s", ["waiting_s", "growth_s"])):
        table.loc[departures[span].sum(axis=1) > since_cut, [name, f"{name}_u"]] = np.nan
    return table


def _timing(departures: pd.DataFrame, groups: Groups) -> Columns:
    period, period_u, waiting, waiting_u = (
        departures[name].to_numpy(float)
        for name in ("period_s", "period_s_u", "waiting_s", "waiting_s_u")
    )
    empty = np.full(groups.size, np.nan)
    return {
        **groups.mean("frequency", "hz", 1 / period, period_u / period**2),
        **(periods := groups.mean("period", "s", period, period_u)),
        **frequency_columns(periods),
        **groups.mean("waiting", "s", waiting, waiting_u),
        **{f"{fd}_{end}": empty for fd in _FD for end in ("px_s", "px_s_u", "mm_s", "mm_s_u")},
        **{f"{fd}_n": np.zeros(groups.size, np.int64) for fd in _FD},
    }
