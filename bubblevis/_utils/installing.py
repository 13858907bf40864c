"""Commands that install packages into the Python that is running, whichever one is on the PATH."""

from __future__ import annotations

import re
import shlex
import shutil
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path


def extra_command(extra: str) -> str:
    """Return the command that adds an extra. It names the packages, as no index has bubblevis."""
    try:
        listed = [each.partition(";") for each in metadata.requires("bubblevis") or ()]
    except metadata.PackageNotFoundError:  # it runs from a checkout that was never installed
        return pip_command("--editable", f"{Path(__file__).parents[2]}[{extra}]")
    return pip_command(*(name.strip() for name, _, marker in listed if extra in marker))


def pip_command(*arguments: str) -> str:
    """Return ``pip install`` with these arguments, to be pasted into this system's shell."""
    if find_spec("pip"):
        words = [sys.executable, "-m", "pip", "install", "--prefer-binary", *arguments]
    elif shutil.which("uv"):
        words = ["uv", "pip", "install", "--python", sys.executable, *arguments]
    else:
        words = ["pip", "--python", sys.executable, "install", "--prefer-binary", *arguments]
    if sys.platform != "win32":
        return shlex.join(words)
    line = " ".join(word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"' for word in words)
    return f"{line}\nIn PowerShell, put & before it." if line.startswith('"') else line
