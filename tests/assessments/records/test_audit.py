import pytest
from django.db.models import ProtectedError

from assessments.jobs.queue import queue_run
from assessments.models import AgeTable, Assessment, Stock, acting
from assessments.records import changes
from assessments.records.contents import contents_of, validate
from assessments.records.next_year import start_next_year
from assessments.records.undoing import restore
from tests.errors import refused
from tests.records import set_cell


def trail(assessment):
    return [changes.change_of(entry) for entry in reversed(changes.entries_of(assessment))]


def test_an_edit_records_who_changed_which_cell_from_what_to_what(cod):
    with acting("analyst", "new multispecies run"):
        set_cell(cod, "m", 0.4, column=1)
    change = trail(cod)[0]
    assert (change.who, change.why, change.subject) == ("analyst", "new multispecies run", "natural mortality (m)")
    assert [str(each) for each in change.differences] == ["all years, age 2: 0.35 → 0.4"]


def test_a_command_is_audited_under_the_account_that_ran_it(cod):
    assert trail(cod)[0].who.endswith("(command line)")
    assert "m.csv" in trail(cod)[0].why


def test_a_save_that_changes_nothing_leaves_no_entry(cod):
    before = len(trail(cod))
    set_cell(cod, "m", 0.35, column=1)
    cod.save()
    cod.stock.save()
    assert len(trail(cod)) == before


@pytest.mark.parametrize(("quantity", "value"), [("m", -0.2), ("mat", 1.5)])
def test_validation_names_table_year_age_and_cause(simulated, quantity, value):
    with refused("impossible-value", quantity=quantity, year=2025, age=10) as caught:
        set_cell(simulated, quantity, value)
    assert str(value) in str(caught.value)


def test_fbar_ages_must_lie_in_the_table(cod):
    cod.fbar_max = 14
    with refused("out-of-range", field="fbar") as caught:
        validate(cod)
    assert "2-14" in str(caught.value) and "1-11" in str(caught.value)


def test_restoring_is_a_new_change_and_erases_nothing(cod):
    original = AgeTable.history.get(quantity="m")
    set_cell(cod, "m", 0.9)
    assert restore(cod, original)
    assert cod.age_tables.get(quantity="m").data == original.data
    assert [str(change.differences[0]) for change in trail(cod)[:2]] == [
        "all years, age 11: 0.9 → 0.2",
        "all years, age 11: 0.2 → 0.9",
    ]
    assert not restore(cod, original)


def test_a_removed_table_can_be_brought_back(cod):
    data = cod.age_tables.get(quantity="m").data
    cod.age_tables.get(quantity="m").delete()
    assert trail(cod)[0].action == "Removed"
    restore(cod, AgeTable.history.get(history_type="-"))
    assert cod.age_tables.get(quantity="m").data == data


def test_a_renamed_stock_is_found_by_both_codes(cod):
    cod.stock.code = "cod.27.47d20"
    cod.stock.save()
    assert Stock.named("cod-north-sea") == Stock.named("COD.27.47d20") == cod.stock


def test_next_year_copies_everything_but_results(simulated, work):
    work(queue_run(simulated, "per-recruit").run)
    following = start_next_year(simulated)
    expected = contents_of(simulated)
    expected.year = 2027
    del expected.scenarios["vpa", "base"]  # only a terminal F, which holds for one year
    assert contents_of(following) == expected
    assert not following.lineages.exists()
    with refused("duplicate", year=2027):
        start_next_year(simulated)


def test_a_result_and_all_it_refers_to_cannot_be_edited_or_deleted(cod, work):
    run = work(queue_run(cod, "per-recruit").run)
    for record in (run, run.points.first(), run.report, run.inputs):
        with pytest.raises(TypeError):
            record.save()
        with pytest.raises(TypeError):
            record.delete()
    for record in (Assessment.objects.get(), Stock.objects.get()):
        with pytest.raises(ProtectedError):
            record.delete()


def test_a_table_is_not_restored_into_another_unit(cod):
    cod.weight_unit = "g"
    cod.save()
    with refused("unit-changed", field="weight_unit"):
        restore(cod, AgeTable.history.get(quantity="catch_wt"))
    assert not restore(cod, cod.history.last())
