"""From whatever was named to its recording."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from .._utils.paths import is_litter
from ..errors import BubblevisError
from .cine import open_cine
from .discovery import Found, find_recordings, group, listing, match_headers, with_later_parts
from .limits import reading
from .photron import open_photron
from .pixels import open_pixels
from .recording import Recording, check_fps
from .series import (
    CINE,
    IMAGE,
    KINDS,
    MRAW,
    TIFF,
    VIDEO,
    counter_step,
    counters,
    has_stamps,
    kind_of,
    pattern,
    split_series,
)
from .source import Filming
from .tags import read_tags
from .tiff_chain import is_stack

#: A number this large in a frame's name is a time, and no counter.
_STAMP = 10**7


def open_recording(path: str | os.PathLike[str], *, fps: float | None = None) -> Recording:
    """Open a recording without loading it.

    Parameters
    ----------
    path : str or Path
        A Photron header or any of its pixel files, a multi-page TIFF, a video, a Phantom .cine,
        a single image, or a folder that holds one recording. Of several image sequences in one
        folder, name one with # for its counter, as in ``run1_#.png``.
    fps : float, optional
        Stored frames a second, in place of what the files say.

    Returns
    -------
    Recording
        Its frames are read only when they are asked for.

    Raises
    ------
    BubblevisError
        If it is missing, damaged or ambiguous. Smaller problems go into ``Recording.warnings``.
    """
    named = Path(path)
    check_fps(named, fps)
    with reading(named):
        found, notes = _in_folder(named) if named.is_dir() else (_of_file(named), [])
        if found.headers:
            recording = open_photron(found, named, fps)
        else:
            recording = _open_headerless(found.path, found.pixels[0], fps)
    recording.warnings += notes
    return recording


def _of_file(path: Path) -> Found:
    if not path.exists():
        if "#" in path.name and path.parent.is_dir():
            for found in group(listing(path.parent)[0])[0]:
                if not found.headers and pattern(found.pixels[0]) == path:
                    return found
        raise BubblevisError(f"{path} does not exist. Check the path.")
    if path.name.startswith("._"):
        raise BubblevisError(
            f"{path} is a hidden file made by macOS. Name {path.name[2:]} instead."
        )
    if not kind_of(path) or not path.is_file():
        raise BubblevisError(
            f"{path} is not a recording. Name a folder, or a file ending in {', '.join(KINDS)}."
        )
    if kind_of(path) != CINE:
        files = listing(path.parent)[0]
        if path not in files:  # it is hidden, or typed in another case on a disk that allows it
            files = [path, *(file for file in files if file.name.lower() != path.name.lower())]
        for found in match_headers(files)[0]:
            if any(path in some for some in (found.headers, *found.pixels)):
                return found
        stacks = [
            file for file in files if kind_of(file) == TIFF and file.stem[:1] == path.stem[:1]
        ]
        for parts in with_later_parts(stacks) if kind_of(path) == TIFF else ():
            if path == parts[0] and len(parts) > 1 and is_stack(path):
                return Found(path, pixels=[parts])
    return Found(path, pixels=[[path]])


def _in_folder(folder: Path) -> tuple[Found, list[str]]:
    recordings, stills = group(listing(folder)[0])
    if len(recordings) == 1:
        found = recordings[0]
        if stills and found.path == folder:
            return found, [
                "These files are not named like the other frames, and are left out: "
                f"{_first_names(stills)}."
            ]
        return found, []
    paths = [found.path for found in recordings] or find_recordings(folder)
    if len(paths) > 1:
        raise BubblevisError(
            f"{folder} holds {len(paths)} recordings ({_first_names(paths)}). "
            "Name one, or use bubblevis batch."
        )
    if paths:
        return _in_folder(paths[0]) if paths[0].is_dir() else (_of_file(paths[0]), [])
    if not stills:
        files = (file for file in folder.iterdir() if file.is_file() and file.name[0] != ".")
        kinds = Counter(file.suffix.lower() for file in files if not is_litter(file.name))
        for kind, _ in kinds.most_common(1):
            raise BubblevisError(
                f"{folder} holds no recording: its {kind} files are of a kind that is not read. "
                "Check the path, or export the frames as TIFF or PNG."
            )
        raise BubblevisError(f"{folder} holds no recording. Check the path.")
    note = f"{folder.name}: the images are not numbered alike, so they are read in order of name."
    return Found(folder, pixels=[stills]), [note] if len(split_series(stills)) > 1 else []


def _first_names(paths: Sequence[Path]) -> str:
    return ", ".join(path.name for path in paths[:3]) + (", ..." if len(paths) > 3 else "")


def _open_headerless(path: Path, files: Sequence[Path], fps: float | None) -> Recording:
    kind = kind_of(files[0])
    if kind == MRAW:
        raise BubblevisError(
            f"{path} has no header, so its size and rate are unknown. "
            f"Put {path.stem}.cihx or {path.stem}.cih in the same folder."
        )
    if kind == CINE:
        return open_cine(path, fps)
    if kind == VIDEO:
        from .video import open_video

        return open_video(path, fps)
    notes = list(_order_of(files)) if len(split_series(files)) == 1 else []
    source = open_pixels(files)
    source.close()
    tags, stacked = read_tags(files[0]), source.frames > len(files)
    source.orientation = tags.orientation
    source.warnings += notes + tags.warnings(files[0].name, fps)
    if stacked and (next_part := _next_part(path, files)):
        source.warnings.append(
            f"{next_part.name} is not read with {path.name}. If they are parts of one recording, "
            f"rename it {path.stem}@0001{path.suffix}, and any later parts likewise."
        )
    stated = {"stated_fps": tags.fps, "stated_px_per_mm": tags.px_per_mm}
    filming = Filming(extras={name: value for name, value in stated.items() if value})
    kind = kind if stacked or len(files) == 1 else IMAGE
    return Recording(path, files, kind, source, filming, fps)


def _order_of(files: Sequence[Path]) -> Iterator[str]:
    """Yield what is doubtful in a sequence's numbers, and refuse a gap in them."""
    numbers = counters(files)
    steps = {after - before for before, after in pairwise(numbers)}
    if numbers[0] > _STAMP and len(steps) > 1 and min(steps) > 1:
        yield (
            "The files' names hold times and no counter. They are put in the order of those times, "
            "so a missing frame would not be noticed."
        )
        return
    if (step := counter_step(files, numbers)) > 1:
        yield (
            f"The files' numbers step by {step}. If they count the camera's frames, --fps must "
            f"be the camera's rate divided by {step}."
        )
    if has_stamps(files):
        yield "The files' names hold a time and a counter. They are one recording, by the counter."


def _next_part(path: Path, files: Sequence[Path]) -> Path | None:
    """The next stack, if it is named as programs name a further part: run_1 or run_X2 after run."""
    stem, dot, ending = path.name.partition(".")
    named = re.compile(
        rf"{re.escape(stem)}[ _(-]+(?:0*1|x2|part ?2)\)?{re.escape(dot + ending)}", re.I
    )
    others = (file for file in listing(path.parent)[0] if file not in files)
    return next((file for file in others if named.fullmatch(file.name)), None)
