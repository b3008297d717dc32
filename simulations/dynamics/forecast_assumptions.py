"""What a forecast or a projection assumes of the years ahead: the start, biology, recruits and the intermediate year.

`freeze_assumptions` keeps what is used, and `build_assumptions` makes the assumptions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simulations.data.tables import AgeTable, Array, Series, span
from simulations.doubts import Doubt, caution
from simulations.dynamics.assumption_tables import AssumptionRow, biology_rows
from simulations.dynamics.overrides import EXAMPLE, Override, overridden, read_overrides
from simulations.dynamics.starting_numbers import StartingNumbers, first_year, starting_numbers
from simulations.dynamics.year import F_CEILING, Year
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.biology.at_age import Biology
from simulations.population.biology.averaging import mean_of_known
from simulations.population.biology.means import freeze_biology, mean_biology
from simulations.population.biology.settings import Averaging
from simulations.population.checks import check_data
from simulations.population.history import stock_history
from simulations.population.pairs import freeze_history
from simulations.settings import Setting

RECRUITS = Setting(
    "recruits",
    "float",
    None,
    "Recruits (thousands)",
    "For every projected year. Left blank, the geometric mean of recent years.",
    0,
    1e20,
    one_year=True,
)
INTERMEDIATE_F = Setting(
    "intermediate_f",
    "float",
    None,
    "Intermediate year’s Fbar",
    "Left blank, F status quo.",
    0,
    F_CEILING,
    one_year=True,
)
INTERMEDIATE_CATCH = Setting(
    "intermediate_catch",
    "float",
    None,
    "Or its catch (t)",
    "Landings and discards, such as the TAC.",
    0,
    1e20,
    one_year=True,
)
RECRUIT_YEARS = Setting(
    "recruit_years", "years", None, "Years of recruits", "By year of recruitment, such as 2008-2017."
)
START_SETTINGS = (
    Setting(
        "intermediate_years",
        "int",
        1,
        "Intermediate years",
        "Between the last year of data and the advice year; 0 if the assessment includes this year’s catch.",
        0,
        3,
    ),
    Setting(
        "status_quo",
        "choice",
        "last",
        "F status quo",
        "The last year’s Fbar, or the mean over the years averaged.",
        choices=("last", "mean"),
    ),
    Setting("recent_recruits", "int", 10, "Recent years of recruits", "How many make the geometric mean.", 1, 500),
    RECRUIT_YEARS,
    Setting(
        "replace_recruits",
        "int",
        0,
        "Latest year classes to replace",
        "This many of the last estimates of recruits give way to the assumed number.",
        0,
        10,
    ),
    Setting(
        "own_recruits",
        "bool",
        False,
        "Keep the assessment’s next recruits",
        "For the first projected year, where a survey has measured them.",
    ),
    Setting("overrides", "text", None, "Own values by year and age", f"Such as “{EXAMPLE}”.", one_year=True),
)

_AT_AGE = ("m", "selectivity", "landed", "landings_wt", "stock_wt", "mat", "m_spwn", "f_spwn")


@dataclass(frozen=True)
class AssumptionSettings:
    """The settings above, by the same names."""

    recruits: float | None = None
    intermediate_f: float | None = None
    intermediate_catch: float | None = None
    intermediate_years: int = 1
    status_quo: str = "last"
    recent_recruits: int = 10
    recruit_years: Sequence[int] | None = None
    replace_recruits: int = 0
    own_recruits: bool = False
    overrides: str | None = None


@dataclass(frozen=True)
class IntermediateYears:
    """How many years come before the advice year, and the Fbar of each, or else its catch (t)."""

    count: int
    f: float | None
    catch: float | None

    def fbar(self, year: Year, numbers: Array) -> Array:
        return np.array([self.f]) if self.catch is None else year.f_for_catch(numbers, self.catch)


@dataclass(frozen=True, eq=False)
class ForecastAssumptions:
    """`years` and `recruits` (thousands) run from `first_year`. Years that are alike are one object.

    `numbers` is one column, with the first year's recruits; `own_numbers` are the assessment's, before any setting
    changed them. `settled` marks the years whose recruits the user set or kept from the assessment. `past`
    is the stock's history before the first year.
    """

    first_year: int
    numbers: Array
    own_numbers: Array
    years: tuple[Year, ...]
    recruits: Array
    usual_recruits: float
    settled: tuple[bool, ...]
    intermediate: IntermediateYears
    f_status_quo: float | None
    biology: Biology
    past: dict[str, Series]
    start_rows: tuple[AssumptionRow, ...]
    recruit_rows: tuple[AssumptionRow, ...]
    doubts: tuple[Doubt, ...]

    @property
    def advice_year(self) -> int:
        return self.first_year + self.intermediate.count

    @cached_property
    def last_ssb(self) -> float | None:
        """That of the last year with data."""
        ssb = self.past["ssb"].at([self.first_year - 1])[0] if "ssb" in self.past else np.nan
        return float(ssb) if ssb > 0 else None


def freeze_assumptions(inputs: Inputs, averaging: Averaging) -> Inputs:
    inputs = inputs.without_blank_tables()
    parts = sum(name in inputs.tables for name in ("landings_n", "discards_n", "catch_n"))
    if parts < 2 and "catch_wt" in inputs.tables:
        # F takes the whole catch, and nothing says how much of that has the landings' weights.
        inputs = replace(inputs, tables={name: t for name, t in inputs.tables.items() if name != "landings_wt"})
    frozen = freeze_biology(
        inputs,
        averaging,
        require=["stock_n", "mat", "stock_wt"],
        optional=["m_spwn", "f_spwn", "discards_wt"],
        whole=["stock_n", "catch_n", "catch_wt", "catch"],
    )
    if len(ages := frozen.tables["m"].ages) < 2:
        raise InputError(f"A forecast needs at least two ages, and the tables have only age {ages[0]}.")
    return freeze_history(inputs, frozen)


def build_assumptions(
    frozen: Inputs, averaging: Averaging, assumptions: AssumptionSettings, years_after: int
) -> ForecastAssumptions:
    """The years up to `years_after` the advice year."""
    biology, first = mean_biology(frozen, averaging), first_year(frozen)
    projected = range(first, first + assumptions.intermediate_years + years_after + 1)
    overrides = read_overrides(assumptions.overrides, biology.ages, projected)
    past = {name: _before(series, first) for name, series in stock_history(replace(frozen, fbar=None)).items()}
    if (f := frozen.tables.get("f")) is not None and f.years is not None:
        past["fbar"] = _before(Series.of(f.years, f.values[:, biology.fbar_columns].mean(axis=1)), first)
    usual, recruit_basis = _usual_recruits(frozen, past, first, assumptions)
    start = starting_numbers(frozen, biology, usual)
    numbers, replaced = _replaced(start, past, usual, assumptions.replace_recruits, biology)

    recruit_rows = [
        AssumptionRow("Recruits (thousands)", f"{usual:,.0f}", f"At age {biology.ages[0]}. {recruit_basis}")
    ]
    if has_own := bool(numbers[0] > 0) and not np.isclose(numbers[0], usual, rtol=1e-4):
        use = "Kept" if assumptions.own_recruits else "Not used, as no catch has told of them (own_recruits)"
        recruit_rows.append(AssumptionRow(f"The assessment’s recruits in {first}", f"{numbers[0]:,.0f}", use))
    kept = has_own and assumptions.own_recruits
    numbers = overridden(overrides, "stock_n", first, np.append(numbers[0] if kept else usual, numbers[1:]))
    usual_at_age = np.full(len(numbers), usual)
    later = [overridden(overrides, "stock_n", year, usual_at_age)[0] for year in projected[1:]]
    settled = [any(o.touches("stock_n", year) and o.rows.start == 0 for o in overrides) for year in projected]

    discards_wt, discard_doubts = _discards_weights(frozen, biology)
    f_status_quo, f_basis = _status_quo(frozen, biology, first, assumptions.status_quo)
    intermediate, intermediate_rows = _intermediate(assumptions, first, f_status_quo, f_basis)
    rows = [
        AssumptionRow(f"Numbers on 1 January {first}", "At age, below", start.basis),
        *replaced,
        *biology_rows(biology, averaging),
        *(AssumptionRow("Own value", each.text, "Given") for each in overrides),
        *intermediate_rows,
    ]
    return ForecastAssumptions(
        first_year=first,
        numbers=numbers[:, None],
        own_numbers=start.numbers[:, None],
        years=_years(biology, discards_wt, overrides, projected),
        recruits=np.array([numbers[0], *later]),
        usual_recruits=usual,
        settled=(settled[0] or kept, *settled[1:]),
        intermediate=intermediate,
        f_status_quo=f_status_quo,
        biology=biology,
        past=past,
        start_rows=tuple(rows),
        recruit_rows=tuple(recruit_rows),
        doubts=(*start.doubts, *discard_doubts, *biology.warnings),
    )


def past_recruits(past: dict[str, Series], chosen: Sequence[int] | None) -> Series:
    """The estimates above 0 of the years chosen, or of all."""
    recruits = past.get("recruits", Series.of((), ()))
    recruits = Series.of(recruits.years, np.where(recruits.values > 0, recruits.values, np.nan))
    if not chosen:
        return recruits
    if lacking := set(chosen) - set(recruits.years):
        raise InputError(
            f"recruit_years: there is no estimate of recruits in {span(lacking)}. "
            f"The assessment has {span(recruits.years) or 'none'}."
        )
    return Series.of(chosen, recruits.at(chosen))


def table_doubts(frozen: Inputs, first: int) -> list[Doubt]:
    """Wrong units, and recent catches that F and N do not give. Older misfits do not reach the forecast."""
    if (catch := frozen.tables.get("catch_n")) is not None and catch.years is not None:
        recent = range(first - 3, first)
        frozen = replace(frozen, tables=frozen.tables | {"catch_n": AgeTable.of(catch.ages, catch.at(recent), recent)})
    return [
        doubt for doubt in check_data(replace(frozen, fbar=None)) if doubt.code in ("units-disagree", "catch-equation")
    ]


def _before(series: Series, year: int) -> Series:
    count = sum(each < year for each in series.years)
    return Series(series.years[:count], series.values[:count])


def _usual_recruits(
    frozen: Inputs, past: dict[str, Series], first: int, assumptions: AssumptionSettings
) -> tuple[float, str]:
    if assumptions.recruits is not None:
        return assumptions.recruits, "Given"
    recruits = past_recruits(past, assumptions.recruit_years)
    trusted = [year for year in recruits.years if year < first - assumptions.replace_recruits]
    if years := assumptions.recruit_years or trusted[-assumptions.recent_recruits :]:
        return float(np.exp(np.log(recruits.at(years)).mean())), f"The geometric mean of {span(years)}"
    if (own := float(frozen.tables["stock_n"].at([first])[0, 0])) > 0:
        return own, f"Those of {first}, as there are no earlier estimates"
    raise InputError("The assessment has no estimates of recruits to take a mean of. Give recruits.")


def _replaced(
    start: StartingNumbers, past: dict[str, Series], usual: float, count: int, biology: Biology
) -> tuple[Array, list[AssumptionRow]]:
    """The numbers, with the survivors of each of the last `count` year classes scaled by assumed / estimated."""
    if count > (most := len(biology.ages) - 1 - biology.plus_group):
        raise InputError(f"replace_recruits: only {most} year classes are still apart at the start of {start.year}.")
    numbers, rows, recruits = start.numbers.copy(), [], past_recruits(past, None)
    for back in range(1, count + 1):
        if (estimate := recruits.at([start.year - back])[0]) > 0:
            numbers[back] *= usual / estimate
            basis = f"Assumed, in place of the estimate of {estimate:,.0f}"
            rows.append(AssumptionRow(f"Recruits in {start.year - back} (thousands)", f"{usual:,.0f}", basis))
    return numbers, rows


def _discards_weights(frozen: Inputs, biology: Biology) -> tuple[Array, list[Doubt]]:
    """Their mean over the years that have one, else what the catch weights leave for them, else the landings'."""

    def mean(name: str) -> Array:
        if name not in frozen.tables:
            return np.full(len(biology.ages), np.nan)
        cells = frozen.tables[name].at(biology.years or (0,))
        return mean_of_known(np.where(cells > 0, cells, np.nan), axis=0)

    discarded, catch_wt, own = 1 - biology.landed, mean("catch_wt"), mean("discards_wt")
    left = (catch_wt - biology.landed * biology.landings_wt) / np.where(discarded > 0.01, discarded, np.nan)
    weights = np.where(own > 0, own, np.where(left > 0, left, np.nan))
    doubts = []
    if (guessed := np.isnan(weights) & (discarded * biology.selectivity > 0.01)).any():
        ages = span(np.compress(guessed, biology.ages).tolist())
        problem = f"Discards of age {ages} have no weight, so they take that of the landings."
        doubts.append(caution("no-discard-weights", problem, "Give discards_wt: discards are usually lighter."))
    return np.where(np.isnan(weights), biology.landings_wt, weights), doubts


