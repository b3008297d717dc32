"""Published values are from Table 1 of Brodziak and Overholtz (1995)."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from simulations.analyses.dynamic_pool import ANALYSIS
from simulations.analyses.dynamic_pool import equations as dynamic_pool
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable, Series
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import resolve_stored
from tests.errors import refused
from tests.simulations.checked_runs import codes, demo, fault, run, table

YELLOWTAIL, MACKEREL = "yellowtail-georges-bank", "mackerel-nw-atlantic"
GIVEN = {"m": 0.2, "recruitment_age": 3, "a0": -0.4, "p": 2, "q": 0.2}


def paper(code, **changes):
    inputs, saved = demo(code)
    return run(ANALYSIS, inputs, **saved["dynamic-pool"] | changes)


def stock(q=0.3, noise=0.0, count=30, seed=1):
    """Weight 0.5 (age + 1) kg, M 0.2, fished from age 3, and 40 S^q thousand recruits of age 1."""
    ages, rng = np.arange(1, 61), np.random.default_rng(seed)
    ssb = rng.uniform(2e4, 3e5, count)
    rows = {"m": np.full(60, 0.2), "f": 0.3 * (ages >= 3), "mat": ages >= 3}
    rows |= dict.fromkeys(("stock_wt", "catch_wt"), 0.5 * (ages + 1))
    series = {
        "ssb": Series.of(range(1800, 1800 + count), ssb),
        "recruits": Series.of(range(1801, 1801 + count), 40 * ssb**q * rng.lognormal(0, noise, count)),
    }
    return Inputs({name: AgeTable.of(ages, row) for name, row in rows.items()}, series, (3, 6), False)


def fitted(result):
    columns = table(result, "Parameters")
    return dict(zip(columns["Parameter"], columns["Value"], strict=True))


@pytest.mark.parametrize(("code", "fmsy", "fmelsy"), [(YELLOWTAIL, 0.291, 0.134), (MACKEREL, 0.172, 0.083)])
def test_the_papers_stocks(code, fmsy, fmelsy):
    """The paper prints 0.16 for the yellowtail's Fmelsy, from equations that it does not give."""
    result = paper(code)
    assert (result["Fmsy"].value, result["Fmelsy"].value) == approx((fmsy, fmelsy), abs=5e-4)


@pytest.mark.parametrize(
    ("code", "yields", "within", "biomass", "column"),
    [
        (YELLOWTAIL, [2865, 2855, 2656], 5e-4, [11381, 12907, 5682], "Yield / (1 − e^−F) (t)"),
        (MACKEREL, [148217, 141726, 87642], 5e-3, [1029285, 659191, 154259], "Yield / (F/Z)(1 − e^−Z) (t)"),
    ],
)
def test_table_1(code, yields, within, biomass, column):
    columns = table(paper(code), "Yield and biomass")
    assert columns["Point"][1:4] == ("Fmsy", "F0.1", "Fmax")
    assert columns["Yield (t)"][1:4] == approx(yields, rel=within)
    assert columns[column][1:4] == approx(biomass, rel=0.01)


def test_the_papers_yield_at_fmelsy_belongs_to_an_f_that_rounds_to_its_own():
    low, high = table(paper(YELLOWTAIL, f="0.155,0.165"), "Yield and biomass")["Yield (t)"][-2:]
    assert low < 2683 < high


