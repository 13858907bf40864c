"""A rig as the text of a rig file."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path

from .._utils.paths import relative_path
from .rig import Rig


def rig_toml(rig: Rig, folder: str | os.PathLike[str]) -> str:
    """Write a rig as the text of a rig file.

    Parameters
    ----------
    rig : Rig
        Only the values that differ from the defaults are written.
    folder : str or Path
        Where the file will be saved. Paths are written from there.

    Returns
    -------
    str
        TOML that `load_rig` reads back as the same rig.
    """
    blocks = []
    for section, values in rig.model_dump(exclude_defaults=True).items():
        lines = [f"{_key(key)} = {_value(value, Path(folder))}" for key, value in values.items()]
        blocks += ["\n".join([f"[{section}]", *lines, ""])] if lines else []
    return "\n".join(blocks)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)


def _text(text: str) -> str:
    if '"' in text and "'" not in text:
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False)


def _value(value: object, folder: Path) -> str:
    if isinstance(value, Path):
        return _text(relative_path(value.resolve(), folder.resolve()) or value.resolve().as_posix())
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_value(item, folder)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(item, folder) for item in value)}]"
    return json.dumps(value)
