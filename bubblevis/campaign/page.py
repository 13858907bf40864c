"""The campaign's report: one page that links to each recording's."""

from __future__ import annotations

import io
from collections.abc import Sequence
from urllib.parse import quote

import pandas as pd
from markupsafe import Markup
from PIL import Image

from ..report.page import Columns, Section, Table, render_page, section
from ..report.pictures import data_address
from ..report.sections.log_models import ranking_columns
from ..report.svg import join, tag
from ..results.figures import Drawn
from ..results.folder import OWN_SETTINGS
from ..wording.columns import heading
from ..wording.findings import Summary
from ..wording.methods import of_campaign
from ..wording.numbers import counted, measured, number, percent
from .attention import kind_of, repeated_warnings
from .laws import RankingAndFits
from .points import FLUX, PRESSURE, Points
from .table import withheld_rows

#: The page lists so many reasons to review, and so many models for each quantity.
_MOST_TO_REVIEW, _BEST_MODELS = 8, 5
#: More recordings or warnings than these that are alike are given as one.
_MOST_NAMED = 3
#: The columns that are set left.
_WORDS = "Recording", "Recordings", "Why", "Warning", "Settings", "Quantity", "Model", "Author"
_HEADLINE = {
    "q (kW/m²)": (FLUX, 1e-3),
    "ΔT (K)": ("superheat_k", 1.0),
    "D (mm)": ("diameter_mm", 1.0),
    "f (Hz)": ("departure_frequency_hz", 1.0),
    "Sites": ("active_sites", 1.0),
    "Main class's D (mm)": ("main_diameter_mm", 1.0),
    "Surface bursts' D (mm)": ("surface_burst_diameter_mm", 1.0),
}


def render_campaign(
    title: str,
    table: pd.DataFrame,
    points: Points,
    drawn: Sequence[Drawn],
    laws: RankingAndFits,
    to_review: pd.DataFrame,
    warnings: Sequence[str],
    summaries: Sequence[Summary],
    own: Sequence[Drawn] = (),
) -> str:
    """Return the page. Its figures are inside it; its links need the folder."""
    failed, withheld = int((table["status"] == "failed").sum()), withheld_rows(table).sum()
    warnings, methods = _grouped(warnings), of_campaign([each for each in summaries if each])
    if withheld:
        warnings.insert(0, f"{withheld} of {len(table)} recordings give no counts of bubbles.")
    if failed:
        warnings = [f"{failed} of {len(table)} recordings failed, and are in no figure.", *warnings]
    heat = [each for each in drawn if each.figure.y.column in (FLUX, "htc_w_m2k", "predicted")]
    bubbles = [each for each in drawn if each not in heat]
    by_pressure = [each for each in bubbles if each.figure.x.column == PRESSURE]
    sections = [
        _to_review(to_review),
        _figures("yours", "Your figures", own),
        _figures("heat", "Heat transfer", heat),
        _figures("bubbles", "Bubbles", [each for each in bubbles if each not in by_pressure]),
        _figures("pressure", "Bubbles against pressure", by_pressure),
        _ranking(laws),
        _fits(laws),
        _repeated(table, summaries),
        _own_settings(table),
        _recordings(table, points),
        section("methods", "Methods", text=methods, figures=[]) if methods else None,
    ]
    facts = [counted(len(table), "recording")]
    facts += [f"{withheld} withheld"] * bool(withheld)
    if table["departures"].notna().any():
        facts.append(counted(int(table["departures"].sum()), "departure"))
    return render_page(title, sections, kind="campaign", facts=facts, warnings=warnings)


def _listing(key: str, title: str, note: Markup, columns: Columns, *more: str) -> Section:
    return Section(key, title, note + Table(columns, _WORDS).__html__() + join(more))


def _note(*parts: str) -> Markup:
    return tag("p", *parts, class_="note")


def _file(path: str, text: str = "") -> Markup:
    return tag("a", text or path, href=quote(path))


