"""Figures fit for a journal, on paper of their own or on your axes. See docs/figures.md."""

from .choosing import boiling_curves, figure_names, plot

__all__ = ["boiling_curves", "figure_names", "plot"]
