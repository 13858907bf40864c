import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bubblevis
from bubblevis import BubblevisError, analyze, load_results
from bubblevis.analysis.derive import derive
from bubblevis.analysis.inputs import Options, find_recording, open_job, with_camera
from bubblevis.analysis.pipeline import save
from bubblevis.analysis.setup import Setup
from bubblevis.config import Rig
from bubblevis.report import Pictures
from bubblevis.results import observed
from bubblevis.results.model import TABLES
from bubblevis.results.store import FILES, PICTURES, load_extra, load_table
from bubblevis.synthetic import scene, score_departures, write_photron

ZONE = "=żebra <b>"


@pytest.fixture(scope="module")
def boiling():
    return scene("isolated", 1, frames=400)


@pytest.fixture(scope="module")
def run(boiling, tmp_path_factory):
    """A folder with a recording, its rig file, and their results in ``out``."""
    folder = tmp_path_factory.mktemp("próba 一")
    write_photron(boiling, folder / "raw" / "run.cihx", start_frame=-100)
    rig = f'[camera]\npx_per_mm = 10\n[zones]\n"{ZONE}" = [0, 0, 400, 400]\n'
    (folder / "rig.toml").write_text(rig, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def results(run):
    return analyze(run / "raw" / "run.cihx", run / "out", rig=run / "rig.toml")


def assert_same_tables(first, second):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(first, name), getattr(second, name), check_exact=True)


def no_pass(done, total):
    pytest.fail("the pass over the frames began")


def test_every_public_name_exists():
    assert all(getattr(bubblevis, name).__name__ == name for name in bubblevis.__all__)


def test_a_photron_recording_gives_its_true_departures(results, boiling):
    assert score_departures(results.departures, boiling.truth.departures).f1 == 1
    table = pd.read_csv(results.folder / "departures.csv")
    np.testing.assert_allclose(table["time_s"], (table["frame"] - 100) / boiling.fps)
    np.testing.assert_allclose(table["diameter_mm"], results.departures["diameter_px"] / 10)
    assert sorted(file.name for file in results.folder.iterdir()) == sorted(
        [*FILES, "figures", "miniature.parquet"]
    )


