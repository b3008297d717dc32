"""Why the advised catch changed between two forecasts: last year's and this year's, or two scenarios of one year.

Years are matched by their place, so one run's advice year stands beside the other's. A mix has the ages of the run
that gives its stock size, and each F in it is a mean over the Fbar ages of the run that gives that F.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from simulations.analyses.forecast import ANALYSIS, unpack_settings
from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.inputs import ForecastSetup, set_up_forecast
from simulations.analyses.forecast.rule import advise
from simulations.analysis import Frozen
from simulations.attribution.shares import Attribution, join_factors, shapley
from simulations.data.measures import PER_YEAR
from simulations.data.tables import Array
from simulations.dynamics.year import Year
from simulations.errors import InputError
from simulations.settings import resolve_stored

STOCK = "Stock size"
RECRUITS = "Recruitment assumed"
WEIGHTS = "Weights"
LIFE = "Natural mortality and maturity"
SELECTIVITY = "Selectivity"
INTERMEDIATE = "Intermediate year"
POINTS = "Reference points"
RULE = "Advice rule and last TAC"
CAUSES = (STOCK, RECRUITS, WEIGHTS, LIFE, SELECTIVITY, INTERMEDIATE, POINTS, RULE)

_AT_AGE = {
    WEIGHTS: ("stock_wt", "landings_wt", "discards_wt"),
    LIFE: ("m", "mat", "m_spwn", "f_spwn"),
    SELECTIVITY: ("selectivity", "landed"),
}
_UNITS = {"Catch_advice": "t", "F_advice": PER_YEAR, "SSB_advice_year": "t", "SSB_after": "t"}


def attribute_advice(before: Frozen, after: Frozen) -> list[Attribution]:
    """The split of each of the forecast's points. Every cause has a share, which is 0 if it did not change."""
    cases = [
        set_up_forecast(run.inputs, unpack_settings(resolve_stored(ANALYSIS.settings, run.settings)))
        for run in (before, after)
    ]
    groups = _changed_groups(*cases)
    values = np.empty((*[2] * len(groups), len(_UNITS)))
    for sides in product((0, 1), repeat=len(groups)):
        taken = {cause: cases[side] for group, side in zip(groups, sides, strict=True) for cause in group}
        values[sides] = _advice(dict.fromkeys(CAUSES, cases[1]) | taken)
    note = ""
    if (first := cases[0].assumptions.advice_year) != (last := cases[1].assumptions.advice_year):
        note = f"The advice for {first} is compared with that for {last}."
    return [_split(point, values[..., index], groups, note) for index, point in enumerate(_UNITS)]


def _changed_groups(before: ForecastSetup, after: ForecastSetup) -> list[tuple[str, ...]]:
    """The causes that differ, each alone unless it cannot be switched without another."""
    one, other = before.forecast, after.forecast
    same_ages = before.assumptions.biology.ages == after.assumptions.biology.ages
    same_fbar = before.assumptions.biology.fbar == after.assumptions.biology.fbar
    same = {
        STOCK: same_ages
        and np.array_equal(one.numbers[1:], other.numbers[1:])
        and (one.years[0].plus_group, one.last_ssb) == (other.years[0].plus_group, other.last_ssb),
        RECRUITS: np.array_equal(one.recruits, other.recruits),
        INTERMEDIATE: same_fbar and one.intermediate == other.intermediate,
        POINTS: same_fbar and before.points == after.points,
        RULE: (before.rule_settings, one.f_after) == (after.rule_settings, other.f_after)
        and (not after.rule_settings.limits_change or before.change_limit_base == after.change_limit_base),
    }
    for cause, names in _AT_AGE.items():
        ours, theirs = ([[getattr(year, name) for name in names] for year in each.years] for each in (one, other))
        same[cause] = same_ages and np.array_equal(ours, theirs)
    if before.assumptions.biology.ages[0] == after.assumptions.biology.ages[0]:
        return [(cause,) for cause in CAUSES if not same[cause]]
    # Recruits of another age are another year class.
    return [(STOCK, RECRUITS), *((cause,) for cause in CAUSES[2:] if not same[cause])]


def _advice(taken: Mapping[str, ForecastSetup]) -> list[float]:
    """The points of the mix that takes each cause from this run; blank where the mix cannot be fished."""
    host, intermediate, rule = taken[STOCK], taken[INTERMEDIATE].forecast.intermediate, taken[RULE]
    # Counted back from the year after the advice year. A run with fewer intermediate years repeats its first.
    places = range(-intermediate.count - 2, 0)
    own = taken[RECRUITS].forecast.recruits
    recruits = own[[max(place, -len(own)) for place in places]]
    numbers = np.vstack([recruits[:1], host.forecast.numbers[1:]])
    try:
        years = [_year(taken, place) for place in places]
        forecast = Forecast(numbers, years, recruits, intermediate, rule.forecast.f_after, host.forecast.last_ssb)
        found = forecast.at(advise(forecast, taken[POINTS].points, rule.rule_settings, rule.change_limit_base).fbar)
    except InputError:
        return [np.nan] * len(_UNITS)
    return [each.item() for each in (found.catch, found.fbar, found.ssb_advice_year, found.ssb_after)]


def _year(taken: Mapping[str, ForecastSetup], place: int) -> Year:
    host = taken[STOCK]
    values = {name: _on_ages(taken[cause], host, name, place) for cause, names in _AT_AGE.items() for name in names}
    ages, (first, last) = (
        np.array(host.assumptions.biology.ages),
        taken[INTERMEDIATE if place < -2 else POINTS].assumptions.biology.fbar,
    )
    rows = np.arange(first, last + 1).clip(ages[0], ages[-1]) - ages[0]
    if not (level := values["selectivity"][rows].mean()) > 0:
        raise InputError("No fish of the Fbar ages are selected.")
    values["selectivity"] = values["selectivity"] / level
    return Year(**values, plus_group=host.assumptions.biology.plus_group)


def _on_ages(source: ForecastSetup, host: ForecastSetup, name: str, place: int) -> Array:
    """One run's quantity on the other's ages. Where it has no such age or no such fish, the host's stays."""
    theirs, own = (getattr(case.forecast.years[max(place, -len(case.forecast.years))], name) for case in (source, host))
    rows = np.array(host.assumptions.biology.ages) - source.assumptions.biology.ages[0]
    values = theirs[rows.clip(0, len(theirs) - 1)]
    lacking = (rows < 0)[:, None] | ((values == 0) & name.endswith("_wt"))
    return np.where(lacking, own, values)


def _split(point: str, values: Array, groups: list[tuple[str, ...]], note: str) -> Attribution:
    before, after = float(values.flat[0]), float(values.flat[-1])
    joined, values = join_factors(values)
    if joined:
        together = tuple(cause for axis in joined for cause in groups[axis])
        groups = [*(group for axis, group in enumerate(groups) if axis not in joined), together]
        note += f" {' and '.join(together)} cannot be told apart: one run’s stock cannot yield the other’s catch."
    found = dict(zip(groups, shapley(values, noise=1e-9 * max(before, after)), strict=True))
    shares = {}
    for cause in CAUSES:
        group = next((group for group in groups if cause in group), (cause,))
        shares[" + ".join(group)] = found.get(group, 0.0)
    return Attribution(point, _UNITS[point], before, after, shares, note.strip())
