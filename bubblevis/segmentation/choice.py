"""Which segmenter outlines a side view: the fast one, only where the network agrees with it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from bubblevis._utils.arrays import Frame
from bubblevis.imaging.polygons import contains
from bubblevis.imaging.sampling import scattered
from bubblevis.imaging.settings import VisionSettings
from bubblevis.segmentation.backlit.optics import Optics
from bubblevis.segmentation.backlit.segmenter import BacklitSegmenter
from bubblevis.segmentation.learned.model import Model, load_model, quick_model
from bubblevis.segmentation.learned.segmenter import LearnedSegmenter, without_bubbles
from bubblevis.segmentation.outlines import WELL_DRAWN, FrameOutlines, Segmenter
from bubblevis.segmentation.survey import Survey

#: The two are compared on up to this many frames: until they have met this many bubbles, and the
#: outcome is this many standard deviations from a tie.
_FRAMES, _LEAST_BUBBLES, _CLEAR = 12, 10, 2.0
#: The fast one must pass by this many standard deviations.
_DOUBT = 0.5
#: The side of the part of a frame that is compared, in pixels, unless its bubbles need more.
_SIDE = 256
#: Only bubbles of this confidence and this many square pixels are compared.
_PLAIN, _LEAST_AREA = 0.6, 60
#: The network would not miss a bubble of this many square pixels.
_LARGE_AREA = 300
#: The network is taken if such a patch holds no bubble in this share of the frames.
_MISLED = 0.3
#: The two agree on a bubble if its top is drawn alike, but for a margin of up to this many
#: diameters and pixels, which may vary by this many, for this share of the edge.
_MARGIN, _MARGIN_PX = 0.027, 0.4
_UNEVEN, _UNEVEN_PX = 0.005, 0.4
_ALONG = 0.85
#: A patch beside a bubble, of less than this share of its area, is a glint or a shred of it.
_SHRED = 0.1
#: The fast segmenter is kept if they agree on this share of the bubbles; on this share, if bubbles
#: are partly brighter than what lies behind them, since glints then lead it astray in other frames.
_AGREEING, _AGREEING_MIXED = 0.6, 0.9
#: It needs this share if their diameters usually differ by more than the second.
_AGREEING_DISPUTED, _DISPUTED = 2 / 3, 0.04
#: Solid shadows, as in thresholded footage, leave the network nothing more to see, and need this.
_AGREEING_SOLID = 0.25
#: Shadows are solid if this share of the pixels that lose 15 % of the light lose 70 % of it.
_SOLID, _DIMMED, _BLACK = 0.75, 0.15, 0.7


@dataclass(frozen=True)
class EdgeError:
    """How far all the diameters of one recording may be out alike. Set on synthetic films."""

    share: float
    pixels: float


#: The network must infer an edge that mirrors the light.
NETWORK_EDGE = EdgeError(0.018, 0.5)
_PATCH_EDGE = EdgeError(0.0, 0.25)
#: Where the network draws the backlit patches wider or narrower, either may be right. With this
#: share of the difference, the 95 % interval just reaches the network's diameter.
_EITHER = 0.55


@dataclass(frozen=True)
class Choice:
    """A segmenter and, if the two were compared, how they differ."""

    segmenter: Segmenter
    agreement: float | None = None  # the share of bubbles on which they agreed
    edge: EdgeError = _PATCH_EDGE
    on_trial: bool = False  # whether it is the backlit one, and no setting asks for that


def choose_segmenter(surveyed: Survey, settings: VisionSettings) -> Choice:
    """Take the segmenter that the settings name or tune, or else compare the two."""
    optics = surveyed.optics
    backlit = BacklitSegmenter(optics, settings.least_followed_px)
    tuned = settings.polarity is not None or settings.threshold is not None
    named = "learned" if settings.model else settings.segmenter
    if named == "backlit" or (tuned and named is None):
        return Choice(backlit)
    model = load_model(settings.model) if settings.model else quick_model()

    trial = Choice(backlit) if named == "learned" else _trial(backlit, model, surveyed)
    if named is None and trial.segmenter is backlit:
        return replace(trial, on_trial=True)
    network = LearnedSegmenter(model, without_bubbles(model, surveyed.usual), optics)
    return Choice(network, trial.agreement, NETWORK_EDGE)


def _trial(backlit: BacklitSegmenter, model: Model, surveyed: Survey) -> Choice:
    """Compare the two on a few frames. The network's background may still hold sitting bubbles."""
    optics = surveyed.optics
    learned = LearnedSegmenter(model, surveyed.usual, optics)
    agreed: list[bool] = []
    offsets: list[float] = []
    missed = misled = looked = 0
    frames = [surveyed.frames[index] for index in scattered(len(surveyed.frames), _FRAMES)]
    needed = _agreement_needed(frames, optics)
    traced = list(backlit.segment(frames, threads=1))
    for frame, patches in zip(frames, traced, strict=True):
        box = _lowest_change(frame, surveyed, patches)
        bubbles = learned.outline(frame, box)
        misled, looked = misled + _holds_no_bubble(patches, bubbles, box), looked + 1
        if not len(patches.rows):  # a plume can look a little like a bubble
            missed += bool((bubbles.rows["confidence"] >= WELL_DRAWN).any())
            continue
        for alike, offset in _compared(bubbles, patches, box):
            agreed.append(alike)
            offsets += [offset] * math.isfinite(offset)
        spread = math.sqrt(len(agreed) * needed * (1 - needed))
        clear = abs(sum(agreed) - needed * len(agreed)) > _CLEAR * spread
        if clear and len(agreed) >= _LEAST_BUBBLES:
            break
    agreed += [False] * missed
    agreement = round(float(np.mean(agreed)), 2) if agreed else None
    if misled > _MISLED * looked:
        return Choice(learned, agreement)
    if agreement is None:  # large patches in which the network met no bubble may be waves
        large = any((each.rows["area"] > _LARGE_AREA).any() for each in traced)
        return Choice(learned if large else backlit)
    usual = float(np.median(offsets or [0.0]))
    needed = max(needed, _AGREEING_DISPUTED * (abs(usual) > _DISPUTED))
    # A case that may have gone either way is the network's.
    if agreement < needed + _DOUBT * math.sqrt(needed * (1 - needed) / len(agreed)):
        return Choice(learned, agreement)
    return Choice(backlit, agreement, replace(_PATCH_EDGE, share=_EITHER * abs(usual)))


