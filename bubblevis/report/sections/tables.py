"""The sections that are one table each: sites, zones, cycles, departures and the like."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...observation import FLAGS
from ...wording.numbers import MISSING, counted, fixed, is_rough, known, measured, number, percent
from ..page import MOST_ROWS, Columns, Section, Table, section
from ..quantities import SHOWN, label
from ..subject import Subject
from ..svg import join, tag

_TITLES = {"size_classes": "Size classes", "endings": "Collapses and surface bursts"}


def size_classes(subject: Subject) -> Section | None:
    rows, unit = subject.results.size_classes, subject.unit
    limits = zip(rows[f"from_{unit}"], rows[f"to_{unit}"], strict=True)
    columns: Columns = {
        "Class": rows["size_class"],
        f"Limits ({unit})": [
            f"{number(low)} to {number(high)}" if known(high) else f"over {number(low)}"
            for low, high in limits
        ],
        "Vapour": [percent(share) for share in rows["vapour_share"]],
        **_group(rows, unit),
    }
    return _section("size_classes", columns, len(rows) * (len(rows) > 1))


def endings(subject: Subject) -> Section | None:
    table, unit = subject.results.endings, subject.unit
    rows = table.head(MOST_ROWS)
    columns: Columns = {
        "Bubble": rows["bubble"],
        "End": [each.replace("_", " ") for each in rows["ending"]],
        "Site": [site or "none" for site in rows["site"]],
        "Frame": rows["frame"],
        f"Diameter ({unit})": _measured(rows, f"diameter_{unit}"),
        "Lifetime (ms)": _measured(rows, "lifetime_s", 1000),
        "Flags": [text.replace(";", ", ") for text in rows["flags"].fillna("")],
    }
    return _section("endings", columns, len(table))


def sites(subject: Subject) -> Section | None:
    table = subject.results.sites
    rows = table.nlargest(MOST_ROWS, "departures").sort_index()
    columns: Columns = {
        "Site": [_link(str(site), subject.site_link(site)) for site in rows["site"]],
        "Zone": rows["zone"].fillna(""),
        "x, y (px)": [
            f"{fixed(x, 0)}, {fixed(y, 0)}" if known(x + y) else MISSING
            for x, y in zip(rows["x_px"], rows["y_px"], strict=True)
        ],
        **(_footprints if subject.bottom else _group)(rows, subject.unit),
    }
    return _section("sites", columns, len(table), "the busiest")


def zones(subject: Subject) -> Section | None:
    table = subject.results.zones
    rows = table.head(MOST_ROWS)
    columns: Columns = {"Zone": rows["zone"].fillna(""), "Active sites": rows["active_sites"]}
    columns |= (_footprints if subject.bottom else _group)(rows, subject.unit)
    return _section("zones", columns, len(table))


def cycles(subject: Subject) -> Section | None:
    table = subject.results.cycles
    rows = table.head(MOST_ROWS)
    links = {subject.departures["bubble"][row]: subject.link(row) for row in subject.strips}

    def spell(name: str, cut: str) -> list[str]:
        texts = zip(_measured(rows, name), rows[cut], strict=True)
        return ["cut" if is_cut else text for text, is_cut in texts]

    edges = zip(rows["burst_start_frame"], rows["burst_end_frame"], strict=True)
    triggers = zip(rows["trigger_bubble"], rows["trigger_site"], strict=True)
    columns: Columns = {
        "Cycle": rows["cycle"],
        "Start (s)": [subject.moment(time) for time in rows["burst_start_s"]],
        "Frames": [f"{start}–{end}" for start, end in edges],
        "Departures": rows["burst_departures"],
        "Burst (s)": spell("burst_s", "burst_cut"),
        "Quiet (s)": spell("quiet_s", "quiet_cut"),
        "Period (s)": _measured(rows, "period_s"),
        "Rate in burst (Hz)": _measured(rows, "burst_frequency_hz"),
        "Rate in quiet (Hz)": _measured(rows, "quiet_frequency_hz"),
        "Bubble before": [
            _link(f"{bubble}, site {site or 'none'}", links.get(bubble, "")) if bubble else MISSING
            for bubble, site in triggers
        ],
    }
    return _section("cycles", columns, len(table))


def departures(subject: Subject) -> Section | None:
    table, unit = subject.results.departures, subject.unit
    chosen = sorted(list(dict.fromkeys([*subject.strips, *range(len(table))]))[:MOST_ROWS])
    rows = table.iloc[np.array(chosen, int)]
    size, stay = ("Footprint", "Lifetime") if subject.bottom else ("Diameter", "Growth")
    columns: Columns = {
        "Bubble": [
            _link(str(bubble), subject.link(row))
            for row, bubble in zip(chosen, rows["bubble"], strict=True)
        ],
        "Site": [site or "none" for site in rows["site"]],
        "Frame": rows["frame"],
        "Time (ms)": [subject.moment(time, 1000) for time in rows["time_s"]],
        f"{size} ({unit})": _measured(rows, f"diameter_{unit}"),
        f"{stay} (ms)": _measured(rows, "growth_s", 1000),
        "Waiting (ms)": _measured(rows, "waiting_s", 1000),
    }
    for name in ("heat_flux_w_m2", "superheat_k"):
        if name in rows and rows[name].notna().any():
            columns[label(name)] = _measured(rows, name, SHOWN[name].factor)
    columns["Flags"] = [text.replace(";", ", ") for text in rows["flags"].fillna("")]
    return _section("departures", columns, len(table), "the first, and those with a film strip")


def flags(subject: Subject) -> Section | None:
    """What each flag means, and how many departures bear it."""
    columns: Columns = {
        "Flag": [tag("code", flag) for flag in FLAGS],
        "Departures": [f"{subject.flagged(flag).sum():,}" for flag in FLAGS],
        "Meaning": FLAGS.values(),
    }
    table = Table(columns, words=("Flag", "Meaning"))
    return section("flags", "Flags", table=table) if len(subject.results.departures) else None


def gauges(subject: Subject) -> Section | None:
    """What a person measured with the caliper, the ellipse and the angle."""
    rows, unit = subject.results.hand_measurements[:MOST_ROWS], subject.unit
    columns: Columns = {"Frame": rows["frame"], "Tool": rows["tool"]}
    sizes = {f"{n.title()} ({unit})": f"{n}_{unit}" for n in ("length", "width", "diameter")}
    for heading, name in (sizes | {"Angle (°)": "angle_deg"}).items():
        columns[heading] = ["" if text == MISSING else text for text in _measured(rows, name)]
    table, total = Table(columns, words=("Tool",)), len(subject.results.hand_measurements)
    return section("gauges", "Measured by hand", table=table, total=total) if total else None


def _section(name: str, columns: Columns, total: int, which: str = "the first") -> Section | None:
    if not total:
        return None
    cut = f"{MOST_ROWS} of {counted(total, name[:-1])} are listed: {which}. {name}.csv has all."
    table, title = Table(columns, words=("Zone", "Flags")), _TITLES.get(name, name.capitalize())
    return section(name, title, table=table, rest=cut if total > MOST_ROWS else "")


def _link(text: str, address: str) -> str:
    return tag("a", text, href=address) if address else text


def _measured(rows: pd.DataFrame, name: str, factor: float = 1.0) -> list[str]:
    pairs = zip(rows[name].tolist(), rows[f"{name}_u"].tolist(), strict=True)
    return [measured(value, u, factor) for value, u in pairs]


def _mean(rows: pd.DataFrame, stem: str, end: str, factor: float = 1.0) -> list[str]:
    texts = _measured(rows, f"{stem}_{end}", factor)
    return [
        text
        if text == MISSING
        else join([text, tag("small", f"n = {'only ' * is_rough(n, among)}{n}")])
        for text, n, among in zip(texts, rows[f"{stem}_n"], rows["departures"], strict=True)
    ]


def _group(rows: pd.DataFrame, unit: str) -> Columns:
    """Return the columns that sites and zones have in common."""
    return {
        "Departed": rows["departures"],
        "Collapsed": rows["collapses"],
        "Surface bursts": [count or "" for count in rows.get("surface_bursts", ())],
        f"Diameter ({unit})": _mean(rows, "diameter", unit),
        "Frequency (Hz)": _mean(rows, "departure_frequency", "hz"),
        "Rate (Hz)": _measured(rows, "departure_rate_hz"),
        f"f·D ({unit}/s)": _mean(rows, "departure_fd", f"{unit}_s"),
        "Growth (ms)": _mean(rows, "growth", "s", 1000),
        "Waiting (ms)": _mean(rows, "waiting", "s", 1000),
    }


def _footprints(rows: pd.DataFrame, unit: str) -> Columns:
    """Return the same for the view from below."""
    return {
        "Vanished": rows["departures"],
        "Merged": rows["merges"],
        f"Footprint ({unit})": _mean(rows, "diameter", unit),
        "Frequency (Hz)": _mean(rows, "departure_frequency", "hz"),
        "Rate (Hz)": _measured(rows, "departure_rate_hz"),
        "Lifetime (ms)": _mean(rows, "growth", "s", 1000),
        "Waiting (ms)": _mean(rows, "waiting", "s", 1000),
    }
