"""Bringing a results folder up to date, and its corrections."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bubblevis import BubblevisError, analyze, batch, load_results
from bubblevis._utils import fingerprint
from bubblevis.analysis import refresh, update
from bubblevis.analysis.log import analyze_log
from bubblevis.config import Rig
from bubblevis.corrections.edits import Event, Redraw, Reject
from bubblevis.corrections.file import Corrections, write_corrections
from bubblevis.results.observed import read_observation
from bubblevis.results.store import read_results
from bubblevis.wording.overview import overview

SAMPLES = Path(__file__).parents[2] / "sample_videos"
VIDEO = SAMPLES / "collapsing.cih"


@pytest.fixture(scope="module")
def automatic(tmp_path_factory):
    return analyze(VIDEO, tmp_path_factory.mktemp("automatic"))


@pytest.fixture
def folder(automatic, tmp_path):
    return shutil.copytree(automatic.folder, tmp_path / "out")


def event(results, row):
    fields = results.departures.loc[row, ["frame", "x_px", "y_px", "diameter_px"]].to_dict()
    return Event(**fields, reach_px=5, reach_frames=3)


def no_pass(done, total):
    pytest.fail("the pass over the frames began")


def test_update_does_the_least_work(folder, tmp_path):
    assert update(VIDEO, folder, progress=no_pass) == (None, "unchanged")
    results, work = update(VIDEO, folder, px_per_mm=4.6, progress=no_pass)
    assert (work, results.departures["diameter_mm"].notna().all()) == ("rederived", True)

    log = shutil.copy(SAMPLES / "collapsing-log.csv", tmp_path)
    logged = {"rig": SAMPLES / "collapsing-rig.toml", "log": log, "progress": no_pass}
    assert update(VIDEO, folder, **logged)[0].summary["heat_flux_w_m2"] > 0
    assert update(VIDEO, folder, **logged)[1] == "unchanged"
    pd.read_csv(log)[:-1].to_csv(log, index=False)
    assert update(VIDEO, folder, **logged)[1] == "rederived"

    assert update(VIDEO, folder, progress=no_pass)[0].thermal.empty
    assert not (folder / "heat.zip").exists()
    (folder / "report.html").unlink()
    assert update(VIDEO, folder, progress=no_pass)[1] == "rederived"
    (folder / "outlines.parquet").unlink()
    assert update(VIDEO, folder)[1] == "analysed"
    rig = Rig.model_validate({"vision": {"threshold": 0.4}})
    assert update(VIDEO, folder, rig=rig)[1] == "analysed"


@pytest.mark.parametrize(
    "redo", [refresh, lambda out: update(VIDEO, out)[0], lambda out: analyze(VIDEO, out)]
)
def test_corrections_are_applied_and_the_automatic_results_kept(automatic, folder, redo):
    redrawn = event(automatic, 1)
    corners = [(-5, -5), (5, -5), (5, 5), (-5, 5)]
    square = [(redrawn.x_px + x, redrawn.y_px + y) for x, y in corners]
    edits = (
        Reject(event=event(automatic, 0)),
        Redraw(event=redrawn, frame=redrawn.frame, outline=square),
    )
    write_corrections(folder, Corrections(edits=edits))
    corrected, loaded = redo(folder), load_results(folder)

    count = len(automatic.departures)
    assert loaded.summary["departures"] == count - 1
    assert loaded.summary["corrections"]["automatic_departures"] == count
    pd.testing.assert_frame_equal(loaded.automatic_departures, automatic.departures)
    assert len(pd.read_csv(folder / "automatic_departures.csv")) == count
    assert read_observation(folder).bubbles.equals(automatic.observation.bubbles)
    assert loaded.observation.bubbles.equals(corrected.observation.bubbles)
    np.testing.assert_array_equal(
        loaded.observation.polygons.points, corrected.observation.polygons.points
    )
    assert "1 departure rejected" in (folder / "report.html").read_text(encoding="utf-8")
    assert "1 departure rejected" in dict(overview(loaded.summary))["Corrections"]
    assert update(VIDEO, folder)[1] == "unchanged"

    (folder / "corrections.json").unlink()
    assert redo(folder).departures.equals(automatic.departures)
    assert not (folder / "automatic_departures.csv").exists()


def test_the_results_of_a_log_are_not_taken_for_a_recordings(tmp_path):
    analyze_log(SAMPLES / "large-log.csv", tmp_path, rig=SAMPLES / "large-rig.toml")
    assert load_results(tmp_path).summary["kind"] == "log"
    for use in (read_results, refresh, lambda out: analyze(VIDEO, out, progress=no_pass)):
        with pytest.raises(BubblevisError, match="holds the results of a log"):
            use(tmp_path)


def test_corrections_newer_than_the_tables_are_applied_on_loading(automatic, folder):
    write_corrections(folder, Corrections(edits=(Reject(event=event(automatic, 0)),)))
    before = (folder / "departures.csv").read_bytes()
    loaded = load_results(folder)
    assert len(loaded.departures) == loaded.summary["departures"] == len(automatic.departures) - 1
    assert "refresh" in loaded.warnings[0]
    assert (folder / "departures.csv").read_bytes() == before
    refresh(folder)
    assert load_results(folder).warnings == loaded.warnings[1:]

    (folder / "corrections.json").write_text("{", encoding="utf-8")
    assert "corrections.json is damaged" in load_results(folder).warnings[0]
    (folder / "corrections.json").unlink()
    assert load_results(folder).departures.equals(automatic.departures)


@pytest.mark.parametrize(
    ("file", "work"),
    [
        ("segmentation/learned/bubbles.onnx", "analysed"),
        ("events/departures.npz", "analysed"),
        ("_utils/large.py", "analysed"),
        ("measurements/timing.py", "rederived"),
    ],
)
def test_a_new_algorithm_or_network_does_the_work_again(folder, monkeypatch, file, work):
    read = Path.read_bytes
    changed = Path(fingerprint.__file__).parents[1] / file
    assert changed.is_file()
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b" " * (path == changed))
    hashes = fingerprint.all_code, fingerprint.observing_code, fingerprint._digest
    try:
        for each in hashes:
            each.cache_clear()
        assert update(VIDEO, folder)[1] == work
    finally:
        for each in hashes:
            each.cache_clear()


def damage(summary, how):
    whole = summary.read_bytes()
    summary.unlink()
    if how != "deleted":
        summary.write_bytes({"cut": whole[:100], "empty": b"", "zeros": bytes(len(whole))}[how])


@pytest.mark.parametrize("how", ["cut", "empty", "zeros", "deleted"])
def test_the_advice_for_a_damaged_summary_works_and_keeps_corrections(automatic, folder, how):
    write_corrections(folder, Corrections(edits=(Reject(event=event(automatic, 0)),)))
    (folder / "notes.txt").write_text("mine")
    (folder / "heat.zip").write_text("of an earlier run with a log")
    damage(folder / "summary.json", how)
    if how != "deleted":
        damage(folder / "figures" / "summary.json", how)
    with pytest.raises(BubblevisError, match="run the analysis again"):
        load_results(folder)
    with pytest.raises(BubblevisError, match="holds the results of a recording"):
        analyze_log(SAMPLES / "collapsing-log.csv", folder, rig=SAMPLES / "collapsing-rig.toml")
    assert not any("figures" in text for text in analyze(VIDEO, folder).warnings)
    assert len(load_results(folder).departures) == len(automatic.departures) - 1
    assert (folder / "notes.txt").read_text() == "mine"
    assert not (folder / "heat.zip").exists()


def test_a_logs_damaged_summary_is_mended_by_the_log_alone(tmp_path):
    log, rig = SAMPLES / "collapsing-log.csv", SAMPLES / "collapsing-rig.toml"
    whole = analyze_log(log, tmp_path, rig=rig).summary
    damage(tmp_path / "summary.json", "cut")
    with pytest.raises(BubblevisError, match="holds the results of a log"):
        analyze(VIDEO, tmp_path, progress=no_pass)
    analyze_log(log, tmp_path, rig=rig)
    assert load_results(tmp_path).summary == whole


def test_no_other_command_enters_a_folder_during_an_analysis(automatic, folder):
    log, rig = SAMPLES / "collapsing-log.csv", SAMPLES / "collapsing-rig.toml"
    others = [
        lambda: analyze(VIDEO, folder),
        lambda: update(VIDEO, folder, px_per_mm=2),
        lambda: refresh(folder),
        lambda: analyze_log(log, folder, rig=rig),
        lambda: batch(SAMPLES, folder),
    ]

    def intrude(done, total):
        while others:
            with pytest.raises(BubblevisError, match="Another bubblevis command is working in"):
                others.pop()()

    analyze(VIDEO, folder, progress=intrude)
    assert not others
    pd.testing.assert_frame_equal(load_results(folder).departures, automatic.departures)
