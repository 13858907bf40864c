import re
import subprocess
import sys
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest

from bubblevis.observation import FLAGS
from bubblevis.report import Pictures, render_report, take_pictures
from bubblevis.wording.numbers import measured
from tests.report.made_up import Film, observation, results


def report(seen, **options):
    page = render_report(results(seen, **options), take_pictures(seen, Film(seen)))
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r'"data:[^"]*"', "", page))
    anchors = set(re.findall(r' id="([^"]*)"', page))
    for address in re.findall(r'(?:href|src)="([^"]*)"', page):
        assert address.startswith("data:image/") or address.removeprefix("#") in anchors
    return page


def part(page, key):
    return re.search(f'<section id="{key}">.*?</section>', page, re.S)[0]


def words(html):
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.S)).split())


def test_headline_numbers_have_their_count_and_uncertainty():
    seen = observation()
    summary, text = results(seen).summary, words(part(report(seen), "headline"))
    assert f"{measured(summary['diameter_mm'], summary['diameter_mm_u'])} mm mean of 29" in text
    assert "Growth time 6.00 ± 0.07 ms mean of 30" in text


def test_warnings_come_before_any_result():
    text = words(report(observation(), warnings=["The lamp went out."]))
    assert text.index("The lamp went out.") < text.index("Departures")


def test_with_no_scale_lengths_are_in_pixels():
    text = words(report(observation(), px_per_mm=None))
    assert "Departure diameter (px)" in text
    assert not re.search(r"\bmm\b", text)


@pytest.mark.parametrize("length", [0, 1, 600])
def test_an_empty_recording_claims_nothing(length):
    page = report(observation(count=0, length=length))
    assert "No boiling seen" in page
    assert "±" not in page
    assert "Film strips" not in page


def test_one_departure_has_no_uncertainty_of_its_mean():
    page = report(observation(count=1))
    assert "one value, so no uncertainty" in part(page, "headline")
    assert "Departure frequency – not measured" in words(page)
    assert "−6 ms #2" in words(part(page, "strips"))


def test_a_huge_recording_gives_a_small_page_that_says_what_it_left_out():
    bursts = [(start, start + 0.05) for start in np.arange(0.1, 39, 0.1)]
    page = report(observation(count=20_000, length=40_000, sites=300), bursts=bursts)
    assert len(page) < 1_500_000
    assert "200 of 20,000 departures are listed" in page
    assert "200 of 300 sites are listed" in page


def test_users_text_stays_text():
    text = '"><script>{{ 7 * 7 }}ż'
    rig = {"zones": {text: [0, 0, 160, 90]}}
    page = report(observation(), name=text + "\udcff", warnings=[text], rig=rig)
    assert b"<script" not in page.encode("utf-8")
    for key in ("scene", "sites", "zones", "record"):
        assert text in words(part(page, key))


def test_every_estimate_names_its_rig_key_and_flags_are_explained():
    seen = observation()
    seen.estimates["later_addition"] = 1.5
    text = words(report(seen, rig={"vision": {"threshold": 0.3}}))
    assert "0.3 of the bubbles' contrast given [vision] threshold" in text
    assert "top estimated [vision] up" in text
    assert "later_addition 1.5" in text
    assert f"cut 1 {FLAGS['cut']}" in text
    assert "diameter at least" in text


def test_bursts_are_shaded_and_a_cut_spell_is_marked():
    page = report(observation(), bursts=[(0.15, 0.25), (0.35, 0.45)])
    assert "Burst" in words(part(page, "timeline"))
    assert "<td>cut</td>" in part(page, "cycles")
    assert "Cycle period" in part(page, "headline")


@pytest.mark.parametrize("up", ["top", "left", "right", "bottom"])
def test_bubbles_rise_in_the_strips_however_the_camera_lay(up):
    strips = part(report(observation(count=1, up=up)), "strips")
    heights = []
    for tile in re.findall(r"<svg.*?</svg>", strips):
        group = ElementTree.fromstring(tile).find("g")
        turn = np.radians(float(group.get("transform")[7:-1]))
        points = re.findall(r"[ML](\S+) ([-\d.]+)", group.find("path").get("d"))
        x, y = np.array(points, float).mean(axis=0)
        assert x * np.cos(turn) - y * np.sin(turn) == pytest.approx(0, abs=3)
        heights.append(-x * np.sin(turn) - y * np.cos(turn))
    assert len(heights) == 8
    assert heights == sorted(heights)


def test_a_wall_given_as_a_row_is_drawn_right_across():
    seen = replace(observation(), wall=np.array([[0.0, 79.5], [1.0, 79.5]]))
    seen.estimates["wall_source"] = "given"
    assert re.search(r'd="M0.0 210.0[^"]*L420.0 210.0"', part(report(seen), "scene"))


def test_stored_pictures_follow_corrections():
    seen = observation(count=3)
    stored = Pictures.from_bytes(take_pictures(seen, Film(seen)).to_bytes())
    seen.bubbles.loc[0, "fate"] = "collapsed"
    seen.bubbles.loc[1, "frame"] -= 1
    seen.bubbles.loc[2, "frame"] += 50
    strips = part(render_report(results(seen), stored), "strips")
    assert re.findall(r'id="bubble-(\d+)"', strips) == ["2"]
    assert f" 0 ms #{seen.bubbles['frame'][1]} " in words(strips)


def test_a_report_needs_no_pictures():
    page = render_report(results(observation()), Pictures())
    assert page.count("<image") == 1
    assert "Growth" in page


def test_importing_the_report_loads_no_plotting_library():
    code = "import sys, bubblevis.report.recording; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
