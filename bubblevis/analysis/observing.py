"""The pass over the frames, for any view."""

from __future__ import annotations

from functools import partial

from .. import bottom, events
from ..config import Rig
from ..imaging.frames import Frames, Progress
from ..observation import FRAME_COLUMNS, Observation


def observe_frames(
    frames: Frames,
    rig: Rig,
    background: Frames | None,
    masks: Frames | None,
    progress: Progress | None,
    threads: int | None,
) -> Observation:
    """Return what the frames show."""
    settings, view = rig.vision_settings(), rig.camera.view
    if settings.verdict == "by_hand":
        from ..bottom.observe import FOOTPRINT_FRAME_COLUMNS
        from ..events.unanalysed import blank_observation

        columns = FRAME_COLUMNS | (FOOTPRINT_FRAME_COLUMNS if view == "bottom" else {})
        return blank_observation(frames, settings, columns, facing=view != "side")
    observe = partial(events.observe, facing=view == "top")
    return (bottom.observe_bottom if view == "bottom" else observe)(
        frames,
        settings,
        background_frames=background,
        masks=masks,
        progress=progress,
        threads=threads,
    )
