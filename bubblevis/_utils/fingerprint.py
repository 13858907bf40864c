"""Hashes of the code and the networks, so that results are made again when either changes."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
#: All that lies between a recording's bytes and its observation.
_OBSERVING = ("recordings", "imaging", "segmentation", "tracking", "events", "bottom")
_ALSO_OBSERVING = ("observation.py", "measurements/film.py", "measurements/bursts.py")


@cache
def observing_code() -> str:
    """Return a hash that changes whenever an observation might."""
    files = [file for name in _OBSERVING for file in _sources(_PACKAGE / name)]
    return _hash([*files, *(_PACKAGE / name for name in _ALSO_OBSERVING)])


@cache
def all_code() -> str:
    """Return a hash that changes whenever any result might."""
    return _hash(_sources(_PACKAGE))


def _sources(folder: Path) -> list[Path]:
    return [file for kind in ("py", "onnx", "npz") for file in folder.rglob(f"*.{kind}")]


def _hash(files: list[Path]) -> str:
    digest = hashlib.sha256()
    # The order of paths and the ends of lines differ between systems.
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
