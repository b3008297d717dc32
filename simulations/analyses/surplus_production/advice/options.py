"""The catch options beside the advice: the standard ones, and those that the user typed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from simulations.analyses.surplus_production.advice.settings import OPTION_NAMES, OPTIONS_EXAMPLE, ProductionRule
from simulations.analyses.surplus_production.advice.stock_ahead import StockAhead
from simulations.data.roles import Role
from simulations.management.typed_options import split_options

# Last year's advice and TAC, where they are known.
LastYear = Mapping[Role, float]

_RELATIVE = {"advice": Role.ADVICE, "tac": Role.TAC}
# In percent of the last TAC or advice.
_STANDARD_CHANGES = (-20, 0, 20)


class CatchOption(NamedTuple):
    """A row of the table. One without a catch is left blank, and its `note` says why."""

    basis: str
    catch: float | None
    f: float | None = None
    note: str = ""


class OwnOption(NamedTuple):
    """A typed row, which sets `name` to `value`."""

    basis: str
    name: str
    value: float


def typed_options(text: str | None) -> list[OwnOption]:
    """The rows of the setting, with the number or the factor that each sets."""
    options = []
    for typed in split_options(text, OPTION_NAMES, OPTIONS_EXAMPLE):
        if typed.fleet:
            raise typed.clause.error("a production model has no fleets.", "bad-syntax")
        options.append(OwnOption(typed.basis, typed.name, typed.factor if typed.name in _RELATIVE else typed.number))
    return options


def _at_f(basis: str, stock: StockAhead, f: float) -> CatchOption:
    if f > stock.highest_f:
        return CatchOption(basis, None, note=f"The model has no F above {stock.highest_f:g}.")
    return CatchOption(basis, stock.catch_at(f), f)


def _at_catch(basis: str, stock: StockAhead, catch: float) -> CatchOption:
    f = stock.f_for(catch)
    return (
        CatchOption(basis, None, note="The stock cannot yield so much.") if f is None else CatchOption(basis, catch, f)
    )


def other_options(
    stock: StockAhead, year: int, rule: ProductionRule, last: LastYear, typed: Sequence[OwnOption]
) -> Iterator[CatchOption]:
    """The rows after the advice, for the `stock` at the start of the advice year."""
    rule_f = stock.fmsy * float(rule.line.fbar(stock.b_ratio.value))
    if rule.percentile != 50 and rule_f not in (0, stock.fmsy):
        yield _at_f("The rule, at the median catch", stock, rule_f)
    yield _at_f("F = Fmsy", stock, stock.fmsy)
    yield _at_f(f"F = F ({year - 1})", stock, stock.last_f)
    yield _at_f("F = 0", stock, 0.0)
    for role, name in ((Role.TAC, "TAC"), (Role.ADVICE, "Advice")):
        if last.get(role):
            for percent in _STANDARD_CHANGES:
                basis = f"{name} for {year - 1}" + (f" {percent:+}%" if percent else "")
                yield _at_catch(basis, stock, last[role] * (1 + percent / 100))
            break
    for option in typed:
        yield _typed(option, stock, year, last)


def _typed(option: OwnOption, stock: StockAhead, year: int, last: LastYear) -> CatchOption:
    if option.name == "catch":
        return _at_catch(option.basis, stock, option.value)
    if role := _RELATIVE.get(option.name):
        if role not in last:
            return CatchOption(option.basis, None, note=f"No {role.point} for {year - 1} is recorded or given.")
        return _at_catch(option.basis, stock, last[role] * option.value)
    unit_of_f = {"f": 1.0, "f/fmsy": stock.fmsy, "multiplier": stock.last_f}[option.name]
    return _at_f(option.basis, stock, option.value * unit_of_f)
