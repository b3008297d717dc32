"""Last year's data must not pass as this year's: where inputs came from, and what a new fit does to the old one."""

import csv
import io

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Assessment, Lineage, Run, acting
from assessments.presentation.labels import with_labels
from assessments.readers import Source, sources_at
from assessments.records import changes
from assessments.records.contents import exported, inputs_of, scenarios_of
from assessments.records.freezing import Today, checked_run
from assessments.records.importing import ImportRequest, import_assessment, import_bundles
from assessments.records.next_year import start_next_year
from assessments.records.origins import ORIGIN_CODES, origins_of, unconfirmed_of_many
from assessments.records.proposals import take_proposal
from assessments.records.readiness import acknowledge, data_doubts
from assessments.records.status import status_of
from assessments.records.undoing import restore, undo
from assessments.reports.sag import sag_upload
from simulations import get_analysis
from tests.assessments.readers.formats.small_report import run_folder
from tests.errors import has_fault
from tests.records import body, set_cell
from tests.shared_data import ROOT, shared

pytestmark = pytest.mark.usefixtures("db")

AT_AGE = {
    "f": [0.1, 0.3, 0.4],
    "stock_n": [1000, 700, 400],
    "catch_n": [90, 165, 120],
    "landings_n": [10, 150, 120],
    "discards_n": [80, 15, 0],
    "landings_wt": [0.6, 1.1, 2],
    "m": [0.2, 0.2, 0.2],
    "mat": [0, 0.5, 1],
    "stock_wt": [0.4, 1, 2],
    "catch_wt": [0.5, 1, 2],
    "price": [1, 2, 3],
}
BY_YEAR = {"ssb": 1150, "ssb_lower": 900, "ssb_upper": 1400, "fbar": 0.35, "catch": 450, "cpue": 3}
BIOLOGY = {"m", "mat", "stock_wt", "catch_wt", "price", "cpue"}
EVERYTHING = {*AT_AGE, *BY_YEAR}


def files(names, last_year, factor):
    """One file for each quantity. The `factor` makes another fit, by changing all but the biology."""
    for name in sorted(names):
        scale, years = 1 if name in BIOLOGY else factor, range(2010, last_year + 1)
        if name in AT_AGE:
            cells = ",".join(str(value * scale) for value in AT_AGE[name])
            lines = ["year,1,2,3", *(f"{year},{cells}" for year in years)]
        else:
            lines = [f"year,{name}", *(f"{year},{BY_YEAR[name] * scale}" for year in years)]
        yield Source(f"{name}.csv", "\n".join(lines).encode())


def bring(names, year=2020, last_year=None, factor=1, dry_run=False, **said):
    sources = list(files(names, last_year or year - 1, factor))
    with acting("ann"):
        outcome = import_assessment(sources, ImportRequest(stock="s", year=year, fbar=(2, 3), **said), dry_run)
    assert outcome.errors == []
    return outcome


def origins(assessment):
    return {key.name or key.kind: origin for key, origin in origins_of(assessment.pk).items()}


def about_origins(doubts):
    return {doubt.code: doubt for doubt in doubts if doubt.code in ORIGIN_CODES}


def named(doubt):
    return {name for _, name in doubt.facts["inputs"]}


def confirm(assessment, code):
    with acting("bea"):
        acknowledge(assessment, code, about_origins(data_doubts(assessment))[code].problem, "No new samples")


def frozen(assessment, analysis, **settings):
    assessment.refresh_from_db()
    return Today([assessment]).freeze(assessment.pk, analysis, "base", settings)


@pytest.fixture
def first():
    return bring(EVERYTHING).saved


@pytest.fixture
def copy(first):
    return start_next_year(first)


def test_an_input_knows_its_file_its_editor_and_its_first_year(first):
    assert (origins(first)["m"].source, origins(first)["m"].by) == ("m.csv", "ann")
    second = start_next_year(first)
    with acting("bea"):
        set_cell(second, "mat", 0.9)
    third = origins(start_next_year(second))
    assert (third["m"].carried_from, third["m"].source) == (2020, "m.csv")
    assert (third["mat"].carried_from, third["mat"].how, third["mat"].by) == (2021, "typed", "bea")
    assert origins(second)["mat"].edited_by == "bea" and not origins(second)["mat"].needs_confirming


