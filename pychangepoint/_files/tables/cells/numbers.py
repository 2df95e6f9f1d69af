"""Numbers as people write them. One convention must fit a whole column."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...._engine.costs import Floats
from ...._errors import DataWarning, warn
from ...choices import option

MISSING = frozenset(
    [
        "",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "-nan",
        "nat",
        "null",
        "none",
        "nil",
        "missing",
        "#n/a",
        "<na>",
    ]
    + ["\\n", "nd", "n.d.", "(na)", "?", ":", "–", "—", "…"]
    + [mark * n for mark in "-.*" for n in range(1, 8)]
)
PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
UNCOMPUTED = "a formula with no stored value"
"""A workbook's reader writes this in such a cell, which counts as a number that cannot be read."""

_SPELLINGS = str.maketrans("\u2212\uff0d\uff0e\uff0c\u00a0\u202f\u2009\u2019'", "--.,     ")
_UNIT = re.compile(r"\s*([%$€£¥])\s*")
_FOOTNOTE = re.compile(r"(?<=\d) ?[*#†‡]+$")
_SUFFIX = re.compile(r"(?<=\d)\s*((?:[^\W\d_]|[°‰])(?:[^\W\d_]|[°/·]|(?<=m)[23]){0,11})$")
_TYPED = re.compile(r"-?\d+(\.\d+)?e[-+]?\d+")
_BOUND = re.compile(r"[<>≤≥]=? ?")
_CODE = re.compile(r"-?9{2,}(\.9+)?|-8{3,}(\.8+)?|-7{3,}|-?3276[78]|65535|-?(1|9\.9\d*)e\+[23]\d")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[ {group}]\d{{3}})+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _tidy(cell: str) -> str:
    """Without a unit or a footnote's mark. Brackets, or a minus at the end, become a minus."""
    cell = _FOOTNOTE.sub("", _UNIT.sub("", cell.translate(_SPELLINGS)).strip())
    if cell[-1:] == "-":
        return f"-{cell[:-1]}"
    return f"-{cell[1:-1]}" if cell[:1] == "(" and cell[-1:] == ")" else cell


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def stands_for_number(cell: str) -> bool:
    """A number, or what belongs in a column of them, such as ``<1``."""
    return is_number(_BOUND.sub("", cell, count=1)) or cell.endswith(UNCOMPUTED)


def unit_of(cell: str) -> str | None:
    """The unit after a number, as in ``48.3 MiB``."""
    match = _SUFFIX.search(cell)
    return match[1] if match and is_number(cell[: match.start()]) else None


def number_text(value: float) -> str:
    """A cell for a number that was stored as one. An exponent marks it: 1.234e0 is never 1234."""
    text = repr(value)
    return text.removesuffix(".0") if "e" in text or "n" in text or not value % 1 else f"{text}e0"


def unmarked(cell: str) -> str:
    """A cell from `number_text` as a person would write it."""
    return cell.removesuffix("e0") if _TYPED.fullmatch(cell) else cell


def as_float(text: object) -> float:
    """The plain number that the user typed, or NaN."""
    return float(str(text)) if re.fullmatch(PLAIN, str(text)) else math.nan


