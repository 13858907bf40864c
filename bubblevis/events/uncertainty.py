"""The uncertainty that the diameters of a recording share. The model estimates the rest."""

from __future__ import annotations

import math

from bubblevis.segmentation.choice import NETWORK_EDGE, EdgeError

# All of these were set on synthetic films of glassy bubbles.
#: One outline of the network is further out by this share of its diameter.
_NETWORK_SCATTER = 0.035
#: A thin neck fades from sight about this many frames before it breaks.
_FADING = 0.4
#: So a person who steps through the frames dates a departure to this many.
BY_EYE_FRAMES = math.hypot(math.sqrt(1 / 12), _FADING)
#: The rim's place in a blurred edge is uncertain by the squared blur, in pixels, times this.
_BLURRED = 0.015
#: For a small bubble, the factor is this over its diameter.
_BLURRED_SMALL = 0.3


def shared_error(blur: float, diameter: float, edge: EdgeError) -> float:
    """The part of a diameter's uncertainty, in pixels, that averaging does not lessen.

    It is from where the rim lies in an edge that is ``blur`` pixels wide, and from the segmenter.
    """
    rim = max(edge.pixels, blur**2 * max(_BLURRED, _BLURRED_SMALL / max(diameter, blur, 1.0)))
    return math.hypot(rim, edge.share * diameter)


def network_error(diameter: float) -> tuple[float, float]:
    """The shared and the whole uncertainty, in pixels, of one outline that the network drew."""
    shared = shared_error(0.0, diameter, NETWORK_EDGE)
    return shared, math.hypot(shared, _NETWORK_SCATTER * diameter)
