"""The quantities of the top view: those per area of the heater. docs/top-view.md defines them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from ..imaging.painting import paint, watched_pixels
from ..imaging.sampling import one_in_each_stretch
from ..imaging.settings import VisionSettings
from ..observation import Observation, lost_frames
from .means import Columns, Floats, Groups, Mask, json_number, mean_over_frames
from .tables import Measurements

#: The outlines of so many frames are painted.
_FRAMES = 64
#: So many random scatters are drawn, with up to so many sites in all.
_SCATTERS, _MOST_DRAWN = 200, 100_000
#: The heater is smaller than the view if under this share of the scatters span as little.
_BY_CHANCE = 0.01
#: The count is still rising if over this share of the sites first show in the last third.
_LATE = 0.1
#: Sites may be missed if free bubbles hide over this share of the heater.
_HIDDEN = 0.25


@dataclass(frozen=True)
class Heater:
    """The part of the picture that the sites are counted in."""

    pixels: Mask
    source: str  # drawn, sites or view
    #: The relative standard uncertainty of its area.
    share_u: float = 0.0


def find_heater(shape: tuple[int, ...], settings: VisionSettings, sites: Floats) -> Heater:
    """Take the region that was drawn, or else the view, unless the sites plainly fill less.

    Their convex hull is then enlarged by as much as that of a random scatter falls short.
    """
    view = watched_pixels(shape, settings)
    if settings.roi is not None or len(sites) < 4:
        return Heater(view, "view" if settings.roi is None else "drawn")
    hull = cv2.convexHull(sites.astype(np.float32))[:, 0]
    spans = [cv2.contourArea(cv2.convexHull(each)) for each in scatters(view, len(sites))]
    if not 0 < cv2.contourArea(hull) < np.quantile(spans, _BY_CHANCE):
        return Heater(view, "view")
    middle = (hull.min(axis=0) + hull.max(axis=0)) / 2
    wider = middle + (hull - middle) * math.sqrt(view.sum() / np.mean(spans))
    pixels = view & (paint(shape, [wider], [1]) > 0)
    return Heater(pixels, "sites", float(np.std(spans) / np.mean(spans)))


def scatters(pixels: Mask, count: int) -> Floats:
    """Return (scatters, count, 2): places at random on some pixels. They are always the same."""
    shape = max(min(_SCATTERS, _MOST_DRAWN // count), 5), count
    places = np.random.default_rng(0).choice(np.flatnonzero(pixels), shape)
    return np.stack(np.divmod(places, pixels.shape[1])[::-1], axis=-1).astype(np.float32)


def random_spacings(pixels: Mask, count: int) -> Floats:
    """Return (scatters, count): each random site's distance to its nearest neighbour."""
    from scipy.spatial import KDTree

    return np.array([KDTree(each).query(each, 2)[0][:, 1] for each in scatters(pixels, count)])


