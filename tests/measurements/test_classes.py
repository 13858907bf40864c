"""Size classes, and the bubbles that end on the wall."""

import numpy as np
import pytest

from bubblevis import BubblevisError, analyze
from bubblevis.config import Rig
from bubblevis.measurements import measure
from bubblevis.measurements.classes import find_limits
from bubblevis.measurements.columns import ZONE_COLUMNS
from tests.benchmarks.event_trains import tables

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def leaders_and_followers():
    frames = np.array([100, 140, 160, 180, 200, 400, 440, 460, 480, 500])
    sizes = np.array([290.0, 30, 28, 35, 31, 260, 27, 33, 40, 29])
    births = frames - np.where(sizes > 100, 90, 10)
    return tables(600, frames, diameter_px=sizes, volume_diameter_px=sizes, birth_frame=births)


def test_each_class_has_its_own_size_frequency_and_times():
    found = measure(*leaders_and_followers(), fps=1000, px_per_mm=10)
    large, small = found.size_classes.itertuples()
    assert (large.size_class, large.departures, small.departures) == (1, 2, 8)
    assert (large.diameter_mm, small.diameter_mm) == pytest.approx((27.5, 3.1625))
    assert (large.period_s, large.growth_s, large.waiting_s) == pytest.approx((0.3, 0.09, 0.21))
    assert small.departure_frequency_hz == pytest.approx(7 / 0.36)
    assert large.vapour_share == pytest.approx(0.994, abs=0.001)
    assert found.departures["size_class"].tolist() == [1, 2, 2, 2, 2] * 2
    assert set(ZONE_COLUMNS) - set(found.size_classes) == {"zone"}
    summary = found.summary
    assert (summary["main_diameter_mm"], summary["diameter_mm"]) == pytest.approx((27.5, 8.03))


@pytest.mark.parametrize(
    ("limits", "counts"), [([], [10]), ([32, 100], [2, 3, 5]), ([900], [0, 10])]
)
def test_given_limits_replace_the_found_ones(limits, counts):
    found = measure(*leaders_and_followers(), fps=1000, size_limits_px=limits)
    assert found.size_classes["departures"].tolist() == counts


@pytest.mark.parametrize("count", [2, 4, 10, 30, 300])
@pytest.mark.parametrize("spread", [0.05, 0.3, 0.6])
def test_one_broad_distribution_stays_one_class(count, spread):
    random = np.random.default_rng(count)
    draws = [random.normal(3, spread, count) for _ in range(100)]
    draws += [3 + spread * random.uniform(-1.7, 1.7, count) for _ in range(100)]
    split = np.mean([bool(find_limits(np.exp(each))) for each in draws])
    assert split <= 0.05


def test_three_groups_are_three_classes_and_a_stray_speck_is_none():
    random = np.random.default_rng(0)
    sizes = np.repeat([6.0, 20, 70], [40, 20, 6]) * random.lognormal(0, 0.12, 66)
    assert find_limits(sizes) == pytest.approx([11, 37], rel=0.2)
    assert find_limits(np.append(sizes[40:60], 4)) == []


def test_limits_in_millimetres_need_a_scale():
    frames = np.zeros((5, 20, 20), np.uint8)
    with pytest.raises(BubblevisError, match="limits_mm needs a scale"):
        analyze(frames, fps=10, rig=Rig(sizes={"limits_mm": 8}))


@pytest.mark.parametrize(("fate", "stem"), [("burst", "surface_burst"), ("collapsed", "collapse")])
def test_bubbles_that_end_on_the_wall_are_measured(fate, stem):
    given = tables(
        1000,
        [100, 200, 300, 500, 600],
        site=[1, 2, 1, 1, 1],
        fate=[fate, fate, fate, fate, "departed"],
        birth_frame=[60, 150, 260, 450, 550],
        diameter_px=[80.0, 100, 90, 90, 20],
    )
    found = measure(*given, fps=1000, px_per_mm=10)
    names = "s", "_sites", "_rate_hz", "_frequency_hz", "_diameter_mm", "_lifetime_s"
    assert [found.summary[stem + end] for end in names] == pytest.approx([4, 2, 4, 5, 9, 0.045])
    assert found.sites[f"{stem}s"].tolist() == [3, 1]
    assert found.endings["ending"].tolist() == [stem] * 4
    assert (found.summary["diameter_mm"], found.summary["period_n"]) == (2, 0)
