"""For a heater that faces the camera: a map of its sites, and how evenly they are spread."""

from __future__ import annotations

import cv2
import numpy as np

from ...config import Rig
from ...measurements.facing import find_heater, random_spacings
from ..axes import Axis
from ..charts import HALF, Chart
from ..page import Section, section
from ..pictures import encode, grey_levels
from ..sampling import OVERVIEW_PX
from ..subject import Subject
from ..svg import GREY, SKY, YELLOW, polygon
from ..views import View

#: No more sites than these are named on the map.
_NAMED = 40
_SOURCES = {
    "drawn": "the region that was drawn",
    "view": "the whole picture",
    "sites": "estimated from where the sites are",
}


def build(subject: Subject) -> Section | None:
    sites = subject.results.sites.dropna(subset=["x_px", "y_px"])
    if "heater_area_source" not in subject.summary or sites.empty:
        return None
    background, places = subject.results.observation.background, sites[["x_px", "y_px"]].to_numpy()
    heater = find_heater(
        background.shape, Rig.model_validate(subject.rig).vision_settings(), places
    )
    image = encode(background, subject.pictures.levels or grey_levels(background), OVERVIEW_PX)
    view = View(image, background.shape, "The sites on the heater")
    rims = cv2.findContours(heater.pixels.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    view.draw("".join(polygon(view.place(rim), 400) for rim in rims[0]), colour=YELLOW, label="")
    radii = np.nan_to_num(sites["diameter_px"].to_numpy() * view.zoom / 2, nan=2)
    circles = (
        f"M{x - r:.1f} {y:.1f}a{r:.1f} {r:.1f} 0 1 0 0-.01z"
        for (x, y), r in zip(view.place(places), radii, strict=True)
    )
    view.draw("".join(circles), colour=SKY, label="")
    for number, (x, y) in zip(sites["site"], view.place(places), strict=True):
        if len(sites) <= _NAMED:
            view.write(str(number), x, y)
    chart = None
    if len(sites) > 2:
        scale, shares = subject.px_per_mm or 1, 100 * np.arange(1, len(sites) + 1) / len(sites)
        own = np.sort(sites["spacing_px"].to_numpy()) / scale
        chance = np.sort(random_spacings(heater.pixels, len(sites)), axis=1) / scale
        low, middle, high = np.quantile(chance, [0.025, 0.5, 0.975], axis=0)
        y = Axis.around(f"Nearest neighbour ({subject.unit})", own, high, zero=True)
        chart = Chart(Axis("Share of the sites (%)", 0, 100), y, width=HALF, height=240)
        chart.band(shares, low, high, colour=GREY, label="Random scatter, 95 %")
        chart.line(shares, middle, colour=GREY, dashed=True)
        chart.line(shares, own, label="Measured")
    return section("site_map", "Map of sites", view=view, chart=chart, area=_SOURCES[heater.source])
