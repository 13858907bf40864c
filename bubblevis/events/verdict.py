"""What can be measured in a recording: from the model's probabilities, and from the motion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bubblevis._utils.arrays import Records
from bubblevis.events.lives import Life
from bubblevis.events.model import STATES
from bubblevis.events.motion import Motion, continuity
from bubblevis.events.reading import Story
from bubblevis.imaging.settings import Verdict
from bubblevis.measurements.film import looks_like_film
from bubblevis.segmentation.outlines import WELL_DRAWN, Outlines
from bubblevis.tracking.tracks import LEAST_TRANSIT, Track

#: A site's cycle, or the usual stay, of fewer frames than this is not followed reliably.
_LEAST_FRAMES = 6
#: A bubble was followed on the heater if it shows there in so many frames.
_WITNESSED = 5
#: Below this continuity, a frame is no more like the next than like any other.
_UNRELATED = 0.15
#: Below this one, the frame rate is to blame if bubbles could not be followed.
_JERKY = 0.4
#: An outline goes on smoothly if its step changes by under so many diameters, plus so many pixels.
#: That is about three times the scatter of outlines in real clips that resolve the motion.
_SMOOTH = 0.01
_SMOOTH_PX = 1.0
#: On the heater, outlines with this share of the area must do so. It is usually about 0.9.
_SMOOTH_SHARE = 0.25
#: Something moves if this share of the picture changes.
_STIRRING = 0.002
#: Most of it is alive at this share.
_SEETHING = 0.1
#: Outlines miss the boiling if they explain less than this share of the motion.
_MISSED = 0.3
#: They give the vapour fraction if they explain this share. A mirror image takes up to a third.
_EXPLAINED = 0.6
#: They do not if this share of the vapour has gone into the background.
_STANDING = 0.1
#: Below this mean confidence the network is guessing.
_GUESSING = 0.62
#: A swell of a film is flatter than this, in height over width. A hemisphere has 0.5.
_FLATTEST_BUBBLE = 0.46
#: Vapour that covers this share of the picture, and mostly overlaps, is dense.
_CROWDED = 0.15
#: There, and where no bubble travels, departures count only if under this share may be wrong.
_MOST_DOUBT = 0.25
#: A candidate adds to the doubt from this probability. Fainter ones are everywhere.
_DOUBTED = 0.1
#: Rising bubbles are counted this many of their diameters above the heater, where all are free.
_COUNTING_HEIGHT = 1.5


@dataclass(frozen=True)
class Evidence:
    """What a verdict rests on."""

    motion: Motion
    continuity: float | None
    confidence: float  # the segmenter's, as a mean over the outlined area
    whole: int  # the bubbles that were followed from the heater until they left, collapsed or burst
    doubtful: float  # the departures that the probabilities expect to be false or missing
    unexplained: float  # the bubbles that rise above the heater, beyond the departures
    travelling: bool  # whether any bubble goes further than its diameter, or to the free surface
    heater_faces_camera: bool
    fleeting: bool = False  # from the top: whether tracks are too short or too jerky to read

    @classmethod
    def of(
        cls, story: Story, real: list[Track], vapour: Outlines, motion: Motion, surface: float
    ) -> Evidence:
        areas, states = vapour.table["area"].astype(np.float64), story.states.sum(axis=0)
        left = [life for life in story.lives if life.fate == "departed"]
        ended = [life for life in story.lives if life.fate in ("departed", "collapsed", "burst")]
        doubts = [1 - life.probability for life in left]
        doubts += [each.probability for each in story.candidates if each.probability >= _DOUBTED]
        return cls(
            motion,
            continuity(vapour, surface),
            float(np.average(vapour.table["confidence"], weights=areas)) if areas.any() else 1.0,
            sum(len(life.stay) >= _WITNESSED for life in ended),
            sum(doubts),
            _unexplained(story.lives, real),
            any(t.surfaced or np.ptp(t.rows["y"]) > t.rows["diameter"].max() for t in real),
            bool(states[STATES.index("facing")] > states[STATES.index("attached")] + _WITNESSED),
        )

    def from_the_top(self, story: Story) -> Evidence:
        """Return it without the signs that need a view of the rise."""
        unseen = replace(self, unexplained=0.0, travelling=True, heater_faces_camera=False)
        jerky = _wobble_unresolved([life.attached for life in story.lives])
        return replace(unseen, fleeting=story.transit <= LEAST_TRANSIT or jerky)

    @property
    def something_moves(self) -> bool:
        return self.motion.moving > _STIRRING

    @property
    def motion_is_explained(self) -> bool:
        return not self.something_moves or self.motion.explained >= _EXPLAINED

    @property
    def outlines_are_sure(self) -> bool:
        return self.confidence >= WELL_DRAWN

    @property
    def background_is_empty(self) -> bool:
        return self.motion.standing < _STANDING

    @property
    def outlines_hold(self) -> bool:
        """Whether the outlines are bubbles, and about all of them."""
        return self.motion_is_explained and self.outlines_are_sure and self.background_is_empty

    def estimates(self) -> dict[str, Any]:
        """The figures, for the summary."""
        shares = {
            "motion_explained": self.motion.explained if self.something_moves else None,
            "continuity": self.continuity,
            "confidence": self.confidence,
        }
        return {name: None if v is None else round(v, 2) for name, v in shares.items()} | {
            "bubbles_witnessed": self.whole
        }


def judge(
    bubbles: pd.DataFrame, story: Story, vapour: Outlines, evidence: Evidence, area: int
) -> Verdict:
    """Judge a recording of ``area`` watched pixels."""
    motion, moves = evidence.motion, evidence.something_moves
    steadiness = 1.0 if evidence.continuity is None else evidence.continuity
    missed = moves and motion.explained < _MISSED
    guessing = moves and evidence.confidence < _GUESSING
    wrong = evidence.doubtful + evidence.unexplained
    followed = bool(story.lives) and evidence.whole >= wrong and not evidence.heater_faces_camera
    sure = followed and wrong < _MOST_DOUBT * evidence.whole
    followed &= sure or evidence.travelling or not (bubbles["fate"] == "departed").any()
    cover = vapour.table["area"].sum(dtype=np.float64) / ((len(vapour.starts) - 1) * area)
    tangled = cover > 0 and np.average(vapour.table["notches"] > 0, weights=vapour.table["area"])
    crowded = cover > _CROWDED and tangled > 0.5 and not sure
    if crowded or (motion.moving > _SEETHING and (missed or guessing)):
        return "dense"
    if steadiness < _UNRELATED or (moves and evidence.fleeting) or _too_brief(bubbles, story.lives):
        return "undersampled"
    if followed:
        return "film" if _swell(story.lives) and looks_like_film(bubbles) else "measurable"
    if not (story.lives or moves or evidence.travelling):
        return "measurable"
    if missed or guessing:
        return "unrecognised"
    return "undersampled" if steadiness < _JERKY else "unseen"


def _unexplained(lives: list[Life], tracks: list[Track]) -> float:
    """Count the bubbles that pass a line above the nearest foot, less those seen to leave.

    One that is smaller than those counts by its share of their area.
    """
    if not lives:
        return 0.0
    (x, y), count = np.array([life.foot for life in lives[:: len(lives) // 200 + 1]]).T, 0.0
    usual = float(np.median([life.rows["diameter"][life.sized] for life in lives]))
    for track in (track for track in tracks if track.first > 0):
        rows, size = track.rows, float(track.rows["diameter"].max())
        line = y[np.abs(x - rows["x"][0]).argmin()] - _COUNTING_HEIGHT * size
        count += min(size / usual, 1) ** 2 * (rows["y"][0] > line > rows["y"][-1])
    return max(float(count) - sum(life.fate == "departed" for life in lives), 0.0)


def _too_brief(bubbles: pd.DataFrame, lives: list[Life]) -> bool:
    """Judge by the shorter of the sites' periods, since each missed departure makes a long one."""
    left = bubbles[(bubbles["fate"] == "departed") & (bubbles["site"] > 0)]
    periods = left.groupby("site")["frame"].diff().dropna()
    if len(periods) < _LEAST_FRAMES:
        return False
    stay = np.median([len(life.attached) for life in lives])
    return bool(max(stay, periods.quantile(0.25)) < _LEAST_FRAMES)


def _wobble_unresolved(stays: list[Records]) -> bool:
    """Tell whether bubbles wobble faster than they are filmed, which looks like their leaving."""
    smooth = whole = 0.0
    for rows in stays:
        sizes = rows["diameter"][1:-1]
        jerks = np.linalg.norm([np.diff(rows[name], 2) for name in ("x", "y", "diameter")], axis=0)
        areas = sizes**2 * (rows["frame"][2:] - rows["frame"][:-2] == 2)
        smooth += areas[jerks < _SMOOTH * sizes + _SMOOTH_PX].sum()
        whole += areas.sum()
    return bool(smooth < _SMOOTH_SHARE * whole)


def _swell(lives: list[Life]) -> bool:
    """Tell whether bubbles begin as the low humps of a film."""
    shapes = []
    for life in [life for life in lives if life.born][:200]:
        rows = life.attached[: len(life.attached) // 2 + 1]
        shapes += [np.quantile(rows["height"] / rows["width"].clip(1), 0.1)] if len(rows) else []
    return bool(shapes and np.median(shapes) < _FLATTEST_BUBBLE)
