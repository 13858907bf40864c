"""Runs what needs a real window, in processes of its own: Qt ends one whose display goes."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

pytestmark = pytest.mark.skipif(not find_spec("napari"), reason="napari is not installed")


@pytest.fixture(scope="module")
def display():
    """Yield the environment's entries that name a display."""
    if not shutil.which("Xvfb"):
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            pytest.skip("there is no display, and Xvfb is not installed")
        yield {}
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            # Software OpenGL's threads only wait for each other when the cores are busy.
            yield {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb", "LP_NUM_THREADS": "0"}
        finally:
            server.terminate()


@pytest.fixture
def python(display, demo, tmp_path):
    def run(*arguments):
        own = {"NAPARI_CONFIG": str(tmp_path / "napari.yaml"), "BUBBLEVIS_DEMO": str(demo.folder)}
        done = subprocess.run(
            [sys.executable, "-m", *map(str, arguments)],
            env=os.environ | display | own,
            capture_output=True,
            text=True,
            timeout=1800,  # only against a hang
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    return run


def test_keys_and_mouse_in_a_real_window(python, tmp_path):
    cases = Path(__file__).with_name("window_cases.py")
    done = python(
        "pytest", cases, "-pno:napari", "-pno:cacheprovider", "--basetemp", tmp_path / "t"
    )
    assert " passed" in done.stdout


def test_screenshot_saves_the_window_and_exits(python, folder, tmp_path):
    done = python("bubblevis", "review", folder, "--screenshot", tmp_path / "okno 一.png")
    picture = np.asarray(Image.open(tmp_path / "okno 一.png").convert("L"))
    assert picture.shape[1] >= 1200
    assert (picture[: len(picture) // 2] > 200).mean() > 0.15  # the backlit liquid
    assert "Traceback" not in done.stderr
