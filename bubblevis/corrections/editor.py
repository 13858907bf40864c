"""Making edits: each is checked, saved at once, and can be undone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import BubblevisError
from ..measurements.tracks import UPWARD
from ..observation import Observation
from . import edits as ed
from .applying import corrected_observation
from .bubble_table import BubbleTable
from .drawn import SAME_CENTRE, centre_and_diameter
from .file import CORRECTIONS, Corrections, read_corrections, write_corrections

Spans = Sequence[tuple[int, int]]

#: A drawn outline that is smaller than this is a slip of the mouse.
_LEAST_DIAMETER_PX = 1.0
#: A drawn outline is thinned to this many corners, which keeps corrections.json small.
_MOST_CORNERS = 200
#: A track that begins with under this share of its later diameter has grown, so it begins at its
#: site.
_GROWN = 0.75
#: So does one that begins lower than this share of its width. A hemisphere has 0.5.
_DOME = 0.6
#: A foot that the audit gives belongs to a site within this share of the bubble's diameter.
_SAME_SITE = 0.15
#: Rounds of k-means that split a site. Two clusters settle in fewer.
_SPLIT_ROUNDS = 10


class Editor:
    """The corrections of one results folder. A departure is named by its row of ``table``.

    ``automatic`` is the folder's uncorrected observation, and ``recording`` its recording's hash.
    """

    def __init__(self, folder: Path, automatic: Observation, recording: str | None = None) -> None:
        self.folder, self.automatic, self._recording = folder, automatic, recording
        self._on_disk, self.corrections = self._content(), read_corrections(folder)
        if not self.corrections.belong_to(recording):
            raise BubblevisError(
                f"{folder / CORRECTIONS} was made on another recording: move it away to review "
                "this one."
            )
        self.table = BubbleTable(automatic, self.corrections.edits)
        self._undone: list[ed.Edit] = []
        #: Is told of each new edit, once that is saved. Undoing and redoing do not tell it.
        self.on_edit: Callable[[ed.Edit], object] = lambda _: None

    def corrected(self) -> Observation:
        """Return the observation with every edit made."""
        return corrected_observation(self.automatic, self.table)

    def accept(self, row: int) -> None:
        """Confirm a departure, even one that was rejected."""
        self._make(ed.Accept(event=self.table.event_of(row)))

    def reject(self, row: int, fate: Literal["collapsed", "merged"] | None = None) -> None:
        """Say that it is no bubble or, with ``fate``, one that never left the wall."""
        self._make(ed.Reject(event=self.table.event_of(row), fate=fate))

    def retime(self, row: int, frame: int) -> None:
        """Set the first frame with the bubble off the wall."""
        self._check_frame(frame)
        if frame <= (birth := self.table.columns["birth_frame"][row]):
            raise BubblevisError(f"It was born in frame {birth:.0f}, so it must leave after that.")
        self._make(ed.Retime(event=self.table.event_of(row), frame=frame))

    def redraw(self, row: int, frame: int, points: ArrayLike) -> None:
        """Size a departure by an outline of (x, y) points, drawn on this frame."""
        self._check_frame(frame)
        self._make(
            ed.Redraw(event=self.table.event_of(row), frame=frame, outline=checked_outline(points))
        )

    def add(self, frame: int, points: ArrayLike) -> int:
        """Add a missed departure by its outline in its first free frame, and return its row."""
        event = self._new_event(frame, outline := checked_outline(points))
        site = self._origin(frame, *centre_and_diameter(outline))
        self._make(ed.Add(event=event, outline=outline, site=site))
        return self.table.last_row

    def confirm(
        self, frame: int, points: ArrayLike, foot: ed.Point, birth: float, *, guessed: bool
    ) -> int:
        """Add a departure that the audit offered, and return its row. ``birth`` may be NaN."""
        event = self._new_event(frame, outline := checked_outline(points))
        site = self._site_near(*foot, _SAME_SITE * event.diameter_px)
        born = int(birth) if birth < frame else None
        self._make(ed.Confirm(event=event, outline=outline, site=site, birth=born, guessed=guessed))
        return self.table.last_row

    def dismiss(self, frame: int, x: float, y: float, diameter: float) -> None:
        """Say that no departure was missed here."""
        self._make(ed.Dismiss(event=self.table.event_at(frame, x, y, diameter)))

    def move(self, row: int, x: float, y: float, reach: float) -> None:
        """Give a departure to the site within ``reach`` of a point, or to a new one there."""
        self._make(ed.Move(event=self.table.event_of(row), site=self._site_near(x, y, reach)))

    def merge_sites(self, site: int, into: int) -> None:
        if site == into:
            raise BubblevisError(f"Site {site} cannot be merged with itself: choose another.")
        self._make(ed.MergeSites(site=self._place(site), into=self._place(into)))

    def split_site(self, site: int, x: float, y: float) -> None:
        """Split a site's births into two clusters, of which the new one is that toward a point."""
        place = self._place(site)
        births = self.table.births()[(self.table.columns["site"] == site) & ~self.table.gone]
        far = np.linalg.norm(births - (x, y), axis=1)
        ends = births[[far.argmax(), far.argmin()]]
        if np.allclose(*ends):
            raise BubblevisError(
                f"All of site {site}'s bubbles were born at one point, so it cannot be split: "
                "move its departures one by one."
            )
        for _ in range(_SPLIT_ROUNDS):
            side = np.linalg.norm(births[:, None] - ends, axis=2).argmin(axis=1)
            ends = np.array([births[side == each].mean(axis=0) for each in (0, 1)])
        first, second = ends.round(3).tolist()
        self._make(ed.SplitSite(site=place, first=first, second=second))

    def ignore_site(self, site: int) -> None:
        """Leave out every bubble of a site."""
        self._make(ed.IgnoreSite(site=self._place(site)))

    def move_burst_edge(self, found: Spans, frame: int, edge: Literal["start", "end"]) -> None:
        """Put the nearest burst's edge on the departure nearest to a frame.

        ``found`` are the bursts that apply until any is edited.
        """
        spans, frame = self._spans(found), self._departure_near(frame)
        if not spans:
            raise BubblevisError("There is no burst yet: add one first.")
        # An edge cannot pass its burst's other one, so in a quiet spell only one burst can reach.
        if edge == "start":
            start, end = old = next((span for span in spans if span[1] >= frame), spans[-1])
        else:
            start, end = old = next((s for s in reversed(spans) if s[0] <= frame), spans[0])
        start, end = (frame, end) if edge == "start" else (start, frame)
        if start > end:
            raise BubblevisError(f"No burst can {edge} here: add one first.")
        self._make(ed.SetBursts(spans=tuple((start, end) if s == old else s for s in spans)))

    def toggle_burst(self, found: Spans, frame: int) -> None:
        """Remove the burst that holds a frame, or begin one on the nearest departure."""
        spans, near = self._spans(found), self._departure_near(frame)
        kept = [(a, b) for a, b in spans if not (a <= frame <= b or a == near == b)]
        if kept == spans:
            if any(a <= near <= b for a, b in spans):
                raise BubblevisError("The nearest departure is in a burst: go to one that is not.")
            kept = sorted([*spans, (near, near)])
        self._make(ed.SetBursts(spans=tuple(kept)))

    def draw_sample(self, size: int, seed: int | None = None) -> None:
        """Add so many automatic departures, drawn at random, to the sample to be judged."""
        table = self.table
        pool = np.setdiff1d(table.automatic, table.sample)
        pool = pool[table.marks[pool] != "ignored"]
        if not len(pool):
            raise BubblevisError("Every departure is already in the sample.")
        rows = np.random.default_rng(seed).permutation(pool)[:size]
        events = tuple(table.event_of(row) for row in rows)
        self._make(ed.Sample(population=table.population, events=events))

    def undo(self) -> ed.Edit:
        """Take back the last edit, even one from before the folder was closed, and return it."""
        if not self.corrections:
            raise BubblevisError("There is nothing to undo.")
        *edits, last = self.corrections.edits
        self._save(tuple(edits))
        self.table = BubbleTable(self.automatic, self.corrections.edits)
        self._undone.append(last)
        return last

    def redo(self) -> ed.Edit:
        """Make the last undone edit again, and return it."""
        if not self._undone:
            raise BubblevisError("There is nothing to redo.")
        self._apply(self._undone[-1])
        return self._undone.pop()

    def _make(self, edit: ed.Edit) -> None:
        self._apply(edit)
        self._undone = []
        self.on_edit(edit)

    def _apply(self, edit: ed.Edit) -> None:
        self._save((*self.corrections.edits, edit))
        self.table.apply(edit)

    def _save(self, edits: tuple[ed.Edit, ...]) -> None:
        changed = self._content() != self._on_disk
        if changed and (saved := read_corrections(self.folder)).edits != self.corrections.edits:
            raise BubblevisError(
                f"{self.folder / CORRECTIONS} was changed by another window, and now holds "
                f"{len(saved)} edits. This edit was not made: open the folder again."
            )
        corrections = Corrections.model_construct(recording=self._recording, edits=edits)
        write_corrections(self.folder, corrections)
        self._on_disk, self.corrections = self._content(), corrections

    def _content(self) -> bytes | None:
        with suppress(OSError):
            return (self.folder / CORRECTIONS).read_bytes()
        return None

    def _new_event(self, frame: int, outline: ed.Outline) -> ed.Event:
        self._check_frame(frame)
        (x, y, diameter), columns = centre_and_diameter(outline), self.table.columns
        same = ~self.table.gone & (columns["fate"] == "departed") & (columns["frame"] == frame)
        near = np.hypot(columns["x_px"] - x, columns["y_px"] - y) < SAME_CENTRE * diameter
        if np.any(same & near):
            raise BubblevisError(
                "That departure is counted already. To change its outline, redraw it."
            )
        return self.table.event_at(frame, x, y, diameter)

    def _origin(self, frame: int, x: float, y: float, diameter: float) -> ed.Place | None:
        """The site that a bubble came from: one by its foot, or a new one if it stood there."""
        tracks = self.table.tracks
        # A view from below has no "up": its bubbles lie on the wall.
        down = -np.array(UPWARD.get(self.automatic.estimates.get("up", ""), (0, 0)))
        foot = (x, y) + down * diameter / 2
        if (outline := tracks.find(frame, x, y, diameter)) is not None:
            first = tracks.track_of(outline)[0]
            young = tracks.spot(first)
            centre = np.array([young.x_px, young.y_px])
            under, across = ((tracks.polygon(first) - centre) @ way for way in (down, down[::-1]))
            dome = np.ptp(under) < _DOME * np.ptp(across)
            if young.frame < frame and (young.diameter_px < _GROWN * diameter or dome):
                x, y = (centre + down * under.max()).tolist()
                # A dome covers the sites beside its own.
                return self._site_near(x, y, diameter / (4 if dome else 2))
        x, y = foot.tolist()
        if not down.any():
            return self._site_near(x, y, diameter)
        at_heater = self.table.nearest_site(x, y)[1] <= diameter
        if len(wall := self.automatic.wall):
            across = down[::-1] ** 2
            order = np.argsort(wall @ across)
            under = np.interp(foot @ across, (wall @ across)[order], (wall @ down)[order])
            at_heater |= bool(under - foot @ down <= diameter / 2)
        return self._site_near(x, y, diameter) if at_heater else None

    def _check_frame(self, frame: int) -> None:
        if frame not in (frames := self.table.frames):
            raise BubblevisError(
                f"There is no frame {frame} in these results: they run from {frames[0]} to "
                f"{frames[-1]}."
            )

    def _place(self, site: int) -> ed.Place:
        if site not in self.table.sites().index:
            raise BubblevisError("This departure belongs to no site: move it to one first.")
        return self.table.place_of(site)

    def _site_near(self, x: float, y: float, reach: float) -> ed.Place:
        site, far = self.table.nearest_site(x, y)
        return self.table.place_of(site) if far <= reach else self.table.place_at(x, y, reach)

    def _spans(self, found: Spans) -> list[tuple[int, int]]:
        spans = found if self.table.bursts is None else self.table.bursts
        return [(int(start), int(end)) for start, end in spans]

    def _departure_near(self, frame: int) -> int:
        columns = self.table.columns
        frames = columns["frame"][~self.table.gone & (columns["fate"] == "departed")]
        if not len(frames):
            raise BubblevisError("A burst is made of departures, and there are none.")
        return int(frames[np.abs(frames - frame).argmin()])


def checked_outline(points: ArrayLike, decimals: int = 2) -> ed.Outline:
    """Return (x, y) points as they are saved, or refuse them."""
    ring = np.asarray(points, np.float64).reshape(-1, 2)
    ring = ring[:: len(ring) // _MOST_CORNERS + 1].round(decimals)
    outline = tuple((x, y) for x, y in ring.tolist())
    if len(ring) < 3 or not centre_and_diameter(outline)[2] >= _LEAST_DIAMETER_PX:
        raise BubblevisError("That outline has no area: draw around the bubble, or across it.")
    return outline
