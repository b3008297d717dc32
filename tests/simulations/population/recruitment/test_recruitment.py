import numpy as np
import pytest
from scipy import optimize, stats

from simulations.population.recruitment.curves import MODELS, PARAMETERS, RecruitmentCurve
from simulations.population.recruitment.fitting import (
    boundary_note,
    fit,
    fit_resamples,
    rank_models,
    resample,
)
from simulations.population.recruitment.searches import SHEPHERD_C
from tests.errors import refused
from tests.shared_data import PEER_STOCKS, rows

pytestmark = pytest.mark.filterwarnings("error")

TRUTHS = {
    "beverton-holt": RecruitmentCurve("beverton-holt", 5000.0, 20000.0),
    "ricker": RecruitmentCurve("ricker", 0.3, 2e-5),
    "segmented": RecruitmentCurve("segmented", 0.2, 30000.0),
    "cushing": RecruitmentCurve("cushing", 50.0, 0.4),
    "shepherd": RecruitmentCurve("shepherd", 0.3, 30000.0, 1.8),
    "constant": RecruitmentCurve("constant", 4000.0),
}


def simulated(model, n=40, sigma=0.4, seed=1):
    rng = np.random.default_rng(seed)
    ssb = np.exp(rng.uniform(np.log(3000), np.log(120000), n))
    return ssb, TRUTHS[model].recruits(ssb) * np.exp(sigma * rng.standard_normal(n))


def peer_pairs(stock):
    return np.array([(float(row["ssb"]), float(row["rec"])) for row in rows(stock, "sr_pairs.csv")]).T


def parameters(curve):
    return [getattr(curve, name) for name in PARAMETERS[curve.model]]


@pytest.mark.parametrize("model", MODELS)
def test_the_equilibrium_replaces_itself(model):
    curve, phi = TRUTHS[model], np.array([6.0, 10.0, 40.0])
    ssb = curve.equilibrium_ssb(phi)
    assert (ssb > 0).all()
    assert curve.recruits(ssb) * phi == pytest.approx(ssb)
    assert curve.equilibrium_recruits(phi) == pytest.approx(curve.recruits(ssb))
    difference = (curve.equilibrium_ssb(phi + 1e-5) - curve.equilibrium_ssb(phi - 1e-5)) / 2e-5
    assert curve.equilibrium_slope(phi) == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize("model", ["beverton-holt", "ricker", "segmented", "shepherd"])
def test_the_stock_crashes_beyond_the_slope_at_the_origin(model):
    curve = TRUTHS[model]
    slope = curve.slope_at_origin()
    assert slope == pytest.approx(curve.recruits(1e-4) / 1e-4)
    assert curve.equilibrium_ssb(1.001 / slope) > 0
    for method in (curve.equilibrium_ssb, curve.equilibrium_slope, curve.equilibrium_recruits):
        assert method([0, 0.999 / slope]).tolist() == [0, 0]


@pytest.mark.parametrize("model", ["cushing", "constant"])
def test_cushing_and_constant_never_crash(model):
    assert TRUTHS[model].slope_at_origin() == np.inf
    assert TRUTHS[model].equilibrium_ssb(1e-6) > 0


@pytest.mark.parametrize("steepness", [0.25, 0.7, 1.0])
def test_steepness_and_r0_come_back_from_their_curve(steepness):
    curve = RecruitmentCurve.from_steepness(steepness, 1234.0, 7.0)
    assert curve.equilibrium_recruits(7.0) == pytest.approx(1234)
    assert curve.recruits(0.2 * 1234 * 7.0) == pytest.approx(steepness * 1234)


@pytest.mark.parametrize(
    ("make", "code", "place"),
    [
        (lambda: RecruitmentCurve.given("ricker", 1.0), "wrong-parameters", {"name": "ricker"}),
        (lambda: RecruitmentCurve.given("constant", 1.0, 2.0), "wrong-parameters", {"name": "constant"}),
        (lambda: RecruitmentCurve.given("ricker", 1.0, 0.0), "out-of-range", {"setting": "b"}),
        (lambda: RecruitmentCurve.given("cushing", 1.0, 1.0), "out-of-range", {"setting": "b"}),
        (lambda: RecruitmentCurve.from_steepness(0.2, 1.0, 1.0), "out-of-range", {"setting": "steepness"}),
        (lambda: fit("ricker", [1, 2, 0], [1, 2, 3]), "impossible-value", {"name": "ricker"}),
    ],
)
def test_senseless_curves_are_refused(make, code, place):
    with refused(code, **place):
        make()


