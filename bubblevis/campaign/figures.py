"""Which figures a campaign gets, and the data in each. ``plotting`` puts them on paper."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..correlations import MODELS
from ..plotting.figure import BRANCH, COLOUR, CURVE, MARKER, MODEL, PANEL, Axis, Figure
from ..plotting.figure import FLUX as _FLUX
from ..plotting.figure import HTC as _HTC
from ..plotting.figure import SUPERHEAT as _SUPERHEAT
from .points import FLUX, PRESSURE, Points, heading, label, levels, varies

_PRESSURE = Axis(PRESSURE, "Pressure", "p", "kPa")
_PIXELS = Axis("diameter_px", "Departure diameter", "D", "px")
_BUBBLES = {
    "diameter": Axis("diameter_mm", "Departure diameter", "D", "mm"),
    "frequency": Axis("departure_frequency_hz", "Departure frequency", "f", "Hz"),
    "active-sites": Axis("active_sites", "Active sites", "N"),
    "cycle-period": Axis("cycle_period_s", "Cycle period", "τ", "s"),
}
#: These are drawn first, and only if some recording has several size classes.
_MAIN_CLASS = {
    "main-diameter": Axis("main_diameter_mm", "Main class's diameter", "D", "mm"),
    "main-frequency": Axis("main_departure_frequency_hz", "Main class's frequency", "f", "Hz"),
}
#: And these only if bubbles of that fate were sized.
_ENDINGS = {
    stem: {
        f"{name}-diameter": Axis(f"{stem}_diameter_mm", f"{title} diameter", "D", "mm"),
        f"{name}-rate": Axis(f"{stem}_rate_hz", f"{title} rate", "r", "Hz"),
    }
    for stem, name, title in (
        ("surface_burst", "surface-burst", "Surface burst"),
        ("collapse", "collapse", "Collapse"),
    )
}
#: So many curves fit in one panel.
_MOST_CURVES = 6
_MOST_PANELS = 12
#: A correlation's line reaches this factor beyond the heat fluxes of the points, at each end.
_LINE_REACH = math.sqrt(1.2)


def choose_figures(points: Points, ranking: pd.DataFrame) -> Iterator[Figure]:
    """Yield each figure that has something to show."""
    values = points.values
    quantities = (_MAIN_CLASS if (values["size_class_count"] > 1).any() else {}) | _BUBBLES
    if values["diameter_mm"].isna().all():
        quantities["diameter"] = _PIXELS
    for stem, axes in _ENDINGS.items():
        quantities |= axes if values[f"{stem}_diameter_mm"].count() > 1 else {}
    wanted = [("boiling-curve", _SUPERHEAT, _FLUX, FLUX)]
    for word, x in (("heat-flux", _FLUX), ("pressure", _PRESSURE)):
        if varies(values[x.column]):
            pairs = {"htc": _HTC, **quantities}.items()
            wanted += [(f"{name}-against-{word}", x, y, x.column) for name, y in pairs]
    if len(wanted) == 1:
        name = next(iter(points.settings.columns), "recording")
        x = Axis("category", heading(name).capitalize())
        category = values["recording"] if name == "recording" else points.settings[name]
        values = values.assign(category=category)
        wanted += [(key, x, y, name) for key, y in {"htc": _HTC, **quantities}.items()]
    for name, x, y, along in wanted:
        uncertain = [c for axis in (x, y) for c in (axis.column, f"{axis.column}_u") if c in values]
        if y is _BUBBLES["frequency"]:  # the mean of 1/period, for the figure's file
            uncertain += ["frequency_hz", "frequency_hz_u"]
        data = values[["recording", *uncertain]].dropna(subset=[x.column, y.column])
        if len(data) < 2:
            continue
        if along == FLUX and (values[BRANCH] == "falling").any():
            data = data.join(values[BRANCH])
        data = data.join(roles_of(points, points.steps.get(along, [along])))
        data[PANEL] = data[PANEL].cat.remove_unused_categories()
        lines, caption = pd.DataFrame(), ""
        if along == FLUX and y in (_FLUX, _HTC):
            lines, caption = _correlations(points, data, ranking)
        if rough := len(data.index.intersection(list(points.caveats.get(y.column, ())))):
            caption = f"{rough} of the {len(data)} points are means of few values: see Recordings."
        against = "by" if x.column == "category" else "against"
        title = f"{y.name} {against} {x.name.lower()}"
        yield Figure(name, "Boiling curves" if y is _FLUX else title, x, y, data, lines, caption)


def roles_of(points: Points, stepped: list[str]) -> pd.DataFrame:
    """A curve joins points that differ only along the axis, whichever conditions are shown.

    Roles are dealt over all points, so that a condition looks the same in every figure.
    """
    settings = points.settings
    names = [name for name in settings.columns if name not in stepped]
    shown = [name for name in names if name in points.asked] or [*names]
    panel = []
    crowded = len(shown) > 1 and len(settings[shown].drop_duplicates()) > _MOST_CURVES
    if crowded and settings[shown[0]].nunique() <= _MOST_PANELS:
        panel = [shown.pop(0)]
    if not points.asked:  # the correlations depend on pressure, and take its colour
        shown.sort(key=lambda name: not any(name in each for each in points.steps.values()))
    roles = {PANEL: panel, COLOUR: shown[:1], MARKER: shown[1:], CURVE: names}
    return pd.DataFrame({role: _labels(settings, names) for role, names in roles.items()})


def _labels(settings: pd.DataFrame, names: list[str]) -> pd.Series:
    groups: list[tuple[list[str], pd.Index]] = [([], settings.index)]
    for name in names:
        groups = [
            ([*words, label(name, value)], members)
            for words, rows in groups
            for value, members in levels(settings.loc[rows, name])
        ]
    texts = {row: ", ".join(words) for words, rows in groups for row in rows}
    order = pd.CategoricalDtype(list(dict.fromkeys(texts.values())), ordered=True)
    return pd.Series(texts, dtype=order).reindex(settings.index)


def _correlations(
    points: Points, data: pd.DataFrame, ranking: pd.DataFrame
) -> tuple[pd.DataFrame, str]:
    best = ranking.loc[ranking["quantity"] == "heat_transfer_coefficient", "name"]
    names = list(best[: max(3 - data[COLOUR].nunique() // 2, 1)])
    data = data[data.index.isin(points.states) & ~data.index.isin(points.film) & (data[FLUX] > 0)]
    lines = []
    for (panel, colour), rows in data.groupby([PANEL, COLOUR], observed=True):
        states = sorted((points.states[row] for row in rows.index), key=lambda s: s.pressure_pa)
        state = states[len(states) // 2]
        flux = np.geomspace(rows[FLUX].min() / _LINE_REACH, rows[FLUX].max() * _LINE_REACH, 20)
        for name in names:
            if not MODELS[name].needs(state, heat_flux_w_m2=flux):
                htc = MODELS[name].predict(state, heat_flux_w_m2=flux).value
                line = {FLUX: flux, "htc_w_m2k": htc, "superheat_k": flux / htc}
                keys = {MODEL: MODELS[name].author, PANEL: panel, COLOUR: colour}
                lines.append(pd.DataFrame({**keys, **line, "model_pressure_pa": state.pressure_pa}))
    if not lines:
        return pd.DataFrame(), ""
    caption = (
        "Dashed lines are the best-ranked correlation"
        f"{'s' if len(names) > 1 else ''}, at the median wall pressure of each colour's points."
    )
    return pd.concat(lines, ignore_index=True), caption
