"""Replacing a folder's results whole or not at all, and leaving its other files alone.

New files are written to a work folder inside it. Then the old ones are moved out, summary.json
first, and the new ones in, summary.json last. So a folder with a summary is whole, and the work
folder of a process that was killed holds all that is needed to put the old results back.
"""

from __future__ import annotations

import errno
import json
import os
import shutil
import time
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._utils.locks import locked_if_free
from .._utils.paths import entries
from .._utils.saving import move
from ..errors import BubblevisError
from .summary import SUMMARY, find_summary, listed_files, summary_or_remains

#: The subfolder of the frames that were labelled in napari, and of the models made from them.
TAUGHT = "taught"
#: The file of the settings that one recording of a campaign was given in napari.
OWN_SETTINGS = "own-settings.json"
_WORK = ".bubblevis-unfinished-"
_BUSY = ".bubblevis-busy"
_JOURNAL = "arriving.json"
_OF_A_RECORDING = {"settings", "recording", "inputs", "input_warnings", "warnings"}
#: The characters of the longest path in a work folder. Windows often allows 259 in all.
_LONGEST_NAME, _WINDOWS_PATH = len("figures/new/diameter-distribution.csv"), 259
#: Another process that is between moving the old summary out and the new one in is given this long.
_PATIENCE_S = 2.0


def read_summary(folder: Path) -> dict[str, Any]:
    """Return the summary of a results folder, undoing first a write that was cut short."""
    _settle(folder)
    if summary := find_summary(folder):
        if "observation_key" in summary and (lost := _OF_A_RECORDING - summary.keys()):
            raise BubblevisError(
                f"{folder / SUMMARY} has lost its {min(lost)}: copy the folder again, or run "
                "bubblevis analyze into it."
            )
        return summary
    if not folder.exists():
        raise BubblevisError(f"{folder} does not exist: check the path.")
    fault = "is damaged or another program's" if (folder / SUMMARY).exists() else "is missing"
    raise BubblevisError(
        f"{folder} is not a bubblevis results folder, as its {SUMMARY} {fault}: name the folder "
        "that was given as --out, or run the analysis again."
    )


def check_folder(folder: Path, names: Collection[str] = (), *, deeper: int = 0) -> None:
    """Raise now what would stop files of these names from being saved there later.

    ``deeper`` is the count of the characters that subfolders will add to their paths.
    """
    with _explained(folder):
        for name in _replaceable(folder, names):
            (folder / name).open("r+b").close()
        with _work_folder(folder) as work:
            (work / ("x" * (_LONGEST_NAME + deeper))).touch()


def claim_folder(folder: Path) -> None:
    """Mark a folder as ours until results are saved in it, so that other files may go in first."""
    check_folder(folder)
    with _explained(folder):
        (folder / f"{_WORK}claim").mkdir(parents=True, exist_ok=True)


@contextmanager
def occupying(folder: Path) -> Iterator[None]:
    """Keep other commands from working in a folder, or refuse if one already is."""
    with _explained(folder):
        if is_new := not _exists(folder):
            folder.mkdir(parents=True, exist_ok=True)
    with _removed_if_empty(folder, is_new), locked_if_free(folder / _BUSY) as free:
        if not free:
            raise BubblevisError(
                f"Another bubblevis command is working in {folder}, so it was left alone: wait "
                "for that one, stop it, or give another folder."
            )
        yield


