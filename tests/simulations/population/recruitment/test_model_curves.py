"""The curves of imported models: their definitions, their equilibria, and msy with each."""

from dataclasses import replace

import numpy as np
import pytest

from simulations import get_analysis
from simulations.data import benchmark as curves
from simulations.data.benchmark import Benchmark
from simulations.population.recruitment.model_curves import ModelCurve
from tests.simulations.checked_runs import codes
from tests.simulations.small_structures import structured_inputs

MSY = get_analysis("msy")
R0, PHI0 = 1000.0, 4.0
MODELS = {
    curve: Benchmark(steepness, R0, curve, power=power)
    for curve, steepness, power in [
        (curves.BEVERTON_HOLT, 0.7, None),
        (curves.FLAT_TOP, 0.7, None),
        (curves.RICKER, 1.2, None),
        (curves.RICKER_POWER, 0.7, 1.4),
        (curves.SURVIVORSHIP, 0.4, 3.0),
        (curves.SHEPHERD, 0.6, 0.8),
        (curves.CONSTANT, None, None),
    ]
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=[model.curve_title for model in MODELS.values()])


@each_model
def test_each_curve_passes_through_its_steepness_and_r0(model):
    recruits = ModelCurve.of(model, PHI0).recruits([0.2 * R0 * PHI0, R0 * PHI0])
    assert recruits == pytest.approx([(model.steepness or 1) * R0, R0])


@each_model
def test_the_equilibrium_replaces_itself_until_the_stock_crashes(model):
    curve, phi = ModelCurve.of(model, PHI0), PHI0 * np.array([0.6, 0.9, 1.1])
    ssb = curve.equilibrium_ssb(phi)
    assert (ssb > 0).all() and curve.recruits(ssb) * phi == pytest.approx(ssb)
    slope = (curve.equilibrium_ssb(phi + 1e-6) - curve.equilibrium_ssb(phi - 1e-6)) / 2e-6
    assert curve.equilibrium_slope(phi) == pytest.approx(slope, rel=1e-6)
    if model.curve != curves.CONSTANT:
        below, above = curve.equilibrium_ssb(np.array([0.999, 1.001]) / curve.slope_at_origin())
        assert below == 0 < above


def test_msy_takes_the_models_own_curve_unless_another_is_asked_for():
    inputs = structured_inputs(benchmark=MODELS[curves.RICKER])
    own = MSY.run(inputs)
    # The same curve, as R = a S exp(-b S).
    b0, beta = own["B0"].value, np.log(5 * 1.2) / 0.8
    typed = MSY.run(inputs, model="ricker", a=np.exp(beta) * R0 / b0, b=beta / b0)
    for name in ("Fmsy", "MSY", "Bmsy", "Fcrash"):
        assert own[name].value == pytest.approx(typed[name].value, rel=1e-7)
    assert MSY.run(inputs, R0=2 * R0)["MSY"].value == pytest.approx(2 * own["MSY"].value)
    assert MSY.run(inputs, steepness=0.6)["Fmsy"].value < own["Fmsy"].value
    assert MSY.run(inputs, model="beverton-holt")["B0"].value != pytest.approx(b0)


def test_a_steepness_turns_constant_recruitment_into_beverton_holt():
    given = MSY.run(structured_inputs(benchmark=MODELS[curves.CONSTANT]), steepness=0.7)
    assert given["Fmsy"].value == pytest.approx(MSY.run(structured_inputs(), steepness=0.7, R0=R0)["Fmsy"].value)


def test_a_peak_far_beyond_the_bound_of_the_models_search_is_a_serious_warning():
    peak = MSY.run(structured_inputs(benchmark=MODELS[curves.CONSTANT]))["Fmsy"].value
    for bound, grade in ((peak / 2, "serious"), (peak / 1.05, None)):
        model = replace(MODELS[curves.CONSTANT], points={"Fmsy": bound}, msy_is_bound=True)
        assert codes(MSY.run(structured_inputs(benchmark=model))).get("fmsy-beyond-bound") == grade
