from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.stochastic_msy import ANALYSIS
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable, Series
from simulations.settings import resolve, resolve_stored
from tests.simulations.analyses.stochastic_msy.stocks import case, codes, said, simulated
from tests.simulations.analyses.stochastic_msy.stocks import run as run_any

pytestmark = pytest.mark.filterwarnings("error")

RANGE = ("Fmsy", "Fmsy_lower", "Fmsy_upper")


def rested():
    """Fished well under Fmsy in its last ten years."""
    f = simulated().tables["f"]
    return with_table("f", f.values * np.where(np.array(f.years)[:, None] < 2010, 1, 0.25))


def run(inputs=None, **settings):
    return run_any(inputs or rested(), **settings)


def chain(inputs=None, **settings):
    return run(inputs, **{"procedure": "ices", "blim": 5000} | settings)


def with_table(name, values, years=range(1980, 2020)):
    return replace(simulated(), tables=simulated().tables | {name: AgeTable.of(range(1, 9), values, years)})


def overfished_in(year):
    f = rested().tables["f"]
    return with_table("f", f.values * np.where(np.array(f.years)[:, None] == year, 10, 1))


def varying():
    return with_table("stock_wt", simulated().tables["stock_wt"].values * np.resize([0.7, 1.3], (40, 1)))


def low_ssb(result, f):
    return np.interp(f, result.curves["by_f"]["fbar"], result.curves["by_f"]["ssb_p05"])


@pytest.mark.parametrize(("f_max", "tolerance"), [(1.5, 0), (None, 0.003)])
def test_the_ices_procedure_chains_the_single_runs(f_max, tolerance):
    given = {"blim": 10000, "f_max": f_max}
    found = chain(trigger_from="bpa", **given)
    bpa = found["Bpa"].value
    assert found["MSYBtrigger"].value == bpa == pytest.approx(13896, abs=1)
    limit, rule = run(models="segmented", breakpoint=10000, fcv=0, **given), run(btrigger=bpa, **given)
    assert found["Flim"].value == pytest.approx(limit["F50"].value, rel=tolerance)
    assert found["Fpa"].value == found["Fp05"].value == pytest.approx(rule["Fp05"].value, rel=tolerance)
    assert found["Fmsy"].value == run(**given)["Fmsy"].value
    assert {row[0] for row in found.tables[0].rows} == set(range(1, 8))
    assert {point.name for point in found.points} == set(ANALYSIS.points)


def test_the_ices_procedure_says_when_fp05_caps_fmsy():
    found, free = chain(blim=35000), run(blim=35000)
    assert found["Fmsy"].value == found["Fmsy_upper"].value == found["Fp05"].value < free["Fmsy"].value
    assert "Capped at Fp05" in found["Fmsy"].note and not said("Capped at", found.notes)
    assert found["MSY"].value == found["Fmsy"].yield_ < free["MSY"].value
    assert "fmsy-above-fp05" in codes(free) and "fmsy-above-fp05" not in codes(found)
    assert "fmsy-needs-trigger" in codes(found) and "fmsy-needs-trigger" not in codes(chain())


def test_a_cap_never_collapses_the_range():
    hard, cut = chain(blim=70000), chain(blim=70000, range_after_cap="cut")
    assert cut["Fmsy_lower"].value == cut["Fmsy"].value == hard["Fmsy"].value > hard["Fmsy_lower"].value
    assert hard["Fmsy_lower"].yield_ == pytest.approx(0.95 * hard["MSY"].value)
    assert "Recalculated" in hard["Fmsy_lower"].note


def test_after_a_mild_cap_the_lower_end_is_found_again_only_if_asked():
    kept, again = chain(blim=33000), chain(blim=33000, range_after_cap="find-again")
    assert again["Fmsy_lower"].value < kept["Fmsy_lower"].value == run(blim=33000)["Fmsy_lower"].value
    assert again["Fmsy_lower"].yield_ == pytest.approx(0.95 * again["MSY"].value)


def test_after_five_years_at_fmsy_the_trigger_is_the_5th_percentile_without_error():
    found = chain()
    assert found["MSYBtrigger"].value == pytest.approx(low_ssb(run(fcv=0, f_max=0.6), found["Fmsy"].value), rel=0.005)
    assert "throughout 2015-2019" in found["MSYBtrigger"].note and found["MSYBtrigger"].error


def test_the_monte_carlo_error_of_fpa_holds_that_of_a_simulated_trigger():
    found = [chain(seed=seed, run_years=80, flim_when="never", draws=128, blim=12000)["Fpa"] for seed in range(16)]
    spread = np.std([each.value for each in found], ddof=1)
    assert 0.7 < np.mean([each.error for each in found]) / spread < 1.6


