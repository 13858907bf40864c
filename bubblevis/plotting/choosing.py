"""The public functions: one figure of some results, by its name or by its columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._utils.paths import PathLike
from .._utils.saving import replacing_file
from .._utils.tables import csv_bytes
from ..errors import BubblevisError
from .building import build, figures_of
from .figure import COLOUR, FLUX, MARKER, PANEL, SUPERHEAT, Figure
from .of_logs import CURVE, points_table
from .request import Physics, Plottable, Request, Shelf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..thermal import Reduction

#: A figure that a user asks for can tell so many labels apart, in each role.
_MOST_LABELS = {PANEL: 24, COLOUR: 36, MARKER: 36}


def figure_names(results: Plottable) -> list[str]:
    """List the figures that some results have data for.

    Parameters
    ----------
    results : Results, Campaign or Reduction
        What `analyze`, `load_results`, `batch` or `analyze_log` returned.

    Returns
    -------
    list of str
        The names that `plot` takes.
    """
    shelf = results._shelf()
    return [figure.name for figure in figures_of(shelf, {**shelf.presets, **shelf.extras})]


def saved_names(results: Plottable) -> list[str]:
    """List the figures that are saved with some results."""
    shelf = results._shelf()
    return [figure.name for figure in figures_of(shelf, shelf.presets)]


def plot(
    results: Plottable,
    name: str | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Axes:
    """Draw one figure of the results of a recording, a log or a campaign.

    Parameters
    ----------
    results : Results, Campaign or Reduction
        What `analyze`, `load_results`, `batch` or `analyze_log` returned.
    name : str, optional
        A preset from `figure_names`. With no name and no ``x``, the first.
    ax : matplotlib.axes.Axes, or one for each panel, optional
        The axes to draw on, in your own style. By default, a new figure of a journal's width.
    out : path, optional
        A .pdf, .svg or .png file to write, with its data beside it as CSV.
    overwrite : bool, default False
        Replace those files even if they are not an earlier figure.
    **options
        Those of ``bubblevis plot``, such as ``x="pressure_kpa"``, ``y_unit="W/cm2"`` or
        ``where={"surface": "A"}``. One that can be repeated also takes a list.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. If the figure has several panels, the first.

    Raises
    ------
    BubblevisError
        If there is no such figure or column, or if ``ax`` does not have one for each panel.
    """
    from .drawing import show

    figure = chosen(results._shelf(), name, options)
    if out is not None:
        save(figure, out, overwrite=overwrite)
    return show(figure, ax)


def chosen(shelf: Shelf, name: str | None, options: Mapping[str, Any]) -> Figure:
    """Return the figure that a preset, some options or both ask for."""
    presets, asked = {**shelf.presets, **shelf.extras}, Request().changed(options)
    if name in presets or (name is None and asked.x):
        request = presets[name].changed(options) if name else asked
        figure = build(shelf, name or "figure", request)
        for role, most in () if request in shelf.presets.values() else _MOST_LABELS.items():
            if (count := figure.data[role].nunique()) > most:
                raise BubblevisError(f"{count} {role}s are too many: choose some with --where.")
        return figure
    if asked.y and not name:
        raise BubblevisError("A figure with a y needs an x too.")
    if not (names := [figure.name for figure in figures_of(shelf, shelf.presets)]):
        raise BubblevisError("These results have too few points for a figure.")
    if name:
        names += shelf.extras
        raise BubblevisError(f"These results have no figure {name!r}: choose {', '.join(names)}.")
    return chosen(shelf, names[0], options)


def save(figure: Figure, out: PathLike, *, overwrite: bool = False) -> tuple[Path, Path]:
    """Write a figure with its data beside it. By default, only an earlier figure is replaced."""
    from .drawing import printed

    picture = Path(out)
    if (kind := picture.suffix.lower()[1:]) not in ("pdf", "svg", "png"):
        raise BubblevisError(f"{picture} must end in .pdf, .svg or .png.")
    data = picture.with_suffix(".csv")
    earlier = data.is_file() and b",panel,colour,marker,curve" in data.read_bytes()[:5000]
    for file in (each for each in (data, picture) if each.exists() and not (earlier or overwrite)):
        raise BubblevisError(f"{file} exists, and is no figure's: give another name, or overwrite.")
    with replacing_file(data) as rows, replacing_file(picture) as stream:
        rows.write(csv_bytes(figure.table()))
        stream.write(printed(figure, [kind])[0][kind])
    return picture, data


def boiling_curves(
    curves: Mapping[str, pd.DataFrame | Reduction], *, ax: Axes | None = None
) -> Axes:
    """Draw several boiling curves on one plot. Falling branches are hollow and dashed.

    Parameters
    ----------
    curves : mapping of str to Reduction or DataFrame
        For each label, what `analyze_log` returned, or a table of points. A table needs the
        columns ``superheat_k`` (K) and ``heat_flux_w_m2`` (W/m²). It may also have their
        uncertainties, with ``_u`` added to the name, and a ``branch`` of "rising" or "falling".
    ax : matplotlib.axes.Axes, optional
        The axes to draw on, in your own style. By default, a new figure of a journal's width.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. They show the heat flux in kW/m².

    Raises
    ------
    BubblevisError
        If a table lacks one of the two columns, or if there are fewer than two points.
    """
    tables = {str(k): v if isinstance(v, pd.DataFrame) else v.points for k, v in curves.items()}
    for label, table in tables.items():
        if missing := [column for column in (SUPERHEAT, FLUX) if column not in table]:
            raise BubblevisError(f"The curve {label!r} has no column {missing[0]}: add it.")
    rows = pd.concat(tables or {"": pd.DataFrame(columns=[SUPERHEAT, FLUX])}, names=["name", None])
    rows = rows.reset_index("name").reset_index(drop=True).astype({"name": "category"})
    shelf = Shelf({"points": lambda: points_table(rows, Physics())}, {})
    if not (figures := [*figures_of(shelf, {"curves": replace(CURVE, colour="name")})]):
        raise BubblevisError("A boiling curve needs two points with a heat flux and a superheat.")
    from .drawing import show

    return show(figures[0], ax)
