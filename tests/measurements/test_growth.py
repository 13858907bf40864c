import numpy as np
import pandas as pd
import pytest

from bubblevis import analyze
from bubblevis._utils.tables import csv_bytes
from bubblevis.measurements import measure_growth
from bubblevis.observation import (
    BUBBLE_COLUMNS,
    OUTLINE_COLUMNS,
    Observation,
    Polygons,
    typed_table,
)
from bubblevis.synthetic import scene
from tests.benchmarks.growth import rows_of

RADIUS = 20


def cap(x, angle):
    """A sphere that the row 100 cuts at this contact angle."""
    turns = np.radians(np.linspace(angle, 360 - angle, 80))
    return x - RADIUS * np.sin(turns) + 1j * (100 + RADIUS * (np.cos(turns) - np.cos(turns[0])))


def growth_of(shapes, turn=1, **estimates):
    """Each shape is a bubble of its own, in frame 3. The picture is turned by the factor."""
    points = np.concatenate(shapes) * turn
    count, centres = len(shapes), np.array([each.mean() for each in shapes]) * turn
    numbers = np.arange(1, count + 1)
    known = {"bubble": numbers, "site": numbers, "birth_frame": 1, "flags": ""}
    bubbles = typed_table(BUBBLE_COLUMNS, dict.fromkeys(BUBBLE_COLUMNS, 0) | known)
    rows = 3, numbers, numbers, True, centres.real, centres.imag, 2 * RADIUS, False
    wall = np.array([-1000 + 100j, 1000 + 100j]) * turn
    seen = Observation(
        bubbles,
        typed_table(OUTLINE_COLUMNS, dict(zip(OUTLINE_COLUMNS, rows, strict=True))),
        Polygons(
            np.column_stack([points.real, points.imag]).astype("f4"), 80 * np.arange(count + 1)
        ),
        None,
        None,
        np.zeros((1, 1), "f4"),
        np.column_stack([wall.real, wall.imag]),
        {"wall_source": "given"} | estimates,
    )
    return measure_growth(seen, bubbles, fps=1000, px_per_mm=10)


@pytest.mark.parametrize(
    ("turn", "up"), [(1, "top"), (np.exp(0.2j), "top"), (-1j, "left"), (1j, "right")]
)
def test_a_cut_sphere_has_its_angle_foot_and_height(turn, up):
    angles = np.array([35, 60, 90, 120])
    rows = growth_of([cap(60 * k, angle) for k, angle in enumerate(angles)], turn, up=up)
    for side in ("left", "right"):
        assert rows[f"{side}_angle_deg"].to_numpy() == pytest.approx(angles, abs=0.3)
    assert rows["foot_diameter_mm"].to_numpy() == pytest.approx(
        4 * np.sin(np.radians(angles)), abs=0.02
    )
    assert rows["height_mm"].to_numpy() == pytest.approx(
        2 + 2 * np.cos(np.radians(angles)), abs=0.01
    )
    assert rows["age_s"].tolist() == [0.0025] * 4


def test_a_foot_behind_a_neighbour_or_too_small_to_see_is_empty():
    rows = growth_of([cap(0, 70), cap(30, 70), cap(200, 10)])
    shown = rows[["left_angle_deg", "right_angle_deg", "foot_diameter_px"]].notna()
    assert shown.to_numpy().tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 0]]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_angles_of_shadows_are_within_five_degrees(seed):
    rows = rows_of("shadowgraph", seed, frames=70).dropna()
    assert len(rows) > 20
    assert rows["angle"].abs().mean() < 5


def test_the_intervals_of_a_glassy_bubble_hold_most_of_its_angles():
    rows = rows_of("thin-rims", 4, frames=70).dropna(subset="angle")
    assert len(rows) > 20
    assert (rows["angle"].abs() < 1.96 * rows["angle_u"]).mean() > 0.8


def test_each_departure_ends_its_curve():
    results = analyze(np.stack(list(scene("isolated", 1, frames=300))), fps=1000)
    left = results.departures.dropna(subset="growth_s").set_index("bubble")
    last = results.growth.groupby("bubble").last().loc[left.index]
    assert len(left) > 3
    assert (last["frame"] == left["frame"] - 1).all()
    assert last["age_s"].to_numpy() == pytest.approx(left["growth_s"] - 0.0005)
    assert last["diameter_px"].to_numpy() == pytest.approx(left["diameter_px"], rel=0.05)


def test_a_long_table_of_numbers_reads_as_a_short_one_does():
    values = np.random.default_rng(0).lognormal(0, 8, 3000) * np.tile([1, -1, np.nan, 0, 1e-3], 600)
    table = pd.DataFrame({"frame": np.arange(3000), "x": values})
    long, short = (csv_bytes(part).split(b"\r\n")[:1001] for part in (table, table[:1000]))
    cells = [
        [float(cell or "nan") for line in lines[1:] for cell in line.split(b",")]
        for lines in (long, short)
    ]
    assert long[0] == short[0]
    assert cells[0] == pytest.approx(cells[1], rel=1e-11, abs=0, nan_ok=True)


def test_a_flat_dome_has_its_foot_width_and_volume():
    turns = np.linspace(np.pi, 2 * np.pi, 80)
    (row,) = growth_of([60 * np.cos(turns) + 1j * (100 + 35 * np.sin(turns))]).itertuples()
    assert (row.foot_diameter_mm, row.width_mm) == pytest.approx((12, 12), rel=0.02)
    assert row.volume_mm3 == pytest.approx(2 / 3 * np.pi * 6**2 * 3.5, rel=0.01)