def _links(rows: pd.DataFrame) -> list[str]:
    pairs = zip(rows["recording"], rows["results"], strict=True)
    return [_file(f"{folder}/report.html", name) if folder else name for name, folder in pairs]


def _to_review(to_review: pd.DataFrame) -> Section | None:
    if to_review.empty:
        return None
    alike = list(to_review.groupby("reasons", sort=False))
    shown = {str(reasons): _named(rows) for reasons, rows in alike[:_MOST_TO_REVIEW]}
    more = f" The workbook lists all {len(to_review)}." if len(alike) > len(shown) else ""
    note = _note(f"The most urgent come first.{more} To correct one, run bubblevis review.")
    return _listing("looks", "Needing a look", note, {"Recordings": shown.values(), "Why": shown})


def _named(rows: pd.DataFrame) -> str:
    """Link to some recordings. Many are folded away."""
    links = Markup(", ").join(_links(rows))
    if len(rows) <= _MOST_NAMED:
        return links
    return tag("details", tag("summary", counted(len(rows), "recording")), links)


def _grouped(warnings: Sequence[str]) -> list[str]:
    """Give the first of each kind, if there are many of it."""
    kinds: dict[str, list[str]] = {}
    for text in dict.fromkeys(warnings):
        kinds.setdefault(kind_of(text), []).append(text)
    for texts in kinds.values():
        if len(texts) >= _MOST_NAMED:
            texts[:] = [f"{texts[0]} summary.json has {len(texts) - 1} more warnings like this."]
    return [text for texts in kinds.values() for text in texts]


def _repeated(table: pd.DataFrame, summaries: Sequence[Summary]) -> Section | None:
    if not (found := repeated_warnings(summaries)):
        return None
    columns: Columns = {
        "Recordings": [_named(table.iloc[rows]) for _, rows in found],
        "Warning": [texts[0] for texts, _ in found],
    }
    note = _note("Each is given once, with the numbers and names of the first recording.")
    return _listing("repeated", "Repeated warnings", note, columns)


def _own_settings(table: pd.DataFrame) -> Section | None:
    own = table[table["own_settings"].fillna("") != ""] if "own_settings" in table else table[:0]
    if own.empty:
        return None
    columns: Columns = {"Recording": _links(own), "Settings": own["own_settings"]}
    note = _note(
        "These settings were made in the review, and are used instead of the campaign's. "
        f"They are saved in each recording's {OWN_SETTINGS}."
    )
    return _listing("own", "Settings of single recordings", note, columns)


def _figures(key: str, title: str, drawn: Sequence[Drawn]) -> Section | None:
    if not drawn:
        return None
    across = "row one" if any(each.wide for each in drawn) else "row"
    points = "Each point is a recording, or a window of a log that has no recording. "
    note = _note(points * (key != "yours"), "The bars are standard uncertainties.")
    return Section(key, title, note + tag("div", *map(_figure, drawn), class_=across))


def _figure(drawn: Drawn) -> Markup:
    figure = drawn.figure
    # The print file is many times the size that a screen needs.
    with Image.open(io.BytesIO(drawn.files["png"])) as full:
        small = full.convert("RGB").reduce(2 if drawn.wide else 1)
    small.quantize(128, Image.Quantize.MAXCOVERAGE).save(buffer := io.BytesIO(), "png")
    address = data_address(buffer.getvalue())
    width = "100%" if drawn.wide else "470px"
    image = tag("img", src=address, alt=figure.title, style=f"width: {width}; max-width: 100%")
    files = [_file(f"figures/{figure.name}.{end}", end.upper()) for end in ("pdf", "png", "csv")]
    caption = tag("b", f"{figure.title}."), f" {figure.caption} ", Markup(" · ").join(files)
    return tag("figure", image.removesuffix(Markup("</img>")), tag("figcaption", *caption))


