"""From frozen inputs and settings to the model, its rules and its targets."""

from dataclasses import dataclass, replace

import numpy as np

from simulations.analyses.projection import harvest_text
from simulations.analyses.projection.first_numbers import FirstNumbers, first_numbers, freeze_uncertainty
from simulations.analyses.projection.harvest_text import Named
from simulations.analyses.projection.paths import Chance, Model
from simulations.analyses.projection.recruit_choice import Chosen, Wanted, choose
from simulations.analyses.projection.year_classes import FromCurves, FromObserved, ToFit
from simulations.dynamics.forecast_assumptions import (
    AssumptionSettings,
    ForecastAssumptions,
    build_assumptions,
    freeze_assumptions,
)
from simulations.dynamics.starting_numbers import first_year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.values_in_force import GivenValues, ValuesInForce, freeze_in_force, in_force
from simulations.population.biology.settings import Averaging
from simulations.population.pairs import Pairs, stock_recruit_pairs

# Years from the advice year, beyond which nothing is projected.
LONGEST = 100
# Paths x years x ages x rules: well under an hour on one core.
_MOST_WORK = 1e10


@dataclass(frozen=True)
class Aims:
    """The settings of these names."""

    f: float | None = None
    catch: float | None = None
    rules: str | None = None
    horizon: int = 10
    target_biomass: float | None = None
    target_year: int | None = None
    probability: float = 0.5
    p_star: float = 0.4
    ofl_year: int | None = None
    abc_sigma: float | None = None


@dataclass(frozen=True)
class Brief:
    """Every setting."""

    averaging: Averaging
    assumptions: AssumptionSettings
    given: GivenValues
    recruitment: Wanted
    chance: Chance
    aims: Aims


@dataclass(frozen=True, eq=False)
class Study:
    """`rules` is empty where only rebuilding is asked for. `target` is in tonnes of SSB."""

    brief: Brief
    ahead: ForecastAssumptions
    values: ValuesInForce
    pairs: Pairs
    start: FirstNumbers
    recruitment: Chosen
    rules: list[Named]
    target: float | None
    target_basis: str

    @property
    def first_at_risk(self) -> int:
        """The index of the first year whose SSB a rule can change."""
        advice = self.ahead.intermediate.count
        # Fishing in the advice year shows in that year's SSB only if it comes before spawning.
        return advice + (not self.ahead.years[advice].spawns_late)

    def length_to(self, year: int) -> int:
        """The number of projected years up to and with this one."""
        return year - self.ahead.first_year + 1

    def model(self, recruitment: FromCurves | FromObserved) -> Model:
        ahead, lag = self.ahead, self.pairs.lag
        # A year without an SSB takes its neighbours', or else that of the starting numbers.
        seen, first = self.pairs.all_ssb, ahead.first_year
        years, ssb = (seen.years, seen.values) if seen.years else ((first,), ahead.years[0].at(0).ssb(ahead.numbers))
        return Model(
            years=ahead.years,
            intermediate=ahead.intermediate,
            start=self.start,
            recruitment=recruitment,
            set_recruits=np.where(ahead.settled, ahead.recruits, np.nan),
            lag=lag,
            past_ssb=tuple(np.interp(range(first - max(lag, 1), first), years, ssb).tolist()),
            last_f=ahead.f_status_quo or 0.0,
            chance=self.brief.chance,
        )


def freeze_study(inputs: Inputs, brief: Brief) -> Inputs:
    frozen = freeze_uncertainty(inputs, freeze_assumptions(inputs, brief.averaging), brief.chance.start_cv)
    year = first_year(frozen) + brief.assumptions.intermediate_years
    frozen = freeze_in_force(inputs, frozen, brief.given, year, ["Bmsy"] * (brief.aims.target_biomass is None))
    if "iceland" in (brief.aims.rules or "").lower():
        return frozen
    return replace(frozen, adopted={name: value for name, value in frozen.adopted.items() if name[:3] != "TAC"})


def read_study(frozen: Inputs, brief: Brief) -> Study:
    ahead, aims = build_assumptions(frozen, brief.averaging, brief.assumptions, LONGEST), brief.aims
    pairs = stock_recruit_pairs(frozen)
    values = in_force(frozen.adopted, brief.given, ahead, pairs, ["Risk"])
    targets = {"Given": aims.target_biomass, "The adopted biomass target": frozen.adopted.get("Bmsy")}
    targets["MSY Btrigger, as no biomass target is adopted"] = values.btrigger
    basis, target = next(((basis, ssb) for basis, ssb in targets.items() if ssb), ("", None))
    if target is None and aims.target_year is not None:
        raise InputError("target_year: no biomass target is adopted. Adopt one, or give target_biomass.")
    chosen = choose(brief.recruitment, brief.assumptions, ahead, pairs, values.blim)
    # The rules' own biomasses rest on the year classes that the paths do.
    fitted = chosen.source if isinstance(chosen.source, ToFit) else pairs
    study = Study(
        brief=brief,
        ahead=ahead,
        values=values,
        pairs=pairs,
        start=first_numbers(frozen, ahead, brief.chance.start_cv, brief.assumptions.recruits is not None),
        recruitment=chosen,
        rules=_rules(aims, harvest_text.Defaults(ahead, values, fitted.ssb, fitted.recruits)),
        target=target,
        target_basis=basis,
    )
    _check(study)
    return study


def _rules(aims: Aims, defaults: harvest_text.Defaults) -> list[Named]:
    rules = [] if aims.f is None else [harvest_text.constant_f(aims.f)]
    rules += [] if aims.catch is None else [harvest_text.constant_catch(aims.catch)]
    rules += harvest_text.read_rules(aims.rules, defaults)
    if rules or aims.target_year is not None:
        return rules
    rules = [] if defaults.values.fmsy is None else harvest_text.read_rules("ICES MSY rule: ices", defaults)
    if (f := defaults.ahead.f_status_quo) is not None:
        rules.append(harvest_text.constant_f(f, "F status quo"))
    if not rules:
        raise InputError("There is no Fmsy and no F status quo to project. Give f, catch or rules.")
    return rules


def _check(study: Study) -> None:
    ahead, aims, chance = study.ahead, study.brief.aims, study.brief.chance
    first, ages = ahead.advice_year, len(ahead.biology.ages)
    soonest = ahead.first_year + study.first_at_risk
    for name, year, least in (("target_year", aims.target_year, soonest), ("ofl_year", aims.ofl_year, first)):
        if year is not None and not least <= year <= first + LONGEST:
            raise InputError(f"{name}: the advice year is {first}, so it must be from {least} to {first + LONGEST}.")
    for name in ("cv_m", "cv_stock_wt", "cv_catch_wt", "cv_mat", "cv_selectivity"):
        if len(cvs := getattr(chance, name) or ()) not in (0, 1, ages):
            raise InputError(f"{name}: give one CV, or one for each of the {ages} ages. There are {len(cvs)}.")
    years = max(aims.horizon, (aims.target_year or 0) - first, (aims.ofl_year or 0) - first)
    if chance.paths * years * ages * (len(study.rules) + 3) > _MOST_WORK:
        raise InputError(
            f"{chance.paths:,} paths of {years} years and {ages} ages would take too long. Use fewer paths, years or "
            "rules."
        )
