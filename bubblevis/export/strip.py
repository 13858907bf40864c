"""A film strip for print: as wide as a page, with times and a scale bar."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from .._utils.saving import replacing_file
from .painting import Picture, round_down

#: In inches: the gap between pictures, a line of text, and the least height of a picture.
_GAP, _LINE, _LOWEST = 0.02, 0.15, 0.55
#: By default, a row has no more pictures than this.
_MOST_ABREAST = 12


class Tile(NamedTuple):
    picture: Picture
    frame: int
    time: str
    #: Such as "birth", or "".
    event: str


def columns_for(count: int, aspect: float, *, one_row: bool) -> int:
    """Return how many pictures of this width over height stand in a row, so that rows are even."""
    from ..plotting.drawing import PAGE_IN

    most = _MOST_ABREAST if one_row else min(max(PAGE_IN // (_LOWEST * aspect), 1), _MOST_ABREAST)
    return math.ceil(count / math.ceil(count / most))


def write_strip(
    tiles: Sequence[Tile], columns: int, px_per_mm: float | None, zoom: float, out: Path
) -> None:
    """Write pictures of one size, of this scale, which are the recording's enlarged by ``zoom``."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle

    from ..plotting.drawing import PAGE_IN, journal_style

    (height, width), rows = tiles[0].picture.shape[:2], math.ceil(len(tiles) / columns)
    # A few tall pictures do not fill the width, since they would run off the page.
    across = min((PAGE_IN + _GAP) / columns - _GAP, PAGE_IN / 2 * width / height)
    down, text = across * height / width, _LINE * (1 + any(tile.event for tile in tiles)) + 0.04
    size = columns * (across + _GAP) - _GAP, rows * (down + text) + _LINE
    with journal_style(), replacing_file(out) as stream:
        paper = Figure(size)
        inches, points = paper.dpi_scale_trans, min(8, 13 * across)
        for place, tile in enumerate(tiles):
            row, column = divmod(place, columns)
            x, y = column * (across + _GAP), size[1] - row * (down + text) - down
            axes = paper.add_axes((x / size[0], y / size[1], across / size[0], down / size[1]))
            axes.imshow(tile.picture, aspect="auto")
            axes.set_axis_off()
            words = f"{tile.time}\n{tile.event}".replace("-", "−")
            at = x + across / 2, y - 0.04
            paper.text(*at, words, transform=inches, ha="center", va="top", size=points)
        scale = (px_per_mm or zoom) * across / width
        length = round_down(min(across, size[0] / 4) / scale)
        bar = Rectangle((0, _LINE / 2 - 0.015), length * scale, 0.03, fc="black", transform=inches)
        paper.add_artist(bar)
        unit = "mm" if px_per_mm else "px"
        at = length * scale + 0.06, _LINE / 2
        paper.text(*at, f"{length:g} {unit}", transform=inches, va="center")
        if out.suffix.lower() == ".pdf":
            paper.savefig(stream, format="pdf", dpi=450, metadata={"CreationDate": None})
        else:  # with no alpha channel, which some journals refuse
            paper.savefig(buffer := io.BytesIO(), format="png", dpi=300)
            Image.open(buffer).convert("RGB").save(stream, "PNG", dpi=(300, 300))
