"""What makes a point uncertain, and how well the sensors lie on the fitted profile."""

from __future__ import annotations

import pandas as pd

from ...thermal import Reduction
from ...wording.numbers import number
from ..axes import Axis
from ..charts import HALF, Chart
from ..page import Section, Table, section
from ..quantities import SHOWN, label
from ..svg import BLUE, GREY

_QUANTITIES = ("heat_flux_w_m2", "wall_temperature_c", "superheat_k", "htc_w_m2k")


def build(reduction: Reduction, window: int | None) -> Section:
    """``window`` is the one to show; by default, the last."""
    window = window or len(reduction.points)
    budget = reduction.budget[reduction.budget["window"] == window]
    causes = _together(budget["cause"]).to_numpy()
    squares = budget.drop(columns=["window", "cause"]).pow(2)
    parts = squares.groupby(causes, sort=False).sum(min_count=1)
    parts.loc["all together"] = squares.sum(min_count=1)
    columns = {"Cause": list(parts.index)}
    for name in _QUANTITIES:
        if parts[f"{name}_u"].notna().any():
            errors = parts[f"{name}_u"] ** 0.5 * SHOWN[name].factor
            columns[label(name)] = [number(u, 2) for u in errors]
    exact = pd.Series(reduction.summary["taken_as_exact"], dtype=str)
    return section(
        "log_uncertainty",
        "Uncertainty",
        window=window,
        table=Table(columns, ("Cause",)) if len(budget) else None,
        exact=list(dict.fromkeys(_together(exact))),
        from_residuals=bool(reduction.summary["uncertainty_from_residuals"]),
        charts=_profile(reduction.profiles, window),
    )


def _together(causes: pd.Series[str]) -> pd.Series[str]:
    return causes.str.replace(r"(?s)^(temperature|depth) of .*", r"the sensors' \1s", regex=True)


def _profile(profiles: pd.DataFrame, window: int) -> list[Chart]:
    shown = profiles[profiles["window"] == window].sort_values("depth_mm")
    if len(shown) < 3:
        return []
    x = Axis.around("Depth under the surface (mm)", shown["depth_mm"], zero=True)
    tips = [(name, "") for name in shown["channel"]]
    fitted = shown["temperature_c"] - shown["residual_k"]
    left = Chart(x, Axis.around("Temperature (°C)", shown["temperature_c"]), width=HALF, height=170)
    left.line(shown["depth_mm"], fitted, colour=GREY, label="Fit")
    left.points(shown["depth_mm"], shown["temperature_c"], label="Sensors", note=tips.__getitem__)
    y = Axis.around("Measured minus fitted (K)", profiles["residual_k"], [-0.05, 0.05])
    right = Chart(x, y, width=HALF, height=170)
    right.rule(y=0, colour=GREY)
    others = profiles[profiles["window"] != window]
    right.points(others["depth_mm"], others["residual_k"], colour=GREY, hollow=True, label="Others")
    name = f"Window {window}" if window else "The whole log"
    right.points(
        shown["depth_mm"], shown["residual_k"], colour=BLUE, label=name, note=tips.__getitem__
    )
    return [left, right]
