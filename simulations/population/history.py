"""A stock's past by year: SSB, recruits, Fbar and catch, and the SSB-recruit pairs that curves are fitted to."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from simulations.align import line_up
from simulations.data.quantities import describe
from simulations.data.tables import Array, Series, span, years_above_zero
from simulations.doubts import Doubt, caution, serious
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.settings import Setting

LEAVE_OUT = Setting(
    "leave_out", "years", None, "Year classes to leave out", "By year of spawning, such as 1963-1970,1985."
)
SSB_TABLES = ("stock_n", "stock_wt", "mat", "m", "f", "m_spwn", "f_spwn")
# A year series that differs from the tables by more than this is not just rounded differently.
DISAGREEMENT = 0.05
# The share of the year's M before spawning from which offspring may first be counted in the next year.
_LATE = 0.6
_EMPTY = Series.of((), ())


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
    names = ["ssb", "recruits", _lead(inputs)]
    if "stock_n" in inputs.tables:
        inputs.require("stock_wt", "mat")
        names += SSB_TABLES
    older = "recruits" in inputs.series and inputs.recruit_age not in (None, inputs.tables[_lead(inputs)].ages[0])
    names += ["m", "f"] * older
    own = line_up(inputs, dict.fromkeys(names), _lead(inputs))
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
    age = frozen.tables[_lead(frozen)].ages[0]
    lag = age + frozen.extra_lag
    warnings = lag_doubts(frozen)
    notes: list[str] = []
    if "stock_n" in frozen.tables:
        ssb, recruits = _ssb(frozen), _recruits(frozen)
        if not ssb.years and "ssb" in frozen.series:
            ssb = frozen.series["ssb"]
            notes.append("SSB comes from the year series, since in every year the tables lack a value that it needs.")
        else:
            warnings += _ssb_warnings(frozen)
        warnings += _series_doubts(frozen, {"ssb": ssb, "recruits": recruits})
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


def stock_history(inputs: Inputs) -> dict[str, Series]:
    """SSB (t), recruits (thousands), Fbar and catch (t) of raw inputs: from the tables, else from the year series.

    What cannot be had is left out.
    """
    recipes: dict[str, Callable[[], Series]] = {
        "ssb": lambda: _ssb(line_up(inputs, SSB_TABLES, _lead(inputs))),
        "recruits": lambda: _recruits(line_up(inputs, ["stock_n"], _lead(inputs))),
        "fbar": lambda: _fbar(inputs),
        "catch": lambda: _catch(inputs),
    }
    history = {}
    for name, recipe in recipes.items():
        series = _EMPTY
        with suppress(InputError):
            series = recipe()
        if not series.years:
            series = line_up(inputs, [name], None).series.get(name, _EMPTY)
        if series.years:
            history[name] = series
    return history


def observed_history(inputs: Inputs) -> dict[str, Series]:
    """A `stock_history` without projected years. The SSB of the year after the last catch is of survivors."""
    history = stock_history(inputs)
    if (last := last_catch_year(inputs)) is None:
        return history
    # Spawning that follows some of that year's fishing rests on an assumed F.
    early = "f_spwn" not in inputs.tables or not np.nan_to_num(inputs.tables["f_spwn"].values[-1]).any()
    ends = {name: last + (name == "ssb" and early) for name in history}
    return {
        name: Series.of(series.years, np.where(np.array(series.years) <= ends[name], series.values, np.nan))
        for name, series in history.items()
    }


def history_doubts(inputs: Inputs, history: dict[str, Series]) -> list[Doubt]:
    """Where the SSB or recruits of a `stock_history` differ from the assessment's own year series."""
    given = line_up(inputs, ["ssb", "recruits"], None).series
    return _series_doubts(replace(inputs, series=given), history)


def _series_doubts(inputs: Inputs, own: dict[str, Series]) -> list[Doubt]:
    """Recruits of another age than the tables' first are not expected to agree with them."""
    same_age = inputs.recruit_age is None or inputs.recruit_age == inputs.tables[_lead(inputs)].ages[0]
    names = [name for name in ("ssb", "recruits")[: 1 + same_age] if name in inputs.series]
    return [doubt for name in names for doubt in _disagreement(name, own[name], inputs.series[name])]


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
    if inputs.extra_lag or before is None or inputs.tables[_lead(inputs)].ages[0] != 0:
        return []
    if (share := float(np.nan_to_num(before.values[-3:]).max())) < _LATE:
        return []
    problem = (
        f"Fish spawn late in the year ({share:.0%} of M comes first) and recruit at age 0, so each year class is "
        "paired with an SSB that comes after it was counted."
    )
    remedy = "If ages are winter rings, as for autumn-spawning herring, set the assessment’s extra lag to 1."
    return [caution("late-spawning", problem, remedy)]


def last_catch_year(inputs: Inputs) -> int | None:
    """The last year with a catch, where F goes on beyond it: the years after are projections. Otherwise None."""
    caught = years_above_zero(inputs.tables.get("catch_n")) + years_above_zero(inputs.tables.get("landings_n"))
    caught = caught or years_above_zero(inputs.series.get("catch"))
    fished = years_above_zero(inputs.tables.get("f"))
    return max(caught) if caught and fished and fished[0] <= max(caught) < fished[-1] else None


def _lead(inputs: Inputs) -> str:
    """The table whose first age is the age of recruitment."""
    for name in ("f", "m", "stock_n"):
        if name in inputs.tables:
            return name
    raise InputError(f"The assessment has no {describe('f')} at age, so the age of its recruits is unknown.")


