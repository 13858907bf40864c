"""summary.json, which marks a folder as whole results and lists the files that belong to them."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._utils.paths import entries, is_litter
from ..errors import BubblevisError

FORMAT = "bubblevis-results"
FORMAT_VERSION = 1
SUMMARY = "summary.json"
#: The subfolder of the figures, and the kind that its own summary names.
FIGURES = "figures"
#: For each kind of results: files that together show a folder to be of that kind, and those that
#: only some runs write. A recording's summary names no kind.
_KNOWN_BY = {
    None: (
        ("bubbles.parquet", "observation.json", "outlines.parquet"),
        ("automatic_departures.csv", "heat.zip", "miniature.parquet"),
    ),
    "log": (("dips.csv", "points.csv", "profiles.csv", "rig-used.toml"), ("ranking.csv",)),
    "campaign": (
        ("campaign.csv", "campaign.xlsx", "fits.csv", "ranking.csv"),
        ("partition.csv", "sites.csv"),
    ),
}


def plain(value: Any) -> Any:
    """Return a copy made of JSON's own types, with None for NaN and infinity."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return plain(value.tolist()) if hasattr(value, "tolist") else value


def json_bytes(value: Any) -> bytes:
    """Return strict JSON. It is ASCII, so it reads the same under every code page."""
    return (json.dumps(plain(value), indent=2, allow_nan=False) + "\n").encode("ascii")


def write_summary(
    folder: Path, summary: Mapping[str, Any], kept: Iterable[str] = ()
) -> dict[str, Any]:
    """Save and return a summary that lists the folder's files, and those named in ``kept``."""
    files = sorted({SUMMARY, *kept, *(file.name for file in entries(folder))})
    saved = {"format": FORMAT, "format_version": FORMAT_VERSION, **summary, "files": files}
    (folder / SUMMARY).write_bytes(json_bytes(saved))
    return saved


def find_summary(folder: Path) -> dict[str, Any] | None:
    """Return the folder's summary, or None if it has none of ours. A newer format is refused."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError, RecursionError):
        return None
    if not isinstance(summary, dict) or summary.get("format") != FORMAT:
        return None
    version = summary.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise BubblevisError(
            f"{folder} holds results of format {version}, and this bubblevis reads up to format "
            f"{FORMAT_VERSION}: update bubblevis."
        )
    return summary if version == FORMAT_VERSION else None


def summary_or_remains(folder: Path) -> dict[str, Any] | None:
    """Return the folder's summary or, if ours is cut or lost, what the other files tell of it.

    That is the ``kind``, some of the ``files``, and ``lost``. It serves only to write there again.
    """
    if summary := find_summary(folder):
        return summary
    content = (folder / SUMMARY).read_bytes() if (folder / SUMMARY).is_file() else None
    with suppress(ValueError, RecursionError):
        json.loads(content or b"")
        return None  # it is whole, and another program's
    for kind, (marks, optional) in _KNOWN_BY.items():
        if all((folder / name).is_file() for name in marks):
            return {"lost": True, "files": [*marks, *optional]} | ({"kind": kind} if kind else {})
    # Figures have no fixed names. A power cut can leave a file empty, or full of zeros.
    opening = json_bytes({"format": FORMAT}).removesuffix(b"\n}\n")
    if folder.name == FIGURES and content is not None:
        ours = opening.startswith(content.rstrip(b"\0")[: len(opening)])
        return {"lost": True, "kind": FIGURES} if ours else None
    return None


def listed_files(summary: Mapping[str, Any] | None) -> list[str]:
    """Return the names of the files that a summary claims, all directly in its folder."""
    names = (summary or {}).get("files")
    return [
        name
        for name in (names if isinstance(names, list) else ())
        if isinstance(name, str)
        and name.strip(".")
        and Path(name).name == name
        and not is_litter(name)
    ]
