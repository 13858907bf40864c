import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.signal import lfilter

from bubblevis.config import Rig
from bubblevis.errors import BubblevisError
from bubblevis.logs import Log
from bubblevis.thermal import reduce_log
from tests.thermal.make_logs import steps
from tests.thermal.rigs import reduce, reduce_curve, warned


def boiling(flux):
    return 10 * (flux / 1e5) ** (1 / 3)


def noisy(time, flux, superheat, share=0.01, seed=0, **sections):
    random = np.random.default_rng(seed)
    flux = flux + random.normal(0, share * np.median(flux), len(time))
    return reduce_curve(time, flux, superheat + random.normal(0, 5 * share, len(time)), **sections)


def sawtooth(time, period):
    return -np.exp(-(time % period) / (0.15 * period))


@given(
    count=st.integers(1, 12),
    held=st.sampled_from([120, 600, 3000]),
    rows=st.sampled_from([40, 150, 600]),
    lag=st.sampled_from([0.001, 0.03, 0.12]),
    share=st.sampled_from([0, 0.002, 0.02]),
    down=st.booleans(),
)
def test_a_point_for_each_step(count, held, rows, lag, share, down):
    levels = 2e4 * 1.25 ** np.arange(count)
    levels = [*levels, *levels[-2::-1]] if down else levels
    time = np.arange(len(levels) * rows) * held / rows
    flux = steps(time, levels, lag * held)
    found = noisy(time, flux, boiling(flux), share, seed=count)
    assert list(found.points.heat_flux_w_m2) == approx(levels, rel=0.015 + 1.5 * share)
    assert list(found.samples.window.value_counts().drop(0, errors="ignore").sort_index()) == list(
        found.points.samples
    )
    assert found.points.steady.all() and found.dips.empty
    assert found.summary["crisis"] is None and found.summary["onset"] is None


def test_a_programme_that_repeats_is_not_one_window():
    time = np.arange(0, 4800.0, 2)
    flux = steps(time, [5e4, 1e5] * 8, 5)
    assert list(noisy(time, flux, boiling(flux)).points.heat_flux_w_m2) == approx(
        [5e4, 1e5] * 8, 0.01
    )


def test_a_step_of_pressure_alone_makes_two_points():
    time = np.arange(600.0)
    heater = {"method": "sensor", "heat_flux_w_m2": 5e4, "wall_temperature_c": 70}
    found = reduce({"p": steps(time, [100, 80], 3)}, heater, {"name": "FC-72", "pressure_kpa": "p"})
    assert list(found.points.pressure_kpa) == approx([100, 80], rel=0.002)


@pytest.mark.parametrize("share", [0, 0.005])
def test_a_ramp_is_not_steady(share):
    time = np.arange(0, 300, 0.1)
    flux = 1e4 + 300 * time
    found = noisy(time, flux, boiling(flux), share)
    assert not found.points.steady.any() and warned(found, "unsteady")


def test_chosen_windows_are_kept_and_judged():
    time = np.arange(600.0)
    flux = steps(time, [5e4, 1e5], 30)
    found = noisy(time, flux, boiling(flux), log={"windows_s": [[300, 400], [100, 200]]})
    assert list(found.points.steady) == [True, False] and list(found.points.samples) == [101, 101]
    assert warned(found, "unsteady in window 2")
    with pytest.raises(BubblevisError, match=r"no sample from 700 to 800 s.*0 to 599"):
        noisy(time, flux, boiling(flux), log={"windows_s": [700, 800]})


def test_a_short_table_with_no_times_is_a_list_of_points():
    log = Log(pd.DataFrame({"time_s": [0.0, 1, 2], "q": [1e4, 2e4, 4e4]}), has_time=False)
    rig = {"heater": {"method": "sensor", "heat_flux_w_m2": "q"}}
    assert list(reduce_log(log, Rig.model_validate(rig)).points.heat_flux_w_m2) == [1e4, 2e4, 4e4]
    timed = reduce_log(log, Rig.model_validate(rig | {"log": {"interval_s": 2.5}}))
    assert list(timed.samples.time_s) == [0, 2.5, 5] and timed.points.empty


@pytest.mark.parametrize(
    ("step", "period", "duration", "depth"),
    [
        (0.02, 3, 30, 2),
        (0.02, 3, 60, 0.2),
        (2, 25, 1000, 3),
        (0.001, 0.5, 20, 1),
        (0.1, 90, 2000, 4),
    ],
)
def test_cyclic_boiling_is_steady_and_its_dips_are_timed(step, period, duration, depth):
    time = np.arange(0, duration, step)
    dips = depth * sawtooth(time + period / 2, period)
    found = noisy(time, 2e4 * (1 - dips / 4), 10 + dips)
    (point,) = found.points.itertuples()
    assert point.steady and point.end_s - point.start_s > 0.85 * duration
    assert point.dip_period_s == approx(period, rel=0.02)
    assert found.summary["crisis"] is None and found.summary["onset"] is None


