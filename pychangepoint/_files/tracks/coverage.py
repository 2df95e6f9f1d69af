"""`read_coverage`: a bedGraph, WIG or bigWig track in bins."""

import itertools
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
import pandas as pd

from ..._errors import LimitError
from ..._inputs.length import parse_bases
from ..choices import listed
from ..foreign import refuse_foreign
from ..source import Source, opened
from .bins import Bins, Region
from .formats import track_format
from .intervals import read_intervals

DEFAULT_BIN_SIZE = 500
Regions = Mapping[str, Region]
"""What to read, by chromosome. If empty, everything."""

_RECORD = np.dtype([("start", np.int64), ("end", np.int64), ("value", np.float64)])


def is_coverage(source: Source) -> bool:
    return track_format(source) is not None


def _from_text(source: Source, regions: Regions, size: int, wig: bool) -> dict[str, Bins]:
    tracks: dict[str, Bins] = {}
    for chrom, starts, ends, values in read_intervals(source, wig):
        bins = tracks.setdefault(chrom, Bins(regions.get(chrom, Region(chrom)), size))
        if not regions or chrom in regions:
            bins.add(starts, ends, values)
    return tracks


def _from_bigwig(source: Source, regions: Regions, size: int) -> dict[str, Bins]:
    try:
        import pybigtools
    except ImportError:
        raise ImportError("Reading bigWig needs pybigtools: `pip install pybigtools`.") from None
    tracks = {}
    with source.open() as stream:
        try:
            file = pybigtools.open(stream)
            for chrom, length in file.chroms().items():
                wanted = regions.get(chrom, Region(chrom))
                if wanted.end and wanted.start < length:
                    wanted = wanted._replace(end=min(wanted.end, length))
                tracks[chrom] = bins = Bins(wanted, size)
                if (not regions or chrom in regions) and wanted.start < length:
                    records = file.records(chrom, wanted.start, wanted.end or length)
                    while len(rows := np.fromiter(itertools.islice(records, 2**18), _RECORD)):
                        bins.add(rows["start"], rows["end"], rows["value"])
        except (KeyboardInterrupt, MemoryError, LimitError):
            raise
        except BaseException as error:  # the reader's Rust panics are not Exceptions
            raise ValueError(
                f"{source.name} is a damaged or incomplete bigWig ({error}). Get a fresh copy."
            ) from None
    return tracks


def binned(source: Source, regions: Regions, size: int) -> dict[str, Bins]:
    """The bins of each of the file's chromosomes. Those that were not asked for are empty."""
    refuse_foreign(source)
    if (form := track_format(source)) == "bigWig":
        return _from_bigwig(source, regions, size)
    return _from_text(source, regions, size, form == "WIG" or source.ending == ".wig")


@overload
def read_coverage(source: Any, region: str, *, bin_size: int | str = ...) -> pd.Series: ...
@overload
def read_coverage(
    source: Any, region: None = None, *, bin_size: int | str = ...
) -> dict[str, pd.Series]: ...
def read_coverage(
    source: Any, region: str | None = None, *, bin_size: int | str = DEFAULT_BIN_SIZE
) -> Any:
    """Read a bedGraph, WIG or bigWig track as the mean coverage of each bin. Gaps count as zero.

    Parameters
    ----------
    source : path, "-" or open file
        A bedGraph or WIG may be compressed.
    region : str, optional
        A chromosome, or a range such as ``"chr1:120,100,000-120,700,000"``, 0-based and half-open
        as in BED. Without a range, the bins run from the first covered base to the last.
    bin_size : int or str
        In bases, such as ``500`` or ``"1kb"``. The last bin may be shorter.

    Returns
    -------
    Series, or without ``region`` a dict of them by chromosome
        Indexed by each bin's first base. `detect` takes lengths such as ``"50kb"`` on it, and adds
        genome coordinates to its table.

    Examples
    --------
    >>> import io
    >>> read_coverage(io.StringIO("chr1 0 15 2\\nchr1 25 30 4"), "chr1", bin_size=10).to_dict()
    {0: 2.0, 10: 1.0, 20: 2.0}
    """
    size = parse_bases("bin_size", bin_size)
    wanted = None if region is None else Region.parse(region)
    with opened(source, is_coverage) as file:
        tracks = binned(file, {wanted.chrom: wanted} if wanted else {}, size)
    if wanted and tracks and wanted.chrom not in tracks:
        raise ValueError(f"{file.name} has no {wanted.chrom!r}. Choose from {listed(tracks)}.")
    found = {chrom: bins.series() for chrom, bins in tracks.items() if not bins.empty}
    if not found:
        cure = (
            f" in {region}. Check the region and the genome build" if wanted else ". Check the file"
        )
        raise ValueError(f"{file.name} has no coverage{cure}.")
    return found[wanted.chrom] if wanted else found
