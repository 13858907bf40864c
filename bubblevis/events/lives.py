"""From tracks to lives: each bubble's stay on the heater, with its birth and its fate."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bubblevis._utils.arrays import Records
from bubblevis.events.liftoff import (
    centroid_height_ratio,
    first_clear,
    free_speed,
    narrowest,
    on_wall,
    rise_to,
    sped_up,
    unseen_frames,
)
from bubblevis.tracking.tracks import Track

#: Where no departure is seen in the clear, a bubble is taken to leave when its centre is this
#: many diameters above the wall: a sphere on a short neck.
_USUAL_HEIGHT = 0.6
#: No neck lasts until the centre is this many diameters up.
_LONGEST_NECK = 0.9
#: A birth was seen if the first outline has less than this share of the largest's diameter; less
#: than the second share if that outline was completed in a crowd.
NEWBORN, _NEWBORN_IN_CROWD = 0.75, 0.45
#: A bubble is collapsing below this share of its largest diameter, and all but gone below this.
_SHRUNK, _GONE = 0.7, 0.4
#: A gap that gains this many diameters more than the top rose had been filled by the next bubble.
_REFILLED = 0.3
#: Departures agree on a height if its quartiles differ by less than this share of it. One that
#: is first seen this many diameters higher had left before.
_AGREEING, _HIGHER = 0.15, 0.05
#: A follower is under its leader within this many diameters, and its birth is dated within this.
_UNDER, _RIGHT_UNDER = 0.4, 0.3
#: It joins its leader before that has risen by this many diameters.
_CHAIN = 2.5
#: A departure must rise by this many diameters; by the second if the recording ends first.
_RISEN, _RISEN_AT_END = 0.4, 0.2
#: A bubble's squared diameter is this share of its box, and its height over width is in this range.
_FILLED, _FLATTEST, _TALLEST = 0.7, 0.25, 3
#: A satellite has less than this share of its parent's diameter, or of the usual rising speed.
_SATELLITE_SIZE, _SATELLITE_SPEED = 0.2, 0.4


@dataclass(eq=False)
class Life:
    """A stretch of a track that begins on the wall, or hidden just above it."""

    track: Track
    rows: Records
    fate: str
    frame: int  # the first frame off the wall or gone
    clear: int = 0  # for a departure, the first row that is surely off the wall
    timed: bool = True  # whether its departure was seen, or timed by others that were
    parted: int | None = None  # the row in which its neck broke, if the next bubble hid the gap
    birth: int | None = None  # the frame of a birth that showed only as a widening foot
    born: bool = False  # whether its birth was seen
    inherited: int = 0  # the detections on the wall of a bubble whose foot it took, by merging
    flags: set[str] = field(default_factory=set)

    @property
    def attached(self) -> Records:
        """The detections on the wall."""
        end = self.frame + (self.fate == "still_there")
        return self.rows[: self.rows["frame"].searchsorted(end)]


def find_lives(tracks: list[Track], frames: int, min_diameter: float) -> list[Life]:
    """Return the lives in the order in which they ended."""
    lives = [life for track in tracks for life in _lives_of(track, frames)]
    height = _leaving_height(lives)
    for life in lives:
        if life.fate == "departed":
            _time_departure(life, height)
    lives = [life for life in lives if _is_bubble(life, min_diameter, frames)]
    _join_chains(lives)
    _date_followers(lives)
    lives += _emerged(tracks, lives, height, min_diameter)
    return sorted(lives, key=lambda life: (life.frame, life.track.number))


def _lives_of(track: Track, frames: int) -> list[Life]:
    lives: list[Life] = []
    rows = track.rows
    while len(rows) and on_wall(rows[:4]).any():
        clear, stop, pinched = _escape(track, rows, track.last == frames - 1)
        if regrown := regrowth(rows[:clear]):
            stop = regrown
            life = Life(track, rows[:stop], "collapsed", int(rows["frame"][stop]))
        elif clear is None:
            fate = fate_on_wall(track, rows, frames)
            life = Life(track, rows, fate, min(track.last + 1, frames - 1))
        else:
            life = Life(track, rows[:stop], "departed", int(rows["frame"][clear]), clear)
            life.parted = _parting(life)
            life.flags |= {"pinched_again"} if pinched else set()
        share = NEWBORN if rows["alone"][0] else _NEWBORN_IN_CROWD
        small = rows["diameter"][0] < share * _largest(life)
        life.born = bool(small and rows["frame"][0] > 0)
        lives.append(life)
        rows = rows[stop:]
    return lives


def _escape(track: Track, rows: Records, ends_recording: bool) -> tuple[int | None, int, bool]:
    """Return the first row off the wall, the row that ends that flight, and if it pinched again.

    A bubble that lifts a little, only to settle again or to join one on the wall, has not left.
    """
    start = 0
    while (clear := first_clear(rows, start, ends_recording)) is not None:
        stop, pinched = _return_to_wall(rows, clear, ends_recording)
        flight = rows[clear:stop]
        lands = stop < len(rows) or (track.host and track.host.at(track.last + 1)["grounded"])
        flown = flight["lift"].max() > flight["diameter"][:5].max()
        if not lands or (flown and not flight["grounded"].all()):
            return clear, stop, pinched
        start = stop
    return None, len(rows), False


def _largest(life: Life) -> float:
    return float(life.rows["diameter"][: life.clear + 1 if life.clear else None].max())


def regrowth(rows: Records) -> int:
    """Return where a bubble that had all but collapsed gives way to a new one; 0 for nowhere."""
    size = rows["diameter"]
    if len(size) < 6:
        return 0
    before, after = np.maximum.accumulate(size), np.maximum.accumulate(size[::-1])[::-1]
    low = (size < _GONE * np.minimum(before, after)) & rows["alone"]
    if not low.any():
        return 0
    start = int(low.argmax())
    return start + int(size[start : start + int(np.argmin(low[start:]))].argmin())


def _return_to_wall(rows: Records, clear: int, ends_recording: bool) -> tuple[int, bool]:
    """Find where a departed bubble settles on the wall again, and if it only touched it."""
    touching = on_wall(rows)
    index, pinched = clear, False
    while True:
        off = index + int(np.argmin(np.append(touching[index:], False)))
        if not touching[off:].any():
            return len(rows), pinched
        back = off + int(touching[off:].argmax())
        again = first_clear(rows, back, ends_recording)
        if (len(rows) if again is None else again) - back > max(10, clear // 2):
            return back, pinched
        if again is None:
            return len(rows), pinched
        index, pinched = max(again, back + 1), True


def fate_on_wall(track: Track, rows: Records, frames: int) -> str:
    """Tell how a track ended whose last detections, ``rows``, stand on the heater."""
    if track.last >= frames - 1:
        return "still_there"
    if track.surfaced:
        return "burst"
    size = rows["diameter"]
    shrunk = size[-1] < _SHRUNK * size.max()
    # One that vanishes at its full size while it touches another has not collapsed either.
    if not (shrunk and rows["alone"][-1]) if track.host else not (shrunk or rows["alone"][-1]):
        return "merged"
    if rows["cut"][-1] and abs(rows["x"][-1] - rows["x"][0]) > 0.5 * size.max():
        return "left_frame"
    return "collapsed"


def _seen_leaving(life: Life) -> bool:
    around = life.rows[max(life.clear - 2, 0) : life.clear + 2]
    if life.clear == 0 or not around["alone"].all() or around["frame"][-1] - around["frame"][0] > 4:
        return False
    # A gap that opens by more than the bubble moved had been filled by the next one.
    before, after = life.rows[life.clear - 1 : life.clear + 1]
    return bool(
        after["gap"] - before["gap"] < before["top"] - after["top"] + _REFILLED * after["diameter"]
    )


def _parting(life: Life) -> int | None:
    """The row of the narrowest foot, unless a gap was seen to open before the foot widened."""
    row = narrowest(life.rows, life.clear)
    if row is None or not _seen_leaving(life):
        return row
    feet = life.rows["foot"][row : life.clear]
    refilled = (feet > np.fmin.accumulate(feet) + 1).any()
    return row if refilled or np.sum(feet < 1) > 2 else None


def _leaving_height(lives: list[Life]) -> float | None:
    """The height of a bubble's centre as it leaves, if those seen in the clear agree on one."""
    heights = [
        centroid_height_ratio(life.rows[life.clear - unseen_frames(life.rows, life.clear), None])[0]
        for life in lives
        if life.fate == "departed" and _seen_leaving(life) and not life.parted
    ]
    heights += [
        centroid_height_ratio(life.rows[life.parted, None])[0] for life in lives if life.parted
    ]
    if len(heights) < 4:
        return None
    low, middle, high = np.percentile(heights, [25, 50, 75])
    return float(middle) if high - low < _AGREEING * middle else None