@dataclass(frozen=True)
class Spelling:
    """What is known of how a table writes its numbers."""

    decimal: str | None
    words: Mapping[str, float]
    """The user's values for cells, by their text in lower case. NaN makes one missing."""
    codes: Mapping[float, float]
    """The same for cells that are numbers, however they are written."""
    delimiter: str = ""
    grouped: bool | None = None
    """Whether the format is known to group thousands with commas, or known never to group."""
    typed: bool = False
    """Whether the format stores numbers as such, so that some cells come from `number_text`."""

    @classmethod
    def of(cls, decimal: str | None, given: Mapping[Any, float]) -> "Spelling":
        words = {str(cell).strip().lower(): value for cell, value in given.items()}
        typed = {c.replace(",", ".") if decimal == "," else c: v for c, v in words.items()}
        codes = {as_float(c): value for c, value in typed.items() if re.fullmatch(PLAIN, c)}
        # A code is matched by value only: as text, 1.234 might be 1234.
        return cls(decimal, {c: v for c, v in words.items() if not re.fullmatch(PLAIN, c)}, codes)

    def of_typed_cells(self) -> "Spelling":
        return replace(self, typed=True)

    def plain_mark(self, sample: Sequence[str]) -> str | None:
        """The decimal mark, if the sample settles it, so that pandas can parse the column."""
        if self.decimal:
            return self.decimal
        numbers = [_tidy(cell) for cell in sample[:200] if is_number(cell)]
        marks = [mark for mark, form in _PATTERNS.items() if all(map(form.fullmatch, numbers))]
        return marks[0] if len(marks) == 1 else "." if self.delimiter == "," else None

    def may_group(self, values: Any) -> bool:
        """Whether points that pandas read as decimal could be thousands, as in 987 beside 1.023."""
        sizes = np.abs(values)
        bare = (sizes >= 100) & (sizes <= 999) & (sizes == np.floor(sizes))
        return self.delimiter == ";" or bool(bare.any() and (sizes < 10).any())

    def recoded(self, values: Any) -> Any:
        found = [(values == code, value) for code, value in self.codes.items()]
        for cells, value in found:
            values = np.where(cells, value, values) if cells.any() else values
        return values


def _values(cells: pd.Series, decimal: str) -> Floats:
    marks = str.maketrans({" ": None, ",": None, ".": None} | {decimal: "."})
    return np.array([float(cell.translate(marks)) for cell in cells.tolist()])


def _settle(cells: pd.Series, place: str, spelling: Spelling) -> str:
    """The decimal mark of a column in which every mark has three digits after it."""
    has_mark = np.array([("." in cell or "," in cell) for cell in cells.tolist()], bool)
    marked, delimiter, grouped = cells[has_mark], spelling.delimiter, spelling.grouped
    if marked.empty:
        return "."
    example = marked.iloc[0]
    mark, other = (",", ".") if "," in example else (".", ",")
    if grouped is False and (mark == "." or delimiter != ","):
        return mark
    bare = np.abs(_values(cells[~has_mark], "."))
    # 987 beside 1,023 is one column crossing a thousand, not 987 beside 1.023.
    crosses = ((bare >= 100) & (bare <= 999)).any() and np.abs(_values(marked, mark)).min() < 10
    if mark == "," and (grouped or crosses):
        return other
    if mark == "." and not crosses and (delimiter != ";" or grouped):
        return mark
    if mark == "." and crosses and delimiter in (",", ";"):
        return "," if delimiter == ";" else "."
    raise ValueError(
        f"{place} {marked.index[0]}: {example!r} could be {example.replace(mark, '')} or "
        f"{example.replace(mark, '.')} as a fraction. Give the decimal mark, '.' or ',', "
        f"with {option('decimal')}."
    )


def refuse_uncomputed(place: str, cell: str) -> None:
    if cell.endswith(UNCOMPUTED):
        raise ValueError(
            f"{place}: {cell}. Open the workbook in a spreadsheet program and save it, which "
            "stores the results."
        )


def _not_a_number(place: str, cell: str, mark: str) -> ValueError:
    refuse_uncomputed(place, cell)
    problem = (
        f"is not a number. Correct it; or name it with {option('na_values')} if it marks a "
        f"missing value, or give its value with {option('replace')}"
    )
    if is_number(cell):
        problem = f"does not fit the decimal mark {mark!r}. Write all the numbers one way"
    elif stands_for_number(cell):
        bound = as_float(_BOUND.sub("", cell).replace(",", "."))
        value = bound / 2 if cell[0] in "<≤" and bound > 0 else bound
        example = "" if math.isnan(value) else f', such as --replace "{cell}={value:g}"'
        problem = (
            f"is a bound, not a number. Give it a value with {option('replace')}{example}; "
            f"or make it missing with {option('na_values')}"
        )
    return ValueError(f"{place}: {cell!r:.60} {problem}.")


