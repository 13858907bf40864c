import json

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from bubblevis.errors import BubblevisError
from bubblevis.measurements import measure
from bubblevis.measurements.columns import CYCLE_COLUMNS, DEPARTURE_COLUMNS, SITE_COLUMNS
from bubblevis.measurements.groups import group_columns
from bubblevis.measurements.timing import timed_bubbles
from tests.benchmarks.event_trains import tables

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
BOX = [(0, 0), (100, 0), (100, 200), (0, 200)]


@pytest.mark.parametrize("length", [0, 100])
def test_nothing_seen_keeps_the_headers(length):
    found = measure(*tables(length, []), fps=1000, zones={"tips": BOX})
    assert list(found.departures) == list(DEPARTURE_COLUMNS)
    assert list(found.sites) == list(SITE_COLUMNS)
    assert list(found.cycles) == list(CYCLE_COLUMNS)
    summary = json.loads(json.dumps(found.summary, allow_nan=False))
    assert (summary["regime"], summary["departures"], summary["diameter_px"]) == ("none", 0, None)


def test_waiting_and_period_after_each_fate():
    given = tables(
        1000,
        [50, 150, 250, 350, 450, 550],
        birth_frame=[nan, 100, 180, 300, 400, nan],
        fate=["departed", "collapsed", "departed", "merged", "departed", "departed"],
    )
    before = given[0].copy()
    found = measure(*given, fps=1000)
    assert_allclose(found.departures["growth_s"], [nan, 0.07, 0.05, nan])
    assert_allclose(found.departures["waiting_s"], [nan, 0.03, nan, nan])
    assert_allclose(found.departures["period_s"], [nan, 0.2, 0.2, 0.1])
    site = found.sites.iloc[0]
    assert (site.departures, site.collapses, site.merges, site.frequency_n) == (4, 1, 1, 3)
    assert (site.frequency_hz, site.departure_rate_hz) == pytest.approx((20 / 3, 4))
    assert site.fd_px_s == pytest.approx(400 / 3)
    pd.testing.assert_frame_equal(given[0], before)


def test_active_sites_zones_and_spacing():
    given = tables(
        100,
        [99, 30, 60, 99, 40, 70],
        site=[1, 2, 2, 3, 5, 0],
        birth_frame=[nan, nan, 20, 80, nan, 50],
        fate=["still_there", "departed", "departed", "still_there", "collapsed", "departed"],
    )
    zones = {"left": BOX, "nowhere": [(0, 0), (5, 0), (5, 5)]}
    found = measure(*given, fps=100, px_per_mm=10, zones=zones, heater_area_mm2=50)
    assert found.sites["site"].tolist() == [2, 3, 5]
    assert found.sites["zone"].tolist() == ["left", "", ""]
    assert found.sites["spacing_mm"].tolist() == [4, 4, 8]
    assert found.zones["departures"].tolist() == [3, 0]
    assert found.summary["site_density_per_cm2"] == 6
    assert found.frames["active_sites"][[0, 25, 45, 60, 99]].tolist() == [2, 2, 1, 0, 1]
    assert found.frames["sites_so_far"][[0, 79, 80]].tolist() == [2, 2, 3]
    assert any("nowhere" in warning for warning in found.warnings)


def test_cut_diameters_stay_out_of_means_and_no_scale_gives_no_millimetres():
    sizes = [10, 20, 90]
    flags = ["", "slid", "slid;cut"]
    given = tables(400, [100, 200, 300], diameter_px=sizes, volume_diameter_px=sizes, flags=flags)
    found = measure(*given, fps=1000)
    means = [found.summary[key] for key in ("diameter_px", "diameter_n", "sauter_diameter_px")]
    assert means == pytest.approx([15, 2, 18])
    assert found.departures["diameter_px"].tolist() == sizes
    assert found.departures.filter(like="_mm").isna().all(axis=None)


