import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bubblevis import BubblevisError, analyze
from bubblevis.analysis import refresh
from bubblevis.config import Rig, load_rig
from bubblevis.corrections.drawn import centre_and_diameter
from bubblevis.export import export_span
from bubblevis.export.overlay import Overlay, box_around
from bubblevis.review import layers, rig_editing, wording
from bubblevis.review.analysing import analyse, would_replace
from bubblevis.review.heat_form import ENTRIES, HeatForm
from bubblevis.review.launching import check_window
from bubblevis.review.pointer import outline_of
from bubblevis.review.preview import Preview
from bubblevis.review.project import open_project
from bubblevis.review.reader import get_reader
from bubblevis.review.session import Session
from bubblevis.synthetic import FootprintScene, scene, write_photron
from tests.corrections.demo_folder import circle


@pytest.fixture
def session(folder):
    return Session(open_project(folder).results)


def test_the_queue_goes_from_most_doubtful_and_resumes_where_it_was_left(session, folder):
    queue = session.queue
    assert session.ranking["score"][queue].is_monotonic_decreasing
    session.accept()
    session.step(1)
    session.reject()
    assert (session.row, session.queue) == (queue[3], queue)
    assert wording.progress(session) == "4 of 111 · 2 judged"
    reopened = Session(open_project(folder).results)
    assert (reopened.row, reopened.is_stale) == (queue[1], True)
    reopened.undo()
    assert reopened.row == queue[2]


def test_the_sample_is_drawn_once_and_its_estimate_is_worded(session):
    session.set_order("sample")
    sample = session.queue
    session.set_order("time")
    session.set_order("sample")
    assert session.queue == sample
    for _ in sample:
        session.accept()
    assert "100.0% (95% Clopper–Pearson interval 94.0% to 100.0%)" in wording.account(session)


def test_a_click_on_a_growing_bubble_selects_its_departure(demo, session):
    row = demo.observation.outlines.query("bubble == 30 and attached").iloc[-3]
    assert session.select(row["frame"], row["x_px"], row["y_px"])
    assert not session.select(row["frame"], 1, 1)
    assert session.value("bubble") == 30


def test_results_with_no_departure_can_be_given_one(tmp_path):
    blank = np.random.default_rng(0).normal(120, 2, (30, 64, 64)).astype(np.uint8)
    session = Session(analyze(blank, tmp_path / "out", fps=1000))
    assert (session.row, wording.progress(session)) == (None, "No departures were found.")
    assert not len(layers.track_lines(session.overlay, session.editor.automatic, 3)[0])
    with pytest.raises(BubblevisError, match="no departure"):
        session.accept()
    session.add(10, circle(30, 30, 12))
    assert wording.departure(session).splitlines()[0] == "Bubble 1 · no site · 12.0 px · added"
    session.undo()
    assert session.row is None


@pytest.mark.parametrize("verdict", ["dense", "undersampled"])
def test_withheld_departures_are_only_offered_and_the_frames_are_exported(tmp_path, verdict):
    header = write_photron(scene("isolated", 1, frames=250), tmp_path / "run.cihx")
    results = analyze(
        header, tmp_path / "out", rig=rig_editing.changed(Rig(), "vision", verdict=verdict)
    )
    session = Session(results)
    found = analyze(header).departures.iloc[0]
    assert not session.select(found["frame"], found["x_px"], found["y_px"])
    assert (max(session.queue) < 0, wording.numbers(results.summary)) == (True, "")
    assert found["frame"] in session.entries()["frame"].tolist()
    assert "withheld" in wording.account(session)
    assert export_span(results, tmp_path / "strip.png").is_file()


def test_footprints_are_reviewed_as_footprints(tmp_path):
    made = FootprintScene(seed=1, frames=60)
    header = write_photron(list(made), tmp_path / "run.cihx", fps=made.fps)
    results = analyze(header, tmp_path / "out", view="bottom", px_per_mm=25)
    session = Session(results)
    assert wording.departure(session).startswith("Footprint")
    assert export_span(results, tmp_path / "one.png", bubble=session.value("bubble")).is_file()
    session.reject()
    numbers = wording.numbers(refresh(results.folder).summary)
    assert f"Footprints that vanished {len(results.departures) - 1} " in numbers
    assert "Nucleation frequency" in numbers


