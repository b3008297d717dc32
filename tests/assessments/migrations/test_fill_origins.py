"""The origins that the migration reads from the audit trail are those that are recorded today."""

from importlib import import_module

from django.db.migrations.loader import MigrationLoader

from assessments.models import AgeTable, SelectivityCurve, acting
from assessments.models.inputs import OWN_TABLES
from assessments.models.origins import Origin
from assessments.records.contents import put
from assessments.records.next_year import start_next_year
from assessments.records.undoing import restore
from tests.records import import_text, set_cell

TABLE = "year,1,2\n2018,0.2,0.3\n2019,0.2,0.3"
CURVE = {"kind": "logistic-age", "a50": 2.0, "a95": 3.0}


def apps_then():
    return MigrationLoader(None).project_state(("assessments", "0015_fill_origins")).apps


def migrate_again():
    for model in OWN_TABLES.values():
        model.objects.update(origin_data={})
        model.history.update(origin_data={})
    import_module("assessments.migrations.0015_fill_origins").fill_origins(apps_then(), None)


def all_origins():
    return [row.origin_data for rows in (AgeTable.objects, AgeTable.history) for row in rows.order_by("pk")]


def test_imports_edits_copies_restores_and_removals(db):
    with acting("ann"):
        for name in ("m", "mat", "f"):
            first = import_text(TABLE, name=f"{name}.csv", fbar=(1, 2)).saved
        put(AgeTable, first, first.age_tables.get(quantity="m").data, quantity="price")
        second = start_next_year(first)
    with acting("bea"):
        set_cell(second, "mat", 0.9)
        set_cell(second, "m", 0.4)
        restore(second, second.age_tables.get(quantity="m").history.last())
        third = start_next_year(second)
        third.age_tables.get(quantity="price").delete()
    recorded = all_origins()
    migrate_again()
    assert all_origins() == recorded
    assert {row.quantity: row.origin.carried_from for row in third.age_tables.all()} == {
        "m": 2020,
        "f": 2020,
        "mat": 2021,
    }


def test_what_the_trail_cannot_tell_is_not_recorded(db):
    first = import_text(TABLE, name="m.csv").saved
    put(SelectivityCurve, first, CURVE, name="trawl")
    # A user's own program left no reason in 0.2.0.
    apps_then().get_model("assessments", "HistoricalSelectivityCurve").objects.update(history_change_reason=None)
    import_text(TABLE, name="m.csv", year=2021)  # inherits the curve, under the import's reason
    migrate_again()
    assert [curve.origin for curve in SelectivityCurve.objects.all()] == [Origin(), Origin()]
    assert str(Origin()) == "not recorded"
