"""Synthetic files with the traits of those that labs save, each with its right reading."""

import doctest
import shutil
from datetime import datetime
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import tifffile
from nptdms import ChannelObject, TdmsWriter
from PIL import Image
from pytest import approx

from bubblevis import BubblevisError, analyze, analyze_log, open_recording, read_log
from bubblevis.campaign.planning import make_plan
from bubblevis.recordings import find_recordings

FILES = Path(__file__).with_name("ordinary_files")
START = datetime(2025, 3, 18, 10, 15)


def written(tmp_path, text, name="log.csv"):
    (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "step", "start", "channels"),
    [
        ("apostrophe-dates.csv", 0.5, START, None),
        ("year-first-two-digits.csv", 0.5, START, None),
        ("trigger-time-in-title.csv", 0.5, START, None),
        ("arduino-monitor.txt", 0.5, None, ["T1", "T2"]),
        ("arduino-labels.txt", 1, None, ["T1", "T2"]),
        ("dt-on-next-line.txt", 0.5, START, None),
        ("first-line-cut.csv", 0.5, None, None),
        ("fractional-seconds.csv", 0.45, START.replace(microsecond=450000), ["Reading"]),
        ("matlab-datenum.csv", 2, START, ["T1"]),
        ("names-above-date-time-sec.csv", 0.5, START, ["upper", "lower"]),
        ("si-prefix-cells.csv", 0.5, None, None),
        ("time-per-channel.csv", 0.5, None, ["CH101", "CH102"]),
        ("x-restarts-each-two-rows.lvm", 0.5, START, ["T1", "T2"]),
    ],
)
def test_time_in_logs(name, step, start, channels):
    log = read_log(FILES / name)
    assert list(log["time_s"]) == approx(step * np.arange(24))
    assert list(log.iloc[:, 1]) == approx(101.25 + 0.05 * np.arange(24))
    assert (log.start, len(log.parts)) == (start, 1)
    assert log.channels == (channels or log.channels)


def test_a_restart_in_tdms_keeps_both_clocks():
    log = read_log(FILES / "start-time-rewritten.tdms")
    assert f"{log.start:%H:%M}" == "09:15"
    assert list(log["time_s"][11:14]) == [5.5, 600, 600.5]


def test_tdms_that_states_the_start_of_every_block_runs_on(tmp_path):
    with TdmsWriter(tmp_path / "a.tdms") as file:
        for block in range(150):
            start = np.datetime64("2025-03-18T09:15:00") + np.timedelta64(block, "s")
            timing = {"wf_start_time": start, "wf_increment": 0.5}
            file.write_segment([ChannelObject("g", "T1", np.ones(2), timing)])
    log = read_log(tmp_path / "a.tdms")
    assert (f"{log.start:%M:%S}", log["time_s"].iloc[-1]) == ("15:00", 149.5)


def test_x_that_stands_still_goes_by_its_step(tmp_path):
    text = (
        (FILES / "x-restarts-each-two-rows.lvm").read_text().replace("\n0.500000\t", "\n0.000000\t")
    )
    log = read_log(written(tmp_path, text, "a.lvm"))
    assert log["time_s"].iloc[-1] == 11.5
    assert "stand still" in log.warnings[0]


