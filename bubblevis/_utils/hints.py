"""The known name that a misspelt one was meant to be."""

from __future__ import annotations

from collections.abc import Collection
from difflib import get_close_matches


def closest(name: str, known: Collection[str], alike: float) -> str:
    """Return the likeliest known name, or "" if none is so much ``alike``, from 0 to 1."""
    return "".join(get_close_matches(name, known, 1, alike))


def suggest(
    name: str, known: Collection[str], alike: float = 0.6, listed: Collection[str] = ()
) -> str:
    """Return the cure for a name that is not known. It may offer only the ``listed`` names."""
    near, choices = closest(name, known, alike), ", ".join(listed or known)
    return f"did you mean {near}?" if near else f"choose from {choices or 'none'}."
