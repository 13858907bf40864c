"""Campaign files, as TOML or as a run sheet, read into one ``Listing``."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._utils.hints import suggest
from .._utils.tomlfile import TomlFile, read_toml
from ..errors import BubblevisError
from .conditions import Pattern, Value, column_name, folded, spelt
from .rigs import key_of

#: The files that a run may name beside its recording.
INPUTS = ("log", "rig", "background", "masks")
SHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_TEXTS = ("title", "pattern", "sheet", *INPUTS)
_LISTS = ("recordings", "exclude", "group_by")
_SPELLINGS = {
    f"{role}{end}": role for role in ("recording", *INPUTS) for end in ("_file", "_path", "file")
}


@dataclass
class Entry:
    """One row of a run sheet, or one ``[[run]]``. Its paths are from ``folder``."""

    place: str
    folder: Path
    recording: str
    inputs: dict[str, str]
    conditions: dict[str, Value]
    #: Tells apart two runs of one recording.
    name: str = ""
    #: Whether ``recording`` names a log, or a folder of logs, with no video.
    is_log: bool = False


@dataclass
class Listing:
    """What a folder or a campaign file asks for. Paths are from ``folder``."""

    folder: Path
    title: str
    searched: list[Path] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    #: For the runs that name none; they may hold {conditions}.
    inputs: dict[str, str] = field(default_factory=dict)
    conditions: dict[str, Value] = field(default_factory=dict)
    pattern: Pattern | None = None
    group_by: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_listing(source: Path) -> Listing:
    """Read a folder, a TOML campaign file or a run sheet."""
    if source.is_dir():
        listing = Listing(source, source.name, searched=[source])
        if (source / "campaign.toml").is_file():
            listing.warnings.append(
                f"{source / 'campaign.toml'} was not read. To use it, name it, not its folder."
            )
        return listing
    listing = Listing(source.parent, source.stem)
    if source.suffix.lower() == ".toml":
        _read_campaign(read_toml(source), listing)
    elif not source.exists():
        raise BubblevisError(f"{source} does not exist: check the path.")
    elif source.suffix.lower() in SHEETS:
        _read_sheet(source, listing)
    else:
        raise BubblevisError(
            f"{source} is not a campaign: name a folder, or a .toml, .csv or .xlsx file. "
            "For one recording, use bubblevis analyze."
        )
    return listing


def path_from(folder: Path, written: str) -> Path:
    """Return a path as typed or pasted on any system, taken from a folder."""
    return _on_disk(folder / written.strip().strip('"').replace("\\", "/"))


def _on_disk(path: Path) -> Path:
    """Windows ignores case and macOS how accents are stored; a cluster's disk heeds both."""
    if os.path.exists(path) or path.parent == path:  # noqa: PTH110 (never raises)
        return path
    parent, name = _on_disk(path.parent), folded(path.name)
    with suppress(OSError, ValueError):
        if len(alike := [file for file in parent.iterdir() if folded(file.name) == name]) == 1:
            return alike[0]
    return parent / path.name


def _read_campaign(file: TomlFile, listing: Listing) -> None:
    data = _by_name(file.data, str(file.path))
    for other in ("runs", "recording", "recordings"):
        if "run" not in data and _are_tables(data.get(other)):
            data["run"] = data.pop(other)
    for key, value in data.items():
        if fault := _fault(key, value):
            raise BubblevisError(f"{file.place([key])}: {key} {fault}")
    lists = {key: _as_list(data.get(key, [])) for key in _LISTS}
    listing.title = data.get("title", listing.title)
    listing.warnings += file.warnings
    for each in lists["recordings"]:
        place = file.place(["recordings"])
        if "*" in each:
            raise BubblevisError(
                f"{place}: recordings takes no *. Name the folder, which is searched with its "
                "subfolders, and leave some out with exclude."
            )
        if (path := path_from(listing.folder, each)).is_file():
            listing.entries.append(Entry(place, listing.folder, each, {}, {}))
        else:
            listing.searched.append(path)
    listing.exclude = lists["exclude"]
    listing.group_by = [column_name(name) for name in lists["group_by"]]
    listing.inputs = {role: data[role] for role in INPUTS if role in data}
    place = file.place(["conditions"])
    listing.conditions = _values(_by_name(data.get("conditions", {}), place), place)
    if misplaced := sorted(listing.conditions.keys() & {*_TEXTS, *_LISTS}):
        raise BubblevisError(
            f"{place}: {misplaced[0]} is not a condition: move it above [conditions]."
        )
    if "pattern" in data:
        try:
            listing.pattern = Pattern(data["pattern"])
        except BubblevisError as error:
            raise BubblevisError(f"{file.place(['pattern'])}: {error}") from None
    if "sheet" in data:
        _read_sheet(path_from(listing.folder, data["sheet"]), listing)
    for number, run in enumerate(data.get("run", []), 1):
        place = f"{file.path}, run {number}"
        cells = _values(_by_name(run, place), place)
        cells = {name.removeprefix("conditions."): value for name, value in cells.items()}
        if column := _column_of_paths(cells):
            cells["recording"] = cells.pop(column)
        elif "log" not in cells:
            raise BubblevisError(f'{place} names no recording: add recording = "its path".')
        listing.entries.append(_entry(cells, place, listing.folder))
    for number, figure in enumerate(data.get("figure", []), 1):
        _read_figure(dict(figure), f"{file.path}, figure {number}", listing)
    if not listing.searched and not listing.entries:
        listing.searched = [listing.folder]


