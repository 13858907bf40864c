"""Real clips with no licence, where their clones are at hand, and the synthetic shallow pool."""

import json
import runpy

import pandas as pd
import pytest

from bubblevis import analyze
from bubblevis.synthetic import score_departures
from tests.benchmarks.real_clips import MIRROR, counts


def needs(repository):
    absent = not (MIRROR / repository / "repo").exists()
    return pytest.mark.skipif(absent, reason=f"no clone of {repository} (set BUBBLEVIS_MIRROR)")


@pytest.mark.parametrize(
    ("clip", "departures"),
    [
        pytest.param("tube", 2, marks=needs("ljc19800331+Bubble-Project")),
        pytest.param("tube_dense 4", 0, marks=needs("ljc19800331+Bubble-Project")),
        pytest.param("oblique_clip", 2, marks=needs("aqrtf+ProjetBubbleID")),
    ],
)
def test_a_real_clip_has_its_departures_and_no_others(real_data, clip, departures):
    real_data("footage/real_sets.py")
    assert counts(clip) == (departures,) * 3


def test_a_shallow_pool_keeps_its_largest_bubble(real_data, tmp_path):
    runpy.run_path(str(real_data("footage/shallow_pool.py")))["write"](tmp_path, "shallow")
    truth = json.loads((tmp_path / "shallow.json").read_text("utf-8"))["departures"]
    truth = pd.DataFrame(truth, columns=["frame", "x_px", "diameter_px"]).assign(y_px=0)
    score = score_departures(analyze(tmp_path / "shallow.cih").departures.assign(y_px=0), truth)
    assert score.f1 == 1
    assert score.pairs["diameter_error"].abs().max() < 0.05
