"""The source for pixel files that describe themselves, whether or not they have a header."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ..errors import BubblevisError
from .grey import as_integers
from .images import ImageSequence
from .limits import RESTORE
from .rawfile import Layout
from .series import TIFF, VIDEO, counter_step, kind_of
from .source import Source
from .tiff_chain import is_stack


def open_pixels(
    files: Sequence[Path], layout: Layout | None = None, *, numbers: bool = False
) -> Source:
    """Open a video, TIFF stacks or images. Each decoder is imported only if it is needed.

    With ``numbers``, stacks and images give the values that they store, in place of their grey.
    """
    first = files[0]
    if kind_of(first) == VIDEO:
        from .video import Video

        return Video(first)
    if kind_of(first) == TIFF and is_stack(first):
        from .tiff import TiffStack

        stacks = [TiffStack(file, numbers) for file in files]
        joined = stacks[0] if len(files) == 1 else _Joined(files, stacks)
        return joined if numbers else as_integers(joined, stacks[0].dtype, first.name)
    images = ImageSequence(files, layout, numbers)
    return images if numbers else as_integers(images, images.dtype, first.name)


class _Joined(Source):
    """Numbered stacks that follow one another under one header, or as the parts of one."""

    def __init__(self, files: Sequence[Path], parts: Sequence[Source]) -> None:
        last = (re.search(r"[0-9]+$", file.stem) for file in files)
        numbers = [int(match[0]) if match else 0 for match in last]
        counter_step(files, [0, *numbers[1:]] if "@" in files[-1].stem else numbers)
        for file, part in zip(files[:-1], parts, strict=False):
            if any("cut short" in warning for warning in part.warnings):
                raise BubblevisError(f"{file} is cut short, which leaves a gap. {RESTORE}")
        self._files, self._parts = files, parts
        self._starts = [0, *accumulate(part.frames for part in parts)]
        super().__init__(self._starts[-1], parts[0].width, parts[0].height, parts[0].bit_depth)
        self._dtype = parts[0].read(0).dtype
        self.warnings += parts[-1].warnings

    def read(self, index: int) -> NDArray[Any]:
        part = bisect_right(self._starts, index) - 1
        frame = self._parts[part].read(index - self._starts[part])
        return self.checked(str(self._files[part]), frame, self._dtype)

    def close(self) -> None:
        for part in self._parts:
            part.close()
