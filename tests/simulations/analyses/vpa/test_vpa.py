from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations.analyses import get_analysis
from simulations.analyses.vpa import ANALYSIS, catch_curve
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import resolve, resolve_stored
from tests.errors import refused
from tests.ices_stocks import ices_stocks
from tests.shared_data import long_tables, peer_inputs, rows
from tests.simulations.checked_runs import codes, fault, run, table

YEARS, AGES = range(2000, 2015), range(1, 9)
SELECTED = np.array([0.1, 0.5, 1, 1, 1, 1, 1, 1])


def yearly(values):
    return AgeTable.of(AGES, values, YEARS)


def simulated(seed=1, plus_group=True, noise=0.4, m=0.2):
    """Inputs, with the true F and numbers, from deaths counted in small steps."""
    rng = np.random.default_rng(seed)
    f = 0.4 * rng.lognormal(0, noise, (len(YEARS), 1)) * SELECTED
    numbers, catch, alive = np.zeros(f.shape), np.zeros(f.shape), np.full(len(AGES), 1000.0)
    for year in [0] * 60 + list(range(len(YEARS))):
        z = f[year] + m
        numbers[year] = alive
        catch[year] = f[year] * (alive * np.exp(-z * np.linspace(0.0005, 0.9995, 1000)[:, None])).mean(axis=0)
        left = alive * np.exp(-z)
        alive = np.array([1000 * rng.lognormal(0, noise), *left[:-1]])
        alive[-1] += left[-1] * plus_group
    constant = {"m": [m] * 8, "stock_wt": AGES, "catch_wt": AGES, "mat": [0, 0, 1, 1, 1, 1, 1, 1]}
    tables = {name: AgeTable.of(AGES, row) for name, row in constant.items()} | {"catch_n": yearly(catch)}
    return Inputs(tables, fbar=(3, 6), plus_group=plus_group), f, numbers


STOCK = simulated()[0]


def changed(*cells, to, inputs=STOCK):
    catch = inputs.tables["catch_n"].values.copy()
    for cell in cells:
        catch[cell] = to
    return with_tables(inputs, catch_n=yearly(catch))


def with_tables(inputs, **tables):
    return replace(inputs, tables={name: t for name, t in (inputs.tables | tables).items() if t is not None})


def offered(result):
    return result.proposal.tables["f"].values, result.proposal.tables["stock_n"].values


def test_the_exact_method_agrees_with_flassess():
    given, theirs = rows("saiNS", "vpa", "input.csv"), long_tables(rows("saiNS", "vpa", "output.csv"))
    terminal_f = [row["terminal_f"] for row in given if row["year"] == "2013"]
    oldest_f = [row["terminal_f"] for row in given if row["age"] == "10"]
    f, numbers = offered(run(ANALYSIS, Inputs(long_tables(given)), terminal_f=terminal_f, oldest_f=oldest_f))
    assert f == approx(theirs["f"].values, rel=1e-6)
    assert numbers == approx(theirs["stock_n"].values, rel=1e-6)


def test_the_assessments_own_f_is_the_default_terminal_f():
    result = run(ANALYSIS, peer_inputs("saiNS"))
    assert offered(result)[0] == approx(long_tables(rows("saiNS", "vpa", "output.csv"))["f"].values, rel=1e-6)
    assert any("2013" in note for note in result.notes)


def test_popes_method_agrees_with_the_ices_course():
    records = [list(row.values()) for row in rows("cod-course", "cod_catch.csv")]
    catch = AgeTable.of(range(1, 11), [row[1:] for row in records], [row[0] for row in records])
    inputs = Inputs({"catch_n": catch, "m": AgeTable.of(range(1, 11), [0.1] * 2 + [0.3] * 8)}, plus_group=False)
    f, _ = offered(run(ANALYSIS, inputs, method="pope", terminal_f=0.1))
    assert f[0] == approx([0.195, 0.652, 0.249, 0.275, 0.290, 0.380, 0.041, 0.432, 0.112, 0.195], abs=5e-4)


@pytest.mark.parametrize(("seed", "plus_group", "m"), [(1, True, 0.2), (2, False, 0.2), (3, True, 0), (4, False, 1.5)])
def test_a_simulated_stock_is_recovered(seed, plus_group, m):
    inputs, f, numbers = simulated(seed, plus_group, m=m)
    result = run(ANALYSIS, inputs, terminal_f=f[-1].tolist())
    assert offered(result) == (approx(f, rel=1e-5), approx(numbers, rel=1e-5))
    assert (result["Fbar"].value, result["SSB"].value) == approx((f[-1, 3], numbers[-1, 2:] @ AGES[2:]), rel=1e-5)


