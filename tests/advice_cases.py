"""The working groups' cases of ../shared/data/ices-advice, read by the product's own readers."""

import json
from dataclasses import replace
from functools import cache

from assessments.readers import ReadingOptions, read, sources_at
from simulations.data.quantities import STANDARD_UNITS
from simulations.inputs import Inputs
from tests.shared_data import shared


def answers(case, file="answers.json"):
    return json.loads(shared("ices-advice", case, file).read_text(encoding="utf-8"))


def inputs_of(reading, fbar=None):
    assert not reading.errors, reading.errors
    held = reading.contents
    inputs = Inputs(held.tables, held.series, fbar or held.fbar, held.plus_group is not False)
    return replace(inputs, units=STANDARD_UNITS | held.units, selectivity=held.selectivity, other=held.other)


@cache
def stock(*parts, fbar=None, year=None, numbers=None):
    options = ReadingOptions(year=year, fbar=fbar, units={"numbers": numbers} if numbers else {})
    return inputs_of(read(sources_at([shared(*parts)]), options), fbar)
