"""Recruitment that differs between periods of a projection, typed as ``2025-2027: 2011-2020; 2028-: 1980-2020``."""

from itertools import combinations
from typing import NamedTuple

from simulations.data.tables import span
from simulations.dynamics.assumed_recruits import past_recruits
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.dynamics.forecast_assumptions import YearsAhead
from simulations.dynamics.year_on_basis import AnyYear
from simulations.errors import InputError
from simulations.random_paths.random_recruitment import EmpiricalRecruitment
from simulations.random_paths.settings import PERIODS_EXAMPLE
from simulations.settings import parse_years


class RecruitPeriod(NamedTuple):
    """The projected years at these `positions` draw their recruits from `source`."""

    positions: range
    source: EmpiricalRecruitment
    row: AssumptionRow


def read_periods(text: str | None, assumptions: YearsAhead[AnyYear]) -> list[RecruitPeriod]:
    periods = {clause: _read_period(clause, assumptions) for clause in clauses_of("recruit_periods", text)}
    for earlier, later in combinations(periods, 2):
        if shared := set(periods[earlier].positions) & set(periods[later].positions):
            year = assumptions.first_year + min(shared)
            raise later.error(f"{year} is in “{earlier.text}” too.", "duplicate", year=year)
    return list(periods.values())


def _read_period(clause: Clause, assumptions: YearsAhead[AnyYear]) -> RecruitPeriod:
    projected_text, colon, past_text = (part.strip() for part in clause.text.partition(":"))
    if not colon:
        raise clause.error(f"give the projected years and the past ones, as in “{PERIODS_EXAMPLE}”.", "bad-syntax")
    first, has_no_end = assumptions.first_year, projected_text.endswith(("-", "–"))
    try:
        projected = parse_years(projected_text.rstrip("-–"))
        past = sorted({year for part in past_text.split(",") for year in parse_years(part)})
    except InputError as error:
        raise clause.error(f"{error}.", error.code) from None
    if projected.start < first:
        raise clause.error(f"the projection starts in {first}.", "out-of-range", year=projected.start)
    known = past_recruits(assumptions.history)
    if lacking := set(past) - set(known.years):
        problem = f"there is no estimate of recruits in {span(lacking)}. The assessment has {span(known.years)}."
        raise clause.error(problem, "missing-value", year=min(lacking))
    end = len(assumptions.years) if has_no_end else projected.stop - first
    when = f"from {projected.start} on" if has_no_end else f"in {span(projected)}"
    row = AssumptionRow(f"Recruitment {when}", "Empirical", f"Drawn from the recruits of {span(past)}")
    return RecruitPeriod(range(projected.start - first, end), EmpiricalRecruitment(known.at(past)), row)
