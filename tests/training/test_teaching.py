"""From labels to a model, and from the model to results."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bubblevis
from bubblevis import BubblevisError
from bubblevis._utils.installing import extra_command
from bubblevis.analysis import update
from bubblevis.cli import main
from bubblevis.corrections.editor import Editor
from bubblevis.labels.picture import Labelled
from bubblevis.labels.reading import read_labels
from bubblevis.segmentation.learned.model import load_model, shipped_model
from bubblevis.synthetic import write_photron
from bubblevis.synthetic.glassy.films import GlassyFilm
from bubblevis.training import teaching
from tests.benchmarks.masks import f1, instance_counts
from tests.benchmarks.teaching import odd_film, write_labelme
from tests.corrections.demo_folder import circle

torch = pytest.importorskip("torch")
SAMPLES = Path(__file__).parents[2] / "sample_videos"


def shown(film, index):
    return [each for each in film.outlines(index) if each[:, 1].max() > 5]


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """A folder with labels, a recording and a model of a look that the shipped one cannot see."""
    folder, (film, frames) = tmp_path_factory.mktemp("rig"), odd_film(1, 60)
    (folder / "labels").mkdir()
    for index in (10, 45):
        write_labelme(folder / "labels" / str(index), frames[index], shown(film, index))
    write_photron(list(frames), folder / "films" / "run.cihx", fps=1000)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # other tests have the other cores
    taught = bubblevis.train(folder / "labels", folder / "rig.onnx", steps=200)
    yield folder, film, frames, taught
    torch.set_num_threads(threads)


def test_a_new_look_is_learnt_and_the_model_says_how(rig):
    _, film, frames, taught = rig
    picture = Labelled("", frames[28], shown(film, 28))
    true = [np.flatnonzero(picture.cover([each])) for each in picture.outlines]
    before, after = (
        f1(instance_counts(bubblevis.segment(frames[28], model=model), true))
        for model in (None, taught.path)
    )
    assert before < 0.4 < 0.75 < after
    assert taught.score > taught.parent_score
    card = load_model(taught.path).card
    assert (card["parent"]["hash"], card["score"]) == (shipped_model().hash, taught.score)
    assert len(card["labels_hash"]) == 64
    assert taught.path.stat().st_size < 2e6


def test_results_record_their_model_and_follow_its_content(rig, tmp_path):
    folder, model = rig[0], shutil.copy(rig[3].path, tmp_path / "copy.onnx")
    run, out = folder / "films" / "run.cihx", tmp_path / "out"
    (tmp_path / "rig.toml").write_text('[vision]\nmodel = "copy.onnx"')
    results, _ = update(run, out, rig=tmp_path / "rig.toml")
    assert results.summary["inputs"]["model"]["hash"] == load_model(model).hash
    assert len(results.observation.outlines) > 200
    assert "copy.onnx" in (out / "report.html").read_text(encoding="utf-8")
    assert update(run, out, model=rig[3].path)[1] == "rederived"
    assert update(run, out)[1] == "analysed"


def test_a_campaign_uses_the_model_without_pytorch(rig, tmp_path):
    script = "import sys, bubblevis.cli as c; sys.modules['torch'] = sys.modules['onnx'] = None; "
    folder, model = rig[0], rig[3].path

    def run(*arguments):
        command = [sys.executable, "-c", script + "sys.exit(c.main())", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True)

    assert (
        run(
            "segment", folder / "labels/10.png", "--out", tmp_path / "a.tif", "--model", model
        ).returncode
        == 0
    )
    assert (
        run("batch", folder / "films", "--out", tmp_path / "out", "--model", model).returncode == 0
    )
    (summary,) = (tmp_path / "out").glob("recordings/*/summary.json")
    assert json.loads(summary.read_bytes())["inputs"]["model"]["name"] == "rig.onnx"
    refused = run("train", folder / "labels", "--out", tmp_path / "new.onnx")
    assert refused.returncode == 1
    assert extra_command("train") in refused.stderr


def test_a_model_under_its_parent_says_so_wherever_it_is_used(rig, tmp_path):
    from bubblevis.training.tunable import Tunable

    card = {"format": 1, "score": 0.5, "parent_score": 0.8}
    (worse := tmp_path / "worse.onnx").write_bytes(Tunable(shipped_model().file).file(card))
    warnings = bubblevis.analyze(rig[2][:3], fps=1, model=worse).warnings
    bubblevis.segment(rig[2][0], model=worse, warn=warnings.append)
    assert sum("scored 0.50" in text for text in warnings) == 2
    worse.write_bytes(Tunable(shipped_model().file).file({"format": 2}))
    with pytest.raises(BubblevisError, match="newer format"):
        load_model(worse)


def test_the_tunable_network_is_the_shipped_one():
    from bubblevis.training.tunable import Tunable

    planes = np.random.default_rng(0).normal(size=(4, 48, 64)).astype(np.float32)
    output = Tunable(shipped_model().file)(torch.from_numpy(planes[None]))[0].detach().numpy()
    assert output == pytest.approx(shipped_model().cells(planes), abs=1e-3)


def test_bubbles_left_unlabelled_are_not_taught_as_liquid(rig, tmp_path):
    film = GlassyFilm("front-lit-rough", 2, 60)
    for index in (10, 45):
        write_labelme(tmp_path / str(index), film[index], shown(film, index)[::3])
    taught = bubblevis.train(tmp_path, tmp_path / "part.onnx", steps=80)
    assert sum("partly labelled" in text for text in taught.warnings) == 2
    counts = [bubblevis.segment(film[10], model=m, warn=len).max() for m in (None, taught.path)]
    assert counts[1] >= counts[0] - 1


def test_outlines_redrawn_in_the_review_are_labels(tmp_path):
    results = bubblevis.analyze(SAMPLES / "collapsing.cih", tmp_path)
    editor = Editor(tmp_path, results.observation, results.summary["inputs"]["recording"]["hash"])
    row = results.observation.bubbles.query("fate == 'departed'").index[0]
    frame, x, y = results.observation.bubbles.loc[row, ["frame", "x_px", "y_px"]]
    editor.redraw(row, frame, circle(x, y, 20))
    (picture,) = read_labels([tmp_path], pytest.fail)
    assert picture.outlines[0].mean(axis=0) == pytest.approx((x, y), abs=0.5)
    assert picture.complete == []


def test_bad_input_and_cancelling_lose_nothing(rig, tmp_path, capsys):
    labels, notes = rig[0] / "labels", tmp_path / "notes.onnx"
    notes.write_text("mine")
    assert main(["train", str(labels), "--out", str(notes)]) == 1
    assert "notes.onnx is not a bubblevis model" in capsys.readouterr().err
    assert notes.read_text() == "mine"
    for model, words in ((notes, "is damaged"), (tmp_path / "none", "does not exist")):
        with pytest.raises(BubblevisError, match=words):
            bubblevis.analyze(rig[2], fps=1, model=model)
    with pytest.raises(BubblevisError, match="not footprints"):
        bubblevis.analyze(rig[2], fps=1, model=rig[3].path, view="bottom")

    def cancel(done, total):
        if done == 2:
            raise KeyboardInterrupt

    old = shutil.copy(rig[3].path, tmp_path / "old.onnx")
    with pytest.raises(KeyboardInterrupt):
        teaching.train(labels, old, steps=10, progress=cancel)
    assert old.read_bytes() == rig[3].path.read_bytes()
    assert len(list(tmp_path.iterdir())) == 2
