"""The assessor's own text, from its page to the report and to next year."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Assessment
from assessments.readers.writers import bundle_files, workbook
from assessments.records.contents import exported
from assessments.records.freezing import checked_run
from assessments.records.next_year import start_next_year
from assessments.records.report_texts import own_text
from assessments.reports.blocks import Text
from simulations.data.kinds.report_text import LONGEST_PARAGRAPH, texts_in
from tests.assessments.readers.reading_aids import accepted
from tests.assessments.reports.reading import Read
from tests.errors import has_fault
from tests.records import import_text

LONG = "The surveys disagree, “as before”; see ‘notes’. " * 40 + "End."
TYPED = f"=1+1 <b>catch_wt</b>\r\n\r\n{LONG}\r\n- Pasted\u200b\ttext\u00a0here\r\n# 1\r\nNA\r\n1,234"
PARAGRAPHS = ("=1+1 <b>catch_wt</b>", LONG, "- Pasted text here", "# 1", "NA", "1,234")


def address(assessment):
    return f"/assessments/{assessment.pk}/report/text/"


def save(client, assessment, seen=None, **texts):
    seen = Assessment.objects.get(pk=assessment.pk).revision if seen is None else seen
    return client.post(address(assessment), {"basis": "", "quality": "", "issues": "", "seen": seen} | texts)


def test_it_is_audited_exported_and_printed_and_leaves_runs_current(cod, analyst, work):
    run = work(queue_run(cod, "per-recruit").run)
    assert save(analyst, cod, quality=TYPED, reason="First draft").status_code == 302
    assert own_text(cod).texts == {"quality": PARAGRAPHS}
    assert checked_run(run.pk).out_of_date is False

    for page in (address(cod), f"/assessments/{cod.pk}/changes/"):
        assert "&lt;b&gt;catch_wt" in analyst.get(page).text
    assert "First draft" in analyst.get(f"/assessments/{cod.pk}/changes/").text
    contents = exported(cod)
    for files in (bundle_files(contents), {"cod.xlsx": workbook(contents)}):
        assert texts_in(accepted(files).contents.other["report_text"][""]) == {"quality": PARAGRAPHS}

    report = Read(cod)
    start = report.blocks.index(Text(PARAGRAPHS[0]))
    assert report.blocks[start - 1].text == "Quality of the assessment"
    assert report.blocks[start + 1 : start + 3] == [Text(LONG), Text("Pasted text here", style="List Bullet")]

    save(analyst, cod)
    assert not cod.other_inputs.exists()


@pytest.mark.parametrize("is_imported", [False, True])
def test_next_year_is_offered_it_and_the_report_says_so_until_it_is_saved(db, analyst, is_imported):
    first = import_text("year,catch\n2019,100").saved
    save(analyst, first, issues="Mixed fishery.")
    following = import_text("year,catch\n2020,90", year=2021).saved if is_imported else start_next_year(first)
    assert analyst.get(address(following)).context["form"]["issues"].value() == "Mixed fishery."
    assert "written for the 2020 assessment" in Read(following).text
    save(analyst, following, issues="Mixed fishery.")
    assert "written for" not in Read(following).text and "Mixed fishery." in Read(following).text


def test_two_people_lose_nothing(db, analyst, colleague):
    assessment = import_text("year,catch\n2019,100").saved
    seen = Assessment.objects.get().revision
    save(colleague, assessment, basis="Hers.")
    assert save(analyst, assessment, seen, issues="Mine.").status_code == 302
    assert own_text(assessment).texts == {"basis": ("Hers.",), "issues": ("Mine.",)}

    refused = save(analyst, assessment, seen, basis="Also mine.")
    assert has_fault(refused.context["errors"], "conflict") and own_text(assessment).texts["basis"] == ("Hers.",)
    assert "Hers." in refused.text and refused.context["form"].initial == {"basis": "Also mine.", "issues": "Mine."}


def test_a_paragraph_that_is_too_long_is_refused_and_given_back(db, analyst, client_of):
    assessment, typed = import_text("year,catch\n2019,100").saved, "x" * (LONGEST_PARAGRAPH + 1)
    refused = save(analyst, assessment, basis=typed)
    assert has_fault(refused.context["errors"], "too-large") and typed in refused.text
    assert save(client_of("viewer"), assessment, basis="No right.").status_code == 403
    assert own_text(assessment).texts == {}
