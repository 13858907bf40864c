"""The inputs, settings and versions that the results came from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ..page import MOST_ROWS, Columns, Section, Table, section
from ..svg import tag

#: A longer value is cut after so many characters.
_LONGEST = 2000


def build(summary: Mapping[str, Any]) -> Section:
    """List those parts of any summary.json that say how it was made."""
    parts = ("versions", "format_version", "recording", "inputs", "settings")
    rows = [row for part in parts for row in _leaves(part, summary.get(part))][:MOST_ROWS]
    columns: Columns = {
        "In summary.json": [tag("code", key) for key, _ in rows],
        "Value": [text[:_LONGEST] + "…" * (len(text) > _LONGEST) for _, text in rows],
    }
    return section("record", "Inputs and versions", table=Table(columns, [*columns]))


def _leaves(key: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for name, item in value.items():
            if name != "relative_path":  # added on saving, after the report is drawn
                yield from _leaves(f"{key}.{name}", item)
    elif value not in (None, "", [], ()):
        yield key, f"{value:.10g}" if isinstance(value, float) else str(value)
