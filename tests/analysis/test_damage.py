"""Recordings with blank, torn, unlit, repeated or shifted frames."""

import cv2
import numpy as np
import pytest
from pytest import approx

from bubblevis import analyze, load_results
from bubblevis.imaging.following import follow_camera
from bubblevis.imaging.screening import Noted, find_faults
from bubblevis.synthetic import SCENES, FootprintScene, scene
from bubblevis.synthetic.glassy.films import GlassyFilm
from bubblevis.synthetic.glassy.top_films import TopFilm


def frames_of(film):
    return np.stack([film[k] for k in range(len(film))])


@pytest.fixture(scope="module")
def clean():
    return frames_of(scene("isolated", seed=3, frames=600, bit_depth=8))


@pytest.fixture(scope="module")
def reference(clean):
    return analyze(clean, fps=1000)


def said(results, words):
    return sum(words in each for each in results.warnings)


def noise(frames, level=3, scatter=1.5):
    return np.random.default_rng(1).normal(level, scatter, frames.shape).clip(0, 255)


def lower_half(frames, values):
    return np.where(np.arange(frames.shape[1])[:, None] > frames.shape[1] / 2, values, frames)


DAMAGE = {
    "blank": lambda frames: 0 * frames,
    "blank, white": lambda frames: 0 * frames + 255,
    "unlit": lambda frames: 0.03 * frames + noise(frames),
    "torn": lambda frames: lower_half(frames, 0),
    "torn, with random bytes": lambda frames: lower_half(frames, noise(frames, 128, 90)),
}


@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("lost", [[0, 70, 71, 150], range(60, 100), range(80, 200)], ids=str)
def test_each_damaged_frame_is_found_with_its_cause(clean, kind, lost):
    frames, lost = clean[:200].copy(), list(lost)
    frames[lost] = DAMAGE[kind](frames[lost])
    faults = find_faults(Noted(frames))
    assert np.flatnonzero(~faults.good).tolist() == lost
    assert faults.lost[kind.partition(",")[0]][lost].all()


def test_a_blank_tail_is_named_and_left_out(clean, tmp_path):
    frames = clean.copy()
    frames[420:] = 0
    analyze(frames, tmp_path, fps=1000, first=0)
    summary = (results := load_results(tmp_path)).summary
    assert said(results, "are blank: frames 420 to 599") == len(results.warnings) - 1 == 1
    assert (summary["departures"], summary["departure_rate_hz"]) == (17, approx(17 / 0.42))
    assert summary["vapour_fraction"] == approx(0.024, rel=0.05)
    assert (results.frames["damage"] == "lost").sum() == 180
    assert "Frames left out" in (tmp_path / "report.html").read_text("utf-8")


def test_no_period_spans_a_gap_and_nothing_departs_into_it(clean, reference):
    frames = clean.copy()
    frames[230:380] = frames[229]
    results = analyze(frames, fps=1000, first=20)
    assert said(results, "are frozen: frames 230 to 379") == 1
    left = reference.departures["frame"]
    assert (
        results.departures["frame"].tolist()
        == left[(left >= 20) & ~left.between(230, 382)].tolist()
    )
    assert results.departures["period_s"].max() <= reference.departures["period_s"].max()
    assert (results.summary["regime"], len(results.sites)) == (reference.summary["regime"], 4)
    assert not said(results, "may have been missed")


def test_no_cycle_spans_a_gap():
    film = scene("cyclic", seed=3)
    frames, (second, third) = frames_of(film), film.truth.cycles["burst_start_s"][1:3] * film.fps
    whole = analyze(frames, fps=film.fps).cycles["period_s"].dropna()
    frames[int(second) - 20 : int(third) - 60] = 0
    periods = analyze(frames, fps=film.fps).cycles["period_s"].dropna()
    assert {*periods.round(2)} < {*whole.round(2)}


@pytest.mark.parametrize("view", ["top", "bottom"])
def test_the_other_views_leave_them_out_too(view):
    frames = frames_of(TopFilm(3, 9) if view == "top" else FootprintScene(seed=1, frames=150))
    share = "covered_fraction" if view == "top" else "dry_area_fraction"
    expected = analyze(frames[:100], fps=1000, view=view).summary
    frames[100:] = 255
    summary = analyze(frames, fps=1000, view=view).summary
    for name in ("departures", "active_sites", "departure_rate_hz", share):
        assert summary[name] == approx(expected[name])


