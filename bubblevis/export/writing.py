"""Pictures to an MP4 file, which appears whole or not at all."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._utils.saving import replacing_file
from .painting import Picture


def write_movie(pictures: Iterable[Picture], rate: float, out: Path) -> None:
    """Encode pictures of one size as they come, in the form that PowerPoint and browsers play."""
    import av

    with replacing_file(out) as file:
        try:
            _encode(pictures, rate, file)
        except av.FFmpegError as error:
            # A write that fails while the file is being closed hides the first error.
            first = error.__context__
            raise (first if isinstance(first, OSError) else OSError(str(error))) from None


def _encode(pictures: Iterable[Picture], rate: float, file: BinaryIO) -> None:
    import av

    with av.open(file, "w", format="mp4") as container:
        h264 = "libx264" in av.codecs_available
        stream: Any = container.add_stream(
            "libx264" if h264 else "mpeg4",
            Fraction(rate).limit_denominator(1001),
            {"crf": "18", "preset": "veryfast"} if h264 else {"b": "8M"},
        )
        for index, picture in enumerate(pictures):
            # Colour is stored at half the resolution, so both sides must be even.
            spare = [(0, side % 2) for side in picture.shape[:2]]
            even = np.pad(picture, [*spare, (0, 0)], "edge")
            if index == 0:
                codec = stream.codec_context
                codec.height, codec.width, codec.pix_fmt = *even.shape[:2], "yuv420p"
            container.mux(stream.encode(av.VideoFrame.from_ndarray(even, "rgb24")))
        container.mux(stream.encode())
