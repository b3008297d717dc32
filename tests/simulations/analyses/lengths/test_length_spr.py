import numpy as np
import pytest

from benchmarks.length_stocks import LengthStock
from simulations import get_analysis
from simulations.sensitivity import sensitivity
from tests.length_cases import case_inputs, codes, with_lengths

SPR = get_analysis("length-spr")
STOCK = LengthStock()
LENGTHS = STOCK.samples(np.random.default_rng(1), years=2, fish=500).by_year()
INPUTS = with_lengths(LENGTHS, linf=400, m_over_k=1.5, l50=230, l95=265)


def test_the_truth_of_a_simulated_stock_is_found():
    result, truth = SPR.run(INPUTS, draws=50), STOCK.truth()
    for name in ("SPRcurrent", "F_over_M", "F_over_F40%SPR"):
        assert result[name].value == pytest.approx(truth[name], rel=0.1)
        assert result[name].lower < truth[name] < result[name].upper
    assert result["SL50"].value == pytest.approx(STOCK.sl50, rel=0.03)
    by_year = result.curves["by_year"]
    assert (by_year["year"], result["SPRcurrent"].year) == ([2023, 2024], 2024)
    assert (by_year["spr"][-1], by_year["spr_upper"][-1]) == (result["SPRcurrent"].value, result["SPRcurrent"].upper)


@pytest.mark.parametrize(("name", "mm"), [("example", 10), ("nephrops", 1), ("plaice-7e", 10)])
def test_the_form_of_the_package_gives_its_answers(name, mm):
    about, inputs = case_inputs(f"lbspr-{name}", mm)
    given = about["settings"]
    settings = {key.lower(): mm * given[key] for key in ("Linf", "L50", "L95")} | {"m_over_k": given["M_over_K"]}
    ours = SPR.run(inputs, form="package", draws=0, **settings).curves["by_year"]
    peer = {key: np.array([year[key] for year in about["answers"]]) for key in about["answers"][0]}
    assert ours["spr"] / 100 == pytest.approx(peer["SPR"], abs=1e-4)
    assert ours["f_over_m"] == pytest.approx(peer["F_over_M"], rel=5e-4)
    assert ours["sl50"] == pytest.approx(mm * peer["SL50"], rel=5e-4)
    by_default = SPR.run(inputs, draws=0, **settings).curves["by_year"]
    assert by_default["spr_package"] == pytest.approx(ours["spr"])
    assert (by_default["spr"] < ours["spr"]).all()


def test_the_indicators_are_those_of_ices_and_have_their_signs():
    about, inputs = case_inputs("lbi-gadoid", 1)
    result = SPR.run(inputs, linf=700, l50=280, lc_from="first-peak", draws=0)
    for name in ("Lc", "L25", "Lmean", "LFeM", "Lopt", "Lmax5", "Pmega"):
        assert result.curves["indicators"][name] == pytest.approx([year[name] for year in about["answers"]], rel=2e-5)
    assert [row[-1] for row in result.tables[0].tones] == ["good", "good", "bad", "good"]
    assert "m-over-k-assumed" in codes(result)
    assert min(SPR.run(inputs, linf=700, draws=0).curves["indicators"]["Lc"]) > 300


def test_year_classes_keep_an_interval_wide_where_the_life_history_is_exact():
    exact = {"draws": 50, "linf_cv": 0, "m_cv": 0, "l50_cv": 0}
    steady, varying = (SPR.run(INPUTS, recruitment_cv=cv, **exact)["SPRcurrent"] for cv in (0, 60))
    assert varying.upper - varying.lower > 3 * (steady.upper - steady.lower) > 0


def test_a_draw_in_which_no_fish_matures_is_left_out_and_is_no_sign_of_light_fishing():
    result = SPR.run(INPUTS, l50=380, l95=380.001, l50_cv=20, draws=50)
    assert result["F_over_F40%SPR"].share == result["SPRcurrent"].share < 1
    assert result.curves["by_year"]["spr_upper"][-1] == result["SPRcurrent"].upper


def test_without_maturity_there_is_f_over_m_but_no_spr():
    result = SPR.run(with_lengths(LENGTHS, linf=400, m=0.75, k=0.5), draws=25)
    assert result["F_over_M"].value == SPR.run(INPUTS, draws=0)["F_over_M"].value
    assert result["SPRcurrent"].value is result["F_over_F40%SPR"].value is None
    assert [chart.key for chart in result.charts] == ["f_over_m", "fit", "selectivity"]


@pytest.mark.parametrize(
    ("settings", "code", "is_serious"),
    [({"m_over_k": 6}, "no-fishing-found", True), ({"m_over_k": 0.4}, "high-f-over-m", False)],
)
def test_a_fit_at_an_extreme_is_doubted(settings, code, is_serious):
    assert {doubt.code: doubt.is_serious for doubt in SPR.run(INPUTS, draws=0, **settings).doubts}[code] is is_serious
    assert codes(SPR.run(INPUTS, draws=0)) == {"no-draws"}


def test_a_higher_linf_reads_as_a_lower_spr():
    study = sensitivity("length-spr", INPUTS, {}).curves["sensitivity"]
    rows = zip(study["variant"], study["point"], study["value"], strict=True)
    spr = {variant: value for variant, point, value in rows if point == "SPRcurrent"}
    assert max(spr["L∞ +10%"], spr["M/K -20%"], spr["L50 +10%"]) < spr["as run"] < spr["L∞ -10%"]
