"""Where whole bubbles stand and grow on the spot. No line in the picture is needed.

Lengths are in diameters of the bubble, and times in transits (see ``tracking.linking``).
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from bubblevis._utils.arrays import Floats, Records
from bubblevis._utils.quantiles import median
from bubblevis.events.clustering import busiest
from bubblevis.tracking.tracks import Track

#: A bubble stands while its lowest point is within this many diameters, and pixels, of its foot.
_CONTACT, _CONTACT_PX = 0.12, 1.0
#: It has grown on the spot if its diameter has risen by this factor, and surely by this.
_GROWN, _MUCH_GROWN = 1.25, 2.0
#: A foot is looked for until the bubble has risen this far, and growth counts up to this share of
#: the diameter in a frame.
_NEAR, _FASTEST_GROWTH = 0.6, 0.1
#: No more than this share of the growth may come in one frame.
_MOST_AT_ONCE = 0.7
#: Feet within this many diameters of each other are one place.
_SAME_PLACE = 0.3
#: A site outvotes a place within its bubbles if it has this many times the feet.
_BUSIER = 2
#: What only comes out from behind something rises at one speed: its top keeps within this many
#: diameters of that.
_STEADY = 0.1
#: It has its full width half-way, so it widens by less than this factor afterwards.
_WIDENED = 1.15
#: And when this share of its height shows, it is a cap that is flatter than this, height over
#: width. A young bubble is a hemisphere, of 0.5, or more.
_YOUNG, _PLUMP = 0.3, 0.55


@dataclass(frozen=True)
class Foot:
    """The point of the heater on which a bubble stood and grew, up to frame ``until``."""

    x: float
    y: float
    diameter: float  # the largest on it
    growth: float  # that diameter over the first
    born: float  # the frame in which its size would have been nothing
    until: int

    @property
    def from_small(self) -> bool:
        """Whether so much growth was seen that this foot needs no others to confirm it."""
        return self.growth > _MUCH_GROWN


def steadied(values: Floats) -> NDArray[np.float64]:
    """Return a series with its single slips taken out."""
    middle = values.astype(np.float64)
    before, after = middle[:-2], middle[2:]
    # The median of three is the middle one, kept between its neighbours.
    middle[1:-1] = np.minimum(
        np.maximum(middle[1:-1], np.minimum(before, after)), np.maximum(before, after)
    )
    return middle


def lowest(rows: Records) -> NDArray[np.float64]:
    """Return the row of each outline's lowest point."""
    return steadied(rows["top"] + rows["height"])


def contact(rows: Records) -> Floats:
    """Return how far from its foot each outline may end, in pixels, and still stand on it."""
    return np.asarray(_CONTACT * rows["diameter"] + _CONTACT_PX)


def find_feet(tracks: list[Track], height: float = np.inf) -> dict[Track, Foot]:
    """Return the foot of each track that grew on the spot, at a place where bubbles are born.

    A foot below a picture of this ``height`` is only a guess, so it needs evidence in its favour.
    """
    grown = {track: foot for track in tracks if (foot := _foot(track.rows))}
    votes = np.array(
        [_vote(track.rows, foot) or -(foot.y > height) for track, foot in grown.items()]
    )
    genuine = np.zeros(len(grown), bool)
    for members in places(list(grown.values())):
        genuine[members] = votes[members].sum() >= 0
    return dict(compress(grown.items(), genuine))


def site_points(feet: list[Foot]) -> NDArray[np.float64]:
    """Return (x, y) of the sites that the feet mark, from left to right."""
    points = np.array([(foot.x, foot.y, foot.diameter) for foot in feet])
    sites: list[tuple[Floats, int]] = []
    for members in places(feet):
        # The smaller a bubble was when first seen, the better it shows the site.
        weights = np.log([max(feet[k].growth, _GROWN) for k in members]) ** 2
        here = np.quantile(points[members], 0.5, axis=0, weights=weights, method="inverted_cdf")
        # A stray foot or two within a busy site's bubbles are outlines that went wrong.
        if not any(
            count >= _BUSIER * len(members) and np.hypot(*(here - site)[:2]) < 0.5 * site[2]
            for site, count in sites
        ):
            sites.append((here, len(members)))
    return np.array(sorted(site[:2].tolist() for site, _ in sites)).reshape(-1, 2)


