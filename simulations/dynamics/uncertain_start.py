"""Uncertainty in the starting numbers: from imported draws, the assessment's intervals, or a stated CV."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from simulations.align import line_up
from simulations.analysis import Correction, Frozen
from simulations.data.quantities import UNITS
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.dynamics.forecast_assumptions import ForecastAssumptions, YearsAhead
from simulations.dynamics.season import sum_over_ages
from simulations.dynamics.starting_numbers import survivors_of
from simulations.errors import InputError
from simulations.inputs import Inputs, StartDraws
from simulations.numerics.lognormal import Z_95, sigma_of_cv, sigma_of_interval
from simulations.population.structured.frozen import spawning_series
from simulations.settings import Setting

DEFAULT_CV = 0.2
START_CV = Setting(
    "start_cv",
    "float",
    None,
    "CV of starting numbers",
    "Leave blank to use the assessment’s own uncertainty: its draws if it has any, otherwise its confidence "
    f"intervals, otherwise a CV of {DEFAULT_CV}.",
    0,
    2,
)
MOST_DRAWS = 5000


@dataclass(frozen=True, eq=False)
class UncertainStart:
    """The distribution of the numbers on 1 January of the first projected year. `basis` says where it comes from.

    `numbers` (thousands) is ages x draws. Its first age is used only if `has_recruits`; else recruits are drawn as in
    later years. All ages share a lognormal error with median 1, whose logarithm has a standard deviation of `sigma`.
    The youngest survivors have a second such error, of `youngest_sigma`. A structure has `rows_an_age` for each age.
    """

    numbers: Array
    has_recruits: bool
    basis: str
    sigma: float = 0.0
    youngest_sigma: float = 0.0
    doubts: Sequence[Doubt] = ()
    rows_an_age: int = 1

    def draw(self, paths: range, all_paths: int, rng: np.random.Generator) -> Array:
        """The numbers (thousands, ages x paths) of these paths. The draws are shared evenly among `all_paths`."""
        draw_of_path = np.arange(paths.start, paths.stop) * self.numbers.shape[1] // all_paths
        numbers = self.numbers.take(draw_of_path, axis=1)
        if self.sigma:
            numbers *= rng.lognormal(0, self.sigma, len(paths))
        if self.youngest_sigma:
            numbers[self.rows_an_age : 2 * self.rows_an_age] *= rng.lognormal(0, self.youngest_sigma, len(paths))
        return numbers


class _IntervalWidth(NamedTuple):
    """The year of a 95% interval, and the standard error of the logarithm that follows from it."""

    year: int
    sigma: float


def freeze_uncertainty(inputs: Inputs, frozen: Inputs, start_cv: float | None) -> Inputs:
    """Return `frozen` with the draws, in thousands and on its ages, or else with the intervals.

    A stated CV needs neither.
    """
    if start_cv is not None:
        return frozen
    draws = inputs.start_draws
    if draws is None:
        ends = [
            f"{name}_{end}" for name in (spawning_series(frozen.structure), "recruits") for end in ("lower", "upper")
        ]
        return replace(frozen, series=frozen.series | line_up(inputs, ends, None).series)
    ages = frozen.tables["m"].ages
    values = _select_draws(draws, ages, frozen.plus_group)
    values *= UNITS["numbers"][inputs.units.get("numbers", "thousands")]
    notes = list(frozen.notes)
    if len(values) < len(draws.values):
        notes.append(f"Used {len(values):,} of the {len(draws.values):,} draws of starting numbers, evenly spaced.")
    return replace(frozen, start_draws=StartDraws(draws.year, ages, values), notes=tuple(notes))


def _select_draws(draws: StartDraws, ages: Sequence[int], plus_group: bool) -> Array:
    """At most `MOST_DRAWS` evenly spaced draws, as draws x `ages`. Only the first age may be blank."""
    count = len(draws.values)
    if count == 0:
        raise InputError(
            "The table of draws of starting numbers has no rows. Import it again, or give start_cv.",
            code="missing-value",
            field="start_draws",
        )
    if lacking := set(ages[1:]) - set(draws.ages):
        raise InputError(
            f"The draws of starting numbers lack age {span(lacking)}. Import others, or give start_cv.",
            code="missing-value",
            field="start_draws",
            age=min(lacking),
        )
    kept_count = min(count, MOST_DRAWS)
    kept_rows = np.arange(kept_count) * count // kept_count
    kept = draws.values[kept_rows]
    values = np.full((kept_count, len(ages)), np.nan)
    for column, age in enumerate(ages):
        if age in draws.ages:
            values[:, column] = kept[:, draws.ages.index(age)]
    if plus_group:
        values[:, -1] = kept[:, np.array(draws.ages) >= ages[-1]].sum(axis=1)

    usable = np.isfinite(values[:, 1:]) & (values[:, 1:] >= 0)
    if not usable.all():
        row, column = np.argwhere(~usable)[0]
        number, age = int(kept_rows[row]) + 1, ages[column + 1]
        raise InputError(
            f"Draw {number} of starting numbers is blank or negative at age {age}.",
            code="impossible-value",
            field="start_draws",
            line=number,
            age=age,
        )
    return values


def uncertain_start(
    frozen: Inputs, assumptions: YearsAhead[Any], start_cv: float | None, recruits_given: bool
) -> UncertainStart:
    """Use the frozen draws, else the stated CV, else the latest interval on SSB, else a default CV."""
    if frozen.start_draws is not None:
        return _from_draws(frozen, frozen.start_draws, assumptions, recruits_given)
    rows_an_age = len(assumptions.biology.morph_shares)
    exact = UncertainStart(assumptions.numbers, assumptions.recruits_are_set[0], basis="", rows_an_age=rows_an_age)
    if start_cv is not None:
        return replace(exact, basis=f"A CV of {start_cv:g}, shared by all ages", sigma=sigma_of_cv(start_cv))

    ssb = _latest_interval(frozen, spawning_series(frozen.structure), assumptions.first_year)
    if ssb is None:
        problem = (
            f"The assessment has no draws and no recent interval on SSB, so its numbers are given a CV of {DEFAULT_CV}."
        )
        doubt = caution(
            "start-cv-assumed",
            problem,
            "The risks and ranges depend on this CV. Enter your own in `start_cv`, or import draws or confidence "
            "intervals.",
        )
        return replace(exact, basis=f"An assumed CV of {DEFAULT_CV}", sigma=sigma_of_cv(DEFAULT_CV), doubts=[doubt])
    basis = f"The interval on SSB in {ssb.year}: a sigma of {ssb.sigma:.2g}, shared by all ages"
    youngest_sigma = 0.0
    recruits = _latest_interval(frozen, "recruits", assumptions.first_year - 1)
    if recruits is not None and recruits.sigma > ssb.sigma and len(assumptions.numbers) > 2:
        basis += f"; and that on the recruits of {recruits.year}, {recruits.sigma:.2g}, for the youngest"
        youngest_sigma = math.sqrt(recruits.sigma**2 - ssb.sigma**2)
    return replace(exact, basis=basis, sigma=ssb.sigma, youngest_sigma=youngest_sigma)


def _latest_interval(frozen: Inputs, quantity: str, latest_year: int) -> _IntervalWidth | None:
    """The last 95% interval on this quantity in the three years up to `latest_year`."""
    for year in range(latest_year, latest_year - 3, -1):
        lower, estimate, upper = _interval_in(frozen, quantity, year)
        if lower < upper:
            return _IntervalWidth(year, sigma_of_interval(lower, estimate, upper))
    return None


def _interval_in(frozen: Inputs, quantity: str, year: int) -> list[float]:
    """The lower end, the estimate and the upper end. Each is NaN where it is not known."""
    names = (f"{quantity}_lower", quantity, f"{quantity}_upper")
    return [float(frozen.series[name].at([year])[0]) if name in frozen.series else math.nan for name in names]


def _had_symmetric_interval(then: Frozen, now: Frozen) -> bool:
    spawners = spawning_series(then.inputs.structure)
    if f"{spawners}_upper" not in then.inputs.series:
        return False
    for quantity in (spawners, "recruits"):
        if (uppers := then.inputs.series.get(f"{quantity}_upper")) is not None and uppers.years:
            lower, estimate, upper = _interval_in(then.inputs, quantity, uppers.years[-1])
            if lower < upper:
                as_lognormal = math.log(upper / lower) / (2 * Z_95) if lower else math.inf
                if not math.isclose(sigma_of_interval(lower, estimate, upper), as_lognormal):
                    return True
    return False


SYMMETRIC_INTERVALS = Correction(
    "0.3.0",
    "An interval that is symmetric about its estimate gives the uncertainty of the starting numbers by its CV.",
    _had_symmetric_interval,
)


def _from_draws(
    frozen: Inputs, draws: StartDraws, assumptions: ForecastAssumptions, recruits_given: bool
) -> UncertainStart:
    first_year = assumptions.first_year
    numbers = draws.values.T.copy()
    basis = f"{len(draws.values):,} imported draws for {draws.year}"
    if draws.year == first_year - 1:
        numbers = survivors_of(frozen, assumptions.biology, draws.year, numbers)
        # Where the draws have no recruits, that cohort is the assessment's.
        numbers = np.where(np.isnan(numbers), assumptions.assessment_numbers, numbers)
        basis += ", carried forward with that year’s F and M"
    elif draws.year != first_year:
        raise InputError(
            f"The draws of starting numbers are for {draws.year}, and the projection starts in {first_year}. "
            f"Import draws for {first_year - 1} or {first_year}, or give start_cv.",
            code="out-of-range",
            field="start_draws",
            year=draws.year,
        )
    doubts = _disagreement_doubts(numbers, assumptions)

    # What the settings do to the assessment's numbers, they do to each draw.
    estimated, adjusted = assumptions.assessment_numbers[1:], assumptions.numbers[1:]
    scaled = numbers[1:] * adjusted / np.where(estimated > 0, estimated, 1)
    numbers[1:] = np.where(estimated > 0, scaled, adjusted)
    recruits_are_set = assumptions.recruits_are_set[0]
    uses_drawn_recruits = bool((numbers[0] > 0).all()) and not recruits_given and not recruits_are_set
    if not uses_drawn_recruits:
        numbers[0] = assumptions.numbers[0]
    return UncertainStart(numbers, has_recruits=uses_drawn_recruits or recruits_are_set, basis=basis, doubts=doubts)


def _disagreement_doubts(numbers: Array, assumptions: ForecastAssumptions) -> list[Doubt]:
    """Compare the draws' median biomass above the first age with the assessment's."""
    weights = assumptions.years[0].stock_wt[1:]
    drawn = np.median(sum_over_ages(numbers[1:], weights))
    estimated = sum_over_ages(assumptions.assessment_numbers[1:], weights)[0]
    ratio = float(drawn / max(estimated, 1e-200))
    if 0.8 < ratio < 1.25:
        return []
    problem = f"The draws of starting numbers have {ratio:.3g} times the biomass of the assessment’s own numbers."
    make_doubt = caution if 0.5 < ratio < 2 else serious
    return [make_doubt("draws-disagree", problem, "Check that they come from this assessment and have the same unit.")]
