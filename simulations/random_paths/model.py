"""From a stock's assumptions to the model of its random paths, and the rows that say what is random."""

from collections.abc import Iterator, Sequence

import numpy as np

from simulations.analysis import Spread
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.forecast_assumptions import YearsAhead
from simulations.dynamics.uncertain_start import UncertainStart
from simulations.dynamics.year_on_basis import AnyYear
from simulations.errors import InputError
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import TITLES
from simulations.random_paths.paths import ProjectionModel
from simulations.random_paths.random_recruitment import (
    CurveRecruitment,
    CurvesToFit,
    RandomRecruitment,
    RecruitmentByPeriod,
    fit_curves,
)
from simulations.random_paths.recruit_periods import RecruitPeriod
from simulations.random_paths.recruitment_choice import RecruitmentChoice
from simulations.random_paths.settings import RandomSettings

_KIND_NAMES = {"model": "The model’s own", "inverse-gaussian": "Inverse Gaussian"}


def fitted_recruitment(choice: RecruitmentChoice, seed: int, spread: Spread, until: float) -> RandomRecruitment:
    """Any curves are fitted on a worker. The run is then `until` (0 to 1) complete."""
    if isinstance(choice.source, CurvesToFit):
        return spread(fit_curves, [(choice.source, seed)], until)[0]
    return choice.source


def path_model(
    assumptions: YearsAhead[AnyYear],
    pairs: Pairs,
    start: UncertainStart,
    recruitment: RandomRecruitment,
    periods: Sequence[RecruitPeriod],
    random: RandomSettings,
    drift: float,
) -> ProjectionModel:
    if periods:
        recruitment = RecruitmentByPeriod(recruitment, tuple((each.positions, each.source) for each in periods))
    return ProjectionModel(
        years=assumptions.years,
        intermediate=assumptions.intermediate,
        start=start,
        recruitment=recruitment,
        set_recruits=np.where(assumptions.recruits_are_set, assumptions.recruits, np.nan),
        lag=pairs.lag,
        past_ssb=_past_ssb(assumptions, pairs),
        last_f=assumptions.f_status_quo or 0.0,
        random=random,
        drift=drift,
    )


def _past_ssb(assumptions: YearsAhead[AnyYear], pairs: Pairs) -> tuple[float, ...]:
    """The SSB (t) of the years before the first projected one, as far back as recruitment needs.

    A year without one takes its neighbours'. If there are none, all take that of the starting numbers.
    """
    years, seen = range(assumptions.first_year - max(pairs.lag, 1), assumptions.first_year), pairs.all_ssb
    if not seen.years:
        first_ssb = assumptions.years[0].at(0).ssb(assumptions.numbers).item()
        return tuple(first_ssb for _ in years)
    return tuple(np.interp(years, seen.years, seen.values).tolist())


def first_index_at_risk(assumptions: YearsAhead[AnyYear]) -> int:
    """The position of the first projected year whose SSB a rule can change."""
    index = assumptions.advice_index
    # Fishing in the advice year shows in that year's SSB only if it comes before spawning.
    return index if assumptions.years[index].spawns_late else index + 1


def check_cvs(random: RandomSettings, ages: Sequence[int]) -> None:
    for quantity, cvs in random.biology_cvs.items():
        if len(cvs) not in (0, 1, len(ages)):
            raise InputError(
                f"cv_{quantity}: give one CV, or one for each of the {len(ages)} ages. There are {len(cvs)}.",
                code="wrong-length",
                setting=f"cv_{quantity}",
            )


def random_stock_rows(
    start: UncertainStart,
    choice: RecruitmentChoice,
    fitted: RandomRecruitment,
    periods: Sequence[RecruitPeriod],
    random: RandomSettings,
) -> Iterator[AssumptionRow]:
    yield AssumptionRow("Uncertainty in the starting numbers", "Drawn separately for each path", start.basis)
    yield recruitment_row(choice, fitted)
    yield from (period.row for period in periods)
    if choice.drift:
        yield AssumptionRow(
            "Drift in recruitment",
            f"Sigma {choice.drift:g}",
            "An extra factor on recruitment, drawn once for each path",
        )
    for quantity, cvs in random.biology_cvs.items():
        if any(cvs):
            listed = ", ".join(f"{cv:g}" for cv in cvs)
            yield AssumptionRow(f"CV of {quantity}", listed, "Drawn once for each path and age")


def recruitment_row(choice: RecruitmentChoice, fitted: RandomRecruitment) -> AssumptionRow:
    basis = choice.basis
    if choice.kind == "curves" and isinstance(fitted, CurveRecruitment):
        models, counts = np.unique(fitted.models, return_counts=True)
        shares = counts / counts.sum()
        mix = ", ".join(f"{TITLES[model]} {share:.0%}" for model, share in zip(models, shares, strict=True))
        if fitted.residuals is not None:
            return AssumptionRow("Recruitment", "Curves", f"{basis}: {mix}; their residuals are resampled")
        basis += f": {mix}; sigma {np.median(fitted.sigma):.2f}, autocorrelation {np.median(fitted.rho):.2f}"
    return AssumptionRow("Recruitment", _KIND_NAMES.get(choice.kind, choice.kind.capitalize()), basis)
