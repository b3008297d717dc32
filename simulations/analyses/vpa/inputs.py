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
# The name of a stand-in table that holds the VPA's ages, so that notes read "the VPA has ages 1-9".
_FRAME = "the VPA"


@dataclass(frozen=True)
class VpaSettings:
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
        """Whether the one terminal F is an Fbar, to be spread over the ages by recent selectivity."""
        return self.one_terminal_f and self.terminal_pattern == "recent"


@dataclass(frozen=True)
class VpaData:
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


def freeze_vpa(inputs: Inputs, vpa_settings: VpaSettings) -> Inputs:
    """The tables that the VPA uses, cut to its ages and years."""
    inputs = inputs.without_blank_tables()
    lead = "landings_n" if "landings_n" in inputs.tables and "catch_n" not in inputs.tables else "catch_n"
    inputs.require(lead, "m")
    uses_assessment_f = not vpa_settings.terminal_f
    if uses_assessment_f and "f" not in inputs.tables:
        raise InputError(
            "A VPA needs the last year's F. Enter it in `terminal_f` (one value, or one for each age), because the "
            f"assessment has no {describe('f')} to take it from.",
            code="missing-quantity",
            quantity="f",
            setting="terminal_f",
        )
    catches = ["landings_n", "discards_n"] if lead == "landings_n" else ["catch_n"]
    rates = ["m", "f"] if uses_assessment_f else ["m"]
    lined = _line_up(inputs, catches, rates)
    years, notes = _years(lined, lead, vpa_settings)
    tables = {name: AgeTable(table.ages, years, table.at(years)) for name, table in lined.tables.items()}
    if uses_assessment_f:
        unused = np.ones(tables["f"].values.shape, dtype=bool)
        unused[-1] = False
        unused[:, _oldest_true_age(lined) :] = False
        tables["f"] = replace(tables["f"], values=np.where(unused, np.nan, tables["f"].values))
    frozen = replace(lined, tables=tables, notes=(*lined.notes, *notes))
    if vpa_settings.scales_terminal_f and not vpa_settings.compare:
        frozen = _with_assessment(frozen, inputs, lead, ["f"])
    if vpa_settings.compare:
        frozen = _with_assessment(frozen, inputs, lead, ["f", "stock_n", "catch_wt"])
        frozen = replace(frozen, series=line_up(inputs, ["ssb", "fbar"], None).series)
    read_data(frozen, vpa_settings)
    return frozen


def _oldest_true_age(inputs: Inputs) -> int:
    """The position of the oldest age that is not a plus group, counted from the end."""
    return -2 if inputs.plus_group else -1


def _with_assessment(frozen: Inputs, inputs: Inputs, lead: str, names: list[str]) -> Inputs:
    """Add the assessment's own tables on the VPA's ages and years. Skip any that does not fit them."""
    frame, tables = frozen.tables[lead], dict(frozen.tables)
    framed = replace(inputs, tables=inputs.tables | {_FRAME: frame})
    for name in names:
        if name not in inputs.tables:
            continue
        with suppress(InputError):
            table = line_up(framed, [name], _FRAME).tables[name]
            tables[name] = replace(frame, values=table.at(frame.years or ()))
    return replace(frozen, tables=tables)


def _line_up(inputs: Inputs, catches: list[str], rates: list[str]) -> Inputs:
    """Put the tables on the ages that have both catches and rates. Catch tables often list more ages than a model."""
    catch = inputs.tables[catches[0]]
    caught = np.compress((catch.values > 0).any(axis=0), catch.ages)
    if not len(caught):
        raise InputError(f"There is no catch above 0 in {describe(catches[0])}.", code="no-catch", quantity=catches[0])
    known_ages = {
        name: np.compress(~np.isnan(table.values).all(axis=0), table.ages) for name, table in inputs.tables.items()
    }
    first = max(known_ages[name][0] for name in [catches[0], *rates])
    last = min(caught[-1], *(known_ages[name][-1] for name in rates))
    last_true_age = last - 1 if inputs.plus_group else last
    if last_true_age <= first:
        ages_held = "; ".join(f"{describe(name)} has age {span(known_ages[name])}" for name in [catches[0], *rates])
        raise InputError(
            f"A VPA needs two or more true ages with catches, and {ages_held}.",
            code="too-few-ages",
            quantity=catches[0],
        )
    frame = AgeTable.of(range(first, last + 1), np.zeros(last + 1 - first))
    inputs = replace(inputs, tables=inputs.tables | {_FRAME: frame})
    lined = line_up(inputs, [*catches, *rates], _FRAME)
    if not {"stock_wt", "mat"} <= set(inputs.tables):
        return lined
    try:
        return line_up(inputs, [*catches, *rates, *SPAWNING], _FRAME)
    except InputError as error:
        return replace(lined, notes=(*lined.notes, f"There is no SSB. {error}"))