@contextmanager
def replacing(folder: Path, keep: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files, among them a summary, then replace the results.

    Files of the old results that are not named in ``keep`` go. Any error leaves all as it was.
    """
    with _explained(folder):
        _replaceable(folder, ())
        with _work_folder(folder) as work:
            yield work / "new"
            arriving = [file.name for file in entries(work / "new")]
            for name in arriving:
                with (work / "new" / name).open("r+b") as stream:
                    os.fsync(stream.fileno())  # a network drive may only now say that it is full
            leaving = set(_replaceable(folder, arriving)) - (set(keep) - set(arriving))
            (work / "journal").write_text(json.dumps(arriving), encoding="ascii")
            for name in reversed(_summary_last(leaving)):
                move(folder / name, work / "old" / name)
            move(work / "journal", work / _JOURNAL)
            for name in _summary_last(arriving):
                move(work / "new" / name, folder / name)
        for stale in _work_folders(folder):
            _discard(stale)


def _replaceable(folder: Path, names: Collection[str]) -> list[str]:
    """Return the files of the results that are there; refuse to overwrite any other."""
    if not _exists(folder):
        return []
    _settle(folder)
    summary = summary_or_remains(folder)
    taken = any(file.name.lower() not in (_BUSY, TAUGHT, OWN_SETTINGS) for file in entries(folder))
    if taken and summary is None and not _work_folders(folder):
        raise BubblevisError(
            f"{folder} is not empty and does not hold bubblevis results, so it was left alone: "
            f"give a new or empty folder, such as {folder / 'results'}."
        )
    listed = {*listed_files(summary), SUMMARY} if summary else set()
    listed |= set(names) if summary and summary.get("lost") else set()
    ours = [name for name in sorted(listed) if (folder / name).is_file()]
    for name in names:
        if name not in ours and (folder / name).exists():
            raise BubblevisError(
                f"{folder / name} was not written by bubblevis, so it was left alone: move or "
                "rename it, or give another folder."
            )
    return ours


def _exists(folder: Path) -> bool:
    if folder.exists() and not folder.is_dir():
        raise BubblevisError(f"{folder} is a file: give a folder for the results.")
    return folder.exists()


def _settle(folder: Path) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not (folder / SUMMARY).exists():
        interrupted = [work for work in _work_folders(folder) if _has_begun(work)]
        if not interrupted:
            break
        if time.monotonic() > deadline:
            for work in interrupted:
                _undo(work)
            break
        time.sleep(0.05)


def _work_folders(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{_WORK}*")) if folder.is_dir() else []


@contextmanager
def _work_folder(folder: Path) -> Iterator[Path]:
    work = folder / f"{_WORK}{uuid.uuid4().hex[:8]}"
    with _removed_if_empty(folder, not folder.exists()):
        try:
            (work / "new").mkdir(parents=True)
            (work / "old").mkdir()
            yield work
        finally:
            _undo(work)  # If this fails, the work folder stays, for the next run to undo.
            _discard(work)


@contextmanager
def _removed_if_empty(folder: Path, is_new: bool) -> Iterator[None]:
    try:
        yield
    finally:
        # Its parents stay: another process may be about to use them.
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _has_begun(work: Path) -> bool:
    """Whether files were moved out or in, and the new summary has not yet arrived."""
    moved = (work / _JOURNAL).exists() or bool(entries(work / "old"))
    return moved and (work / "new" / SUMMARY).exists()


def _undo(work: Path) -> None:
    """Put the old results back. It can itself be cut short and run again."""
    if not _has_begun(work):
        return
    if (work / _JOURNAL).exists():
        arriving = listed_files({"files": json.loads((work / _JOURNAL).read_bytes())})
        for name in arriving:
            if not (work / "new" / name).exists():
                (work.parent / name).unlink(missing_ok=True)
        (work / _JOURNAL).unlink()
    for name in _summary_last(file.name for file in entries(work / "old")):
        move(work / "old" / name, work.parent / name)


def _discard(work: Path) -> None:
    shutil.rmtree(work, ignore_errors=True)


def _summary_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == SUMMARY, name))


def _is_too_long(error: OSError, file: Path) -> bool:
    """Windows says of such a path that it was not found."""
    lost = isinstance(error, FileNotFoundError) and len(str(file.absolute())) > _WINDOWS_PATH
    return lost or error.errno == errno.ENAMETOOLONG


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        file = Path(error.filename) if isinstance(error.filename, str) else folder
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            fault = f"The disk that holds {folder} is full: make room, or give another folder."
        elif _is_too_long(error, file):
            fault = (
                f"The paths in {folder} would be too long for this system: give a folder with a "
                "shorter path, such as C:\\results."
            )
        elif isinstance(error, PermissionError) and file.parent == folder and file.is_file():
            fault = (
                f"{file} cannot be replaced: close it in Excel or whichever program has it open, "
                "and check that it is not read-only."
            )
        else:
            fault = (
                f"{folder} cannot be written to ({error.strerror or error}): give another folder."
            )
        raise BubblevisError(f"{fault} No results were changed.") from error
