import subprocess
import sys

import av
import numpy as np
import pytest
from PIL import Image

from bubblevis import BubblevisError, open_recording
from bubblevis._utils.installing import extra_command
from bubblevis.cli import main
from bubblevis.export import export_span, exporting
from bubblevis.export.overlay import COLOURS
from bubblevis.export.painting import captioned, milliseconds


def shows(picture, state):
    return (np.abs(picture.astype(int) - COLOURS[state]).max(axis=2) < 45).any()


def test_a_bubbles_strip_shows_it_on_the_wall_and_then_off_it(demo, tmp_path):
    out, bubble = tmp_path / "pęcherz 一.PNG", demo.departures["bubble"][11]
    assert main(["export", str(demo.folder), "--bubble", str(bubble), "--out", str(out)]) == 0
    tiles = np.array_split(np.asarray(Image.open(out)), 8, axis=1)
    assert [shows(tiles[2], state) for state in ("attached", "departed")] == [True, False]
    assert [shows(tiles[7], state) for state in ("attached", "departed")] == [False, True]


@pytest.mark.parametrize("place", [1, 11, 20])
def test_a_strip_is_one_row_of_a_page_with_birth_and_departure(demo, tmp_path, monkeypatch, place):
    row, written = demo.departures.iloc[place], []
    export_span(demo, tmp_path / "a.png", bubble=row["bubble"])
    width, height = Image.open(tmp_path / "a.png").size
    assert (width, height < 500) == (2160, True)
    assert b"/FontFile2" in export_span(demo, tmp_path / "a.pdf", bubble=row["bubble"]).read_bytes()
    monkeypatch.setattr(exporting, "write_strip", lambda tiles, *_: written.extend(tiles))
    export_span(demo, tmp_path / "b.png", bubble=row["bubble"], zero="departure")
    named = {tile.event: (tile.frame, tile.time) for tile in written}
    assert named["departure"] == (row["frame"], "0.0 ms")
    assert float(named["birth"][1][:-3]) == pytest.approx(-1e3 * row["growth_s"], abs=2)


def test_a_strip_has_the_frames_and_columns_that_were_asked_for(demo, tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(exporting, "write_strip", lambda *given: written.extend(given))
    options = ["--frames", "10,12,30", "--columns", "2", "--zero", "12"]
    assert main(["export", str(demo.folder), *options, "--out", str(tmp_path / "a.pdf")]) == 0
    step = 1e3 / demo.summary["settings"]["fps"]
    assert [float(tile.time[:-3]) / step for tile in written[0]] == [-2, 0, 18]
    assert written[1] == 2


def test_a_video_holds_the_frames_that_were_asked_for(demo, tmp_path):
    first, box = int(demo.departures["frame"][11]), (60, 40, 201, 140)
    options = {"first": first, "last": first + 20, "step": 5, "box": box, "outlines": False}
    with av.open(export_span(demo, tmp_path / "a.mp4", play_fps=12, **options)) as video:
        assert video.streams.video[0].average_rate == 12
        pictures = [frame.to_image().convert("L") for frame in video.decode(video=0)]
    with open_recording(demo.summary["recording"]["path"]) as recording:
        truth = [recording[first + step][40:140, 60:201].ravel() for step in range(21)]
    shown = [np.ravel(p.resize((141, 100), box=(0, 0, 720, 511))) for p in pictures]
    assert np.corrcoef(shown, truth)[:5, 5:].argmax(axis=1).tolist() == [0, 5, 10, 15, 20]


def test_the_scale_bar_is_as_long_as_it_says():
    band = captioned(np.zeros((1, 400, 3), np.uint8), "", px_per_mm=17)[1:]
    assert (band[len(band) // 2, -92:, 0] == 0).sum() == 5 * 17


def test_times_tell_frames_apart():
    assert [milliseconds(0.01234, fps) for fps in (500, 50_000)] == ["12.3 ms", "12.340 ms"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.gif", {}, "must end in"),
        ("a.png", {"first": 9, "last": 3}, "within 0 to 2909"),
        ("a.png", {"last": 2910}, "within 0 to 2909"),
        ("a.png", {"step": 1}, "raise --step"),
        ("a.png", {"frames": [3, 2910]}, "within 0 to 2909"),
        ("a.png", {"zero": "birth"}, "need a --bubble"),
        ("a.png", {"columns": 0}, "--columns"),
        ("a.mp4", {"step": 0}, "--step"),
        ("a.png", {"bubble": 9999}, "no bubble 9999"),
        ("a.png", {"box": (0, 0, 300, 10)}, "256 x 168"),
    ],
)
def test_bad_requests_write_nothing(demo, tmp_path, name, options, message):
    with pytest.raises(BubblevisError, match=message):
        export_span(demo, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_an_existing_file_outlives_a_refusal_and_a_cancel(demo, tmp_path):
    def cancel(done, total):
        raise KeyboardInterrupt

    (out := tmp_path / "a.mp4").write_bytes(b"mine")
    with pytest.raises(BubblevisError, match="--overwrite"):
        export_span(demo, out)
    with pytest.raises(KeyboardInterrupt):
        export_span(demo, out, overwrite=True, progress=cancel)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"mine"]


def test_only_the_window_needs_napari(demo, tmp_path):
    script = (
        "import sys; sys.modules.update(napari=None, qtpy=None, PySide6=None)\n"
        "import bubblevis.review.session, bubblevis.review.layers, bubblevis.review.reader\n"
        "from bubblevis.cli import main\n"
        "assert main(['export', sys.argv[1], '--last', '3', '--out', sys.argv[2]]) == 0\n"
        "assert main(['review', sys.argv[1]]) == 1"
    )
    command = [sys.executable, "-c", script, demo.folder, tmp_path / "a.mp4"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    assert extra_command("review") in run.stderr


@pytest.mark.parametrize("name", ["full.mp4", "full.png"])
def test_a_full_disk_is_named_and_leaves_no_file(demo, tmp_path, name):
    pytest.importorskip("resource", reason="only POSIX can limit a file's size")
    limited = (
        "import resource, sys; from bubblevis.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); sys.exit(main(sys.argv[1:]))"
    )
    arguments = ["export", demo.folder, "--bubble", "12", "--out", tmp_path / name]
    done = subprocess.run([sys.executable, "-Bc", limited, *arguments], capture_output=True)
    assert done.returncode == 1
    assert name.encode() in done.stderr and b"make room" in done.stderr
    assert b"Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())
