"""Figures that a user chooses: on summaries that follow known laws, and on saved results."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bubblevis
from bubblevis import BubblevisError
from bubblevis.campaign.laws import rank_and_fit
from bubblevis.campaign.points import gather_points
from bubblevis.cli import main
from bubblevis.config.rig import as_rig
from bubblevis.correlations import predict
from bubblevis.fluids import fluid
from bubblevis.plotting.choosing import chosen
from bubblevis.plotting.drawing import compose, show
from bubblevis.synthetic.campaign import points, write_campaign
from tests.campaign.test_outputs import NASTY, roles, shelf_of, study

PIPELINES = Path(__file__).parents[2] / "pipelines"
FLUX, HTC = "heat_flux_w_m2", "htc_w_m2k"
TUNNELS = {"tunnel_width_mm": 1, "tunnel_pitch_mm": 2, "fin_parameter_per_m": 300}
FILMS = {"meniscus_um": 50, "adsorbed_film_nm": 100}


def figure_of(made=None, preset=None, **options):
    return chosen(shelf_of(*made or study()), preset, options)


def with_water(plan, summaries):
    state = fluid("water").state(4e3)
    return plan, [each | {"fluid_state": state.to_dict()} for each in summaries]


@pytest.mark.parametrize(
    ("group_by", "options"),
    [
        (["pressure_kpa", "surface"], {}),
        (["level_mm"], {}),
        ([], {"colour": "surface"}),
        ([], {"marker": "level_mm", "panel": "none"}),
    ],
)
def test_no_two_series_look_alike_and_each_has_a_label(group_by, options):
    made = study(points("ABCD", (1, 2, 4), (5, 86.2)), group_by=group_by)
    figure = figure_of(made, x=FLUX, y="diameter_mm", **options)
    paper = compose(figure)
    looks = [
        (axes.get_title(), line.get_color(), line.get_marker(), line.get_fillstyle())
        for axes in paper.axes
        for line in axes.lines
    ]
    assert len(looks) == len(set(looks)) == 24
    keys = {text.get_text() for legend in paper.legends for text in legend.get_texts()}
    assert keys >= {*roles(figure)[1], *roles(figure)[2]} - {""}


def test_units_scales_and_filters_change_the_axes_but_not_the_data():
    where = ["surface=d", "pressure_kpa=1,4", "level_mm>10", "q_kw_m2!=30"]
    figure = figure_of(x="pressure_kpa", y=HTC, x_unit="mbar", y_unit="W/cm2K", where=where)
    assert len(figure.data) == 2 * 4
    assert figure.data["pressure_kpa"].max() == approx(4, rel=0.02)
    axes = show(figure, Figure().subplots())
    assert axes.get_xlabel() == "Pressure, p (mbar)"
    assert axes.get_ylabel() == "Heat transfer coefficient, h (W/cm²K)"
    first = figure.data[figure.data["colour"] == "q 5 kW/m²"]
    assert axes.lines[0].get_xydata() == approx(first[["pressure_kpa", HTC]].values * (10, 1e-4))
    assert compose(figure_of(x=FLUX, y=HTC, y_scale="linear")).axes[0].get_yscale() == "linear"
    assert len(figure_of(x=FLUX, y=HTC, where={FLUX: 12000}).data) == 12


def test_a_fit_finds_the_law():
    figure = figure_of(study(points("A", [2], [5])), x=FLUX, y=HTC, fit="power")
    slope = np.polyfit(*np.log(figure.lines[[FLUX, HTC]].to_numpy(float).T), 1)[0]
    assert slope == approx(0.7, abs=0.03)
    assert f"q″^{slope:.3g}" in figure.caption


def test_named_models_are_drawn_and_set_against_what_was_measured():
    made, state = with_water(*study(points("A", [4], [5]))), fluid("water").state(4e3)
    lines = figure_of(made, x=FLUX, y="diameter_mm", model="fritz").lines
    assert lines["diameter_mm"].tolist() == approx([1e3 * predict("fritz", state).value] * 5)
    figure = figure_of(made, x=HTC, y="predicted", model="mostinski", band=20)
    flux = [each[FLUX] for each in made[1]]
    expected = predict("mostinski", state, heat_flux_w_m2=flux).value
    assert figure.data["predicted"].tolist() == approx(expected)
    assert sorted({*(figure.lines["predicted"] / figure.lines[HTC]).round(6)}) == [0.8, 1, 1.2]


def test_a_model_of_tunnels_is_ranked_with_their_geometry_or_names_the_keys():
    def laws(surface, rig):
        plan, summaries = with_water(*study(points("A", [4], [5]), lambda p: vars(p) | surface))
        more = {"site_density_per_cm2": 0.1, "settings": {"view": "side", "rig": {"surface": rig}}}
        return rank_and_fit(gather_points(plan, [each | more for each in summaries]))

    row = laws(TUNNELS, {}).whole_ranking.set_index("name").loc["pastuszko"]
    assert (row["points"], row["missing"]) == (0, "meniscus_m adsorbed_film_m")
    in_sheet, in_both = (
        laws(*given).ranking.set_index("name").loc["pastuszko"]
        for given in ((TUNNELS | FILMS, {}), (TUNNELS, FILMS))
    )
    assert in_sheet["points"] == 5
    assert in_sheet["mean_signed_deviation"] == approx(in_both["mean_signed_deviation"])
    with pytest.raises(BubblevisError, match="did you mean tunnel_width_mm"):
        as_rig({"surface": {"tunel_width_mm": 1}})


@pytest.mark.parametrize(
    "text",
    [
        "q [W/cm2];D (cm)\n0,6;1,3\n2,5;1,9\n",
        "heat_flux_kw_m2,diameter_um\n6,13000\n25,19000\n",
        "Heat flux (W/m²)\tDiameter (mm)\n6000\t13\n25000\t19\n",
    ],
)
def test_other_peoples_points_are_converted_and_labelled(tmp_path, text):
    (path := tmp_path / "theirs.csv").write_text(text, "utf-8")
    figure = figure_of(x=FLUX, y="diameter_mm", data=path, label=NASTY)
    assert figure.others[[FLUX, "diameter_mm"]].values == approx(np.array([[6e3, 13], [25e3, 19]]))
    assert compose(figure).legends[-1].get_texts()[0].get_text() == NASTY
    with pytest.raises(BubblevisError, match=r"theirs\.csv has no column of numbers for htc"):
        figure_of(x=FLUX, y=HTC, data=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "heatflux", "y": HTC}, "did you mean heat_flux_w_m2"),
        ({"x": FLUX, "y": HTC, "colours": "surface"}, "did you mean colour"),
        ({"x": FLUX, "y": "surface"}, "holds text"),
        ({"x": FLUX, "y": HTC, "x_unit": "mbar"}, "is in W/m², and cannot be shown in mbar"),
        ({"x": FLUX, "y": "superheat_k", "y_unit": "C"}, "cannot be shown in C"),
        ({"x": FLUX, "y": HTC, "where": "surface"}, "COLUMN=VALUE"),
        ({"x": FLUX, "y": HTC, "where": "surface=Z"}, "loosen surface=Z"),
        ({"x": FLUX, "y": HTC, "model": "coper"}, "Did you mean cooper"),
        ({"x": FLUX, "y": HTC, "model": "fritz"}, "gives the departure diameter"),
        ({"x": FLUX, "y": HTC, "colour": "recording"}, "too many"),
        ({"y": HTC}, "needs an x"),
    ],
)
def test_a_bad_request_names_its_cure(options, message, monkeypatch):
    monkeypatch.setattr(
        "bubblevis.campaign.figures.pooled", lambda *_: (pd.DataFrame(columns=["flags"]), [])
    )
    with pytest.raises(BubblevisError, match=message):
        figure_of(with_water(*study()), **options)


def test_a_figure_of_several_panels_takes_as_many_axes():
    figure, grid = figure_of(preset="boiling-curve"), Figure().subplots(1, 2)
    assert show(figure, grid) is grid[0]
    assert [(axes.get_title(), len(axes.lines)) for axes in grid] == [
        ("surface A", 6),
        ("surface D", 6),
    ]
    assert grid[0].get_xlim() == grid[1].get_xlim()
    with pytest.raises(BubblevisError, match="2 panels"):
        show(figure, grid[0])


def test_a_logs_folder_is_plotted_and_no_other_file_is_lost(tmp_path, capsys):
    log, rig = (
        PIPELINES / "logs/synthetic-flat-low-pressure.csv",
        PIPELINES / "flat-low-pressure.toml",
    )
    found = bubblevis.analyze_log(log, tmp_path / "out", rig=rig)
    command = ["plot", str(tmp_path / "out"), "predicted-htc", "--out", str(tmp_path / "a.svg")]
    assert main(command) == main(command) == 0
    assert (tmp_path / "a.svg").read_text("utf-8").count("<svg") == 1
    assert pd.read_csv(tmp_path / "a.csv")[HTC][0] == approx(found.points[HTC][0], rel=1e-4)
    found.plot("heat-flux-histogram", out=tmp_path / "a.pdf", ax=Figure().subplots())
    assert pd.read_csv(tmp_path / "a.csv")["count"].sum() == found.samples[FLUX].count()
    shutil.copy(log, tmp_path / "a.csv")
    assert main(command) == 1
    assert "a.csv exists" in capsys.readouterr().err
    assert (tmp_path / "a.csv").read_bytes() == log.read_bytes()


def test_a_campaign_draws_the_figures_that_its_file_lists_and_opens_again(tmp_path):
    file = write_campaign(tmp_path, points("A", [2], [5], (5, 30)))
    listed = '[[figure]]\nname = "mine"\npreset = "boiling-curve"\ny_unit = "W/cm2"\n'
    file.write_text(f'{file.read_text()}{listed}[[figure]]\nname = "bad"\nx = "diamter_mm"\n')
    made = bubblevis.batch(file, out := tmp_path / "out", jobs=1)
    assert (out / "figures/mine.pdf").exists()
    assert "Your figures" in (out / "report.html").read_text("utf-8")
    assert "bad was not drawn. There is no column diamter_mm" in made.warnings[-1]
    opened = bubblevis.load_results(out)
    pd.testing.assert_frame_equal(opened.table, made.table)
    assert opened.plot("mine", ax=Figure().subplots()).get_ylabel() == "Heat flux, q″ (W/cm²)"
    both = Figure().subplots(2)
    opened.plot("pressure-and-superheat", where={"q_kw_m2": 30}, ax=both)
    assert both[1].lines[0].get_ydata().mean() == approx(made.table["superheat_k"].max(), rel=1e-3)
    axes = opened.plot(x="time_s", y="diameter_mm", ax=Figure().subplots())
    assert sum(len(line.get_xdata()) for line in axes.lines) == made.table["diameter_n"].sum()
    file.write_text(f'{file.read_text()}colours = "surface"\n')
    with pytest.raises(BubblevisError, match=r"figure 2: .*did you mean colour"):
        bubblevis.batch(file, out)
