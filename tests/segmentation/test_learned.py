"""What makes the network fast on recordings: key frames, 8 bits, and a GPU if there is one."""

from functools import cache

import numpy as np
import onnxruntime
import pytest
from scipy import ndimage

from bubblevis import analyze
from bubblevis.imaging.settings import VisionSettings
from bubblevis.segmentation.learned import model, runtime
from bubblevis.segmentation.learned.encoding import INPUTS, STRIDE
from bubblevis.segmentation.learned.picture import Picture
from bubblevis.segmentation.learned.segmenter import LearnedSegmenter
from bubblevis.segmentation.outlines import WELL_DRAWN
from bubblevis.segmentation.survey import survey
from bubblevis.synthetic import score_departures
from bubblevis.synthetic.glassy.films import GlassyFilm


@cache
def surveyed():
    return survey(np.stack(list(GlassyFilm("thin-rims", 2, 70))), VisionSettings(up="top"))


def segmenter(network):
    return LearnedSegmenter(network, surveyed().usual, surveyed().optics)


@cache
def searched(network):
    """The outlines of each frame, searched whole."""
    outline, frames = segmenter(network).outline, surveyed().frames
    return [outline(frames[index]).rows for index in range(len(frames))]


def differences(found, expected):
    """For each well-drawn bubble, how far off the nearest outline is, in its diameters."""
    misses = []
    for ours, theirs in zip(found, expected, strict=True):
        for row in theirs[theirs["confidence"] >= WELL_DRAWN]:
            size, sizes = (np.sqrt(4 / np.pi * each["area"]) for each in (row, ours))
            off = np.hypot(ours["x"] - row["x"], ours["y"] - row["y"]) + np.abs(sizes - size)
            misses.append(off.min(initial=np.inf) / size)
    assert len(misses) > 100
    return np.array(misses)


def test_carried_outlines_are_those_that_a_search_of_every_frame_finds():
    found = [each.rows for each in segmenter(model.quick_model()).segment(surveyed().frames)]
    off = differences(found, searched(model.quick_model()))
    assert np.median(off) < 0.02
    assert np.mean(off < 0.2) > 0.98


def test_the_8_bit_network_draws_what_the_full_one_does():
    off = differences(searched(model.quick_model()), searched(model.shipped_model()))
    assert np.median(off) < 0.02
    assert np.mean(off < 0.2) > 0.98


@pytest.mark.parametrize("shape", [(16, 24), (13, 18), (1, 5)])
def test_the_change_of_each_cell_equals_a_plain_version(shape):
    rng = np.random.default_rng(0)
    frame = rng.integers(0, 4096, shape).astype(np.uint16)
    background, weights = rng.uniform(0, (4096, 1), (*shape, 2)).astype(np.float32).T.swapaxes(1, 2)
    picture = Picture.of(frame, background.copy() / 4000, weights.copy(), 1.1, 4000.0)
    change = np.abs(ndimage.uniform_filter(frame / 1.1 - background, 3, mode="constant")) * weights
    padded = np.pad(change, [(0, -side % STRIDE) for side in shape])
    cells = padded.reshape(-1, STRIDE, padded.shape[1] // STRIDE, STRIDE).max(axis=(1, 3))
    assert picture.change == pytest.approx(cells, rel=1e-3)
    assert picture.image == pytest.approx(frame / 4400, rel=1e-5)


def test_an_offered_gpu_is_tried_first_and_a_broken_one_is_done_without(monkeypatch):
    asked, real = [], onnxruntime.InferenceSession
    planes = np.random.default_rng(0).random((1, INPUTS, 32, 32), np.float32)
    file = model.shipped_model().file
    usual = runtime.Network(file)(planes)

    def session(onnx, options, providers):
        asked.append(providers[0])
        if providers[0] != "CPUExecutionProvider":
            raise RuntimeError("no driver")
        return real(onnx, options, providers)

    monkeypatch.setattr(runtime, "gpus", lambda: ["DmlExecutionProvider"])
    monkeypatch.setattr(onnxruntime, "InferenceSession", session)
    assert runtime.Network(file)(planes) == pytest.approx(usual, abs=1e-3)
    assert asked == ["DmlExecutionProvider", "CPUExecutionProvider"]


def test_a_departure_between_key_frames_is_not_smeared_over_them():
    film = GlassyFilm("front-lit-rough", 200, 130)
    found = analyze(np.stack(list(film)), fps=1000).departures
    assert len(found) == len(film.departures) >= 3
    assert score_departures(found, film.departures).f1 == 1
