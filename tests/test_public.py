"""The names that people's scripts rely on. More may be added; none may go."""

import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import bubblevis
from bubblevis.cli import main

SAMPLES = Path(__file__).parents[1] / "sample_videos"

NAMES = {
    "": "BubblevisError Campaign Log Recording Results analyze analyze_log batch load_results "
    "open_recording read_log segment train",
    ".analysis": "analyze refresh update",
    ".config": "Calibration Camera Fluid Heater LogSettings Rig Sync Vision load_rig rig_toml",
    ".correlations": "MODELS Comparison Fit Margin Model Prediction Wall c_sf compare fit_all "
    "fit_htc fit_power_law fit_rohsenow predict rank tabulate",
    ".export": "export_kymograph export_span",
    ".fluids": "Fluid FluidState PROPERTY_KEYS fluid",
    ".logs": "Log is_log read_log read_table",
    ".plotting": "boiling_curves figure_names plot",
    ".recordings": "Recording find_recordings is_recording open_recording",
    ".synthetic": "SCENES SCORABLE FootprintScene Scene Score Truth scene score_departures "
    "write_photron",
}
OPTIONS = {
    "demo": "out",
    "info": "json sheet day-first month-first",
    "analyze": "out rig log fps px-per-mm view background masks model first last",
    "segment": "out view rig stills model",
    "train": "out model complete steps",
    "thermal": "rig out",
    "correlations": "fluid pressure-kpa heat-flux-w-m2 superheat-k subcooling-k wire-diameter-mm "
    "set quantity rank fit json",
    "batch": "out rig log fps px-per-mm view background masks model pattern group-by jobs threads "
    "scheduler dry-run",
    "review": "screenshot rig fps view recording",
    "plot": "out x y colour marker panel where table x-unit y-unit x-scale y-scale style "
    "error-bars fit model band data label overwrite",
    "export": "out first last bubble box step frames columns zero "
    "play-fps outlines no-outlines recording overwrite "
    "kymograph",
}
COLUMNS = {
    "departures": "frame time_s site x_px y_px diameter_px diameter_mm volume_diameter_px "
    "volume_diameter_mm width_px width_mm height_px height_mm growth_s waiting_s period_s "
    "rise_speed_px_s rise_speed_mm_s growth_exponent bubble cycle zone later_fate flags "
    "heat_flux_w_m2 superheat_k",
    "sites": "site x_px y_px zone bubbles departures collapses merges frequency_hz frequency_n "
    "departure_rate_hz diameter_px diameter_mm diameter_n diameter_sd_px diameter_p10_px "
    "diameter_median_px diameter_p90_px diameter_sd_mm diameter_p10_mm diameter_median_mm "
    "diameter_p90_mm volume_diameter_px volume_diameter_mm volume_diameter_n sauter_diameter_px "
    "sauter_diameter_mm sauter_diameter_n fd_px_s fd_mm_s fd_n growth_s growth_n waiting_s "
    "waiting_n period_s period_n rise_speed_px_s rise_speed_mm_s rise_speed_n growth_exponent "
    "growth_exponent_n spacing_px spacing_mm bursting",
    "zones": "zone active_sites departures collapses merges frequency_hz frequency_n "
    "departure_rate_hz diameter_px diameter_mm diameter_n diameter_sd_px diameter_p10_px "
    "diameter_median_px diameter_p90_px diameter_sd_mm diameter_p10_mm diameter_median_mm "
    "diameter_p90_mm volume_diameter_px volume_diameter_mm volume_diameter_n sauter_diameter_px "
    "sauter_diameter_mm sauter_diameter_n fd_px_s fd_mm_s fd_n growth_s growth_n waiting_s "
    "waiting_n period_s period_n rise_speed_px_s rise_speed_mm_s rise_speed_n growth_exponent "
    "growth_exponent_n spacing_px spacing_mm spacing_n",
    "cycles": "cycle burst_start_s burst_end_s burst_s quiet_s period_s duty burst_frequency_hz "
    "burst_site_frequency_hz quiet_frequency_hz cycle_frequency_hz burst_departures "
    "quiet_departures burst_sites burst_start_frame burst_end_frame trigger_bubble trigger_site "
    "trigger_time_s trigger_diameter_px trigger_diameter_mm burst_cut quiet_cut heat_flux_w_m2 "
    "superheat_k burst_heat_flux_w_m2 burst_wall_temperature_c burst_superheat_k "
    "burst_pressure_kpa quiet_heat_flux_w_m2 quiet_wall_temperature_c quiet_superheat_k "
    "quiet_pressure_kpa",
    "frames": "frame time_s bubbles attached active_sites sites_so_far departures vapour_fraction",
    "thermal": "time_s video_time_s heat_flux_w_m2 wall_temperature_c saturation_temperature_c "
    "superheat_k htc_w_m2k pressure_kpa gradient_k_m conductivity_w_mk residual_k "
    "saturation_pressure_kpa window",
    "phases": "phase heat_flux_w_m2 wall_temperature_c superheat_k pressure_kpa cycles",
}
SUMMARY = (
    "format format_version departures collapses active_sites regime verdict diameter_mm "
    "frequency_hz cycle_period_s sync_offset_s heat_flux_w_m2 superheat_k htc_w_m2k corrections "
    "warnings settings estimates versions inputs"
)


@pytest.mark.parametrize("module", NAMES)
def test_python_names(module):
    found = import_module(f"bubblevis{module}")
    assert set(NAMES[module].split()) <= set(found.__all__)
    assert all(hasattr(found, name) for name in found.__all__)


def test_nothing_joins_the_top_level_unnoticed_or_undocumented():
    assert bubblevis.__all__ == NAMES[""].split()
    assert all(getattr(bubblevis, name).__doc__ for name in bubblevis.__all__)


@pytest.mark.parametrize("verb", OPTIONS)
def test_options(verb, capsys):
    assert main([verb, "--help"]) == 0
    listed = re.findall(r"(?:^  |/ |, )--([\w-]+)", capsys.readouterr().out, re.MULTILINE)
    assert set(OPTIONS[verb].split()) <= set(listed)


def test_columns_and_summary_keys(tmp_path):
    rig, log = SAMPLES / "large-rig.toml", SAMPLES / "large-log.csv"
    results = bubblevis.analyze(SAMPLES / "large.cihx", tmp_path, rig=rig, log=log)
    for table, names in COLUMNS.items():
        assert set(names.split()) <= set(pd.read_csv(tmp_path / f"{table}.csv").columns), table
    assert set(SUMMARY.split()) <= set(results.summary)
