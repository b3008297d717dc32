import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from simulations.analyses import get_analysis
from simulations.attribution import attribute
from simulations.data.tables import AgeTable
from tests.errors import refused
from tests.shared_data import peer_inputs
from tests.simulations.small_stocks import (
    F_AT_AGE,
    WEIGHTS,
    changed,
    frozen_run,
    random_stock,
    real_stock,
    small_stock,
    table,
)

pytestmark = pytest.mark.filterwarnings("error")


def split(name, before, after, earlier=None, later=None):
    """The attributions by point, checked to add up to the change between the two runs' own values."""
    runs = frozen_run(name, before, **earlier or {}), frozen_run(name, after, **later or earlier or {})
    own = [{point.name: point.value for point in get_analysis(name).run_frozen(*run).points} for run in runs]
    found = {each.point: each for each in attribute(name, *runs)}
    assert set(found) == {*own[0], *own[1]}
    for point, each in found.items():
        assert (each.before, each.after) == (own[0].get(point), own[1].get(point))
        if each.shares is None:
            assert each.note
        else:
            noise = 1e-9 * each.before if not any(each.shares.values()) else 0
            assert math.fsum(each.shares.values()) == pytest.approx(each.after - each.before, rel=1e-12, abs=noise)
    return found


def causes(attribution):
    return {factor for factor, share in attribution.shares.items() if share != 0}


def test_shares_are_the_mean_over_all_orders_of_ordinary_runs():
    edits = {
        "Natural mortality": {"m": 0.3},
        "Weights": {"stock_wt": np.sqrt(WEIGHTS)},
        "Maturity": {"mat": [0, 0, 0.3, 0.8, 1, 1]},
        "Selectivity": {"f": [0.01, 0.1, 0.3, 0.5, 0.7, 0.9]},
    }
    expected = dict.fromkeys([*edits, "Settings"], 0.0)
    for order in permutations(edits):
        stock = small_stock()
        for factor in order:
            before, stock = stock, changed(stock, **edits[factor])
            start, end = (get_analysis("per-recruit").run(each)["F40%SPR"].value for each in (before, stock))
            expected[factor] += (end - start) / 24
    found = split("per-recruit", small_stock(), stock)
    assert found["F40%SPR"].shares == pytest.approx(expected, rel=1e-8)
    assert causes(found["Fmax"]) == {"Natural mortality", "Selectivity"}


@pytest.mark.parametrize("name", ["per-recruit", "msy"])
def test_a_run_against_itself_has_only_zeros(name):
    assert not any(map(causes, split(name, peer_inputs("ple4"), peer_inputs("ple4")).values()))


def test_a_higher_f_with_the_same_pattern_moves_only_the_present_state():
    found = split("per-recruit", small_stock(), small_stock(f=np.multiply(F_AT_AGE, 1.5)))
    assert causes(found["Fcurrent"]) == causes(found["SPRcurrent"]) == {"Present F"}
    assert not causes(found["Fmax"])


def test_other_fbar_ages_take_the_whole_change():
    plaice = peer_inputs("ple4")
    found = split("msy", plaice, replace(plaice, fbar=(3, 8)))
    assert causes(found["Fmsy"]) == {"Fbar ages"} and "from 2-6 to 3-8" in found["Fmsy"].note
    assert not causes(found["B0"])


def test_dropping_the_plus_group_or_the_first_age_is_a_change_of_age_range():
    stock = small_stock()
    for other in (replace(stock, plus_group=False), changed(stock, f=table(F_AT_AGE[1:], range(2, 7)))):
        assert causes(split("per-recruit", stock, other)["Fmax"]) == {"Age range"}


def test_regrouping_the_oldest_ages_shows_as_age_range_and_not_as_mortality():
    cod = real_stock("taf-cod-iceland", (5, 10))
    f = cod.tables["f"]
    shorter = changed(cod, f=AgeTable(f.ages[:-4], f.years, f.values[:, :-4]))
    found = split("per-recruit", cod, shorter)["F0.1"]
    assert found.shares["Natural mortality"] == 0
    assert found.shares["Age range"] < 0 and "from 3-14+ to 3-10+" in found.note


