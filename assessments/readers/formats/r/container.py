"""Reads R's serialization (.RData, .rda, .rds), versions 2 and 3. Nothing in a file is ever evaluated."""

import bz2
import lzma
import re
import struct
import zlib
from typing import Any

import numpy as np

from assessments.readers.formats.r.encodings import AsciiValues, BinaryValues, DamagedFileError
from assessments.readers.formats.r.objects import NULL, RObject, strings
from assessments.readers.limits import (
    MAX_R_DEPTH,
    MAX_R_ELEMENTS,
    MAX_R_ITEMS,
    MAX_R_LENGTH,
    MAX_UNPACKED_BYTES,
    MEGABYTE,
    Allowance,
    LimitError,
)
from simulations.data.tables import Array
from simulations.errors import InputError

SYMBOL, PAIRLIST, ENVIRONMENT, CALL, STRING, LOGICAL, INTEGER, REAL = 1, 2, 4, 6, 9, 10, 13, 14
STRINGS, BYTECODE, POINTER, WEAK_REFERENCE, S4, ALTREP, NIL, REFERENCE = 16, 21, 22, 23, 25, 238, 254, 255
_CELLS = (PAIRLIST, 3, 5, CALL, 17)  # also closures, promises and dots
_LISTS = (19, 20)
_NAMESPACES = (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253)
COMPLEX, RAW = 15, 24
_PRIMITIVES = (7, 8)
_CODE_WITH_ATTRIBUTES, _CODE_REFERENCE, _CODE_DEFINITION = (239, 240), 243, 244
_CODE_CELLS = (PAIRLIST, CALL, *_CODE_WITH_ATTRIBUTES, _CODE_REFERENCE, _CODE_DEFINITION)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1 = 512, 1024, 16384
_INTEGER64_NA = -(2**63)
_HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n)")
_XZ_MEMORY = 100 * MEGABYTE


def is_compressed(data: bytes) -> bool:
    return data.startswith((b"\x1f\x8b", b"\xfd7zXZ\0")) or data[:3] + data[4:10] == b"BZh1AY&SY"


def is_serialized(data: bytes) -> bool:
    return bool(_HEADER.match(data))


