"""A user's keys and mouse in one napari window. test_window.py runs this with a display."""

import gc
import logging
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import napari
import npe2
import numpy as np
import pandas as pd
import pytest
import tifffile
from napari.utils.notifications import NotificationSeverity, notification_manager
from qtpy.QtCore import QEvent, QObject, QPoint, QPointF, Qt, QtMsgType, qInstallMessageHandler
from qtpy.QtGui import QKeySequence, QWheelEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QApplication, QCheckBox, QComboBox, QMainWindow, QPushButton, QWidget

import bubblevis.review
from bubblevis import BubblevisError, analyze, load_results
from bubblevis.config import load_rig
from bubblevis.corrections import read_corrections
from bubblevis.labels.reading import read_labels
from bubblevis.results import read_results
from bubblevis.review import (
    campaign_panel,
    export_box,
    memory,
    setup_panel,
    teach_panel,
    widgets,
    workbench,
)
from bubblevis.review.docking import make_room
from bubblevis.review.keys import KEYS
from bubblevis.review.project import open_project
from bubblevis.review.workbench import workbench_of
from bubblevis.synthetic import scene, write_photron
from bubblevis.synthetic.glassy.films import GlassyFilm
from bubblevis.synthetic.glassy.top_films import TopFilm
from bubblevis.training import teaching
from tests.campaign.test_revisiting import make_campaign
from tests.corrections.demo_folder import circle

LEFT = Qt.MouseButton.LeftButton
#: The canvas drops or delays moves of the mouse that come faster than this.
MOVE_MS = 40


