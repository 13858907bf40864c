import os
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from PIL import Image

from bubblevis import BubblevisError
from bubblevis.campaign.conditions import Pattern, column_name, typed
from bubblevis.campaign.dry_run import check_runs
from bubblevis.campaign.homes import earlier_folders, folder_of
from bubblevis.campaign.planning import make_plan
from bubblevis.results.summary import write_summary
from bubblevis.synthetic import write_photron
from bubblevis.synthetic.campaign import RIG

LOG = "time_s,T1,T2,T3,pressure\n" + "".join(f"{k},30,31,32,2\n" for k in range(200))


def film(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_photron(np.zeros((4, 16, 16), np.uint8), path, fps=1000)


def write(path, text, encoding="utf-8"):
    path.write_text(text, encoding=encoding)
    return path


def plan(source, pattern=None, group_by=(), **options):
    folder = source if source.is_dir() else source.parent
    return make_plan(source, folder / "out", options, pattern, group_by)


@pytest.fixture
def study(tmp_path):
    for name in ("Płaska 1/0,75kPa", "沸腾/2kPa"):
        film(tmp_path / name / "C001H001S0001.cihx")
    return tmp_path


def test_each_recording_is_found_once_and_same_names_stay_apart(study):
    film(study / "沸腾/2kPa/C001H001S0001.cih")
    (study / "frames").mkdir()
    for number in range(5):
        Image.new("L", (8, 8)).save(study / "frames" / f"f{number}.png")
    runs = plan(study).runs
    assert [run.name for run in runs] == [
        "frames",
        "Płaska 1/0,75kPa/C001H001S0001.cihx",
        "沸腾/2kPa/C001H001S0001.cihx",
    ]
    assert len({run.folder for run in runs}) == 3
    assert not any(run.problem for run in runs)


def test_a_results_folder_does_not_move_when_recordings_are_added(tmp_path):
    film(tmp_path / "a b.cihx")
    (before,) = plan(tmp_path).runs
    film(tmp_path / "a_b.cihx")
    film(tmp_path / "a" / "b.cihx")
    folders = {run.name: run.folder for run in plan(tmp_path).runs}
    assert folders["a b.cihx"] == before.folder
    assert len(set(folders.values())) == 3


@pytest.mark.parametrize(
    ("pattern", "name", "expected"),
    [
        ("{s}/{p}kPa", "A/0p75KPA/C001/C001.cihx", {"s": "A", "p": 0.75}),
        ("{s}_q{q}", "day 1/NTS-2_q1.5.avi", {"s": "NTS-2", "q": 1.5}),
        ("{s}_q{q}", "NTS-2_q1.5", {"s": "NTS-2", "q": 1.5}),
        ("{s}\\**/*_{Level (mm)}.mp4", "A/x/y/run_28,7.mp4", {"s": "A", "level_mm": 28.7}),
        ("{p}Pa", "1,000Pa.avi", {"p": "1,000"}),
    ],
)
def test_patterns(pattern, name, expected):
    assert {k: typed(v) for k, v in Pattern(pattern).match(name).items()} == expected


@pytest.mark.parametrize("pattern", ["plain", "{a}{b}", "{a}/{a}", "{a", "{}"])
def test_an_unclear_pattern_is_refused(pattern):
    with pytest.raises(BubblevisError, match="The pattern"):
        Pattern(pattern)


def test_a_path_that_misses_the_pattern_is_a_problem_unless_excluded(study):
    film(study / "trials" / "focus.cihx")
    text = 'pattern = "{surface}/{pressure_kpa}kPa"\n'
    runs = plan(write(study / "c.toml", text)).runs
    assert runs[0].conditions == {"surface": "Płaska 1", "pressure_kpa": 0.75}
    assert ["does not fit" in run.problem for run in runs] == [False, True, False]
    assert len(plan(write(study / "c.toml", text + 'exclude = "Trials"')).runs) == 2


def test_run_sheets_as_people_save_them_give_the_same_plan(study, monkeypatch):
    first, second = "Płaska 1/0,75kPa/C001H001S0001.cihx", "沸腾/2kPa/C001H001S0001.cihx"
    clean = f'recording,surface,pressure_kpa\n"{first}",flat,0.75\n{second},fins,2\n'
    messy = f"Run sheet\n\nFile; Surface ;Pressure [kPa]\n{first};flat;0,75\n;;\n{second};fins;2\n"
    book = openpyxl.Workbook()
    for row in (["Video", "SURFACE", "Pressure (kPa)"], [first, "flat", 0.75], [second, "fins", 2]):
        book.active.append(row)
    book.save(study / "c.xlsx")
    toml = "".join(
        f'[[run]]\nRecording = "{name}"\nsurface = "{surface}"\npressure_kpa = {pressure}\n'
        for name, surface, pressure in ((first, "flat", "0,75"), (second, "fins", 2))
    )
    monkeypatch.chdir(study / "沸腾")
    for source in (
        write(study / "a.csv", clean),
        write(study / "b.CSV", messy.replace("/", "\\"), "utf-16"),
        study / "c.xlsx",
        write(study / "d.toml", toml.replace("/", "\\"), "utf-8-sig"),
        write(study / "e.toml", 'sheet = "c.xlsx"'),
    ):
        assert [(run.name, run.conditions, run.problem) for run in plan(source).runs] == [
            (first, {"surface": "flat", "pressure_kpa": 0.75}, ""),
            (second, {"surface": "fins", "pressure_kpa": 2}, ""),
        ], source.name
    assert column_name("Heat flux [W/cm²]") == "heat_flux_w_cm2"


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("c.toml", "px_per_mm = 3", "line 1: px_per_mm is a condition: put it under"),
        ("c.toml", "[defaults]\nfps = 3", "line 1: defaults is not a section"),
        ("c.toml", 'recordings = "raw/*.cihx"', "line 1: recordings takes no"),
        ("c.toml", 'patern = "{a}"', "line 1: patern is not known: did you mean pattern"),
        ("c.toml", "[camera]\nfps = 1", "belongs in a rig file"),
        ("c.toml", '[run]\nrecording = "a"', r"\[\[run\]\]"),
        ("c.toml", '[[run]]\nsurface = "a"', "run 1 names no recording"),
        ("c.toml", '[conditions]\nrig = "r.toml"', "move it above"),
        ("c.toml", 'recordings = "nowhere"', "nowhere is not a folder"),
        ("c.toml", 'group_by = "surfce"\n[conditions]\nsurface = "a"', "did you mean surface"),
        ("c.csv", "clip,surface\na.avi,flat\n", "no column named recording"),
        ("c.avi", "", "use bubblevis analyze"),
    ],
)
def test_a_faulty_campaign_file_is_refused_with_its_cure(study, name, text, words):
    with pytest.raises(BubblevisError, match=words):
        plan(write(study / name, text))