def test_popes_method_takes_the_catch_in_mid_year():
    inputs, true_f, true_numbers = simulated(plus_group=False)
    f, numbers = offered(run(ANALYSIS, inputs, method="pope", terminal_f=true_f[-1].tolist()))
    catch = inputs.tables["catch_n"].values
    assert numbers[:-1, :-1] == approx(numbers[1:, 1:] * np.exp(0.2) + catch[:-1, :-1] * np.exp(0.1))
    assert f[:-1, :-1] == approx(np.log(numbers[:-1, :-1] / numbers[1:, 1:]) - 0.2)
    assert numbers == approx(true_numbers, rel=0.03)


def test_a_wrong_terminal_f_fades_back_in_time():
    inputs, f, _ = simulated()
    assert offered(run(ANALYSIS, inputs, terminal_f=(2 * f[-1]).tolist()))[0][0] == approx(f[0], rel=0.02)


def test_a_change_of_units_changes_nothing():
    counted = with_tables(STOCK, catch_n=yearly(STOCK.tables["catch_n"].values * 1000))
    one, two = (
        run(ANALYSIS, each, terminal_f=0.4) for each in (STOCK, replace(counted, units={"numbers": "individuals"}))
    )
    assert [point.value for point in one.points] == approx([point.value for point in two.points])
    assert np.array(offered(one)) == approx(np.array(offered(two)))


def test_the_result_leads_on_to_reference_points_and_repeats_itself():
    first = run(ANALYSIS, STOCK, terminal_f=(0.4 * SELECTED).tolist())
    taken = with_tables(STOCK, **first.proposal.tables)
    assert 0.1 < get_analysis("per-recruit").run(taken)["F0.1"].value < 0.4
    assert np.array(offered(run(ANALYSIS, taken))) == approx(np.array(offered(first)))


def test_catch_and_m_alone_give_f_and_numbers():
    bare = replace(with_tables(STOCK, stock_wt=None, catch_wt=None, mat=None), fbar=None)
    result = run(ANALYSIS, bare, terminal_f=0.4)
    assert "no Fbar ages" in result["Fbar"].note
    assert "maturity" in result["SSB"].note
    assert np.isfinite(offered(result)).all()


def test_a_blank_that_costs_the_ssb_is_named():
    inputs = with_tables(STOCK, mat=AgeTable.of(range(2, 9), [1] * 7))
    assert "maturity (mat) at age 1" in run(ANALYSIS, inputs, terminal_f=0.4)["SSB"].note


def test_the_plus_group_and_the_age_before_it_keep_their_own_f():
    inputs, f, numbers = simulated()
    domed = with_tables(inputs, f=yearly(f * [1, 1, 1, 1, 1, 1, 1, 0.3]))
    assert offered(run(ANALYSIS, domed))[0] == approx(domed.tables["f"].values, rel=1e-5)
    placeholder = with_tables(inputs, f=yearly(f * [1, 1, 1, 1, 1, 1, 0, 1]))
    assert offered(run(ANALYSIS, placeholder))[1] == approx(numbers, rel=1e-5)


def test_landings_and_discards_make_the_catch():
    catch = STOCK.tables["catch_n"].values
    split = with_tables(STOCK, catch_n=None, landings_n=yearly(0.7 * catch), discards_n=yearly(0.3 * catch))
    assert run(ANALYSIS, split, terminal_f=0.4)["SSB"].value == approx(
        run(ANALYSIS, STOCK, terminal_f=0.4)["SSB"].value
    )


@pytest.mark.parametrize("seed", range(12))
def test_with_catches_of_0_the_result_still_explains_every_catch(seed):
    inputs = changed(np.random.default_rng(seed).random((15, 8)) < 0.05 * (seed + 1), to=0)
    inputs = changed((-1, 3), to=50, inputs=inputs)
    f, numbers = offered(run(ANALYSIS, inputs, terminal_f=0.4, catch_years="2000-2014"))
    catch, survivors = inputs.tables["catch_n"].values, numbers * np.exp(-f - 0.2)
    assert np.nan_to_num((numbers - survivors) * f / (f + 0.2)) == approx(catch)
    assert survivors[:-1, :-2] == approx(numbers[1:, 1:-1], nan_ok=True)
    assert ((f > 0) == (catch > 0)).all()


@pytest.mark.parametrize(
    ("settings", "fact"),
    [({"terminal_f": "0.1,0.2"}, " 8 "), ({"oldest_f": "0.1,0.2"}, " 15 "), ({"mean_of": 7}, " 6 ")],
)
def test_a_refused_count_says_how_many_there_are(settings, fact):
    with pytest.raises(InputError, match=fact):
        run(ANALYSIS, STOCK, **{"terminal_f": 0.4} | settings)


