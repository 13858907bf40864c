import errno
import json
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from bubblevis.errors import BubblevisError
from bubblevis.results import folder as module
from bubblevis.results.folder import check_folder, claim_folder, occupying, read_summary, replacing
from bubblevis.results.summary import listed_files, write_summary


def save(folder, tag, names=("a.csv", "b.csv"), keep=(), **changes):
    with replacing(folder, keep) as new:
        for name in names:
            (new / name).write_text(tag)
        summary = {"format": "bubblevis-results", "format_version": 1, "tag": tag}
        summary["files"] = [*names, *keep, "summary.json"]
        (new / "summary.json").write_text(json.dumps(summary | changes))


def content(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.is_file()}


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE_S", 0)
    monkeypatch.setattr("bubblevis._utils.saving._PAUSES_S", (0,))


@pytest.fixture
def out(tmp_path):
    folder = tmp_path / "wyniki żółć [1]"
    save(folder, "old")
    (folder / "corrections.json").write_text("mine")
    return folder


def test_a_second_run_replaces_our_files_and_keeps_the_users(out):
    (out / "figures").mkdir()
    save(out, "new", ("b.csv", "c.csv"))
    names = sorted(file.name for file in out.iterdir())
    assert names == ["b.csv", "c.csv", "corrections.json", "figures", "summary.json"]
    assert (content(out)["b.csv"], content(out)["corrections.json"]) == ("new", "mine")


def test_kept_files_stay(out):
    save(out, "new", ["b.csv"], keep=["a.csv"])
    assert (content(out)["a.csv"], content(out)["b.csv"]) == ("old", "new")


@pytest.mark.parametrize(
    ("name", "text"),
    [("thesis.docx", ""), ("summary.json", '{"format_version": 1}'), ("summary.json", "[")],
)
def test_a_folder_that_is_not_ours_is_left_alone(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    for attempt in (check_folder, claim_folder, lambda folder: save(folder, "new")):
        with pytest.raises(BubblevisError, match="not empty"):
            attempt(tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == [name]
    assert content(tmp_path) == {name: text}


@pytest.mark.parametrize("name", ["Thumbs.db", ".DS_Store", "desktop.ini", "._a.csv"])
def test_a_file_managers_litter_does_not_count(tmp_path, name):
    (tmp_path / name).touch()
    for _ in range(2):
        with replacing(tmp_path) as new:
            (new / "a.csv").touch()
            (new / name).touch()
            write_summary(new, {})
        assert read_summary(tmp_path)["files"] == ["a.csv", "summary.json"]
    assert listed_files({"files": [name, "a.csv"]}) == ["a.csv"]  # as earlier releases wrote it


def test_a_folder_is_busy_for_as_long_as_its_user_lives(tmp_path):
    script = (
        "import pathlib, sys; from bubblevis.results.folder import occupying\n"
        "with occupying(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as other:
        try:
            assert other.stdout.readline()
            with pytest.raises(BubblevisError, match="Another bubblevis"), occupying(tmp_path):
                pass
        finally:
            other.kill()
    with occupying(tmp_path):
        save(tmp_path, "new")
    assert sorted(content(tmp_path)) == ["a.csv", "b.csv", "summary.json"]


def test_occupying_leaves_no_folder(tmp_path):
    with occupying(tmp_path / "new"):
        check_folder(tmp_path / "new")
    assert not list(tmp_path.iterdir())


def test_a_users_file_with_one_of_our_names_is_not_overwritten(out):
    (out / "thermal.csv").write_text("mine")
    before = content(out)
    with pytest.raises(BubblevisError, match=r"thermal\.csv was not written by bubblevis"):
        save(out, "new", ["thermal.csv"])
    assert content(out) == before


def test_a_summary_cannot_claim_files_outside_its_folder(tmp_path):
    (tmp_path / "precious").touch()
    save(tmp_path / "out", "old", (), files=["../precious", "..", str(tmp_path / "precious")])
    save(tmp_path / "out", "new")
    assert (tmp_path / "precious").exists()


def test_a_newer_format_is_neither_read_nor_replaced(tmp_path):
    save(tmp_path, "future", format_version=2)
    for attempt in (read_summary, check_folder):
        with pytest.raises(BubblevisError, match=r"format 2.*update bubblevis"):
            attempt(tmp_path)


def test_checking_leaves_no_folder_and_refuses_a_file(tmp_path):
    check_folder(tmp_path / "new")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    with pytest.raises(BubblevisError, match="is a file"):
        check_folder(tmp_path / "file")
    with pytest.raises(BubblevisError, match="cannot be written to"):
        check_folder(tmp_path / "file" / "out")


def test_a_full_disk_changes_nothing(out, tmp_path):
    before = content(out)
    for folder in (out, tmp_path / "new"):
        with pytest.raises(BubblevisError, match="is full"), replacing(folder) as new:
            (new / "a.csv").write_text("half")
            raise OSError(errno.ENOSPC, "No space left on device")
    assert content(out) == before
    assert len(list(out.iterdir())) == len(before)
    assert not (tmp_path / "new").exists()


def test_a_file_held_open_is_named_before_and_at_the_write(out, monkeypatch):
    before = content(out)

    def denying(method):
        def call(path, *args, **kwargs):
            if path == out / "a.csv":
                raise PermissionError(errno.EACCES, "in use", str(path))
            return method(path, *args, **kwargs)

        return call

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", denying(Path.replace))
        patch.setattr(Path, "open", denying(Path.open))
        for attempt in (check_folder, lambda folder: save(folder, "new")):
            with pytest.raises(BubblevisError, match=r"a\.csv cannot be replaced: close it"):
                attempt(out)
    assert content(out) == before


@pytest.mark.parametrize("step", range(7))
def test_ctrl_c_at_any_step_restores_the_old_results(out, monkeypatch, step):
    before, move, calls = content(out), module.move, count()

    def interrupted(source, target):
        if next(calls) == step:
            raise KeyboardInterrupt
        move(source, target)

    monkeypatch.setattr(module, "move", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save(out, "new", ("b.csv", "c.csv"))
    assert content(out) == before
    assert len(list(out.iterdir())) == len(before)


@pytest.mark.parametrize("first_run", [False, True])
def test_a_kill_at_any_step_leaves_whole_results_or_none(out, tmp_path, monkeypatch, first_run):
    folder = tmp_path / "fresh" if first_run else out
    before, move, states = {} if first_run else content(out), module.move, []

    def photographed(source, target):
        states.append(shutil.copytree(folder, tmp_path / f"killed{len(states)}"))
        move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(module, "move", photographed)
        save(folder, "new", ("b.csv", "c.csv"))
    assert len(states) >= 4
    for state in states:
        if first_run:
            with pytest.raises(BubblevisError, match="is missing"):
                read_summary(state)
        else:
            assert read_summary(state)["tag"] == "old"
        assert content(state) == before
        save(state, "new", ("b.csv", "c.csv"))
        assert content(state) == content(folder)
        assert all(file.is_file() for file in state.iterdir())
