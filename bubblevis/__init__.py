"""Bubble departures, nucleation sites and boiling cycles from high-speed recordings."""

import os
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from .analysis.log import analyze_log
    from .analysis.pipeline import analyze
    from .analysis.segment import segment
    from .campaign import Campaign, batch
    from .errors import BubblevisError
    from .loading import load_results
    from .logs import Log, read_log
    from .recordings import Recording, open_recording
    from .results import Results
    from .training.teaching import train

__version__ = "0.1.0"

# onnxruntime reads this as it is imported. It would otherwise send Microsoft a record of its use.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

__all__ = [
    "BubblevisError",
    "Campaign",
    "Log",
    "Recording",
    "Results",
    "analyze",
    "analyze_log",
    "batch",
    "load_results",
    "open_recording",
    "read_log",
    "segment",
    "train",
]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "analysis": ["analyze"],
        "analysis.log": ["analyze_log"],
        "analysis.segment": ["segment"],
        "campaign": ["Campaign", "batch"],
        "errors": ["BubblevisError"],
        "loading": ["load_results"],
        "logs": ["Log", "read_log"],
        "recordings": ["Recording", "open_recording"],
        "results": ["Results"],
        "training.teaching": ["train"],
    },
)
