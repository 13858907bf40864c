"""What was made with older code is made again, and nothing else is."""

import ast
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import bubblevis
from bubblevis._utils import fingerprint
from bubblevis.analysis.inputs import Options, open_job
from bubblevis.synthetic import FootprintScene, scene, write_photron

PACKAGE = Path(bubblevis.__file__).parent
KERNEL = "from ._utils.jit import kernel\n{}\n\n@kernel\ndef {}(value):\n    return {}\n"


def test_a_kernel_is_compiled_again_when_what_it_uses_changes(tmp_path):
    package = tmp_path / "bubblevis"
    shutil.copytree(PACKAGE / "_utils", package / "_utils", ignore=lambda *_: ["__pycache__"])
    shutil.copy(PACKAGE / "errors.py", package)
    for name, text in {
        "__init__": "",
        "report": "",
        "numbers": "FACTOR = 2",
        "inner": KERNEL.format("from .numbers import FACTOR", "scale", "FACTOR * value"),
        "outer": KERNEL.format("from bubblevis.inner import scale", "call", "scale(value)"),
    }.items():
        (package / f"{name}.py").write_text(text)

    def value_and_hits():
        script = "from bubblevis.outer import call; print(call(7), len(call.stats.cache_hits))"
        variables = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).split()

    assert value_and_hits() == ["14", "0"]
    (package / "report.py").write_text("TITLE = 'new'")
    assert value_and_hits() == ["14", "1"]
    (package / "numbers.py").write_text("FACTOR = 3")
    assert value_and_hits() == ["21", "0"]
    assert len(list(package.glob("__pycache__/outer.*.nbc"))) == 1


def test_the_quick_search_finds_every_import_of_the_package():
    for file in PACKAGE.rglob("[!.]*.py"):
        names = []
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                assert not any(each.name.startswith("bubblevis") for each in node.names), file
            elif isinstance(node, ast.ImportFrom) and (node.level or "bubblevis" in node.module):
                names += [each.name for each in node.names]
        found = list(fingerprint._imports(file))
        assert sorted(name for name, _ in found) == sorted(names), file
        assert all(module.is_file() for _, module in found), file


@pytest.mark.parametrize("view", ["side", "top", "bottom"])
def test_the_observation_key_covers_the_code_that_a_pass_runs(view, tmp_path):
    film = FootprintScene(frames=60) if view == "bottom" else scene("continuous", frames=120)
    path, ran = write_photron(film, tmp_path / "film.cihx", fps=film.fps), set()

    def note(frame, *_):
        if frame.f_code.co_name != "<module>":
            ran.add(frame.f_code.co_filename)

    with open_job(path, Options(view=view)) as job:
        job.observe()  # imports and compiles
        try:
            threading.setprofile(note), sys.setprofile(note)
            job.observe()
        finally:
            threading.setprofile(None), sys.setprofile(None)
    ours = {Path(name) for name in ran if Path(name).is_relative_to(PACKAGE)}
    assert len(ours) > 10
    # The values of the setup are themselves in the key, and the checks only refuse.
    apart = {PACKAGE / "analysis/setup.py", PACKAGE / "analysis/checks.py"}
    assert ours - fingerprint.observing_files() <= apart


def test_the_observation_key_covers_every_reader_and_no_report():
    files = fingerprint.observing_files()
    assert set(PACKAGE.glob("recordings/[!.]*.py")) <= files
    assert not {file.parent.name for file in files} & {"report", "plotting", "thermal", "results"}
