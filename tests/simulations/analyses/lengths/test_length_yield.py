import numpy as np
import pytest

from benchmarks.length_stocks import LengthStock
from simulations import get_analysis
from simulations.data.kinds.length_frequencies import LengthFrequencies, Sample
from simulations.sensitivity import sensitivity
from simulations.settings import resolve
from tests.errors import refused
from tests.length_cases import case_inputs, codes, with_lengths

YIELD = get_analysis("length-yield")
# Its fish all grow alike, as the method assumes.
STOCK = LengthStock(length_cv=0)
HISTORY = {name: getattr(STOCK, name) for name in ("linf", "k", "m", "l50", "l95")}
LENGTHS = STOCK.samples(np.random.default_rng(1), years=1, fish=800).by_year()
INPUTS = with_lengths(LENGTHS, **HISTORY)


def test_the_truth_of_a_simulated_stock_is_found():
    result, truth = YIELD.run(INPUTS, first_length=210, draws=0), STOCK.truth()
    assert result["Fcurrent"].value == pytest.approx(STOCK.f, rel=0.1)
    # The line takes the full Z back to lengths that are hardly fished, which puts SL50 a little high.
    assert STOCK.sl50 < result["SL50"].value < 1.1 * STOCK.sl50
    for name in ("F_over_Fmax", "F_over_F40%SPR", "SPRcurrent"):
        assert result[name].value == pytest.approx(truth[name], rel=0.08)
    assert result["Fcurrent"].value / result["Fmax"].value == pytest.approx(result["F_over_Fmax"].value)


def test_spawning_before_the_first_class_counts():
    early = {"l50": 60, "l95": 80, "draws": 0}
    kept = LENGTHS.labels > 130
    counts = np.where(kept, LENGTHS.counts, 0)
    whole = LengthFrequencies.of(LENGTHS.samples, LENGTHS.labels, counts)
    cut = LengthFrequencies.of(LENGTHS.samples, LENGTHS.labels[kept], counts[:, kept])
    first, second = (YIELD.run(with_lengths(each, **HISTORY), **early)["SPRcurrent"].value for each in (whole, cut))
    assert first == pytest.approx(second)


@pytest.mark.parametrize("name", ["goatfish", "hake-senegal", "textbook"])
def test_the_catch_curve_is_that_of_tropfishr(name):
    about, inputs = case_inputs(f"catchcurve-{name}")
    given, peer = about["settings"], about["answers"]
    history = {"linf": 10 * given["Linf"], "k": given["K"], "m": 0.3, "draws": 0}
    result = YIELD.run(inputs, first_length=10 * given["first_mid"], last_length=10 * given["last_mid"], **history)
    assert result["Z"].value == pytest.approx(peer["Z"], rel=1e-9)
    for point, length in (("SL50", peer["L50"]), ("SL95", peer["L95"])):
        assert result[point].value == (length and pytest.approx(10 * length, rel=1e-9))
    assert YIELD.run(inputs, **history)["Z"].value == pytest.approx(peer["peer_automatic"]["Z"], rel=1e-9)


def test_cohort_analysis_and_prediction_are_those_of_tropfishr():
    about, inputs = case_inputs("cohort-hake-senegal")
    peer = about["answers"]
    result = YIELD.run(inputs, linf=1300, k=0.1, m=0.28, length_weight_a=0.01, draws=0)
    assert result.curves["cohort"]["numbers"] == pytest.approx(peer["N"], rel=1e-9)
    assert result.curves["cohort"]["f"] == pytest.approx(peer["F"], rel=1e-9)
    prediction = result.curves["prediction"]
    rows = np.searchsorted(prediction["multiplier"], peer["multiplier"])
    assert prediction["yield"][rows] == pytest.approx(peer["yield"], rel=1e-9)
    assert prediction["biomass"][rows] == pytest.approx(peer["mean_biomass"], rel=1e-9)
    for name in ("Fmax", "F0.1"):
        assert result[name].value / result["Fcurrent"].value == pytest.approx(peer[f"multiplier_at_{name}"], rel=2e-6)
    assert result["F40%SPR"].value is None


def test_one_fish_close_to_linf_does_not_hide_the_fishing():
    counts = LENGTHS.counts.copy()
    near = np.searchsorted(LENGTHS.edges, STOCK.linf) - 1
    counts[0, near] += 1
    inputs = with_lengths(LengthFrequencies.of(LENGTHS.samples, LENGTHS.labels, counts), **HISTORY)
    settings = {"linf": LENGTHS.edges[near] + 0.01, "draws": 0}
    without = YIELD.run(INPUTS, **settings)["F_over_F0.1"].value
    assert YIELD.run(inputs, **settings)["F_over_F0.1"].value == pytest.approx(without, rel=0.01)


