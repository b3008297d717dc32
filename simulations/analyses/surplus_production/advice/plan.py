"""From a fitted stock to the advised catch, and on through the years under the same rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from simulations.analyses.surplus_production.advice.options import LastYear, OwnOption, typed_options
from simulations.analyses.surplus_production.advice.settings import AdviceSettings, ProductionRule
from simulations.analyses.surplus_production.advice.stock_ahead import StockAhead
from simulations.analyses.surplus_production.estimate import FittedStock
from simulations.analyses.surplus_production.inputs import ProductionData
from simulations.data.roles import Role
from simulations.dynamics.clauses import clauses_of
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_steps import ChangeLimits
from simulations.management.advice_year import AdviceYear, advice_framework
from simulations.management.framework import Framework
from simulations.management.values_in_force import origin_of
from simulations.results import tonnes


@dataclass(frozen=True)
class AdviceSetup:
    """All that the advice rests on besides the fit. `first_year` is the one after the last catch.

    `intermediate` has a catch for each year from then until the advice year, or None where F stays as it was. `origins`
    says where last year's advice and TAC come from.
    """

    first_year: int
    intermediate: tuple[float | None, ...]
    rule: ProductionRule
    limits: ChangeLimits
    limit_role: Role
    last: LastYear
    origins: dict[Role, str]
    options: Sequence[OwnOption]
    horizon: int
    framework: Framework
    unit: str
    # The percentile that was asked for, where a fit without uncertainty can give only the median.
    percentile_not_given: float | None = None

    @property
    def year(self) -> int:
        return self.first_year + len(self.intermediate)

    @property
    def limit_base(self) -> float | None:
        return self.last.get(self.limit_role)

    def limited(self, catch: float, b_ratio: float, last_catch: float | None) -> float:
        """The catch within the limits on change. They never open a fishery that the cut-off has closed."""
        if last_catch is None or b_ratio < self.rule.cutoff:
            return catch
        return float(self.limits.clip(catch, last_catch, b_ratio < self.rule.trigger))


def _intermediate_catches(data: ProductionData, settings: AdviceSettings) -> tuple[float | None, ...]:
    given = [clause.number(clause.text) for clause in clauses_of("intermediate_catch", settings.intermediate_catch)]
    count = settings.intermediate_years
    if count is None:
        count = max(1, len(given), data.years[-1] - data.years_with_catch[-1])
    if len(given) > count:
        raise InputError(
            f"intermediate_catch: there are more catches ({len(given)}) than intermediate years ({count}).",
            code="conflicting-settings",
            setting="intermediate_catch",
        )
    # As in a forecast, the last catch that is given holds for the later years.
    last = given[-1] if given else None
    return (*given, *[last] * (count - len(given)))


def set_up_advice(frozen: Inputs, data: ProductionData, settings: AdviceSettings) -> AdviceSetup:
    first_year, intermediate = data.years_with_catch[-1] + 1, _intermediate_catches(data, settings)
    last, origins = {}, {}
    for role, given in ((Role.ADVICE, settings.last_advice), (Role.TAC, settings.tac)):
        key = role.key_in(first_year + len(intermediate) - 1)
        if given is not None:
            last[role], origins[role] = given, "Given"
        elif key in frozen.adopted:
            last[role], origins[role] = frozen.adopted[key], origin_of(frozen, key)
    framework = advice_framework(frozen)
    return AdviceSetup(
        first_year,
        intermediate,
        rule=settings.harvest_rule(framework.advice_rule),
        limits=settings.limits,
        limit_role=Role.TAC if settings.limit_from == "tac" else Role.ADVICE,
        last=last,
        origins=origins,
        options=typed_options(settings.options),
        horizon=settings.horizon,
        framework=framework,
        unit=data.unit,
    )


def freeze_advice(inputs: Inputs, frozen: Inputs, data: ProductionData, settings: AdviceSettings) -> Inputs:
    """`frozen` with the framework's rule, and last year's advice and TAC. It refuses settings that cannot be read."""
    if not settings.advice:
        return frozen
    year = data.years_with_catch[-1] + 1 + len(_intermediate_catches(data, settings))
    given = {Role.ADVICE: settings.last_advice, Role.TAC: settings.tac}
    # The catches on record are in tonnes, so they say nothing to a fit in numbers.
    roles = [role for role, value in given.items() if value is None and not data.in_numbers]
    frozen = AdviceYear(inputs, year).freeze(frozen, roles, {})
    set_up_advice(frozen, data, settings)
    return frozen


class FishedYear(NamedTuple):
    """A year's `stock` at its start, and the F that takes its median `catch`."""

    year: int
    stock: StockAhead
    f: float
    catch: float


