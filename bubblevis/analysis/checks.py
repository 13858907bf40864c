"""Whether a recording, its rig, its background and its masks fit each other."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..config import Rig
from ..errors import BubblevisError
from ..recordings import Recording

#: A bubble on the wall, off it, and rising.
_LEAST_FRAMES = 3
#: Rates or scales that differ by a smaller share than this are one value, rounded in two ways.
_SAME_VALUE = 1e-3


def check_count(name: str, count: int | None) -> None:
    """Refuse a number of threads or processes that is under 1."""
    if count is not None and count < 1:
        raise BubblevisError(f"{name} cannot be {count}: give 1 or more.")


def override_warnings(recording: Recording, name: str, rig: Rig) -> Iterator[str]:
    """Yield a warning for each of the recording's own values that the rig replaces."""
    for unit, stated, used in (
        ("stored frames a second", recording.fps, rig.camera.fps),
        ("px/mm", recording.px_per_mm, rig.camera.px_per_mm),
    ):
        if stated and used and not math.isclose(stated, used, rel_tol=_SAME_VALUE):
            yield f"{name} gives {stated:g} {unit}; {used:g} is used, as asked."


def check_recording(recording: Recording, name: str, rig: Rig) -> None:
    if len(recording) < _LEAST_FRAMES:
        raise BubblevisError(
            f"{name} has too few frames ({len(recording)}) to follow a bubble. If it is one image "
            "of a sequence, name its folder."
        )
    first, last = rig.camera.first_frame or 0, rig.camera.last_frame
    if max(first, last or 0) >= len(recording):
        raise BubblevisError(
            f"{name} has no frame {max(first, last or 0)}: give --first and --last from 0 to "
            f"{len(recording) - 1}."
        )
    if (len(recording) if last is None else last + 1) - first < _LEAST_FRAMES:
        raise BubblevisError(
            f"Too few frames of {name} were chosen to follow a bubble: give a --last that is "
            f"{_LEAST_FRAMES - 1} or more after --first."
        )
    rig.sizes._in_pixels(rig.camera.px_per_mm or recording.px_per_mm)
    if rig.camera.fps is None and recording.fps is None:
        noted = recording.info().get("stated_fps")
        fault = (
            f"has only a note of its frame rate, {noted:.6g}"
            if noted
            else "does not state its frame rate"
        )
        raise BubblevisError(
            f"{name} {fault}: give --fps (fps= in Python), or [camera] fps in a rig file."
        )


def check_places(recording: Recording, name: str, rig: Rig) -> None:
    """A rig file made for another resolution would otherwise give an empty or a wrong result."""
    vision, width, height = rig.vision, recording.width, recording.height
    row = None if vision.wall_row is None else ((0.0, vision.wall_row),)
    for key, points in (("roi", vision.roi), ("wall", vision.wall), ("wall_row", row)):
        if points:
            xs, ys = zip(*points, strict=True)
            if max(xs) < 0 or max(ys) < -1 or min(xs) > width or min(ys) > height:
                raise BubblevisError(
                    f"[vision] {key} lies outside {name}, which is {width} x {height} pixels: "
                    "give it in this recording's pixels, from the top left."
                )


def check_size(other: Recording, name: str, filmed: Recording) -> None:
    if (other.width, other.height) != (filmed.width, filmed.height):
        raise BubblevisError(
            f"{name} is {other.width} x {other.height} pixels and the recording "
            f"{filmed.width} x {filmed.height}: give one of the recording's size."
        )


def check_masks(masks: Recording, name: str, filmed: Recording) -> None:
    check_size(masks, f"Each mask in {name}", filmed)
    if len(masks) != len(filmed):
        raise BubblevisError(
            f"{name} holds {len(masks)} masks for {len(filmed)} frames: give one for each frame."
        )
