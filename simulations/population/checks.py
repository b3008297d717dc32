"""What is doubtful in an assessment's tables, before any analysis trusts them.

An analyst can acknowledge these warnings, so each has `facts` that tell it from any other of its code.
"""

from contextlib import suppress

import numpy as np

from simulations.align import line_up
from simulations.data.kinds import convergence, length_frequencies, life_history
from simulations.data.long_table import LongTable
from simulations.data.quantities import describe
from simulations.data.tables import Array, span, years_above_zero
from simulations.doubts import Doubt, caution, serious, serious_if, worst_first
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.averaging import mean_of_known
from simulations.population.biology.life_history import unit_mistake
from simulations.population.biology.life_span import life_doubts
from simulations.population.biology.placeholders import placeholder_doubt, placeholder_zeros
from simulations.population.catch_equation import catch_from_numbers
from simulations.population.history import last_catch_year, stock_history
from simulations.population.mohn import retrospective_doubts
from simulations.population.pairs import lag_doubts
from simulations.population.reference_points.point_order import misordered_points
from simulations.population.series_agreement import UNIT_RATIO, could_share_a_unit, series_doubts

# A model with error in its catches misses a year's total by 20% or so. Beyond these ratios the tables do not agree.
_CATCH_RATIO_DOUBTFUL = 1.5
_CATCH_RATIO_SERIOUS = 2.5
# A disagreement matters if it lies in this many last years, or in this share of all years.
_LAST_YEARS = 3
_SHARE_OF_YEARS = 1 / 4
_MOST_RATIOS_QUOTED = 3
# The years that analyses average by default reach this far back.
_AVERAGED_YEARS = 10
# No fish is heavier than a bluefin tuna, and none that is assessed by age stays lighter than 2 g.
_HEAVIEST_KG = 700.0
_LIGHTEST_KG = 0.002
# Each table of weights, with the table that shows at which ages there are such fish.
_FISH_WEIGHED = {"stock_wt": "mat", "catch_wt": "catch_n", "landings_wt": "landings_n"}
_CORRECT_THE_UNIT = "Correct the unit under Edit description, or the table."


def check_data(inputs: Inputs) -> list[Doubt]:
    """All doubts about an assessment as it is stored, the serious ones first."""
    inputs = inputs.without_blank_tables()
    checks = (
        _convergence_doubts,
        retrospective_doubts,
        catch_doubts,
        _zero_doubts,
        _life_span_doubts,
        _unit_doubts,
        _projection_doubts,
        lag_doubts,
        _order_doubts,
        _length_unit_doubts,
    )
    doubts: list[Doubt] = []
    for check in checks:
        # Tables that cannot be lined up are refused by every analysis, with the cause.
        with suppress(InputError):
            doubts += check(inputs)
    return worst_first(doubts)


def _length_unit_doubts(inputs: Inputs) -> list[Doubt]:
    """An import refuses this mistake, but a value may also be typed."""
    lengths, history = inputs.get(length_frequencies.NAME), inputs.get(life_history.NAME)
    if not (lengths and history and (fault := unit_mistake(history, lengths))):
        return []
    facts = {"parameter": fault.place["setting"], "value": f"{history[fault.place['setting']]:g}"}
    return [serious(fault.code, fault, "Give all lengths in mm.", facts=facts)]


def _convergence_doubts(inputs: Inputs) -> list[Doubt]:
    signs = inputs.get(convergence.KIND.name)
    if not isinstance(signs, LongTable):
        return []
    findings = [finding or f"it failed the check of its {check}" for check, finding in signs.rows]
    problem = f"The model’s fit did not converge: {', and '.join(findings)}."
    # Two fits may fail in the same words, so their last F tells them apart.
    f = inputs.series.get("fbar")
    facts = {"findings": findings, "last_f": f"{f.values[-1]:.6g}" if f and f.years else ""}
    return [serious("not-converged", problem, "Import a fit that did.", facts=facts)]


