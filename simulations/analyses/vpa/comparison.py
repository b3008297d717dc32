"""A VPA beside the assessment's own numbers."""

from dataclasses import replace

import numpy as np

from simulations.analyses.vpa.equations import Population
from simulations.analyses.vpa.inputs import Catches
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import Doubt, caution, serious
from simulations.inputs import Inputs
from simulations.population.checks import catch_doubts
from simulations.population.history import stock_history
from simulations.results import tonnes

# A statistical model smooths its catches, which alone moves a VPA's last year by up to a quarter or so.
_APART, _FAR_APART = 1.25, 2.0


def assessed(frozen: Inputs, data: Catches, history: dict[str, Array]) -> dict[str, Array]:
    """The assessment's own values of what the VPA's `history` has."""
    own = {name: series.at(data.years) for name, series in stock_history(frozen).items()}
    return {name: own[name] for name in history if name in own and np.isfinite(own[name]).any()}


def _fold(ours: Array, theirs: Array) -> Array:
    """How many times the larger is the smaller; 1 where either is unknown."""
    known = (ours > 0) & (theirs > 0)
    ratio = np.divide(ours, theirs, out=np.ones(known.shape), where=known)
    return np.maximum(ratio, 1 / ratio)


def doubts(
    frozen: Inputs,
    data: Catches,
    population: Population,
    history: dict[str, Array],
    theirs: dict[str, Array],
    *,
    own_f: bool,
) -> list[Doubt]:
    """With the assessment's `own_f` the two should agree. With another terminal F they are meant to differ."""
    found, year = [], data.years[-1]
    name, ours, own = _size(frozen, population, history, theirs)
    fold = _fold(ours, own)
    shown = tonnes if name == "SSB" else "{:.4g} thousand".format
    last = f"The VPA's {name} in {year} is {shown(ours[-1])}, and the assessment's {shown(own[-1])}."

    def broken(years: slice) -> list[Doubt]:
        catch = AgeTable(data.ages, data.years[years], data.catch[years])
        return catch_doubts(replace(frozen, tables=frozen.tables | {"catch_n": catch}))

    for doubt in broken(slice(None)):
        # Under another terminal F the two would differ anyway, unless the last catch is itself at fault.
        if fold[-1] > _APART and (own_f or broken(slice(-1, None))):
            found.append(serious(doubt.code, f"{doubt.problem} {last}", doubt.remedy, ["SSB"]))
        else:
            found.append(doubt.on(["SSB"]))
    remedy = "Find the cause before taking this result into the assessment."
    explained = any(doubt.is_serious for doubt in found)
    if fold[-1] > _APART and not explained:
        cause = "The model's fitted catches differ from the reported." if own_f else "Its terminal F is not the same."
        grade = serious if own_f and fold[-1] > _FAR_APART else caution
        found.append(grade("differs-from-assessment", f"{last} {cause}", remedy, ["SSB"]))
    elif not explained and (fold > _FAR_APART).any():
        when = span(np.compress(fold > _FAR_APART, data.years))
        problem = f"The VPA's {name} is over twice or under half the assessment's in {when}."
        found.append(caution("differs-from-assessment", problem, remedy, ["SSB"]))
    if "recruits" in theirs and not any(doubt.is_serious for doubt in found):
        odd = _fold(history["recruits"], theirs["recruits"]) > _FAR_APART**2
        if odd.any():
            when = span(np.compress(odd, data.years))
            problem = f"The VPA's recruits are over four times or under a quarter of the assessment's in {when}."
            remedy = "A small catch over a small F says little: do not fit recruitment to these."
            found.append(caution("recruits-differ", problem, remedy, ["SSB"]))
    return found


def _size(
    frozen: Inputs, population: Population, history: dict[str, Array], theirs: dict[str, Array]
) -> tuple[str, Array, Array]:
    """The VPA's and the assessment's SSB by year or, failing that, their numbers over the ages that both have."""
    if "ssb" in theirs and ("stock_n" not in frozen.tables or np.isfinite(history["ssb"][-1] + theirs["ssb"][-1])):
        return "SSB", history["ssb"], theirs["ssb"]
    own = frozen.tables["stock_n"].values if "stock_n" in frozen.tables else np.full_like(population.stock_n, np.nan)
    both = np.array([population.stock_n, own])
    ours, own = np.where(np.isnan(both).any(axis=0), 0, both).sum(axis=2)
    return "number of fish", ours, own
