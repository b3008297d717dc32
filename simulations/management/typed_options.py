"""Rows of a table of catch options as they are typed, such as ``F = 0.2; catch = 5000; Plan B: TAC = -10%``."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simulations.dynamics.clauses import Clause, clauses_of
from simulations.errors import InputError

MOST_TYPED_OPTIONS = 200
OPTION_SYNTAX = re.compile(r"(?:(?P<label>.+):)?\s*(?P<name>[a-z_/]+)\s*=\s*+(?P<value>[^=:]+)", re.IGNORECASE)
# These names take a change in percent from last year's figure.
_CHANGES = ("tac", "advice")


class TypedOption(NamedTuple):
    """A row labelled `basis`, which sets `name` (in lower case) to `value`. A change in percent becomes a factor."""

    basis: str
    name: str
    value: float


def read_options(
    text: str | None, names: Sequence[str], example: str, unlisted: Sequence[str] = ()
) -> list[TypedOption]:
    """The rows of the setting `options`. Each may set one of the `names`, or one that messages leave `unlisted`."""
    clauses = clauses_of("options", text)
    if len(clauses) > MOST_TYPED_OPTIONS:
        raise InputError(
            f"options: {len(clauses)} rows are more than the {MOST_TYPED_OPTIONS} allowed.",
            code="too-many",
            setting="options",
        )
    advice_on_syntax = f"set one of {', '.join(names[:-1])} and {names[-1]}, as in “{example}”."
    options = []
    for clause in clauses:
        if not (match := OPTION_SYNTAX.fullmatch(clause.text)):
            raise clause.error(advice_on_syntax, "bad-syntax")
        name, value = match["name"].lower(), match["value"].strip().replace("−", "-")
        if name not in (known.lower() for known in (*names, *unlisted)):
            raise clause.error(advice_on_syntax, "unknown-name", name=name)
        number = _read_change(clause, value) if name in _CHANGES else clause.number(value)
        options.append(TypedOption((match["label"] or clause.text).strip(), name, number))
    return options


def _read_change(clause: Clause, value: str) -> float:
    """The factor that a change such as ``-10%`` stands for."""
    match = re.fullmatch(r"(?P<sign>[+-]?)\s*+(?P<percent>.*\S)\s*%", value)
    if not match:
        problem = f"give a change in percent, such as -10%. For tonnes, write catch = {value}."
        raise clause.error(problem, "not-a-percentage")
    percent = clause.number(match["percent"])
    if match["sign"] == "-":
        percent = -percent
    factor = 1 + percent / 100
    if factor < 0:
        raise clause.error("a catch cannot fall by more than 100%.", "out-of-range")
    return factor
