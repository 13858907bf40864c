"""The parts of the heat flux, beside the measured one."""

from __future__ import annotations

from ...wording.numbers import MISSING, known, measured, percent
from ..page import Section, Table, section
from ..subject import Subject


def build(subject: Subject) -> Section | None:
    summary = subject.summary
    if not known(summary.get("partition_heat_flux_w_m2")):
        return None
    from ...correlations.partitioning import PARTS

    keys = {name: f"{stem}_heat_flux_w_m2" for stem, name in PARTS.items()}
    keys |= {"Sum": "partition_heat_flux_w_m2", "Measured": "heat_flux_w_m2"}
    flux = summary["heat_flux_w_m2"]
    columns = {
        "Part": list(keys),
        "Heat flux (kW/m²)": [measured(summary[k], summary[f"{k}_u"], 1e-3) for k in keys.values()],
        "Of the measured": [percent(summary[k] / flux) if flux else MISSING for k in keys.values()],
    }
    table = Table(columns, ["Part"])
    return section("partition", "Heat-flux partition", table=table, bottom=subject.bottom)
