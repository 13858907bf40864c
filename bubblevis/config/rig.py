"""A whole rig file, and reading one."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field, PrivateAttr, ValidationError, field_validator

from .._utils.tomlfile import TomlFile, read_toml
from ..errors import BubblevisError
from ..imaging.settings import VisionSettings
from .faults import explain
from .fluid import Fluid
from .heater import Heater
from .logger import Calibration, LogSettings, Sync
from .picture import Camera, Points, Region, Vision
from .section import Positive, Section
from .sizes import Sizes


class Rig(Section):
    """The content of a rig file, with an attribute for each section. ``Rig()`` stands for no file.

    Attributes
    ----------
    camera : Camera
        The scale, the frame rate and the view.
    vision : Vision
        Values to use in place of those estimated from the pictures.
    zones : dict
        Parts of the surface by name, each as the corners (x, y) of a polygon, in pixels.
    fluid : Fluid
        What boils, and at which pressure.
    heater : Heater
        How heat flux and wall temperature follow from the log.
    log : LogSettings
        How the log is read, and which parts of it are averaged.
    calibration : dict of Calibration
        Corrections, by channel.
    sync : Sync
        How the times of the video and the log are matched.
    sizes : Sizes
        The limits between size classes.
    surface : dict of float
        What correlations take to describe the surface, such as ``tunnel_width_mm``.
    """

    camera: Camera = Camera()
    vision: Vision = Vision()
    zones: dict[str, Region] = Field(default_factory=dict)
    fluid: Fluid = Fluid()
    heater: Heater = Heater()
    log: LogSettings = LogSettings()
    calibration: dict[str, Calibration] = Field(default_factory=dict)
    sync: Sync = Sync()
    sizes: Sizes = Sizes()
    surface: dict[str, Positive] = Field(default_factory=dict)
    _reading_warnings: tuple[str, ...] = PrivateAttr(default=())

    @field_validator("zones")
    @classmethod
    def _named(cls, zones: dict[str, Points]) -> dict[str, Points]:
        if not all(name.strip() for name in zones):
            raise ValueError("has a zone with no name: give it one")
        return zones

    @field_validator("surface")
    @classmethod
    def _understood(cls, surface: dict[str, float]) -> dict[str, float]:
        if surface:  # the models are slow to import
            from ..correlations.surface import check_surface

            check_surface(surface)
        return surface

    @property
    def warnings(self) -> list[str]:
        """What was guessed in reading the file, and values that look like mistakes."""
        sections = [(name, value) for name, value in self if isinstance(value, Section)]
        unusual = [f"[{name}] {text}" for name, one in sections for text in one._unusual_values()]
        return [*self._reading_warnings, *unusual]

    def vision_settings(self) -> VisionSettings:
        """Give ``[vision]`` in the form that segmentation takes.

        Returns
        -------
        VisionSettings
            The same values, with ``wall_row`` turned into a ``wall`` of two points.
        """
        values = dict(self.vision)
        if (row := values.pop("wall_row")) is not None:
            values["wall"] = ((0.0, row), (1.0, row))
        return VisionSettings(**values)


#: The keys of each section.
SECTIONS = {
    name: list(getattr(field.annotation, "model_fields", ()))
    for name, field in Rig.model_fields.items()
}


RigSource = str | os.PathLike[str] | Rig | Mapping[str, Any]


def as_rig(source: RigSource | None) -> Rig:
    """Return the rig in a file, or in a dict of a file's sections; with None, an empty one."""
    if isinstance(source, Mapping):
        return checked_rig(TomlFile(Path("The rig"), [], dict(source), ()), Path.cwd())
    return source if isinstance(source, Rig) else Rig() if source is None else load_rig(source)


def load_rig(path: str | os.PathLike[str]) -> Rig:
    """Read and check a rig file.

    Parameters
    ----------
    path : str or Path
        A TOML file. Paths in it start from its own folder.

    Returns
    -------
    Rig
        Its ``warnings`` name values that are allowed but unusual.

    Raises
    ------
    BubblevisError
        If it cannot be used. The message names each faulty line and how to correct it.
    """
    file = read_toml(Path(path))
    return checked_rig(file, file.path.absolute().parent)


def checked_rig(file: TomlFile, folder: Path, conditions: Collection[str] = ()) -> Rig:
    """Make a file's rig. A fault in a key (section.key) that ``conditions`` set is theirs."""
    try:
        rig = Rig.model_validate(file.data, context={"folder": folder})
    except ValidationError as error:
        given, faults = replace(file, path=Path("Its conditions"), lines=[]), []
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"][:2]))
            faults.append(explain(given if key in conditions else file, fault, SECTIONS))
        raise BubblevisError("\n".join(dict.fromkeys(faults))) from None
    rig._reading_warnings = file.warnings
    return rig
