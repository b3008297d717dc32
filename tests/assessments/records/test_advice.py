"""From adopted points to an adopted catch, and why it changed."""

import csv
import io

import openpyxl
import pytest

from assessments.jobs.queue import queue_run
from assessments.records.adopting import adopt
from assessments.records.freezing import checked_run
from simulations.data.roles import Role
from simulations.errors import InputError
from tests.records import body, command_json, demo_assessment, values


@pytest.fixture
def advice(simulated, work):
    for role, point, value in (
        (Role.F_TARGET, "Fmsy", 0.25),
        (Role.B_TRIGGER, "MSYBtrigger", 1e5),
        (Role.B_LIMIT, "Blim", 7e4),
    ):
        adopt(simulated.stock, 2020, role, "Benchmark", point=point, value=value)
    return work(queue_run(simulated, "forecast").run)


def test_the_advice_is_adopted_for_its_year_of_fishing_beside_the_tac(advice, client_of):
    reviewer, stock = client_of("reviewer"), advice.lineage.assessment.stock
    path = f"/points/{advice.points.get(name='Catch_advice').pk}/adopt/"
    reviewer.post(path, reviewer.get(path).context["form"].initial | {"reason": "Agreed", "rounded": "on"})
    with pytest.raises(InputError, match="advised for 2027, not 2026"):
        adopt(stock, 2026, Role.ADVICE, "Agreed", computed=advice.points.get(name="Catch_advice"))
    adopt(stock, 2027, Role.TAC, "Council", point="TAC", value=50000)
    rows = command_json("history", "--adopted", "--point", "Catch_advice", "--point", "TAC")
    assert {(row["year"], row["role"], row["value"]) for row in rows} == {
        (2027, "catch-advice", round(values(advice)["Catch_advice"])),
        (2027, "tac", 50000),
    }
    assert checked_run(advice.pk).out_of_date is False
    adopt(stock, 2026, Role.F_TARGET, "Revised", point="Fmsy", value=0.2)
    assert checked_run(advice.pk).out_of_date is True


def test_the_options_download_in_full(advice, analyst):
    table = analyst.get(advice.get_absolute_url()).context["leading_tables"][0]
    text, book = (
        body(analyst.get(f"/runs/{advice.pk}/tables/{table['number']}.{ending}")) for ending in ("csv", "xlsx")
    )
    rows = list(csv.DictReader(io.StringIO(text.decode("utf-8-sig"))))
    assert len(rows) == len(table["rows"]) and float(rows[0]["catch"]) == values(advice)["Catch_advice"]
    heading, first = list(openpyxl.load_workbook(io.BytesIO(book)).active.values)[:2]
    assert first[heading.index("catch")] == values(advice)["Catch_advice"]


def test_the_change_since_last_years_advice_is_split(advice, work, analyst):
    before = work(queue_run(demo_assessment("simulated-cod", 2025), "forecast").run)
    page = analyst.get(f"/compare/?a={before.pk}&b={advice.pk}")
    assert "Stock size" in page.text
