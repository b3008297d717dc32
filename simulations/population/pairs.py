"""The pairs of SSB and recruits that stock-recruit curves are fitted to."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import Array, Series, span
from simulations.doubts import Doubt, caution
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.history import (
    SSB_TABLES,
    last_fished_year,
    lead_table,
    recruits_from_tables,
    series_doubts,
    ssb_doubts,
    ssb_from_tables,
)
from simulations.settings import Setting

LEAVE_OUT = Setting(
    "leave_out", "years", None, "Year classes to leave out", "By year of spawning, such as 1963-1970,1985."
)
# The share of the year's M before spawning from which offspring may first be counted in the next year.
_LATE = 0.6


@dataclass(frozen=True, eq=False)
class Pairs:
    """`recruits` (thousands) of age `age`, each beside the `ssb` (t) of the year in `years` that spawned them.

    `all_ssb` is every known SSB above 0, also of years whose recruits are left out or yet to come: Bloss is its least.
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
            raise InputError(" ".join([fault, *self.warnings, *self.notes]))


def has_history(inputs: Inputs) -> bool:
    """Whether there is anything to make pairs from."""
    numbers = inputs.tables.get("stock_n")
    return (numbers is not None and not np.isnan(numbers.values).all()) or {"ssb", "recruits"} <= set(inputs.series)


def freeze_history(inputs: Inputs, frozen: Inputs) -> Inputs:
    """`frozen`, with all years of what `stock_recruit_pairs` reads from the raw `inputs` added to it."""
    if not has_history(inputs):
        raise InputError(
            f"The assessment has no stock and recruitment data. It needs {describe('stock_n')} at age, "
            f"or year series of both {describe('ssb')} and {describe('recruits')}."
        )
    inputs = inputs.without_blank_tables()
    names = ["ssb", "recruits", lead_table(inputs)]
    if "stock_n" in inputs.tables:
        inputs.require("stock_wt", "mat")
        names += SSB_TABLES
    older = "recruits" in inputs.series and inputs.recruit_age not in (None, inputs.tables[lead_table(inputs)].ages[0])
    names += ["m", "f"] * older
    own = line_up(inputs, dict.fromkeys(names), lead_table(inputs))
    notes = tuple(dict.fromkeys(frozen.notes + own.notes))
    return replace(
        frozen,
        tables=frozen.tables | own.tables,
        series=frozen.series | own.series,
        notes=notes,
        extra_lag=inputs.extra_lag,
        recruit_age=inputs.recruit_age if older else None,
    )


