"""What a window has open: a recording, its results, or both."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .._utils.paths import PathLike
from ..analysis.inputs import find_recording, with_camera
from ..analysis.orientation import hashes, orient, stated_orientation, with_orientation
from ..campaign.own_settings import (
    LOG,
    MASKS,
    Settings,
    differences,
    read_own,
    settings_of,
    with_settings,
)
from ..campaign.revisiting import Listed, campaign_of, list_recordings, saved_plan
from ..campaign.rigs import Rigs
from ..campaign.runs import Run
from ..config import Rig, load_rig
from ..errors import BubblevisError
from ..recordings import Recording, open_recording
from ..recordings.recording import orientation_of
from ..results import Results, read_results
from ..results.inputs import identify_recording, places
from ..results.store import FILES
from ..results.summary import SUMMARY, find_summary
from . import memory

#: In a results folder: where the user last said that the recording is.
_LOCATION = "recording-location.txt"
ORIENTATION = "camera.orientation"
_RESTORED = "Your last changes to the set-up are kept, and have not been analysed yet."


@dataclass
class Project:
    """Without ``results`` it is yet to be analysed; without ``recording`` that was not found."""

    rig: Rig
    recording: Recording | None = None
    results: Results | None = None
    warnings: list[str] = field(default_factory=list)
    #: Where the set-up starts from, beside the rig.
    log: Path | None = None
    masks: Path | None = None
    out: Path | None = None
    #: The set-up as the results, or else the campaign, have it.
    analysed: Settings = field(default_factory=lambda: settings_of(Rig()))
    #: The set-up that a rig file from the command line has taken the place of.
    displaced: Rig | None = None
    #: The folder of the campaign that it is part of, and its recordings if they were listed.
    campaign: tuple[Path, list[Listed]] | None = None
    #: The results folder that a campaign has set aside for it.
    home: Path | None = None

    @property
    def name(self) -> str:
        if self.results:
            return str(self.results.summary["recording"]["name"])
        return self.pixels().path.name

    @property
    def folder(self) -> Path:
        """The results folder, or the one that is proposed."""
        if self.results and self.results.folder:
            return self.results.folder
        return self.home or _folder_beside(self.pixels().path)

    @cached_property
    def hash(self) -> str:
        """What tells the recording from others."""
        known = self.results.summary["inputs"]["recording"] if self.results else None
        return str((known or identify_recording(self.pixels()))["hash"])

    @property
    def displacing(self) -> str:
        """The question whether the rig file may take the earlier set-up's place."""
        assert self.displaced
        keys = ", ".join(differences(settings_of(self.displaced), settings_of(self.rig)))
        return f"{self.name} has been set up before. Use the rig file instead? It changes {keys}."

    def fitted(self, rig: Rig) -> Rig:
        """Return a rig that says how the frames on show are turned, unless it means others."""
        if (shown := self.orientation) and stated_orientation(rig) not in (None, shown):
            raise BubblevisError(
                f"A tag turns {self.name}. The window has its frames as {shown}, but the rig "
                f"file is for them as {stated_orientation(rig)}: give it to bubblevis analyze "
                "with a new --out, and open those results."
            )
        return with_orientation(rig, shown)

    @property
    def orientation(self) -> str | None:
        """How the frames on show are turned, or None if no tag turns them."""
        if self.recording is not None:
            return orientation_of(self.recording)
        return self.results.summary["recording"].get("orientation") if self.results else None

    def keep_draft(self, settings: Settings, out: Path) -> None:
        """Save a set-up for the next time, unless it is the one that was analysed."""
        draft = {"hash": self.hash, "settings": differences(settings, self.analysed), "out": out}
        memory.remember(
            "draft", self.folder, draft if draft["settings"] or out != self.folder else {}
        )

    def carry_over(self, changes: Settings, out: Path) -> None:
        """Save the changes that were made while the results in ``out`` were being analysed."""
        if changes:
            memory.remember("draft", out, {"hash": self.hash, "settings": changes, "out": out})

    @property
    def shape(self) -> tuple[int, int, int]:
        """Frames, height and width."""
        if self.results:
            height, width = self.results.observation.background.shape
            return len(self.results.observation.frames), height, width
        return len(self.pixels()), self.pixels().height, self.pixels().width

    @property
    def clock(self) -> tuple[float, float] | None:
        """The first frame's time and the frame rate, if that is known."""
        if self.results:
            settings = self.results.summary["settings"]
            return settings["start_time_s"], settings["fps"]
        recording = self.pixels()
        return (recording.start_time_s, recording.fps) if recording.fps else None

    @property
    def px_per_mm(self) -> float | None:
        if self.results:
            scale: float | None = self.results.summary["settings"]["px_per_mm"]
            return scale
        return self.rig.camera.px_per_mm or self.pixels().px_per_mm

    def pixels(self) -> Recording:
        """Return the recording, or ask for it."""
        if self.recording is None:
            raise BubblevisError("The recording was not found: use “Find the recording” first.")
        return self.recording

    def other_input(self, role: str) -> Path | None:
        """Return where the results' log or masks now are or, if nowhere, where they were."""
        identity = self.results.summary["inputs"].get(role) if self.results else None
        if not identity or not identity["path"]:
            return None
        return next(iter(places(self.folder, identity)), Path(identity["path"]))

    def locate(self, path: PathLike) -> None:
        """Take the results' recording from a new place, which is noted for the next time."""
        assert self.results
        self.recording, self.warnings = find_recording(self.results, path), []
        with suppress(OSError, UnicodeError):  # it is then asked for again
            (self.folder / _LOCATION).write_text(str(Path(path).absolute()), "utf-8")


