"""From an assessment with a structure, and the settings, to a forecast that is ready to be run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from statistics import geometric_mean

import numpy as np

from simulations.analyses.forecast.structured.rules import (
    OFFICIAL_LIMIT,
    PACIFIC_RULES,
    ChosenRule,
    RuleChoice,
    rule_text,
)
from simulations.analyses.forecast.structured.settings import USUAL_HORIZON, StructuredSettings
from simulations.analyses.forecast.structured.years import ForecastYear, StructuredForecast
from simulations.data.forecast_plan import Recruits
from simulations.data.kinds.forecast_settings import AT_MSY
from simulations.data.official import Authority
from simulations.data.roles import Role
from simulations.data.tables import Series, span, years_above_zero
from simulations.doubts import Doubt, serious
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.fleet_catches import COUNTED, FixedFishing
from simulations.dynamics.given_catches import YearsCatch, read_catches
from simulations.dynamics.structured_stock import StructuredStock, freeze_structured_stock
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.management.advice_year import OVERFISHING_LIMIT, AdviceValue, AdviceYear, stocks_framework
from simulations.management.frameworks import DEFAULT_FRAMEWORK
from simulations.management.other_measures import other_measure_doubts, usable_on_structure
from simulations.management.rule_kinds import MODELS_RULE
from simulations.management.typed_rules import keyword_of
from simulations.management.values_in_force import GivenValues, ValuesInForce, roles_not_given, values_in_force
from simulations.population.pairs import Pairs
from simulations.population.structured.frozen import pairs_of
from simulations.settings import unpack

# The points that change with the rule, and so are touched by a doubt about it.
RULE_POINTS = ["Catch_advice", "F_advice", "SSB_after", "ABC", "ACL", "ABC_after", "ACL_after"]
LIMIT_POINTS = [*RULE_POINTS, "OFL", "OFL_after"]
# The rule does not use these, but each that is in force gets a row in the table of options.
OTHER_ROLES = (Role.F_LOWER, Role.F_UPPER, Role.F_PRECAUTIONARY, Role.B_PRECAUTIONARY, Role.B_TARGET)
# The Pacific Council's limits begin after the year of the assessment and the next.
_PACIFIC_FIXED_YEARS = 2
# The first of these that is adopted for the year before is the last advice.
_ADVICE_ROLES = (Role.ADVICE, Role.ACL, Role.ABC)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Which years are fixed or given, and in which the rule of this `keyword` first sets the catch."""

    stock: StructuredStock
    settings: StructuredSettings
    keyword: str = ""

    @property
    def follows_model(self) -> bool:
        return self.keyword == MODELS_RULE

    @cached_property
    def _models_fixed(self) -> dict[int, FixedFishing]:
        fixed = self.stock.plan.fixed
        years = sorted({each.year for each in fixed if each.year >= self.stock.first_year})
        return {
            year: FixedFishing.of([each for each in fixed if each.year == year], self.stock.structure) for year in years
        }

    def _fixes_all(self, year: int) -> bool:
        return year in self._models_fixed and self._models_fixed[year].fixes_all(self.stock.year(year))

    @cached_property
    def _catches(self) -> list[YearsCatch]:
        catches = read_catches(self.settings.intermediate_catch, allows_blanks=True)
        if catches and self.settings.intermediate_f is not None:
            message = "Give either `intermediate_f` or `intermediate_catch`, but not both."
            raise InputError(message, code="conflicting-settings", setting="intermediate_catch")
        return catches

    @cached_property
    def advice_year(self) -> int:
        """The first year in which neither the model nor the analyst has fixed the catch.

        The usual single intermediate year holds for any rule but the model's own, which may set the very first catch.
        """
        settings, first_year = self.settings, self.stock.first_year
        is_given = bool(self._catches) or settings.intermediate_f is not None
        if settings.intermediate_years != StructuredSettings.intermediate_years:
            if len(self._catches) > settings.intermediate_years or (is_given and not settings.intermediate_years):
                raise InputError(
                    f"intermediate_years is {settings.intermediate_years}, so there is no year to which the given "
                    "catch or F could apply.",
                    code="conflicting-settings",
                    setting="intermediate_years",
                )
            return first_year + settings.intermediate_years
        first_free = next(year for year in count(first_year) if not self._fixes_all(year))
        # Where every year's catch is fixed, as in a constant-catch projection, they say nothing of the advice year.
        if first_free > max(self.stock.plan.years, default=first_free):
            first_free = min(first_free, first_year + _PACIFIC_FIXED_YEARS * (self.keyword in PACIFIC_RULES))
        usual = settings.intermediate_years if is_given or not self.follows_model else 0
        return max(first_free, first_year + usual, first_year + len(self._catches))

    @property
    def intermediate(self) -> range:
        return range(self.stock.first_year, self.advice_year)

    @property
    def last_year(self) -> int:
        if self.settings.horizon is None and self.stock.plan.years:
            return max(*self.stock.plan.years, self.advice_year)
        return self.advice_year + (self.settings.horizon or USUAL_HORIZON) - 1

    @property
    def typed(self) -> dict[int, YearsCatch]:
        """The catches run from the first year. A single one also fills the years that the model has not fixed."""
        typed = {year: catch for year, catch in zip(self.intermediate, self._catches, strict=False) if catch != {}}
        if len(self._catches) == 1:
            typed |= {year: self._catches[0] for year in self.intermediate if not self._fixes_all(year)}
        return typed

    @property
    def fixed(self) -> dict[int, FixedFishing]:
        """A given F replaces the model's catches, and another rule those that would leave it nothing to set."""

        def is_replaced(year: int) -> bool:
            if year < self.advice_year:
                return self.settings.intermediate_f is not None
            return not self.follows_model and self._fixes_all(year)

        return {year: fixed for year, fixed in self._models_fixed.items() if not is_replaced(year)}

    @cached_property
    def status_quo(self) -> tuple[int, float] | None:
        """The last year with an F, and that F (per year)."""
        series = self.stock.history.get("fbar")
        if series is None or not (years := [year for year in series.years if year < self.stock.first_year]):
            return None
        return years[-1], series.at(years[-1:]).item()

    @property
    def intermediate_f(self) -> float | None:
        """The F (per year) of the fleets that have no catch before the advice year, unless the model's rule sets it."""
        if self.settings.intermediate_f is not None or self.follows_model:
            return self.settings.intermediate_f
        typed = self.typed
        if all(self._fixes_all(year) or isinstance(typed.get(year), float) for year in self.intermediate):
            return None
        if self.status_quo is None:
            message = "The assessment has no F status quo. Give intermediate_f or intermediate_catch."
            raise InputError(message, code="missing-value", setting="intermediate_f")
        return self.status_quo[1]


