"""Paths as callers give them, as folders list them, and as they are saved."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]
_LITTER = (".ds_store", "desktop.ini", "thumbs.db")


def is_litter(name: str) -> bool:
    """Whether macOS or Windows leaves such a file of its own accord, unseen by the user."""
    return name.startswith("._") or name.lower() in _LITTER


def entries(folder: Path) -> list[Path]:
    """Return what a folder holds, without litter. It is empty if there is no such folder."""
    files = folder.iterdir() if folder.is_dir() else ()
    return [file for file in files if not is_litter(file.name)]


def relative_path(path: PathLike, folder: Path) -> str | None:
    """Return a path from a folder, with forward slashes; None if it is on another Windows drive."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return None
