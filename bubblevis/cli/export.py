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
        Path, Option("--out", metavar="FILE", help="A .png or .pdf film strip, or an .mp4.")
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
    frames: Annotated[
        str | None, Option(metavar="A,B,C", help="Show these frames, instead of a span.")
    ] = None,
    columns: Annotated[int | None, Option(metavar="N", help="Pictures in a strip's row.")] = None,
    zero: Annotated[
        str, Option(metavar="WHEN", help="Time 0: trigger, first, birth, departure or a frame.")
    ] = "trigger",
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

    listed = None if frames is None else frames.replace(",", " ").split()
    if listed is not None and not (listed and all(each.isdecimal() for each in listed)):
        raise BubblevisError(f"--frames cannot be {frames}: give numbers, as in 10,14,20.")
    write: Callable[..., Path] = partial(
        export_span,
        bubble=bubble,
        box=box,
        step=step,
        frames=[*map(int, listed)] if listed else None,
        columns=columns,
        zero=zero,
        play_fps=play_fps,
        outlines=outlines,
    )
    if kymograph is not None:
        if (bubble, box, step, frames, columns, zero) != (*[None] * 5, "trigger"):
            raise BubblevisError("A kymograph takes no --bubble or other option of a film strip.")
        write = partial(export_kymograph, site=kymograph)
    with progress_bar("Exporting") as progress:
        span = {"first": first, "last": last}
        write(results, out, **span, recording=recording, overwrite=overwrite, progress=progress)
    show_rows([("Written", out.absolute())])
