"""Harvest rules as they are typed, such as ``ices; Cautious: ices f=0.2; iceland rate=0.2``."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulations.analyses.projection.harvest import (
    ConstantCatch,
    ConstantF,
    FortyTen,
    HockeyStick,
    Rule,
    ShareOfBiomass,
)
from simulations.data.tables import Array, span
from simulations.dynamics.forecast_assumptions import ForecastAssumptions
from simulations.dynamics.year import F_CEILING
from simulations.errors import InputError
from simulations.management.values_in_force import ValuesInForce
from simulations.population.cohort import Cohort
from simulations.population.recruitment.fitting import fewest_pairs, rank_models
from simulations.results import tonnes
from simulations.settings import clauses, typed_number

EXAMPLE = "ices; Cautious: ices f=0.2; japan; 40-10; iceland rate=0.2; f=0.1; catch=5000"
MOST_RULES = 8
PARAMETERS = {
    "ices": ("f", "trigger"),
    "japan": ("f", "beta", "limit", "ban"),
    "40-10": ("f", "b0", "buffer"),
    "iceland": ("rate", "age", "trigger"),
    "f": ("f",),
    "catch": ("catch",),
}
_MOST = {"f": F_CEILING, "beta": 2, "buffer": 1, "rate": 1}
# An unfished SSB beyond this many times the highest seen comes from a curve that the data do not bend.
_UNBOUNDED = 20


class Named(NamedTuple):
    """`basis` spells out every parameter."""

    name: str
    rule: Rule
    basis: str


@dataclass(frozen=True, eq=False)
class Defaults:
    """Where the parameters that are not typed come from. `ssb` and `recruits` are pairs."""

    ahead: ForecastAssumptions
    values: ValuesInForce
    ssb: Array
    recruits: Array

    @cached_property
    def equilibrium(self) -> tuple[Array, Array] | None:
        """SSB and landings from F = 0 to the ceiling, under the recruitment curve that fits best."""
        if len(self.ssb) < fewest_pairs("segmented"):
            return None
        curve, cohort = rank_models(self.ssb, self.recruits)[0].curve, Cohort.in_weight(self.ahead.biology)
        f = np.append(0, np.geomspace(1e-3, F_CEILING, 2000))[:, None]
        per_recruit = cohort.spr(f)[:, 0]
        ssb = curve.equilibrium_ssb(per_recruit)
        if not 0 < ssb[0] < _UNBOUNDED * self.ssb.max():
            return None
        return ssb, curve.equilibrium_recruits(per_recruit) * cohort.ypr(f)[:, 0]

    def b0(self) -> float | None:
        return None if self.equilibrium is None else float(self.equilibrium[0][0])

    def ssb_yielding(self, share: float) -> float | None:
        """The lower SSB that yields this share of MSY."""
        if self.equilibrium is None:
            return None
        ssb, landings = (np.append(each, 0) for each in self.equilibrium)
        wanted, peak = share * landings.max(), int(landings.argmax())
        below = peak + int((landings[peak:] <= wanted).argmax())
        return float(np.interp(wanted, landings[[below, below - 1]], ssb[[below, below - 1]])) or None


def constant_f(f: float, name: str = "") -> Named:
    return Named(name or f"F = {f:.3g}", ConstantF(f), f"A constant Fbar of {f:.4g}")


def constant_catch(catch: float, name: str = "") -> Named:
    return Named(name or f"Catch = {tonnes(catch)}", ConstantCatch(catch), f"A constant catch of {tonnes(catch)}")


def read_rules(text: str | None, defaults: Defaults) -> list[Named]:
    if len(typed := clauses(text)) > MOST_RULES:
        raise InputError(f"rules: {len(typed)} are more than the {MOST_RULES} allowed.")
    return [_read(clause, defaults) for clause in typed]


def _read(text: str, defaults: Defaults) -> Named:
    place = f"rules, “{text}”"
    label, _, body = (part.strip() for part in text.rpartition(":"))
    words = re.split(r",?\s+", re.sub(r"\s*=\s*", "=", body.lower().replace("–", "-")))
    if (kind := words[0].partition("=")[0]) not in PARAMETERS:
        raise InputError(f"{place}: begin with one of {', '.join(PARAMETERS)}, as in “{EXAMPLE}”.")
    typed = {}
    for word in words[words[0] == kind :]:
        name, _, value = word.partition("=")
        if name not in PARAMETERS[kind] or name in typed:
            raise InputError(f"{place}: “{word}” does not fit. It takes {', '.join(PARAMETERS[kind])}, each once.")
        typed[name] = typed_number(value, place)
        if typed[name] > _MOST.get(name, np.inf):
            raise InputError(f"{place}: {name} is above {_MOST[name]:g}.")

    def get(name: str, default: Callable[[], float | None] = lambda: None, lack: str = "") -> float:
        if (value := typed[name] if name in typed else default()) is None:
            raise InputError(f"{place}: add {name}=…{f', as {lack}' if lack else ''}.")
        return value

    if kind in ("f", "catch"):
        return (constant_f if kind == "f" else constant_catch)(get(kind), label)
    name, values = label or text, defaults.values
    if kind == "iceland":
        rate, age, ages = typed.get("rate", 0.2), typed.get("age", 4), defaults.ahead.biology.ages
        if age not in ages:
            raise InputError(f"{place}: age {age:g} is not among the stock’s, {span(ages)}. Add age=….")
        trigger = typed.get("trigger", values.btrigger or 0.0)
        basis = f"The mean of the last TAC and {rate:g} of the biomass of age {age:g} and over{_below(trigger)}"
        return Named(name, ShareOfBiomass(rate, ages.index(int(age)), trigger, values.tac), basis)
    f, unbent = get("f", lambda: values.fmsy, "no Fmsy is adopted or given"), "no recruitment curve gives it"
    if kind == "ices":
        trigger = typed.get("trigger", values.btrigger or 0.0)
        return Named(name, HockeyStick(f, trigger, late_reads_last=True), f"Fbar {f:.4g}{_below(trigger)}")
    if kind == "40-10":
        if not (b0 := get("b0", defaults.b0, unbent)):
            raise InputError(f"{place}: b0 must be above 0.")
        buffer = typed.get("buffer", 1.0)
        basis = f"{buffer:g} of the catch at Fbar {f:.4g}, lowered from 40% to 10% of an unfished SSB of {tonnes(b0)}"
        return Named(name, FortyTen(f, b0, buffer), basis)
    beta, limit = typed.get("beta", 0.8), get("limit", lambda: defaults.ssb_yielding(0.6), unbent)
    if (ban := get("ban", lambda: defaults.ssb_yielding(0.1), unbent)) >= limit:
        raise InputError(f"{place}: ban, {tonnes(ban)}, must be below limit, {tonnes(limit)}.")
    basis = f"{beta:g} of Fbar {f:.4g}, lowered from an SSB of {tonnes(limit)} to 0 at {tonnes(ban)}"
    return Named(name, HockeyStick(min(beta * f, F_CEILING), limit, ban), basis)


def _below(trigger: float) -> str:
    return f", lowered in step with SSB below {tonnes(trigger)}" if trigger else ", with no trigger"
