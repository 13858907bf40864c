"""``bubblevis plot``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .terminal import show_rows


def _option(metavar: str, meaning: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=meaning)


def plot(
    results: Annotated[
        Path, Argument(metavar="RESULTS", help="The results of a recording, a log or a campaign.")
    ],
    preset: Annotated[
        str | None, Argument(metavar="[PRESET]", help="A figure to start from.")
    ] = None,
    out: Annotated[
        Path | None,
        _option(
            "FILE", "A .pdf, .svg or .png. Without it, the presets and tables are listed.", "--out"
        ),
    ] = None,
    x: Annotated[str | None, _option("COLUMN", "Alone, it gives a histogram.", "--x")] = None,
    y: Annotated[list[str] | None, _option("COLUMN", "A column, or: predicted.", "--y")] = None,
    colour: Annotated[
        str | None, _option("COLUMN", "A colour for each value.", "--colour", "--color")
    ] = None,
    marker: Annotated[str | None, _option("COLUMN", "A marker for each value.")] = None,
    panel: Annotated[str | None, _option("COLUMN", "A panel for each value, or: none.")] = None,
    where: Annotated[
        list[str] | None, _option("C=VALUE", "Only these rows. Also !=, <, >.")
    ] = None,
    table: Annotated[str | None, _option("NAME", "By default, the first with the columns.")] = None,
    x_unit: Annotated[str | None, _option("UNIT", "Such as W/cm2 or mbar.")] = None,
    y_unit: Annotated[list[str] | None, _option("UNIT", "One for each y.")] = None,
    x_scale: Annotated[
        str | None, _option("linear|log", "By default, it suits the values.")
    ] = None,
    y_scale: Annotated[str | None, _option("linear|log", "The same for y.")] = None,
    style: Annotated[str | None, _option("curve|points|line", "How the rows are drawn.")] = None,
    error_bars: Annotated[bool | None, Option(help="Draw the uncertainties.")] = None,
    fit: Annotated[str | None, _option("power|linear", "Fit each curve.")] = None,
    model: Annotated[list[str] | None, _option("NAME", "Lay a correlation over, or: best.")] = None,
    band: Annotated[float | None, _option("PERCENT", "With --y predicted. By default, 35.")] = None,
    data: Annotated[list[Path] | None, _option("TABLE", "Lay other people's points over.")] = None,
    label: Annotated[list[str] | None, _option("TEXT", "One for each --data.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace any such files.")] = False,
) -> None:
    """Draw any column against any other, for print, and save its data beside it."""
    options = {
        k: v for k, v in locals().items() if k not in ("results", "preset", "out", "overwrite")
    }
    from ..errors import BubblevisError
    from ..loading import load_results
    from ..plotting.choosing import chosen, figure_names, save

    options = {key: value for key, value in options.items() if value not in (None, [])}
    if out is None and (preset or options):
        raise BubblevisError("The figure needs a file: give --out, such as --out figure.pdf.")
    opened = load_results(results)
    if out is None:
        tables = ", ".join(opened._shelf().tables)
        show_rows([("Presets", ", ".join(figure_names(opened))), ("Tables", tables)])
        return
    figure = chosen(opened._shelf(), preset, options)
    picture, rows = save(figure, out, overwrite=overwrite)
    notes = [("Caption", figure.caption)] * bool(figure.caption)
    show_rows([("Figure", picture.absolute()), ("Data", rows.absolute()), *notes])