@pytest.mark.parametrize(
    ("source", "unit", "values"),
    [
        ("other-unit-in-cells.csv", "kPa", [2.5, 2.69]),
        ("mv-then-v.csv", "V", [0.99, 1.013]),
        ("si-prefix-cells.csv", "V", [0.012, 0.0143]),
        ("fractional-seconds.csv", "Fahrenheit", [101.25, 102.4]),
        ("names-above-date-time-sec.csv", "°C", [104.25, 105.4]),
        ("t,T (°C)|0,212 °F|1,373.15 K", "°C", [100, 100]),
        ("t,P,Unit|0,990,mbar|1,1.01,bar", "mbar", [990, 1010]),
        ("t,T1,,T2,|0,1.5,°C,2.5,°F|1,1.5,°C,3.5,°F", "°F", [2.5, 3.5]),
        ("P1 unit: Torr|t,P1|0,20|1,21", "Torr", [20, 21]),
        ("t,wall kelvin|0,380|1,381", "kelvin", [380, 381]),
        ("t,gap (mm)|0,0.5 m|1,0.6 m", "mm", [500, 600]),
        ("[10:15:00] T = 20.5 C|[10:15:01] T = 20.6 C|[10:15:02] T = 20.7 C", "C", [20.5, 20.7]),
    ],
)
def test_a_unit_is_never_dropped(tmp_path, source, unit, values):
    log = read_log(written(tmp_path, source) if "|" in source else FILES / source)
    assert log.units[log.channels[-1]] == unit
    assert list(log.iloc[[0, -1], -1]) == approx(values)


@pytest.mark.parametrize(
    ("log", "rig"),
    [("control", "t"), ("unit-in-words", "in-k"), ("graphtec-units-in-settings", "ch")],
)
def test_units_reach_the_superheat(log, rig):
    summary = analyze_log(FILES / f"{log}.csv", rig=FILES / f"rig-{rig}.toml").summary
    assert (summary["superheat_k"], summary["htc_w_m2k"]) == approx((10, 9980), rel=0.005)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("scan-rows-take-turns.csv", "take turns among the channels"),
        ("strict-open-xml.xlsx", "ordinary Excel workbook"),
        ("t,P (kPa)|0,2.5 V|1,2.6 V", "is in kPa, but some of its values are in V"),
        (f"{'x' * 1500}|" * 2000 + "t,T|0,1|1,2", "2 MiB"),
    ],
    ids=range(4),
)
def test_a_log_is_refused_for_its_true_cause(tmp_path, source, words):
    with pytest.raises(BubblevisError, match=words):
        read_log(written(tmp_path, source) if "|" in source else FILES / source)


