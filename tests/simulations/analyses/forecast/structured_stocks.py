"""The invented run of Stock Synthesis with its forecast, and the real ones, as the forecast takes them."""

import json
import warnings
from dataclasses import replace
from functools import cache

from assessments.readers import read, sources_at
from simulations import Inputs, get_analysis
from simulations.settings import resolve
from tests.assessments.readers.formats import small_forecast
from tests.assessments.readers.reading_aids import accepted
from tests.shared_data import shared

BOTH_FILES = ("Forecast-report.sso", "forecast.ss")


def inputs_of(reading):
    contents = reading.contents
    return Inputs(contents.tables, contents.series, contents.fbar, structure=contents.structure, other=contents.other)


@cache
def invented(*names):
    return inputs_of(accepted(small_forecast.run_folder(*(names or BOTH_FILES))))


@cache
def real_case(name):
    """Its inputs, and its answers."""
    answers = json.loads(shared("us-advice", name, "answers.json").read_text(encoding="utf-8"))
    folder = shared(*answers["files"].split("/")[1:]) if "files" in answers else shared("us-advice", name)
    reading = read(sources_at([folder]))
    assert reading.errors == []
    return inputs_of(reading), answers


def frozen_run(inputs, **given):
    """The frozen inputs, after a trip through JSON, and the settings."""
    analysis = get_analysis("forecast")
    settings = resolve(analysis.settings, given)
    stored = json.dumps(analysis.freeze(inputs, settings).to_json(), allow_nan=False)
    return Inputs.from_json(json.loads(stored)), settings


def forecast(inputs, **given):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = get_analysis("forecast").run_frozen(*frozen_run(inputs, **given))
    json.dumps(result.to_json(), allow_nan=False)
    assert all(len(row) == len(table.columns) for table in result.tables for row in table.rows)
    return result


def with_rows(inputs, kind, change):
    """The inputs, with each row of one kind of input changed by a function of its record."""
    table = inputs.get(kind)
    rows = [tuple((record | change(record)).values()) for record in table.records()]
    return inputs.with_input(kind, replace(table, rows=tuple(rows)))
