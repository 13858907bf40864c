"""``[camera]``, ``[vision]`` and the regions of ``[zones]``."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from ..imaging.settings import SegmenterName, Verdict
from .section import (
    ANY_CASE,
    NotNegative,
    Number,
    Positive,
    Section,
    is_numbers,
    is_outside,
    is_points,
)

Points = tuple[tuple[float, float], ...]
#: A scale in mm per pixel lies under this range, and one in pixels per metre above it.
_USUAL_PX_PER_MM = (1, 2000)
#: Playback rates of 25 or 30 frames a second lie under this range.
_USUAL_FPS = (50, 1e6)
#: Shares of a bubble's contrast. Lower ones outline noise, and higher ones only the darkest part.
_USUAL_THRESHOLD = (0.05, 0.9)


def _corners(value: object) -> object:
    if is_numbers(value) and len(value) == 4:
        x0, y0, x1, y1 = value
        if x1 <= x0 or y1 <= y0:
            raise ValueError(
                "has no inside: a box is [left, top, right, bottom], with y running down, "
                "not a corner and a size"
            )
        return ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
    if not is_points(value) or len(value) < 3:
        raise ValueError("must be a box [x0, y0, x1, y1] or three or more points [[x, y], ...]")
    return value


def _with_area(points: Points) -> Points:
    (x0, y0), (x1, y1) = points[0], max(points, key=lambda point: point != points[0])
    if all((x - x0) * (y1 - y0) == (y - y0) * (x1 - x0) for x, y in points):
        raise ValueError("has no inside: give points that are not all on one line")
    return points


def _line(value: object) -> object:
    if not is_points(value) or len({tuple(point) for point in value}) < 2:
        raise ValueError("must be two or more points [[x, y], ...]; for a row, use wall_row")
    return value


def _regions(value: object) -> object:
    return [value] if value and (is_numbers(value) or is_points(value)) else value


def _beside_the_file(kind: str, path: Path, info: ValidationInfo) -> Path:
    if not info.context:
        return path
    found: Path = info.context["folder"] / str(path).replace("\\", "/")
    if path == Path() or not os.path.exists(found):  # noqa: PTH110 (never raises)
        raise ValueError(f"names no {kind} at {found}: give a path from the rig file's folder")
    return found


_Frame = Annotated[int, Field(ge=0)]
_Recording = Annotated[Path, AfterValidator(partial(_beside_the_file, "recording"))]
_Model = Annotated[Path, AfterValidator(partial(_beside_the_file, "model"))]
_Point = tuple[Number, Number]
Region = Annotated[tuple[_Point, ...], BeforeValidator(_corners), AfterValidator(_with_area)]


class Camera(Section):
    """The ``[camera]`` section. A value left at None comes from the recording, if it is there.

    Attributes
    ----------
    px_per_mm : float or None
        The scale, in pixels per mm.
    px_per_mm_u : float
        Its standard uncertainty, in pixels per mm.
    fps : float or None
        Stored frames a second.
    view : str
        ``"side"``; ``"top"`` if the heater faces the camera; ``"bottom"`` through the heater.
    background : Path or None
        A recording of the same scene without bubbles.
    first_frame : int or None
        The first frame to analyse, counted from 0.
    last_frame : int or None
        The last frame to analyse.
    orientation : str or None
        If a tag turns the frames: whether they are taken as ``"shown"`` or as ``"stored"``.
    """

    px_per_mm: Positive | None = None
    px_per_mm_u: NotNegative = 0.0
    fps: Positive | None = None
    view: Annotated[Literal["side", "top", "bottom"], ANY_CASE] = "side"
    background: _Recording | None = None
    first_frame: _Frame | None = None
    last_frame: _Frame | None = None
    orientation: Annotated[Literal["shown", "stored"] | None, ANY_CASE] = None

    def _unusual_values(self) -> Iterator[str]:
        if self.px_per_mm and is_outside(self.px_per_mm, _USUAL_PX_PER_MM):
            yield (
                f"px_per_mm = {self.px_per_mm:g} makes a pixel {1 / self.px_per_mm:.3g} mm wide. "
                "Check that it is pixels per mm, not mm per pixel or pixels per metre."
            )
        if self.px_per_mm and self.px_per_mm_u > 0.2 * self.px_per_mm:
            yield "px_per_mm_u is over 20 % of the scale. It is in px/mm, not in per cent."
        if self.fps and is_outside(self.fps, _USUAL_FPS):
            yield (
                f"fps = {self.fps:g} is unusual for boiling. Check that it is the camera's rate in "
                "frames a second, not the playback rate."
            )


class Vision(Section):
    """The ``[vision]`` section. A value left at None is estimated from the recording.

    Points are (x, y) in pixels, from the top left corner of the frame.

    Attributes
    ----------
    polarity : str or None
        Whether bubbles are ``"dark"``, ``"bright"`` or ``"mixed"`` against the background.
    threshold : float or None
        The smallest change that counts as a bubble, as a share of the full contrast.
    min_diameter_px : float or None
        The smallest bubble, in pixels.
    wall : tuple of points or None
        The boiling surface, as a line through two or more points.
    wall_row : float or None
        The pixel row of a level boiling surface, in place of ``wall``.
    free_surface_row : float or None
        The pixel row of the liquid's free surface.
    up : str or None
        The edge that bubbles rise to: ``"top"``, ``"left"``, ``"right"`` or ``"bottom"``.
    roi : tuple of points or None
        The region to analyse. A box [left, top, right, bottom] becomes its four corners.
    exclude : tuple of regions
        Regions to leave out.
    verdict : str or None
        Replaces the automatic verdict on whether single bubbles can be measured.
    segmenter : str or None
        ``"learned"`` or ``"backlit"``: the method that finds the outlines in a side view.
    model : Path or None
        A model from ``bubblevis train``.
    """

    polarity: Annotated[Literal["dark", "bright", "mixed"] | None, ANY_CASE] = None
    threshold: Annotated[Positive, Field(lt=1)] | None = None
    min_diameter_px: Positive | None = None
    wall: Annotated[tuple[_Point, ...], BeforeValidator(_line)] | None = None
    wall_row: NotNegative | None = None
    free_surface_row: NotNegative | None = None
    up: Annotated[Literal["top", "left", "right", "bottom"] | None, ANY_CASE] = None
    roi: Region | None = None
    exclude: Annotated[tuple[Region, ...], BeforeValidator(_regions)] = ()
    verdict: Annotated[Verdict | None, ANY_CASE] = None
    segmenter: Annotated[SegmenterName | None, ANY_CASE] = None
    model: _Model | None = None

    @model_validator(mode="after")
    def _without_conflict(self) -> Self:
        if self.model is not None and self.segmenter == "backlit":
            raise ValueError("has a model, which the backlit segmenter does not use: keep one")
        if self.wall is not None and self.wall_row is not None:
            raise ValueError("has both wall and wall_row: keep one")
        if self.wall_row is not None and self.up in ("left", "right"):
            raise ValueError("has wall_row, but bubbles rise sideways: give wall as points")
        return self

    def _unusual_values(self) -> Iterator[str]:
        if self.threshold and is_outside(self.threshold, _USUAL_THRESHOLD):
            yield f"threshold = {self.threshold:g} is extreme: 0.5 is half a bubble's contrast."
        if self.min_diameter_px and self.min_diameter_px < 2:
            yield "min_diameter_px is under 2, so noise may count as bubbles. It is in pixels."
        wall = max(y for _, y in self.wall) if self.wall else self.wall_row
        surface = self.free_surface_row
        if self.up in (None, "top") and wall is not None and surface and surface >= wall:
            yield "free_surface_row lies under the wall. Rows count down from the picture's top."
