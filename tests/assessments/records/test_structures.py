"""An assessment with a structure, from its import to its status, pages and exports."""

import csv
import io

import pytest

from assessments.jobs.queue import queue_run
from assessments.models import Adoption, Structure
from assessments.readers import Source
from assessments.records import changes
from assessments.records.adopting import adopt
from assessments.records.contents import inputs_of
from assessments.records.freezing import checked_run
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.next_year import start_next_year
from assessments.records.status import status_of
from assessments.records.status_rows import row_of
from assessments.records.undoing import restore
from assessments.warehouse import sync, tables
from simulations.data.basis import parse_f_basis
from simulations.data.measures import EGGS
from simulations.data.roles import Role
from tests.assessments.readers.formats import spatial_report
from tests.assessments.readers.formats.small_report import history, own_points, report, run_folder
from tests.errors import has_fault

BASIS = "catch over biomass, ages 1+"
M_AT_2 = "m, Males born in season 1, season 1, age 2"
IN_EGGS = ("slope_wt_Fem_GP_1 0", "slope_wt_Fem_GP_1 0.1")


def imported(files, **said):
    sources = [Source(name, text.encode()) for name, text in files.items()]
    outcome = import_assessment(sources, ImportRequest("invented", **said))
    assert outcome.errors == []
    return outcome.saved


@pytest.fixture
def stock(db):
    return imported(run_folder())


def post(client, assessment, path="", **fields):
    seen = assessment.locked().revision
    return client.post(f"/assessments/{assessment.pk}/structure/{path}", {"seen": seen} | fields, follow=True)


def test_calculate_gives_the_models_own_numbers_on_its_basis(stock, work, analyst):
    run = work(queue_run(stock, "msy").run)
    assert run.points.get(name="Fmsy").value == pytest.approx(own_points()["annF_MSY"], rel=5e-5)
    assert run.fbar_ages == Adoption.objects.get(point="Fmsy").fbar_ages == BASIS
    for page in (run, stock, stock.stock):
        text = analyst.get(page.get_absolute_url()).text
        assert BASIS in text and f"ages&nbsp;{BASIS}" not in text and f"ages {BASIS}" not in text
    assert "Selectivity of trawl" in analyst.get(f"/runs/{run.pk}/inputs/").text
    assert status_of(stock).evidence.first_of(Role.F_TARGET).origin == "`msy`"


def test_the_status_sets_the_models_own_f_only_against_an_f_on_its_basis(stock):
    row = row_of(status_of(stock))
    assert (row.fbar, row.f_target) == pytest.approx((history()[2012][4], own_points()["annF_MSY"]), rel=2e-5)
    assert row.fbar_ages == BASIS and "Fmsy" not in inputs_of(stock).adopted
    adopt(
        stock.stock,
        stock.year,
        Role.F_TARGET,
        "agreed",
        point="Fmsy",
        value=0.01,
        f_basis=parse_f_basis(stock.fbar_ages),
    )
    row = row_of(status_of(stock))
    assert row.f_target == pytest.approx(own_points()["annF_MSY"], rel=1e-5)
    assert f"it is Fbar {stock.fbar_ages}, not F as {BASIS}" in row.note
    assert inputs_of(stock).adopted["Fmsy"] == 0.01


def test_a_blim_from_the_pairs_alone_does_not_put_a_stock_above_half_its_bmsy_below_its_limit(stock):
    verdict = status_of(stock).biomass
    limits = {each.name: each.value for each in verdict.against}
    assert limits["half of Bmsy"] == pytest.approx(own_points()["SSB_MSY"] / 2, rel=1e-5)
    assert limits["half of Bmsy"] < verdict.now.value < limits["empirical Blim"] and verdict.word == "depends"


def test_eggs_are_judged_against_eggs(db, work):
    stock = imported(run_folder(*IN_EGGS))
    adopt(stock.stock, stock.year, Role.B_LIMIT, "agreed", point="Blim", value=1e9)
    row = row_of(status_of(stock))
    assert row.ssb_unit == EGGS and row.blim < 1e9 and "it is in t, and spawning output here is in eggs" in row.note
    point = work(queue_run(stock, "msy").run).points.get(name="B20%")
    adopt(stock.stock, stock.year, Role.B_LIMIT, "agreed", computed=point)
    assert row_of(status_of(stock)).blim == point.value
    assert inputs_of(stock).adopted["Blim"] == 1e9  # the tables are in tonnes, and the value in eggs is not for them


def test_an_edit_is_audited_by_its_place_puts_results_out_of_date_and_can_be_restored(stock, work, analyst):
    run, before = work(queue_run(stock, "per-recruit").run), inputs_of(stock).structure
    assert M_AT_2 in analyst.get(f"/assessments/{stock.pk}/structure/biology/m/").text
    assert "Saved." in post(analyst, stock, "biology/m/", reason="tagging", **{M_AT_2: "0.5"}).text
    first, last = Structure.history.order_by("history_id")
    change = changes.change_of(last)
    assert ([(each.place, each.new) for each in change.differences], change.why) == ([(M_AT_2, 0.5)], "tagging")
    assert checked_run(run.pk).out_of_date
    assert restore(stock, first) and inputs_of(stock).structure == before


