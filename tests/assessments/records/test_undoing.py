"""One action is one row of Changes, and is undone whole."""

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, AgeTable, Assessment, SelectivityCurve, Stock, Structure
from assessments.readers import sources_at
from assessments.records.contents import exported, put
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.undoing import restore, undo
from tests.assessments.readers.formats.small_report import run_folder
from tests.assessments.records.test_structures import imported
from tests.errors import refused
from tests.pages import OpenPage, changes_page, delete_page, description_page, grid_page, preview_page
from tests.records import first_row, import_text, set_cell, values
from tests.shared_data import shared
from tests.trail import assert_trail_is_true, stored_state


def rows(client, assessment):
    return changes_page(client, assessment).context["actions"]


def undo_row(client, assessment, row=0):
    page = changes_page(client, assessment)
    return page.press(page.html.xpath("//tbody/tr/td[@class='snug'][2]//button")[row])


def standing_points():
    return sorted(Adoption.objects.filter(withdrawal=None).values_list("point", "value"))


def test_an_import_is_one_row_and_its_undo_is_another(weighed, analyst):
    assert [len(action.changes) for action in rows(analyst, weighed)] == [4]
    before = stored_state()
    preview_page(analyst, {"stock_wt": [1500] * 3, "catch_wt": [1600] * 3, "m": [0.3] * 3}, weight_unit="g").press(
        "Import"
    )
    after = stored_state()
    assert undo_row(analyst, weighed).messages == ["success"] and stored_state() == before
    undo_row(analyst, weighed)
    assert stored_state() == after and len(rows(analyst, weighed)) == 4
    assert_trail_is_true()


def test_an_edit_is_undone_from_its_own_row_though_another_table_changed_later(weighed, analyst, colleague):
    grid_page(analyst, weighed, "m").save_grid({(0, 0): 0.5})
    grid_page(colleague, weighed, "stock_wt").save_grid({(0, 0): 1.5})
    undo_row(analyst, weighed, 1)
    assert (first_row(weighed, "m"), first_row(weighed, "stock_wt")) == ([0.2] * 3, [1.5, 2, 3])


def test_an_undo_names_the_later_change_in_its_way_and_changes_nothing(weighed, analyst, colleague):
    preview_page(analyst, {"stock_wt": [2] * 3, "m": [0.3] * 3}).press("Import")
    grid_page(colleague, weighed, "m").save_grid({(0, 0): 0.5})
    before = stored_state()
    page = undo_row(analyst, weighed, 1)
    (message,) = map(str, page.context["messages"])
    assert "administrator" in message and "0.3 → 0.5" in message and stored_state() == before
    undo_row(analyst, weighed, 0)
    undo_row(analyst, weighed, 2)
    assert (first_row(weighed, "m"), first_row(weighed, "stock_wt")) == ([0.2] * 3, [1, 2, 3])


def test_a_change_of_unit_is_not_undone_under_a_table_that_came_later(weighed, analyst):
    preview_page(analyst, {"stock_wt": [1500] * 3}, weight_unit="g").press("Import")
    preview_page(analyst, {"catch_wt": [1600] * 3}, weight_unit="g").press("Import")
    with refused("conflict") as caught:
        undo(AgeTable.history.filter(quantity="stock_wt").first())
    assert [entry.quantity for entry in caught.value.entries] == ["catch_wt"]


def test_only_the_fields_of_an_edit_of_the_description_go_back(weighed, analyst):
    description_page(analyst, weighed).press("Save", model="SAM")
    description_page(analyst, weighed).press("Save", notes="Checked")
    undo_row(analyst, weighed, 1)
    assert Assessment.objects.values_list("model", "notes").get() == ("", "Checked")


def test_an_edit_of_the_stock_is_undone_and_so_is_the_framework_that_an_import_gave_it(weighed, analyst):
    before = stored_state()
    OpenPage.at(analyst, f"/admin/assessments/stock/{weighed.stock_id}/change/").press("Save", area="North Sea")
    import_text("year,1,2,3\n2019,0.3,0.3,0.3\n", name="m.csv", framework="ices")
    assert len(rows(analyst, weighed)) == 3
    undo_row(analyst, weighed, 0)
    undo_row(analyst, weighed, 2)
    assert stored_state() == before


