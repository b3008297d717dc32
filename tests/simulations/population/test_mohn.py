import pytest

from simulations.data.kinds import mohns_rho as rho_kind
from simulations.data.kinds.peels import KIND, Fit, Peels
from simulations.data.tables import AgeTable, Series
from simulations.inputs import Inputs
from simulations.population.checks import check_data
from simulations.population.mohn import mohns_rho, rho_of
from tests.errors import has_fault

FULL = [100, 200, 400, 500]


def fit(ssb, converged=None):
    years = range(2017, 2017 + len(ssb))
    return Fit(years[-1], {"ssb": Series.of(years, ssb)}, converged)


def with_peels(*peels, said=(), **fields):
    inputs = Inputs(**fields).with_input("peels", Peels.of(fit(FULL), peels))
    return inputs.with_input("mohns_rho", rho_kind.KIND.table(said)) if said else inputs


def codes(inputs):
    return [doubt.code for doubt in check_data(inputs)]


PEELS = fit([100, 220, 600]), fit([130, 180])


def test_rho_is_the_mean_relative_difference_in_each_peels_last_year():
    inputs = with_peels(*PEELS)
    assert rho_of(inputs, "ssb").by_peel == pytest.approx({2019: 0.5, 2018: -0.1})
    assert mohns_rho(inputs) == pytest.approx(0.2)
    assert mohns_rho(inputs, peels=1) == pytest.approx(0.5)
    assert mohns_rho(inputs, lag=1) == pytest.approx((0.1 + 0.3) / 2)
    assert mohns_rho(inputs, "fbar") is None and mohns_rho(Inputs()) is None


def test_the_assessment_says_how_many_peels_and_what_lag_and_peels_outrank_a_stated_rho():
    inputs = with_peels(*PEELS, said=[("ssb", 1, 1, 0.9), ("fbar", 7, None, -0.3)])
    assert mohns_rho(inputs) == pytest.approx(0.1) and mohns_rho(inputs, lag=0) == pytest.approx(0.5)
    assert (mohns_rho(inputs, "fbar"), rho_of(inputs, "fbar").peels) == (-0.3, 7)


@pytest.mark.parametrize(
    ("last", "m", "is_large"),
    [(470, 0.2, False), (490, 0.2, True), (330, 0.2, True), (490, 0.9, False), (330, 0.9, False), (530, 0.9, True)],
)
def test_a_large_rho_is_warned_of_and_short_lived_fish_are_allowed_more(last, m, is_large):
    inputs = with_peels(fit([100, 200, last]), tables={"m": AgeTable.of([1, 2], [1.5, m])})
    assert ("retrospective-pattern" in codes(inputs)) == is_large


def test_only_a_peel_that_counts_is_warned_of_for_not_converging():
    peels = fit([100, 200, 400], True), fit([100, 200], False)
    assert codes(with_peels(*peels)) == ["peel-not-converged"]
    assert codes(with_peels(*peels, said=[("ssb", 1, None, None)])) == []


@pytest.mark.parametrize(("ssb", "found"), [([1e5, 2e5, 4e5, 5e5], []), ([100, 200, 400, 600], ["peels-of-other-fit"])])
def test_peels_may_have_another_unit_than_the_assessment_but_not_another_fit(ssb, found):
    assert codes(with_peels(fit([100, 200, 400]), series=dict(fit(ssb).series))) == found


def test_peels_need_the_full_fit_and_their_own_last_years():
    rows = Peels.of(fit(FULL), PEELS).table.rows
    assert has_fault(KIND.faults("", Peels(KIND.table(row for row in rows if row[0]))), "missing-value")
    longer = Peels(KIND.table([*rows, (1, 2020, 510, None, None, None)]))
    assert has_fault(KIND.faults("", longer), "peel-ends-elsewhere", year=2020)