@pytest.mark.parametrize(("typed", "cause"), [("1,234", "ambiguous"), ("-1", "-1 is negative"), ("", "blank")])
def test_a_bad_edit_is_refused_and_its_typing_kept(stock, analyst, typed, cause):
    page = post(
        analyst, stock, "biology/m/", **{M_AT_2: typed, "m, Males born in season 1, season 1, age 3": "0.777"}
    ).text
    assert cause in page and 'value="0.777"' in page and Structure.history.count() == 1


def test_an_edit_of_an_older_state_is_held_back_and_a_viewer_cannot_edit(stock, analyst, client_of):
    old = stock.locked().revision
    post(analyst, stock, **{"share, trawl, season 1": "0.9"})
    page = post(analyst, stock, seen=old, **{"share, trawl, season 2": "0.1"})
    assert (
        has_fault(page.context["errors"], "conflict") and "analyst changed" in page.text and 'value="0.1"' in page.text
    )
    assert post(client_of("viewer"), stock, **{"share, trawl, season 2": "0.1"}).status_code == 403
    assert Structure.history.count() == 2


def test_a_guess_stands_until_someone_confirms_it(db, analyst):
    stock = imported({"Report.sso": report()})
    assert "Say how you know" in post(analyst, stock, "confirm/").text and inputs_of(stock).structure.guessed
    post(analyst, stock, "confirm/", reason="as in forecast.ss")
    assert inputs_of(stock).structure.guessed == ()


def test_removing_it_leaves_a_plain_assessment(stock, analyst):
    page = post(analyst, stock, "remove/").text
    inputs = inputs_of(stock)
    assert inputs.structure is None and "fbar" not in inputs.series and "/structure/" not in page
    assert stock.scenarios.get(analysis="msy").data == {} and queue_run(stock, "msy").run
    assert analyst.get(f"/assessments/{stock.pk}/structure/").status_code == 404


def test_next_years_model_brings_its_own_curve_to_the_saved_scenarios(stock):
    assert inputs_of(start_next_year(stock)).structure == inputs_of(stock).structure
    what_if = {"steepness": 0.7, "R0": 1000, "fleet_shares": "trawl*2"}
    stock.stock.assessment().scenarios.create(analysis="msy", name="more trawl", data=what_if)
    later = imported(run_folder("SR_BH_steep 0.7", "SR_BH_steep 0.8"), year=2020)
    assert later.scenarios.get(name="more trawl").data == what_if | {"steepness": 0.8}
    plain = imported({"m.csv": "year,1,2\nall,0.2,0.2\n"}, year=2021)
    assert plain.scenarios.get(name="more trawl").data == {} and not plain.structures.exists()


def test_the_api_and_the_warehouse_hold_it(stock, analyst):
    response = analyst.get(f"/api/assessments/{stock.pk}/structure/?format=csv")
    rows = list(csv.DictReader(io.StringIO(response.getvalue().decode())))
    assert rows[0]["text"] == BASIS
    assert [float(row["value"]) for row in rows if row["quantity"] == "m"] == inputs_of(
        stock
    ).structure.m.ravel().tolist()
    sync.catch_up()
    with sync.connect() as warehouse:
        assert len(warehouse.execute(tables.structure_inputs.select()).all()) == len(rows)


def test_forms_offer_only_the_settings_that_apply(stock, cod, analyst):
    structured, plain = (analyst.get(f"/assessments/{each.pk}/analyses/msy/").text for each in (stock, cod))
    assert 'name="fleet_shares"' in structured and 'name="biology_years"' not in structured
    assert 'name="fleet_shares"' not in plain and 'name="biology_years"' in plain


def test_a_change_on_a_large_structure_is_split_on_the_cluster_to_the_same_shares(stock, work, analyst, monkeypatch):
    first = work(queue_run(stock, "msy").run)
    post(analyst, stock, "biology/m/", **{M_AT_2: "0.5"})
    second = work(queue_run(stock, "msy").run)
    address = f"/compare/?a={first.pk}&b={second.pk}"
    at_once = analyst.get(address).context
    assert at_once["factors"] == ["Natural mortality"]
    monkeypatch.setattr("simulations.studies.structures._LARGE_STRUCTURE", 10)
    assert "Split the change among its causes" in analyst.get(address).text
    analyst.post(address)
    assert work(second.studies.get()).tasks > 1
    assert analyst.get(address).context["splits"] == at_once["splits"]


def test_a_cell_takes_a_decimal_comma(stock, analyst):
    post(analyst, stock, "biology/m/", **{M_AT_2: "1,125", "m, Males born in season 1, season 1, age 3": "0,77"})
    assert {1.125, 0.77} <= set(inputs_of(stock).structure.m.flat)


def test_movement_and_a_fixed_f_are_shown_and_edited(db, analyst):
    stock = imported({"Report.sso": spatial_report.report()})
    fixed_f = "fixed_f, shrimp, season 1"
    moving = "moves_to_Males born in season 1, area 2, Males born in season 1, area 1, season 1, age 2"
    for path, field in (("", fixed_f), ("biology/movement/", moving)):
        assert field in analyst.get(f"/assessments/{stock.pk}/structure/{path}").text
        post(analyst, stock, path, **{field: "0.45"})
    structure = inputs_of(stock).structure
    assert structure.fixed_f[2, 0] == structure.movement[0, 2, 1, 4] == 0.45
    assert has_fault(post(analyst, stock, "biology/movement/", **{moving: "1.5"}).context["errors"], "impossible-value")
    trawls_table = analyst.get(f"/assessments/{stock.pk}/structure/1/selectivity/").text
    assert "area 1" in trawls_table and "area 2" not in trawls_table