def _agreement_needed(frames: list[Frame], optics: Optics) -> float:
    if optics.polarity != "dark":
        return _AGREEING_MIXED if optics.polarity == "mixed" else _AGREEING
    behind = optics.background[::3, ::3]
    lit = behind > 0.3 * behind.max()
    dimming = np.concatenate([1 - frame[::3, ::3][lit] / behind[lit] for frame in frames])
    solid = np.sum(dimming > _BLACK) > _SOLID * np.sum(dimming > _DIMMED)
    return _AGREEING_SOLID if solid else _AGREEING


def _lowest_change(frame: Frame, surveyed: Survey, patches: FrameOutlines) -> tuple[slice, slice]:
    """A box round the lowest of what has changed much, since the heater matters most."""
    change = cv2.absdiff(frame[::4, ::4].astype(np.float32), surveyed.usual[::4, ::4].copy())
    change = cv2.blur(change * surveyed.optics.watched[::4, ::4], (3, 3))
    rows, columns = np.nonzero(change >= 0.3 * change.max())
    widths = patches.rows["right"] - patches.rows["left"]
    side = max(_SIDE, int(2.5 * widths.max(initial=0)))
    k = len(rows) * 19 // 20
    corner = np.array([4 * rows[k] - 3 * side // 4, 4 * columns[k] - side // 2])
    top, left = np.minimum(corner, np.subtract(frame.shape, side)).clip(0).tolist()
    return slice(top, top + side), slice(left, left + side)


def _holds_no_bubble(
    patches: FrameOutlines, bubbles: FrameOutlines, box: tuple[slice, slice]
) -> bool:
    """Tell whether large patches in a box are something else, such as waves of the free surface."""
    rows, (top, left) = patches.rows, (each.start for each in box)
    inside = (rows["top"] >= top - 1) & (rows["bottom"] < box[0].stop)
    inside &= (rows["left"] >= left - 1) & (rows["right"] < box[1].stop)
    x, y = bubbles.rows["x"][:, None] + left, bubbles.rows["y"][:, None] + top
    held = (rows["left"] < x) & (x < rows["right"]) & (rows["top"] < y) & (y < rows["bottom"])
    empty = inside & (rows["area"] > _LARGE_AREA) & ~held.any(axis=0)
    return bool(rows["area"][empty].sum() > _SHRED * rows["area"][inside].sum())


def _compared(
    bubbles: FrameOutlines, patches: FrameOutlines, box: tuple[slice, slice]
) -> Iterator[tuple[bool, float]]:
    """Tell, for each plain bubble, whether it lies in one patch that ends where its top does.

    The patch may go on into a neighbour, or into a mirror image below, but leave no shreds.
    With that comes the share by which the patch is wider, or NaN.
    """
    corner = np.array([box[1].start, box[0].start], np.float32)
    others, rows = patches.polygons, patches.rows
    centres = np.column_stack([bubbles.rows["x"], bubbles.rows["y"]]) + corner
    places = np.column_stack([rows["x"], rows["y"]])
    nearest = np.linalg.norm(places[:, None] - centres, axis=2).min(axis=1, initial=np.inf)
    unexplained = nearest > np.sqrt(rows["area"])
    for row, polygon in zip(bubbles.rows, bubbles.polygons, strict=True):
        if row["confidence"] < _PLAIN or row["area"] < _LEAST_AREA or row["cut"]:
            continue
        polygon, diameter = polygon + corner, math.sqrt(4 / math.pi * row["area"])
        x, y = polygon.mean(axis=0).tolist()
        patch = next((other for other in others if contains(other, x, y)), None)
        beside = np.hypot(rows["x"] - x, rows["y"] - y) < diameter
        if patch is None or (unexplained & beside & (rows["area"] < _SHRED * row["area"])).any():
            yield False, math.nan
            continue
        depth = np.array([cv2.pointPolygonTest(patch, point, True) for point in polygon.tolist()])
        top, margin = depth[polygon[:, 1] < y], _MARGIN * diameter + _MARGIN_PX
        alike = (depth > -2 * margin).mean() >= _ALONG
        if not row["notches"]:
            even = np.abs(top - np.median(top)) < _UNEVEN * diameter + _UNEVEN_PX
            alike &= abs(np.median(top)) < margin and even.mean() >= _ALONG
        yield bool(alike), math.nan if row["notches"] else 2 * float(np.median(top)) / diameter