def test_a_log_too_large_for_memory_is_told_a_cure_for_logs(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("bubblevis.logs.opening.read_delimited", exhausted)
    with pytest.raises(BubblevisError, match=r"control\.csv is too large.*fewer channels"):
        read_log(FILES / "control.csv")


def planned(tmp_path, source):
    folder = shutil.copytree(FILES / "run-sheets", tmp_path / "study")
    return make_plan(
        written(folder, source) if "|" in source else folder / source, tmp_path / "o", {}
    )


@pytest.mark.parametrize(
    ("source", "key", "values"),
    [
        ("other-unit-in-cells.csv", "pressure_kpa", [2.5, 4, 7.5]),
        ("torr.csv", "pressure_kpa", [2.666, 4, 7.466]),
        ("recording,Pressure|a.tif,25 mbar|b.tif,4 kPa", "pressure_kpa", [2.5, 4]),
        ("recording,Pressure,Unit|a.tif,25,mbar|b.tif,4,kPa", "pressure_kpa", [2.5, 4]),
        ("recording,Level (cm)|a.tif,2.5|b.tif,40 mm", "level_mm", [25, 40]),
    ],
)
def test_a_run_sheet_sets_the_rig_in_any_unit(tmp_path, source, key, values):
    runs = planned(tmp_path, source).runs
    assert [run.changes[f"fluid.{key}"] for run in runs] == approx(values, rel=1e-3)


@pytest.mark.parametrize(
    ("source", "meant"),
    [
        ("working-fluid.csv", "fluid"),
        ("recording,Chamber pressure (psig)|a.tif,2", "pressure_kpa"),
        ("recording,Water height|a.tif,2", "level_mm"),
        ("recording,Camera frame rate|a.tif,2", "fps"),
    ],
)
def test_a_column_that_looks_like_a_setting_is_warned_of(tmp_path, source, meant):
    assert any(f"did you mean {meant}?" in text for text in planned(tmp_path, source).warnings)


def test_words_are_no_pressure(tmp_path):
    problems = [run.problem for run in planned(tmp_path, "text-in-pressure.csv").runs]
    assert ["about 4" in text for text in problems] == [False, True, False]


def rises(recording):
    """The bubble is dark, and the wall under row 40."""
    rows = [np.nonzero(frame[:38] < frame[0, 0] / 2)[0].mean() for frame in recording]
    return bool((np.diff(rows) < 0).all())


@pytest.mark.parametrize(
    "name",
    [
        *("negative-numbers", "second-in-name", "stamp-and-counter", "pgm-frames", "split-tiff"),
        *("split-tiff/run.tif", "imagej-rgb-one-ifd.tif", "thumbnail-page.tif"),
    ],
)
def test_twelve_frames_in_their_order(name):
    recording = open_recording(FILES / name, fps=1000)
    assert recording.shape == (12, 48, 64)
    assert rises(recording)
    assert not any("damaged" in text for text in recording.warnings)


def save_frames(folder, names):
    for level, name in enumerate(names):
        Image.fromarray(np.full((8, 8), level, np.uint8)).save(folder / f"{name}.png")


@pytest.mark.parametrize(
    "names",
    [
        "t-002 t-001 t000 t001 t002",
        "t-2 t-1 t+0 t+1",
        "a_-10 a_-9 a_-8",
        "a_-1 a_0 a_1",
        "-3 -2 -1",
        "a-9 a-10 a-11",
        "c_12-59-59_8 c_12-59-59_9 c_01-00-00_10 c_01-00-00_11",
        "c_101559990 c_101559998 c_101600007 c_101600013",
    ],
)
def test_frames_follow_their_numbers(tmp_path, names):
    save_frames(tmp_path, names.split())
    assert list(open_recording(tmp_path)[:, 0, 0]) == list(range(len(names.split())))


def test_runs_that_share_a_counter_stay_apart_and_a_gap_under_stamps_is_named(tmp_path):
    save_frames(tmp_path, [f"20250318_q{10 + 10 * (k > 3)}_{k}" for k in range(1, 7)])
    assert len(find_recordings(tmp_path)) == 2
    folder = shutil.copytree(FILES / "stamp-and-counter", tmp_path / "gap")
    next(folder.glob("*_0005.tiff")).unlink()
    with pytest.raises(BubblevisError, match="number 5 is missing"):
        open_recording(folder)


@pytest.mark.parametrize("name", ["rotated-90.mp4", "orientation-tag.tif", "exif-upside-down"])
def test_tags_turn_the_wall_to_the_bottom(name):
    with open_recording(FILES / name, fps=1000) as recording:
        rows = recording[0].mean(axis=1)
    assert (recording.width, recording.height) == (64, 48)
    assert rows[-1] < rows[0] - 50


@pytest.mark.parametrize("closed", [True, False])
def test_tdms_padded_with_zeros(tmp_path, closed):
    with TdmsWriter(path := tmp_path / "log.tdms") as writer:
        for values in ([101.5, 102.5], [103.5, 0.0 if closed else 104.5]):
            writer.write_segment([ChannelObject("g", "T", np.array(values), {"wf_increment": 1.0})])
    whole, data = read_log(path), bytearray(path.read_bytes())
    assert whole.warnings == []
    if not closed:
        last = data.rindex(b"TDSm")
        data[last + 12 : last + 20] = b"\xff" * 8
    path.write_bytes(data + bytes(4096))
    log = read_log(path)
    assert list(log["T"]) == list(whole["T"])
    assert ["ends in 4096 bytes of zeros" in text for text in log.warnings] == [True]


def test_the_hidden_files_of_macs_and_windows_are_passed_over(tmp_path):
    frames = shutil.copytree(FILES / "pgm-frames", tmp_path / "frames")
    (logs := tmp_path / "logs").mkdir()
    shutil.copy(FILES / "control.csv", logs)
    for folder in (frames, logs):
        names = [f"._{file.name}" for file in folder.iterdir()]
        for name in (*names, ".DS_Store", "Thumbs.db", "desktop.ini"):
            (folder / name).write_bytes(b"\0\5\x16\7")
    recording = open_recording(frames, fps=1000)
    assert (len(recording), recording.warnings) == (12, [])
    assert find_recordings(tmp_path) == [frames]
    for source in (logs, list(logs.glob("*.csv"))):
        assert len(analyze_log(source, rig=FILES / "rig-t.toml").points) == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("rate-rises.mov", "unevenly spaced"),
        ("rotated-90.mp4", "flipped or turned"),
        ("orientation-tag.tif", "flipped or turned"),
        ("exif-upside-down", "flipped or turned"),
        ("non-square-pixels.mp4", "2 times as wide as high"),
        ("capture-fps-tag.mp4", "--fps 240"),
    ],
)
def test_what_a_file_says_of_itself_is_passed_on(name, words):
    (warning,) = open_recording(FILES / name, fps=1000).warnings
    assert words in warning