def _years(lined: Inputs, lead: str, vpa_settings: VpaSettings) -> tuple[tuple[int, ...], list[str]]:
    """The years of the VPA, and notes on those that are left out."""
    catch = lined.tables[lead]
    if catch.years is None:
        raise InputError(
            f"A VPA follows cohorts through the years, and the table of {describe(lead)} has none.",
            code="too-few-years",
            quantity=lead,
        )
    caught = years_above_zero(catch)
    if not caught:
        raise InputError(
            f"There is no catch above 0 at age {span(catch.ages)} of {describe(lead)}.", code="no-catch", quantity=lead
        )
    chosen = vpa_settings.catch_years
    if chosen:
        if len(chosen) != chosen[-1] - chosen[0] + 1:
            raise InputError(
                f"catch_years: a VPA needs consecutive years, not {span(chosen)}",
                code="broken-years",
                setting="catch_years",
            )
        return tuple(chosen), []
    possible_last_years = caught
    if "f" in lined.tables:
        possible_last_years = np.compress((lined.tables["f"].at(caught) > 0).any(axis=1), caught).tolist() or caught
    years = tuple(range(caught[0], possible_last_years[-1] + 1))
    reasons = {
        "there is no catch": set(catch.years) - set(years) - set(caught),
        f"{describe('f')} has no terminal F for it": set(caught) - set(years),
    }
    return years, [f"Left out {span(left_out)}: {reason}." for reason, left_out in reasons.items() if left_out]


def read_data(frozen: Inputs, vpa_settings: VpaSettings) -> VpaData:
    """The arguments of the VPA. Data that it cannot work through are refused, with the cells named."""
    lead = "catch_n" if "catch_n" in frozen.tables else "landings_n"
    years, ages = frozen.tables[lead].years or (), frozen.tables[lead].ages
    _refuse_blanks(lead, frozen.tables[lead], "Enter the catch (0 if nothing was caught)")
    _refuse_blanks("m", frozen.tables["m"], "Enter it")
    catch, warnings, notes = frozen.tables[lead].values, [], []
    if lead == "landings_n" and "discards_n" in frozen.tables:
        discards = frozen.tables["discards_n"].values
        catch = catch + np.nan_to_num(discards)
        notes.append("The catch is landings plus discards.")
        blank = np.isnan(discards)
        if blank.any():
            problem = f"Discards are blank, and are treated as zero, at {place(blank, years, ages, _MOST_PLACES)}."
            warnings.append(caution("no-discards", problem, "If fish were discarded then, add their numbers."))
    elif lead == "landings_n":
        problem = "There are no catch or discards numbers, so the landings are used as the whole catch."
        warnings.append(caution("no-discards", problem, "If fish are discarded, add their numbers."))
    if not catch[-1].any():
        raise InputError(
            f"Nothing was caught in {years[-1]}, so its F gives no information on stock numbers. End `catch_years` "
            "before that year.",
            code="no-catch",
            quantity=lead,
            year=years[-1],
        )

    assessment_f = np.full(catch.shape, np.nan) if vpa_settings.terminal_f else _assessment_f(frozen, notes)
    terminal_f = _terminal_f(vpa_settings.terminal_f, assessment_f[-1], years[-1], ages, catch[-1])
    ages_without_f = np.compress((catch[-1] > 0) & (terminal_f == 0), ages).tolist()
    if ages_without_f:
        warnings.append(_no_terminal_f(ages_without_f, years[-1], frozen.fbar))
    oldest = _oldest_true_age(frozen)
    mean_of = vpa_settings.mean_of or _default_mean_of(ages[oldest], ages[0], frozen.fbar)
    oldest_f = _oldest_f(
        vpa_settings.oldest_f, assessment_f[:, oldest:], mean_of=mean_of, years=years, ages=ages, notes=notes
    )
    return VpaData(
        years=years,
        ages=ages,
        catch=catch,
        m=frozen.tables["m"].values,
        terminal_f=terminal_f,
        oldest_f=oldest_f,
        mean_of=mean_of,
        warnings=warnings,
        notes=notes,
    )