def test_the_page_and_the_api_show_each_origin(copy, analyst):
    assert "Carried over from 2020; imported from m.csv" in analyst.get(copy.get_absolute_url()).text
    listing = body(analyst.get(f"/api/assessments/{copy.pk}/inputs/?format=csv")).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(listing)))
    assert list(rows[0])[-2:] == ["origin", "carried_from"]
    assert all(row["carried_from"] == "2020" and f"{row['quantity']}.csv" in row["origin"] for row in rows)


@pytest.mark.parametrize("names", [{"f", "stock_n"}, {"f"}, {"ssb"}, {"f", "stock_n", "catch_n", "m"}])
def test_any_new_estimate_removes_a_carried_fit(copy, names):
    preview = bring(names, 2021, factor=1.1, dry_run=True)
    assert has_fault(preview.warnings, "old-fit-removed") and has_fault(preview.notices, "inputs-kept")
    assert sum(change.is_removal for change in preview.changes) == len(EVERYTHING - BIOLOGY - names)
    assert set(origins(copy)) == EVERYTHING
    bring(names, 2021, factor=1.1)
    assert set(origins(copy)) == BIOLOGY | names
    (doubt,) = about_origins(data_doubts(copy)).values()
    assert named(doubt) == BIOLOGY - names and "2020" in doubt and not doubt.is_serious


def test_this_years_data_that_came_before_the_fit_stay(copy):
    assert not bring({"catch_n", "m"}, 2021, factor=1.1).is_new_fit
    set_cell(copy, "landings_n", 130)
    bring({"f", "stock_n"}, 2021, factor=1.1)
    assert set(origins(copy)) == BIOLOGY | {"f", "stock_n", "catch_n", "landings_n"}
    assert not any(origins(copy)[name].needs_confirming for name in ("m", "catch_n", "landings_n"))


def test_a_carried_fit_goes_even_if_its_cells_were_edited(copy):
    set_cell(copy, "f", 0.5)
    set_cell(copy, "stock_n", 410)
    bring({"f", "stock_n"}, 2021, factor=1.1)
    assert set(origins(copy)) == BIOLOGY | {"f", "stock_n"}


@pytest.mark.parametrize("names", [{"f"}, {"stock_n"}, {"fbar", "catch"}, {"landings_n"}, {"f", "catch_n", "m"}])
def test_correcting_files_of_this_years_fit_loses_nothing(first, names):
    assert not bring(names, factor=1.1).is_new_fit
    assert set(origins(first)) == EVERYTHING and not about_origins(data_doubts(first))


def test_a_fit_that_comes_file_by_file_loses_nothing():
    for name in sorted(EVERYTHING, reverse=True):
        assessment = bring({name}).saved
    assert set(origins(assessment)) == EVERYTHING and not about_origins(data_doubts(assessment))


def test_a_model_run_again_keeps_its_catches_to_be_confirmed(first):
    bring({"f", "stock_n"}, factor=1.1)
    assert EVERYTHING - set(origins(first)) == {"ssb", "ssb_lower", "ssb_upper", "fbar"}
    assert named(about_origins(data_doubts(first))["left-over-inputs"]) == set(origins(first)) - {"f", "stock_n"}


def test_a_whole_new_fit_of_the_same_year_takes_the_old_catches_but_not_what_was_added():
    bring(EVERYTHING - {"price"})
    bring({"price"})
    assessment = bring({"f", "stock_n", "catch_n"}, factor=1.1).saved
    assert set(origins(assessment)) == BIOLOGY | {"f", "stock_n", "catch_n"}
    assert named(about_origins(data_doubts(assessment))["left-over-inputs"]) == BIOLOGY - {"price"}


def test_the_same_files_again_change_nothing(first):
    assert not bring(EVERYTHING).changed


def test_the_same_values_make_a_carried_input_this_years_and_no_result_out_of_date(copy, work):
    run = work(queue_run(copy, "per-recruit").run)
    assert set(about_origins(run.doubts)) == {"carried-fit", "carried-inputs"}
    assert not bring({"f", "stock_n"}, 2021, last_year=2019).is_new_fit
    assert set(origins(copy)) == EVERYTHING and origins(copy)["f"].carried_from is None
    bring(EVERYTHING, 2021, last_year=2019)
    run = checked_run(run.pk)
    assert run.out_of_date is False and not about_origins(run.doubts) and not about_origins(data_doubts(copy))


def test_what_went_is_restored_with_its_origin(copy):
    before = origins(copy)["ssb"]
    outcome = bring({"f", "stock_n"}, 2021, factor=1.1)
    (removal,) = (change for change in outcome.changes if change.subject.endswith("(ssb)"))
    restore(copy, changes.find_entry(copy, removal.kind, removal.entry))
    assert origins(copy)["ssb"] == before
    assert named(about_origins(data_doubts(copy))["carried-fit"]) == {"ssb"}
    bring({"f"}, 2021, factor=1.2)
    assert "ssb" in origins(copy)