def test_conditions_set_the_rig_but_never_a_logged_pressure(tmp_path):
    film(tmp_path / "a.cihx")
    write(tmp_path / "fixed.toml", '[Fluid]\nname = "water"\nPressure_kPa = 100\n')
    write(tmp_path / "logged.toml", RIG)
    sheet = (
        "recording,run_name,rig,p [mbar],level_mm,heater.area_mm2,fps\n"
        "a.cihx,one,fixed.toml,20,5,700,250\na.cihx,two,logged.toml,20,86,,\n"
        "a.cihx,three,fixed.toml,20,-1,,\n"
    )
    one, two, three = plan(write(tmp_path / "runs.csv", sheet), fps=500).runs
    rig = one.task.options["rig"]
    assert (rig.fluid.pressure_kpa, rig.fluid.level_mm, rig.heater.area_mm2) == (2, 5, 700)
    assert rig.camera.fps == 250
    rig = two.task.options["rig"]
    assert (rig.fluid.pressure_kpa, rig.fluid.level_mm, rig.camera.fps) == ("pressure", 86, 500)
    assert three.problem.startswith("Its conditions: [fluid] level_mm is -1")


def test_a_rig_file_keeps_its_warning_when_a_condition_changes_it(tmp_path):
    film(tmp_path / "a.cihx")
    write(tmp_path / "rig.toml", '[log]\ntime = "Durée"\n', "cp1252")
    planned = plan(write(tmp_path / "runs.csv", "recording,fps\na.cihx,250\n"))
    assert planned.runs[0].changes == {"camera.fps": 250}
    assert any("rig.toml is not UTF-8" in text for text in planned.warnings)


def test_logs_and_rig_files_are_found_beside_recordings(tmp_path):
    for name in ("a", "b", "own/C001", "torn/C001"):
        film(tmp_path / f"{name}.cihx")
    for name in ("A.CSV", "own/logger.txt", "torn/one.csv", "torn/two.csv"):
        write(tmp_path / name, LOG)
    write(tmp_path / "own/notes.txt", "Lamp changed.")
    write(tmp_path / "rig.toml", RIG)
    planned = plan(tmp_path)
    a, b, own, torn = planned.runs
    assert (a.inputs["log"].name, own.inputs["log"].name) == ("A.CSV", "logger.txt")
    assert own.inputs["rig"] == tmp_path / "rig.toml"
    assert "log" not in b.inputs
    assert any("No log was found for b.cihx" in text for text in planned.warnings)
    assert "one.csv and two.csv" in torn.problem


