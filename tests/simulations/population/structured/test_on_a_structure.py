"""per-recruit and msy on a structure, against a plain simulation of the same stock."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from simulations import AgeTable, InputError, Inputs, get_analysis, reproduce
from simulations.attribution import attribute
from simulations.data.basis import Basis
from simulations.data.measures import EGGS
from simulations.data.structure import Benchmark, Fleet, Morph, Structure
from simulations.data.structure_rows import entries, from_entries
from simulations.population.structured.cells import cells_of
from simulations.population.structured.changes import read_shares
from simulations.sensitivity import sensitivity
from simulations.stored import differences
from tests.errors import refused
from tests.simulations.checked_runs import codes
from tests.simulations.small_stocks import frozen_run
from tests.simulations.small_structures import AGES, SEASONS, settled, small_structure, structured_inputs

MSY, PER_RECRUIT = get_analysis("msy"), get_analysis("per-recruit")
CURVE = {"steepness": 0.7, "R0": 1000}
BASES = [Basis("mean", 2, 5), Basis("pooled", 1, 6), Basis("biomass", 1), Basis("numbers", 0), Basis("apical")]


def spawners(structure, effort):
    return (settled(structure, effort)[0] * structure.spawning).sum()


def f_by_hand(structure, effort, basis):
    numbers, catches, older = settled(structure, effort)
    if basis.kind == "apical":
        return effort * sum(fleet.shares @ SEASONS for fleet in structure.fleets)
    if basis.kind == "biomass":
        return catches[:, 2].sum() / (numbers * structure.stock_wt)[:, 0, basis.first :].sum()
    if basis.kind == "numbers":
        return catches[:, 0].sum() / numbers[:, 0, basis.first :].sum()
    spared = (numbers[:, 0] * np.exp(-np.einsum("gsa,s->ga", structure.m, SEASONS)))[:, basis.first : basis.last + 1]
    left = older[:, basis.first + 1 : basis.last + 2]
    return (
        np.log(spared.sum(axis=0) / left.sum(axis=0)).mean()
        if basis.kind == "mean"
        else np.log(spared.sum() / left.sum())
    )


@pytest.mark.parametrize("basis", BASES, ids=lambda basis: basis.kind)
def test_f_at_an_spr_is_on_the_basis_of_the_structure(basis):
    structure = small_structure()
    unfished = spawners(structure, 0)
    effort = brentq(lambda effort: spawners(structure, effort) / unfished - 0.4, 0, 5, xtol=1e-9)
    result = PER_RECRUIT.run(structured_inputs(basis=basis))
    assert result["F40%SPR"].value == pytest.approx(f_by_hand(structure, effort, basis), rel=1e-6)
    assert result["F40%SPR"].yield_ == pytest.approx(settled(structure, effort)[1][:, 1].sum(), rel=1e-6)
    assert (result.basis, result.f_basis) == (basis.text, basis)
    assert basis.text in result.charts[0].x_label
    assert result["Fcurrent"].value == 0.2


@pytest.mark.parametrize(("yield_of", "part"), [("landings", 1), ("dead", 2)])
def test_msy_and_each_fleets_part_are_those_of_the_simulation(yield_of, part):
    structure = small_structure()
    unfished = spawners(structure, 0)

    def yields(effort):
        numbers, catches, _ = settled(structure, effort)
        phi = (numbers * structure.spawning).sum()
        return 1000 * (2.8 * phi - 0.3 * unfished) / (2.5 * phi) * catches[:, part].sum(axis=(1, 2, 3))

    peak = minimize_scalar(lambda effort: -yields(effort).sum(), bounds=(0.1, 2), options={"xatol": 1e-6}).x
    result = MSY.run(structured_inputs(), yield_of=yield_of, **CURVE)
    assert result["Fmsy"].value == pytest.approx(f_by_hand(structure, peak, structure.basis), rel=1e-5)
    assert [result["MSY_trawl"].value, result["MSY_long line"].value] == pytest.approx(yields(peak), rel=1e-5)
    assert result["MSY"].value == pytest.approx(yields(peak).sum())
    assert result["B0"].value == pytest.approx(1000 * unfished)
    assert result["F_over_Fmsy"].value == pytest.approx(0.2 / result["Fmsy"].value)


def simple_pair():
    """One stock, as tables and as a structure of one sex, season and fleet."""
    weight, f, mat = 0.1 + AGES / 2, 0.3 * AGES / (AGES + 1), (AGES > 2) * 1.0
    one = np.ones((1, 1, len(AGES)))
    values = {"m": 0.2 + 0 * f, "f": f, "mat": mat, "stock_wt": weight, "catch_wt": weight, "m_spwn": 0.3 + 0 * f}
    tables = {name: AgeTable.of(AGES, row) for name, row in (values | {"f_spwn": 0.2 + 0 * f}).items()}
    fleet = Fleet("all", np.ones(1), f * one, one, one, weight * one, weight * one)
    arrays = (0.2 * one, weight * one, mat * weight * one, 0.3 * one, 0.2 * one)
    structure = Structure(tuple(AGES.tolist()), True, (1.0,), (Morph("all", 1, 1),), *arrays, (fleet,))
    return Inputs(tables, fbar=(2, 5)), Inputs(tables, fbar=(2, 5), structure=structure)


def test_one_sex_season_and_fleet_give_what_the_tables_give():
    plain, structured = (MSY.run(each, **CURVE) for each in simple_pair())
    for name in ("Fmsy", "MSY", "Bmsy", "B0", "Fcrash", "Fmsy_upper"):
        assert structured[name].value == pytest.approx(plain[name].value, rel=1e-7)
    assert "structure" not in frozen_run("msy", simple_pair()[0], **CURVE)[0].to_json()
    assert "basis" not in plain.to_json()


def test_other_analyses_say_how_far_collapsing_moved_fmsy_and_b0():
    plain, same = simple_pair()
    cohorts = replace(plain, tables=plain.tables | {"stock_n": AgeTable.of(AGES, np.ones((2, 9)), [2000, 2001])})
    inputs, _ = frozen_run("ibm", replace(cohorts, structure=same.structure))
    assert inputs.structure is None and "Fmsy by +0.0%" in inputs.notes[-1] and "B0 by +0.0%" in inputs.notes[-1]
    halved = replace(same.structure, spawning=same.structure.spawning / 2)
    (doubt,) = Inputs.from_json(frozen_run("ibm", replace(cohorts, structure=halved))[0].to_json()).warnings
    assert doubt.code == "collapsed" and "+100.0%" in doubt
    with refused("unverified-structure") as caught:
        frozen_run("ibm", replace(cohorts, structure=Structure(unverified=("2 areas",))))
    assert "2 areas" in str(caught.value)


def test_slopes_are_those_of_the_curves():
    cohort, f = cells_of(small_structure(), BASES[0]).cohort, np.array([[0.05], [0.4], [2.0]])
    assert cohort.ypr_slope(f) == pytest.approx((cohort.ypr(f + 1e-6) - cohort.ypr(f - 1e-6)) / 2e-6, rel=1e-5)
    assert cohort.spawning_terms(f)[1] == pytest.approx((cohort.spr(f + 1e-6) - cohort.spr(f - 1e-6)) / 2e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "trawl"),
    [("Trawl = 0.25", 0.25), ("long line=10%", 0.9), ("3 1", 0.75), ("trawl=1, long line=3", 0.25), ("trawl*0", 0)],
)
def test_shares_are_read_as_people_write_them(text, trawl):
    assert read_shares(text, small_structure()) == pytest.approx([trawl, 1 - trawl])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("nets=0.2", "unknown-name"),
        ("trawl=0,5", "not-a-number"),
        ("trawl=1.2", "out-of-range"),
        ("0 0", "no-fishing"),
        ("1", "wrong-length"),
        ("trawl=.1; trawl=.2", "duplicate"),
        ("trawl=-1", "not-a-number"),
        ("trawl=", "bad-syntax"),
    ],
)
def test_bad_shares_are_refused_before_a_run(text, code):
    with refused(code, setting="fleet_shares"):
        frozen_run("per-recruit", structured_inputs(), fleet_shares=text)


def test_settings_for_a_structure_need_one_and_those_for_tables_are_not_silently_dropped():
    with refused("needs-structure", setting="m_factor"):
        PER_RECRUIT.run(simple_pair()[0], m_factor=1.2)
    assert codes(PER_RECRUIT.run(structured_inputs(), years=5)) == {"setting-unused": "caution"}


def test_eggs_keep_their_unit():
    inputs = structured_inputs(spawning_unit=EGGS)
    series = {"spawning_output": inputs.series["ssb"], "recruits": inputs.series["recruits"]}
    result = MSY.run(replace(inputs, series=series, adopted={"Blim": 5.0}), **CURVE)
    assert {result[name].unit for name in ("B0", "Bmsy", "Blim", "Bloss")} == {EGGS}
    assert (result["MSY"].unit, result["Fmsy"].ssb) == ("t", None)
    assert result["Blim"].value > 400


def with_own(**factors):
    """The stock as if its model had given our values, times these."""
    ours = MSY.run(structured_inputs(), yield_of="dead", **CURVE)
    points = {name: ours[name].value * factors.get(name, 1) for name in ("Fmsy", "Bmsy", "MSY", "B0")}
    return structured_inputs(benchmark=Benchmark(0.7, 1000, points=points, fingerprint=small_structure().fingerprint))


@pytest.mark.parametrize(
    ("factors", "given", "expected"),
    [
        ({"B0": 1.009}, {}, {}),
        ({"B0": 1.02}, {}, {"differs-from-model": "caution"}),
        ({"Fmsy": 1.2}, {}, {"differs-from-model": "serious"}),
        ({}, {"m_factor": 1.3}, {"departs-from-model": "caution"}),
        ({}, {"steepness": 0.9}, {"departs-from-model": "caution"}),
        ({}, {"yield_of": "landings"}, {"departs-from-model": "caution"}),
    ],
)
def test_a_difference_from_the_models_own_value_is_told(factors, given, expected):
    found = codes(MSY.run(with_own(**factors), **CURVE | {"yield_of": "dead"} | given))
    assert {code: grade for code, grade in found.items() if "model" in code} == expected


def test_why_it_changed_has_the_fleets_shares_as_a_cause():
    inputs = structured_inputs()
    before, shifted = frozen_run("msy", inputs, **CURVE), frozen_run("msy", inputs, fleet_shares="trawl=0.1", **CURVE)
    found = {each.point: each for each in attribute("msy", before, shifted)}
    assert [name for name, share in found["MSY"].shares.items() if share] == ["Fleets’ shares"]
    assert found["MSY"].after - found["MSY"].before == pytest.approx(found["MSY"].shares["Fleets’ shares"])
    both = frozen_run("msy", structured_inputs(m=small_structure().m * 1.1), fleet_shares="trawl=0.1", **CURVE)
    found = {each.point: each for each in attribute("msy", before, both)}
    assert found["Fmsy"].shares["Natural mortality"] > 0 and found["Fmsy"].shares["Fleets’ shares"]
    assert [name for name, share in found["B0"].shares.items() if share] == ["Natural mortality"]


def test_fs_of_two_bases_are_not_compared():
    runs = [frozen_run("msy", structured_inputs(basis=basis), **CURVE) for basis in (BASES[0], BASES[2])]
    found = {each.point: each for each in attribute("msy", *runs)}
    assert (found["Fmsy"].before, found["Fmsy"].shares) == (None, None) and "cannot be compared" in found["Fmsy"].note
    assert found["MSY"].after == pytest.approx(found["MSY"].before)


def test_sensitivity_varies_m_steepness_and_the_shares():
    bars = sensitivity("msy", structured_inputs(), CURVE).curves["tornado_0"]
    moved = {name for name, low, high in zip(bars["factor"], bars["low"], bars["high"], strict=True) if low < high}
    assert moved == {"Natural mortality", "Steepness", "Share of trawl", "Share of long line"}


def test_draws_are_on_the_basis_and_a_run_reproduces_from_its_json():
    inputs, settings = frozen_run(
        "msy", structured_inputs(basis=BASES[2]), draws=50, cv_m=1e-3, cv_weight=0, cv_selectivity=0
    )
    settings |= CURVE
    result = MSY.run_frozen(inputs, settings)
    assert (result["Fmsy"].lower, result["Fmsy"].upper) == pytest.approx((result["Fmsy"].value,) * 2, rel=0.01)
    again = reproduce({"analysis": "msy", "inputs": inputs.to_json(), "settings": settings})
    assert differences(result.to_json(), again.to_json()) == []


def test_a_structure_reads_back_from_its_entries_and_names_what_is_wrong():
    structure = with_own().structure
    rows = list(entries(structure))
    assert from_entries(rows) == structure
    with pytest.raises(InputError, match="discards_wt, long line, Late females, season 2, age 8 is missing"):
        from_entries(rows[:-1])
    with pytest.raises(InputError, match="dead discards of long line, Late females, season 2, age 8: -1 is negative"):
        from_entries([*rows[:-1], rows[-1]._replace(value=-1.0)])
