"""Opening the window from the command line, or saying why it cannot be."""

from __future__ import annotations

import gc
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from PIL import Image

from .._utils.installing import extra_command
from .._utils.saving import replacing_file
from ..errors import BubblevisError
from .project import Project, open_project
from .session import Session

_SCREENSHOT_PX = 1366, 768
#: Qt ends the process if it cannot start, so on Linux, where that is common, another tries first.
_TRIAL = "from qtpy.QtGui import QGuiApplication; QGuiApplication([])"
_WITHOUT = "The report and bubblevis export need no window."


def launch(
    source: Path,
    *,
    screenshot: Path | None = None,
    rig: Path | None = None,
    fps: float | None = None,
    view: str | None = None,
    recording: Path | None = None,
) -> list[str]:
    """Show the window until it is closed, or save its picture. Return what to warn of."""
    if screenshot and screenshot.suffix.lower() != ".png":
        raise BubblevisError(f"{screenshot} must end in .png.")
    project = open_project(source, rig=rig, fps=fps, view=view, recording=recording)
    if screenshot and project.recording and screenshot.resolve() in _files(project):
        raise BubblevisError(f"{screenshot} is a frame of the recording: give another name.")
    check_window()
    import napari  # type: ignore[import-untyped, unused-ignore]

    from .docking import make_room
    from .workbench import workbench_of

    gc.freeze()  # napari collects garbage for each layer that it removes: spare it the imports
    viewer = napari.Viewer(title=f"bubblevis: {project.name}", show=False)
    bench = workbench_of(viewer)
    viewer.show()
    make_room(bench, _SCREENSHOT_PX if screenshot else None)
    bench.open(project, ask=screenshot is None)
    if screenshot is None:
        napari.run()
    else:
        picture = Image.fromarray(bench.screenshot()).convert("RGB")
        viewer.close()
        with replacing_file(screenshot) as stream:
            picture.save(stream, "PNG")
    return project.warnings + _lagging(bench.stage.session if bench.stage else None)


def check_window() -> None:
    """Raise ``BubblevisError``, with the cure, unless napari can open a window."""
    if not (find_spec("napari") and any(map(find_spec, ("PySide6", "PyQt6")))):
        raise BubblevisError(
            f"Reviewing needs napari and Qt, which are not installed. {_WITHOUT} "
            f"Install them with:\n{extra_command('review')}"
        )
    if sys.platform in ("win32", "darwin"):
        return
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise BubblevisError(
            "There is no display to open a window on. Copy the results to a desktop computer or, "
            f"for --screenshot, put xvfb-run before the command. {_WITHOUT}"
        )
    if platform.startswith(("offscreen", "minimal")):
        raise BubblevisError(f"napari cannot draw with QT_QPA_PLATFORM={platform}: unset it.")
    if subprocess.run([sys.executable, "-c", _TRIAL], capture_output=True, check=False).returncode:
        raise BubblevisError(
            "Qt cannot open a window. Check that DISPLAY names a running display and, on Debian or "
            "Ubuntu, install libegl1 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 "
            f"libxkbcommon-x11-0. {_WITHOUT}"
        )


def _lagging(session: Session | None) -> list[str]:
    if session is None or not session.is_stale:
        return []
    return [
        f"The corrections are saved, but the tables in {session.folder} could not be replaced. "
        "Close them in other programs, and open the review again."
    ]


def _files(project: Project) -> set[Path]:
    return {file.resolve() for file in project.pixels().files}
