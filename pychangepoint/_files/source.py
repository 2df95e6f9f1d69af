"""Opening a file, pipe or stream: decompression, and telling the text encoding."""

import bz2
import codecs
import gzip
import lzma
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from .._errors import DataWarning, warn

_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def option(name: str) -> str:
    """A setting, as both the command line and Python spell it."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


@dataclass(frozen=True)
class Source:
    """A file that can be read more than once, and what to call it in messages."""

    name: str
    path: Path

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self.path.open("rb") as file:
            start = file.read(6)
        opener = next((o for magic, o in _OPENERS.items() if start.startswith(magic)), open)
        try:
            with opener(self.path, "rb") as stream:
                yield stream
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(
                f"{self.name} is damaged or cut short ({error}). Get a fresh copy."
            ) from None

    def head(self, size: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def encoding(self) -> str:
        """The Unicode encoding that the first bytes show, or else UTF-8."""
        start = self.head(200)
        for mark, encoding in _MARKS.items():
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 > 5 * min(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
        return "utf-8-sig"

    def text(self, encoding: str | None = None) -> str:
        with self.open() as stream:
            content = stream.read()
        chosen = encoding or self.encoding()
        try:
            text = content.decode(chosen)
        except LookupError:
            raise ValueError(f"{encoding!r} is not an encoding. Try utf-8 or cp1252.") from None
        except UnicodeError as error:
            if encoding or chosen != "utf-8-sig":
                raise ValueError(
                    f"{self.name} is not valid {chosen} ({error}). Set {option('encoding')}."
                ) from None
            # Digits are the same in every code page, so a wrong guess can only garble names.
            text = content.decode("cp1252", errors="replace")
            if "\0" not in text:
                warn(
                    f"{self.name} is not UTF-8, so it was read as Windows-1252. If names look "
                    f"wrong, set {option('encoding')}.",
                    DataWarning,
                )
        if "\0" in text:
            raise ValueError(
                f"{self.name} is not a text file. Save it as CSV, TSV or xlsx; "
                "for a bigWig use read_coverage."
            )
        return text.removeprefix("\ufeff")


@contextmanager
def opened(source: Any) -> Iterator[Source]:
    """A path, ``"-"`` for standard input, or an open file. Pipes go through a temporary file."""
    if isinstance(source, Source):
        yield source
        return
    stream: Any
    with ExitStack() as stack:
        if isinstance(source, str) and source == "-":
            name, stream = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike):
            name, path = os.fspath(source), Path(source).expanduser()
            if path.is_file():
                yield Source(name, path)
                return
            if path.is_dir():
                raise IsADirectoryError(f"{name} is a folder. Give the path of a file in it.")
            if not path.exists():
                raise FileNotFoundError(f"There is no file {name}. Check the path.")
            stream = stack.enter_context(path.open("rb"))
        elif hasattr(source, "read"):
            name, stream = str(getattr(source, "name", "the input")), source
        else:
            raise ValueError(
                f"source must be a path, '-' or an open file, not a {type(source).__name__}."
            )
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "input"
        with copy.open("wb") as file:
            if isinstance(stream.read(0), str):
                file.write(stream.read().encode())
            else:
                file.writelines(iter(lambda: stream.read(2**20), b""))
        yield Source(name, copy)