def test_a_run_is_warned_only_of_what_it_uses(copy):
    bring(EVERYTHING - {"price", "cpue"}, 2021, factor=1.1)
    assert not frozen(copy, "variability").inputs.warnings
    assert named(*frozen(copy, "msy", cost=1.0, steepness=0.8, R0=1000.0).inputs.warnings) == {"price"}
    assert named(*frozen(copy, "surplus-production").inputs.warnings) == {"cpue"}


def test_a_table_that_is_only_summed_into_the_catch_counts_as_used(copy):
    bring({"f", "stock_n", "catch_n", "cpue"}, 2021, last_year=2019, factor=1.1)
    assert named(*frozen(copy, "surplus-production").inputs.warnings) == {"catch_wt"}


def test_confirming_settles_a_finished_run_and_undoing_it_brings_the_warning_back(copy, work, analyst):
    bring(EVERYTHING - {"m"}, 2021, last_year=2019, factor=1.1)
    run = work(queue_run(copy, "per-recruit").run)
    (doubt,) = about_origins(run.doubts).values()
    assert "natural mortality (m)" in doubt and "2020" in doubt
    pages = (run.get_absolute_url(), "/history/?stock=s")
    assert all(with_labels(doubt.problem) in analyst.get(page).text for page in pages)
    unconfirmed = copy.age_tables.get(quantity="m").history.first()

    confirm(copy, "carried-inputs")
    entry = changes.change_of(copy.age_tables.get(quantity="m").history.first())
    assert (entry.who, entry.why, entry.differences[0].place) == ("bea", "No new samples", "origin")
    run = checked_run(run.pk)
    assert run.out_of_date is False and not about_origins(run.doubts) and run.settled_doubts == [doubt]
    assert doubt in Run.objects.get(pk=run.pk).stored_doubts
    assert (
        "carried-inputs" not in analyst.get(pages[0]).text
        and with_labels(doubt.problem) not in analyst.get(pages[1]).text
    )
    assert not frozen(copy, "per-recruit").inputs.warnings
    assert origins(start_next_year(copy))["m"].needs_confirming

    restore(copy, unconfirmed)
    assert doubt in checked_run(run.pk).doubts


def test_replacing_an_input_leaves_the_warning_on_the_run_that_used_the_old_one(copy, work):
    run = work(queue_run(copy, "per-recruit").run)
    bring(EVERYTHING, 2021, factor=1.1)
    run = checked_run(run.pk)
    assert run.out_of_date and set(about_origins(run.doubts)) == {"carried-fit", "carried-inputs"}


def test_a_fresh_copy_does_not_read_as_a_new_year_until_it_is_confirmed(first, copy):
    doubt = about_origins(status_of(copy).warnings)["carried-fit"]
    assert doubt.is_serious and named(doubt) == EVERYTHING - BIOLOGY
    assert any(doubt.problem in remark for remark in sag_upload(copy).to_check)
    assert not about_origins(status_of(first).warnings)
    confirm(copy, "carried-fit")
    confirm(copy, "carried-inputs")
    assert not about_origins(status_of(copy).warnings)
    assert frozen(copy, "per-recruit").digest == frozen(first, "per-recruit").digest


def test_a_new_fit_keeps_its_own_units_when_the_old_tables_go(copy):
    bring({"f", "stock_n"}, 2021, factor=1.1, units={"numbers": "millions"})
    copy.refresh_from_db()
    assert copy.numbers_unit == "millions" and inputs_of(copy).tables["stock_n"].values[0, 0] == 1100


def test_taking_a_vpa_removes_the_old_estimates_and_keeps_its_catches(first, work):
    run = work(queue_run(first, "vpa", "base", {"terminal_f": [0.5]}).run)
    take_proposal(checked_run(run.pk))
    assert EVERYTHING - set(origins(first)) == {"ssb", "ssb_lower", "ssb_upper", "fbar"}
    assert (origins(first)["f"].how, origins(first)["f"].source) == ("computed", "vpa, base, version 1")
    assert Lineage.objects.get().latest == run


def import_model(year):
    sources = [Source(name, text.encode()) for name, text in run_folder().items()]
    outcome = import_assessment(sources, ImportRequest(stock="s", year=year))
    assert outcome.errors == []
    return outcome.saved


