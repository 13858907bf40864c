"""Shallow pools: the free surface, the bubbles that end at it, and size classes."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import bubblevis
from bubblevis import analyze, load_results
from bubblevis.cli import main
from bubblevis.imaging.waves import find_waves, follow_waves
from bubblevis.synthetic import score_departures
from bubblevis.synthetic.campaign import Point
from bubblevis.synthetic.glassy.random_films import RandomFilm
from bubblevis.synthetic.reference import reference_film, reference_runs, write_reference

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("name", ["deep", "shallow", "slow", "domes"])
def test_the_pools_of_another_renderer(real_data, tmp_path, name):
    runpy.run_path(str(real_data("footage/shallow_pool.py")))["write"](tmp_path, name)
    truth = json.loads((tmp_path / f"{name}.json").read_text("utf-8"))
    results = analyze(tmp_path / f"{name}.cih", px_per_mm=truth["px_per_mm"])
    summary, left = results.summary, results.departures
    true = pd.DataFrame(truth["departures"], columns=["frame", "x_px", "diameter_px"])
    score = score_departures(left.assign(y_px=0), true.assign(y_px=0))
    assert score.f1 == 1
    assert (score.pairs["diameter_error"].abs() < 0.05).all()
    assert summary["estimates"]["free_surface_row"] == pytest.approx(truth["surface_row"], abs=4)
    assert summary["surface_bursts"] == truth["wall_bursts"]
    assert summary["size_class_count"] == {"slow": 1, "domes": 0}.get(name, 2)
    assert set(left["later_fate"]) <= {"burst", "still_there"}
    assert (results.observation.outlines["y_px"] > truth["surface_row"] - 10).all()
    if name != "slow":
        large = results.growth.query("diameter_px > 40")
        assert large["foot_diameter_px"].notna().mean() > 0.5


def line(rows, noise=2.0):
    """Frames with a dark line on these (frames, columns) rows."""
    off = np.arange(120)[:, None] - rows[:, None]
    frames = 200 - 120 * np.exp(-((off / 2.5) ** 2))
    return np.random.default_rng(0).normal(frames, noise).astype(np.uint16)


def test_a_line_that_waves_is_followed_as_it_rises_and_bulges():
    time, x = np.arange(60)[:, None], np.arange(200)
    bulge = 15 * np.exp(-(((x - 90) / 25) ** 2) - ((time - 30) / 3) ** 2)
    rows = 50 + 1.5 * np.sin(x / 12 + time / 2) - bulge - 5 * (time >= 55)
    waves = find_waves(frames := line(rows), lambda _: [], 110, 10, None)
    assert waves.row == pytest.approx(50, abs=1)
    level, crest = follow_waves(frames, waves).T
    assert level == pytest.approx(np.median(rows, axis=1), abs=1.5)
    assert crest == pytest.approx(rows.min(axis=1), abs=2)


@pytest.mark.parametrize("shake", [0, 2])
def test_a_line_that_stands_or_shakes_is_no_surface(shake):
    rows = 50 + shake * np.sin(np.arange(60))[:, None] + 0.03 * np.arange(200)
    assert find_waves(line(rows), lambda _: [], 110, 10, None) is None


def test_a_step_of_one_grey_level_in_compressed_video_is_no_surface():
    rows = 50 + 3 * np.sin(np.arange(200) / 12 + np.arange(60)[:, None] / 2)
    frames = (200 + (np.arange(120)[:, None] > rows[:, None])).astype(np.uint8)
    assert find_waves(frames, lambda _: [], 110, 10, None) is None


@pytest.fixture(scope="module")
def followed():
    """Two large bubbles under 28.7 mm of water, each with small ones after it."""
    film = reference_film("finned", Point("C", 1.0, 28.7, 20.0))
    return (
        np.stack(list(film)),
        film.departures.query("diameter_px > 40"),
        film.stage.liquid.surface,
    )


def test_a_given_surface_and_a_large_least_diameter_leave_the_large_bubbles(followed):
    frames, large, row = followed
    rig = {"vision": {"free_surface_row": row, "min_diameter_px": 40}}
    results = analyze(frames, fps=1000, rig=rig)
    assert score_departures(results.departures, large, frames=8).f1 == 1
    assert results.summary["estimates"]["free_surface_row"] == pytest.approx(row, abs=0.05)


def test_classes_lead_the_report_and_a_wrong_level_is_named(followed, tmp_path):
    frames, large, _ = followed
    rig = {"fluid": {"name": "water", "pressure_kpa": 1, "level_mm": 86.2}}
    analyze(frames, tmp_path, fps=1000, px_per_mm=4, rig=rig)
    results = load_results(tmp_path)
    assert results.summary["liquid_depth_mm"] == pytest.approx(28.7, abs=1)
    assert results.frames["surface_height_mm"].median() == pytest.approx(28.7, abs=1)
    assert sum("level_mm is 86.2" in warning for warning in results.warnings) == 1
    assert results.size_classes["departures"][0] == len(large)
    assert results.summary["main_diameter_px"] == pytest.approx(
        large["diameter_px"].mean(), rel=0.05
    )
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.index("Class 1: departure diameter") < report.index("Departure diameter")
    assert ", in size class 1" in report


def test_domes_are_not_left_to_the_threshold_that_joins_them_to_the_surface():
    film = reference_film("flat", Point("A", 4.0, 5.0, 20.0))
    summary = analyze(np.stack(list(film)), fps=1000).summary
    assert (summary["departures"], summary["surface_bursts"]) == (0, len(film.stays))


def test_a_shallow_pool_that_is_upside_down_is_turned():
    film = reference_film("flat", Point("A", 1.0, 28.7, 8.0))
    summary = analyze(np.stack(list(film))[:, ::-1], fps=125).summary
    assert (summary["estimates"]["up"], summary["departures"]) == ("bottom", len(film.departures))


def test_a_campaign_of_shallow_pools_withholds_nothing(tmp_path, capsys):
    runs = [
        (s, p) for s, p in reference_runs() if (s, p.q_kw_m2) == ("flat", 8) and p.level_mm < 30
    ]
    campaign = bubblevis.batch(write_reference(tmp_path, runs), tmp_path / "out", jobs=1)
    table = campaign.table.set_index(["level_mm", "pressure_kpa"]).sort_index()
    assert set(table["verdict"]) == {"measurable"}
    assert not table["warnings"].str.contains("level_mm").any()
    for surface, point in runs:
        fates = reference_film(surface, point).stays["fate"].value_counts()
        row = table.loc[point.level_mm, point.pressure_kpa]
        assert (row["departures"], row["surface_bursts"]) == (
            fates.get("departed", 0),
            fates.get("burst", 0),
        )
    assert list((tmp_path / "out" / "figures").glob("surface-burst-diameter-against-pressure.*"))
    domes = tmp_path / "raw" / "flat" / "1kPa" / "5mm" / "8kW" / "C001H001S0001.cihx"
    assert main(["analyze", str(domes), "--out", str(tmp_path / "domes")]) == 0
    assert "Surface burst diameter" in capsys.readouterr().out


def test_waves_in_which_the_network_meets_no_bubble_are_not_left_to_the_threshold():
    film = RandomFilm(9007, theme="shallow")
    estimates = analyze(np.stack(list(film)), fps=1000).observation.estimates
    assert estimates["segmenter"] == "learned"
