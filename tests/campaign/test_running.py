"""Real workers on a small synthetic campaign. Most tests start from a copy of one finished run."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

import pandas as pd
import psutil
import pytest

from bubblevis import BubblevisError, load_results
from bubblevis.campaign import batch, cluster, figures, local, running
from bubblevis.campaign.cache import CACHE, open_cache, turn
from bubblevis.campaign.planning import make_plan
from bubblevis.campaign.task import Task, perform
from bubblevis.cli import main
from bubblevis.corrections.editor import Editor
from bubblevis.synthetic.campaign import points, write_campaign
from tests.campaign import loopback

POINTS = points("A", [2], [28.7], [5, 12, 20, 30])
TABLES = ("campaign.csv", "departures.csv", "ranking.csv", "fits.csv")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign") / "Żar 沸腾"
    return batch(write_campaign(folder, POINTS), folder / "out", jobs=1)


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished.folder.parent, tmp_path / "study")


@pytest.fixture(autouse=True)
def no_drawing(finished, monkeypatch):
    monkeypatch.setattr(figures, "_presets", lambda *_: [])


@pytest.fixture
def in_process(monkeypatch):
    """Do the tasks here, which spares starting a worker and drawing reports; and list them."""
    done = []

    def run(tasks, *_):
        done.extend(tasks)
        yield from enumerate(perform(task, 1) for task in tasks)

    monkeypatch.setattr(running, "run_locally", run)
    monkeypatch.setattr("bubblevis.report.render_report", lambda *_: "")
    return done


def again(study, **options):
    return batch(study / "campaign.toml", study / "out", **options)


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]


def workers_of(pid):
    return [c for c in psutil.Process(pid).children() if "campaign.worker" in " ".join(c.cmdline())]


def test_the_table_holds_conditions_and_the_truth(finished):
    table = pd.read_csv(finished.folder / "campaign.csv")
    assert list(table.columns[:4]) == ["recording", "status", "error", "surface"]
    assert set(table["status"]) == {"ok"}
    assert list(table["q_kw_m2"]) == [5, 12, 20, 30]
    assert list(table["measured_pressure_kpa"]) == pytest.approx(list(table["pressure_kpa"]), 0.01)
    assert list(table["active_sites"]) == [round(p.true("active_sites")) for p in POINTS]
    for name in ("htc_w_m2k", "diameter_mm", "frequency_hz"):
        assert list(table[name]) == pytest.approx([p.true(name) for p in POINTS], rel=0.08)
    pooled = pd.read_csv(finished.folder / "departures.csv")
    assert list(pooled.groupby("q_kw_m2").size()) == list(table["departures"])


def test_a_second_run_starts_no_worker_and_writes_nothing(finished, in_process):
    def dates():
        files = (file for file in finished.folder.rglob("*") if file.is_file())
        return {file: file.stat().st_mtime_ns for file in files if file.name != CACHE}

    before, second = dates(), again(finished.folder.parent)
    assert (second.work, in_process, dates()) == (["unchanged"] * 4, [], before)
    pd.testing.assert_frame_equal(second.table, finished.table)


def test_only_what_depends_on_a_change_is_redone(study, finished, in_process):
    (study / "out" / CACHE).write_text("damaged" * 100)
    assert again(study).work == ["unchanged"] * 4
    logs = study / "logs"
    shutil.copy(logs / "A_2kPa_28.7mm_30kW.csv", logs / "A_2kPa_28.7mm_5kW.csv")
    (study / "out" / finished.table["results"][3] / "outlines.parquet").unlink()
    in_process.clear()
    changed = again(study)
    assert changed.work == ["rederived", "unchanged", "unchanged", "analysed"]
    assert len(in_process) == 2
    assert changed.table["heat_flux_w_m2"][0] == changed.table["heat_flux_w_m2"][3]
    rig = study / "rig.toml"
    rig.write_text(rig.read_text().replace("px_per_mm = 1", "px_per_mm = 2"))
    rescaled = again(study)
    assert rescaled.work == ["rederived"] * 4
    halved = list(finished.table["diameter_mm"] / 2)
    assert list(pd.read_csv(study / "out/campaign.csv")["diameter_mm"]) == pytest.approx(halved)


def test_corrections_are_used_and_outlast_a_new_analysis(study, finished, in_process):
    again(study)
    folder = study / "out" / finished.table["results"][0]
    seen = load_results(folder).observation
    Editor(folder, seen).reject(int((seen.bubbles["fate"] == "departed").argmax()))
    assert again(study).table["departures"][0] == finished.table["departures"][0] - 1
    (folder / "outlines.parquet").unlink()
    done = again(study)
    assert (done.work[0], done.table["departures"][0]) == (
        "analysed",
        finished.table["departures"][0] - 1,
    )
    assert len(pd.read_csv(study / "out/departures.csv")) == done.table["departures"].sum()


def test_a_bad_recording_fails_its_row_alone(study, in_process, capsys):
    next((study / "raw").glob("A/*/*/12kW/*.mraw")).unlink()
    command = ["batch", str(study / "campaign.toml"), "--out", str(study / "out")]
    assert main([*command, "--dry-run"]) == 1
    assert "1 with a problem" in capsys.readouterr().out
    assert main(command) == 1
    assert "1 of 4 failed" in capsys.readouterr().err
    table = pd.read_csv(study / "out/campaign.csv")
    assert list(table["status"]) == ["ok", "failed", "ok", "ok"]
    assert "C001H001S0001.mraw" in table["error"][1]
    assert pd.isna(table["departures"][1])
    assert 12 not in set(pd.read_csv(study / "out/departures.csv")["q_kw_m2"])


def test_a_dead_worker_fails_its_row_alone(study, finished):
    def kill_the_worker(done, total):
        if done == 1:
            (worker,) = workers_of(os.getpid())
            worker.kill()

    # The second to be run has real work to be killed in.
    shutil.rmtree(study / "out" / finished.table["results"][1])
    done = again(study, jobs=1, progress=kill_the_worker)
    assert done.work == ["unchanged", "failed", "unchanged", "unchanged"]
    assert "The worker died" in done.table["error"][1]
    assert not workers_of(os.getpid())


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_an_interrupted_run_carries_on_to_the_same_tables(finished, tmp_path, in_process):
    source, out = finished.folder.parent / "campaign.toml", tmp_path / "out"
    command = [sys.executable, "-m", "bubblevis", "batch", source, "--out", out, "--jobs", "1"]
    locks = out / "recordings" / ".locks"

    def interrupt(stop, is_time):
        # A shell starts its background jobs, and so perhaps these tests, deaf to Ctrl-C.
        hear = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, preexec_fn=hear
        ) as process:
            assert is_time(process)
            workers = workers_of(process.pid)
            process.send_signal(stop)
            said = process.stderr.read()  # it ends only when the worker has, too
        assert workers and "Traceback" not in said
        assert not (out / "campaign.csv").exists()
        return process.returncode

    def one_is_done(process):
        return any(line.startswith("1 of 4") for line in process.stderr)

    assert interrupt(signal.SIGKILL, one_is_done) == -9
    shutil.rmtree(locks)
    assert interrupt(signal.SIGINT, lambda _: loopback.until(locks.exists)) == 130
    work = batch(source, out).work
    assert (work[0], work[-1]) == ("unchanged", "analysed")
    assert tables(out) == tables(finished.folder)


def test_a_cluster_that_loses_a_worker_gives_the_same_tables(finished, tmp_path):
    pytest.importorskip("distributed")
    with loopback.cluster(tmp_path) as (address, workers):

        def kill_one(done, total):
            if done == 1:
                workers[0].kill()

        source = finished.folder.parent / "campaign.toml"
        batch(source, tmp_path / "out", scheduler=address, progress=kill_one)
        assert workers[0].poll() is not None
    assert tables(tmp_path / "out") == tables(finished.folder)


def test_a_scheduler_that_does_not_answer_is_named(study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(BubblevisError, match="No Dask scheduler answers"):
            again(study, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_worker_of_another_version_refuses(tmp_path):
    task = replace(Task(tmp_path, tmp_path, {}), version="0")
    assert "install the same" in perform(task, 1).error


def test_two_commands_cannot_share_a_folder(study):
    with open_cache(study / "out"), pytest.raises(BubblevisError, match="Another bubblevis"):
        again(study)


def test_a_task_waits_for_one_that_outlived_its_command(study, finished):
    task = make_plan(study / "campaign.toml", study / "out", {}).runs[0].task
    shutil.rmtree(task.folder)
    with ThreadPoolExecutor() as pool:
        with turn(task.folder):
            second = pool.submit(perform, task, 1)
            assert not wait([second], timeout=1.2).done
            shutil.copytree(finished.folder / finished.table["results"][0], task.folder)
        assert second.result().work == "unchanged"


def test_folders_that_are_not_a_campaigns_are_left_alone(study, finished):
    for out in (study / "logs", study / "out" / finished.table["results"][0]):
        before = sorted(out.iterdir())
        with pytest.raises(BubblevisError, match="left alone"):
            batch(study / "campaign.toml", out)
        assert sorted(out.iterdir()) == before


def test_a_campaign_in_which_all_fail_still_has_its_files(tmp_path):
    (tmp_path / "runs.csv").write_text("recording,status\ngone.avi,done\nlost.avi,done\n")
    done = batch(tmp_path / "runs.csv", tmp_path / "out")
    assert list(done.table["status"]) == ["failed"] * 2
    assert list(done.table["given_status"]) == ["done"] * 2
    assert "diameter_mm" in pd.read_csv(tmp_path / "out/departures.csv")
    assert json.loads((tmp_path / "out/summary.json").read_bytes())["failed"] == 2


@pytest.mark.parametrize(
    ("cores", "tasks", "jobs", "threads", "expected"),
    [
        (8, 360, None, None, (8, 1)),
        (8, 2, None, None, (2, 4)),
        (8, 360, 3, None, (3, 2)),
        (8, 360, None, 4, (2, 4)),
        (32, 360, None, None, (8, 4)),
        (2, 360, 1, 1, (1, 1)),
    ],
)
def test_cores_are_not_oversubscribed(monkeypatch, cores, tasks, jobs, threads, expected):
    monkeypatch.setattr(local, "cores", lambda: cores)
    assert local.share(tasks, jobs, threads) == expected


def test_cut_summaries_are_made_again_and_corrections_kept(study, finished, in_process):
    run = study / "out" / finished.table["results"][3]
    seen = load_results(run).observation
    Editor(run, seen).reject(int((seen.bubbles["fate"] == "departed").argmax()))
    corrected = again(study).table
    assert corrected["departures"][3] == finished.table["departures"][3] - 1
    for folder in (study / "out", study / "out" / "figures", run):
        os.truncate(folder / "summary.json", 60)
        (folder / "._summary.json").touch()
    mended = again(study)
    assert mended.work == ["unchanged"] * 3 + ["analysed"]
    pd.testing.assert_frame_equal(mended.table, corrected)
