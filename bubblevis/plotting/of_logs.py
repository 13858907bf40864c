"""The tables and the presets of reduced logs."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from .figure import BRANCH, FLUX, HTC, PREDICTED, SUPERHEAT
from .request import Physics, Request, Table

CURVE = Request(SUPERHEAT, (FLUX,), model=("best",), title="Boiling curve")
CURVES = {"boiling-curve": CURVE, "htc-against-heat-flux": Request(FLUX, (HTC,), model=("best",))}
PARITY = {"predicted-htc": Request(HTC, (PREDICTED,))}
_IN_TIME = Request("time_s", table="samples", error_bars=False)
IN_TIME = {
    "heat-flux-against-time": replace(_IN_TIME, y=(FLUX,)),
    "superheat-against-time": replace(_IN_TIME, y=(SUPERHEAT,)),
}
OF_SAMPLES = {
    "pressure-and-superheat": replace(
        _IN_TIME, y=("pressure_kpa", SUPERHEAT), title="Pressure and superheat against time"
    ),
    "heat-flux-histogram": Request(FLUX, table="samples"),
}


def points_table(points: pd.DataFrame, physics: Physics) -> Table:
    """Return the steady points, without those whose heat flux is under its uncertainty."""
    rows = points[(points[FLUX] > 0) & ~(points[FLUX] <= points.get(f"{FLUX}_u", 0))]
    return Table(rows, ("window", "file", BRANCH), style="curve", steps={FLUX: []}, physics=physics)


def samples_table(samples: pd.DataFrame) -> Table:
    """Return a log's samples."""
    return Table(samples, style="line", names={"count": "Samples"})
