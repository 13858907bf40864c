"""Real clips with no licence, where their clones are at hand."""

import pytest

from bubblevis import analyze
from tests.benchmarks.hidden_departures import FETCHED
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


@needs("hkustxsyz+Bubble_recognition")
def test_doubtful_departures_do_not_count_where_no_bubble_travels(real_data):
    real_data("footage/real_sets.py")
    assert analyze(FETCHED["top_view 1"](), fps=1000).summary["departures"] is None
