"""A heater that faces the camera: its sites, what is given per area, and the partition."""

import math

import numpy as np
import pandas as pd
import pytest
import tifffile

import bubblevis
from bubblevis.correlations.partitioning import partition
from bubblevis.events.verdict import _wobble_unresolved
from bubblevis.fluids import fluid
from bubblevis.imaging.settings import VisionSettings
from bubblevis.measurements.facing import find_heater, random_spacings
from bubblevis.synthetic import campaign
from bubblevis.synthetic.glassy.top_films import TopFilm
from bubblevis.tracking.tracks import DETECTION
from tests.benchmarks.hidden_departures import FETCHED
from tests.benchmarks.top_view import analysed, matched_sites
from tests.events.test_real_clips import needs

SEED, SITES = 3, 9


class FirstSites(TopFilm):
    """The same heater, on which only some sites are active."""

    def __init__(self, active):
        self._active = active
        super().__init__(SEED, SITES)

    def _run(self, chance):
        self.sites = self.sites[: self._active]
        super()._run(chance)


def frames_of(film):
    return np.stack([film[k] for k in range(len(film))])


@pytest.fixture(scope="module")
def film():
    return TopFilm(SEED, SITES)


def test_each_site_is_found_with_its_diameter_and_frequency(film):
    results = analysed(film)
    errors, summary = matched_sites(film, results.sites).abs(), results.summary
    assert len(errors) == len(results.sites) == SITES
    assert errors["frequency"].median() < 0.03
    assert errors["diameter"].median() < 0.08
    assert results.sites[["growth_s", "waiting_s"]].notna().all(axis=None)
    area_cm2 = film[0].size / 100**2
    assert summary["site_density_per_cm2"] == pytest.approx(SITES / area_cm2)
    assert summary["site_density_per_cm2_u"] == pytest.approx(SITES**0.5 / area_cm2)
    covered = (math.pi / 4 * film.bodies["diameter_px"] ** 2).sum() / len(film) / film[0].size
    assert summary["covered_fraction"] == pytest.approx(covered, rel=0.3)
    assert results.frames["sites_so_far"].iloc[-1] == SITES
    assert summary["rise_speed_mm_s"] is None


@pytest.mark.parametrize("seed", [1, 2])
def test_bubbles_that_only_pass_start_no_sites(seed):
    assert analysed(TopFilm(seed, 0)).sites.empty


def test_frames_that_are_far_apart_give_only_what_one_frame_shows(film, tmp_path):
    picks = np.random.default_rng(0).permutation(len(film))[:40]
    frames = np.stack([film[k] for k in picks])
    summary = bubblevis.analyze(frames, tmp_path, fps=10, px_per_mm=10, view="top").summary
    assert summary["departures"] is summary["site_density_per_cm2"] is None
    assert summary["departure_frequency_hz"] is summary["hidden_fraction"] is None
    shown = film.bodies.query("frame in @picks and diameter_px > 5")
    assert summary["bubbles_in_view"] == pytest.approx(len(shown) / 40, rel=0.3)
    assert summary["bubble_diameter_px"] == pytest.approx(shown["diameter_px"].mean(), rel=0.15)
    assert "Bubbles per area" in (tmp_path / "report.html").read_text("utf-8")


@needs("hkustxsyz+Bubble_recognition")
@pytest.mark.parametrize("name", ["top_view 1", "top_view 3"])
def test_real_frames_from_above_give_bubbles_per_area_and_no_sites(real_data, name):
    real_data("footage/real_sets.py")
    results = bubblevis.analyze(FETCHED[name](), fps=10, px_per_mm=10, view="top")
    assert results.summary["verdict"] == "undersampled"
    assert results.sites.empty
    assert results.summary["bubbles_in_view"] > 4
    assert 0.01 < results.summary["covered_fraction"] < 0.5


def test_a_side_view_of_such_a_heater_names_the_option(film):
    results = bubblevis.analyze(frames_of(film), fps=1000)
    assert results.summary["departures"] is None
    assert any("--view top" in each for each in results.warnings)


def test_a_top_view_gives_label_images(film):
    labels = bubblevis.segment(frames_of(film)[60:62], view="top")
    shown = film.bodies.query("frame == 60 and diameter_px > 5")
    assert len(np.unique(labels[0])) - 1 == pytest.approx(len(shown), abs=1)


def test_the_heater_is_drawn_or_is_the_view_unless_the_sites_fill_less():
    places, shape = np.random.default_rng(0).uniform(0, 1, (60, 2)), (200, 300)
    assert find_heater(shape, VisionSettings(), places * (300, 200)).pixels.all()
    found = find_heater(shape, VisionSettings(), places * 100 + 50)
    assert found.source == "sites"
    assert found.pixels.sum() == pytest.approx(100**2, rel=2 * found.share_u)
    corners = [(49.5, 49.5), (149.5, 49.5), (149.5, 149.5), (49.5, 149.5)]
    drawn = find_heater(shape, VisionSettings(roi=corners), places * 100 + 50)
    assert (drawn.source, drawn.pixels.sum()) == ("drawn", pytest.approx(100**2, rel=0.03))


