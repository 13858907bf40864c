"""A whole rig file, and reading one."""

from __future__ import annotations

import os
from pathlib import Path

from pydantic import Field, PrivateAttr, ValidationError, field_validator

from ..errors import BubblevisError
from ..imaging.settings import VisionSettings
from ..tomlfile import read_toml
from .faults import explain
from .fluid import Fluid
from .heater import Heater
from .logger import Calibration, LogSettings, Sync
from .picture import Camera, Points, Region, Vision
from .section import Section


class Rig(Section):
    """A rig file's content. ``Rig()`` stands for no file. A section is a field of this class."""

    camera: Camera = Camera()
    vision: Vision = Vision()
    zones: dict[str, Region] = Field(default_factory=dict)
    fluid: Fluid = Fluid()
    heater: Heater = Heater()
    log: LogSettings = LogSettings()
    calibration: dict[str, Calibration] = Field(default_factory=dict)
    sync: Sync = Sync()
    _reading_warnings: tuple[str, ...] = PrivateAttr(default=())

    @field_validator("zones")
    @classmethod
    def _named(cls, zones: dict[str, Points]) -> dict[str, Points]:
        if not all(name.strip() for name in zones):
            raise ValueError("has a zone with no name: give it one")
        return zones

    @property
    def warnings(self) -> list[str]:
        """What was guessed in reading the file, and values that look like slips."""
        sections = [(name, value) for name, value in self if isinstance(value, Section)]
        doubts = [f"[{name}] {doubt}" for name, value in sections for doubt in value._doubts()]
        return [*self._reading_warnings, *doubts]

    def vision_settings(self) -> VisionSettings:
        """Return ``[vision]`` as the vision stage takes it."""
        values = dict(self.vision)
        if (row := values.pop("wall_row")) is not None:
            values["wall"] = ((0.0, row), (1.0, row))
        return VisionSettings(**values)


#: The keys of each section.
SECTIONS = {
    name: list(getattr(field.annotation, "model_fields", ()))
    for name, field in Rig.model_fields.items()
}


def load_rig(path: str | os.PathLike[str]) -> Rig:
    """Read a rig file. Raises ``BubblevisError`` naming each faulty line and its cure."""
    file = read_toml(Path(path))
    try:
        rig = Rig.model_validate(file.data, context={"folder": file.path.absolute().parent})
    except ValidationError as error:
        faults = dict.fromkeys(explain(file, fault, SECTIONS) for fault in error.errors())
        raise BubblevisError("\n".join(faults)) from None
    rig._reading_warnings = file.warnings
    return rig
