"""How a number, a fault, a date and a time may be spelt in one cell."""

from __future__ import annotations

import re
from functools import lru_cache

BLANK, NUMBER, STAMP, GAP, WORDS = "_", "n", "s", "g", "w"

# These four are also run by Arrow, so they keep to what RE2 knows.
MISSING = r"(?i)[-+]?nan|n/?a|n\.a\.|null|none|nat|missing|-{1,3}|[–—?.]|#[a-z/0!?]+"
FAULT = (
    r"(?i)[-+]?(?:inf(?:inity)?|∞|over(?:load|flow|[ _]?range)?|under(?:flow|[ _]?range)?|ovld?"
    r"|o\.?l\.?|burn[ _]?out|(?:tc[ _]?)?open(?:[ _]?(?:tc|circuit|thermocouple))?|otd|err(?:or)?"
    r"|fault|invalid|no ?data|out of range|\+{3,}|-{4,}|\*{3,}|#{3,}|1\.#[a-z0-9]+)"
)
GROUPED = r"[-+]?[1-9]\d{0,2}(?:MARK\d{3})+"
UNIT_AFTER = (
    r"(?:[°º] ?[CFK]?|℃|deg ?[CF]|[CFK%]|[hmkuµμM]?(?:[VA](?: ?[DA]C)?|W(?:/[cm]?m[2²])?|Pa|s|Hz)"
    r"|m?bar[ag]?|psi[ag]?|[Tt]orr|atm|mmHg|sec|min|[nuµμmkM])"
)

_NUMBER = re.compile(
    r"[-+−–]? *(?:0+(?:[.,]0*)?|[.,]0+|0{1,3}(?:[.,'’ \xa0\u202f]000)+(?:[.,]0*)?)"
    rf"(?:[eE][-+−]?0+)?\s?{UNIT_AFTER}?"
)
_GAP = re.compile(f"(?i){MISSING[4:]}|{FAULT[4:]}")
#: The wide forms that Chinese and Japanese keyboards type, to the usual ones.
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_ZEROS = NARROW | dict.fromkeys(map(ord, "123456789０１２３４５６７８９"), ord("0"))

_HALF = r"[ap]\.? ?m\.?(?![a-z])|上午|下午|午前|午後|오전|오후"
_ZONE = r"(?:\s*(?P<utc>z|utc|gmt)(?![a-z]))?(?:\s*(?P<sign>[-+])(?P<zh>00?):?(?P<zm>00)?(?!0))?"
_TIMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:(?P<before>{_HALF})\s*)?"
        r"(?:^(?P<days>0{1,4})(?:\s*d(?:ays?)?,?\s*|[. ](?=00:00:00)|:(?=00:00:00[.,:]0))"
        r"|(?<![0:]))(?P<h>0{1,5}):(?P<m>00?)(?::(?P<s>00?))?(?:(?P<point>[.,:])(?P<f>0+))?(?!0)"
        rf"(?:\s*(?P<after>{_HALF})(?::(?P<late>000))?)?{_ZONE}",
        # Without colons, a time is known only by the date before it.
        r"(?<=0[ T_])(?P<h>00)(?P<gap>[-._]?)(?P<m>00)(?P=gap)(?P<s>00)"
        rf"(?:(?P<point>[.,])(?P<f>0+))?{_ZONE}$",
    )
]
_MONTHS = (
    "jan|sty|ene|gen|led", "feb|lut|f[eé]v|úno", "m[aä]r|mrz|bře", "apr|kwi|avr|abr|dub",
    "ma[yijg]|kvě", "jun|cze|juin|giu", "jul|lip|juil|lug", "aug|sie|ao[uû]|ago|srp",
    "se[pt]|wrz|zář", "o[ckut]t|paź|říj", "nov|lis", "de[cz]|gru|déc|dic|pro",
)  # fmt: skip
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_DATES = [
    re.compile(rf"[\s,]*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?{pattern}[\s,T_-]*", re.I)
    for pattern in (
        r"(?P<y>0000)[-/.年_] ?(?P<mo>00?)[-/.月_] ?(?P<d>00?)[日.]?",
        r"(?P<a>00?)(?P<gap>[-/.]) ?(?P<b>00?)(?P=gap) ?(?P<y>0000|00)",
        rf"(?P<d>00?)(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/, ]*(?P<y>0000|00)",
        rf"{_NAME}[-/ ]+(?P<d>00?)(?:st|nd|rd|th)?[-/, ]+(?P<y>0000|00)",
        rf"(?P<y>0000)[-/ ]{_NAME}[-/ ](?P<d>00?)",
        r"(?P<y>0000)(?P<mo>00)(?P<d>00)",
    )
]
LONGEST_STAMP = 64


def month_of(name: str) -> int:
    return next((k + 1 for k, month in enumerate(_MONTHS) if re.match(month, name.lower())), 0)


@lru_cache(maxsize=4096)
def stamp(shape: str) -> tuple[re.Match[str], ...]:
    """Match a date, a time, both or neither. The shape is the cell with every digit made 0."""
    if len(shape) > LONGEST_STAMP:
        return ()
    time = _TIMES[0].search(shape) or _TIMES[1].search(shape)
    rest = shape
    if time:
        rest = shape[: time.start()] + " " * len(time[0]) + shape[time.end() :]
        rest = re.sub(r"(?<=  )[A-Z]{1,3}[SDE]?T\b", lambda zone: " " * len(zone[0]), rest)
        if not rest.strip():
            return (time,)
    for pattern in _DATES:
        date = pattern.fullmatch(rest)
        if date and ("name" not in pattern.groupindex or month_of(date["name"])):
            return (date, time) if time else (date,)
    return ()


def kind(cell: str) -> str:
    """Return what a trimmed cell holds."""
    return _kind(cell[: 2 * LONGEST_STAMP].translate(_ZEROS))


@lru_cache(maxsize=4096)
def _kind(shape: str) -> str:
    if not shape:
        return BLANK
    if _NUMBER.fullmatch(shape):
        return NUMBER
    if _GAP.fullmatch(shape):
        return GAP
    return STAMP if "0" in shape and stamp(shape) else WORDS
