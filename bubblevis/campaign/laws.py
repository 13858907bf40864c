"""Published correlations ranked against a campaign, and power laws fitted to it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from ..correlations import MODELS, Fit, fit_all, fit_htc, rank
from ..correlations.ranking import RANKING_COLUMNS
from ..errors import BubblevisError
from .points import FLUX, OF_MAIN_CLASS, PRESSURE, Points, varies

_HEAT = [FLUX, PRESSURE, "superheat_k", "htc_w_m2k"]
_BUBBLES = [*OF_MAIN_CLASS, "site_density_per_cm2"]
_H = "h[W/m2K]"
_POWER_LAWS = {
    "diameter": ("diameter_mm", "D[mm]"),
    "frequency": ("departure_frequency_hz", "f[Hz]"),
    "active_sites": ("active_sites", "N"),
    "cycle_period": ("cycle_period_s", "cycle period[s]"),
}
_FITS = [
    *("group", "law", "equation", "constant", "value", "low", "high"),
    *("points", "mean_absolute_deviation", "notes"),
]


@dataclass(frozen=True)
class RankingAndFits:
    ranking: pd.DataFrame
    #: A row for each constant, with its 95 % interval.
    fits: pd.DataFrame
    #: Why a ranking or a fit is absent.
    refusals: list[str]
    #: The keys of the surface that each model lacks.
    missing: dict[str, tuple[str, ...]]

    @property
    def whole_ranking(self) -> pd.DataFrame:
        """The ranking, and then a row for each model that is ``missing`` some keys."""
        rows = [
            {"quantity": MODELS[name].quantity, "name": name, "author": MODELS[name].author}
            | {"points": 0, "points_in_range": 0, "missing": " ".join(keys)}
            for name, keys in self.missing.items()
        ]
        return pd.DataFrame(
            [*self.ranking.to_dict("records"), *rows], columns=[*RANKING_COLUMNS, "missing"]
        )


def rank_and_fit(points: Points) -> RankingAndFits:
    """Rank over all points of nucleate boiling, and fit each family of them alone."""
    values = points.values.drop(index=points.film)
    for name in OF_MAIN_CLASS:
        values[name] = values[name].mask(values["size_class_count"] > 1, values[f"main_{name}"])
    refusals = []
    ranking = pd.DataFrame(columns=RANKING_COLUMNS)
    if rows := [row for row in values.index if row in points.states]:
        try:
            table = values.loc[rows, [*_HEAT, *_BUBBLES]].dropna(axis=1, how="all")
            ranking = rank(table.join(points.surface), [points.states[row] for row in rows])
        except BubblevisError as error:
            refusals.append(_plain("Ranking", str(error)))
    else:
        refusals.append("Ranking: the fluid is not known. Name it under [fluid] in a rig file.")
    fitted = []
    for group, members in points.families():
        table = values.loc[values.index.intersection(members)]
        fits, refused = _fits(table[table[FLUX] > 0], points)
        refusals += [_plain(group, why) for why in refused]
        for fit in fits:
            quality = fit.points, fit.mean_absolute_deviation, " ".join(fit.notes)
            for constant in fit.constants.itertuples():
                fitted.append((group, fit.name, fit.equation, *constant, *quality))
    missing = {
        k: v for k, v in ranking.attrs.get("missing", {}).items() if k not in {*ranking["name"]}
    }
    constants = pd.DataFrame(fitted, columns=_FITS)
    return RankingAndFits(ranking, constants, list(dict.fromkeys(refusals)), missing)


def _fits(table: pd.DataFrame, points: Points) -> tuple[list[Fit], list[str]]:
    if table.empty:
        return [], ["a fit needs heat fluxes, from logs or as a condition."]
    fits: list[Fit] = []
    refused: list[str] = []
    if (table["htc_w_m2k"] > 0).any():
        states = [points.states[row] for row in table.index if row in points.states]
        fits, reasons = fit_all(table[_HEAT].dropna(axis=1, how="all"), states or None)
        refused += reasons.values()
    for name, (column, symbol) in _POWER_LAWS.items():
        if (known := table[table[column] > 0]).empty:
            continue
        # These laws have the form of the one for h, so its fit serves under another name.
        given = known[[FLUX, PRESSURE]].assign(htc_w_m2k=known[column])
        try:
            fit = fit_htc(given, pressure_exponent=None if varies(known[PRESSURE]) else 0)
            fits.append(replace(fit, name=name, equation=fit.equation.replace(_H, symbol)))
        except BubblevisError as error:
            refused.append(str(error).replace(_H, symbol))
    return fits, refused


def _plain(group: str, message: str) -> str:
    return f"{group}: {message.removeprefix('The table: ')}"