class Strays(QObject):
    """Lists the windows that show beside the main one."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Show and isinstance(watched, QWidget) and watched.isWindow():
            hidden = watched.testAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            self.seen += [type(watched).__name__] * (
                not (hidden or isinstance(watched, QMainWindow))
            )
        return False


class User:
    def __init__(self):
        self.viewer = napari.Viewer()
        self.bench = workbench_of(self.viewer)
        make_room(self.bench, (1366, 700))  # what a title bar and a task bar leave of 768
        gc.freeze()  # napari collects garbage for each layer that it removes
        self.canvas = self.viewer.window._qt_viewer.canvas.native
        self.bench.window().activateWindow()
        assert QTest.qWaitForWindowActive(self.bench.window())

    def open(self, path):
        self.bench.finish()
        self.bench.open(open_project(path), ask=False)
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as a running loop does
        return self.bench.stage.session

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.canvas, QKeySequence(key))

    def push(self, label, which=0):
        buttons = [b for b in self.bench.findChildren(QPushButton) if b.text() == label]
        QTest.mouseClick([button for button in buttons if button.isVisible()][which], LEFT)

    def wait(self):
        self.bench.tasks.finish()
        QApplication.processEvents()

    def type(self, field, text):
        field.setFocus()
        QTest.keySequence(field, QKeySequence("Ctrl+A"))
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def choose(self, choice, text):
        choice.setCurrentIndex(choice.findText(text))
        choice.activated.emit(choice.currentIndex())

    def on_screen(self, point):
        stage, centre = self.bench.stage, self.viewer.scene.camera.center
        middle = np.array([self.canvas.width(), self.canvas.height()]) / 2
        place = middle + (np.array(point) - stage.pixel_at(centre)) * stage.zoom
        return QPoint(*place.round().astype(int).tolist())

    def stroke(self, *points, hasty=False):
        first, *rest = places = [self.on_screen(point) for point in points]
        QTest.mouseMove(self.canvas, first)
        QTest.mousePress(self.canvas, LEFT, pos=first)
        for place in rest:
            QTest.qWait(0 if hasty else MOVE_MS)
            QTest.mouseMove(self.canvas, place)
        QTest.qWait(0 if hasty else MOVE_MS)
        QTest.mouseRelease(self.canvas, LEFT, pos=places[-1])

    def corners(self, *points):
        for point in points:
            QTest.mouseMove(self.canvas, self.on_screen(point))
            QTest.qWait(200)  # the move goes by way of the window system, and napari needs it first
            self.stroke(point)
        QTest.mouseDClick(self.canvas, LEFT, pos=self.on_screen(points[-1]))
        QTest.mouseRelease(self.canvas, LEFT, pos=self.on_screen(points[-1]))


@pytest.fixture(scope="session")
def demo():
    return load_results(os.environ["BUBBLEVIS_DEMO"])


@pytest.fixture(scope="session")
def window():
    user = User()
    yield user
    user.viewer.close()


@pytest.fixture
def user(window, monkeypatch, caplog):
    """Errors in slots, and complaints of Qt or napari, do not reach the caller: collect them."""
    errors, complaints, known = [], [], len(notification_manager.records)
    quiet = QtMsgType.QtDebugMsg, QtMsgType.QtInfoMsg
    qInstallMessageHandler(lambda kind, _, text: kind in quiet or complaints.append(text))
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    window.questions, window.answer = [], True
    monkeypatch.setattr(
        widgets, "confirm", lambda _, q: window.questions.append(q) or window.answer
    )
    yield window
    if window.bench.isVisible():
        QApplication.processEvents()  # what is still to be painted
    qInstallMessageHandler(None)
    for error in errors:
        raise error
    told = notification_manager.records[known:]
    complaints += [each.message for each in told if each.severity == NotificationSeverity.ERROR]
    complaints += [e.message for e in caplog.get_records("call") if e.levelno >= logging.ERROR]
    assert complaints == []


def test_keys_change_the_saved_numbers_and_a_reopened_folder_has_them(user, demo, folder):
    session = user.open(folder)
    queue, frames = session.queue, session.table.columns["frame"].copy()
    user.press("A", "R", ".", ".", ",", "N", "R", "Ctrl+Z", "Ctrl+Shift+Z", "U")
    kinds = [edit.kind for edit in read_corrections(folder).edits]
    assert kinds == ["accept", "reject", "retime", "retime", "retime"]
    assert (session.row, user.bench.stage.frame) == (queue[3], frames[queue[3]])
    user.press("Right", "Right")
    assert user.bench.review.timeline.frame == frames[queue[3]] + 2
    user.press("F")
    session = user.open(folder)
    assert "Departures 110" in user.bench.review.numbers.text()
    assert session.row == queue[4]
    saved = pd.read_csv(folder / "departures.csv")
    assert saved["frame"].sum() == demo.departures["frame"].sum() - frames[queue[1]] + 1 + 2
    assert len(user.viewer.layers) == 7


def test_the_mouse_redraws_adds_and_moves(user, demo, folder):
    session = user.open(folder)
    x, y = session.value("x_px"), session.value("y_px")
    centre = user.viewer.scene.camera.center
    user.press("D")
    user.stroke(*circle(x, y, 30)[::5])
    assert session.value("diameter_px") == pytest.approx(30, rel=0.03)
    assert user.viewer.scene.camera.center == centre
    user.viewer.reset_view()
    user.press("M", "Esc")
    user.stroke((200, 60))
    user.press("M")
    user.stroke((190, 60), (200, 60), (210, 60), hasty=True)
    assert session.value("diameter_px") == pytest.approx(20, rel=0.05)
    user.press("S")
    user.stroke(demo.sites[["x_px", "y_px"]].iloc[2])
    assert session.value("site") == 3
    user.press("G")
    user.stroke(demo.sites[["x_px", "y_px"]].iloc[1])
    user.stroke((x, y))
    assert session.value("x_px") == x
    user.bench.finish()
    assert "Departures 112 · sites 4" in user.bench.review.numbers.text()
    user.bench.review.exports.export(folder / "strip.png")
    user.bench.tasks.finish()
    assert (folder / "strip.png").is_file()


def test_the_timeline_seeks_and_bursts_are_trimmed(user, demo, folder):
    user.open(folder)
    timeline, frame = user.bench.review.timeline, demo.departures.query("cycle == 2")["frame"]
    assert [curve[0] for curve in timeline.curves()] == ["wall, °C", "flux, kW/m²"]
    QTest.mouseDClick(timeline, LEFT)
    QTest.mouseClick(timeline, LEFT, pos=QPoint(round(timeline.x_of(frame.iloc[9])), 2))
    assert user.bench.stage.frame == pytest.approx(frame.iloc[9], abs=3)
    user.press("]")
    user.bench.finish()
    assert read_results(folder).cycles["burst_end_frame"][1] == pytest.approx(frame.iloc[9], abs=6)


def test_space_removes_and_adds_the_departure_at_the_pointer(user, demo, folder):
    session, timeline = user.open(folder), user.bench.review.timeline
    timeline.band.choice.setCurrentText("Site 2")
    rows, places = timeline.marks()
    row, (x, y) = next((row, at) for row, at in zip(rows, places, strict=True) if row >= 0)
    QTest.mouseClick(timeline, LEFT, pos=QPoint(round(x), round(y)))
    assert (session.row, session.value("site")) == (row, 2)
    assert user.bench.stage.frame == session.value("frame")
    QTest.mouseMove(timeline, QPoint(round(x) + 1, 12))
    user.press("Space")
    assert session.mark_of(row) == "rejected"
    user.press("Space")
    assert session.mark_of(row) == "accepted"

    quiet = int(demo.cycles["burst_end_frame"][0]) + 150
    user.bench.stage.seek(quiet)
    QTest.mouseMove(timeline, QPoint(round(timeline.x_of(quiet)), 40))
    user.press("Space")
    assert "circle of the usual size" in user.bench.notice.text()
    user.bench.finish()
    (added,) = read_results(folder).departures.query("flags.str.contains('guessed')").itertuples()
    assert (added.site, added.frame) == (2, pytest.approx(quiet, abs=3))
    assert added.diameter_px_u == pytest.approx(added.diameter_px / 4, rel=1e-3)

    user.viewer.reset_view()
    user.push("Kymograph…")
    user.stroke((60, 130), (60, 80), (60, 20))
    user.bench.screenshot()
    assert timeline.band.caption().startswith("From (60, 130)")
    assert timeline.band.picture(timeline.span, 100)[1].height() == pytest.approx(55, abs=2)


@pytest.fixture(scope="session")
def withheld(tmp_path_factory):
    parent = tmp_path_factory.mktemp("withheld")
    header = write_photron(scene("isolated", 1, frames=250), parent / "run.cihx")
    return analyze(header, parent / "out", rig={"vision": {"verdict": "dense"}}).folder


def test_a_withheld_recording_takes_one_key_for_each_bubble(user, withheld, tmp_path):
    session = user.open(shutil.copytree(withheld, tmp_path / "out"))
    truth = analyze(withheld.with_name("run.cihx")).departures
    assert "Possible miss" in user.bench.review.departure.text()
    user.bench.go("Measure")
    QTest.mouseClick(user.bench.review.timeline, LEFT, pos=QPoint(300, 2))
    user.press("Return")
    user.bench.go("Review")
    for _ in session.queue:
        user.press("A" if session.value("probability") > 0.5 else "R")
    user.bench.finish()
    found = read_results(tmp_path / "out").departures
    assert found["site"].factorize()[0].tolist() == truth["site"].factorize()[0].tolist()
    for name in ("frame", "growth_s", "period_s"):
        assert found[name].tolist() == pytest.approx(truth[name].tolist(), nan_ok=True), name
    assert found["diameter_px"].tolist() == pytest.approx(truth["diameter_px"].tolist(), rel=0.05)


#: These open a dialog or another program, or take long.
_NOT_CLICKED = ("Report", "Analyse", "Train", "Start measuring by hand")


@pytest.mark.parametrize("seed", range(int(os.environ.get("BUBBLEVIS_RANDOM_USERS", "2"))))
def test_random_clicks_and_keys_raise_no_error(user, withheld, tmp_path, seed):
    rng, bench = np.random.default_rng(seed), user.bench
    if seed % 2:
        shutil.copytree(withheld, tmp_path / "out")
    else:
        analyze(withheld.with_name("run.cihx"), tmp_path / "out", px_per_mm=10)
    session, keys = user.open(tmp_path / "out"), " ".join(KEYS.values()).split()
    timeline = bench.review.timeline

    def any_of(kind, parent=bench):
        shown = [each for each in parent.findChildren(kind) if each.isVisible()]
        return shown[rng.integers(len(shown))] if shown else None

    def somewhere(widget):
        return QPoint(*rng.integers(1, (widget.width(), widget.height())).tolist())

    def push():
        button = any_of(QPushButton)
        if not (button.text() in _NOT_CLICKED or button.text().endswith("…")):
            button.click()

    def choose():
        if choice := any_of(QComboBox, timeline if rng.random() < 0.5 else bench):
            user.choose(choice, choice.itemText(rng.integers(max(choice.count(), 1))))

    def zoom():
        at, turn = QPointF(somewhere(timeline)), QPoint(0, rng.integers(-400, 600))
        none = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
        QApplication.sendEvent(timeline, QWheelEvent(at, at, QPoint(), turn, *none, False))

    actions = [
        *[lambda: bench.setFocus() or user.press(rng.choice(keys))] * 5,
        *[push] * 2,
        choose,
        zoom,
        lambda: bench.tabs.setCurrentIndex(rng.choice(5, p=[0.15, 0.05, 0.4, 0.3, 0.1])),
        lambda: (box := any_of(QCheckBox)) and box.click(),
        lambda: QTest.mouseClick(timeline, LEFT, pos=somewhere(timeline)),
        lambda: QTest.mouseMove(timeline, somewhere(timeline)) or user.press("Space"),
        lambda: user.stroke(*rng.uniform(0, 200, (rng.choice([1, 1, 3]), 2)), hasty=True),
    ]
    for _ in range(120):
        actions[rng.integers(len(actions))]()
        QApplication.processEvents()
    bench.go("Measure")
    user.press("Esc", "Return")
    bench.finish()
    assert session.table.applied[-1].kind == "complete"
    assert (
        load_results(tmp_path / "out").summary["corrections_key"] == session.editor.corrections.key
    )


def test_the_teach_tab_says_at_once_that_pytorch_is_missing(user, folder, monkeypatch):
    monkeypatch.setattr(teaching, "find_spec", lambda _: None)
    user.open(folder)
    assert user.bench.teach.lacking.text().startswith("Teaching needs PyTorch")
    assert user.bench.teach.lacking.isVisibleTo(user.bench.teach)


def test_a_recording_is_set_up_and_analysed(user, demo, tmp_path, monkeypatch):
    user.open(demo.summary["recording"]["path"])
    setup = user.bench.setup
    setup.length.setValue(50)
    user.push("Draw a line")
    user.stroke((40, 60), (100, 60), (210, 60))
    assert setup.rig.camera.px_per_mm == pytest.approx(3.4, rel=0.01)
    user.push("Point at it")
    user.stroke((100, 12), (101, 12), (102, 12))
    assert setup.rig.vision.free_surface_row == pytest.approx(12, abs=1)
    assert "free surface" in user.bench.stage.viewer.layers
    setup.fields["free_surface_row"].setValue(0)
    assert setup.rig.vision.free_surface_row is None
    setup.zone_name.setText("fins")
    user.push("Box", 2)
    user.stroke((75, 100), (120, 120), (185, 130))
    user.push("Draw", 0)
    user.corners((5, 140), (250, 140))
    assert np.ravel(setup.rig.vision.wall) == pytest.approx([5, 140, 250, 140], abs=1)
    user.push("Mend", 0)
    user.stroke((250, 140), (250, 145), (250, 150))
    assert setup.rig.vision.wall[1] == pytest.approx((250, 150), abs=1)
    user.answer = False
    user.push("Draw", 0)
    assert (len(user.questions), len(setup.rig.vision.wall)) == (1, 2)
    user.answer = True
    user.push("Clear", 0)
    user.bench.stage.seek(demo.departures["frame"][0])
    setup.previewing.setChecked(True)
    setup.previews.finish()
    assert len(user.viewer.layers["preview"].data) > 10
    monkeypatch.setattr(setup_panel, "ask_file", lambda *_, save: tmp_path / "rig.toml")
    user.push("Save…")
    saved = load_rig(tmp_path / "rig.toml")
    assert (list(saved.zones), saved.vision.wall) == (["fins"], None)

    setup.out.setText(str(tmp_path / "out"))
    user.push("Analyse")
    user.bench.cancel.click()
    user.bench.tasks.finish()
    assert user.bench.notice.text().startswith("Cancelled")
    assert not (tmp_path / "out").exists()
    user.push("Analyse")
    user.bench.tasks.finish()
    assert "Departures 111" in user.bench.review.numbers.text()
    assert load_results(tmp_path / "out").zones["active_sites"].tolist() == [3]
    user.open(demo.summary["recording"]["path"])
    assert (user.bench.setup.rig, user.bench.stage.project.folder) == (setup.rig, tmp_path / "out")
    assert user.viewer.title == "bubblevis: synthetic-demo.cihx"


def test_review_keys_rest_while_setting_up_and_a_new_analysis_keeps_the_log(user, folder):
    user.open(folder)
    user.press("R")
    user.bench.tabs.setCurrentIndex(0)
    user.bench.stage.seek(0)  # the hidden ring of the departure goes
    assert not len(user.viewer.layers["departures"].data)
    user.press("R")
    assert len(read_corrections(folder)) == 1
    user.bench.setup.fields["px_per_mm"].setValue(6.8)
    user.push("Analyse")
    user.bench.setup.fields["min_diameter_px"].setValue(7)  # while the analysis runs
    user.bench.tasks.finish()
    assert user.bench.setup.rig.vision.min_diameter_px == 7
    assert "not been analysed yet" in user.bench.notice.text()
    summary = read_results(folder).summary
    assert (summary["departures"], summary["settings"]["px_per_mm"]) == (110, 6.8)
    assert summary["heat_flux_w_m2"] > 0
    assert summary["settings"]["rig"]["vision"]["wall"] is None


def test_footage_beyond_measuring_says_why_and_takes_a_departure(user, tmp_path):
    analyze(np.stack(list(scene("undersampled", 1, frames=100))), tmp_path, fps=60)
    user.open(tmp_path)
    user.press("A", "Right")
    assert (user.bench.stage.frame, len(read_corrections(tmp_path))) == (1, 0)
    assert "too far apart" in user.bench.review.departure.text()
    assert not len(user.viewer.layers["sites"].data)
    user.press("M")
    user.stroke((90, 60), (100, 60), (110, 60))
    user.bench.finish()
    assert read_results(tmp_path).departures["diameter_px"].tolist() == pytest.approx(
        [20], rel=0.05
    )


def test_a_top_view_is_previewed_analysed_and_corrected(user, tmp_path):
    film = TopFilm(3, 9)
    tifffile.imwrite(path := tmp_path / "top.tif", np.stack([film[k] for k in range(len(film))]))
    user.bench.open(open_project(path, fps=1000, view="top"))
    user.bench.go("Set up")
    user.bench.setup.show_preview()
    user.bench.tasks.finish()
    assert user.bench.setup.analyse()
    user.bench.tasks.finish()
    session = user.bench.stage.session
    before = read_results(session.folder).summary
    assert (before["active_sites"], before["heater_area_source"]) == (9, "view")
    user.bench.go("Review")
    user.press("R")
    user.bench.finish()
    assert read_results(session.folder).summary["departures"] == before["departures"] - 1


def test_a_recording_is_measured_by_hand_with_no_analysis(user, tmp_path):
    film = GlassyFilm("oblique-mirror", 1, 200)
    user.open(write_photron(list(film), tmp_path / "run.cihx", fps=1000))
    user.bench.go("Measure")
    user.push("Start measuring by hand")
    user.wait()
    truth = film.departures.query("frame > 50")
    truth = truth[(truth["x_px"] - truth["x_px"].iloc[0]).abs() < 10][:2]
    stage, panel = user.bench.stage, user.bench.measure
    for left in truth.itertuples():
        stage.seek(left.frame)
        user.stroke((left.x_px, left.y_px))
        user.wait()
        user.press("F", "Home", "W", "End", "Left", "X", "Del")
        assert "No bubble" in panel.track.text()
    user.press("Return", "L")
    user.stroke((20, 20), (40, 20), (80, 20))
    user.press("Shift+L")
    user.stroke((20, 60), (40, 60), (80, 60))
    user.stroke((40, 20))
    dragged = (user.on_screen((80, 20)) - user.on_screen((20, 20))).x() / stage.zoom
    assert panel.readings.text().startswith(f"Caliper: length {dragged:.1f} ")
    user.bench.finish()
    results = read_results(tmp_path / "run-results")
    assert results.departures["diameter_px"].tolist() == pytest.approx(
        truth["diameter_px"].tolist(), rel=0.05
    )
    assert results.summary["departure_frequency_hz"] == pytest.approx(1000 / np.ptp(truth["frame"]))
    assert results.departures["growth_s"].between(0.015, 0.055).all()
    assert results.hand_measurements["angle_deg"][1] == pytest.approx(45, abs=1.5)


def test_a_log_is_set_up_and_a_part_analysed_with_no_rig_file(user, demo, tmp_path):
    user.open(demo.summary["recording"]["path"])
    setup, heat, rig = (
        user.bench.setup,
        user.bench.heat,
        load_rig(demo.summary["inputs"]["rig"]["path"]),
    )
    setup.out.setText(str(tmp_path))
    setup.first.setValue(400)
    setup.last.setValue(900)
    user.bench.go("Heat")
    user.type(setup.log, demo.summary["inputs"]["log"]["path"])
    heat.reading.finish()
    user.choose(heat.fields["fluid.name"], "water")
    user.type(heat.fields["fluid.pressure_kpa"], "2,0")
    user.choose(heat.fields["heater.method"], "gradient")
    user.push("Analyse")
    assert "two or more different depths" in user.bench.notice.text()
    user.type(heat.fields["heater.conductivity_w_mk"], str(rig.heater.conductivity))
    for channel, depth in rig.heater.depth_mm[0].items():
        user.type(
            next(f for name, f in heat.depths.items() if name.startswith(channel)), str(depth)
        )
    user.choose(heat.fields["sync.method"], "trigger")
    trigger = next(name for name in heat.depths if "trig" in name.lower())
    user.choose(heat.fields["sync.channel"], trigger)
    assert (heat.plotted.currentText(), np.ptp(heat.plot.values) > 1) == (trigger, True)
    user.push("Analyse")
    user.wait()
    part, whole = (r.departures.query("500 < frame < 890") for r in (read_results(tmp_path), demo))
    assert len(whole) > 5
    assert part["heat_flux_w_m2"].tolist() == pytest.approx(
        whole["heat_flux_w_m2"].tolist(), rel=0.01
    )


def test_a_campaign_is_reviewed_in_one_window(user, tmp_path):
    out = make_campaign(tmp_path) / "out"
    before = pd.read_csv(out / "campaign.csv")
    user.open(out)
    user.press("R")
    user.push("Reviewed, next ▶")
    user.wait()
    assert user.viewer.title == "bubblevis: b.cihx"
    user.bench.go("Set up")
    user.bench.setup.fields["px_per_mm"].setValue(20)
    user.push("Analyse")
    user.wait()
    user.bench.go("Campaign")
    user.wait()
    user.push("Its set-up…")
    user.wait()
    assert "camera.px_per_mm = 20" in user.questions[0]
    rows = map(user.bench.campaign.table.topLevelItem, range(2))
    assert [(row.text(1), row.text(3)) for row in rows] == [
        ("yes", "surface a"),
        ("no", "surface b"),
    ]
    after = pd.read_csv(out / "campaign.csv")
    assert (before["departures"] - after["departures"]).tolist() == [1, 0]
    assert (after["diameter_px"] / after["diameter_mm"]).tolist() == pytest.approx([20, 20])


def test_a_recording_that_fails_to_open_is_not_taken_for_the_open_one(user, tmp_path, monkeypatch):
    def fail(*_):
        raise BubblevisError("It is in use.")

    user.open(make_campaign(tmp_path) / "out")
    campaign, first = user.bench.campaign, user.bench.campaign.run
    monkeypatch.setattr(workbench, "open_run", fail)
    user.push("Next ▶")
    user.wait()
    assert (user.bench.notice.text(), campaign.run) == ("It is in use.", first)
    monkeypatch.setattr(campaign_panel, "refresh_campaign", fail)
    campaign.refresh()
    user.wait()
    assert campaign.is_stale


def test_an_export_asks_before_it_replaces_a_file_that_was_not_named(user, folder, monkeypatch):
    user.open(folder)
    (folder / "mine.png").write_bytes(b"mine")
    monkeypatch.setattr(export_box, "ask_file", lambda *_, save: folder / "mine")
    user.answer = False
    user.push("Film strip…")
    user.wait()
    assert (user.questions, (folder / "mine.png").read_bytes()) == (["Replace mine.png?"], b"mine")


@pytest.mark.parametrize("kind", ["folder", "withheld"])
def test_every_tab_fits_a_laptop_and_no_other_window_shows(user, kind, request):
    folder = request.getfixturevalue(kind)
    strays = Strays()
    QApplication.instance().installEventFilter(strays)
    user.open(folder)
    for tab in ("Set up", "Heat", "Measure", "Teach", "Review"):
        user.bench.go(tab)
        user.bench.finish()
        least, area = user.bench.window().minimumSizeHint(), user.bench.tabs.currentWidget()
        assert (least.width() <= 1366, least.height() <= 700) == (True, True), (tab, least)
        assert area.widget().minimumSizeHint().width() <= area.viewport().width(), tab
    user.open(folder)
    QApplication.instance().removeEventFilter(strays)
    assert strays.seen == []


def test_a_notice_has_room_for_all_its_lines_at_once(user, folder):
    user.open(folder)
    user.bench.go("Set up")
    notice, heights = user.bench.notice, []
    for words in (10, 40):
        notice.say("bubbles " * words)
        assert notice.height() >= notice.heightForWidth(notice.width())
        heights.append(notice.height())
    assert heights[0] < heights[1]


_KILLED = """
import os, sys, napari
from bubblevis.review.project import open_project
from bubblevis.review.workbench import workbench_of
bench = workbench_of(napari.Viewer())
bench.open(open_project(sys.argv[1]))
bench.setup.fields["px_per_mm"].setValue(7.5)
bench.stage.session.reject()
bench.measure.work.trace(3, [[(10, 10), (20, 10), (20, 20)]])
bench.review.save_tables()
os.kill(os.getpid(), 9)
"""


def test_nothing_is_lost_when_the_window_is_killed(user, folder):
    ended = subprocess.run([sys.executable, "-c", _KILLED, folder], check=False).returncode
    assert ended == (9 if sys.platform == "win32" else -signal.SIGKILL)
    user.bench.window().activateWindow()
    session = user.open(folder)
    assert (user.bench.setup.rig.camera.px_per_mm, len(session.table.applied)) == (7.5, 2)
    user.bench.finish()
    assert read_results(folder).summary["departures"] == 110


def test_a_rig_is_taught_and_the_labels_outlast_the_window(user, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.setattr(teaching, "train", partial(teaching.train, steps=30))
    film = GlassyFilm("front-lit-rough", 2, 70)
    header = write_photron(list(film), tmp_path / "run.cihx", fps=1000)

    def teach():
        user.open(header)
        user.bench.go("Teach")
        user.bench.tasks.finish()
        return user.bench.teach

    panel = teach()
    frame, count = panel.labels.frame, len(panel.labels.proposed)
    assert user.bench.stage.frame == frame
    assert count >= 4
    largest = max(
        panel.labels.proposed, key=lambda outline: outline.min(axis=0)[1] * np.ptp(outline[:, 0])
    )
    centre, width = largest.mean(axis=0), np.ptp(largest[:, 0])
    user.stroke(centre)
    assert (len(panel.labels.proposed), len(panel.labels.bubbles)) == (count - 1, 0)
    QTest.qWait(QApplication.doubleClickInterval())
    user.stroke(centre + 2)
    assert np.ptp(panel.labels.bubbles[0][:, 0]) == pytest.approx(width)
    user.press("D")
    user.stroke(*(centre + np.outer([-0.55, 0, 0.55], (width, 0))))
    (mended,) = panel.labels.bubbles
    assert np.ptp(mended[:, 0]) == pytest.approx(1.1 * width, abs=1.5)
    user.press("U")

    panel = teach()
    assert (panel.labels.frame, len(panel.labels.bubbles)) == (frame, 1)
    user.press("Return", "N", "Shift+D")
    user.stroke((5, 60), (100, 100), (360, 265))
    user.press("Return")
    assert "complete regions: 2" in panel.state.text()
    user.push("Train")
    user.bench.cancel.click()
    user.bench.tasks.cancel()
    user.bench.tasks.finish()
    assert not list(tmp_path.rglob("*.onnx"))
    user.push("Train")
    user.bench.tasks.finish()
    panel.looks.finish()
    assert "left out of the training" in panel.result.text()
    assert len(user.viewer.layers["old and new outlines"].data) > 100

    (tmp_path / "copy").mkdir()
    monkeypatch.setattr(teach_panel, "ask_folder", lambda *_: tmp_path / "copy")
    user.push("Export the labels…")
    assert len(read_labels([tmp_path / "copy"], pytest.fail)) == 2
    user.push("Keep the model")
    user.push("Analyse")
    user.bench.tasks.finish()
    summary = read_results(tmp_path / "run-results").summary
    assert summary["inputs"]["model"]["name"] == "model-1.onnx"
    assert summary["departures"] == pytest.approx(len(film.departures), abs=1)


@pytest.fixture
def plugin():
    plugins = npe2.PluginManager.instance()
    if "bubblevis" not in plugins:
        plugins.register(str(Path(bubblevis.review.__file__).with_name("napari.yaml")))


def test_the_sample_shows_at_once_and_then_its_results(user, plugin, folder):
    shutil.copytree(folder, memory.home() / "demo")
    (layer,) = user.viewer.open_sample("bubblevis", "demo")
    assert layer.data[:3, ..., 0].shape == (3, 168)
    QTest.qWait(20)
    user.wait()
    assert "Departures 111" in user.bench.review.numbers.text()
    assert layer not in user.viewer.layers


def test_a_dropped_folder_opens_the_review(user, plugin, folder):
    user.viewer.open(folder, plugin="bubblevis")
    QTest.qWait(20)
    assert user.bench.stage.session.folder == folder
    assert len(user.viewer.layers) == 7
    user.viewer.layers.clear()
    user.press("A")
    assert len(read_corrections(folder)) == 1


def test_closing_the_dock_or_the_window_leaves_the_tables_up_to_date(user, folder):
    user.open(folder)
    user.press("R")
    user.viewer.window.remove_dock_widget(user.bench)
    assert (read_results(folder).summary["departures"], len(user.viewer.layers)) == (110, 0)
    user.bench = workbench_of(user.viewer)
    user.open(folder)
    user.press("R")
    user.bench.window().close()
    assert read_results(folder).summary["departures"] == 109
