"""ICES's InterCatch exchange format. Its ``SD`` records hold the numbers caught at length in each stratum."""

import math
from collections import Counter
from collections.abc import Sequence

from assessments.readers.formats.lengths.cells import TableReader
from assessments.readers.found_lengths import LENGTH_UNITS
from assessments.readers.numbers import quote, year_of
from assessments.readers.text import Row, cell_at
from simulations.data.kinds.length_frequencies import Sample

# The positions of the fields of an SD record. Those before the sex name its stratum, as they do in an SI record.
_YEAR, _SPECIES, _SEX, _COUNTED_BY, _LENGTH, _MEASURED, _NUMBER_UNIT, _LENGTH_UNIT, _NUMBER = (
    2,
    9,
    13,
    14,
    15,
    19,
    23,
    24,
    27,
)
_FISH_IN_UNIT = {"n": 1, "k": 1e3, "m": 1e6}


def is_intercatch(rows: Sequence[Row]) -> bool:
    return any(row.cells[0].upper() in ("HI", "SD") and year_of(cell_at(row, _YEAR)) for row in rows[:5])


def read_intercatch(reader: TableReader, rows: Sequence[Row]) -> None:
    """All strata of a year are added up. A length is the lower edge of its class."""
    found, place = reader.found, reader.sheet.place
    records = [row for row in rows if row.cells[0].upper() == "SD" and cell_at(row, _COUNTED_BY).lower() != "age"]
    if not records:
        raise place().error("it is an InterCatch file, but has no SD records by length.", "missing-value")
    found.unit, found.length_is, found.is_part_of_catch = "mm", "lower edge", True
    reader.take_decimal_mark_from(cell_at(row, _NUMBER) for row in records)
    measured: dict[tuple[Sample, tuple[str, ...]], float] = {}
    for row in records:
        if len(row.cells) <= _NUMBER:
            raise place(row).error(f"an SD record has 33 fields, and this one has {len(row.cells)}.", "wrong-length")
        if (year := year_of(row.cells[_YEAR])) is None:
            raise place(row, _YEAR).error(f"{quote(row.cells[_YEAR])} is not a year.", "not-a-year")
        if row.cells[_SPECIES] != records[0].cells[_SPECIES]:
            cause = f"the species is {row.cells[_SPECIES]} here, and {records[0].cells[_SPECIES]} above. Keep only one."
            raise place(row, _SPECIES).error(cause, "mixed-stocks")
        length = reader.number(row, _LENGTH) * _factor(reader, row, _LENGTH_UNIT, LENGTH_UNITS)
        if math.isnan(length):
            raise place(row, _LENGTH).error("the record has no length.", "missing-value")
        fish = reader.count(row, _NUMBER) * _factor(reader, row, _NUMBER_UNIT, _FISH_IN_UNIT)
        found.counts[Sample(year), round(length, 6)] += fish
        # Every record of a stratum repeats the number of fish that were measured in it.
        stratum = Sample(year), tuple(row.cells[1 : _SEX + 1])
        measured[stratum] = max(measured.get(stratum, 0), reader.count(row, _MEASURED))
    by_year: Counter[Sample] = Counter()
    for (sample, _), fish in measured.items():
        by_year[sample] += round(fish)
    found.measured = dict(+by_year)
    reader.notices.clear()  # -9 is this format's own blank
    sampled = {stratum[: _SEX - 1] for _, stratum in measured}
    if unsampled := sum(row.cells[0].upper() == "SI" and tuple(row.cells[1:_SEX]) not in sampled for row in rows):
        cause = (
            f"strata that have a catch but no lengths ({unsampled:,}) are not in the numbers, which were not raised."
        )
        reader.warn(cause, "strata-without-lengths")


def _factor(reader: TableReader, row: Row, column: int, factors: dict[str, float]) -> float:
    if (unit := row.cells[column].lower()) not in factors:
        raise reader.sheet.place(row, column).error(
            f"{quote(unit)} is not one of {', '.join(factors)}.", "unknown-unit"
        )
    return factors[unit]
