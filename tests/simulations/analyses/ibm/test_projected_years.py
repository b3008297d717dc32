"""Years after the last catch are projections, for every table that `ibm` averages."""

from dataclasses import replace

import numpy as np
import pytest

from simulations.analyses.ibm import ANALYSIS
from simulations.analysis import Frozen
from simulations.data.tables import AgeTable
from simulations.population.biology.initial_growth import initial_growth_model
from simulations.settings import resolve, resolve_stored
from tests.simulations.checked_runs import demo

QUICK = {"individuals": 256, "replicates": 8}


def stock(model, lengths):
    inputs = demo("simulated-cod")[0]
    growth = {"own": initial_growth_model(inputs).model} if model else {}
    tables = {name: inputs.tables[name] for name in ("catch_n", "f", "m", "mat", "stock_wt", "catch_wt")}
    if lengths:
        weights = tables["stock_wt"]
        length = 470 * np.cbrt(weights.values)
        tables |= {"length": replace(weights, values=length), "length_sd": replace(weights, values=0.1 * length)}
    return replace(inputs, tables=tables, growth=growth)


def extended(inputs, caught):
    """Two more years, with smaller fish, a wider spread and more F at the older ages."""
    tables = {}
    for name, table in inputs.tables.items():
        if table.years is None or (name == "catch_n" and not caught):
            tables[name] = table
            continue
        factor = {"f": np.linspace(1, 2, len(table.ages)), "length_sd": 1.3}.get(name, 0.8)
        years = [*table.years, table.years[-1] + 1, table.years[-1] + 2]
        tables[name] = AgeTable.of(table.ages, [*table.values, *[factor * table.values[-1]] * 2], years)
    return replace(inputs, tables=tables)


def points(inputs, **given):
    result = ANALYSIS.run(inputs, **QUICK, **given)
    return [result[name].value for name in ("Fmax", "F0.1")]


@pytest.mark.parametrize(
    ("model", "lengths", "given"),
    [
        (True, False, {"calibrate": True}),
        (True, True, {"calibrate": True}),
        (True, False, {}),
        (True, False, {"check_model": False}),
        (False, True, {}),
    ],
    ids=["calibrated on weights", "calibrated on lengths", "growth model", "unchecked model", "anchored with lengths"],
)
def test_they_count_as_data_only_when_asked_to(model, lengths, given):
    inputs = stock(model, lengths)
    without, as_data = points(inputs, **given), points(extended(inputs, caught=True), **given)
    assert without != pytest.approx(as_data, rel=1e-3)
    projected = extended(inputs, caught=False)
    assert points(projected, **given) == without
    assert points(projected, projected_years=True, **given) == as_data


@pytest.mark.parametrize(
    ("caught", "given", "corrected"),
    [(False, {"calibrate": True}, True), (True, {"calibrate": True}, False), (False, {}, False)],
)
def test_an_upgrade_outdates_a_calibration_on_projected_weights(caught, given, corrected):
    inputs = extended(stock(model=True, lengths=False), caught)
    inputs = replace(inputs, selectivity={"net": {"kind": "knife-edge-length", "length": 400}})
    then, now = resolve_stored(ANALYSIS.settings, given), resolve(ANALYSIS.settings, given)
    before = ANALYSIS.freeze(inputs, then)
    found = ANALYSIS.corrections_to("0.1.0", Frozen(before, then), Frozen(ANALYSIS.freeze(inputs, now), now))
    assert ("projected_years=true" in [each.setting for each in found]) == corrected
    if given:
        assert before.tables["stock_wt"].years == inputs.tables["stock_wt"].years[-10:]
