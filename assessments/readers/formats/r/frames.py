"""Data frames, matrices and named vectors, which are laid out as sheets and then read like any table."""

import math

from assessments.readers import names
from assessments.readers.candidates import Candidate
from assessments.readers.formats import File
from assessments.readers.formats.r.flstock import unit_named
from assessments.readers.formats.r.objects import RObject
from assessments.readers.formats.tables.cells import read_tables
from assessments.readers.numbers import Exact, age_of, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, tidy
from simulations.errors import InputError

Cells = list[list[str]]

_AFTER_FILES = 10  # added to the rank, since a workspace mostly holds copies of the files beside it
_FITS = ("FLSAM", "FLXSA", "a4aFit", "a4aFitSA")
_KINDS = {"other": "a function or the like", "strings": "text", "null": "nothing"}


def read_frame(key: str, name: str, found: RObject, file: File) -> list[Candidate]:
    kind = (found.classes or ["matrix" if found.attribute("dim") else "object"])[0][:40]
    sizable = found.numbers.size > 3 or "data.frame" in found.classes
    unread = Candidate(key, f"R {kind}", mention=sizable and any(names.quantity_named(name, a) for a in (True, False)))
    try:
        columns = found.elements if "data.frame" in found.classes else [found]
        file.allowance.use_cells(key, sum(len(each.strings) + each.numbers.size for each in columns))
        cells = _frame(found) if "data.frame" in found.classes else _array(found)
        rows = [Row(number, row) for number, row in enumerate(cells) if any(row)]
        tables = read_tables(Sheet(key, name, rows), file.options.decimal)
    except InputError as error:
        unread.note = str(error).replace(key, "It", 1)
        return [unread]
    except (ValueError, OverflowError):
        unread.note = "Its parts differ in size."
        return [unread]
    unread.note = "Its rows and columns are not named as years or ages."
    if not sizable:
        unread.note = f"It holds {_KINDS.get(found.kind, 'no table')}."
    if kind in _FITS:
        unread.note = f"It is an {kind}, which lacks the stock’s biology. In R, save the FLStock that is stock + fit."
    for each in tables:
        each.format, each.rank = f"R {kind}", each.rank + _AFTER_FILES
        each.unit = unit_named(found.attribute("units").text) or each.unit
        if each.guess == "f" and found.attribute("units").text == "hr":
            each.fail(f"{key} holds harvest rates (its unit is “hr”), not fishing mortality.")
    return tables or [unread]


def _number(value: float) -> str:
    if math.isnan(value):
        return "NA"
    return "Inf" if math.isinf(value) else Exact(repr(value).removesuffix(".0"))


def _column(found: RObject) -> list[str]:
    if levels := found.attribute("levels").strings:
        return [tidy(levels[int(code) - 1]) if 1 <= code <= len(levels) else "NA" for code in found.numbers.tolist()]
    if found.kind == "logical":
        return [{0: "FALSE", 1: "TRUE"}.get(value, "NA") for value in found.numbers.tolist()]
    return [tidy(text) for text in found.strings] or [_number(value) for value in found.numbers.tolist()]


def _frame(found: RObject) -> Cells:
    columns = [[tidy(name), *_column(each)] for name, each in found.items() if not each.elements]
    labels = _column(found.attribute("row.names"))
    counted = labels[:1] == ["NA"] or labels == [str(number) for number in range(1, len(labels) + 1)]
    years_across = sum(bool(year_of(column[0])) for column in columns) == len(columns)
    if columns and labels and (years_across or not counted):
        # R stores the row names 1, 2, 3 as it does none, and beside a column for each year they can only be ages.
        own = [str(number) for number in range(1, len(columns[0]))] if counted else labels
        headed = any(names.words(column[0])[:1] in (["year"], ["age"]) and column[0].isalpha() for column in columns)
        if not counted and not headed:
            columns.insert(0, ["", *own])
        elif counted and found.attribute("row.names").numbers[-1:].sum() >= 0:
            columns.insert(0, ["age", *own])
    return [list(row) for row in zip(*columns, strict=True)]


def _array(found: RObject) -> Cells:
    labels = found.dimnames or [found.names]
    values = found.array
    if found.kind != "numbers" or len(labels) != values.ndim or not values.size:
        return []
    if values.ndim > 2:
        if values.size != values.shape[0] * values.shape[1]:
            raise InputError("It has more dimensions than years and ages. Combine them first.")
        values, labels = values.reshape(values.shape[:2]), labels[:2]
    if values.ndim == 2 and len(labels[0]) == 1 and not (age_of(labels[0][0]) or year_of(labels[0][0])):
        values, labels = values[0], labels[1:]  # a total over ages
    if not all(labels):
        return []
    if values.ndim == 1:
        heading = "year" if year_of(labels[0][0]) else "age" if age_of(labels[0][0]) else ""
        return [[heading, "value"], *([a, _number(b)] for a, b in zip(labels[0], values.tolist(), strict=True))]
    corner = "age" if all(map(age_of, labels[0])) and not any(map(age_of, labels[1])) else ""
    rows = ([tidy(label), *map(_number, row)] for label, row in zip(labels[0], values.tolist(), strict=True))
    return [[corner, *map(tidy, labels[1])], *rows]