def test_irregular_dips_are_found_and_wandering_is_no_dip():
    random, time = np.random.default_rng(0), np.arange(0, 1000, 0.25)
    at = np.cumsum(random.uniform(8, 40, 38))
    kicks = np.bincount(np.searchsorted(time, at), minlength=len(time))
    found = noisy(time, 1e4, 12 - 2 * lfilter([1], [1, -0.92], kicks), log={"windows_s": [0, 1000]})
    assert list(found.dips.time_s) == approx(at, abs=0.6)
    for seed in range(20):
        wander = lfilter([0.1], [1, -0.97], np.random.default_rng(seed).normal(size=len(time)))
        assert noisy(time, 1e4, 12 + wander, seed=99).dips.empty


def test_onset_at_an_overshoot():
    time = np.arange(0, 600, 0.5)
    flux = 1e3 + 100 * time
    onset = noisy(time, flux, np.where(time < 150, flux / 800, boiling(flux))).summary["onset"]
    assert (onset["time_s"], onset["superheat_k"]) == approx((150, 20), rel=0.02)


def test_onset_at_a_knee():
    time = np.arange(4000.0)
    flux = steps(time, np.geomspace(1e3, 3e5, 16), 5)
    superheat = np.minimum((flux / 600) ** 0.75, boiling(flux))
    onset = noisy(time, flux, superheat, 0.002).summary["onset"]
    assert onset["heat_flux_w_m2"] == approx(2515, rel=0.15)  # where the two laws cross


@pytest.mark.parametrize("afterwards", [1, 0.3, 0])
def test_the_crisis_whether_the_flux_holds_or_collapses(afterwards):
    time = np.arange(0, 1000, 0.5)
    flux = steps(time, np.linspace(3e4, 1.5e5, 5), 5)
    superheat = boiling(flux) + np.clip(4 * (time - 900), 0, 200)
    found = noisy(time, flux * np.where(time > 902, afterwards, 1), superheat)
    crisis = found.summary["crisis"]
    assert crisis["time_s"] == approx(900, abs=2)
    assert (crisis["heat_flux_w_m2"], crisis["superheat_k"]) == approx(
        (1.5e5, boiling(1.5e5)), 0.02
    )
    assert (~found.points.after_crisis).sum() == 5


def test_warming_up_and_switching_off_are_no_crisis():
    time = np.arange(1000.0)
    superheat = np.where(time < 800, 35 - 110 * np.exp(-time / 100), 35 - (time - 800) / 4)
    assert noisy(time, np.where(time < 800, 1e5, 0), superheat).summary["crisis"] is None


@pytest.mark.parametrize(
    ("volts", "amperes", "evidence"), [(4, 0, "current stopped"), (3, 7, "jumped"), (0, 0, None)]
)
def test_the_crisis_of_a_wire_with_no_temperature(volts, amperes, evidence):
    time = np.arange(0, 20, 0.1)
    rising = np.clip(time - 2, 0, None) / 13
    columns = {
        "U": np.where(time < 15, 3 * rising, volts),
        "I": np.where(time < 15, 14 * rising, amperes),
    }
    wire = {"method": "wire", "voltage_v": "U", "current_a": "I", "diameter_mm": 1, "length_mm": 90}
    crisis = reduce(columns, wire, time=time).summary["crisis"]
    assert (crisis is None) == (evidence is None)
    if evidence:
        assert evidence in crisis["evidence"] and crisis["time_s"] == approx(14.9)
        assert crisis["heat_flux_w_m2"] == approx(42 / (np.pi * 9e-5), rel=0.02)


def test_a_lone_spike_is_a_warning_and_no_event():
    time = np.arange(600.0)
    flux = steps(time, [3e4, 6e4, 9e4], 5)
    columns = {"a": 100 + boiling(flux) + flux / 1e5, "b": 100 + boiling(flux) + flux / 2.5e4}
    columns["a"][[100, 500]] += 300
    heater = {"method": "gradient", "conductivity_w_mk": 400, "depth_mm": {"a": 4, "b": 16}}
    found = reduce(columns, heater)
    assert warned(found, "a has spikes in 2 of 600 samples, from 100 to 500 s")
    assert found.summary["crisis"] is None and found.summary["onset"] is None
