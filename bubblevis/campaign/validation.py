"""Mistakes in a campaign's conditions, which would otherwise change its results without notice."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .._utils.hints import closest
from ..config.rig import SECTIONS
from .conditions import folded, measure_of
from .files import INPUTS
from .rigs import SHORT, key_of
from .runs import Run

_MEANINGFUL = (*INPUTS, *SHORT, "run_name", "pressure_kpa", "heat_flux_w_m2", "superheat_k")
_KEYS = [f"{section}.{key}" for section, keys in SECTIONS.items() for key in keys]
#: Names at least this alike, from 0 to 1, are taken for one name with a spelling mistake.
_ALIKE = 0.8
#: Where spelling alone would not lead to what was meant. Each may be any words of a name.
_GUESSES = {
    r"^p$|press(ure)?|druck": "pressure_kpa",
    r"heat_flux": "heat_flux_w_m2",
    r"^level|(liquid|water|pool|fill(ing)?)_(level|height|depth|head)": "level_mm",
    r"frame_?rate|fps|frames_(per_)?s(ec(ond)?)?": "fps",
    r"scale|px_(per_)?[cm]?m|pixel_size|[mμu]m_(per_)?(px|pixel)": "px_per_mm",
    r"^offset|(sync|time)_(offset|delay)": "offset_s",
    r"fluid$|^liquid$|refrigerant$|coolant$": "fluid",
}


def unify_spellings(runs: Sequence[Run]) -> Iterator[str]:
    """Give "Flat" and "flat" one spelling, or they would be two surfaces. Yield what was done."""
    first: dict[tuple[str, str], str] = {}
    for run in runs:
        for name, value in run.conditions.items():
            if isinstance(value, str):
                usual = first.setdefault((name, " ".join(folded(value).split())), value)
                if usual != value:
                    run.conditions[name] = usual
                    yield f"The {name} {value!r} is taken to be the same as {usual!r}."


def condition_warnings(runs: Sequence[Run]) -> Iterator[str]:
    """Yield a warning for each condition that looks misspelt, or is missing where it matters."""
    for name in dict.fromkeys(name for run in runs for name in run.conditions):
        key = key_of(name)
        if not key and not measure_of(name):
            guessed = [v for k, v in _GUESSES.items() if re.search(f"(^|_)({k})(_|$)", name)]
            if meant := guessed[0] if guessed else closest(name, [*_MEANINGFUL, *_KEYS], _ALIKE):
                yield f"{name} is used only as a label, and sets nothing: did you mean {meant}?"
        elif any(key in run.changes for run in runs):
            lacking = [run.name for run in runs if run.task and key not in run.changes]
            if lacking:
                others = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
                yield (
                    f"No {name} is given for {lacking[0]}{others}, so that of the rig file or the "
                    "recording applies, if there is one."
                )