def test_the_scales_uncertainty_does_not_shrink():
    given = tables(50_000, np.arange(50, 50_000, 50))
    summary = measure(*given, fps=1000, px_per_mm=10, px_per_mm_u=0.2).summary
    assert (summary["diameter_mm"], summary["diameter_mm_u"]) == pytest.approx((2, 0.04))
    assert summary["period_s_u"] > 0


@pytest.mark.parametrize("count", [3, 5, 10, 50])
def test_intervals_cover_the_truth(count):
    random, sites, period, jitter = np.random.default_rng(count), 1000, 40, 0.15
    gaps = period * random.lognormal(-(jitter**2) / 2, jitter, (sites, 2 * count + 9))
    times = np.cumsum(gaps, axis=1) - period * random.uniform(2, 3, (sites, 1))
    site, _ = np.nonzero(seen := (times > 0) & (times <= count * period))
    sizes = random.normal(20, 2, len(site))
    bubbles, _ = tables(
        0,
        np.ceil(times[seen]),
        site=site + 1,
        birth_frame=np.ceil(times[seen] - random.normal(10, 0.5, len(site))),
        diameter_px=sizes,
        volume_diameter_px=sizes,
    )
    stays = timed_bubbles(bubbles, 1, 0, np.zeros(0, bool))
    found = group_columns(stays, stays["site"] - 1, sites, count * period, cyclic=False)
    truths = {
        "diameter_px": 20,
        "sauter_diameter_px": (20**3 + 3 * 20 * 4) / 404,
        "growth_s": 10,
        "period_s": period,
        "frequency_hz": np.exp(jitter**2) / period,
        "fd_px_s": 20 * np.exp(jitter**2) / period,
    }
    if count >= 10:
        truths["departure_rate_hz"] = 1 / period
    for name, truth in truths.items():
        u = found[f"{name}_u"]
        covered = np.mean((abs(found[name] - truth) <= 1.96 * u)[~np.isnan(u)])
        assert 0.9 <= covered <= 0.99, (name, covered)


@pytest.mark.parametrize("wrong", [{"fps": 0}, {"fps": nan}, {"px_per_mm": -1}])
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(BubblevisError, match="above 0"):
        measure(*tables(10, []), **{"fps": 100} | wrong)


def test_one_short_gap_does_not_dominate_the_departure_frequency():
    found = measure(*tables(2000, [100, 400, 410, 700, 1000]), fps=1000, zones={"all": BOX})
    for row in (found.summary, found.sites.iloc[0], found.zones.iloc[0]):
        assert row["departure_frequency_hz"] == pytest.approx(4 / 0.9)
        assert row["departure_frequency_hz_u"] == pytest.approx(row["period_s_u"] * (4 / 0.9) ** 2)
        assert row["departure_fd_px_s"] == pytest.approx(80 / 0.9)
        assert row["frequency_hz"] > 27


def test_cyclic_boiling_has_its_frequency_overall_in_bursts_and_otherwise():
    frames = [start + 20 * k for start in (100, 1100, 2100, 3100) for k in range(6)]
    summary = measure(*tables(4000, frames), fps=1000).summary
    assert summary["departure_frequency_hz"] == pytest.approx(23 / 3.1)
    assert summary["burst_departure_frequency_hz"] == pytest.approx(50)
    assert summary["quiet_departure_frequency_hz"] == pytest.approx(1 / 0.9)


def test_shared_errors_do_not_average_away():
    frames = np.arange(1, 101) * 50
    given = tables(
        6000, frames, birth_frame=frames - 30.0, diameter_px_u=0.5, edge_px_u=0.4, frame_u=2.0
    )
    found = measure(*given, fps=1)
    assert found.summary["diameter_px_u"] == pytest.approx(np.hypot(0.4, 0.03))
    assert found.summary["growth_s_u"] == pytest.approx(2, rel=0.02)
    assert found.summary["period_s_u"] < 0.3
    assert_allclose(found.departures["time_s_u"], 2)
    assert_allclose(found.departures["period_s_u"][1:], 8**0.5)
