"""Hashes of the code and the networks, so that what was made with them is renewed in time."""

from __future__ import annotations

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from .paths import entries

_PACKAGE = Path(__file__).parents[1]
_DATA = (".onnx", ".npz", ".json", ".html", ".css")
#: Parsing only these statements is much quicker than parsing their files.
_IMPORT = re.compile(rb"^ *(from (?:\.|bubblevis)[\w.]* import (?:\([^)]*\)|.*))", re.MULTILINE)


@cache
def observing_code() -> str:
    """Return a hash that changes whenever an observation might."""
    return _hash(observing_files())


def observing_files() -> set[Path]:
    """Return all that lies between a recording's bytes and its observation."""
    reading, observing = _PACKAGE / "recordings/__init__.py", _PACKAGE / "analysis/observing.py"
    # This file joins those two. Its other imports serve the log and the report.
    return used_by(reading, observing) | {_PACKAGE / "analysis/inputs.py"}


@cache
def module_code(file: Path) -> str:
    """Return a hash that changes whenever what a module does might."""
    return _hash(used_by(file))


@cache
def all_code() -> str:
    """Return a hash that changes whenever any result might."""
    files = (file for kind in (".py", *_DATA) for file in _PACKAGE.rglob(f"[!.]*{kind}"))
    return _hash(files)


def used_by(*modules: Path) -> set[Path]:
    """Return these files, ours that they import directly or not, and the data beside them all."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _needs(file)
    folders = {file.parent for file in found if file.is_relative_to(_PACKAGE)}
    return found.union(*map(_data_in, folders))


@cache
def _needs(file: Path) -> set[Path]:
    """A package that loads its names lazily needs none. Its user needs those that it mentions."""
    if _is_lazy(file):
        return set()
    needed = {module for _, module in _imports(file)}
    offered = [each for package in filter(_is_lazy, needed) for each in _imports(package)]
    words = set(re.findall(rb"\w+", file.read_bytes())) if offered else set()
    return needed | {module for name, module in offered if name.encode() in words}


def _is_lazy(file: Path) -> bool:
    return file.name == "__init__.py" and b"lazy_loader.attach" in file.read_bytes()


def _imports(file: Path) -> Iterator[tuple[str, Path]]:
    for statement in ast.parse(b"\n".join(_IMPORT.findall(file.read_bytes()))).body:
        assert isinstance(statement, ast.ImportFrom)
        start = file.parents[statement.level - 1] if statement.level else _PACKAGE.parent
        place = start.joinpath(*(statement.module or "").split("."))
        for name in (alias.name for alias in statement.names):
            yield name, _modules_in(place).get(name) or _source(place)


@cache
def _modules_in(folder: Path) -> dict[str, Path]:
    """The disk is not asked for a name, since it may take the class Rig for rig.py."""
    sources = {file.stem: _source(folder / file.stem) for file in entries(folder)}
    return {name: source for name, source in sources.items() if source.is_file()}


def _source(place: Path) -> Path:
    return init if (init := place / "__init__.py").is_file() else place.with_suffix(".py")


@cache
def _data_in(folder: Path) -> list[Path]:
    return [file for file in entries(folder) if file.suffix in _DATA]


def _hash(files: Iterable[Path]) -> str:
    # The order of paths and the ends of lines differ between systems.
    return hashlib.sha256(b"".join(map(_digest, sorted(files, key=Path.as_posix)))).hexdigest()


@cache
def _digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).digest()
