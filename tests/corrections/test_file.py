import errno
import os

import pytest

from bubblevis import BubblevisError
from bubblevis.corrections import Corrections, read_corrections
from bubblevis.corrections.file import CORRECTIONS, write_corrections

PLACE = '{"x_px": 40.5, "y_px": 131, "reach_px": 6}'
EVENT = (
    '{"x_px": 40, "y_px": 120, "reach_px": 9, "frame": 31, "reach_frames": 5, "diameter_px": 12}'
)
RING = "[[34, 120], [40, 114], [46, 120]]"
#: Every later release must read this.
FORMAT_1 = f"""{{"format": "bubblevis-corrections", "format_version": 1,
"recording": "ab", "edits": [
{{"kind": "accept", "event": {EVENT}}},
{{"kind": "reject", "event": {EVENT}, "fate": "collapsed"}},
{{"kind": "retime", "event": {EVENT}, "frame": 32}},
{{"kind": "redraw", "event": {EVENT}, "frame": 32, "outline": {RING}}},
{{"kind": "add", "event": {EVENT}, "outline": {RING}, "site": {PLACE}}},
{{"kind": "move", "event": {EVENT}, "site": {PLACE}}},
{{"kind": "merge_sites", "site": {PLACE}, "into": {PLACE}}},
{{"kind": "split_site", "site": {PLACE}, "first": [38, 131], "second": [43, 131]}},
{{"kind": "ignore_site", "site": {PLACE}}},
{{"kind": "set_bursts", "spans": [[10, 50], [90, 120]]}},
{{"kind": "sample", "population": "cd", "events": [{EVENT}]}}
]}}"""


def read(folder, text, encoding="utf-8"):
    (folder / CORRECTIONS).write_text(text, encoding)
    return read_corrections(folder)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_is_read_and_written_back(tmp_path, encoding):
    corrections = read(tmp_path, FORMAT_1, encoding)
    assert len(corrections) == 11
    assert str(corrections.edits[2]) == "put the departure in frame 31 at (40, 120) px in frame 32"
    write_corrections(tmp_path, corrections)
    assert read_corrections(tmp_path).key == corrections.key
    assert read(tmp_path, FORMAT_1.replace("32", "33")).key != corrections.key


def test_no_file_is_no_corrections(tmp_path):
    assert not read_corrections(tmp_path)
    assert not read_corrections(tmp_path / "absent")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "damaged"),
        (FORMAT_1[:400], "damaged"),
        ("[" * 100_000, "damaged"),
        ("[]", "does not hold"),
        (FORMAT_1.replace('version": 1', 'version": 4'), "update bubblevis"),
        (FORMAT_1.replace("40.5", "NaN"), "x_px"),
        (FORMAT_1.replace('"accept"', '"approve"'), "edits.0"),
        (FORMAT_1.replace("[90,", "[40,"), "overlap"),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused(tmp_path, text, message):
    with pytest.raises(BubblevisError, match=f"{CORRECTIONS}.*{message}"):
        read(tmp_path, text)


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    old = read(tmp_path, FORMAT_1)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(BubblevisError, match="No space"):
        write_corrections(tmp_path, Corrections())
    assert read_corrections(tmp_path) == old
    assert [file.name for file in tmp_path.iterdir()] == [CORRECTIONS]


def test_an_edit_does_not_make_a_moved_folder_anew(tmp_path):
    with pytest.raises(BubblevisError, match="is gone"):
        write_corrections(tmp_path / "moved", Corrections())
    assert not list(tmp_path.iterdir())
