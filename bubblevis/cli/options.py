"""Options that several verbs share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

Out = Annotated[
    Path,
    Option("--out", metavar="DIR", help="A new or empty folder, or one with earlier results."),
]
RigFile = Annotated[
    Path | None,
    Option("--rig", metavar="TOML", help="A rig file: scale, zones, fluid, heater and sync."),
]
Fps = Annotated[
    float | None,
    Option("--fps", metavar="F", help="Frames per second, instead of the recording's rate."),
]
PxPerMm = Annotated[
    float | None,
    Option("--px-per-mm", metavar="S", help="The scale. Without it, sizes are in pixels only."),
]
Background = Annotated[
    Path | None,
    Option("--background", metavar="RECORDING", help="The same scene with no bubbles."),
]
LogFile = Annotated[
    Path | None,
    Option("--log", metavar="FILE", help="A thermocouple log, which the rig file describes."),
]
View = Annotated[
    str | None,
    Option("--view", metavar="side|top|bottom", help="From the side (default), above or below."),
]
Masks = Annotated[
    Path | None,
    Option(
        "--masks",
        metavar="TIFF_OR_FOLDER",
        help="Another segmenter's binary or label images, one for each frame.",
    ),
]
ModelFile = Annotated[
    Path | None,
    Option("--model", metavar="MODEL", help="A network that bubblevis train has taught this rig."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
