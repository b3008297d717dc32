from dataclasses import replace

import numpy as np
import pytest

from simulations import attribution, get_analysis
from simulations.analysis import Frozen
from simulations.data.basis import Basis
from simulations.data.benchmark import Benchmark
from simulations.data.forecast_plan import Allocation, ForecastPlan
from simulations.data.forecast_tables import plan_as_inputs
from simulations.dynamics.fleet_catches import allocated
from simulations.management.pacific import PStar, p_star_behind
from simulations.settings import resolve_stored
from tests.assessments.readers.formats import small_forecast
from tests.assessments.readers.formats.small_report import own_points
from tests.assessments.readers.reading_aids import accepted
from tests.errors import refused
from tests.simulations.analyses.forecast.structured_stocks import (
    forecast,
    frozen_run,
    inputs_of,
    invented,
    real_case,
    with_rows,
)
from tests.simulations.checked_runs import codes
from tests.simulations.small_structures import (
    in_two_areas,
    one_year,
    settled,
    small_structure,
    structured_inputs,
    with_bycatch,
)

CASES = [
    "aleutian-cod-ramp-on-f",
    "big-skate-buffers",
    "dogfish-survival",
    "flathead-sole-tier3",
    "hake-constant-recruits",
    "hake-ricker-power",
    "hake-southern-four-seasons",
    "lingcod-north-discards",
    "platoons",
    "sablefish-pope",
    "simple-3.24",
    "simple-3.30.25",
    "swordfish-four-areas",
    "vermilion-snapper-bycatch",
]


def by_year(result):
    return {name: np.array(column) for name, column in result.curves["by_year"].items()}


def own(name):
    return np.array([year[name] for year in small_forecast.forecast().values()])


@pytest.mark.parametrize("files", [("Forecast-report.sso",), ("forecast.ss",), ()])
def test_with_no_settings_it_is_the_models_own_forecast(files):
    result = forecast(invented(*files))
    for name in ("ssb", "ofl", "catch"):
        assert by_year(result)[name] == pytest.approx(own(name), rel=1e-4)
    assert by_year(result)["year"].tolist() == list(small_forecast.YEARS)
    assert [(result[name].year) for name in ("Catch_advice", "OFL", "ACL", "ACL_after")] == [2014, 2014, 2014, 2015]
    assert result["ACL"].value == pytest.approx(own("catch")[1], rel=1e-4)
    assert result["OFL"].value > result["ABC"].value > result["ACL"].value
    assert result["F_advice"].measure.basis == Basis("biomass", 1) and codes(result) == {}


@pytest.mark.parametrize("case", CASES)
def test_real_runs_give_their_own_forecast(case):
    inputs, answers = real_case(case)
    result, theirs = forecast(inputs), answers["forecast"]
    assert result.curves["by_year"]["year"] == theirs["years"]
    names = {"ssb": "SSB", "ofl": "OFLCatch", "catch": "ForeCatch", "landings": "ForeCatchret", "recruits": "recruits"}
    for name, label in names.items():
        if label in theirs:
            assert by_year(result)[name] == pytest.approx(theirs[label], rel=5e-5), name
    assert not {"differs-from-model", "departs-from-model"} & set(codes(result))
    assert ("limit-not-overfishing" in codes(result)) == (case == "flathead-sole-tier3")


def test_the_councils_buffers_grow_from_the_second_year_after_the_assessment():
    # Those of big skate, assessed in 2019 with a sigma of 1 and a P* of 0.45 (Taylor et al. 2019).
    published = dict(zip(range(2021, 2031), (874, 865, 857, 849, 841, 833, 826, 818, 810, 803), strict=True))
    choice = PStar(0.45, 1.0, assessed_in=2019)
    assert {year: round(1000 * choice.buffer(year)) for year in published} == published
    assert p_star_behind({2019: 1.0} | {year: value / 1000 for year, value in published.items()}, 2019) == choice
    assert p_star_behind({2021: 0.75, 2022: 0.75}, 2019) is None


@pytest.mark.parametrize(("rule", "top", "bottom"), [("40-10", 0.4, 0.1), ("25-5", 0.25, 0.05)])
def test_the_pacific_table(rule, top, bottom):
    b0 = 2 * own_points()["SSB_Virgin"]
    result = forecast(invented(), rule=f"{rule} b0={b0}", p_star=0.4, abc_sigma=1, horizon=10)
    table = {name: column[1:] for name, column in by_year(result).items()}
    assert table["year"].tolist() == list(range(2014, 2024))
    assert table["buffer"] == pytest.approx(np.exp(-0.2533471 * (1 + 0.075 * np.arange(10))).round(3))
    depletion = table["ssb"] / b0
    assert depletion[0] < top
    ramp = np.minimum(top / depletion * (depletion - bottom) / (top - bottom), 1)
    assert table["abc"] == pytest.approx(table["buffer"] * table["ofl"])
    assert table["acl"] == pytest.approx(table["abc"] * ramp) and table["catch"] == pytest.approx(table["acl"])
    assert (by_year(result)["catch"][0], table["ofl"][0]) == pytest.approx((own("catch")[0], own("ofl")[1]), rel=1e-4)
    assert codes(result) == {"departs-from-model": "caution"}