@pytest.mark.parametrize(
    "options",
    [
        {
            "imagej": True,
            "resolution": (0.05, 0.05),
            "metadata": {"axes": "TYX", "finterval": 0.0005, "unit": "micron"},
        },
        {
            "ome": True,
            "metadata": {
                "axes": "TYX",
                "TimeIncrement": 0.5,
                "TimeIncrementUnit": "ms",
                "PhysicalSizeX": 20.0,
            },
        },
    ],
)
def test_a_stated_rate_and_scale_are_offered(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((12, 16, 16), np.uint8), **options)
    rate, scale = open_recording(tmp_path / "a.tif").warnings
    assert ("--fps 2000." in rate, "--px-per-mm 50." in scale) == (True, True)
    with pytest.raises(BubblevisError, match="note of its frame rate, 2000"):
        analyze(tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("two-channels.ome.tif", "several channels"),
        ("imagej-two-slices.tif", "several slices"),
        ("dng-frames", r"\.dng files"),
    ],
)
def test_a_recording_is_refused_for_its_true_cause(name, words):
    with pytest.raises(BubblevisError, match=words):
        open_recording(FILES / name, fps=1000)


def test_series_are_not_frames_and_nor_are_thumbnails(tmp_path):
    frames = np.zeros((5, 16, 16), np.uint8)
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as file:
        file.write(frames)
        file.write(frames)
    with pytest.raises(BubblevisError, match="several series"):
        open_recording(tmp_path / "a.ome.tif")
    with tifffile.TiffWriter(tmp_path / "b.tif") as file:
        for frame in frames:
            file.write(frame[::4, ::4], subfiletype=1, metadata=None)
            file.write(frame, metadata=None)
    assert np.asarray(open_recording(tmp_path / "b.tif")).shape == frames.shape


def test_a_stack_that_may_go_on_in_another_says_so(tmp_path):
    for name in ("run.tif", "run_X2.tif"):
        shutil.copy(FILES / "split-tiff/run.tif", tmp_path / name)
    (warning,) = open_recording(tmp_path / "run.tif").warnings
    assert "run_X2.tif is not read" in warning


def test_a_fault_of_ours_does_not_blame_the_file(monkeypatch):
    monkeypatch.setattr("bubblevis.recordings.video._LENIENT", {"no_such_option": 1})
    with pytest.raises(BubblevisError, match="fault of bubblevis"):
        open_recording(FILES / "rate-rises.mov")


@pytest.mark.parametrize(
    "module", ["recordings.recording", "logs.log", "fluids.lookup", "correlations.library"]
)
def test_the_examples_in_docstrings_run(module):
    failed, tried = doctest.testmod(import_module(f"bubblevis.{module}"))
    assert tried and not failed
