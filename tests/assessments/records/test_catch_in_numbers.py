"""A catch in numbers, from its file to the pages and downloads. None of them shows it as tonnes."""

import io
import re

import docx
import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Assessment
from assessments.readers import Source, read
from assessments.records.adopting import adopt
from assessments.records.status import status_of
from simulations.data.roles import Role
from tests.errors import refused
from tests.records import body, import_text
from tests.shared_data import ROOT

# A label in quotation marks is that of another analysis's setting.
IN_TONNES = re.compile(r"\d(?:&nbsp;|\s)t\b|\(t[) ](?!”)|per tonne")


def test_a_catch_in_numbers_is_never_shown_as_tonnes(analyst, work):
    import_text((ROOT / "tests/cases/sources/catch-in-numbers/sheet.csv").read_text(encoding="utf-8"), year=2021)
    assessment = Assessment.objects.get()
    settings = {"method": "least-squares", "draws": 0, "retrospective": 0}
    run = work(queue_run(assessment, "surplus-production", overrides=settings).run)
    msy = run.points.get(name="MSY")
    assert (msy.value, msy.unit) == (pytest.approx(50_000, rel=0.05), "fish")
    with refused("wrong-role", point="MSY"):
        adopt(assessment.stock, 2022, Role.TAC, "A trial", computed=msy)
    assert "catch" not in status_of(assessment).series

    here = f"/assessments/{assessment.pk}/"
    for address in ("/", f"/stocks/{assessment.stock_id}/", here, f"/runs/{run.pk}/"):
        page = analyst.get(address).content.decode()
        assert not (said := IN_TONNES.search(page)), page[said.start() - 200 : said.end()]
    assert "Catch (fish)" in page
    assert "catch in numbers (fish)" in analyst.get(f"{here}tables/series/").content.decode()
    report = docx.Document(io.BytesIO(body(analyst.get(f"{here}report.docx"))))
    assert not IN_TONNES.search(" ".join(report.element.itertext()))
    assert b"45862" not in body(analyst.get(f"{here}sag.xml"))
    for name in ("bundle.zip", "workbook.xlsx"):
        series = read([Source(name, body(analyst.get(here + name)))]).contents.series
        assert series.keys() == {"catch_numbers", "cpue"} and series["catch_numbers"].values[-1] == 45862.7
