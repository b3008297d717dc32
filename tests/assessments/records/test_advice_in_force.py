"""Forecasts and projections on the server use what is in force in their year, on the measure that they need."""

from dataclasses import replace

import pytest
from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.readers import sources_at
from assessments.records.adopting import adopt
from assessments.records.exports import run_json
from assessments.records.freezing import Today, checked_run
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.status import status_of
from simulations.data.roles import Role
from simulations.stored import differences, reproduce
from tests.errors import refused
from tests.records import command_json, values
from tests.shared_data import shared

NO_NOISE = {"paths": 10, "horizon": 2, "start_cv": 0, "recruitment": "constant", "observation_sigma": 0}
COUNCILS_OFL = 101_621


def agree(assessment, role, value, year=None, point="", **measure):
    measure = {"f_basis": assessment.scale.f_basis} | measure
    adopt(assessment.stock, year or assessment.year, role, "Agreed", point=point or role.point, value=value, **measure)


def under(assessment, framework):
    assessment.stock.framework_code = framework
    assessment.stock.save()
    return assessment


def imported(*folder, framework="us"):
    outcome = import_assessment(sources_at([shared(*folder)]), ImportRequest(stock="x"))
    assert outcome.errors == []
    return under(outcome.saved, framework)


def assumptions(run):
    (table,) = [table for table in run.report.content["tables"] if table["key"] == "assumptions"]
    return {label: (value, basis) for label, value, basis in table["rows"]}


def warned(run):
    return {doubt.code: doubt.grade for doubt in run.doubts}


def verifies(run):
    stored = run_json(run)
    return differences(stored, reproduce(stored).to_json()) == []


@pytest.fixture
def ran(work):
    return lambda assessment, analysis, **given: work(queue_run(assessment, analysis, overrides=given).run)


def test_advice_uses_what_is_in_force_in_its_own_year(simulated, ran):
    agree(simulated, Role.F_TARGET, 0.24)
    agree(simulated, Role.B_LIMIT, 1)
    first = ran(simulated, "forecast")
    assert (values(first)["F_advice"], first.points.get(name="Catch_advice").year) == (0.24, 2027)
    agree(simulated, Role.F_TARGET, 0.1, 2028)
    assert not checked_run(first.pk).out_of_date
    under(simulated, "ices")
    assert not checked_run(first.pk).out_of_date

    agree(simulated, Role.F_TARGET, 0.15, 2027)
    assert checked_run(first.pk).out_of_date and verifies(first)
    renewed = ran(simulated, "forecast")
    assert values(renewed)["F_advice"] == 0.15 and assumptions(renewed)["Fmsy"] == ("0.15", "Adopted")
    assert values(ran(simulated, "projection", **NO_NOISE))["OFL"] == approx(values(renewed)["Catch_advice"])
    assert values(ran(simulated, "forecast", intermediate_years=2))["F_advice"] == 0.1


@pytest.mark.parametrize("framework, f", [("general", 0.278), ("us", 0.278), ("ices", 0.209)])
def test_the_ofl_is_at_the_limit_unless_that_is_icess_flim(simulated, ran, framework, f):
    under(simulated, framework)
    agree(simulated, Role.F_LIMIT, 0.278)
    agree(simulated, Role.F_TARGET, 0.209, point="Ftarget")
    at_f = values(ran(simulated, "forecast", rule="fmsy", fmsy=f))["Catch_advice"]
    ofl = ran(simulated, "projection", **NO_NOISE).points.get(name="OFL")
    assert ofl.value == approx(at_f) and str(f) in ofl.note


def test_under_us_a_limit_alone_gives_the_ofl(simulated, ran):
    (row,) = command_json("status", under(simulated, "us").stock.code)
    agree(simulated, Role.F_LIMIT, 1.2 * row["fbar"])
    forecast = ran(simulated, "forecast")
    assert values(forecast)["F_advice"] == 1.2 * row["fbar"] and "ofl-not-abc" in warned(forecast)
    assert values(ran(simulated, "projection", **NO_NOISE))["OFL"] == approx(values(forecast)["Catch_advice"])
    agree(simulated, Role.F_TARGET, 0.9 * row["fbar"], point="Ftarget")
    assert status_of(simulated).fishing.has_passed
    forecast = ran(simulated, "forecast")
    under(simulated, "kobe")
    assert checked_run(forecast.pk).out_of_date


ON_TABLES = {"forecast": {"forecast_on": "tables"}, "projection": {"project_on": "tables"}}