def places(feet: list[Foot]) -> list[NDArray[np.intp]]:
    """Group feet into places, the busiest first; return the indices of each place's feet."""
    points = np.array([(foot.x, foot.y) for foot in feet]).reshape(-1, 2)
    reach = np.array([_SAME_PLACE * foot.diameter + _CONTACT_PX for foot in feet])
    waiting, groups = np.arange(len(feet)), []
    while len(waiting):
        members = busiest(points[waiting], reach[waiting])[1]
        groups.append(waiting[members])
        waiting = waiting[~members]
    return groups


def _foot(rows: Records) -> Foot | None:
    """The row on which most of a bubble's growth took place, if that is where it began."""
    bottom, largest = lowest(rows), np.maximum.accumulate(steadied(rows["diameter"]))
    near = bottom > bottom[0] - _NEAR * largest
    count = np.argmin(np.append(near, False))
    rows, bottom, largest = rows[:count], bottom[:count], largest[:count]
    # A merge adds much at once, wherever the bubble then is.
    growth = np.minimum(np.diff(largest, prepend=largest[0]), _FASTEST_GROWTH * largest) * largest
    if np.count_nonzero(growth) < 2:
        return None
    ground = float(np.quantile(bottom, 0.5, weights=growth, method="inverted_cdf"))
    attached = np.flatnonzero(np.abs(bottom - ground) < contact(rows))
    first, last = attached[0], attached[-1]
    # A mirror image grows too, but downward.
    risen, sunk = rows["top"][first] - rows["top"][last], bottom[last] - bottom[first]
    grown = largest[last] - rows["diameter"][first]
    if (
        len(attached) < 3
        or largest[last] < _GROWN * rows["diameter"][first]
        or risen < max(2 * sunk, 0.5 * grown)
    ):
        return None
    # Outlines that went wrong jump in size; growth is spread over the frames.
    if np.diff(largest[first : last + 1]).max() > _MOST_AT_ONCE * grown:
        return None
    x = median(rows["x"][attached[: max(len(attached) // 3, 3)]])
    # Heat diffusion makes the area grow evenly, which leads back to the birth.
    frames, areas = rows["frame"][attached], largest[attached] ** 2
    pace = (areas[len(attached) // 2] - areas[0]) / (frames[len(attached) // 2] - frames[0])
    # A mirror image may put early outlines off the foot. One a diameter above it is something else.
    earliest = np.argmax(bottom > ground - rows["diameter"])
    return Foot(
        x=float(x),
        y=ground,
        diameter=float(largest[last]),
        growth=float(largest[last] / rows["diameter"][earliest].clip(1)),
        born=float(frames[0] - areas[0] / pace if pace > 0 else frames[0]),
        until=int(frames[-1]),
    )


def _vote(rows: Records, foot: Foot) -> int:
    return evidence_of_birth(rows[rows["frame"] <= foot.until], rows[rows["frame"] > foot.until])


def evidence_of_birth(attached: Records, flight: Records) -> int:
    """Return 1 if a bubble grew where it stayed, -1 if it only came into view there, else 0."""
    size, flight = attached["diameter"].max(), flight[~flight["cut"]]
    flight = flight[flight["y"] > flight["y"].max(initial=0) - size]
    if len(flight) < 2 or np.ptp(flight["y"]) < 0.5 * size:
        return 0
    widths, heights = steadied(attached["width"]), steadied(attached["height"])
    young = int(np.argmax(heights >= _YOUNG * heights.max()))
    # The first outline is the least sure, and one that the frame cuts is partly a guess.
    plump = median((heights / widths)[young : young + 3]) > _PLUMP
    widened = widths[-1] > _WIDENED * widths[len(attached) // 2]
    if (plump or widened) and not attached["cut"][young]:
        return 1
    rise = np.concatenate([attached, flight])
    line = np.polyval(np.polyfit(rise["frame"], rise["top"], 1), rise["frame"])
    return -1 if np.abs(steadied(rise["top"] - line)).max() < _STEADY * size else 1