def load(name: str, data: bytes, allowance: Allowance) -> dict[str, RObject]:
    """A workspace's objects by name. The one object of an .rds file has the empty name."""
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(
            f"{name} is compressed with zstd. Save it again in R with the usual compression.",
            code="unknown-compression",
            file=name,
        )
    try:
        data = _unpacked(name, data, allowance)
        if not (header := _HEADER.match(data)):
            raise InputError(f"{name} is not a file that R’s save or saveRDS wrote.", code="unknown-format", file=name)
        values: AsciiValues | BinaryValues
        if header[2].startswith(b"A"):
            values = AsciiValues(name, data, header.end())
        else:
            values = BinaryValues(data, header.end(), ">" if header[2].startswith(b"X") else "<")
        top = _Stream(name, values, names_encoding=b"\3" in header[2] or b"3" in header[2]).item(0)
    except (DamagedFileError, struct.error, OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(
            f"{name} is damaged or incomplete. Save it again in R.", code="damaged-file", file=name
        ) from None
    except RecursionError:
        raise LimitError(
            f"{name} nests its objects deeper than the {MAX_R_DEPTH} levels allowed.", code="too-deep", file=name
        ) from None
    return dict(top.items()) if header[1] else {"": top}


def _unpacked(name: str, data: bytes, allowance: Allowance) -> bytes:
    if not is_compressed(data):
        return data
    pieces: list[bytes] = []
    while is_compressed(data) and len(pieces) < 1000:  # parallel compressors write several streams
        stream: Any
        if data.startswith(b"\x1f"):
            stream = zlib.decompressobj(wbits=31)
        else:
            stream = bz2.BZ2Decompressor() if data.startswith(b"B") else lzma.LZMADecompressor(memlimit=_XZ_MEMORY)
        pieces.append(stream.decompress(data, allowance.unpacked + 1))
        allowance.unpack(name, len(pieces[-1]))
        if not stream.eof:
            raise DamagedFileError
        data = stream.unused_data
    return b"".join(pieces)


def _numbers_from(doubles: RObject) -> Array:
    """The package bit64, which data.table and database drivers use, keeps large integers in the bits of doubles."""
    if doubles.attributes and "integer64" in doubles.classes:
        whole = doubles.numbers.view(np.int64)
        return np.where(whole == _INTEGER64_NA, np.nan, whole)
    # NA is a signalling NaN, which would warn in every sum.
    return np.where(np.isnan(doubles.numbers), np.nan, doubles.numbers)


class _Stream:
    def __init__(self, name: str, values: AsciiValues | BinaryValues, names_encoding: bool) -> None:
        self._name, self._values, self._int = name, values, values.integer
        values.integers(2)  # the versions of R that wrote it and can read it
        self._elements = 0
        self._references: list[RObject] = []
        self._items = 0
        self._expanded = 0
        self._encoding = "cp1252"
        if names_encoding:
            native = values.text(self._length()).decode("ascii", errors="replace").lower()
            self._encoding = native if re.fullmatch(r"cp125\d|cp93[26]|cp949|cp950", native) else "cp1252"

    def item(self, depth: int, flags: int | None = None) -> RObject:
        flags = self._int() if flags is None else flags
        self._count(1, depth)
        kind = flags & 255
        if kind == NIL:
            return NULL
        if kind == REFERENCE:
            index = flags >> 8 or self._int()
            if not 0 < index <= len(self._references):
                raise DamagedFileError
            return self._references[index - 1]
        if kind in _CELLS:
            return self._pairlist(flags, depth + 1)
        if kind == ALTREP:
            return self._altrep(depth + 1)
        if kind in (SYMBOL, ENVIRONMENT, *_NAMESPACES, *_CONSTANTS):
            return self._shared(kind, depth + 1)
        r_object = self._vector(kind, flags, depth + 1)
        if flags & _HAS_ATTRIBUTES:
            r_object.attributes = dict(self.item(depth + 1).items())
        if kind == REAL:
            r_object.value = _numbers_from(r_object)
        return r_object

    def _shared(self, kind: int, depth: int) -> RObject:
        r_object = RObject("other")
        if kind == SYMBOL:
            r_object = strings([self._string(self._int()) or ""])
        if kind not in _CONSTANTS:
            self._references.append(r_object)
        if kind == ENVIRONMENT:  # its contents are dropped, so that no object can hold itself
            self._int()
            self._items_of(4, depth)
        elif kind in _NAMESPACES:
            self._int()
            self._items_of(self._length(), depth)
        return r_object

    def _vector(self, kind: int, flags: int, depth: int) -> RObject:
        if kind == REAL:
            return RObject("numbers", self._values.reals(self._length()))
        if kind in (LOGICAL, INTEGER):
            return RObject("numbers" if kind == INTEGER else "logical", self._values.integers(self._length()))
        if kind == STRINGS:
            self._count(length := self._length(), depth)
            return RObject("strings", [self._string(self._int()) for _ in range(length)])
        if kind in _LISTS:
            length = self._length()
            self._elements += length
            self._check_elements(self._elements)
            return RObject("list", self._items_of(length, depth))
        if kind == STRING:
            return RObject("strings", [self._string(flags)])
        r_object = RObject("s4" if kind == S4 else "other")
        if kind in _PRIMITIVES:
            self._values.text(self._length())
        elif kind == COMPLEX:
            self._values.reals(2 * self._length())
        elif kind == RAW:
            self._values.skip_raw(self._length())
        elif kind in (POINTER, WEAK_REFERENCE):
            self._references.append(RObject("other"))
            self._items_of(2 if kind == POINTER else 0, depth)
        elif kind == BYTECODE:
            self._int()
            self._skip_code(depth)
        elif kind != S4:
            raise DamagedFileError
        return r_object

    def _items_of(self, count: int, depth: int) -> list[RObject]:
        return [self.item(depth) for _ in range(count)]

    def _pairlist(self, flags: int, depth: int) -> RObject:
        is_data = flags & 255 == PAIRLIST
        names, values = [], []
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.item(depth)
            names.append(self.item(depth).text if flags & _HAS_TAG else "")
            values.append(self.item(depth))
            self._check_elements(len(values))
            flags = self._int()
        if tail := self.item(depth, flags):
            values.append(tail)
        return RObject("list", values, {"names": strings(names)}) if is_data else RObject("other")

    def _altrep(self, depth: int) -> RObject:
        """A vector that R keeps in short form: a sequence, a wrapper, or numbers that stand for their text."""
        about, state, attributes = self._items_of(3, depth)
        form = about.elements[0].text if about.elements else ""
        inner = state.elements[0] if state.elements else NULL
        r_object = RObject("other")
        if form in ("compact_intseq", "compact_realseq"):
            if state.numbers.size != 3 or not (np.abs(state.numbers) < 2**53).all() or state.numbers[0] < 0:
                raise DamagedFileError
            length, first, step = state.numbers
            self._expanded += 8 * self._allowed(int(length))
            if self._expanded > MAX_UNPACKED_BYTES:
                raise LimitError(
                    f"{self._name} unpacks to more than the {MAX_UNPACKED_BYTES // MEGABYTE} MB allowed.",
                    code="too-large",
                    file=self._name,
                )
            r_object = RObject("numbers", first + step * np.arange(int(length)))
        elif form.startswith("wrap_"):
            r_object = RObject(inner.kind, inner.value)
        elif form == "deferred_string":
            self._count(inner.numbers.size, depth)
            r_object = RObject("strings", [None if np.isnan(number) else f"{number:.15g}" for number in inner.numbers])
        r_object.attributes = dict(attributes.items())
        if r_object.kind == "numbers" and "integer64" in r_object.classes and "integer64" not in inner.classes:
            r_object.value = _numbers_from(r_object)
        return r_object

    def _skip_code(self, depth: int) -> None:
        self.item(depth)
        for _ in range(self._length()):
            if (kind := self._int()) == BYTECODE:
                self._skip_code(depth + 1)
            else:
                self._skip_code_cell(kind, depth + 1)

    def _skip_code_cell(self, kind: int, depth: int) -> None:
        while kind in _CODE_CELLS:
            self._count(1, depth)
            if kind in (_CODE_REFERENCE, _CODE_DEFINITION):
                self._int()
                if kind == _CODE_REFERENCE:
                    return
                kind = self._int()
            self._items_of(2 if kind in _CODE_WITH_ATTRIBUTES else 1, depth)
            self._skip_code_cell(self._int(), depth + 1)
            kind = self._int()
        self.item(depth)

    def _string(self, flags: int) -> str | None:
        if flags & 255 != STRING:
            raise DamagedFileError
        if (length := self._int()) == -1:
            return None
        raw = self._values.text(length).replace(b"\0", b"")
        try:
            return raw.decode("cp1252" if flags & _LATIN_1 else "utf-8")
        except UnicodeDecodeError:
            return raw.decode(self._encoding, errors="replace")

    def _length(self) -> int:
        length = self._int()
        if not 0 <= length <= self._values.bytes_left:
            raise DamagedFileError
        return self._allowed(length)

    def _allowed(self, length: int) -> int:
        if length > MAX_R_LENGTH:
            raise LimitError(
                f"{self._name} holds a vector longer than the {MAX_R_LENGTH:,} elements allowed.",
                code="vector-too-long",
                file=self._name,
            )
        return length

    def _check_elements(self, count: int) -> None:
        if count > MAX_R_ELEMENTS:
            raise LimitError(
                f"{self._name} holds more than the {MAX_R_ELEMENTS:,} objects allowed in its lists.",
                code="too-many",
                file=self._name,
            )

    def _count(self, items: int, depth: int) -> None:
        self._items += items
        if depth > MAX_R_DEPTH:
            raise RecursionError
        if self._items > MAX_R_ITEMS:
            raise LimitError(
                f"{self._name} holds more than the {MAX_R_ITEMS:,} objects and strings allowed.",
                code="too-many",
                file=self._name,
            )
