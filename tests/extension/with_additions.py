"""Run by `test_additions.py`, in a copy of the source that has a new kind of input and new analyses, and no edit."""

import io
import json
import math
from xml.etree import ElementTree

import pytest
from docx import Document

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, OtherInput
from assessments.readers import Source
from assessments.records.changes import change_of
from assessments.records.contents import inputs_of
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.next_year import start_next_year
from simulations import reproduce
from tests.errors import has_fault
from tests.records import as_shown, body, command_json, import_text

TAGS = "year,released,recaptured\n2024,400,{}\n2025,600,120\n"


def import_tags(assessment, recaptured=80):
    return import_text(TAGS.format(recaptured), name="tagging.csv", stock=assessment.stock.code, year=assessment.year)


@pytest.fixture
def tagged(simulated):
    assert import_tags(simulated).errors == []
    return simulated


def text_of(client, address):
    answer = client.get(address)
    assert answer.status_code == 200
    return answer.text.replace("\N{NO-BREAK SPACE}", " ")


def report_text(client, assessment):
    document = Document(io.BytesIO(body(client.get(f"/assessments/{assessment.pk}/report.docx"))))
    cells = (cell.text for table in document.tables for row in table.rows for cell in row.cells)
    return "\n".join([*(paragraph.text for paragraph in document.paragraphs), *cells]).replace(
        "\N{NO-BREAK SPACE}", " "
    )


def adopt_as_offered(client, point, **changed):
    address = f"/points/{point.pk}/adopt/"
    said = as_shown(client.get(address).context["form"]) | {"reason": "Agreed"} | changed
    assert client.post(address, said).status_code == 302
    return Adoption.objects.get(computed=point)


def test_the_new_input_is_checked_stored_audited_shown_and_exported(tagged, analyst):
    assert has_fault(import_tags(tagged, recaptured=401).errors, "impossible-value", year=2024)
    assert import_tags(tagged, recaptured=90).errors == []
    assert inputs_of(tagged).get("tagging").numbers("recaptured").tolist() == [90, 120]
    (cell,) = change_of(OtherInput.history.first()).differences
    assert (cell.old, cell.new) == (80, 90)
    assert "2024" in cell.place and cell.place in text_of(analyst, f"/assessments/{tagged.pk}/changes/")
    assert f"/assessments/{tagged.pk}/inputs/tagging/" in text_of(analyst, tagged.get_absolute_url())
    for file in ("bundle.zip", "workbook.xlsx"):
        exported = Source(file, body(analyst.get(f"/assessments/{tagged.pk}/{file}")))
        copy = import_assessment([exported], ImportRequest(stock=f"from-{file}")).saved
        assert inputs_of(copy).get("tagging") == inputs_of(tagged).get("tagging")
    assert inputs_of(start_next_year(tagged)).get("tagging") == inputs_of(tagged).get("tagging")


def test_the_new_analysis_is_stored_judged_shown_adopted_and_reported(tagged, work, client_of):
    reviewer, stock = client_of("reviewer"), tagged.stock
    run = work(queue_run(tagged, "tag-rule").run)
    last_catch = inputs_of(tagged).series["catch"].values[-1]
    points = {point.name: point for point in run.points.all()}
    assert points["Bag"].value == pytest.approx(last_catch * 0.05 / -math.log(0.8))
    assert [(point.kind, point.basis_code, point.year) for point in points.values()] == [
        ("fishing-pressure", "mean:3-7", None),
        ("stock-size", "ssb", None),
        ("catch", "", 2027),
    ]
    exported = json.loads(body(reviewer.get(f"/runs/{run.pk}/run.json")))
    assert reproduce(exported)["Bag"].value == points["Bag"].value
    assert "400" in text_of(reviewer, f"/runs/{run.pk}/inputs/")

    (status,) = command_json("status", stock.code)
    assert (status["fishing"], status["f_target"], status["f_target_source"]) == ("over", 0.05, "ceiling (tag-rule)")
    assert status["blim"] == 9e6 and status["biomass"] == "depends"  # the candidates from the data are far lower
    advice = f"{points['Bag'].value:,.0f} t"
    front = text_of(reviewer, "/")
    assert "Tag ceiling 0.05 · Tag floor 9,000,000 t" in front and advice in front
    assert "Tag advice for 2027" in " ".join(text_of(reviewer, run.get_absolute_url()).split())
    assert f"Advice for 2027: {advice}" in text_of(reviewer, stock.get_absolute_url())

    adopted = [adopt_as_offered(reviewer, point) for point in points.values()]
    assert [(each.role, each.year) for each in adopted] == [
        ("f-target", 2026),
        ("b-limit", 2026),
        ("catch-advice", 2027),
    ]
    (status,) = command_json("status", stock.code)
    assert (status["biomass"], status["blim_source"]) == ("below", "floor (adopted for 2026)")
    report = report_text(reviewer, tagged)
    assert (
        f"in 2027 should be no more than {advice}" in report
        and "What may be taken" in report
        and points["Bag"].note in report
    )
    sag = ElementTree.fromstring(body(reviewer.get(f"/assessments/{tagged.pk}/sag.xml")))
    assert (sag.findtext("FMSY"), sag.findtext("Blim")) == ("0.05", "9000000")

    assert import_tags(tagged, recaptured=90).errors == []
    assert {row["out_of_date"] for row in command_json("history", stock.code, "--analysis", "tag-rule")} == {True}


def test_the_manuals_analysis_is_judged(simulated, work, analyst):
    run = work(queue_run(simulated, "m-proxy").run)
    (status,) = command_json("status", simulated.stock.code)
    assert status["f_target"] == run.points.get().value and status["fishing"] != "unknown"
    assert "F from M" in text_of(analyst, "/")


def test_an_analysis_declared_as_in_0_2_0_runs_and_its_points_are_adopted(simulated, work, client_of):
    reviewer = client_of("reviewer")
    f, catch, level = work(queue_run(simulated, "as-in-0-2-0").run).points.all()
    assert "Fproxy 0.3" in text_of(reviewer, "/")
    assert adopt_as_offered(reviewer, f).role == "f-target"
    assert (adopt_as_offered(reviewer, catch).year, catch.kind) == (2027, "catch")
    assert adopt_as_offered(reviewer, level, role="b-limit").measure == simulated.scale.spawners
    assert "in 2027 should be no more than 4,321 tonnes" in report_text(reviewer, simulated)