def _read_figure(options: dict[str, Any], place: str, listing: Listing) -> None:
    from ..plotting.request import Request

    name, taken = str(options.pop("name", "")), map(folded, listing.figures)
    if not re.fullmatch(r"\w[\w.-]{0,59}", name) or folded(name) in taken:
        raise BubblevisError(f'{place} needs a name of its own, for its files: name = "my-figure".')
    try:
        asked = Request().changed({key: v for key, v in options.items() if key != "preset"})
    except BubblevisError as error:
        raise BubblevisError(f"{place}: {error}") from None
    if not (asked.x or isinstance(options.get("preset"), str)):
        raise BubblevisError(f'{place} says not what to draw: give x = "a column", or a preset.')
    data = [str(path_from(listing.folder, each)) for each in asked.data]
    listing.figures[name] = options | {"data": data}


def _fault(key: str, value: object) -> str:
    if key in _TEXTS:
        return "" if isinstance(value, str) else 'must be text: put it in "quotes".'
    if key in _LISTS:
        texts = all(isinstance(each, str) for each in _as_list(value))
        return "" if texts else 'must be text in "quotes", or a list of them.'
    if key == "conditions":
        return "" if isinstance(value, dict) else "must be a section: write [conditions]."
    if key in ("run", "figure"):
        return "" if _are_tables(value) else f"must be written [[{key}]], above each one's keys."
    if key in ("campaign", "defaults", "default") and isinstance(value, dict):
        return "is not a section: put files at the top, and values such as fps under [conditions]."
    if key_of(key) and not isinstance(value, dict):
        return "is a condition: put it under [conditions]."
    if key in ("camera", "vision", "zones", "heater", "fluid", "sync") and isinstance(value, dict):
        return 'belongs in a rig file: name that with rig = "its path", or give it as --rig.'
    return f"is not known: {suggest(key, [*_TEXTS, *_LISTS, 'conditions', 'run', 'figure'])}"


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _column_of_paths(names: Iterable[str]) -> str | None:
    """Return the name that holds the recording's path: recording, or else such as video_file."""
    from ..logs.names import is_file

    return min(filter(is_file, names), key=lambda name: name != "recording", default=None)


def _as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _by_name(table: Mapping[str, Any], place: str) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for heading, value in table.items():
        name = column_name(heading) or "unnamed"
        name = _SPELLINGS.get(name, name)
        if name in named:
            raise BubblevisError(f"{place} has {name} twice: remove or rename one.")
        named[name] = value
    return named


def _values(table: Mapping[str, Any], place: str) -> dict[str, Value]:
    """Leave out what is empty, and write nested keys with dots."""
    values: dict[str, Value] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            values |= {f"{key}.{k}": v for k, v in _values(_by_name(value, place), place).items()}
        elif isinstance(value, list):
            raise BubblevisError(f"{place}: {key} is a list: give one value.")
        elif isinstance(value, int | float) and not isinstance(value, bool):
            values |= {key: value} if math.isfinite(value) else {}
        elif value is not None and str(value).strip():
            values[key] = str(value).strip()
    return values


def _read_sheet(path: Path, listing: Listing) -> None:
    from ..logs import read_table

    table = read_table(path)
    listing.warnings += table.attrs["warnings"]
    headings = {}
    for heading, unit in table.attrs["units"].items():
        stated = column_name(heading).replace("_", "").endswith(column_name(unit).replace("_", ""))
        headings[heading if stated else f"{heading} {unit}"] = heading
    names = {
        name: headings[full] for name, full in _by_name({h: h for h in headings}, str(path)).items()
    }
    column = _column_of_paths(names)
    if column is None and "log" not in names:
        raise BubblevisError(
            f"{path} has no column named recording, only {', '.join(names)}: give that heading to "
            "the column of the recordings' paths."
        )
    names |= {"recording": names.pop(column)} if column else {}
    for number, row in enumerate(table.to_dict("records"), 1):
        place = f"{path}, run {number}"
        cells = _values({name: row[heading] for name, heading in names.items()}, place)
        if cells.keys() & {"recording", "log"}:
            listing.entries.append(_entry(cells, place, path.parent))
        elif cells:
            listing.warnings.append(f"{place} names no recording, and was left out.")


def _entry(cells: dict[str, Value], place: str, folder: Path) -> Entry:
    is_log, name = "recording" not in cells, spelt(cells.pop("run_name", ""))
    recording = spelt(cells.pop("log" if is_log else "recording"))
    inputs = {role: spelt(cells.pop(role)) for role in INPUTS if role in cells}
    return Entry(place, folder, recording, inputs, cells, name, is_log)
