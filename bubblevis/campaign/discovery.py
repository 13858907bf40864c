"""What lies in the source folders. Each is listed once, however many recordings it holds."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from .._utils.paths import PathLike
from ..errors import BubblevisError
from ..recordings.discovery import Found, find_recordings, group, listing
from ..recordings.limits import reading
from .conditions import folded, stem_of
from .files import path_from

LOGS = (".csv", ".tsv", ".txt", ".dat", ".log", ".lvm", ".tdms", ".xlsx")
_RIG = "rig.toml"
#: Of a sequence of images, so many are looked at.
_SAMPLED = 16


class SourceFolders:
    """The source folders as they were when first asked about."""

    def __init__(self) -> None:
        self._recordings = cache(_recordings)
        self._tables = cache(_tables)
        self._is_log = cache(_is_log)
        self._rig_in = cache(_rig_in)
        self._spellings = cache(_spellings)

    def absolute(self, path: PathLike) -> Path:
        """Return a path as the disk spells it, though the disk may accept it in any case.

        Links are not followed, so a recording keeps the name under which it was found.
        """
        typed = Path(os.path.normpath(Path(path).absolute()))
        parts = [typed.anchor]
        for name in typed.parts[1:]:
            alike = self._spellings(*parts).get(folded(name), [name])
            same = alike != [name] and len(alike) == 1 and os.path.exists(Path(*parts, name))  # noqa: PTH110
            parts.append(alike[0] if same else name)
        return Path(*parts)

    def members(self, path: Path) -> list[Path]:
        """Return the files that make up a recording, however it is named."""
        if path.is_dir():
            below = list(self._recordings(path).values()) or [
                self._recordings(each if each.is_dir() else each.parent)[each]
                for each in find_recordings(path)
            ]
            files = [file for one in {id(f): f for f in below}.values() for file in _files(one)]
            return files or sorted(listing(path)[0])
        if path.parent.is_dir() and (found := self._recordings(path.parent).get(path)):
            return _files(found)
        if not path.exists():
            raise BubblevisError(f"{path} does not exist: check the path.")
        return [path]

    def completed(self, path: Path) -> Path:
        """Return the recording that a name without its suffix can only mean, or else the path."""
        with suppress(BubblevisError, OSError):
            if not path.exists():
                paths = {found.path for found in self._recordings(path.parent).values()}
                meant = [each for each in paths if each.stem.casefold() == path.name.casefold()]
                return meant[0] if len(meant) == 1 else path
        return path

    def log_beside(self, recording: Path) -> Path | None:
        """Return the log named like a recording, or the only one in a folder of its own."""
        stem = stem_of(recording.name).casefold()
        named = [file for file in self._tables(recording.parent) if file.stem.casefold() == stem]
        logs = [file for file in named if self._is_log(file)] or named
        folder = recording if recording.is_dir() else recording.parent
        if not logs and len({id(found) for found in self._recordings(folder).values()}) == 1:
            logs = [file for file in self._tables(folder) if self._is_log(file)]
        if len(logs) > 1:
            raise BubblevisError(
                f"{logs[0]} and {logs[1].name} could each be the log of {recording.name}: move one "
                "away, or name the log in a campaign file."
            )
        return logs[0] if logs else None

    def logs_in(self, folder: Path) -> list[Path]:
        """Return a folder's logs, if it holds no recording."""
        return (
            [] if self._recordings(folder) else [f for f in self._tables(folder) if self._is_log(f)]
        )

    def rig_above(self, recording: Path, top: Path) -> Path | None:
        """Return the nearest rig.toml in a recording's folder or above it, as far as ``top``."""
        folders = (each for each in (recording, *recording.parents) if each.is_relative_to(top))
        return next(filter(None, map(self._rig_in, folders)), None)


def sizes_and_dates(files: Sequence[Path], *, whole: bool = False) -> tuple[list[object], int]:
    """Return what changes when files do, without reading them; and roughly their total size."""
    step = 1 if whole else len(files) // _SAMPLED + 1
    sampled = list(dict.fromkeys([*files[::step], *files[-1:]]))
    states = [file.stat() for file in sampled]
    seen = [(str(f), s.st_size, s.st_mtime_ns) for f, s in zip(sampled, states, strict=True)]
    size = sum(state.st_size for state in states) * len(files) // max(len(states), 1)
    return [len(files), *seen], size


def _files(found: Found) -> list[Path]:
    return [*found.headers, *(file for export in found.pixels for file in export)]


def _recordings(folder: Path) -> dict[Path, Found]:
    """A folder's recordings, by each path that opens one. One image of a sequence does not."""
    with reading(folder):
        recordings = group(listing(folder)[0])[0]
    return {
        path: found
        for found in recordings
        for path in (found.path, *found.headers, *(p[0] for p in found.pixels if found.headers))
    }


def _spellings(*folder: str) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    with suppress(OSError, ValueError):
        for file in Path(*folder).iterdir():
            names.setdefault(folded(file.name), []).append(file.name)
    return names


def _tables(folder: Path) -> list[Path]:
    with reading(folder), os.scandir(folder) as entries:
        names = [entry.name for entry in entries if entry.name.lower().endswith(LOGS)]
    return [folder / name for name in sorted(names) if not name.startswith((".", "~$"))]


def _rig_in(folder: Path) -> Path | None:
    path = path_from(folder, _RIG)
    return path if path.is_file() else None


def _is_log(path: Path) -> bool:
    from ..logs import is_log

    return is_log(path)
