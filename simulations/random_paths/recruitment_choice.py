"""Which kind of recruitment a run uses, and on which of the stock's year classes it rests."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simulations.data.tables import Array, span
from simulations.doubts import Doubt, caution
from simulations.dynamics.assumed_recruits import past_recruits, trusted_years
from simulations.dynamics.forecast_assumptions import YearsAhead
from simulations.dynamics.structured_stock import StructuredStock, curve_recruits
from simulations.dynamics.year_on_basis import AnyYear
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.rule_defaults import RuleDefaults
from simulations.management.values_in_force import ValuesInForce
from simulations.population.pairs import Pairs
from simulations.population.structured.on_tables import STEEPNESS, UNFISHED
from simulations.random_paths.random_recruitment import (
    CurvesToFit,
    EmpiricalRecruitment,
    InverseGaussianRecruitment,
    ModelsOwnRecruitment,
    RandomRecruitment,
    constant_recruitment,
)
from simulations.random_paths.settings import USUAL_DRIFT, FutureRecruitmentSettings, StockSettings
from simulations.results import tonnes

FEWEST_PAIRS = 8
# Interpolation needs this many observations.
_FEWEST_OBSERVED = 2


class RecruitmentChoice(NamedTuple):
    """The kind that is used, what recruits are drawn from, and that in words. Curves are left for a worker to fit.

    `drift` is the sigma of one more lognormal factor on recruits, which each path keeps through all its years.
    """

    kind: str
    source: RandomRecruitment | CurvesToFit
    basis: str
    doubts: Sequence[Doubt] = ()
    drift: float = 0.0


def choose_recruitment(
    settings: StockSettings,
    assumptions: YearsAhead[AnyYear],
    pairs: Pairs,
    blim: float | None,
    stock: StructuredStock | None = None,
) -> RecruitmentChoice:
    """The kind of recruitment, with its drift. Only fitted curves have one by default, as it was measured on them."""
    choice, asked = _choose_kind(settings, assumptions, pairs, blim, stock), settings.recruitment
    if asked.recruit_errors == "resampled" and choice.kind != "curves":
        message = "recruit_errors: only fitted curves have residuals to draw from."
        raise InputError(message, code="conflicting-settings", setting="recruit_errors")
    usual_drift = USUAL_DRIFT if choice.kind == "curves" else 0.0
    return choice._replace(drift=usual_drift if asked.drift is None else asked.drift)


def rule_defaults(
    frozen: Inputs,
    settings: StockSettings,
    assumptions: YearsAhead[AnyYear],
    values: ValuesInForce,
    pairs: Pairs,
    recruitment: RecruitmentChoice,
) -> RuleDefaults:
    """The defaults of the harvest rules. Their biomasses rest on the same year classes as the paths do."""
    used_pairs = recruitment.source if isinstance(recruitment.source, CurvesToFit) else pairs
    return RuleDefaults(
        assumptions.biology,
        values,
        used_pairs.ssb,
        used_pairs.recruits,
        b0=frozen.adopted.get(UNFISHED),
        steepness=frozen.adopted.get(STEEPNESS),
        past_recruits=past_recruits(assumptions.history),
        recruit_years=settings.assumptions.recruit_years,
    )


def _choose_kind(
    settings: StockSettings,
    assumptions: YearsAhead[AnyYear],
    pairs: Pairs,
    blim: float | None,
    stock: StructuredStock | None = None,
) -> RecruitmentChoice:
    """Take the kind asked for. The default is curves, or the observed recruits where the pairs are too few.

    `blim` (t) is the default cutoff of the two kinds that have one. A `stock` with a structure brings the
    model's own recruitment, which is then the default, unless the years to draw from are named.
    """
    asked = settings.recruitment
    has_own = stock is not None and (stock.curve is not None or bool(stock.plan.years))
    kind = _kind_asked_for(settings, "model" if has_own and not settings.assumptions.recruit_years else "curves")
    if kind == "constant":
        return _constant(asked, assumptions)

    observed = past_recruits(assumptions.history, settings.assumptions.recruit_years)
    years = trusted_years(observed, assumptions.first_year, settings.assumptions)
    recruitment_years = np.array(pairs.years, dtype=int) + pairs.lag
    used = np.flatnonzero(np.isin(recruitment_years, years))
    doubts = []
    if kind == "model":
        if stock is None or not has_own:
            message = (
                "`recruitment`: the model’s own recruitment is available only in a projection on the structure of an "
                "imported model."
            )
            raise InputError(message, code="needs-structure", setting="recruitment")
        recent = used if settings.assumptions.recruit_years else used[-asked.recent_pairs :]
        return _models_own(asked, assumptions, stock, pairs.ssb[recent], pairs.recruits[recent])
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
                resamples_errors=asked.recruit_errors == "resampled",
            )
            return RecruitmentChoice(kind, data, f"Fitted to the recruits of {span(data.years.tolist())}")
        problem = f"Curves need {FEWEST_PAIRS} pairs of SSB and recruits, and there are {len(used)}."
        if asked.recruitment or len(years) < _FEWEST_OBSERVED:
            raise InputError(
                f"{problem} Enter a value in `recruits`, or choose another kind of recruitment.",
                code="too-few-pairs",
                setting="recruitment",
            )
        kind = "empirical"
        remedy = "If you expect lower recruitment at low SSB, set `recruitment=hinge` and give `cutoff`."
        doubts.append(caution("few-pairs", f"{problem} Recruits do not depend on SSB here.", remedy))

    if len(years) < _FEWEST_OBSERVED:
        raise InputError(
            f"`recruitment={kind}` needs the recruits of two years or more, and there are {len(years)}.",
            code="too-few-years",
            setting="recruitment",
        )
    basis = f"Drawn from the recruits of {span(years)}"
    if kind == "empirical":
        return RecruitmentChoice(kind, EmpiricalRecruitment(observed.at(years)), basis, doubts)
    if kind == "inverse-gaussian":
        basis = f"With the arithmetic and harmonic means of the recruits of {span(years)}"
        return RecruitmentChoice(kind, InverseGaussianRecruitment(observed.at(years)), basis)
    cutoff = asked.cutoff or blim
    if cutoff is None:
        raise InputError(
            f"`recruitment={kind}` needs an SSB at which recruitment changes. Enter it in `cutoff`.",
            code="missing-value",
            setting="cutoff",
        )
    if kind == "hinge":
        basis += f", reduced in proportion to SSB below {tonnes(cutoff, pairs.unit)}"
        return RecruitmentChoice(kind, EmpiricalRecruitment(observed.at(years), cutoff), basis)
    return _two_stage(pairs.ssb[used], pairs.recruits[used], cutoff, pairs.unit)


def _kind_asked_for(settings: StockSettings, usual: str) -> str:
    kind = settings.recruitment.recruitment
    if settings.assumptions.recruits is None:
        return kind or usual
    if kind and kind != "constant":
        raise InputError(
            f"`recruits` is one number for every year, so it cannot be used with `recruitment={kind}`.",
            code="conflicting-settings",
            setting="recruits",
        )
    return "constant"


def _constant(settings: FutureRecruitmentSettings, assumptions: YearsAhead[AnyYear]) -> RecruitmentChoice:
    row = assumptions.assumed_recruits_row
    basis = f"{row.value} thousand. {row.basis}"
    sigma = settings.recruit_sigma or 0.0
    if sigma:
        basis += f", with a sigma of {sigma:g}"
    source = constant_recruitment(assumptions.assumed_recruits, sigma, settings.rho or 0.0)
    return RecruitmentChoice("constant", source, basis)


def _models_own(
    settings: FutureRecruitmentSettings,
    assumptions: YearsAhead[AnyYear],
    stock: StructuredStock,
    ssb: Array,
    recruits: Array,
) -> RecruitmentChoice:
    """Sigma is by default the spread of these pairs of spawners and recruits (thousands) about the curve."""
    years = range(assumptions.first_year, assumptions.first_year + len(assumptions.years))
    expected = tuple(stock.plan.model_year(year).recruits for year in years)
    curve = stock.curve if any(each.number is None for each in expected) else None
    if curve is None and any(each.number is None for each in expected):
        message = (
            "The model’s recruitment curve is not known. Enter a value in `recruits`, or choose another kind of "
            "recruitment."
        )
        raise InputError(message, code="missing-value", setting="recruitment")
    basis = f"The model’s curve ({curve.shape.curve_title})" if curve else "The recruits of the model’s own forecast"
    sigma, rho = settings.recruit_sigma, settings.rho or 0.0
    if sigma is None:
        if len(recruits) < _FEWEST_OBSERVED:
            message = "There are too few estimates of recruits to tell how they vary. Give recruit_sigma."
            raise InputError(message, code="too-few-years", setting="recruit_sigma")
        sigma = float(np.log(recruits / (curve_recruits(curve, ssb) if curve else 1)).std(ddof=1))
        basis += (
            f" gives the mean. Sigma, {sigma:.2f}, is estimated from the deviations of {len(recruits)} past year "
            "classes from it"
        )
    else:
        basis += f" gives the mean, with a sigma of {sigma:g}"
    if rho:
        basis += f", and the autocorrelation is {rho:g}"
    return RecruitmentChoice("model", ModelsOwnRecruitment(curve, expected, sigma, rho), basis)


def _two_stage(ssb: Array, recruits: Array, cutoff: float, unit: str) -> RecruitmentChoice:
    below, above = recruits[ssb <= cutoff], recruits[ssb > cutoff]
    if min(len(below), len(above)) < _FEWEST_OBSERVED:
        raise InputError(
            f"`cutoff`: two-stage recruitment needs two year classes on each side of {tonnes(cutoff, unit)}. There "
            f"are {len(below)} below it and {len(above)} above.",
            code="too-few-pairs",
            setting="cutoff",
        )
    basis = (
        f"Drawn from the {len(above)} year classes spawned above {tonnes(cutoff, unit)}, or from the {len(below)} "
        "others when SSB is lower"
    )
    return RecruitmentChoice("two-stage", EmpiricalRecruitment(above, cutoff, observed_below=below), basis)