def _ranking(laws: RankingAndFits) -> Section | None:
    if (ranking := laws.ranking).empty:
        return None
    best = ranking.groupby("quantity", sort=False).head(_BEST_MODELS)
    quantities = best["quantity"].mask(best["quantity"].duplicated(), "")
    titles = [name.replace("_", " ").capitalize() for name in quantities]
    note = _note(
        "A deviation is (predicted − measured)/measured. "
        "What is not given of the surface has its default. "
        f"These are the best {_BEST_MODELS} for each quantity; all are in ",
        _file("ranking.csv"),
        ".",
    )
    needs = [tag("li", f"{k} needs {', '.join(v)}.") for k, v in laws.missing.items()]
    cure = "Not ranked. Give these keys under [surface] in the rig file, or in the run sheet:"
    more = [_note(cure), tag("ul", *needs, class_="note")] if needs else []
    columns = {"Quantity": titles, **ranking_columns(best)}
    return _listing("ranking", "Correlations", note, columns, *more)


def _fits(laws: RankingAndFits) -> Section:
    method = "These are least-squares fits on logarithms, with 95 % intervals. They are also in "
    parts = [_note(method, _file("fits.csv"), ".")]
    for equation, rows in laws.fits.groupby("equation", sort=False):
        groups = rows.drop_duplicates("group")
        columns: Columns = {"Group": groups["group"]}
        for constant, each in rows.groupby("constant", sort=False):
            ends = each[["value", "low", "high"]].to_numpy()
            columns[str(constant)] = ["{} ({} to {})".format(*map(number, row)) for row in ends]
        columns["Points"] = groups["points"]
        columns["Mean deviation"] = [*map(percent, groups["mean_absolute_deviation"])]
        notes = " ".join(dict.fromkeys(groups["notes"]))
        parts.append(tag("p", tag("b", str(equation)), " ", tag("span", notes, class_="note")))
        parts.append(Table(columns, ["Group"]).__html__())
    if laws.refusals:
        reasons = tag("ul", *(tag("li", text) for text in laws.refusals), class_="note")
        summary = tag("summary", "What could not be ranked or fitted")
        parts.append(tag("details", summary, reasons, open="" if laws.fits.empty else None))
    return Section("laws", "Fitted laws", join(parts))


def _recordings(table: pd.DataFrame, points: Points) -> Section:
    values = points.values.reindex(table.index)
    columns: Columns = {"Recording": _links(table)}
    given = table.loc[:, :"departures"]
    columns |= {heading(name): given[name] for name in points.settings.columns if name in given}
    regimes = table["measured_regime" if "measured_regime" in table else "regime"]
    verdicts = table["measured_verdict" if "measured_verdict" in table else "verdict"]
    without = table["status"].replace("ok", "log alone").mask(verdicts.notna(), "by hand")
    without = without.mask(withheld_rows(table), verdicts.map("withheld: {}".format))
    columns["Regime"] = list(regimes.astype(object).fillna(without))
    columns["Departures"] = table["departures"]
    if (popped := table.get("surface_bursts", table["departures"][:0])).any():
        columns["Surface bursts"] = popped
    values["main_diameter_mm"] = values["main_diameter_mm"].where(values["size_class_count"] > 1)
    for title, (name, factor) in _HEADLINE.items():
        pairs = zip(values[name], values[f"{name}_u"], strict=True)
        if name == "active_sites":
            columns[title] = values[name]
        elif values[name].notna().any():
            caveats = points.caveats.get(name, {})
            columns[title] = [
                measured(value, u, factor) + (f" (n = {caveats[row]})" if row in caveats else "")
                for row, (value, u) in zip(values.index, pairs, strict=True)
            ]
    files = Markup(", ").join(map(_file, ("campaign.csv", "departures.csv", "campaign.xlsx")))
    note = _note("All the values of each recording are in ", files, ".")
    return _listing("recordings", "Recordings", note, columns)
