"""A kymograph as a picture file. A long one runs over several rows, as text does."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._utils.paths import PathLike
from .._utils.saving import replacing_file
from ..analysis.inputs import find_recording
from ..analysis.loading import load_recording
from ..audit import kymographs
from ..audit.kymographs import Strip
from ..audit.scene import Scene
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..recordings import Recording
from ..results import Results
from ..results.inputs import as_analysed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A row has so many columns of pixels, and there are at most so many rows.
_COLUMNS, _MOST_ROWS = 1800, 40
#: A strip of fewer saved cells than this is cut from the recording itself, if that is at hand.
_COARSE = 100
_WIDTH_IN, _ROW_IN, _DPI = 7.0, 1.35, 300


def export_kymograph(
    results: Results | PathLike,
    out: PathLike,
    site: int | str | Sequence[float] = "heater",
    *,
    first: int | None = None,
    last: int | None = None,
    recording: Recording | PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Write a kymograph, with the departures marked on it.

    Parameters
    ----------
    results : Results or path
        The results of a recording, or their folder. They may be withheld.
    out : path
        The .png file to write.
    site : int, "heater" or (x0, y0, x1, y1)
        A site's number, the whole heater, or a line between two points of the picture, in pixels.
    first, last : int, optional
        The first and the last frame, counted from 0. By default, all that were analysed.
    recording : Recording or path, optional
        The recording, if it has been moved. Without it the picture is coarser.
    overwrite : bool, default False
        Replace ``out`` if it exists.
    progress : callable, optional
        Called as ``progress(done, total)``, in frames. It may raise an exception to cancel.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    BubblevisError
        If there is no such site, or ``out`` cannot be written. Also if the recording is not found
        and the results are from below, by hand or of an earlier release.
    """
    out = Path(out)
    if out.suffix.lower() != ".png":
        raise BubblevisError(f"{out} must end in .png, for a kymograph.")
    if out.exists() and not overwrite:
        raise BubblevisError(f"{out} exists: give another name, or --overwrite.")
    results = results if isinstance(results, Results) else load_recording(results)
    scene, miniature = Scene(results.observation), results.observation.miniature
    strip, (start, end) = _strip(scene, site), (scene.span[0], scene.span[-1])
    span = range(start if first is None else first, (end if last is None else last) + 1)
    if not (start <= span.start < span.stop - 1 <= end):
        raise BubblevisError(
            f"Frames {span.start} to {span.stop - 1} give no kymograph: give a span within {start} "
            f"to {end}."
        )
    rows = min(math.ceil(len(span) / kymographs.readable_frames(scene, _COLUMNS // 2)), _MOST_ROWS)
    with ExitStack() as opened:
        try:
            if not isinstance(given := recording, Recording):
                recording = opened.enter_context(find_recording(results, given))
        except BubblevisError:
            if miniature is None or given is not None:
                raise
        if isinstance(recording, Recording):
            recording = as_analysed(recording, results.summary)
            if out.exists() and any(out.samefile(file) for file in recording.files):
                raise BubblevisError(f"{out} is the recording itself: give another name.")
            steady = not any(map(scene.observation.estimates.get, ("drift", "shake_px")))
            if miniature is None or (steady and strip.length < _COARSE * miniature.cell):
                miniature = kymographs.miniature_from(scene, recording)
        assert miniature
        (picture,) = kymographs.pictures(miniature, [strip], span, rows * _COLUMNS, progress)
    figure = _figure(results, scene, strip, span, picture, rows)
    with replacing_file(out) as stream:
        figure.savefig(stream, format="png", dpi=_DPI)
    return out


def _strip(scene: Scene, site: int | str | Sequence[float]) -> Strip:
    sites, words = kymographs.site_strips(scene), str(site).strip().lower()
    if words in ("heater", "all", "0"):
        return kymographs.heater_strip(scene)
    if words.isdecimal() and int(words) in sites:
        return sites[int(words)]
    try:
        ends = np.array(words.split(",") if isinstance(site, str) else site, float).reshape(4)
    except (TypeError, ValueError):
        numbers = f"a site from {min(sites)} to {max(sites)}, " if sites else ""
        raise BubblevisError(
            f"These results have no site {site}: give {numbers}heater, or a line as X0,Y0,X1,Y1."
        ) from None
    return kymographs.line_strip(scene, ends)


def _figure(
    results: Results, scene: Scene, strip: Strip, span: range, picture: NDArray[np.uint8], rows: int
) -> Figure:
    from matplotlib.figure import Figure

    settings = results.summary["settings"]
    scale, unit = (settings["px_per_mm"], "mm") if settings["px_per_mm"] else (1, "px")
    start, fps, margin = settings["start_time_s"], settings["fps"], 0.95 / (rows * _ROW_IN + 0.95)
    edges = start + (np.linspace(span.start, span.stop, rows + 1) - 0.5) / fps
    heights = -strip.wall / scale, (strip.length - strip.wall) / scale
    places = start + scene.departures["frame"] / fps, (strip.holds(scene.departures) - strip.wall)
    figure = Figure((_WIDTH_IN, rows * _ROW_IN + 0.95))
    spacing = {"left": 0.085, "right": 0.98, "bottom": margin / 2, "top": 1 - margin / 3}
    panels = figure.subplots(rows, squeeze=False, gridspec_kw=spacing | {"hspace": 0.25})[:, 0]
    for k, (axes, part) in enumerate(zip(panels, np.array_split(picture, rows, 1), strict=True)):
        extent = edges[k], edges[k + 1], *heights
        style = {"cmap": "gray", "vmin": 0, "vmax": 255, "interpolation": "bilinear"}
        axes.imshow(part, aspect="auto", extent=extent, **style)
        axes.plot(places[0], places[1] / scale, "o", color="#56b4e9", mec="k", mew=0.4, ms=3.5)
        axes.set(xlim=extent[:2], ylim=heights)
        axes.set_ylabel(f"{'Height' if strip.wall else 'Distance'} ({unit})", fontsize=8)
        axes.tick_params(labelsize=8)
    withheld = results.summary["departures"] is None
    told = "departures are withheld" if withheld else "dots are departures"
    panels[0].set_title(f"{strip.name}, frames {span[0]} to {span[-1]}; {told}", fontsize=9)
    panels[-1].set_xlabel("Time from the camera's trigger (s)", fontsize=8)
    return figure
