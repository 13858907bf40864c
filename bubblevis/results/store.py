"""``Results`` to a folder and back."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from .._utils.paths import PathLike
from .._utils.tables import read_exact, write_csv, write_exact
from ..errors import BubblevisError
from ..observation import Observation
from .folder import read_summary, replacing
from .heat import HEAT, Heat
from .inputs import with_relative_paths
from .model import FIRST_TABLES, TABLES, Results
from .observed import (
    MINIATURE,
    OBSERVATION_FILES,
    changed_parts,
    read_observation,
    with_parts,
    write_observation,
)
from .summary import SUMMARY, listed_files, write_summary

REPORT, PICTURES = "report.html", "pictures.zip"
_EXACT, _AUTOMATIC, _CORRECTED = "tables.zip", "automatic_departures", "corrected/"
#: Every file of a results folder, and those that only corrections, a log or a side view bring.
FILES = (
    *(f"{name}.csv" for name in TABLES),
    *OBSERVATION_FILES,
    *(_EXACT, PICTURES, REPORT, SUMMARY),
)
OPTIONAL_FILES = (f"{_AUTOMATIC}.csv", HEAT, MINIATURE)


def write_results(
    results: Results,
    folder: Path,
    extras: Mapping[str, bytes],
    *,
    same_observation: bool = False,
) -> Results:
    """Save results, with ``extras`` by file name, and return them as they would be loaded.

    ``same_observation`` says that the folder already holds this observation, which is then kept.
    """
    observed = [*OBSERVATION_FILES, *[MINIATURE] * bool(results.observation.miniature)]
    kept = observed if same_observation else []
    with replacing(folder, keep=kept) as new:
        tables = {name: getattr(results, name) for name in TABLES}
        if results.automatic_departures is not None:
            tables[_AUTOMATIC] = results.automatic_departures
        for name, table in tables.items():
            write_csv(new / f"{name}.csv", table, _decimals(table) if name == "thermal" else {})
        if results._automatic is not None:
            parts = changed_parts(results.observation, results._automatic)
            tables |= {_CORRECTED + name: part for name, part in parts.items()}
        write_exact(new / _EXACT, tables)
        if not same_observation:
            write_observation(results._automatic or results.observation, new)
        if results._heat is not None:
            (new / HEAT).write_bytes(results._heat.to_bytes())
        for name, content in extras.items():
            (new / name).write_bytes(content)
        inputs = with_relative_paths(folder, results.summary["inputs"])
        summary = write_summary(new, results.summary | {"inputs": inputs}, kept)
    return replace(results, summary=summary, folder=folder.absolute())


def _decimals(samples: pd.DataFrame) -> dict[str, int]:
    if samples.empty:
        return {}
    from ..thermal.digits import decimals_of

    return decimals_of(samples)


def read_results(folder: PathLike) -> Results:
    """Read a results folder as it was saved, even if its corrections are newer than its tables."""
    path = Path(folder)
    if path.name in FILES and path.is_file():
        path = path.parent
    with _reading(path):
        summary = read_summary(path)
        require_recording(path, summary, "name the folder of one recording's results.")
        tables, automatic = read_exact(path / _EXACT), read_observation(path)
        parts = {
            name.removeprefix(_CORRECTED): table
            for name, table in tables.items()
            if name.startswith(_CORRECTED)
        }
        return Results(
            **{name: tables[name] for name in TABLES if name in FIRST_TABLES or name in tables},
            summary=summary,
            observation=with_parts(automatic, parts),
            automatic_departures=tables.get(_AUTOMATIC),
            _automatic=automatic,
            _heat=load_heat(path, summary),
            folder=path.absolute(),
        )


def require_recording(folder: Path, summary: Mapping[str, Any] | None, cure: str) -> None:
    """Refuse a folder whose summary is that of a log alone or of a campaign."""
    if summary and "kind" in summary:
        raise BubblevisError(f"{folder} holds the results of a {summary['kind']}: {cure}")


def load_table(folder: Path, name: str) -> pd.DataFrame:
    """Read one of ``TABLES`` alone, which is quick however many outlines there are."""
    with _reading(folder):
        read_summary(folder)
        return read_exact(folder / _EXACT, [name])[name]


def load_heat(folder: Path, summary: Mapping[str, Any]) -> Heat | None:
    """Read the fluid's state and the reduced log, if the results have either."""
    with _reading(folder):
        saved = HEAT in listed_files(summary)
        return Heat.from_bytes((folder / HEAT).read_bytes()) if saved else None


def load_observation(folder: Path) -> Observation:
    """Read the observation as it was before any corrections."""
    with _reading(folder):
        return read_observation(folder)


def load_extra(folder: Path, name: str) -> bytes:
    """Read one of the ``extras`` of ``write_results``."""
    with _reading(folder):
        return (folder / name).read_bytes()


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    cure = "copy the whole folder again, or run the analysis again."
    try:
        yield
    except FileNotFoundError as error:
        raise BubblevisError(f"{error.filename} is missing: {cure}") from error
    except PermissionError as error:
        raise BubblevisError(f"{error.filename} cannot be read: check its rights.") from error
    except (
        OSError,
        ValueError,
        TypeError,
        KeyError,
        zipfile.BadZipFile,
        pa.ArrowException,
    ) as error:
        cause = str(error).partition("\n")[0][:100]
        raise BubblevisError(f"The results in {folder} are damaged ({cause}): {cure}") from error
