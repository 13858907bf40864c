"""Tables, laws, figures and the page, from summaries that follow known laws."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from bubblevis._utils import tables
from bubblevis._utils.tables import csv_bytes
from bubblevis.campaign import table as tabling
from bubblevis.campaign.attention import rank_for_review
from bubblevis.campaign.figures import campaign_shelf
from bubblevis.campaign.laws import rank_and_fit
from bubblevis.campaign.page import render_campaign
from bubblevis.campaign.points import gather_points
from bubblevis.campaign.runs import Plan, Run
from bubblevis.campaign.workbook import write_workbook
from bubblevis.correlations import predict
from bubblevis.fluids import fluid
from bubblevis.plotting.building import figures_of
from bubblevis.plotting.drawing import compose
from bubblevis.results.figures import draw
from bubblevis.synthetic.campaign import points

GRID = points("AD", (1, 2, 4), (5, 86.2))
NASTY = '=1+1 <b>$\\x$ "沸"'


def study(grid=GRID, conditions=vars, logged=True, group_by=()):
    random = np.random.default_rng(0)
    runs, summaries = [], []
    for number, point in enumerate(grid):
        runs.append(Run("/".join(point.parts), f"recordings/r{number}", dict(conditions(point))))
        summary = {"departures": 40, "regime": "isolated", "warnings": ["All say so."]}
        for name in ("diameter_mm", "frequency_hz", *["htc_w_m2k"] * logged):
            summary[name] = point.true(name) * float(random.normal(1, 0.02))
            summary[f"{name}_u"] = 0.01 * summary[name]
        for end in ("", "_u"):
            summary[f"departure_frequency_hz{end}"] = summary.pop(f"frequency_hz{end}")
        if logged:
            summary["heat_flux_w_m2"] = point.q_kw_m2 * float(random.normal(1e3, 3))
            summary["superheat_k"] = summary["heat_flux_w_m2"] / summary["htc_w_m2k"]
            summary["pressure_kpa"] = point.pressure_kpa * float(random.normal(1, 0.005))
        summaries.append(summary)
    return Plan("Study", Path("out"), runs, list(group_by), []), summaries


def shelf_of(plan, summaries):
    gathered = gather_points(plan, summaries)
    return campaign_shelf(plan, summaries, gathered, rank_and_fit(gathered).ranking)


def figures(plan, summaries):
    shelf = shelf_of(plan, summaries)
    return {figure.name: figure for figure in figures_of(shelf, shelf.presets)}


def roles(figure):
    return [list(figure.data[role].cat.categories) for role in ("panel", "colour", "marker")]


def test_conditions_become_panels_colours_and_markers():
    made = figures(*study())
    assert roles(made["boiling-curve"]) == [
        ["surface A", "surface D"],
        ["pressure 1 kPa", "pressure 2 kPa", "pressure 4 kPa"],
        ["level 5 mm", "level 86.2 mm"],
    ]
    assert roles(made["diameter-against-pressure"])[1][0] == "q 5 kW/m²"
    assert set(made["frequency-against-heat-flux"].data.groupby("curve").size()) == {5}
    assert "cycle-period-against-pressure" not in made


def test_every_point_of_every_panel_is_in_view():
    for axes in compose(figures(*study())["boiling-curve"]).axes:
        drawn = np.concatenate([line.get_xydata() for line in axes.lines])
        assert len(drawn) == 30
        assert all(axes.viewLim.contains(*point) for point in drawn)


def test_grouping_by_one_condition_joins_no_points_that_differ_in_another():
    figure = figures(*study(group_by=["level_mm"]))["htc-against-heat-flux"]
    assert roles(figure)[1] == ["level 5 mm", "level 86.2 mm"]
    assert set(figure.data.groupby("curve").size()) == {5}


def test_settings_are_found_when_conditions_do_not_name_them():
    plan, summaries = study(points("A", (1, 4), [5]), lambda p: {"power_w": p.q_kw_m2 * 0.7})
    made = figures(plan, summaries)
    assert list(made["htc-against-heat-flux"].data.groupby("colour").size()) == [5, 5]
    assert roles(made["htc-against-pressure"])[1][0] == "power 3.5 W"


def test_without_logs_a_stated_heat_flux_is_used_and_said_to_be():
    plan, summaries = study(conditions=lambda p: {"q_w_cm2": p.q_kw_m2 / 10}, logged=False)
    gathered = gather_points(plan, summaries)
    assert list(gathered.values["heat_flux_w_m2"][:2]) == [5e3, 8e3]
    assert "not measured" in gathered.warnings[0]
    assert set(figures(plan, summaries)) == {
        "diameter-against-heat-flux",
        "frequency-against-heat-flux",
    }


def test_laws_are_fitted_for_each_surface():
    fits = rank_and_fit(gather_points(*study())).fits.set_index(["law", "constant", "group"])[
        "value"
    ]
    fits = fits.sort_index()
    assert list(fits["htc", "n"]) == pytest.approx([0.7, 0.7], abs=0.03)
    assert list(fits["htc", "m"]) == pytest.approx([0.2, 0.2], abs=0.03)
    assert list(fits["diameter", "m"]) == pytest.approx([-0.25, -0.25], abs=0.03)
    assert list(fits["frequency", "n"].index) == ["surface A", "surface D"]


def test_the_correlation_behind_the_points_is_ranked_first_and_drawn_through_them():
    plan, summaries = study(points("A", [4], [5]))
    state = fluid("water").state(4e3)
    for summary in summaries:
        flux = summary["heat_flux_w_m2"]
        htc = float(predict("mostinski", state, heat_flux_w_m2=flux).value)
        summary |= {"htc_w_m2k": htc, "superheat_k": flux / htc, "fluid_state": state.to_dict()}
    summaries[-1] |= {"verdict": "film", "htc_w_m2k": 100.0}
    best = rank_and_fit(gather_points(plan, summaries)).ranking.iloc[0]
    assert (best["name"], best["points"]) == ("mostinski", 4)
    figure = figures(plan, summaries)["boiling-curve"]
    line = figure.lines[figure.lines["model"] == best["author"]]
    drawn = np.interp(10e3, line["heat_flux_w_m2"], line["htc_w_m2k"])
    assert drawn == pytest.approx(1088, rel=0.01)
    files = draw(figure).files
    assert b"/FontFile2" in files["pdf"] and b"CreationDate" not in files["pdf"]
    assert Image.open(io.BytesIO(files["png"])).width == 1050
    data = pd.read_csv(io.BytesIO(files["csv"]))
    assert list(data["superheat_k"][:5]) == pytest.approx([s["superheat_k"] for s in summaries])


def test_what_needs_a_look_comes_in_order_and_nothing_else_comes():
    plan, summaries = study()
    summaries[3]["diameter_mm"] *= 1.5
    summaries[8]["warnings"] = ["The file is cut short."]
    summaries[20] |= {"verdict": "dense", "departures": None}
    summaries[40] = {}
    table = tabling.campaign_table(plan, ["" if s else "No pixels." for s in summaries], summaries)
    looks = rank_for_review(gather_points(plan, summaries), table, summaries)
    assert list(looks.index) == [40, 20, 3, 8]
    assert "above the others' trend" in looks["reasons"][3]


def test_text_stays_text(tmp_path):
    plan, summaries = study(points("AB", [1], [5], [5]), lambda p: {"a": NASTY + p.surface}, False)
    plan.runs[0].name, plan.runs[0].folder = NASTY, "recordings/沸-1"
    table = tabling.campaign_table(plan, ["", ""], summaries)
    gathered = gather_points(plan, summaries)
    laws = rank_and_fit(gathered)
    drawn = [draw(next(iter(figures(plan, summaries).values())))]
    looks = rank_for_review(gathered, table, summaries)
    page = render_campaign(NASTY, table, gathered, drawn, laws, looks, [NASTY], summaries)
    assert "<b>$" not in page and "&lt;b&gt;$" in page
    assert 'href="recordings/%E6%B2%B8-1/report.html"' in page
    assert "'=1+1" in drawn[0].files["csv"].decode()
    write_workbook(
        tmp_path / "a.xlsx", {"Rows": table}, tabling.pooled_departures(plan, [{}, {}]), ["a"]
    )
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["Rows"]["A2"]
    assert (cell.value, cell.data_type) == (NASTY, "s")


@pytest.mark.parametrize("last", ["plain", "沸", None])
def test_a_long_table_is_written_as_a_short_one_is(tmp_path, monkeypatch, last):
    monkeypatch.setattr(tables, "_AT_ONCE", 2)
    table = pd.DataFrame({"name": ["=a", "b", "c", "d", last], "size": np.arange(5) / 3})
    tables.write_csv(tmp_path / "long.csv", table, {})
    assert (tmp_path / "long.csv").read_bytes() == csv_bytes(table)
