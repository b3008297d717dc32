"""Which kind of recruitment a run uses, and on which of the stock's year classes it rests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simulations.analyses.projection.year_classes import FromCurves, FromObserved, ToFit, constant
from simulations.data.tables import span
from simulations.doubts import Doubt, caution
from simulations.dynamics.forecast_assumptions import AssumptionSettings, ForecastAssumptions, past_recruits
from simulations.errors import InputError
from simulations.population.pairs import Pairs
from simulations.population.recruitment.curves import USUAL_MODELS
from simulations.results import tonnes

KINDS = ("curves", "empirical", "two-stage", "hinge", "constant")
FEWEST_PAIRS = 8


@dataclass(frozen=True)
class Wanted:
    """The settings of these names."""

    recruitment: str | None = None
    models: Sequence[str] = USUAL_MODELS
    recent_pairs: int = 25
    cutoff: float | None = None
    recruit_sigma: float | None = None
    rho: float | None = None


class Chosen(NamedTuple):
    """Curves are left for a worker to fit."""

    kind: str
    source: FromCurves | FromObserved | ToFit
    basis: str
    doubts: Sequence[Doubt] = ()


def choose(
    wanted: Wanted, assumptions: AssumptionSettings, ahead: ForecastAssumptions, pairs: Pairs, blim: float | None
) -> Chosen:
    kind = wanted.recruitment or ("curves" if assumptions.recruits is None else "constant")
    if kind != "constant" and assumptions.recruits is not None:
        raise InputError(f"recruits is one number for every year, so it does not go with recruitment={kind}.")
    if kind == "constant":
        row, sigma = ahead.recruit_rows[0], wanted.recruit_sigma or 0.0
        basis = f"{row.value} thousand. {row.basis}" + f", with a sigma of {sigma:g}" * bool(sigma)
        return Chosen(kind, constant(ahead.usual_recruits, sigma, wanted.rho or 0.0), basis)

    observed = past_recruits(ahead.past, assumptions.recruit_years)
    years = [year for year in observed.years if year < ahead.first_year - assumptions.replace_recruits]
    paired = np.isin(born := np.array(pairs.years, dtype=int) + pairs.lag, years)
    if kind == "curves" and not assumptions.recruit_years:
        paired[np.flatnonzero(paired)[: -wanted.recent_pairs]] = False
    ssb, recruits, doubts = pairs.ssb[paired], pairs.recruits[paired], []
    if kind == "curves" and len(ssb) >= FEWEST_PAIRS:
        data = ToFit(born[paired], ssb, recruits, wanted.models, ahead.first_year, wanted.recruit_sigma, wanted.rho)
        return Chosen(kind, data, f"Fitted to the recruits of {span(born[paired].tolist())}")
    if kind == "curves":
        problem = f"Curves need {FEWEST_PAIRS} pairs of SSB and recruits, and there are {len(ssb)}."
        if wanted.recruitment or len(years) < 2:
            raise InputError(f"{problem} Give recruits, or choose another kind of recruitment.")
        remedy = "Use recruitment=hinge, with a cutoff, if a small stock gives fewer."
        kind, doubts = "empirical", [caution("few-pairs", f"{problem} Recruits do not depend on SSB here.", remedy)]
    if len(years) < 2:
        raise InputError(f"recruitment: {kind} needs the recruits of two years or more, and there are {len(years)}.")
    if kind == "empirical":
        return Chosen(kind, FromObserved(observed.at(years)), f"Among the recruits of {span(years)}", doubts)

    if (cutoff := wanted.cutoff or blim) is None:
        raise InputError(f"recruitment: {kind} needs an SSB at which recruitment changes. Give cutoff.")
    if kind == "hinge":
        basis = f"Among the recruits of {span(years)}, falling in step with SSB below {tonnes(cutoff)}"
        return Chosen(kind, FromObserved(observed.at(years), cutoff), basis)
    low, high = recruits[ssb <= cutoff], recruits[ssb > cutoff]
    if min(len(low), len(high)) < 2:
        raise InputError(
            f"cutoff: two-stage recruitment needs two year classes on each side of {tonnes(cutoff)}. There are "
            f"{len(low)} below it and {len(high)} above."
        )
    basis = f"Among the {len(high)} year classes spawned above {tonnes(cutoff)}, or the {len(low)} others"
    return Chosen(kind, FromObserved(high, cutoff, low), basis)
