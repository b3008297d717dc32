"""Two requests at once, each on a thread and a connection of its own.

The first is held just before it commits. The second starts then, so all that it reads without a lock is out of date.
The first goes on once the second waits for it, or has ended. Each pair runs in both orders.
"""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, connections

from assessments.jobs.batches import feed, items_for, start_batch
from assessments.models import Adoption, AgeTable, Assessment, Batch, BatchItem, Run, Stock
from tests.errors import has_fault
from tests.pages import OpenPage, changes_page, delete_page, description_page, grid_page, preview_page
from tests.processes import until
from tests.records import demo_assessment, first_row
from tests.trail import assert_trail_is_true

pytestmark = pytest.mark.django_db(transaction=True)
both_orders = pytest.mark.parametrize("in_order", [True, False], ids=["in order", "reversed"])
PATIENCE = 60


def race(one, other, in_order=True):
    """Run both functions as above, with `one` first if `in_order`. Returns what `one` and `other` returned."""
    first, second = (one, other) if in_order else (other, one)
    about_to_commit, may_commit, second_began = threading.Barrier(2), threading.Barrier(2), threading.Event()

    def held():
        database = connections["default"]
        commit, statements = database.commit, []

        def note(execute, sql, *arguments):
            statements.append(sql)
            return execute(sql, *arguments)

        def held_commit():
            if any(sql.startswith('INSERT INTO "assessments_') for sql in statements):
                del database.commit
                about_to_commit.wait(PATIENCE)
                may_commit.wait(PATIENCE)
            commit()

        database.commit = held_commit
        return on_own_connection(first, note)

    def note_beginning(execute, sql, *arguments):
        if sql.startswith("BEGIN"):  # which on SQLite waits for the one write lock
            second_began.set()
        return execute(sql, *arguments)

    with ThreadPoolExecutor(2) as threads:
        leader = threads.submit(held)
        about_to_commit.wait(PATIENCE)
        follower = threads.submit(on_own_connection, second, note_beginning)
        until(lambda: follower.done() or second_began.is_set() or someone_waits_in_postgresql())
        may_commit.wait(PATIENCE)
        answers = leader.result(PATIENCE), follower.result(PATIENCE)
    assert_trail_is_true()
    return answers if in_order else answers[::-1]


def on_own_connection(function, wrapper):
    try:
        with connection.execute_wrapper(wrapper):
            return function()
    finally:
        connection.close()


def someone_waits_in_postgresql():
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")
        return bool(cursor.fetchone())


def errors_of(page):
    return {
        field: [error.code for error in errors]
        for field, errors in page.context["adminform"].form.errors.as_data().items()
    }


@both_orders
def test_a_description_does_not_put_the_unit_back_over_tables_in_grams(weighed, analyst, colleague, in_order):
    preview = preview_page(analyst, {"stock_wt": [1500, 2500, 3500]}, weight_unit="g")
    description = description_page(colleague, weighed)
    imported, _ = race(lambda: preview.press("Import"), lambda: description.press("Save", notes="Checked"), in_order)
    if not in_order:
        assert imported.messages == ["warning"] and first_row(weighed, "stock_wt") == [1, 2, 3]
        imported.press("Import")
    weighed.refresh_from_db()
    assert (weighed.weight_unit, weighed.notes, first_row(weighed, "stock_wt")) == ("g", "Checked", [1500, 2500, 3500])


def test_two_descriptions_keep_each_others_fields(weighed, analyst, colleague):
    hers, his = description_page(analyst, weighed), description_page(colleague, weighed)
    race(lambda: hers.press("Save", model="SAM"), lambda: his.press("Save", notes="Checked"))
    assert Assessment.objects.values_list("model", "notes").get() == ("SAM", "Checked")


def test_of_two_edits_of_one_field_the_second_is_shown_the_first(weighed, analyst, colleague):
    hers, his = description_page(analyst, weighed), description_page(colleague, weighed)
    _, his = race(lambda: hers.press("Save", model="SAM"), lambda: his.press("Save", model="XSA"))
    assert errors_of(his) == {"__all__": ["conflict"]} and "analyst" in his.text and "SAM" in his.text
    assert (Assessment.objects.get().model, his.value("model")) == ("SAM", "XSA")
    his.press("Save")
    assert Assessment.objects.get().model == "XSA"


@both_orders
def test_an_import_and_an_edit_of_a_cell(weighed, analyst, colleague, in_order):
    preview, grid = preview_page(analyst, {"m": [0.3, 0.2, 0.2]}), grid_page(colleague, weighed, "m")
    preview, grid = race(lambda: preview.press("Import"), lambda: grid.save_grid({(0, 2): 0.5}), in_order)
    if in_order:
        assert first_row(weighed, "m") == [0.3, 0.2, 0.2]
        assert grid.context["setup"]["grid"]["cells"] == [["0.3", "0.2", "0.5"]]
    else:
        assert first_row(weighed, "m") == [0.2, 0.2, 0.5]
        assert "administrator" in preview.text and len(preview.context["outcome"].changes[0].differences) == 2


def test_two_keeps_of_one_scenario(analyst, colleague):
    address = f"/assessments/{demo_assessment('cod-north-sea').pk}/analyses/per-recruit/"
    hers, his = OpenPage.at(analyst, address), OpenPage.at(colleague, address)
    _, his = race(lambda: hers.press("Keep", years="5"), lambda: his.press("Keep", seed="7"))
    assert his.context["form"].has_error("__all__", "conflict")
    his.press("Keep")
    assert Assessment.objects.get().scenarios.get(analysis="per-recruit").data == {"years": 5, "seed": 7}


