"""A results folder's figures, each as PDF and PNG with its data as CSV."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .._utils import aside
from .._utils.tables import csv_bytes
from ..errors import BubblevisError
from ..plotting.building import build, figures_of
from ..plotting.figure import Figure
from ..plotting.request import Request, Shelf, Table
from .folder import replacing
from .summary import FIGURES, write_summary


@dataclass(frozen=True, eq=False)
class Drawn:
    figure: Figure
    #: By suffix: pdf, png and csv.
    files: dict[str, bytes]
    #: True if it is as wide as a page, not a column.
    wide: bool


def draw(figure: Figure) -> Drawn:
    """Return a figure's files."""
    from ..plotting.drawing import printed

    files, wide = printed(figure)
    return Drawn(figure, {**files, "csv": csv_bytes(figure.table())}, wide)


def write_figures(folder: Path, drawn: Iterable[Drawn], **facts: object) -> None:
    """Replace the figures in a results folder, whole or not at all."""
    with replacing(folder / FIGURES) as new:
        for each in drawn:
            for suffix, content in each.files.items():
                (new / f"{each.figure.name}.{suffix}").write_bytes(content)
        write_summary(new, {"kind": FIGURES, **facts})


def begin_figures(shelf: Shelf | None) -> Callable[[Path], list[str]]:
    """Start to draw, and return what saves the figures beside results that are saved already.

    That returns a warning if it fails.
    """
    drawn = aside.begin(_draw_all, list(figures_of(shelf, shelf.presets)) if shelf else [])

    def save(folder: Path) -> list[str]:
        try:
            write_figures(folder, drawn())
        except BubblevisError as error:
            cause = str(error).removesuffix(" No results were changed.")
            return [f"The tables are saved, but the figures are not. {cause}"]
        return []

    return save


def rehearse() -> None:
    """Draw a figure for nothing, which loads the libraries and the fonts."""
    table = Table(pd.DataFrame({"time_s": [0.0, 1.0]}))
    draw(build(Shelf({"": lambda: table}, {}), "", Request("time_s", ("time_s",))))


def _draw_all(figures: list[Figure]) -> list[Drawn]:
    return [draw(figure) for figure in figures]
