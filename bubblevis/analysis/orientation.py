"""Whether frames that a tag turns are analysed as shown or as stored.

Earlier releases took them as stored. So whatever refers to pixels, and does not say, means those.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .._utils.paths import PathLike
from ..config import Rig
from ..errors import BubblevisError
from ..recordings import Recording
from ..recordings.recording import orientation_of, oriented
from ..recordings.tags import OF_TURNED_FRAMES, read_tags
from ..results.folder import OWN_SETTINGS, TAUGHT
from ..results.inputs import identify_recording
from ..results.summary import find_summary
from .loading import corrections_in

_PLACES = ("wall", "wall_row", "free_surface_row", "up", "roi", "exclude")


def orient(
    recording: Recording,
    rig: Rig,
    out: PathLike | None = None,
    companions: Sequence[Recording | None] = (),
) -> tuple[Recording, Rig, list[str]]:
    """Return the recording as it is to be analysed, a rig that says so, and any warning.

    ``out`` is its results folder, and the ``companions`` are its background and masks.
    """
    if orientation_of(recording) is None:
        return recording, rig, []
    name, said = recording.path.name, rig.camera.orientation
    earlier, by_hand = (None, False) if out is None else _in_folder(Path(out), recording)
    reasons = {
        "the rig file has places in pixels": stated_orientation(rig),
        **{
            f"{o.path.name} has no such tag": _of(o, recording) for o in companions if o is not None
        },
        f"{out} holds work on those frames": earlier,
    }
    meant = {orientation: reason for reason, orientation in reasons.items() if orientation}
    if said is None and len(meant) > 1:
        raise BubblevisError(
            f"A tag turns {name}, and its rig file, masks, background and earlier results may not "
            'all mean the same frames. Under [camera], give orientation = "shown" if they are as '
            'a viewer shows them, or "stored".'
        )
    if by_hand and said not in (None, earlier):
        raise BubblevisError(
            f"{out} holds work by hand on the frames of {name} as {earlier}: give [camera] "
            f'orientation = "{earlier}", or another folder.'
        )
    chosen: str = said or [*meant, "shown"][0]
    warnings = []
    if said is None and chosen == "stored":
        warnings.append(
            f"{name} is analysed as stored, not as its tag turns it, because {meant[chosen]}. To "
            'choose, give [camera] orientation = "stored" or "shown".'
        )
    return oriented(recording, chosen), with_orientation(rig, chosen), warnings


def stated_orientation(rig: Rig) -> str | None:
    """Return the orientation that a rig's places refer to, or None if either would do."""
    placed = rig.zones or any(getattr(rig.vision, key) not in (None, ()) for key in _PLACES)
    return rig.camera.orientation or ("stored" if placed else None)


def with_orientation(rig: Rig, orientation: str | None) -> Rig:
    """Return a rig that states this orientation, if there is one."""
    camera = rig.camera.model_copy(update={"orientation": orientation or rig.camera.orientation})
    return rig.model_copy(update={"camera": camera})


def hashes(recording: Recording) -> dict[str, str | None]:
    """Return each hash that a recording may be known by, with the orientation that gives it."""
    views = {oriented(recording, each) for each in ("stored", "shown")}
    return {identify_recording(view)["hash"]: orientation_of(view) for view in views}


def _in_folder(folder: Path, recording: Recording) -> tuple[str | None, bool]:
    """The orientation of a folder's work on the recording, and whether some of it is by hand."""
    known, corrections = hashes(recording), corrections_in(folder)
    made_on = [corrections.recording] if corrections else []
    for file in sorted((folder / TAUGHT).glob("frame-*.json"))[:1]:
        with suppress(OSError, ValueError, KeyError, TypeError):  # teaching says what is wrong
            made_on.append(json.loads(file.read_bytes())["bubblevis"]["recording"])
    by_hand = bool(made_on) or (folder / OWN_SETTINGS).exists()
    made_on.append((find_summary(folder) or {}).get("inputs", {}).get("recording", {}).get("hash"))
    earlier = next((known[each] for each in made_on if each in known), None)
    return earlier, by_hand and earlier is not None


def _of(companion: Recording, recording: Recording) -> str | None:
    """The orientation that a background or masks have, or None if they have a tag to follow."""
    if orientation_of(companion):
        return None
    size = companion.width, companion.height
    views = (oriented(recording, each) for each in ("stored", "shown"))
    fitting = [orientation_of(view) for view in views if (view.width, view.height) == size]
    if companion.files and read_tags(companion.files[0]).description == OF_TURNED_FRAMES:
        return "shown"
    return next(iter(fitting), None)
