"""What an analysis returns."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..measurements.columns import (
    CLASS_COLUMNS,
    ENDING_COLUMNS,
    GAUGE_COLUMNS,
    GROWTH_COLUMNS,
    TRACK_COLUMNS,
)
from ..observation import Observation, typed_table
from ..plotting.of_bubbles import recording_shelf
from ..plotting.request import Shelf
from .bubble import Bubble
from .heat import Heat
from .inputs import as_analysed, locate

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from .._utils.paths import PathLike
    from ..recordings import Recording

#: The fields of ``Results`` that are saved as CSV files of the same name.
FIRST_TABLES = ("departures", "sites", "zones", "cycles", "frames", "thermal", "phases")
#: Earlier releases did not write the others, so they may be missing.
TABLES = (*FIRST_TABLES, "tracks", "growth", "hand_measurements", "size_classes", "endings")
_THERMAL = ("heat_flux_w_m2", "wall_temperature_c", "superheat_k", "pressure_kpa")


def _no_samples() -> pd.DataFrame:
    names = ["time_s", "video_time_s", *_THERMAL, "saturation_temperature_c", "htc_w_m2k"]
    return pd.DataFrame(columns=names, dtype="float64")


def _no_phases() -> pd.DataFrame:
    names = ["phase", *(name + end for name in _THERMAL for end in ("", "_u")), "cycles"]
    return pd.DataFrame(columns=names, dtype="float64").astype({"cycles": "int64"})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Results:
    """The tables and the summary of one recording, as `analyze` and `load_results` return them.

    A column's name ends in its unit, as in ``diameter_mm``, and ``_u`` marks a standard uncertainty
    in the same unit. A value that was not measured is NaN in a table and None in the summary. The
    manual's page on quantities defines every column.

    Attributes
    ----------
    departures : DataFrame
        A row for each bubble that left the heater.
    sites : DataFrame
        A row for each nucleation site.
    zones : DataFrame
        A row for each zone that the rig file names.
    cycles : DataFrame
        A row for each burst, with the quiet spell after it.
    frames : DataFrame
        A row for each frame that was analysed.
    thermal : DataFrame
        A row for each sample of the log. It is empty without a log.
    phases : DataFrame
        A row for each step through the mean cycle. It is empty without a log.
    tracks : DataFrame
        A row for each bubble that is seen whole in the liquid, with its size and rise speed.
    growth : DataFrame
        A row for each bubble on the wall in each frame, with its size, foot and contact angles.
    hand_measurements : DataFrame
        A row for each use of the review's caliper, ellipse or angle.
    size_classes : DataFrame
        A row for each group that the departure diameters form, from the largest.
    endings : DataFrame
        A row for each bubble that collapsed on the wall, or ended there in a surface burst.
    summary : dict
        The content of summary.json: the means of the whole surface, the settings and the inputs.
    observation : Observation
        The outlines, tracks and bubbles behind the tables, as corrected, in pixels and frames.
    automatic_departures : DataFrame or None
        The departures before any correction, or None if there are no corrections.
    folder : Path or None
        The folder that holds the results, or None if they were not saved.
    """

    departures: pd.DataFrame
    sites: pd.DataFrame
    zones: pd.DataFrame
    cycles: pd.DataFrame
    frames: pd.DataFrame
    summary: dict[str, Any]
    observation: Observation
    thermal: pd.DataFrame = field(default_factory=_no_samples)
    phases: pd.DataFrame = field(default_factory=_no_phases)
    tracks: pd.DataFrame = field(default_factory=partial(typed_table, TRACK_COLUMNS))
    growth: pd.DataFrame = field(default_factory=partial(typed_table, GROWTH_COLUMNS))
    hand_measurements: pd.DataFrame = field(default_factory=partial(typed_table, GAUGE_COLUMNS))
    size_classes: pd.DataFrame = field(default_factory=partial(typed_table, CLASS_COLUMNS))
    endings: pd.DataFrame = field(default_factory=partial(typed_table, ENDING_COLUMNS))
    automatic_departures: pd.DataFrame | None = None
    folder: Path | None = None
    #: What the folder keeps so that it can be derived again: the observation before any
    #: corrections, and the reduced log.
    _automatic: Observation | None = None
    _heat: Heat | None = None
    #: For the report: the possible misses that no person has settled. They are not saved.
    _misses: pd.DataFrame | None = None

    @property
    def warnings(self) -> list[str]:
        """The warnings to read before trusting the numbers."""
        return list(self.summary["warnings"])

    def plot(self, name: str | None = None, *, ax: Any = None, **options: Any) -> Axes:
        """Draw a preset or any columns. It takes the arguments of `bubblevis.plotting.plot`."""
        from ..plotting import plot

        return plot(self, name, ax=ax, **options)

    def bubble(
        self, number: int, *, recording: PathLike | Recording | NDArray[np.generic] | None = None
    ) -> Bubble:
        """Return one bubble, with its track and its picture and mask in any frame.

        Parameters
        ----------
        number : int
            The bubble's number, from the ``bubble`` column of a table.
        recording : path, Recording or array, optional
            The recording that was analysed. Give it if it was an array, or if it has been moved.

        Returns
        -------
        Bubble
            The bubble. The recording is opened only when a picture is asked for.

        Raises
        ------
        BubblevisError
            If no bubble has this number.
        """

        def opened() -> Recording:
            from ..recordings import Recording

            if recording is None or isinstance(recording, str | os.PathLike):
                return locate(self.summary, self.folder, Path(recording) if recording else None)
            if isinstance(recording, Recording):
                return as_analysed(recording, self.summary)
            return Recording.from_array(recording)

        return Bubble(number, self.observation, self.summary["settings"], opened)

    def _shelf(self) -> Shelf:
        return recording_shelf(self.summary, {name: getattr(self, name) for name in TABLES})

    def _repr_html_(self) -> str:
        from ..wording.notebook import as_html
        from ..wording.overview import overview

        return as_html("bubblevis results", overview(self.summary), self.warnings)

    def __repr__(self) -> str:
        summary, counts = self.summary, "departures withheld"
        if summary["departures"] is not None:
            counts = f"{len(self.departures)} departures, {len(self.sites)} sites"
        if summary["regime"]:
            counts += f", regime {summary['regime']}"
        return (
            f"<Results of {summary['recording']['name']}: {counts}, {len(self.warnings)} warnings>"
        )
