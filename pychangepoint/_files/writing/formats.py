"""Any table of results in each output format, and figures as images."""

import bz2
import gzip
import importlib.util
import io
import json
import lzma
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLACE = ["chrom", "chrom_start", "chrom_end"]
_BOUNDS = [
    f"{name}_{side}" for name in (*_PLACE[1:], "effect", "excess") for side in ("low", "high")
]


def _inert(cell: Any) -> Any:
    """A leading quote keeps a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def as_csv(table: pd.DataFrame, delimiter: str = ",") -> str:
    text = {name: table[name].map(_inert) for name in table if table[name].dtype.kind == "O"}
    return str(table.assign(**text).to_csv(sep=delimiter, index=False, lineterminator="\n"))


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def as_json(content: Mapping[str, Any]) -> str:
    def plain(value: Any) -> Any:
        return value.isoformat() if hasattr(value, "isoformat") else value.item()

    return json.dumps(content, indent=2, default=plain, allow_nan=False) + "\n"


def _bed6(table: pd.DataFrame, **more: Any) -> pd.DataFrame:
    """Sorted. The name is the kind, and the score is the gain, cut to BED's limit of 1000."""
    bed = table[_PLACE].assign(
        name=table.get("kind", "signal"),
        score=table["gain"].clip(0, 1000).round().astype(int),
        strand=".",
        **more,
    )
    return bed.sort_values(_PLACE)


def _lines(bed: pd.DataFrame) -> str:
    def text(cell: Any) -> str:
        return f"{cell:.6g}" if isinstance(cell, float) else str(cell)

    return "".join("\t".join(map(text, row)) + "\n" for row in bed.to_numpy().tolist())


def as_bed(table: pd.DataFrame) -> str:
    """BED6, and then any intervals."""
    bounds = table[_BOUNDS] if _BOUNDS[0] in table else {}
    return _lines(_bed6(table, **bounds))


def as_narrowpeak(events: pd.DataFrame, bin_size: int) -> str:
    """ENCODE's BED6+4. The summit is the middle of its bin.

    p and q are given as -log10. q is Benjamini and Hochberg's, over all the peaks written.
    """
    middle = (events["summit"] + events["chrom_end"].clip(upper=events["summit"] + bin_size)) // 2
    offset = middle - events["chrom_start"]
    p = (events["log_p"] / -np.log(10)).abs()
    ranked = p.sort_values(kind="stable")  # from the weakest
    q = (ranked - np.log10(len(p) / np.arange(len(p), 0, -1))).cummax().clip(lower=0)
    bed = _bed6(events, signalValue=events["effect"], pValue=p, qValue=q, peak=offset)
    return _lines(bed.assign(name=[f"peak_{row + 1}" for row in range(len(bed))]))


def as_xlsx(table: pd.DataFrame) -> bytes:
    """Text stays text, even if it starts with ``=``. So do times in a zone, which xlsx lacks."""
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(table) >= 2**20:
        raise ValueError(f"{len(table):,} rows are too many for a sheet. Write CSV or Parquet.")
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("results")

    def cell(value: Any) -> Any:
        if isinstance(value, pd.Timestamp) and (value.tz or value.year < 1900):
            value = value.isoformat()
        if not isinstance(value, str | tuple):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
        text.data_type = "s"
        return text

    for row in [list(table.columns), *(row.values() for row in records(table))]:
        sheet.append(list(map(cell, row)))
    book.save(content)
    return content.getvalue()


@dataclass(frozen=True)
class Report:
    """A table of results, with what the two formats that hold more than a table make of it."""

    table: pd.DataFrame
    text: Callable[[], str]
    """For reading."""
    document: Callable[[], Mapping[str, Any]]
    """For JSON."""
    bin_size: int = 1
    """For genome coordinates."""


class Format(NamedTuple):
    write: Callable[[Report], str | bytes]
    binary: bool = False
    needs: str | None = None
    """A package that is not always installed."""
    genomic: bool = False
    """Whether the table must have genome coordinates."""
    peaks: bool = False
    """Whether its rows are events in one direction, with no room for intervals."""


FORMATS = {
    "table": Format(lambda report: report.text()),
    "csv": Format(lambda report: as_csv(report.table)),
    "tsv": Format(lambda report: as_csv(report.table, "\t")),
    "json": Format(lambda report: as_json(report.document())),
    "bed": Format(lambda report: as_bed(report.table), genomic=True),
    "narrowpeak": Format(
        lambda report: as_narrowpeak(report.table, report.bin_size), genomic=True, peaks=True
    ),
    "xlsx": Format(lambda report: as_xlsx(report.table), True, "openpyxl"),
    "parquet": Format(lambda report: report.table.to_parquet(index=False), True, "pyarrow"),
}
"""By name, in lower case, which is also the ending of such a file."""

_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_TEXT_ENDINGS = re.compile(r"txt|text|log|out|[^a-z]*")
# Programs open these by their ending alone, so no other format may go under it.
_RESERVED = re.compile(
    r"(narrow|broad|gapped)peak|xls[xmb]?|ods|parquet|feather|zip|zst|big(wig|bed)|b[wb]|png|svg|pdf"
)


def format_for(path: Path | None, form: str | None) -> str:
    """The name of the format to write: the one given, or else the one that the ending names."""
    name = Path(path.name.lower() if path else "")
    ending = (Path(name.stem) if name.suffix in _PACKERS else name).suffix[1:]
    named = "table" if _TEXT_ENDINGS.fullmatch(ending) else ending
    if named not in FORMATS and (form is None or _RESERVED.fullmatch(ending)):
        endings = ", ".join(f".{'txt' if key == 'table' else key}" for key in FORMATS)
        raise ValueError(
            f"The ending of {path} names no format that can be written. End it in one of "
            f"{endings}{'' if _RESERVED.fullmatch(ending) else ', or give --format'}."
        )
    if form not in (None, named) and _RESERVED.fullmatch(ending):
        raise ValueError(f"{path} would not hold what its ending says. Leave out --format {form}.")
    form = form or named
    if (package := FORMATS[form].needs) and importlib.util.find_spec(package) is None:
        raise ImportError(f"Writing {form} needs {package}: `pip install {package}`.")
    return form


def rendered(report: Report, form: str, path: Path | None) -> bytes:
    """Compressed, if the path's ending says so."""
    content = FORMATS[form].write(report)
    content = content.encode() if isinstance(content, str) else content
    packer = _PACKERS.get(path.suffix.lower()) if path else None
    return packer(content) if packer else content


def as_image(draw: Callable[["Figure"], object], form: str) -> bytes:
    """A figure as PNG, SVG or PDF. pyplot is not used, so no display is needed."""
    from matplotlib.figure import Figure

    figure, image = Figure(), io.BytesIO()
    draw(figure)
    figure.savefig(image, format=form, dpi=150)
    return image.getvalue()