@dataclass(frozen=True, eq=False)
class StructuredSetup:
    """`recruits_row` says what is assumed of the recruits. `last_advice` (t) is for the year before the advice year."""

    frozen: Inputs
    settings: StructuredSettings
    calendar: Calendar
    rule: ChosenRule
    forecast: StructuredForecast
    values: ValuesInForce
    last_advice: float | None
    recruits_row: AssumptionRow

    @property
    def stock(self) -> StructuredStock:
        return self.forecast.stock

    @property
    def advice_year(self) -> int:
        return self.calendar.advice_year

    @property
    def unit(self) -> str:
        """That of SSB."""
        return self.stock.structure.spawning_unit

    @property
    def spawners_name(self) -> str:
        return "Spawning output" if self.stock.structure.in_eggs else "SSB"

    @cached_property
    def all_years(self) -> dict[int, ForecastYear]:
        """They go on to the year after the advice year, even where the horizon does not."""
        years = self.forecast.run(max(self.calendar.last_year, self.advice_year + 1))
        return {each.year: each for each in years}

    @property
    def years(self) -> list[ForecastYear]:
        return [each for year, each in self.all_years.items() if year <= self.calendar.last_year]

    @property
    def advised(self) -> ForecastYear:
        return self.all_years[self.advice_year]


