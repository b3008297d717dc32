"""The parts that a number can play in managing a stock."""

from enum import StrEnum
from typing import Self

from simulations.data.basis import INDEX
from simulations.data.measures import PER_INDEX, Kind, Measure

_F, _SIZE = Kind.FISHING_PRESSURE, Kind.STOCK_SIZE


class Role(StrEnum):
    """What a value is adopted as. Its own value is what is stored, and what commands and the API take.

    `kind` is that of the values which can fill it. `point` is the name under which analyses find the value in force.
    """

    label: str
    kind: Kind
    point: str

    def __new__(cls, code: str, label: str = "", kind: Kind = Kind.OTHER, point: str = "") -> Self:
        role = str.__new__(cls, code)
        role._value_, role.label, role.kind, role.point = code, label, kind, point
        return role

    # In the order in which a set of reference points is listed.
    F_TARGET = "f-target", "F target", _F, "Fmsy"
    F_LOWER = "f-lower", "Lower end of the F range", _F, "Fmsy_lower"
    F_UPPER = "f-upper", "Upper end of the F range", _F, "Fmsy_upper"
    F_PRECAUTIONARY = "f-precautionary", "Precautionary F", _F, "Fpa"
    F_LIMIT = "f-limit", "F limit", _F, "Flim"
    B_LIMIT = "b-limit", "Biomass limit", _SIZE, "Blim"
    B_PRECAUTIONARY = "b-precautionary", "Precautionary biomass", _SIZE, "Bpa"
    B_TRIGGER = "b-trigger", "Biomass trigger", _SIZE, "MSYBtrigger"
    B_TARGET = "b-target", "Biomass target", _SIZE, "Bmsy"
    ADVICE = "catch-advice", "Advised catch", Kind.CATCH, "Advice"
    TAC = "tac", "Agreed TAC", Kind.CATCH, "TAC"
    OFL = "ofl", "OFL", Kind.CATCH, "OFL"
    ABC = "abc", "ABC", Kind.CATCH, "ABC"
    ACL = "acl", "ACL", Kind.CATCH, "ACL"
    # The references of advice from an index.
    INDEX_TRIGGER = "index-trigger", "Index trigger", _SIZE, "Itrigger"
    REFERENCE_LENGTH = "reference-length", "Reference length", Kind.LENGTH, "LF=M"
    FIRST_CAPTURE = "lc", "Length at first capture", Kind.LENGTH, "Lc"
    HARVEST_RATE = "harvest-rate", "Target harvest rate", Kind.OTHER, "HRmsy"

    @property
    def own_measure(self) -> Measure | None:
        """That of a role whose values are not compared with an assessment's F, SSB or catch. Otherwise it is None."""
        return _OWN_MEASURES.get(self)

    @property
    def is_yearly(self) -> bool:
        """A catch holds for its own year alone. A reference point stays in force until it is replaced."""
        return self.kind is Kind.CATCH

    def key_in(self, year: int) -> str:
        """The key in `Inputs.adopted` of the value for this year. Only a catch has the year in it: ``TAC 2024``."""
        return f"{self.point} {year}" if self.is_yearly else self.point


_OWN_MEASURES = {
    Role.INDEX_TRIGGER: Measure(_SIZE, "", INDEX),
    Role.REFERENCE_LENGTH: Measure(Kind.LENGTH, "mm"),
    Role.FIRST_CAPTURE: Measure(Kind.LENGTH, "mm"),
    Role.HARVEST_RATE: Measure(Kind.OTHER, PER_INDEX),
}
INDEX_ROLES = tuple(_OWN_MEASURES)
YEARLY_ROLES = tuple(role for role in Role if role.is_yearly)
# A US council's overfishing limit, acceptable biological catch and annual catch limit, from the highest down.
COUNCIL_ROLES = (Role.OFL, Role.ABC, Role.ACL)
LASTING_ROLES = tuple(role for role in Role if not role.is_yearly and role not in INDEX_ROLES)


class Indicator(StrEnum):
    """What the status reads from a result besides the roles. These are never adopted."""

    # The F above which there is growth overfishing.
    GROWTH_LIMIT = "growth-limit"
    # The last year's F over its target, and stock size over its target. They judge a stock that has no F or SSB.
    F_RATIO = "f-ratio"
    B_RATIO = "b-ratio"
    # The stock's size without fishing, of which a limit may be a share.
    UNFISHED = "unfished"
    # For a stock with lengths and no ages: its present F, and that over a proxy for Fmsy, and over Fmax.
    PRESENT_F = "present-f"
    PROXY_RATIO = "proxy-ratio"
    GROWTH_RATIO = "growth-ratio"
    # Its present spawning potential ratio (%), and the limit that this is judged by.
    SPR = "spr"
    SPR_LIMIT = "spr-limit"
    # For a stock that is advised from an index: three indicators, each followed by its reference.
    INDEX = "index"
    INDEX_TRIGGER = "trigger-of-index"
    MEAN_LENGTH = "mean-length"
    REFERENCE_LENGTH = "reference-of-length"
    HARVEST_RATE = "present-harvest-rate"
    TARGET_HARVEST_RATE = "target-of-harvest-rate"


def roles_of_kind(kind: Kind) -> tuple[Role, ...]:
    return tuple(role for role in Role if role.kind is kind and role not in INDEX_ROLES)


def usually(role: Role) -> tuple[Role, ...]:
    """The roles of a point that most often fills this one, but may fill any other of the same kind."""
    return (role, *(other for other in roles_of_kind(role.kind) if other is not role))
