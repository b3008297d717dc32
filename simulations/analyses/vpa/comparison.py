"""A VPA beside the assessment's own numbers."""

from dataclasses import replace

import numpy as np

from simulations.analyses.vpa.equations import Reconstruction
from simulations.analyses.vpa.inputs import VpaData
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.inputs import Inputs
from simulations.population.checks import catch_doubts
from simulations.population.history import stock_history
from simulations.results import tonnes

# A statistical model smooths its catches, which alone moves a VPA's last year by up to a quarter or so.
_APART, _FAR_APART = 1.25, 2.0


def assessed_history(frozen: Inputs, data: VpaData, history: dict[str, Array]) -> dict[str, Array]:
    """The assessment's values by year, for those series of the VPA's `history` that the assessment has."""
    assessed = {name: series.at(data.years) for name, series in stock_history(frozen).items()}
    return {name: assessed[name] for name in history if name in assessed and np.isfinite(assessed[name]).any()}


def _factor_between(first: Array, second: Array) -> Array:
    """The larger value over the smaller, or 1 where either is unknown."""
    known = (first > 0) & (second > 0)
    ratio = np.divide(first, second, out=np.ones(known.shape), where=known)
    return np.maximum(ratio, 1 / ratio)


def doubts(
    frozen: Inputs,
    data: VpaData,
    population: Reconstruction,
    history: dict[str, Array],
    assessed: dict[str, Array],
    *,
    uses_assessment_f: bool,
) -> list[Doubt]:
    """Warn where the VPA departs from the assessment.

    If the VPA uses the assessment's F, the two should agree. With another terminal F they are meant to differ.
    """
    if _can_compare_ssb(frozen, history, assessed):
        name, vpa_size, assessed_size = "SSB", history["ssb"], assessed["ssb"]
        amounts = tonnes(vpa_size[-1]), tonnes(assessed_size[-1])
    else:
        name = "number of fish"
        vpa_size, assessed_size = _total_numbers(frozen, population)
        amounts = f"{vpa_size[-1]:.4g} thousand", f"{assessed_size[-1]:.4g} thousand"
    last_year = f"The VPA's {name} in {data.years[-1]} is {amounts[0]}, and the assessment's {amounts[1]}."
    factor = _factor_between(vpa_size, assessed_size)
    ends_apart = factor[-1] > _APART

    warnings = []
    for doubt in _catch_equation_doubts(frozen, data, slice(None)):
        # Under another terminal F the two would differ anyway, unless the last catch is itself at fault.
        if ends_apart and (uses_assessment_f or _catch_equation_doubts(frozen, data, slice(-1, None))):
            warnings.append(serious(doubt.code, f"{doubt.problem} {last_year}", doubt.remedy, ["SSB"]))
        else:
            warnings.append(doubt.on(["SSB"]))
    if any(doubt.is_serious for doubt in warnings):
        return warnings

    remedy = "Find the cause before saving this result in the assessment."
    if ends_apart and uses_assessment_f:
        problem = f"{last_year} The model's fitted catches differ from the reported catches."
        if factor[-1] > _FAR_APART:
            return [*warnings, serious("differs-from-assessment", problem, remedy, ["SSB"])]
        warnings.append(caution("differs-from-assessment", problem, remedy, ["SSB"]))
    elif ends_apart:
        problem = f"{last_year} Its terminal F is not the same."
        warnings.append(caution("differs-from-assessment", problem, remedy, ["SSB"]))
    elif (factor > _FAR_APART).any():
        years = span(np.compress(factor > _FAR_APART, data.years))
        problem = f"The VPA's {name} is more than twice or less than half of the assessment's in {years}."
        warnings.append(caution("differs-from-assessment", problem, remedy, ["SSB"]))
    return warnings + _recruit_doubts(data, history, assessed)


def _catch_equation_doubts(frozen: Inputs, data: VpaData, years: slice) -> list[Doubt]:
    """Where the VPA's catches of these years do not follow from the assessment's F and numbers."""
    catch = AgeTable(data.ages, data.years[years], data.catch[years])
    return catch_doubts(replace(frozen, tables=frozen.tables | {"catch_n": catch}))


def _recruit_doubts(data: VpaData, history: dict[str, Array], assessed: dict[str, Array]) -> list[Doubt]:
    if "recruits" not in assessed:
        return []
    differ = _factor_between(history["recruits"], assessed["recruits"]) > _FAR_APART**2
    if not differ.any():
        return []
    years = span(np.compress(differ, data.years))
    problem = f"The VPA's recruits are more than four times or less than a quarter of the assessment's in {years}."
    remedy = (
        "Numbers estimated from a small catch and a small F are unreliable. Do not fit a recruitment curve to them."
    )
    return [caution("recruits-differ", problem, remedy, ["SSB"])]


def _can_compare_ssb(frozen: Inputs, history: dict[str, Array], assessed: dict[str, Array]) -> bool:
    """Numbers are compared instead if the assessment has no SSB, or if it has numbers and a last SSB is blank."""
    if "ssb" not in assessed:
        return False
    return "stock_n" not in frozen.tables or bool(np.isfinite(history["ssb"][-1] + assessed["ssb"][-1]))


def _total_numbers(frozen: Inputs, population: Reconstruction) -> tuple[Array, Array]:
    """The VPA's and the assessment's numbers (thousands) by year, summed over the ages that both have."""
    assessed = np.full_like(population.stock_n, np.nan)
    if "stock_n" in frozen.tables:
        assessed = frozen.tables["stock_n"].values
    is_blank = np.isnan(population.stock_n) | np.isnan(assessed)
    return np.where(is_blank, 0, population.stock_n).sum(axis=1), np.where(is_blank, 0, assessed).sum(axis=1)
