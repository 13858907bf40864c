"""A Photron header joined to its pixels. Where they disagree, the files are believed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np

from ..errors import BubblevisError
from .discovery import Found, counter_after
from .header import Header, read_header
from .mraw import open_mraw
from .pixels import open_pixels
from .recording import Recording
from .series import IMAGE, MRAW, counter_step, kind_of
from .source import Source, evenly_spaced


def open_photron(found: Found, named: Path, fps: float | None) -> Recording:
    """Open the headers and pixel files of one stem. ``named`` settles a tie between them."""
    notes: list[str] = []
    headers = _read_headers(sorted(found.headers, key=lambda path: path != named), fps, notes)
    pixels = _choose_pixels(found, named, headers[0])
    kind = kind_of(pixels[0]) if pixels else "header"
    source: Source
    if not pixels:
        header = headers[0]
        source = _Missing(header)
    elif kind == MRAW:
        size = pixels[0].stat().st_size
        header = min(
            headers, key=lambda h: (h.layout.size * h.frames != size, size % h.layout.size > 0)
        )
        source = open_mraw(pixels[0], header)
    else:
        source = open_pixels(pixels, headers[0].layout)
        shape = (source.width, source.height)
        header = min(
            headers,
            key=lambda h: ((h.layout.width, h.layout.height) != shape, h.frames != source.frames),
        )
    try:
        notes += [
            f"{other.path.name} and {header.path.name} disagree; {header.path.name} is used"
            + (", since it fits the pixels at least as well." if pixels else ".")
            for other in headers
            if _essentials(other) != _essentials(header)
        ]
        if pixels:
            notes += _compare(header, source, pixels)
            notes += _settle_depth(header, source)
        if len(pixels) == source.frames > 1:
            notes += _follow_numbers(header, pixels)
    finally:
        source.close()
    source.warnings[:0] = header.warnings + notes
    files = [header.path, *(path for path in found.headers if path != header.path), *pixels]
    return Recording(header.path, files, f"photron-{kind}", source, header.filming, fps)


def _read_headers(paths: Sequence[Path], fps: float | None, notes: list[str]) -> list[Header]:
    headers, errors = [], []
    for path in paths:
        try:
            headers.append(read_header(path, need_rate=fps is None))
        except BubblevisError as error:
            errors.append(error)
    if not headers:
        raise errors[0]
    notes += [
        f"{headers[0].path.name} is used, as the other header is faulty: {error}"
        for error in errors
    ]
    return headers


def _essentials(header: Header) -> tuple[object, ...]:
    filming = header.filming
    return header.layout, header.frames, filming.rate, filming.start_frame, filming.stride


def _choose_pixels(found: Found, named: Path, header: Header) -> Sequence[Path]:
    """Of several exports, take the one named, or else the header's format, or else the best."""

    def rank(files: Sequence[Path]) -> tuple[bool, bool, bool]:
        suffix = files[0].suffix.lower()
        return named not in files, suffix[1:4] != header.container[:3], suffix != ".mraw"

    def is_snapshot(files: Sequence[Path]) -> bool:
        return len(files) == 1 and kind_of(files[0]) == IMAGE and all(rank(files))

    return min((files for files in found.pixels if not is_snapshot(files)), key=rank, default=())


def _compare(header: Header, source: Source, pixels: Sequence[Path]) -> list[str]:
    notes = []
    name = pixels[0].name if len(pixels) == 1 else f"{pixels[0].name} to {pixels[-1].name}"
    layout = header.layout
    if source.frames != header.frames:
        cause = " It was cut short, or the header is another recording's."
        notes.append(
            f"{name}: {source.frames} whole frames are on disk and are used, but "
            f"{header.path.name} says {header.frames}."
            + (cause if len(pixels) == 1 and source.frames < header.frames else "")
        )
    if (source.width, source.height) != (layout.width, layout.height):
        header.filming.px_per_mm = None
        notes.append(
            f"{name}: frames are {source.width} x {source.height}, but {header.path.name} says "
            f"{layout.width} x {layout.height}. Their size is used, and no scale from the header."
        )
    return notes


def _settle_depth(header: Header, source: Source) -> list[str]:
    """Bring 16-bit storage down to the sensor's bits, if the pixels bear the header out."""
    if source.bit_depth != 16 or not 8 < header.depth < 16:
        return []
    used = 0
    for index in evenly_spaced(source.frames, 3):
        used |= int(np.bitwise_or.reduce(source.read(index), axis=None))
    spare = 16 - header.depth
    # Mixing colours into grey fills the low bits.
    is_higher = used % 2**spare == 0 or header.layout.colour != "grey"
    is_lower = used < 2**header.depth
    if header.higher and is_higher:
        source.bit_depth, source.shift = header.depth, spare
        return []
    if is_lower:
        source.bit_depth = header.depth
        if not header.higher:
            return []
    return [
        f"{header.path.name} puts {header.depth} bits on the "
        f"{'higher' if header.higher else 'lower'} side of 16, but the pixels do not. "
        "They are read as stored."
    ]


def _follow_numbers(header: Header, files: Sequence[Path]) -> list[str]:
    """Correct the stride and the start from the counters in the files' names."""
    notes = []
    filming = header.filming
    numbers = [counter_after(header.path.stem, file) for file in files]
    step = counter_step(files, numbers)
    # Counters that stay within the header's count number its stored frames, some since deleted.
    thinned = len(files) < header.frames and numbers[-1] <= header.frames
    if thinned and numbers[0] > 1:
        filming.start_frame += (numbers[0] - 1) * filming.stride
        notes.append(
            f"The first file is {files[0].name}, not number 1, so the recording is taken to "
            f"start at camera frame {filming.start_frame}."
        )
    if step not in (1, filming.stride):
        stride = step * filming.stride if thinned else step
        notes.append(
            f"The files' numbers step by {step}, but {header.path.name} gives a stride of "
            f"{filming.stride}. A stride of {stride} is used."
        )
        filming.stride = stride
    return notes


class _Missing(Source):
    """Stands in for pixels that are not there, so that the header can still be described."""

    def __init__(self, header: Header) -> None:
        layout = header.layout
        super().__init__(0, layout.width, layout.height, header.depth)
        stem, container = header.path.stem, header.container or "mraw"
        single = container in ("mraw", "avi", "mp4", "mov", "wmv")
        wanted = f"{stem}.{container}" if single else f"{container} files named {stem}..."
        self._message = (
            f"{header.path}: the pixel file is missing. The header describes {header.frames} "
            f"frames; put {wanted} in the same folder."
        )
        self.warnings.append(self._message)

    def read(self, index: int) -> NoReturn:
        raise BubblevisError(self._message)
