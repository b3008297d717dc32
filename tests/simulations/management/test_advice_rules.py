"""Each framework's rule in a forecast and a projection, and the values that it takes."""

from dataclasses import replace

import pytest
from pytest import approx

from simulations import get_analysis
from simulations.attribution import attribute
from simulations.data.basis import Basis
from simulations.data.measures import Scale
from simulations.data.official import Authority, OfficialValue
from simulations.data.roles import Role
from simulations.inputs import Inputs
from simulations.management.advice_year import AdviceYear
from simulations.management.frameworks import get_framework
from simulations.settings import resolve, resolve_stored
from tests.errors import refused
from tests.simulations.analyses.forecast.structured_stocks import real_case
from tests.simulations.checked_runs import run
from tests.simulations.forecast_stocks import cod

FORECAST, PROJECTION = get_analysis("forecast"), get_analysis("projection")
NO_NOISE = {"paths": 10, "horizon": 2, "start_cv": 0, "recruitment": "constant", "observation_sigma": 0}
SCALE = Scale(Basis.of_fbar((3, 5)))


def value(role, number, year=2021, authority=Authority.REVIEWER, point=""):
    return OfficialValue(point or role.point, role, number, SCALE.measure_of(role.kind), year, authority)


def stock(framework, *official, year=2021):
    official = tuple(value._replace(pk=pk) for pk, value in enumerate(official))
    return replace(cod(adopted={}), official=official, framework=get_framework(framework), year=year)


POINTS = (
    value(Role.F_TARGET, 0.2, point="Ftarget"),
    value(Role.F_LIMIT, 0.4),
    value(Role.B_LIMIT, 1000),
    value(Role.B_TRIGGER, 5000),
)


def assumptions(result):
    return {label: basis for table in result.tables if table.key == "assumptions" for label, _, basis in table.rows}


@pytest.mark.parametrize(
    "framework, f_at",
    [
        ("general", lambda ssb: 0.2 * ssb / 5000),
        ("ices", lambda ssb: 0.2 * ssb / 5000),
        ("us", lambda ssb: 0.4),
        ("canada", lambda ssb: 0.4 * (ssb - 1000) / 4000),
        ("kobe", lambda ssb: 0.2),
    ],
)
def test_forecast_and_projection_follow_the_frameworks_rule(framework, f_at):
    inputs = stock(framework, *POINTS)
    forecast = run(FORECAST, inputs)
    ssb = forecast["SSB_advice_year"].value
    assert 1000 < ssb < 5000 and forecast["F_advice"].value == approx(f_at(ssb))
    projected = run(PROJECTION, inputs, **NO_NOISE).curves["rule_1"]
    assert projected["catch_p50"][1] == approx(forecast["Catch_advice"].value, rel=1e-5)


def test_the_line_ends_at_the_limit_and_needs_both_its_ends():
    inputs = stock("canada", *POINTS)
    assert run(FORECAST, inputs, blim=4900)["Catch_advice"].value == 0
    assert run(FORECAST, inputs, btrigger=1100)["F_advice"].value == 0.4
    with refused("out-of-order", setting="btrigger"):
        FORECAST.run(inputs, btrigger=900)
    with refused("missing-value", setting="blim"):
        FORECAST.run(stock("canada", POINTS[1], POINTS[3]))


def test_the_ofl_has_the_targets_row_beside_it_and_no_limit_on_change():
    inputs = stock("us", *POINTS)
    options = run(FORECAST, inputs).curves["options"]
    assert options["basis"][:2] == ["OFL: F = MFMT", "F = F target"] and list(options["fbar"][:2]) == [0.4, 0.2]
    assert "SSB (2023) = MSST" in options["basis"]
    with refused("conflicting-settings", setting="tac_up"):
        FORECAST.run(inputs, tac=100, tac_up=10)


def test_only_icess_rule_has_a_step_for_blim():
    inputs = stock("kobe", *POINTS)
    assert run(FORECAST, inputs, blim=1e4, btrigger=0)["F_advice"].value == 0.2
    assert run(FORECAST, inputs, blim=1e4, btrigger=0, rule="ices")["F_advice"].value == 0


def test_an_old_run_followed_icess_rule():
    assert resolve_stored(FORECAST.settings, {})["rule"] == "ices"


