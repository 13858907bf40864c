"""Departures are taken out of right results, and the audit must find them again."""

import json
import runpy
import shutil
from dataclasses import replace

import numpy as np
import pytest

from bubblevis import analyze, load_results
from bubblevis.analysis import refresh
from bubblevis.analysis.derive import derive
from bubblevis.analysis.pipeline import save
from bubblevis.analysis.setup import Setup
from bubblevis.audit.auditing import Audit
from bubblevis.audit.gaps import skipped_beats
from bubblevis.audit.scene import Scene
from bubblevis.report import Pictures
from bubblevis.review import wording
from bubblevis.review.session import Session
from bubblevis.synthetic import scene, score_departures
from bubblevis.synthetic.glassy.films import GlassyFilm
from tests.benchmarks.audit import without
from tests.benchmarks.real_clips import CLIPS


@pytest.fixture(scope="module")
def frames():
    return np.stack(list(scene("isolated", 1, frames=400)))


@pytest.fixture(scope="module")
def whole(frames):
    return analyze(frames, fps=1000, px_per_mm=10)


def losing(results, rows, outlined=True):
    observation = without(results.observation, list(rows["bubble"]), outlined=outlined)
    return derive(observation, Setup.of(results.summary))


def warnings_of(results):
    return [text for text in results.warnings if "been missed" in text]


def test_right_results_get_no_warning(whole, demo):
    for results in (whole, demo):
        assert not warnings_of(results)
        assert (Audit(results.observation).misses["probability"] < 0.2).all()


@pytest.mark.parametrize("outlined", [True, False])
@pytest.mark.parametrize("turns", [0, 1, 2])
def test_a_lost_departure_leads_the_queue(frames, outlined, turns):
    results = analyze(np.rot90(frames, turns, axes=(1, 2)), fps=1000)
    lost = results.departures.iloc[len(results.departures) // 2]
    audit = Audit(losing(results, lost.to_frame().T, outlined).observation)
    assert audit.queue.index[0] < 0
    miss = audit.misses.iloc[~audit.queue.index[0]]
    assert miss["frame"] == pytest.approx(lost["frame"], abs=5)
    assert miss[["x_px", "y_px"]].tolist() == pytest.approx(
        lost[["x_px", "y_px"]].tolist(), abs=lost["diameter_px"] / 3
    )
    assert (miss["site"], miss["guessed"]) == (lost["site"], not outlined)
    assert "the kymograph has a streak" in miss["reasons"]


def test_streaks_are_found_among_glints_and_mirror_images():
    results = analyze(np.stack(list(GlassyFilm("oblique-mirror", 1, 200))), fps=1000)
    lost = results.departures[2::4]
    misses = Audit(losing(results, lost, outlined=False).observation).misses
    likeliest = misses.nlargest(len(lost) + 1, "probability")
    assert score_departures(likeliest, lost, frames=8).recall == 1


def test_a_gap_of_two_periods_is_filled_but_not_a_quiet_spell(whole):
    bubbles = whole.observation.bubbles.query("fate == 'departed'")[:1].loc[
        lambda t: t.index.repeat(8)
    ]
    bubbles = bubbles.assign(frame=[5, 25, 45, 85, 105, 125, 280, 300])
    seen = Scene(replace(whole.observation, bubbles=bubbles))
    assert [frame for frame in skipped_beats(seen)["frame"] if frame > 0] == [65]


def test_the_warning_names_the_frames_until_a_person_settles_them(whole, tmp_path):
    sites = whole.departures.groupby("site")
    lost = whole.departures[(sites.cumcount() % 2 == 1) & (sites.cumcount(ascending=False) > 0)]
    less = save(losing(whole, lost), tmp_path / "out", Pictures())
    (warning,) = warnings_of(less)
    assert warning.startswith(f"{len(lost)} departures may have been missed, in frames ")
    assert "Possible miss in frame" in (tmp_path / "out" / "report.html").read_text("utf-8")

    dismissing = Session(load_results(shutil.copytree(tmp_path / "out", tmp_path / "other")))
    session = Session(less)
    for _ in range(len(lost)):
        assert wording.departure(session).startswith("Possible miss")
        session.accept()
        dismissing.reject()
    mended, unchanged = refresh(session.folder), refresh(dismissing.folder)
    assert not warnings_of(mended) + warnings_of(unchanged)
    assert len(unchanged.departures) == len(less.departures)
    assert mended.departures["site"].value_counts().to_dict() == (
        whole.departures["site"].value_counts().to_dict()
    )
    for name in ("diameter_px", "departure_frequency_hz", "growth_s"):
        assert mended.summary[name] == pytest.approx(whole.summary[name], rel=0.05), name
    saved = json.loads((session.folder / "corrections.json").read_text("utf-8"))
    assert saved["format_version"] == 3


def test_a_settled_miss_keeps_its_place_in_the_queue_and_can_be_undone(whole, tmp_path):
    save(
        losing(whole, whole.departures[[k in (4, 9) for k in whole.departures.index]]),
        tmp_path,
        Pictures(),
    )
    session = Session(load_results(tmp_path))
    first, second, *rest = session.queue
    session.retime(int(session.value("frame")) + 1)
    added = session.row
    session.step(1)
    session.reject()
    reopened = Session(load_results(tmp_path))
    assert reopened.queue == [added, second, *rest]
    assert [reopened.mark_of(row) for row in (added, second)] == ["added", "rejected"]
    rows = [reopened.undo() and reopened.row for _ in range(3)]
    assert rows == [second, added, first]
    assert reopened.queue == [first, second, *rest]


def test_the_largest_bubble_of_a_shallow_pool_is_not_lost_in_silence(real_data, tmp_path):
    runpy.run_path(str(real_data("footage/shallow_pool.py")))["write"](tmp_path, "shallow")
    results = analyze(tmp_path / "shallow.cih")
    lost = results.departures.nlargest(1, "diameter_px")
    less = losing(results, lost)
    audit = Audit(less.observation)
    miss = audit.misses.iloc[~audit.queue.index[0]]
    assert miss["diameter_px"] == pytest.approx(lost["diameter_px"].item(), rel=0.1)
    assert not warnings_of(results)
    assert f"in frame {miss['frame']}." in warnings_of(less)[0]


def test_a_real_cluster_takes_two_actions_for_each_departure(real_data, tmp_path):
    real_data("footage/side-subcooled")
    clip = CLIPS["side-subcooled"]
    truth, session = clip.departures(), Session(analyze(clip.read(), tmp_path, fps=1000))
    match = {"frames": clip.frames, "distance_px": clip.distance_px}
    entries = session.entries()
    counted = score_departures(entries[entries.index >= 0], truth, **match)
    offered = entries[entries.index < 0]
    real = offered.index[score_departures(offered, counted.missed, **match).pairs["found"]]
    actions = len(session.queue)
    for _ in range(actions):
        wanted = session.row in real or (
            session.row >= 0 and session.row not in counted.spurious.index
        )
        (session.accept if wanted else session.reject)()
    assert actions <= 2 * len(truth)
    assert score_departures(refresh(tmp_path).departures, truth, **match).f1 == 1
