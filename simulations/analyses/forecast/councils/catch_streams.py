"""The rows of a decision table: the forecast's own catches, and others that are typed or that another rule gives."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simulations.analyses.forecast.councils import tier3
from simulations.analyses.forecast.structured.inputs import set_up
from simulations.analyses.forecast.structured.results import BY_FLEET, BY_YEAR
from simulations.analyses.forecast.structured.settings import OWN_SETTINGS, StructuredSettings
from simulations.dynamics.clauses import Clause, clauses_of
from simulations.dynamics.given_catches import YearsCatch
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.results import Result
from simulations.settings import Setting, Settings, unpack

CATCH_STREAMS = Setting(
    "catch_streams",
    "text",
    None,
    "Other catches",
    "Other catch streams to compare with the forecast. Give catches in tonnes from the advice year on. A forecast on "
    "the structure also accepts another P* or rule. For example, type “Low: 3000/3200” for the catches of two years, "
    "“Cautious: p_star=0.4” for a P* of 0.4, or “OFL: ofl” for the OFL. Put a semicolon between streams.",
    one_year=True,
)
_MOST_STREAMS = 8
_MOST_YEARS = 100
_P_STAR = next(setting for setting in OWN_SETTINGS if setting.name == "p_star")


class Stream(NamedTuple):
    """Catches (t) from the first projected year on. Those by fleet add up to `totals`, but for any fleet left out."""

    name: str
    catches: list[YearsCatch]
    totals: list[float]


class _TypedStream(NamedTuple):
    """It has either `catches` (t) from the advice year on, or the `settings` under which the forecast gives them."""

    name: str
    catches: tuple[float, ...] = ()
    settings: Settings | None = None


def read_streams(frozen: Inputs, settings: Settings) -> list[_TypedStream]:
    typed = clauses_of(CATCH_STREAMS.name, settings[CATCH_STREAMS.name])
    if len(typed) > _MOST_STREAMS:
        message = f"{CATCH_STREAMS.name}: {len(typed)} are more than the {_MOST_STREAMS} allowed."
        raise InputError(message, code="too-many", setting=CATCH_STREAMS.name)
    return [_read_stream(clause, frozen, settings) for clause in typed]


def _read_stream(clause: Clause, frozen: Inputs, settings: Settings) -> _TypedStream:
    label, _, body = (part.strip() for part in clause.text.rpartition(":"))
    name = label or clause.text
    amounts = re.sub(r"(?i)^catch ?= ?", "", body)
    if re.fullmatch(r"[\d.,/ ]+", amounts):
        catches = tuple(clause.number(word) for word in amounts.split("/"))
        if len(catches) > _MOST_YEARS:
            raise clause.error(f"it has more than the {_MOST_YEARS} years allowed.", "too-many")
        return _TypedStream(name, catches)
    if frozen.structure is None or tier3.is_asked_for(settings):
        raise clause.error("give the catches in tonnes, as in “Low: 3000/3200”.", "needs-structure")
    try:
        p_star = re.fullmatch(r"(?i)(?:p_star|p\*) ?= ?(.+)", body)
        changed = settings | ({"p_star": _P_STAR.parse(p_star[1])} if p_star else {"rule": body})
        if tier3.is_asked_for(changed):
            raise InputError("Tier 3 can be used only as the main rule of the forecast.", code="conflicting-settings")
        set_up(frozen, unpack(StructuredSettings, changed))
    except InputError as error:
        raise clause.error(str(error), error.code) from None
    return _TypedStream(name, settings=changed)


def streams_of(
    result: Result, frozen: Inputs, settings: Settings, of_base: Callable[[Settings], Result]
) -> Iterator[Stream]:
    """`result` is the forecast's own, and `of_base` gives the one under other settings."""
    own = _of_result("This forecast", result)
    yield own
    before_advice = sum(year < (result["Catch_advice"].year or 0) for year in _by_year(result)["year"])
    for typed in read_streams(frozen, settings):
        if typed.settings is not None:
            yield _of_result(typed.name, of_base(typed.settings))
            continue
        last_goes_on = [typed.catches[-1]] * (len(own.catches) - before_advice - len(typed.catches))
        later = [*typed.catches, *last_goes_on]
        yield Stream(typed.name, [*own.catches[:before_advice], *later], [*own.totals[:before_advice], *later])


def _by_year(result: Result) -> dict[str, list[float]]:
    """A forecast on the yearly tables has catches only up to its advice year."""
    curve = result.curves.get(BY_YEAR) or result.curves["advised"]
    has_catch = np.isfinite(curve["catch"])
    return {name: np.asarray(curve[name])[has_catch].tolist() for name in ("year", "catch")}


def _of_result(name: str, result: Result) -> Stream:
    by_year = _by_year(result)
    if BY_FLEET not in result.curves:
        return Stream(name, list(by_year["catch"]), by_year["catch"])
    by_fleet: dict[float, dict[str, float]] = {year: {} for year in by_year["year"]}
    curve = result.curves[BY_FLEET]
    for year, fleet, catch in zip(curve["year"], curve["fleet"], curve["catch"], strict=True):
        by_fleet[year][fleet] = float(catch)
    return Stream(name, list(by_fleet.values()), by_year["catch"])