def test_catches_of_0_that_end_a_cohort_are_named():
    result = run(ANALYSIS, changed((-1, 0), (5, 6), to=0), terminal_f=0.4)
    assert [doubt.code for doubt in result.warnings[:2]] == ["cohort-restarted", "numbers-blank"]
    assert "age 6 in 2004" in result.warnings[0]
    assert "age 1 in 2014" in result.warnings[1]
    assert result["SSB"].value > 0


def test_years_without_a_catch_at_the_ends_are_left_out():
    result = run(ANALYSIS, changed(0, to=np.nan, inputs=changed(-1, to=0)), terminal_f=0.4)
    assert result.proposal.tables["f"].years == tuple(range(2001, 2014))
    assert "2000, 2014" in result.notes[0]


def test_ages_beyond_those_of_m_join_the_plus_group():
    inputs, f, numbers = simulated()
    result = run(ANALYSIS, with_tables(inputs, m=AgeTable.of(range(2, 8), [0.2] * 6)), terminal_f=f[-1, 1:7].tolist())
    assert result.proposal.tables["stock_n"].ages == tuple(range(2, 8))
    assert offered(result)[1].sum(axis=1) == approx(numbers[:, 1:].sum(axis=1), rel=1e-5)


def test_empty_ages_after_the_plus_group_are_passed_over():
    padded = AgeTable.of(range(1, 12), np.pad(STOCK.tables["catch_n"].values, ((0, 0), (0, 3))), YEARS)
    wide = with_tables(STOCK, catch_n=padded, m=AgeTable.of(range(1, 12), [0.2] * 11))
    assert run(ANALYSIS, wide, terminal_f=0.4).proposal == run(ANALYSIS, STOCK, terminal_f=0.4).proposal


def test_a_gap_can_be_stepped_over():
    assert run(ANALYSIS, changed(3, to=np.nan), terminal_f=0.4, catch_years="2004-2014")["Fbar"].value == approx(0.4)


@pytest.mark.parametrize(
    ("inputs", "settings", "code", "place"),
    [
        (STOCK, {"terminal_f": None}, "missing-quantity", {"setting": "terminal_f"}),
        (STOCK, {"terminal_f": "0.1,0.2"}, "wrong-length", {"setting": "terminal_f"}),
        (STOCK, {"terminal_f": "0,1,1,1,1,1,1,1"}, "terminal-f-zero", {"age": 1, "year": 2014}),
        (STOCK, {"oldest_f": "0.1,0.2"}, "wrong-length", {"setting": "oldest_f"}),
        (STOCK, {"mean_of": 7}, "out-of-range", {"setting": "mean_of"}),
        (STOCK, {"catch_years": "2000,2005"}, "broken-years", {"setting": "catch_years"}),
        (changed((4, 2), to=np.nan), {}, "blank-cells", {"quantity": "catch_n", "age": 3, "year": 2004}),
        (changed(3, to=np.nan), {}, "blank-cells", {"quantity": "catch_n", "age": 1, "year": 2003}),
        (changed(..., to=0), {}, "no-catch", {"quantity": "catch_n"}),
        (with_tables(STOCK, m=None), {}, "missing-quantity", {"quantity": "m"}),
        (
            with_tables(STOCK, m=AgeTable.of(AGES, [[0.2] * 8] * 14, YEARS[1:])),
            {},
            "blank-cells",
            {"quantity": "m", "age": 1, "year": 2000},
        ),
        (with_tables(STOCK, m=AgeTable.of([1, 2], [0.2, 0.2])), {}, "too-few-ages", {}),
        (with_tables(STOCK, catch_n=AgeTable.of(AGES, AGES)), {}, "too-few-years", {"quantity": "catch_n"}),
    ],
)
def test_bad_input_is_refused(inputs, settings, code, place):
    with refused(code, **place):
        run(ANALYSIS, inputs, **{"terminal_f": 0.4} | settings)


def test_z_of_the_slides_example():
    """Zacharia's slides make it 0.13, by dividing a share of deaths by five years."""
    assert catch_curve.regression(np.array([2.0, 6.0]), np.array([6.5, 2.5])).z == approx(0.239, abs=5e-4)


@pytest.mark.parametrize("plus_group", [True, False])
def test_both_catch_curves_find_the_z_of_a_steady_stock(plus_group):
    result = run(ANALYSIS, simulated(plus_group=plus_group, noise=0)[0], terminal_f=0.4)
    assert (result["Z"].value, result["Z_chapman_robson"].value) == approx((0.6, 0.6))


def test_catches_that_rise_with_age_give_no_z():
    inputs = replace(with_tables(STOCK, catch_n=yearly(np.tile(AGES, (15, 1)))), plus_group=False)
    result = run(ANALYSIS, inputs, terminal_f=0.4, curve_first_age=2)
    assert all("do not decline" in result[name].note for name in ("Z", "Z_chapman_robson"))
    assert "fewer than two" in run(ANALYSIS, inputs, terminal_f=0.4)["Z"].note