def test_the_summary_is_strict_json_and_names_its_inputs(results, run):
    summary = json.loads((run / "out" / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary == results.summary
    assert (summary["format_version"], summary["cycle_period_s"]) == (1, None)
    assert summary["departures"] == len(results.departures)
    assert summary["inputs"]["rig"]["relative_path"] == "../rig.toml"
    sizes = sum(file.stat().st_size for file in (run / "raw").iterdir())
    assert summary["inputs"]["recording"]["size_bytes"] == sizes


def test_loading_gives_back_everything_exactly(results, run):
    loaded = load_results(run / "out" / "summary.json")
    assert_same_tables(loaded, results)
    assert set(loaded.sites["zone"]) == {ZONE}
    assert set(pd.read_csv(run / "out" / "sites.csv")["zone"]) == {f"'{ZONE}"}
    pd.testing.assert_frame_equal(load_table(run / "out", "sites"), results.sites)


def test_an_observation_survives_being_stored_in_parts(results, tmp_path, monkeypatch):
    monkeypatch.setattr(observed, "_ROWS", 100)
    before = results.observation
    observed.write_observation(before, tmp_path)
    after = observed.read_observation(tmp_path)
    for name in ("bubbles", "outlines", "links", "frames"):
        pd.testing.assert_frame_equal(getattr(after, name), getattr(before, name), check_exact=True)
    for old, new in ((before, after), (before.polygons, after.polygons)):
        for name, value in vars(old).items():
            if isinstance(value, np.ndarray):
                np.testing.assert_array_equal(getattr(new, name), value, strict=True)
    assert (after.estimates, after.warnings) == (before.estimates, before.warnings)


def test_the_same_inputs_give_the_same_bytes_on_any_number_of_threads(results, run):
    analyze(run / "raw" / "run.cihx", run / "again", rig=run / "rig.toml", threads=1)
    for name in set(FILES) - {"report.html", PICTURES}:
        assert (run / "again" / name).read_bytes() == (run / "out" / name).read_bytes(), name


def test_results_are_derived_again_without_the_recording(results, run, tmp_path):
    loaded = load_results(shutil.copytree(run / "out", tmp_path / "out"))
    setup = Setup.of(loaded.summary)
    same = derive(loaded.observation, setup)
    assert_same_tables(same, results)
    assert same.summary | {"files": results.summary["files"]} == results.summary

    changed = replace(setup, rig=with_camera(setup.rig, px_per_mm=20, fps=2 * setup.fps))
    pictures = Pictures.from_bytes(load_extra(loaded.folder, PICTURES))
    save(derive(loaded.observation, changed), loaded.folder, pictures, same_observation=True)
    halved = load_results(loaded.folder)
    for column in ("diameter_mm", "time_s"):
        np.testing.assert_allclose(2 * halved.departures[column], results.departures[column])
    assert halved.summary["observation_key"] == results.summary["observation_key"]


def test_the_observation_key_follows_what_changes_the_outlines(run, results, boiling):
    def key(**options):
        with open_job(run / "raw" / "run.cihx", Options(**options)) as job:
            return job.setup.observation_key

    assert key(fps=123) == results.summary["observation_key"]
    rig = Rig.model_validate({"vision": {"threshold": 0.4}})
    assert len({key(), key(rig=rig), key(background=boiling[0][None])}) == 3


def test_arguments_beat_the_rig_which_beats_the_header(run, boiling):
    rig = Rig.model_validate({"camera": {"fps": 250, "px_per_mm": 5}})

    def settled(**options):
        with open_job(run / "raw" / "run.cihx", Options(**options)) as job:
            return job.setup.fps, job.setup.rig.camera.px_per_mm, job.setup.start_time_s

    assert settled() == (boiling.fps, None, pytest.approx(-100 / boiling.fps))
    assert settled(rig=rig) == (250, 5, pytest.approx(-0.4))
    assert settled(rig=rig, fps=500, px_per_mm=7) == (500, 7, pytest.approx(-0.2))


def test_an_array_with_no_scale_gives_pixels_and_a_warning(boiling, results):
    calls = []
    found = analyze(np.stack(list(boiling)), fps=boiling.fps, progress=lambda *c: calls.append(c))
    assert found.folder is None
    assert found.departures["frame"].tolist() == results.departures["frame"].tolist()
    assert found.departures["diameter_mm"].isna().all()
    assert any("--px-per-mm" in warning for warning in found.warnings)
    assert (calls[0], calls[-1]) == ((0, 400), (400, 400))


def test_warnings_of_an_open_recording_and_from_its_frames_are_kept(boiling):
    recording = bubblevis.Recording.from_array([boiling[i] for i in range(20)], fps=500)
    found = analyze(recording, fps=250, progress=lambda *_: recording.warnings.append("Damage."))
    assert found.warnings.count("Damage.") == 1
    assert "gives 500 stored frames a second; 250 is used" in found.warnings[0]


def test_an_empty_recording_keeps_its_headers(tmp_path, results):
    found = analyze(np.stack(list(scene("empty", frames=60))), tmp_path, fps=1000)
    assert_same_tables(load_results(tmp_path), found)
    assert found.summary["regime"] == "none"
    for name in ("departures", "sites", "zones", "cycles"):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        assert table.empty
        assert list(table) == list(getattr(results, name))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fps": None}, "give --fps"),
        ({"fps": 0}, "--fps cannot be 0"),
        ({"px_per_mm": float("nan")}, "--px-per-mm cannot be nan"),
        ({"view": "front"}, "give side, top or bottom"),
        ({"log": "absent.csv"}, r"absent\.csv does not exist"),
        ({"masks": np.zeros((8, 48, 64), bool)}, "8 masks for 9 frames"),
        ({"masks": np.zeros((9, 20, 30), bool)}, "30 x 20 pixels"),
        ({"rig": "absent.toml"}, r"absent\.toml does not exist"),
        ({"background": "absent.cihx"}, r"absent\.cihx"),
        ({"background": np.zeros((1, 20, 30), np.uint8)}, "30 x 20 pixels"),
        ({"rig": Rig.model_validate({"vision": {"wall_row": 700}})}, "wall_row lies outside"),
        ({"rig": Rig.model_validate({"vision": {"roi": [70, 0, 90, 9]}})}, "roi lies outside"),
    ],
)
def test_bad_input_is_refused_before_the_pass(tmp_path, options, message):
    frames = np.zeros((9, 48, 64), np.uint8)
    with pytest.raises(BubblevisError, match=message):
        analyze(frames, tmp_path / "out", progress=no_pass, **{"fps": 1000} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", [bool, np.int32])
def test_another_segmenters_masks_stand_in_for_our_own(boiling, kind):
    masks = np.stack([boiling.labels(frame) for frame in range(len(boiling))]).astype(kind)
    blank = np.broadcast_to(boiling[0], masks.shape)
    found = analyze(blank, fps=boiling.fps, masks=masks)
    assert score_departures(found.departures, boiling.truth.departures).f1 >= 0.95


def test_a_foreign_folder_is_refused_before_the_pass(run):
    with pytest.raises(BubblevisError, match="not empty"):
        analyze(run / "raw" / "run.cihx", run / "raw", progress=no_pass)


def test_a_moved_folder_finds_its_recording_and_no_other(results, run, tmp_path):
    for part in ("raw", "out"):
        shutil.copytree(run / part, tmp_path / part)
    moved = load_results(tmp_path / "out")
    moved.summary["inputs"]["recording"]["path"] = "Z:\\gone\\run.cihx"
    recording = find_recording(moved)
    recording.close()
    assert recording.path.parent == tmp_path / "raw"
    write_photron(scene("isolated", 2, frames=9), tmp_path / "raw" / "run.cihx")
    with pytest.raises(BubblevisError, match="is not the same as"):
        find_recording(moved)


@pytest.mark.parametrize("name", ["tables.zip", *observed.OBSERVATION_FILES, "summary.json"])
def test_a_damaged_folder_gets_a_message(results, tmp_path, name):
    file = shutil.copytree(results.folder, tmp_path / "out") / name
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(BubblevisError, match="damaged"):
        load_results(file.parent)
    file.unlink()
    with pytest.raises(BubblevisError, match="is missing"):
        load_results(file.parent)