@pytest.mark.parametrize("seed", range(10))
def test_fmsy_and_fmelsy_are_the_peaks_they_claim_to_be(seed):
    rng = np.random.default_rng(seed)
    pool = dynamic_pool.DynamicPool(rng.uniform(0.1, 0.6), 3, rng.uniform(-2, 2), 5, rng.uniform(0.1, 0.8))
    beta = stats.beta(*(shapes := rng.uniform(1.5, 9, 2)))
    q = beta.ppf((np.arange(20_000) + 0.5) / 20_000)
    per_recruit = replace(pool, q=0).biomass

    def peak(value):
        return optimize.minimize_scalar(lambda f: -value(f), bounds=(1e-4, 10), options={"xatol": 1e-9}).x

    assert dynamic_pool.fmsy(pool.m, pool.k, pool.q) == approx(peak(lambda f: f * pool.biomass(f)), rel=1e-6)
    fmelsy = dynamic_pool.fmelsy(pool.m, pool.k, beta.mean(), beta.var())
    assert fmelsy == approx(peak(lambda f: np.log(f) + np.mean(np.log(per_recruit(f)) / (1 - q))), rel=0.02)
    assert fmelsy == approx(dynamic_pool.fmsy(pool.m, pool.k, shapes[0] / (shapes.sum() - 1)))


@pytest.mark.parametrize(("estimate", "variance"), [(0.186, 0.077), (0.5, 1e-8), (-0.3, 0.01), (0.9, 50)])
def test_the_moments_of_q_are_those_of_a_sample(estimate, variance):
    sample = estimate + np.sqrt(variance) * np.random.default_rng(1).standard_t(8, 2_000_000)
    sample = sample[(sample > 0) & (sample < 1)]
    assert dynamic_pool.cut_t_moments(estimate, variance, 10) == approx((sample.mean(), sample.var()), rel=0.04)


def test_the_beta_distribution_can_be_given():
    result = run(ANALYSIS, Inputs(), **GIVEN, beta_mean=0.2, beta_variance=1e-9)
    assert result["Fmelsy"].value == approx(result["Fmsy"].value)


def test_fitted_parameters_give_the_equilibrium_of_the_stock_they_came_from():
    result = run(ANALYSIS, stock())
    values, point = fitted(result), result["Fmsy"]
    assert [values[name] for name in ("Age of recruitment", "Age at zero weight, a0", "Cushing's q")] == approx(
        [3, -1, 0.3]
    )
    # Follow the recruits that this biomass spawns through life: they must rebuild it, in tonnes.
    age = np.linspace(3, 150, 100_000)
    alive = 40 * point.ssb**0.3 * np.exp(-0.2 * (age - 1) - point.value * (age - 3))
    assert np.trapezoid(alive * 0.5 * (age + 1), age) == approx(point.ssb, rel=1e-5)


def test_the_variance_of_q_is_that_of_repeated_fits():
    fits = [fitted(run(ANALYSIS, stock(q=0.5, noise=0.3, seed=seed))) for seed in range(60)]
    q = [fit["Cushing's q"] for fit in fits]
    assert np.mean(q) == approx(0.5, abs=0.03)
    assert np.mean([fit["Variance of q"] for fit in fits]) == approx(np.var(q), rel=0.4)


@pytest.mark.parametrize("given", [{"q": 0.3}, {"a0": -1}, {"m": 0.2, "recruitment_age": 3}])
def test_given_and_fitted_parameters_mix(given):
    assert run(ANALYSIS, stock(), **given)["Fmsy"].yield_ == approx(run(ANALYSIS, stock())["Fmsy"].yield_)


def test_a_change_of_units_changes_nothing():
    inputs = stock(noise=0.3)
    series = {name: Series(each.years, each.values / 1000) for name, each in inputs.series.items()}
    other = replace(inputs, series=series, units=inputs.units | {"biomass": "thousand t", "numbers": "millions"})
    one, two = (run(ANALYSIS, each)["Fmelsy"] for each in (inputs, other))
    assert (one.value, one.yield_) == approx((two.value, two.yield_))


def test_given_parameters_freeze_no_tables():
    settings = {setting.name: None for setting in ANALYSIS.settings} | GIVEN
    assert not ANALYSIS.freeze(stock(), settings).tables


@pytest.mark.parametrize(
    ("inputs", "settings", "fact"),
    [
        (Inputs(), {"m": 0.2}, "recruitment_age, a0, p, q"),
        (Inputs(), {"beta_mean": 0.1, "beta_variance": 0.1}, "0.09"),
        (stock(count=3), {}, r"\b3\b"),
    ],
)
def test_a_refusal_gives_the_values_that_it_is_about(inputs, settings, fact):
    with pytest.raises(InputError, match=fact):
        run(ANALYSIS, inputs, **settings)