def test_random_sites_are_spaced_as_clark_and_evans_found():
    spacings = random_spacings(np.ones((1000, 1000), bool), 2500)
    assert spacings.mean() == pytest.approx(0.5 * math.sqrt(1000**2 / 2500), rel=0.02)


def test_the_partition_is_kurul_and_podowskis():
    state = fluid("water").state(101325.0)
    given = {"site_density_per_cm2": 2, "diameter_mm": 2, "departure_frequency_hz": 40}
    parts = partition(state, given | {"superheat_k": 10, "site_density_per_cm2_u": 0.2})
    evaporation = 2e4 * 40 * math.pi / 6 * 2e-3**3 * 0.5977 * 2.2565e6
    stirred = 2e4 * math.pi * 2e-3**2
    quenching = stirred * 2 * math.sqrt(0.6772 * 958.4 * 4216 * 40 / math.pi) * 10
    assert parts["evaporation_heat_flux_w_m2"] == pytest.approx(evaporation, rel=0.01)
    assert parts["evaporation_heat_flux_w_m2_u"] == pytest.approx(evaporation / 10, rel=0.01)
    assert parts["quenching_heat_flux_w_m2"] == pytest.approx(quenching, rel=0.01)
    assert 8e3 < parts["convection_heat_flux_w_m2"] / (1 - stirred) < 16e3
    assert parts["partition_heat_flux_w_m2"] == pytest.approx(sum(list(parts.values())[:6:2]))
    crowded = partition(state, given | {"superheat_k": 10, "site_density_per_cm2": 50})
    assert crowded["quenching_heat_flux_w_m2"] == pytest.approx(quenching / stirred, rel=0.01)
    assert crowded["convection_heat_flux_w_m2"] == 0
    assert partition(state, given) == {}


def test_a_campaign_matches_sites_and_divides_the_heat_flux(tmp_path):
    """Three top views with more and more sites, and a side view at the highest heat flux."""
    rows = ["recording,log,view,q_kw_m2,fps,px_per_mm"]
    for name, active, flux in (("a", 3, 5), ("b", 6, 12), ("c", 9, 30), ("side", 0, 30)):
        point = campaign.Point("A", 2.0, 28.7, flux)
        film = FirstSites(active) if active else campaign.point_scene(point)
        tifffile.imwrite(tmp_path / f"{name}.tif", frames_of(film), photometric="minisblack")
        (tmp_path / f"{name}.csv").write_text(campaign.point_log(point, np.random.default_rng(0)))
        rows.append(f"{name}.tif,{name}.csv,{'top' if active else 'side'},{flux},500,1.5")
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    (tmp_path / "rig.toml").write_text(campaign.RIG)
    out = tmp_path / "out"
    table = bubblevis.batch(tmp_path / "runs.csv", out, rig=tmp_path / "rig.toml", jobs=1).table
    sites, superheat = pd.read_csv(out / "sites.csv"), table["superheat_k"]
    assert sorted(sites["active_from_k"]) == pytest.approx(np.repeat(superheat[:3], 3), rel=1e-4)
    assert sorted(sites["recordings"]) == [1, 1, 1, 2, 2, 2, 3, 3, 3]
    assert sites["quiet_at_k"].count() == 6
    parts = pd.read_csv(out / "partition.csv")
    assert parts["bubbles_view"].tolist() == ["top", "top", "side"]
    assert parts["diameter_mm"].tolist() == pytest.approx(table["diameter_mm"][[0, 1, 3]], rel=1e-4)
    density = table["site_density_per_cm2"][:3]
    assert parts["site_density_per_cm2"].tolist() == pytest.approx(density, rel=1e-4)
    own = table["partition_heat_flux_w_m2"][:2]
    assert parts["partition_heat_flux_w_m2"][:2].tolist() == pytest.approx(own, rel=1e-3)
    for name in ("site-density", "site-map", "partition"):
        assert (out / "figures" / f"{name}.pdf").exists()
    page = next(out.glob("recordings/c*/report.html")).read_text("utf-8")
    assert "Map of sites" in page
    assert "Heat-flux partition" in page


@pytest.mark.parametrize(("frames_a_wobble", "jerky"), [(40, False), (0.37, True)])
@pytest.mark.parametrize("diameter", [40, 150])
def test_a_wobble_that_the_frames_do_not_resolve_is_noticed(diameter, frames_a_wobble, jerky):
    rows = np.zeros(80, DETECTION)
    rows["frame"], rows["diameter"] = np.arange(len(rows)), diameter
    turn = 2 * np.pi * rows["frame"] / frames_a_wobble
    rows["x"], rows["y"] = 0.03 * diameter * np.array([np.cos(turn), np.sin(turn)])
    assert _wobble_unresolved([rows]) == jerky
