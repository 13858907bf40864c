"""``bubblevis export``."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .terminal import show_rows


def export(
    results: Annotated[Path, Argument(metavar="RESULTS", help="A results folder.")],
    out: Annotated[
        Path, Option("--out", metavar="FILE", help="A .png for a film strip, an .mp4 for a video.")
    ],
    first: Annotated[int | None, Option(metavar="FRAME", help="The first frame, from 0.")] = None,
    last: Annotated[int | None, Option(metavar="FRAME", help="The last frame.")] = None,
    bubble: Annotated[
        int | None, Option(metavar="N", help="Show the life of this bubble of departures.csv.")
    ] = None,
    box: Annotated[
        tuple[int, int, int, int] | None,
        Option(metavar="LEFT TOP RIGHT BOTTOM", help="Show only this part, in pixels."),
    ] = None,
    step: Annotated[
        int | None, Option(metavar="N", help="Take every Nth frame. By default a strip has 8.")
    ] = None,
    play_fps: Annotated[float, Option(metavar="F", help="Frames per second in the video.")] = 30,
    outlines: Annotated[bool, Option(help="Draw the outlines.")] = True,
    recording: Annotated[
        Path | None, Option(metavar="FILE", help="Where the recording is, if it was moved.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the file.")] = False,
    kymograph: Annotated[
        str | None,
        Option(metavar="SITE", help="A kymograph: of a site, of the heater, or along X0,Y0,X1,Y1."),
    ] = None,
) -> None:
    """Write a film strip, an annotated video or a kymograph of a span of frames."""
    from ..errors import BubblevisError
    from ..export import export_kymograph, export_span
    from .progress import progress_bar

    write: Callable[..., Path] = partial(
        export_span, bubble=bubble, box=box, step=step, play_fps=play_fps, outlines=outlines
    )
    if kymograph is not None:
        if (bubble, box, step) != (None,) * 3:
            raise BubblevisError("A kymograph takes no --bubble, --box or --step: leave them out.")
        write = partial(export_kymograph, site=kymograph)
    with progress_bar("Exporting") as progress:
        span = {"first": first, "last": last}
        write(results, out, **span, recording=recording, overwrite=overwrite, progress=progress)
    show_rows([("Written", out.absolute())])
