"""Each departure has a probability, and those that fall short of counting are kept."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bubblevis import analyze, load_results
from bubblevis.audit.auditing import Audit
from bubblevis.events import reading
from bubblevis.events.candidates import OFFERED
from bubblevis.synthetic import scene
from bubblevis.synthetic.glassy.random_films import RandomFilm


@pytest.fixture(scope="module")
def frames():
    return np.stack(list(scene("merging", 1, frames=400)))


def test_plain_departures_are_sure_and_the_table_says_so(frames, tmp_path):
    analyze(frames, tmp_path, fps=1000)
    probability = pd.read_csv(tmp_path / "departures.csv")["probability"]
    assert probability.between(0.5, 1).all()
    assert probability.median() > 0.95


def test_the_least_probable_departure_is_reviewed_first(frames):
    seen = analyze(frames, fps=1000).observation
    row = Audit(seen).queue.query("index >= 0")["score"].idxmin()
    bubbles = seen.bubbles.copy()
    bubbles.loc[row, "probability"] = 0.55
    ranked = Audit(replace(seen, bubbles=bubbles)).queue
    assert ranked["score"].idxmax() == row
    assert "the model is unsure" in ranked["reasons"][row]


def test_candidates_are_saved_with_the_results(tmp_path):
    film = RandomFilm(3, theme="cluster")
    rig = {"vision": {"verdict": "measurable"}}
    found = analyze(np.stack(list(film)), tmp_path, fps=1000, rig=rig).observation.candidates
    assert len(found)
    assert found["probability"].between(OFFERED, 0.5, inclusive="left").all()
    pd.testing.assert_frame_equal(load_results(tmp_path).observation.candidates, found)


def test_a_recording_that_is_read_in_parts_has_the_same_departures(frames, monkeypatch):
    whole = analyze(frames, fps=1000).departures
    monkeypatch.setattr(reading, "_AT_ONCE", 300)
    monkeypatch.setattr(reading, "_MARGIN", 400)
    parts = analyze(frames, fps=1000).departures
    assert len(whole) > 10
    assert list(parts["frame"]) == list(whole["frame"])