def test_a_plain_list_may_leave_out_suffixes(tmp_path):
    film(tmp_path / "run 1.cihx")
    for name in ("two.avi", "two.mp4"):
        write(tmp_path / name, "")
    one, two = plan(write(tmp_path / "runs.csv", "recording\nRun 1\ntwo\n")).runs
    assert (one.name, one.problem) == ("run 1.cihx", "")
    assert "two does not exist" in two.problem
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "Recording", "run 1"
    book.save(tmp_path / "runs.xlsx")
    assert [run.name for run in plan(tmp_path / "runs.xlsx").runs] == ["run 1.cihx"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.toml", '[[recording]]\npath = "沸腾/2kPa"\npressure_kpa = 2'),
        ("c.toml", '[[runs]]\nfile = "沸腾/2kPa"\n[runs.conditions]\npressure_kpa = 2'),
        ("c.toml", 'recordings = "沸腾/2kPa/C001H001S0001.cihx"\npattern = "{pressure_kpa:g}kPa"'),
        ("c.csv", "Video file,Pressure (kPa)\n沸腾/2kPa,2"),
    ],
)
def test_other_natural_ways_to_write_a_campaign(study, name, text):
    write(study / "Rig.TOML", '[fluid]\nname = "water"')
    (run,) = plan(write(study / name, text)).runs
    assert (run.conditions, run.changes) == ({"pressure_kpa": 2}, {"fluid.pressure_kpa": 2})


def test_slips_in_a_run_sheet_are_mended_or_named(study):
    film(study / "Żar.cihx")
    write(study / "rig.toml", '[fluid]\nname = "water"\npressure_kpa = 101')
    rows = [
        "recording;surface;p [mbar];level_mm;Frame rate;notes",
        "PŁASKA 1\\0,75KPA\\c001h001s0001.cihx;Żebra;7,5;28,7 mm;9;",
        "沸腾/2kPa;z\u0307ebra;n/a;5;9;",
        "Z\u0307ar.cihx;flat;20;5 ft;9;again",
    ]
    made = plan(write(study / "runs.csv", "\n".join(rows)))
    one, two, three = made.runs
    assert (one.name, three.name) == ("Płaska 1/0,75kPa/C001H001S0001.cihx", "Żar.cihx")
    assert one.changes == {"fluid.pressure_kpa": 0.75, "fluid.level_mm": 28.7}
    assert two.conditions["surface"] == "Żebra"
    assert "level_mm is '5 ft'" in three.problem
    same, lacking, misspelt = made.warnings
    assert "the same as 'Żebra'" in same
    assert "No p_mbar is given for 沸腾/2kPa" in lacking
    assert "did you mean fps?" in misspelt


def test_the_background_is_no_run(tmp_path):
    film(tmp_path / "a.cihx")
    film(tmp_path / "empty.cihx")
    assert [run.name for run in plan(tmp_path, background=tmp_path / "empty.mraw").runs] == [
        "a.cihx"
    ]


def test_a_stamp_changes_with_its_own_inputs_alone(tmp_path):
    for name in "ab":
        film(tmp_path / f"{name}.cihx")
        write(tmp_path / f"{name}.csv", LOG)
    write(tmp_path / "rig.toml", RIG)

    def changed(edit):
        before = [run.stamp for run in plan(tmp_path).runs]
        edit()
        return [run.stamp != old for run, old in zip(plan(tmp_path).runs, before, strict=True)]

    assert changed(lambda: write(tmp_path / "rig.toml", RIG + "# remark")) == [False, False]
    assert changed(lambda: write(tmp_path / "rig.toml", RIG.replace("390", "380"))) == [True, True]
    assert changed(lambda: write(tmp_path / "a.csv", LOG + "200,1,2,3,2\n")) == [True, False]
    assert changed(lambda: (tmp_path / "b.mraw").write_bytes(bytes(768))) == [False, True]


def test_a_stamp_changes_with_any_one_mask(tmp_path):
    film(tmp_path / "raw/a.cihx")
    (tmp_path / "masks").mkdir()
    masks = [write(tmp_path / f"masks/{number:03}.png", "") for number in range(40)]
    stamps = set()
    for mask in masks:
        mask.write_text("mended")
        stamps.add(plan(tmp_path / "raw", masks=tmp_path / "masks").runs[0].stamp)
    assert len(stamps) == 40


