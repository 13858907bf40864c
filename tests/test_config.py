import re
from dataclasses import fields
from pathlib import Path

import pytest

from bubblevis.config import Rig, Vision, load_rig, rig_toml
from bubblevis.errors import BubblevisError
from bubblevis.imaging.settings import VisionSettings


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "rig.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return load_rig(tmp_path / "rig.toml")

    return load


def test_no_file_overrides_nothing(load):
    assert Rig().vision_settings() == load("").vision_settings() == VisionSettings()
    assert set(Vision.model_fields) == {field.name for field in fields(VisionSettings)} | {
        "wall_row"
    }


def test_the_manuals_example(load, tmp_path):
    manual = (Path(__file__).parents[1] / "docs" / "rig-file.md").read_text(encoding="utf-8")
    (tmp_path / "empty.cihx").touch()
    rig = load(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert rig.warnings == []
    assert rig.zones["fin tips"] == ((300, 640), (720, 640), (720, 700), (300, 700))
    assert {y for _, y in rig.vision_settings().wall} == {780}


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(code, "żebro") for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")],
        ("cp1252", "Außenkante"),
        ("cp1252", "arête"),
        ("cp1250", "krawędź żeber"),
        ("cp1251", "вершины рёбер"),
    ],
)
def test_encodings(load, encoding, name):
    rig = load(f'[zones]\n"{name}" = [0, 0, 5, 5]\n', encoding)
    assert list(rig.zones) == [name]
    assert bool(rig.warnings) == encoding.startswith("cp")


def test_case_and_decimal_commas(load):
    rig = load('[Camera]\nPX_per_mm = 10,5 # measured\nView = "Side"\n[ZONES]\nTips = [1,2,3,4]')
    assert (rig.camera.px_per_mm, rig.camera.view, list(rig.zones)) == (10.5, "side", ["Tips"])


@pytest.mark.parametrize("path", [r'"runs\new\t.cih"', r'"runs\\new\\t.cih"', r"'runs\new\t.cih'"])
def test_windows_paths(load, tmp_path, path):
    target = tmp_path / "runs" / "new" / "t.cih"
    target.parent.mkdir(parents=True)
    target.touch()
    assert load(f"[camera]\nbackground = {path}").camera.background == target


@pytest.mark.parametrize(
    "value", ["[0, 0, 4, 2]", "[[0, 0, 4, 2]]", "[[0, 0], [4, 0], [4, 2], [0, 2]]"]
)
def test_one_excluded_region_needs_no_list(load, value):
    assert load(f"[vision]\nexclude = {value}").vision.exclude == (
        ((0, 0), (4, 0), (4, 2), (0, 2)),
    )


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("[camera]\npx_per_m = 3", "did you mean px_per_mm?"),
        ("\n[camra]", "did you mean camera?"),
        ("\nfps = 1000", "under [camera]"),
        ("[heater]\narea = 3", "area_mm2"),
        ("[camera]\nfps = 1,000", "1000 or 1.000"),
        ("[camera]\nfps = 1000 Hz", "no unit"),
        ("[camera]\nfps = true", "write a number"),
        ("[camera]\nfps = nan", "finite"),
        ("[camera]\nfps = 0", "greater than 0"),
        ("[camera]\nview = side", "quotes"),
        ("[camera]\nview = “side”", "straight"),
        ('[camera]\nview = "front"', "'side', 'top' or 'bottom'"),
        ('[camera]\nbackground = "gone.cih"', "no recording"),
        ("[zones]\nfin tips = [0, 0, 5, 5]", "quotes"),
        ("[zones]\ntips = [10, 10, 5, 5]", "left, top, right, bottom"),
        ("[zones]\ntips = [0,5, 0, 5, 5]", "box"),
        ("[zones]\ntips = [[0, 0], [1, 1], [2, 2]]", "one line"),
        ("[vision]\nwall = 200", "wall_row"),
        ("\n[vision]\nwall_row = 3\nwall = [[0, 1], [5, 1]]", "keep one"),
        ("\n[camera]\nfps = 100\nFPS = 200", "twice"),
    ],
)
def test_faults_name_the_line_and_the_cure(load, text, cure):
    with pytest.raises(BubblevisError, match=rf"rig\.toml, line 2: .*{re.escape(cure)}"):
        load(text)


@pytest.mark.parametrize("line", ["px_per_mm = 0.05", "fps = 30", "px_per_mm = 9\npx_per_mm_u = 5"])
def test_implausible_values_warn(load, line):
    assert len(load(f"[camera]\n{line}").warnings) == 1


def test_what_is_not_a_rig_file(tmp_path):
    (tmp_path / "rig.toml.txt").touch()
    (tmp_path / "pixels").write_bytes(bytes(range(256)))
    for name, cause in (("rig.toml", "rig.toml.txt"), ("pixels", "not a text"), ("", "folder")):
        with pytest.raises(BubblevisError, match=cause):
            load_rig(tmp_path / name)