def test_the_other_rules_for_the_trigger():
    free, with_error, risk = run(blim=5000), chain(trigger_from="percentile-with-error"), chain(trigger_from="risk")
    assert with_error["MSYBtrigger"].value == pytest.approx(low_ssb(free, free["Fmsy"].value), rel=0.01)
    assert with_error["MSYBtrigger"].value < chain()["MSYBtrigger"].value
    assert risk["MSYBtrigger"].value == pytest.approx(free["Fp05"].ssb) and free["Fp05"].ssb > risk["Bpa"].value
    high = chain(blim=30000, fished_at_fmsy=True)
    assert high["MSYBtrigger"].value == high["Bpa"].value and "is lower" in high["MSYBtrigger"].note


def test_one_year_of_the_last_five_above_fmsy_leaves_the_trigger_at_bpa():
    failed, passed = chain(overfished_in(2015), years=1), chain(overfished_in(2014), years=1)
    assert failed["MSYBtrigger"].value == failed["Bpa"].value and "above it in 2015" in failed["MSYBtrigger"].note
    assert passed["MSYBtrigger"].value > passed["Bpa"].value
    assert chain(overfished_in(2015), fished_at_fmsy=True)["MSYBtrigger"].value > failed["Bpa"].value
    assert chain(fished_at_fmsy=False)["MSYBtrigger"].value == failed["Bpa"].value


def test_the_five_years_come_from_the_series_where_f_has_no_years():
    undated = with_table("f", simulated().tables["f"].values[-1], None)
    assert "lacks Fbar" in chain(undated)["MSYBtrigger"].note
    dated = replace(undated, series={"fbar": Series.of(range(2010, 2020), [0.9] * 5 + [0.1] * 5)})
    assert "throughout 2015-2019" in chain(dated)["MSYBtrigger"].note


def test_a_test_that_another_seed_could_turn_is_reported():
    f = rested().tables["f"].values.copy()
    f[-1] *= chain()["Fmsy"].value / f[-1, 3:6].mean()
    assert "trigger-borderline" in codes(chain(with_table("f", f))) and "trigger-borderline" not in codes(chain())


def test_the_percentile_never_lowers_the_trigger_in_force():
    adopted = replace(rested(), adopted={"MSYBtrigger": 90000.0, "Fmsy": 0.3})
    found = chain(adopted)
    assert found["MSYBtrigger"].value == 90000 and "trigger-above-bmsy" in codes(found)
    assert chain(replace(adopted, adopted={"MSYBtrigger": 8000.0})).points == chain().points
    for unused in ({"procedure": "single"}, {"trigger_from": "bpa"}, {"btrigger": 9}, {"trigger_from": "0.1.0"}):
        assert ANALYSIS.freeze(adopted, resolve(ANALYSIS.settings, {"procedure": "ices"} | unused)).adopted == {}


@pytest.mark.parametrize("rule", [None, "bpa", "risk"])
def test_a_given_trigger_is_honoured(rule):
    found = chain(btrigger=20000, trigger_from=rule, f_max=2)
    assert found["MSYBtrigger"].value == 20000
    assert found["Fp05"].value == run(blim=5000, btrigger=20000, f_max=2)["Fp05"].value
    assert "trigger-below-bpa" not in codes(found) and "trigger-below-bpa" in codes(chain(btrigger=6000))


def test_without_mortality_before_spawning_only_the_old_timing_differs():
    true, stale = (run(varying(), btrigger=30000, draws=300, timing=timing) for timing in ("same-year", "0.1.0"))
    assert true["Fp05"].value != stale["Fp05"].value
    assert true.points == run(varying(), btrigger=30000, draws=300, timing="eqsim").points


def test_fpa_from_flim_caps_fmsy_but_not_its_upper_end():
    found = chain(fpa_from="flim", sigma_f=1, flim_curve="same")
    assert found["Flim"].value == pytest.approx(run(blim=5000, fcv=0)["F50"].value, rel=0.003)
    assert found["Fmsy"].value == found["Fpa"].value == pytest.approx(found["Flim"].value * np.exp(-1.645))
    assert "Capped at Fpa" in found["Fmsy"].note and found["Fmsy_upper"].value == run(blim=5000)["Fmsy_upper"].value


def test_flim_can_take_mean_biology():
    limit = run(varying(), blim=9000, models="segmented", breakpoint=9000, fcv=0, hold_constant="both", f_max=2)
    mean, usual = (chain(varying(), blim=9000, flim_biology=each, f_max=2)["Flim"] for each in ("mean", "same"))
    assert mean.value == limit["F50"].value != usual.value


