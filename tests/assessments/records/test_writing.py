"""A page that was opened before someone else's change. For two requests at once, see test_races.py."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from assessments.jobs.queue import cancel, queue_run
from assessments.models import Assessment, Run, SelectivityCurve
from assessments.records.adopting import adopt
from assessments.records.contents import inputs_of, put
from assessments.records.freezing import checked_run
from assessments.records.proposals import take_proposal
from simulations.data.roles import Role
from tests.assessments.readers.formats.small_report import report
from tests.assessments.records.test_structures import imported
from tests.errors import has_fault, refused
from tests.pages import OpenPage, delete_page, description_page, grid_page, preview_page
from tests.records import first_row, scale, set_cell


def settings_page(client, assessment):
    return OpenPage.at(client, f"/assessments/{assessment.pk}/analyses/per-recruit/")


def saved_settings(assessment):
    return {scenario.name: scenario.data for scenario in assessment.scenarios.filter(analysis="per-recruit")}


def form_of(page):
    return page.context["adminform"].form


def test_an_adoption_or_another_table_holds_up_no_write(cod, analyst):
    grid, description, settings = (
        grid_page(analyst, cod, "m"),
        description_page(analyst, cod),
        settings_page(analyst, cod),
    )
    adopt(cod.stock, cod.year, Role.B_LIMIT, "agreed", point="Blim", value=1000)
    scale(cod, "catch_wt", 1.1)
    assert grid.save_grid({(0, 0): 0.7}).messages == ["success"]
    description.press("Save", model="XSA")
    assert cod.locked().model == "XSA"
    settings.press("Keep", years="1")
    assert saved_settings(cod) == {"base": {"years": 1}}


def test_an_adoption_does_not_hold_up_an_import_but_a_deletion_does(weighed, analyst):
    preview = preview_page(analyst, {"m": [0.3] * 3})
    adopt(weighed.stock, 2020, Role.B_LIMIT, "agreed", point="Blim", value=1000)
    assert preview.press("Import").messages == ["success"]
    preview = preview_page(analyst, {"m": [0.4] * 3})
    delete_page(analyst, weighed).press("Yes")
    assert preview.press("Import").messages == ["warning"] and not Assessment.objects.exists()


def test_an_untouched_description_changes_nothing(weighed, analyst):
    weighed.notes = "\n Two\r\nlines \n"
    weighed.save()
    entries = weighed.history.count()
    description_page(analyst, weighed).press("Save")
    assert weighed.history.count() == entries


def test_a_unit_is_not_relabelled_over_tables_that_came_since(weighed, analyst, colleague):
    page = description_page(analyst, weighed)
    preview_page(colleague, {"catch_wt": [1, 2, 3]}).press("Import")
    assert form_of(page.press("Save", weight_unit="g")).has_error("__all__", "conflict")
    assert Assessment.objects.get().weight_unit == "kg"


def test_a_grid_is_not_saved_into_a_unit_that_it_did_not_show(weighed, analyst, colleague):
    page = grid_page(analyst, weighed, "stock_wt")
    preview_page(colleague, {"stock_wt": [1000, 2000, 3000]}, weight_unit="g").press("Import")
    page = page.save_grid({(0, 0): 1.5})
    assert has_fault(page.context["errors"], "conflict") and first_row(weighed, "stock_wt") == [1000, 2000, 3000]
    assert page.context["setup"]["grid"]["cells"] == [["1.5", "2000", "3000"]] and "(g)" in page.context["title"]
    page.save_grid({(0, 0): 1500})
    assert first_row(weighed, "stock_wt") == [1500, 2000, 3000]


def test_a_curve_shows_both_edits_and_keeps_its_typing_if_it_is_deleted(weighed, analyst, colleague):
    curve = put(SelectivityCurve, weighed, {"kind": "logistic-age", "a50": 2.0, "age_range": 1.0}, name="gear")
    hers, his = (
        OpenPage.at(client, f"/admin/assessments/selectivitycurve/{curve.pk}/change/")
        for client in (analyst, colleague)
    )
    hers.press("Save", a50="2.5")
    merged = his.press("Save", age_range="1.5")
    assert form_of(merged).has_error("__all__", "conflict")
    merged.press("Save")
    assert weighed.curves.get().data == {"kind": "logistic-age", "a50": 2.5, "age_range": 1.5}
    delete_page(analyst, curve).press("Yes")
    assert "age_range: 1.75" in his.press("Save", age_range="1.75").context["typed"]


def test_a_year_that_exists_is_refused_in_the_form(weighed, analyst):
    OpenPage.at(analyst, weighed.get_absolute_url()).press("Start next year")
    page = description_page(analyst, weighed).press("Save", year="2021", notes="Mine")
    assert form_of(page).has_error("year", "duplicate") and page.value("notes").strip() == "Mine"


def test_a_new_year_is_not_dropped_in_silence_once_a_run_has_fixed_the_old(cod, analyst):
    page = description_page(analyst, cod)
    queue_run(cod, "per-recruit")
    assert form_of(page.press("Save", year="1999")).has_error("__all__", "has-results")


def test_a_stock_is_not_deleted_with_an_assessment_that_its_page_did_not_list(weighed, analyst, colleague):
    page = delete_page(analyst, weighed.stock)
    preview_page(colleague, {"m": [0.3] * 3}, year=2021).press("Import")
    assert page.press("Yes").messages == ["error"] and Assessment.objects.count() == 2


def test_a_corrected_share_is_saved_with_the_confirmation(analyst):
    stock = imported({"Report.sso": report()})
    page = OpenPage.at(analyst, f"/assessments/{stock.pk}/structure/")
    page = page.press("Confirm these values", **{"share, trawl, season 1": "0.875"})
    assert has_fault(page.context["errors"], "missing-value", field="reason")
    page = page.press("Confirm these values", how_known="As in forecast.ss")
    assert page.value("share, trawl, season 1") == "0.875" and inputs_of(stock).structure.guessed == ()


def test_a_proposal_does_not_overwrite_what_its_page_did_not_show(cod, work):
    run = work(queue_run(cod, "variability").run)
    seen = cod.locked().revision
    (name,) = run.report.content["proposal"]["selectivity"]
    put(SelectivityCurve, cod, {"kind": "knife-edge", "age": 2}, name=name)
    with refused("conflict"):
        take_proposal(checked_run(run.pk), seen)


@pytest.mark.parametrize("scenario", ["base", "long"])
def test_cancelling_a_kept_run_leaves_all_as_before_it(cod, analyst, work, scenario):
    good = work(queue_run(cod, "per-recruit", overrides={"seed": 2}, save=True).run)
    page = settings_page(analyst, cod).press("Keep", draws="5000", run_scenario=scenario).press("Cancel this run")
    assert saved_settings(cod) == {"base": {"seed": 2}} and checked_run(good.pk).out_of_date is False
    assert queue_run(cod, "per-recruit").run == good
    assert {row.scenario for row in analyst.get(cod.get_absolute_url()).context["leading"]} == {"base"}
    (link,) = page.html.xpath("//a[contains(@href, 'run=')]/@href")
    assert OpenPage.at(analyst, link).value("draws") == "5000"


def test_cancelling_leaves_settings_that_a_later_run_rests_on_until_that_is_cancelled_too(cod):
    first = queue_run(cod, "per-recruit", overrides={"seed": 2}, save=True).run
    queue_run(cod, "per-recruit", overrides={"draws": 100}, save=True)
    cancel(Run.objects.filter(pk=first.pk))
    assert saved_settings(cod) == {"base": {"seed": 2, "draws": 100}}
    cancel(Run.objects.all())
    assert saved_settings(cod) == {}


def test_a_version_keeps_the_settings_that_were_not_saved_and_opens_them_again(cod, analyst, work):
    settings_page(analyst, cod).press("Keep", years="1", run_save=[])
    first = work(Run.objects.get())
    set_cell(cod, "m", 0.25)
    page = OpenPage.at(analyst, first.get_absolute_url())
    page.press("Recalculate")
    assert Run.objects.latest("pk").settings == first.settings and saved_settings(cod) == {}
    (link,) = page.html.xpath("//a[contains(@href, 'run=')]/@href")
    form = OpenPage.at(analyst, link).context["form"]
    assert (form["years"].value(), form["run_save"].value()) == ("1", False)


def test_an_api_caller_may_name_the_revision_that_she_saw(weighed, analyst):
    def send(**fields):
        file = SimpleUploadedFile("m.csv", b"year,1,2,3\n2019,0.3,0.3,0.3\n")
        return analyst.post("/api/assessments/", {"stock": "test", "year": 2020, "files": [file]} | fields)

    def status_and_code(response):
        return response.status_code, response.json().get("code")

    seen = send(dry_run=True).json()["revision"]
    assert seen == weighed.locked().revision
    set_cell(weighed, "m", 0.5)
    assert status_and_code(send(revision=seen)) == status_and_code(send(revision=999)) == (409, "conflict")
    next_year = analyst.post(f"/api/assessments/{weighed.pk}/next-year/", {"revision": seen}, "application/json")
    run = analyst.post("/api/runs/", {"stock": "test", "analysis": "msy", "revision": seen}, "application/json")
    assert status_and_code(next_year) == status_and_code(run) == (409, "conflict")
    assert send(revision=weighed.locked().revision).json()["revision"] == weighed.locked().revision
    assert first_row(weighed, "m") == [0.3] * 3