def test_a_plus_group_spelt_out_over_more_ages_changes_nothing_but_what_else_changed():
    stock = small_stock(f=F_AT_AGE)
    longer = {name: table(np.pad(t.values[0], (0, 3), "edge"), range(1, 10)) for name, t in stock.tables.items()}
    found = split("per-recruit", stock, changed(stock, **longer | {"m": table(0.3, range(1, 10))}))
    assert causes(found["F30%SPR"]) == {"Natural mortality"}


def test_more_years_of_the_same_tables_is_a_change_of_settings():
    found = split("per-recruit", peer_inputs("ple4"), peer_inputs("ple4"), {"years": 3}, {"years": 8})
    assert causes(found["F0.1"]) == causes(found["F30%SPR"]) == {"Settings"}


def test_another_model_is_a_setting_and_another_given_curve_is_recruitment():
    plaice = peer_inputs("ple4")
    assert causes(split("msy", plaice, plaice, {}, {"model": "ricker"})["Fmsy"]) == {"Settings"}
    found = split("msy", plaice, plaice, {}, {"steepness": 0.8, "R0": 1e6, "sigma": 0.3})
    assert causes(found["Fmsy"]) == {"Recruitment"}
    assert causes(found["Bpa"]) == {"Settings"}


def test_a_weight_that_one_run_lacks_is_not_taken_for_zero():
    unfished = small_stock(f=[0, *F_AT_AGE[1:]], catch_wt=[np.nan, *WEIGHTS[1:]])
    assert causes(split("per-recruit", unfished, small_stock())["Fmax"]) == {"Selectivity"}


def test_a_point_that_one_run_lacks_is_not_split():
    found = split("per-recruit", small_stock(mat=None), small_stock(m=0.3), {"spr": "30"}, {"spr": "30,50"})
    assert found["F30%SPR"].shares is None and "no maturity" in found["F30%SPR"].note
    assert found["F50%SPR"].shares is None and "earlier run has no F50%SPR" in found["F50%SPR"].note
    assert causes(found["Fmax"]) == {"Natural mortality"}


def test_a_point_missing_from_a_mix_of_the_only_two_causes_is_not_split():
    before, after = small_stock(), small_stock(m=1.5, catch_wt=np.multiply(WEIGHTS, np.exp(1.3 * np.arange(6))))
    found = split("per-recruit", before, after)["Fmax"]
    assert None not in (found.before, found.after)
    assert found.shares is None and "from the later run: Natural mortality" in found.note


@pytest.mark.parametrize("name", ["per-recruit", "msy"])
def test_gulf_of_maine_cod_splits_fully_with_its_unchanged_mortality_at_zero(name):
    before, after = (real_stock(f"taf-cod-gulf-of-maine{end}", (8, 8)) for end in ("", "-2017"))
    found = split(name, before, after)
    assert all(each.shares["Natural mortality"] == 0 and not each.note for each in found.values())
    assert causes(found["Fmsy" if name == "msy" else "F40%SPR"]) >= {"Weights", "Maturity", "Selectivity"}


def test_flemish_cap_cod_joins_the_causes_that_cannot_be_told_apart():
    before, after = (real_stock(f"taf-cod-nafo-3m{end}", (3, 5)) for end in ("-2015", ""))
    f01 = split("per-recruit", before, after)["F0.1"]
    assert max(f01.shares, key=f01.shares.get) == "Natural mortality"
    fmsy = split("msy", before, after)["Fmsy"]
    assert causes(fmsy) == {"Natural mortality + Recruitment", "Weights", "Maturity", "Selectivity"}
    assert "does not exist for some combinations" in fmsy.note


@pytest.mark.parametrize("name", ["per-recruit", "msy"])
@pytest.mark.parametrize("seed", range(6))
def test_swapping_two_unrelated_stocks_only_changes_the_signs(name, seed):
    given = {"steepness": 0.7, "R0": 1000} if name == "msy" else {}
    one, other = random_stock(seed), random_stock(seed + 100)
    forward, back = split(name, one, other, given), split(name, other, one, given)
    for point in (point for point, each in forward.items() if each.shares):
        assert forward[point].shares == pytest.approx({key: -share for key, share in back[point].shares.items()})


def test_other_analyses_are_refused():
    run = frozen_run("per-recruit", small_stock())
    with refused("no-attribution", analysis="vpa"):
        attribute("vpa", run, run)
