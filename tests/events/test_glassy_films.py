"""From rendered grey frames to departures, with no settings."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from bubblevis import analyze, load_results, segment
from bubblevis.config import Rig, Vision
from bubblevis.imaging.settings import VisionSettings
from bubblevis.segmentation.choice import choose_segmenter
from bubblevis.segmentation.survey import survey
from bubblevis.synthetic import scene, score_departures
from bubblevis.synthetic.glassy.films import GlassyFilm
from tests.benchmarks.calibration import judged


@cache
def filmed(rig, seed):
    film = GlassyFilm(rig, seed, 130)
    return film, np.stack(list(film))


RIGS = "oblique-mirror", "front-lit-rough", "thin-rims", "touching-successor"


@cache
def analysed(rig):
    return analyze(filmed(rig, 2)[1], fps=1000)


@pytest.mark.parametrize("rig", RIGS)
def test_departures_and_sites(rig):
    film, results = filmed(rig, 2)[0], analysed(rig)
    score = score_departures(results.departures, film.departures)
    assert score.f1 >= 0.9
    assert len(results.sites) == film.site_count
    assert (results.sites["diameter_px_u"] / results.sites["diameter_px"]).min() > 0.02


TOO_SMALL = pytest.mark.xfail(strict=True, reason="the network draws these bubbles 4.6 % too small")


@pytest.mark.parametrize(
    "rig", [pytest.param(rig, marks=[TOO_SMALL] * (rig == "front-lit-rough")) for rig in RIGS]
)
def test_the_diameters_of_each_rig(rig):
    score = score_departures(analysed(rig).departures, filmed(rig, 2)[0].departures)
    assert score.diameter_error < 0.04


def test_the_rigs_together_are_right_within_their_uncertainties():
    truths = [filmed(rig, 2)[0].departures for rig in RIGS]
    rows = pd.concat(map(judged, map(analysed, RIGS), truths))
    pairs = [
        score_departures(analysed(r).departures, t).pairs for r, t in zip(RIGS, truths, strict=True)
    ]
    assert 2 * sum(map(len, pairs)) / (len(rows) + sum(map(len, truths))) >= 0.95
    # Half of normal errors are within 0.67 standard deviations.
    assert rows[["diameter", "time"]].abs().median().max() < 1


def test_a_film_that_is_upside_down_is_not_measured_on_its_mirror_images():
    film = GlassyFilm("oblique-mirror", 5)
    summary = analyze(np.stack(list(film))[:, ::-1, ::-1], fps=1000).summary
    assert (summary["estimates"]["up"], summary["departures"]) == ("bottom", len(film.departures))
    assert summary["vapour_fraction"] == pytest.approx(0.052, rel=0.1)


def test_bubbles_that_sit_through_a_short_film_keep_their_outlines():
    film = GlassyFilm("front-lit-rough", 2, 15, pace=60)
    found = analyze(np.stack(list(film)), fps=1000).observation.outlines.query("frame == 0")
    plain = [each for each in film.outlines(0) if np.ptp(each[:, 0]) > 15 and each[:, 1].min() > 0]
    assert len(plain) >= 3
    for x, y in (outline.mean(axis=0) for outline in plain):
        assert np.hypot(found["x_px"] - x, found["y_px"] - y).min() < 3


def test_the_results_and_the_report_say_which_segmenter_ran(tmp_path):
    analyze(filmed("front-lit-rough", 2)[1][:70], tmp_path, fps=1000)
    estimates = load_results(tmp_path).summary["estimates"]
    assert (estimates["segmenter"], estimates["wall_source"]) == ("learned", "feet")
    assert estimates["segmenter_agreement"] < 0.6
    assert "threshold" not in estimates
    assert "learned" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("vision", "ran", "compared"),
    [
        ({}, "backlit", True),
        ({"segmenter": "Learned"}, "learned", False),
        ({"segmenter": "backlit"}, "backlit", False),
        ({"threshold": 0.3}, "backlit", False),
    ],
)
def test_clean_backlit_footage_keeps_the_fast_path_unless_the_rig_says(vision, ran, compared):
    made = scene("isolated", 1, frames=160, width=192, height=144)
    results = analyze(np.stack(list(made)), fps=1000, rig=Rig(vision=Vision(**vision)))
    estimates = results.summary["estimates"]
    assert (estimates["segmenter"], estimates["segmenter_agreement"] is not None) == (ran, compared)
    assert score_departures(results.departures, made.truth.departures, frames=5).f1 == 1


def test_threads_and_a_turned_camera_leave_the_results_alone():
    frames = filmed("front-lit-rough", 2)[1][:70]
    upright = analyze(frames, fps=1000, threads=1).departures
    turned = analyze(np.rot90(frames, 1, (1, 2)), fps=1000, threads=2).departures
    assert len(upright) >= 3
    assert list(turned["frame"]) == list(upright["frame"])
    assert list(turned["diameter_px"]) == list(upright["diameter_px"])


def test_an_excluded_site_is_left_out():
    film, frames = filmed("front-lit-rough", 2)
    edge = (film.sites[0].x + film.sites[1].x) / 2
    results = analyze(frames, fps=1000, rig=Rig(vision=Vision(exclude=[0, 0, edge, 300])))
    assert len(results.sites) == film.site_count - 1
    assert results.observation.outlines["x_px"].min() > edge


def test_labels_follow_the_bubbles_and_not_their_mirror_images():
    film, frames = filmed("oblique-mirror", 2)
    labels = segment(frames[:70])
    assert not labels[:, round(max(site.row for site in film.sites)) + 8 :].any()
    for outline in film.outlines(35):
        x, y = outline.mean(axis=0).round().astype(int)
        assert y < 10 or np.ptp(outline[:, 0]) < 12 or labels[35, y, x]


def test_a_bare_site_is_no_bubble_though_the_median_holds_one():
    film = GlassyFilm("backlit-wire", 2, 200)
    results = analyze(np.stack(list(film)), fps=1000, rig=Rig(vision=Vision(segmenter="learned")))
    assert score_departures(results.departures, film.departures).f1 == 1
    assert results.summary["collapses"] == 0


def test_mirror_images_that_outshine_their_bubbles_do_not_turn_the_picture_over():
    assert survey(GlassyFilm("merging", 4002), VisionSettings()).view.up == "top"
    assert survey(filmed("front-lit-rough", 2)[1][:, ::-1], VisionSettings()).view.up == "bottom"


def test_plumes_do_not_call_for_the_network():
    settings = VisionSettings()
    surveyed = survey(scene("empty", 4000), settings)
    assert choose_segmenter(surveyed, settings).segmenter.name == "backlit"
