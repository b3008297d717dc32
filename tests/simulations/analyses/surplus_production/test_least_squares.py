from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations.analyses.surplus_production import ANALYSIS
from simulations.analyses.surplus_production.least_squares import fit_series
from simulations.data.tables import AgeTable
from tests.errors import refused
from tests.shared_data import rows
from tests.simulations import checked_runs
from tests.simulations.analyses.surplus_production.known_stocks import K, Q, fishery, of, values
from tests.simulations.checked_runs import codes, demo, fault, table


def run(analysis, inputs, **given):
    return checked_runs.run(
        analysis, inputs, **{"method": "least-squares", "retrospective": 0, "percentile": 50} | given
    )


def test_the_albacore_fit():
    records = rows("albacore", "data.csv")
    result = run(ANALYSIS, of(**{name: [float(row[name]) for row in records] for name in ("catch", "cpue")}), draws=0)
    assert result["r"].value == approx(0.3197, abs=5e-5)
    assert values(result, "K", "MSY") == approx([243_365, 19_453], rel=3e-5)


def test_the_demo_albacore_has_intervals_and_is_a_one_way_trip():
    result = run(ANALYSIS, demo("albacore-south-atlantic")[0])
    assert result["MSY"].value == approx(19_453, abs=1)
    assert all(point.lower < point.value < point.upper for point in result.points[:10])
    assert "one-way-trip" in codes(result)


@pytest.mark.parametrize(("model", "fmsy", "bmsy"), [("schaefer", 0.2, 50_000), ("fox", 0.4, 36_787.94)])
@pytest.mark.parametrize("index", ["cpue", "effort"])
def test_a_known_stock_is_recovered(model, fmsy, bmsy, index):
    data = fishery(model)
    result = run(ANALYSIS, of(catch=data["catch"], **{index: data[index]}), model=model, draws=0)
    assert values(result, "Fmsy", "Bmsy", "MSY", "Emsy", "B20%", "F_over_Fmsy") == approx(
        [fmsy, bmsy, fmsy * bmsy, fmsy / Q, 20_000, 0.6], rel=1e-5
    )
    assert result["Fcrash"].value == (approx(0.4) if model == "schaefer" else None)
    assert result.curves["production"]["yield"].max() == approx(fmsy * bmsy, rel=1e-3)
    comparison = table(result, "The two models")
    assert comparison["ΔAIC"][comparison["Model"].index(model.title())] == 0
    assert not result.warnings


def test_a_stock_held_near_collapse_for_decades_is_recovered():
    effort = np.interp(range(70), [0, 10, 55, 69], [0.3, 1.9, 1.9, 0.6])
    data = fishery(effort=effort)
    fit = fit_series("schaefer", data["catch"], data["cpue"], 1.0)
    assert (fit.r[0], fit.k[0]) == approx((0.4, K), rel=1e-4)


def test_a_stock_that_was_fished_before_the_series_began():
    assert values(run(ANALYSIS, of(**fishery(first=0.6)), depletion=0.6, draws=0), "r", "K") == approx([0.4, K])


def test_intervals_cover_the_truth_and_match_the_spread_of_estimates():
    points = [run(ANALYSIS, of(**fishery(noise=0.15, seed=seed)), draws=100)["Fmsy"] for seed in range(12)]
    assert sum(point.lower < 0.2 < point.upper for point in points) >= 10
    width = np.mean([point.upper - point.lower for point in points])
    assert width == approx(3.92 * np.std([point.value for point in points], ddof=1), rel=0.5)


def test_the_seed_decides_the_intervals():
    inputs = of(**fishery(noise=0.15))
    one, same, other = (run(ANALYSIS, inputs, draws=50, seed=seed) for seed in (1, 1, 2))
    assert one.to_json() == same.to_json()
    assert one["MSY"].lower != other["MSY"].lower


def test_a_change_of_units_changes_nothing():
    data = fishery(noise=0.1)
    other = of(catch=data["catch"] / 1000, cpue=data["cpue"] * 77, effort=data["effort"])
    one, two = (run(ANALYSIS, each, draws=0) for each in (of(**data), replace(other, units={"biomass": "thousand t"})))
    assert values(one, *ANALYSIS.points) == approx(values(two, *ANALYSIS.points), rel=1e-5)


