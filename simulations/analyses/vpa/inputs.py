"""What a VPA reads from an assessment: a catch table without holes, and its terminal F."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import AgeTable, Array, place, span, years_above_zero
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs

SPAWNING = ("stock_wt", "mat", "m_spwn", "f_spwn")
_MOST_PLACES = 6


@dataclass(frozen=True)
class Choices:
    """The settings, by the same names."""

    terminal_f: Sequence[float] | None
    oldest_f: Sequence[float] | None
    mean_of: int | None
    method: str
    catch_years: Sequence[int] | None
    curve_years: int
    curve_first_age: int | None
    terminal_pattern: str
    compare: bool

    @property
    def one_terminal_f(self) -> bool:
        return len(self.terminal_f or ()) == 1

    @property
    def scales_terminal_f(self) -> bool:
        return self.one_terminal_f and self.terminal_pattern == "recent"


@dataclass(frozen=True)
class Catches:
    """The arguments of a VPA, with catch in thousands. `oldest_f` is blank in a year that takes a mean instead."""

    years: tuple[int, ...]
    ages: tuple[int, ...]
    catch: Array
    m: Array
    terminal_f: Array
    oldest_f: Array
    mean_of: int
    warnings: list[Doubt]
    notes: list[str]

    def place(self, cells: NDArray[np.bool_]) -> str:
        return place(cells, self.years, self.ages, _MOST_PLACES)


def freeze_catches(inputs: Inputs, choices: Choices) -> Inputs:
    inputs = inputs.without_blank_tables()
    lead = "landings_n" if "landings_n" in inputs.tables and "catch_n" not in inputs.tables else "catch_n"
    inputs.require(lead, "m")
    own_f = not choices.terminal_f
    if own_f and "f" not in inputs.tables:
        raise InputError(
            "A VPA needs the last year's F. Give it as the setting terminal_f (one value, or one for each age): the "
            f"assessment has no {describe('f')} to take it from."
        )
    lined = _line_up(inputs, [lead, *(["discards_n"] if lead == "landings_n" else [])], ["m", "f"] if own_f else ["m"])
    years, notes = _years(lined, lead, choices)
    tables = {name: AgeTable(table.ages, years, table.at(years)) for name, table in lined.tables.items()}
    if own_f:
        unused = np.ones(tables["f"].values.shape, dtype=bool)
        unused[-1], unused[:, -1 - lined.plus_group :] = False, False
        tables["f"] = replace(tables["f"], values=np.where(unused, np.nan, tables["f"].values))
    frozen = replace(lined, tables=tables, notes=(*lined.notes, *notes))
    if choices.compare or choices.scales_terminal_f:
        frozen = _with_assessment(frozen, inputs, lead, ["f", "stock_n", "catch_wt"] if choices.compare else ["f"])
    if choices.compare:
        frozen = replace(frozen, series=line_up(inputs, ["ssb", "fbar"], None).series)
    read(frozen, choices)
    return frozen


def _with_assessment(frozen: Inputs, inputs: Inputs, lead: str, names: list[str]) -> Inputs:
    """Add the assessment's own tables on the VPA's ages and years. One that cannot be put on them is done without."""
    frame, tables = frozen.tables[lead], dict(frozen.tables)
    framed = replace(inputs, tables=inputs.tables | {"the VPA": frame})
    for name in (name for name in names if name in inputs.tables):
        with suppress(InputError):
            table = line_up(framed, [name], "the VPA").tables[name]
            tables[name] = replace(frame, values=table.at(frame.years or ()))
    return replace(frozen, tables=tables)


def _line_up(inputs: Inputs, catches: list[str], rates: list[str]) -> Inputs:
    """On the ages that have catches and rates: an assessment often models fewer ages than its catch tables list."""
    catch = inputs.tables[catches[0]]
    caught = np.compress((catch.values > 0).any(axis=0), catch.ages)
    if not len(caught):
        raise InputError(f"There is no catch above 0 in {describe(catches[0])}.")
    known = {name: np.compress(~np.isnan(t.values).all(axis=0), t.ages) for name, t in inputs.tables.items()}
    first = max(known[name][0] for name in [catches[0], *rates])
    last = min(caught[-1], *(known[name][-1] for name in rates))
    if last - first < 1 + inputs.plus_group:
        have = "; ".join(f"{describe(name)} has age {span(known[name])}" for name in [catches[0], *rates])
        raise InputError(f"A VPA needs two or more true ages with catches, and {have}.")
    # A stand-in table, so that the notes read "the VPA has ages 1-9".
    frame = AgeTable.of(range(first, last + 1), np.zeros(last + 1 - first))
    inputs = replace(inputs, tables=inputs.tables | {"the VPA": frame})
    lined = line_up(inputs, [*catches, *rates], "the VPA")
    if not {"stock_wt", "mat"} <= set(inputs.tables):
        return lined
    try:
        return line_up(inputs, [*catches, *rates, *SPAWNING], "the VPA")
    except InputError as error:
        return replace(lined, notes=(*lined.notes, f"There is no SSB. {error}"))


def _years(lined: Inputs, lead: str, choices: Choices) -> tuple[tuple[int, ...], list[str]]:
    catch = lined.tables[lead]
    if catch.years is None:
        raise InputError(f"A VPA follows cohorts through the years, and the table of {describe(lead)} has none.")
    caught = years_above_zero(catch)
    if not caught:
        raise InputError(f"There is no catch above 0 at age {span(catch.ages)} of {describe(lead)}.")
    if chosen := choices.catch_years:
        if len(chosen) != chosen[-1] - chosen[0] + 1:
            raise InputError(f"catch_years: a VPA needs an unbroken run of years, not {span(chosen)}")
        return tuple(chosen), []
    ends = caught
    if "f" in lined.tables:
        ends = np.compress((lined.tables["f"].at(caught) > 0).any(axis=1), caught).tolist() or caught
    years = tuple(range(caught[0], ends[-1] + 1))
    reasons = {
        "there is no catch": set(catch.years) - set(years) - set(caught),
        f"{describe('f')} has no terminal F for it": set(caught) - set(years),
    }
    return years, [f"Left out {span(left)}: {reason}." for reason, left in reasons.items() if left]


def read(frozen: Inputs, choices: Choices) -> Catches:
    """Refuses, naming the cells, what a VPA cannot work through."""
    lead = "catch_n" if "catch_n" in frozen.tables else "landings_n"
    years, ages = frozen.tables[lead].years or (), frozen.tables[lead].ages
    for name, hint in ((lead, "Enter the catch (0 if nothing was caught)"), ("m", "Enter it")):
        if (blank := np.isnan(frozen.tables[name].values)).any():
            later = years[np.flatnonzero(blank.any(axis=1))[-1] + 1 :]
            raise InputError(
                f"There is no value of {describe(name)} at {place(blank, years, ages, _MOST_PLACES)}. {hint}, or set "
                f"catch_years to years that are complete{f', such as {span(later)}' if len(later) > 1 else ''}."
            )
    catch, warnings, notes = frozen.tables[lead].values, [], []
    if lead == "landings_n" and "discards_n" in frozen.tables:
        discards = frozen.tables["discards_n"].values
        catch = catch + np.nan_to_num(discards)
        notes.append("The catch is landings plus discards.")
        if (blank := np.isnan(discards)).any():
            problem = f"Discards are blank, and count as none, at {place(blank, years, ages, _MOST_PLACES)}."
            warnings.append(caution("no-discards", problem, "If fish were discarded then, add their numbers."))
    elif lead == "landings_n":
        problem = "There are no catch or discards numbers, so the landings stand for the whole catch."
        warnings.append(caution("no-discards", problem, "If fish are discarded, add their numbers."))
    if not catch[-1].any():
        raise InputError(f"Nothing was caught in {years[-1]}, so its F says nothing. End catch_years before it.")

    own = np.full(catch.shape, np.nan) if choices.terminal_f else _own_f(frozen, notes)
    terminal_f = _terminal_f(choices.terminal_f, own[-1], years[-1], ages, catch[-1])
    if (unfished := np.compress((catch[-1] > 0) & (terminal_f == 0), ages)).size:
        warnings.append(_no_terminal_f(unfished.tolist(), years[-1], frozen.fbar))
    mean_of = choices.mean_of or _selected_before(ages[-1 - frozen.plus_group], ages[0], frozen.fbar)
    oldest_f = _oldest_f(choices.oldest_f, mean_of, own[:, -1 - frozen.plus_group :], years, ages, notes)
    return Catches(years, ages, catch, frozen.tables["m"].values, terminal_f, oldest_f, mean_of, warnings, notes)


def _own_f(frozen: Inputs, notes: list[str]) -> Array:
    """The assessment's F, blank where it is 0."""
    table = frozen.tables["f"]
    f, years = np.where(table.values > 0, table.values, np.nan), table.years or ()
    notes.append(
        f"No terminal F was given, so it is the assessment's own F in {years[-1]}, and at the oldest ages before that."
    )
    if frozen.plus_group and (lacking := np.isnan(f[:, -2]) & (f[:, -1] > 0)).any():
        f[lacking, -2] = f[lacking, -1]
        notes.append(
            f"Age {table.ages[-2]} has no F in {span(np.compress(lacking, years))}, and takes the plus group's."
        )
    return f