def test_an_f_on_the_models_own_basis_is_converted(ran):
    sole = imported("us-advice", "flathead-sole-tier3")
    given = NO_NOISE | {"intermediate_years": 0}
    assert values(ran(sole, "projection", fmsy=0.492, **given))["OFL"] == approx(COUNCILS_OFL, rel=1e-3)
    given |= ON_TABLES["projection"]
    typed = ran(sole, "projection", fmsy=0.492, **given)
    assert values(typed)["OFL"] == approx(COUNCILS_OFL, rel=0.02) and "f-converted" in warned(typed)
    assert verifies(typed)
    as_fbar = ran(sole, "projection", fmsy=0.492, typed_scale="tables", **given)
    assert values(as_fbar)["OFL"] > 1.8 * COUNCILS_OFL

    # Release 0.2.0 froze no conversion, and had no setting for one.
    old = run_json(as_fbar)
    del old["settings"]["typed_scale"]
    assert differences(old, reproduce(old).to_json()) == []

    agree(sole, Role.F_LIMIT, 0.492, point="F35%SPR")
    adopted = ran(sole, "forecast", intermediate_years=0, options="F = 0.492; Fbar = 0.492")
    assert values(adopted)["Catch_advice"] == approx(values(typed)["OFL"]) and "f-converted" in warned(adopted)
    options = adopted.report.content["curves"]["options"]
    assert options["basis"][-2:] == ["F = 0.492", "Fbar = 0.492"]
    assert options["catch"][-2:] == approx([values(typed)["OFL"], values(as_fbar)["OFL"]])
    assert "forecast-on-tables" in warned(adopted)
    assert values(ran(sole, "forecast"))["OFL"] == approx(COUNCILS_OFL, rel=1e-3)


def test_an_f_on_no_stated_basis_is_not_read_as_fbar(ran):
    sole = imported("us-advice", "flathead-sole-tier3")
    before = values(ran(sole, "forecast", intermediate_years=0))["F_advice"]
    agree(sole, Role.F_LIMIT, 0.492, f_basis=None)
    run = ran(sole, "forecast")
    assert values(run)["F_advice"] == before and warned(run)["not-converted"] == "serious"
    assert warned(ran(sole, "projection", **NO_NOISE))["not-converted"] == "serious"


def test_rules_and_the_limit_rest_on_the_models_own_biomasses(ran):
    stock = imported("models", "ss3", "simple-3.30.25")
    run = ran(stock, "projection", rules="40-10; ofl", intermediate_years=0, **NO_NOISE)
    curves, b0 = run.report.content["curves"], 54_773.8
    depletion = curves["rule_1"]["ssb_p50"][0] / b0
    share = 0.4 / depletion * (depletion - 0.1) / 0.3
    assert 0.3 < share < 0.9
    assert curves["rule_1"]["catch_p50"][0] == approx(share * values(run)["OFL"], rel=1e-5)
    # The model's own forecast has this OFL.
    assert values(run)["OFL"] == approx(1729.19, rel=1e-3)
    listed = assumptions(run)
    assert listed["B0 (t)"] == ("54,774", "The model’s own")
    assert listed["MSST (t)"][0] == f"{status_of(stock).biomass.reference.value:,.0f}" == "12,781"

    # A program that has the structure, and no record of official values, gets the same B0.
    today, given = Today([stock]), {"rules": "40-10 f=0.1"} | ON_TABLES["projection"]
    today.inputs[stock.pk] = replace(today.inputs[stock.pk], official=(), framework=None)
    assert today.freeze(stock.pk, "projection", "base", given).inputs.adopted["B0"] == b0


def test_what_has_no_exact_conversion_is_refused(db):
    hake = imported("us-advice", "hake-constant-recruits")
    for analysis, setting, value in [
        ("forecast", "blim", 1e5),
        ("forecast", "options", "SSB = 100000"),
        ("forecast", "options", "F = 0.1"),
        ("forecast", "intermediate_f", 0.1),
        ("forecast", "f_after", 0.1),
        ("projection", "target_biomass", 1e5),
        ("projection", "rules", "ices trigger=100000"),
        ("projection", "rules", "40-10"),
        ("stochastic-msy", "blim", 1e5),
    ]:
        with refused("other-measure", setting=setting) as caught:
            queue_run(hake, analysis, overrides={setting: value} | ON_TABLES.get(analysis, {}))
        both = ("weighted by numbers", "Fbar 3-8") if value in (0.1, "F = 0.1") else ("eggs", "SSB (t)")
        assert all(measure in str(caught.value) for measure in both)
    assert queue_run(hake, "forecast", overrides={"blim": 5e4, "typed_scale": "tables"}).run


def test_the_sheet_says_where_the_forecast_puts_this_years_ssb_under_blim(simulated, ran, analyst):
    agree(under(simulated, "ices"), Role.F_TARGET, 0.2)
    # With fewer mature fish, the forecast has SSB far below the last that the assessment gives.
    point = ran(simulated, "forecast", overrides="mat 2026 * 0.5").points.get(name="SSB_intermediate")
    assert point.year == simulated.year
    agree(simulated, Role.B_LIMIT, round(1.05 * point.value))
    ran(simulated, "forecast", overrides="mat 2026 * 0.5")
    judgement = status_of(simulated).judgement
    assert judgement.biomass.has_passed
    assert "2026" in judgement.outlook and f"{point.value:,.0f}" in judgement.outlook
    assert judgement.outlook in analyst.get(simulated.stock.get_absolute_url()).text
