"""From a folder or a campaign file to its runs, each with its files, conditions and problem."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from .._utils.fingerprint import all_code
from .._utils.hints import suggest
from .._utils.paths import relative_path
from ..config import Rig
from ..errors import BubblevisError
from ..recordings.discovery import find_recordings
from ..results.folder import OWN_SETTINGS
from ..results.summary import SUMMARY, json_bytes
from .conditions import Pattern, Value, column_name, fill, stem_of, typed, without_unit
from .discovery import LOGS, SourceFolders, sizes_and_dates
from .files import INPUTS, Entry, Listing, path_from, read_listing
from .homes import earlier_folders, folder_of, orphaned_corrections
from .own_settings import LOG, MASKS, read_own, with_settings
from .rigs import Rigs
from .runs import Plan, Run
from .task import Task, reason
from .validation import condition_warnings, unify_spellings

#: These columns of campaign.csv are never a condition's.
_RESERVED = ("status", "error", "departures", "results", "warnings")
_CAMERA = ("fps", "px_per_mm", "view")


def make_plan(
    source: Path,
    out: Path,
    options: Mapping[str, Any],
    pattern: str | None = None,
    group_by: Sequence[str] = (),
) -> Plan:
    """List the runs. No recording is opened and nothing is written.

    ``options`` are keywords of ``analyze``, for the runs that do not give their own.
    """
    folders = SourceFolders()
    source, out = folders.absolute(source), folders.absolute(out)
    if source.is_relative_to(out):
        raise BubblevisError(
            f"{out} holds the campaign's own files: give a folder for the results alone, such as "
            f"{out / 'results'}."
        )
    listing = read_listing(source)
    if pattern:
        listing.pattern = Pattern(pattern)
    given = {key: value for key, value in options.items() if value is not None}
    planner = _Planner(listing, out, given, folders, {})
    runs = list(planner.runs())
    if earlier := earlier_folders(out, [run.name for run in runs]):
        planner = _Planner(listing, out, given, folders, earlier)  # they hold settings too
        runs = list(planner.runs())
    if not runs:
        raise BubblevisError(
            f"{source} holds no recordings or logs. Name the folder that holds them, or a "
            "campaign file."
        )
    if unlogged := planner.unlogged:
        others = f" or {len(unlogged) - 1} more" if len(unlogged) > 1 else ""
        listing.warnings.append(
            f"No log was found for {unlogged[0]}{others}, so no heat flux is measured there. "
            "Name each log like its recording, or pair them in a campaign file."
        )
    groups = [column_name(name) for name in group_by] or listing.group_by
    plan = Plan(listing.title, out, runs, groups, listing.warnings, listing.figures)
    for name in groups:
        if name not in plan.conditions:
            raise BubblevisError(
                f"No recording has a condition {name} to group by: {suggest(name, plan.conditions)}"
            )
    warnings = [*unify_spellings(runs), *condition_warnings(runs), *orphaned_corrections(plan)]
    plan.warnings = list(dict.fromkeys([*plan.warnings, *warnings]))
    return plan


class _Planner:
    def __init__(
        self,
        listing: Listing,
        out: Path,
        options: Mapping[str, Any],
        folders: SourceFolders,
        earlier: Mapping[str, str],
    ) -> None:
        self.listing, self.out, self.earlier = listing, out, earlier
        self.folders, self.rigs = folders, Rigs()
        self.tops = [folders.absolute(top) for top in listing.searched]
        self.flags = {key: options[key] for key in _CAMERA if key in options}
        self.paths = {k: folders.absolute(options[k]) for k in (*INPUTS, "model") if k in options}
        if self.flags:  # a faulty option is refused once, not by every run
            from ..analysis.inputs import with_camera

            with_camera(Rig(), **self.flags)
        for path in self.paths.values():
            self.folders.members(path)
        #: The first file of each recording that has a run, with the run's name.
        self.taken: dict[tuple[Path, str], str] = {}
        self.unlogged: list[str] = []

    def runs(self) -> Iterator[Run]:
        listing = self.listing
        entries = list(listing.entries)
        named = {self._first_file(self._path(entry)) for entry in entries}
        for folder in listing.searched:
            for path in map(self.folders.absolute, find_recordings(folder)):
                if self._wanted(path) and (first := self._first_file(path)) not in named:
                    named.add(first)
                    entries.append(Entry("", path, "", {}, {}))
        runs = [(entry, self._run(entry)) for entry in entries]
        runs += self._logs_alone([run for _, run in runs])
        # An empty scene, or a set of masks, looks like one more recording.
        not_recordings = {
            self._first_file(path)
            for _, run in runs
            for role, path in run.inputs.items()
            if role in ("background", "masks")
        }
        names: set[str] = set()
        for entry, run in runs:
            if entry.place or self._first_file(entry.folder) not in not_recordings:
                if run.name in names and not run.problem:
                    problem = f"{entry.place}: run_name {run.name} is taken: give another."
                    run = replace(run, task=None, problem=problem)
                names.add(run.name)
                yield run

    def _logs_alone(self, runs: list[Run]) -> list[tuple[Entry, Run]]:
        """The logs in folders with no recording and no run's log, if a rig can reduce them."""
        used = [path for run in runs for path in run.inputs.values()]
        taken, found = {*used, *(path.parent for path in used)}, []
        for top in self.tops:
            for name, folders, files in os.walk(top):
                folder = Path(name)
                folders[:] = [] if SUMMARY in files else sorted(f for f in folders if f[0] != ".")
                tables = any(file.lower().endswith(LOGS) for file in files)
                claimed = folder in taken or {folder, *folder.parents} & {*used}
                if tables and SUMMARY not in files and not claimed:
                    logs = filter(self._wanted, self.folders.logs_in(folder))
                    found += [Entry("", log, "", {}, {}, is_log=True) for log in logs]
        pairs = ((entry, self._run(entry)) for entry in found)
        # Beside videos, a table that no rig can reduce is somebody's notes.
        return [(entry, run) for entry, run in pairs if run.task or not runs]

    def _wanted(self, path: Path) -> bool:
        name = f"/{_name(path, self.listing.folder)}/".casefold()
        globs = (glob.replace("\\", "/").strip("/").casefold() for glob in self.listing.exclude)
        return not path.is_relative_to(self.out) and not any(
            fnmatchcase(name, f"*/{glob}/*") for glob in globs
        )

    def _first_file(self, path: Path) -> Path:
        try:
            return next(iter(self.folders.members(path)), path)
        except (BubblevisError, OSError):
            return path

    def _path(self, entry: Entry) -> Path:
        return self.folders.completed(
            self.folders.absolute(path_from(entry.folder, entry.recording))
        )

    def _run(self, entry: Entry) -> Run:
        path = self._path(entry)
        name = entry.name or _name(path, self.listing.folder)
        inputs = {"log" if entry.is_log else "recording": path}
        run = Run(name, self.earlier.get(name) or folder_of(name), inputs=inputs)
        try:
            self._settle(run, entry, path)
        except (BubblevisError, OSError) as error:
            run.problem = reason(error)
        return run

    def _settle(self, run: Run, entry: Entry, path: Path) -> None:
        listing = self.listing
        tops = [top for top in self.tops if path.is_relative_to(top)]
        names = [_name(path, top) for top in (*tops, listing.folder)]
        matched = listing.pattern.match(*names) if listing.pattern else {}
        written = {**listing.conditions, **(matched or {}), **entry.conditions}
        given = {key: typed(without_unit(key, value)) for key, value in written.items()}
        run.conditions = {f"given_{k}" if k in _RESERVED else k: v for k, v in given.items()}
        if listing.pattern and matched is None and not written.keys() >= {*listing.pattern.names}:
            raise BubblevisError(
                f"{run.name} does not fit the pattern {listing.pattern.text}, so its conditions "
                "are unknown: rename it, give it a [[run]], or add it to exclude."
            )
        of_logs = entry.is_log and path.is_dir()
        files = self.folders.logs_in(path) if of_logs else self.folders.members(path)
        if (key := (next(iter(files), path), entry.name)) in self.taken:
            raise BubblevisError(
                f"{entry.place} repeats {self.taken[key]}: remove it, or give each a run_name."
            )
        self.taken[key] = run.name
        fields = {"stem": stem_of(path.name), "folder": _name(path.parent, listing.folder)}
        self._name_inputs(run, entry, {**fields, **written})
        own = {*(matched or {}), *entry.conditions}
        flags = {key: value for key, value in self.flags.items() if key not in own}
        run.conditions |= {key: flags[key] for key in flags.keys() & given.keys()}
        if entry.is_log:
            self._make_log_task(run, files, given)
        else:
            self._make_task(run, files, given | flags)

    def _name_inputs(self, run: Run, entry: Entry, fields: Mapping[str, Value]) -> None:
        listing = self.listing
        for role in ("rig",) if entry.is_log else INPUTS:
            if role in entry.inputs:
                place = path_from(entry.folder, fill(entry.inputs[role], fields))
            elif role in self.paths:
                place = self.paths[role]
            elif role in listing.inputs:
                place = path_from(listing.folder, fill(listing.inputs[role], fields))
            else:
                continue
            run.inputs[role] = self.folders.absolute(place)

    def _rig(self, run: Run, path: Path, conditions: Mapping[str, Value]) -> Rig:
        if "rig" not in run.inputs and (near := self.folders.rig_above(path, self.listing.folder)):
            run.inputs["rig"] = near
        rig, run.changes = self.rigs.settle(run.inputs.get("rig"), conditions)
        self.listing.warnings += rig.warnings
        return rig

    def _make_log_task(self, run: Run, files: list[Path], conditions: Mapping[str, Value]) -> None:
        rig = self._rig(run, path := run.inputs["log"], conditions)
        if not rig.heater.method:
            raise BubblevisError(
                f"{path} is a log alone, so it needs a rig file with a [heater] method."
            )
        seen, run.size_bytes = sizes_and_dates(files, whole=True)
        run.stamp = _stamp(rig, seen)
        options = {"rig": rig if run.changes else run.inputs["rig"]}
        run.task = Task(path, self.out / run.folder, options, is_log=True)

    def _make_task(self, run: Run, files: list[Path], conditions: Mapping[str, Value]) -> None:
        rig = self._rig(run, path := run.inputs["recording"], conditions)
        run.own = own = read_own(self.out / run.folder)
        if own:
            rig = with_settings(rig, own, self.out / run.folder / OWN_SETTINGS)
        for role, key in (("log", LOG), ("masks", MASKS), ("background", "camera.background")):
            if key in own:
                run.inputs.pop(role, None)
                run.inputs |= {role: Path(own[key])} if own[key] else {}
        if "log" not in run.inputs and LOG not in own and rig.heater.method:
            if log := self.folders.log_beside(path):
                run.inputs["log"] = log
            else:
                self.unlogged.append(run.name)

        pressure = run.changes.get("fluid.pressure_kpa")
        if isinstance(pressure, str) and "log" not in run.inputs:
            raise BubblevisError(
                f"Its pressure is {pressure!r}, and no log has that channel: give a number."
            )
        options: dict[str, Any] = {k: run.inputs[k] for k in INPUTS if k in run.inputs}
        if run.changes or own:
            options["rig"] = rig
        # It is no input like the others, since a run sheet may have a condition named "model".
        if model := ("vision.model" not in own and self.paths.get("model")) or rig.vision.model:
            options["model"] = run.inputs["model"] = self.folders.absolute(model)
        if rig.camera.background:
            run.inputs.setdefault("background", rig.camera.background)
        others = [
            sizes_and_dates(self.folders.members(place), whole=role == "masks")[0]
            for role, place in run.inputs.items()
            if role not in ("recording", "rig")
        ]
        seen, run.size_bytes = sizes_and_dates(files)
        run.stamp = _stamp(rig, seen, others)
        run.task = Task(path, self.out / run.folder, options)


def _stamp(rig: Rig, *files: object) -> str:
    causes = [all_code(), *files, rig.model_dump(mode="json")]
    return hashlib.sha256(json_bytes(causes)).hexdigest()


def _name(path: Path, folder: Path) -> str:
    name = relative_path(path, folder) or path.as_posix()
    return name.encode("utf-8", "replace").decode()