def test_a_fit_on_its_boundary_says_so():
    result = run(ANALYSIS, stock(q=-0.2, noise=0.2))
    assert fitted(result)["Cushing's q"] == 0
    assert "recruitment-boundary" in codes(result)


def test_an_equilibrium_far_beyond_the_data_is_flagged():
    assert not run(ANALYSIS, stock()).warnings
    assert "extrapolation" in codes(run(ANALYSIS, stock(q=0.7)))


@pytest.mark.parametrize(
    ("changes", "point", "reason"),
    [
        ({}, "Fmelsy", "needs the uncertainty"),
        ({"beta_mean": 0.9, "beta_variance": 0.02}, "Fmelsy", "near 1"),
        ({"q": 0, "a0": -5}, "Fmsy", "without a peak"),
        ({"q": 0.001, "a0": -5}, "Fmsy", "beyond an F of 10"),
    ],
)
def test_a_point_that_does_not_exist_has_a_reason(changes, point, reason):
    found = run(ANALYSIS, Inputs(), **GIVEN | changes)[point]
    assert found.value is None
    assert reason in found.note


@pytest.mark.parametrize(
    ("inputs", "settings", "code", "place"),
    [
        (Inputs(), {"m": 0.2}, "missing-quantity", {"setting": "recruitment_age"}),
        (Inputs(), GIVEN | {"a0": 3}, "weightless-recruits", {"setting": "a0"}),
        (Inputs(), GIVEN | {"q_variance": 0.1}, "missing-value", {"setting": "pairs"}),
        (Inputs(), GIVEN | {"beta_mean": 0.1, "beta_variance": 0.1}, "out-of-range", {"setting": "beta_variance"}),
        (Inputs(), GIVEN | {"p": 1e6, "q": 0.99}, "out-of-range", {"setting": "p"}),
        (stock(), {"p": 2}, "missing-value", {"setting": "q"}),
        (stock(), {"recruitment_age": 70}, "out-of-range", {"setting": "recruitment_age"}),
        (stock(count=3), {}, "too-few-pairs", {}),
        (stock(q=1.2), {}, "no-equilibrium", {"setting": "q"}),
    ],
)
def test_bad_input_is_refused(inputs, settings, code, place):
    with refused(code, **place):
        run(ANALYSIS, inputs, **settings)


def test_a_stock_of_no_knowable_size_gives_no_points_and_corrects_an_old_run():
    inputs = fault("dynamic-pool-absurd")
    result = run(ANALYSIS, inputs)
    assert all(point.value is None and "over a million times" in point.note for point in result.points)
    assert (result.doubts[0].code, result.doubts[0].grade) == ("no-ceiling", "serious")
    assert "equilibrium" not in result.curves
    settings = resolve_stored(ANALYSIS.settings, {})
    for each, corrected in ((inputs, True), (stock(), False)):
        then = Frozen(ANALYSIS.freeze(each, settings), settings)
        assert bool(ANALYSIS.corrections_to("0.1.0", then, then)) == corrected


def test_given_parameters_in_the_wrong_unit_are_serious():
    assert run(ANALYSIS, Inputs(), **GIVEN | {"p": 1e7}).doubts[0].code == "impossible-size"


def test_recruits_are_paired_with_the_ssb_of_the_extra_lag_before():
    inputs = stock(noise=0.3)
    recruits = inputs.series["recruits"]
    later = inputs.series | {"recruits": Series.of(np.add(recruits.years, 1), recruits.values)}
    lagged = run(ANALYSIS, replace(inputs, series=later, extra_lag=1))
    assert fitted(lagged) == approx(fitted(run(ANALYSIS, inputs)))
    assert fitted(lagged) != approx(fitted(run(ANALYSIS, replace(inputs, series=later))))
