"""Outlines from the masks of another segmenter, in place of our own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Frame, Ints, Mask
from bubblevis.errors import BubblevisError
from bubblevis.imaging.frames import Frames, Upright
from bubblevis.imaging.pixels import as_pixels
from bubblevis.imaging.streaming import in_runs
from bubblevis.recordings.label_images import as_labels
from bubblevis.segmentation.backlit.segmenter import Tracer
from bubblevis.segmentation.backlit.whole import split
from bubblevis.segmentation.outlines import MAX_OUTLINES, FrameOutlines, Outlines, Segmentation

_MARGIN = 3
_SAMPLES = 9


def check_masks(masks: Frames, frames: Frames) -> list[Frame]:
    """Refuse masks that do not belong to the frames, or that are pictures and not masks.

    Returns the few that were looked at.
    """
    if len(masks) != len(frames):
        raise BubblevisError(
            f"There are {len(masks)} masks for {len(frames)} frames: give one for each frame."
        )
    picks = np.unique(np.linspace(0, len(masks) - 1, _SAMPLES).astype(int))
    shape = frames[0].shape
    samples = [whole_numbers(masks[int(index)], shape) for index in picks]
    pairs = changes = 0
    for mask in samples:
        both = (mask[:, 1:] > 0) & (mask[:, :-1] > 0)
        pairs += int(both.sum())
        changes += int((both & (mask[:, 1:] != mask[:, :-1])).sum())
    # Labels change only where two bubbles touch; grey levels change all along every edge.
    if changes > 0.1 * pairs + 20:
        raise BubblevisError(
            "The masks hold grey levels, such as probabilities or the blur of JPEG: threshold "
            "them, and save them as TIFF or PNG with 0 for no bubble."
        )
    return samples


def whole_numbers(mask: Frame, shape: tuple[int, ...]) -> Frame:
    """Return one mask, checked, as integers."""
    mask = np.asarray(mask)
    if mask.shape != shape:
        sizes = (" x ".join(map(str, each[::-1])) for each in (mask.shape, shape))
        raise BubblevisError(
            "A mask is {} pixels and the recording {}: give masks of its size.".format(*sizes)
        )
    return as_labels(mask, "A mask")


@dataclass(frozen=True)
class MaskSegmenter:
    """Outlines each label of each mask. Patches of one label may hold several bubbles."""

    view: Upright  # of the recording that the masks belong to
    watched: Mask
    min_diameter: float
    name = "masks"

    def segment(self, frames: Frames, threads: int | None = None) -> Iterator[FrameOutlines]:
        samples = check_masks(frames, self.view.source)
        if min(map(np.count_nonzero, samples)) > 0.75 * self.watched.size:
            raise BubblevisError(
                "The masks mark over three quarters of every frame as vapour. If bubbles are 0 in "
                "them, invert them: 0 stands for no bubble."
            )
        return in_runs(lambda: self._outliner(frames, samples[0].shape), len(frames), threads)

    def bubbles_in(self, found: Outlines) -> Segmentation:
        return split(found)

    def _outliner(self, masks: Frames, filmed: tuple[int, ...]) -> Callable[[int], FrameOutlines]:
        shape = self.view.shape
        ones, none = np.ones(shape, np.float32), np.zeros((0, shape[1]), np.float32)
        # One pass of smoothing takes the steps out of a mask's edge.
        tracer, liquid = Tracer(shape, (1, False, self.min_diameter)), np.ones(shape, np.uint8)
        beside = np.zeros(shape, bool)
        maps = ones, self.watched.astype(np.float32), none, np.full_like(ones, 0.25), beside

        def outline(index: int) -> FrameOutlines:
            labels = self.view.image_upright(whole_numbers(masks[index], filmed))
            parts = []
            for label, box in _boxes(labels)[:MAX_OUTLINES]:
                at = np.s_[box[1] : box[3], box[0] : box[2]]
                liquid[at] = others = labels[at] != label
                # Where a label meets another, one of the two bubbles is hidden.
                others &= labels[at] > 0
                beside[at] = cv2.dilate(others.astype(np.uint8), np.ones((3, 3), np.uint8))
                parts.append(tracer(as_pixels(liquid), 1.0, box[None], maps))
                beside[at] = False
            return FrameOutlines(
                b"".join(part.table for part in parts),
                b"".join(part.points for part in parts),
                b"".join(part.kinds for part in parts),
            )

        return outline


def _boxes(labels: Ints) -> list[tuple[int, NDArray[np.int32]]]:
    """Each label with a box (left, top, right, bottom) round it."""
    from scipy.ndimage import find_objects

    marked, ranks = labels > 0, np.zeros(labels.shape, np.int32)
    names = np.unique(labels[marked])  # they may be too large to count up to
    ranks[marked] = names.searchsorted(labels[marked]) + 1
    boxes = np.array([(x.start, y.start, x.stop, y.stop) for y, x in find_objects(ranks)], np.int32)
    boxes = boxes.reshape(-1, 4) + _MARGIN * np.array([-1, -1, 1, 1])
    boxes = boxes.clip(0, labels.shape[::-1] * 2).astype(np.int32)
    return list(zip(names.tolist(), boxes, strict=True))
