"""The table of status over three years, as ICES's advice sheets give it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simulations.data.roles import Role
from simulations.data.tables import Series
from simulations.management.estimates import Estimate

YEARS = 3
# The points of a management plan have no role, and are known by these names.
_PLAN_F, _PLAN_SSB = "Fmgt", "Bmgt"


class Cell(NamedTuple):
    """One year's answer. `tone` is its colour, and `sign` says the same without colour."""

    tone: str
    sign: str
    words: str


def _good(words: str) -> Cell:
    return Cell("good", "✓", words)


def _bad(words: str) -> Cell:
    return Cell("bad", "✕", words)


def _at_risk(words: str) -> Cell:
    return Cell("warn", "○", words)


_UNDEFINED = Cell("quiet", "?", "Undefined")
_UNKNOWN = Cell("quiet", "?", "Unknown")
_NOT_APPLICABLE = Cell("quiet", "–", "Not applicable")


class Side(NamedTuple):
    """Half of a row: the names of its points, and a cell for each year. The last cell's words are its verdict."""

    points: str
    cells: Sequence[Cell]

    @property
    def last(self) -> Cell:
        return self.cells[-1]


class Row(NamedTuple):
    title: str
    fishing: Side
    biomass: Side


@dataclass(frozen=True)
class StatusTable:
    f_years: Sequence[int]
    ssb_years: Sequence[int]
    rows: Sequence[Row]

    @property
    def fishing(self) -> list[tuple[str, Side]]:
        return [(row.title, row.fishing) for row in self.rows]

    @property
    def biomass(self) -> list[tuple[str, Side]]:
        return [(row.title, row.biomass) for row in self.rows]


def status_table(
    fbar: Series | None, ssb: Series | None, official: Mapping[Role, Estimate], without_role: Sequence[Estimate]
) -> StatusTable | None:
    """F and SSB, each in its last three years, against the values in force. None if there is nothing to judge."""
    if not (fbar and fbar.years and ssb and ssb.years and official):
        return None
    value = {role: estimate.value for role, estimate in official.items()}
    plan = {estimate.name: estimate.value for estimate in without_role}
    has_plan = _PLAN_F in plan or _PLAN_SSB in plan
    no_plan = _UNDEFINED if has_plan else _NOT_APPLICABLE
    trigger = value.get(Role.B_TRIGGER, value.get(Role.B_PRECAUTIONARY))
    f_pa, f_lim = value.get(Role.F_PRECAUTIONARY), value.get(Role.F_LIMIT)
    b_pa, b_lim = value.get(Role.B_PRECAUTIONARY), value.get(Role.B_LIMIT)
    rows = [
        Row(
            "Maximum sustainable yield",
            _side("Fmsy", fbar, lambda f: _f_against(f, value.get(Role.F_TARGET))),
            _side("MSY Btrigger", ssb, lambda size: _ssb_against(size, trigger)),
        ),
        Row(
            "Precautionary approach",
            _side("Fpa, Flim", fbar, lambda f: _precautionary_f(f, f_pa, f_lim)),
            _side("Bpa, Blim", ssb, lambda size: _precautionary_ssb(size, b_pa, b_lim)),
        ),
        Row(
            "Management plan",
            _side(_PLAN_F, fbar, lambda f: _f_against(f, plan[_PLAN_F]) if _PLAN_F in plan else no_plan),
            _side(_PLAN_SSB, ssb, lambda size: _ssb_against(size, plan[_PLAN_SSB]) if _PLAN_SSB in plan else no_plan),
        ),
    ]
    return StatusTable(_last_years(fbar), _last_years(ssb), rows)


def _last_years(series: Series) -> list[int]:
    return list(range(series.years[-1] - YEARS + 1, series.years[-1] + 1))


def _side(points: str, series: Series, test: Callable[[float], Cell]) -> Side:
    by_year = dict(zip(series.years, series.values.tolist(), strict=True))
    return Side(points, [test(by_year[year]) if year in by_year else _UNKNOWN for year in _last_years(series)])


def _f_against(f: float, point: float | None) -> Cell:
    if point is None:
        return _UNDEFINED
    if f > point:
        return _bad("Above")
    return _good("Below" if f < point else "Appropriate")


def _ssb_against(ssb: float, trigger: float | None) -> Cell:
    if trigger is None:
        return _UNDEFINED
    return _bad("Below trigger") if ssb < trigger else _good("Above trigger")


def _precautionary_f(f: float, f_pa: float | None, f_lim: float | None) -> Cell:
    if f_lim is not None and f > f_lim:
        return _bad("Harvested unsustainably")
    if f_pa is None:
        return _UNDEFINED
    return _at_risk("Increased risk") if f > f_pa else _good("Harvested sustainably")


def _precautionary_ssb(ssb: float, b_pa: float | None, b_lim: float | None) -> Cell:
    if b_lim is not None and ssb < b_lim:
        return _bad("Reduced reproductive capacity")
    if b_pa is None:
        return _UNDEFINED
    return _at_risk("Increased risk") if ssb < b_pa else _good("Full reproductive capacity")
