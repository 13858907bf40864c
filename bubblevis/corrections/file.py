"""corrections.json: the edits in the order in which they were made."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path

from pydantic import ValidationError

from .._utils.saving import replacing_file
from ..errors import BubblevisError
from .edits import Add, Edit, FirstEdit, Record, ThirdEdit

CORRECTIONS = "corrections.json"
_FORMAT, _VERSION = "bubblevis-corrections", 3
#: Some 500,000 outlines that were followed by hand.
_MAX_BYTES = 256 * 2**20


class Corrections(Record):
    """The edits made to the results of one recording. False if there are none."""

    #: The hash of the recording that they were made on.
    recording: str | None = None
    edits: tuple[Edit, ...] = ()

    def __len__(self) -> int:
        return len(self.edits)

    @property
    def key(self) -> str:
        """A hash of the content; empty if there are no edits."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest() if self else ""

    def belong_to(self, recording: str | None) -> bool:
        """Tell whether they may be applied to the recording with this hash."""
        return not self or None in (recording, self.recording) or recording == self.recording


def read_corrections(folder: str | os.PathLike[str]) -> Corrections:
    """Read a results folder's corrections. A damaged or newer file is refused, never skipped."""
    path = Path(folder) / CORRECTIONS
    cure = "repair it, or move it away to go on without the corrections."
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise BubblevisError(f"{path} is over {_MAX_BYTES // 2**20} MB: {cure}")
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return Corrections()
    except OSError as error:
        raise BubblevisError(f"{path} cannot be read ({error.strerror}): {cure}") from error
    except (ValueError, RecursionError) as error:
        raise BubblevisError(f"{path} is damaged ({str(error)[:80]}): {cure}") from error
    if not isinstance(content, dict) or content.pop("format", None) != _FORMAT:
        raise BubblevisError(f"{path} does not hold bubblevis corrections: move it away.")
    if (version := content.pop("format_version", None)) not in range(1, _VERSION + 1):
        raise BubblevisError(
            f"{path} is of format {str(version)[:20]}, and this bubblevis reads up to format "
            f"{_VERSION}: update bubblevis."
        )
    try:
        return Corrections.model_validate(content)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))[:80]
        raise BubblevisError(f"{path} is damaged ({where}: {fault['msg'][:80]}): {cure}") from error


def write_corrections(folder: Path, corrections: Corrections) -> None:
    """Replace the file whole or not at all. An edit is a line, so that it compares well."""
    version = max(map(_format_of, corrections.edits), default=1)
    head = {"format": _FORMAT, "format_version": version, "recording": corrections.recording}
    lines = ",\n".join(edit.model_dump_json() for edit in corrections.edits)
    text = f'{json.dumps(head)[:-1]}, "edits": [\n{lines}\n]}}\n'
    if not folder.is_dir():
        raise BubblevisError(f"{folder} is gone, so the edit was not made: open it again.")
    cure = "the edit was not made. Make room, or copy the folder to where you may write"
    with replacing_file(folder / CORRECTIONS, cure) as stream:
        stream.write(text.encode("utf-8"))


def _format_of(edit: Edit) -> int:
    """A file takes the oldest format that it can, for a colleague who has an earlier release."""
    if isinstance(edit, FirstEdit) and not (isinstance(edit, Add) and edit.site is None):
        return 1
    return 3 if isinstance(edit, ThirdEdit) else 2
