"""The two ways in which R's serialization writes numbers and text: as bytes, or as one value to a line."""

import io
import re
import struct
from itertools import islice

import numpy as np

from assessments.readers.limits import MAX_R_LENGTH, LimitError
from simulations.data.tables import Array

_INTEGER_NA = -(2**31)
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)")
_ESCAPED = {b"n": b"\n", b"t": b"\t", b"v": b"\v", b"b": b"\b", b"r": b"\r", b"f": b"\f", b"a": b"\a"}


class DamagedFileError(Exception):
    """The bytes are not what R writes."""


class BinaryValues:
    """Reads on from `start`. `order` is the byte order, as `struct` writes it."""

    def __init__(self, data: bytes, start: int, order: str) -> None:
        self._data, self._at, self._order = data, start, order
        self._int_at = struct.Struct(f"{order}i").unpack_from

    @property
    def bytes_left(self) -> int:
        return len(self._data) - self._at

    def integer(self) -> int:
        self._at += 4
        value: int = self._int_at(self._data, self._at - 4)[0]
        return value

    def integers(self, count: int) -> Array:
        whole = np.frombuffer(self.text(4 * count), f"{self._order}i4")
        return np.where(whole == _INTEGER_NA, np.nan, whole)

    def reals(self, count: int) -> Array:
        """Bit for bit as they were saved."""
        return np.frombuffer(self.text(8 * count), f"{self._order}f8").astype(float)

    def text(self, length: int) -> bytes:
        if not 0 <= length <= self.bytes_left:
            raise DamagedFileError
        self._at += length
        return self._data[self._at - length : self._at]

    def skip_raw(self, count: int) -> None:
        self.text(count)


class AsciiValues:
    """The same, for a file that was saved with ``ascii = TRUE``."""

    def __init__(self, name: str, data: bytes, start: int) -> None:
        self._name, self._size, self._lines = name, len(data), io.BytesIO(data)
        self._lines.seek(start)
        self._count = 0

    @property
    def bytes_left(self) -> int:
        return self._size - self._lines.tell()

    def integer(self) -> int:
        try:
            value = int(self._lines.readline(30))
        except ValueError:
            raise DamagedFileError from None
        if not _INTEGER_NA <= value < 2**31:
            raise DamagedFileError
        return value

    def integers(self, count: int) -> Array:
        return self.reals(count)

    def reals(self, count: int) -> Array:
        self._count += count
        if self._count > MAX_R_LENGTH:
            raise LimitError(
                f"{self._name} holds more than the {MAX_R_LENGTH:,} numbers allowed. Save it without ascii = TRUE.",
                code="too-many",
                file=self._name,
            )
        try:
            return np.fromiter(map(_real, islice(self._lines, count)), float, count)
        except (ValueError, OverflowError):
            raise DamagedFileError from None

    def text(self, length: int) -> bytes:
        text = _ESCAPE.sub(_unescaped, self._lines.readline(4 * max(length, 0) + 2).rstrip(b"\r\n"))
        if len(text) != length:
            raise DamagedFileError
        return text

    def skip_raw(self, count: int) -> None:
        if sum(1 for _ in islice(self._lines, count)) < count:
            raise DamagedFileError


def _real(line: bytes) -> float:
    if line.startswith(b"NA"):
        return np.nan
    return float.fromhex(line.decode()) if b"x" in line else float(line)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    return bytes([int(code, 8) & 255]) if code[0] in b"01234567" else _ESCAPED.get(code, code)
