"""The runs of a campaign: one for each recording, or for each log that has no recording."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .conditions import Value
from .own_settings import Settings
from .task import Task

#: The subfolder that holds each run's results.
RECORDINGS = "recordings"


@dataclass
class Run:
    """One row of the campaign. It has either a ``task`` or a ``problem``."""

    name: str
    #: The folder of its results, from the campaign's folder.
    folder: str
    conditions: dict[str, Value] = field(default_factory=dict)
    inputs: dict[str, Path] = field(default_factory=dict)
    #: The keys of the rig that its conditions set.
    changes: dict[str, Value] = field(default_factory=dict)
    task: Task | None = None
    problem: str = ""
    #: A hash of all that its results depend on, with files known by their size and date.
    stamp: str = ""
    size_bytes: int = 0
    #: The settings that it was given in the review.
    own: Settings = field(default_factory=dict)


@dataclass
class Plan:
    """All the runs of a campaign, and the folder ``out`` that their results go into."""

    title: str
    out: Path
    runs: list[Run]
    group_by: list[str]
    warnings: list[str]
    #: The options of the user's own figures, by name.
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def conditions(self) -> list[str]:
        return list(dict.fromkeys(name for run in self.runs for name in run.conditions))
