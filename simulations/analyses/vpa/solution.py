"""The VPA of an assessment's catches, with one terminal F spread over the ages, and its history by year."""

from dataclasses import replace

import numpy as np

from simulations.analyses.vpa.equations import Population, reconstruct
from simulations.analyses.vpa.inputs import Catches, Choices
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import serious
from simulations.inputs import Inputs
from simulations.population.biology.averaging import mean_of_known
from simulations.population.history import stock_history

_RECENT_YEARS = 3
_MOST_ROUNDS = 200


def solve(
    data: Catches, choices: Choices, plus_group: bool, scale: float = 1.0, years: int | None = None
) -> Population:
    """With `scale` times the terminal F, and back through only so many `years` if they are given."""
    rows = slice(-years if years else None, None)
    return reconstruct(
        data.catch[rows],
        data.m[rows],
        scale * data.terminal_f,
        data.oldest_f[rows],
        plus_group=plus_group,
        pope=choices.method == "pope",
        mean_of=data.mean_of,
    )


def tables_of(data: Catches, population: Population) -> dict[str, AgeTable]:
    return {name: AgeTable(data.ages, data.years, getattr(population, name)) for name in ("f", "stock_n")}


def history_of(frozen: Inputs, data: Catches, population: Population) -> dict[str, Array]:
    """Recruits, SSB and Fbar by year, just as the assessment would show them with this F and these numbers."""
    history = stock_history(replace(frozen, tables=frozen.tables | tables_of(data, population), series={}))
    return {name: history[name].at(data.years) for name in ("fbar", "ssb", "recruits") if name in history}


def with_recent_selectivity(frozen: Inputs, data: Catches, choices: Choices) -> Catches:
    """Take the one terminal F as an Fbar, and give each age its mean share of that in the years just before.

    Those years' F is the assessment's where it has all ages. Otherwise it is the VPA's own, which depends on the
    terminal F in turn, so the two are repeated until they agree.
    """
    ages, fbar, recent = np.array(data.ages), float(data.terminal_f[0]), slice(-1 - _RECENT_YEARS, -1)
    if frozen.fbar and data.ages[0] <= frozen.fbar[0] <= frozen.fbar[1] <= data.ages[-1]:
        full = (ages >= frozen.fbar[0]) & (ages <= frozen.fbar[1])
    else:
        full = ages >= ages[data.catch[-_RECENT_YEARS:, : len(ages) - frozen.plus_group].sum(axis=0).argmax()]

    def spread(f: Array) -> Array:
        """Blank at an age that was not fished."""
        f = np.where(f > 0, f, np.nan)
        return fbar * mean_of_known(f / mean_of_known(f[:, full], axis=1)[:, None], axis=0)

    def taken(f: Array, whose: str) -> Catches:
        note = (
            f"The terminal F of {fbar:g} is the mean over ages {span(ages[full])}, spread by the selectivity of "
            f"{span(data.years[recent])} in {whose}: {', '.join(f'{each:.3g}' for each in f)}."
        )
        return replace(data, terminal_f=f, notes=[*data.notes, note])

    def filled(f: Array) -> Array:
        """An age without recent F takes its neighbours'. A last catch of 0 has an F of 0, which Fbar must allow for."""
        f = np.interp(ages, ages[f > 0], f[f > 0])
        return np.asarray(f * fbar / ((f * (data.catch[-1] > 0))[full].mean() or f[full].mean()))

    if "f" in frozen.tables and ((f := spread(frozen.tables["f"].values[recent])) > 0).all():
        return taken(filled(f), "the assessment")
    f = data.terminal_f
    for _ in range(_MOST_ROUNDS):
        before = solve(replace(data, terminal_f=f), choices, frozen.plus_group, years=_RECENT_YEARS + 1).f[recent]
        if not ((ahead := spread(before)) > 0).any():
            break
        ahead = filled(ahead)
        if np.abs(np.log(ahead / f)).max() < 1e-7:
            return taken(ahead, "the VPA itself")
        # Half steps, as whole ones can swing to and fro.
        f = np.sqrt(f * ahead)
    problem = (
        f"The years before {data.years[-1]} give no settled selectivity, so the one terminal F is applied to every "
        "age, the partly selected ones too."
    )
    doubt = serious("flat-terminal-f", problem, "Give terminal_f for each age.", ["SSB"])
    return replace(data, warnings=[*data.warnings, doubt])
