"""The day that a label names: a date, or a week, month, quarter, half or year by its first day."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

DATE_ORDERS = ("dmy", "mdy", "ymd")
FREQUENCIES = {
    "A": "years",
    "S": "halves",
    "Q": "quarters",
    "M": "months",
    "W": "weeks",
    "D": "days",
}

_MONTHS = [
    names.split()
    for names in (
        "january januar janner janvier enero gennaio januari janeiro",
        "february februar fevrier febrero febbraio februari fevereiro",
        "march marz maerz mrz mars marzo maart mrt marco",
        "april avril abril aprile",
        "may mai mayo maggio mei maio",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august aout agosto augustus",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember decembre diciembre dicembre dezembro",
    )
]
_BEGINNINGS = {
    name[:size]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names
    for size in range(3, len(name) + 1)
    if name[:size] != "jui"  # June or July
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? *", re.I)
_WORD = re.compile(r"[^\W\d_]+")
NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:M|年|년 ?)?(\d\d|\d(?=\D))(?:D|月|월 ?)?(\d\d|\d(?=\D))[日일]?"
)
WEEK = re.compile(r"(\d{4})[-_ /]?(?:W|KW(?<=\WKW)|week ?)(\d{1,2})(?:-?([1-7]))?", re.I)
_PERIODS = [
    (frequency, months, re.compile(pattern.replace("YEAR", r"(?P<year>\d{4})"), re.I))
    for frequency, months, pattern in (
        ("M", 1, r"YEAR(?:[-/年]|[- ]?MM?)(?P<n>\d\d?)月?"),
        ("M", 1, r"(?P<n>\d\d?)[/-]YEAR"),
        ("Q", 3, r"YEAR[-_:/ ]?(?:Q|KW?|T)(?P<n>\d\d?)"),
        ("Q", 3, r"Q(?P<n>\d)[-_/ ]?YEAR"),
        ("S", 6, r"YEAR[- ]?[SH](?P<n>\d)"),
        ("A", 12, r"YEAR(?:-A\d|JJ\d\d)?(?P<n>)"),
    )
]


class Day(NamedTuple):
    """It may not exist."""

    year: int
    month: int
    day: int
    frequency: str = "D"
    short: bool = False
    """Whether the year has two digits, and so lacks its century."""


@lru_cache(1024)
def month_number(word: str) -> int | None:
    """Of a month's name or its abbreviation, in English or a western European language."""
    word = unicodedata.normalize("NFKD", word.lower().rstrip("."))
    return _BEGINNINGS.get("".join(c for c in word if not unicodedata.combining(c)))


def week_start(year: int, week: int, sunday: bool = False) -> datetime.date | None:
    """ISO weeks start on Monday, and MMWR weeks on Sunday. In both, week 1 holds 4 January."""
    if not 1 < year < 9999 or not 1 <= week <= 53:
        return None
    fourth = datetime.date(year, 1, 4)
    start = fourth + datetime.timedelta(7 * (week - 1) - (fourth.weekday() + sunday) % 7)
    return start if (start + datetime.timedelta(3)).year == year else None


def _ordered(order: str, *fields: str) -> Day | None:
    parts = dict(zip("ymd" if len(fields[0]) == 4 else order, fields, strict=True))
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    return Day(int(parts["y"]), int(parts["m"]), int(parts["d"]), short=len(parts["y"]) == 2)


def _named(text: str, order: str) -> Day | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b| de(?= )", "", _WEEKDAY.sub("", text), flags=re.I)
    words, parts = _WORD.findall(text), re.findall(r"[^-/., ]+", _WORD.sub(" ", text))
    if len(words) != 1 or not all(part.isdecimal() for part in parts):
        return None
    if (month := month_number(words[0]) or month_number(words[0][:3])) is None:
        return None
    if len(parts) == 1 and len(parts[0]) == 4:
        return Day(int(parts[0]), month, 1, "M")
    if len(parts) != 2:
        return None
    year_first = order == "ymd" and len(parts[1]) != 4
    return _ordered("ymd" if year_first else "dmy", parts[0], str(month), parts[1])


def day_of(text: str, order: str = "dmy") -> Day | None:
    """None if the text has no date's shape."""
    if match := NUMERIC.fullmatch(text):
        return _ordered(order, *match.group(1, 3, 4))
    if match := _YEAR_FIRST.fullmatch(text):
        return _ordered("ymd", *match.groups())
    if match := WEEK.fullmatch(text):
        if (start := week_start(int(match[1]), int(match[2]))) is None:
            return Day(int(match[1]), 0, 0, "W")
        start += datetime.timedelta(int(match[3] or 1) - 1)
        return Day(start.year, start.month, start.day, "D" if match[3] else "W")
    for frequency, months, pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            return Day(int(match["year"]), months * (int(match["n"] or 1) - 1) + 1, 1, frequency)
    return _named(text, order)