@pytest.mark.parametrize("stock", PEER_STOCKS)
def test_fits_are_at_least_as_good_as_the_best_known(stock):
    ssb, recruits = peer_pairs(stock)
    for row in rows(stock, "best_sr_fit.csv"):
        model = {"bevholt": "beverton-holt", "segreg": "segmented"}.get(row["sr_model"], row["sr_model"])
        fitted = fit(model, ssb, recruits)
        assert fitted.sse == pytest.approx(np.sum(np.log(recruits / fitted.curve.recruits(ssb)) ** 2))
        assert float(row["sse_log"]) * (1 - 1e-6) < fitted.sse <= float(row["sse_log"]) * (1 + 1e-12)
        assert fitted.on_boundary == (row["on_boundary"] == "True") == bool(boundary_note(fitted, ssb))
        if not fitted.on_boundary:
            assert parameters(fitted.curve) == pytest.approx([float(row["a"]), float(row["b"])], rel=1e-4)


@pytest.mark.parametrize("stock", PEER_STOCKS[:6])
def test_a_global_optimiser_finds_no_better_shepherd_curve(stock):
    ssb, recruits = peer_pairs(stock)

    def sse(x):
        curves = RecruitmentCurve("shepherd", 1.0, *np.exp(x))[:, None]
        return len(ssb) * np.var(np.log(recruits / curves.recruits(ssb)), axis=1)

    limits = np.log([(ssb.min() / 100, ssb.max() * 100), SHEPHERD_C])
    rival = optimize.differential_evolution(
        sse, limits, rng=1, tol=1e-8, polish=False, vectorized=True, updating="deferred"
    )
    assert fit("shepherd", ssb, recruits).sse <= rival.fun * (1 + 1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_a_simulated_truth_is_recovered(model):
    exact, noisy = fit(model, *simulated(model, sigma=0)), fit(model, *simulated(model, n=3000, sigma=0.2))
    assert parameters(exact.curve) == pytest.approx(parameters(TRUTHS[model]), rel=1e-6)
    assert parameters(noisy.curve) == pytest.approx(parameters(TRUTHS[model]), rel=0.08)
    assert noisy.sigma == pytest.approx(0.2, rel=0.05)
    assert not noisy.on_boundary


@pytest.mark.parametrize("model", MODELS)
def test_a_change_of_units_changes_no_fit(model):
    ssb, recruits = simulated(model)
    plain, scaled = fit(model, ssb, recruits), fit(model, ssb * 1e6, recruits * 1e-3)
    assert scaled.curve.recruits(ssb * 1e6) * 1e3 == pytest.approx(plain.curve.recruits(ssb), rel=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_resamples_fitted_at_once_match_those_fitted_singly(model):
    ssb, recruits = simulated("beverton-holt", n=15, sigma=0.7)
    counts = resample(15, 20, np.random.default_rng(2))
    many = fit_resamples(model, ssb, recruits, counts)
    for index, row in enumerate(counts.astype(int)):
        assert many.sse[index] == pytest.approx(fit(model, ssb.repeat(row), recruits.repeat(row)).sse, rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_tiny_resamples_give_positive_finite_parameters(model):
    fits = fit_resamples(model, [10, 20, 20, 45], [5, 3, 9, 7], resample(4, 300, np.random.default_rng(3)))
    values = np.array(parameters(fits.curve))
    assert np.isfinite(values).all() and (values > 0).all()


def test_a_bootstrapped_breakpoint_stays_within_the_observed_ssb():
    ssb, recruits = simulated("constant")
    fits = fit_resamples("segmented", ssb, recruits, resample(len(ssb), 500, np.random.default_rng(1)))
    assert ssb.min() == fits.curve.b.min() < fits.curve.b.max() <= ssb.max()


def test_a_breakpoint_can_be_fixed():
    assert fit("segmented", *simulated("segmented", sigma=0), breakpoint=30000).curve.a == pytest.approx(0.2)


@pytest.mark.parametrize("model", ["beverton-holt", "ricker", "segmented", "cushing"])
def test_recruitment_without_compensation_is_flagged(model):
    ssb = np.linspace(10, 100, 12)
    assert "in proportion to SSB" in boundary_note(fit(model, ssb, ssb**1.3), ssb)


@pytest.mark.parametrize("model", ["beverton-holt", "ricker", "segmented"])
def test_aicc_picks_the_true_model(model):
    assert rank_models(*simulated(model, n=300, sigma=0.1))[0].curve.model == model


def test_aicc_is_the_normal_likelihood_with_its_small_sample_penalty():
    ssb, recruits = simulated("ricker", n=10)
    fitted = fit("ricker", ssb, recruits)
    likelihood = stats.norm.logpdf(np.log(recruits), np.log(fitted.curve.recruits(ssb)), fitted.sigma).sum()
    assert fitted.aicc + 2 * likelihood == pytest.approx(10)  # 2k = 6, and 2k(k + 1) / (n - k - 1) = 4
    assert fit("ricker", ssb[:4], recruits[:4]).aicc == np.inf


def test_of_two_flat_fits_the_one_that_can_crash_is_preferred():
    ssb = np.linspace(10, 100, 12)
    assert rank_models(ssb, 50 / ssb**0.01)[0].curve.model == "segmented"
