"""Which kind of recruitment a run uses, and on which of the stock's year classes it rests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simulations.analyses.projection.random_recruitment import (
    CurvesToFit,
    EmpiricalRecruitment,
    RandomRecruitment,
    constant_recruitment,
)
from simulations.analyses.projection.settings import FutureRecruitmentSettings, ProjectionSettings
from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution
from simulations.dynamics.assumed_recruits import past_recruits, trusted_years
from simulations.dynamics.forecast_assumptions import ForecastAssumptions
from simulations.errors import InputError
from simulations.population.pairs import Pairs
from simulations.results import tonnes

FEWEST_PAIRS = 8
# Interpolation needs this many observations.
_FEWEST_OBSERVED = 2


class RecruitmentChoice(NamedTuple):
    """The kind that is used, what recruits are drawn from, and that in words. Curves are left for a worker to fit."""

    kind: str
    source: RandomRecruitment | CurvesToFit
    basis: str
    doubts: Sequence[Doubt] = ()


def choose_recruitment(
    settings: ProjectionSettings, assumptions: ForecastAssumptions, pairs: Pairs, blim: float | None
) -> RecruitmentChoice:
    """Take the kind asked for. The default is curves, or the observed recruits where the pairs are too few.

    `blim` (t) is the default cutoff of the two kinds that have one.
    """
    asked = settings.recruitment
    kind = _kind_asked_for(settings)
    if kind == "constant":
        return _constant(asked, assumptions)

    observed = past_recruits(assumptions.history, settings.assumptions.recruit_years)
    years = trusted_years(observed, assumptions.first_year, settings.assumptions)
    recruitment_years = np.array(pairs.years, dtype=int) + pairs.lag
    used = np.flatnonzero(np.isin(recruitment_years, years))
    doubts = []
    if kind == "curves":
        if not settings.assumptions.recruit_years:
            used = used[-asked.recent_pairs :]
        if len(used) >= FEWEST_PAIRS:
            data = CurvesToFit(
                years=recruitment_years[used],
                ssb=pairs.ssb[used],
                recruits=pairs.recruits[used],
                models=asked.models,
                first_year=assumptions.first_year,
                sigma=asked.recruit_sigma,
                rho=asked.rho,
            )
            return RecruitmentChoice(kind, data, f"Fitted to the recruits of {span(data.years.tolist())}")
        problem = f"Curves need {FEWEST_PAIRS} pairs of SSB and recruits, and there are {len(used)}."
        if asked.recruitment or len(years) < _FEWEST_OBSERVED:
            raise InputError(
                f"{problem} Give recruits, or choose another kind of recruitment.",
                code="too-few-pairs",
                setting="recruitment",
            )
        kind = "empirical"
        remedy = "Use recruitment=hinge, with a cutoff, if a small stock gives fewer."
        doubts.append(caution("few-pairs", f"{problem} Recruits do not depend on SSB here.", remedy))

    if len(years) < _FEWEST_OBSERVED:
        raise InputError(
            f"recruitment: {kind} needs the recruits of two years or more, and there are {len(years)}.",
            code="too-few-years",
            setting="recruitment",
        )
    basis = f"Among the recruits of {span(years)}"
    if kind == "empirical":
        return RecruitmentChoice(kind, EmpiricalRecruitment(observed.at(years)), basis, doubts)
    cutoff = asked.cutoff or blim
    if cutoff is None:
        raise InputError(
            f"recruitment: {kind} needs an SSB at which recruitment changes. Give cutoff.",
            code="missing-value",
            setting="cutoff",
        )
    if kind == "hinge":
        basis += f", falling in step with SSB below {tonnes(cutoff)}"
        return RecruitmentChoice(kind, EmpiricalRecruitment(observed.at(years), cutoff), basis)
    return _two_stage(pairs.ssb[used], pairs.recruits[used], cutoff)


def _kind_asked_for(settings: ProjectionSettings) -> str:
    kind = settings.recruitment.recruitment
    if settings.assumptions.recruits is None:
        return kind or "curves"
    if kind and kind != "constant":
        raise InputError(
            f"recruits is one number for every year, so it does not go with recruitment={kind}.",
            code="conflicting-settings",
            setting="recruits",
        )
    return "constant"


def _constant(settings: FutureRecruitmentSettings, assumptions: ForecastAssumptions) -> RecruitmentChoice:
    row = assumptions.assumed_recruits_row
    basis = f"{row.value} thousand. {row.basis}"
    sigma = settings.recruit_sigma or 0.0
    if sigma:
        basis += f", with a sigma of {sigma:g}"
    source = constant_recruitment(assumptions.assumed_recruits, sigma, settings.rho or 0.0)
    return RecruitmentChoice("constant", source, basis)


def _two_stage(ssb: Array, recruits: Array, cutoff: float) -> RecruitmentChoice:
    below, above = recruits[ssb <= cutoff], recruits[ssb > cutoff]
    if min(len(below), len(above)) < _FEWEST_OBSERVED:
        raise InputError(
            f"cutoff: two-stage recruitment needs two year classes on each side of {tonnes(cutoff)}. There are "
            f"{len(below)} below it and {len(above)} above.",
            code="too-few-pairs",
            setting="cutoff",
        )
    basis = f"Among the {len(above)} year classes spawned above {tonnes(cutoff)}, or the {len(below)} others"
    return RecruitmentChoice("two-stage", EmpiricalRecruitment(above, cutoff, observed_below=below), basis)
