"""What was made of the fluid and the log, saved so that no log or CoolProp is needed again."""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .._utils.tables import read_exact, write_exact
from .summary import json_bytes

HEAT = "heat.zip"
_NOTES, _TABLES = "notes.json", ("samples", "points", "signal")


@dataclass(frozen=True, eq=False)
class Heat:
    """All that the video does not decide. With a fluid but no log, only ``states`` is filled."""

    #: ``FluidState.to_dict()`` at the mean pressure, and at those that the video may have seen.
    states: list[dict[str, Any]] = field(default_factory=list)
    #: The reduced log, its steady windows, and its own summary.
    samples: pd.DataFrame = field(default_factory=pd.DataFrame)
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    summary: dict[str, Any] = field(default_factory=dict)
    #: The fields of a ``Synchrony``, as far as they are known without the bubbles.
    synchrony: dict[str, Any] | None = None
    #: ``time_s`` and ``value`` of the channel whose dips are correlated with the video.
    signal: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: list[str] = field(default_factory=list)

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        write_exact(buffer, {name: getattr(self, name) for name in _TABLES})
        notes = {name: value for name, value in vars(self).items() if name not in _TABLES}
        with zipfile.ZipFile(buffer, "a") as archive:
            archive.writestr(zipfile.ZipInfo(_NOTES), json_bytes(notes))
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Heat:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            notes = json.loads(archive.read(_NOTES))
        return cls(**notes | read_exact(io.BytesIO(data), _TABLES))
