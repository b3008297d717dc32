"""Pope's F, bycatch at a fixed F and movement, against a plain simulation of the same stock."""

from dataclasses import replace

import numpy as np
import pytest

from simulations import get_analysis
from simulations.attribution import attribute
from simulations.data.basis import Basis
from simulations.data.structure import Structure
from simulations.data.structure_rows import entries, from_entries
from simulations.population.cohort import Cohort
from simulations.population.structured.cells import cells_of, fleet_yields
from simulations.population.structured.stepped_cohort import SteppedCohort
from tests.errors import refused
from tests.simulations.checked_runs import codes
from tests.simulations.population.structured.test_on_a_structure import BASES, CURVE, f_by_hand, spawners
from tests.simulations.small_stocks import frozen_run
from tests.simulations.small_structures import in_two_areas, settled, small_structure, structured_inputs, with_bycatch

MSY, PER_RECRUIT = get_analysis("msy"), get_analysis("per-recruit")
STOCKS = {
    "pope": small_structure(pope=True),
    "bycatch": with_bycatch(small_structure()),
    "areas": in_two_areas(small_structure()),
    "all": in_two_areas(with_bycatch(small_structure(pope=True))),
}
each_stock = pytest.mark.parametrize("structure", STOCKS.values(), ids=STOCKS)


def inputs_with(structure):
    return replace(structured_inputs(), structure=structure)


def at_effort(structure, basis, effort):
    """The cells, and the multiplier that is this effort of the simulation."""
    cells = cells_of(structure, basis, "dead")
    full_f = sum(fleet.shares @ structure.seasons for fleet in structure.fleets)
    return cells, np.array([[effort * full_f / cells.full_f]])


@each_stock
def test_spawners_and_each_fleets_catch_are_those_of_the_simulation(structure):
    numbers, catches, _ = settled(structure, 0.8)
    cells, x = at_effort(structure, structure.basis, 0.8)
    assert cells.cohort.spr(x).item() == pytest.approx((numbers * structure.spawning).sum(), rel=1e-8)
    assert cells.cohort.ypr(x).item() == pytest.approx(catches[:, 2].sum(), rel=1e-8)
    landings, discards = fleet_yields(structure, cells, x[0])
    assert landings[:, 0] == pytest.approx(catches[:, 1].sum(axis=(1, 2, 3)), rel=1e-8)
    assert (landings + discards)[:, 0] == pytest.approx(catches[:, 2].sum(axis=(1, 2, 3)), rel=1e-8)


@pytest.mark.parametrize("basis", BASES[:4], ids=lambda basis: basis.kind)
def test_f_is_that_of_the_simulation_on_each_basis(basis):
    cells, x = at_effort(STOCKS["all"], basis, 0.8)
    assert cells.reported(x).item() == pytest.approx(f_by_hand(STOCKS["all"], 0.8, basis), rel=1e-8)


def test_the_sum_of_full_f_includes_the_bycatch():
    cells, x = at_effort(STOCKS["bycatch"], Basis("apical"), 0.8)
    assert cells.reported(x).item() == pytest.approx(0.8 * 0.5 + 0.3 * 0.4 + 0.1 * 0.6)


@pytest.mark.parametrize("plus_group", [True, False])
def test_it_agrees_with_the_closed_form_where_that_holds(plus_group):
    halfway = np.full(small_structure().shape, 0.5)
    cells = cells_of(small_structure(plus_group=plus_group, m_spwn=halfway, f_spwn=halfway), Basis("apical"))
    stepped, closed = (kind(cells, cells.landings_wt, cells.stock_wt) for kind in (SteppedCohort, Cohort))
    x = np.array([[0], [0.3], [4]])
    for method in ("yield_terms", "spawning_terms", "alive", "mean_numbers"):
        assert getattr(stepped, method)(x) == pytest.approx(getattr(closed, method)(x), rel=1e-10)


def test_b0_and_the_unfished_spr_are_without_the_bycatch():
    unfished = spawners(small_structure(), 0)
    inputs = inputs_with(STOCKS["bycatch"])
    assert MSY.run(inputs, **CURVE)["B0"].value == pytest.approx(1000 * unfished)
    result = PER_RECRUIT.run(inputs, spr=[40, 95])
    assert result["F40%SPR"].ssb == pytest.approx(0.4 * unfished)
    # The bycatch alone leaves less than 95%.
    assert result["F95%SPR"].value is None
    assert f"{spawners(STOCKS['bycatch'], 0) / unfished:.1%}" in result["F95%SPR"].note


def test_bycatch_that_is_left_out_of_the_yield_still_dies():
    counted, left_out = (
        MSY.run(inputs_with(with_bycatch(small_structure(), in_yield)), yield_of="dead", **CURVE)
        for in_yield in (True, False)
    )
    without = MSY.run(structured_inputs(), yield_of="dead", **CURVE)
    assert left_out["MSY_shrimp"].value == 0 < counted["MSY_shrimp"].value
    assert left_out["MSY"].value == pytest.approx(left_out["MSY_trawl"].value + left_out["MSY_long line"].value)
    assert left_out["MSY"].value < counted["MSY"].value < without["MSY"].value


def test_a_fleet_with_a_fixed_f_takes_no_share():
    with refused("fixed-f", setting="fleet_shares", name="shrimp"):
        PER_RECRUIT.run(inputs_with(STOCKS["bycatch"]), fleet_shares="shrimp = 0.2")


def test_popes_harvest_rate_never_takes_more_fish_than_there_are():
    cells = cells_of(STOCKS["pope"], Basis("apical"))
    x = np.array([[10.0]])
    caught = cells.cohort.exposed(x) * cells.cohort.s
    assert (cells.cohort.alive(x) > 0).all() and caught.sum() < 1
    assert "high-harvest-rate" in codes(PER_RECRUIT.run(inputs_with(STOCKS["pope"]), spr=[2]))
    assert "high-harvest-rate" not in codes(PER_RECRUIT.run(inputs_with(STOCKS["pope"])))


def test_everything_is_stored_and_read_back():
    structure = in_two_areas(with_bycatch(small_structure(pope=True), in_yield=False))
    assert Structure.from_json(structure.to_json()) == from_entries(entries(structure)) == structure
    changed = [replace(structure, pope=False), replace(structure, moves=structure.moves[1:])]
    assert len({each.fingerprint for each in (structure, *changed)}) == 3


def test_no_more_fish_can_leave_than_there_are():
    rows = [row._replace(value=1.5) if "moves_to" in row.quantity else row for row in entries(STOCKS["areas"])]
    with refused("impossible-value", quantity="movement"):
        from_entries(rows)


def test_draws_lie_around_the_estimate():
    point = MSY.run(inputs_with(STOCKS["all"]), draws=40, **CURVE)["Fmsy"]
    assert 0.5 * point.value < point.lower < point.value < point.upper < 2 * point.value


def test_why_it_changed_tells_movement_from_the_bycatch():
    before = STOCKS["all"]
    shrimp = replace(before.fleets[-1], fixed_f=before.fleets[-1].fixed_f * 3)
    after = replace(before, moves=before.moves[:3], fleets=(*before.fleets[:-1], shrimp))
    runs = [frozen_run("per-recruit", inputs_with(structure)) for structure in (before, after)]
    change = next(each for each in attribute("per-recruit", *runs) if each.point == "F40%SPR")
    assert {name for name, share in change.shares.items() if share} == {"Movement", "Fleets’ shares"}
    assert sum(change.shares.values()) == pytest.approx(change.after - change.before)