def stock_recruit_pairs(frozen: Inputs, leave_out: Collection[int] = ()) -> Pairs:
    """Recruits at the first age, each with the SSB of that many years before, and `extra_lag` more.

    `leave_out` holds spawning years.

    Stock numbers often run a year past F. The older fish of that year are survivors, so its SSB counts, but no catch
    has told of its recruits: they are an assumption or a forecast, and make no pair.
    """
    age = frozen.tables[lead_table(frozen)].ages[0]
    lag = age + frozen.extra_lag
    warnings = lag_doubts(frozen)
    notes: list[str] = []
    if "stock_n" in frozen.tables:
        ssb, recruits = ssb_from_tables(frozen), recruits_from_tables(frozen)
        if not ssb.years and "ssb" in frozen.series:
            ssb = frozen.series["ssb"]
            notes.append("SSB comes from the year series, since in every year the tables lack a value that it needs.")
        else:
            warnings += ssb_doubts(frozen)
        warnings += series_doubts(frozen, {"ssb": ssb, "recruits": recruits})
    elif frozen.recruit_age is None:
        ssb, recruits = frozen.series["ssb"], frozen.series["recruits"]
        notes.append(f"SSB and recruits come from the year series, with recruits taken to be of age {age}.")
    else:
        ssb, recruits = frozen.series["ssb"], _at_first_age(frozen, frozen.recruit_age, age)
        notes.append(
            f"SSB and recruits come from the year series. Its recruits are of age {frozen.recruit_age}, and were taken "
            f"back to age {age} along each cohort with its M and F."
        )
    if frozen.extra_lag:
        notes.append(
            f"Recruits at age {age} are paired with the SSB of {lag} year{'s' * (lag > 1)} before (extra_lag)."
        )

    last = _last_data_year(frozen)
    years = [year for year in ssb.years if year + lag <= last]
    if assumed := [year for year in recruits.years if year > last and year - lag in ssb.years]:
        notes.append(
            f"The recruits of {span(assumed)} make no pair: the data end in {last}, so they are not estimated."
        )
    values = dict(zip(years, zip(ssb.at(years), recruits.at([year + lag for year in years]), strict=True), strict=True))
    end = max(recruits.years, default=0)
    if blank := [year + lag for year in years if np.isnan(values[year][1]) and year + lag < end]:
        problem = f"Left out the recruits of {span(blank)}, which are blank."
        warnings.append(caution("pairs-left-out", problem, "Fill them in if they are known."))
    years = [year for year in years if not np.isnan(values[year][1])]
    if zero := [year for year in years if min(values[year]) == 0]:
        problem = f"Left out year class {span(zero)}: its SSB or recruitment is 0, which has no logarithm."
        warnings.append(caution("pairs-left-out", problem, "If the year class was only very weak, give its size."))
    if unwanted := [year for year in years if year in leave_out]:
        notes.append(f"Left out year class {span(unwanted)}, as the settings ask.")
    years = [year for year in years if year not in zero and year not in unwanted]
    # The SSB of the year after the last catch is of survivors. Any later one is only projected.
    seen = (ssb.values > 0) & (np.array(ssb.years) <= (frozen.last_catch_year or np.inf) + 1)
    known = Series.of(ssb.years, np.where(seen, ssb.values, np.nan))
    born = recruits.at([year + lag for year in years])
    return Pairs(tuple(years), ssb.at(years), born, age, known, tuple(warnings), tuple(notes), frozen.extra_lag)


def _at_first_age(frozen: Inputs, older: int, first: int) -> Series:
    """The series of recruits, counted at age `older`, as numbers at age `first`: N[a] = N[a+1] exp(M + F)."""
    given = frozen.series["recruits"]
    if older < first or not {"m", "f"} <= set(frozen.tables) or older > frozen.tables["f"].ages[-1]:
        raise InputError(
            f"The series of recruits is of age {older}, and the tables begin at age {first}. To convert it they need "
            f"M and F at every age from the one to the other. Give recruits of age {first} instead."
        )
    f = frozen.tables["f"]
    if f.years is None and f.at([0], range(first, older)).any():
        raise InputError(
            f"The series of recruits is of age {older}, and the tables begin at age {first}. To convert it takes the F "
            f"that each cohort met, and F has one row for all years. Give F by year, or recruits of age {first}, or "
            f"begin the tables at age {older}."
        )
    years = np.array(given.years) - (older - first)
    z = np.zeros(len(years))
    for step, age in enumerate(range(first, older)):
        z += sum(frozen.tables[name].at((years + step).tolist(), [age])[:, 0] for name in ("m", "f"))
    return Series.of(years.tolist(), given.values * np.exp(z))


def lag_doubts(inputs: Inputs) -> list[Doubt]:
    """Suggests an extra year of lag where fish spawn late in the year and recruit at age 0."""
    before = inputs.tables.get("m_spwn")
    if inputs.extra_lag or before is None or inputs.tables[lead_table(inputs)].ages[0] != 0:
        return []
    if (share := float(np.nan_to_num(before.values[-3:]).max())) < _LATE:
        return []
    problem = (
        f"Fish spawn late in the year ({share:.0%} of M comes first) and recruit at age 0, so each year class is "
        "paired with an SSB that comes after it was counted."
    )
    remedy = "If ages are winter rings, as for autumn-spawning herring, set the assessment’s extra lag to 1."
    return [caution("late-spawning", problem, remedy)]


def _last_data_year(inputs: Inputs) -> float:
    return inputs.last_catch_year or last_fished_year(inputs)
