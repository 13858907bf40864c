"""Analysing from the window, so that a campaign keeps what was set there."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..analysis.pipeline import update
from ..campaign.cache import turn
from ..campaign.own_settings import (
    INPUTS,
    LOG,
    MASKS,
    Settings,
    add_own,
    differences,
    read_own,
    settings_of,
    with_settings,
)
from ..campaign.revisiting import campaign_of
from ..campaign.runs import Run
from ..campaign.task import reason
from ..config import Rig
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..results.folder import OWN_SETTINGS
from ..results.summary import find_summary
from . import memory
from .project import ORIENTATION, Project, lost_keys, open_run

#: These belong to one recording, and are never passed on to others.
_PERSONAL = (*INPUTS, "camera.first_frame", "camera.last_frame", "sync.offset_s", "vision.verdict")


def analyse(project: Project, settings: Settings, out: Path, progress: Progress) -> Path:
    """Bring ``out`` up to date. Frames are read only if a setting that they depend on changed."""
    path = project.pixels().path
    run = partial(_analyse, path, out, settings, "The set-up", progress)
    if out.absolute() == project.folder and campaign_of(out) not in (None, out.absolute()):
        with turn(out):
            run()
            changes = differences(settings, project.analysed)
            # Whatever was drawn lies on the frames as the window turned them.
            turned = {ORIENTATION: settings[ORIENTATION]} if settings[ORIENTATION] else {}
            add_own(out, changes and changes | turned)
    else:
        run()
    project.keep_draft(project.analysed, project.folder)
    memory.remember("results", path, {"folder": out.absolute()})
    return out


def would_replace(project: Project, settings: Settings, out: Path) -> str:
    """Say what analysing into a folder would replace that the window has not shown; or nothing."""
    summary = find_summary(out) or {}
    if "settings" not in summary or (project.results and out.absolute() == project.folder):
        return ""
    if summary["inputs"]["recording"]["hash"] != project.hash:
        return f"{out} holds the results of another recording, {summary['recording']['name']}."
    saved = settings_of(Rig.model_validate(summary["settings"]["rig"]))
    lost = lost_keys(saved, settings) - {"camera.fps", ORIENTATION}
    return f"The results in {out} have another {', '.join(sorted(lost))}." if lost else ""


def shared_settings(folder: Path) -> Settings:
    """Return those of a recording's own settings that could serve the others."""
    return {key: value for key, value in read_own(folder).items() if key not in _PERSONAL}


def overruled(out: Path, runs: Sequence[Run], settings: Settings) -> list[str]:
    """Return the runs that have been given other values for any of these settings."""
    own = ((run.name, read_own(out / run.folder)) for run in runs)
    return [name for name, its in own if any(its.get(k, v) != v for k, v in settings.items())]


def apply_to(out: Path, runs: Sequence[Run], settings: Settings, progress: Progress) -> list[str]:
    """Give settings to the runs of a campaign and analyse them. Return what went wrong."""
    for run in runs:  # all at once, so that batch can finish what is cancelled here
        add_own(out / run.folder, settings)
    faults = []
    for place, run in enumerate(runs):
        progress(100 * place, 100 * len(runs))
        try:
            _update(out, run, _scaled(progress, place, len(runs)))
        except (BubblevisError, OSError) as error:
            faults.append(f"{run.name}: {reason(error)}")
    return faults


def _update(out: Path, run: Run, progress: Progress) -> None:
    project, folder = open_run(out, run), out / run.folder
    with project.pixels() as recording, turn(folder):
        settings = project.analysed | read_own(folder)
        _analyse(recording.path, folder, settings, folder / OWN_SETTINGS, progress)


def _analyse(path: Path, out: Path, settings: Settings, source: object, progress: Progress) -> None:
    rig = with_settings(Rig(), settings, source)
    update(path, out, rig=rig, log=settings[LOG], masks=settings[MASKS], progress=progress)


def _scaled(progress: Progress, place: int, count: int) -> Progress:
    return lambda done, total: progress(100 * place + 99 * done // max(total, 1), 100 * count)
