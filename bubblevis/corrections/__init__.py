"""A person's corrections to an analysis: kept apart from it, and replayed on top of it.

docs/results.md describes the file. Nothing here needs a display.
"""

from .applying import Corrected, apply_corrections
from .file import Corrections, read_corrections

__all__ = ["Corrected", "Corrections", "apply_corrections", "read_corrections"]
