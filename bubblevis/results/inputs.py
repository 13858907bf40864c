"""The identity of an analysis's inputs, and finding them again after a move."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from .._utils.paths import PathLike, relative_path
from ..errors import BubblevisError

if TYPE_CHECKING:
    from ..recordings import Recording

T = TypeVar("T")

#: These three define the hash, so they are part of the format.
_FILES, _BLOCKS, _BLOCK_BYTES = 16, 16, 65536


def identify(path: Path, files: Sequence[Path] = (), *, whole: bool = False) -> dict[str, Any]:
    """Describe an input that is named by ``path`` and made of ``files`` (by default, itself).

    The hash covers each file's size and, unless ``whole``, evenly spread blocks of evenly spread
    files. It leaves out names and dates, so a copy has the same.
    """
    files = list(files) or [path]
    sizes = {file: file.stat().st_size for file in files}
    listed = _spread(files, _FILES)
    digest = hashlib.sha256(repr(list(sizes.values())).encode())
    for file in files if whole else listed:
        blocks = range(0, sizes[file], _BLOCK_BYTES)
        with file.open("rb") as stream:
            for start in blocks if whole else _spread(blocks, _BLOCKS):
                stream.seek(start)
                digest.update(stream.read(_BLOCK_BYTES))
    return {
        "name": path.resolve().name,
        "path": str(path.resolve()),
        "relative_path": None,
        "file_count": len(files),
        "size_bytes": sum(sizes.values()),
        "files": [{"name": file.name, "size_bytes": sizes[file]} for file in listed],
        "hash": digest.hexdigest(),
    }


def identify_recording(recording: Recording, *, whole: bool = False) -> dict[str, Any]:
    """Describe a recording by its files or, if it is an array, by its frames.

    Footage is sampled. Masks need ``whole``, as people mend them a frame at a time. Turned frames
    have a hash of their own, so that nothing drawn on the stored ones is ever applied to them.
    """
    from ..recordings.recording import orientation_of

    if recording.files:
        identity = identify(recording.path, recording.files, whole=whole)
        if orientation_of(recording) == "shown":
            identity["hash"] = hashlib.sha256(f"{identity['hash']} shown".encode()).hexdigest()
        return identity
    digest = hashlib.sha256(repr((len(recording), recording.height, recording.width)).encode())
    frames = range(len(recording))
    for frame in frames if whole else _spread(frames, _BLOCKS):
        digest.update(recording[frame].tobytes())
    return {"name": "array", "path": None, "relative_path": None, "hash": digest.hexdigest()}


def identify_log(log: PathLike | pd.DataFrame) -> dict[str, Any]:
    """Describe a log by its whole file or, if it is already read, by its samples."""
    if isinstance(log, str | os.PathLike):
        if not (path := Path(log)).is_file():
            fault = "is a folder" if path.is_dir() else "does not exist"
            raise BubblevisError(f"{path} {fault}: give the path of the log's file.")
        return identify(path, whole=True)
    notes = [list(log), *(vars(log).get(name) for name in ("units", "start"))]
    digest = hashlib.sha256(repr(notes).encode("utf-8", "replace"))
    digest.update(pd.util.hash_pandas_object(log).to_numpy().tobytes())
    name = Path(vars(log).get("path", "DataFrame")).name
    return {"name": name, "path": None, "relative_path": None, "hash": digest.hexdigest()}


def with_relative_paths(
    folder: Path, inputs: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Return each input's identity with its path from the results folder."""
    return {role: with_relative_path(folder, identity) for role, identity in inputs.items()}


def with_relative_path(folder: Path, identity: Mapping[str, Any]) -> dict[str, Any]:
    """Return an identity with its path from the results folder. One that still holds is kept."""
    path, relative = identity["path"], identity["relative_path"]
    if path and not (relative and _beside(folder, relative).exists()) and Path(path).exists():
        relative = relative_path(path, folder.resolve())
    return {**identity, "relative_path": relative}


def places(folder: Path | None, identity: Mapping[str, Any]) -> list[Path]:
    """Return the existing paths at which an input may now be, the likeliest first."""
    found = [Path(identity["path"])] if identity["path"] else []
    if found and folder is not None:
        moved = [_beside(folder, identity["relative_path"])] if identity["relative_path"] else []
        near = [_beside(folder, f"{step}/{identity['name']}") for step in (".", "..")]
        found = [*moved, *found, *near]
    return [path for path in dict.fromkeys(found) if os.path.exists(path)]  # noqa: PTH110 (never raises)


def as_analysed(recording: Recording, summary: Mapping[str, Any]) -> Recording:
    """Return a recording turned as it was for a summary. Earlier releases turned none."""
    from ..recordings.recording import oriented

    return oriented(recording, summary["recording"].get("orientation"))


def locate(summary: Mapping[str, Any], folder: Path | None, path: Path | None) -> Recording:
    """Open the recording that gave a summary: at ``path``, or wherever it can be found."""
    from ..recordings import open_recording

    identity, fault = summary["inputs"]["recording"], "was not found"
    for place in places(folder, identity) if path is None else [path]:
        with ExitStack() as opened:
            try:
                recording = opened.enter_context(
                    open_recording(place, fps=summary["settings"]["fps"])
                )
                recording = as_analysed(recording, summary)
                recording.require_pixels()
            except BubblevisError:
                if path is not None:
                    raise
                continue
            if identify_recording(recording)["hash"] == identity["hash"]:
                opened.pop_all()
                return recording
            fault = f"is not the same as {place}"
    raise BubblevisError(
        f"The recording that was analysed, {identity['path'] or 'an array'}, {fault}: "
        "say where it is now, with --recording (recording= in Python)."
    )


def _beside(folder: Path, relative: str) -> Path:
    return Path(os.path.normpath(folder.resolve() / relative))


def _spread(items: Sequence[T], count: int) -> list[T]:
    """Return up to ``count`` items, evenly spread from the first to the last."""
    if len(items) <= count:
        return list(items)
    return [items[step * (len(items) - 1) // (count - 1)] for step in range(count)]