def _terminal_f(given: Sequence[float] | None, own: Array, year: int, ages: tuple[int, ...], catch: Array) -> Array:
    if given and len(given) not in (1, len(ages)):
        raise InputError(f"terminal_f: give one value, or {len(ages)} for ages {span(ages)}, not {len(given)}")
    f = np.resize(given, len(ages)) if given else np.nan_to_num(own)
    unfished = (catch > 0) & (f == 0)
    # Rounding leaves zeros in an assessment's F, but a 0 that was typed is a slip.
    if unfished.any() if given else unfished[catch > 0].all():
        raise InputError(
            f"The terminal F of {year} is 0 or blank at age {span(np.compress(unfished, ages))}, where fish were "
            "caught. Give values above 0 as the setting terminal_f."
        )
    return f


def _no_terminal_f(ages: Sequence[int], year: int, fbar: tuple[int, int] | None) -> Doubt:
    problem = (
        f"The assessment's F of {year} is 0 or blank at age {span(ages)}, where fish were caught, as rounding may "
        "leave it. Those cohorts' numbers are blank in that year."
    )
    remedy = "Give F with more digits, or as the setting terminal_f."
    if fbar and any(fbar[0] <= age <= fbar[1] for age in ages):
        return serious("terminal-f-zero", f"{problem} Fbar counts their F as 0.", remedy, ["Fbar", "SSB"])
    return caution("terminal-f-zero", problem, remedy, ["SSB"])