def test_flim_can_be_withheld():
    assert "fpa-above-flim" in codes(chain(btrigger=40000))
    assert "below Fpa" in chain(btrigger=40000, flim_when="above-fpa")["Flim"].note
    assert chain(trigger_from="bpa", flim_when="above-fpa", fpa_from="flim")["Flim"].value
    none = chain(flim_when="never")
    assert none["Flim"].value is None and none["Fpa"] == chain()["Fpa"]


def test_blim_can_be_derived_from_bpa():
    found = chain(blim=None, blim_from="bpa", bpa=14000, sigma=0.2045)
    assert (found["Bpa"].value, found["Blim"].value) == (14000, pytest.approx(10000, rel=1e-4))


@pytest.mark.parametrize(
    "settings", [{}, {"fpa_from": "flim", "trigger_from": "risk", "range_after_cap": "find-again"}]
)
def test_a_blim_that_no_f_can_respect_leaves_no_advice(settings):
    found = chain(blim=1e6, **settings)
    assert all(found[name].value is None for name in (*RANGE, "MSY", "Fp05"))
    assert "blim-beyond-data" in codes(found) and codes(found)["no-safe-f"].is_serious
    assert "No F is precautionary" in found["Fmsy"].note


@pytest.mark.parametrize(
    ("inputs", "given", "remedies"),
    [
        (varying(), {"blim": 9000}, []),
        (replace(varying(), adopted={"Blim": 9000.0}), {}, []),
        (varying(), {}, ["blim_from=bloss"]),
        (varying(), {"blim": 9000, "btrigger": 12000}, ["timing=0.1.0"]),
        (simulated(), {"blim": 9000, "procedure": "ices"}, []),
        (simulated(), {"blim": 9000, "procedure": "ices", "btrigger": 15000}, ["trigger_from=0.1.0"]),
    ],
)
def test_an_old_run_is_out_of_date_only_where_a_correction_changes_it(inputs, given, remedies):
    def frozen(settings):
        return Frozen(ANALYSIS.freeze(inputs, settings), settings)

    then, now = frozen(resolve_stored(ANALYSIS.settings, given)), frozen(resolve(ANALYSIS.settings, given))
    assert [each.setting for each in ANALYSIS.corrections_to("0.1.0+0", then, now)] == remedies


def rebuilding(**settings):
    """Five years at a low F have brought SSB back to 1,300 t."""
    inputs = case("trigger-above-ssb")
    return chain(inputs, **{"blim": 900, "draws": 300, "models": "segmented", "breakpoint": 900} | settings)


def test_a_trigger_above_present_ssb_is_warned_of_or_held():
    plain, held = rebuilding(), rebuilding(hold_trigger=True)
    assert plain["MSYBtrigger"].value == pytest.approx(2355, abs=1)
    assert "hold_trigger" in codes(plain)["trigger-above-ssb"].remedy
    assert held["MSYBtrigger"].value == held["Bpa"].value == pytest.approx(1251, abs=1)
    assert "936 t" in held["MSYBtrigger"].note and "trigger-above-ssb" not in codes(held)
    assert held["Fp05"].value == rebuilding(trigger_from="bpa")["Fp05"].value < plain["Fp05"].value


def test_a_held_trigger_can_be_the_5th_percentile_of_present_ssb():
    held = rebuilding(hold_trigger=True, blim=400, sigma=0.3)
    assert held["MSYBtrigger"].value == pytest.approx(1300 * np.exp(-1.645 * 0.3))


def test_a_trigger_that_is_given_or_is_bpa_is_neither_held_nor_warned_of():
    given, at_bpa = rebuilding(btrigger=2000, hold_trigger=True), rebuilding(blim=1200, trigger_from="bpa")
    assert given["MSYBtrigger"].value == 2000 and at_bpa["MSYBtrigger"].value > 1300
    assert "trigger-above-ssb" not in codes(given) | codes(at_bpa)


@pytest.mark.parametrize(("years_over", "passes"), [((2015, 2017), True), ((2015, 2017, 2018), False)])
def test_three_of_the_last_five_years_can_be_enough(years_over, passes):
    f = rested().tables["f"]
    inputs = with_table("f", f.values * np.where(np.isin(f.years, years_over)[:, None], 10, 1))
    three, five = chain(inputs, years=1, years_at_fmsy=3), chain(inputs, years=1)
    assert (three["MSYBtrigger"].value > three["Bpa"].value) is passes
    assert five["MSYBtrigger"].value == five["Bpa"].value