def test_years_without_cpue_still_lose_their_catch():
    data = fishery()
    data["cpue"][:5], data["cpue"][10] = np.nan, 0
    result = run(ANALYSIS, of(**data), draws=0)
    assert result["K"].value == approx(K)
    assert result.warnings[0].code == "zero-for-blank"
    assert "1990" in result.warnings[0]


def test_catch_at_age_stands_in_for_the_series():
    data = fishery()
    tables = {"catch_n": AgeTable.of([1], data["catch"] / 2, range(1980, 2010)), "catch_wt": AgeTable.of([1], [2])}
    assert run(ANALYSIS, replace(of(cpue=data["cpue"]), tables=tables), draws=0)["K"].value == approx(K)


@pytest.mark.parametrize("cpue", [np.ones(30), np.random.default_rng(1).lognormal(0, 0.1, 30), np.linspace(1, 1.5, 30)])
def test_cpue_without_contrast_gives_no_points(cpue):
    result = run(ANALYSIS, of(catch=np.full(30, 1000), cpue=cpue))
    assert all(point.value is None and point.note == result.warnings[0] for point in result.points)
    assert {"no-contrast", "little-contrast"} <= set(codes(result))


def test_a_fit_on_its_boundary_gives_no_points():
    result = run(ANALYSIS, of(catch=np.full(20, 1000), cpue=np.linspace(30, 11, 20)))
    assert result["MSY"].value is None
    assert "parameter bound" in result["MSY"].note


def test_draws_on_a_boundary_are_left_out_with_a_warning():
    result = run(ANALYSIS, of(**fishery(r=0.1, effort=np.full(25, 1.2), noise=0.15, seed=3)), draws=200)
    assert result["r"].share < 0.975
    assert result["r"].lower > 0.005
    assert codes(result)["draws-left-out"] == "caution"


@pytest.mark.parametrize(
    ("inputs", "settings", "code", "place", "fact"),
    [
        (of(catch=np.ones(9)), {}, "missing-quantity", {"quantity": "cpue"}, "effort"),
        (of(cpue=np.ones(9)), {}, "missing-quantity", {"quantity": "catch"}, "catch"),
        (of(catch=np.ones(5), cpue=np.ones(5)), {}, "too-few-years", {}, "5"),
        (of(catch=np.zeros(9), cpue=np.ones(9)), {}, "no-catch", {"quantity": "catch"}, "1980-1988"),
        (
            of(catch=[1, np.nan, *[1] * 9], cpue=np.ones(11)),
            {},
            "missing-value",
            {"quantity": "catch", "year": 1981},
            "1981",
        ),
        (
            of(**fishery()),
            {"catch_years": "1975-2000"},
            "missing-value",
            {"quantity": "catch", "year": 1975},
            "1975-1979",
        ),
        (of(**fishery()), {"draws": 3}, "out-of-range", {"setting": "draws"}, "50"),
    ],
)
def test_bad_input_is_refused(inputs, settings, code, place, fact):
    with refused(code, **place) as caught:
        run(ANALYSIS, inputs, **settings)
    assert fact in str(caught.value)


def test_a_start_that_the_data_reject_is_serious():
    result = run(ANALYSIS, fault("sp-first-biomass"), draws=0)
    assert result["B_over_Bmsy"].value == approx(1.41, abs=0.005)
    assert codes(result)["unfished-start-rejected"] == "serious"


def test_only_the_longest_index_is_fitted():
    data = fishery()
    result = run(
        ANALYSIS, of(catch=data["catch"], cpue_a=np.arange(1, 9), cpue_b=data["cpue"]), draws=0, retrospective=2
    )
    assert codes(result) == {"index-left-out": "caution"}
    assert table(result, "Retrospective")["MSY (t)"][:3] == approx([10_000] * 3)


def test_the_bootstrap_does_not_depend_on_how_it_is_split(monkeypatch):
    inputs = of(**fishery(noise=0.15))
    whole = run(ANALYSIS, inputs, draws=60)["Fmsy"]
    monkeypatch.setattr("simulations.analyses.surplus_production.by_least_squares._YEARS_A_TASK", 600)
    split = run(ANALYSIS, inputs, draws=60)["Fmsy"]
    assert (split.lower, split.upper) == approx((whole.lower, whole.upper), rel=1e-9)
