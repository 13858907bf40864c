"""Damaged frames: a view without the damage, and the way back from what was seen in it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import cv2
import numpy as np
import pandas as pd
from scipy.ndimage import shift

from bubblevis._utils.arrays import Floats, Frame, Ints, Mask
from bubblevis.imaging.following import LEAST_MOVE
from bubblevis.imaging.frames import Frames
from bubblevis.imaging.screening import Faults, runs_of
from bubblevis.imaging.settings import VisionSettings
from bubblevis.observation import DAMAGE, LOST, MOVED, REPEATED, Miniature, Observation, renumbered

#: A gap of more frames than this may hide a whole event. No ending within so many of it counts.
_BRIEF_GAP = 2
#: A warning names so many stretches.
_NAMED = 4


@dataclass(frozen=True)
class Mended:
    """The ``good`` frames, in an even light and where the camera first stood."""

    frames: Frames
    good: Ints
    gains: Floats | None  # for each of all frames
    shifts: Floats | None  # for each of the good ones
    labels: bool = False  # whether the values are no grey levels

    def __len__(self) -> int:
        return len(self.good)

    def __getitem__(self, index: int) -> Frame:
        frame = self.frames[int(self.good[index])]
        if self.gains is not None:
            frame = cv2.multiply(frame, 1 / float(self.gains[self.good[index]]), dtype=cv2.CV_16U)
        if self.shifts is None or not self.shifts[index].any():
            return frame
        if self.labels:
            return np.asarray(shift(frame, -self.shifts[index, ::-1], order=0, mode="nearest"))
        matrix, size = np.column_stack([np.eye(2), -self.shifts[index]]), frame.shape[::-1]
        return np.asarray(cv2.warpAffine(frame, matrix, size, borderMode=cv2.BORDER_REPLICATE))

    def within(self, settings: VisionSettings) -> VisionSettings:
        """Leave out the borders that are not in every frame."""
        if self.shifts is None:
            return settings
        height, width = self.frames[0].shape
        (left, top), (right, bottom) = (
            -self.shifts.min(axis=0),
            (width, height) - self.shifts.max(axis=0),
        )
        boxes = [(-1, -1, left - 0.5, height), (right - 0.5, -1, width, height)]
        boxes += [(-1, -1, width, top - 0.5), (-1, bottom - 0.5, width, height)]
        borders = [[(a, b), (c, b), (c, d), (a, d)] for a, b, c, d in boxes]
        return replace(settings, exclude=[*settings.exclude, *borders])


def as_filmed(found: Observation, faults: Faults, mended: Mended) -> Observation:
    """Number and place what was seen in the mended frames as in the recording, and mark the damage.

    The table of bubbles, like the background, keeps the camera's first position.
    """
    good, count = mended.good, len(mended.frames)
    damage, outlines = np.where(faults.good, REPEATED * faults.repeated, LOST), found.outlines
    if mended.shifts is not None:
        damage[good[np.hypot(*mended.shifts.T) > LEAST_MOVE]] = MOVED
        shifts = mended.shifts[outlines["frame"]].astype(np.float32)
        found.polygons.points[...] += np.repeat(shifts, np.diff(found.polygons.offsets), axis=0)
        outlines = outlines.assign(
            x_px=outlines["x_px"] + shifts[:, 0], y_px=outlines["y_px"] + shifts[:, 1]
        )
    if not damage.any():
        return found
    frames = found.frames.set_axis(good).reindex(range(count))
    whole = [name for name in frames.columns if found.frames[name].dtype.kind == "i"]
    frames[whole] = frames[whole].ffill().bfill().astype(found.frames.dtypes[whole].to_dict())
    frames.loc[damage == LOST, ["bubbles", "attached"]] = 0
    if "shot" in frames:  # from below, nothing is timed across shots
        frames["shot"] += np.cumsum(np.diff(damage == LOST, prepend=False) & (damage == LOST))
    small = found.miniature
    if small:
        packed = [Miniature.pack(np.zeros(small.shape, np.uint8))] * count
        for place, frame in enumerate(good.tolist()):
            packed[frame] = small.packed[place]
        small = replace(small, packed=packed)
    return replace(
        found,
        bubbles=renumbered(_without_false_ends(found.bubbles, good), good),
        outlines=renumbered(outlines, good),
        links=renumbered(found.links, good),
        candidates=renumbered(found.candidates, good),
        frames=frames.assign(**{DAMAGE: damage.astype(np.int8)}),
        miniature=small,
    )


def _without_false_ends(bubbles: pd.DataFrame, good: Ints) -> pd.DataFrame:
    """A bubble that is gone after a gap was last seen before it. One that is new was born in it."""
    bubbles, gaps = bubbles.copy(), np.diff(good) - 1
    for seam in (np.flatnonzero(gaps) + 1).tolist():
        reach = _BRIEF_GAP * (gaps[seam - 1] > _BRIEF_GAP)
        ends = bubbles["frame"].between(seam, seam + reach) & (bubbles["fate"] != "still_there")
        bubbles.loc[ends, ["frame", "fate", "later_fate", "probability"]] = (
            seam - 1,
            "still_there",
            "",
            np.nan,
        )
        bubbles.loc[bubbles["birth_frame"].between(seam, seam + reach), "birth_frame"] = np.nan
    return bubbles


def damage_warnings(
    faults: Faults, mended: Mended | None, first: int, *, unusable: bool = False
) -> list[str]:
    """Say what was found, and what was done about it."""
    warnings = [
        f"{lost.sum()} of {len(lost)} frames are {cause}: {_named(lost, first)}. They are left out "
        "of counts, rates and vapour, and no period or growth time spans them."
        for cause, lost in faults.lost.items()
        if lost.any()
    ]
    if unusable:
        cause = "The recording is too dark to show anything" if faults.dark else "Too few are left"
        return [
            *warnings,
            f"{cause}, so all is withheld. Check the lens cap, the lamp and the file.",
        ]
    if count := int(faults.repeated.sum()):
        more = len(faults.repeated) / (len(faults.repeated) - count)
        warnings.append(
            f"{count} frames repeat the one before exactly: {_named(faults.repeated, first)}. If "
            f"a converter added them, frequencies are {1 - 1 / more:.0%} too low and times too "
            f"long: multiply --fps by {more:.3f}. If they replace dropped frames, both are right."
        )
    if faults.gains is not None:
        warnings.append(
            f"The lamp flickers down to {faults.gains[faults.good].min():.0%} of its light. That "
            "was corrected, but the dim frames are noisier. Use a lamp that runs on direct current."
        )
    if mended and mended.shifts is not None:
        steps, far = np.hypot(*np.diff(mended.shifts, axis=0).T), np.hypot(*mended.shifts.T).max()
        frame = first + mended.good[steps.argmax() + 1]
        how = (
            f"moved by {steps.max():.0f} px at frame {frame}"
            if steps.max() > far / 2
            else f"drifted by {far:.0f} px"
        )
        warnings.append(
            f"The camera {how}, and was followed. Sites and departures are placed as in the first "
            "frame. Check the outlines in the report, and fix the camera."
        )
    return warnings


def _named(marked: Mask, first: int) -> str:
    runs = [(first + start, first + stop - 1) for start, stop in runs_of(marked)]
    names = [f"{start} to {last}" if last > start else str(start) for start, last in runs[:_NAMED]]
    more = " and more" * (len(runs) > _NAMED)
    return f"{'frames' if marked.sum() > 1 else 'frame'} {', '.join(names)}{more}"
