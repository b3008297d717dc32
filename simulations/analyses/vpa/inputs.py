"""What a VPA reads from an assessment: a catch table without holes, and its terminal F."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.align import line_up
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.quantities import describe
from simulations.settings import Settings
from simulations.tables import AgeTable, Array, place, span

SPAWNING = ("stock_wt", "mat", "m_spwn", "f_spwn")
_MOST_PLACES = 6


@dataclass(frozen=True)
class Catches:
    """The arguments of a VPA, with catch in thousands. `oldest_f` is blank in a year that takes a mean instead."""

    years: tuple[int, ...]
    ages: tuple[int, ...]
    catch: Array
    m: Array
    terminal_f: Array
    oldest_f: Array
    warnings: list[str]
    notes: list[str]

    def place(self, cells: NDArray[np.bool_]) -> str:
        return place(cells, self.years, self.ages, _MOST_PLACES)


def freeze(inputs: Inputs, settings: Settings) -> Inputs:
    inputs = inputs.without_blank_tables()
    lead = "landings_n" if "landings_n" in inputs.tables and "catch_n" not in inputs.tables else "catch_n"
    inputs.require(lead, "m")
    own_f = not settings["terminal_f"]
    if own_f and "f" not in inputs.tables:
        raise InputError(
            "A VPA needs the last year's F. Give it as the setting terminal_f (one value, or one for each age): the "
            f"assessment has no {describe('f')} to take it from."
        )
    lined = _line_up(inputs, [lead, *(["discards_n"] if lead == "landings_n" else [])], ["m", "f"] if own_f else ["m"])
    years, notes = _years(lined, lead, settings)
    tables = {name: AgeTable(table.ages, years, table.at(years)) for name, table in lined.tables.items()}
    if own_f:
        unused = np.ones(tables["f"].values.shape, dtype=bool)
        unused[-1], unused[:, -1 - lined.plus_group :] = False, False
        tables["f"] = replace(tables["f"], values=np.where(unused, np.nan, tables["f"].values))
    frozen = replace(lined, tables=tables, notes=(*lined.notes, *notes))
    read(frozen, settings)
    return frozen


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


def _years(lined: Inputs, lead: str, settings: Settings) -> tuple[tuple[int, ...], list[str]]:
    catch = lined.tables[lead]
    if catch.years is None:
        raise InputError(f"A VPA follows cohorts through the years, and the table of {describe(lead)} has none.")
    caught = np.compress((catch.values > 0).any(axis=1), catch.years).tolist()
    if not caught:
        raise InputError(f"There is no catch above 0 at age {span(catch.ages)} of {describe(lead)}.")
    if chosen := settings["catch_years"]:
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


def read(frozen: Inputs, settings: Settings) -> Catches:
    """Refuses, naming the cells, what a VPA cannot work through."""
    lead = "catch_n" if "catch_n" in frozen.tables else "landings_n"
    years, ages = frozen.tables[lead].years or (), frozen.tables[lead].ages
    for name, hint in ((lead, "Enter the catch (0 if nothing was caught)"), ("m", "Enter it")):
        if (blank := np.isnan(frozen.tables[name].values)).any():
            raise InputError(
                f"There is no value of {describe(name)} at {place(blank, years, ages, _MOST_PLACES)}. {hint}, or set "
                "catch_years to years that are complete."
            )
    catch, warnings, notes = frozen.tables[lead].values, [], []
    if lead == "landings_n" and "discards_n" in frozen.tables:
        discards = frozen.tables["discards_n"].values
        catch = catch + np.nan_to_num(discards)
        notes.append("The catch is landings plus discards.")
        if (blank := np.isnan(discards)).any():
            warnings.append(f"Discards are blank, and count as none, at {place(blank, years, ages, _MOST_PLACES)}.")
    elif lead == "landings_n":
        warnings.append("There are no catch or discards numbers, so the landings stand for the whole catch.")
    if not catch[-1].any():
        raise InputError(f"Nothing was caught in {years[-1]}, so its F says nothing. End catch_years before it.")

    own = _own_f(frozen, notes) if "f" in frozen.tables else np.full(catch.shape, np.nan)
    terminal_f = _terminal_f(settings["terminal_f"], own[-1], years[-1], ages, catch[-1])
    oldest_f = _oldest_f(settings, own[:, -1 - frozen.plus_group :], years, ages, notes)
    return Catches(years, ages, catch, frozen.tables["m"].values, terminal_f, oldest_f, warnings, notes)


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


def _terminal_f(given: list[float] | None, own: Array, year: int, ages: tuple[int, ...], catch: Array) -> Array:
    if given and len(given) not in (1, len(ages)):
        raise InputError(f"terminal_f: give one value, or {len(ages)} for ages {span(ages)}, not {len(given)}")
    f = np.resize(given, len(ages)) if given else np.nan_to_num(own)
    if (unfished := (catch > 0) & (f == 0)).any():
        raise InputError(
            f"The terminal F of {year} is 0 or blank at age {span(np.compress(unfished, ages))}, where fish were "
            "caught. Give values above 0 as the setting terminal_f."
        )
    return f


def _oldest_f(settings: Settings, own: Array, years: tuple[int, ...], ages: tuple[int, ...], notes: list[str]) -> Array:
    """`own` has a column for the oldest true age, and one for any plus group."""
    count, oldest = len(years), ages[-own.shape[1] :]
    if given := settings["oldest_f"]:
        if len(given) not in (1, count - 1, count):
            raise InputError(f"oldest_f: give one value, or {count} for the years {span(years)}, not {len(given)}")
        notes.append(f"Before {years[-1]}, the F of age {span(oldest)} is the one given for the oldest age.")
        return np.resize(given, count)
    if (meaned := np.isnan(own[:-1]).any(axis=1)).any():
        younger = range(oldest[0] - settings["mean_of"], oldest[0])
        if younger[0] < ages[0]:
            raise InputError(f"mean_of: there are only {oldest[0] - ages[0]} ages before the oldest true age")
        when = span(np.compress(meaned, years))
        notes.append(f"Age {span(oldest)} has no terminal F in {when}, and takes the mean F of age {span(younger)}.")
    return own
