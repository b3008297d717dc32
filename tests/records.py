"""Short ways to make and read records in tests."""

import io
import json
from contextlib import contextmanager
from unittest.mock import patch

import pytest
from django.core.management import CommandError, call_command

from assessments.models import AgeTable
from assessments.readers import Source, sources_at
from assessments.records.contents import put
from assessments.records.importing import ImportRequest, import_assessment
from tests.demo_files import read_once
from tests.processes import ROOT

CASES = ROOT / "tests" / "cases" / "numbers"


def case(name):
    """One of the small stocks on which release 0.1.0 gave a wrong number, as the stock x."""
    outcome = import_assessment(sources_at([CASES / name]), ImportRequest(stock="x", year=2021))
    assert outcome.errors == []
    return outcome.saved


def demo_assessment(code, year="*", stock=""):
    (folder,) = (ROOT / "fixtures" / code).glob(str(year))
    with patch("assessments.records.importing.read", read_once):
        outcome = import_assessment(sources_at([folder]), ImportRequest(stock=stock))
    assert outcome.errors == []
    return outcome.saved


def import_text(text, dry_run=False, name="data.csv", **said):
    return import_assessment(
        [Source(name, text.encode())], ImportRequest(**{"stock": "test", "year": 2020} | said), dry_run
    )


def set_cell(assessment, quantity, value, row=-1, column=-1):
    data = assessment.age_tables.get(quantity=quantity).data
    data["values"][row][column] = value
    put(AgeTable, assessment, data, quantity=quantity)


def scale(assessment, quantity, factor):
    data = assessment.age_tables.get(quantity=quantity).data
    put(
        AgeTable,
        assessment,
        data | {"values": [[v * factor for v in row] for row in data["values"]]},
        quantity=quantity,
    )


def values(run):
    return {point.name: point.value for point in run.points.all()}


def command(*arguments):
    """A command's standard output."""
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


def command_json(*arguments):
    return json.loads(command(*arguments, "--format", "json"))


def as_shown(form):
    """What a browser would post from a form that nobody has touched."""
    shown = {field.name: field.value() for field in form}
    return {name: value for name, value in shown.items() if value is not None and value is not False}


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


@contextmanager
def command_refused(code):
    """The block must run a command that is refused with this code."""
    with pytest.raises(CommandError) as caught:
        yield caught
    assert str(caught.value).endswith(f"[{code}]"), caught.value


def first_row(assessment, quantity):
    return assessment.age_tables.get(quantity=quantity).data["values"][0]
