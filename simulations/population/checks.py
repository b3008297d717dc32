"""What is doubtful in an assessment's tables, before any analysis trusts them."""

import numpy as np

from simulations.align import line_up
from simulations.doubts import Doubt, caution, serious
from simulations.inputs import Inputs
from simulations.population.baranov import catch_from_numbers
from simulations.tables import span

# A model with error in its catches misses a year's total by 20% or so. Beyond these ratios the tables do not agree.
_APART, _FAR_APART = 1.5, 2.5


def catch_doubts(inputs: Inputs) -> list[Doubt]:
    """Years whose catch at age is not what F and N give by the catch equation. Ages count by their weight."""
    inputs = inputs.without_blank_tables()
    if not {"f", "m", "stock_n", "catch_n"} <= set(inputs.tables) or not (years := inputs.tables["catch_n"].years):
        return []
    tables = line_up(inputs, ("f", "m", "stock_n", "catch_n", "catch_wt")).tables
    implied = catch_from_numbers(*(tables[name].at(years) for name in ("stock_n", "f", "m")))
    weight = tables["catch_wt"].at(years) if "catch_wt" in tables else 1.0
    both = np.array([tables["catch_n"].at(years) * weight, implied * weight])
    reported, expected = np.where(np.isnan(both).any(axis=0), 0, both).sum(axis=2)
    known = (reported > 0) & (expected > 0)
    ratio, when = reported[known] / expected[known], np.array(years)[known]
    if not (apart := np.abs(np.log(ratio)) > np.log(_APART)).any():
        return []
    if not 0.01 < (usual := float(np.median(ratio))) < 100:
        problem = f"Catch numbers are typically {usual:,.3g} times what F and N give by the catch equation."
        return [serious("units-disagree", problem, "Check that catch and stock numbers are in one unit.")]
    shown = ", ".join(f"{share:.0%} in {year}" for share, year in zip(ratio[apart][-3:], when[apart][-3:], strict=True))
    problem = (
        f"Catch, F and N break the catch equation in {span(when[apart].tolist())}: the catch is {shown} of what F "
        "and N imply."
    )
    remedy = "Check that the tables are of one assessment. A model that estimates unreported catch does this by design."
    recent = np.abs(np.log(ratio[-3:])) > np.log(_FAR_APART)
    return [(serious if recent.any() else caution)("catch-equation", problem, remedy)]
