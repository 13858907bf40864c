"""Every release must open these files, and find the same numbers in them."""

import json
import math
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from bubblevis import load_results
from bubblevis.analysis import refresh
from bubblevis.config import Rig, load_rig
from bubblevis.corrections.editor import Editor

FIXTURE = Path(__file__).parent / "format_1"
FIGURES = {
    "departures": 10,
    "collapses": 1,
    "active_sites": 2,
    "regime": "cyclic",
    "cycle_period_s": 0.341,
    "diameter_mm": 10.660914,
    "frequency_hz": 18.115627,
    "sync_offset_s": 0.98,
    "heat_flux_w_m2": 50256.0,
    "superheat_k": 10.391681,
}
KEPT = {
    "departures": "frame time_s site x_px y_px diameter_px diameter_mm volume_diameter_mm growth_s "
    "waiting_s heat_flux_w_m2 superheat_k",
    "automatic_departures": "frame site diameter_mm",
    "sites": "site x_px y_px departures frequency_hz diameter_mm",
    "zones": "departures diameter_mm",
    "cycles": "burst_start_s burst_end_s quiet_s period_s burst_frequency_hz",
    "frames": "time_s bubbles attached active_sites vapour_fraction",
    "thermal": "time_s heat_flux_w_m2 wall_temperature_c saturation_temperature_c htc_w_m2k",
    "phases": "phase wall_temperature_c",
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURE / "results", tmp_path / "wyniki 结果")


def assert_the_numbers_are_kept(results):
    assert {key: results.summary[key] for key in FIGURES} == pytest.approx(FIGURES)
    for name, columns in KEPT.items():
        saved = pd.read_csv(FIXTURE / "results" / f"{name}.csv")[columns.split()]
        assert len(saved)
        pd.testing.assert_frame_equal(getattr(results, name)[[*saved]].astype(float), saved * 1.0)
    assert list(results.sites["zone"]) == ["left", "środek"]
    assert results.summary["corrections"]["edits"] == 9
    assert results.summary["corrections"]["unmatched"] == []
    seen = results.observation
    assert len(seen.polygons) == len(seen.outlines) > 0
    assert seen.background.shape == (56, 96)


def test_it_opens_whole(folder):
    results = load_results(folder)
    assert results.summary["format_version"] == 1
    assert all((folder / name).is_file() for name in results.summary["files"])
    assert_the_numbers_are_kept(results)


def test_it_refreshes_without_its_recording_or_log(folder):
    assert_the_numbers_are_kept(refresh(folder))
    assert_the_numbers_are_kept(load_results(folder))
    assert "data:image/" in (folder / "report.html").read_text(encoding="utf-8")
    corrections = [place / "corrections.json" for place in (folder, FIXTURE / "results")]
    assert corrections[0].read_bytes() == corrections[1].read_bytes()


def test_refreshing_keeps_every_column_and_key_and_adds_the_new_ones(folder):
    saved, results = load_results(folder), refresh(folder, report=False)
    for name in KEPT:
        old = getattr(saved, name)
        pd.testing.assert_frame_equal(getattr(results, name)[[*old]], old)
    values = {key: v for key, v in saved.summary.items() if not isinstance(v, dict | list)}
    del values["setup_key"]  # it is a hash of the code too
    assert {key: results.summary[key] for key in values} == pytest.approx(values)
    assert saved.summary.keys() <= results.summary.keys()
    assert results.summary["departure_frequency_hz"] == pytest.approx(1 / values["period_s"])
    assert len(results.growth)


def test_it_shows_and_plots_itself_before_any_refresh(folder):
    results = load_results(folder)
    assert "cyclic, 3 bursts" in results._repr_html_()
    assert results.plot(ax=Figure().subplots()).lines
    assert results.bubble(results.departures["bubble"][0]).mask().any()


def test_corrections_of_format_2_apply_to_it(folder):
    shutil.copy(FIXTURE.with_name("format_2") / "corrections.json", folder)
    for results in (load_results(folder), refresh(folder, report=False)):
        summary = results.summary
        assert (summary["departures"], summary["active_sites"]) == (11, 4)
        assert (summary["corrections"]["edits"], summary["corrections"]["unmatched"]) == (25, [])
        (marked,) = results.departures.query("frame == 136").itertuples()
        # It was drawn as an octagon of 10 px across its corners, after six frames on the wall.
        assert marked.diameter_px == pytest.approx((200 * 2**0.5 / math.pi) ** 0.5, rel=0.01)
        assert marked.growth_s == pytest.approx(6 / 500)
        assert results.hand_measurements["length_mm"].tolist() == pytest.approx([10])


def test_corrections_of_format_3_apply_to_it(folder):
    shutil.copy(FIXTURE.with_name("format_3") / "corrections.json", folder)
    results = load_results(folder)
    assert results.summary["corrections"]["unmatched"] == []
    (added,) = results.departures.query("frame == 136").itertuples()
    assert (added.flags, added.growth_s) == ("added;guessed", pytest.approx(6 / 500))


def test_its_review_can_go_on(folder):
    results = load_results(folder)
    editor = Editor(folder, results._automatic, results.summary["inputs"]["recording"]["hash"])
    editor.ignore_site(1)
    assert refresh(folder, report=False).summary["departures"] == 6


def test_the_rig_file_means_what_it_did():
    saved = json.loads((FIXTURE / "results" / "summary.json").read_bytes())["settings"]["rig"]
    saved["camera"]["fps"] = None  # it came from the recording
    rig = load_rig(FIXTURE / "rig.toml")
    assert rig.model_dump() == Rig.model_validate(saved).model_dump()
    assert not rig.warnings