def test_repeats_are_named_with_their_effect(clean):
    results = analyze(clean[np.arange(360) * 5 // 6], fps=1000)
    assert said(results, "60 frames repeat the one before exactly: frames 1, 7, 13") == 1
    assert said(results, "17% too low and times too long: multiply --fps by 1.200") == 1


@pytest.mark.parametrize("kind", sorted({*SCENES} - {"workload"}))
@pytest.mark.parametrize("options", [{}, {"noise": 0}], ids=["noisy", "noiseless"])
def test_good_frames_have_no_fault(kind, options):
    frames = frames_of(scene(kind, 1, frames=60, **options))
    faults = find_faults(Noted(frames))
    assert faults.good.all()
    assert (faults.repeated.any(), faults.dark) == (False, False)
    assert follow_camera(frames, np.arange(60)) is None


def test_a_bump_along_an_even_wall_is_followed(clean, reference):
    frames = clean.copy()
    frames[301:, :, 15:] = clean[301:, :, :-15]
    results = analyze(frames, fps=1000)
    assert said(results, "moved by 15 px at frame 301") == 1
    assert results.sites["x_px"].tolist() == approx(reference.sites["x_px"].tolist(), abs=0.5)
    assert results.departures["frame"].tolist() == reference.departures["frame"].tolist()
    last, was = (each.bubble(each.departures["bubble"].iloc[-1]) for each in (results, reference))
    assert last.outline().mean(axis=0) - was.outline().mean(axis=0) == approx([15, 0], abs=1)


def test_masks_follow_the_camera_and_leave_out_lost_frames(clean, reference):
    film = scene("isolated", seed=3, frames=600, bit_depth=8)
    frames, masks = clean.copy(), np.stack([film.labels(k) for k in range(600)]).astype(np.int32)
    frames[301:], masks[301:] = (np.roll(each[301:], 15, axis=2) for each in (frames, masks))
    frames[590:] = 0
    results = analyze(frames, fps=1000, masks=masks)
    assert results.sites["x_px"].tolist() == approx(reference.sites["x_px"].tolist(), abs=1)
    assert results.summary["duration_s"] == 0.59


@pytest.mark.parametrize("way", ["bump", "drift"])
def test_a_moving_scene_is_followed(way):
    frames = frames_of(GlassyFilm("oblique-mirror", 5))
    time, size = np.arange(len(frames)) / len(frames), frames.shape[:0:-1]
    shifts = np.outer(time > 0.4 if way == "bump" else time, (-12.0, 9.0))
    moved = [
        cv2.warpAffine(
            each, np.column_stack([np.eye(2), shift]), size, None, 1, cv2.BORDER_REPLICATE
        )
        for each, shift in zip(frames, shifts, strict=True)
    ]
    assert follow_camera(moved, np.arange(len(frames))) == approx(shifts, abs=1)
    summary = analyze(np.stack(moved), fps=1000).summary
    assert (summary["departures"], summary["active_sites"]) == (19, 3)


def test_deep_flicker_is_corrected(clean, reference):
    light = 0.15 + 0.85 * np.abs(np.sin(np.arange(600) * np.pi / 10 + 0.1))
    results = analyze((clean * light[:, None, None]).round().astype(np.uint8), fps=1000)
    assert said(results, "The lamp flickers down to") == 1
    for name in ("departures", "diameter_px", "growth_s", "vapour_fraction"):
        assert results.summary[name] == approx(reference.summary[name], rel=0.03)


@pytest.mark.parametrize("level", [0, 3, 16])
@pytest.mark.parametrize("view", ["side", "bottom"])
def test_a_lens_cap_is_too_dark(clean, level, view, tmp_path):
    frames = noise(clean[:60], level, 1.5 * bool(level)).round().astype(np.uint8)
    results = analyze(frames, tmp_path, fps=1000, view=view)
    assert (results.summary["verdict"], results.summary["departures"]) == ("unusable", None)
    assert said(results, "too dark") == 1
