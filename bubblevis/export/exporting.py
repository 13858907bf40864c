"""Choosing the frames and the box to export."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .._utils.paths import PathLike
from ..analysis.inputs import find_recording
from ..analysis.loading import load_recording
from ..errors import BubblevisError
from ..imaging.frames import Progress
from ..recordings import Recording
from ..report.pictures import Box, grey_levels
from ..results import Results
from ..results.inputs import as_analysed
from .overlay import Overlay, box_around, crop
from .painting import Painter, captioned, milliseconds
from .strip import Tile, columns_for, write_strip
from .writing import write_movie

_STRIP_FRAMES, _MOST_STRIP_FRAMES = 8, 400
#: A row of a strip's pictures is painted so wide, which is 450 dpi on a page.
_ROW_PX = 3240
_MOST_COLUMNS = 16
#: A video's longer side is brought between these.
_MOVIE_PX = (720, 1920)
_ENDS = {"departed": "departure", "collapsed": "collapse", "burst": "burst", "merged": "merge"}
#: Frames that set the grey levels.
_PROBES = 5


def export_span(
    results: Results | PathLike,
    out: PathLike,
    *,
    first: int | None = None,
    last: int | None = None,
    bubble: int | None = None,
    box: Box | None = None,
    step: int | None = None,
    frames: Sequence[int] | None = None,
    columns: int | None = None,
    zero: int | str = "trigger",
    play_fps: float = 30.0,
    outlines: bool = True,
    recording: Recording | PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Write a film strip or a video of some frames, with outlines, times and a scale bar.

    Parameters
    ----------
    results : Results or path
        The results of a recording, or their folder.
    out : path
        The file to write: a .png or .pdf for a film strip, or an .mp4 for a video.
    first, last : int, optional
        The first and the last frame, counted from 0. By default, the whole recording or the life
        of ``bubble``.
    bubble : int, optional
        A number from the ``bubble`` column of departures.csv. Only this bubble is outlined.
    box : tuple of int, optional
        The left, top, right and bottom of the part to show, in pixels. By default, the whole frame
        or the surroundings of ``bubble``.
    step : int, optional
        Take one frame in so many. By default, a video has every frame and a strip has eight.
    frames : list of int, optional
        The frames to show, instead of ``first``, ``last`` and ``step``.
    columns : int, optional
        The pictures in each row of a strip, which is as wide as a page.
    zero : {"trigger", "first", "birth", "departure"} or int, default "trigger"
        What times are counted from. A number is a frame.
    play_fps : float, default 30
        The rate at which the video plays, in frames per second.
    outlines : bool, default True
        Draw the bubbles' outlines.
    recording : Recording or path, optional
        The recording that was analysed, if it has been moved.
    overwrite : bool, default False
        Replace ``out`` if it exists.
    progress : callable, optional
        Called as ``progress(done, total)``, in frames. It may raise an exception to cancel.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    BubblevisError
        If the recording is not found, if the frames or the box lie outside it, or if ``out``
        cannot be written.
    """
    out = Path(out)
    if (kind := out.suffix.lower()) not in (".png", ".pdf", ".mp4"):
        raise BubblevisError(f"{out} must end in .png or .pdf, for a film strip, or in .mp4.")
    if out.exists() and not overwrite:
        raise BubblevisError(f"{out} exists: give another name, or --overwrite.")
    if (step is not None and step < 1) or not 0.1 <= play_fps <= 1000:
        raise BubblevisError("--step must be 1 or more, and --play-fps from 0.1 to 1000.")
    if frames is not None and (first, last, step) != (None,) * 3:
        raise BubblevisError("--frames takes no --first, --last or --step: leave them out.")
    if columns is not None and not 1 <= columns <= _MOST_COLUMNS:
        raise BubblevisError(f"--columns must be from 1 to {_MOST_COLUMNS}.")
    results = results if isinstance(results, Results) else load_recording(results)
    settings = results.summary["settings"]
    span, box, events = _choose(results, first, last, bubble, box, frames)
    shown = list(frames or _spaced(span, step, events, strip=kind != ".mp4"))
    if kind != ".mp4" and len(shown) > _MOST_STRIP_FRAMES:
        raise BubblevisError(
            f"A strip cannot hold {len(shown)} frames: raise --step to get {_MOST_STRIP_FRAMES} "
            "or fewer, or write an .mp4."
        )
    origin = _origin(
        zero, events | {"first": shown[0]}, -settings["start_time_s"] * settings["fps"]
    )
    with ExitStack() as opened:
        if not isinstance(recording, Recording):
            recording = opened.enter_context(find_recording(results, recording))
        filmed = as_analysed(recording, results.summary)
        if out.exists() and any(out.samefile(file) for file in filmed.files):
            raise BubblevisError(f"{out} is the recording itself: give another name.")
        probes = shown[:: len(shown) // _PROBES + 1]
        levels = grey_levels(*(crop(filmed[frame], box) for frame in probes))
        width, height, fps = box[2] - box[0], box[3] - box[1], settings["fps"]
        columns = columns or columns_for(len(shown), width / height, one_row=bubble is not None)
        zoom = _ROW_PX / columns / width
        if kind == ".mp4":
            zoom = float(np.clip(max(width, height), *_MOVIE_PX)) / max(width, height)
        overlay = Overlay(results.observation) if outlines else None
        painter = Painter(box, min(zoom, _ROW_PX / height), levels, overlay, bubble or 0)
        scale = settings["px_per_mm"] and settings["px_per_mm"] * painter.zoom

        def tiles() -> Iterator[Tile]:
            for done, frame in enumerate(shown, 1):
                event = ", ".join(name for name, at in events.items() if at == frame)
                time = milliseconds((frame - origin) / fps, fps)
                yield Tile(painter.paint(filmed[frame], frame), frame, time, event)
                if progress:
                    progress(done, len(shown))

        if kind == ".mp4":
            texts = (captioned(t.picture, f"{t.time}    frame {t.frame}", scale) for t in tiles())
            write_movie(texts, play_fps, out)
        else:
            write_strip(list(tiles()), columns, scale, painter.zoom, out)
    return out


def _origin(zero: int | str, events: dict[str, int], trigger: float) -> float:
    """The frame, perhaps between two, at which the time is 0."""
    known, word = {"trigger": trigger, **events}, str(zero).strip().lower()
    if word not in known and not word.isdecimal():
        raise BubblevisError(
            f"--zero cannot be {zero} here: give a frame, or {', '.join(known)}. Birth and "
            "departure need a --bubble in whose life they were seen."
        )
    return known[word] if word in known else int(word)


def _spaced(span: range, step: int | None, events: dict[str, int], *, strip: bool) -> list[int]:
    """A strip's frames are evenly spaced on either side of a bubble's end, which is among them."""
    if step or not strip:
        return list(span[:: step or 1])
    knots = sorted({span[0], span[-1], *(frame for frame in events.values() if frame in span)})
    places = np.interp(knots, (span[0], span[-1] + 1e-9), (0, _STRIP_FRAMES - 1)).round()
    for k in range(1, len(knots) - 1):  # no two share a picture
        places[k] = np.clip(places[k], places[k - 1] + 1, _STRIP_FRAMES - len(knots) + k)
    return sorted({*np.interp(range(_STRIP_FRAMES), places, knots).round().astype(int).tolist()})


def _choose(
    results: Results,
    first: int | None,
    last: int | None,
    bubble: int | None,
    box: Box | None,
    frames: Sequence[int] | None,
) -> tuple[range, Box, dict[str, int]]:
    """Return the span, the box, and the frames of the bubble's birth and end by their names."""
    count, shape = len(results.observation.frames), results.observation.background.shape
    height, width = shape
    span, whole = (0, count - 1), (0, 0, width, height)
    events: dict[str, int] = {}
    if bubble is not None:
        span, whole, events = _life(results, bubble)
    if frames is not None:
        first, last = min(frames, default=-1), max(frames, default=-1)
    first, last = span[0] if first is None else first, span[1] if last is None else last
    if not 0 <= first <= last < count:
        raise BubblevisError(
            f"Frames {first} to {last} cannot be exported: give a span within 0 to {count - 1}."
        )
    left, top, right, bottom = box = box or whole
    if not (0 <= left < right <= width and 0 <= top < bottom <= height):
        raise BubblevisError(
            f"The box {left} {top} {right} {bottom} is not within the frame, which is {width} x "
            f"{height} pixels: give its left, top, right and bottom."
        )
    return range(first, last + 1), box, events


def _life(results: Results, bubble: int) -> tuple[tuple[int, int], Box, dict[str, int]]:
    """From a bubble's birth until it has been seen free for half as long as it grew, in its box."""
    observation = results.observation
    rows = observation.bubbles[observation.bubbles["bubble"] == bubble].to_dict("records")
    if not rows:
        raise BubblevisError(
            f"There is no bubble {bubble}: take a number from the bubble column of departures.csv."
        )
    row, overlay = rows[0], Overlay(observation)
    birth = row["birth_frame"] if row["birth_frame"] >= 0 else row["frame"] - _STRIP_FRAMES
    end = row["frame"] + overlay.hidden_for(row) + max(2, (row["frame"] - birth) // 2)
    box, own = box_around(*overlay.place(row), observation.background.shape), observation.outlines
    own = own[(own["bubble"] == bubble) & (own["frame"] > row["frame"])]
    gone = ~(own["x_px"].between(box[0], box[2]) & own["y_px"].between(box[1], box[3]))
    end = min([end, *(own["frame"][gone] - 1)])
    span = max(int(birth), 0), min(int(end), len(observation.frames) - 1)
    events = {"birth": int(birth)} if row["birth_frame"] >= 0 else {}
    events |= {_ENDS[row["fate"]]: int(row["frame"])} if row["fate"] in _ENDS else {}
    return span, box, events
