import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from bubblevis import BubblevisError, analyze, load_results
from bubblevis.analysis import refresh
from bubblevis.audit import kymographs
from bubblevis.audit.scene import Scene
from bubblevis.cli import main
from bubblevis.export import export_kymograph
from bubblevis.imaging.miniature import Reducer, Tapped
from bubblevis.observation import Miniature
from bubblevis.report import Pictures, render_report
from bubblevis.synthetic import FootprintScene, scene, write_photron


def test_a_rising_disc_is_a_streak_of_its_speed_even_under_a_flickering_lamp():
    y, x = np.mgrid[:120, :90]
    frames = np.array([200 - 150 * (np.hypot(x - 40, y - 100 + 2 * k) < 8) for k in range(40)])
    lamp = 1 + 0.1 * np.sin(np.arange(40))[:, None, None]
    empty = np.full((120, 90), 200, np.float32)
    miniature = Tapped(Reducer((frames * lamp).astype(np.uint8), empty, 1.0)).miniature()
    own, beside = (kymographs.Strip("", (at, 110), (at, 10), 6) for at in (40, 70))
    streak, nothing = kymographs.kymographs(miniature, [own, beside], np.arange(40))
    heights = (np.arange(len(streak)) + 0.5) * 100 / len(streak)
    assert heights @ streak / streak.sum(axis=0) == pytest.approx(10 + 2 * np.arange(40), abs=1.5)
    assert not nothing.any()


def test_each_departure_of_the_demo_lies_on_a_streak_of_its_site(demo):
    seen = Scene(load_results(demo.folder).observation)
    for site, strip in kymographs.site_strips(seen).items():
        along = strip.holds(seen.departures)
        assert np.isfinite(along).tolist() == (seen.departures["site"] == site).tolist()
        (picture,) = kymographs.pictures(seen.observation.miniature, [strip], seen.span, 10**4)
        rows = (len(picture) * (1 - along[np.isfinite(along)] / strip.length)).astype(int)
        assert picture[rows, seen.departures["frame"][np.isfinite(along)]].max() < 170
        assert np.median(picture) > 240


def test_a_part_of_a_recording_keeps_the_frames_of_the_whole(tmp_path):
    frames = np.stack(list(scene("isolated", 1, frames=150)))
    part = analyze(frames, tmp_path, fps=1000, first=60).observation.miniature
    whole, saved = analyze(frames, fps=1000).observation.miniature, refresh(tmp_path)
    assert np.corrcoef(part[100], whole[100])[0, 1] > 0.95
    assert np.array_equal(saved.observation.miniature[149], part[149])
    assert "miniature.parquet" in saved.summary["files"]


@pytest.mark.parametrize("site", ["2", "heater", "60,130,60,20"])
def test_the_command_writes_one_with_or_without_the_recording(folder, tmp_path, site):
    out = tmp_path / "kymograph 一.png"
    assert main(["export", str(folder), "--kymograph", site, "--out", str(out)]) == 0
    results = load_results(folder)
    lost = results.summary["inputs"] | {
        "recording": results.summary["inputs"]["recording"] | {"hash": "0"}
    }
    gone = replace(results, summary=results.summary | {"inputs": lost})
    for path in (out, export_kymograph(gone, tmp_path / "coarse.png", site)):
        grey = np.asarray(Image.open(path).convert("L"))
        assert grey.shape[1] == 2100
        assert 0.01 < (grey[:, 250:-100] < 200).mean() < 0.4


@pytest.mark.parametrize(
    ("site", "more", "words"),
    [
        (9, {}, "no site 9: give a site from 1 to 5, heater, or a line"),
        ("1,2,3", {}, "no site 1,2,3"),
        ((0, 0, 900, 0), {}, "within the picture of 256 x 168"),
        ("nan,0,9,9", {}, "within the picture"),
        (1, {"first": 50, "last": 5000}, "within 0 to 2909"),
        (1, {"recording": "nowhere.cihx"}, "nowhere.cihx"),
    ],
)
def test_what_cannot_be_drawn_is_refused(demo, tmp_path, site, more, words):
    with pytest.raises(BubblevisError, match=words):
        export_kymograph(demo, tmp_path / "k.png", site, **more)
    assert not list(tmp_path.iterdir())


def test_withheld_recordings_have_them_for_their_possible_sites(tmp_path):
    header = write_photron(scene("isolated", 1, frames=250), tmp_path / "run.cihx")
    results = analyze(header, tmp_path / "out", rig={"vision": {"verdict": "dense"}})
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Whole heater (" in page
    assert "Possible site 1 (" in page
    assert export_kymograph(results, tmp_path / "k.png", 1).is_file()


def test_results_with_no_miniature_take_it_from_the_recording(tmp_path):
    made = FootprintScene(seed=1, frames=60)
    header = write_photron(list(made), tmp_path / "raw" / "run.cihx", fps=made.fps)
    analyze(header, tmp_path / "out", view="bottom")
    assert export_kymograph(tmp_path / "out", tmp_path / "k.png", 1).is_file()
    shutil.rmtree(header.parent)
    with pytest.raises(BubblevisError, match=r"run\.cihx"):
        export_kymograph(tmp_path / "out", tmp_path / "other.png", 1)


def test_a_long_recording_of_many_sites_is_shown_in_a_readable_excerpt(demo):
    seen, count, sites = demo.observation, 50_000, 50
    left = seen.bubbles.query("fate == 'departed'").iloc[np.zeros(sites * 500, int)]
    site, beat = np.divmod(np.arange(len(left)), 500)
    places = {"site": site + 1, "x_px": 5.0 * site, "birth_x_px": 5.0 * site}
    long = replace(
        seen,
        bubbles=left.assign(bubble=np.arange(len(left)) + 1, frame=100 * beat + site, **places),
        frames=seen.frames.iloc[np.arange(count) % len(seen.frames)],
        miniature=Miniature(seen.miniature.cell, seen.miniature.shape, seen.miniature.packed * 18),
    )
    page = render_report(replace(demo, observation=long, _misses=None), Pictures())
    section = page[page.index('id="kymographs"') :].partition("</section>")[0]
    first, last = map(int, re.search(r"show frames (\d+) to (\d+)", section).groups())
    assert 10 <= 886 * 100 / (last - first) <= 14  # pixels between a site's streaks
    assert (section.count("<image"), "45 more sites" in section) == (52, True)
    assert len(section) < 4e6
