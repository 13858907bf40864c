from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevis import BubblevisError, analyze, load_results
from bubblevis.analysis import refresh
from bubblevis.audit.auditing import Audit
from bubblevis.config import Rig
from bubblevis.corrections import apply_corrections, read_corrections
from bubblevis.corrections.bubble_table import BubbleTable
from bubblevis.corrections.editor import Editor
from bubblevis.corrections.precision import clopper_pearson, estimate_precision
from bubblevis.results.observed import OBSERVATION_FILES
from tests.corrections.demo_folder import circle

ROW = 20


@pytest.fixture
def editor(demo, folder):
    return Editor(folder, demo.observation, demo.summary["inputs"]["recording"]["hash"])


@pytest.fixture
def bubble(demo):
    bubble = demo.observation.bubbles.iloc[ROW]
    assert bubble["fate"] == "departed"
    return bubble


def tables(editor):
    return refresh(editor.folder, report=False)


def departure(results, number):
    return results.departures.set_index("bubble").loc[number]


def replay(editor, observation):
    return apply_corrections(observation, editor.corrections, fps=500)


def without(observation, row):
    return replace(observation, bubbles=observation.bubbles.drop(row).reset_index(drop=True))


def test_a_rejection_changes_the_tables_and_leaves_the_automatic_results(demo, editor, bubble):
    before = [(editor.folder / name).read_bytes() for name in OBSERVATION_FILES]
    editor.reject(ROW)
    editor.reject(ROW + 1, "collapsed")
    results = refresh(editor.folder)
    assert results.summary["departures"] == demo.summary["departures"] - 2
    assert results.summary["collapses"] == demo.summary["collapses"] + 1
    assert bubble["bubble"] not in results.observation.outlines["bubble"].to_numpy()
    assert "2 departures rejected" in (editor.folder / "report.html").read_text("utf-8")
    assert before == [(editor.folder / name).read_bytes() for name in OBSERVATION_FILES]
    editor.accept(ROW)
    editor.accept(ROW + 1)
    pd.testing.assert_frame_equal(tables(editor).departures, demo.departures)


def test_retiming_moves_the_time_the_growth_and_the_state_of_outlines(demo, editor, bubble):
    editor.retime(ROW, int(bubble["frame"]) + 2)
    results = tables(editor)
    new, old = (departure(each, bubble["bubble"]) for each in (results, demo))
    for name in ("time_s", "growth_s", "period_s"):
        assert new[name] - old[name] == pytest.approx(2 / 500)
    assert new["y_px"] < old["y_px"]
    assert "corrected" in new["flags"]
    gained = results.frames["attached"] - demo.frames["attached"]
    assert np.flatnonzero(gained).tolist() == [bubble["frame"], bubble["frame"] + 1]


@pytest.mark.parametrize("way", [1, -1])
def test_a_redrawn_outline_sizes_the_bubble_and_replaces_only_its_own(demo, editor, bubble, way):
    drawn = circle(bubble["x_px"], bubble["y_px"], 34)[::way]
    editor.redraw(ROW, int(bubble["frame"]), drawn)
    tables(editor)
    results = load_results(editor.folder)
    new, seen = departure(results, bubble["bubble"]), results.observation
    assert new[["diameter_mm", "volume_diameter_mm"]].tolist() == pytest.approx([10, 10], rel=2e-3)
    assert len(seen.outlines) == len(seen.polygons) == len(demo.observation.outlines)
    rows = np.flatnonzero(seen.outlines["frame"].sub(bubble["frame"]).abs() <= 1)
    for row in [*rows, 0, len(seen.outlines) - 1]:
        centre = seen.outlines[["x_px", "y_px"]].iloc[row]
        assert np.hypot(*(seen.polygons[row].mean(axis=0) - centre)) < 3
    assert sum(np.allclose(seen.polygons[row][0], drawn[0], atol=0.01) for row in rows) == 1


def test_a_missed_departure_is_added_to_its_site_and_counts_once_when_found(demo, folder, bubble):
    editor = Editor(folder, without(demo.observation, ROW))
    outline = circle(bubble["x_px"], bubble["y_px"], 16)
    row = editor.add(int(bubble["frame"]), outline)
    assert editor.table.columns["site"][row] == bubble["site"]
    assert replay(editor, editor.automatic).summary["added"] == 1
    with pytest.raises(BubblevisError, match="counted already"):
        editor.add(int(bubble["frame"]), outline)
    editor.retime(row, int(bubble["frame"]) + 1)
    found = tables(editor)
    assert found.summary["departures"] == demo.summary["departures"]
    new = departure(found, bubble["bubble"])
    assert (new["frame"], new["diameter_px"]) == (bubble["frame"] + 1, pytest.approx(16, rel=1e-3))