@pytest.mark.parametrize("way", ["undo", "restore"])
def test_a_structure_comes_back_with_its_settings_and_series(analyst, way):
    stock = imported(run_folder())
    before = stored_state()
    OpenPage.at(analyst, f"/assessments/{stock.pk}/structure/").press("Remove it")
    assert {change.kind for change in rows(analyst, stock)[0].changes} == {"structure", "yearseries", "scenario"}
    if way == "undo":
        undo_row(analyst, stock)
    else:
        analyst.post(f"/assessments/{stock.pk}/changes/structure/{Structure.history.first().history_id}/restore/")
    assert stored_state() == before


def test_lingcods_fmsy_is_the_same_once_its_structure_is_back(analyst, work):
    folder = shared("models", "ss3", "lingcod-north-discards")
    lingcod = import_assessment(sources_at([folder]), ImportRequest("lingcod")).saved
    run = work(queue_run(lingcod, "msy").run)
    OpenPage.at(analyst, f"/assessments/{lingcod.pk}/structure/").press("Remove it")
    undo_row(analyst, lingcod)
    assert queue_run(lingcod, "msy").run == run and values(run)["Fmsy"] > 0


def test_a_models_own_points_go_and_come_with_its_import(analyst):
    stock = imported({"m.csv": "year,1,2\nall,0.2,0.2\n"}, year=2020)
    before = exported(stock)
    imported(run_folder(), year=2020)
    points = standing_points()
    undo_row(analyst, stock)
    assert points and standing_points() == [] and exported(stock.locked()) == before
    undo_row(analyst, stock)
    assert standing_points() == points
    undo_row(analyst, stock)
    imported(run_folder(), year=2020)
    assert standing_points() == points


def test_next_year_is_undone_until_it_has_been_worked_on(cod, analyst):
    OpenPage.at(analyst, cod.get_absolute_url()).press("Start next year")
    following = cod.stock.assessment()
    assert [action.heading for action in rows(analyst, following)] == ["Added the assessment", "Added the stock."]
    undo_row(analyst, following)
    assert Assessment.objects.get() == cod
    undo_row(analyst, following)
    first_entry = following.history.last()
    set_cell(following, "m", 0.5)
    with refused("conflict"):
        undo(first_entry)
    queue_run(following, "per-recruit")
    with refused("has-results"):
        undo(first_entry)


def test_the_first_import_takes_its_stock_along_and_a_deleted_stock_comes_back(weighed, analyst):
    before = stored_state()
    undo_row(analyst, weighed)
    assert stored_state() == {}
    undo_row(analyst, weighed)
    delete_page(analyst, Stock.objects.get()).press("Yes")
    undo_row(analyst, weighed)
    assert stored_state() == before and Stock.find("TEST")
    assert_trail_is_true()


def test_a_deleted_assessment_does_not_come_back_over_another_of_its_year(weighed, analyst):
    delete_page(analyst, weighed).press("Yes")
    preview_page(analyst, {"m": [0.3] * 3}).press("Import")
    with refused("duplicate", year=2020):
        undo(Assessment.history.get(history_type="-"))


def test_a_renamed_curve_is_restored_in_place(weighed):
    curve = put(SelectivityCurve, weighed, {"kind": "knife-edge", "age": 2}, name="gear")
    curve.name = "trawl"
    curve.save()
    restore(weighed, curve.history.last())
    assert list(weighed.curves.values_list("pk", "name")) == [(curve.pk, "gear")]


def test_a_restore_does_not_overwrite_an_edit_that_its_page_did_not_show(weighed, analyst, colleague):
    set_cell(weighed, "m", 0.4)
    page = changes_page(analyst, weighed)
    grid_page(colleague, weighed, "m").save_grid({(0, 0): 0.5})
    entry = AgeTable.history.filter(quantity="m").last()
    (button,) = page.html.xpath(f"//form[contains(@action, '/agetable/{entry.history_id}/restore/')]/button")
    assert page.press(button).messages == ["error"] and first_row(weighed, "m") == [0.5, 0.2, 0.4]
