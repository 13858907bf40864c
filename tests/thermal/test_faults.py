"""Faulty thermocouples are named and left out, and what a heater really does is kept."""

import numpy as np
import pytest
from pytest import approx

from bubblevis import BubblevisError, read_log
from bubblevis.thermal.faults import without_faults
from tests.thermal.make_logs import steps
from tests.thermal.rigs import reduce, warned
from tests.thermal.test_published_reductions import ROD_MM

TIME = np.arange(900.0)
DEPTHS = {"T1": 4, "T2": 10, "T3": 16}
FLUX, SUPERHEAT = [1e5, 2e5, 4e5], [8, 11, 14]
SOME = np.random.default_rng(1).choice(900, 18, replace=False)


def rod(noise=0.03, digit=0.01, lag_s=0.01, seed=0):
    flux, wall = steps(TIME, FLUX, lag_s), 100 + steps(TIME, SUPERHEAT, lag_s)
    chance = np.random.default_rng(seed)
    return {
        name: np.round((wall + flux * depth / 390e3 + chance.normal(0, noise, 900)) / digit) * digit
        for name, depth in DEPTHS.items()
    }


def reduced(columns):
    depths = {name: DEPTHS[name] for name in columns}
    return reduce(columns, {"method": "gradient", "conductivity_w_mk": 390, "depth_mm": depths})


def faults(columns, depths=DEPTHS):
    warnings, time = [], np.arange(len(next(iter(columns.values()))))
    without_faults(time, columns, {name: depths[name] for name in columns}, warnings)
    return warnings


@pytest.mark.parametrize("name", DEPTHS)
@pytest.mark.parametrize(
    ("rows", "reading", "words"),
    [
        (SOME, lambda own: 0, "has spikes in 18 of"),
        (SOME, lambda own: own + 3, "has spikes in 18 of"),
        (SOME, lambda own: own - 8, "has spikes in 18 of"),
        (np.r_[0, 100:106, 400, 402, 899], lambda own: own - 40, "has spikes in 10 of"),
        (np.r_[450:900], lambda own: own[0], "is frozen in 450 of 900 samples, from 450 to 899 s"),
        (np.r_[250:380], lambda own: own[0], "is frozen"),
        (np.r_[0:900], lambda own: own[0], "is frozen in 900 of"),
        (np.r_[700:720], lambda own: 0, "is frozen in 20 of"),
    ],
)
def test_the_curve_is_right_and_the_sensor_is_named(name, rows, reading, words):
    columns = rod()
    columns[name][rows] = reading(columns[name][rows])
    found = reduced(columns)
    assert list(found.points["heat_flux_w_m2"]) == approx(FLUX, rel=0.005)
    assert list(found.points["superheat_k"]) == approx(SUPERHEAT, abs=0.03)
    (warning,) = found.warnings
    assert warning.startswith(f"{name} {words}")
    assert found.summary["crisis"] is None


@pytest.mark.parametrize("name", DEPTHS)
@pytest.mark.parametrize(("noise", "digit"), [(0, 1e-9), (0.03, 0.25), (0.03, 1)])
def test_a_sensor_without_noise_is_frozen_if_the_others_move_on(name, noise, digit):
    columns = rod(noise, digit)
    columns[name][450:] = columns[name][450]
    (warning,) = faults(columns)
    assert warning.startswith(f"{name} is frozen")


def test_too_few_sensors_give_no_point():
    columns = rod()
    del columns["T2"]
    columns["T3"][450:] = columns["T3"][450]
    points = reduced(columns).points
    assert list(points["heat_flux_w_m2"]) == approx(FLUX[:2], rel=0.005)
    assert points["end_s"].max() < 450
    with pytest.raises(BubblevisError, match="T3 is frozen"):
        reduced(columns | {"T3": np.full(900, 112.0)})


def test_a_lone_sensor_on_the_wall():
    wall = rod()["T1"]
    wall[50], wall[450:] = 0, wall[450]
    heater = {"method": "sensor", "heat_flux_w_m2": "q", "wall_temperature_c": "T"}
    found = reduce({"q": steps(TIME, FLUX, 0.01), "T": wall}, heater)
    assert warned(found, "T has spikes in 1 of") and warned(found, "T is frozen in 450 of")
    assert list(found.points["superheat_k"]) == approx([9.03, 13.05, np.nan], abs=0.02, nan_ok=True)


@pytest.mark.parametrize("digit", [1e-9, 0.01, 0.1, 0.25, 1])
@pytest.mark.parametrize("noise", [0, 0.03, 0.1, 0.4])
def test_real_events_and_plain_channels_are_no_faults(noise, digit):
    events = [
        0 * TIME,
        -6 * np.exp(-(TIME % 24) / 1.5),  # dips
        -25 * np.exp(-(TIME % 60) / 4),
        -3.0 * (TIME % 12 == 0),  # dips that last one sample
        np.where(TIME < 200, TIME / 25, 0),  # the onset
        40 * np.clip(TIME - 897, 0, None),  # the crisis
        60 * np.clip(1 - abs(TIME - 500) / 5, 0, 1),  # an excursion
    ]
    for seed, event in enumerate(events):
        for lag_s in (0.01, 20):
            columns = rod(noise, digit, lag_s, seed)
            columns["T1"] += np.round(event / digit) * digit
            assert faults(columns) == faults({"T1": columns["T1"]}) == [], (seed, lag_s)


@pytest.mark.parametrize("folder", ["boilerdata_linear_oracle", "boilerdata_fin_model"])
def test_real_logs_have_none_until_a_sensor_is_frozen(real_data, folder):
    depths = {f"T{n}cal": depth for n, depth in enumerate(ROD_MM, 1)}
    logs = [read_log(path) for path in real_data(f"logs/{folder}").glob("results_*.csv")]
    assert logs
    for log in logs:
        columns = {name: log[log.channel(name)].to_numpy(copy=True) for name in depths}
        assert faults(columns, depths) == []
        columns["T3cal"][-100:] = columns["T3cal"][-100]
        (warning,) = faults(columns, depths)
        assert warning.startswith("T3cal is frozen")
