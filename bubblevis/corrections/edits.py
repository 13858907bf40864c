"""The kinds of edit. They name frames and places, which outlast an analysis, and never numbers."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Frame = Annotated[int, Field(ge=0, lt=2**31)]
Pixels = Annotated[float, Field(gt=-1e6, lt=1e6)]
Reach = Annotated[float, Field(gt=0, lt=1e6)]
Point = tuple[Pixels, Pixels]
Outline = Annotated[tuple[Point, ...], Field(min_length=3, max_length=10_000)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    #: How a message names it, with its fields in braces.
    words: ClassVar[str] = ""

    def __str__(self) -> str:
        return self.words.format_map(vars(self)) or super().__str__()


class Place(Record):
    """Stands for the nucleation site within ``reach_px`` of a point."""

    words = "the site at ({x_px:.0f}, {y_px:.0f}) px"
    x_px: Pixels
    y_px: Pixels
    reach_px: Reach


class Event(Place):
    """Stands for the departure of about this size within reach of a frame and a point.

    The reach ends halfway to the nearest other departure, so that a neighbour never inherits an
    edit when a later analysis no longer finds this one.
    """

    words = "the departure in frame {frame} at ({x_px:.0f}, {y_px:.0f}) px"
    frame: Frame
    reach_frames: Reach
    diameter_px: Reach


class Accept(Record):
    words = "accept {event}"
    kind: Literal["accept"] = "accept"
    event: Event


class Reject(Record):
    """It is no departure: no bubble at all or, with ``fate``, one that ended on the wall."""

    words = "reject {event}"
    kind: Literal["reject"] = "reject"
    event: Event
    fate: Literal["collapsed", "merged"] | None = None


class Retime(Record):
    words = "put {event} in frame {frame}"
    kind: Literal["retime"] = "retime"
    event: Event
    frame: Frame


class Redraw(Record):
    words = "redraw {event}"
    kind: Literal["redraw"] = "redraw"
    event: Event
    frame: Frame
    outline: Outline


class Add(Record):
    """A missed departure. If a later analysis finds it, that one takes this frame and outline."""

    words = "add {event}"
    kind: Literal["add"] = "add"
    event: Event
    outline: Outline
    #: None if it is not known where it came from.
    site: Place | None


class Confirm(Record):
    """A possible miss that the audit offered is real. It is added, with the birth if that was seen.

    Its outline is ``guessed`` if none was found there, so that it is a circle of the usual size.
    """

    words = "add {event}"
    kind: Literal["confirm"] = "confirm"
    event: Event
    outline: Outline
    site: Place
    birth: Frame | None
    guessed: bool


class Dismiss(Record):
    """A possible miss that the audit offered is none."""

    words = "dismiss {event}"
    kind: Literal["dismiss"] = "dismiss"
    event: Event


class Move(Record):
    """The bubble came from the site at this place, which is a new one if there is none."""

    words = "move {event} to {site}"
    kind: Literal["move"] = "move"
    event: Event
    site: Place


class MergeSites(Record):
    words = "merge {site} into {into}"
    kind: Literal["merge_sites"] = "merge_sites"
    site: Place
    into: Place


class SplitSite(Record):
    """Bubbles born nearer to ``second`` than to ``first`` get a site of their own."""

    words = "split {site}"
    kind: Literal["split_site"] = "split_site"
    site: Place
    first: Point
    second: Point


class IgnoreSite(Record):
    words = "ignore {site}"
    kind: Literal["ignore_site"] = "ignore_site"
    site: Place


class SetBursts(Record):
    """The first and last frame of every burst, in place of those that would be found."""

    words = "set the bursts' edges"
    kind: Literal["set_bursts"] = "set_bursts"
    spans: tuple[tuple[Frame, Frame], ...]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        apart = all(before[1] < after[0] for before, after in pairwise(self.spans))
        if not apart or any(start > end for start, end in self.spans):
            raise ValueError("bursts overlap or run backwards")
        return self


class Sample(Record):
    """Departures drawn at random from an analysis, whose ``population`` is a hash of them all."""

    kind: Literal["sample"] = "sample"
    population: str
    events: tuple[Event, ...]

    def __str__(self) -> str:
        return f"draw a random sample of {len(self.events)} departures"


class Spot(Record):
    """Stands for the outline of about this size and place in a frame, and for its track."""

    words = "the track at ({x_px:.0f}, {y_px:.0f}) px in frame {frame}"
    frame: Frame
    x_px: Pixels
    y_px: Pixels
    diameter_px: Reach


class Trace(Record):
    """A new track, with an outline for each frame from this one on."""

    words = "follow a bubble from frame {frame}"
    kind: Literal["trace"] = "trace"
    frame: Frame
    outlines: Annotated[tuple[Outline, ...], Field(min_length=1)]


class Mend(Record):
    words = "draw {spot} in frame {frame}"
    kind: Literal["mend"] = "mend"
    spot: Spot
    frame: Frame
    outline: Outline


class Cut(Record):
    """From the spot's frame on, it is another track."""

    words = "cut {spot}"
    kind: Literal["cut"] = "cut"
    spot: Spot