def test_a_bubble_that_left_out_of_sight_is_shown_with_its_way_from_the_wall(demo, session):
    frame, bubble = session.value("frame"), session.value("bubble")
    assert session.overlay.place(session.selected) == pytest.approx(
        tuple(map(session.value, ("x_px", "y_px", "diameter_px")))
    )
    outlines = demo.observation.outlines.copy()
    outlines.loc[(outlines["bubble"] == bubble) & (outlines["frame"] < frame + 9), "bubble"] = 0
    session.overlay = Overlay(replace(demo.observation, outlines=outlines))
    session.table.columns["y_px"][session.row] -= 60
    left, top, right, bottom = box_around(*session.overlay.place(session.selected), (168, 256))
    assert top < session.value("y_px") < session.value("birth_y_px") < bottom
    assert left < session.value("x_px") < right
    rings = (layers.departure_rings(session, frame + later)[0].tolist() for later in (0, 9))
    assert list(rings) == [[], [list(session.overlay.centre(session.selected, frame + 9)[::-1])]]
    assert f"becomes visible in frame {frame + 9}." in wording.departure(session)


def test_a_moved_recording_is_asked_for_once(demo, tmp_path):
    header = write_photron(scene("isolated", 1, frames=40), tmp_path / "raw" / "run.cihx")
    analyze(header, tmp_path / "out")
    moved = shutil.move(header.parent, tmp_path / "dysk 一") / header.name
    project = open_project(tmp_path / "out")
    assert project.recording is None
    assert "say where it is now" in project.warnings[0]
    with pytest.raises(BubblevisError, match="not the same"):
        project.locate(demo.summary["recording"]["path"])
    project.locate(moved)
    assert open_project(tmp_path / "out").recording.path == moved


def test_dropped_results_and_recordings_become_lazy_layers(demo, folder):
    header = demo.summary["recording"]["path"]
    assert get_reader(str(folder / "notes.txt")) is None
    for path, count in ((str(folder), 2), (str(folder / "summary.json"), 2), (header, 1)):
        found = get_reader(path)(path)
        assert [data.shape for data, _, _ in found] == [(2910, 168, 256)] * count


def test_lazy_frames_read_only_what_is_indexed():
    read = []
    frames = layers.LazyFrames(lambda k: read.append(k) or np.full((4, 6), k), 10**6)
    assert frames[700, 1:3].tolist() == [[700] * 6] * 2
    assert frames[5:7, :, :2].shape == (2, 4, 2)
    assert read == [0, 700, 5, 6]


def test_a_drafted_rig_is_saved_as_it_reads_back(folder, tmp_path):
    rig = rig_editing.with_ruler(open_project(folder).rig, [(10, 10), (40, 50)], 4)
    rig = rig_editing.changed(rig, "vision", wall=[[0, 130], [255, 131]], threshold=0.4)
    rig = rig_editing.with_zones(rig, {'żebra "A"': [[0, 0], [9, 0], [9, 9]]})
    rig_editing.save_rig(rig, tmp_path / "rig.toml")
    saved = load_rig(tmp_path / "rig.toml")
    assert saved.model_dump() == rig.model_dump()
    assert (saved.camera.px_per_mm, saved.camera.fps) == (12.5, None)
    with pytest.raises(BubblevisError, match="roi: has no inside"):
        rig_editing.changed(rig, "vision", roi=[[0, 0], [1, 1], [2, 2]])
    with pytest.raises(BubblevisError, match="too short"):
        rig_editing.with_ruler(rig, [(1, 1), (1, 1)], 4)


