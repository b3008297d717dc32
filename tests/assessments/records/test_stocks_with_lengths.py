import io

import pytest
from docx import Document

from assessments.jobs.queue import queue_run
from assessments.models import Assessment, OtherInput
from assessments.readers import ReadingOptions, Source
from assessments.records.changes import change_of
from assessments.records.contents import inputs_of
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.next_year import start_next_year
from assessments.records.proposals import take_proposal
from tests.errors import has_fault
from tests.records import body, command, command_json, demo_assessment, import_text

LENGTHS = "length (cm),2018,2019\n10,1,0\n11,2,3\n12,0,4\n"


@pytest.fixture
def goatfish(db):
    return demo_assessment("simulated-goatfish")


def history_of(assessment):
    return inputs_of(assessment).get("life_history")


def test_lengths_give_a_status_that_is_adopted_shown_and_reported(goatfish, work, analyst):
    for analysis in ("length-spr", "length-yield"):
        work(queue_run(goatfish, analysis, overrides={"draws": 0}).run)
    (row,) = command_json("status")
    # The stock was simulated with an F of 1.8, at 2.6 times its F40%SPR.
    assert (row["fishing"], row["biomass"], row["ssb"], row["basis_code"]) == ("over", "below", None, "full-length")
    assert (row["fbar"], row["f_ratio"]) == pytest.approx((1.8, 2.6), 0.2)

    point = ["--point", "Fmax", "--analysis", "length-yield", "--year", 2025, "--reason", "Agreed"]
    command("adopt", "simulated-goatfish", "--role", "f-target", *point)
    (row,) = command_json("status")
    assert (row["fishing"], row["f_target_source"]) == ("within", "Fmax (adopted for 2025)")

    sheet = analyst.get(goatfish.stock.get_absolute_url())
    assert [chart["key"] for chart in sheet.context["figures"]["charts"]] == ["spr"]
    assert "cohorts" in sheet.context["lengths"].figures["curves"]
    report = Document(io.BytesIO(body(analyst.get(f"/assessments/{goatfish.pk}/report.docx"))))
    assert "Lengths and life history" in [paragraph.text for paragraph in report.paragraphs]


def test_a_stock_with_ages_shows_none_of_it(cod, analyst):
    assert analyst.get(cod.stock.get_absolute_url()).context["lengths"] is None
    assert "/lengths/" not in analyst.get(cod.get_absolute_url()).text
    assert 'name="linf"' not in analyst.get(f"/assessments/{cod.pk}/analyses/per-recruit/").text


def test_fitted_growth_and_an_estimate_of_m_are_taken_and_the_rest_stays(goatfish, work, analyst):
    run = work(queue_run(goatfish, "length-growth", overrides={"draws": 0}).run)
    take_proposal(run)
    assert history_of(goatfish)["linf"] == pytest.approx(run.points.get(name="Linf").value, 1e-3)
    address = f"/assessments/{goatfish.pk}/lengths/take-m/"
    seen = Assessment.objects.get().revision
    assert analyst.post(address, {"estimator": "then-max-age", "seen": seen}).status_code == 302
    # From a page that has not seen that change.
    analyst.post(address, {"estimator": "pauly", "seen": seen})
    history = history_of(goatfish)
    assert (history["m"], history.cv("m"), history["l50"]) == (1.122, 32, 135)


def test_both_inputs_survive_an_export_and_a_new_year(goatfish, analyst):
    for file in ("bundle.zip", "workbook.xlsx"):
        exported = Source(file, body(analyst.get(f"/assessments/{goatfish.pk}/{file}")))
        request = ImportRequest(stock=f"from-{file}", options=ReadingOptions(length_unit="cm"))
        assert inputs_of(import_assessment([exported], request).saved).other == inputs_of(goatfish).other
    assert inputs_of(start_next_year(goatfish)).other == inputs_of(goatfish).other


def test_a_life_history_is_imported_in_parts_and_must_be_in_the_unit_of_the_lengths(db):
    assessment = import_text("Linf (cm),K\n15,1\n").saved
    assert import_text("Lmat (cm),M\n8,1.5\n").errors == []
    assert list(history_of(assessment).estimates) == ["linf", "k", "m", "l50"]
    assert has_fault(import_text(LENGTHS.replace("cm", "mm")).errors, "length-unit-mistake", field="length_unit")
    assert import_text(LENGTHS).errors == import_text(LENGTHS.replace("2,3", "2,5")).errors == []
    (difference,) = change_of(OtherInput.history.first()).differences
    assert (difference.place, difference.old, difference.new) == ("2019, 110 mm", 3, 5)


def test_the_first_lengths_of_a_stock_need_no_year_but_later_ones_do(db):
    undated = import_text("length (cm),number\n10,1\n11,2\n12,4\n", year=None)
    assert has_fault(undated.errors, "missing-value", field="year")
    first = import_text(LENGTHS, year=None)
    assert first.saved.year == 2020 and has_fault(first.notices, "assumed", field="year")
    assert has_fault(import_text(LENGTHS, year=None).errors, "missing-value", field="year")


def test_the_command_takes_the_answers_about_lengths(db, tmp_path):
    (file := tmp_path / "data.csv").write_text("length,01/02/2019\n10,1\n11,2\n")
    answers = ["--length-unit", "mm", "--class-label", "upper", "--date-order", "month-first", "--length-type", "fork"]
    command("import_assessment", file, "--stock", "new", "--year", 2020, *answers)
    lengths = inputs_of(Assessment.objects.get()).get("length_frequencies")
    assert (lengths.edges[0], lengths.samples[0].date, lengths.length_type) == (9, "2019-01-02", "fork")


def test_pasted_lengths_are_previewed_with_their_questions(analyst, db):
    pasted = {"stock": "new", "year": 2020, "pasted_lengths": "\t2018\t2019\r\n10\t1\t0\r\n11\t2\t3\r\n"}
    preview = analyst.post("/import/", pasted | {"length_unit": "mm"})
    assert [warning.code for warning in preview.context["outcome"].warnings] == ["class-label-assumed"]
    assert "class_label" in [field.name for field in preview.context["length_questions"]]
    answers = {"stock": "new", "year": 2020, "length_unit": "mm", "previewed": preview.context["previewed"]}
    assert analyst.post(f"/import/{preview.context['token']}/", answers | {"confirm": ""}).status_code == 302
    assessment = Assessment.objects.get()
    assert inputs_of(assessment).get("length_frequencies").edges.tolist() == [10, 11, 12]
    assert analyst.get(f"/assessments/{assessment.pk}/lengths/").status_code == 200
