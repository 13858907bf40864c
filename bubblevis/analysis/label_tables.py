"""The two tables that ``segment`` writes beside its label images."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._utils.saving import replacing_file
from .._utils.tables import csv_bytes
from ..errors import BubblevisError
from ..measurements.sizes import size_distribution
from ..recordings.limits import reading
from .label_images import LabelImage

#: How each table begins, which is looked for before a file is replaced.
_HEADS = {"bubbles": b"frame,label,x_px,y_px,diameter_px,", "sizes": b"from_px,to_px,bubbles,"}


def table_paths(out: Path) -> dict[str, Path]:
    """Return where the tables of a label file go."""
    return {name: out.with_name(f"{out.stem}-{name}.csv") for name in _HEADS}


class LabelTables:
    """Gathers the bubbles of each page. ``files`` names the pictures of a folder of stills."""

    def __init__(self, out: Path, files: Sequence[str] | None, px_per_mm: float | None) -> None:
        self._paths, self._files, self._px_per_mm = table_paths(out), files, px_per_mm
        self._numbers: list[NDArray[np.intp]] = []
        self._bubbles: list[NDArray[np.void]] = []
        for name, path in self._paths.items():
            if path.exists() and not _begins_with(path, _HEADS[name]):
                raise BubblevisError(
                    f"{path} was not written by bubblevis segment, so it was left alone: move it, "
                    "or give another name."
                )

    def add(self, page: LabelImage) -> None:
        self._numbers.append(page.numbers)
        self._bubbles.append(page.bubbles)

    def write(self) -> None:
        """Write both tables, each whole or not at all."""
        rows = np.concatenate(self._bubbles)
        frame = np.repeat(np.arange(len(self._numbers)), [len(each) for each in self._numbers])
        measured = {
            "x_px": rows["x"],
            "y_px": rows["y"],
            "diameter_px": np.sqrt(4 / np.pi * np.abs(rows["area"])),
            "width_px": rows["right"] - rows["left"],
            "height_px": rows["bottom"] - rows["top"],
            "confidence": rows["confidence"],
        }
        bubbles = pd.DataFrame({"frame": frame, "label": np.concatenate(self._numbers)})
        bubbles = bubbles.join(pd.DataFrame(measured, dtype=float).round(2))
        bubbles["cut"] = rows["cut"] > 0
        sizes = size_distribution(bubbles["diameter_px"][~bubbles["cut"] & (rows["area"] > 0)])
        if self._px_per_mm:
            for table, names in ((bubbles, "diameter width height"), (sizes, "from to")):
                for name in names.split():
                    table[f"{name}_mm"] = table[f"{name}_px"] / self._px_per_mm
        if self._files:
            bubbles["file"] = np.array(self._files, object)[frame]
        with (
            replacing_file(self._paths["bubbles"]) as one,
            replacing_file(self._paths["sizes"]) as other,
        ):
            one.write(csv_bytes(bubbles))
            other.write(csv_bytes(sizes))


def _begins_with(path: Path, head: bytes) -> bool:
    with reading(path), path.open("rb") as stream:
        return stream.read(len(head) + len(BOM_UTF8)).removeprefix(BOM_UTF8).startswith(head)
