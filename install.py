"""Install bubblevis with its napari plugin, then run the demo or the tests.

    python install.py          only install
    python install.py demo     analyse a synthetic recording
    python install.py test     run the tests; further arguments go to pytest

It installs into the virtual environment that runs it, or else makes one in .venv. Unlike
"pip install && ...", this works in every shell, and where the system's Python refuses packages.
"""

# Python 3.6, which many clusters have, must get as far as being told to use another.
import os
import platform
import subprocess
import sys
import sysconfig
import time
import venv
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent
#: The extra that each task needs, and the module that it runs.
TASKS = {
    "": ("review", ["bubblevis", "--version"]),
    "demo": ("review", ["bubblevis", "demo"]),
    "test": ("test", ["pytest", "-n", "2"]),
}
#: The Pythons for which every dependency has a wheel. .ci/check_wheels.py checks these limits.
OLDEST, NEWEST = (3, 11), (3, 14)
#: onnxruntime left Intel Macs and this macOS behind, and has no wheels for an older one.
OLDEST_MACOS, NEWEST_ON_OLD_MACS = 13, (3, 13)


def objection(python: "tuple[int, int]", build: str, macos: "int | None" = None) -> str:
    """Say which Python to use instead of this one, if any. ``build`` is such as win-amd64."""
    if macos and macos < OLDEST_MACOS:
        return f"bubblevis needs macOS {OLDEST_MACOS} or later, and this is macOS {macos}."
    old_mac = build.startswith("macosx") and (build.endswith("x86_64") or macos == OLDEST_MACOS)
    newest = NEWEST_ON_OLD_MACS if old_mac else NEWEST
    if build in ("win32", "win-arm64"):
        kind, found = 'the "Windows installer (64-bit)" of ', f"for {build}"
    elif build == "free-threaded":
        kind, found = "the ordinary build of ", build
    elif not OLDEST <= python <= newest:
        kind, found = "", f"{python[0]}.{python[1]}"
    else:
        return ""
    command = f"py -3.{newest[1]}" if build.startswith("win") else f"python3.{newest[1]}"
    return (
        f"On this computer bubblevis needs {kind}Python 3.{OLDEST[1]} to 3.{newest[1]}, and this "
        f"Python is {found}. Get one from python.org, and run, for example: {command} install.py"
    )


def this_python() -> "tuple[tuple[int, int], str, int | None]":
    """Return what ``objection`` asks for."""
    build, release = sysconfig.get_platform(), platform.mac_ver()[0]
    if release:  # one build serves both kinds of Mac
        build = f"macosx-{platform.machine()}"
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        build = "free-threaded"
    # A Python that was built for an early macOS is told 10.16 by every later one.
    macos = int(release.split(".")[0]) if release not in ("", "10.16") else None
    return sys.version_info[:2], build, macos


def identity(python: Path) -> "bytes | None":
    """Return what tells one Python from another, or None if it does not start."""
    code = "import os, sys; print(ascii(os.path.realpath(sys.base_prefix)), sys.version_info[:2])"
    try:
        return subprocess.check_output([python, "-c", code], stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None


def environment() -> Path:
    """Return the Python to install into."""
    if sys.prefix != sys.base_prefix:
        return Path(sys.executable)
    folder = ROOT / ".venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if folder.exists() and identity(python) != identity(Path(sys.executable)):
        aside = ROOT / time.strftime(".venv-old-%Y%m%d-%H%M%S")
        try:
            folder.rename(aside)
        except OSError:
            sys.exit(f"Another Python made {folder}: close what uses it, or delete it.")
        print(f"Another Python made .venv. It is now {aside}: you may delete it.", file=sys.stderr)
    if not folder.exists():
        # Debian's Python has no ensurepip unless python3-venv is installed.
        venv.create(folder, with_pip=bool(find_spec("ensurepip")), symlinks=os.name != "nt")
    return python


def pip(python: Path) -> "list[str]":
    """Return the command for an environment's own pip or, if it has none, for this Python's."""
    own = [str(python), "-m", "pip"]
    if subprocess.run([*own, "--version"], capture_output=True).returncode == 0:
        return own
    return [sys.executable, "-m", "pip", "--python", str(python)]


def main(task: str = "", *arguments: str) -> "int | str | None":
    unfit = objection(*this_python())
    if unfit:
        return unfit
    if task not in TASKS:
        return __doc__
    extra, command = TASKS[task]
    python = environment()
    # The newest av and numba have no wheels for older Macs, and pip would try to compile them.
    install = [*pip(python), "install", "--prefer-binary", "--editable", f".[{extra}]"]
    if subprocess.call(install, cwd=ROOT):
        return "The installation failed: pip's message above says why."
    # pip compiles only what it copies, and PYTHONDONTWRITEBYTECODE would slow every start.
    subprocess.call([python, "-m", "compileall", "-q", "bubblevis"], cwd=ROOT)
    print("Compiling for this computer, which takes a minute or two.", file=sys.stderr, flush=True)
    subprocess.call([python, "-m", "bubblevis.analysis.compiling"], cwd=ROOT)
    status = subprocess.call([python, "-m", *command, *arguments], cwd=ROOT)
    print(f"\nThe command is installed as {python.with_name('bubblevis')}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
