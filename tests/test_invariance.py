"""How the camera was turned and set must not change what is measured."""

from functools import cache

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevis import analyze
from bubblevis.synthetic import scene, score_departures
from bubblevis.synthetic.glassy.films import GlassyFilm
from tests.benchmarks.invariance import CHANGES, answer, breaches, changed
from tests.benchmarks.real_clips import departures_in

WIDTH = 192
SOME = [("isolated", 1), ("collapsing", 2), ("tilted", 3), ("merging", 4), ("continuous", 5)]
SCENES = st.sampled_from(SOME)
few = settings(max_examples=6)


@cache
def filmed(name, seed):
    """Return 12-bit frames and their results."""
    made = scene(name, seed, frames=260, width=WIDTH, height=144, bit_depth=12)
    frames = np.stack(list(made))
    results = analyze(frames, fps=1000)
    assert len(results.departures) >= 3
    return frames, results


def assert_same(frames, expected, *, mirrored=False):
    found = analyze(frames, fps=1000)
    for key in ("departures", "collapses", "active_sites", "regime", "verdict"):
        assert found.summary[key] == expected.summary[key], key
    ours, theirs = found.departures, expected.departures
    x = WIDTH - 1 - ours["x_px"] if mirrored else ours["x_px"]
    apart = np.subtract.outer(theirs["frame"].to_numpy(), ours["frame"].to_numpy())
    aside = np.subtract.outer(theirs["x_px"].to_numpy(), x.to_numpy())
    twins = np.hypot(apart, aside).argmin(axis=1)
    assert sorted(twins) == list(range(len(ours)))
    ours = ours.assign(x_px=x).iloc[twins]
    for column, within in (("frame", 1), ("x_px", 0.5), ("diameter_px", 0.2)):
        assert list(ours[column]) == pytest.approx(list(theirs[column]), abs=within), column
    assert len(set(zip(ours["site"], theirs["site"], strict=True))) == theirs["site"].nunique()


@pytest.mark.parametrize("which", SOME, ids=str)
def test_mirroring(which):
    frames, results = filmed(*which)
    assert_same(frames[:, :, ::-1], results, mirrored=True)


@few
@given(SCENES, st.floats(0.1, 15))
def test_brightness_gain(which, gain):
    frames, results = filmed(*which)
    assert_same(np.round(frames * gain).astype(np.uint16), results)


@few
@given(SCENES, st.sampled_from([8, 10, 16]))
def test_bit_depth(which, bits):
    frames, results = filmed(*which)
    stored = np.round(frames * ((2**bits - 1) / 4095))
    assert_same(stored.astype(np.uint8 if bits == 8 else np.uint16), results)


@few
@given(SCENES, st.integers(0, 15), st.integers(0, 8), st.integers(0, 6), st.booleans())
def test_a_crop_a_mirror_or_a_later_start_keeps_the_departures(which, first, top, left, mirrored):
    frames, results = filmed(*which)
    found = departures_in(frames, first, top, left, mirrored)
    # One that leaves in the very first frames was not seen on the heater.
    expected, found = (each[each["frame"] > first + 5] for each in (results.departures, found))
    score = score_departures(found, expected, frames=1, distance_px=2)
    assert score.f1 == 1
    assert score.diameter_error < 0.01


def test_a_site_whose_births_are_all_hidden_shows_in_the_mirror_too():
    film = GlassyFilm("touching-successor", 4000, 230)
    assert answer(np.stack(list(film))[:, 120:, :229:-1])[3] == 1


@cache
def subcooled(path):
    frames = tifffile.imread(path)
    return frames, answer(frames)


@pytest.mark.parametrize("change", CHANGES)
def test_the_real_clip_mirrored_rescaled_and_slowed(real_data, change, request):
    split = "the cluster is split into other bubbles when it is mirrored or rescaled"
    request.applymarker(pytest.mark.xfail(change != "frame rate", reason=split))
    frames, first = subcooled(real_data("footage/side-subcooled/frames.tif"))
    second = answer(changed(frames, change), CHANGES[change])
    assert not breaches(first, second, change)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("name", "verdict"), [("continuous", "measurable"), ("film", "film")])
def test_only_a_film_is_film_boiling(name, verdict, change):
    frames = np.stack(list(scene(name, 0, frames=400)))
    first = answer(frames)
    assert first[0] == verdict
    assert not breaches(first, answer(changed(frames, change), CHANGES[change]), change)
