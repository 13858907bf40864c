"""The frame that every page shares: a title, warnings, contents, and sections with tables.

A section is a function that returns ``section(...)``, or None if it has nothing to show, and a
template of the same name. Templates escape all but ``Markup``, charts and tables.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from .. import __version__
from ..wording.numbers import MISSING
from .svg import join, tag

#: A longer table is cut here, and points to its file.
MOST_ROWS = 200
#: A table's cells by heading: text, numbers, or NaN for what is missing.
Columns = dict[str, Iterable[Any]]


@dataclass(frozen=True)
class Section:
    """A part of a page. ``key`` is its anchor."""

    key: str
    title: str
    body: Markup


@dataclass(frozen=True)
class Table:
    """Columns by heading. Those named in ``words`` are set left, and empty ones are left out."""

    columns: Mapping[str, Iterable[Any]]
    words: Sequence[str] = ()

    def __html__(self) -> Markup:
        texts = {name: [*map(_text, cells)] for name, cells in self.columns.items()}
        texts = {name: cells for name, cells in texts.items() if any(cells)}
        kinds = ["words" if name in self.words else None for name in texts]

        def row(cell: str, texts: Iterable[str]) -> Markup:
            return tag("tr", *(tag(cell, t, class_=k) for t, k in zip(texts, kinds, strict=True)))

        body = join(row("td", cells) for cells in zip(*texts.values(), strict=True))
        table = tag("table", tag("thead", row("th", texts)), tag("tbody", body))
        return tag("div", table, class_="table")


def _text(cell: str | float | None) -> str:
    return cell if isinstance(cell, str) else MISSING if pd.isna(cell) else f"{cell:.15g}"


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("bubblevis.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def section(key: str, title: str, /, **values: object) -> Section:
    """Fill the template ``KEY.html`` with these values."""
    return Section(key, title, Markup(_templates().get_template(f"{key}.html").render(values)))


def render_page(
    title: str,
    sections: Iterable[Section | None],
    *,
    kind: str,
    facts: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> str:
    """Return a whole page, headed by its kind, its title, a line of facts and the warnings."""
    values = {
        "title": title,
        "kind": kind,
        "facts": facts,
        "warnings": list(dict.fromkeys(warnings)),
        "sections": [each for each in sections if each],
        "version": __version__,
    }
    page = _templates().get_template("page.html").render(values)
    # A file name that the system could not decode holds characters that UTF-8 cannot.
    return page.encode("utf-8", "replace").decode("utf-8")
