"""From tracks to births, sites and departures, and whether those can be measured."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from .observe import observe

__all__ = ["observe"]

__getattr__, __dir__, _ = lazy_loader.attach(__name__, submod_attrs={"observe": ["observe"]})
