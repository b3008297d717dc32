"""Rows of a table of catch options as they are typed, such as ``F = 0.2; catch = 5000; Plan B: TAC = -10%``."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simulations.dynamics.clauses import Clause, clauses_of
from simulations.errors import InputError

MOST_TYPED_OPTIONS = 200
OPTION_SYNTAX = re.compile(
    r"(?:(?P<label>.+):)?\s*+(?P<name>[a-z_/]++)(?P<fleet>[^=:]*+)=\s*+(?P<value>[^=:]+)", re.IGNORECASE
)


class TypedOption(NamedTuple):
    """A row labelled `basis`, which sets `name` (in lower case) to `value`. A catch may be that of one `fleet`."""

    clause: Clause
    basis: str
    name: str
    fleet: str
    value: str

    @property
    def number(self) -> float:
        return self.clause.number(self.value)

    @property
    def factor(self) -> float:
        """The factor that a change such as ``-10%`` stands for."""
        match = re.fullmatch(r"(?P<sign>[+-]?)\s*+(?P<percent>.*\S)\s*%", self.value)
        if not match:
            problem = f"give a change in percent, such as -10%. For tonnes, write catch = {self.value}."
            raise self.clause.error(problem, "not-a-percentage")
        percent = self.clause.number(match["percent"])
        if match["sign"] == "-":
            percent = -percent
        factor = 1 + percent / 100
        if factor < 0:
            raise self.clause.error("a catch cannot fall by more than 100%.", "out-of-range")
        return factor


def split_options(
    text: str | None, names: Sequence[str], example: str, unlisted: Sequence[str] = ()
) -> list[TypedOption]:
    """The rows of the setting `options`. Each may set one of the `names`, or one that messages leave `unlisted`."""
    clauses = clauses_of("options", text)
    if len(clauses) > MOST_TYPED_OPTIONS:
        raise InputError(
            f"`options`: {len(clauses)} rows are more than the {MOST_TYPED_OPTIONS} allowed.",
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
        fleet = match["fleet"].strip()
        if fleet and name != "catch":
            raise clause.error(advice_on_syntax, "bad-syntax")
        options.append(TypedOption(clause, (match["label"] or clause.text).strip(), name, fleet, value))
    return options