def test_a_supposed_collapse_that_is_added_keeps_its_birth(demo, folder, bubble):
    bubbles = demo.observation.bubbles.copy()
    bubbles.loc[ROW, "fate"] = "collapsed"
    editor = Editor(folder, replace(demo.observation, bubbles=bubbles))
    editor.add(int(bubble["frame"]), circle(bubble["x_px"], bubble["y_px"], 16))
    mended = editor.corrected().bubbles.set_index("bubble")
    assert len(mended) == len(bubbles)
    assert mended.loc[bubble["bubble"], "fate"] == "departed"
    assert mended.loc[bubble["bubble"], "birth_frame"] == bubble["birth_frame"]


def test_sites_are_merged_split_and_ignored(demo, editor):
    sites = demo.sites.set_index("site")
    counts = sites["departures"]
    editor.merge_sites(2, 3)
    assert tables(editor).sites.set_index("site")["departures"][3] == counts[2] + counts[3]
    editor.split_site(3, *sites.loc[2, ["x_px", "y_px"]])
    split = tables(editor).sites.sort_values("x_px")
    assert split["departures"].tolist() == counts.tolist()
    editor.ignore_site(4)
    assert tables(editor).summary["departures"] == counts.sum() - counts[4]


def test_a_departure_moves_to_a_site_or_founds_one(demo, editor, bubble):
    editor.move(ROW, *demo.sites[["x_px", "y_px"]].iloc[-1] + 2, reach=5)
    assert departure(tables(editor), bubble["bubble"])["site"] == demo.sites["site"].iloc[-1]
    editor.move(ROW, 3, 140, reach=5)
    new = tables(editor).sites.iloc[-1]
    assert (new["x_px"], new["y_px"], new["departures"]) == (3, 140, 1)


def test_bursts_are_trimmed_removed_and_added(demo, editor):
    def spans(results):
        return results.cycles[["burst_start_frame", "burst_end_frame"]].to_numpy().tolist()

    found = spans(demo)
    inside = demo.departures.query("cycle == 2")["frame"].tolist()
    editor.move_burst_edge(found, inside[4], "start")
    assert spans(tables(editor)) == [found[0], [inside[4], found[1][1]], *found[2:]]
    editor.toggle_burst(found, inside[6])
    assert spans(tables(editor)) == [found[0], *found[2:]]
    editor.toggle_burst(found, inside[0])
    editor.move_burst_edge(found, inside[-1], "end")
    assert spans(tables(editor)) == found


def test_undo_outlasts_closing_and_redo_does_not_outlast_a_new_edit(demo, editor):
    editor.reject(3)
    editor.reject(4)
    again = Editor(editor.folder, demo.observation)
    again.undo(), again.undo(), again.redo()
    assert again.corrections.edits == editor.corrections.edits[:1]
    again.accept(9)
    with pytest.raises(BubblevisError, match="nothing to redo"):
        again.redo()
    with pytest.raises(BubblevisError, match="another window"):
        editor.accept(7)
    assert len(read_corrections(editor.folder)) == 2


def test_edits_follow_their_departures_through_renumbering(demo, editor, bubble):
    editor.reject(ROW)
    editor.ignore_site(1)
    other = demo.observation.bubbles[::-1].reset_index(drop=True)
    other = other.assign(bubble=other.index + 1, site=9 - other["site"], frame=other["frame"] + 1)
    corrected = replay(editor, replace(demo.observation, bubbles=other))
    gone = other[~other["bubble"].isin(corrected.observation.bubbles["bubble"])]
    assert gone.query("site != 8")["frame"].tolist() == [bubble["frame"] + 1]
    assert 8 not in corrected.observation.bubbles["site"].to_numpy()
    assert not corrected.warnings


def test_a_rejected_double_that_is_no_longer_found_spares_the_real_one(demo, folder, bubble):
    bubbles = demo.observation.bubbles
    double = bubbles.iloc[[ROW]].assign(frame=bubble["frame"] + 1, bubble=999)
    doubled = replace(demo.observation, bubbles=pd.concat([bubbles, double], ignore_index=True))
    assert Audit(doubled).queue["score"].idxmax() == len(bubbles)
    editor = Editor(folder, doubled)
    editor.reject(len(bubbles))
    results = tables(editor)
    assert results.summary["departures"] == demo.summary["departures"]
    [unmatched] = results.summary["corrections"]["unmatched"]
    assert unmatched.startswith(f"reject the departure in frame {bubble['frame'] + 1}")
    assert any(unmatched in warning for warning in results.warnings)
    assert len(read_corrections(folder)) == 1


