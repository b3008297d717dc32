"""From frozen inputs and settings to all that the advice follows from."""

from collections.abc import Mapping
from dataclasses import dataclass

from simulations.analyses.forecast.equations import Forecast
from simulations.analyses.forecast.rule import Plan, Points
from simulations.dynamics.forecast_assumptions import Assumptions, Outlook, freeze_outlook, outlook
from simulations.dynamics.starting_numbers import first_year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.values_in_force import Given, InForce, freeze_in_force, in_force
from simulations.population.biology.at_age import Averaging
from simulations.population.history import Pairs, stock_recruit_pairs

ON_ADVICE = ["Catch_advice", "F_advice", "SSB_after"]
OTHER_POINTS = ("Fmsy_lower", "Fmsy_upper", "Fpa", "Flim", "Bpa")


@dataclass(frozen=True)
class Extras:
    """The settings of these names."""

    last_advice: float | None = None
    f_after: float | None = None
    options: str | None = None
    f_grid: bool = False


@dataclass(frozen=True)
class Request:
    """Every setting."""

    averaging: Averaging
    assumptions: Assumptions
    given: Given
    plan: Plan
    extras: Extras


@dataclass(frozen=True, eq=False)
class Case:
    """`others` holds those of the `OTHER_POINTS` that are adopted."""

    ahead: Outlook
    forecast: Forecast
    values: InForce
    points: Points
    plan: Plan
    others: Mapping[str, float]
    last_advice: float | None
    pairs: Pairs

    @property
    def limited_from(self) -> float | None:
        return self.values.tac if self.plan.limit_from == "tac" else self.last_advice


def freeze_case(inputs: Inputs, request: Request) -> Inputs:
    frozen = freeze_outlook(inputs, request.averaging)
    year = first_year(frozen) + request.assumptions.intermediate_years
    advice = [f"Advice {year - 1}"] if request.extras.last_advice is None else []
    return freeze_in_force(inputs, frozen, request.given, year, [*OTHER_POINTS, *advice])


def read_case(frozen: Inputs, request: Request) -> Case:
    ahead, plan = outlook(frozen, request.averaging, request.assumptions, years_after=1), request.plan
    pairs, before = stock_recruit_pairs(frozen), ahead.advice_year - 1
    values = in_force(frozen.adopted, request.given, ahead, pairs, ON_ADVICE)
    if values.fmsy is None:
        first, last = ahead.biology.fbar
        raise InputError(
            f"The advice rule needs Fmsy as an Fbar of ages {first}-{last}, and no such F target is adopted. "
            "Adopt one from a run on those ages, such as Stochastic MSY, or give fmsy."
        )
    forecast = Forecast(
        ahead.numbers, ahead.years, ahead.recruits, ahead.intermediate, request.extras.f_after, ahead.last_ssb
    )
    if forecast.ssb_before is None and plan.rule_ssb == "year-before":
        raise InputError(f"rule_ssb: the assessment has no SSB for {before}.")
    case = Case(
        ahead=ahead,
        forecast=forecast,
        values=values,
        points=Points(values.fmsy, values.btrigger, values.blim),
        plan=plan,
        others={name: frozen.adopted[name] for name in OTHER_POINTS if name in frozen.adopted},
        last_advice=frozen.adopted.get(f"Advice {before}", request.extras.last_advice),
        pairs=pairs,
    )
    if plan.limits_change and case.limited_from is None:
        what, setting = ("TAC", "tac") if plan.limit_from == "tac" else ("advice", "last_advice")
        raise InputError(f"A limit on change needs the {what} for {before}. Record it, or give {setting}.")
    return case
