"""Expected values are from MacLennan, Shepherd, Pope and Gislason (1991), ICES CM 1991/D:23."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simulations.analyses.variability import ANALYSIS
from simulations.analyses.variability import equations as variability
from simulations.data.tables import AgeTable
from simulations.population.biology.selectivity import clean_curve
from tests.errors import refused
from tests.simulations.checked_runs import codes, demo, run, table

TABLE_4 = {
    4: ([0.26, 0.74, 1.24], 0.509),
    5: ([0.20, 0.56, 0.79, 1.18], 0.459),
    6: ([0.17, 0.45, 0.58, 0.72, 1.09], 0.421),
    7: ([0.14, 0.37, 0.46, 0.51, 0.64, 1.04], 0.394),
    8: ([0.12, 0.31, 0.37, 0.39, 0.44, 0.60, 1.03], 0.366),
    9: ([0.11, 0.26, 0.30, 0.30, 0.33, 0.41, 0.59, 1.00], 0.349),
    10: ([0.09, 0.23, 0.25, 0.24, 0.25, 0.30, 0.40, 0.57, 1.01], 0.331),
    11: ([0.08, 0.19, 0.21, 0.20, 0.20, 0.23, 0.29, 0.38, 0.57, 0.98], 0.318),
}
LEAST_H2 = [1.414, 0.707, 0.447, 0.316, 0.239, 0.189, 0.154, 0.129, 0.110, 0.095, 0.084, 0.074]


@pytest.fixture(scope="module")
def cod():
    return demo("cod-north-sea")[0]


@pytest.fixture(scope="module")
def paper():
    inputs, saved = demo("cod-north-sea")
    return run(ANALYSIS, inputs, **saved["variability"])


def with_tables(inputs, **rows):
    tables = {name: AgeTable.of(range(1, len(row) + 1), row) for name, row in rows.items()}
    return replace(inputs, tables=inputs.tables | tables)


def test_table_1(paper):
    columns = table(paper, "Relative yields")
    assert [columns[f"k = {k}"][-1] for k in range(1, 13)] == approx(LEAST_H2, abs=5e-4)
    assert columns["k = 9"][:9] == approx([1, 1.78, 2.33, 2.67, 2.78, 2.67, 2.33, 1.78, 1], abs=5e-3)


def test_table_2(paper):
    assert (paper["H1"].yield_, paper["H1"].value, paper["H2"].value) == approx((0.485, 0.501, 0.378), abs=5e-4)
    published = [1, 3.59, 2.06, 1.12, 0.60, 0.29, 0.13, 0.05, 0.02, 0, 0]
    assert table(paper, "Biological")["Relative to age 1"] == approx(published, abs=0.011)


def test_the_printed_weight_at_age_1_does_not_give_the_papers_results(cod):
    printed = with_tables(cod, catch_wt=[0.5, *cod.tables["catch_wt"].values[0, 1:]])
    assert abs(run(ANALYSIS, printed)["H2"].value - 0.378) > 0.01


def test_table_3(paper):
    columns = table(paper, "Variability against effort")
    h1 = [0.338, 0.356, 0.377, 0.401, 0.426, 0.452, 0.477, 0.501, 0.544, 0.581, 0.623, 0.651]
    h2 = [0.122, 0.147, 0.180, 0.218, 0.258, 0.298, 0.339, 0.378, 0.450, 0.512, 0.583, 0.630]
    assert (columns["H1"], columns["H2"]) == (approx(h1, abs=1e-3), approx(h2, abs=1e-3))


@pytest.mark.parametrize("k", TABLE_4)
def test_table_4(paper, k):
    column, (f, h1) = table(paper, "F at age")[f"k = {k}"], TABLE_4[k]
    assert column[: k - 1] == approx(f, abs=0.02)
    assert column[k - 1] == "∞"
    assert column[-3] == approx(h1, abs=0.004)
    assert column[-2] == approx(LEAST_H2[k - 1], abs=5e-4)


def test_figure_1_has_the_factors_cross_where_half_the_stock_hangs_over(paper):
    shot = paper.curves["shot"]
    assert np.interp(1, shot["ratio"], shot["f"]) == approx(-0.1 + 0.69, abs=0.005)
    assert all((np.diff(shot[name]) > 0).all() for name in ("h1", "h2", "ratio"))


def test_the_shot_model_is_one_age_with_a_plus_group():
    f = np.array([0.1, 0.5, 1.4])
    assert variability.shot_factors(f, -0.1) == approx(
        np.array(variability.factors(np.ones((3, 1)), np.exp(-0.1 - f))[1:])
    )


def test_the_factors_are_those_of_a_simulated_fishery(paper):
    recruits = np.random.default_rng(1).gamma(4, size=400_000)
    landings = np.convolve(recruits, paper.curves["yield_at_age"]["present"], mode="valid")
    scale = landings.mean() * recruits.std() / recruits.mean()
    assert (landings.std() / scale, np.diff(landings).std() / scale) == approx(
        (paper["H1"].value, paper["H2"].value), rel=0.01
    )


def test_a_plus_group_equals_many_more_ages(cod):
    longer = with_tables(cod, **{name: np.pad(t.values[0], (0, 150), "edge") for name, t in cod.tables.items()})
    grouped, listed = run(ANALYSIS, replace(cod, plus_group=True), f=0.05), run(ANALYSIS, longer, f=0.05)
    assert [grouped[name].value for name in ("H1", "H2")] == approx([listed[name].value for name in ("H1", "H2")])


def test_no_other_yields_are_more_stable():
    best = variability.stable_yields(7)
    others = best * np.random.default_rng(2).lognormal(0, 0.05, (1000, 7))
    assert variability.factors(others)[2].min() > variability.factors(best)[2]


def test_h1_is_least_with_equal_yields(cod):
    assert run(ANALYSIS, cod, minimise="H1", k=9)["H1_stable"].value == approx(1 / 3)


def test_a_saved_pattern_from_a_given_first_f_has_the_promised_stability(cod):
    result = run(ANALYSIS, cod, first_f=0.1, k=6)
    ((name, curve),) = result.proposal.selectivity.items()
    assert curve["values"][0] == 0.1
    saved = replace(cod, selectivity={name: clean_curve(curve)})
    assert run(ANALYSIS, saved, selectivity=name, f=np.mean(curve["values"][1:8]))["H2"].value == approx(
        0.189, abs=5e-4
    )


def test_the_heaviest_pattern_is_saved_with_a_finite_last_f(cod, paper):
    ((name, curve),) = paper.proposal.selectivity.items()
    saved = replace(cod, selectivity={name: clean_curve(curve)})
    assert run(ANALYSIS, saved, selectivity=name, f=np.mean(curve["values"][1:8]))["H2"].value == approx(
        0.084, abs=1e-3
    )


def test_a_change_of_units_changes_nothing(cod, paper):
    grams = with_tables(cod, catch_wt=cod.tables["catch_wt"].values[0] * 1000)
    result = run(ANALYSIS, replace(grams, units=cod.units | {"weight": "g"}))
    assert (result["H2"].value, result["H2"].yield_) == approx((paper["H2"].value, paper["H2"].yield_))


def test_the_pattern_starts_at_the_first_age_that_is_landed(cod):
    discarded = with_tables(cod, landings_n=[0] + [1] * 10, discards_n=[1] + [0] * 10)
    assert table(run(ANALYSIS, discarded), "F at age")["Age"][0] == 2


def test_a_pattern_that_misses_the_fbar_ages_is_not_offered(cod):
    assert run(ANALYSIS, cod, k=1, first_f=0.3).proposal is None


@pytest.mark.parametrize(
    ("settings", "code", "place"),
    [
        ({"first_f": 0.3, "k": 4}, "out-of-range", {"setting": "first_f"}),
        ({"k": 12}, "out-of-range", {"setting": "k"}),
        ({"first_age": 0}, "out-of-range", {"setting": "first_age", "age": 0}),
    ],
)
def test_an_impossible_pattern_is_refused(cod, settings, code, place):
    with refused(code, **place) as caught:
        run(ANALYSIS, cod, **settings)
    if "first_f" in settings:
        assert " 0.2" in str(caught.value)


def test_a_present_pattern_that_beats_the_most_stable_one_gets_a_warning():
    cod = demo("cod-north-sea")[0]
    assert not run(ANALYSIS, cod).warnings
    assert "present-more-stable" in codes(run(ANALYSIS, cod, k=2))


def test_a_short_life_is_doubted_where_a_plus_group_would_move_the_factors(cod):
    doubt = run(ANALYSIS, cod, f=0.05).doubts[0]
    whole = run(ANALYSIS, replace(cod, plus_group=True), f=0.05)
    assert (doubt.code, doubt.grade, doubt.points) == ("short-life", "serious", ("H1", "H2"))
    assert f"H1 would be {whole['H1'].value:.3g}" in doubt
    assert run(ANALYSIS, cod)["H1"].value == approx(run(ANALYSIS, replace(cod, plus_group=True))["H1"].value, rel=0.02)
