from functools import cache

import numpy as np
import pytest
import tifffile

import bubblevis
from bubblevis.analysis.side_view import observe
from bubblevis.imaging.settings import VisionSettings
from bubblevis.measurements import measure
from bubblevis.measurements.vapour import vapour_columns
from bubblevis.synthetic import scene, score_departures
from tests.benchmarks.second_renderer import Film


@cache
def filmed(name, seed=0, frames=500):
    made = scene(name, seed, frames=frames)
    return made, np.stack(list(made))


@cache
def analysed(name, seed=0, frames=500):
    made, pictures = filmed(name, seed, frames)
    return bubblevis.analyze(pictures, fps=made.fps, px_per_mm=made.px_per_mm)


HARD = "noisy blurred flicker drift shake surface sideways nowait seam chain crowd"
#: With a faint mirror image, highlights far brighter than rims, digits that seem to grow, a seam
#: bubble that trembles, and a shake with no upright edge, or one speck, in view.
AWKWARD = [
    ("mirror", 3),
    ("mirror", 4001),
    ("oblique", 0),
    ("oblique", 3),
    ("oblique", 3002),
    ("stamp", 3000),
    ("frontlit", 4),
    ("stamp", 4),
    ("seam", 11),
    ("shake", 10),
    ("shake", 2001),
]


@pytest.mark.parametrize(("name", "seed"), [(name, 0) for name in HARD.split()] + AWKWARD)
def test_hard_scene(name, seed, request):
    truth, results = filmed(name, seed)[0].truth, analysed(name, seed)
    score = score_departures(results.departures, truth.departures)
    assert results.summary["verdict"] == "measurable"
    assert score.f1 >= 0.97
    assert len(results.sites) == len(truth.sites)
    if (name, seed) in (("oblique", 0), ("seam", 11)):
        request.applymarker(pytest.mark.xfail(reason="the network draws these rings 6 % too large"))
    assert score.diameter_error < 0.03


def test_a_vertical_merge_is_one_flagged_departure(request):
    followers = (filmed("chain")[0].truth.bubbles["fate"] == "merged").sum()
    results = analysed("chain")
    assert followers > 10
    merges = results.summary["merges"]
    assert results.departures["flags"].str.contains("pinched_again").sum() == merges > 10
    request.applymarker(pytest.mark.xfail(reason="one follower of 18 is not read as a merge"))
    assert merges == followers


def test_outlines_shake_with_the_picture():
    made, found = filmed("shake")[0], analysed("shake").observation
    assert found.estimates["shake_px"] > 0.3
    flying = found.outlines.query("not attached and y_px > 40")[::40]
    for row in flying.itertuples():
        labels = made.labels(row.frame)
        y, x = np.nonzero(labels == labels[round(row.y_px), round(row.x_px)])
        assert found.polygons[row.Index].mean(axis=0) == pytest.approx(
            (x.mean(), y.mean()), abs=0.7
        )


def test_a_wall_given_too_low_loses_no_departure():
    made, frames = filmed("invisible")
    row = made.wall[0, 1] + 5
    found = observe(frames, VisionSettings(wall=[(0, row), (1, row)])).bubbles
    assert score_departures(found.query("fate == 'departed'"), made.truth.departures).f1 == 1


@pytest.mark.parametrize(
    ("kind", "seed"), [("down", 2001), ("nowait", 2001), ("tilt+mirror+shake", 0)]
)
def test_second_renderer(kind, seed):
    film = Film(kind, seed)
    results = bubblevis.analyze(film.frames, fps=1000)
    score = score_departures(results.departures, film.departures)
    assert score.f1 >= 0.97
    assert score.diameter_error < 0.03
    assert len(results.sites) == film.sites


def assert_withheld(results, verdict):
    summary = results.summary
    assert summary["verdict"] == verdict
    for key in ("departures", "active_sites", "diameter_px", "frequency_hz", "departure_rate_hz"):
        assert summary[key] is None
    assert results.departures.empty
    assert results.sites.empty
    assert any("withheld" in warning for warning in results.warnings)


