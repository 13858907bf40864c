"""Footage that shows no departure gets none, and still gives what it does show."""

import cv2
import numpy as np
import pandas as pd
import pytest
import tifffile

from bubblevis import analyze, load_results, open_recording
from bubblevis.config import Rig, Vision
from bubblevis.synthetic import scene
from bubblevis.synthetic.glassy.films import GlassyFilm
from tests.benchmarks import hidden_departures as clips

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
COUNTS = ["bubbles", "attached", "active_sites", "sites_so_far", "departures"]


def assert_withheld(results, *verdicts):
    summary = results.summary
    assert summary["verdict"] in verdicts
    for key in ("departures", "active_sites", "diameter_px", "departure_frequency_hz"):
        assert summary[key] is None, key
    assert results.departures.empty
    assert results.sites.empty
    assert results.frames[COUNTS].isna().all(axis=None)
    assert sum("are withheld" in warning for warning in results.warnings) == 1


@pytest.mark.parametrize(
    ("kind", "seed", "frames", "verdict", "words"),
    [
        ("passing", 4, 70, "unseen", "feet of the bubbles in view"),
        ("behind_a_plate", 3, 70, "unseen", "feet of the bubbles in view"),
        ("backlit_passing", 1, 200, "unseen", "feet of the bubbles in view"),
        ("backlit_behind_a_plate", 1, 200, "unseen", "feet of the bubbles in view"),
        ("from_above", 1, 90, "unseen", "faces the heater"),
        ("from_above", 4001, 150, "unseen", "faces the heater"),
        ("face_on", 0, 90, "unseen", "faces the heater"),
        ("face_on", 5, 90, "unseen", "faces the heater"),
        ("face_on", 4002, 150, "unseen", "faces the heater"),
        ("far_apart", 2, 40, "undersampled", "higher rate"),
        ("far_apart", 6, 100, "undersampled", "higher rate"),
    ],
)
def test_rendered_footage_with_no_departure_in_sight(kind, seed, frames, verdict, words):
    results = analyze(clips.RENDERED[kind](seed, frames), fps=1000)
    assert_withheld(results, verdict)
    assert words in results.warnings[0]
    assert results.summary["track_diameter_n"] >= 2


@pytest.mark.parametrize(
    ("name", "seed"), [("oblique", 4001), ("oblique", 5), ("mirror", 2), ("mirror", 5)]
)
def test_a_young_bubble_that_grows_with_its_mirror_image_is_seen_from_the_side(name, seed):
    made = scene(name, seed, frames=150)
    results = analyze(np.stack(list(made)), fps=1000, rig=Rig(vision=Vision(segmenter="learned")))
    assert results.summary["departures"] == pytest.approx(len(made.truth.departures), abs=1)


def test_passing_bubbles_keep_their_sizes_and_speeds(tmp_path):
    made = scene("isolated", 3, frames=400)
    left = made.truth.departures
    row = int((left["y_px"] - 1.5 * left["diameter_px"]).min())
    analyze(np.stack(list(made))[:, :row], tmp_path, fps=made.fps, px_per_mm=10)
    results = load_results(tmp_path)
    assert_withheld(results, "unseen")
    assert results.summary["track_diameter_mm"] == pytest.approx(
        left["diameter_px"].mean() / 10, rel=0.03
    )
    speeds = [made.description.sites[site - 1].speed for site in left["site"]]
    assert results.summary["track_rise_speed_px_s"] == pytest.approx(
        made.fps * np.mean(speeds), rel=0.1
    )
    assert pd.read_csv(tmp_path / "frames.csv")[COUNTS].isna().all(axis=None)
    assert len(pd.read_csv(tmp_path / "tracks.csv")) == pytest.approx(len(left), abs=4)
    assert "Diameter in the liquid" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_frames_far_apart_give_sizes_but_no_speeds():
    summary = analyze(clips.backlit_passing(0, 2000)[::60], fps=10).summary
    assert (summary["verdict"], summary["track_rise_speed_px_s"]) == ("undersampled", None)
    assert summary["track_diameter_n"] > 30


def test_dense_front_lit_vapour_gets_no_false_vapour_fraction(tmp_path):
    frames, cover = clips.dense_and_cover(0, 12)
    results = analyze(frames, tmp_path, fps=1000)
    assert cover > 0.6
    assert_withheld(results, "dense")
    assert results.summary["vapour_fraction"] is results.summary["track_diameter_px"] is None
    assert results.frames["vapour_fraction"].isna().all()
    assert any("vapour fraction is withheld" in warning for warning in results.warnings)


@pytest.mark.parametrize("segmenter", [None, "backlit", "learned"])
def test_motion_that_is_no_bubble_is_never_passed_over(segmenter):
    cloth = cv2.GaussianBlur(
        np.random.default_rng(0).normal(0, 900, (400, 160)), (0, 0), 1, sigmaY=30
    )
    frames = np.stack([120 + np.roll(cloth[:120], k, axis=1) for k in range(40)]).clip(0, 255)
    results = analyze(frames.astype(np.uint8), fps=100, rig=Rig(vision=Vision(segmenter=segmenter)))
    assert_withheld(results, "dense", "unrecognised", "unseen", "undersampled")


def test_a_still_scene_has_no_departures_and_says_so():
    frames = np.random.default_rng(0).normal(150, 3, (30, 80, 100)).astype(np.uint8)
    results = analyze(frames, fps=100, px_per_mm=1)
    assert (results.summary["verdict"], results.summary["departures"]) == ("measurable", 0)
    assert not results.warnings


def test_the_real_rising_chain(real_data):
    with open_recording(real_data("footage/rising-chain/example.mp4"), fps=240) as recording:
        frames = np.stack([recording[index][600:] for index in range(560, 860)])
    results = analyze(frames, fps=240)
    assert_withheld(results, "unseen")
    assert 35 < results.summary["track_diameter_px"] < 65


@pytest.mark.parametrize(
    ("part", "verdict"), [(np.s_[:, :380], "unseen"), (np.s_[::100], "undersampled")]
)
def test_real_boiling_with_its_departures_cut_out(real_data, part, verdict):
    frames = tifffile.imread(real_data("footage/side-subcooled/frames.tif"))
    assert_withheld(analyze(frames[part], fps=2900), verdict)


@pytest.mark.parametrize(("block", "verdict"), [(0, "unresolved"), (2, "dense")])
def test_real_specks_from_below_are_no_sites(real_data, tmp_path, block, verdict):
    path = real_data(f"footage/bottom-view/block{block}.tif")
    results = analyze(path, tmp_path, fps=1000, px_per_mm=80, view="bottom")
    assert_withheld(results, verdict)
    assert results.summary["site_density_per_cm2"] is results.summary["births"] is None
    assert results.summary["dry_area_fraction"] > 0.04


def test_no_vapour_fraction_is_given_if_a_bubble_stands_in_the_background():
    film = GlassyFilm("backlit-wire", 1, 90)
    frames, rig = np.stack(list(film)), {"vision": {"segmenter": "backlit"}}
    assert analyze(frames, fps=1000, rig=rig).summary["vapour_fraction"] > 0
    y, x = np.mgrid[: frames.shape[1], : frames.shape[2]]
    radius = np.hypot(x - 60, y - 60)
    frames = (frames * np.where((radius < 36) & (radius > 12), 0.15, 1)).astype(np.uint8)
    results = analyze(frames, fps=1000, rig=rig)
    assert results.summary["vapour_fraction"] is None
    assert any("gone into the background" in text for text in results.warnings)
