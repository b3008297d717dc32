"""A command that only reads results loads nothing that it does not use."""

import re

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Stock
from assessments.records.summaries import status_rows
from tests.processes import ROOT
from tests.records import demo_assessment

HEAVY = re.compile(
    r"^(simulations\.analyses\.\w|assessments\.admin|assessments\.readers\.formats|scipy\.(special|optimize|linalg)"
    r"|numba|distributed|sqlalchemy|openpyxl|matplotlib)"
)
LIST_MODULES = "import sys; from assessments.management import main; main(); print('Loaded:', *sys.modules)"


@pytest.mark.parametrize("command", ["history", "status"])
def test_no_analysis_page_or_reader_is_loaded(live, work, command):
    work(queue_run(demo_assessment("cod-north-sea"), "per-recruit").run)
    list(status_rows(list(Stock.objects.all())))
    live.program[1:] = ["-c", LIST_MODULES]
    live.environment["PYTHONPATH"] = str(ROOT)
    output, _, modules = live.run(command).stdout.partition("Loaded:")
    assert "cod-north-sea" in output and "assessments.models" in modules
    assert list(filter(HEAVY.match, modules.split())) == []