@pytest.mark.parametrize(
    ("section", "line", "cure"),
    [
        ("fluid", "pressure_pa = 2000", "pressure_kpa, with the value converted"),
        ("fluid", 'pressure_channel = "p"', "pressure_kpa, which takes a channel"),
        ("fluid", "pressure_kpa = -50", "absolute"),
        ("fluid", "pressure_kpa = true", '"channel"'),
        ("fluid", "pressure_u = 0.1", "pressure_kpa_u?"),
        ("fluid", 'liquid_temperature = "Tl"', "liquid_temperature_c?"),
        ("fluid", "liquid_level_mm = 20", "level_mm?"),
        ("fluid", "saturation_temperature_c = 56", "[fluid.properties]"),
        ("fluid", "properties = {latent_heat = 1}", "latent_heat_j_kg"),
        ("heater", 'power = "P"', "power_w?"),
        ("heater", 'voltage = "U"', "voltage_v?"),
        ("heater", 'supply_voltage = "U"', "supply_voltage_v?"),
        ("heater", 'shunt_voltage = "Ub"', "shunt_voltage_v?"),
        ("heater", "shunt_resistance_ohm = 1", "shunt_ohm?"),
        ("heater", "wire_diameter_mm = 1", "diameter_mm?"),
        ("heater", "area_m2 = 0.001", "area_mm2, with the value converted"),
        ("heater", 'heat_flux = "q"', "heat_flux_w_m2?"),
        ("heater", 'channel = "q"', 'heat_flux_w_m2 = "q"'),
        ("heater", 'wall_temperature = "T"', "wall_temperature_c?"),
        ("heater", "depths_mm = {T1 = 1}", "depth_mm?"),
        ("heater", "depth_u_mm = 0.1", "depth_mm_u?"),
        ("heater", "temperature_uncertainty = 0.1", "temperature_u?"),
        ("heater", "conductivity = 390", "conductivity_w_mk?"),
        ("heater", "calibration = {T1 = 1}", "[calibration]"),
        ("heater", "pressure_kpa = 1", "under [fluid]"),
        ("heater", "depth_mm = [4, 10]", "{T1 = 4"),
        ("heater", "depth_mm = {T1 = -4}", "measure down"),
        ("heater", 'conductivity_w_mk = "wood"', "copper, brass"),
        ("heater", 'conductivity_w_mk_u = "much"', '"0.5%"'),
        ("heater", 'side_losses = "yes"', "true or false"),
        ("calibration", "T1 = [0, 1]", "offset"),
        ("calibration", "T1 = {slope = 1}", "gain"),
        ("log", "windows_s = [[0, 10], [5, 20]]", "overlap"),
        ("log", "dayfirst = true", "day_first?"),
        ("sync", "offset = 1", "offset_s?"),
    ],
)
def test_a_guessed_key_gets_the_right_one(load, section, line, cure):
    with pytest.raises(BubblevisError, match=rf"line 2: \[{section}\] .*{re.escape(cure)}"):
        load(f"[{section}]\n{line}")


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("[fluid]\npressure_kpa = 2", 'name = "water"'),
        ('[fluid]\nname = "water"\nhtc_against = "liquid"', "liquid_temperature_c"),
        ("[heater]\nsection_mm2 = 3", 'method = "gradient"'),
        ('[heater]\nmethod = "gradient"', "conductivity_w_mk.*two or more"),
        ('[heater]\nmethod = "gradient"\npower_w = "P"', 'does not use.*"power"'),
        ('[heater]\nmethod = "power"', "power_w, or two of.*area_mm2"),
        ('[heater]\nmethod = "wire"\nshunt_voltage_v = "Ub"', "shunt_ohm.*length_mm"),
        ('[heater]\nmethod = "wire"\ntcr_per_k = 0.004', "resistance_at_c"),
        ('[heater]\nmethod = "sensor"', "heat_flux_w_m2"),
        ('[sync]\nmethod = "offset"', "offset_s"),
        ('[sync]\nmethod = "trigger"', "channel"),
    ],
)
def test_an_incomplete_section_names_what_it_needs(load, text, cure):
    with pytest.raises(BubblevisError, match=f"line 1: .*{cure}"):
        load(text)


def test_a_fluid_alone_is_a_rig(load):
    rig = load('[fluid]\nname = "water"\npressure_kpa = 2')
    assert (rig.heater.method, rig.sync.method, rig.warnings) == (None, None, [])
    assert "assumed" in load('[fluid]\nname = "water"').warnings[0]
    assert "not Pa" in load('[fluid]\nname = "water"\npressure_kpa = 2000').warnings[0]


def test_a_rig_is_written_as_it_reads(load, tmp_path):
    (tmp_path / "puste ł.cih").touch()
    text = """
        camera = {background = "puste ł.cih", fps = 1e6}
        vision = {exclude = [0, 0, 4, 2]}
        zones = {'3" fin.tip' = [0, 0, 4, 2]}
        calibration = {T1 = 0, 'a\\b' = {polynomial = [0, 1e-7], u = "0,5 %"}}
        sync = {offset_s = 0}
        fluid = {name = "x", properties = {saturation_temperature_c = 50}}
    """
    pipelines = (Path(__file__).parents[1] / "pipelines").glob("[!c]*.toml")
    for rig in (Rig(), load(text), *map(load_rig, pipelines)):
        assert load(rig_toml(rig, tmp_path)) == rig
        assert Rig.model_validate(rig.model_dump(mode="json")) == rig


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "32 levels"),
        ("a = " + "{b = " * 5000 + "1" + "}" * 5000, "32 levels"),
        ("a" + ".a" * 200_000 + " = 1", "32 levels"),
        ("[a" + ".a" * 200_000 + "]", "32 levels"),
        ("a = " + "9" * 5000, "line 1"),
        ("#" * 2**24 + "\n", "16 MB"),
        ("```toml\n[camera]\n```", "line 1.*delete this line"),
    ],
    ids=lambda value: value[:9],
)
def test_limits_on_size_and_nesting(tmp_path, text, words):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(BubblevisError, match=f"rig.toml.*{words}"):
        load_rig(tmp_path / "rig.toml")


def test_a_long_polygon_and_a_ruled_comment_are_no_nesting(tmp_path):
    corners = [[k + 0.5, k % 7 + 0.5] for k in range(500)]
    (tmp_path / "rig.toml").write_text(f"# {'.' * 80}{'[' * 80}\n[zones]\nedge = {corners}")
    assert len(load_rig(tmp_path / "rig.toml").zones["edge"]) == 500
