"""Formats that are not read: each is named, with the way to convert it."""

import re

from .source import Source

_UNPACK = "Unpack it, and give the file with the data"
_EXPORT = "Open it in the program that made it, and save it as xlsx or CSV"
_XARRAY = "Open it with xarray.open_dataset, and pass a variable to detect or save it with to_csv"
_COVERAGE = "Make a bedGraph or bigWig of the reads, as `bedtools genomecov -bg` does"


def _load(reader: str) -> str:
    return f"Load it with {reader}, and pass a column to detect or save it with to_csv"


_BY_BYTES = [
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file", "Save it as xlsx or CSV"),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _EXPORT),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "Unpack it with `zstd -d`"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "Unpack it with `lz4 -d`"),
    (rb"\x1f\x8b|\xfd7zXZ|BZh\d1AY", "compressed twice", "Unpack it once"),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"MATLAB \d", "a MATLAB file", "Save the series from MATLAB with writematrix"),
    (rb"\x89HDF", "an HDF5 or NetCDF-4 file", _XARRAY),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _XARRAY),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", _XARRAY),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", _load("pandas.read_feather")),
    (rb"ORC[\0-\x1f](?=.*\0)", "an ORC file", _load("pandas.read_orc")),
    (rb"Obj\x01", "an Avro file", "Convert it to Parquet or CSV"),
    (
        rb"RD[AB]\d\r?\n|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n|B\n[\2\3]\0\0\0",
        "an R file in the ASCII or native format",
        "Load it in R, and save it with saveRDS and its default settings",
    ),
    (rb"SQLite format", "an SQLite database", "Export a table with `sqlite3 -header -csv`"),
    (rb"\x93NUMPY", "a NumPy array", "Load it with numpy.load, and pass it to detect"),
    (rb"\x80[\x02-\x05]", "a Python pickle", f"If you trust it: {_load('pandas.read_pickle')}"),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01", "a Stata file", _load("pandas.read_stata")),
    (rb"\$FL[23]", "an SPSS file", _load("pandas.read_spss")),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*", "a SAS file", _load("pandas.read_sas")),
    (rb"%PDF", "a PDF document", "Look for the same table as CSV or xlsx"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image, not a text file", "Give the data behind it"),
    (rb"RIFF.{4}WAVE", "a WAV recording", "Load it with scipy.io.wavfile, and pass it to detect"),
    (rb"BAM\x01|CRAM[\x01-\x04]", "a BAM or CRAM file of reads", _COVERAGE),
    (rb"\xeb\xf2\x89\x87|\x87\x89\xf2\xeb", "a bigBed of features, not coverage", _COVERAGE),
]
_BY_TEXT = [
    (
        r"\s*(<!--.*?-->\s*)*<(!doctype html|html|head|body|table)\b",
        "an HTML page",
        f"If it is not the data, download them again. {_load('pandas.read_html')}",
    ),
    (r"\s*<(\?xml|[a-z][\w:]*(\s[^>]*)?>\s*<)", "an XML file", _load("pandas.read_xml")),
    (r"version https://git-lfs", "a Git LFS pointer", "Get the file itself with `git lfs pull`"),
    (r'(CHARSET|AXIS-VERSION)="', "a PC-Axis file", "Download the table as CSV or xlsx"),
    (r"(%[^\n]*\n|\s)*@relation\s", "an ARFF file", "Load it with scipy.io.arff.loadarff"),
    (
        r"[A-Z]{2}[\w-]{9}\d{4}(\d\d)?[A-Z][A-Z\d*]{3}([ \d-]{4}\d[^\n]{3}){11}",
        "a GHCN station file of fixed-width records",
        "Download the station's CSV from the same publisher",
    ),
    (
        r"(Time Series:[^\[]*)?\s*\[1\] +\S",
        "a vector as R prints it",
        "Save it in R with saveRDS, and give that file",
    ),
    (r"##fileformat=VCF", "a VCF file of variants, not coverage", _COVERAGE),
    (r"##gff-version", "a GFF file of features, not coverage", _COVERAGE),
    (r"@(HD\tVN|SQ\tSN):", "a SAM file of reads", _COVERAGE),
    (r"[>@][^\n]*\n[ACGTN]{20}", "a FASTA or FASTQ file", f"Align the reads. {_COVERAGE}"),
]
_PEAK_ENDINGS = (".narrowpeak", ".broadpeak", ".gappedpeak")
_PEAK_ROW = r"\S+\t\d+\t\d+\t\S+\t\d+\t[-+.](\t-?[\d.]+(e[-+]?\d+)?){3,4}\r?$"
_PEAKS = re.compile(
    rf"(#.*\n|browser.*\n)*(track.*type=\w+Peak|(track.*\n)?{_PEAK_ROW})", re.I | re.M
)


def refuse_foreign(source: Source) -> None:
    head, text = source.head(), source.start(4096)
    found = [row[1:] for row in _BY_BYTES if re.match(row[0], head, re.S)]
    found += [row[1:] for row in _BY_TEXT if re.match(row[0], text, re.S | re.I)]
    if found:
        raise ValueError(f"{source.name} is {found[0][0]}, which is not read. {found[0][1]}.")
    if source.ending in _PEAK_ENDINGS or _PEAKS.match(text):
        raise ValueError(
            f"{source.name} holds peaks that were already called, not coverage. Give the "
            "bedGraph, WIG or bigWig track that they came from."
        )
