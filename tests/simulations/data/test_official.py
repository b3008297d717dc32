"""Which value is in force."""

from itertools import count

from simulations import Basis, Kind, Measure, Role
from simulations.data.measures import CATCH_IN_TONNES, Scale
from simulations.data.official import Authority, OfficialValue, in_force
from simulations.management.frameworks import FRAMEWORKS

SCALE = Scale(Basis("mean", 2, 6))
MODEL, PUBLISHED, REVIEWER = Authority
_ids = count(1)


def f(value, year=2020, by=REVIEWER, role=Role.F_TARGET, point="Fmsy", measure=SCALE.fishing):
    return OfficialValue(point, role, value, measure, year, by, pk=next(_ids))


def biomass(value, point, role="", year=2020):
    return OfficialValue(point, role, value, SCALE.spawners, year, MODEL, pk=next(_ids))


def usable(values, year=2024, framework="general"):
    found = FRAMEWORKS[framework].in_force(values, year, SCALE.holds)
    return {role: value.value for role, value in found.usable.items()}


def test_a_reviewer_outranks_a_published_value_and_that_a_models_own_whatever_their_years():
    values = [f(0.1, 2010), f(0.2, 2015, PUBLISHED), f(0.3, 2020, MODEL)]
    assert [usable(values[start:])[Role.F_TARGET] for start in range(3)] == [0.1, 0.2, 0.3]


def test_among_equals_the_latest_year_up_to_the_one_asked_counts_and_then_the_last_recorded():
    values = [f(0.3, 2025), f(0.1, 2020), f(0.2, 2020), f(0.4, 2010)]
    assert [usable(values, year).get(Role.F_TARGET) for year in (2009, 2019, 2024, 2025)] == [None, 0.4, 0.2, 0.3]


def test_a_catch_holds_for_its_own_year_alone():
    tac = [f(900, role=Role.TAC, point="TAC", measure=CATCH_IN_TONNES)]
    assert [usable(tac, year) for year in (2020, 2021)] == [{Role.TAC: 900}, {}]


def test_a_value_that_cannot_be_compared_displaces_none_that_can_and_is_told_of_unless_it_repeats_it():
    no_unit = Measure(Kind.FISHING_PRESSURE, "")
    for value, told in ((0.2, 0), (0.25, 1)):
        found = in_force([f(0.2, by=MODEL), f(value, 2021, PUBLISHED, measure=no_unit)], 2024, SCALE.holds)
        assert found.usable[Role.F_TARGET].authority is MODEL and len(found.not_compared) == told
    alone = in_force([f(0.25, measure=no_unit)], 2024, SCALE.holds)
    assert alone.usable == {} and alone.by_role[Role.F_TARGET].value == 0.25
    outranked = in_force([f(0.25, 2010, measure=no_unit), f(0.2)], 2024, SCALE.holds)
    assert outranked.passed_over == {}


def test_a_catch_that_release_0_2_0_let_be_adopted_as_a_limit_is_no_limit():
    assert usable([f(900, role=Role.B_LIMIT, point="Catch_advice", measure=CATCH_IN_TONNES)]) == {}


def test_a_later_fit_takes_away_the_role_of_an_earlier_fits_value():
    assert usable([f(1.19, by=MODEL), f(1.19, by=MODEL, role="")]) == {}


def test_under_a_council_a_models_spr_proxy_is_the_limit_and_brings_its_biomass():
    own = [f(0.6, by=MODEL), f(0.4, by=MODEL, role="", point="F35%SPR")]
    own += [biomass(100, "Bmsy", Role.B_TARGET), biomass(150, "B_SPRtarget")]
    assert usable(own) == {Role.F_TARGET: 0.6, Role.B_TARGET: 100}
    assert usable(own, framework="us") == {Role.F_LIMIT: 0.4, Role.B_TARGET: 150}
    target = f(0.3, point="F40%SPR")
    assert usable([*own, target], framework="us") == {Role.F_TARGET: 0.3, Role.F_LIMIT: 0.4, Role.B_TARGET: 150}
    assert usable([*own, f(0.5, role=Role.F_LIMIT)], framework="us")[Role.F_LIMIT] == 0.5


def test_under_a_council_fmsy_is_the_limit_but_another_target_is_not():
    assert usable([f(0.3)], framework="us") == {Role.F_LIMIT: 0.3}
    assert usable([f(0.3, point="Ftarget")], framework="us") == {Role.F_TARGET: 0.3}
    several = [f(0.5, by=MODEL, role="", point="F30%SPR"), f(0.35, by=MODEL, point="F40%SPR")]
    assert usable(several, framework="us") == {Role.F_LIMIT: 0.35}
