"""The formulas, by topic. Importing a module registers its models."""

from . import (  # noqa: F401
    bounds,
    bubbles,
    convection,
    critical,
    film,
    nucleate,
    nucleation,
    partition,
    reduced,
    rewetting,
    tunnels,
)