def _last_data_year(inputs: Inputs) -> float:
    return inputs.last_catch_year or _last_fished_year(inputs)


def _last_fished_year(inputs: Inputs) -> float:
    """Infinite where F does not tell. Final rows of zeros or blanks only hold the place of a year to come."""
    return max(years_above_zero(inputs.tables.get("f")), default=np.inf)


def _product(*factors: Array) -> Array:
    """A product that is 0 where any factor is, even beside a blank: that blank is not needed."""
    stacked = np.stack(factors)
    return np.where((stacked == 0).any(axis=0), 0.0, stacked.prod(axis=0))


def _ssb_cells(inputs: Inputs) -> tuple[tuple[int, ...], dict[str, Array], Array]:
    """The years of stock numbers, each table in those years, and N w mat exp(-m_spwn M - f_spwn F) at age."""
    inputs.require("stock_n", "stock_wt", "mat")
    years, ages = inputs.tables["stock_n"].years or (), inputs.tables["stock_n"].ages
    cells = {}
    for name in SSB_TABLES:
        table = inputs.tables.get(name)
        if table is None or np.isnan(table.values).all():
            cells[name] = np.full((len(years), len(ages)), 0.0 if name.endswith("_spwn") else np.nan)
        else:
            cells[name] = table.at(years, ages)
    cells["f"] = np.where(np.array(years)[:, None] > _last_fished_year(inputs), np.nan, cells["f"])
    survival = np.exp(-_product(cells["m_spwn"], cells["m"]) - _product(cells["f_spwn"], cells["f"]))
    return years, cells, _product(cells["stock_n"], cells["stock_wt"], cells["mat"], survival)


def _ssb(inputs: Inputs) -> Series:
    years, _, at_age = _ssb_cells(inputs)
    return Series.of(years, at_age.sum(axis=1))


def _ssb_warnings(inputs: Inputs) -> list[Doubt]:
    years, cells, at_age = _ssb_cells(inputs)
    if not years:
        return [
            serious("numbers-without-years", f"The table of {describe('stock_n')} has no years.", "Give it by year.")
        ]
    ages, warnings = np.array(inputs.tables["stock_n"].ages), []

    def place(mask: Array) -> str:
        return f"{span(np.array(years)[mask.any(axis=1)].tolist())} (age {span(ages[mask.any(axis=0)].tolist())})"

    # That the year after the last F has no SSB is ordinary, and costs no pair.
    lost = np.isnan(at_age) & (np.array(years)[:, None] <= _last_fished_year(inputs))
    for name, values in cells.items():
        needed = cells[f"{name}_spwn"] != 0 if name in ("m", "f") else True
        if (blank := lost & np.isnan(values) & needed).any():
            problem = f"Left out the SSB of {place(blank)}: {describe(name)} is blank there."
            warnings.append(caution("pairs-left-out", problem, "Fill in those cells to use these years."))
    if (weightless := (cells["stock_wt"] == 0) & (cells["stock_n"] * cells["mat"] > 0)).any():
        problem = f"SSB may be too low in {place(weightless)}: mature fish have a {describe('stock_wt')} of 0."
        warnings.append(caution("zero-for-blank", problem, "Give their weights."))
    return warnings


def _recruits(inputs: Inputs) -> Series:
    inputs.require("stock_n")
    numbers = inputs.tables["stock_n"]
    return _EMPTY if numbers.years is None else Series.of(numbers.years, numbers.values[:, 0])


def _disagreement(name: str, own: Series, given: Series) -> list[Doubt]:
    theirs = given.at(own.years)
    ratio = theirs / np.where(own.values > 0, own.values, np.nan)
    apart = np.abs(ratio - 1) > DISAGREEMENT
    if not apart.any():
        return []
    years, usual = span(np.array(own.years)[apart].tolist()), float(np.median(ratio[apart]))
    problem = (
        f"The year series of {describe(name)} disagrees with {describe('stock_n')} in {years}: it is typically "
        f"{usual:,.4g} times what they give. The stock numbers are used."
    )
    if 0.01 < usual < 100:
        return [caution("series-disagree", problem, "Check the spawning time, and that both are of one assessment.")]
    # Recruits in another unit are harmless, as they are not used. SSB in another says that the tables' unit is wrong.
    return [(serious if name == "ssb" else caution)("units-disagree", problem, "Check their units.")]


def _fbar(inputs: Inputs) -> Series:
    f = inputs.tables.get("f")
    if f is None or f.years is None or inputs.fbar is None or inputs.fbar_fault():
        return _EMPTY
    last = _last_fished_year(inputs)
    years = [year for year in f.years if year <= last]
    return Series.of(years, f.at(years, range(inputs.fbar[0], inputs.fbar[1] + 1)).mean(axis=1))


def _catch(inputs: Inputs) -> Series:
    """Numbers times weight, summed over ages: of the catch, else of landings and any discards."""
    names = [f"{part}_{what}" for part in ("catch", "landings", "discards") for what in ("n", "wt")]
    tables = line_up(inputs, names, None).without_blank_tables().tables
    for parts in (["catch"], ["landings", "discards"] if "discards_n" in tables else ["landings"]):
        if not all(f"{part}_n" in tables and f"{part}_wt" in tables for part in parts):
            continue
        years = tables[f"{parts[0]}_n"].years or ()
        total = np.zeros(len(years))
        for part in parts:
            numbers = tables[f"{part}_n"]
            total += _product(numbers.at(years), tables[f"{part}_wt"].at(years, numbers.ages)).sum(axis=1)
        return Series.of(years, total)
    return _EMPTY
