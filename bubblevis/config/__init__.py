"""The rig file: what is known of the camera, fluid, heater and log. See docs/rig-file.md."""

from .fluid import Fluid
from .heater import Heater
from .logger import Calibration, LogSettings, Sync
from .picture import Camera, Vision
from .rig import Rig, load_rig
from .sizes import Sizes
from .writing import rig_toml

__all__ = [
    "Calibration",
    "Camera",
    "Fluid",
    "Heater",
    "LogSettings",
    "Rig",
    "Sizes",
    "Sync",
    "Vision",
    "load_rig",
    "rig_toml",
]