def lost_keys(old: Settings, new: Settings) -> set[str]:
    """Return the keys that were set in one set-up, and that another would change."""
    return differences(old, new).keys() & differences(old, settings_of(Rig())).keys()


def is_results(path: Path) -> bool:
    """Tell by names alone whether a path is a results folder or one of its files."""
    return ((path.parent if path.name in FILES else path) / SUMMARY).is_file()


def open_project(
    source: PathLike,
    *,
    rig: PathLike | None = None,
    fps: float | None = None,
    view: str | None = None,
    recording: PathLike | None = None,
) -> Project:
    """Open a campaign, results, or a recording with any results that the window has made of it.

    ``rig``, ``fps`` and ``view`` are where setting up starts from.
    """
    path = Path(source)
    given = None if rig is None else load_rig(rig)
    out = campaign_of(path) if is_results(path) else None
    listing = list_recordings(saved_plan(out)) if out else []
    if out and (path.parent if path.is_file() else path).absolute() == out:
        project = _first_to_open(out, listing)
    elif is_results(path):
        project = _open_results(path, recording)
    else:
        project = _open_recording(path, with_camera(given or Rig(), fps=fps))
    project.campaign = (out, listing) if out else None
    if given:
        given = project.fitted(given)
        lost = lost_keys(settings_of(project.rig), settings_of(given))
        project.rig, project.displaced = given, project.rig if lost else None
        project.warnings += given.warnings
    project.rig = with_camera(project.rig, fps=fps, view=view)
    return project


def open_run(out: Path, run: Run) -> Project:
    """Open a recording of a campaign: its results or, if it failed, the recording itself."""
    if run.inputs and "recording" not in run.inputs:
        raise BubblevisError(f"{run.name} is a log with no video: read its report instead.")
    if run.folder and is_results(out / run.folder):
        project = _open_results(out / run.folder, None)
    elif "recording" in run.inputs:
        rig = Rigs().settle(run.inputs.get("rig"), run.changes)[0]
        filmed, home = _with_pixels(run.inputs["recording"], rig.camera.fps), out / run.folder
        project = Project(rig, filmed, home=home)
        project.analysed = settings_of(rig, run.inputs.get("log"), run.inputs.get("masks"))
        project.analysed |= read_own(home)
        _turn(project, with_settings(Rig(), project.analysed, home))
        _restore(project)
    else:
        raise BubblevisError(f"{run.name} has no results. {run.problem}")
    project.campaign = out, []
    project.warnings += [run.problem] * bool(run.problem)
    return project


