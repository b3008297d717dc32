import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError

from assessments.jobs.queue import queue_run, save_scenario
from assessments.models import AgeTable, Assessment, Stock, Unsynced
from assessments.records.contents import contents_of
from tests.errors import has_fault, is_fault
from tests.records import command, demo_assessment, import_text, values
from tests.shared_data import shared

TABLE = "age,m,f,catch_wt\n1,0.2,0.1,0.5\n2,0.2,0.4,1.5\n3,0.2,0.5,3\n"
FBAR = {
    "lowestoft-haddock-north-sea": "2-4",
    "lowestoft-herring-celtic": "2-5",
    "lowestoft-herring-irlw": "3-6",
    "taf-cod-faroe-plateau": "3-7",
    "taf-cod-georges-bank": "5-10",
    "taf-cod-gulf-of-maine": "8",
    "taf-cod-gulf-of-maine-2017": "8",
    "taf-cod-iceland": "5-10",
    "taf-cod-nafo-3m": "3-5",
    "taf-cod-nafo-3m-2015": "3-5",
    "taf-cod-north-sea": "2-4",
    "taf-cod-north-sea-2016": "2-4",
}
pytestmark = pytest.mark.usefixtures("db")


@pytest.mark.parametrize("folder", FBAR)
def test_real_assessments_import_and_recalculate(folder, work):
    command("import_assessment", shared("files", folder), "--stock", "real", "--year", 2020, "--fbar", FBAR[folder])
    points = values(work(queue_run(Assessment.objects.get(), "per-recruit").run))
    assert 0.05 < points["F0.1"] < 0.7
    assert points["F40%SPR"] < points["F30%SPR"]


@pytest.mark.parametrize(
    "folder",
    ["lowestoft-plaice-north-sea", "sam-blue-whiting", "sam-cod-north-sea", "long-cod-iceland", "taf-plaice-7d"],
)
def test_real_assessments_without_f_or_m_import_and_say_what_they_lack(folder):
    command("import_assessment", shared("files", folder), "--stock", "real", "--year", 2020, "--fbar", "3-6")
    with pytest.raises(CommandError, match="has no (natural|fishing) mortality"):
        command("recalculate", "real", "--analysis", "per-recruit")


def test_a_broken_set_is_refused_whole():
    with pytest.raises(CommandError, match="(?s)Nothing was imported.*canum.txt.*48"):
        command("import_assessment", shared("files", "lowestoft-herring-broken"), "--stock", "herring", "--year", 2018)
    assert not Stock.objects.exists()


@pytest.mark.parametrize(("fbar", "code"), [(None, "missing-value"), ((2, 6), "out-of-range")])
def test_f_without_fitting_fbar_ages_leaves_no_trace(fbar, code):
    assert is_fault(import_text(TABLE, fbar=fbar).errors[0], code, field="fbar")
    assert not Stock.history.exists() and not AgeTable.history.exists() and not Unsynced.objects.exists()


def test_importing_again_shows_what_would_change():
    first = import_text(TABLE, fbar=(2, 3))
    assert has_fault(first.notices, "assumed", field="plus_group")
    assert import_text(TABLE).changes == []
    preview = import_text(TABLE.replace("0.4", "0.45"), dry_run=True)
    assert [str(each) for change in preview.changes for each in change.differences] == ["all years, age 2: 0.4 → 0.45"]
    assert AgeTable.objects.get(quantity="f").data["values"] == [[0.1, 0.4, 0.5]]


def test_a_new_year_takes_ages_and_scenarios_from_the_year_before():
    first = import_text(TABLE, fbar=(2, 3), plus_group=False).saved
    save_scenario(first, "per-recruit", "base", {"spr": "20"})
    second = import_text(TABLE, year=2021).saved
    assert (second.fbar, second.plus_group, second.scenarios.get().data) == ((2, 3), False, {"spr": [20]})
    assert import_text(TABLE.replace("\n3,", "\n3+,"), year=2022).saved.plus_group
    assert not import_text(TABLE.replace("\n3,", "\n3+,"), year=2023, plus_group=False).saved.plus_group


def test_a_thousandfold_jump_from_last_year_is_warned_of():
    import_text(TABLE, fbar=(2, 3))
    grams = "age,catch_wt\n1,500\n2,1500\n3,3000\n"
    assert has_fault(
        import_text(grams, dry_run=True, year=2021).warnings, "jump-from-last-assessment", quantity="catch_wt"
    )
    assert import_text(grams, year=2021, units={"weight": "g"}).warnings == []


def test_weights_in_another_unit_are_converted_to_match_those_that_stay():
    import_text(TABLE, fbar=(2, 3))
    assessment = import_text("age,stock_wt\n1,400\n2,1100\n3,2900\n", units={"weight": "g"}).saved
    assert assessment.weight_unit == "kg"
    assert assessment.age_tables.get(quantity="stock_wt").data["values"] == [[0.4, 1.1, 2.9]]


@pytest.mark.parametrize("name", ["bundle", "bundle.zip", "book.xlsx"])
@pytest.mark.parametrize(("code", "year"), [("simulated-cod", 2026), ("cod-iceland", 2006), ("cod-north-sea", 1991)])
def test_an_export_imports_again_unchanged(tmp_path, code, year, name):
    assessment = demo_assessment(code, year)
    assessment.stock.name, assessment.notes = "=1+1", "-Þorskur\nsecond line"
    assessment.stock.save()
    assessment.save()
    command("export_assessment", code, tmp_path / name)
    assert "No change" in command("import_assessment", tmp_path / name)
    command("import_assessment", tmp_path / name, "--stock", "copy")
    copy = contents_of(Stock.named("copy").assessment())
    assert copy.stock["name"] == "copy"
    copy.stock |= {"code": code, "name": "=1+1"}
    assert copy == contents_of(assessment)


def test_an_upload_is_previewed_corrected_and_only_then_saved(analyst):
    file = SimpleUploadedFile("mystery.csv", b"Year,1,2,3+\n2019,0.2,0.2,0.3\n")
    fields = {"stock": "new", "year": 2020}
    page = analyst.post("/import/", fields | {"files": [file]})
    address = f"/import/{page.context['token']}/"
    assert page.context["outcome"].errors

    fields["take:mystery.csv"] = "m"
    page = analyst.post(address, fields | {"confirm": "", "previewed": page.context.get("previewed")})
    assert "Your answers changed" in page.text
    assert not Stock.objects.exists()

    analyst.post(address, fields | {"confirm": "", "previewed": page.context["previewed"]})
    entry = AgeTable.history.get()
    assert (entry.quantity, entry.history_actor, entry.history_change_reason) == (
        "m",
        "analyst",
        "Imported mystery.csv",
    )
    assert "imported already" in analyst.post(address, fields, follow=True).text


def test_the_template_is_a_workbook_with_instructions(analyst):
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(analyst.get("/import/template.xlsx").content))
    assert {"m", "f", "stock_wt"} <= {re.split(r"\W", name)[0] for name in book.sheetnames}
