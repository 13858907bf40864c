"""Film strips, annotated videos and kymographs of a span of frames. None needs napari."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from .exporting import export_span
    from .kymograph import export_kymograph

__all__ = ["export_kymograph", "export_span"]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__, submod_attrs={"exporting": ["export_span"], "kymograph": ["export_kymograph"]}
)
