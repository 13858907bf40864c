"""The pass over the frames, for any view. If they prove damaged, it is made again, mended."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from .. import bottom
from ..config import Rig
from ..events.mending import Mended, as_filmed, damage_warnings
from ..imaging.following import bump_along_the_wall, follow_camera
from ..imaging.frames import Frames, Progress
from ..imaging.screening import Noted, find_faults
from ..imaging.settings import VisionSettings
from ..observation import FRAME_COLUMNS, Observation
from . import side_view

#: A recording needs so many good frames, or else all of its own.
_FEWEST = 16


def observe_frames(
    frames: Frames,
    rig: Rig,
    background: Frames | None,
    masks: Frames | None,
    progress: Progress | None,
    threads: int | None,
) -> Observation:
    """Return what the frames show. They are those of the rig's span."""
    first = rig.camera.first_frame or 0
    settings, view = rig.vision_settings(), rig.camera.view
    if settings.verdict == "by_hand":
        return _blank(frames, settings, view)
    observe = partial(side_view.observe, facing=view == "top")
    observe = partial(bottom.observe_bottom) if view == "bottom" else observe
    observe = partial(observe, background_frames=background, progress=progress, threads=threads)
    found = observe(noted := Noted(frames), settings, masks=masks)
    faults = find_faults(noted)
    good = np.flatnonzero(faults.good)
    dark = faults.dark and found.bubbles.empty and masks is None and not settings.verdict
    if dark or len(good) < min(_FEWEST, len(frames)):
        found = _blank(frames, settings, view)
        warnings = damage_warnings(faults, None, first, unusable=True)
        return replace(
            found, estimates=found.estimates | {"verdict": "unusable"}, warnings=warnings
        )

    def again(mended: Mended) -> Observation:
        own = None if masks is None else replace(mended, frames=masks, gains=None, labels=True)
        return observe(mended, mended.within(settings), masks=own)

    mended = Mended(frames, good, faults.gains, follow_camera(frames, good))
    if len(good) < len(frames) or faults.gains is not None or mended.shifts is not None:
        found = again(mended)
    if (bump := bump_along_the_wall(mended, found.bubbles)) is not None:
        found = again(
            mended := replace(mended, shifts=bump + (0 if mended.shifts is None else mended.shifts))
        )
    warnings = [*damage_warnings(faults, mended, first), *found.warnings]
    return as_filmed(replace(found, warnings=warnings), faults, mended)


def _blank(frames: Frames, settings: VisionSettings, view: str) -> Observation:
    from ..bottom.observe import FOOTPRINT_FRAME_COLUMNS
    from ..events.unanalysed import blank_observation

    columns = FRAME_COLUMNS | (FOOTPRINT_FRAME_COLUMNS if view == "bottom" else {})
    return blank_observation(frames, settings, columns, facing=view != "side")