def test_corrections_survive_an_analysis_with_another_threshold(demo, editor):
    rows = editor.table.events[::4]
    for row in rows:
        editor.reject(row)
    rig = Rig.model_validate({"vision": {"threshold": 0.35}})
    again = analyze(demo.summary["recording"]["path"], editor.folder, rig=rig)
    assert again.summary["corrections"]["unmatched"] == []
    kept = demo.departures[~demo.departures["bubble"].isin(editor.table.columns["bubble"][rows])]
    new, old = (each.sort_values(["site", "frame"]) for each in (again.departures, kept))
    assert new["frame"].tolist() == pytest.approx(old["frame"].tolist(), abs=2)


def test_corrections_of_another_recording_are_not_used(demo, editor):
    editor.reject(ROW)
    corrected = apply_corrections(demo.observation, editor.corrections, fps=500, recording="other")
    assert corrected.observation is demo.observation
    assert "another recording" in corrected.warnings[0]
    with pytest.raises(BubblevisError, match="another recording"):
        Editor(editor.folder, demo.observation, "other")


def test_precision_comes_from_a_whole_random_sample_alone(demo, editor):
    editor.draw_sample(20, seed=1)
    first, *rest = editor.table.sample
    editor.reject(next(row for row in editor.table.events if row not in editor.table.sample))
    for row in rest:
        editor.accept(row)
    assert estimate_precision(editor.table)["value"] is None
    editor.reject(first)
    estimate = tables(editor).summary["corrections"]["precision"]
    shares = [estimate[name] for name in ("value", "low", "high")]
    assert shares == pytest.approx([0.95, 0.7513, 0.9987], abs=1e-4)
    assert replay(editor, without(demo.observation, ROW)).summary["precision"] is None


def test_the_interval_has_its_closed_form_at_the_ends():
    assert clopper_pearson(60, 60) == pytest.approx((0.025 ** (1 / 60), 1))
    assert clopper_pearson(0, 10) == pytest.approx((0, 1 - 0.025**0.1))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda editor: editor.retime(ROW, 0), "born in frame"),
        (lambda editor: editor.retime(ROW, 10**6), "no frame"),
        (lambda editor: editor.redraw(ROW, 5, [(0, 0), (4, 4), (9, 9)]), "no area"),
        (lambda editor: editor.merge_sites(2, 2), "itself"),
        (lambda editor: editor.ignore_site(0), "no site"),
        (lambda editor: editor.move_burst_edge([], 5, "end"), "no burst"),
        (lambda editor: editor.undo(), "nothing to undo"),
    ],
)
def test_a_senseless_edit_is_refused_and_not_saved(editor, edit, message):
    with pytest.raises(BubblevisError, match=message):
        edit(editor)
    assert not read_corrections(editor.folder)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 10**4)), max_size=12))
def test_any_edits_replay_from_the_file_as_they_were_made(demo, tmp_path_factory, steps):
    editor = Editor(tmp_path_factory.mktemp("edits"), demo.observation)
    for kind, number in steps:
        events, columns = editor.table.events, editor.table.columns
        row = events[-1 - number % 6]
        site, frame, x = columns["site"][row], int(columns["frame"][row]), number % 256
        act, *arguments = [
            (editor.accept, row),
            (editor.reject, row),
            (editor.retime, row, frame - 1),
            (editor.redraw, row, frame, circle(x, 90, 12)),
            (editor.add, number % 2000, circle(x, 90, 12)),
            (editor.move, row, x, 130, 8),
            (editor.merge_sites, site, 1 + number % 5),
            (editor.split_site, site, x, 130),
            (editor.ignore_site, site),
        ][kind]
        try:
            act(*arguments)
        except BubblevisError:
            continue
    replayed = BubbleTable(demo.observation, read_corrections(editor.folder).edits)
    assert replayed.unmatched == []
    pd.testing.assert_frame_equal(*(pd.DataFrame(x.columns) for x in (replayed, editor.table)))
    seen = editor.corrected()
    assert seen.outlines["frame"].is_monotonic_increasing
    assert len(seen.outlines) == len(seen.polygons) == seen.frames["bubbles"].sum()
