import numpy as np
import pytest

from benchmarks.length_stocks import LengthStock
from simulations import get_analysis
from simulations.data.kinds import get_kind
from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.sensitivity import sensitivity
from tests.errors import refused
from tests.length_cases import case_inputs, codes, quarterly_samples, with_lengths

GROWTH = get_analysis("length-growth")
STOCK = LengthStock(k=0.8, m=1.0, f=0.4, sl50=60, sl95=80, length_cv=0.04)
INPUTS = with_lengths(quarterly_samples(STOCK))


@pytest.fixture(scope="module")
def fitted():
    return GROWTH.run(INPUTS, draws=25)


def test_the_growth_of_a_simulated_stock_is_found(fitted):
    assert fitted["Linf"].value == pytest.approx(STOCK.linf, rel=0.1)
    # ELEFAN tends to too low a K, with too high an L∞. Their φ′ is better determined.
    assert fitted["K"].value == pytest.approx(STOCK.k, rel=0.25)
    assert not any(doubt.is_serious for doubt in fitted.doubts)
    assert fitted["Phi_prime"].value == pytest.approx(np.log10(0.8 * 40**2), abs=0.05)
    assert fitted["Rn"].value == pytest.approx(fitted.curves["surface"]["rn"].max(), abs=1e-4)


@pytest.mark.parametrize("name", ["elefan-clam", "elefan-seasonal"])
def test_a_curve_that_is_held_has_the_score_of_tropfishr(name):
    about, inputs = case_inputs(name)
    for peer in about["answers"]["scores"]:
        held = {"linf": 10 * peer["Linf"], "k": peer["K"], "t_anchor": peer["t_anchor"]}
        result = GROWTH.run(inputs, window=about["settings"]["window"], amplitude=peer["C"], phase=peer["ts"], **held)
        ours = [result[point].value for point in ("ESP", "Rn", "ASP")]
        assert ours == pytest.approx([peer["ESP"], peer["Rn"], about["answers"]["ASP"]], rel=1e-9)


def test_the_clam_scores_above_a_vast_grid_and_is_told_to_be_undetermined():
    about, inputs = case_inputs("elefan-clam")
    result = GROWTH.run(inputs, linf_min=70, linf_max=200, draws=25)
    assert result["Rn"].value > about["searches"]["best_of_5.2_million_grid_points"]["Rn_by_the_peer"]
    assert result["K"].range_upper > 3 * result["K"].range_lower
    assert "growth-poorly-determined" in codes(result)


def test_seasons_are_pointed_out_where_a_curve_without_them_is_far_too_slow():
    result = GROWTH.run(case_inputs("elefan-seasonal")[1], window=11, linf=800, draws=0)
    assert result["K"].value < 0.25
    assert "growth-may-be-seasonal" in codes(result)


def test_thin_daily_samples_are_pooled_by_month():
    monthly, rng = INPUTS.get("length_frequencies"), np.random.default_rng(1)
    days = [Sample(each.year, f"{each.date[:8]}{day:02}") for each in monthly.samples for day in range(3, 28)]
    counts = np.concatenate([rng.multinomial(row.astype(int), np.full(25, 0.04)).T for row in monthly.counts])
    daily = with_lengths(LengthFrequencies.of(days, monthly.labels, counts))
    held = {"linf": 400, "k": 0.75, "t_anchor": 0.3}
    assert GROWTH.run(daily, **held)["ASP"].value == pytest.approx(GROWTH.run(INPUTS, **held)["ASP"].value)


def test_a_best_value_at_a_bound_is_serious():
    (doubt,) = (
        doubt for doubt in GROWTH.run(INPUTS, linf=400, k_min=0.6, k_max=0.7, draws=0).doubts if doubt.is_serious
    )
    assert (doubt.code, doubt.facts) == ("growth-at-bound", {"parameter": "k", "side": "max"})


def test_a_slow_curve_that_scores_by_its_many_cohorts_is_serious_here_and_in_the_chain():
    rng = np.random.default_rng([7, 23])
    stock = LengthStock.random(rng)
    inputs = with_lengths(stock.samples(rng, years=2, recruitment_sd=0.6))
    result = get_analysis("length-yield").run(inputs, draws=0)
    assert "cohorts-crowded" in {doubt.code for doubt in result.doubts if doubt.is_serious}
    remedied = GROWTH.run(inputs, k_min=0.25, amplitude=0, draws=0)
    assert remedied["K"].value == pytest.approx(stock.k, rel=0.4)
    assert "cohorts-crowded" not in codes(remedied)


def test_later_analyses_fit_growth_again_only_while_it_is_that_of_their_samples(fitted):
    taken = INPUTS
    for kind, value in fitted.proposal.inputs.items():
        assert get_kind(kind).faults("", value) == []
        taken = taken.with_input(kind, value)

    def in_draws(inputs, **settings):
        result = get_analysis("length-yield").run(inputs, m=1.0, draws=25, **settings)
        return result.tables[0].rows[1][-1], result

    refitted, _ = in_draws(taken)
    drawn, _ = in_draws(taken, linf=410)
    assert drawn != refitted
    other = taken.with_input("length_frequencies", quarterly_samples(STOCK, seed=2))
    how, result = in_draws(other)
    assert how == drawn and "growth-from-other-samples" in codes(result)


def test_the_moving_average_and_the_classes_are_varied():
    study = sensitivity("length-growth", INPUTS, {"linf": 400, "amplitude": 0})
    assert {"Moving average", "Class width"} <= set(study.curves["sensitivity"]["factor"])
    assert None not in study.curves["sensitivity"]["value"]


@pytest.mark.parametrize(
    ("settings", "code", "setting"),
    [
        ({"window": 4}, "not-odd", "window"),
        ({"linf_max": 45}, "length-unit-mistake", "linf_max"),
        ({"k_min": 5}, "out-of-order", "k_min"),
        ({"class_width": 20}, "impossible-value", "class_width"),
    ],
)
def test_settings_that_cannot_hold_are_refused(settings, code, setting):
    with refused(code, setting=setting):
        GROWTH.run(INPUTS, **settings)


def test_samples_without_dates_or_peaks_are_refused():
    with refused("undated-samples"):
        GROWTH.run(with_lengths(quarterly_samples(STOCK).by_year()))
    with refused("no-peaks"):
        GROWTH.run(with_lengths(LengthFrequencies.of([Sample(2020, "2020-01-01")], [10, 20], [[0, 5]])))
