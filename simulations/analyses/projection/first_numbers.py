"""Uncertainty in the starting numbers: from imported draws, the assessment's intervals, or a stated CV."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import UNITS
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.forecast_assumptions import ForecastAssumptions
from simulations.dynamics.starting_numbers import survivors_of
from simulations.dynamics.year import total
from simulations.errors import InputError
from simulations.inputs import Inputs, StartDraws

USUAL_CV = 0.2
MOST_DRAWS = 5000
_BANDS = ("ssb_lower", "ssb_upper", "recruits_lower", "recruits_upper")


def sigma_of(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


@dataclass(frozen=True, eq=False)
class FirstNumbers:
    """`numbers` is ages x draws. Its recruits count only if `has_recruits`.

    All ages share a lognormal error of `sigma`, with median 1. The youngest survivors have `youngest_sigma` besides.
    """

    numbers: Array
    has_recruits: bool
    basis: str
    sigma: float = 0.0
    youngest_sigma: float = 0.0
    doubts: Sequence[Doubt] = ()

    def draw(self, paths: range, all_paths: int, rng: np.random.Generator) -> Array:
        """The draws are shared out evenly among all the paths of a run."""
        numbers = self.numbers.take(np.arange(paths.start, paths.stop) * self.numbers.shape[1] // all_paths, axis=1)
        if self.sigma:
            numbers *= rng.lognormal(0, self.sigma, len(paths))
        if self.youngest_sigma:
            numbers[1] *= rng.lognormal(0, self.youngest_sigma, len(paths))
        return numbers


def freeze_uncertainty(inputs: Inputs, frozen: Inputs, start_cv: float | None) -> Inputs:
    """`frozen` with the draws, in thousands and on its ages, or else with the intervals. A stated CV needs neither."""
    if start_cv is not None:
        return frozen
    if (draws := inputs.start_draws) is None:
        return replace(frozen, series=frozen.series | line_up(inputs, _BANDS, None).series)
    ages, column = frozen.tables["m"].ages, {age: index for index, age in enumerate(draws.ages)}
    if not (count := len(draws.values)):
        raise InputError("The table of draws of starting numbers has no rows. Import it again, or give start_cv.")
    if lacking := set(ages[1:]) - set(draws.ages):
        raise InputError(f"The draws of starting numbers lack age {span(lacking)}. Import others, or give start_cv.")
    rows = draws.values[np.arange(kept := min(count, MOST_DRAWS)) * count // kept]
    values = np.column_stack([rows[:, column[age]] if age in column else np.full(kept, np.nan) for age in ages])
    if frozen.plus_group:
        values[:, -1] = rows[:, np.array(draws.ages) >= ages[-1]].sum(axis=1)
    if (bad := ~(np.isfinite(values[:, 1:]) & (values[:, 1:] >= 0))).any():
        row, age = np.argwhere(bad)[0]
        raise InputError(
            f"Draw {row * count // kept + 1} of starting numbers is blank or negative at age {ages[age + 1]}."
        )
    values *= UNITS["numbers"][inputs.units.get("numbers", "thousands")]
    notes = [f"Took {kept:,} of the {count:,} draws of starting numbers, evenly spaced."] * (kept < count)
    return replace(frozen, start_draws=StartDraws(draws.year, ages, values), notes=(*frozen.notes, *notes))


def first_numbers(
    frozen: Inputs, ahead: ForecastAssumptions, start_cv: float | None, recruits_given: bool
) -> FirstNumbers:
    if frozen.start_draws is not None:
        return _from_draws(frozen, frozen.start_draws, ahead, recruits_given)
    plain = FirstNumbers(ahead.numbers, ahead.settled[0], "")
    if start_cv is not None:
        return replace(plain, basis=f"A CV of {start_cv:g}, shared by all ages", sigma=sigma_of(start_cv))
    if interval := _interval(frozen, "ssb", ahead.first_year):
        year, sigma = interval
        basis, youngest = f"The interval on SSB in {year}: a sigma of {sigma:.2g}, shared by all ages", 0.0
        recruits = _interval(frozen, "recruits", ahead.first_year - 1)
        if recruits and recruits[1] > sigma and len(ahead.numbers) > 2:
            basis += f"; and that on the recruits of {recruits[0]}, {recruits[1]:.2g}, for the youngest"
            youngest = math.sqrt(recruits[1] ** 2 - sigma**2)
        return replace(plain, basis=basis, sigma=sigma, youngest_sigma=youngest)
    problem = f"The assessment has no draws and no recent interval on SSB, so its numbers are given a CV of {USUAL_CV}."
    doubt = caution("start-cv-assumed", problem, "Risks and the ABC rest on it: give start_cv, or import either.")
    return replace(plain, basis=f"An assumed CV of {USUAL_CV}", sigma=sigma_of(USUAL_CV), doubts=[doubt])


def _interval(frozen: Inputs, name: str, latest: int) -> tuple[int, float] | None:
    """The last year, of the three up to `latest`, with a 95% interval; and the sigma of a lognormal that has it."""
    if {f"{name}_lower", f"{name}_upper"} <= set(frozen.series):
        for year in range(latest, latest - 3, -1):
            lower, upper = (frozen.series[f"{name}_{end}"].at([year])[0] for end in ("lower", "upper"))
            if 0 < lower < upper:
                return year, math.log(upper / lower) / (2 * 1.959964)
    return None


def _from_draws(frozen: Inputs, draws: StartDraws, ahead: ForecastAssumptions, recruits_given: bool) -> FirstNumbers:
    first, numbers = ahead.first_year, draws.values.T.copy()
    basis = f"{len(draws.values):,} imported draws for {draws.year}"
    if draws.year == first - 1:
        # Where the draws have no recruits, that cohort is the assessment's.
        numbers = survivors_of(frozen, ahead.biology, draws.year, numbers)
        numbers = np.where(np.isnan(numbers), ahead.own_numbers, numbers)
        basis += ", carried forward with that year’s F and M"
    elif draws.year != first:
        raise InputError(
            f"The draws of starting numbers are for {draws.year}, and the projection starts in {first}. Import draws "
            f"for {first - 1} or {first}, or give start_cv."
        )
    weight, own, doubts = ahead.years[0].stock_wt[1:], ahead.own_numbers[1:], []
    if not 0.8 < (ratio := float(np.median(total(numbers[1:], weight)) / max(total(own, weight)[0], 1e-200))) < 1.25:
        problem = f"The draws of starting numbers weigh {ratio:.3g} times the assessment’s own numbers."
        grade = caution if 0.5 < ratio < 2 else serious
        doubts.append(grade("draws-disagree", problem, "Check that they are of this assessment, and in its unit."))
    # What the settings do to the assessment's numbers, they do to each draw.
    numbers[1:] = np.where(own > 0, numbers[1:] * ahead.numbers[1:] / np.where(own > 0, own, 1), ahead.numbers[1:])
    drawn_recruits = bool((numbers[0] > 0).all()) and not recruits_given and not ahead.settled[0]
    if not drawn_recruits:
        numbers[0] = ahead.numbers[0]
    return FirstNumbers(numbers, drawn_recruits or ahead.settled[0], basis, doubts=doubts)
