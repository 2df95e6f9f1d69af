"""The objects in an .rds or .RData file, parsed by rdata within the size limits. No R code runs."""

import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...._errors import LimitError
from ... import limits
from ...source import Source

_OPENING = re.compile(rb"(RDX[23]\n)?X\n(?=\0\0\0[\2\3])")
_TEXT_HEAD = struct.Struct(">ii")
_CHARSXP, _RAWSXP, _LATIN1 = 9, 24, 1 << 14
_CURE = "In R, save only the rows and columns that you need, with saveRDS"


def is_r_file(source: Source) -> bool:
    return bool(_OPENING.match(source.head(16)))


class RObject:
    """One of rdata's objects, with references followed and compact vectors expanded on demand."""

    def __init__(self, node: Any, file: str) -> None:
        self._file, self._compact = file, ""
        self._node = node = node.referenced_object or node
        self.type: str = node.info.type.name
        self._attributes = node.attributes
        if self.type == "ALTREP":
            about, self._node, self._attributes = node.value
            self._compact = RObject(about.value[0], file).symbol
            self.type = "STR" if self._compact.endswith("string") else "REAL"
            if self._compact.startswith("wrap"):
                inner = RObject(self._node.value[0], file)
                self.type, self._node, self._compact = inner.type, inner._node, inner._compact

    @property
    def symbol(self) -> str:
        return str(self._node.value.value.decode(errors="replace"))

    def _pairs(self, node: Any) -> Iterator[tuple[str, "RObject"]]:
        while node is not None and node.info.type.name == "LIST":
            name = RObject(node.tag, self._file).symbol if node.tag else ""
            yield name, RObject(node.value[0], self._file)
            node = node.value[1]

    def attribute(self, name: str) -> "RObject | None":
        return dict(self._pairs(self._attributes)).get(name)

    def get(self, name: str) -> list[Any]:
        """The values of an attribute, or none if it is absent."""
        found = self.attribute(name)
        return list(found.values()) if found is not None and found.is_vector else []

    @property
    def is_vector(self) -> bool:
        return self.type in ("REAL", "INT", "LGL", "STR")

    def __len__(self) -> int:
        if self._compact.startswith("compact"):
            return int(self._node.value[0])
        if self._compact:
            return len(RObject(self._node.value[0], self._file))
        return len(self._node.value) if self.is_vector or self.type == "VEC" else 0

    def values(self, rows: slice = slice(None)) -> Any:
        """Part of a vector, as floats with NaN for NA, or as text with None."""
        part = range(len(self))[rows]
        limits.check(self._file, len(part), limits.ROWS, "rows", _CURE)
        if self._compact.startswith("compact"):
            _, start, step = self._node.value
            return start + step * np.arange(part.start, part.stop)
        if self._compact == "deferred_string":  # numbers that R has yet to write out
            limits.check(self._file, len(part), limits.R_TEXTS, "cells of text", _CURE)
            numbers = RObject(self._node.value[0], self._file).values(rows)
            return np.array([f"{number:.15g}" for number in numbers.tolist()], object)
        if self._compact:
            raise ValueError(f"{self._file} has a vector of the class {self._compact}. {_CURE}.")
        values = self._node.value[rows]
        if self.type == "STR":
            return np.array(values, object)
        return np.ma.filled(values.astype(float, copy=False), np.nan)

    def members(self) -> list[tuple[str, "RObject"]]:
        """What a list or a workspace holds, with the names, which may be empty."""
        if self.type != "VEC":
            return list(self._pairs(self._node))
        items = [RObject(node, self._file) for node in self._node.value]
        names = self.get("names") or [""] * len(items)
        return [(name or "", item) for name, item in zip(names, items, strict=True)]


def _parsed(content: bytes, name: str) -> Any:
    from rdata.parser._parser import RObject as Node
    from rdata.parser._parser import parse_r_object_info
    from rdata.parser._xdr import ParserXDR

    class Limited(ParserXDR):
        """It counts what it makes, notices a short file, and reads text ten times as fast."""

        objects = texts = 0
        encoding = "utf-8"

        def parse_extra_info(self, versions: Any) -> Any:
            extra = super().parse_extra_info(versions)
            if re.fullmatch(r"CP125\d|ISO-?8859-\d+", extra.encoding or ""):
                self.encoding = extra.encoding
            return extra

        def parse_R_object(self, *arguments: Any, **keywords: Any) -> Any:
            self.objects += 1
            limits.check(name, self.objects, limits.R_OBJECTS, "R objects", _CURE)
            if keywords.get("info_int") is None and content[self.file.tell() + 3] == _RAWSXP:
                return self._skip_raw(*arguments)
            return super().parse_R_object(*arguments, **keywords)

        def _skip_raw(self, *references: Any) -> Any:
            """A vector of bytes, which rdata lacks, must not hide the objects beside it."""
            info = parse_r_object_info(self.parse_int())
            self.parse_string(self.parse_int())
            return Node(info, None, self.parse_R_object(*references) if info.attributes else None)

        def _parse_array_values(self, dtype: Any, length: int) -> Any:
            if len(values := super()._parse_array_values(dtype, length)) != length:
                raise EOFError
            return values

        def _parse_vector_value(self, *references: Any) -> list[Any]:
            length, at = self.parse_int(), self.file.tell()
            if not length or content[at + 3] != _CHARSXP:
                return [self.parse_R_object(*references) for _ in range(length)]
            self.texts += length
            cure = f"{_CURE}; factors and dates do not count"
            limits.check(name, self.texts, limits.R_TEXTS, "cells of text", cure)
            codes = {0: self.encoding, _LATIN1: "cp1252", 2 * _LATIN1: "utf-8"}
            found = []
            for _ in range(length):
                flags, size = _TEXT_HEAD.unpack_from(content, at)
                text = content[at + 8 : (at := at + 8 + max(size, 0))]
                found.append(None if size < 0 else text.decode(codes[flags & 0xC000], "replace"))
            if at > len(content):
                raise EOFError
            self.file.seek(at)
            return found

    parser = Limited(content, expand_altrep=False, altrep_constructor_dict={})
    parser.file.seek(content.index(b"X\n") + 2)
    return parser.parse_all().object


def read_objects(source: Source) -> RObject:
    """The one object of an .rds file, or the workspace of an .RData file."""
    content = b"".join(source.chunks(2**22, limits.R_BYTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about parts of functions, which are never used
            return RObject(_parsed(content, source.name), source.name)
    except ImportError:
        raise ImportError(
            "Reading R files needs rdata, on Python 3.11 or later: `pip install rdata`."
        ) from None
    except (LimitError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(
            f"{source.name} is an R data file that is cut short, or holds an object that cannot be "
            f"read ({error!r:.80}). {_CURE}."
        ) from None
