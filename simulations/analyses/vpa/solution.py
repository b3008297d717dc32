"""The VPA of an assessment's catches, with one terminal F spread over the ages, and its history by year."""

from dataclasses import replace

import numpy as np

from simulations.analyses.vpa.equations import Reconstruction, reconstruct
from simulations.analyses.vpa.inputs import VpaData, VpaSettings
from simulations.data.tables import AgeTable, Array, span
from simulations.doubts import serious
from simulations.inputs import Inputs
from simulations.population.biology.averaging import mean_of_known
from simulations.population.history import stock_history

_RECENT_YEARS = 3
_MOST_ROUNDS = 200


def solve(
    data: VpaData, vpa_settings: VpaSettings, plus_group: bool, scale: float = 1.0, years: int | None = None
) -> Reconstruction:
    """Run the VPA with `scale` times the terminal F. If `years` is given, go back through only that many."""
    rows = slice(-years if years else None, None)
    return reconstruct(
        data.catch[rows],
        data.m[rows],
        scale * data.terminal_f,
        data.oldest_f[rows],
        plus_group=plus_group,
        pope=vpa_settings.method == "pope",
        mean_of=data.mean_of,
    )


def tables_of(data: VpaData, population: Reconstruction) -> dict[str, AgeTable]:
    return {
        "f": AgeTable(data.ages, data.years, population.f),
        "stock_n": AgeTable(data.ages, data.years, population.stock_n),
    }


def history_of(frozen: Inputs, data: VpaData, population: Reconstruction) -> dict[str, Array]:
    """Recruits, SSB and Fbar by year, just as the assessment would show them with this F and these numbers."""
    history = stock_history(replace(frozen, tables=frozen.tables | tables_of(data, population), series={}))
    return {name: history[name].at(data.years) for name in ("fbar", "ssb", "recruits") if name in history}


def with_recent_selectivity(frozen: Inputs, data: VpaData, vpa_settings: VpaSettings) -> VpaData:
    """Take the one terminal F as an Fbar, and give each age its mean share of that in the years just before.

    Those years' F is the assessment's where it has all ages. Otherwise it is the VPA's own, which depends on the
    terminal F in turn, so the two are repeated until they agree.
    """
    ages = np.array(data.ages)
    fbar = float(data.terminal_f[0])
    recent = slice(-1 - _RECENT_YEARS, -1)
    if frozen.fbar and data.ages[0] <= frozen.fbar[0] <= frozen.fbar[1] <= data.ages[-1]:
        is_fbar_age = (ages >= frozen.fbar[0]) & (ages <= frozen.fbar[1])
    else:
        true_age_catch = data.catch[:, :-1] if frozen.plus_group else data.catch
        is_fbar_age = ages >= ages[true_age_catch[-_RECENT_YEARS:].sum(axis=0).argmax()]

    def spread_over_ages(f: Array) -> Array:
        """The terminal Fbar times the mean selectivity of `f` (years, ages). It is blank at an unfished age."""
        f = np.where(f > 0, f, np.nan)
        return fbar * mean_of_known(f / mean_of_known(f[:, is_fbar_age], axis=1)[:, None], axis=0)

    def with_terminal_f(f: Array, source: str) -> VpaData:
        values = ", ".join(f"{value:.3g}" for value in f)
        note = (
            f"The terminal F of {fbar:g} is the mean over ages {span(ages[is_fbar_age])}, spread by the selectivity of "
            f"{span(data.years[recent])} in {source}: {values}."
        )
        return replace(data, terminal_f=f, notes=[*data.notes, note])

    def fill_unfished_ages(f: Array) -> Array:
        """An age without recent F takes its neighbours'. A last catch of 0 has an F of 0, which Fbar must allow for."""
        f = np.interp(ages, ages[f > 0], f[f > 0])
        mean_f = np.where(data.catch[-1] > 0, f, 0)[is_fbar_age].mean()
        if mean_f == 0:
            mean_f = f[is_fbar_age].mean()
        return np.asarray(f * fbar / mean_f)

    if "f" in frozen.tables:
        f = spread_over_ages(frozen.tables["f"].values[recent])
        if (f > 0).all():
            return with_terminal_f(fill_unfished_ages(f), "the assessment")
    f = data.terminal_f
    for _ in range(_MOST_ROUNDS):
        recent_f = solve(replace(data, terminal_f=f), vpa_settings, frozen.plus_group, years=_RECENT_YEARS + 1).f[
            recent
        ]
        next_f = spread_over_ages(recent_f)
        if not (next_f > 0).any():
            break
        next_f = fill_unfished_ages(next_f)
        if np.abs(np.log(next_f / f)).max() < 1e-7:
            return with_terminal_f(next_f, "the VPA itself")
        # Half steps, as whole ones can swing to and fro.
        f = np.sqrt(f * next_f)
    problem = (
        f"The years before {data.years[-1]} give no stable selectivity, so the single terminal F is applied to every "
        "age, including the partly selected ones."
    )
    doubt = serious("flat-terminal-f", problem, "Give terminal_f for each age.", ["SSB"])
    return replace(data, warnings=[*data.warnings, doubt])