class Join(Record):
    words = "join {spot} with {other}"
    kind: Literal["join"] = "join"
    spot: Spot
    other: Spot


class Erase(Record):
    words = "erase {spot}"
    kind: Literal["erase"] = "erase"
    spot: Spot


class Birth(Record):
    words = "let {spot} be born in frame {frame}"
    kind: Literal["birth"] = "birth"
    spot: Spot
    frame: Frame


class MarkSite(Record):
    """A site that was seen to be active in this frame."""

    words = "mark {site}"
    kind: Literal["mark_site"] = "mark_site"
    site: Place
    frame: Frame


class Complete(Record):
    """Whether it ``holds`` that all departures in these frames are marked: a site's, or any."""

    kind: Literal["complete"] = "complete"
    first: Frame
    last: Frame
    site: Place | None = None
    holds: bool = True

    def __str__(self) -> str:
        return f"mark frames {self.first} to {self.last} as {'in' * (not self.holds)}complete"


class Search(Record):
    """Frames that were chosen at random, to be searched for missed departures."""

    words = "choose frames {first} to {last} at random"
    kind: Literal["search"] = "search"
    first: Frame
    last: Frame


class Gauge(Record):
    """A caliper's points are its ends. An ellipse's are the ends of an axis and a point on its
    edge. An angle's are a point on the heater, the corner, and a point along the bubble's edge.
    """

    words = "use the {tool} in frame {frame}"
    kind: Literal["gauge"] = "gauge"
    tool: Literal["caliper", "ellipse", "angle"]
    frame: Frame
    points: tuple[Point, ...]

    @model_validator(mode="after")
    def _measurable(self) -> Self:
        if fault := gauge_fault(self.tool, self.points):
            raise ValueError(fault)
        return self


def gauge_fault(tool: str, points: tuple[Point, ...]) -> str:
    """Say why these points give no measurement, if they do not."""
    if len(points) != (count := 2 if tool == "caliper" else 3):
        return f"the {tool} needs {count} points"
    if min(math.dist(*pair) for pair in pairwise(points)) < 1:
        return "two of the points are under a pixel apart"
    if tool == "ellipse":
        first, second, third = (complex(*point) for point in points)
        place = (2 * third - first - second) / (second - first)
        if abs(place.real) > 0.9 or abs(place.imag) < 0.02:
            return "the third point must lie beside the axis, between its ends"
    return ""


class EraseGauge(Record):
    words = "erase a measurement in frame {gauge.frame}"
    kind: Literal["erase_gauge"] = "erase_gauge"
    gauge: Gauge


class Reviewed(Record):
    """A person is done with the analysis whose departures have this hash."""

    words = "mark the recording as reviewed"
    kind: Literal["reviewed"] = "reviewed"
    population: str


EventEdit = Accept | Reject | Retime | Redraw | Move
SiteEdit = MergeSites | SplitSite | IgnoreSite
TrackEdit = Trace | Mend | Cut | Join | Erase | Birth
#: The kinds that format 1 of the file has.
FirstEdit = EventEdit | SiteEdit | Add | SetBursts | Sample
#: Those that format 2 adds.
SecondEdit = TrackEdit | MarkSite | Complete | Search | Gauge | EraseGauge | Reviewed
#: Those that format 3 adds.
ThirdEdit = Confirm | Dismiss
Edit = Annotated[FirstEdit | SecondEdit | ThirdEdit, Field(discriminator="kind")]