@pytest.mark.parametrize(
    "framework, official, given, f",
    [
        ("general", [POINTS[1]], {}, 0.4),
        ("general", [*POINTS, value(Role.F_PRECAUTIONARY, 0.3)], {}, 0.2),
        ("general", [*POINTS, value(Role.F_PRECAUTIONARY, 0.3, authority=Authority.PUBLISHED)], {}, 0.4),
        ("general", [POINTS[0], value(Role.F_LIMIT, 0.9, point="Fcrash")], {}, 0.2),
        ("kobe", POINTS, {}, 0.4),
        ("ices", POINTS, {"flim": 0.3}, 0.3),
        ("us", POINTS, {"fmsy": 0.1}, 0.4),
        ("us", [value(Role.F_TARGET, 0.25)], {}, 0.25),
        ("us", [value(Role.F_TARGET, 0.25)], {"fmsy": 0.1}, 0.1),
    ],
)
def test_which_f_marks_overfishing(framework, official, given, f):
    ofl = run(PROJECTION, stock(framework, *official), **NO_NOISE | given)["OFL"]
    assert ofl.value == approx(run(FORECAST, cod(adopted={}), rule="fmsy", fmsy=f)["Catch_advice"].value)
    assert str(f) in ofl.note


def test_under_us_the_limit_is_a_share_of_bmsy_and_never_from_the_pairs():
    assert run(PROJECTION, stock("us", POINTS[1]), **NO_NOISE)["Risk"].value is None
    inputs = stock("us", POINTS[1], value(Role.B_TARGET, 3000))
    assert FORECAST.freeze(inputs, resolve(FORECAST.settings, {})).adopted["Blim"] == 1500


def test_a_limit_that_is_a_share_of_spawning_output_is_not_said_to_be_in_tonnes():
    inputs = replace(real_case("vermilion-snapper-bycatch")[0], framework=get_framework("us"))
    limit = AdviceYear(replace(inputs, adopted={"Bmsy": 3000}), 2021).of_role(Role.B_LIMIT)
    assert limit.value == 1500 and f"3,000 {inputs.structure.spawning_unit}" in limit.origin


def test_the_assumptions_say_where_each_value_comes_from():
    official = (
        value(Role.F_TARGET, 0.2, authority=Authority.MODEL),
        value(Role.B_TRIGGER, 1200, authority=Authority.PUBLISHED),
        value(Role.B_LIMIT, 800),
    )
    listed = assumptions(run(FORECAST, stock("ices", *official)))
    assert [listed[name] for name in ("Fmsy", "MSY Btrigger (t)", "Blim (t)")] == [
        "The model’s own",
        "Published",
        "Adopted",
    ]


def test_an_assessment_made_after_its_advice_year_keeps_its_own_points_where_there_were_none():
    inputs = stock("ices", value(Role.F_TARGET, 0.3, 2025), year=2025)
    assert run(FORECAST, inputs, blim=0)["F_advice"].value == 0.3
    inputs = stock("ices", value(Role.F_TARGET, 0.3, 2025), value(Role.F_TARGET, 0.2, 2020), year=2025)
    assert run(FORECAST, inputs, blim=0)["F_advice"].value == 0.2


def test_official_values_are_not_stored_and_freeze_as_adopted_ones_do():
    inputs, settings = stock("ices", value(Role.F_TARGET, 0.3)), resolve(FORECAST.settings, {})
    assert inputs == cod(adopted={}) == Inputs.from_json(inputs.to_json())
    plain = FORECAST.freeze(cod(adopted={"Fmsy": 0.3}), settings)
    assert FORECAST.freeze(inputs, settings).to_json() == plain.to_json()


def test_a_change_of_framework_is_split_like_any_other():
    settings = resolve(FORECAST.settings, {})
    inputs = [stock("ices", POINTS[0], POINTS[2]), stock("us", POINTS[1])]
    runs = [(FORECAST.freeze(one, settings), settings) for one in inputs]
    split = next(split for split in attribute("forecast", *runs) if split.point == "F_advice")
    assert (split.before, split.after) == (0.2, 0.4)
    assert sum(dict(split.shares).values()) == approx(0.2)
