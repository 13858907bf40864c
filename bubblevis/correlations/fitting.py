"""New constants from measured points, by least squares on logarithms."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..errors import BubblevisError
from ..fluids import FluidState
from ..fluids.state import Floats
from .library import MODELS
from .points import Fluids, Points, Table, read_points
from .vocabulary import default_prandtl_exponent, unknown

#: A variable must vary by this factor; less is the drift of one setting, not a second setting.
_LEAST_SPAN = 1.2
#: Two variables more closely correlated than this cannot be told apart.
_GREATEST_CORRELATION = 0.995
#: An exponent is undetermined if its 95 % interval takes in zero and is wider than ± this.
_WIDEST_INTERVAL = 0.5
_VARIABLES = {"n": "heat flux", "m": "pressure"}
_LAWS = {
    "frequency": ("frequency_hz", "f[Hz]"),
    "diameter": ("diameter_m", "D[m]"),
    "active_sites": ("active_sites", "N"),
    "site_density": ("site_density_per_m2", "N[1/m2]"),
}


@dataclass(frozen=True)
class Fit:
    """Constants fitted to measured points. ``fit["n"]`` is the value of one of them.

    Attributes
    ----------
    name : str
        Which law was fitted, such as ``"htc"`` or ``"rohsenow"``.
    equation : str
        The law, with its SI units.
    constants : pandas.DataFrame
        A row for each constant: its ``value``, and the ``low`` and ``high`` end of its interval.
    confidence : float
        The level of those intervals, such as 0.95.
    points : int
        How many points were used.
    mean_absolute_deviation : float
        The mean distance of the fit from the points, as a share of the measured values.
    notes : tuple of str
        What to check before trusting the fit.
    """

    name: str
    equation: str
    constants: pd.DataFrame
    confidence: float
    points: int
    mean_absolute_deviation: float
    notes: tuple[str, ...] = ()

    def __getitem__(self, constant: str) -> float:
        return float(self.constants["value"][constant])

    def to_dict(self) -> dict[str, Any]:
        """Give the fit in a form that can be saved.

        Returns
        -------
        dict
            JSON values by attribute.
        """
        return vars(self) | {"constants": self.constants.to_dict("index"), "notes": [*self.notes]}


def fit_htc(
    points: Table, *, pressure_exponent: float | None = None, confidence: float = 0.95
) -> Fit:
    """Fit the heat transfer coefficient as h = C q^n p^m.

    Parameters
    ----------
    points : pandas.DataFrame, str or Path
        A table or its file, with a row for each point. Headings give the quantity and its unit,
        as in ``heat_flux_w_m2`` or ``q [kW/m2]``.
    pressure_exponent : float, optional
        A fixed m, for points at one pressure. With 0, no pressure is needed.
    confidence : float
        The level of the constants' confidence intervals, between 0 and 1.

    Returns
    -------
    Fit
        ``C``, ``n`` and, unless it was fixed, ``m``, for h in W/(m² K), q in W/m² and p in Pa.

    Raises
    ------
    BubblevisError
        If a column is missing, or the points do not determine the constants.
    """
    table = read_points(points)
    q, h = table.need("heat_flux_w_m2"), table.need("htc_w_m2k")
    law = "h[W/m2K] = C q[W/m2]^n"
    if pressure_exponent == 0:
        return _regress(table, "htc_at_one_pressure", law, h, {"n": q}, confidence)
    p = table.need("pressure_pa")
    if pressure_exponent is None:
        return _regress(table, "htc", f"{law} p[Pa]^m", h, {"n": q, "m": p}, confidence)
    law += f" p[Pa]^{pressure_exponent:g}"
    return _regress(table, "htc", law, h / p**pressure_exponent, {"n": q}, confidence)


def fit_power_law(points: Table, quantity: str, *, confidence: float = 0.95) -> Fit:
    """Fit a quantity of the bubbles as C q^n.

    Parameters
    ----------
    points : pandas.DataFrame, str or Path
        A table or its file, with a row for each point. Headings give the quantity and its unit,
        as in ``heat_flux_w_m2`` or ``q [kW/m2]``.
    quantity : str
        ``"frequency"`` (Hz), ``"diameter"`` (m), ``"active_sites"`` or ``"site_density"`` (1/m²).
    confidence : float
        The level of the constants' confidence intervals, between 0 and 1.

    Returns
    -------
    Fit
        ``C`` and ``n``, for q in W/m².

    Raises
    ------
    BubblevisError
        If a column is missing, or the points do not determine the constants.
    """
    table = read_points(points)
    if quantity not in _LAWS:
        raise unknown(quantity, "quantity with a power law", _LAWS)
    key, symbol = _LAWS[quantity]
    law, q = f"{symbol} = C q[W/m2]^n", table.need("heat_flux_w_m2")
    return _regress(table, quantity, law, table.need(key), {"n": q}, confidence)


def fit_rohsenow(
    points: Table,
    fluid: Fluids = None,
    *,
    pressure_kpa: float | None = None,
    prandtl_exponent: float | None = None,
    confidence: float = 0.95,
) -> Fit:
    """Fit Rohsenow's surface constant, as the geometric mean of `c_sf` over the points.

    Parameters
    ----------
    points : pandas.DataFrame, str or Path
        A table or its file, with a row for each point. Headings give the quantity and its unit,
        as in ``heat_flux_w_m2`` or ``q [kW/m2]``.
    fluid : str, Fluid or sequence of FluidState, optional
        The fluid, or its state for each row. It is not needed if there is a ``fluid`` column.
    pressure_kpa : float, optional
        The absolute pressure, in kPa, for a table that has none.
    prandtl_exponent : float, optional
        Rohsenow's exponent. The default is 1 for water, and 1.7 for other fluids.
    confidence : float
        The level of the constants' confidence intervals, between 0 and 1.

    Returns
    -------
    Fit
        ``C_sf``, which has no unit.

    Raises
    ------
    BubblevisError
        If a column is missing, the points are too few, or they are of several fluids.
    """
    table, exponent = read_points(points, pressure_kpa), prandtl_exponent
    q, h = table.need("heat_flux_w_m2"), table.need("htc_w_m2k")
    each, states = np.full(table.length, np.nan), list(table.by_state(fluid))
    if len({state.fluid for state, _ in states}) > 1:
        raise table.refusal("C_sf belongs to one liquid and surface. Fit each fluid alone.")
    for state, rows in states:
        if exponent is None:
            exponent = default_prandtl_exponent(state)
        each[rows] = c_sf(state, q[rows], q[rows] / h[rows], exponent)
    law = f"cp dT/H = C_sf Re^(1/3) Pr^{exponent or 0:g}"
    return _regress(table, "rohsenow", law, each, {}, confidence, factor="C_sf")


def c_sf(
    state: FluidState,
    heat_flux_w_m2: ArrayLike,
    superheat_k: ArrayLike,
    prandtl_exponent: float | None = None,
) -> Any:
    """Find the value of Rohsenow's surface constant that fits each point.

    Parameters
    ----------
    state : FluidState
        The saturated fluid.
    heat_flux_w_m2 : float or array_like
        The heat flux, in W/m².
    superheat_k : float or array_like
        The wall superheat, in K.
    prandtl_exponent : float, optional
        Rohsenow's exponent. The default is 1 for water, and 1.7 for other fluids.

    Returns
    -------
    float or ndarray
        C_sf, which has no unit.
    """
    unit = MODELS["rohsenow"].predict(
        state, heat_flux_w_m2=heat_flux_w_m2, c_sf=1.0, prandtl_exponent=prandtl_exponent
    )
    return np.divide(superheat_k, unit.superheat_k)


def fit_all(
    points: Table,
    fluid: Fluids = None,
    *,
    pressure_kpa: float | None = None,
    prandtl_exponent: float | None = None,
    confidence: float = 0.95,
) -> tuple[list[Fit], dict[str, str]]:
    """Make every fit that a table has the columns for.

    Parameters
    ----------
    points : pandas.DataFrame, str or Path
        A table or its file, with a row for each point. Headings give the quantity and its unit,
        as in ``heat_flux_w_m2`` or ``q [kW/m2]``.
    fluid : str, Fluid or sequence of FluidState, optional
        The fluid, or its state for each row. It is not needed if there is a ``fluid`` column.
    pressure_kpa : float, optional
        The absolute pressure, in kPa, for a table that has none.
    prandtl_exponent : float, optional
        Rohsenow's exponent. The default is 1 for water, and 1.7 for other fluids.
    confidence : float
        The level of the constants' confidence intervals, between 0 and 1.

    Returns
    -------
    fits : list of Fit
        The fits that could be made.
    refused : dict of str
        By the name of each other fit, why it could not be made.

    Raises
    ------
    BubblevisError
        If the table has no heat flux, or nothing to fit against it.
    """
    table = read_points(points, pressure_kpa)
    table.need("heat_flux_w_m2")
    fits: list[Fit] = []
    refused: dict[str, str] = {}

    def attempt(name: str, fit: Callable[..., Fit], **arguments: object) -> None:
        try:
            fits.append(fit(table, confidence=confidence, **arguments))
        except BubblevisError as error:
            refused[name] = str(error)

    if "htc_w_m2k" in table.columns:
        attempt("htc", fit_htc)
        if refused:
            attempt("htc_at_one_pressure", fit_htc, pressure_exponent=0.0)
        attempt("rohsenow", fit_rohsenow, fluid=fluid, prandtl_exponent=prandtl_exponent)
    for quantity, (key, _) in _LAWS.items():
        if key in table.columns:
            attempt(quantity, fit_power_law, quantity=quantity)
    if not fits and not refused:
        raise table.refusal(
            "it has nothing to fit. Give superheat_k, htc_w_m2k, frequency_hz, diameter_mm or "
            "active_sites."
        )
    return fits, refused


def _regress(
    table: Points,
    name: str,
    equation: str,
    values: Floats,
    variables: Mapping[str, Floats],
    confidence: float,
    factor: str = "C",
) -> Fit:
    from scipy.special import stdtrit

    if not 0 < confidence < 1:
        raise BubblevisError("The confidence must lie between 0 and 1, such as 0.95.")
    logs = np.log(np.column_stack([values, *variables.values()]))
    used = np.isfinite(logs).all(axis=1)
    y, x = logs[used, 0], logs[used, 1:]
    failure = f"{equation} cannot be fitted"
    if reason := _undetermined(x, list(variables)):
        raise table.refusal(f"{failure}: {reason}.")
    design = np.column_stack([np.ones(len(y)), x])
    inverse = np.linalg.pinv(design)
    best = inverse @ y
    misses, freedom = design @ best - y, len(y) - len(best)
    errors = np.sqrt((inverse**2).sum(axis=1) * (misses @ misses) / freedom)
    for symbol, value, error in zip(variables, best[1:], errors[1:], strict=True):
        if (reach := stdtrit(freedom, 0.975) * error) > max(_WIDEST_INTERVAL, abs(value)):
            raise table.refusal(
                f"{failure}: the points scatter too much, and leave {symbol} at {value:.2g} +- "
                f"{reach:.2g}. Add points over a wider range of {_VARIABLES[symbol]}."
            )
    ends = best[:, None] + stdtrit(freedom, (1 + confidence) / 2) * np.outer(errors, [0, -1, 1])
    ends[0] = np.exp(ends[0])
    constants = pd.DataFrame(ends, [factor, *variables], ["value", "low", "high"])
    notes = [*table.notes, *_pooled(table, used, by_pressure="p[Pa]" in equation or not variables)]
    deviation = float(np.abs(np.expm1(misses)).mean())
    return Fit(name, equation, constants, confidence, len(y), deviation, tuple(notes))


def _undetermined(x: Floats, symbols: list[str]) -> str:
    if len(x) < len(symbols) + 2:
        return f"it takes at least {len(symbols) + 2} complete points, and has {len(x)}"
    for symbol, span in zip(symbols, x.max(axis=0) - x.min(axis=0), strict=True):
        if span < np.log(_LEAST_SPAN):
            what = _VARIABLES[symbol]
            return f"the {what} varies by only {np.expm1(span):.0%}. Add points at another {what}"
    if len(symbols) == 2 and abs(np.asarray(np.corrcoef(x.T))[0, 1]) > _GREATEST_CORRELATION:
        return "heat flux and pressure vary together. Add points that vary one alone"
    return ""


def _pooled(table: Points, used: NDArray[np.bool_], by_pressure: bool) -> list[str]:
    """Warn of differences between the points that the law takes no account of."""
    notes = []
    pressure = table.columns.get("pressure_pa", np.full(table.length, np.nan))[used]
    pressure = pressure[np.isfinite(pressure)]
    if not by_pressure and len(pressure) and pressure.max() > _LEAST_SPAN * pressure.min():
        notes.append("The points are at several pressures, which this law ignores.")
    if table.fluids and len({name.casefold() for name in np.array(table.fluids)[used]} - {""}) > 1:
        notes.append("The points are of several fluids, which this law ignores.")
    return notes
