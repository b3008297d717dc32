"""The settings that change a structure for one run: the kind of yield, M, and the fleets' shares of F."""

import re
from dataclasses import dataclass, replace

import numpy as np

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
        "Yield is",
        "Landings, or all the dead catch, which is what Stock Synthesis maximises.",
        choices=tuple(YIELDS),
        only="structure",
    ),
    Setting(
        "m_factor", "float", 1.0, "Natural mortality times", "At every age, in both sexes.", 0.1, 10, only="structure"
    ),
    Setting(
        "fleet_shares",
        "text",
        None,
        "Fleets’ shares of F",
        "Such as “trawl = 0.3; longline * 2”, or a number for each fleet. The fleets not named share the rest. "
        "Left blank, the structure’s own.",
        only="structure",
    ),
)
_CLAUSE = re.compile(r"(?P<name>.+?)\s*(?P<sign>[=*×])\s*(?P<value>[^=*×]+?)\s*(?P<percent>%?)")
_ROUNDING = 1e-3


@dataclass(frozen=True)
class StructureChanges:
    """The settings above, by the same names."""

    yield_of: str = "landings"
    m_factor: float = 1.0
    fleet_shares: str | None = None

    def refuse_without_structure(self) -> None:
        for setting in STRUCTURE_SETTINGS:
            if getattr(self, setting.name) != setting.default:
                raise InputError(
                    f"{setting.name}: this is for an assessment with a structure of sexes, seasons and fleets, and "
                    "this one has none"
                )

    def applied(self, structure: Structure) -> Structure:
        m = structure.m * self.m_factor
        if m.max() > BIOLOGY["m"].maximum:
            raise InputError(f"m_factor: M comes to {m.max():g}, above {BIOLOGY['m'].maximum:g}")
        changed = replace(structure, m=m)
        return with_shares(changed, read_shares(self.fleet_shares, structure)) if self.fleet_shares else changed


def with_shares(structure: Structure, shares: Array) -> Structure:
    """Each fleet keeps its pattern over the seasons. One that did not fish does so all year."""
    fleets = []
    for fleet, share in zip(structure.fleets, shares, strict=True):
        pattern = fleet.shares if fleet.shares.any() else np.ones_like(fleet.shares)
        fleets.append(replace(fleet, shares=share * pattern / (pattern @ structure.seasons)))
    return replace(structure, fleets=tuple(fleets))


def read_shares(text: str, structure: Structure) -> Array:
    """Each fleet's share of the year's F, adding up to 1."""
    shares = _named_shares(text, structure) if re.search(r"[=*×]", text) else _listed_shares(text, structure)
    if not shares.any():
        raise InputError("fleet_shares: at least one fleet must have a share above 0")
    scaled: Array = shares / shares.sum()
    return scaled


def _listed_shares(text: str, structure: Structure) -> Array:
    words = re.findall(r"[^,;\s%\[\]]+", text)
    if len(words) != len(structure.fleets):
        raise InputError(
            f"fleet_shares: give a number for each of {_names(structure)}, or name some, as in "
            f"“{structure.fleets[0].name} = 0.3”"
        )
    return np.array([typed_number(word, "fleet_shares") for word in words])


def _named_shares(text: str, structure: Structure) -> Array:
    names = [fleet.name.casefold() for fleet in structure.fleets]
    shares, fixed, seen = structure.fleet_shares, np.zeros(len(names), dtype=bool), set()
    # A comma separates too, unless it stands between digits, where it may be a decimal comma.
    for clause in clauses(re.sub(r"(?<=[\d%])\s*,(?!\d+\s*(?:[;,%]|$))", ";", text)):
        place = f"fleet_shares, “{clause}”"
        if not (match := _CLAUSE.fullmatch(clause)):
            raise InputError(f"{place}: write a fleet, then = and its share, or * and a factor.")
        if (name := match["name"].casefold()) not in names:
            raise InputError(f"{place}: there is no such fleet. The fleets are {_names(structure)}.")
        if name in seen:
            raise InputError(f"{place}: that fleet is named twice.")
        seen.add(name)
        index, value = names.index(name), typed_number(match["value"], place) / (100 if match["percent"] else 1)
        fixed[index] = match["sign"] == "="
        shares[index] = value if fixed[index] else shares[index] * value
    if fixed.all():
        return shares
    rest, others = 1 - shares[fixed].sum(), shares[~fixed].sum()
    if rest < -_ROUNDING:
        raise InputError(f"fleet_shares: the shares given add up to {1 - rest:g}, which is more than 1")
    if not others and rest > _ROUNDING and fixed.any():
        raise InputError(f"fleet_shares: no other fleet fishes, so none can take the remaining {rest:g}")
    return np.where(fixed, shares, shares * max(rest, 0) / (others or 1))


def _names(structure: Structure) -> str:
    return ", ".join(fleet.name for fleet in structure.fleets)
