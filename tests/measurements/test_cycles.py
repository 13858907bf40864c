import numpy as np
import pytest

from bubblevis.errors import BubblevisError
from bubblevis.measurements import measure
from bubblevis.measurements.bursts import find_bursts
from tests.benchmarks.event_trains import CYCLIC, STEADY, cyclic, edge_error_ms, steady, tables


def bursts_at(*starts, count=11):
    return np.concatenate([start + 25 * np.arange(count) for start in starts])


@pytest.mark.parametrize("kind", STEADY)
def test_steady_boiling_is_not_cyclic(kind):
    assert [seed for seed in range(12) if find_bursts(steady(kind, seed))] == []


@pytest.mark.parametrize("kind", CYCLIC)
def test_burst_edges(kind):
    errors = np.array([edge_error_ms(*cyclic(kind, seed)) for seed in range(10)])
    assert np.sum(errors <= 60) >= 9


def test_a_cycles_row_and_its_trigger():
    frame = np.concatenate([bursts_at(1000, 3000, 6000), [980, 2000, 2990, 3100, 4500]])
    sites, sizes = [1] * 33 + [2] * 5, [20] * 33 + [50] * 5
    found = measure(*tables(8000, frame, site=sites, diameter_px=sizes), fps=1000, start_time_s=-1)
    first = found.cycles.iloc[0]
    assert found.summary["regime"] == "cyclic"
    assert found.cycles["burst_start_s"].tolist() == [0, 2, 5]
    assert found.cycles["trigger_bubble"].tolist() == [34, 36, 0]
    assert (first.burst_s, first.quiet_s, first.period_s, first.duty) == (0.25, 1.75, 2, 0.125)
    assert (first.burst_frequency_hz, first.quiet_frequency_hz) == pytest.approx((40, 2 / 1.75))
    assert found.sites["bursting"].tolist() == [True, False]
    assert (found.summary["cycle_period_s"], found.summary["cycle_period_n"]) == (2.5, 2)


def test_cut_spells_are_marked_and_left_out():
    frame = np.concatenate(
        [bursts_at(10, count=5), bursts_at(2000, 4000), bursts_at(6000, count=5)]
    )
    found = measure(*tables(6110, frame), fps=1000)
    assert found.cycles["burst_cut"].tolist() == [True, False, False, True]
    assert found.cycles["quiet_cut"].tolist() == [False, False, False, True]
    means = [found.summary[key] for key in ("burst_s", "burst_n", "cycle_period_s", "quiet_n")]
    assert means == [0.25, 2, 2, 3]


def test_a_pause_in_steady_boiling_is_no_cycle():
    frame = np.delete(np.arange(10, 5000, 50), range(40, 52))
    assert measure(*tables(5000, frame), fps=1000).cycles.empty


def test_marked_bursts_override_the_found_ones():
    given = tables(8000, bursts_at(1000, 3000, 6000))
    assert measure(*given, fps=1000, bursts=[]).cycles.empty
    found = measure(*given, fps=1000, bursts=[(2.9, 3.11), (1.05, 1.3), (5, 5.5)])
    edges = found.cycles[["burst_start_frame", "burst_end_frame"]].to_numpy().tolist()
    assert edges == [[1050, 1250], [3000, 3100]]
    assert any("holds no departure" in warning for warning in found.warnings)
    with pytest.raises(BubblevisError, match="overlap"):
        measure(*given, fps=1000, bursts=[(1, 3), (2, 4)])


@pytest.mark.parametrize(("growth", "regime"), [(20, "isolated"), (80, "continuous")])
def test_steady_regimes(growth, regime):
    frame = np.arange(100, 3000, 100)
    given = tables(3000, frame, birth_frame=frame - growth)
    assert measure(*given, fps=1000).summary["regime"] == regime
