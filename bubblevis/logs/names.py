"""Headings: their units, and which of them a user's name means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence

from .._utils.hints import closest
from .._utils.units import find_unit, spelling
from .limits import Unreadable
from .spellings import NARROW

_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_TRAILING = re.compile(r"(.+?)(?:\s*[/,]\s*|\s+in\s+|[\s_]+|(?=°))(\S+(?: [CFK])?)")
_STATISTIC = re.compile(r"(?i)[\s_]+(?:ave|avg|average|mean)\.?$")
_LAST = re.compile(r"(?i)\s+last$")
_NUMBERED = re.compile(r"(\d+)\s*<(.*)>")
_BENCHVUE = re.compile(r"(\d+) ?\(([^()]*)\) ?- ?(.+)")
_UNIT = re.compile(
    r"""(?ix) (?:°|deg(?:rees?)?[ _.]?|o)?[cfk] | celsius | kelvin | fahrenheit | [%°] | %rh
    | [mµμunk]?(?:v|a|w|s|g|m|pa|bar|ohms?|ω|hz|l|n|j)(?:dc|ac)? | hpa | psi[ag]? | bar[ag] | torr
    | mmhg | atm | volts? | amps? | watts? | m?secs? | (?:milli|micro)?seconds? | mins? | minutes?
    | h | hrs? | hours? | days? | cm | rpm | [km]?w[/_][cm]?m\^?[2²](?:[/_]?k)?"""
)
#: In brackets, these number a channel or say something about it; they are no unit.
_REMARK = re.compile(r"(?i)[\d\s.#]*|\d.*\s.*|[a-z]{4,}(?:\s+\w+)*")
_SURE_SUFFIX = re.compile(
    r"(?i)[khm]?pa|m?bar[ag]|mbar|psi[ag]?|torr|deg.+|[muµ]v|kw|ohms?|.*m\^?[2²].*"
    r"|bar|atm|(?:mm|in)hg|celsius|kelvin|fahrenheit|(?:milli|kilo|micro)?(?:volt|amp|watt|pascal)\w*"
)
_LISTED = 60
_FILE = re.compile(r"(?:recordings?|videos?|files?|path)(?:name|file|path)?")
_SECONDS = {
    r"s|secs?|seconds?|sek(?:unden|undy)?|秒": 1.0,
    r"ms|msecs?|millis(?:ec(?:ond)?s?)?": 1e-3,
    r"[uµμ]s|usecs?|micros(?:ec(?:ond)?s?)?": 1e-6,
    r"ns": 1e-9,
    r"mins?|minut(?:es?|en|y)|分": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"d|days?": 86400.0,
}
_TIME_WORD = (
    "time|zeit|czas|[čc]as|temps|tiempo|tempo|tijd|tid|aika|idő|zaman|время|时间|時間|時刻|시간"
    "|elapsed|uhrzeit|godzina|heure|hora|date|datum|fecha|дата|日期|日付|日時"
)
_TIME = re.compile(
    rf"(?:rel(?:ative)?|abs(?:olute)?|elapsed|test|run|total|log|sample|scan|scansweep|unix|epoch"
    rf"|utc|local|system|pc|excel|serial|mess|lauf|\d+)?(?:{_TIME_WORD})"
    r"(?:[/&]?(?:time|heure|uhrzeit))?(?:stamp|stempel|elapsed|utc|local)?"
    r"|xvalue|epoch|unix|seconds|secs?|minutes|hours|millis|milliseconds"
)


def is_unit(text: str) -> bool:
    text = tidy(text).strip("()[] ")
    return bool(_UNIT.fullmatch(text) or (re.fullmatch(r"[^()\[\]]+", text) and find_unit(text)))


def bare_unit(cell: str) -> str:
    """Return the unit in a cell of its own, without brackets; nothing for a dash."""
    cell = tidy(cell)
    if re.fullmatch(r"\[.*\]|\(.*\)", cell):
        cell = cell[1:-1].strip()
    return "" if re.fullmatch(r"(?i)-*|units?:?", cell) else cell


def seconds_in(unit: str) -> float | None:
    """Return the length of a unit of time, or None if it is none."""
    unit = unit.strip(". ").lower()
    return next((size for name, size in _SECONDS.items() if re.fullmatch(name, unit)), None)


def is_time(heading: str, unit: str = "") -> bool:
    """Tell whether a heading says time and no more. A bare T is a temperature."""
    name, own = split_suffix(heading[:100])
    unit = unit or own
    if unit and is_unit(unit) and not seconds_in(unit):
        return False
    if name in ("t", "T"):
        # t_s is a time, but T_s a surface's temperature and t_h a heater's.
        bracketed = not re.fullmatch(r"T[ _]\w+|t[ _][hd]", heading)
        return bool(seconds_in(unit) and bracketed) or (name == "t" and not unit)
    plain = re.sub(r"[(\[,*].*| - .*", "", name)  # as in "Time - Plot 0" or "Date Time, GMT+01"
    return bool(_TIME.fullmatch(key(name)) or _TIME.fullmatch(key(plain)))


def is_file(heading: str) -> bool:
    """Tell whether a heading is that of a column of paths."""
    return bool(_FILE.fullmatch(key(heading)))


def mentions_time(heading: str) -> bool:
    return bool(re.search(f"{_TIME_WORD}|second", heading.casefold()))


def choose(name: str, choices: Sequence[str], what: str) -> str:
    """Return the sheet or group that a name means."""
    found = [one for one in choices if one == name] or [c for c in choices if key(c) == key(name)]
    if len(found) != 1:
        raise Unreadable(f"it has no {what} {name!r}. Its {what}s are: {listed(choices)}.")
    return found[0]


def tidy(heading: object) -> str:
    """Return a heading on one line, with single spaces and the usual degree sign."""
    text = " ".join(str(heading).replace("\ufeff", "").split())
    text = unicodedata.normalize("NFC", text).translate(NARROW)
    text = re.sub("Â(?=[°²µ])", "", text)  # UTF-8 that a spreadsheet took for a code page
    return re.sub(r"[º˚ﾟ\ufffd](?=[CFK]\b)", "°", text).replace("℃", "°C").replace("℉", "°F")


def split_unit(heading: str) -> tuple[str, str]:
    """Return the name and the unit, which is empty if the heading has none."""
    if len(heading) > 200:
        return heading, ""
    heading = re.sub(r" \((?:LGR|SEN) S/N.*\)$", "", heading)  # HOBO's serial numbers
    if match := _BENCHVUE.fullmatch(heading):
        return heading, match[2]
    if match := _BRACKETED.fullmatch(heading):
        unit = (match[2] or match[3] or "").strip()
        if match[1] and (is_unit(unit) or not _REMARK.fullmatch(unit)):
            return match[1], unit
    elif (match := _TRAILING.fullmatch(heading)) and "°" in match[2] and is_unit(match[2]):
        return match[1], match[2]
    return heading, ""


def split_suffix(heading: str) -> tuple[str, str]:
    """Like `split_unit`, but also take a bare ending such as ``_kPa`` or ``/ms`` for a unit."""
    name, unit = split_unit(heading)
    if unit or len(heading) > 200:
        return name, unit
    for gap in re.finditer(r"\s*[/,]\s*|\s+in\s+|[\s_]+", heading):
        if gap.start() and is_unit(heading[gap.end() :]):
            return heading[: gap.start()], heading[gap.end() :]
    return heading, ""


def unit_of(heading: str) -> str:
    """Return a heading's unit where that is sure: not the W of T_W, nor the K of TC1_K."""
    name, unit = split_suffix(heading)
    said = re.match(r"\s*/|\s+in\s", heading[len(name) :])
    if split_unit(heading)[1] or said or _SURE_SUFFIX.fullmatch(unit):
        return unit
    if unit in ("F", "f") and "temp" in name.casefold():
        return unit
    return unit if unit in ("C", "c") and re.match(r"(?i)t\w|.*temp", name) else ""


