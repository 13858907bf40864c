"""``bubblevis review``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import Fps, RigFile, View
from .terminal import show_rows, warn


def review(
    source: Annotated[
        Path,
        Argument(metavar="RESULTS_OR_RECORDING", help="A recording, its results, or a campaign's."),
    ],
    screenshot: Annotated[
        Path | None, Option("--screenshot", metavar="PNG", help="Save the window and exit.")
    ] = None,
    rig: RigFile = None,
    fps: Fps = None,
    view: View = None,
    recording: Annotated[
        Path | None, Option(metavar="FILE", help="Where the recording is, if it was moved.")
    ] = None,
) -> None:
    """Check and correct results in napari, or set up a recording's analysis there."""
    from ..review.launching import launch

    warn(launch(source, screenshot=screenshot, rig=rig, fps=fps, view=view, recording=recording))
    if screenshot:
        show_rows([("Screenshot", screenshot.absolute())])
