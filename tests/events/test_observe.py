from functools import cache

import numpy as np
import pandas as pd
import pytest
import tifffile

from bubblevis.analysis.side_view import observe
from bubblevis.imaging.settings import VisionSettings
from bubblevis.synthetic import scene, score_departures


@cache
def filmed(name, frames=600):
    made = scene(name, seed=1, frames=frames)
    return made, np.stack([made[i] for i in range(len(made))])


@cache
def observed(name):
    return observe(filmed(name)[1], VisionSettings())


def departed(observation):
    return observation.bubbles.query("fate == 'departed'")


def active_sites(bubbles):
    return bubbles.query("site > 0 and (fate != 'still_there' or birth_frame > 0)")[
        "site"
    ].nunique()


SCENES = "isolated collapsing continuous merging sliding large occupied tilted wire invisible"


@pytest.mark.parametrize("name", [*SCENES.split(), "shallow", "lighting"])
def test_departures_and_sites_match_the_truth(name):
    truth, found = filmed(name)[0].truth, observed(name)
    score = score_departures(departed(found), truth.departures)
    assert score.f1 >= 0.98
    assert score.diameter_error < 0.02
    assert active_sites(found.bubbles) == len(truth.sites)


@pytest.mark.parametrize(
    ("name", "fate"), [("collapsing", "collapsed"), ("merging", "merged"), ("shallow", "burst")]
)
def test_fates_match_the_truth(name, fate):
    expected = (filmed(name)[0].truth.bubbles["fate"] == fate).sum()
    assert expected > 0
    assert (observed(name).bubbles["fate"] == fate).sum() == expected


def test_growth_and_rise_match_the_truth():
    truth, found = filmed("isolated")[0], departed(observed("isolated"))
    pairs = score_departures(found, truth.truth.departures).pairs
    ours, true = found.iloc[pairs["found"]], truth.truth.departures.iloc[pairs["truth"]]
    growth = (ours["frame"] - ours["birth_frame"]).to_numpy() - true[
        "growth_s"
    ].to_numpy() * truth.fps
    assert np.nanmax(np.abs(growth)) < 2
    for column, tolerance in (
        ("volume_diameter_px", 0.02),
        ("width_px", 0.02),
        ("height_px", 0.03),
        ("growth_exponent", 0.1),
        ("rise_speed_px_per_frame", 0.05),
    ):
        ratio = ours[column].to_numpy() / true[column].to_numpy()
        assert np.nanmedian(ratio) == pytest.approx(1, abs=tolerance), column


def test_empty_recording_gives_nothing():
    found = observed("empty")
    assert found.bubbles.empty
    assert found.outlines.empty
    assert len(found.frames) == 600


@pytest.mark.parametrize("name", ["isolated", "tilted", "wire", "invisible"])
def test_wall_is_found_under_every_site(name):
    sites = filmed(name)[0].truth.sites
    rows = np.interp(sites["x_px"], *observed(name).wall.T)
    assert np.abs(rows - sites["y_px"]).max() < 1


def test_free_surface_is_found_only_where_there_is_one():
    row = filmed("shallow")[0].description.surface
    assert observed("shallow").estimates["free_surface_row"] == pytest.approx(row, abs=3)
    assert set(departed(observed("shallow"))["later_fate"]) <= {"burst", "still_there"}
    assert observed("isolated").estimates["free_surface_row"] is None


def test_merges_are_links_of_the_track_graph():
    found = observed("merging")
    merged = found.bubbles.query("fate == 'merged'")["bubble"]
    tracks = found.outlines.loc[found.outlines["bubble"].isin(merged), "track"]
    assert set(tracks) <= set(found.links.query("kind == 'merge'")["parent"])
    assert departed(found)["flags"].str.contains("merged").any()


def test_given_wall_is_used():
    made, frames = filmed("isolated")
    row = made.wall[0, 1]
    found = observe(frames, VisionSettings(wall=[(0, row), (50, row)]))
    assert found.estimates["wall_source"] == "given"
    assert score_departures(departed(found), made.truth.departures).f1 == 1


def test_threads_do_not_change_the_result():
    frames = filmed("merging")[1]
    one, three = (observe(frames, VisionSettings(), threads=n) for n in (1, 3))
    pd.testing.assert_frame_equal(one.bubbles, three.bubbles, check_exact=True)
    assert np.array_equal(one.polygons.points, three.polygons.points)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_few_frames_give_no_departure(count):
    found = observe(filmed("isolated")[1][:count], VisionSettings())
    assert departed(found).empty
    assert len(found.frames) == count


def test_progress_can_cancel():
    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        observe(filmed("isolated")[1], VisionSettings(), progress=cancel)


def test_real_subcooled_clip(real_data):
    folder = real_data("footage/side-subcooled")
    found = departed(observe(tifffile.imread(folder / "frames.tif"), VisionSettings()))
    labels = pd.read_csv(folder / "departures.csv")
    score = score_departures(found, labels, frames=45, distance_px=20)
    assert score.f1 >= 0.93
    assert score.diameter_error < 0.05