def distinct(names: Iterable[str]) -> list[str]:
    """Number the repeats: ``T``, ``T #2``."""
    names = list(names)
    written, counts, result = set(names), dict[str, int](), []
    for name in names:
        counts[name] = counts.get(name, 0) + 1
        while counts[name] > 1 and f"{name} #{counts[name]}" in written:
            counts[name] += 1
        result.append(name if counts[name] == 1 else f"{name} #{counts[name]}")
    return result


def key(name: str) -> str:
    """Return a name without its case, spaces and punctuation, but for signs and decimal points."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\s_°<>()\[\]'\"]|(?<!\d)\.|\.(?!\d)|(?<=\w)-(?=\w)", "", text)


def matches(name: str, channels: Sequence[str], units: Mapping[str, str]) -> list[str]:
    """Return the channels that a name may mean, by the strictest rule that any of them meets."""
    if name in channels:
        return [name]
    name = tidy(name)
    rules: list[Callable[[str], Iterable[str]]] = [
        lambda channel: [] if split_unit(channel)[1] else [channel],
        lambda channel: [split_unit(channel)[0]],
        lambda channel: [split_suffix(channel)[0]],
        lambda channel: _short_names(split_unit(channel)[0], _STATISTIC),
        lambda channel: _short_names(split_unit(channel)[0], _LAST),
    ]
    bare, unit = split_suffix(name)
    if not split_unit(name)[1] and len(unit) == 1 and unit not in "CcKkFfVvWw":
        bare = name  # "T_a" and "T_s" are probes of their own, not "T" in amperes or seconds
    for wanted in dict.fromkeys([name, bare]):
        for rule in rules:
            found = [one for one in channels if key(wanted) in map(key, rule(one))]
            if wanted != name:  # P (kPa) is not P (V)
                found = [one for one in found if _agree(unit, units.get(one) or unit_of(one))]
            if found:
                exact = [one for one in found if wanted in rule(one)]
                return exact or found
    return []


def _agree(unit: str, other: str) -> bool:
    return not other or spelling(unit) == spelling(other)


def _short_names(name: str, statistic: re.Pattern[str]) -> list[str]:
    """Return what else a logger's heading goes by: its number, its label, or less its group."""
    if match := _NUMBERED.fullmatch(name):
        return [match[1], match[2]]
    if match := _BENCHVUE.fullmatch(name):
        return [match[1], match[3]]
    return [statistic.sub("", name), name.rpartition("/")[2]]


def not_found(name: str, channels: Sequence[str]) -> str:
    """Say that there is no such channel, and which there are."""
    keys = {key(split_unit(channel)[0]): channel for channel in channels}
    near = closest(key(name), keys, 0.75)
    hint = f" Did you mean {keys[near]!r}?" if near else ""
    return f"has no channel {name!r}.{hint} Its channels are: {listed(channels)}."


def listed(names: Sequence[str], most: int = _LISTED) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
