"""A figure to a file that a user names, with its data beside it."""

from __future__ import annotations

from pathlib import Path

from .._utils.paths import PathLike
from .._utils.saving import replacing_file
from .._utils.tables import csv_bytes
from ..errors import BubblevisError
from .drawing import printed
from .figure import Figure


def save(figure: Figure, out: PathLike, *, overwrite: bool = False) -> tuple[Path, Path]:
    """Return the two files. Only an earlier figure is replaced, unless more is asked."""
    picture = Path(out)
    if (kind := picture.suffix.lower()[1:]) not in ("pdf", "svg", "png"):
        raise BubblevisError(f"{picture} must end in .pdf, .svg or .png.")
    data = picture.with_suffix(".csv")
    earlier = data.is_file() and b",panel,colour,marker,curve" in data.read_bytes()[:5000]
    for file in (each for each in (data, picture) if each.exists() and not (earlier or overwrite)):
        raise BubblevisError(f"{file} exists, and is no figure's: give another name, or overwrite.")
    with replacing_file(data) as rows, replacing_file(picture) as stream:
        rows.write(csv_bytes(figure.table()))
        stream.write(printed(figure, [kind])[0][kind])
    return picture, data