def _calendar(inputs: Inputs, settings: StructuredSettings, stock: StructuredStock) -> tuple[str, Calendar]:
    text = rule_text(inputs, settings, has_models_rule=stock.plan.rule is not None)
    return text, Calendar(stock, settings, keyword_of(text))


def _official_limit(inputs: Inputs, year: int) -> AdviceValue | None:
    """The F that marks overfishing in this year, leaving out the model's own points."""
    official = tuple(value for value in inputs.official if value.authority is not Authority.MODEL)
    in_force = AdviceYear(replace(inputs, official=official, adopted={} if inputs.official else inputs.adopted), year)
    if OFFICIAL_LIMIT in inputs.adopted:
        return AdviceValue(inputs.adopted[OFFICIAL_LIMIT])
    return in_force.overfishing_limit(fmsy_is_given=False) or in_force.of_role(Role.F_TARGET)


def freeze_on_structure(inputs: Inputs, settings: StructuredSettings) -> tuple[Inputs, StructuredSetup]:
    """The frozen inputs, and the setup that showed that they can be run."""
    frozen, all_inputs = freeze_structured_stock(inputs), inputs
    inputs = replace(inputs, official=tuple(usable_on_structure(inputs)))
    stock = StructuredStock.of(frozen, settings.fleet_shares)
    # The advice year depends on the rule, and the rule on what is in force then. The usual year settles the rule.
    official = _official_limit(inputs, Calendar(stock, settings).advice_year)
    with_official = replace(inputs, adopted={} if official is None else {OFFICIAL_LIMIT: official.value})
    text, calendar = _calendar(with_official, settings, stock)
    if calendar.follows_model and settings.rule is None:
        official = _official_limit(inputs, calendar.advice_year)

    given = unpack(GivenValues, vars(settings))
    in_force = AdviceYear(inputs, calendar.advice_year)
    roles = [*roles_not_given(given, in_force), *OTHER_ROLES, *(_ADVICE_ROLES if settings.last_advice is None else ())]
    others = {OFFICIAL_LIMIT: official}
    if given.flim is None:
        others[OVERFISHING_LIMIT] = in_force.overfishing_limit(fmsy_is_given=given.fmsy is not None)
    frozen = in_force.freeze(frozen, roles, others)
    setup = set_up(frozen, settings, stock)
    return replace(frozen, warnings=(*frozen.warnings, *_record_doubts(all_inputs, setup))), setup


def _record_doubts(inputs: Inputs, setup: StructuredSetup) -> Iterator[Doubt]:
    """Those that only the stock's record shows, and so cannot be found once the run is frozen."""
    framework, models_rule, limit = stocks_framework(inputs), setup.stock.plan.rule, setup.rule.limit
    is_for_council = framework is DEFAULT_FRAMEWORK or framework.has_council_limits
    if setup.settings.rule is None and setup.calendar.follows_model and not is_for_council:
        problem = f"This is the model’s own forecast, and its rule is not that of the framework ({framework.title})."
        remedy = f"For advice choose the rule “{framework.advice_rule}”, or adopt the stock’s reference points."
        yield serious("not-frameworks-rule", problem, remedy, RULE_POINTS)
    yield from other_measure_doubts(inputs, LIMIT_POINTS)
    own_fmsy = [value for value in inputs.official if value.authority is Authority.MODEL and value.point == "Fmsy"]
    is_at_own_fmsy = models_rule and models_rule.limit == AT_MSY and limit and limit.effort is not None
    if is_at_own_fmsy and own_fmsy and not max(own_fmsy, key=lambda value: value.year).role:
        problem = "The model’s forecast uses an F that it labels Fmsy, but its search for MSY did not find this F."
        yield serious("limit-not-overfishing", problem, "Adopt the F limit, or enter it in `flim`.", LIMIT_POINTS)