def _refuse_blanks(name: str, table: AgeTable, remedy: str) -> None:
    """The error's place is the first blank cell."""
    blank = np.isnan(table.values)
    if not blank.any():
        return
    years = table.years or ()
    rows, columns = np.nonzero(blank)
    complete_years = years[rows[-1] + 1 :]
    example = f", such as {span(complete_years)}" if len(complete_years) > 1 else ""
    raise InputError(
        f"There is no value of {describe(name)} at {place(blank, years, table.ages, _MOST_PLACES)}. {remedy}, or set "
        f"catch_years to years that are complete{example}.",
        code="blank-cells",
        quantity=name,
        year=years[rows[0]],
        age=table.ages[columns[0]],
    )


def _assessment_f(frozen: Inputs, notes: list[str]) -> Array:
    """The assessment's F, blank where it is 0."""
    table = frozen.tables["f"]
    f, years = np.where(table.values > 0, table.values, np.nan), table.years or ()
    notes.append(
        f"No terminal F was given, so it is the assessment's own F in {years[-1]}, and at the oldest ages before that."
    )
    lacking = np.isnan(f[:, -2]) & (f[:, -1] > 0)
    if frozen.plus_group and lacking.any():
        f[lacking, -2] = f[lacking, -1]
        notes.append(
            f"Age {table.ages[-2]} has no F in {span(np.compress(lacking, years))}, so the F of the plus group is used."
        )
    return f


def _terminal_f(
    given: Sequence[float] | None, assessment_f: Array, year: int, ages: tuple[int, ...], catch: Array
) -> Array:
    """The F at each age in the last `year`: the values `given`, or else the assessment's."""
    if given and len(given) not in (1, len(ages)):
        raise InputError(
            f"terminal_f: give one value, or {len(ages)} for ages {span(ages)}, not {len(given)}",
            code="wrong-length",
            setting="terminal_f",
        )
    f = np.resize(given, len(ages)) if given else np.nan_to_num(assessment_f)
    unfished = (catch > 0) & (f == 0)
    # Rounding leaves zeros in an assessment's F, but a 0 that was typed is a slip.
    is_unusable = unfished.any() if given else unfished[catch > 0].all()
    if is_unusable:
        raise InputError(
            f"The terminal F of {year} is 0 or blank at age {span(np.compress(unfished, ages))}, where fish were "
            "caught. Enter values above 0 in `terminal_f`.",
            code="terminal-f-zero",
            setting="terminal_f",
            year=year,
            age=ages[int(unfished.argmax())],
        )
    return f


def _no_terminal_f(ages: Sequence[int], year: int, fbar: tuple[int, int] | None) -> Doubt:
    problem = (
        f"The assessment's F of {year} is 0 or blank at age {span(ages)}, where fish were caught, perhaps because of "
        "rounding. Those cohorts' numbers are blank in that year."
    )
    remedy = "Give F with more digits, or enter it in `terminal_f`."
    if fbar and any(fbar[0] <= age <= fbar[1] for age in ages):
        return serious("terminal-f-zero", f"{problem} Fbar counts their F as 0.", remedy, ["Fbar", "SSB"])
    return caution("terminal-f-zero", problem, remedy, ["SSB"])


def _default_mean_of(oldest: int, youngest: int, fbar: tuple[int, int] | None) -> int:
    """How many ages to average for the oldest age's F: up to three, and none younger than the Fbar ages.

    A partly selected age in the mean would lower that F, and with it the F of every cohort.
    """
    return int(np.clip(oldest - max(youngest, fbar[0] if fbar else 0), 1, 3))


def _oldest_f(
    given: Sequence[float] | None,
    assessment_f: Array,
    *,
    mean_of: int,
    years: tuple[int, ...],
    ages: tuple[int, ...],
    notes: list[str],
) -> Array:
    """The F of the oldest ages by year, blank where a mean of younger ages is to be taken.

    `assessment_f` has a column for the oldest true age, and one for any plus group.
    """
    count, oldest = len(years), ages[-assessment_f.shape[1] :]
    if given:
        if len(given) not in (1, count - 1, count):
            raise InputError(
                f"oldest_f: give one value, or {count} for the years {span(years)}, not {len(given)}",
                code="wrong-length",
                setting="oldest_f",
            )
        notes.append(f"Before {years[-1]}, the F of age {span(oldest)} is the one given for the oldest age.")
        return np.resize(given, count)
    takes_mean = np.isnan(assessment_f[:-1]).any(axis=1)
    if takes_mean.any():
        younger = range(oldest[0] - mean_of, oldest[0])
        if younger[0] < ages[0]:
            raise InputError(
                f"mean_of: there are only {oldest[0] - ages[0]} ages before the oldest true age",
                code="out-of-range",
                setting="mean_of",
            )
        when = span(np.compress(takes_mean, years))
        notes.append(
            f"Age {span(oldest)} has no terminal F in {when}, so it is given the mean F of age {span(younger)}."
        )
    return assessment_f
