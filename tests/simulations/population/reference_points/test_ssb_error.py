import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations import get_analysis, reproduce
from simulations.attribution import attribute
from simulations.data.measures import EGGS
from simulations.data.tables import Series
from simulations.numerics.lognormal import sigma_of_interval
from tests.simulations.forecast_stocks import cod
from tests.simulations.small_stocks import frozen_run
from tests.simulations.small_structures import structured_inputs

RUNS = [("msy", {}), ("stochastic-msy", {"procedure": "ices", "draws": 20, "run_years": 60, "flim_when": "never"})]
both = pytest.mark.parametrize(("analysis", "settings"), RUNS)


def with_interval(inputs, sigmas, name="ssb"):
    """With a lognormal interval about 3,000, whose sigma is given by year."""
    spread = np.exp(1.959964 * np.array(list(sigmas.values())))
    ends = {f"{name}_lower": Series.of(sigmas, 3000 / spread), f"{name}_upper": Series.of(sigmas, 3000 * spread)}
    return replace(inputs, series=inputs.series | ends)


def sigma_of(result):
    return math.log(result["Bpa"].value / result["Blim"].value) / 1.645


@pytest.mark.parametrize(
    ("interval", "sigma"),
    [
        ((555.44, 1000, 1800.36), 0.3),  # symmetric in the logarithm
        ((555.44, math.nan, 1800.36), 0.3),
        ((412.01, 1000, 1587.99), 0.3),  # symmetric in SSB
        ((0, 1000, 2175.98), 0.6),  # the same, and cut at 0
    ],
)
def test_both_shapes_of_interval_give_their_sigma(interval, sigma):
    assert sigma_of_interval(*interval) == approx(sigma, rel=1e-4)


@pytest.mark.parametrize(
    ("sigmas", "expected"),
    [
        ({2019: 0.5, 2020: 0.3}, 0.3),
        ({2020: 0.1}, 0.2),
        # The last F is of 2020, so 2022 is a forecast.
        ({2020: 0.3, 2021: 0.35, 2022: 0.6}, 0.35),
        ({2010: 0.4}, 0.2),
    ],
)
@both
def test_bpa_takes_the_last_years_error_and_at_least_the_usual_one(analysis, settings, sigmas, expected):
    assert sigma_of(get_analysis(analysis).run(with_interval(cod(), sigmas), **settings)) == approx(expected)


@both
def test_the_run_says_which_sigma_it_took(analysis, settings):
    def note(inputs, **given):
        return get_analysis(analysis).run(inputs, **settings | given)["Bpa"].note

    own, small = note(with_interval(cod(), {2020: 0.3})), note(with_interval(cod(), {2020: 0.1}))
    assert "2020" in own and "0.3" in own and "2020" in small and "0.1" in small
    assert len({own, small, note(cod()), note(cod(), sigma=0.2)}) == 4


@both
def test_a_given_sigma_and_an_old_run_ignore_the_interval(analysis, settings):
    inputs = with_interval(cod(), {2020: 0.3})
    frozen, resolved = frozen_run(analysis, inputs, **settings, sigma=0.1)
    assert frozen == frozen_run(analysis, cod(), **settings)[0]
    assert sigma_of(get_analysis(analysis).run_frozen(frozen, resolved)) == approx(0.1)
    frozen, _ = frozen_run(analysis, inputs, **settings)
    old_run = {
        "analysis": analysis,
        "inputs": frozen.to_json(),
        "settings": settings | {"f_max": None} if settings else {},
    }
    assert sigma_of(reproduce(old_run)) == approx(0.2)


def test_a_single_scan_has_no_use_for_the_interval():
    assert frozen_run("stochastic-msy", with_interval(cod(), {2020: 0.3})) == frozen_run("stochastic-msy", cod())


def test_spawning_output_in_eggs_has_its_own_interval():
    inputs = structured_inputs(spawning_unit=EGGS)
    inputs = replace(inputs, series=inputs.series | {"spawning_output": Series.of([2011], [3000])})
    inputs = with_interval(with_interval(inputs, {2011: 0.3}, "spawning_output"), {2011: 0.5})
    assert sigma_of(get_analysis("msy").run(inputs, steepness=0.7, R0=1000, blim=100)) == approx(0.3)


@pytest.mark.parametrize(("analysis", "settings", "cause"), [(*RUNS[0], "Settings"), (*RUNS[1], "Blim and Bpa")])
def test_a_change_in_the_assessments_error_is_one_cause(analysis, settings, cause):
    before, after = (frozen_run(analysis, with_interval(cod(), {2020: sigma}), **settings) for sigma in (0.3, 0.4))
    (bpa,) = (split for split in attribute(analysis, before, after) if split.point == "Bpa")
    assert {name: share for name, share in bpa.shares.items() if share} == approx({cause: bpa.after - bpa.before})
    assert bpa.after / bpa.before == approx(math.exp(0.1645))
