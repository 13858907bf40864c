"""Check that Windows and both kinds of Mac have a wheel of each dependency. It needs uv.

It tries the oldest and the newest Python that install.py accepts on each.
"""

import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parent.parent
install = runpy.run_path(str(ROOT / "install.py"))
OLDEST_MACOS = install["OLDEST_MACOS"]
#: Each system as uv names it and as install.py does, and its macOS.
SYSTEMS = [
    ("x86_64-pc-windows-msvc", "win-amd64", None),
    ("x86_64-apple-darwin", "macosx-x86_64", OLDEST_MACOS),
    ("aarch64-apple-darwin", "macosx-arm64", OLDEST_MACOS),
    ("aarch64-apple-darwin", "macosx-arm64", OLDEST_MACOS + 1),
]


def resolves(target: str, macos: int | None, minor: int) -> bool:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", ROOT / "pyproject.toml"]
    command += ["--extra=review", "--extra=cluster", "--only-binary=:all:", "--prerelease=disallow"]
    command += [f"--python-platform={target}", f"--python-version=3.{minor}"]
    command += ["--python", sys.executable]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": f"{macos or OLDEST_MACOS}.0"}
    failed = subprocess.run(command, env=variables, stdout=subprocess.DEVNULL).returncode
    print(f"{target} {macos or ''}, Python 3.{minor}: {'FAILED' if failed else 'wheels found'}")
    return not failed


with ThreadPoolExecutor() as pool:
    checks = []
    for target, build, macos in SYSTEMS:
        minors = [n for n in range(50) if not install["objection"]((3, n), build, macos)]
        checks += [pool.submit(resolves, target, macos, n) for n in (minors[0], minors[-1])]
sys.exit(not all(check.result() for check in checks))