def test_the_preview_shows_what_the_analysis_finds_and_follows_the_settings(demo):
    left = demo.departures.iloc[0]
    preview = Preview(open_project(demo.folder).recording)
    found = np.array([*map(centre_and_diameter, preview.outlines(Rig(), left["frame"] + 1))])
    wanted = left[["x_px", "y_px", "diameter_px"]].to_numpy(float)
    assert np.abs(found - wanted).max(axis=1).min() < 2.5
    assert not preview.outlines(
        rig_editing.changed(Rig(), "vision", min_diameter_px=90), left["frame"]
    )


def test_a_stroke_is_an_outline_or_a_diameter():
    for stroke in (circle(30, 40, 20), np.array([(20, 40), (31, 40.4), (40, 40)])):
        assert centre_and_diameter(outline_of(stroke)) == pytest.approx((30, 40, 20), rel=1e-3)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_says_what_to_do(monkeypatch):
    pytest.importorskip("napari")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(BubblevisError, match=r"no display.*xvfb-run"):
        check_window()


def test_lazy_frames_index_as_an_array_does():
    whole = np.arange(120).reshape(5, 4, 6)
    frames = layers.LazyFrames(whole.__getitem__, 5)
    for key in (
        np.s_[..., 0],
        np.s_[...],
        np.s_[-1, ..., 2],
        np.s_[[3, 1]],
        np.s_[2:2],
        np.s_[1, 2, 3],
    ):
        assert np.array_equal(frames[key], whole[key])
    assert np.array_equal(frames, whole)


def test_a_recording_opens_with_its_set_up_analysed_or_not(tmp_path):
    header = write_photron(scene("isolated", 1, frames=40), tmp_path / "run.cihx")
    project = open_project(header)
    drawn = {"camera.px_per_mm": 12.0, "zones": {"fin": [[0.0, 0.0], [9.0, 0.0], [9.0, 9.0]]}}
    project.keep_draft(project.analysed | drawn, tmp_path / "elsewhere")
    project = open_project(header)
    assert (project.rig.camera.px_per_mm, project.out) == (12, tmp_path / "elsewhere")
    assert "not been analysed" in project.warnings[0]
    analyse(project, project.analysed | drawn, project.out, lambda *_: None)
    project = open_project(header)
    assert (project.folder, [*project.rig.zones], project.warnings) == (
        tmp_path / "elsewhere",
        ["fin"],
        [],
    )

    (tmp_path / "rig.toml").write_text("[camera]\npx_per_mm = 5", encoding="utf-8")
    assert (
        "changes camera.px_per_mm, zones"
        in open_project(header, rig=tmp_path / "rig.toml").displacing
    )
    copy = open_project(
        write_photron(scene("isolated", 1, frames=40), tmp_path / "copy" / "run.cihx")
    )
    assert "another camera.px_per_mm, zones" in would_replace(copy, copy.analysed, project.folder)
    assert not would_replace(project, copy.analysed, project.folder)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "pipelines").glob("*[!s].toml"))
)
def test_the_heat_form_keeps_all_of_a_rig_that_it_shows(path):
    rig = load_rig(path)
    form = HeatForm(rig)
    for entry in ENTRIES:
        form.set(entry.section, entry.key, form.text(entry.section, entry.key))
    kept = form.into(rig)
    assert kept.heater.conductivity == rig.heater.conductivity
    rest = {"heater": {"material", "conductivity_w_mk"}}
    assert kept.model_dump(exclude=rest) == rig.model_dump(exclude=rest)


def test_the_heat_form_says_what_it_lacks_and_reads_what_is_typed():
    form = HeatForm(Rig())
    form.channels = ["1", "2"]
    form.set("heater", "power_w", "40")
    form.set("heater", "method", "gradient")
    with pytest.raises(BubblevisError, match="two or more different depths"):
        form.into(Rig())
    for key, text in (("conductivity_w_mk", "390,5"), ("wall_temperature_c", "1")):
        form.set("heater", key, text)
    form.set_depth("1", "2")
    form.set_depth("2", "6.5")
    heater = form.into(Rig()).heater
    assert (heater.conductivity, heater.wall_temperature_c, heater.power_w) == (390.5, "1", None)
    form.set("heater", "area_mm2", "1,000")
    with pytest.raises(BubblevisError, match="area_mm2"):
        form.into(Rig())
