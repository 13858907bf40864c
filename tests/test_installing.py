"""install.py, the commands that messages advise, and what an installation tells others."""

import ast
import importlib.util
import os
import shlex
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from bubblevis._utils import installing

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.fixture
def install(tmp_path):
    """install.py, in an empty project."""
    spec = importlib.util.spec_from_file_location("install", ROOT / "install.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.ROOT = tmp_path
    return module


@pytest.mark.parametrize(
    ("python", "advice"),
    [
        (((3, 10), "linux-x86_64"), "Python 3.11 to 3.14, and this Python is 3.10"),
        (((3, 15), "win-amd64"), "py -3.14 install.py"),
        (((3, 14), "macosx-x86_64", 15), "python3.13 install.py"),
        (((3, 14), "macosx-arm64", 13), "Python 3.11 to 3.13"),
        (((3, 12), "macosx-arm64", 12), "macOS 13 or later"),
        (((3, 13), "win-arm64"), "Windows installer (64-bit)"),
        (((3, 13), "win32"), "Windows installer (64-bit)"),
        (((3, 14), "free-threaded"), "the ordinary build"),
    ],
)
def test_an_unfit_python_is_told_which_to_use_before_any_work(install, tmp_path, python, advice):
    install.this_python = lambda: python
    assert advice in install.main("demo")
    assert not list(tmp_path.iterdir())


def test_an_old_python_can_read_install_py():
    text = (ROOT / "install.py").read_text(encoding="utf-8")
    assert "__future__" not in ast.dump(ast.parse(text, feature_version=(3, 6)))


def test_install_py_and_pip_accept_the_same_pythons(install):
    assert not install.objection(*install.this_python())
    for system in (("linux-x86_64",), ("win-amd64",), ("macosx-arm64", 14)):
        for minor in range(8, 20):
            allowed = f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])
            assert allowed == (not install.objection((3, minor), *system))


def test_only_this_pythons_environment_is_used_again(install, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setattr(install, "find_spec", lambda _: None)  # pip would take seconds
    python = install.environment()
    (tmp_path / ".venv" / "notes").touch()
    assert install.environment() == python and (tmp_path / ".venv" / "notes").exists()

    real = install.identity
    monkeypatch.setattr(install, "identity", lambda each: b"3.9" if each == python else real(each))
    assert install.environment() == python
    assert real(python) == real(Path(sys.executable))
    (kept,) = tmp_path.glob("*/notes")
    assert kept.parent.name.startswith(".venv-old-")


def test_an_environment_whose_python_has_gone_is_made_again(install, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setattr(install, "find_spec", lambda _: None)
    (tmp_path / ".venv").mkdir()
    assert install.identity(install.environment())


def test_pip_is_told_to_prefer_wheels(install, monkeypatch):
    commands = []
    monkeypatch.setattr(install, "environment", lambda: Path(sys.executable))
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: commands.append(command) or 1)
    assert "failed" in install.main()
    assert "--prefer-binary" in commands[0]


def test_no_qt_is_allowed_that_napari_excludes():
    pytest.importorskip("napari")
    (ours,) = (each for each in PROJECT["optional-dependencies"]["review"] if "PySide6" in each)
    (theirs,) = (each for each in metadata.requires("napari") if each.startswith("PySide6"))
    versions = [f"6.{minor}.{patch}" for minor in range(5, 20) for patch in range(5)]
    allowed = [set(Requirement(each).specifier.filter(versions)) for each in (ours, theirs)]
    assert allowed[0] <= allowed[1]


@pytest.mark.parametrize("extra", ["review", "cluster", "train"])
def test_the_advice_for_an_extra_names_this_python_and_the_extras_packages(extra, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(installing, "find_spec", lambda _: True)
    words = shlex.split(installing.extra_command(extra))
    assert words[:5] == [sys.executable, "-m", "pip", "install", "--prefer-binary"]
    wanted = PROJECT["optional-dependencies"][extra]
    assert {Requirement(each).name.lower() for each in words[5:]} == {
        Requirement(each).name.lower() for each in wanted
    }


@pytest.mark.skipif(not importlib.util.find_spec("pip"), reason="needs pip")
def test_the_advice_runs_in_the_systems_shell(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    command = installing.extra_command("cluster").splitlines()[0] + " --no-index --dry-run"
    monkeypatch.delenv("PIP_QUIET", raising=False)
    said = subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)
    assert "already satisfied: dask-jobqueue" in said
    assert not list(tmp_path.iterdir())  # as there would be, had the shell read a > in it


def test_the_advice_suits_windows_and_environments_without_pip(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "executable", python := r"C:\Jan Nowak\python.exe")
    monkeypatch.setattr(installing, "find_spec", lambda _: True)
    assert installing.pip_command("a>=1").splitlines() == [
        f'"{python}" -m pip install --prefer-binary "a>=1"',
        "In PowerShell, put & before it.",
    ]
    monkeypatch.setattr(installing, "find_spec", lambda _: None)
    monkeypatch.setattr("shutil.which", lambda name: name)
    assert installing.pip_command("a") == f'uv pip install --python "{python}" a'
    monkeypatch.setattr("shutil.which", lambda _: None)
    assert installing.pip_command("a") == f'pip --python "{python}" install --prefer-binary a'


def test_the_network_runs_with_no_device_id_and_no_telemetry(tmp_path):
    script = (
        "import os, numpy as np\n"
        "from bubblevis.segmentation.learned.model import shipped_model\n"
        "shipped_model().cells(np.zeros((4, 32, 32), np.float32))\n"
        "assert os.environ['ORT_DISABLE_TELEMETRY'] == '1'"
    )
    # onnxruntime may keep quiet by itself if it sees the variables of a CI service.
    kept = ("PATH", "PYTHONPATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "NUMBA_CACHE_DIR")
    variables = {k: v for k, v in os.environ.items() if k in kept or k.startswith("WINE")}
    homes = ("HOME", "USERPROFILE", "LOCALAPPDATA", "XDG_CACHE_HOME")
    variables |= dict.fromkeys(homes, str(tmp_path))
    subprocess.run([sys.executable, "-c", script], env=variables, cwd=ROOT, check=True)
    assert [file for file in tmp_path.rglob("*") if "numba" not in str(file)] == []
