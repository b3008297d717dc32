import math
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.stochastic_msy import ANALYSIS
from simulations.analyses.stochastic_msy.attribution_mixes import paired_resamples, paired_rows
from simulations.attribution import attribute, shapley
from simulations.data.tables import AgeTable, Series
from tests.simulations.analyses.stochastic_msy.stocks import changed, simulated
from tests.simulations.small_stocks import frozen_run

pytestmark = pytest.mark.filterwarnings("error")

WEIGHT = simulated().tables["catch_wt"].values[0]


def frozen(inputs=None, **given):
    return frozen_run(ANALYSIS.name, inputs or simulated(), **{"draws": 128, "run_years": 80} | given)


def split(before, after, *spread):
    """Checks what must hold of every split."""
    found = {each.point: each for each in attribute(ANALYSIS.name, before, after, *spread)}
    for end, run in (("before", before), ("after", after)):
        for point in ANALYSIS.run_frozen(*run).points:
            assert getattr(found[point.name], end) == point.value
    for each in found.values():
        if each.shares is None:
            assert each.note and each.errors is None
        else:
            assert math.fsum(each.shares.values()) == pytest.approx(each.after - each.before, rel=1e-12, abs=1e-15)
            assert list(each.errors) == list(each.shares)
    return found


def moved(attribution):
    return {factor for factor, share in attribution.shares.items() if share}


def test_nothing_changed_nothing_is_charged():
    assert all(moved(each) == set() for each in split(frozen(), frozen()).values())