def with_heater(
    measured: Measurements,
    observation: Observation,
    settings: VisionSettings,
    px_per_mm: float | None,
    px_per_mm_u: float,
) -> Measurements:
    """Return what ``measure`` made of a top view, with the quantities per area added."""
    sites, summary = measured.sites[["x_px", "y_px"]].dropna().to_numpy(), measured.summary
    heater = find_heater(observation.background.shape, settings, sites)
    scale, area = px_per_mm or math.nan, max(int(heater.pixels.sum()), 1)
    area_cm2, share_u = area / scale**2 / 100, math.hypot(heater.share_u, 2 * px_per_mm_u / scale)
    totals = _in_sampled_frames(observation, heater.pixels)
    count, count_u = (totals.pop(f"bubbles_in_view{end}") for end in ("", "_u"))
    totals |= {
        "heater_area_px2": area,
        "heater_area_mm2": 100 * area_cm2,
        "heater_area_mm2_u": 100 * area_cm2 * share_u,
        "bubbles_in_view": count,
        "bubbles_in_view_u": count_u,
        "bubble_density_per_cm2": count / area_cm2,
        "bubble_density_per_cm2_u": np.hypot(count_u, count * share_u) / area_cm2,
    }
    by_analysis = summary["departures"] is not None and summary["measured_by"] != "hand"
    known = len(sites) if by_analysis or summary["departure_rate_hz"] is not None else math.nan
    totals["site_density_per_cm2"] = known / area_cm2
    totals["site_density_per_cm2_u"] = math.hypot(max(known, 1) ** 0.5, known * share_u) / area_cm2
    means = random_spacings(heater.pixels, len(sites)).mean(axis=1) if len(sites) > 1 else [np.nan]
    totals |= {"random_spacing_px": np.mean(means), "random_spacing_px_u": np.std(means)}
    for stem in ("bubble_diameter", "random_spacing"):
        value, u = totals[f"{stem}_px"], totals[f"{stem}_px_u"]
        totals[f"{stem}_mm"] = value / scale
        totals[f"{stem}_mm_u"] = np.hypot(u, value * px_per_mm_u / scale) / scale
    if not by_analysis:
        totals |= dict.fromkeys(("hidden_fraction", "hidden_fraction_u"), math.nan)
    if summary["vapour_fraction"] is None:  # the outlines are not to be trusted
        totals |= {name: math.nan for name in totals if name.startswith(("bubble", "covered"))}
    found: dict[str, Any] = {name: json_number(value) for name, value in totals.items()}
    found["heater_area_source"] = heater.source
    warnings = _warnings(measured, found) if by_analysis else []
    return replace(measured, summary=summary | found, warnings=[*measured.warnings, *warnings])


def _in_sampled_frames(observation: Observation, heater: Mask) -> Columns:
    """Means over some frames: of the shares of the heater that outlines cover, and of those."""
    outlines, rows = observation.outlines, []
    span = np.setdiff1d(observation.span, np.flatnonzero(lost_frames(observation.frames)))
    frame, x, y, size = (outlines[n].to_numpy() for n in ("frame", "x_px", "y_px", "diameter_px"))
    free, (height, width) = ~outlines["attached"].to_numpy(), heater.shape
    for index in one_in_each_stretch(len(span), _FRAMES):
        own = np.arange(*frame.searchsorted([span[index], span[index] + 1]))
        polygons = [observation.polygons[row] for row in own.tolist()]
        every, loose = (
            paint(heater.shape, some, [1] * len(some))[heater].mean()
            for some in (polygons, [p for p, f in zip(polygons, free[own], strict=True) if f])
        )
        on = heater[y[own].astype(int).clip(0, height - 1), x[own].astype(int).clip(0, width - 1)]
        margin = np.min([x[own], y[own], width - 1 - x[own], height - 1 - y[own]], axis=0)
        whole = size[own][on & (margin > size[own] / 2)]
        rows.append((every, loose, on.sum(), whole.mean() if len(whole) else np.nan))
    covered, hidden, counts, sizes = np.array(rows, float).T
    edge = observation.estimates.get("edge_uncertainty", 0.0) * sizes
    return {
        **mean_over_frames("covered_fraction", "", covered),
        **mean_over_frames("hidden_fraction", "", hidden),
        **mean_over_frames("bubbles_in_view", "", counts),
        **Groups.whole(len(sizes)).mean("bubble_diameter", "px", sizes, edge, edge),
    }


def _warnings(measured: Measurements, found: dict[str, Any]) -> list[str]:
    so_far, warnings = measured.frames["sites_so_far"].to_numpy(), []
    if (late := so_far[-1] - so_far[len(so_far) * 2 // 3]) > _LATE * so_far[-1]:
        warnings.append(
            f"{late} of the {so_far[-1]} sites first show in the last third of the recording, so "
            "the count is still rising. Record for longer."
        )
    if found["hidden_fraction"] > _HIDDEN:
        warnings.append(
            f"Free bubbles hide {found['hidden_fraction']:.0%} of the heater, so sites and births "
            "may be missed. Film at a lower heat flux, or with a shallower focus."
        )
    if found["heater_area_source"] == "sites":
        warnings.append(
            "The sites fill only a part of the picture, so the heater's area is estimated from "
            "them. For a better density, draw the heater as [vision] roi."
        )
    return warnings
