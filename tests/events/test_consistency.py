"""Each row agrees with itself and its neighbours, or is flagged, and its intervals hold."""

import numpy as np
import pytest
import tifffile

from bubblevis import analyze
from bubblevis.wording.overview import overview


@pytest.fixture(scope="module")
def subcooled(real_data):
    return analyze(real_data("footage/side-subcooled/frames.tif"), fps=2900, px_per_mm=21)


def test_no_diameter_disagrees_with_its_outline_unflagged(subcooled):
    both = subcooled.departures.merge(
        subcooled.observation.outlines, on=["frame", "bubble"], suffixes=("", "_drawn")
    )
    off = (both["diameter_px_drawn"] - both["diameter_px"]).abs()
    contrary = off > 0.25 * both["diameter_px"]
    assert len(both) > 12
    assert both.loc[contrary, "flags"].str.contains("inconsistent").all()
    assert (off <= 2 * both["diameter_px_u"])[contrary].all()


def test_no_bubble_grows_for_longer_than_its_site_was_free(subcooled):
    left = subcooled.departures
    assert left["growth_s"].max() > 0.2
    assert not (left["growth_s"] > left["period_s"] + 2 * left["period_s_u"]).any()
    assert (left.loc[left["flags"].str.contains("behind"), "site"] == 0).all()


@pytest.mark.xfail(reason="the births of most large bubbles in a cluster count as unseen")
def test_the_long_growth_of_large_bubbles_is_timed(subcooled):
    assert (subcooled.departures["growth_s"] > 0.3).sum() >= 2


def test_hidden_sites_get_an_interval_and_thin_means_a_mark(subcooled):
    summary, shown = subcooled.summary, dict(overview(subcooled.summary))
    assert summary["active_sites_low"] <= summary["active_sites"] < summary["active_sites_high"]
    assert "may be" in shown["Active sites"]
    assert f"only {summary['growth_n']} of {summary['departures']}" in shown["Growth time"]
    assert "only" not in shown["Departure diameter"]
    assert 4 < summary["departure_frequency_hz"] < 6


def simulated(real_data, run):
    labels = tifffile.imread(real_data(f"footage/simulated-pool/labels-{run}.tif"))
    frames = np.where(labels > 0, 40, 200).astype(np.uint8)
    frames[:, 512:] = 30
    return frames, labels


WITHHELD = pytest.mark.xfail(reason="its one departure is outweighed by doubtful ones")


@pytest.mark.parametrize(("run", "true"), [pytest.param(1, [46], marks=WITHHELD), (2, [14, 37])])
def test_a_hidden_departure_is_not_timed_to_a_frame(real_data, run, true):
    frames, labels = simulated(real_data, run)
    left = analyze(frames, fps=1, masks=labels).departures
    for frame in true:
        row = left.iloc[(left["frame"] - frame).abs().argmin()]
        assert abs(row["frame"] - frame) <= 1.96 * row["time_s_u"]


def test_solid_shadows_of_shapes_that_puzzle_the_network_are_traced(real_data):
    results = analyze(simulated(real_data, 2)[0], fps=1)
    assert results.summary["estimates"]["segmenter"] == "backlit"


@pytest.mark.xfail(reason="a bubble that lifts only to join a neighbour is counted too")
def test_a_flow_solver_s_pool_has_its_two_departures(real_data):
    assert len(analyze(simulated(real_data, 2)[0], fps=1).departures) == 2