def test_two_stocks_are_renamed_to_one_code(analyst, colleague):
    stocks = [Stock.objects.create(code=code, name=code) for code in ("a", "b")]
    hers, his = (
        OpenPage.at(client, f"/admin/assessments/stock/{stock.pk}/change/")
        for client, stock in zip((analyst, colleague), stocks, strict=True)
    )
    _, his = race(lambda: hers.press("Save", code="cod"), lambda: his.press("Save", code="COD", area="North Sea"))
    assert set(errors_of(his)) == {"code"} and his.value("area") == "North Sea"
    assert list(Stock.objects.order_by("pk").values_list("code", flat=True)) == ["cod", "b"]


def test_next_year_is_started_twice(weighed, analyst, colleague):
    hers, his = (OpenPage.at(client, weighed.get_absolute_url()) for client in (analyst, colleague))
    _, his = race(lambda: hers.press("Start next year"), lambda: his.press("Start next year"))
    assert his.messages == ["error"] and Assessment.objects.count() == 2


def test_two_first_imports_of_one_stock(analyst, colleague):
    hers, his = preview_page(analyst, {"m": [0.1] * 3}), preview_page(colleague, {"m": [0.2] * 3})
    _, his = race(lambda: hers.press("Import"), lambda: his.press("Import"))
    assert his.messages == ["warning"] and his.buttons("Import")
    assert first_row(Assessment.objects.get(), "m") == [0.1] * 3


def test_a_double_delete_is_audited_once(weighed, analyst, colleague):
    hers, his = delete_page(analyst, weighed), delete_page(colleague, weighed)
    _, his = race(lambda: hers.press("Yes"), lambda: his.press("Yes"))
    assert his.messages == ["info"] and "analyst" in his.text
    assert Assessment.history.filter(history_type="-").count() == 1


def test_a_double_undo_is_audited_once(weighed, analyst, colleague):
    grid_page(analyst, weighed, "m").save_grid({(0, 0): 0.5})
    hers, his = changes_page(analyst, weighed), changes_page(colleague, weighed)
    race(lambda: hers.press("Undo"), lambda: his.press("Undo"))
    assert first_row(weighed, "m") == [0.2] * 3 and AgeTable.history.filter(quantity="m").count() == 3


@both_orders
def test_a_delete_and_a_grid(weighed, analyst, colleague, in_order):
    asking, grid = delete_page(analyst, weighed), grid_page(colleague, weighed, "m")
    asking, grid = race(lambda: asking.press("Yes"), lambda: grid.save_grid({(0, 2): 0.55}), in_order)
    if in_order:
        assert has_fault(grid.context["errors"], "not-found") and "2019\t0.2\t0.2\t0.55" in grid.context["typed"]
        changes_page(colleague, weighed).press("Bring it back")
        grid.press("Try again")
    else:
        assert asking.messages == ["error"] and "administrator" in asking.text
    assert first_row(weighed, "m") == [0.2, 0.2, 0.55]


@both_orders
def test_a_delete_and_a_run(analyst, colleague, in_order):
    cod = demo_assessment("cod-north-sea")
    asking, page = delete_page(analyst, cod), OpenPage.at(colleague, f"/assessments/{cod.pk}/analyses/per-recruit/")
    asking, page = race(lambda: asking.press("Yes"), lambda: page.press("Keep"), in_order)
    if in_order:
        assert has_fault(page.context["errors"], "not-found") and not Run.objects.exists()
    else:
        assert asking.messages == ["error"] and Run.objects.get().lineage.assessment == cod


@both_orders
def test_a_delete_and_the_start_of_a_batch(weighed, analyst, in_order):
    asking = delete_page(analyst, weighed)
    race(
        lambda: asking.press("Yes"), lambda: start_batch("all", items_for(Assessment.objects.all(), ["msy"])), in_order
    )
    assert not Assessment.objects.exists() and not BatchItem.objects.exists()
    assert Batch.objects.exists() != in_order


@both_orders
def test_a_delete_and_the_feeding_of_a_batch(analyst, in_order):
    asking = delete_page(analyst, demo_assessment("cod-north-sea"))
    start_batch("all", items_for(Assessment.objects.all(), ["per-recruit"]))
    asking, _ = race(lambda: asking.press("Yes"), feed, in_order)
    assert (asking.messages, Run.objects.count()) == ((["info"], 0) if in_order else (["error"], 1))


@both_orders
def test_a_delete_and_an_adoption(weighed, analyst, client_of, in_order):
    asking = delete_page(analyst, weighed.stock)
    page = OpenPage.at(client_of("reviewer"), f"/stocks/{weighed.stock_id}/adopt/")
    typed = {"point": "Blim", "value": "70000", "role": "b-limit", "year": "2020", "reason": "As agreed in May"}
    asking, page = race(lambda: asking.press("Yes"), lambda: page.press("Adopt", **typed), in_order)
    if in_order:
        assert "deleted by analyst" in page.text and "As agreed in May" in page.response.text
    else:
        assert asking.messages == ["error"]
    assert Adoption.objects.exists() == Stock.objects.exists() != in_order
