"""What is doubtful in an assessment's tables, before any analysis trusts them."""

from contextlib import suppress

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import Array, span, years_above_zero
from simulations.doubts import Doubt, caution, serious, worst_first
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.averaging import mean_of_known, placeholder_zeros, zero_doubt
from simulations.population.biology.life_span import life_doubts
from simulations.population.catch_equation import catch_from_numbers
from simulations.population.history import history_doubts, last_catch_year, stock_history
from simulations.population.pairs import lag_doubts
from simulations.population.reference_points.biomass_limits import out_of_order

# A model with error in its catches misses a year's total by 20% or so. Beyond these ratios the tables do not agree.
_APART, _FAR_APART = 1.5, 2.5
# The years that analyses average by default reach this far back.
_RECENT = 10
_LATELY = 3
# No fish is heavier than a bluefin tuna, and none that is assessed by age stays lighter than this (kg).
_HEAVIEST, _LIGHTEST = 700.0, 0.002


def check_data(inputs: Inputs) -> list[Doubt]:
    """All doubts about an assessment as it is stored, the serious ones first."""
    inputs = inputs.without_blank_tables()
    doubts: list[Doubt] = []
    for check in (catch_doubts, _zeros, _short_life, _units, _projections, lag_doubts, _order):
        # Tables that cannot be lined up are refused by every analysis, with the cause.
        with suppress(InputError):
            doubts += check(inputs)
    return worst_first(doubts)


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
    # An odd year or two, long ago, is the model's own smoothing and moves nothing.
    if not apart[-_LATELY:].any() and apart.mean() < 1 / 4:
        return []
    if not 0.01 < (usual := float(np.median(ratio))) < 100:
        problem = f"Catch numbers are typically {usual:,.4g} times what F and N give by the catch equation."
        return [serious("units-disagree", problem, "Check that catch and stock numbers are in one unit.")]
    shown = ", ".join(f"{share:.0%} in {year}" for share, year in zip(ratio[apart][-3:], when[apart][-3:], strict=True))
    problem = (
        f"Catch, F and N break the catch equation in {span(when[apart].tolist())}: the catch is {shown} of what F "
        "and N imply."
    )
    remedy = "Check that the tables are of one assessment. A model that estimates unreported catch does this by design."
    recent = np.abs(np.log(ratio[-_LATELY:])) > np.log(_FAR_APART)
    return [(serious if recent.any() else caution)("catch-equation", problem, remedy)]


def _recent_mean(inputs: Inputs, name: str) -> Array:
    return np.nan_to_num(mean_of_known(inputs.tables[name].values[-_RECENT:], axis=0))


def _zeros(inputs: Inputs) -> list[Doubt]:
    """In the years that get averaged. A weight of 0 is in order at an age that has no such fish."""
    doubts = []
    needs = {"stock_wt": "mat", "catch_wt": "catch_n", "landings_wt": "landings_n"}
    for name in ("f", "m", "mat", *needs):
        if (table := inputs.tables.get(name)) is None:
            continue
        years = table.years and table.years[-_RECENT:]
        cells = table.at(years or (0,))
        zero = placeholder_zeros(name, cells)
        if name in needs:
            fish = inputs.tables.get(needs[name]) or inputs.tables.get("f")
            zero &= fish is not None and fish.at(years or (fish.years or (0,))[-1:], table.ages) > 0
        if zero.any():
            doubts.append(zero_doubt(name, cells, zero, years, table.ages))
    return doubts


def _short_life(inputs: Inputs) -> list[Doubt]:
    weights = [name for name in ("stock_wt", "catch_wt", "landings_wt") if name in inputs.tables]
    if inputs.plus_group or "m" not in inputs.tables or not weights:
        return []
    lined = line_up(inputs, ["m", "mat", weights[0]], "f" if "f" in inputs.tables else "m")
    mature = _recent_mean(lined, "mat") if "mat" in lined.tables and weights[0] == "stock_wt" else 1.0
    return life_doubts(_recent_mean(lined, "m"), _recent_mean(lined, weights[0]) * mature, lined.tables["m"].ages)


def _units(inputs: Inputs) -> list[Doubt]:
    history = stock_history(inputs)
    doubts = history_doubts(inputs, history)
    lined = line_up(inputs, ("stock_wt", "catch_wt", "landings_wt", "catch"), None)
    heaviest = {name: float(_recent_mean(lined, name).max()) for name in lined.tables}
    remedy = "Correct the unit under Edit description, or the table."
    if odd := [name for name, kg in heaviest.items() if kg and not _LIGHTEST <= kg <= _HEAVIEST]:
        problem = f"The heaviest age in {describe(odd[0])} weighs {heaviest[odd[0]]:,.4g} kg."
        if inputs.structure and inputs.structure.benchmark.points:
            # The model's own results show that numbers times weights are right, which is all that ours rest on.
            remedy = "Biomasses are unaffected. If it ran in grams and millions, import it again with those units."
            doubts.append(caution("units-disagree", problem, remedy))
        else:
            doubts.append(serious("units-disagree", problem, remedy))
    elif (known := [kg for kg in heaviest.values() if kg]) and max(known) > 100 * min(known):
        problem = "The tables of weights differ by over a hundred times, as if some were in grams and some in kg."
        doubts.append(serious("units-disagree", problem, remedy))
    if (given := lined.series.get("catch")) is not None:
        ratios = given.values / np.where((own := history["catch"].at(given.years)) > 0, own, np.nan)
        if np.isfinite(ratios).any() and not 0.01 < (ratio := float(np.nanmedian(ratios))) < 100:
            problem = f"The series of catch is typically {ratio:,.4g} times the catch numbers times their weights."
            doubts.append(serious("units-disagree", problem, remedy))
    return doubts


def _projections(inputs: Inputs) -> list[Doubt]:
    if (last := last_catch_year(inputs)) is None:
        return []
    years = [year for year in years_above_zero(inputs.tables["f"]) if year > last]
    problem = (
        f"F goes on to {span(years)}, after the last catch ({last}). That is a projection, and stays out of every mean."
    )
    return [caution("projected-years", problem, "If there was a catch, add it; or set projected_years in an analysis.")]


def _order(inputs: Inputs) -> list[Doubt]:
    return [
        serious("points-out-of-order", f"Of the values in force, {fault}.", "Withdraw or replace the wrong one.")
        for fault in out_of_order(inputs.adopted)
    ]