def _hidden_departure(rows: Records, clear: int, height: float | None) -> int:
    if height is not None:
        return round(rise_to(rows, clear, height, 0))
    return round(max(rise_to(rows, clear, _USUAL_HEIGHT, 0), sped_up(rows, clear)))


def _time_departure(life: Life, height: float | None) -> None:
    rows = life.rows
    if life.parted is not None:
        life.frame = int(rows["frame"][life.parted])
    elif _seen_leaving(life):
        life.frame -= unseen_frames(rows, life.clear)
    elif height is None and _shown_by_gap(rows, life.clear):
        life.flags.add("hidden")
    elif height is None or centroid_height_ratio(rows[life.clear, None])[0] > height + _HIGHER:
        before = rows[: life.clear]
        plain = (
            before["alone"]
            & ~before["notched"]
            & (centroid_height_ratio(before) < (height or np.inf))
        )
        seen = before["frame"][plain & on_wall(before)]
        life.frame = int(max(_hidden_departure(rows, life.clear, height), seen.max(initial=-1) + 1))
        life.flags.add("hidden")
        life.timed = height is not None


def _shown_by_gap(rows: Records, clear: int) -> bool:
    """Tell whether liquid came into view under a moving bubble as soon as a neck could break."""
    low = centroid_height_ratio(rows[clear, None])[0] < _LONGEST_NECK
    return bool(low and clear > 0 and sped_up(rows, clear) <= rows["frame"][clear])