@pytest.mark.parametrize(
    ("after", "factor"),
    [
        (frozen(changed(m=[0.25] * 8)), "Natural mortality"),
        (frozen(leave_out="1990-1999"), "Recruitment"),
        (frozen(fcv=0.4), "Settings"),
        (frozen(f_max=2), "Settings"),
        (frozen(blim=9000), "Blim and Bpa"),
        (frozen(btrigger=9000), "Trigger"),
        (frozen(replace(simulated(), fbar=(2, 5))), "Fbar ages"),
        (frozen(seed=2), "Random numbers"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_single_cause_takes_the_whole_change(after, factor):
    assert moved(split(frozen(), after)["Fp05"]) == {factor}


def test_other_years_of_the_same_tables_are_a_setting():
    trend = AgeTable.of(range(1, 9), WEIGHT * np.linspace(1, 2, 40)[:, None], range(1980, 2020))
    inputs = replace(simulated(), tables=simulated().tables | {"catch_wt": trend})
    assert moved(split(frozen(inputs), frozen(inputs, biology_years="1985-1987"))["MSY"]) == {"Settings"}


@pytest.mark.parametrize("procedure", ["single", "ices"])
def test_two_causes_have_the_shares_of_the_four_whole_runs(procedure):
    """Weights of the landings move no SSB, and so no risk."""
    tables = [{}, {"catch_wt": WEIGHT**0.7}, {"m": [0.24] * 8}, {"catch_wt": WEIGHT**0.7, "m": [0.24] * 8}]
    runs = [frozen(changed(**each), procedure=procedure, trigger_from="bpa", draws=256) for each in tables]
    found, results = split(runs[0], runs[3]), [ANALYSIS.run_frozen(*each) for each in runs]
    for name in ("Fmsy", "MSY"):
        expected = shapley(np.reshape([each[name].value for each in results], (2, 2)))
        for factor, share in zip(("Natural mortality", "Weights"), expected, strict=True):
            assert found[name].shares[factor] == pytest.approx(share, abs=3 * found[name].errors[factor])
            assert found[name].errors[factor] < 0.02 * found[name].before
    assert moved(found["Fp05"]) == {"Natural mortality"}


def test_blim_has_no_share_in_an_uncapped_fmsy():
    found = split(frozen(blim=4000), frozen(changed(m=[0.25] * 8), blim=20000))
    assert moved(found["Fmsy"]) == {"Natural mortality"} and moved(found["Blim"]) == {"Blim and Bpa"}
    assert found["Fp05"].shares["Blim and Bpa"] < -10 * found["Fp05"].errors["Blim and Bpa"] < 0


def test_a_share_that_is_only_chance_says_so():
    fp05 = split(frozen(), frozen(changed(m=[0.25] * 8), seed=3))["Fp05"]
    assert moved(fp05) == {"Natural mortality", "Random numbers"}
    assert "Within Monte Carlo error: Random numbers." in fp05.note


def test_the_error_of_a_share_is_its_spread_between_seeds():
    after = changed(m=[0.22] * 8)
    found = [
        next(iter(attribute(ANALYSIS.name, frozen(seed=seed), frozen(after, seed=seed, leave_out="2001-2003"))))
        for seed in range(10)
    ]
    for factor in ("Natural mortality", "Recruitment"):
        spread = np.std([each.shares[factor] for each in found], ddof=1)
        assert 0.6 < np.mean([each.errors[factor] for each in found]) / spread < 1.7


def test_a_point_that_one_procedure_lacks_has_no_shares():
    found = split(frozen(), frozen(procedure="ices"))
    assert found["Flim"].shares is None and "earlier run has no Flim" in found["Flim"].note
    assert moved(found["Fp05"]) <= {"Settings", "Trigger"}


def test_causes_that_exist_only_together_are_joined():
    def scaled(times, **tables):
        numbers = simulated().tables["stock_n"]
        inputs = changed(**tables)
        return replace(inputs, tables=inputs.tables | {"stock_n": replace(numbers, values=numbers.values * times)})

    fp05 = split(frozen(blim=5000), frozen(scaled(1000, m=[0.22] * 8), blim=8e6))["Fp05"]
    assert moved(fp05) == {"Natural mortality", "Recruitment + Blim and Bpa"} and "one cause" in fp05.note


def test_a_benchmark_that_changes_everything_is_split_in_tasks_with_progress():
    old, progress = simulated(), []
    ages, years = range(2, 8), range(1980, 2020)
    tables = {name: AgeTable.of(ages, t.values[:, 1:7] * 0.9, t.years) for name, t in old.tables.items()}
    tables["f"] = AgeTable.of(ages, tables["f"].values * np.linspace(1, 0.7, 6), years)
    pairs = {"ssb": Series.of(years, np.linspace(9000, 40000, 40)), "recruits": Series.of(years, [7000, 9000] * 20)}
    new = replace(old, tables={name: t for name, t in tables.items() if name != "stock_n"}, series=pairs, fbar=(3, 6))

    def far_away(task, arguments, until=1.0):
        progress.append(until)
        return [task(*each) for each in pickle.loads(pickle.dumps(arguments))]

    fp05 = split(frozen(), frozen(new, years=3, blim=9000, fcv=0.3), far_away)["Fp05"]
    assert {"Recruitment", "Selectivity", "Age range", "Fbar ages", "Blim and Bpa", "Settings"} < moved(fp05)
    assert abs(fp05.shares["Random numbers"]) < 3 * fp05.errors["Random numbers"]
    assert progress == sorted(progress) and progress[-1] == 1


def test_paired_rows_keep_each_runs_years_equally_likely():
    assert sum(a == b + 1 for a, b in paired_rows(range(2001, 2011), range(2002, 2012))) == 9
    before, after = zip(*paired_rows(range(2001, 2011), range(2010, 2013)), strict=True)
    assert Counter(before) == dict.fromkeys(range(10), 3) and Counter(after) == dict.fromkeys(range(3), 10)


def test_paired_resamples_are_ordinary_ones_that_nearly_coincide():
    both = range(21)
    one, other = (paired_resamples(own, both, 4000, np.random.default_rng(1)) for own in (both[:20], both))
    assert (one.sum(axis=1) == 20).all() and (other.sum(axis=1) == 21).all()
    assert one.mean(axis=0) == pytest.approx(1, abs=0.06) and one.var() == pytest.approx(0.95, rel=0.03)
    assert (one == other[:, :20]).mean() > 0.95