def _selected_before(oldest: int, youngest: int, fbar: tuple[int, int] | None) -> int:
    """A partly selected age in the mean would lower the oldest age's F, and with it every cohort's."""
    return int(np.clip(oldest - max(youngest, fbar[0] if fbar else 0), 1, 3))


def _oldest_f(
    given: Sequence[float] | None,
    mean_of: int,
    own: Array,
    years: tuple[int, ...],
    ages: tuple[int, ...],
    notes: list[str],
) -> Array:
    """`own` has a column for the oldest true age, and one for any plus group."""
    count, oldest = len(years), ages[-own.shape[1] :]
    if given:
        if len(given) not in (1, count - 1, count):
            raise InputError(f"oldest_f: give one value, or {count} for the years {span(years)}, not {len(given)}")
        notes.append(f"Before {years[-1]}, the F of age {span(oldest)} is the one given for the oldest age.")
        return np.resize(given, count)
    if (meaned := np.isnan(own[:-1]).any(axis=1)).any():
        younger = range(oldest[0] - mean_of, oldest[0])
        if younger[0] < ages[0]:
            raise InputError(f"mean_of: there are only {oldest[0] - ages[0]} ages before the oldest true age")
        when = span(np.compress(meaned, years))
        notes.append(f"Age {span(oldest)} has no terminal F in {when}, and takes the mean F of age {span(younger)}.")
    return own