def _join_chains(lives: list[Life]) -> None:
    """A follower that runs into the last bubble before it is ever free is a part of that one."""
    leaders = {life.track: life for life in lives if life.fate == "departed"}
    for life in lives:
        leader = leaders.get(life.track.host) if life.track.host else None
        if leader is None or leader.frame > life.rows["frame"][0] + 2 or life.fate == "collapsed":
            continue
        start, flight = leader.track.at(leader.frame), life.rows[len(life.attached) :]
        last, end = life.rows[-1], leader.track.at(life.track.last)
        under = abs(life.rows["centre_x"][0] - start["centre_x"]) < _UNDER * start["diameter"]
        near = start["y"] - end["y"] < _CHAIN * start["diameter"] and last["y"] > end["y"]
        if under and near and not flight["alone"].any():
            joined = life.rows["frame"][life.rows["alone"]].max(initial=life.track.first) + 1
            life.fate, life.frame, life.flags = "merged", int(joined), set()
            life.clear, life.parted, life.timed = 0, None, True
            leader.flags.add("pinched_again")


def _date_followers(lives: list[Life]) -> None:
    """A bubble that grew under the last one was born as that one's foot began to widen again."""
    leaders = {life.track: life for life in lives if life.parted}
    for life in lives:
        if life.track.parent and (leader := leaders.get(life.track.parent)):
            parted, first = leader.rows[leader.parted], life.rows[0]
            widened = leader.rows["foot"][leader.parted :][:8] > max(parted["foot"] + 0.5, 2)
            under = abs(first["centre_x"] - parted["centre_x"]) < _RIGHT_UNDER * parted["diameter"]
            birth = int(parted["frame"] + max(widened.argmax() - 1, 0))
            if under and widened.any() and birth < first["frame"] < birth + len(life.attached):
                life.birth = birth


def _is_bubble(life: Life, min_diameter: float, frames: int) -> bool:
    """Weed out specks, the stubs that necks leave, and flickers at the rim of static things."""
    rows = life.rows
    if life.fate == "departed":
        later = rows[life.clear :]
        size = later["diameter"][:5].max()
        least = _RISEN_AT_END if life.track.last == frames - 1 else _RISEN
        risen = later["y"][0] - later["y"].min() > least * size or len(later) < 8
        return bool(size >= min_diameter and risen and life.frame > 0 and len(rows) >= 3)
    widest = rows[rows["diameter"].argmax()]
    filled = widest["diameter"] ** 2 > _FILLED * widest["width"] * widest["height"]
    plump = filled and _FLATTEST < widest["height"] / widest["width"] < _TALLEST
    grown = life.born or life.track.first == 0 or (life.fate != "collapsed" and len(rows) >= 10)
    return bool(plump and grown and len(rows) >= 3 and widest["diameter"] >= min_diameter)


def _emerged(
    tracks: list[Track], lives: list[Life], height: float | None, min_diameter: float
) -> list[Life]:
    """Find bubbles first seen above the wall, as they come out from behind one that is on it."""
    known = {life.track for life in lives}
    left = {life.track: life.frame for life in lives if life.fate == "departed"}
    speeds = [free_speed(life.rows, life.clear)[1] for life in lives if life.fate == "departed"]
    slowest = _SATELLITE_SPEED * float(np.median(speeds)) if speeds else 0.0
    found = []
    for track in tracks:
        rows, parent = track.rows, track.parent
        if track in known or not track.from_wall or len(rows) < 5:
            continue
        if parent in left and parent.last < track.first + 3:
            continue  # the same bubble, picked up again
        well = np.flatnonzero((rows["seen"] > 0.5) & ~rows["grounded"])
        if len(well) < 3:
            continue
        size = float(np.median(rows["diameter"][well[:3]]))
        around = parent.at(track.first)["diameter"] if parent else 0.0
        if (
            size < max(min_diameter, _SATELLITE_SIZE * around)
            or rows["y"][0] - rows["y"].min() < size
        ):
            continue
        if free_speed(rows, int(well[0]))[1] < slowest:
            continue  # a satellite, left behind by a merge or a neck
        frame = _hidden_departure(rows, int(well[0]), height)
        if frame > 0:
            found.append(
                Life(track, rows, "departed", frame, int(well[0]), timed=False, flags={"hidden"})
            )
            left[track] = frame
    return found