def _without_unit(cells: pd.Series, place: str) -> pd.Series:
    """Take off a unit, which every cell must share. Letters on a few cells may be flags."""
    first = [unit for cell in cells.iloc[:9] if (unit := unit_of(cell))]
    if 2 * len(first) <= min(len(cells), 9):
        return cells
    for line, cell in cells.items():
        if unit_of(cell) != first[0]:
            raise ValueError(
                f"{place} {line}: {cell!r:.60} is not in {first[0]!r}, as other values are. "
                f"Convert them all to one unit, or give its value with {option('replace')}."
            )
    return cells.map(lambda cell: _SUFFIX.sub("", cell))


def _distinct_numbers(cells: pd.Series, place: str, spelling: Spelling) -> Floats:
    texts = cells.tolist()
    plain = all(map(re.compile(PLAIN).fullmatch, texts))
    has_fraction = any(map(re.compile(r"\.(?!\d{3}$)").search, texts))
    if plain and (spelling.decimal == "." or (not spelling.decimal and has_fraction)):
        return np.array(texts, float)
    tidy = cells if plain else cells.map(_tidy)
    if not plain and len(units := set(_UNIT.findall("\n".join(texts)))) > 1:
        raise ValueError(f"{place}s mix the units {sorted(units)}. Convert them to one.")
    marks = [spelling.decimal] if spelling.decimal else list(_PATTERNS)
    fits = {m: np.array([bool(_PATTERNS[m].fullmatch(c)) for c in tidy.tolist()]) for m in marks}
    marks = [mark for mark in marks if fits[mark].all()]
    if not marks:
        best = max(fits, key=lambda mark: fits[mark].sum())
        i = int(fits[best].argmin())
        raise _not_a_number(f"{place} {cells.index[i]}", texts[i], best)
    if not plain and (noted := [i for i, cell in enumerate(texts) if _FOOTNOTE.search(cell)]):
        warn(
            f"{place} {cells.index[noted[0]]}: footnote marks, as in {texts[noted[0]]!r}, were "
            "taken off the numbers.",
            DataWarning,
        )
    return _values(tidy, marks[0] if len(marks) == 1 else _settle(tidy, place, spelling))


def parse_numbers(cells: Any, lines: pd.Index, place: str, spelling: Spelling) -> Floats:
    """Floats, with NaN for missing cells. Each distinct cell is looked at once."""
    codes, distinct = pd.factorize(cells)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    known = dict.fromkeys(MISSING, math.nan) | dict(spelling.words)
    lower = [cell.lower() for cell in distinct]
    values = np.array([known.get(cell, 0.0) for cell in lower])
    present = np.array([cell not in known for cell in lower], bool)
    typed = np.zeros(len(distinct), bool)
    if spelling.typed:  # these say nothing of how the text among them is spelt
        typed[present] = [bool(_TYPED.fullmatch(cell)) for cell in distinct[present]]
        values[typed] = distinct[typed].astype(float)
    found = pd.Series(distinct, lines[firsts], object)[present & ~typed]
    values[present & ~typed] = _distinct_numbers(_without_unit(found, place), place, spelling)
    values[present] = spelling.recoded(values[present])
    if np.isinf(values).any():
        i = int(np.isinf(values).argmax())
        raise ValueError(f"{place} {lines[firsts[i]]}: {distinct[i]!r:.60} is too large a number.")
    return values[codes]


def warn_of_codes(values: Floats, place: str) -> None:
    """Name each extreme that looks like -99.99 or 9999, and lies far from all the other values."""
    rest, codes = values, []
    while len(rest):
        ends = np.fmin.reduce(rest), np.fmax.reduce(rest)
        code = next((end for end in ends if _CODE.fullmatch(f"{end:.7g}")), None)
        if code is None:
            break
        codes.append(code)
        rest = rest[rest != code]
    if not codes or np.isnan(rest).all():
        return
    low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
    for code in codes:
        far = max(low - code, code - high) > high - low or code < 0 <= low
        if far and (code != 99 or np.sum(values == code) > 1):
            warn(
                f"{place} has {repr(float(code)).removesuffix('.0')} in "
                f"{np.sum(values == code):,} row(s), far from its other values ({low:g} to "
                f"{high:g}). If that is a code for a missing value, name it with "
                f"{option('na_values')}.",
                DataWarning,
            )
