"""The inputs of one analysis: opened, checked, and settled into a ``Setup``."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .._utils.paths import PathLike
from ..config import Rig
from ..config.rig import RigSource, as_rig
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..observation import Observation, placed
from ..recordings import Recording, open_recording
from ..recordings.label_images import open_labels
from ..recordings.recording import oriented, part_of
from ..results.inputs import identify, identify_log, identify_recording, locate
from ..results.model import Results
from ..results.summary import plain
from .checks import (
    check_count,
    check_masks,
    check_places,
    check_recording,
    check_size,
    override_warnings,
)
from .observing import observe_frames
from .orientation import orient
from .setup import Setup

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from ..logs import Log
    from ..report import Pictures

Source: TypeAlias = "PathLike | Recording | NDArray[np.generic]"
LogSource: TypeAlias = "PathLike | Log"


@dataclass(frozen=True)
class Options:
    """What may be given beside a recording. `analyze` describes each."""

    rig: RigSource | None = None
    log: LogSource | None = None
    fps: float | None = None
    px_per_mm: float | None = None
    view: str | None = None
    background: Source | None = None
    masks: Source | None = None
    model: PathLike | None = None
    first: int | None = None
    last: int | None = None


@dataclass(frozen=True)
class Job:
    """Open and checked inputs, and the steps that need their pixels."""

    #: The setup less its ``heat``, which takes seconds to work out. Its keys are the same.
    plan: Setup
    recording: Recording
    background: Recording | None
    masks: Recording | None
    log: LogSource | None

    @cached_property
    def setup(self) -> Setup:
        """The whole setup, with the log read and reduced."""
        if self.log is None and self.plan.rig.fluid.name is None:
            return self.plan
        from .heat import read_heat

        return replace(self.plan, heat=read_heat(self.log, self.plan))

    def observe(self, progress: Progress | None = None, threads: int | None = None) -> Observation:
        """Make the pass over the frames."""
        check_count("threads", threads)
        rig = self.setup.rig  # a faulty log is refused before the pass
        span = self.plan.span
        if progress:
            progress(0, len(span))
        frames = part_of(self.recording, span)
        masks = None if self.masks is None else part_of(self.masks, span)
        observation = observe_frames(frames, rig, self.background, masks, progress, threads)
        observation = placed(observation, span.start, len(self.recording))
        # Some damage shows only when its frame is read, by whichever thread comes first.
        read = [*self.recording.warnings, *(() if self.masks is None else self.masks.warnings)]
        late = sorted(set(read) - set(self.setup.warnings))
        return replace(observation, warnings=[*late, *observation.warnings])

    def take_pictures(self, observation: Observation) -> Pictures:
        """Cut out the few frames that the report shows."""
        from ..report import take_pictures

        return take_pictures(observation, self.recording)


@contextmanager
def open_job(recording: Source, options: Options, out: PathLike | None = None) -> Iterator[Job]:
    """Open and check the inputs of ``analyze``. What was opened here is closed afterwards.

    ``out`` is the results folder, whose earlier work says how the frames are to be turned.
    """
    log, background, masks = options.log, options.background, options.masks
    rig = with_camera(
        as_rig(options.rig), fps=options.fps, px_per_mm=options.px_per_mm, view=options.view
    )
    inputs = {}
    if isinstance(options.rig, str | os.PathLike):
        inputs["rig"] = identify(Path(options.rig), whole=True)
    rig = _with_span(rig, first=options.first, last=options.last)
    rig, model_warnings = with_model(rig, options.model, rig.camera.view)
    if rig.vision.model is not None:
        if masks is not None:
            raise BubblevisError(
                "Masks take the place of a model's outlines: give only one of them."
            )
        inputs["model"] = identify(rig.vision.model, whole=True) | _model_identity(rig.vision.model)
    if log is not None:
        inputs["log"] = identify_log(log)
    with ExitStack() as opened:
        filmed = _open(recording, rig.camera.fps, opened)
        source = rig.camera.background if background is None else background
        empty_scene = None if source is None else _open(source, rig.camera.fps, opened)
        mask_frames = (
            None if masks is None else opened.enter_context(open_labels(masks, rig.camera.fps))
        )
        filmed, rig, turn_warnings = orient(filmed, rig, out, [empty_scene, mask_frames])
        inputs["recording"] = identify_recording(filmed)
        name = inputs["recording"]["name"]
        check_recording(filmed, name, rig)
        check_places(filmed, name, rig)
        rig = with_camera(
            rig,
            fps=rig.camera.fps or filmed.fps,
            px_per_mm=rig.camera.px_per_mm or filmed.px_per_mm,
        )
        if empty_scene is not None:
            empty_scene = oriented(empty_scene, rig.camera.orientation)
            inputs["background"] = identify_recording(empty_scene)
            check_size(empty_scene, f"The background {inputs['background']['name']}", filmed)
            place = Path(inputs["background"]["path"]) if empty_scene.files else None
            rig = rig.model_copy(
                update={"camera": rig.camera.model_copy(update={"background": place})}
            )
        if mask_frames is not None:
            mask_frames = oriented(mask_frames, rig.camera.orientation)
            inputs["masks"] = identify_recording(mask_frames, whole=True)
            check_masks(mask_frames, inputs["masks"]["name"], filmed)
        info = plain({**filmed.info(), "name": name, "path": inputs["recording"]["path"]})
        warnings = [
            *filmed.warnings,
            *turn_warnings,
            *override_warnings(filmed, name, rig),
            *rig.warnings,
            *model_warnings,
        ]
        yield Job(Setup(rig, info, inputs, warnings), filmed, empty_scene, mask_frames, log)


def with_camera(
    rig: Rig, *, fps: float | None = None, px_per_mm: float | None = None, view: str | None = None
) -> Rig:
    """Return the rig with those of these values that are given."""
    given = {"fps": fps, "px_per_mm": px_per_mm}
    update: dict[str, Any] = {
        name: _positive(name, value) for name, value in given.items() if value is not None
    }
    if view is not None:
        update["view"] = str(view).strip().lower()
        if update["view"] not in ("side", "top", "bottom"):
            raise BubblevisError(f"--view cannot be {view!r}: give side, top or bottom.")
    return rig.model_copy(update={"camera": rig.camera.model_copy(update=update)})


def _with_span(rig: Rig, **ends: object) -> Rig:
    update = {}
    for name, frame in ends.items():
        if isinstance(frame, Integral) and not isinstance(frame, bool) and int(frame) >= 0:
            update[f"{name}_frame"] = int(frame)
        elif frame is not None:
            raise BubblevisError(f"--{name} cannot be {frame!r}: give a frame, counted from 0.")
    return rig.model_copy(update={"camera": rig.camera.model_copy(update=update)})


def with_model(rig: Rig, model: PathLike | None, view: str) -> tuple[Rig, list[str]]:
    """Return the rig with this model, or with its own, once that is checked; and its warnings."""
    if (path := rig.vision.model if model is None else Path(model)) is None:
        return rig, []
    from ..segmentation.learned.model import load_model

    if view == "bottom":
        raise BubblevisError(
            f"{path} outlines bubbles, not footprints: give no model with the bottom view."
        )
    vision = rig.vision.model_copy(update={"model": path.absolute(), "segmenter": "learned"})
    return rig.model_copy(update={"vision": vision}), load_model(path).warnings


def _model_identity(path: Path) -> dict[str, Any]:
    from ..segmentation.learned.model import load_model

    model = load_model(path)
    return {"hash": model.hash, "card": model.card}


def find_recording(results: Results, path: PathLike | None = None) -> Recording:
    """Open the recording that gave these results: at ``path``, or wherever it can be found."""
    return locate(results.summary, results.folder, None if path is None else Path(path))


def _open(source: Source, fps: float | None, opened: ExitStack) -> Recording:
    if isinstance(source, Recording):
        recording = source
    elif isinstance(source, str | os.PathLike):
        recording = open_recording(source, fps=fps)
        opened.callback(recording.close)
    else:
        recording = Recording.from_array(source, fps=fps)
    recording.require_pixels()
    return recording


def _positive(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf:
        return float(value)
    raise BubblevisError(f"--{name.replace('_', '-')} cannot be {value!r}: give a number above 0.")
