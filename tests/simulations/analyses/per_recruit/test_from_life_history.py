from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from simulations.analyses import get_analysis
from simulations.analysis import Frozen, in_turn
from simulations.data.kinds.life_history import Estimate, LifeHistory
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.growth import clean_growth
from simulations.population.biology.life_history import length_at_age, maturity_at_length, weight_at_length
from simulations.population.biology.own_growth import completed_growth
from simulations.population.biology.selectivity import selected
from simulations.population.reference_points.life_history_cohort import LifeHistoryCohort
from simulations.settings import resolve

PER_RECRUIT, IBM = get_analysis("per-recruit"), get_analysis("ibm")
GOATFISH = LifeHistory.of(linf=231, k=0.59, m=Estimate(0.994, 30), l50=130, l95=160, length_weight_a=0.009)
TRAWL = {"kind": "logistic-length", "l50": 121.7, "length_range": 15.8}


def stock(history=GOATFISH, curve=TRAWL):
    return Inputs(selectivity={"trawl": curve}).with_input("life_history", history)


@pytest.mark.parametrize(
    "curve", [{"kind": "knife-edge", "age": 1}, {"kind": "knife-edge-length", "length": 101.82382048504}]
)
def test_knife_edge_yield_is_beverton_and_holts(curve):
    """TropFishR 1.6.5's predict_mod, in g, for a W∞ of 286 g."""
    history = LifeHistory.of(linf=284, k=0.37, t0=-0.2, m=1.1, recruit_age=0.4, length_weight_a=286 / 28.4**3)
    curves = PER_RECRUIT.run(stock(history, curve)).curves
    rows = np.isin(curves["per_recruit"]["fbar"], [0, 0.5, 1, 2, 4])
    assert 1000 * curves["per_recruit"]["ypr"][rows] == pytest.approx(
        [0, 5.78615433, 7.319335581, 7.914551532, 7.77000146], 1e-7
    )
    assert 1000 * curves["per_recruit"]["biomass"][0] == pytest.approx(22.38457033, 1e-7)
    assert curves["isopleth"]["ypr"].max() >= curves["per_recruit"]["ypr"].max()


@pytest.mark.parametrize("curve", [TRAWL, {"kind": "dome-length", "peak": 140, "left_sd": 20, "right_sd": 40}])
def test_the_quadrature_agrees_with_the_differential_equation(curve):
    def rates(age, state):
        length = length_at_age(GOATFISH, age)
        f, biomass = 1.5 * selected(curve, length), state[0] * weight_at_length(GOATFISH, length)
        return [-(GOATFISH["m"] + f) * state[0], f * biomass, maturity_at_length(GOATFISH, length) * biomass]

    _, ypr, spr = solve_ivp(rates, (0, 30), [1, 0, 0], rtol=1e-9, atol=1e-14).y[:, -1]
    cohort, f = LifeHistoryCohort.of(GOATFISH, curve), np.array([[1.5]])
    assert (cohort.ypr(f).item(), cohort.spr(f).item()) == pytest.approx((ypr, spr), 1e-6)


def test_the_points_meet_their_definitions_and_a_setting_replaces_a_stored_value():
    result, cohort = PER_RECRUIT.run(stock(), draws=200), LifeHistoryCohort.of(GOATFISH, TRAWL)

    def slope(f):
        return np.diff(cohort.ypr(np.array([[f - 1e-6], [f + 1e-6]]))[:, 0]).item() / 2e-6

    assert [slope(result[name].value) / slope(0) for name in ("Fmax", "F0.1")] == pytest.approx([0, 0.1], abs=1e-6)
    assert result["F40%SPR"].ssb == pytest.approx(0.4 * cohort.spr(np.zeros((1, 1))).item())
    assert result["F0.1"].lower < 0.7 * result["F0.1"].value < 0.5 * result["F0.1"].upper
    assert PER_RECRUIT.run(stock(), m=1.36)["F0.1"].value > 1.4 * result["F0.1"].value


@pytest.mark.parametrize(
    ("inputs", "code"),
    [
        (stock(LifeHistory.of(linf=231, k=0.59)), "missing-quantity"),
        (replace(stock(), selectivity={}), "missing-quantity"),
        (stock(LifeHistory.of(linf=23.1, k=0.59, m=1)), "out-of-range"),
    ],
)
def test_what_is_missing_or_in_another_unit_is_refused(inputs, code):
    with pytest.raises(InputError) as refusal:
        PER_RECRUIT.run(inputs)
    assert refusal.value.code == code


def test_a_change_is_split_between_growth_and_mortality():
    settings = resolve(PER_RECRUIT.settings, {})
    later = stock(GOATFISH.updated({"m": Estimate(1.2), "k": Estimate(0.7)}))
    runs = [Frozen(PER_RECRUIT.freeze(inputs, settings), settings) for inputs in (stock(), later)]
    mixer = PER_RECRUIT.attribution.mixer(PER_RECRUIT, runs, in_turn)
    assert [cause.label for cause in mixer.changed] == ["Growth", "Natural mortality"]
    (only_m,) = mixer.solve([mixer.mix([0, 1])])
    assert only_m["F0.1"] == PER_RECRUIT.run(stock(), m=1.2)["F0.1"].value


def test_the_individual_based_model_starts_from_the_stocks_own_growth():
    result = IBM.run(stock(), replicates=8, individuals=128)
    assert result["F0.1"].value == pytest.approx(PER_RECRUIT.run(stock())["F0.1"].value, 0.03)
    assert not result.warnings


def test_a_goatfish_with_cods_other_values_gets_a_serious_warning():
    given = {"kind": "von-bertalanffy", "l_inf": 231, "k": 0.59, "m": 0.994}

    def codes(model):
        inputs = Inputs(fbar=(3, 5), selectivity={"trawl": TRAWL}, growth={"goatfish": model})
        return [doubt.code for doubt in IBM.freeze(inputs, resolve(IBM.settings, {})).warnings]

    assert codes(clean_growth(given)) == ["cod-defaults", "cod-fbar"]
    assert codes(completed_growth(given)) == ["cod-fbar"]
