"""Tags turn new analyses, and whatever was made on the stored frames keeps its pixels."""

import json

import av
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from bubblevis import BubblevisError, analyze, load_results, open_recording, segment
from bubblevis.analysis import update
from bubblevis.analysis.inputs import Options, find_recording, open_job
from bubblevis.config import load_rig
from bubblevis.corrections.editor import Editor
from bubblevis.results.inputs import identify
from bubblevis.review.project import open_project
from bubblevis.review.rig_editing import changed, save_rig
from bubblevis.synthetic import scene

STORED = np.random.default_rng(0).integers(0, 255, (3, 16, 24), np.uint8)
WALL = {"vision": {"wall_row": 9}}


@pytest.fixture(autouse=True)
def _memory(tmp_path, monkeypatch):
    monkeypatch.setenv("BUBBLEVIS_STATE", str(tmp_path / "state"))


def tagged(path, frames, code):
    tifffile.imwrite(path, frames, photometric="minisblack", extratags=[(274, "H", 1, code)])
    return path


def frame_of(path, out=None, **options):
    with open_job(path, Options(fps=1000, **options), out) as job:
        return job.recording[0], any("analysed as stored" in text for text in job.plan.warnings)


@pytest.mark.parametrize("code", range(1, 9))
def test_tiff_and_exif_are_turned_as_pillow_turns_them(tmp_path, code):
    exif = Image.Exif()
    exif[274] = code
    (folder := tmp_path / "frames").mkdir()
    for index, frame in enumerate(STORED):
        Image.fromarray(frame).save(folder / f"{index}.png", exif=exif)
    with Image.open(folder / "2.png") as image:
        shown = np.asarray(ImageOps.exif_transpose(image))
    for path in (folder, tagged(tmp_path / "a.tif", STORED, code)):
        with open_recording(path) as recording:
            assert np.array_equal(recording[2], shown)
        assert recording.shape == (3, *shown.shape)


@pytest.mark.skipif(
    not hasattr(av.VideoStream, "set_display_rotation"), reason="this PyAV writes no rotation"
)
@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_video_is_turned_by_its_display_matrix(tmp_path, quarters, mirrored):
    with av.open(str(tmp_path / "a.mov"), "w") as container:
        stream = container.add_stream("png", rate=30, width=24, height=16, pix_fmt="gray")
        stream.set_display_rotation(90 * quarters, hflip=mirrored)
        for frame in STORED:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="gray")))
        container.mux(stream.encode())
    shown = np.rot90(STORED[0], quarters)
    assert np.array_equal(frame_of(tmp_path / "a.mov")[0], shown[:, ::-1] if mirrored else shown)


@pytest.mark.parametrize(
    ("options", "turned", "warned"),
    [
        ({"rig": {"camera": {"px_per_mm": 10}}}, True, False),
        ({"rig": WALL}, False, True),
        ({"rig": {"vision": {"up": "bottom"}}}, False, True),
        ({"rig": {"zones": {"a": [0, 0, 5, 5]}}}, False, True),
        ({"rig": WALL | {"camera": {"orientation": "shown"}}}, True, False),
        ({"rig": WALL | {"camera": {"orientation": "stored"}}}, False, False),
        ({"masks": 0 * STORED}, False, True),
        ({"background": STORED}, False, True),
    ],
)
def test_places_that_do_not_say_are_those_of_the_stored_frames(tmp_path, options, turned, warned):
    path = tagged(tmp_path / "a.tif", STORED, 3)
    for source in (path, open_recording(path)):
        frame, warning = frame_of(source, **options)
        assert np.array_equal(frame, STORED[0, ::-1, ::-1] if turned else STORED[0])
        assert warning == warned


def test_masks_follow_their_own_tag_or_their_size_or_our_note(tmp_path):
    path, masks = tagged(tmp_path / "a.tif", STORED, 8), (STORED > 200).astype(np.uint8)
    for given in (tagged(tmp_path / "m.tif", masks, 8), np.rot90(masks, 1, (1, 2))):
        with open_job(path, Options(fps=1000, masks=given)) as job:
            assert np.array_equal(job.masks[0], job.recording[0] > 200)
    path = tagged(tmp_path / "b.tif", STORED, 3)
    labels = segment(path, tmp_path / "labels.tif", warn=lambda _: None)
    assert np.array_equal(frame_of(path, masks=labels)[0], STORED[0, ::-1, ::-1])


@pytest.fixture
def upside_down(tmp_path):
    upright = np.array(list(scene("isolated", seed=3, frames=150, bit_depth=8)))
    return tagged(tmp_path / "run.tif", upright[:, ::-1, ::-1], 3), upright


def test_earlier_results_and_their_corrections_keep_the_stored_frames(tmp_path, upside_down):
    (path, upright), out = upside_down, tmp_path / "run-results"
    first = analyze(path, out, fps=1000, rig={"camera": {"orientation": "stored"}})
    # Earlier releases had this hash, and did not know the key.
    summary = json.loads((out / "summary.json").read_bytes())
    known = identify(path)["hash"]
    assert summary["inputs"]["recording"]["hash"] == known
    del summary["recording"]["orientation"], summary["settings"]["rig"]["camera"]["orientation"]
    (out / "summary.json").write_text(json.dumps(summary))
    editor = Editor(out, first.observation, known)
    editor.reject(int(editor.table.automatic[0]))

    results, stored = load_results(out), upright[0, ::-1, ::-1]
    bubble = results.bubble(results.departures["bubble"].iloc[0], recording=open_recording(path))
    for frame in (find_recording(results)[0], bubble.frame(0), open_project(path).pixels()[0]):
        assert np.array_equal(frame, stored)
    with pytest.raises(BubblevisError, match="holds work by hand"):
        frame_of(path, out, rig={"camera": {"orientation": "shown"}})
    assert np.array_equal(frame_of(path, out)[0], stored)
    for again in (update(path, out, fps=1000)[0], analyze(path, out, fps=1000)):
        assert list(again.departures["x_px"]) == list(first.departures["x_px"][1:])


def test_new_results_are_turned_and_so_is_the_rig_that_the_review_saves(tmp_path, upside_down):
    (path, upright), out = upside_down, tmp_path / "run-results"
    found, plain = analyze(path, out, fps=1000), analyze(upright, fps=1000)
    assert list(found.departures["y_px"]) == list(plain.departures["y_px"]) != []
    project = open_project(path)
    assert np.array_equal(project.pixels()[0], upright[0])
    save_rig(changed(project.rig, "vision", wall_row=200), tmp_path / "rig.toml")
    assert np.array_equal(frame_of(path, rig=load_rig(tmp_path / "rig.toml"))[0], upright[0])
    # Nothing says whether this row was read off the new report, or is that of an old rig file.
    with pytest.raises(BubblevisError, match='give orientation = "shown"'):
        frame_of(path, out, rig=WALL)
    (tmp_path / "old.toml").write_text("[vision]\nwall_row = 9\n")
    with pytest.raises(BubblevisError, match="the rig file is for them as stored"):
        open_project(out, rig=tmp_path / "old.toml")


def test_the_review_shows_an_old_rig_on_the_stored_frames(tmp_path):
    (tmp_path / "old.toml").write_text("[vision]\nwall_row = 9\n")
    project = open_project(tagged(tmp_path / "a.tif", STORED, 6), rig=tmp_path / "old.toml")
    assert np.array_equal(project.pixels()[0], STORED[0])
    assert project.rig.camera.orientation == "stored"
