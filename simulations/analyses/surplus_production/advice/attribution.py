"""Why the advice from a production model changed. Each run's advice is taken apart as

    MSY level x B/Bmsy x the rule's F/Fmsy at that B/Bmsy x the buffer, held within the limits on change

and a mix takes each part from either run. The MSY level is the catch of Fmsy from a stock at Bmsy, as the fit has it
in the advice year. The change in B/Bmsy has two parts: how the later fit revises the earlier advice year's value, and
how the stock has moved since.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from simulations.analyses.surplus_production.advice.plan import Advice, NoAdvice, advise
from simulations.analyses.surplus_production.advice.settings import AdviceSettings
from simulations.analyses.surplus_production.inputs import ProductionSettings, read_data
from simulations.analyses.surplus_production.methods import fit_stock
from simulations.analysis import Analysis, AttributionHook, Frozen, Spread
from simulations.data.measures import TONNES
from simulations.inputs import Inputs
from simulations.mixes import EARLIER, LATER, Cause, Mix, Mixer
from simulations.results import Point
from simulations.settings import unpack
from simulations.studies.causes import ADVICE_RULE

STOCK_CHANGE = Cause("Change in the stock", "the change in the stock")
STATUS_REVISED = Cause("Revised B/Bmsy", "the revised estimate of B/Bmsy")
PRODUCTIVITY = Cause("Revised productivity", "the revised estimate of productivity")
BUFFER = Cause("Allowance for uncertainty", "the allowance for uncertainty")

_CATCH, _B_RATIO = "Catch_advice", "B_over_Bmsy_advice_year"
# Two fits of more values than this take too long for a request.
_QUICK_TO_FIT = 200


def attribution_hook() -> AttributionHook:
    subjects = {_CATCH: "The advised catch", _B_RATIO: "B/Bmsy in the advice year"}
    return AttributionHook(ProductionMixer, slow_when=_is_slow, subjects=subjects)


def _is_slow(frozen: Inputs) -> bool:
    return sum(len(series.years) for series in frozen.series.values()) > _QUICK_TO_FIT


def _advice_again(run: Frozen, spread: Spread) -> tuple[Advice | str, dict[int, float]]:
    """The run's advice, or why it has none; and its B/Bmsy at the start of each year."""
    settings = unpack(AdviceSettings, run.settings)
    if not settings.advice:
        return "It was run without catch advice.", {}
    production_settings = replace(unpack(ProductionSettings, run.settings), retrospective=0)
    data = read_data(run.inputs, production_settings)
    if data.in_numbers:
        return "Its catch is in numbers.", {}
    fitted = fit_stock(data, production_settings, spread)
    advice = advise(run.inputs, data, fitted, settings)
    if isinstance(advice, NoAdvice):
        return advice.reason, {}
    history = dict(zip(data.years, fitted.result.curves["years"]["b_ratio"].tolist(), strict=True))
    return advice, history | {each.year: each.stock.b_ratio.value for each in (*advice.intermediate, advice.advised)}


class ProductionMixer(Mixer):
    causes = (STOCK_CHANGE, STATUS_REVISED, PRODUCTIVITY, BUFFER, ADVICE_RULE)

    def __init__(self, analysis: Analysis, runs: Sequence[Frozen], spread: Spread) -> None:
        self.outcomes, (_, later_history) = zip(*(_advice_again(run, spread) for run in runs), strict=True)
        self.advices = [outcome for outcome in self.outcomes if isinstance(outcome, Advice)]
        for which, outcome in zip(("earlier", "later"), self.outcomes, strict=True):
            if isinstance(outcome, str):
                self.obstacle = f"The {which} run advises no catch. {outcome}"
        if not self.obstacle:
            earlier, later = (advice.stock.b_ratio.value for advice in self.advices)
            revised = later_history.get(self.advices[EARLIER].setup.year, later)
            self.factors = {STATUS_REVISED: revised / earlier, STOCK_CHANGE: later / revised}

    def points(self, side: int) -> list[Point]:
        advice = self.outcomes[side]
        if isinstance(advice, str):
            return [Point(_CATCH, None, TONNES, advice)]
        return [Point(_CATCH, advice.advised.catch, TONNES), Point(_B_RATIO, advice.stock.b_ratio.value, "ratio")]

    def differs(self, cause: Cause) -> bool:
        if cause in self.factors:
            return self.factors[cause] != 1
        earlier, later = (_held_by(cause, advice) for advice in self.advices)
        return earlier != later

    def caveats(self, shares: Mapping[Cause, float]) -> list[str]:
        earlier, later = (advice.setup.year for advice in self.advices)
        return [] if earlier == later else [f"The advice for {earlier} is compared with that for {later}."]

    def solve(self, mixes: Sequence[Mix]) -> list[dict[str, float]]:
        return [self._solve(mix) for mix in mixes]

    def _solve(self, mix: Mix) -> dict[str, float]:
        b_ratio = self.advices[EARLIER].stock.b_ratio.value
        for cause, factor in self.factors.items():
            b_ratio *= factor if mix[cause] == LATER else 1
        setup, buffer = self.advices[mix[ADVICE_RULE]].setup, self.advices[mix[BUFFER]].buffer
        catch = _msy_level(self.advices[mix[PRODUCTIVITY]]) * b_ratio * float(setup.rule.line.fbar(b_ratio)) * buffer
        return {_CATCH: setup.limited(catch, b_ratio, setup.limit_base), _B_RATIO: b_ratio}


def _msy_level(advice: Advice) -> float:
    stock = advice.stock
    f = advice.rule_f or stock.fmsy
    return stock.catch_at(f) / (f / stock.fmsy) / stock.b_ratio.value


def _held_by(cause: Cause, advice: Advice) -> object:
    """What a cause holds in one run, in a form that compares."""
    if cause == PRODUCTIVITY:
        return _msy_level(advice)
    if cause == BUFFER:
        return advice.buffer
    setup = advice.setup
    return setup.rule.line, setup.limits, setup.limit_base if setup.limits else None