def set_up(frozen: Inputs, settings: StructuredSettings, stock: StructuredStock | None = None) -> StructuredSetup:
    """Raises `InputError` where the rule lacks something that it needs. `stock` spares building it again."""
    stock = stock or StructuredStock.of(frozen, settings.fleet_shares)
    text, calendar = _calendar(frozen, settings, stock)
    year, pairs = calendar.advice_year, pairs_of(frozen) or _no_pairs()
    given = unpack(GivenValues, vars(settings))
    values = values_in_force(
        frozen, given, year, pairs, RULE_POINTS, blim_from_data=calendar.keyword in ("ices", "line")
    )
    adopted_advice = (frozen.adopted.get(role.key_in(year - 1)) for role in _ADVICE_ROLES)
    last_advice = next((catch for catch in adopted_advice if catch is not None), settings.last_advice)
    last_catch = values.tac if settings.limit_from == "tac" else last_advice
    rule = RuleChoice(frozen, settings, stock, text, values, pairs, year, last_catch).chosen()
    recruits, planned, recruits_row = choose_recruitment(stock, settings, calendar.follows_model)
    models_rule = stock.plan.rule
    forecast = StructuredForecast(
        stock=stock,
        rule=rule.rule,
        advice_year=year,
        recruits=recruits,
        planned_recruits=planned,
        intermediate_f=calendar.intermediate_f,
        fixed=calendar.fixed,
        typed=calendar.typed,
        # They would undo the shares that are given, and would make another rule's catch a different one.
        allocations=stock.plan.allocations if calendar.follows_model and not settings.fleet_shares else {},
        counted=COUNTED[models_rule.catch_measure] if models_rule else "catch",
    )
    return StructuredSetup(frozen, settings, calendar, rule, forecast, values, last_advice, recruits_row)


def _no_pairs() -> Pairs:
    return Pairs((), np.zeros(0), np.zeros(0), 0, Series.of((), ()), (), ())


Recruitment = Callable[[int], Recruits]


def choose_recruitment(
    stock: StructuredStock, settings: StructuredSettings, follows_model: bool
) -> tuple[Recruitment, Recruitment | None, AssumptionRow]:
    """Each year's recruits, those that the model sets its catches with if they are other ones, and the row for both."""
    plan, label = stock.plan, "Recruits (thousands)"

    def constant(number: float, basis: str) -> tuple[Recruitment, None, AssumptionRow]:
        return lambda year: Recruits(number), None, AssumptionRow(label, f"{number:,.6g}", basis)

    if settings.recruits is not None:
        return constant(settings.recruits, "Given")
    if settings.gives_recruits or not (plan.years or stock.curve):
        known = years_above_zero(stock.history.get("recruits"))
        known = [year for year in known if year < stock.first_year]
        years = [year for year in known if year in (settings.recruit_years or known[-settings.recent_recruits :])]
        if not years:
            message = (
                "The assessment has no recruits in the years to average. Enter a value in `recruits`, or choose "
                "other years in `recruit_years`."
            )
            raise InputError(message, code="missing-value", setting="recruit_years")
        mean = geometric_mean(stock.history["recruits"].at(years))
        return constant(mean, f"The geometric mean of {span(years)}")

    def final(year: int) -> Recruits:
        return plan.model_year(year).recruits

    def planned(year: int) -> Recruits:
        return plan.model_year(year).planned or final(year)

    last = final(max(plan.years, default=plan.first_year))
    if last.number is not None or stock.curve is None:
        row = AssumptionRow(label, f"{last.number or 0:,.6g}", "The model’s own forecast")
    else:
        factor = "" if last.curve_factor == 1 else f", times {last.curve_factor:.3g}"
        row = AssumptionRow(
            "Recruits", "See the table by year", f"The model’s {stock.curve.shape.curve_title} curve{factor}"
        )
    is_planned = follows_model and any(model_year.planned for model_year in plan.years.values())
    return final, planned if is_planned else None, row
