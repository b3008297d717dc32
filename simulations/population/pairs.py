"""The pairs of SSB and recruits that stock-recruit curves are fitted to. docs/methods/msy.md gives the rules."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import Array, Series, span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.history import (
    SSB_TABLES,
    first_age,
    last_fished_year,
    last_observed_ssb_year,
    lead_table,
    recruits_from_tables,
    ssb_doubts,
    ssb_from_tables,
)
from simulations.population.series_agreement import series_doubts
from simulations.settings import Setting

LEAVE_OUT = Setting(
    "leave_out", "years", None, "Year classes to leave out", "Name them by year of spawning, such as 1963-1970,1985."
)
# The share of the year's M before spawning from which offspring may first be counted in the next year.
_LATE_SPAWNING = 0.6


@dataclass(frozen=True, eq=False)
class Pairs:
    """`recruits` (thousands) of age `age`, each beside the `ssb` (in `unit`) of the year in `years` that spawned them.

    `all_ssb` is every known SSB above 0, also of years whose recruits are left out or yet to come: Bloss is its least.
    `present_ssb` holds the one year that the status judges, or no year if there is no SSB.
    """

    years: tuple[int, ...]
    ssb: Array
    recruits: Array
    age: int
    all_ssb: Series
    warnings: tuple[Doubt, ...]
    notes: tuple[str, ...]
    extra_lag: int = 0
    unit: str = "t"
    present_ssb: Series = field(default_factory=lambda: Series.of((), ()))

    @property
    def lag(self) -> int:
        """The years from spawning to recruitment."""
        return self.age + self.extra_lag

    def __len__(self) -> int:
        return len(self.years)

    def require(self, fewest: int) -> None:
        """Refuse, saying what was left out, unless there are this many pairs."""
        if len(self) < fewest:
            fault = f"At least {fewest} pairs of SSB and recruits are needed, and there are {len(self)}."
            raise InputError(" ".join([fault, *self.warnings, *self.notes]), code="too-few-pairs")


def has_history(inputs: Inputs) -> bool:
    """Whether there is anything to make pairs from."""
    numbers = inputs.tables.get("stock_n")
    has_numbers = numbers is not None and not np.isnan(numbers.values).all()
    return has_numbers or {"ssb", "recruits"} <= set(inputs.series)


def freeze_history(inputs: Inputs, frozen: Inputs) -> Inputs:
    """`frozen`, with all years of the tables and series of `inputs` that `stock_recruit_pairs` reads."""
    if not has_history(inputs):
        raise InputError(
            f"The assessment has no stock and recruitment data. It needs {describe('stock_n')} at age, "
            f"or year series of both {describe('ssb')} and {describe('recruits')}.",
            code="missing-quantity",
            quantity="stock_n",
        )
    inputs = inputs.without_blank_tables()
    lead = lead_table(inputs)
    names = ["ssb", "recruits", lead]
    if "stock_n" in inputs.tables:
        inputs.require("stock_wt", "mat")
        names += SSB_TABLES
    recruits_of_another_age = "recruits" in inputs.series and inputs.recruit_age not in (None, first_age(inputs))
    if recruits_of_another_age:
        names += ["m", "f"]
    history = line_up(inputs, dict.fromkeys(names), lead)
    return replace(
        frozen,
        tables=frozen.tables | history.tables,
        series=frozen.series | history.series,
        notes=tuple(dict.fromkeys(frozen.notes + history.notes)),
        extra_lag=inputs.extra_lag,
        recruit_age=inputs.recruit_age if recruits_of_another_age else None,
    )


def stock_recruit_pairs(frozen: Inputs, leave_out: Collection[int] = ()) -> Pairs:
    """Recruits (thousands) at the first age, each with the SSB (t) of that many years before, and `extra_lag` more.

    `frozen` comes from `freeze_history`, and `leave_out` holds years of spawning.

    Stock numbers often run a year past F. The older fish of that year are survivors, so its SSB counts, but no catch
    has told of its recruits: they are an assumption or a forecast, and make no pair.
    """
    age = first_age(frozen)
    lag = age + frozen.extra_lag
    warnings = lag_doubts(frozen)
    notes: list[str] = []
    ssb, recruits = _ssb_and_recruits(frozen, warnings, notes)
    if frozen.extra_lag:
        lag_text = f"{lag} years" if lag > 1 else f"{lag} year"
        notes.append(
            f"Recruits at age {age} are paired with the SSB of {lag_text} before (the assessment has an extra lag)."
        )

    last_data_year = frozen.last_catch_year or last_fished_year(frozen)
    assumed = [year for year in recruits.years if year > last_data_year and year - lag in ssb.years]
    if assumed:
        notes.append(
            f"The recruits of {span(assumed)} are left out of the stock-recruit pairs: the data end in "
            f"{last_data_year}, so they are not estimated."
        )

    # From here on, a year is one of spawning.
    years = [year for year in ssb.years if year + lag <= last_data_year]
    ssb_of = dict(zip(ssb.years, ssb.values, strict=True))
    recruits_of = dict(zip(years, recruits.at([year + lag for year in years]), strict=True))
    last_year_class = max(recruits.years, default=0) - lag
    blank = [year for year in years if np.isnan(recruits_of[year]) and year < last_year_class]
    if blank:
        problem = f"Left out the recruits of {span(year + lag for year in blank)}, which are blank."
        warnings.append(caution("pairs-left-out", problem, "Fill them in if they are known."))
    years = [year for year in years if not np.isnan(recruits_of[year])]
    zero = [year for year in years if min(ssb_of[year], recruits_of[year]) == 0]
    if zero:
        problem = f"Left out year class {span(zero)}: its SSB or recruitment is 0, which has no logarithm."
        warnings.append(caution("pairs-left-out", problem, "If the year class was only very weak, give its size."))
    unwanted = [year for year in years if year in leave_out]
    if unwanted:
        notes.append(f"Left out year class {span(unwanted)}, as requested in the settings.")
    years = [year for year in years if year not in zero and year not in unwanted]

    # The SSB of the year after the last catch is of survivors. Any later one is only projected.
    observed = (ssb.values > 0) & (np.array(ssb.years) <= (frozen.last_catch_year or np.inf) + 1)
    judged_up_to = last_observed_ssb_year(frozen, frozen.last_catch_year) if frozen.last_catch_year else np.inf
    present = [year for year in ssb.years if ssb_of[year] > 0 and year <= judged_up_to][-1:]
    return Pairs(
        years=tuple(years),
        ssb=ssb.at(years),
        recruits=recruits.at([year + lag for year in years]),
        age=age,
        all_ssb=Series.of(ssb.years, np.where(observed, ssb.values, np.nan)),
        warnings=tuple(warnings),
        notes=tuple(notes),
        extra_lag=frozen.extra_lag,
        present_ssb=Series.of(present, ssb.at(present)),
    )


def has_numbers_for_start_only(frozen: Inputs) -> bool:
    """Whether the stock numbers are those of one year, from which to forecast, and the history is in the series."""
    numbers = frozen.tables.get("stock_n")
    return numbers is not None and len(numbers.years or ()) == 1 and {"ssb", "recruits"} <= frozen.series.keys()


def _ssb_and_recruits(frozen: Inputs, warnings: list[Doubt], notes: list[str]) -> tuple[Series, Series]:
    """The two series, from the stock numbers or else from the year series. Adds to `warnings` and `notes`."""
    age = first_age(frozen)
    if "stock_n" in frozen.tables and not has_numbers_for_start_only(frozen):
        ssb, recruits = ssb_from_tables(frozen), recruits_from_tables(frozen)
        if not ssb.years and "ssb" in frozen.series:
            ssb = frozen.series["ssb"]
            notes.append("SSB comes from the year series, since in every year the tables lack a value that it needs.")
        else:
            warnings.extend(ssb_doubts(frozen))
        warnings.extend(series_doubts(frozen, {"ssb": ssb, "recruits": recruits}, frozen.series))
        return ssb, recruits
    if frozen.recruit_age is None:
        notes.append(f"SSB and recruits come from the year series, with recruits taken to be of age {age}.")
        return frozen.series["ssb"], frozen.series["recruits"]
    notes.append(
        f"SSB and recruits come from the year series. Its recruits are of age {frozen.recruit_age}, and were "
        f"back-calculated to age {age} along each cohort with its M and F."
    )
    return frozen.series["ssb"], _recruits_at_first_age(frozen, frozen.recruit_age, age)


def _recruits_at_first_age(frozen: Inputs, older: int, first: int) -> Series:
    """The series of recruits, counted at age `older`, as numbers at age `first`: N[a] = N[a+1] exp(M + F)."""
    mismatch = f"The series of recruits is of age {older}, and the tables begin at age {first}."
    if older < first or not {"m", "f"} <= set(frozen.tables) or older > frozen.tables["f"].ages[-1]:
        raise InputError(
            f"{mismatch} To convert the series, M and F are needed at every age between these two. Give recruits of "
            f"age {first} instead.",
            code="recruit-age-outside-tables",
            quantity="recruits",
            age=older,
        )
    m, f = frozen.tables["m"], frozen.tables["f"]
    if f.years is None and f.at([0], range(first, older)).any():
        raise InputError(
            f"{mismatch} To convert the series, the F of each cohort is needed, but F has only one row for all "
            f"years. Give F by year, or recruits of age {first}, or begin the tables at age {older}.",
            code="recruit-age-needs-yearly-f",
            quantity="recruits",
            age=older,
        )
    recruits = frozen.series["recruits"]
    years_at_first_age = np.array(recruits.years) - (older - first)
    z = np.zeros(len(recruits.years))
    for age in range(first, older):
        years = (years_at_first_age + age - first).tolist()
        z += m.at(years, [age])[:, 0] + f.at(years, [age])[:, 0]
    return Series.of(years_at_first_age.tolist(), recruits.values * np.exp(z))


def lag_doubts(inputs: Inputs) -> list[Doubt]:
    """Suggest an extra year of lag where fish spawn late in the year and recruit at age 0."""
    m_spwn = inputs.tables.get("m_spwn")
    if inputs.extra_lag or m_spwn is None or first_age(inputs) != 0:
        return []
    share = float(np.nan_to_num(m_spwn.values[-3:]).max())
    if share < _LATE_SPAWNING:
        return []
    problem = (
        f"Fish spawn late in the year ({share:.0%} of M occurs before spawning) and recruit at age 0, so each year "
        "class is paired with an SSB that comes after it was counted."
    )
    remedy = "If ages are winter rings, as for autumn-spawning herring, set the assessment’s extra lag to 1."
    return [caution("late-spawning", problem, remedy, facts={"m_before_spawning": f"{share:.0%}"})]