def _first_to_open(out: Path, listing: list[Listed]) -> Project:
    faults = []
    for each in listing:
        try:
            return open_run(out, each.run)
        except BubblevisError as error:
            faults.append(error)
    raise BubblevisError(f"No recording of {out} can be opened. {faults[0]}")


def _open_recording(path: Path, rig: Rig) -> Project:
    filmed = _with_pixels(path, rig.camera.fps)
    project, known = Project(Rig(), filmed, warnings=list(filmed.warnings)), hashes(filmed)
    last = memory.recall("results", filmed.path).get("folder")
    for folder in (*([Path(last)] if last else ()), project.folder):
        inputs = (find_summary(folder) or {}).get("inputs", {})
        if inputs.get("recording", {}).get("hash") in known:
            filmed.close()
            return _open_results(folder, None, filmed.path)
    _turn(project, rig)
    _restore(project)
    return project


def _turn(project: Project, rig: Rig) -> None:
    """Turn a recording that has no results as an analysis would, or as its draft was drawn."""
    filmed, draft = project.pixels(), memory.recall("draft", project.folder)
    if not stated_orientation(rig):
        rig = with_orientation(rig, hashes(filmed).get(draft.get("hash", "")))
    project.recording, _, warnings = orient(filmed, rig, project.folder)
    project.warnings += warnings


def _open_results(path: Path, moved: PathLike | None, known: Path | None = None) -> Project:
    results = read_results(path)
    project = Project(Rig(), results=results)
    used = _as_written(Rig.model_validate(results.summary["settings"]["rig"]), results)
    project.analysed = settings_of(used, project.other_input("log"), project.other_input("masks"))
    for role, key in (("background", "camera.background"), ("model", "vision.model")):
        project.analysed[key] = project.analysed[key] and str(project.other_input(role))
    if moved is not None:
        project.locate(moved)
    else:
        try:
            project.recording = find_recording(results, known)
        except BubblevisError as error:
            project.warnings.append(str(error))
            with suppress(OSError, ValueError, BubblevisError):
                project.locate((project.folder / _LOCATION).read_text("utf-8").strip())
    _restore(project)
    return project


def _restore(project: Project) -> None:
    """Start from the set-up that was analysed, with whatever has been changed in it since."""
    project.analysed[ORIENTATION] = project.orientation or project.analysed[ORIENTATION]
    settings, draft = project.analysed, memory.recall("draft", project.folder)
    project.rig = with_settings(Rig(), settings, project.folder)
    if draft.get("hash") == project.hash:
        with suppress(BubblevisError):  # the results' own set-up may have changed since
            project.rig = with_settings(project.rig, draft["settings"], "")
            settings, project.out = settings | draft["settings"], Path(draft["out"])
            project.warnings += [_RESTORED] * bool(differences(settings, project.analysed))
    project.log, project.masks = (Path(settings[k]) if settings[k] else None for k in (LOG, MASKS))


def _with_pixels(path: Path, fps: float | None) -> Recording:
    recording = open_recording(path, fps=fps)
    recording.require_pixels()
    return recording


def _folder_beside(recording: Path) -> Path:
    return recording.absolute().with_name(f"{recording.stem}-results")


def _as_written(rig: Rig, results: Results) -> Rig:
    """Drop a frame rate that came from the header: in a rig file it would overrule others'."""
    info = results.summary["recording"]
    if info["record_rate_hz"] and rig.camera.fps == info["record_rate_hz"] / info["stride"]:
        return rig.model_copy(update={"camera": rig.camera.model_copy(update={"fps": None})})
    return rig
