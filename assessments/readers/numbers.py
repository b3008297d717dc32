"""Numbers, years and ages as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Literal, NamedTuple

from simulations.data.quantities import FIRST_YEAR, LAST_YEAR
from simulations.errors import InputError

Mark = Literal["point", "comma"]

MISSING_CODES = (-1, -9, -99, -999, -9999)
_BLANKS = frozenset(["", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", ".", "..", "-", "--", "–", "—"])
_EXPONENT = r"(?:[eEdD][-+]?[0-9]{1,3})?"
_POINT = re.compile(rf"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}")
_COMMA = re.compile(rf"[-+]?[0-9]*,[0-9]+{_EXPONENT}")
_SCIENTIFIC = re.compile(r"[0-9](?:\.[0-9]{1,20})?[eE]\+00?[0-3]")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED_POINT = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?")
_GROUPED_COMMA = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?")
_SPACED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[ \u00a0\u202f\u2009'’][0-9]{3})+(?:[.,][0-9]+)?")
_SPREADSHEET_ERROR = re.compile(r"#(?:[^\W\d_]|[¡¿/0_]){2,20}[!?]|#(?:N/[ABD]|NV|I/T)|#{3,}|Err:\d{3}")
_YEAR = re.compile(
    r"(?:[xy]|(?:year|a[nñ]o|ann[eé]e)[ _]?)?'?([12])[,. \u00a0\u202f'’]?([0-9]{3})(?:[.,]0+)? ?\*{0,3}", re.IGNORECASE
)
_AGE = re.compile(
    r"(?:(?P<r>x)|(?:[aâ]ge|edad|idade)[ _.-]?|a)?'?(?P<over>>=|≥|\+)? ?(?P<age>[0-9]{1,3})(?:[.,]0+)?"
    r" ?(?:y|yrs?|years?|a[nñ]os?|ans?|wr|-?ring(?:er)?s?)? ?(?P<plus>\+|[_.]?plus|p|\+ ?gp|\.)?",
    re.IGNORECASE,
)


class Exact(str):
    """A workbook's numeric cell, whose point is always a decimal point."""


class Uncomputed(str):
    """A workbook's formula that was saved without its result."""


def quote(cell: str) -> str:
    return f"“{cell if len(cell) <= 40 else cell[:39] + '…'}”"


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_broken(cell: str) -> bool:
    return isinstance(cell, Uncomputed) or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_comment(cell: str) -> bool:
    return cell.startswith("#") and not is_broken(cell)


def is_numeric(cell: str) -> bool:
    return any(form.fullmatch(cell) for form in (_POINT, _COMMA, _GROUPED_POINT, _GROUPED_COMMA, _SPACED))


def _whole(cell: str) -> str:
    """Some programs write every number with an exponent, years and ages too."""
    return f"{float(cell):.10g}" if _SCIENTIFIC.fullmatch(cell) else cell


def year_of(cell: str) -> int | None:
    match = _YEAR.fullmatch(_whole(cell))
    year = int(match[1] + match[2]) if match else 0
    return year if FIRST_YEAR <= year <= LAST_YEAR else None


def age_of(cell: str) -> tuple[int, bool] | None:
    """The age, and whether it is a plus group. R turns the heading ``10+`` into ``X10.``."""
    match = _AGE.fullmatch(_whole(cell))
    if not match:
        return None
    plus = bool(match["r"]) if match["plus"] == "." else bool(match["plus"] or match["over"])
    return int(match["age"]), plus


class _MarkEvidence(NamedTuple):
    """The decimal marks that a file's unambiguous numbers use, and whether any of those groups its thousands."""

    marks: set[Mark]
    grouped: bool


