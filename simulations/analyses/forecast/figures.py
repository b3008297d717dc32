"""The figures of one row of the table: medians, and on random paths their ranges, risk and Monte Carlo errors."""

import math

import numpy as np

from simulations.analyses.forecast.equations import Forecast, Quantity, Target, YearOutcome
from simulations.data.tables import Array
from simulations.dynamics.year import F_CEILING
from simulations.numerics.quantiles import influence, of_sorted, quantile

Figures = dict[str, float]

# The quantities that have a range and an error. Each range holds 95% of the paths.
WITH_RANGE: tuple[Quantity, ...] = ("catch", "landings", "fbar", "ssb_advice_year", "ssb_after")
ERROR_SUFFIX = "_error"
_RANGE = {"lower": 0.025, "upper": 0.975}
# The slopes that carry the error of a solved F into the other figures are measured over this rise in F.
_F_STEP = 1.05


def fleet_column(fleet: str) -> str:
    return f"catch_{fleet}"


def row_figures(forecast: Forecast, target: Target, blim: float | None, f_per_ssb: float = 0.0) -> Figures:
    """Raises `Unreachable`. `f_per_ssb` is the slope of a rule that gave the target's F from this year's median SSB."""
    outcome = forecast.meeting(target)
    figures: Figures = {quantity: outcome.value(quantity) for quantity in (*WITH_RANGE, "f_landings")}
    if target.quantity == "fbar":
        figures["fbar"] = target.value
    if forecast.fleets is not None and len(forecast.fleets.names) > 1:
        for position, name in enumerate(forecast.fleets.names):
            figures[fleet_column(name)] = outcome.value("catch", fleet=position)
    if forecast.path_count == 1:
        return figures | {"discards": outcome.value("discards")}

    # The median discards would not add up to the catch.
    figures["discards"] = max(figures["catch"] - figures["landings"], 0.0)
    for quantity in WITH_RANGE:
        figures |= range_of(quantity, outcome.by_path(quantity))
    if blim:
        figures["risk"] = _risk(outcome, blim)
    if forecast.takes_on_every_path(target):
        taken = outcome.by_path(target.quantity, target.fleet)
        figures["not_taken"] = float((taken < target.value * (1 - 1e-6)).mean())
    return figures | _errors(outcome, target, blim, f_per_ssb)


def range_of(name: str, by_path: Array) -> Figures:
    ordered = np.sort(by_path)
    return {f"{name}_{end}": of_sorted(ordered, probability) for end, probability in _RANGE.items()}


def _risk(outcome: YearOutcome, blim: float) -> float:
    """The share of paths (%) with an SSB below `blim` (t) after the advice year. One that ends on it counts half."""
    is_below, is_on = outcome.ssb_after < blim * (1 - 1e-7), outcome.ssb_after <= blim * (1 + 1e-7)
    return 50 * float(is_below.mean() + is_on.mean())


def _errors(outcome: YearOutcome, target: Target, blim: float | None, f_per_ssb: float) -> Figures:
    """The standard error of each median and of the risk, by the delta method.

    The row's F was solved on these same paths, so its error passes into every figure. That of the F of an
    intermediate year is left out.
    """
    forecast = outcome.forecast
    influences: dict[str, Array] = {quantity: _influence(outcome, quantity) for quantity in WITH_RANGE}
    if blim:
        influences["risk"] = np.where(outcome.ssb_after < blim, 100.0, 0.0)

    of_target = _influence(outcome, target.quantity, target.probability, target.fleet)
    of_target = of_target - f_per_ssb * influences["ssb_advice_year"]
    fbar = quantile(outcome.fbar)
    if of_target.any() and 0 < fbar < F_CEILING and not forecast.takes_on_every_path(target):
        harder = forecast.at(fbar * _F_STEP)
        aim = (target.quantity, target.probability, target.fleet)
        target_change = harder.value(*aim) - outcome.value(*aim)
        changes: Figures = {quantity: harder.value(quantity) - outcome.value(quantity) for quantity in WITH_RANGE}
        if blim:
            changes["risk"] = _risk_change(outcome, harder, blim)
        if target_change:
            influences = {name: own - changes[name] / target_change * of_target for name, own in influences.items()}
    root_of_paths = math.sqrt(forecast.path_count)
    return {f"{name}{ERROR_SUFFIX}": float(np.std(own)) / root_of_paths for name, own in influences.items()}


def _influence(outcome: YearOutcome, quantity: Quantity, probability: float = 0.5, fleet: int | None = None) -> Array:
    if quantity == "ssb_ratio":
        after, before = _influence(outcome, "ssb_after"), _influence(outcome, "ssb_advice_year")
        return (after - outcome.value("ssb_ratio") * before) / max(outcome.value("ssb_advice_year"), 1e-200)
    by_path = outcome.by_path(quantity, fleet)
    return influence(by_path, probability) if by_path.size > 1 else np.zeros(1)


def _risk_change(outcome: YearOutcome, harder: YearOutcome, blim: float) -> float:
    """The change in risk (%), from the shift of the quantile that lies at Blim. Counting paths would be too rough."""
    share = float((outcome.ssb_after < blim).mean())
    if not 0 < share < 1:
        return 0.0
    slope = float(np.ptp(influence(outcome.ssb_after, share)))
    shift = harder.value("ssb_after", share) - outcome.value("ssb_after", share)
    return -100 * shift / slope if slope else 0.0
