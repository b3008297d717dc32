"""Data frames, matrices and named vectors, which are laid out as sheets and then read like any table."""

import math

from assessments.readers import names
from assessments.readers.candidates import Candidate, note_from
from assessments.readers.formats import File
from assessments.readers.formats.r.flquant import unit_named
from assessments.readers.formats.r.flr_fits import model_of_fit
from assessments.readers.formats.r.objects import RObject
from assessments.readers.formats.tables.cells import read_tables
from assessments.readers.numbers import Exact, age_of, year_of
from assessments.readers.sheets import Sheet
from assessments.readers.text import Row, tidy
from simulations.errors import Fault, InputError

Cells = list[list[str]]

_AFTER_FILES = 10  # added to the rank, since a workspace mostly holds copies of the files beside it
_KINDS = {"other": "a function or the like", "strings": "text", "null": "nothing"}


def read_frame(key: str, name: str, r_object: RObject, file: File) -> list[Candidate]:
    kind = (r_object.classes or ["matrix" if r_object.attribute("dim") else "object"])[0][:40]
    sizable = r_object.numbers.size > 3 or "data.frame" in r_object.classes
    unread = Candidate(
        key, f"R {kind}", mention=sizable and any(names.quantity_named(name, at_age) for at_age in (True, False))
    )
    try:
        columns = r_object.elements if "data.frame" in r_object.classes else [r_object]
        file.allowance.use_cells(key, sum(len(part.strings) + part.numbers.size for part in columns))
        cells = _frame(r_object) if "data.frame" in r_object.classes else _array(r_object)
        rows = [Row(number, row) for number, row in enumerate(cells) if any(row)]
        tables = read_tables(Sheet(key, name, rows), file.options.decimal)
    except InputError as error:
        unread.note = note_from(error, key)
        return [unread]
    except (ValueError, OverflowError):
        unread.note = Fault("Its parts differ in size.", "unexpected-layout")
        return [unread]
    unread.note = Fault("Its rows and columns are not named as years or ages.", "no-header")
    if not sizable:
        unread.note = Fault(f"It holds {_KINDS.get(r_object.kind, 'no table')}.", "no-table")
    if model_of_fit(r_object):
        unread.note = Fault(
            f"It is an {kind}, which lacks the stock’s biology, and is read only together with its FLStock.",
            "fit-without-stock",
        )
    for part in tables:
        part.format, part.rank = f"R {kind}", part.rank + _AFTER_FILES
        part.unit = unit_named(r_object.attribute("units").text) or part.unit
        if part.guess == "f" and r_object.attribute("units").text == "hr":
            part.fail(
                Fault(
                    f"{key} holds harvest rates (its unit is “hr”), not fishing mortality.",
                    "harvest-rates",
                    quantity="f",
                )
            )
    return tables or [unread]


def _number(value: float) -> str:
    if math.isnan(value):
        return "NA"
    return "Inf" if math.isinf(value) else Exact(repr(value).removesuffix(".0"))


def _column(r_object: RObject) -> list[str]:
    if levels := r_object.attribute("levels").strings:
        return [tidy(levels[int(code) - 1]) if 1 <= code <= len(levels) else "NA" for code in r_object.numbers.tolist()]
    if r_object.kind == "logical":
        return [{0: "FALSE", 1: "TRUE"}.get(value, "NA") for value in r_object.numbers.tolist()]
    return [tidy(text) for text in r_object.strings] or [_number(value) for value in r_object.numbers.tolist()]


def _frame(r_object: RObject) -> Cells:
    columns = [[tidy(name), *_column(vector)] for name, vector in r_object.items() if not vector.elements]
    labels = _column(r_object.attribute("row.names"))
    counted = labels[:1] == ["NA"] or labels == [str(number) for number in range(1, len(labels) + 1)]
    years_across = sum(bool(year_of(column[0])) for column in columns) == len(columns)
    if columns and labels and (years_across or not counted):
        # R stores the row names 1, 2, 3 as it does none, and beside a column for each year they can only be ages.
        row_labels = [str(number) for number in range(1, len(columns[0]))] if counted else labels
        headed = any(names.words(column[0])[:1] in (["year"], ["age"]) and column[0].isalpha() for column in columns)
        if not counted and not headed:
            columns.insert(0, ["", *row_labels])
        elif counted and r_object.attribute("row.names").numbers[-1:].sum() >= 0:
            columns.insert(0, ["age", *row_labels])
    return [list(row) for row in zip(*columns, strict=True)]


def _array(r_object: RObject) -> Cells:
    labels = r_object.dimnames or [r_object.names]
    values = r_object.array
    if r_object.kind != "numbers" or len(labels) != values.ndim or not values.size:
        return []
    if values.ndim > 2:
        if values.size != values.shape[0] * values.shape[1]:
            raise InputError(
                "It has more dimensions than years and ages. Combine them first.", code="too-many-dimensions"
            )
        values, labels = values.reshape(values.shape[:2]), labels[:2]
    if values.ndim == 2 and len(labels[0]) == 1 and not (age_of(labels[0][0]) or year_of(labels[0][0])):
        values, labels = values[0], labels[1:]  # a total over ages
    if not all(labels):
        return []
    if values.ndim == 1:
        heading = ""
        if year_of(labels[0][0]):
            heading = "year"
        elif age_of(labels[0][0]):
            heading = "age"
        return [
            [heading, "value"],
            *([label, _number(value)] for label, value in zip(labels[0], values.tolist(), strict=True)),
        ]
    corner = "age" if all(map(age_of, labels[0])) and not any(map(age_of, labels[1])) else ""
    rows = ([tidy(label), *map(_number, row)] for label, row in zip(labels[0], values.tolist(), strict=True))
    return [[corner, *map(tidy, labels[1])], *rows]