def test_mushrooms_keep_their_vapour_fraction_and_beat():
    made, results = filmed("mushrooms", 1)[0], analysed("mushrooms", 1)
    assert_withheld(results, "dense")
    covered = np.mean([made.labels(i) > 0 for i in range(0, len(made), 10)])
    (beat,) = made.truth.sites.query("zone == 'mushroom'")["frequency_hz"]
    assert results.summary["vapour_fraction"] == pytest.approx(covered, rel=0.1)
    assert results.summary["vapour_frequency_hz"] == pytest.approx(beat, rel=0.05)


@pytest.mark.parametrize("seed", [0, 2])
def test_too_few_frames_to_a_cycle(seed):
    assert_withheld(analysed("undersampled", seed, 300), "undersampled")


def test_real_dense_clip(real_data, tmp_path):
    path = real_data("footage/side-dense") / "frames.tif"
    results = bubblevis.analyze(path, tmp_path / "out", fps=1200)
    assert_withheld(results, "dense")
    rims = np.mean(tifffile.imread(path) == 0)
    assert rims < results.summary["vapour_fraction"] < 2 * rims
    assert "beyond measuring" in (tmp_path / "out" / "report.html").read_text("utf-8")


UNTRACKED = pytest.mark.xfail(reason="bubbles that last four frames make no tracks")


@pytest.mark.parametrize(
    ("film", "least"),
    [(("mushrooms", 1), 40), pytest.param(("undersampled", 0, 300), 100, marks=UNTRACKED)],
)
def test_the_verdict_can_be_overruled(film, least):
    found = observe(filmed(*film)[1], VisionSettings(verdict="measurable"))
    measured = measure(found.bubbles, found.frames, fps=60, verdict=found.estimates["verdict"])
    assert measured.summary["departures"] > least


@pytest.mark.parametrize("seed", [0, 1])
def test_film_boiling(seed):
    summary = analysed("film", seed).summary
    assert summary["verdict"] == "film"
    for key, value in filmed("film", seed)[0].truth.film.items():
        assert summary[key] == pytest.approx(value, rel=0.03), key


def test_a_swing_is_found_in_noise_and_seldom_invented():
    random = np.random.default_rng(0)
    noise = 0.3 + 0.02 * random.normal(size=(40, 600))
    none = np.zeros(600, bool)
    swinging = vapour_columns(
        noise[0] + 0.02 * np.sin(2 * np.pi * 0.037 * np.arange(600)), 1000, none
    )
    assert swinging["vapour_frequency_hz"] == pytest.approx(37, abs=0.5)
    invented = [
        np.isfinite(vapour_columns(row, 1000, none)["vapour_frequency_hz"]) for row in noise
    ]
    assert np.mean(invented) <= 0.1


@pytest.mark.parametrize("binary", [False, True])
def test_masks_replace_the_segmentation(binary):
    made, frames = filmed("crowd")
    labels = np.stack([made.labels(i) for i in range(len(made))])
    blank = np.broadcast_to(np.median(frames[::20], axis=0).astype(frames.dtype), frames.shape)
    found = observe(blank, VisionSettings(), masks=labels > 0 if binary else labels).bubbles
    score = score_departures(found.query("fate == 'departed'"), made.truth.departures)
    assert score.diameter_error < 0.05
    assert score.f1 >= 0.92


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda masks, frames: masks[1:], "one for each frame"),
        (lambda masks, frames: masks[:, 1:], "masks of its size"),
        (lambda masks, frames: masks * 0.7, "whole numbers"),
        (lambda masks, frames: frames, "grey levels"),
        (lambda masks, frames: ~masks, "invert them"),
    ],
)
def test_unfit_masks_are_refused(spoil, message):
    made, frames = filmed("isolated", 0, 20)
    masks = np.stack([made.labels(i) > 0 for i in range(20)])
    with pytest.raises(bubblevis.BubblevisError, match=message):
        observe(frames, VisionSettings(), masks=spoil(masks, frames))
