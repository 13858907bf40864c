"""Recordings that give no counts are told apart, and what many share is said once."""

import pandas as pd

from bubblevis.campaign.attention import kind_of
from bubblevis.cli import main
from bubblevis.synthetic import scene, write_photron


def test_withheld_recordings_are_counted_apart_and_warned_of_once(tmp_path, capsys):
    for seed in range(5):
        kind = "undersampled" if seed else "isolated"
        write_photron(scene(kind, seed, frames=100), tmp_path / "raw" / f"run{seed}.cihx")
    out = tmp_path / "out"
    assert main(["batch", str(tmp_path / "raw"), "--out", str(out), "--jobs", "1"]) == 0
    assert "5: 1 analysed, 4 withheld" in capsys.readouterr().out
    assert pd.read_csv(out / "campaign.csv")["regime"].isna().tolist() == [False] + [True] * 4
    page = (out / "report.html").read_text("utf-8")
    assert "4 of 5 recordings give no counts" in page
    assert page.count("The frames are too far apart") == page.count("No scale is known") == 1
    assert page.count("withheld: undersampled") == 4
    own = next(out.glob("recordings/run1*/report.html")).read_text("utf-8")
    assert "in the liquid" not in own.partition('class="cards"')[2].partition("</div>")[0]


def test_warnings_are_of_one_kind_if_only_their_numbers_and_names_differ():
    one = kind_of("3 of 12 in a.tif were missed, in frames 3, 40 and others. Look.", ["a.tif"])
    assert one == kind_of("14 of 20 in b.tif were missed, in frames 7, 9. Look.", ["b.tif"])
    assert one != kind_of("3 of 12 in a.tif were cut, in frames 3, 40. Look.", ["a.tif"])