@pytest.mark.parametrize("settings", [{}, {"terminal_f": 0.4}])
def test_catches_that_break_the_catch_equation_are_serious_where_they_move_the_result(settings):
    result = run(ANALYSIS, fault("vpa-catch-mismatch"), **settings)
    doubt = result.doubts[0]
    assert (doubt.code, doubt.grade, doubt.points) == ("catch-equation", "serious", ("SSB",))
    assert "10% in 2020" in doubt
    assert "182 t, and the assessment's 1,819 t" in doubt
    assert table(result, "Summary")["Assessment's SSB (t)"][-1] == approx(1819, abs=1)


@pytest.mark.parametrize(("year", "grade"), [(-1, "serious"), (slice(0, 5), "caution")])
def test_a_milder_mismatch_is_graded_by_whether_it_reaches_the_last_year(year, grade):
    inputs, f, numbers = simulated()
    inputs = with_tables(inputs, f=yearly(f), stock_n=yearly(numbers))
    assert not run(ANALYSIS, inputs).warnings
    short = changed(year, to=0.6 * inputs.tables["catch_n"].values[year], inputs=inputs)
    assert codes(run(ANALYSIS, short))["catch-equation"] == grade


def test_another_terminal_f_is_set_beside_the_assessment():
    inputs, f, numbers = simulated()
    result = run(ANALYSIS, with_tables(inputs, f=yearly(f), stock_n=yearly(numbers)), terminal_f=3 * f[-1, 3])
    assert codes(result)["differs-from-assessment"] == "caution"
    assert offered(result)[0][-1] == approx(3 * f[-1])


def test_one_terminal_f_is_spread_by_recent_selectivity():
    inputs = fault("vpa-one-terminal-f")
    result = run(ANALYSIS, inputs, terminal_f=0.4)
    assert result.curves["years"]["recruits"][-2:] == approx([651, 906], rel=0.005)
    assert result["Fbar"].value == approx(0.4)
    flat = run(ANALYSIS, inputs, terminal_f=0.4, terminal_pattern="flat", mean_of=3)
    assert flat.curves["years"]["recruits"][-2:] == approx([494, 210], abs=1)
    assert "flat-terminal-f" in codes(flat)


@pytest.mark.parametrize(("terminal_f", "stale"), [([0.4], True), ([0.4] * 8, False)])
def test_an_old_run_is_corrected_only_if_it_had_one_terminal_f(terminal_f, stale):
    each = [read(ANALYSIS.settings, {"terminal_f": terminal_f}) for read in (resolve_stored, resolve)]
    assert bool(ANALYSIS.corrections_to("0.1.0", *(Frozen(ANALYSIS.freeze(STOCK, s), s) for s in each))) == stale


def test_an_f_rounded_to_0_leaves_its_cohort_blank():
    result = run(ANALYSIS, fault("vpa-rounded-f"))
    assert np.argwhere(np.isnan(offered(result)[1])).tolist() == [[5, 0]]
    assert result["SSB"].value == approx(1819, abs=1)
    assert codes(result) == {"terminal-f-zero": "caution"}


def test_an_f_of_0_among_the_fbar_ages_is_serious():
    inputs, f, _ = simulated()
    f[-1, 3] = 0
    result = run(ANALYSIS, with_tables(inputs, f=yearly(f)))
    assert result["SSB"].value is None
    assert codes(result)["terminal-f-zero"] == "serious"


def test_the_old_ages_projected_back_show_the_missing_young():
    steady = 1000 * np.exp(-0.3 * np.array(AGES))
    catch = yearly(np.tile(steady * [1, 0.9, 0.2, 0.3, 1, 1, 1, 1], (15, 1)))
    result = run(
        ANALYSIS, replace(with_tables(STOCK, catch_n=catch), plus_group=False), terminal_f=0.1, curve_first_age=5
    )
    assert result.curves["age_structure"]["projected"] == approx(steady)
    assert "less than half of the line at age 3-4" in result.charts[-1].caption


def test_on_ices_stocks_no_large_departure_from_the_assessment_passes_unmarked():
    ran = 0
    for code, stock in sorted(ices_stocks().items())[::4] + [
        (code, ices_stocks()[code]) for code in ("san.sa.4", "whg.27.7a")
    ]:
        try:
            result = run(ANALYSIS, stock.inputs)
        except InputError:
            assert np.isnan(stock.inputs.tables["catch_n"].values).any(), code
            continue
        ran += 1
        ours, theirs = (result.curves["years"][name][-1] for name in ("ssb", "ssb_assessment"))
        assert not abs(np.log(ours / theirs)) > np.log(2) or result.doubts[0].is_serious, code
    assert ran >= 17