@pytest.mark.parametrize("is_next_year", [True, False])
def test_the_old_models_structure_settings_and_points_do_not_pass_for_the_new_fits(is_next_year):
    assessment = old = import_model(2020)
    if is_next_year:
        assessment = start_next_year(old)
    assert status_of(assessment).in_force.usable and "R0" in scenarios_of(assessment)["msy", "base"]
    assessment = bring({"f", "stock_n", "m", "mat", "stock_wt", "catch_wt"}, assessment.year).saved
    assert inputs_of(assessment).structure is None and not inputs_of(assessment).series
    assert not {"R0", "steepness"} & set(scenarios_of(assessment)["msy", "base"])
    assert status_of(assessment).in_force.listed == [] and inputs_of(assessment).adopted == {}
    assert inputs_of(assessment).official == ()
    assert assessment.model == ""
    if is_next_year:
        assert status_of(old).in_force.usable and not Adoption.objects.exclude(withdrawal=None)
    assert status_of(import_model(assessment.year)).in_force.usable


def test_undoing_a_new_fit_brings_back_the_old_one_whole():
    def state():
        fresh = Assessment.objects.get()
        points = [(point.point, point.value) for point in status_of(fresh).in_force.listed]
        return exported(fresh), origins(fresh), sorted(points)

    assessment = import_model(2020)
    before = state()
    bring({"f", "stock_n", "m"})
    assert state() != before
    undo(assessment.age_tables.get(quantity="f").history.first())
    assert state() == before


@pytest.mark.parametrize(("year", "is_warned"), [(2014, True), (2015, True), (2016, False), (2017, False)])
def test_data_that_end_after_the_year_are_warned_of(year, is_warned):
    outcome = bring(EVERYTHING, year, last_year=2016)
    assert has_fault(outcome.warnings, "data-after-year", field="year", year=2016) == is_warned


def test_biology_for_years_to_come_is_not_warned_of():
    assert not has_fault(bring({"m", "mat"}, 2014, last_year=2018).warnings, "data-after-year")


def import_folder(folder, year, **said):
    outcome = import_assessment(sources_at([folder]), ImportRequest(**{"stock": "cod", "year": year} | said))
    assert outcome.errors == []
    return outcome


def test_a_year_long_before_the_end_of_real_files_is_warned_of():
    outcome = import_folder(shared("faults", "sources", "catch-stream"), 1995, fbar=(3, 6))
    assert has_fault(outcome.warnings, "data-after-year", year=2020)


def test_nothing_of_the_old_gulf_of_maine_fit_stays():
    start_next_year(import_folder(shared("files", "taf-cod-gulf-of-maine"), 2013).saved)
    outcome = import_folder(shared("files", "taf-cod-gulf-of-maine-2017"), 2014)
    assert has_fault(outcome.warnings, "data-after-year", year=2016)
    assert exported(outcome.saved).series == {} and not about_origins(outcome.checks)
    assert status_of(outcome.saved).series["fbar"].at([2011])[0] == pytest.approx(1.54, abs=0.005)


def test_north_sea_cod_gives_what_its_new_files_give_and_names_what_stays():
    start_next_year(import_folder(shared("files", "taf-cod-north-sea-2016"), 2017, fbar=(2, 4)).saved)
    outcome = import_folder(shared("files", "taf-cod-north-sea"), 2018)
    over_old = outcome.saved
    alone = import_folder(shared("files", "taf-cod-north-sea"), 2018, stock="alone").saved
    assert set(origins(over_old)) - set(origins(alone)) == {"m_spwn", "f_spwn"}
    prepared = frozen(over_old, "per-recruit")
    result = get_analysis("per-recruit").run_frozen(prepared.inputs, prepared.settings)
    assert result["Fmax"].value == pytest.approx(0.413, abs=0.0005)
    assert named(about_origins(result.warnings)["carried-inputs"]) == {"m_spwn", "f_spwn"}
    assert set(sag_upload(over_old).xml.splitlines()) - set(sag_upload(alone).xml.splitlines()) == {
        b"<StockCode>cod</StockCode>"
    }
    assert has_fault(outcome.warnings, "kept-tables-end-early", year=2017)


def test_the_demo_has_nothing_to_confirm():
    import_bundles(sorted(path.parent for path in (ROOT / "fixtures").glob("*/*/assessment.toml")))
    unconfirmed = unconfirmed_of_many(list(Assessment.objects.values_list("pk", flat=True)))
    assert len(unconfirmed) > 12 and not any(unconfirmed.values())
