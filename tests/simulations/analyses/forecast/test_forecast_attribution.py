from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.forecast import ANALYSIS
from simulations.analyses.forecast import attribution as advice
from simulations.analysis import Frozen
from simulations.attribution.advice import attribute_advice
from simulations.data.tables import AgeTable
from tests.simulations.forecast_stocks import adopting, cod, with_row
from tests.simulations.small_stocks import WEIGHTS, frozen_run, real_stock


def split(before, after):
    """The shares of the advised catch, once every point's are seen to add up to what the two runs give."""
    runs = [Frozen(*frozen_run("forecast", inputs, **settings)) for inputs, settings in (before, after)]
    results = [ANALYSIS.run_frozen(*run) for run in runs]
    found = attribute_advice(*runs)
    assert [each.point for each in found] == [point.name for point in results[0].points]
    for each in found:
        assert [each.before, each.after] == pytest.approx([result[each.point].value for result in results], rel=1e-9)
        assert sum(each.shares.values()) == pytest.approx(each.after - each.before, abs=1e-7 * each.before)
    return found[0]


def causes(found):
    return {cause for cause, share in found.shares.items() if share}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"overrides": "stock_n age 3-6 * 1.2"}, advice.STOCK_SIZE.label),
        ({"recruits": 2000}, advice.ASSUMED_RECRUITS.label),
        ({"overrides": "catch_wt * 0.9"}, advice.WEIGHTS.label),
        ({"overrides": "m = 0.3"}, advice.MORTALITY_AND_MATURITY.label),
        ({"overrides": "selectivity age 2 = 0"}, advice.SELECTIVITY.label),
        ({"intermediate_catch": 500}, advice.INTERMEDIATE_YEAR.label),
        ({"intermediate_years": 2}, advice.INTERMEDIATE_YEAR.label),
        ({"fmsy": 0.2}, advice.REFERENCE_POINTS.label),
        ({"tac": 500, "tac_up": 10}, advice.ADVICE_RULE.label),
    ],
)
def test_a_scenario_that_changes_one_thing_is_put_down_to_it(settings, cause):
    assert causes(split((cod(), {}), (cod(), settings))) == {cause}


def test_nothing_changed():
    assert split((cod(), {}), (cod(), {})).shares == {cause.label: 0 for cause in advice.ForecastMixer.causes}


def test_two_causes_that_multiply_share_their_product_evenly():
    before = (cod(), {"recruits": 0})
    found = split(before, (cod(), {"recruits": 0, "overrides": "stock_n * 2; catch_wt * 1.5"}))
    assert found.shares[advice.STOCK_SIZE.label] == pytest.approx(1.25 * found.before)
    assert found.shares[advice.WEIGHTS.label] == pytest.approx(0.75 * found.before)


def test_assessments_a_year_apart():
    later = adopting(cod(range(2001, 2022), catch_wt=np.multiply(WEIGHTS, 0.9)), Fmsy=0.35)
    found = split((cod(), {}), (later, {}))
    assert causes(found) == {
        advice.STOCK_SIZE.label,
        advice.ASSUMED_RECRUITS.label,
        advice.WEIGHTS.label,
        advice.REFERENCE_POINTS.label,
    }
    assert found.shares[advice.WEIGHTS.label] < 0 < found.shares[advice.REFERENCE_POINTS.label]
    assert found.note == "The advice for 2022 is compared with that for 2023."


def test_other_fbar_ages_with_the_same_fishing_change_nothing():
    # Fbar 4-6 is 17/15 of Fbar 3-5.
    assert not causes(split((cod(), {}), (replace(cod(), fbar=(4, 6)), {"fmsy": 0.3 * 17 / 15})))


def test_a_new_first_age_joins_stock_size_and_recruitment():
    stock = cod()
    older = {name: AgeTable(t.ages[1:], t.years, t.values[:, 1:]) for name, t in stock.tables.items()}
    assert causes(split((stock, {}), (replace(stock, tables=older), {}))) == {"Stock size + Recruitment assumed"}


def test_a_catch_that_the_other_stock_cannot_yield_joins_the_two_causes():
    small = with_row(cod(), "stock_n", 2020, 20)
    found = split((cod(), {"recruits": 9, "intermediate_catch": 1500}), (small, {"recruits": 9}))
    assert causes(found) == {"Stock size + Intermediate year"} and "cannot be separated" in found.note


def test_two_real_assessments():
    before, after = (real_stock(name, (3, 5)) for name in ("taf-cod-nafo-3m-2015", "taf-cod-nafo-3m"))
    assert len(causes(split((before, {"fmsy": 0.13, "blim": 14000}), (after, {"fmsy": 0.15, "blim": 20000})))) >= 6
