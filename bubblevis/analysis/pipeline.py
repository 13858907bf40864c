"""From a recording to its results, in steps that can each be run again alone.

``open_job``    (inputs.py) opens and checks the inputs, and settles the ``Setup``.
``Job.observe`` is the pass over the pixels. It depends only on ``Setup.observation_key``.
``derive``      (derive.py) makes the tables and the summary from an observation and a setup.
``save``        draws the report and writes the folder.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from .._utils.paths import PathLike
from ..config.rig import RigSource
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..results.figures import begin_figures
from ..results.folder import check_folder, occupying, read_summary
from ..results.model import Results
from ..results.store import (
    FILES,
    OPTIONAL_FILES,
    PICTURES,
    REPORT,
    load_extra,
    load_heat,
    load_observation,
    require_recording,
    write_results,
)
from ..results.summary import find_summary, listed_files, summary_or_remains
from .derive import derive
from .inputs import Job, LogSource, Options, Source, open_job
from .loading import corrections_in
from .setup import Setup

if TYPE_CHECKING:
    from ..observation import Observation
    from ..report import Pictures

__all__ = ["analyze", "refresh", "update"]

Work = Literal["unchanged", "rederived", "analysed"]


def analyze(
    recording: Source,
    out: PathLike | None = None,
    *,
    rig: RigSource | None = None,
    log: LogSource | None = None,
    fps: float | None = None,
    px_per_mm: float | None = None,
    view: str | None = None,
    background: Source | None = None,
    masks: Source | None = None,
    model: PathLike | None = None,
    first: int | None = None,
    last: int | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Results:
    """Measure the departures, sites and cycles in a recording.

    A value given here beats the rig file's, which beats the recording's own.

    Parameters
    ----------
    recording : path, Recording, or array of shape (frames, height, width)
    out : path, optional
        A folder for the tables, figures and report: new, empty, or of earlier results, which are
        replaced. Its corrections are kept and applied. Without it nothing is written.
    rig : path, Rig or dict, optional
    log : path or Log, optional
        The thermocouples' log. The rig says how to reduce it and how to synchronise it.
    fps : float, optional
        Stored frames a second. Needed if the recording does not say.
    px_per_mm : float, optional
        With no scale, the mm columns are empty.
    view : {"side", "top", "bottom"}, optional
        From the side, which is the default; facing the heater; or through it.
    background : path, Recording or array, optional
        The same scene with no bubbles.
    masks : path, Recording or array, optional
        A binary or label image for each frame, from another segmenter, in place of our own.
    model : path, optional
        A network that `train` has taught this rig, in place of the shipped one.
    first, last : int, optional
        Only these frames are analysed, both included. Frames and times are still the whole's.
    progress : callable, optional
        Called now and then with the frames done and their total. It may raise to cancel.
    threads : int, optional
        By default one for each core, up to eight. The results do not depend on it.

    Returns
    -------
    Results

    Raises
    ------
    BubblevisError
        If an input or ``out`` cannot be used. Both are checked before the pass over the frames.
    """
    options = Options(rig, log, fps, px_per_mm, view, background, masks, model, first, last)
    with open_job(recording, options, out) as job:
        if out is None:
            return derive(job.observe(progress, threads), job.setup)
        with occupying(Path(out)):
            return _analyze_into(Path(out), job, progress, threads)


def update(
    recording: Source,
    out: PathLike,
    *,
    rig: RigSource | None = None,
    log: LogSource | None = None,
    fps: float | None = None,
    px_per_mm: float | None = None,
    view: str | None = None,
    background: Source | None = None,
    masks: Source | None = None,
    model: PathLike | None = None,
    first: int | None = None,
    last: int | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
) -> tuple[Results | None, Work]:
    """Bring a folder to what `analyze` would leave there, with the least work.

    The parameters are those of `analyze`.

    Returns
    -------
    results : Results or None
        None if nothing was done or loaded.
    work : {"unchanged", "rederived", "analysed"}
        "rederived" says that only the scale, zones, log, corrections or the like had changed, so
        the frames were not read.
    """
    folder = Path(out)
    options = Options(rig, log, fps, px_per_mm, view, background, masks, model, first, last)
    with open_job(recording, options, out) as job:
        if _is_current(folder, find_summary(folder) or {}, job.plan):
            return None, "unchanged"
        with occupying(folder):
            if (find_summary(folder) or {}).get("observation_key") == job.plan.observation_key:
                saved = None
                with suppress(BubblevisError):  # what is damaged is made again
                    saved = load_observation(folder), _load_pictures(folder)
                if saved:
                    return _derive_into(folder, *saved, job.setup), "rederived"
            return _analyze_into(folder, job, progress, threads), "analysed"


def refresh(folder: PathLike, *, report: bool = True) -> Results:
    """Make a folder's tables, summary and report again, with its corrections as they now are.

    Neither the recording nor the log is needed.

    Parameters
    ----------
    folder : path
        The results of one recording.
    report : bool
        If False, the old report and figures are removed, and no new ones are made.

    Returns
    -------
    Results
    """
    folder = Path(folder)
    require_recording(folder, read_summary(folder), "name the folder of one recording's results.")
    with occupying(folder):
        summary = read_summary(folder)  # another command may just have replaced it
        setup = Setup.of(summary, load_heat(folder, summary))
        results = derive(load_observation(folder), setup, corrections_in(folder))
        # The outlines are still those of the release that found them.
        results.summary["observation_key"] = summary["observation_key"]
        return save(results, folder, _load_pictures(folder), same_observation=True, report=report)


def save(
    results: Results,
    folder: Path,
    pictures: Pictures,
    *,
    same_observation: bool = False,
    report: bool = True,
) -> Results:
    """Write the results, report and figures. ``same_observation``: the folder already holds it."""
    from ..report import render_report

    save_figures = begin_figures(results._shelf() if report else None)
    extras = {PICTURES: pictures.to_bytes()}
    if report:
        page = render_report(replace(results, folder=folder.absolute()), pictures)
        extras[REPORT] = page.encode("utf-8", "replace")
    saved = write_results(results, folder, extras, same_observation=same_observation)
    if failed := save_figures(folder):
        return replace(saved, summary=saved.summary | {"warnings": [*saved.warnings, *failed]})
    return saved


def _analyze_into(
    folder: Path, job: Job, progress: Progress | None, threads: int | None
) -> Results:
    check_folder(folder, [*FILES, *OPTIONAL_FILES])
    require_recording(folder, summary_or_remains(folder), "give the recording a folder of its own.")
    corrections = corrections_in(folder)
    observation = job.observe(progress, threads)
    results = derive(observation, job.setup, corrections)
    return save(results, folder, job.take_pictures(observation))


def _derive_into(
    folder: Path, observation: Observation, pictures: Pictures, setup: Setup
) -> Results:
    results = derive(observation, setup, corrections_in(folder))
    return save(results, folder, pictures, same_observation=True)


def _load_pictures(folder: Path) -> Pictures:
    from ..report import Pictures

    return Pictures.from_bytes(load_extra(folder, PICTURES))


def _is_current(folder: Path, summary: dict[str, Any], plan: Setup) -> bool:
    keys = (summary.get("setup_key"), summary.get("observation_key"))
    if keys != (plan.key, plan.observation_key):
        return False
    corrections = corrections_in(folder)
    if summary.get("corrections_key") != (corrections.key if corrections else None):
        return False
    return all((folder / name).is_file() for name in (*FILES, *listed_files(summary)))