def fleet_catches(result, year):
    curve = result.curves["by_fleet"]
    return {fleet: catch for when, fleet, catch in zip(*curve.values(), strict=True) if when == year}


def test_a_catch_that_is_given_replaces_only_what_it_names():
    usual = fleet_catches(forecast(invented()), 2013)
    assert fleet_catches(forecast(invented(), intermediate_catch="LINE=40"), 2013) == pytest.approx(
        usual | {"line": 40}, rel=1e-3
    )
    total = forecast(invented(), intermediate_catch="100; 120")
    assert by_year(total)["catch"][:2] == pytest.approx([100, 120]) and total["Catch_advice"].year == 2015
    assert fleet_catches(total, 2013)["line"] == 0
    for typed in ("blank; 120", "; 120"):
        assert by_year(forecast(invented(), intermediate_catch=typed))["catch"][:2] == pytest.approx(
            [own("catch")[0], 120], rel=1e-4
        )
    with refused("unknown-name", setting="intermediate_catch", name="seine"):
        forecast(invented(), intermediate_catch="seine=40")
    with refused("catch-unreachable", setting="intermediate_catch", year=2013):
        forecast(invented(), intermediate_catch=1e6)


def test_other_shares_of_the_fleets_keep_the_spawning_per_recruit_of_the_limit():
    result = forecast(invented(), rule="ofl", fleet_shares="trawl = 1", recruits=1000, horizon=60)
    assert fleet_catches(result, 2014)["line"] == 0
    assert by_year(result)["ssb"][-1] == pytest.approx(0.45 * own_points()["SSB_Virgin"], rel=1e-4)


def test_a_reference_point_on_an_exploitation_rate_is_met_in_the_long_run():
    result = forecast(invented(), fmsy=own_points()["annF_MSY"], blim=0, horizon=80)
    assert by_year(result)["catch"][-1] == pytest.approx(own_points()["Dead_Catch_MSY"], rel=2e-4)
    assert "OFL" not in [point.name for point in result.points]


def test_an_f_that_no_effort_gives_is_refused():
    for setting in ("flim", "intermediate_f"):
        with refused("out-of-range", setting=setting):
            forecast(invented(), **{setting: 5})


def test_the_options_meet_their_targets():
    result = forecast(invented(), options="F = 0.1; catch = 200; SSB = 900; catch = 1e9", tac=150)
    options = {
        name: dict(zip(result.curves["options"]["basis"], column, strict=True))
        for name, column in result.curves["options"].items()
    }
    assert (options["fbar"]["F = 0.1"], options["catch"]["catch = 200"]) == pytest.approx((0.1, 200))
    assert options["ssb_after"]["SSB = 900"] == pytest.approx(900)
    assert options["catch"]["Catch = TAC (2013) -20%"] == pytest.approx(120)
    assert np.isnan(options["catch"]["catch = 1e9"]) and options["note"]["catch = 1e9"]
    assert result.curves["options"]["catch"][0] == result["Catch_advice"].value
    # Both ways to next year's SSB agree.
    same_catch = forecast(invented(), rule="catch=200")
    assert options["ssb_after"]["catch = 200"] == pytest.approx(same_catch["SSB_after"].value)


@pytest.mark.parametrize("pope", [False, True])
def test_areas_and_bycatch_agree_with_a_plain_simulation(pope):
    structure = in_two_areas(with_bycatch(small_structure(pope=pope, basis=Basis("apical")), in_yield=False))
    structure = replace(structure, benchmark=Benchmark(1.0, 500.0))
    survivors = settled(structure, 0.5, 800)[2]
    plan = ForecastPlan(2012, np.where(np.arange(9) > 0, survivors, np.nan))
    inputs = replace(structured_inputs(), structure=structure, other=plan_as_inputs(plan, structure))
    effort = 0.7
    f = sum((effort * fleet.shares) @ structure.seasons for fleet in structure.fleets) + 0.3 * 0.4 + 0.1 * 0.6
    ours = by_year(forecast(inputs, rule=f"f={f}", intermediate_years=0, horizon=3))
    for row in range(3):
        numbers, catches, survivors = one_year(structure, survivors, effort, 500)
        expected = (numbers * structure.spawning).sum(), catches[:2, 2].sum(), catches[:2, 1].sum()
        assert (ours["ssb"][row], ours["catch"][row], ours["landings"][row]) == pytest.approx(expected, rel=1e-6)


