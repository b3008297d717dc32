"""The settings that change a structure for one run: the kind of yield, M, and the fleets' shares of F."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from simulations.data.structure import BIOLOGY, Structure
from simulations.data.tables import Array
from simulations.errors import InputError
from simulations.population.structured.cells import YIELDS
from simulations.settings import Setting, clauses, typed_number

STRUCTURE_SETTINGS = (
    Setting(
        "yield_of",
        "choice",
        "landings",
        "Measure of yield",
        "Yield can be the landings or all the dead catch. Stock Synthesis maximises the dead catch.",
        choices=tuple(YIELDS),
        choice_labels={"landings": "Landings", "dead": "All dead catch"},
        only="structure",
    ),
    Setting(
        "m_factor",
        "float",
        1.0,
        "Multiplier of natural mortality",
        "M is multiplied by this factor at every age, in both sexes.",
        0.1,
        10,
        only="structure",
    ),
    Setting(
        "fleet_shares",
        "text",
        None,
        "Fleets’ shares of F",
        "Such as “trawl = 0.3; longline * 2”, or a number for each fleet. Fleets that are not named share the rest. "
        "Leave blank to use the shares in the structure.",
        only="structure",
    ),
)
_CLAUSE = re.compile(r"(?P<name>.*?\S)\s*+(?P<sign>[=*×])\s*+(?P<value>[^=*×]*?[^\s=*×])\s*+(?P<percent>%?)")
# A comma separates clauses as a semicolon does, unless it stands between digits, where it may be a decimal comma.
_SEPARATING_COMMA = re.compile(r"(?<=[\d%])\s*,(?!\d+\s*(?:[;,%]|$))")
# Shares that were typed may miss a total of 1 by this much.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class StructureChanges:
    """The values of the settings above, by the same names."""

    yield_of: str = "landings"
    m_factor: float = 1.0
    fleet_shares: str | None = None

    def refuse_without_structure(self) -> None:
        for setting in STRUCTURE_SETTINGS:
            if getattr(self, setting.name) != setting.default:
                raise InputError(
                    f"{setting.name}: this setting applies only to an assessment with a structure of sexes, seasons "
                    "and fleets, and this one has none",
                    code="needs-structure",
                    setting=setting.name,
                )

    def applied(self, structure: Structure) -> Structure:
        """The structure with this M and these shares of F."""
        m = structure.m * self.m_factor
        if m.max() > BIOLOGY["m"].maximum:
            message = f"m_factor: M comes to {m.max():g}, above {BIOLOGY['m'].maximum:g}"
            raise InputError(message, code="out-of-range", setting="m_factor")
        changed = replace(structure, m=m)
        return with_shares(changed, read_shares(self.fleet_shares, structure)) if self.fleet_shares else changed


def with_shares(structure: Structure, shares: Array) -> Structure:
    """The structure with these shares of the year's F, one for each fleet.

    Each fleet keeps its pattern over the seasons. One that did not fish does so all year.
    """
    fleets = []
    for fleet, share in zip(structure.fleets, shares, strict=True):
        pattern = fleet.shares if fleet.shares.any() else np.ones_like(fleet.shares)
        fleets.append(replace(fleet, shares=share * pattern / (pattern @ structure.seasons)))
    return replace(structure, fleets=tuple(fleets))


def read_shares(text: str, structure: Structure) -> Array:
    """Each fleet's share of the year's F, adding up to 1, from the text of the setting `fleet_shares`."""
    try:
        shares = _named_shares(text, structure) if re.search(r"[=*×]", text) else _listed_shares(text, structure)
        for fleet, share in zip(structure.fleets, shares, strict=True):
            if share and fleet.fixed_f is not None:
                message = f"fleet_shares: {fleet.name} has a fixed F, and no share. Change it on the structure’s page."
                raise InputError(message, code="fixed-f", name=fleet.name)
        if not shares.any():
            raise InputError("fleet_shares: at least one fleet must have a share above 0", code="no-fishing")
    except InputError as error:
        raise error.reworded(str(error), setting="fleet_shares") from None
    scaled: Array = shares / shares.sum()
    return scaled


def _listed_shares(text: str, structure: Structure) -> Array:
    """From a number for each fleet, in the structure's order."""
    words = re.findall(r"[^,;\s%\[\]]+", text)
    if len(words) != len(structure.fleets):
        raise InputError(
            f"fleet_shares: give a number for each of {_fleet_names(structure)}, or name some, as in "
            f"“{structure.fleets[0].name} = 0.3”",
            code="wrong-length",
        )
    return np.array([typed_number(word, "fleet_shares") for word in words])


def _named_shares(text: str, structure: Structure) -> Array:
    """From clauses that fix a fleet's share (``trawl = 0.3``) or multiply it (``trawl * 2``)."""
    names = [fleet.name.casefold() for fleet in structure.fleets]
    shares = structure.fleet_shares
    fixed = np.zeros(len(names), dtype=bool)
    named = set()
    for clause in clauses(_SEPARATING_COMMA.sub(";", text)):
        place = f"fleet_shares, “{clause}”"
        parts = _CLAUSE.fullmatch(clause)
        if parts is None:
            raise InputError(f"{place}: write a fleet, then = and its share, or * and a factor.", code="bad-syntax")
        name = parts["name"].casefold()
        if name not in names:
            message = f"{place}: there is no such fleet. The fleets are {_fleet_names(structure)}."
            raise InputError(message, code="unknown-name", name=parts["name"])
        if name in named:
            raise InputError(f"{place}: that fleet is named twice.", code="duplicate", name=parts["name"])
        named.add(name)
        value = typed_number(parts["value"], place)
        if parts["percent"]:
            value /= 100
        index = names.index(name)
        if parts["sign"] == "=":
            shares[index], fixed[index] = value, True
        else:
            shares[index] *= value
    return shares if fixed.all() else _sharing_the_rest(shares, fixed)


def _sharing_the_rest(shares: Array, fixed: NDArray[np.bool_]) -> Array:
    """The shares, with those that are not `fixed` scaled to fill what the fixed ones leave."""
    rest = 1 - shares[fixed].sum()
    others = shares[~fixed].sum()
    if rest < -_ROUNDING:
        message = f"fleet_shares: the shares given add up to {1 - rest:g}, which is more than 1"
        raise InputError(message, code="out-of-range")
    if not others and rest > _ROUNDING and fixed.any():
        message = f"fleet_shares: no other fleet fishes, so none can take the remaining {rest:g}"
        raise InputError(message, code="share-left-over")
    return np.where(fixed, shares, shares * max(rest, 0) / (others or 1))


def _fleet_names(structure: Structure) -> str:
    return ", ".join(fleet.name for fleet in structure.fleets)
