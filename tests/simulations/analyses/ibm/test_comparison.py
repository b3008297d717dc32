"""A growth model beside its assessment: the warnings, the intervals, and what an upgrade corrects."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from simulations.analyses import get_analysis
from simulations.analyses.ibm import ANALYSIS
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable
from simulations.population.biology.initial_growth import initial_growth_model
from simulations.settings import resolve, resolve_stored
from tests.simulations.analyses.ibm.tables import table
from tests.simulations.checked_runs import demo, load

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).with_name("cases")
QUICK = {"individuals": 256, "replicates": 8}


def case(name):
    return load(CASES / name)[0]


def started(inputs, **changed):
    return replace(inputs, growth={"own": initial_growth_model(inputs).model | changed})


def serious_of(result):
    return {doubt.code: doubt for doubt in result.doubts if doubt.is_serious}


def test_cods_growth_on_a_small_fish_gets_a_serious_warning_on_every_point():
    result = ANALYSIS.run(case("ibm-cod-defaults"), **QUICK)
    doubt = serious_of(result)["far-from-assessment"]
    assert doubt.touches("Fmax")
    assert all(fact in doubt for fact in ("weight at age 5", "0.19 kg", "M at age"))
    assert table(result, "model_and_assessment")["M, assessment"] == (0.1,) * 6
    assert result["Fmax"].upper - result["Fmax"].lower > 100 * result["Fmax"].error


def test_that_fish_started_from_its_own_assessment_gets_none():
    inputs = case("ibm-cod-defaults")
    model = initial_growth_model(inputs).model
    assert (model["m"], model["m_length"], model["first_age"]) == (0.1, 0, 1)
    result = ANALYSIS.run(started(inputs), **QUICK)
    assert not serious_of(result)
    assert "Fbar 0.3 " in result.tables[0].caption
    usual = get_analysis("per-recruit").run(inputs)["F0.1"].value
    assert 0.6 * usual < result["F0.1"].value < usual


@pytest.mark.parametrize(
    ("changed", "gear", "code", "fact"),
    [
        ({"weight_a": 0.02}, None, "far-from-assessment", "weight at age"),
        ({"m": 0.5}, None, "far-from-assessment", "M at age"),
        ({}, {"kind": "knife-edge-length", "length": 0}, "far-from-assessment", "F at age 1"),
        ({"last_age": 7}, None, "short-life", "last age"),
    ],
)
def test_each_kind_of_difference_is_named(changed, gear, code, fact):
    inputs = demo("simulated-cod")[0]
    assert not serious_of(ANALYSIS.run(started(inputs), **QUICK))
    inputs = replace(started(inputs, **changed), selectivity={"net": gear} if gear else {})
    assert fact in serious_of(ANALYSIS.run(inputs, **QUICK))[code]


def test_a_calibrations_interval_holds_its_margin():
    result = ANALYSIS.run(case("ibm-interval"), calibrate=True)
    f_max = result["Fmax"]
    assert f_max.value == pytest.approx(0.243205, abs=1e-6)
    assert (f_max.lower, f_max.upper) == pytest.approx((0.02, 0.46), abs=0.01)
    assert f_max.error < 1e-4
    assert list(serious_of(result)) == ["calibration-vague"]


def test_a_calibration_reads_the_tables_of_length_as_it_would_typed_values():
    lengths, sd = [135, 265, 385, 485, 570, 645, 715], [33, 38, 48, 58, 66, 72, 78]
    inputs = case("ibm-interval")
    typed = ANALYSIS.run(inputs, calibrate=True, observed_lengths=lengths, observed_sd=sd, **QUICK)
    tables = {name: AgeTable.of(range(1, 8), each) for name, each in (("length", lengths), ("length_sd", sd))}
    tabled = ANALYSIS.run(replace(inputs, tables=inputs.tables | tables), calibrate=True, **QUICK)
    assert tabled.proposal == typed.proposal
    assert "spread-from-means" not in [doubt.code for doubt in tabled.doubts]


def test_a_model_with_no_tables_keeps_its_interval_and_shows_the_spread_as_a_range():
    inputs = demo("cod-iceland")[0]
    point = ANALYSIS.run(inputs, **QUICK)["Fmax"]
    assert point.upper - point.lower < 1e-3
    others = [ANALYSIS.run(replace(inputs, growth={"a": {"growth_sd": sd}}), **QUICK) for sd in (0.12, 0.04)]
    assert [point.range_lower, point.range_upper] == pytest.approx([each["Fmax"].value for each in others], rel=2e-3)


def corrections(inputs, **given):
    """What an upgrade says of a run that 0.1.0 made with these settings."""
    then, now = resolve_stored(ANALYSIS.settings, given), resolve(ANALYSIS.settings, given)
    before = ANALYSIS.freeze(inputs, then)
    assert given or not before.tables
    found = ANALYSIS.corrections_to("0.1.0", Frozen(before, then), Frozen(ANALYSIS.freeze(inputs, now), now))
    return [each.setting for each in found]


def test_an_upgrade_outdates_only_the_runs_that_misled():
    assert corrections(case("ibm-cod-defaults")) == ["check_model=false"]
    assert corrections(case("ibm-interval"), calibrate=True) == ["interval=simulation"]
    assert corrections(started(case("ibm-cod-defaults"))) == []
    assert corrections(demo("cod-iceland")[0]) == []


def test_a_start_recovers_known_growth_mortality_and_spread():
    ages = np.arange(1, 11)
    length = 800 - 650 * np.exp(-0.25 * (ages - 1))
    tables = {
        "stock_wt": 8e-9 * length**3,
        "length": length,
        "length_sd": 0.07 * length,
        "m": np.interp(ages, [1, 3], [0.6, 0.15]),
        "mat": 1 / (1 + np.exp(-(length - 450) / 40)),
    }
    inputs = replace(case("ibm-interval"), tables={name: AgeTable.of(ages, each) for name, each in tables.items()})
    model = initial_growth_model(inputs).model
    expected = {"l_inf": 800, "k": 0.25, "first_length": 150, "weight_a": 0.008, "m": 0.15, "maturity_l50": 450}
    assert {name: model[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert (model["first_length_sd"], model["last_age"]) == (10.5, 10)
