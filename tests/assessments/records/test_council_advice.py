"""A run of Stock Synthesis, from its import to its adopted catch limits, its report and next year's assessment."""

import docx
import pytest

from assessments.jobs.queue import queue_run
from assessments.readers import Source
from assessments.records.contents import inputs_of
from assessments.records.exports import run_json
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.next_year import start_next_year
from simulations.stored import differences, reproduce
from tests.assessments.readers.formats import small_forecast, small_report
from tests.records import body, command, values


def imported(files):
    sources = [Source(name, text.encode()) for name, text in files.items()]
    outcome = import_assessment(sources, ImportRequest("invented", framework="us"))
    assert outcome.errors == []
    return outcome.saved


def test_from_the_models_files_to_adopted_limits(db, work, analyst, tmp_path):
    assessment = imported(small_forecast.run_folder("Forecast-report.sso", "forecast.ss"))
    run = work(queue_run(assessment, "forecast").run)
    own = small_forecast.forecast()
    assert (values(run)["OFL"], values(run)["ACL_after"]) == pytest.approx(
        (own[2014]["ofl"], own[2015]["catch"]), rel=1e-4
    )
    assert differences(run_json(run), reproduce(run_json(run)).to_json()) == []

    for role, point in (("ofl", "OFL"), ("abc", "ABC"), ("acl", "ACL"), ("acl", "ACL_after")):
        command("adopt", "invented", "--role", role, "--point", point, "--analysis", "forecast", "--reason", "Agreed")
    sheet = analyst.get(assessment.stock.get_absolute_url()).context
    assert (sheet["advice"].title, sheet["advice"].year) == ("ACL", 2015)
    limits = [adoption.value for adoption in sheet["catch_years"][-1].council_limits]
    assert limits == pytest.approx([values(run)[name] for name in ("OFL", "ABC", "ACL")])

    heading = body(analyst.get(f"/runs/{run.pk}/tables/0.csv")).decode("utf-8-sig").splitlines()[0]
    assert heading.startswith("year,ssb,ofl,abc,catch")
    command("report", "invented", tmp_path / "report.docx")
    tables = [[cell.text for cell in table.rows[0].cells] for table in docx.Document(tmp_path / "report.docx").tables]
    assert ["Year", "OFL (t)", "ABC (t)", "ACL (t)"] in tables and any("Buffer" in columns for columns in tables)

    form = analyst.get(f"/assessments/{assessment.pk}/analyses/forecast/").context["form"]
    assert [field.name for field in form.groups()[0][2]][:2] == ["rule", "p_star"]


def test_neither_another_run_of_the_fit_nor_next_year_keeps_the_old_forecast(db):
    assessment = imported(small_forecast.run_folder("forecast.ss"))
    assert not [kind for kind in inputs_of(start_next_year(assessment)).other if kind.startswith("forecast")]
    refitted = imported(small_report.run_folder())
    assert refitted == assessment
    assert {kind for kind in inputs_of(refitted).other if kind.startswith("forecast")} == {
        "forecast_start",
        "forecast_settings",
    }
