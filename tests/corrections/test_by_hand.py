"""Bubbles that a person follows, marks and measures."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bubblevis import BubblevisError, analyze, load_results
from bubblevis.analysis import refresh
from bubblevis.config import Rig, Vision
from bubblevis.corrections.hand_editor import HandEditor
from tests.corrections.demo_folder import circle

BLANK = np.random.default_rng(0).normal(120, 2, (200, 120, 160)).astype(np.uint8)
WALL, GROWTH = 100, 20


def editor_of(results):
    return HandEditor(
        results.folder, results._automatic, results.summary["inputs"]["recording"]["hash"]
    )


@pytest.fixture(params=["by_hand", "dense"])
def hand(tmp_path, request):
    rig = Rig(vision=Vision(verdict=request.param))
    return editor_of(analyze(BLANK, tmp_path, rig=rig, fps=1000, px_per_mm=10))


def life(x, size=20):
    """It grows as the root of time, and then rises by 2 px a frame."""
    sizes = size * np.sqrt((np.arange(GROWTH) + 0.5) / GROWTH)
    rising = (circle(x, WALL - size / 2 - 2 * k, size) for k in range(1, 11))
    return [*(circle(x, WALL - each / 2, each) for each in sizes), *rising]


def mark(editor, birth, x=50, size=20):
    outlines = life(x, size)
    editor.set_birth(editor.trace(birth, outlines), birth)
    return editor.add(birth + GROWTH, outlines[GROWTH])


def test_a_marked_bubble_gives_a_whole_row(hand):
    mark(hand, 10)
    results = refresh(hand.folder)
    (row,) = results.departures.itertuples()
    assert (row.frame, row.site, row.flags) == (30, 1, "added")
    measured = row.diameter_mm, row.growth_s, row.rise_speed_mm_s, row.growth_exponent
    assert measured == pytest.approx((2, 0.020, 200, 0.5), rel=0.04)
    assert min(row.diameter_mm_u, row.growth_s_u, row.time_s_u) > 0
    assert results.sites[["x_px", "y_px"]].to_numpy() == pytest.approx(
        np.array([[50, WALL]]), abs=0.2
    )
    assert results.growth["frame"].tolist() == list(range(10, 30))
    summary = results.summary
    assert (summary["measured_by"], summary["departures"], summary["collapses"]) == (
        "hand",
        1,
        None,
    )
    assert results.frames[["bubbles", "departures"]].isna().all(axis=None)
    assert "Measured by hand." in (hand.folder / "report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(load_results(hand.folder).growth, results.growth)


def test_only_complete_spans_give_a_frequency_and_a_rate(hand):
    for birth in (10, 50, 90, 170):
        mark(hand, birth)
    for birth in (20, 70):
        mark(hand, birth, x=120)

    def figures():
        summary = refresh(hand.folder, report=False).summary
        return [summary[key] for key in ("departure_frequency_hz", "period_n", "departure_rate_hz")]

    assert figures() == [None, 0, None]
    hand.mark_complete(20, 119, site=1)
    assert figures() == [pytest.approx(25), 2, None]
    hand.mark_complete(20, 119)
    assert figures() == [pytest.approx(3 / 0.130), 3, pytest.approx(50)]
    left = load_results(hand.folder).departures
    assert left.loc[left["flags"].str.contains("after_gap"), "frame"].tolist() == [190]
    assert left["waiting_s"].dropna().tolist() == pytest.approx([0.02, 0.03, 0.02])
    hand.mark_complete(0, 199, holds=False)
    assert figures() == [None, 0, None]


def test_marked_sites_count_once_with_or_without_bubbles(hand):
    hand.mark_site(5, 50, WALL, 4)
    hand.mark_site(5, 120, WALL, 4)
    with pytest.raises(BubblevisError, match="Site 2 is there already"):
        hand.mark_site(5, 121, WALL, 4)
    mark(hand, 10)
    results = refresh(hand.folder)
    assert (results.summary["active_sites"], results.sites["departures"].tolist()) == (2, [1, 0])


def test_a_track_is_cut_joined_mended_and_erased(hand):
    outlines, tracks = life(50), hand.table.tracks
    early, late = hand.trace(10, outlines[:8]), hand.trace(20, outlines[10:])
    hand.join(early, late)
    for frame in (18, 19):
        hand.mend(early, frame, outlines[frame - 10])
    hand.set_birth(early, 10)
    hand.add(30, outlines[GROWTH])
    assert refresh(hand.folder, report=False).growth["frame"].tolist() == list(range(10, 30))
    hand.cut(tracks.under(25, 50, 90))
    results = refresh(hand.folder, report=False)
    assert (results.growth["frame"].min(), results.departures["flags"][0]) == (
        25,
        "added;birth_unseen",
    )
    hand.erase(tracks.under(25, 50, 90))
    assert refresh(hand.folder, report=False).summary["departures"] is None
    for _ in range(2):
        hand.undo()
    assert refresh(hand.folder, report=False).departures["growth_s"][0] == pytest.approx(0.02)


def test_a_found_bubble_gets_another_birth_and_is_joined_again_after_a_cut(demo, folder):
    editor, left = editor_of(load_results(folder)), demo.departures.set_index("bubble").loc[30]
    own = editor.table.tracks.of_bubble(30)
    frames = editor.table.tracks.columns["frame"][own]

    def again():
        return refresh(folder, report=False).departures.set_index("bubble").loc[30]

    editor.cut(own[4])
    assert np.isnan(again()["growth_s"])
    editor.join(own[4], own[0])
    editor.set_birth(own[4], int(frames[2]))
    found = again()
    assert found["growth_s"] == pytest.approx(
        (left["frame"] - frames[2]) / demo.summary["settings"]["fps"]
    )
    assert (found["flags"], found["diameter_px"]) == ("corrected", left["diameter_px"])
    with pytest.raises(BubblevisError, match="reject it"):
        editor.erase(own[4])
    with pytest.raises(BubblevisError, match="has departed"):
        editor.join(own[4], editor.table.tracks.of_bubble(31)[0])


def test_a_risen_bubble_founds_no_site_but_one_at_the_wall_does(demo, folder):
    editor = editor_of(load_results(folder))
    wall = np.interp(10, *demo.observation.wall.T)
    rows = editor.add(5, circle(200, 40, 12)), editor.add(5, circle(10, wall - 7, 10))
    assert editor.table.columns["site"][list(rows)].tolist() == [0, len(demo.sites) + 1]
    summary = refresh(folder, report=False).summary
    assert (summary["active_sites"], summary["hand_made_departures"]) == (len(demo.sites) + 1, 2)


def test_random_spans_give_the_recall(demo, folder):
    editor = editor_of(load_results(folder))
    spans = [editor.draw_span(seed) for seed in range(3)]
    assert len({frame for a, b in spans for frame in range(a, b + 1)}) == sum(
        b + 1 - a for a, b in spans
    )
    editor.add(spans[0][0], circle(200, 40, 12))
    editor.mark_complete(*spans[0])
    assert refresh(folder, report=False).summary["corrections"]["recall"]["value"] is None
    for span in spans[1:]:
        editor.mark_complete(*span)
    found = sum(demo.departures["frame"].between(*span).sum() for span in spans)
    notes = refresh(folder, report=False).summary["corrections"]
    assert notes["recall"]["low"] < notes["recall"]["value"] == pytest.approx(found / (found + 1))
    assert f"{found} of {found + 1} departures had been found" in notes["sentences"][-1]


def test_the_caliper_the_ellipse_and_the_angle(hand):
    hand.gauge("caliper", 7, [(10, 10), (40, 50)])
    hand.gauge("ellipse", 3, [(20, 50), (60, 50), (52, 58)])
    hand.gauge("angle", 9, [(90, 100), (50, 100), (70, 80)])
    hand.gauge("caliper", 9, [(1, 1), (9, 9)])
    hand.erase_gauge(9, 2, 2)
    with pytest.raises(BubblevisError, match="beside the axis"):
        hand.gauge("ellipse", 3, [(20, 50), (60, 50), (70, 58)])
    refresh(hand.folder)
    ellipse, caliper, angle = pd.read_csv(hand.folder / "hand_measurements.csv").itertuples()
    assert (ellipse.length_mm, ellipse.width_mm, caliper.length_mm) == pytest.approx((4, 2, 5))
    assert (ellipse.diameter_px, angle.angle_deg) == pytest.approx((800**0.5, 45))
    assert 1 < angle.angle_deg_u < 3
    assert "Angle (°)" in (hand.folder / "report.html").read_text(encoding="utf-8")


def test_the_file_is_of_format_1_until_it_needs_more(folder):
    editor = editor_of(load_results(folder))
    versions = []
    for edit in (lambda: editor.accept(editor.table.automatic[0]), editor.mark_reviewed):
        edit()
        versions.append(json.loads((folder / "corrections.json").read_bytes())["format_version"])
    assert versions == [1, 2]
    assert refresh(folder, report=False).summary["corrections"]["reviewed"]


@pytest.mark.parametrize("clicked", [10, 20])
def test_a_birth_that_was_marked_too_late_can_be_marked_again(hand, clicked):
    mark(hand, 10)
    outlines = hand.table.tracks.of_bubble(1)
    hand.set_birth(outlines[-1], 16)
    hand.set_birth(outlines[clicked - 10], 10)
    results = refresh(hand.folder, report=False)
    assert results.growth["frame"].tolist() == list(range(10, 30))
    (row,) = results.departures.itertuples()
    assert (row.growth_s, row.growth_exponent) == pytest.approx((0.020, 0.5), rel=0.04)


def test_a_marked_bubble_takes_no_outline_of_a_withheld_one(demo, tmp_path):
    seen = demo.observation
    dense = replace(seen, estimates=seen.estimates | {"verdict": "dense"})
    editor = HandEditor(tmp_path, dense)
    rising = [circle(230, 40 - 2 * k, 12) for k in range(5)]
    editor.trace(5, rising)
    editor.add(5, rising[0])
    corrected = editor.corrected()
    (row,) = corrected.bubbles.itertuples()
    own = corrected.outlines[corrected.outlines["bubble"] == row.bubble]
    assert own["frame"].tolist() == [5, 6, 7, 8, 9]
    assert row.rise_speed_px_per_frame == pytest.approx(2, rel=0.02)


def test_a_hemisphere_belongs_to_the_site_where_it_was_born(hand):
    turns = np.linspace(np.pi, 2 * np.pi, 30)
    for birth, x in ((10, 60), (100, 82)):
        domes = [np.c_[x + r * np.cos(turns), WALL + r * np.sin(turns)] for r in (28, 30, 32)]
        hand.trace(birth, [*domes, free := circle(x, WALL - 28, 50)])
        hand.add(birth + 3, free)
    sites = refresh(hand.folder).sites[["x_px", "y_px"]].to_numpy()
    assert sites == pytest.approx(np.array([[60, WALL], [82, WALL]]), abs=0.5)