def test_stock_synthesis_moves_fish_after_their_birthday():
    structure = in_two_areas(small_structure())
    stepped = ForecastPlan(2012, np.zeros(0), moves_after_birthday=True).structure_in(2012, structure)
    outward = next(move for move in stepped.moves if (move.source, move.destination) == (0, 3))
    assert outward.shares == pytest.approx(np.array([0.05 * np.arange(2, 11), 0.03 * np.append(np.arange(3, 11), 10)]))


def test_without_its_forecast_files_the_models_catches_stand_for_its_rule():
    inputs = inputs_of(accepted(small_forecast.run_folder()))
    result = forecast(inputs)
    for name in ("ssb", "catch"):
        assert by_year(result)[name] == pytest.approx(own(name), rel=1e-4)
    assert result["ABC"].value is None and "advice-is-fixed" in codes(result)
    council = forecast(inputs, rule="40-10", p_star=0.45, abc_sigma=0.5)
    assert council["ACL"].year == 2015 and by_year(council)["catch"][:2] == pytest.approx(own("catch")[:2], rel=1e-4)
    assert by_year(council)["catch"][2:] == pytest.approx(by_year(council)["acl"][2:])


def test_caps_come_before_the_allocation():
    structure = with_bycatch(small_structure())
    catches = np.array([[30.0, 10, 5], [30, 30, 5]])[:, :, None]
    allocations = (Allocation(1, 0.25, cap=40), Allocation(2, 0.75), Allocation())
    assert allocated(catches, allocations, structure)[:, :, 0] == pytest.approx(np.array([[10, 15, 5], [10, 45, 5]]))


def test_a_difference_from_the_model_is_told_with_its_cause():
    edited = with_rows(invented(), "forecast_years", lambda row: {"buffer": 0.5})
    assert codes(forecast(edited)) == {"departs-from-model": "caution"}
    files = small_forecast.run_folder("forecast.ss")
    files["forecast.ss"] = files["forecast.ss"].replace("2015 0.85", "2015 0.5")
    assert codes(forecast(inputs_of(accepted(files)))) == {"differs-from-model": "serious"}


def test_an_input_that_no_longer_fits_the_structure_is_named():
    with refused("unknown-name", quantity="forecast_fleets", column="fleet"):
        forecast(with_rows(invented(), "forecast_fleets", lambda row: {"fleet": row["fleet"] + "s"}))


def test_the_tables_serve_old_runs_and_their_own_settings():
    analysis = get_analysis("forecast")
    old_settings = resolve_stored(analysis.settings, {"fmsy": 0.2})
    assert analysis.freeze(invented(), old_settings).structure is None
    on_tables = forecast(invented(), fmsy=0.1, years=2)
    assert "forecast-on-tables" in codes(on_tables) and "by_year" not in on_tables.curves
    with refused("conflicting-settings", setting="p_star"):
        forecast(invented(), p_star=0.4, years=2)
    with refused("needs-structure", setting="horizon"):
        forecast(replace(invented(), other={}), fmsy=0.1, horizon=5)


def split(earlier, later):
    return {each.point: each for each in attribution.attribute("forecast", Frozen(*earlier), Frozen(*later))}


def test_a_change_of_advice_is_split_among_its_causes():
    larger = with_rows(invented(), "forecast_start", lambda row: {"numbers": row["numbers"] and 1.2 * row["numbers"]})
    found = split(frozen_run(invented()), frozen_run(larger, p_star=0.25, abc_sigma=1))
    assert found["ACL"].after == pytest.approx(forecast(larger, p_star=0.25, abc_sigma=1)["ACL"].value)
    shares = {name: {cause: share for cause, share in found[name].shares.items() if share} for name in found}
    assert list(shares["OFL"]) == ["Stock size"]
    assert shares["ACL"]["Stock size"] > 0 > shares["ACL"]["Rule, with its buffers and points"]
    assert sum(shares["ACL"].values()) == pytest.approx(found["ACL"].after - found["ACL"].before)


def test_a_run_on_the_tables_is_not_split_against_one_on_the_structure():
    found = split(frozen_run(invented(), fmsy=0.1, forecast_on="tables"), frozen_run(invented()))
    assert found["Catch_advice"].shares is None and found["Catch_advice"].before != found["Catch_advice"].after