def _years(biology: Biology, discards_wt: Array, overrides: Sequence[Override], projected: range) -> tuple[Year, ...]:
    means = {name: getattr(biology, name) for name in _AT_AGE} | {"discards_wt": discards_wt}
    made: dict[tuple[bool, ...], Year] = {}
    years = []
    for year in projected:
        in_force = tuple(each.years is None or year in each.years for each in overrides)
        if in_force not in made:
            values = {name: overridden(overrides, name, year, by_age)[:, None] for name, by_age in means.items()}
            if not (level := values["selectivity"][biology.fbar_columns].mean()) > 0:
                raise InputError(f"overrides: no fish of the Fbar ages are selected in {year}.")
            values["selectivity"] = values["selectivity"] / level
            made[in_force] = Year(**values, plus_group=biology.plus_group)
        years.append(made[in_force])
    if not all(year.spawning_wt.any() for year in made.values()):
        raise InputError("No fish spawn: maturity or stock weight is 0 at every age.")
    return tuple(years)


def _status_quo(frozen: Inputs, biology: Biology, first: int, kind: str) -> tuple[float | None, str]:
    if biology.f_current is None:
        return None, ""
    f = frozen.tables["f"]
    if f.years is None:
        return biology.f_current, "the assessment’s Fbar"
    years = (biology.selectivity_years or ()) if kind == "mean" else (first - 1,)
    fbars = mean_of_known(f.at(years)[:, biology.fbar_columns], axis=1)
    if np.isnan(fbars).any():
        return biology.f_current, f"the Fbar of {biology.current_year}"
    return float(fbars.mean()), f"the {'mean ' * (len(years) > 1)}Fbar of {span(years)}"


def _intermediate(
    assumptions: AssumptionSettings, first: int, f_status_quo: float | None, f_basis: str
) -> tuple[IntermediateYears, list[AssumptionRow]]:
    count, f, catch = assumptions.intermediate_years, assumptions.intermediate_f, assumptions.intermediate_catch
    years = span(range(first, first + count))
    if f is not None and catch is not None:
        raise InputError("Give intermediate_f or intermediate_catch, and not both.")
    if not count:
        if f is not None or catch is not None:
            raise InputError("intermediate_years is 0, so there is no year for intermediate_f or intermediate_catch.")
        return IntermediateYears(0, None, None), [
            AssumptionRow("Intermediate year", "None", f"The data include {first - 1}")
        ]
    if catch is not None:
        return IntermediateYears(count, None, catch), [AssumptionRow(f"Catch in {years} (t)", f"{catch:,.0f}", "Given")]
    basis = "Given" if f is not None else f"Status quo: {f_basis}"
    if (f := f_status_quo if f is None else f) is None:
        raise InputError("Without F at age there is no F status quo. Give intermediate_f or intermediate_catch.")
    return IntermediateYears(count, f, None), [AssumptionRow(f"Fbar in {years}", f"{f:.4g}", basis)]