def catch_doubts(inputs: Inputs) -> list[Doubt]:
    """Warn of years whose catch at age is not what F and N give by the catch equation."""
    inputs = inputs.without_blank_tables()
    if not {"f", "m", "stock_n", "catch_n"} <= set(inputs.tables) or not inputs.tables["catch_n"].years:
        return []
    years, ratios = _reported_over_implied_catch(inputs)
    log_distance = np.abs(np.log(ratios))
    disagrees = log_distance > np.log(_CATCH_RATIO_DOUBTFUL)
    if not disagrees.any():
        return []
    # An odd year or two, long ago, is the model's own smoothing and moves nothing.
    if not disagrees[-_LAST_YEARS:].any() and disagrees.mean() < _SHARE_OF_YEARS:
        return []

    median = float(np.median(ratios))
    if not could_share_a_unit(median):
        problem = f"Catch numbers are typically {median:,.4g} times what F and N give by the catch equation."
        remedy = "Check that catch and stock numbers have the same unit."
        return [serious("units-disagree", problem, remedy, facts={"check": "catch-numbers", "ratio": f"{median:.4g}"})]

    odd_years = years[disagrees].tolist()
    quoted = list(zip(odd_years, ratios[disagrees], strict=True))[-_MOST_RATIOS_QUOTED:]
    shares = {str(year): f"{ratio:.0%}" for year, ratio in quoted}
    listed = ", ".join(f"{share} in {year}" for year, share in shares.items())
    problem = (
        f"Catch, F and N do not satisfy the catch equation in {span(odd_years)}: the catch is {listed} of what F and "
        "N imply."
    )
    remedy = (
        "Check that the tables come from the same assessment. A model that estimates unreported catch does this by "
        "design."
    )
    grade = serious_if((log_distance[-_LAST_YEARS:] > np.log(_CATCH_RATIO_SERIOUS)).any())
    return [Doubt("catch-equation", grade, problem, remedy, facts={"years": odd_years, "shares": shares})]


def _reported_over_implied_catch(inputs: Inputs) -> tuple[Array, Array]:
    """The years that have both catches, and the ratio in each. Ages count by their weight, where that is known."""
    years = inputs.tables["catch_n"].years or ()
    tables = line_up(inputs, ("f", "m", "stock_n", "catch_n", "catch_wt")).tables
    implied_numbers = catch_from_numbers(tables["stock_n"].at(years), tables["f"].at(years), tables["m"].at(years))
    weight = tables["catch_wt"].at(years) if "catch_wt" in tables else 1.0
    at_age = np.array([tables["catch_n"].at(years) * weight, implied_numbers * weight])
    reported, implied = np.where(np.isnan(at_age).any(axis=0), 0, at_age).sum(axis=2)
    known = (reported > 0) & (implied > 0)
    return np.array(years)[known], reported[known] / implied[known]


def _recent_mean(inputs: Inputs, name: str) -> Array:
    """A table's mean at each age over its last years, and 0 at an age with only blanks."""
    return np.nan_to_num(mean_of_known(inputs.tables[name].values[-_AVERAGED_YEARS:], axis=0))


def _zero_doubts(inputs: Inputs) -> list[Doubt]:
    """Warn of zeros that are probably blanks, in the years that get averaged."""
    doubts = []
    for name in ("f", "m", "mat", *_FISH_WEIGHED):
        table = inputs.tables.get(name)
        if table is None:
            continue
        years = None if table.years is None else table.years[-_AVERAGED_YEARS:]
        cells = table.at(years or (0,))
        zeros = placeholder_zeros(name, cells)
        if name in _FISH_WEIGHED:
            # A weight of 0 is in order at an age that has no such fish.
            fish = inputs.tables.get(_FISH_WEIGHED[name]) or inputs.tables.get("f")
            if fish is None:
                continue
            last_year_of_fish = (fish.years or (0,))[-1:]
            zeros &= fish.at(years or last_year_of_fish, table.ages) > 0
        if zeros.any():
            doubts.append(placeholder_doubt(name, cells, zeros, years, table.ages))
    return doubts


