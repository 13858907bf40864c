"""``[sizes]``: the limits between size classes."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from ..errors import BubblevisError
from .section import Positive, Section, is_number

_Limits = Annotated[
    tuple[Positive, ...], BeforeValidator(lambda value: (value,) if is_number(value) else value)
]


class Sizes(Section):
    """The ``[sizes]`` section. With no limits, the classes are found from the departures.

    Attributes
    ----------
    limits_mm, limits_px : tuple of float or None
        The diameters that part the size classes. An empty list keeps all bubbles in one class.
    """

    limits_mm: _Limits | None = None
    limits_px: _Limits | None = None

    @model_validator(mode="after")
    def _in_one_unit(self) -> Self:
        if self.limits_mm is not None and self.limits_px is not None:
            raise ValueError("has both limits_mm and limits_px: keep one")
        return self

    def _in_pixels(self, px_per_mm: float | None) -> list[float] | None:
        if self.limits_mm is None:
            return None if self.limits_px is None else sorted(set(self.limits_px))
        if self.limits_mm and not px_per_mm:
            raise BubblevisError(
                "[sizes] limits_mm needs a scale: give [camera] px_per_mm, or use limits_px."
            )
        return sorted({limit * (px_per_mm or 1) for limit in self.limits_mm})