def test_intervals_widen_with_m_and_do_not_depend_on_the_order_of_tasks():
    def backwards(task, arguments, until=1.0):
        return [task(*each) for each in reversed(arguments)][::-1]

    settings = resolve(YIELD.settings, {"draws": 60})
    frozen = YIELD.freeze(INPUTS, settings)
    wide = YIELD.run_frozen(frozen, settings)
    assert YIELD.run_frozen(frozen, settings, backwards).points == wide.points
    narrow = YIELD.run(INPUTS, draws=60, m_cv=0, linf_cv=0, k_cv=0)["F_over_Fmax"]
    assert wide["F_over_Fmax"].lower < narrow.lower < narrow.value < narrow.upper < wide["F_over_Fmax"].upper


def test_a_z_below_m_gives_no_f_and_no_ratio():
    result = YIELD.run(INPUTS, m=2.5, draws=25)
    assert result["Z"].value == pytest.approx(STOCK.m + STOCK.f, rel=0.1)
    assert [result[name].value for name in ("Fcurrent", "Fmax", "F_over_F0.1", "SPRcurrent")] == [None] * 4
    assert result.doubts[0].code == "no-fishing-found" and result.doubts[0].is_serious


def test_where_the_two_methods_disagree_the_fs_are_in_doubt_and_the_ratios_are_not():
    result = YIELD.run(INPUTS, m=1.5, plus_group=300, draws=0)
    (doubt,) = (doubt for doubt in result.doubts if doubt.is_serious)
    assert (doubt.code, doubt.touches("F0.1"), doubt.touches("F_over_F0.1")) == ("two-estimates-of-f", True, False)
    lines_e = result["Fcurrent"].value / result["Z"].value
    assert doubt.code not in codes(YIELD.run(INPUTS, m=1.5, plus_group=300, terminal_e=lines_e, draws=0))


def test_too_few_points_leave_the_ratios_and_the_handles():
    result = YIELD.run(INPUTS, first_length=250, last_length=270, draws=25)
    assert result["Z"].value is None and result["F_over_Fmax"].upper > 0
    assert "no-catch-curve" in codes(result)
    assert [handle.values[handle.at] for handle in result.charts[0].handles] == [253.5, 266.5]


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"linf": 250}, "linf-below-lengths"),
        ({"linf": 600}, "no-large-fish"),
        ({"plus_group": 250}, "large-plus-group"),
    ],
)
def test_a_life_history_that_does_not_suit_the_lengths_is_doubted(settings, code):
    assert code in codes(YIELD.run(INPUTS, draws=0, **settings))
    assert code not in codes(YIELD.run(INPUTS, draws=0))


def test_a_missing_m_is_estimated_and_said_to_be():
    inputs = with_lengths(LENGTHS, linf=400, k=0.5)
    from_age, from_growth = YIELD.run(inputs, max_age=9, draws=0), YIELD.run(inputs, draws=0)
    assert from_age["Z"].value - from_age["Fcurrent"].value == pytest.approx(5.4 / 9)
    assert "m-from-growth" in codes(from_growth) - codes(from_age)


@pytest.mark.parametrize("counts", [[0, 0, 9], [9, 0, 0], [1, 1, 1]])
def test_hardly_any_data_give_reasons_and_no_crash(counts):
    inputs = with_lengths(LengthFrequencies.of([Sample()], [150, 250, 350], [counts]), **HISTORY)
    assert YIELD.run(inputs, draws=25)["Fcurrent"].value is None
    assert get_analysis("length-spr").run(inputs, draws=25).doubts[0].is_serious


def test_a_higher_m_or_a_lower_linf_reads_as_lighter_fishing():
    study = sensitivity("length-yield", INPUTS, {}).curves["sensitivity"]
    rows = zip(study["variant"], study["point"], study["value"], strict=True)
    ratio = {variant: value for variant, point, value in rows if point == "F_over_Fmax"}
    assert max(ratio["M +20%"], ratio["L∞ -10%"]) < ratio["as run"] < min(ratio["M -20%"], ratio["K +20%"])


@pytest.mark.parametrize(
    ("settings", "code", "setting"),
    [
        ({"first_length": 300, "last_length": 200}, "out-of-order", "first_length"),
        ({"first_length": 20, "last_length": 30}, "out-of-range", "last_length"),
        ({"k": 0.002}, "out-of-range", "m"),
        ({"length_years": "1990"}, "missing-quantity", "length_years"),
    ],
)
def test_settings_that_cannot_hold_are_refused(settings, code, setting):
    with refused(code, setting=setting):
        YIELD.run(INPUTS, **settings)


def test_growth_is_needed_where_it_cannot_be_fitted():
    with refused("missing-quantity", quantity="life_history"):
        YIELD.run(with_lengths(LENGTHS))
