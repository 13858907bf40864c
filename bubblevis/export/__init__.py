"""Film strips, annotated videos and kymographs of a span of frames. None needs napari."""

from .exporting import export_span
from .kymograph import export_kymograph

__all__ = ["export_kymograph", "export_span"]
