"""The margin to critical heat flux, and a wire's heat flux over time against it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...correlations import Comparison, Margin
from ...wording.numbers import known, number
from ..axes import Axis, floats
from ..charts import Chart
from ..page import Section, section
from ..svg import GREEN, INK, PURPLE, VERMILION
from .predictions import listing

_AUTHORS = {"zuber": "Zuber", "sun_lienhard": "Sun and Lienhard, for this wire"}
#: Subcooling is shown if it raises the critical heat flux by more than this factor.
_RAISED = 1.005
_LINES = {
    "zuber": ("Zuber", VERMILION),
    "lienhard_dhir": ("Lienhard and Dhir", INK),
    "sun_lienhard": (_AUTHORS["sun_lienhard"], GREEN),
    "ivey_morris_wire": ("The same, subcooled", PURPLE),
}


def build(
    comparison: Comparison, thermal: pd.DataFrame | None = None, *, at: str = ""
) -> Section | None:
    """``thermal`` has ``time_s`` and ``heat_flux_w_m2``, and is drawn if the heater is a wire.

    ``at`` names the point that was measured, where there are several.
    """
    margin = comparison.margin
    if margin is None:
        return None
    models = comparison.table[comparison.table["quantity"] == "critical_heat_flux"]
    subcooled = margin.subcooled_critical_heat_flux_w_m2 > _RAISED * margin.critical_heat_flux_w_m2
    limit = _AUTHORS[margin.model]
    if margin.outside:
        limit += f"; outside its range, {' and '.join(margin.outside)}"
    cards = [("Critical heat flux, saturated", _kw(margin.critical_heat_flux_w_m2), "kW/m²", limit)]
    if subcooled:
        raised = _kw(margin.subcooled_critical_heat_flux_w_m2)
        cards.append(("With subcooling", raised, "kW/m²", "Ivey and Morris"))
    cards += _share(f"Heat flux in {at}" if at else "Mean heat flux", margin.heat_flux_w_m2, margin)
    chart = None
    if margin.model == "sun_lienhard" and thermal is not None:
        flux = floats(thermal["heat_flux_w_m2"])
        if np.isfinite(flux).any():
            cards += _share("Highest heat flux", flux[np.isfinite(flux)].max(), margin)
            lines = models[(models["name"] != "ivey_morris_wire") | subcooled]
            chart = _over_time(thermal, dict(zip(lines["name"], lines["value"], strict=True)))
    table = listing(models, "kW/m²", 1e-3)
    return section(
        "crisis", "Critical heat flux", cards=cards, chart=chart, table=table, count=len(models)
    )


def _kw(flux: float) -> str:
    return number(flux / 1e3)


def _share(name: str, flux: float, margin: Margin) -> list[tuple[str, str, str, str]]:
    if not known(flux):
        return []
    spare = margin.critical_heat_flux_w_m2 - flux
    side = "under" if spare > 0 else "over"
    detail = f"{_kw(flux)} kW/m², which is {_kw(abs(spare))} kW/m² {side} it"
    return [(name, number(100 * flux / margin.critical_heat_flux_w_m2, 2), "% of critical", detail)]


def _over_time(thermal: pd.DataFrame, limits: dict[str, float]) -> Chart:
    time, flux = floats(thermal["time_s"]), floats(thermal["heat_flux_w_m2"]) / 1e3
    shown = {name: limits[name] / 1e3 for name in _LINES if name in limits}
    chart = Chart(
        Axis.around("Time (s)", time, margin=0.004),
        Axis.around("Heat flux (kW/m²)", flux, list(shown.values()), zero=True),
        height=240,
    )
    chart.line(time, flux, label="Measured")
    for name, value in shown.items():
        chart.rule(y=value, label=_LINES[name][0], colour=_LINES[name][1])
    return chart