def _life_span_doubts(inputs: Inputs) -> list[Doubt]:
    weight_table = next((name for name in _FISH_WEIGHED if name in inputs.tables), None)
    if inputs.plus_group or "m" not in inputs.tables or weight_table is None:
        return []
    lined = line_up(inputs, ["m", "mat", weight_table], lead="f" if "f" in inputs.tables else "m")
    weight = _recent_mean(lined, weight_table)
    if weight_table == "stock_wt" and "mat" in lined.tables:
        weight = weight * _recent_mean(lined, "mat")
    return life_doubts(_recent_mean(lined, "m"), weight, lined.tables["m"].ages)


def _unit_doubts(inputs: Inputs) -> list[Doubt]:
    """Warn where the series differ from the tables, or where something seems to be in another unit."""
    history = stock_history(inputs)
    lined = line_up(inputs, (*_FISH_WEIGHED, "ssb", "recruits", "catch"), lead=None)
    doubts = series_doubts(inputs, history, lined.series) + _weight_unit_doubts(inputs, lined)
    if "catch" in lined.series:
        series = lined.series["catch"]
        from_tables = history["catch"].at(series.years)
        doubts += _catch_unit_doubts(series.values / np.where(from_tables > 0, from_tables, np.nan))
    return doubts


def _weight_unit_doubts(inputs: Inputs, weights: Inputs) -> list[Doubt]:
    """`weights` holds the tables of weights, in kg."""
    heaviest = {name: float(_recent_mean(weights, name).max()) for name in weights.tables}
    heaviest = {name: kg for name, kg in heaviest.items() if kg}
    for name, kg in heaviest.items():
        if _LIGHTEST_KG <= kg <= _HEAVIEST_KG:
            continue
        problem = f"The heaviest age in {describe(name)} weighs {kg:,.4g} kg."
        facts = {"check": "heaviest-age", "quantity": name, "kg": f"{kg:.4g}"}
        if inputs.structure and inputs.structure.benchmark.points:
            # The model's own results show that numbers times weights are right, which is all that ours rest on.
            remedy = (
                "Biomasses are unaffected. If the model ran in grams and millions, import it again with those units."
            )
            return [caution("units-disagree", problem, remedy, facts=facts)]
        return [serious("units-disagree", problem, _CORRECT_THE_UNIT, facts=facts)]
    if heaviest and max(heaviest.values()) > UNIT_RATIO * min(heaviest.values()):
        problem = "The tables of weights differ by a factor of more than 100, as if some were in grams and some in kg."
        return [serious("units-disagree", problem, _CORRECT_THE_UNIT, facts={"check": "weight-tables"})]
    return []


def _catch_unit_doubts(ratios: Array) -> list[Doubt]:
    """`ratios` holds each year's catch in the series, over that from the tables."""
    if not np.isfinite(ratios).any():
        return []
    median = float(np.nanmedian(ratios))
    if could_share_a_unit(median):
        return []
    problem = f"The series of catch is typically {median:,.4g} times the sum of catch numbers × catch weights (SOP)."
    facts = {"check": "catch-series", "ratio": f"{median:.4g}"}
    return [serious("units-disagree", problem, _CORRECT_THE_UNIT, facts=facts)]


def _projection_doubts(inputs: Inputs) -> list[Doubt]:
    last = last_catch_year(inputs)
    if last is None:
        return []
    years = [year for year in years_above_zero(inputs.tables["f"]) if year > last]
    problem = (
        f"F continues to {span(years)}, after the last catch ({last}). Those years are a projection, and are left "
        "out of every mean."
    )
    remedy = "If there was a catch, add it. Or turn on `projected_years` in an analysis."
    return [caution("projected-years", problem, remedy, facts={"years": years, "last_catch_year": last})]


def _order_doubts(inputs: Inputs) -> list[Doubt]:
    remedy = "Withdraw or replace the wrong one."
    return [
        serious("points-out-of-order", f"Of the values in force, {pair}.", remedy, facts=pair.facts)
        for pair in misordered_points(inputs.adopted)
    ]
