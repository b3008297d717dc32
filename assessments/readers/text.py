"""Bytes to text, and text to rows of cells."""

import codecs
import csv
import io
import re
from typing import NamedTuple

from assessments.readers.numbers import is_numeric
from simulations.errors import Fault, InputError

SPACES = " "
DELIMITERS = ("\t", ";", "|", ",")

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a\x0c]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_RUN_TOGETHER = re.compile(r"(?:NA|[-+.,;|\deE\s])+")


class Row(NamedTuple):
    number: int
    cells: list[str]


def cell_at(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def check_encoding(encoding: str) -> None:
    try:
        b"year".decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise InputError(
            f"“{encoding}” is not an encoding. Try utf-8, cp1252, cp1250 or mac-roman.",
            code="unknown-encoding",
            field="encoding",
        ) from None


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends: by the byte-order mark, else the encoding given, else UTF-8, else cp1252."""
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except ValueError:
        if encoding:
            raise InputError(
                f"{name} is not {encoding} text. Choose its encoding (--encoding).", code="wrong-encoding", file=name
            ) from None
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name} is neither plain text nor a workbook: line {line} holds a null character.",
            code="unknown-format",
            file=name,
            line=line,
        )
    return _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")


def encoding_doubt(name: str, data: bytes, encoding: str | None) -> list[Fault]:
    """A message if `decode` has to guess. Numbers read the same in any code page, but names and notes do not."""
    if encoding or data.startswith((b"PK", *(mark for mark, _ in _MARKS))) or _unmarked_utf16(data):
        return []
    try:
        data.decode()
    except UnicodeDecodeError:
        return [
            Fault(
                f"{name} is not UTF-8, and was read as cp1252. If its text looks wrong, "
                f"choose its encoding (--encoding).",
                "encoding-guessed",
                file=name,
            )
        ]
    return []


def tidy(cell: str) -> str:
    """Trimmed, with the full-width letters and digits of East Asian keyboards made ordinary."""
    return cell.strip() if cell.isascii() else cell.translate(_FULL_WIDTH).strip()


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def split(text: str, delimiter: str) -> list[Row]:
    """The rows that hold anything, with their line numbers and trimmed cells."""
    if delimiter == SPACES:
        records = [(number, [quoted or bare for quoted, bare in _WORD.findall(line)]) for number, line in _lines(text)]
    elif '"' in text:
        records = _quoted(text, delimiter)
    else:
        records = [(number, line.split(delimiter)) for number, line in _lines(text)]
    rows = (Row(number, [tidy(cell) for cell in cells]) for number, cells in records)
    return [row for row in rows if any(row.cells)]


def _lines(text: str) -> list[tuple[int, str]]:
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line]


def _quoted(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return [(reader.line_num, cells) for cells in reader]
    except csv.Error:
        # A stray quote, as in a title, must not swallow the lines after it.
        return [(number, _quoted_line(line, delimiter)) for number, line in _lines(text)]


def _quoted_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def find_delimiter(text: str) -> str:
    """The first delimiter that parts most lines of numbers and leaves few of them run together."""
    sample = "\n".join(line for line in text[:50_000].split("\n")[:200] if not line.startswith("#"))
    for delimiter in DELIMITERS:
        if delimiter not in sample:
            continue
        parted = whole = numbers = run_together = 0
        for _, cells in split(sample, delimiter):
            good = sum(map(is_numeric, cells))
            bad = sum(not is_numeric(cell) and _holds_numbers(cell) for cell in cells)
            numbers += good
            run_together += bad
            if (good or bad) and len(cells) > 1:
                parted += 1
            elif good or bad:
                whole += 1
        if delimiter == "\t" and run_together and len({len(line.split()) for _, line in _lines(sample)} - {0}) == 1:
            return SPACES  # some rows were typed with tabs, and others with spaces
        if parted >= whole and numbers and run_together * 4 <= numbers:
            return delimiter
    first_lines = sample.split("\n")[:2]
    return next((mark for mark in DELIMITERS[1:] if mark in first_lines[0] and _no_gaps(first_lines)), SPACES)


def _no_gaps(lines: list[str]) -> bool:
    return not any(re.search(r"\w[ \t]+\d", line) for line in lines)


def _holds_numbers(cell: str) -> bool:
    """Whether a cell is several numbers that another delimiter would part, unlike a date or a range of ages."""
    return bool(_RUN_TOGETHER.fullmatch(cell) and re.search(r"\d", cell) and re.search(r"[,;|\s]", cell))