@dataclass(frozen=True)
class Advice:
    """`stock` is that at the start of the advice year."""

    setup: AdviceSetup
    intermediate: Sequence[FishedYear]
    stock: StockAhead

    @cached_property
    def rule_f(self) -> float:
        return self._rule_f(self.stock)

    def _rule_f(self, stock: StockAhead) -> float:
        return stock.fmsy * float(self.setup.rule.line.fbar(stock.b_ratio.value))

    @cached_property
    def buffer(self) -> float:
        """The rule's percentile of the catch, over the median. A closed fishery has that of Fmsy."""
        f = self.rule_f or self.stock.fmsy
        return self.stock.catch_at(f, self.setup.rule.percentile) / self.stock.catch_at(f)

    @property
    def catch_before_limits(self) -> float:
        return self.stock.catch_at(self.rule_f) * self.buffer

    def _decide(self, year: int, stock: StockAhead, last_catch: float | None) -> FishedYear:
        """A limit on change is set aside where the stock cannot yield the catch that it asks for."""
        by_rule = stock.catch_at(self._rule_f(stock)) * self.buffer
        for catch in (self.setup.limited(by_rule, stock.b_ratio.value, last_catch), by_rule):
            if (f := stock.f_for(catch)) is not None:
                return FishedYear(year, stock, f, catch)
        return FishedYear(year, stock, self._rule_f(stock), by_rule)

    @cached_property
    def advised(self) -> FishedYear:
        return self._decide(self.setup.year, self.stock, self.setup.limit_base)

    def projection(self) -> list[FishedYear]:
        """The advice year and those after it. Each will have an assessment of its own, so the buffer does not grow."""
        years = [self.advised]
        while len(years) < self.setup.horizon:
            last = years[-1]
            years.append(self._decide(last.year + 1, last.stock.fished_at(last.f), last.catch))
        return years


class NoAdvice(NamedTuple):
    setup: AdviceSetup
    reason: str


def advise(frozen: Inputs, data: ProductionData, fitted: FittedStock, settings: AdviceSettings) -> Advice | NoAdvice:
    setup = set_up_advice(frozen, data, settings)
    if not fitted.stocks:
        return NoAdvice(setup, fitted.no_advice)
    if fitted.stocks[0].b_ratio.lower is None and setup.rule.percentile != 50:
        setup = replace(setup, rule=replace(setup.rule, percentile=50), percentile_not_given=setup.rule.percentile)
    stock, later_fits, years = fitted.stocks[0], list(fitted.stocks[1:]), []
    for year, catch in enumerate(setup.intermediate, setup.first_year):
        if catch is None:
            years.append(FishedYear(year, stock, stock.last_f, stock.catch_at(stock.last_f)))
            # Where an index reaches into this year, the fit itself has taken the stock through it.
            stock = later_fits.pop(0) if later_fits else stock.fished_as_before()
        elif (f := stock.f_for(catch)) is None:
            size = tonnes(stock.b_ratio.value * stock.bmsy, data.unit)
            return NoAdvice(
                setup, f"A stock of {size} is too small to give the catch of {tonnes(catch, data.unit)} in {year}."
            )
        else:
            years.append(FishedYear(year, stock, f, catch))
            stock = stock.fished_at(f)
    return Advice(setup, years, stock)
