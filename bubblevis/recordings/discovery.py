"""Which files make up which recording, told from their names without reading pixels."""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import BubblevisError
from .limits import MAX_HEADER_BYTES, reading
from .series import HEADER, IMAGE, RAWW, TIFF, kind_of, natural, pattern, split_series
from .tiff_chain import is_stack

#: Fewer numbered images than this are taken for stills when searching.
_SHORTEST_SERIES = 3
_LATER_PART = re.compile(r"@[0-9]{4}$")
_SYSTEM_FOLDERS = {"__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found"}


@dataclass
class Found:
    """One recording. ``pixels`` has a list of files for each format it was exported in."""

    path: Path
    headers: list[Path] = field(default_factory=list)
    pixels: list[list[Path]] = field(default_factory=list)


def is_recording(path: str | os.PathLike[str]) -> bool:
    """Tell whether a path names a recording, without reading any pixels.

    Parameters
    ----------
    path : str or Path
        A file, which is judged by its suffix alone, or a folder.

    Returns
    -------
    bool
        True for a file of a known format, and for any folder that is not a results folder.
    """
    path = Path(path)
    return not _is_results(path) if path.is_dir() else bool(kind_of(path))


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """Find the recordings in a folder and in all the folders below it.

    Hidden files, results folders and single pictures are left out. A header without pixels, or
    pixels without their header, is listed, so that opening it can say what is wrong.

    Parameters
    ----------
    folder : str or Path
        Where to search.

    Returns
    -------
    list of Path
        One path for each recording, to give to `open_recording`. ``run2`` comes before ``run10``.

    Raises
    ------
    BubblevisError
        If ``folder`` is not a folder, or cannot be read.
    """
    root = Path(folder)
    if not root.is_dir():
        raise BubblevisError(f"{root} is not a folder. Name the folder that holds the recordings.")
    paths: list[Path] = []
    seen: set[Path] = set()
    waiting = [root]
    while waiting:
        current = waiting.pop()
        if current.resolve() in seen or _is_results(current):
            continue
        seen.add(current.resolve())  # links may lead in circles
        with reading(current):
            files, folders = listing(current)
        paths += [found.path for found in group(files)[0]]
        waiting += sorted(folders, key=lambda path: (not path.is_symlink(), path))
    return sorted(paths, key=lambda path: [natural(Path(part)) for part in path.parts])


def listing(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return a folder's visible files of the kinds that recordings have, and its subfolders."""
    files, folders = [], []
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(".") or entry.name in _SYSTEM_FOLDERS:
                continue
            path = folder / entry.name
            if entry.is_dir():
                folders.append(path)
            elif kind_of(path) and entry.is_file():
                files.append(path)
    # Beside other recordings, or above their folders, a GIF is a preview.
    others = [file for file in files if file.suffix.lower() != ".gif"]
    return files if not others and all(map(_is_results, folders)) else others, folders


def group(files: list[Path]) -> tuple[list[Found], list[Path]]:
    """Sort one folder's files into recordings, and the stills that are left over."""
    recordings, others = match_headers(files)
    images = [file for file in others if kind_of(file) in (TIFF, IMAGE, RAWW)]
    alone = [file for file in others if kind_of(file) not in (TIFF, IMAGE, RAWW)]
    stills: list[Path] = []
    sequences = []
    for series in split_series(images):
        if len(series) >= _SHORTEST_SERIES and not _is_stack(series[0]):
            sequences.append(series)
            continue
        for file in series:
            (alone if _is_stack(file) or _is_last_part(file, images) else stills).append(file)
    recordings += [Found(parts[0], pixels=[parts]) for parts in with_later_parts(alone)]
    only = not recordings and len(sequences) == 1
    recordings += [Found(s[0].parent if only else pattern(s), pixels=[s]) for s in sequences]
    return sorted(recordings, key=lambda found: natural(found.path)), sorted(stills, key=natural)


def with_later_parts(files: list[Path]) -> list[list[Path]]:
    """Put run@0001.tif behind run.tif: so PCO's program saves what does not fit in one file."""
    wholes = defaultdict(list)
    for file in sorted(files, key=lambda file: natural(file.with_suffix(""))):
        whole = file.with_stem(_LATER_PART.sub("", file.stem) or file.stem)
        wholes[whole if kind_of(file) == TIFF and whole in files else file].append(file)
    return list(wholes.values())


def match_headers(files: list[Path]) -> tuple[list[Found], list[Path]]:
    """Give each Photron header the files named after it, and return the unclaimed ones too."""
    stems: dict[str, Found] = {}
    headers = (file for file in files if kind_of(file) == HEADER)
    for header in sorted(headers, key=lambda path: (path.suffix.lower() != ".cihx", path)):
        stems.setdefault(header.stem.lower(), Found(header)).headers.append(header)
    exports: dict[tuple[str, str, bool], list[Path]] = defaultdict(list)
    others = []
    for file in files:
        if kind_of(file) == HEADER:
            continue
        if stem := _owner(file, stems):
            exports[stem, file.suffix.lower(), len(file.stem) > len(stem)].append(file)
        else:
            others.append(file)
    # Numbered files come before one image of the bare stem, which may be only a snapshot.
    for key in sorted(exports, key=lambda key: (-len(exports[key]), key)):
        stems[key[0]].pixels.append(sorted(exports[key], key=lambda f: counter_after(key[0], f)))
    return list(stems.values()), others


def counter_after(stem: str, file: Path) -> int:
    """Return the number that follows a header's stem. A hyphen after another gap is a minus."""
    rest = file.stem[len(stem) :]
    return int(rest.lstrip("_-. ") or 0) * (-1 if "-" in rest[1:] and rest[0] != " " else 1)


def _owner(file: Path, stems: dict[str, Found]) -> str | None:
    """The stem of the header that a file is named after, with or without a counter."""
    name = file.stem.lower()
    if name in stems:
        return name
    if not stems or kind_of(file) not in (TIFF, IMAGE, RAWW):
        return None
    bare = name.rstrip("0123456789")
    if bare == name:
        return None
    # The counter follows with no separator, even after digits. It usually has six, which decides
    # between the headers run1 and run10; otherwise the longest stem does.
    cuts = sorted(range(len(bare), len(name)), key=lambda cut: (cut != len(name) - 6, -cut))
    candidates = [*(name[:cut] for cut in cuts), bare.rstrip("_-. ")]
    stem = next((stem for stem in candidates if stem in stems), None)
    # run2.tif, a whole recording, is no frame of run.cih.
    return None if stem and len(name) - len(stem) < 4 and _is_stack(file) else stem


def _is_last_part(file: Path, others: list[Path]) -> bool:
    return bool(_LATER_PART.search(file.stem)) and file.with_stem(file.stem[:-5] or "@") in others


def _is_stack(file: Path) -> bool:
    return kind_of(file) == TIFF and is_stack(file)


def _is_results(folder: Path) -> bool:
    try:
        with (folder / "summary.json").open("rb") as file:
            summary = json.loads(file.read(MAX_HEADER_BYTES))
    except (OSError, ValueError, RecursionError):
        return False
    return isinstance(summary, dict) and "format_version" in summary