def test_a_dry_run_finds_every_problem_and_writes_nothing(tmp_path):
    for name in ("good", "bare", "unlogged", "misrigged"):
        film(tmp_path / f"{name}.cihx")
    (tmp_path / "bare.mraw").unlink()
    write(tmp_path / "bad.toml", "[camera]\npx_per_m = 3\n")
    sheet = "recording,log,rig\ngood.cihx,,\nbare.cihx,,\ngone.avi,,\nunlogged.cihx,no.csv,\n"
    sheet += "misrigged.cihx,,bad.toml\ngood.mraw,,\n"
    source = write(tmp_path / "runs.csv", sheet)
    before = sorted(tmp_path.rglob("*"))
    good, *problems = (found.problem for found in check_runs(plan(source)))
    assert not good
    words = ["bare.mraw", "gone.avi does not", "no.csv does not", "px_per_mm?", "repeats good.cihx"]
    for problem, word in zip(problems, words, strict=True):
        assert word in problem
    assert sorted(tmp_path.rglob("*")) == before


def test_results_never_go_where_the_recordings_are(study):
    with pytest.raises(BubblevisError, match="results alone"):
        make_plan(study, study, {})
    shutil.copytree(study / "沸腾", study / "out")
    assert len(plan(study).runs) == 2
    with pytest.raises(BubblevisError, match="left alone"):
        list(check_runs(plan(study)))


def test_the_example_campaigns_plan_without_a_problem(tmp_path):
    examples = sorted((Path(__file__).parents[2] / "pipelines").glob("campaign-samples.*"))
    assert len(examples) == 2
    for example in examples:
        runs = make_plan(example, tmp_path / "out", {}).runs
        assert [run.problem for run in runs] == [""] * 3


def listing_of(folder, *names):
    runs = "".join(f'[[run]]\nrecording = "{name}"\n' for name in names)
    return write(folder / "campaign.toml", runs)


def test_a_run_is_named_as_the_disk_spells_it_though_the_disk_ignores_case(tmp_path, monkeypatch):
    real = str(film(tmp_path / "Videos" / "Fin.cihx"))
    exists = os.path.exists
    monkeypatch.setattr(
        os.path, "exists", lambda path: real.lower().startswith(str(path).lower()) or exists(path)
    )
    for typed_name in ("videos/FIN.cihx", "VIDEOS/fin.CIHX"):
        (run,) = plan(listing_of(tmp_path, typed_name)).runs
        assert (run.name, run.problem) == ("Videos/Fin.cihx", "")


@pytest.mark.parametrize("summary_is_cut", [False, True])
def test_a_run_keeps_the_folder_that_it_got_under_another_case(tmp_path, summary_is_cut):
    film(tmp_path / "Fin.cihx")
    out, old = tmp_path / "out", folder_of("FIN.cihx")
    (out / old).mkdir(parents=True)
    write(out / old / "corrections.json", "{}")
    write(out / "campaign.csv", f"recording,status,error,departures,results\nFIN.cihx,ok,,1,{old}")
    write_summary(
        out, {"kind": "campaign", "plan": {"runs": [{"name": "FIN.cihx", "folder": old}]}}
    )
    if summary_is_cut:
        os.truncate(out / "summary.json", 60)
    planned = plan(listing_of(tmp_path, "fin.cihx"))
    assert [(run.name, run.task.folder) for run in planned.runs] == [("Fin.cihx", out / old)]
    assert not planned.warnings


def test_runs_that_differ_only_in_case_never_share_a_folder(tmp_path):
    write_summary(tmp_path, {"plan": {"runs": [{"name": "Ab", "folder": folder_of("AB")}]}})
    assert earlier_folders(tmp_path, ["ab", "Ab"]) == {"Ab": folder_of("AB")}
    assert earlier_folders(tmp_path, ["AB", "Ab"]) == {}


def test_the_litter_of_macs_and_windows_changes_no_plan(study):
    write(study / "rig.toml", RIG)
    write(study / "沸腾/2kPa/C001H001S0001.csv", LOG)
    before = [(run.name, run.inputs, run.stamp) for run in plan(study).runs]
    for file in list(study.rglob("*.*")):
        for name in (f"._{file.name}", ".DS_Store", "Thumbs.db", "desktop.ini"):
            file.with_name(name).write_bytes(b"\0\5\26\7")
    assert [(run.name, run.inputs, run.stamp) for run in plan(study).runs] == before
