"""What a column's name says about it."""

import re
from collections.abc import Sequence
from functools import lru_cache

_PARTS = {
    "year": "year|yr|yyyy|yy|jahr|ann[ée]e|a[ñn]o|anno|jaar|[åa]r",
    "quarter": "quarter|qtr|quartal|trimestre|kwartaal",
    "month": "month|mon|mo|mn|mm|mth|monat|mois|m[eê]s|mese|maand",
    "week": "week|wk|woche|kw|kalenderwoche|semaine|semana|settimana|vecka|uge|uke",
    "yearday": "doy|yday|jday|day ?of ?year|julian ?day",
    "day": "day|dd|dy|da|tag|jour|d[ií]a|giorno|dag",
    "hour": "hour|hh|hr|stunde|heure|hora|ora|uur|hhmm",
    "minute": "minute|min|mi",
    "second": "second|sec|ss",
}
_PART = {
    role: re.compile(
        rf"((mmwr|iso|epi|e?cdc|calendar|ref|reference) ?){{0,2}}({words})"
        r"( ?(no|nr|num|number|name|code|ending|of (the )?(year|month|day)))?( ?[(\[].*)?"
    )
    for role, words in _PARTS.items()
}
_DATE = r"date|date ?time|time ?stamp|datum|fecha"
_TIME = re.compile(
    rf"(t|ts|time|{_DATE}|epoch|unix ?(time|time ?stamp|epoch)?|year|month|week|day|hour|minute|"
    r"second|period|step|pos|position|(year|epi|iso) ?(month|week)|yyyy ?(mm|ww|mm ?dd(hh)?)|"
    r"time period)s?( ?[(\[].*| (s|ms|us|ns|sec|min|h|utc))?"
)
_PREFIXED = re.compile(r"(.+?) ?(year|quarter|month|week|day|hour)( ?(number|no))?")
_OWN_YEAR = re.compile(r"fiscal|financial|water|school|academic|birth")
_COUNTER = re.compile(r"|x|i|n|id|idx|index|no\.?|nr|row|obs|sample|#|unnamed: 0|\.\.\.1", re.I)


def _plain(name: str) -> str:
    return re.sub(r"[\s_.-]+", " ", name.lower()).strip("# ")


@lru_cache(1024)
def part_named(name: str) -> str | None:
    """The part of a date or time that the name stands for, such as ``"week"``."""
    name = _plain(name)
    return next((role for role, pattern in _PART.items() if pattern.fullmatch(name)), None)


def prefixed_parts(names: Sequence[str]) -> dict[str, str]:
    """The parts among names that share a prefix, such as ``Sale Year`` and ``Sale Month``."""
    found = {name: match for name in names if (match := _PREFIXED.fullmatch(_plain(name)))}
    dated = [match[1] for match in found.values() if match[2] == "year"]
    shared = [
        p for p in dated if sum(m[1] == p for m in found.values()) > 1 and not _OWN_YEAR.search(p)
    ]
    return {name: match[2] for name, match in found.items() if [match[1]] == shared[:1]}


def names_cycle(name: str) -> bool:
    """Whether it counts years of some kind, as a flu season or a fiscal year does."""
    return bool(re.search(r"\b(season|year|fy)\b", _plain(name)))


def hints_at_time(name: str) -> bool:
    return bool(re.search(r"time|date|stamp|epoch|unix|utc|created|\b(at|dt|ts)$", _plain(name)))


def names_time(name: str) -> bool:
    return bool(_TIME.fullmatch(_plain(name))) or part_named(name) in ("year", "week", "yearday")


def names_date(name: str) -> bool:
    return bool(re.search(rf"\b({_DATE})\b", _plain(name)))


def names_weeks(name: str) -> bool:
    name = _plain(name)
    return bool(re.search(r"week(?!ly|day)|ww|\b(wk|kw)\b|woche|semaine|semana", name))


def names_zone(name: str) -> bool:
    """Whether it is a zone's abbreviation, which loggers put over the time of day."""
    return bool(
        re.fullmatch(r"utc|gmt|[ecmpahl][sd]t|ak[sd]t|ces?t|hr ?mn|hour ?min", _plain(name))
    )


def names_position(name: str) -> bool:
    return _plain(name).startswith(("step", "pos"))


def names_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name))