class Numbers:
    """Reads the numbers of one file or sheet, whose other cells settle what ``1,234`` and ``1.234`` mean.

    Where they do not, `chosen` does; failing that the cell is an error. A workbook's text such as ``1.234`` is
    read with a decimal point, and noted in `unsure`.
    """

    def __init__(self, cells: Iterable[str], chosen: Mark | None, delimiter: str | None) -> None:
        self._cells = cells
        self._chosen = chosen
        self._delimiter = delimiter
        self.unsure: list[str] = []

    def read(self, cell: str) -> float:
        """The value, NaN for a blank, or `InputError` with the cause."""
        if isinstance(cell, Exact) or (_POINT.fullmatch(cell) and not _EITHER.fullmatch(cell)):
            return _finite(cell)
        if is_blank(cell):
            return math.nan
        if isinstance(cell, Uncomputed):
            raise InputError(
                f"the formula {quote(cell)} has no saved result; open the workbook and save it again",
                code="formula-without-result",
            )
        if is_broken(cell):
            raise InputError(f"{quote(cell)} is a spreadsheet error, not a number", code="spreadsheet-error")
        text = _bare(cell)
        if text.endswith("%"):
            return self._number(text[:-1].rstrip(), cell) / 100
        return self._number(text, cell)

    def _number(self, text: str, cell: str) -> float:
        if _EITHER.fullmatch(text):
            mark = self._mark_of("," if "," in text else ".")
            if not mark:
                raise InputError(
                    f"{ambiguity(cell)}. Say which decimal mark the file uses (--decimal point or --decimal comma)",
                    code="ambiguous-number",
                )
            if self._delimiter is None and not (self._chosen or self._evidence.marks) and text != "1.000":
                self.unsure.append(cell)
        elif _POINT.fullmatch(text) or _GROUPED_POINT.fullmatch(text):
            mark = "point"
        elif _COMMA.fullmatch(text) or _GROUPED_COMMA.fullmatch(text):
            mark = "comma"
        elif _SPACED.fullmatch(text):
            return _finite(re.sub(r"[^-0-9.]", "", text.replace(",", ".")))
        else:
            raise InputError(f"{quote(cell)} is not a number", code="not-a-number")
        return _finite(text.replace(",", "") if mark == "point" else text.replace(".", "").replace(",", "."))

    def _mark_of(self, sign: str) -> Mark | None:
        """The decimal mark of a number such as 1,234 or 1.234, whose one separator is `sign`."""
        as_decimal: Mark = "comma" if sign == "," else "point"
        as_grouping: Mark = "point" if sign == "," else "comma"
        marks, grouped = self._evidence
        if marks == {as_decimal}:
            return as_decimal
        # One cell typed with the wrong mark must not turn into thousands, so that takes a sure case of grouping.
        if marks == {as_grouping} and grouped:
            return as_grouping
        if sign == "." and not marks and self._delimiter != ";":
            return "point" if self._delimiter == "," else self._chosen or "point"
        return self._chosen

    @cached_property
    def _evidence(self) -> _MarkEvidence:
        marks: set[Mark] = set()
        grouped = False
        for cell in self._cells:
            if isinstance(cell, Exact) or not ("," in cell or "." in cell) or _EITHER.fullmatch(text := _bare(cell)):
                continue
            if _POINT.fullmatch(text):
                marks.add("point")
            elif _COMMA.fullmatch(text):
                marks.add("comma")
            elif _SPACED.fullmatch(text):
                marks.add("comma" if "," in text else "point")
            elif _GROUPED_POINT.fullmatch(text) or _GROUPED_COMMA.fullmatch(text):
                marks.add("point" if _GROUPED_POINT.fullmatch(text) else "comma")
                grouped = True
        return _MarkEvidence(marks, grouped)


def ambiguity(cell: str) -> str:
    """Why a number such as 1,234 cannot be read without knowing the decimal mark."""
    text = _bare(cell).removesuffix("%").rstrip()
    whole, part = text[:-4], text[-3:]
    return (
        f"{quote(cell)} is ambiguous: it may be {whole}{part}, with a thousands separator, or a decimal "
        f"number near {whole}"
    )


def _bare(cell: str) -> str:
    """Without a comment after it, the quotes that make Excel keep text, or a typographic minus."""
    text = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    return text.partition(" #")[0].strip().removeprefix("'").replace("−", "-")


def _finite(text: str) -> float:
    value = float(text.lower().replace("d", "e"))
    if math.isinf(value):
        raise InputError(f"{quote(text)} is too large", code="number-too-large")
    return value
