"""Edits of tracks, and what they mean for the bubbles that own those tracks."""

from __future__ import annotations

import numpy as np

from . import edits as ed
from .bubble_rows import BubbleRows


def edit_track(table: BubbleRows, edit: ed.TrackEdit) -> bool:
    """Make an edit, and tell whether what it names was there."""
    tracks = table.tracks
    if isinstance(edit, ed.Trace):
        if made := edit.frame in table.frames:
            outlines = edit.outlines[: table.frames.stop - edit.frame]
            rows = tracks.add(edit.frame, outlines)
            tracks.followed.update(rows.tolist())
            table.last_outline = int(rows[0])
        return made
    if (row := tracks.at(edit.spot)) is None:
        return False
    table.last_outline = row
    if isinstance(edit, ed.Join):
        return (other := tracks.at(edit.other)) is not None and _join(table, row, other)
    if isinstance(edit, ed.Cut):
        _cut(table, row)
    elif isinstance(edit, ed.Erase):
        owner = table.owner_of(row)
        if owner is not None and owner not in table.automatic:
            table.gone[owner], table.marks[owner] = True, "rejected"
        tracks.erase(tracks.track_of(row))
    elif edit.frame not in table.frames:
        return False
    elif isinstance(edit, ed.Mend):
        table.last_outline = tracks.mend(row, edit.frame, edit.outline)
    else:
        _mark_birth(table, row, edit.frame)
    return True


def claim(table: BubbleRows, row: int, outline: int) -> None:
    """Give a departure that was added the track of its outline, and that track's birth."""
    table.tracks.claim(outline, table.columns["bubble"][row])
    if (birth := table.born.get(int(table.tracks.columns["track"][outline]))) is not None:
        set_birth(table, row, birth)


def take_over(table: BubbleRows, row: int, outline: int) -> None:
    """Give a bubble the outlines from its birth on, if one that left before has claimed them."""
    owner, birth = table.owner_of(outline), table.columns["birth_frame"][row]
    if owner is None or table.marks[owner] != "added":
        return
    if table.columns["frame"][owner] <= birth:
        theirs = table.tracks.of_bubble(table.columns["bubble"][owner])
        later = theirs[table.tracks.columns["frame"][theirs] >= birth]
        table.tracks.set(later, bubble=table.columns["bubble"][row])


def set_birth(table: BubbleRows, row: int, frame: float) -> None:
    """Set the frame of a bubble's birth; NaN if it was not seen. Earlier outlines are not its."""
    if frame >= table.columns["frame"][row]:
        return
    tracks = table.tracks
    own = tracks.of_bubble(table.columns["bubble"][row])
    tracks.set(own[tracks.columns["frame"][own] < frame], bubble=0, attached=False)
    table.columns["birth_frame"][row] = frame
    table.reflag(row, birth_unseen=bool(np.isnan(frame)))
    table.note_change(row)


def _mark_birth(table: BubbleRows, row: int, frame: int) -> None:
    """A birth that was marked too late took outlines from the bubble. It gets them back."""
    tracks = table.tracks
    table.born[int(tracks.columns["track"][row])] = frame
    rows = tracks.track_of(row)
    frames, free = tracks.columns["frame"][rows], tracks.columns["bubble"][rows] == 0
    owned = rows[~free & (frames >= tracks.columns["frame"][row])]
    if len(owned) and (owner := table.owner_of(owned[0])) is not None:
        growing = free & (frames >= frame) & (frames < table.columns["frame"][owner])
        tracks.set(rows[growing], bubble=table.columns["bubble"][owner], attached=True)
        set_birth(table, owner, frame)


def _cut(table: BubbleRows, row: int) -> None:
    """A bubble keeps the part in which it leaves the wall, or ends on it."""
    tracks, owner = table.tracks, table.owner_of(row)
    earlier, later = tracks.cut(row)
    if owner is None or not len(earlier):
        return
    keeps_later = tracks.columns["frame"][row] <= table.columns["frame"][owner]
    lost = earlier if keeps_later else later
    lost = lost[tracks.columns["bubble"][lost] == table.columns["bubble"][owner]]
    tracks.set(lost, bubble=0, attached=False)
    if keeps_later and len(lost):
        set_birth(table, owner, np.nan)


def _join(table: BubbleRows, row: int, other: int) -> bool:
    """If each track is a bubble's, the later bubble takes the birth of the earlier, which goes."""
    tracks, columns = table.tracks, table.columns
    numbers = [int(tracks.columns["track"][each]) for each in (row, other)]
    owners = {owner for each in (row, other) if (owner := table.owner_of(each)) is not None}
    *ended, keeper = sorted(owners, key=lambda owner: columns["frame"][owner]) or [-1]
    if numbers[0] == numbers[1] or any(columns["fate"][each] == "departed" for each in ended):
        return False
    tracks.join(row, other)
    if births := [table.born[number] for number in numbers if number in table.born]:
        table.born[numbers[0]] = min(births)
    for each in ended:
        tracks.set(tracks.of_bubble(columns["bubble"][each]), bubble=columns["bubble"][keeper])
        for name in ("site", "birth_x_px", "birth_y_px"):
            columns[name][keeper] = columns[name][each]
        set_birth(table, keeper, columns["birth_frame"][each])
        table.gone[each] = True
    if owners:
        claim(table, keeper, row)
        table.note_change(keeper)
    return True
